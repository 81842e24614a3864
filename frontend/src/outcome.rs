//! What a finished job came to, in a line.

use serde::Deserialize;
use shared::api::{Job, JobRequest};
use shared::outcome::Outcome;
use shared::report::{Benchmark, Conclusion, MethodSummary, Speedup, Verdict};

use crate::{format, verdict};

#[derive(Deserialize)]
pub struct Learned {
    pub model: String,
    pub verdict: Verdict,
}

#[derive(Deserialize)]
struct Benchmarked {
    summary: Vec<Row>,
    /// What stands before each speed-up that is only a bound.
    #[serde(default)]
    signs: Vec<String>,
}

#[derive(Deserialize)]
struct Row {
    method: String,
    speedup: Option<Speedup>,
    conclusion: Option<Conclusion>,
}

pub fn result<T: for<'a> Deserialize<'a>>(job: &Job) -> Option<T> {
    T::deserialize(job.result.as_ref()?).ok()
}

/// The fastest of the other methods against the first.
fn of_rows(Benchmarked { summary: rows, signs }: &Benchmarked) -> String {
    let others =
        rows.iter().enumerate().skip(1).filter_map(|(at, row)| Some((row, row.speedup?, at)));
    match others.max_by(|one, other| one.1.ratio.total_cmp(&other.1.ratio)) {
        Some((Row { method, conclusion, .. }, speedup, at)) => {
            let sign = signs.get(at).map_or("", String::as_str);
            let spans_one = speedup.interval.is_none_or(|[low, high]| low < 1.0 && high > 1.0);
            let is_open = conclusion.map_or(spans_one, |it| it == Conclusion::Unclear);
            let doubt = if is_open { ", which is not proven" } else { "" };
            format!("{method}: {sign}{speedup} against {}{doubt}", rows[0].method)
        }
        None => "Nothing to compare".into(),
    }
}

pub fn of_benchmark(benchmark: &Benchmark) -> String {
    let of_method = |(at, row): (usize, &MethodSummary)| {
        let (speedup, conclusion) = (row.speedup, row.conclusion);
        (
            Row { method: row.method.clone(), speedup, conclusion },
            benchmark.bound_signs(at)[1].to_owned(),
        )
    };
    let (summary, signs) = benchmark.summary().iter().enumerate().map(of_method).unzip();
    of_rows(&Benchmarked { summary, signs })
}

pub fn of_job(job: &Job) -> Option<String> {
    Some(match job.request {
        JobRequest::Learn(_) => verdict::headline(&result::<Learned>(job)?.verdict).0,
        JobRequest::Bench(_) => of_rows(&result(job)?),
        _ => {
            let outcome: Outcome = result(job)?;
            let (status, objective, seconds) =
                (outcome.status, outcome.objective, outcome.seconds());
            let value = objective.map(|_| format!(", objective {}", format::objective(objective)));
            format!(
                "{} after {seconds:.2} s{}",
                status.name().replace('_', " "),
                value.unwrap_or_default()
            )
        }
    })
}
