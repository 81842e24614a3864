//! Says which configurations may run, and which of them leads.

use shared::report::SLIGHT_GAIN;

use crate::learn::audit::Audit;
use crate::learn::history::History;
use crate::learn::plan::{Plan, RULE_SIZES};
use crate::learn::space::{Change, Configuration, Knob, LEARNED_RULE};
use crate::learn::surrogate::Surrogate;

/// One step from a configuration to a neighbour.
#[derive(Clone, Copy)]
pub enum Move {
    Toggle(&'static Change),
    Rule(Option<usize>),
}

impl Move {
    pub fn apply(self, config: Configuration) -> Configuration {
        match self {
            Self::Toggle(change) if config.has(change) => config.without(change.knob),
            Self::Toggle(change) => config.with(change),
            Self::Rule(rule) => config.with_rule(rule),
        }
    }
}

/// From the start of least loss, by the best move each time, until none lowers it. A configuration
/// with no loss is ruled out.
pub fn descend(
    starts: impl Iterator<Item = Configuration>,
    moves: &[Move],
    loss: impl Fn(Configuration) -> Option<f64>,
) -> Option<(Configuration, f64)> {
    let least = |configs: &mut dyn Iterator<Item = Configuration>| {
        let scored = configs.filter_map(|config| Some((config, loss(config)?)));
        scored.min_by(|one, other| one.1.total_cmp(&other.1))
    };
    let steps = std::iter::successors(least(&mut { starts }), |&(config, here)| {
        least(&mut moves.iter().map(|step| step.apply(config))).filter(|next| next.1 < here)
    });
    steps.last()
}

#[derive(Clone, Copy)]
pub struct Ranking<'a> {
    pub surrogate: &'a Surrogate,
    pub history: &'a History,
    pub audit: &'a Audit,
    pub plan: &'a Plan,
    /// The plan's, but for the hints that too little is known for.
    pub changes: &'a [&'static Change],
}

impl Ranking<'_> {
    /// Its expected log cost above the baseline's, and the price of its size: half a slight gain for
    /// each change, and for each doubling of a rule.
    pub fn loss(self, config: Configuration) -> f64 {
        let doublings = |terms| (1.0 + terms as f64 / RULE_SIZES[2] as f64).log2();
        let size =
            config.changes().count() as f64 + self.history.terms_of(config).map_or(0.0, doublings);
        self.surrogate.effect(config) + size * SLIGHT_GAIN.ln() / 2.0
    }

    /// Features describe the rows in the LP, so a rule misjudges an LP that is built another way.
    pub fn allows(self, config: Configuration) -> bool {
        let sampled_under = config.rule().map(|rule| self.history.rules[rule].sampled_under);
        self.audit.allows(config)
            && sampled_under.is_none_or(|it| it.of_knob(Knob::Rows) == config.of_knob(Knob::Rows))
    }

    pub fn moves(self) -> Vec<Move> {
        let rules = (0..self.history.rules.len()).map(Some).chain([None]).map(Move::Rule);
        self.changes.iter().copied().map(Move::Toggle).chain(rules).collect()
    }

    /// What lies too far from the incumbent to be reached by moves that each pay: the baseline, the model
    /// to start from, what has won on other families, and each rule where it was learned.
    pub fn landmarks(self) -> impl Iterator<Item = Configuration> {
        let rules = self.history.rules.iter().enumerate();
        let rules = rules.map(|(position, rule)| rule.sampled_under.with_rule(Some(position)));
        let all = self.plan.priors.portfolio().chain(self.plan.known_good).chain(rules);
        let usable = move |config: Configuration| config.keeping(|it| self.changes.contains(&it));
        all.map(usable).chain([Configuration::BASELINE])
    }

    /// Of those that are eligible. `near` is where else to look.
    pub fn best(
        self,
        near: Configuration,
        is_eligible: impl Fn(Configuration) -> bool,
    ) -> Configuration {
        let loss = |config| (is_eligible(config) && self.allows(config)).then(|| self.loss(config));
        descend(self.landmarks().chain([near]), &self.moves(), loss).unwrap_or_default().0
    }

    /// The best that has no change which this family has never finished a run with.
    pub fn best_seen(
        self,
        near: Configuration,
        is_eligible: impl Fn(Configuration) -> bool,
    ) -> Configuration {
        let whole = self.history.trials.iter().chain(&self.history.elsewhere);
        let whole: Vec<_> =
            whole.filter(|it| self.surrogate.goal.is_whole(it)).map(|it| it.run.config).collect();
        let is_seen = |change: &Change| whole.iter().any(|config| config.has(change));
        let changes: Vec<_> = self.changes.iter().copied().filter(|it| is_seen(it)).collect();
        let is_rule_seen = |config: Configuration| {
            config.rule().is_none() || whole.iter().any(|it| it.rule() == config.rule())
        };
        Ranking { changes: &changes, ..self }
            .best(near.keeping(is_seen), |it| is_rule_seen(it) && is_eligible(it))
    }

    /// What the configuration changes, in plain words, the largest gain first.
    pub fn changes_by_gain(self, config: Configuration) -> Vec<String> {
        let effect = |config| self.surrogate.effect(config);
        let gain = |change: &Change| {
            (change.describe(&self.plan.traits), effect(config.without(change.knob)))
        };
        let rule = config.rule().map(|_| (LEARNED_RULE.into(), effect(config.with_rule(None))));
        let mut gains: Vec<_> = config.changes().map(gain).chain(rule).collect();
        gains.sort_by(|one, other| other.1.total_cmp(&one.1));
        gains.into_iter().map(|(words, _)| words).collect()
    }
}
