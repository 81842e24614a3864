//! Decides, from the held-out benchmark, what to hand back and what to say about it.

use shared::model::Model;
use shared::report::{Benchmark, Comparison, Conclusion, Metric, Run, Solved, Speedup, Verdict};

/// The benchmark's first method is what the user had.
const START: usize = 0;
/// The lead that a new rule needs over its settings on none, one and two instances, where luck
/// alone moves a solve that far.
const LEADS_ON_THIN_EVIDENCE: [f64; 3] = [f64::INFINITY, 1.82, 1.53];

/// Held-out instances cannot tell if the interval reaches the first figure, and the loss, as a share
/// of the time plus a second, is below the second.
const CANNOT_TELL: (f64, f64) = (1.25, 0.1);

/// So few instances prove a gain only if its whole interval is above this.
const PLAIN_GAIN: (usize, f64) = (3, 1.5);

/// The variance of one pair's log ratio, and that between what the search and others show of a gain.
const VARIANCES: (f64, f64) = (0.25, 0.01);

/// How the names begin of a method that is more than settings, and of its own comparison.
const LEARNED: &str = "learned";
const OWN_SHARE: &str = "the learned";
const HINTS: &str = "hints";

/// `None` for settings alone.
pub fn learned_name(model: &Model) -> Option<String> {
    match (model.has_rule(), model.hints().steer()) {
        (true, false) => Some(format!("{LEARNED} rule")),
        (true, true) => Some(format!("{LEARNED} rule and {HINTS}")),
        (false, true) => Some(format!("{LEARNED} {HINTS}")),
        (false, false) => None,
    }
}

/// Whether the model's rule was measured to beat its settings alone.
pub fn has_proven_rule(model: &Model) -> bool {
    let mut comparisons = model.measured.iter().flat_map(|verdict| &verdict.comparisons);
    model.has_rule()
        && comparisons.any(|each| each.subject.starts_with(OWN_SHARE) && each.speedup.ratio > 1.0)
}

pub struct Judge {
    /// Of the start, then perhaps the tuned settings, then perhaps a learned rule or hints.
    pub benchmark: Benchmark,
    /// For each method, in plain words.
    pub changes: Vec<Vec<String>>,
    /// There were too few files to hold any back, so each seed counts as an instance.
    pub has_held_out_only_seeds: bool,
    /// The search showed clearly that the rule or hints help, or it started from a rule that won.
    pub has_evidence_for_rule: bool,
    /// The log of their speed-up over the tuned settings in the search, and its standard deviation.
    pub lead_in_search: Option<(f64, f64)>,
    /// The search showed clearly that its winner beats the start.
    pub has_evidence_of_gain: bool,
    pub must_keep_rule: bool,
    /// What the learning cost.
    pub core_seconds: f64,
}

pub struct Ruling {
    /// A position among the methods that the judge was given.
    pub chosen: usize,
    pub verdict: Verdict,
    pub benchmark: Benchmark,
    pub warnings: Vec<String>,
}

impl Judge {
    pub fn rule(mut self) -> Ruling {
        let mut warnings = Vec::new();
        let mut kept = vec![START];
        for method in 1..self.benchmark.methods.len() {
            match self.only(&[START, method], self.benchmark.metric).disagreements().first() {
                Some(clash) => {
                    warnings.push(format!("dropped '{}': {clash}", self.changes[method].join(", ")))
                }
                None => kept.push(method),
            }
        }
        let metric =
            if self.times_tell(&kept) { self.benchmark.metric } else { Metric::GapIntegral };
        self.benchmark = self.only(&kept, metric);
        self.changes = kept.iter().map(|&method| self.changes[method].clone()).collect();
        let chosen = self.choice();
        Ruling {
            chosen: kept[chosen],
            verdict: self.verdict(chosen),
            benchmark: self.benchmark,
            warnings,
        }
    }

    /// Times leave out the instances that nothing solved, which must not be most of them. A fifth
    /// will do if the search's winner solved more than the start: it was tuned for proofs, and the
    /// integral, which rewards early solutions, would drop the one method that gives them.
    fn times_tell(&self, methods: &[usize]) -> bool {
        let by_time = self.only(methods, Metric::Time);
        let timed = by_time.paired_costs(START, START).len();
        let all = self.only(methods, Metric::GapIntegral).paired_costs(START, START).len();
        let summary = by_time.summary();
        let solves_more = summary[methods.len() - 1].solved > summary[START].solved;
        2 * timed >= all || (solves_more && 5 * timed >= all)
    }

