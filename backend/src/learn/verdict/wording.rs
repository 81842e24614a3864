//! The verdict that a model carries, in figures and in plain words.

use shared::counted;
use shared::model::Model;
use shared::report::{Comparison, Conclusion, Finding, SLIGHT_GAIN, Solved, Verdict};

use super::{BASELINE, Evidence};
use crate::learn::goal::Goal;

/// `None` for settings alone.
pub fn learned_name(model: &Model) -> Option<&'static str> {
    match (model.has_rule(), model.hints().steer()) {
        (true, false) => Some("learned rule"),
        (true, true) => Some("learned rule and hints"),
        (false, true) => Some("learned hints"),
        (false, false) => None,
    }
}

pub struct Wording<'a> {
    pub evidence: &'a Evidence,
    /// Positions among its methods: the one that is handed back, and the one that is more than settings.
    pub chosen: usize,
    pub learned: Option<usize>,
    /// `None` if there were too few files, so that seeds were held back.
    pub held_out: Option<usize>,
    /// What the learning cost.
    pub core_seconds: f64,
    /// It is the choice of a search, whose runs counted too.
    pub rests_on_search: bool,
}

impl Wording<'_> {
    fn name(&self, method: usize) -> &str {
        &self.evidence.benchmark.methods[method].name
    }

    fn finding(&self, baseline: usize, method: usize) -> Option<Finding> {
        self.evidence.benchmark.finding(baseline, method).filter(|_| baseline != method)
    }

    fn comparison(&self, subject: &str, baseline: usize, finding: Finding) -> Comparison {
        let Finding { speedup, conclusion, .. } = finding;
        Comparison {
            subject: subject.into(),
            baseline: self.name(baseline).into(),
            speedup,
            conclusion,
        }
    }

    pub fn verdict(&self, changes: Vec<String>) -> Verdict {
        let mut verdict = self.second_opinion(changes);
        if verdict.conclusion == Conclusion::Faster && self.evidence.goal == Goal::Proof {
            verdict.pays_off_after = self.solves_to_pay_off();
        }
        let payback = verdict
            .pays_off_after
            .map(|it| format!("The learning pays for itself after about {it} solves."));
        let sentences = [Some(verdict.text), self.about_the_learned(), payback];
        verdict.text = sentences.into_iter().flatten().collect::<Vec<_>>().join(" ");
        verdict
    }

    /// All that does not speak of the learning.
    pub fn second_opinion(&self, changes: Vec<String>) -> Verdict {
        let Self { evidence: Evidence { benchmark, goal, .. }, chosen, .. } = *self;
        let (headline, mut verdict) = (self.finding(BASELINE, chosen), Verdict::default());
        let mut solved = Solved::default();
        solved.baseline = benchmark.solved_instances(BASELINE);
        solved.model = benchmark.solved_instances(chosen);
        (verdict.instances, solved.of) = benchmark.timed_instances();
        (verdict.metric, verdict.solved, verdict.changes) = (goal.metric(), Some(solved), changes);
        verdict.conclusion = match headline {
            Some(headline) => headline.conclusion,
            None if solved.of > 0 => Conclusion::Unclear,
            None => Conclusion::NotMeasured,
        };
        verdict.is_lower_bound = headline.is_some_and(|it| it.is_lower_bound());
        verdict.plans =
            headline.and(goal.deadline()).map(|_| benchmark.compare_plans(BASELINE, chosen));
        verdict.comparisons.extend(headline.map(|it| self.comparison("this model", BASELINE, it)));
        if self.learned == Some(chosen) && chosen > BASELINE + 1 {
            let own = format!("the {}", self.name(chosen));
            let own_share =
                self.finding(chosen - 1, chosen).map(|it| self.comparison(&own, chosen - 1, it));
            // Their runs are stopped once they lose to the winner, which may be long before they end.
            let settings = self.finding(BASELINE, chosen - 1).filter(|it| it.cut_short[1] == 0);
            let settings = settings.map(|it| self.comparison("the settings alone", BASELINE, it));
            verdict.comparisons.extend(settings.into_iter().chain(own_share));
        }
        let sentences = [Some(self.opening(headline, solved.of)), self.about_the_solved(solved)];
        let sentences = sentences.into_iter().flatten().chain(self.omissions());
        verdict.text =
            sentences.chain(goal.caveat().map(String::from)).collect::<Vec<_>>().join(" ");
        verdict
    }

    fn opening(&self, headline: Option<Finding>, instances: usize) -> String {
        let (baseline, unit) = (self.name(BASELINE), self.evidence.benchmark.unit());
        let Evidence { unreliable, dropped, finalists, .. } = self.evidence;
        let (names, has_deadline) =
            ([baseline, "the model"], self.evidence.goal.deadline().is_some());
        let text = self.evidence.benchmark.describe(
            [BASELINE, self.chosen],
            names,
            &format!("held-out {unit}"),
        );
        let Some((finding, text)) = headline.zip(text) else {
            let no_gain = if has_deadline { "No better" } else { "No faster" };
            return match instances {
                0 if !unreliable.is_empty() => "Not measured.".into(),
                0 => "Not measured: no held-out run ended in time; try a longer budget.".into(),
                _ if !dropped.is_empty() => {
                    format!(
                        "{no_gain}: what the search found crashed or was wrong on a held-out {unit}."
                    )
                }
                _ if has_deadline && self.evidence.benchmark.timed_instances().0 == 0 => {
                    format!(
                        "Not measured: no method had a plan for any held-out {unit} by the deadline."
                    )
                }
                _ if finalists.len() == 1 => {
                    format!("{no_gain}: the search found nothing better than {baseline}.")
                }
                _ => format!("{no_gain}: nothing beat {baseline} on the held-out {unit}s."),
            };
        };
        let advice = match finding.conclusion {
            Conclusion::Slower => " Do not use this model.",
            Conclusion::Faster => "",
            _ if self.rests_on_search && finding.speedup.ratio <= SLIGHT_GAIN => {
                " It is kept for what the search's own runs showed."
            }
            _ if finding.speedup.interval.is_none() => " That is too few to tell.",
            _ if finding.speedup.rules_out_gain() => "",
            _ => " More instances or a longer budget would settle it.",
        };
        text + advice
    }

    fn about_the_solved(&self, Solved { model, of, .. }: Solved) -> Option<String> {
        let Evidence { goal, benchmark, .. } = self.evidence;
        let verb = if goal.deadline().is_some() { "ended with a proof on" } else { "solved" };
        (of > 0).then(|| format!("The model {verb} {model} of {}.", counted(of, benchmark.unit())))
    }

    /// Of the held-out instances that have no part in the figures, and why.
    pub fn omissions(&self) -> Vec<String> {
        let Evidence { benchmark, unreliable, lost, .. } = self.evidence;
        let tried = benchmark.timed_instances().1;
        let untried = match self.held_out.map(|held| held - unreliable.len() - lost.len()) {
            _ if tried == 0 => None,
            Some(held) => {
                (held > tried).then(|| format!("There was no time to try {} more.", held - tried))
            }
            None => Some(
                "No file could be held back, so this speaks of these files alone, under seeds and \
                 permutations that the search did not use."
                    .into(),
            ),
        };
        let left_out = |names: Vec<&str>, cause: &str| {
            (!names.is_empty())
                .then(|| format!("Left out, since {cause} there: {}.", names.join(", ")))
        };
        let fault = format!("{} crashes or is wrong", self.name(BASELINE));
        let sentences = [
            untried,
            left_out(unreliable.keys().map(String::as_str).collect(), &fault),
            left_out(
                lost.iter().map(String::as_str).collect(),
                "the solver kept being stopped from outside",
            ),
        ];
        sentences.into_iter().flatten().collect()
    }

    fn about_the_learned(&self) -> Option<String> {
        let learned = match self.learned {
            _ if self.chosen == BASELINE => return Some("The model changes nothing.".into()),
            _ if self.evidence.goal.deadline().is_some() => return None,
            None => return Some("No learned rule won, so the model holds only settings.".into()),
            Some(learned) => learned,
        };
        let (name, rival) = (self.name(learned), self.name(learned - 1));
        let share =
            self.finding(learned - 1, learned).map(|it| format!("{} over {rival}", it.figure()));
        if learned == self.chosen {
            return share.map(|share| format!("The share of the {name} is {share}."));
        }
        let share = share.map(|share| format!(", with {share}")).unwrap_or_default();
        Some(format!("The {name} did not win{share}, so the model holds only settings."))
    }

    fn solves_to_pay_off(&self) -> Option<u64> {
        let instances = self.evidence.benchmark.paired_costs(BASELINE, self.chosen);
        let saving = |pairs: &[(f64, f64)]| {
            pairs.iter().map(|(before, after)| before - after).sum::<f64>() / pairs.len() as f64
        };
        let saving = instances.iter().map(|it| saving(&it.1)).sum::<f64>() / instances.len() as f64;
        (saving > 0.0).then(|| (self.core_seconds / saving).ceil() as u64)
    }
}
