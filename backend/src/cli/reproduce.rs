//! `reproduce`

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::json;

use super::executor::ExecutorOptions;
use super::{Output, console};
use crate::error::bad_input;
use crate::generate::{Family, Size};
use crate::keywords::name_of;
use crate::reproduce::{Method, Protocol, Reproduction, Scale};
use crate::{files, network};

#[derive(clap::Args)]
pub struct Arguments {
    /// How much of the paper's protocol to run
    #[arg(long)]
    scale: Scale,
    /// The folder for the report, and for the work to resume from
    #[arg(long, value_name = "DIR", required_unless_present = "dry_run")]
    out: Option<PathBuf>,
    /// Only these families
    #[arg(long, value_delimiter = ',')]
    family: Vec<Family>,
    /// Only these sizes
    #[arg(long, value_delimiter = ',')]
    size: Vec<Size>,
    /// Only these methods, beside SCIP
    #[arg(long, value_delimiter = ',', ignore_case = true)]
    method: Vec<Method>,
    /// Only estimate the CPU hours
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    executor: ExecutorOptions,
}

impl Arguments {
    pub fn run(self) -> Result<Output> {
        if self.method.contains(&Method::Network) && !network::IS_BUILT {
            return Err(network::not_built());
        }
        let protocol = Protocol::new(self.scale, &self.family, &self.size, &self.method);
        let Some(folder) = self.out.filter(|_| !self.dry_run) else {
            return Ok(estimate(&protocol, self.executor.jobs()));
        };
        files::create_folder(&folder)?;
        mark(&folder, "scale.json", "at scale", &name_of(&self.scale))?;
        if protocol.methods.contains(&Method::Network) {
            mark(&folder, "network.json", "on the network", network::METHOD)?;
        }
        let report = Reproduction {
            protocol: &protocol,
            folder: &folder,
            context: &self.executor.context()?,
        }
        .run()?;
        Ok(Output::new(report.exhibits.to_markdown(), serde_json::to_value(&report)?))
    }
}

/// Finished tasks are reused, and so must not stand for work of another kind.
fn mark(folder: &Path, file: &str, kind: &str, value: &str) -> Result<()> {
    let marker = folder.join(file);
    match files::read_json::<String>(&marker).filter(|other| other != value) {
        Some(other) => Err(bad_input!(
            "{}: this folder holds work {kind} '{other}'; give another --out",
            folder.display()
        )),
        None => files::write_json(&marker, &value),
    }
}

fn estimate(protocol: &Protocol, cores: usize) -> Output {
    let [collection, training, benchmarks] = protocol.estimate(cores);
    let cells: Vec<_> = protocol.cells.iter().map(|cell| cell.name()).collect();
    let methods: Vec<_> = protocol.methods.iter().map(name_of).collect();
    let text = console::facts([
        ("Cells", cells.join(", ")),
        ("Methods", methods.join(", ")),
        ("Collection", format!("about {collection:.1} CPU hours")),
        ("Networks", format!("about {training:.1} CPU hours")),
        ("Benchmarks", format!("about {benchmarks:.1} CPU hours")),
    ]);
    let hours = json!({ "collection": collection, "networks": training, "benchmarks": benchmarks, "total": collection + training + benchmarks });
    Output::new(text, json!({ "cells": cells, "methods": methods, "cpu_hours": hours }))
}
