//! Finds or fetches SCIP 10, and copies the matching bindings from upstream `scip-sys`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const WHEEL_VERSION: &str = "6.3.0";
/// One wheel is pinned whatever the local Python, since only its C libraries are used.
const WHEEL_SHA256: &str = "6e3931d84f51cb1ca6646eea900012c5455af124774221318fecd731c79c80ca";
const WHEEL_TAGS: [&str; 2] = ["--python-version=3.11", "--platform=manylinux_2_28_x86_64"];

fn main() {
    if let Err(error) = build() {
        println!("cargo::error={}", error.to_string().replace('\n', " "));
    }
}

fn build() -> Result<()> {
    println!("cargo::rerun-if-env-changed=SCIPOPTDIR");
    let library_folder = match env::var_os("SCIPOPTDIR") {
        Some(prefix) => own_installation(Path::new(&prefix))?,
        None => wheel_installation()?,
    };
    copy_bindings(Path::new(&env::var("OUT_DIR")?))?;
    let library = fs::canonicalize(library_folder.join("libscip.so"))?;
    println!("cargo::rerun-if-changed={}", library.display());
    let library_folder = library_folder.display();
    println!("cargo::rustc-link-search=native={library_folder}");
    println!("cargo::rustc-link-lib=dylib=scip");
    println!("cargo::metadata=libdir={library_folder}");
    Ok(())
}

fn own_installation(prefix: &Path) -> Result<PathBuf> {
    ["lib", "lib64"]
        .map(|name| prefix.join(name))
        .into_iter()
        .find(|folder| folder.join("libscip.so").exists())
        .ok_or_else(|| format!("SCIPOPTDIR={} has no lib/libscip.so", prefix.display()).into())
}

/// The library lives in the user's data folder, so that it outlasts `target/` and the checkout.
fn wheel_installation() -> Result<PathBuf> {
    if env::var("TARGET")? != "x86_64-unknown-linux-gnu" {
        return Err("SCIP is fetched for x86-64 Linux only; set SCIPOPTDIR to a SCIP 10".into());
    }
    let data_home = env::var_os("XDG_DATA_HOME")
        .map(PathBuf::from)
        .filter(|path| path.is_absolute())
        .or_else(|| env::home_dir().map(|home| home.join(".local/share")))
        .ok_or("no home folder to keep SCIP in; set XDG_DATA_HOME or SCIPOPTDIR")?;
    let parent = data_home.join("sparsebranch");
    let folder = parent.join(format!("scip-wheel-{WHEEL_VERSION}"));
    let is_complete = || folder.join("libscip.so").exists();
    if is_complete() {
        return Ok(folder);
    }
    println!("cargo::warning=installing SCIP 10 (30 MB) into {}", folder.display());
    fs::create_dir_all(&parent)?;
    let staging = tempfile::tempdir_in(&parent)?;
    let libraries = unpack_wheel(staging.path())?;
    if folder.exists() && !is_complete() {
        fs::remove_dir_all(&folder)?;
    }
    match fs::rename(libraries, &folder) {
        // A build running beside this one may have got there first.
        Err(error) if !is_complete() => Err(error.into()),
        _ => Ok(folder),
    }
}

fn unpack_wheel(staging: &Path) -> Result<PathBuf> {
    let requirements = staging.join("requirements.txt");
    fs::write(&requirements, format!("pyscipopt=={WHEEL_VERSION} --hash=sha256:{WHEEL_SHA256}"))?;
    run(Command::new("python3")
        .args(["-m", "pip", "install", "--no-deps", "--no-compile", "--only-binary=:all:"])
        .args(WHEEL_TAGS)
        .arg("--target")
        .arg(staging.join("wheel"))
        .arg("--requirement")
        .arg(requirements))?;
    let libraries = staging.join("wheel/pyscipopt.libs");
    let versioned = fs::read_dir(&libraries)?
        .filter_map(|entry| Some(entry.ok()?.file_name()))
        .find(|name| name.to_string_lossy().starts_with("libscip"))
        .ok_or("the PySCIPOpt wheel holds no libscip")?;
    // Cargo watches this file, and would build again if it were newer than this build's start.
    fs::File::open(libraries.join(&versioned))?.set_modified(std::time::UNIX_EPOCH)?;
    std::os::unix::fs::symlink(versioned, libraries.join("libscip.so"))?;
    Ok(libraries)
}

/// Cargo fetches the upstream package for a throwaway manifest, outside our `[patch]`.
fn copy_bindings(out: &Path) -> Result<()> {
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
        .and_then(|package| package["manifest_path"].as_str())
        .ok_or("cargo metadata does not list scip-sys")?;
    let bindings = match env::var("CARGO_CFG_TARGET_ARCH")?.as_str() {
        "aarch64" => "src/bindings/linux-arm.rs",
        _ => "src/bindings/linux.rs",
    };
    fs::copy(Path::new(upstream).with_file_name(bindings), out.join("bindings.rs"))?;
    Ok(())
}

fn run(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(output.stdout)
}