    fn only(&self, methods: &[usize], metric: Metric) -> Benchmark {
        let methods: Vec<_> =
            methods.iter().map(|&method| self.benchmark.methods[method].clone()).collect();
        let is_kept = |run: &&Run| methods.iter().any(|method| method.name == run.method);
        let runs = self.benchmark.runs().iter().filter(is_kept).cloned().collect();
        let mut benchmark = Benchmark::new(methods, runs, self.benchmark.time_limit, metric);
        benchmark.environment.clone_from(&self.benchmark.environment);
        benchmark
    }

    fn learned(&self) -> Option<usize> {
        self.benchmark.methods.iter().position(|method| method.name.starts_with(LEARNED))
    }

    /// The paired costs, in the groups that count as independent.
    fn units(&self, baseline: usize, method: usize) -> Vec<Vec<(f64, f64)>> {
        let instances =
            self.benchmark.paired_costs(baseline, method).into_iter().map(|(_, pairs)| pairs);
        if self.has_held_out_only_seeds {
            instances.flatten().map(|pair| vec![pair]).collect()
        } else {
            instances.collect()
        }
    }

    fn ratio(&self, baseline: usize, method: usize) -> Option<f64> {
        Speedup::of(&self.units(baseline, method)).map(|speedup| speedup.ratio)
    }

    /// The search's winner, unless something else was faster on the held-out instances. With no
    /// measurement at all the search decides the settings, but is not enough to keep a new rule.
    fn choice(&self) -> usize {
        if let Some(learned) = self.learned().filter(|_| self.must_keep_rule) {
            return learned;
        }
        let methods = (START + 1..self.benchmark.methods.len()).rev();
        let better = |best, next| {
            let is_beaten = self.ratio(best, next).is_some_and(|ratio| ratio > 1.0);
            if is_beaten && !self.leads_on_all_evidence(best, next) { next } else { best }
        };
        let trusted =
            methods.filter(|&method| Some(method) != self.learned() || self.can_trust(method));
        match trusted.reduce(better) {
            Some(best) if self.has_evidence_of_gain && self.cannot_tell(best) => best,
            Some(best) => better(best, START),
            None => START,
        }
    }

    /// Over the tuned settings. The search has often compared the two on more runs than are held
    /// out, so both count by their precision, unless the held-out ones show a loss beyond doubt.
    fn leads_on_all_evidence(&self, method: usize, rival: usize) -> bool {
        let units = self.units(rival, method);
        let (Some((lead, deviation)), Some(speedup)) = (self.lead_in_search, Speedup::of(&units))
        else {
            return false;
        };
        let pairs = units.iter().map(Vec::len).sum::<usize>() as f64;
        Some(method) == self.learned()
            && rival != START
            && speedup.interval.is_none_or(|[_, high]| high > 1.0)
            && lead / (deviation.powi(2) + VARIANCES.1) + speedup.ratio.ln() * pairs / VARIANCES.0
                > 0.0
    }

    /// A few milliseconds lost on easy instances must not undo what the search found on the others.
    fn cannot_tell(&self, method: usize) -> bool {
        let units = self.units(START, method);
        let losses: Vec<f64> =
            units.iter().flatten().map(|(before, after)| after.ln_1p() - before.ln_1p()).collect();
        let interval = Speedup::of(&units).and_then(|speedup| speedup.interval);
        !self.solved(method).1
            && interval.is_none_or(|[_, high]| high > CANNOT_TELL.0)
            && losses.iter().sum::<f64>() <= CANNOT_TELL.1 * losses.len() as f64
    }

    fn can_trust(&self, learned: usize) -> bool {
        let name = &self.benchmark.methods[learned].name;
        let mut runs = self.benchmark.runs().iter().filter(|run| run.method == *name).peekable();
        let has_acted = name.ends_with(HINTS)
            || runs.peek().is_none()
            || runs.any(|run| run.outcome.rule_calls > 0);
        let has_lead = |&lead| self.ratio(learned - 1, learned).is_some_and(|own| own > lead);
        let needed = LEADS_ON_THIN_EVIDENCE.get(self.units(START, START).len());
        has_acted && (self.has_evidence_for_rule || needed.is_none_or(has_lead))
    }

