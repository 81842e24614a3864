//! Compares methods on the plans that they have over time, against the best that any run found.

use std::collections::BTreeMap;

use distrs::StudentsT;
use serde::{Deserialize, Serialize};

use super::{Benchmark, Conclusion, Run, SLIGHT_GAIN};
use crate::counted;
use crate::outcome::{Outcome, gap};

/// Plans whose values differ by less than this share are equal.
const TIE: f64 = 1e-5;
/// Plans that are dearer by less are no loss.
const SLIGHT_LOSS: f64 = 1e-3;

impl Outcome {
    /// The objective of the plan that it had by then.
    #[doc(hidden)]
    pub fn plan_at(&self, seconds: f64) -> Option<f64> {
        self.plans.iter().take_while(|plan| plan.0 <= seconds).last().map(|plan| plan.1)
    }

    /// The factor that turns its objective into a cost.
    #[doc(hidden)]
    pub fn sign(&self) -> f64 {
        if self.maximises { -1.0 } else { 1.0 }
    }

    /// When it first had a plan that was as good as this one.
    fn seconds_to(&self, value: f64) -> Option<f64> {
        self.plans.iter().find(|plan| saving(value, plan.1, self.sign()) > -TIE).map(|plan| plan.0)
    }
}

/// The best objective of these runs on one instance.
#[doc(hidden)]
pub fn best_value<'a>(runs: impl Iterator<Item = &'a Outcome>) -> Option<f64> {
    let found = runs.filter_map(|run| Some((run.sign() * run.objective?, run.objective)));
    found.min_by(|one, other| one.0.total_cmp(&other.0))?.1
}

/// Berthold's primal gap, from 0 to 1, integrated over so many seconds. No plan counts as 1.
#[doc(hidden)]
pub fn primal_integral(plans: &[(f64, f64)], best: Option<f64>, seconds: f64) -> f64 {
    let (mut sum, mut since, mut last) = (0.0, 0.0, 1.0);
    for &(found, value) in plans.iter().take_while(|plan| plan.0 <= seconds) {
        (sum, since, last) = (sum + last * (found - since), found, gap(Some(value), best));
    }
    sum + last * (seconds - since)
}

/// What such an integral costs under a deadline: its mean in percent, and 1 more, so that two
/// runs that are both nearly perfect compare as nearly equal.
#[doc(hidden)]
pub fn primal_cost(integral: f64, deadline: f64) -> f64 {
    1.0 + 100.0 * integral / deadline
}

/// As a share of the larger of the two.
fn saving(baseline: f64, value: f64, sign: f64) -> f64 {
    gap(Some(baseline), Some(value)).copysign(sign * (baseline - value))
}

/// The plans that a method and its baseline have at the deadline. Shares run from 0 to 1.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlanComparison {
    pub deadline: f64,
    pub instances: usize,
    /// Of those. A plan is better than none.
    pub better: usize,
    pub worse: usize,
    /// The mean, where both have a plan, with its 95% interval.
    pub saving: Option<f64>,
    pub interval: Option<[f64; 2]>,
    /// Some pair of plans has objectives of unlike sign, or of 0, so that a share says nothing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub crosses_zero: bool,
    /// The least saving, with its instance.
    pub worst: Option<(String, f64)>,
    /// These three are the baseline's and the method's. Instances on which some run has no plan.
    pub without_plan: [usize; 2],
    /// The mean gap between a plan and the best bound that any run proved.
    pub gaps: [f64; 2],
    /// The median time to a plan as good as the other's; none if most runs never had one.
    pub seconds_to_match: [Option<f64>; 2],
    /// How long the baseline had for that, which may be past the deadline.
    pub baseline_seconds: f64,
    /// If it was: the instances on which the method's plans are as good as its last.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub as_good_as_longer: Option<usize>,
    /// The mean gap to the method's own bound, which is what its solves show.
    #[serde(default)]
    pub own_gap: f64,
    pub maximises: bool,
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// With its 95% interval, if there are three or more.
pub(super) fn mean_and_interval(values: &[f64]) -> Option<(f64, Option<[f64; 2]>)> {
    let (centre, count) = (mean(values.iter().copied())?, values.len() as f64);
    let interval = (count > 2.0).then(|| {
        let variance = values.iter().map(|it| (it - centre).powi(2)).sum::<f64>() / (count - 1.0);
        let reach = StudentsT::ppf(0.975, count - 1.0) * (variance / count).sqrt();
        [centre - reach, centre + reach]
    });
    Some((centre, interval))
}

impl Benchmark {
    /// By instance.
    #[doc(hidden)]
    pub fn best_values(&self) -> BTreeMap<&str, Option<f64>> {
        let mut runs = BTreeMap::<&str, Vec<&Outcome>>::new();
        self.runs.iter().chain(&self.longer_runs).for_each(|run| {
            let sound = Some(&run.outcome).filter(|outcome| !outcome.breaks_a_row);
            runs.entry(&run.instance).or_default().extend(sound);
        });
        runs.into_iter().map(|(name, runs)| (name, best_value(runs.into_iter()))).collect()
    }

