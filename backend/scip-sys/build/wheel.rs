//! Takes SCIP from a PySCIPOpt wheel. One is pinned whatever the local Python, since only its C
//! libraries are used.

use std::env::consts::{ARCH, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::{Result, run};

/// Into the user's data folder, so that it outlasts `target/` and the checkout. The path is empty
/// on a system that has no wheel.
pub fn install() -> Result<PathBuf> {
    let wheels: Value = serde_json::from_str(include_str!("../wheels.json"))?;
    let Some(wheel) = wheels["targets"].get(format!("{ARCH}-{OS}")) else {
        println!("cargo::warning=no SCIP is fetched for {ARCH}-{OS}; install SCIP 10 yourself");
        return Ok(PathBuf::new());
    };
    let data = os::data_folder().ok_or("no home folder to keep SCIP in; set SCIPOPTDIR")?;
    let parent = data.join("sparsebranch");
    let folder = parent.join(format!("scip-wheel-{}", text(&wheels["version"])));
    if scip_in(&folder).is_some() {
        return Ok(folder);
    }
    println!("cargo::warning=installing SCIP 10 into {}", folder.display());
    fs::create_dir_all(&parent)?;
    let staging = tempfile::tempdir_in(&parent)?;
    let libraries = unpack(&wheels, wheel, staging.path())?;
    if folder.exists() && scip_in(&folder).is_none() {
        fs::remove_dir_all(&folder)?;
    }
    match fs::rename(libraries, &folder) {
        // A build running beside this one may have got there first.
        Err(error) if scip_in(&folder).is_none() => Err(error.into()),
        _ => Ok(folder),
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn scip_in(folder: &Path) -> Option<PathBuf> {
    let mut files = fs::read_dir(folder).ok()?.flatten();
    Some(files.find(|file| file.file_name().to_string_lossy().starts_with("libscip"))?.path())
}

fn unpack(wheels: &Value, wheel: &Value, staging: &Path) -> Result<PathBuf> {
    let (version, hash) = (text(&wheels["version"]), text(&wheel["sha256"]));
    let requirements = staging.join("requirements.txt");
    fs::write(&requirements, format!("pyscipopt=={version} --hash=sha256:{hash}"))?;
    let has_pip = |python: &&str| run(Command::new(python).args(["-m", "pip", "-V"])).is_ok();
    let python = ["python3", "python", "py"].into_iter().find(has_pip);
    run(Command::new(python.ok_or("fetching SCIP needs Python with pip; or set SCIPOPTDIR")?)
        .args(["-m", "pip", "install", "--no-deps", "--no-compile", "--only-binary=:all:"])
        .args(["--python-version", text(&wheels["python"]), "--platform", text(&wheel["platform"])])
        .arg("--target")
        .arg(staging.join("wheel"))
        .arg("--requirement")
        .arg(requirements))?;
    let libraries = staging.join("wheel").join(text(&wheel["libraries"]));
    let library = scip_in(&libraries).ok_or("the PySCIPOpt wheel holds no libscip")?;
    if OS == "linux" {
        // Cargo watches this file, and would build again if it were newer than this build's start.
        fs::File::open(&library)?.set_modified(std::time::UNIX_EPOCH)?;
        let name = library.strip_prefix(&libraries)?;
        os::link_program(name, &libraries.join("libscip.so"))?;
    }
    Ok(libraries)
}