    /// What each side solved, and whether the method solved fewer instances or fewer runs.
    fn solved(&self, method: usize) -> (Solved, bool) {
        let mut runs: Vec<&Run> = self.benchmark.runs().iter().collect();
        let unit =
            |run: &Run| (run.instance.clone(), self.has_held_out_only_seeds.then_some(run.seed));
        runs.sort_by_key(|run| unit(run));
        let units = || runs.chunk_by(|one, other| unit(one) == unit(other));
        let count = |method: usize| {
            let name = &self.benchmark.methods[method].name;
            let is_fine = |run: &&Run| run.method != *name || run.outcome.is_solved();
            units().filter(|runs| runs.iter().all(is_fine)).count()
        };
        let mut solved = Solved::default();
        (solved.baseline, solved.model, solved.of) = (count(START), count(method), units().count());
        let summary = self.benchmark.summary();
        (solved, solved.model < solved.baseline || summary[method].solved < summary[START].solved)
    }

    fn compare(&self, subject: &str, baseline: usize, method: usize) -> Option<Comparison> {
        let units = self.units(baseline, method);
        let rivals = if baseline == START && !self.must_keep_rule {
            self.benchmark.methods.len() - 1
        } else {
            1
        };
        // Two methods that always time out would look equal beyond all doubt.
        let is_telling = self.benchmark.metric != Metric::Time
            || [baseline, method].iter().any(|&each| self.benchmark.summary()[each].solved > 0);
        let speedup =
            Speedup::of_best(&units, rivals).filter(|_| baseline != method && is_telling)?;
        let is_plain = units.len() >= PLAIN_GAIN.0
            && speedup.interval.is_some_and(|[low, _]| low > PLAIN_GAIN.1);
        let measured =
            if is_plain { Conclusion::Faster } else { Conclusion::of(speedup, units.len()) };
        let conclusion = match measured {
            Conclusion::Faster if baseline == START && self.solved(method).1 => Conclusion::Unclear,
            conclusion => conclusion,
        };
        let baseline = self.benchmark.methods[baseline].name.clone();
        Some(Comparison { subject: subject.into(), baseline, speedup, conclusion })
    }

    fn verdict(&self, chosen: usize) -> Verdict {
        let headline = self.compare("this model", START, chosen);
        let keeps_rule = Some(chosen) == self.learned();
        let rule = self.learned().and_then(|learned| {
            self.compare(
                &format!("the {}", self.benchmark.methods[learned].name),
                learned - 1,
                learned,
            )
        });
        let settings =
            keeps_rule.then(|| self.compare("the settings alone", START, chosen - 1)).flatten();
        let (solved, solves_fewer) = self.solved(chosen);

        let mut verdict = Verdict::default();
        (verdict.metric, verdict.instances) =
            (self.benchmark.metric, self.units(START, START).len());
        (verdict.solved, verdict.changes) = (Some(solved), self.changes[chosen].clone());
        verdict.conclusion = match &headline {
            Some(headline) => headline.conclusion,
            None if verdict.instances > 0 => Conclusion::Unclear,
            None => Conclusion::NotMeasured,
        };
        if verdict.conclusion == Conclusion::Faster && verdict.metric == Metric::Time {
            verdict.pays_off_after = self.solves_to_pay_off(chosen);
        }

        let mut sentences = vec![self.opening(&verdict, headline.as_ref(), solves_fewer)];
        let (start, limit) = (&self.benchmark.methods[START].name, self.benchmark.time_limit);
        let Solved { baseline, model, of, .. } = solved;
        match chosen {
            _ if of == 0 => {}
            START => sentences.push(format!("It solved {baseline} of {of} within {limit} s.")),
            _ => sentences.push(format!(
                "Within {limit} s the model solved {model} of {of}, and {start} {baseline}."
            )),
        }
        if self.has_held_out_only_seeds {
            sentences.push(
                "There were too few files to hold any back, so this speaks of these files alone, \
                 under seeds and permutations that the search did not use."
                    .into(),
            );
        }
        if verdict.metric == Metric::GapIntegral {
            sentences.push(format!(
                "The instances are too hard to solve within this budget, so methods were compared \
                 on the gap closed in {limit} s (the primal-dual integral), not on time."
            ));
        }
        sentences.push(self.about_the_learned(chosen, rule.as_ref()));
        sentences.extend(
            verdict
                .pays_off_after
                .map(|solves| format!("The learning pays for itself after about {solves} solves.")),
        );
        verdict.text = sentences.join(" ");
        verdict.comparisons =
            [headline, settings, rule.filter(|_| keeps_rule)].into_iter().flatten().collect();
        verdict
    }

