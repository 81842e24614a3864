//! What a finished job came to, in a line.

use serde::Deserialize;
use shared::api::{Job, JobRequest};
use shared::outcome::Outcome;
use shared::report::{Conclusion, Speedup, Verdict};

use crate::{format, verdict};

#[derive(Deserialize)]
pub struct Learned {
    pub model: String,
    pub verdict: Verdict,
}

#[derive(Deserialize)]
struct Benchmarked {
    summary: Vec<Row>,
}

#[derive(Deserialize)]
pub struct Row {
    pub method: String,
    pub speedup: Option<Speedup>,
    pub conclusion: Option<Conclusion>,
}

pub fn result<T: for<'a> Deserialize<'a>>(job: &Job) -> Option<T> {
    T::deserialize(job.result.as_ref()?).ok()
}

/// The fastest of the other methods against the first.
pub fn of_rows(rows: &[Row]) -> String {
    let others = rows.iter().skip(1).filter_map(|row| Some((row, row.speedup?)));
    match others.max_by(|one, other| one.1.ratio.total_cmp(&other.1.ratio)) {
        Some((Row { method, conclusion, .. }, speedup)) => {
            let spans_one = speedup.interval.is_none_or(|[low, high]| low < 1.0 && high > 1.0);
            let is_open = conclusion.map_or(spans_one, |it| it == Conclusion::Unclear);
            let doubt = if is_open { ", which is not proven" } else { "" };
            format!("{method}: {speedup} against {}{doubt}", rows[0].method)
        }
        None => "Nothing to compare".into(),
    }
}

pub fn of_job(job: &Job) -> Option<String> {
    Some(match job.request {
        JobRequest::Learn(_) => verdict::headline(&result::<Learned>(job)?.verdict).0,
        JobRequest::Bench(_) => of_rows(&result::<Benchmarked>(job)?.summary),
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
