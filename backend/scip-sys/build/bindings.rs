//! Rewrites the bindings that upstream `scip-sys` publishes.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::{Result, run};

/// bindgen gives each function a block of its own.
const BLOCK: &str = "unsafe extern \"C\" {\n";

pub fn write(out: &Path) -> Result<()> {
    let (system, processor) =
        (env::var("CARGO_CFG_TARGET_OS")?, env::var("CARGO_CFG_TARGET_ARCH")?);
    let file = match (system.as_str(), processor.as_str()) {
        ("windows", _) => "windows.rs",
        ("macos", "aarch64") => "macos-arm.rs",
        ("macos", _) => "macos-intel.rs",
        (_, "aarch64") => "linux-arm.rs",
        _ => "linux.rs",
    };
    let folder = upstream(out)?.join("src/bindings");
    let read = |file| fs::read_to_string(folder.join(file)).map(|it| it.replace("\r\n", "\n"));
    let text = with_unsigned_enums(read(file)?, &read("linux.rs")?);
    let mut parts = text.split(BLOCK);
    let mut bindings = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let is_scips = |name: &str| name.starts_with("SCIP") || name.starts_with("BMS");
        let block = part.split("\n}\n").next().unwrap_or_default();
        let name = block.lines().find_map(|line| line.strip_prefix("    pub fn "));
        bindings += if name.is_some_and(is_scips) { "forward! {\n" } else { BLOCK };
        bindings += part;
    }
    Ok(fs::write(out.join("bindings.rs"), bindings)?)
}

/// On Windows all enums are signed. They are passed alike, so they get the same types everywhere.
fn with_unsigned_enums(text: String, of_linux: &str) -> String {
    let is_unsigned = |line: &&str| line.starts_with("pub type SCIP_") && line.ends_with("c_uint;");
    let unsigned: Vec<_> = of_linux.lines().filter(is_unsigned).collect();
    let retyped = |line: &str| {
        let twin = line.starts_with("pub type SCIP_").then(|| line.replace("c_int;", "c_uint;"));
        twin.filter(|twin| unsigned.contains(&twin.as_str())).unwrap_or_else(|| line.into()) + "\n"
    };
    text.lines().map(retyped).collect()
}

/// Cargo fetches the package for a throwaway manifest, outside our `[patch]`.
fn upstream(out: &Path) -> Result<PathBuf> {
    let manifest = out.join("Cargo.toml");
    fs::write(
        &manifest,
        "[workspace]\n[package]\nname = 'fetch'\nedition = '2024'\n[lib]\npath = \
         'bindings.rs'\n[dependencies]\nscip-sys = { version = '=0.1.28', default-features = \
         false }\n",
    )?;
    let metadata = run(Command::new(env::var("CARGO")?)
        .args(["metadata", "--format-version=1", "--filter-platform", &env::var("TARGET")?])
        .arg("--manifest-path")
        .arg(&manifest))?;
    let metadata: serde_json::Value = serde_json::from_slice(&metadata)?;
    let upstream = metadata["packages"]
        .as_array()
        .and_then(|packages| packages.iter().find(|package| package["name"] == "scip-sys"))
        .and_then(|package| Path::new(package["manifest_path"].as_str()?).parent());
    Ok(upstream.ok_or("cargo metadata does not list scip-sys")?.into())
}
