//! One turn of the search: builds plans while a guide is due, and then solves neighbourhoods.

use rand_chacha::ChaCha8Rng;
use shared::model::Hints;
use shared::model::prediction::{Clues, LpSolution};
use shared::model::search::{Guide, Search};

use super::Step;
use super::backtracking::Backtracking;
use super::bandit::{Bandit, Ending, FIRST_SIZE, Size};
use super::dimensions::{self, Labelling};
use super::dives::{self, Guess};
use super::domains::Domains;
use super::incumbent::Exchange;
use super::matrix::Matrix;
use super::parts::{self, Sources};
use super::subsolver::{Aim, Listener, Subsolver};
use crate::scip::problem::Export;
use crate::scip::raw::Result;

/// Relax-and-fix takes so many steps.
const STAGES: u32 = 4;
/// With no plan in sight, building may take so many times as long as a search: a solve, and backtracking.
const PATIENCE: [f64; 2] = [4.0, 8.0];
/// Those that fit worse are not worth their memory.
const PLANS_TO_REPAIR: usize = 8;

/// A guide, and how far it has got.
struct Builder {
    guide: Guide,
    tries: u32,
    size: Size,
}

/// What lasts from turn to turn.
pub struct Memory {
    labellings: Vec<Labelling>,
    pub bandit: Bandit,
    builders: Vec<Builder>,
    backtracking: Backtracking,
    /// The best fit first.
    plans: Vec<Vec<f64>>,
    clues: Option<Clues>,
    /// By column.
    chances: Option<Vec<f64>>,
    lp: Option<LpSolution>,
    random: ChaCha8Rng,
    head_start: f64,
    /// The plan is the best there is, so only the proof is left.
    pub is_exhausted: bool,
}

impl Memory {
    pub fn new(
        export: &Export,
        matrix: &Matrix,
        (search, hints): (&Search, &Hints),
        random: ChaCha8Rng,
        head_start: f64,
    ) -> Self {
        let instance = &export.instance;
        let (labellings, mut plans) =
            (dimensions::find(instance, matrix), hints.plans.for_instance(instance));
        let clues = hints.prediction.as_ref().map(|_| hints.clues(instance, &plans));
        if search.guides.contains(&Guide::EarlierPlans) {
            dives::sort_by_fit(&mut plans, matrix);
        }
        plans.truncate(PLANS_TO_REPAIR);
        let builder = |&guide: &Guide| Builder { guide, tries: 0, size: Size::new(FIRST_SIZE) };
        let mut memory = Self {
            bandit: Bandit::new(parts::all(&labellings, clues.is_some()), &search.neighbourhoods),
            builders: search.guides.iter().map(builder).collect(),
            backtracking: Backtracking::new(matrix),
            labellings,
            plans,
            clues,
            chances: None,
            lp: None,
            random,
            head_start,
            is_exhausted: false,
        };
        memory.predict(hints, matrix);
        memory
    }

    fn predict(&mut self, hints: &Hints, matrix: &Matrix) {
        if let Some((prediction, clues)) = hints.prediction.as_ref().zip(self.clues.as_ref()) {
            let mut chances = vec![0.0; matrix.costs.len()];
            clues
                .columns
                .iter()
                .zip(prediction.chances(clues))
                .for_each(|(&at, it)| chances[at] = it);
            self.chances = Some(chances);
        }
    }

    /// The prediction rests on the first.
    pub fn take_lp(&mut self, lp: LpSolution, export: &Export, matrix: &Matrix, hints: &Hints) {
        if self.lp.is_none() {
            self.clues.iter_mut().for_each(|clues| clues.add_lp(&export.instance, &lp));
            self.predict(hints, matrix);
            let predicting = self.builders.iter_mut().filter(|it| it.guide == Guide::Prediction);
            predicting.for_each(|builder| builder.tries = 0);
        }
        self.lp = Some(lp);
    }

    /// Each has a few tries, and more while there is no plan.
    fn due_builder(&self, has_plan: bool) -> Option<usize> {
        let is_due = |builder: &Builder| {
            let (is_ready, tries) = match builder.guide {
                Guide::EarlierPlans => (!self.plans.is_empty(), 4),
                Guide::Prediction => (self.chances.is_some(), 2),
                Guide::Relaxation => (self.lp.is_some(), 2),
                Guide::Costs => (true, 1),
                Guide::RelaxAndFix => (!self.labellings.is_empty() && builder.tries < 3, 1),
            };
            is_ready && (builder.tries < tries || !has_plan)
        };
        let due = self.builders.iter().enumerate().filter(|(_, builder)| is_due(builder));
        Some(due.min_by_key(|(_, builder)| builder.tries)?.0)
    }

    pub fn has_work(&self, has_plan: bool) -> bool {
        !self.is_exhausted && (has_plan || self.due_builder(has_plan).is_some())
    }
}

pub struct Turn<'a, 's> {
    pub memory: &'a mut Memory,
    pub exchange: &'s Exchange<'s>,
    pub subsolver: Subsolver<'s>,
}

