//! Whether one method is faster than another, and by how much. These are two questions: gains that
//! are all large but unequal answer the first, and leave the second wide open.

use distrs::StudentsT;

use super::conclusion::TIMING_NOISE;
use super::plans::mean_and_interval;
use super::summary::Cost;
use super::{Benchmark, Conclusion, Metric, Speedup};
use crate::outcome::Status;

/// To the question whether it is faster, any greater ratio says no more than this one.
pub const DECISIVE_RATIO: f64 = 3.0;
/// The standard deviation of a log gain between instances, as is usual.
pub const USUAL_SPREAD: f64 = 0.35;
/// Times below this are mostly the clock's own noise.
const TICK_SECONDS: f64 = 0.01;

/// The mean over instances of a method's log gain, where none counts for more than a decisive one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lead {
    pub mean: f64,
    pub standard_error: f64,
    instances: usize,
}

impl Lead {
    /// A run of the method that was cut short is a decisive loss, unless its rival's was too.
    fn of(instances: &[Vec<[Cost; 2]>]) -> Option<Self> {
        let most = DECISIVE_RATIO.ln();
        let gain = |[baseline, method]: &[Cost; 2]| match (baseline.is_bound, method.is_bound) {
            (true, true) => None,
            (false, true) => Some(-most),
            _ => Some(((baseline.value + TICK_SECONDS) / (method.value + TICK_SECONDS)).ln()),
        };
        let mut means = Vec::new();
        for pairs in instances {
            let gains: Vec<f64> = pairs.iter().filter_map(gain).collect();
            let sum: f64 = gains.iter().map(|gain| gain.clamp(-most, most)).sum();
            means.extend((!gains.is_empty()).then(|| sum / gains.len() as f64));
        }
        let count = means.len() as f64;
        let mean = means.iter().sum::<f64>() / count;
        // A few instances may agree by luck, so the usual spread counts as one more of them.
        let squares =
            means.iter().map(|each| (each - mean).powi(2)).sum::<f64>() + USUAL_SPREAD.powi(2);
        (count > 0.0).then(|| Self {
            mean,
            standard_error: squares.sqrt() / count,
            instances: means.len(),
        })
    }

    /// By a one-sided t test at 1.5%, which leaves room for the better of two methods and several looks.
    fn is_proven(self) -> bool {
        let quantile = StudentsT::ppf(0.985, self.instances as f64);
        self.mean - quantile * self.standard_error > TIMING_NOISE.ln()
    }
}

/// What a benchmark shows of one method against a baseline.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Finding {
    pub conclusion: Conclusion,
    /// Its interval lies on one side of 1 just if the conclusion does.
    pub speedup: Speedup,
    pub lead: Lead,
    /// Those behind the figure, and those that no method solved.
    pub instances: usize,
    pub left_out: usize,
    pub runs: usize,
    /// Of those runs, for the baseline and the method.
    pub cut_short: [usize; 2],
    has_crashes: bool,
}

impl Benchmark {
    /// `None` if neither method solved anything.
    #[doc(hidden)]
    pub fn finding(&self, baseline: usize, method: usize) -> Option<Finding> {
        let mut instances = self.costs([baseline, method]);
        let all = instances.len();
        instances.retain(|pairs| !pairs.is_empty());
        let values =
            |pairs: &Vec<[Cost; 2]>| pairs.iter().map(|it| (it[0].value, it[1].value)).collect();
        let swapped = |pairs: &Vec<[Cost; 2]>| pairs.iter().map(|it| [it[1], it[0]]).collect();
        let values: Vec<Vec<_>> = instances.iter().map(values).collect();
        let has_plans = self.metric == Metric::PrimalIntegral;
        let Speedup { ratio, interval } =
            if has_plans { unshifted(&values) } else { Speedup::of(&values) }?;
        // Plans that come sooner are no gain if the last ones are worse.
        let holds_up = |one, other| !has_plans || self.compare_plans(one, other).holds_up();
        let lead = Lead::of(&instances)?;
        let lag = Lead::of(&instances.iter().map(swapped).collect::<Vec<_>>())?;
        let pairs = || instances.iter().flatten();
        let cut_short = [0, 1].map(|side| pairs().filter(|pair| pair[side].is_bound).count());
        let unsolved = [0, 1].map(|side| {
            instances.iter().filter(|pairs| pairs.iter().all(|pair| !pair[side].is_solved)).count()
        });

        let has_worse_plans = has_plans && self.compare_plans(baseline, method).is_proven_worse();
        let conclusion = if has_worse_plans {
            Conclusion::Slower
        } else if lead.is_proven()
            && ratio > 1.0
            && unsolved[1] <= unsolved[0]
            && holds_up(baseline, method)
        {
            Conclusion::Faster
        } else if lag.is_proven()
            && ratio < 1.0
            && unsolved[0] <= unsolved[1]
            && holds_up(method, baseline)
        {
            Conclusion::Slower
        } else {
            Conclusion::Unclear
        };
        let agreeing = |[low, high]: [f64; 2]| match conclusion {
            // The integral may have gained, whatever became of the last plans.
            _ if has_plans && !holds_up(baseline, method) && ratio > 1.0 => [low, high],
            Conclusion::Faster => [low.max(1.0), high],
            Conclusion::Slower => [low, high.min(1.0)],
            _ => [low.min(1.0), high.max(1.0)],
        };
        // On two instances it would span many powers of ten.
        let interval = interval.filter(|_| instances.len() > 2).map(agreeing);
        Some(Finding {
            conclusion,
            speedup: Speedup { ratio, interval },
            lead,
            instances: instances.len(),
            left_out: all - instances.len(),
            runs: pairs().count(),
            cut_short,
            has_crashes: self.runs.iter().any(|run| run.outcome.status == Status::Failed),
        })
    }

