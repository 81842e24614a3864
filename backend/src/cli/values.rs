//! Parses the value of one option.

use std::time::Duration;

const LONGEST_TIME: f64 = 365.0 * 86_400.0;

pub fn at_least<const LEAST: usize>(text: &str) -> Result<usize, String> {
    text.parse()
        .ok()
        .filter(|&count| count >= LEAST)
        .ok_or(format!("expected a whole number of at least {LEAST}"))
}

pub fn share(text: &str) -> Result<f64, String> {
    let share = text.parse().ok().filter(|&share| share > 0.0 && share <= 1.0);
    share.ok_or("expected a number above 0 and at most 1".into())
}

pub fn threads(text: &str) -> Result<usize, String> {
    let count =
        text.trim().parse().ok().filter(|count| (1..=crate::run::MOST_THREADS).contains(count));
    count.ok_or(format!("expected a whole number from 1 to {}", crate::run::MOST_THREADS))
}

pub fn objective(text: &str) -> Result<f64, String> {
    let value = text.trim().parse().ok().filter(|value: &f64| value.abs() < 1e20);
    value.ok_or("expected a number, with a decimal point and no separators".into())
}

/// Seconds, or a time with units such as `10m` or `1h 30m`.
pub fn seconds(text: &str) -> Result<f64, String> {
    let seconds =
        text.parse().ok().or_else(|| Some(humantime::parse_duration(text).ok()?.as_secs_f64()));
    let seconds =
        seconds.filter(|&seconds| seconds > 0.0).map(|seconds: f64| seconds.min(LONGEST_TIME));
    seconds.ok_or("expected a positive time, such as 90, 90s, 10m or 2h".into())
}

pub fn duration(text: &str) -> Result<Duration, String> {
    seconds(text).map(Duration::from_secs_f64)
}

/// Bytes, with an optional unit. `MB` and `MiB` both mean 2²⁰, as they do to SCIP and Slurm.
pub fn bytes(text: &str) -> Result<u64, String> {
    parse_size::Config::new()
        .with_binary()
        .parse_size(text)
        .map_err(|_| "expected a size such as 500MB or 8GiB".into())
}

/// A bare 1 or more is refused, since 1% was probably meant.
pub fn gap(text: &str) -> Result<f64, String> {
    let text = text.trim().replace(',', ".");
    let gap = match text.strip_suffix('%') {
        // Moving the point keeps 0.7% from becoming 0.006999999999999999.
        Some(percent) => format!("{}e-2", percent.trim_end()).parse(),
        None => text.parse(),
    };
    let gap = gap.ok().filter(|gap| (0.0..1.0).contains(gap));
    gap.ok_or("expected a gap below 100%, such as 1% or 0.01".into())
}
