//! Fetches a SCIP to fall back on, and makes bindings that look each function up when it is called.

mod bindings;
mod wheel;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() {
    if let Err(error) = build() {
        println!("cargo::error={}", error.to_string().replace('\n', " "));
    }
}

fn build() -> Result<()> {
    println!("cargo::rerun-if-env-changed=SCIPOPTDIR");
    bindings::write(Path::new(&env::var("OUT_DIR")?))?;
    let folder = match env::var_os("SCIPOPTDIR") {
        Some(prefix) => library_folder(&std::path::absolute(prefix)?)?,
        // A program for another system finds SCIP there, or in its package.
        None if env::var("TARGET")? != env::var("HOST")? => PathBuf::new(),
        None => wheel::install()?,
    };
    println!("cargo::rustc-env=SCIP_OF_BUILD={}", folder.display());
    println!("cargo::metadata=libdir={}", folder.display());
    // For a dependent's own C code. The linker leaves out a library that nothing calls.
    if let Ok(library) = fs::canonicalize(folder.join("libscip.so")) {
        println!("cargo::rerun-if-changed={}", library.display());
        println!("cargo::rustc-link-search=native={}", folder.display());
        println!("cargo::rustc-link-lib=dylib=scip");
    }
    Ok(())
}

fn library_folder(prefix: &Path) -> Result<PathBuf> {
    let places = ["lib/libscip.so", "lib64/libscip.so", "lib/libscip.dylib", "bin/libscip.dll"];
    let library = places.map(|place| prefix.join(place)).into_iter().find(|path| path.exists());
    let lack = || format!("SCIPOPTDIR={} has none of {}", prefix.display(), places.join(", "));
    Ok(library.as_deref().and_then(Path::parent).ok_or_else(lack)?.into())
}

fn run(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(output.stdout)
}
