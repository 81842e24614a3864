//! Shifted geometric means, and speed-ups with bootstrap intervals.

use std::fmt;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

const RESAMPLES: usize = 4000;

/// The geometric mean of the values plus one, minus one; `None` if there are none.
pub fn shifted_geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value: f64| (sum + value.ln_1p(), count + 1.0));
    (count > 0.0).then(|| f64::exp_m1(sum / count))
}

/// A baseline's mean over a method's: above 1, the method is faster.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Speedup {
    pub ratio: f64,
    /// 95%, by bootstrap over instances; there is none for a single instance.
    pub interval: Option<[f64; 2]>,
}

/// An instance's runs, summed so that resampling it takes all its seeds along.
#[derive(Clone, Copy, Default)]
struct LogSums {
    baseline: f64,
    method: f64,
    runs: f64,
}

impl Speedup {
    /// Each instance gives its paired `(baseline, method)` costs, one pair per seed.
    pub fn of(instances: &[Vec<(f64, f64)>]) -> Option<Self> {
        let sum_logs = |pairs: &Vec<(f64, f64)>| LogSums {
            baseline: pairs.iter().map(|pair| pair.0.ln_1p()).sum(),
            method: pairs.iter().map(|pair| pair.1.ln_1p()).sum(),
            runs: pairs.len() as f64,
        };
        let sums: Vec<_> =
            instances.iter().filter(|pairs| !pairs.is_empty()).map(sum_logs).collect();
        let count = u32::try_from(sums.len()).ok().filter(|&count| count > 0)?;
        let interval = (count > 1).then(|| {
            // A fixed seed gives a file the same interval wherever it is read.
            let mut random = ChaCha8Rng::seed_from_u64(0);
            let mut resample =
                || ratio((0..count).map(|_| sums[random.random_range(0..count) as usize]));
            let mut ratios: Vec<f64> = (0..RESAMPLES).map(|_| resample()).collect();
            ratios.sort_by(f64::total_cmp);
            [ratios[RESAMPLES / 40], ratios[RESAMPLES - 1 - RESAMPLES / 40]]
        });
        Some(Self { ratio: ratio(sums.iter().copied()), interval })
    }
}

fn ratio(instances: impl Iterator<Item = LogSums>) -> f64 {
    let total = instances.fold(LogSums::default(), |total, sums| LogSums {
        baseline: total.baseline + sums.baseline,
        method: total.method + sums.method,
        runs: total.runs + sums.runs,
    });
    let mean = |log_sum: f64| (log_sum / total.runs).exp_m1().max(1e-6);
    mean(total.baseline) / mean(total.method)
}

impl fmt::Display for Speedup {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:.2}×", self.ratio)?;
        self.interval.map_or(Ok(()), |[low, high]| write!(out, " ({low:.2}–{high:.2})"))
    }
}
