//! Which SCIP this process uses.

use std::ffi::OsString;
use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Error, Result};
use scip_sys::loader;
pub use scip_sys::loader::{load_beside, load_callers};

use super::raw::Owned;
use crate::error::bad_input;

/// The `build` that we ship, and that all was measured on which names no other.
pub const REFERENCE: &str = "10.0.2";

pub fn load() -> Result<()> {
    loader::load().map(drop).map_err(Error::msg)
}

/// The process must hold one already.
pub fn load_hosts() -> Result<()> {
    loader::load_hosts().map(drop).map_err(Error::msg)
}

/// The variable that makes a child use this process's SCIP.
pub fn same_for_child() -> Option<(&'static str, &'static Path)> {
    Some((loader::VARIABLE, &loader::chosen()?.path))
}

/// The variable with which the user has named a SCIP, so that it holds in any folder.
pub fn named_for_child() -> Result<Option<(&'static str, OsString)>> {
    let named = loader::named().map_err(|cause| bad_input!("{cause}"))?;
    Ok(named.map(|path| (loader::VARIABLE, path.into())))
}

pub fn version() -> Result<&'static str> {
    Ok(&loader::load().map_err(Error::msg)?.version)
}

fn parts() -> Result<Vec<String>> {
    Ok(Owned::stock()?.scip().parts())
}

/// The version, with the parts that make it solve unlike the same version of ours.
pub fn build() -> Result<&'static str> {
    static BUILD: OnceLock<String> = OnceLock::new();
    if let Some(build) = BUILD.get() {
        return Ok(build);
    }
    let (version, parts) = (version()?, parts()?);
    let names = parts.iter().filter_map(|part| part.split(' ').next()).enumerate();
    let matters = |&(at, name): &(usize, &str)| at == 0 && name != "SoPlex" || name == "PaPILO";
    let others: Vec<_> = names.filter(matters).map(|(_, name)| name).collect();
    Ok(BUILD.get_or_init(|| match others[..] {
        [] => version.into(),
        _ => format!("{version} with {}", others.join(" and ")),
    }))
}

/// Whether it has the version of this `build`.
pub fn is_release(build: &str) -> bool {
    loader::chosen().is_some_and(|scip| build.split(' ').next() == Some(&scip.version))
}

/// One line on which it is, or on why there is none.
pub fn describe() -> String {
    loader::load().map_or_else(std::convert::identity, |scip| {
        let (version, parts) = (&scip.version, parts().unwrap_or_default().join(", "));
        let (origin, path) = (scip.origin, scip.path.display());
        format!("SCIP {version} with {parts}; {origin}, {path}{}", scip.passed_over.concat())
    })
}