    /// The methods are given by position.
    pub fn compare_plans(&self, baseline: usize, method: usize) -> PlanComparison {
        let (deadline, problems) = (self.time_limit, self.problems());
        let mut all = PlanComparison { deadline, baseline_seconds: deadline, ..Default::default() };
        let (mut savings, mut gaps, mut matches) =
            (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
        for seeds in problems.chunk_by(|one, other| self.are_one_instance(one, other)) {
            let pairs = || seeds.iter().map(|it| [baseline, method].map(|at| it.outcomes[at]));
            let plans = |runs: [&Outcome; 2]| runs.map(|run| run.plan_at(deadline));
            let every_run = || seeds.iter().flat_map(|it| it.outcomes.iter().copied());
            let sign = every_run().map(Outcome::sign).fold(1.0, f64::min);
            let is_longer = |run: &&Run| {
                run.instance == seeds[0].instance && run.method == self.methods[baseline].name
            };
            let longer = self.longer_runs.iter().find(is_longer).map(|run| &run.outcome);
            let bounds = every_run().chain(longer).filter_map(|run| run.dual_bound);
            let bound = bounds.max_by(|one, other| (sign * one).total_cmp(&(sign * other)));
            let lead_of = |plans: [Option<f64>; 2]| match plans {
                [Some(before), Some(after)] => saving(before, after, sign),
                [before, after] => f64::from(after.is_some()) - f64::from(before.is_some()),
            };
            let lead = |runs| lead_of(plans(runs));
            let overall = mean(pairs().map(lead)).unwrap_or(0.0);
            (all.instances, all.maximises) = (all.instances + 1, sign < 0.0);
            all.better += usize::from(overall > TIE);
            all.worse += usize::from(overall < -TIE);
            let have_plans = |runs: &[&Outcome; 2]| plans(*runs).iter().all(Option::is_some);
            savings.extend(
                mean(pairs().filter(have_plans).map(lead)).map(|it| (seeds[0].instance, it)),
            );
            all.crosses_zero |= pairs().filter(have_plans).any(|runs| lead(runs).abs() >= 1.0);
            gaps.extend(pairs().map(|runs| plans(runs).map(|plan| gap(plan, bound))));
            for side in 0..2 {
                all.without_plan[side] +=
                    usize::from(pairs().any(|runs| plans(runs)[side].is_none()));
                let seconds = |runs: [&Outcome; 2]| {
                    let value = plans(runs)[1 - side]?;
                    let later =
                        || Some(longer.filter(|_| side == 0)?.seconds_to(value)?.max(deadline));
                    Some(runs[side].seconds_to(value).or_else(later).unwrap_or(f64::INFINITY))
                };
                matches[side].extend(pairs().filter_map(seconds));
            }
            if let Some(longer) = longer {
                let lead = mean(pairs().map(|runs| lead_of([longer.objective, plans(runs)[1]])));
                *all.as_good_as_longer.get_or_insert(0) += usize::from(lead > Some(-TIE));
                all.baseline_seconds = all.baseline_seconds.max(longer.seconds());
            }
        }
        let values: Vec<_> = savings.iter().map(|it| it.1).collect();
        (all.saving, all.interval) =
            mean_and_interval(&values).map_or((None, None), |it| (Some(it.0), it.1));
        let worst = savings.into_iter().min_by(|one, other| one.1.total_cmp(&other.1));
        all.worst = worst.map(|(instance, saving)| (self.label_of(instance), saving));
        all.gaps = [0, 1].map(|side| mean(gaps.iter().map(|it| it[side])).unwrap_or(1.0));
        all.own_gap = mean(problems.iter().map(|it| it.outcomes[method].gap())).unwrap_or(1.0);
        all.seconds_to_match = matches.map(|mut seconds| {
            seconds.sort_by(f64::total_cmp);
            seconds.get(seconds.len() / 2).copied().filter(|it| it.is_finite())
        });
        all
    }
}

/// Two digits, and no sign for what rounds to 0.
fn percent(share: f64) -> String {
    let value = 100.0 * share;
    let decimals = [9.95, 0.995].iter().filter(|&&limit| value.abs() < limit).count();
    if value.abs() < 0.005 { "0%".into() } else { format!("{value:.decimals$}%") }
}

fn seconds(value: f64) -> String {
    format!("{:.*} s", usize::from(value < 9.95) + usize::from(value < 0.095), value.max(0.01))
}

impl PlanComparison {
    /// Whether the method's plans are no worse, taken together.
    pub(super) fn holds_up(&self) -> bool {
        self.without_plan[1] <= self.without_plan[0]
            && self.saving.is_none_or(|it| it > -SLIGHT_LOSS)
    }

    pub(super) fn is_proven_worse(&self) -> bool {
        self.without_plan[1] >= self.without_plan[0]
            && self.interval.is_some_and(|ends| ends[1] < -SLIGHT_LOSS)
    }

