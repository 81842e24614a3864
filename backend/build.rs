//! Lets the program find SCIP with no environment variable, and rebuilds it when the page changes.

use std::path::Path;

fn main() {
    let library_folder = std::env::var("DEP_SCIP_LIBDIR").expect("scip-sys names its folder");
    println!("cargo::rustc-link-arg=-Wl,-rpath,$ORIGIN/../lib:{library_folder}");

    // Cargo reruns a script every time if it watches a path that does not exist.
    let site = Path::new("../dist/site");
    if std::fs::create_dir_all(site).is_ok() {
        println!("cargo::rerun-if-changed={}", site.display());
    }
    println!("cargo::rerun-if-changed=../static/models");
}