    /// Of a method against the baseline.
    #[doc(hidden)]
    pub fn is_gain_proven(&self, method: usize) -> bool {
        let row = &self.summary[method];
        let of_interval = || Some(Conclusion::of(row.speedup?, self.timed_instances().0));
        row.conclusion.or_else(of_interval) == Some(Conclusion::Faster)
    }

    /// A few sentences for each method but the baseline, unless time-outs count as in the paper.
    #[doc(hidden)]
    pub fn findings(&self) -> Vec<String> {
        let describe = |method: usize| {
            let names = [0, method].map(|at| self.methods[at].name.as_str());
            Some(format!("{}. {}", names[1], self.describe([0, method], names, self.unit())?))
        };
        let methods = (1..self.methods.len()).filter(|_| self.time_outs_are_bounds);
        methods.filter_map(describe).chain(self.omissions.clone()).collect()
    }

    /// `names` are the baseline's and the method's, and `noun` is what counts as an instance.
    #[doc(hidden)]
    pub fn describe(
        &self,
        [baseline, method]: [usize; 2],
        names: [&str; 2],
        noun: &str,
    ) -> Option<String> {
        let finding = self.finding(baseline, method)?;
        if self.metric != Metric::PrimalIntegral {
            return Some(finding.describe(names, noun, self.metric));
        }
        let plans = self.compare_plans(baseline, method);
        let answer = plans.answer(finding.conclusion, finding.speedup.ratio);
        let left_out = (finding.left_out > 0).then(|| {
            format!(" It leaves out the {} for which nothing found a plan.", finding.left_out)
        });
        Some(format!(
            "{answer}: {} In the primal integral, which is the distance from the best known plan over \
             time, the gain is {}.{}",
            plans.sentences(names, noun).join(" "),
            finding.speedup,
            left_out.unwrap_or_default()
        ))
    }
}

/// Of costs that have their shift in them.
fn unshifted(instances: &[Vec<(f64, f64)>]) -> Option<Speedup> {
    let log = |pairs: &Vec<(f64, f64)>| {
        pairs.iter().map(|pair| (pair.0 / pair.1).ln()).sum::<f64>() / pairs.len() as f64
    };
    let (mean, interval) = mean_and_interval(&instances.iter().map(log).collect::<Vec<_>>())?;
    Some(Speedup { ratio: mean.exp(), interval: interval.map(|ends| ends.map(f64::exp)) })
}

impl Finding {
    /// Whether only the baseline was cut short, so that the gain may be greater. A crash bounds nothing.
    pub fn is_lower_bound(&self) -> bool {
        matches!(self.cut_short, [(1..), 0]) && !self.has_crashes
    }

    /// The speed-up, as a bound if only one side was cut short.
    pub fn figure(&self) -> String {
        let bound = match self.cut_short {
            _ if self.is_lower_bound() => "at least ",
            [0, (1..)] if !self.has_crashes => "at most ",
            _ => "",
        };
        format!("{bound}{}", self.speedup)
    }

    fn describe(&self, names: [&str; 2], noun: &str, metric: Metric) -> String {
        let Self { instances, left_out, runs, .. } = *self;
        let answer = match self.conclusion {
            Conclusion::Faster => "Faster",
            Conclusion::Slower => "Slower",
            _ if self.speedup.rules_out_gain() && !self.is_lower_bound() => "No faster",
            _ => "Not proven faster",
        };
        let measure =
            if metric == Metric::GapIntegral { " in the primal-dual integral" } else { "" };
        let count = match (instances, left_out) {
            (1, 0) => format!("1 {noun}"),
            (_, 0) => format!("{instances} {noun}s"),
            _ => format!(
                "{instances} of {} {noun}s; nothing solved the other {left_out} in time",
                instances + left_out
            ),
        };
        let mut text =
            format!("{answer}: {} against {}{measure}, on {count}.", self.figure(), names[0]);
        let sides = names.iter().zip(self.cut_short).filter(|side| side.1 > 0);
        let sides: Vec<_> =
            sides.map(|(name, count)| format!("{count} of {runs} for {name}")).collect();
        if !sides.is_empty() {
            text += &format!(
                " Runs cut short: {}; each counts as the time that it had{}.",
                sides.join(", and "),
                if self.has_crashes { ", and a crash as the limit" } else { "" }
            );
        }
        text
    }
}
