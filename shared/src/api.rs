//! The requests and replies of the HTTP API.

use serde::{Deserialize, Serialize};

use crate::outcome::Bounds;

/// How far some work has come.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Progress {
    pub phase: String,
    /// From 0 to 1, where that can be told.
    pub fraction: Option<f64>,
    pub seconds_left: Option<f64>,
    pub bounds: Option<Bounds>,
}
