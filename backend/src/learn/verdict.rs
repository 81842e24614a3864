//! Decides, from the held-out benchmark, what to hand back and what to say about it.

use shared::report::{Benchmark, Comparison, Conclusion, Metric, Verdict};

/// The lead that a new rule needs over the best settings on none, one and two instances, where luck
/// alone moves a solve that far. They follow the race's slack, e^(0.6/√instances).
const LEADS_ON_THIN_EVIDENCE: [f64; 3] = [f64::INFINITY, 1.82, 1.53];

/// Positions in the benchmark. Roles may share one, when the race's winner is a baseline.
#[derive(Debug, Clone, Copy)]
pub struct Roles {
    pub paper: usize,
    pub stock: usize,
    /// The best configuration without a learned rule.
    pub rival: usize,
    pub learned: Option<usize>,
}

pub struct Judge<'a> {
    pub benchmark: &'a Benchmark,
    pub roles: Roles,
    /// What the learning cost.
    pub core_seconds: f64,
    /// The model that was started from has a rule, which counts as evidence that one helps here.
    pub started_from_a_rule: bool,
}

impl Judge<'_> {
    fn ratio(&self, baseline: usize, method: usize) -> Option<f64> {
        self.benchmark.speedup(baseline, method).map(|speedup| speedup.ratio)
    }

    fn fastest(&self, methods: impl IntoIterator<Item = usize>) -> usize {
        let better = |best, next| {
            if self.ratio(best, next).is_some_and(|ratio| ratio > 1.0) { next } else { best }
        };
        methods.into_iter().reduce(better).unwrap_or(self.roles.paper)
    }

    /// The race's winner, unless something else was faster on the held-out instances. With no
    /// measurement at all the race decides the settings, but is not enough to keep a new rule.
    pub fn recommendation(&self) -> usize {
        let Roles { paper, stock, rival, learned } = self.roles;
        let trusted = learned.filter(|&learned| self.can_trust(learned));
        self.fastest(trusted.into_iter().chain([rival, paper, stock]))
    }

    fn can_trust(&self, learned: usize) -> bool {
        let has_lead = |&lead| self.ratio(self.roles.rival, learned).is_some_and(|own| own > lead);
        self.started_from_a_rule
            || LEADS_ON_THIN_EVIDENCE.get(self.instances()).is_none_or(has_lead)
    }

    fn instances(&self) -> usize {
        self.benchmark.paired_costs(0, 0).len()
    }

    fn compare(&self, subject: &str, baseline: usize, method: usize) -> Option<Comparison> {
        let speedup = self.benchmark.speedup(baseline, method).filter(|_| baseline != method)?;
        Some(Comparison {
            subject: subject.into(),
            baseline: self.benchmark.methods[baseline].name.clone(),
            speedup,
            conclusion: Conclusion::of(speedup, self.instances()),
        })
    }

    pub fn verdict(&self, chosen: usize) -> Verdict {
        let Roles { paper, stock, rival, learned } = self.roles;
        // The headline is against whichever untuned SCIP is the faster.
        let reference = self.fastest([paper, stock]);
        let headline = self.compare("this model", reference, chosen);
        let other =
            self.compare("this model", if reference == paper { stock } else { paper }, chosen);
        let settings = self.compare("the settings alone", paper, rival);
        let rule = learned.and_then(|learned| self.compare("the learned rule", rival, learned));

        let mut verdict = Verdict::default();
        (verdict.metric, verdict.instances) = (self.benchmark.metric, self.instances());
        verdict.conclusion = match &headline {
            Some(headline) => headline.conclusion,
            None if verdict.instances > 0 => Conclusion::Unclear,
            None => Conclusion::NotMeasured,
        };
        if verdict.conclusion == Conclusion::Faster && verdict.metric == Metric::Time {
            verdict.pays_off_after = self.solves_to_pay_off(reference, chosen);
        }
        let mut sentences = vec![self.opening(&verdict, headline.as_ref(), reference)];
        if verdict.metric == Metric::GapIntegral {
            sentences.push(format!(
                "The instances are too hard to solve within this budget, so methods were compared \
                 on the gap closed in {:.0} s (the primal-dual integral), not on time.",
                self.benchmark.time_limit
            ));
        }
        sentences.push(match (&rule, Some(chosen) == learned) {
            (Some(rule), true) => {
                format!("The learned rule's own share is {}, over {}.", rule.speedup, rule.baseline)
            }
            (_, false) if learned.is_some_and(|learned| !self.can_trust(learned)) => {
                "The learned rule showed no clear lead on so few instances, so the model keeps \
                 SCIP's own rule and holds only settings."
                    .into()
            }
            (Some(rule), false) => format!(
                "The learned rule did not win ({} against {}), so the model keeps SCIP's own rule \
                 and holds only settings.",
                rule.speedup, rule.baseline
            ),
            (None, true) => "The model holds the race's winner, unconfirmed.".into(),
            (None, false) => "No learned rule won, so the model keeps SCIP's own rule and holds \
                              only settings."
                .into(),
        });
        sentences.extend(
            verdict
                .pays_off_after
                .map(|solves| format!("The learning pays for itself after about {solves} solves.")),
        );
        verdict.text = sentences.join(" ");
        verdict.comparisons = [headline, other, settings, rule].into_iter().flatten().collect();
        verdict
    }

    fn opening(
        &self,
        verdict: &Verdict,
        headline: Option<&Comparison>,
        reference: usize,
    ) -> String {
        let plural = if verdict.instances == 1 { "" } else { "s" };
        let evidence = format!("on {} held-out instance{plural}", verdict.instances);
        let baseline = &self.benchmark.methods[reference].name;
        match (verdict.conclusion, headline.map(|headline| headline.speedup)) {
            (Conclusion::Faster, Some(speedup)) => {
                format!("Faster: {speedup} against {baseline}, {evidence}.")
            }
            (Conclusion::Slower, Some(speedup)) => {
                format!("Slower: {speedup} against {baseline}, {evidence}. Do not use this model.")
            }
            (_, Some(speedup)) if speedup.ratio > 1.05 => format!(
                "Not proven faster: {speedup} against {baseline}, {evidence}; more instances or a \
                 longer --budget would settle it."
            ),
            (_, Some(speedup)) => format!("No faster: {speedup} against {baseline}, {evidence}."),
            (Conclusion::Unclear, None) => {
                format!("No faster: nothing beat {baseline} {evidence}.")
            }
            _ => "Not measured: no held-out instance was solved in time; try a longer --budget, \
                  or run 'sparsebranch bench'."
                .into(),
        }
    }

    fn solves_to_pay_off(&self, reference: usize, chosen: usize) -> Option<u64> {
        let pairs: Vec<_> = self
            .benchmark
            .paired_costs(reference, chosen)
            .into_iter()
            .flat_map(|(_, pairs)| pairs)
            .collect();
        let saving =
            pairs.iter().map(|(before, after)| before - after).sum::<f64>() / pairs.len() as f64;
        (saving > 0.0).then(|| (self.core_seconds / saving).ceil() as u64)
    }
}