    fn opening(
        &self,
        verdict: &Verdict,
        headline: Option<&Comparison>,
        solves_fewer: bool,
    ) -> String {
        let unit = if self.has_held_out_only_seeds { "run" } else { "instance" };
        let plural = if verdict.instances == 1 { "" } else { "s" };
        let evidence = format!("on {} held-out {unit}{plural}", verdict.instances);
        let baseline = &self.benchmark.methods[START].name;
        match (verdict.conclusion, headline.map(|headline| headline.speedup)) {
            (Conclusion::Faster, Some(speedup)) => {
                format!("Faster: {speedup} against {baseline}, {evidence}.")
            }
            (Conclusion::Slower, Some(speedup)) => {
                format!("Slower: {speedup} against {baseline}, {evidence}. Do not use this model.")
            }
            (_, Some(speedup)) if speedup.ratio > 1.05 && solves_fewer => {
                format!(
                    "Not proven faster: {speedup} against {baseline}, {evidence}, but it solved fewer."
                )
            }
            (_, Some(speedup)) if speedup.ratio > 1.05 => format!(
                "Not proven faster: {speedup} against {baseline}, {evidence}; more instances or a \
                 longer budget would settle it."
            ),
            (_, Some(speedup)) if speedup.ratio < 1.0 && !self.must_keep_rule => format!(
                "Not proven faster: {speedup} against {baseline}, {evidence}, which cannot tell. \
                 The model is kept because the search's own runs showed a clear gain."
            ),
            (_, Some(speedup)) => format!("No faster: {speedup} against {baseline}, {evidence}."),
            (Conclusion::Unclear, None) => {
                format!("No faster: nothing beat {baseline} {evidence}.")
            }
            _ => {
                "Not measured: no held-out instance was solved in time; try a longer budget.".into()
            }
        }
    }

    fn about_the_learned(&self, chosen: usize, share: Option<&Comparison>) -> String {
        let Some(learned) = self.learned().filter(|_| chosen != START) else {
            let plain = "No learned rule won, so the model holds only settings.";
            return if chosen == START { "The model changes nothing." } else { plain }.into();
        };
        let name = &self.benchmark.methods[learned].name;
        let owner =
            if name.ends_with(HINTS) { format!("The {name}'") } else { format!("The {name}'s") };
        let without = if self.must_keep_rule {
            "the same settings under SCIP's own rule"
        } else {
            "the best settings alone"
        };
        match share.map(|share| share.speedup) {
            Some(speedup) if learned == chosen && speedup.ratio < 1.0 && !self.must_keep_rule => {
                format!(
                    "{owner} own share is {speedup}, over {without}, which cannot tell; the search's own \
                 runs favoured it."
                )
            }
            Some(speedup) if learned == chosen => {
                format!("{owner} own share is {speedup}, over {without}.")
            }
            None if learned == chosen => format!("{owner} share is not measured."),
            Some(speedup) if self.can_trust(learned) => format!(
                "The {name} did not win ({speedup} against {without}), so the model holds only settings."
            ),
            _ => format!("The {name} showed no clear lead, so the model holds only settings."),
        }
    }

    fn solves_to_pay_off(&self, chosen: usize) -> Option<u64> {
        let pairs: Vec<_> = self.units(START, chosen).into_iter().flatten().collect();
        let saving =
            pairs.iter().map(|(before, after)| before - after).sum::<f64>() / pairs.len() as f64;
        (saving > 0.0).then(|| (self.core_seconds / saving).ceil() as u64)
    }
}
