//! The requests and replies of the HTTP API.

use serde::{Deserialize, Serialize};

use crate::instance::Summary;
use crate::outcome::Bounds;

/// Gives each type the derives that every request and reply needs.
macro_rules! messages {
    ($($item:item)*) => {$(
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
        $item
    )*};
}

messages! {
    /// The body of every refusal.
    pub struct ErrorReply {
        pub error: String,
    }

    /// What the server is, and its limits.
    pub struct ServerStatus {
        pub version: String,
        pub scip_version: String,
        pub cores: usize,
        pub max_upload_bytes: u64,
        pub max_job_seconds: f64,
    }

    pub struct Login {
        pub token: String,
    }

    pub struct InstanceEntry {
        pub id: String,
        pub name: String,
        /// Empty for an instance in no family.
        pub family: String,
        pub bytes: u64,
        pub summary: Summary,
    }

    #[serde(deny_unknown_fields)]
    pub struct InstanceChange {
        pub family: String,
    }

    #[derive(Default)]
    #[serde(deny_unknown_fields)]
    #[non_exhaustive]
    pub struct Renaming {
        pub name: String,
    }

    /// Asks for random instances, which join the family `FAMILY-SIZE`, or with a seed other than 0
    /// `FAMILY-SIZE-seedN`.
    #[serde(deny_unknown_fields)]
    pub struct Generation {
        /// `setcover`, `auctions`, `facilities` or `indset`.
        pub family: String,
        /// `tiny`, `small`, `medium` or `large`.
        pub size: String,
        pub count: u32,
        #[serde(default)]
        pub seed: u64,
    }

    pub struct ModelEntry {
        pub id: String,
        pub name: String,
        pub terms: usize,
        /// What was measured, in plain words.
        pub verdict: Option<String>,
    }

    /// Work to do. A model is named by its `id` or as `builtin:FAMILY-SIZE`; a set of instances by
    /// `instances`, `family` or both.
    #[serde(tag = "kind", rename_all = "snake_case")]
    #[non_exhaustive]
    pub enum JobRequest {
        Solve(SolveRequest),
        Learn(LearnRequest),
        Bench(BenchRequest),
    }

    #[derive(Default)]
    #[serde(deny_unknown_fields)]
    #[non_exhaustive]
    pub struct SolveRequest {
        /// For each solve, up to the server's cores. Limits and times are then wall time.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        #[cfg_attr(feature = "openapi", schema(minimum = 1))]
        pub threads: Option<usize>,
        pub instance: String,
        pub model: Option<String>,
        /// `scip`, `pscost` or `vfs`, in place of a model.
        pub rule: Option<String>,
        /// `stock` or `paper`, in place of the model's settings.
        pub preset: Option<String>,
        /// CPU seconds.
        pub time_limit: Option<f64>,
        pub seed: Option<u32>,
        /// How many of the first nodes to record.
        pub record_nodes: Option<usize>,
        /// Stops at this relative gap, such as 0.01, which then counts as solved.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub gap: Option<f64>,
        /// Asks for the best plan by so many seconds.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub deadline: Option<f64>,
        /// Stops at the first plan, which then counts as solved.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub stop_at_first_plan: bool,
        /// Stops at a plan that is as good as this value, which then counts as solved.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub stop_at: Option<f64>,
    }

    #[derive(Default)]
    #[serde(default, deny_unknown_fields)]
    #[non_exhaustive]
    pub struct LearnRequest {
        pub instances: Vec<String>,
        pub family: Option<String>,
        /// Wall time; ten minutes by default.
        pub budget_seconds: Option<f64>,
        /// For the model.
        pub name: Option<String>,
        pub seed: Option<u32>,
        /// Keeps to the paper's method, with no search.
        pub paper_only: bool,
        /// Stops at this relative gap, such as 0.01, which then counts as solved.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub gap: Option<f64>,
        /// Asks for the best plan by so many seconds.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub deadline: Option<f64>,
        /// Stops at the first plan, which then counts as solved.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub stop_at_first_plan: bool,
        /// Stops at a plan that is as good as this value, which then counts as solved.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub stop_at: Option<f64>,
        /// Compares the times to a proof, even if recordings mostly ended at a time limit.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub prove: bool,
    }

    #[derive(Default)]
    #[serde(default, deny_unknown_fields)]
    #[non_exhaustive]
    pub struct BenchRequest {
        /// For each solve, up to the server's cores. Limits and times are then wall time.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        #[cfg_attr(feature = "openapi", schema(minimum = 1))]
        pub threads: Option<usize>,
        pub instances: Vec<String>,
        pub family: Option<String>,
        pub models: Vec<String>,
        /// The first is the baseline; `scip` by default.
        pub rules: Vec<String>,
        pub preset: Option<String>,
        pub seeds: Option<u32>,
        /// CPU seconds for each solve.
        pub time_limit: Option<f64>,
        /// Stops at this relative gap, such as 0.01, which then counts as solved.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub gap: Option<f64>,
        /// Asks for the best plan by so many seconds.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub deadline: Option<f64>,
        /// Stops at the first plan, which then counts as solved.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub stop_at_first_plan: bool,
        /// Stops at a plan that is as good as this value, which then counts as solved.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub stop_at: Option<f64>,
        /// Compares the times to a proof, even if recordings mostly ended at a time limit.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub prove: bool,
    }

    #[derive(Copy, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum JobState {
        Queued,
        Running,
        Done,
        Failed,
        Cancelled,
    }

    /// How far some work has come.
    #[derive(Default)]
    pub struct Progress {
        pub phase: String,
        /// From 0 to 1, where that can be told.
        pub fraction: Option<f64>,
        pub seconds_left: Option<f64>,
        pub bounds: Option<Bounds>,
    }

    /// What became of an uploaded file or archive.
    #[derive(Default)]
    #[non_exhaustive]
    pub struct Intake {
        pub stored: Vec<InstanceEntry>,
        /// The names of those that the family already had, byte for byte.
        pub copies: Vec<String>,
        /// For each copy, the name under which the family has it.
        #[serde(default)]
        pub originals: Vec<String>,
        /// Why each other member was left out.
        pub skipped: Vec<String>,
    }

    /// How the search of a learning job goes, or went. Its speed-ups are estimates from the
    /// instances that it learns from; the verdict is the measurement.
    #[derive(Default)]
    #[non_exhaustive]
    pub struct SearchRecord {
        pub format: String,
        pub version: u32,
        pub runs: usize,
        /// Different configurations among the runs.
        pub configurations: usize,
        /// Seconds into the budget, each with the speed-up of the configuration that led then.
        pub speedups: Vec<(f64, f64)>,
        /// The baseline has not been measured yet, so there is no speed-up to speak of.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub awaits_baseline: bool,
        /// What the leader changes, in plain words, the largest gain first.
        pub leader: Vec<String>,
        /// The most harmful first.
        pub dropped: Vec<DroppedChange>,
    }

    /// A change that was tried, and that the leader does not have.
    #[derive(Default)]
    #[non_exhaustive]
    pub struct DroppedChange {
        pub change: String,
        pub runs: usize,
        /// The leader's time with it, over its time without; none if the leader cannot take it.
        pub time_ratio: Option<f64>,
        /// It caused a wrong answer.
        pub is_wrong: bool,
    }

    pub struct Job {
        pub id: String,
        pub title: String,
        pub request: JobRequest,
        pub state: JobState,
        /// In seconds since 1970.
        pub created: i64,
        pub progress: Option<Progress>,
        /// For a solve, what `solve --json` prints. For learning, `model` (an id) and `verdict`.
        /// For a benchmark, `summary`.
        pub result: Option<serde_json::Value>,
        pub error: Option<String>,
        pub warnings: Vec<String>,
        /// What can be downloaded from `/api/jobs/{id}/files/{name}`.
        pub files: Vec<String>,
    }
}

impl JobState {
    pub fn is_active(self) -> bool {
        matches!(self, Self::Queued | Self::Running)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Done => "done",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
        }
    }
}