impl<'s> Turn<'_, 's> {
    pub fn step(&mut self) -> Result<Step> {
        match self.memory.due_builder(self.exchange.incumbent.exists()) {
            Some(builder) => self.build(builder).map(Step::Guide),
            None => self.search().map(|()| Step::Neighbourhood),
        }
    }

    /// `None` if the rows forbid it.
    fn fixing(&self, columns: &[usize], values: &[f64]) -> Option<Domains<'s>> {
        let matrix = self.exchange.matrix;
        let mut bounds = matrix.bounds.clone();
        columns.iter().for_each(|&column| bounds[column] = [values[column].round(); 2]);
        let mut domains = Domains::new(matrix, bounds);
        domains.propagate().then_some(domains)
    }

    fn search(&mut self) -> Result {
        let Exchange { main, matrix, incumbent, .. } = *self.exchange;
        let (started, before) = (main.seconds(), self.exchange.cost());
        let Memory { labellings, bandit, chances, lp, random, .. } = &mut *self.memory;
        let (plan, changes) = (incumbent.values(), incumbent.changes.borrow());
        let sources = Sources {
            matrix,
            labellings,
            plan: &plan,
            changes: &changes,
            lp: lp.as_ref(),
            chances: chances.as_deref(),
        };
        let Some(arm) = bandit.choose(|it| sources.can_draw(&it.frees)) else { return Ok(()) };
        let (chosen, seconds) = (&bandit.arms[arm], bandit.seconds);
        let fixed = sources.fixed(&chosen.tally.neighbourhood, chosen.size.share(), random);
        let restriction =
            self.fixing(&fixed, &plan).map(|domains| self.exchange.restrict(&domains));
        drop((plan, changes));

        let aim = Aim { below: self.exchange.cutoff(), seconds, patience: 1.0 };
        let is_complete = restriction.map_or(Ok(true), |it| self.subsolver.solve(it, aim))?;
        let gain = before.zip(self.exchange.cost()).map_or(0.0, |(before, after)| before - after);
        self.memory.is_exhausted = is_complete && fixed.is_empty();
        self.memory
            .bandit
            .tell(arm, Ending { seconds: main.seconds() - started, gain, is_complete });
        Ok(())
    }

    /// A guide's tries take turns: a dive to the end, and a search of what it is least sure of.
    fn build(&mut self, position: usize) -> Result<Guide> {
        let (matrix, root) = (self.exchange.matrix, self.fixing(&[], &[]));
        let started = self.exchange.main.seconds();
        let Memory { builders, backtracking, plans, chances, lp, random, bandit, .. } =
            &mut *self.memory;
        let Builder { guide, tries, size } = builders[position];
        builders[position].tries += 1;
        let exchange = self.exchange;
        let is_running = || exchange.tick();
        let Some(mut domains) = root else {
            self.memory.is_exhausted = true;
            return Ok(guide);
        };
        domains.has_time = &is_running;
        let guess = match (guide, chances, lp) {
            (Guide::RelaxAndFix, ..) => return self.relax_and_fix(tries).map(|()| guide),
            (Guide::EarlierPlans, ..) => {
                Guess::of_values(matrix, &plans[tries as usize / 2 % plans.len()])
            }
            (Guide::Prediction, Some(chances), lp) => {
                Guess { chances: chances.clone(), values: lp.as_ref().map(|lp| lp.values.clone()) }
            }
            (Guide::Relaxation, _, Some(lp)) => Guess::of_values(matrix, &lp.values),
            _ => Guess::of_costs(matrix),
        };
        let is_dive = tries % 2 == 0;
        let is_open = match is_dive {
            true if tries > 0 && !self.exchange.incumbent.exists() => {
                let until = started + PATIENCE[1] * bandit.seconds;
                let has_time = || self.exchange.tick() && self.exchange.main.seconds() < until;
                let attempt = || backtracking.attempt(matrix, &mut domains, &guess.chances, random);
                let is_met = std::iter::repeat_with(attempt).find(|&is_met| is_met || !has_time());
                is_met == Some(true) && guess.dive(matrix, &mut domains, 1.0, random)
            }
            true => guess.dive(matrix, &mut domains, f64::from(tries.min(1)), random),
            false => {
                guess.fix_surest(matrix, &mut domains, size.share(), random);
                true
            }
        };
        let aim =
            Aim { below: self.exchange.cutoff(), seconds: bandit.seconds, patience: PATIENCE[0] };
        let is_complete =
            !is_open || self.subsolver.solve(self.exchange.restrict(&domains), aim)?;
        if !is_dive {
            (0..2).for_each(|_| self.memory.builders[position].size.step(is_complete));
        }
        if !self.exchange.incumbent.exists() {
            self.memory.bandit.lengthen(self.exchange.main.seconds() - started);
        }
        Ok(guide)
    }

    /// Each stage keeps its own periods whole, relaxes the later ones, and then fixes its own.
    fn relax_and_fix(&mut self, tries: u32) -> Result {
        let matrix = self.exchange.matrix;
        let Some(periods) = dives::periods(&self.memory.labellings, matrix) else { return Ok(()) };
        // Its first stage is as large as the problem, so its time goes by the deadline, and doubles with each try.
        let seconds = (self.memory.head_start / f64::from(STAGES)).max(self.memory.bandit.seconds)
            * 2_f64.powf(tries.into());
        let mut values = Vec::new();
        for stage in 0..STAGES {
            let [begin, end] = [stage, stage + 1].map(|it| f64::from(it) / f64::from(STAGES));
            let mut earlier = matrix.integers.clone();
            earlier.retain(|&column| periods[column].is_some_and(|period| period < begin));
            let Some(domains) = self.fixing(&earlier, &values) else { break };
            let mut restriction = self.exchange.restrict(&domains);
            restriction.relax(|column| {
                end < 1.0
                    && !matrix.is_entangled[column]
                    && periods[column].is_none_or(|period| period >= end)
            });
            self.exchange.last.take();
            let aim = Aim { below: self.exchange.cutoff(), seconds, patience: PATIENCE[0] };
            self.subsolver.solve(restriction, aim)?;
            match self.exchange.last.take().filter(|_| self.exchange.tick()) {
                Some(found) => values = found,
                None => break,
            }
        }
        Ok(())
    }
}
