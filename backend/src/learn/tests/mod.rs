//! The search on simulated solves, its table of changes against SCIP, and the verdicts.

mod changes;
mod costs;
mod family;
mod replay;
mod search;
mod simulation;
mod verdicts;