    /// The answer in a few words. `ratio` is the gain in the primal integral.
    pub(super) fn answer(&self, conclusion: Conclusion, ratio: f64) -> &'static str {
        match conclusion {
            Conclusion::Faster if self.better > self.worse => "Better plans",
            Conclusion::Faster => "Good plans sooner",
            Conclusion::Slower if self.worse > self.better => "Worse plans",
            Conclusion::Slower => "Good plans later",
            _ if ratio > SLIGHT_GAIN => "Not proven better",
            _ => "No better",
        }
    }

    /// It holds a figure only if that is proven.
    #[doc(hidden)]
    pub fn headline(&self, conclusion: Conclusion, ratio: f64, baseline: &str) -> String {
        let is_proven =
            conclusion == Conclusion::Faster && self.interval.is_some_and(|ends| ends[0] > 0.0);
        let answer = match self.saving.filter(|_| is_proven && !self.crosses_zero) {
            Some(saving) => format!("Plans {}", self.words_for(saving)),
            None => self.answer(conclusion, ratio).into(),
        };
        format!("{answer} than {baseline}, at a deadline of {} s", self.deadline)
    }

    /// As a share of the baseline's value, where that is the smaller of the two.
    fn of_baseline(&self, saving: f64) -> f64 {
        let has_risen = (saving > 0.0) == self.maximises;
        if has_risen { saving / (1.0 - saving.abs()) } else { saving }
    }

    /// Such as "3.1% cheaper".
    fn words_for(&self, saving: f64) -> String {
        let words = if self.maximises { ["better", "worse"] } else { ["cheaper", "dearer"] };
        match saving.abs() > TIE {
            true => format!(
                "{} {}",
                percent(self.of_baseline(saving).abs()),
                words[usize::from(saving < 0.0)]
            ),
            false => "equal".into(),
        }
    }

    /// `names` are the baseline's and the method's, and `noun` is what counts as an instance.
    pub(super) fn sentences(&self, names: [&str; 2], noun: &str) -> Vec<String> {
        let Self { instances, better, worse, deadline, .. } = *self;
        let files = counted(instances, noun);
        let mut all = vec![format!(
            "at {deadline} s {} has a better plan than {} on {better} of {files}, and a worse on {worse}.",
            names[1], names[0]
        )];
        if self.crosses_zero {
            all.push(
                "The objective reaches or crosses 0, so no saving is given in percent.".into(),
            );
        } else if let Some((saving, (instance, least))) = self.saving.zip(self.worst.as_ref()) {
            let sign = if saving < 0.0 { -1.0 } else { 1.0 };
            let is_telling =
                |ends: &[f64; 2]| better + worse > 0 && ends.iter().all(|end| end.abs() < 1.0);
            let interval = self.interval.filter(is_telling).map(|ends| {
                let [one, other] = ends.map(|end| sign * self.of_baseline(end));
                format!(" ({} to {})", percent(one.min(other)), percent(one.max(other)))
            });
            let worst = (instances > 1 && better + worse > 0)
                .then(|| format!("; at worst, on {instance}, {}", self.words_for(*least)));
            all.push(format!(
                "Its plans are {} on average{}{}.",
                self.words_for(saving),
                interval.unwrap_or_default(),
                worst.unwrap_or_default()
            ));
        }
        let lacking = names.iter().zip(self.without_plan).filter(|side| side.1 > 0);
        let lacking: Vec<_> = lacking.map(|(name, count)| format!("{count} for {name}")).collect();
        all.extend(
            (!lacking.is_empty()).then(|| format!("With no plan: {}.", lacking.join(", and "))),
        );
        all.extend(match self.seconds_to_match {
            _ if self.without_plan[1] == instances => None,
            [Some(time), _] => {
                Some(format!("{} usually needs {} for an equal plan.", names[0], seconds(time)))
            }
            [None, _] => Some(format!(
                "{} usually needs more than the {} that it had for an equal plan.",
                names[0],
                seconds(self.baseline_seconds)
            )),
        });
        let longer = self.as_good_as_longer.filter(|_| self.baseline_seconds > deadline);
        all.extend(longer.map(|count| {
            format!(
                "Even in {} it finds no better plan on {count}.",
                seconds(self.baseline_seconds)
            )
        }));
        all.extend(self.seconds_to_match[1].map(|time| {
            format!(
                "To match the last plan of {}, {} usually needs {}.",
                names[0],
                names[1],
                seconds(time)
            )
        }));
        let own =
            (percent(self.own_gap) != percent(self.gaps[1])).then(|| match self.own_gap < 1.0 {
                true => format!("; by its own bound it is {}", percent(self.own_gap)),
                false => "; it shows no gap of its own".into(),
            });
        all.push(format!(
            "The gap to the best bound is {}, against {} for {}{}.",
            percent(self.gaps[1]),
            percent(self.gaps[0]),
            names[0],
            own.unwrap_or_default()
        ));
        all
    }
}
