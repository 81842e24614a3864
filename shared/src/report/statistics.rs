//! Shifted geometric means, and speed-ups with their intervals.

use std::fmt;

use distrs::StudentsT;
use serde::{Deserialize, Serialize};

/// The geometric mean of the values plus one, minus one; `None` if there are none.
pub fn shifted_geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    mean(values.into_iter().map(f64::ln_1p)).map(f64::exp_m1)
}

/// A baseline's mean over a method's: above 1, the method is faster.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Speedup {
    pub ratio: f64,
    /// 95%, over instances; there is none for a single instance. Beside a conclusion it needs three, and
    /// is cut off at 1 or stretched to it where it would contradict that.
    pub interval: Option<[f64; 2]>,
}

impl Speedup {
    /// Each instance gives its paired `(baseline, method)` costs, one pair per seed.
    pub fn of(instances: &[Vec<(f64, f64)>]) -> Option<Self> {
        Self::of_best(instances, 1)
    }

    /// For a method that was the best of `rivals` on these same instances. Each rival had its
    /// chance of a lucky lead, so they share the 5% between them (Bonferroni).
    pub fn of_best(instances: &[Vec<(f64, f64)>], rivals: usize) -> Option<Self> {
        let mean_logs = |pairs: &Vec<(f64, f64)>| {
            let baseline = mean(pairs.iter().map(|pair| pair.0.ln_1p()))?;
            Some((baseline, mean(pairs.iter().map(|pair| pair.1.ln_1p()))?))
        };
        let logs: Vec<(f64, f64)> = instances.iter().filter_map(mean_logs).collect();
        let baseline = mean(logs.iter().map(|logs| logs.0))?;
        let method = mean(logs.iter().map(|logs| logs.1))?;
        let ratio = ratio(baseline, method);
        let interval = (logs.len() > 1).then(|| {
            let tail = 0.025 / rivals.max(1) as f64;
            let quantile = StudentsT::ppf(1.0 - tail, logs.len() as f64 - 1.0);
            let factor = (quantile * standard_error(&logs, baseline, method)).exp();
            [ratio / factor, ratio * factor]
        });
        Some(Self { ratio, interval })
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

fn ratio(baseline_log: f64, method_log: f64) -> f64 {
    baseline_log.exp_m1().max(1e-6) / method_log.exp_m1().max(1e-6)
}

/// Of the ratio's logarithm, by the jackknife. Where times are long against the shift, this is
/// exactly the standard error of a paired t test on log times.
fn standard_error(logs: &[(f64, f64)], baseline: f64, method: f64) -> f64 {
    let count = logs.len() as f64;
    let without = |mean: f64, value: f64| (mean * count - value) / (count - 1.0);
    let estimates =
        || logs.iter().map(|logs| ratio(without(baseline, logs.0), without(method, logs.1)).ln());
    let centre = estimates().sum::<f64>() / count;
    let squares: f64 = estimates().map(|estimate| (estimate - centre).powi(2)).sum();
    (squares * (count - 1.0) / count).sqrt()
}

impl fmt::Display for Speedup {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:.2}×", self.ratio)?;
        self.interval.map_or(Ok(()), |[low, high]| write!(out, " ({low:.2}–{high:.2})"))
    }
}
