//! Names the C library, and finds or builds the page to embed.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// All that `make site` reads.
const PAGE_SOURCES: [&str; 11] = [
    "Cargo.toml",
    "Cargo.lock",
    "Makefile",
    "package.json",
    "package-lock.json",
    ".npmrc",
    "backend",
    "frontend",
    "scripts",
    "shared",
    "static",
];

fn main() {
    let naming = match env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("linux") => Some("-soname,libsparsebranch.so"),
        Ok("macos") => Some("-install_name,@rpath/libsparsebranch.dylib"),
        _ => None,
    };
    naming.into_iter().for_each(|option| println!("cargo::rustc-link-arg-cdylib=-Wl,{option}"));
    println!("cargo::rerun-if-changed=../static/models");
    println!("cargo::rustc-env=SPARSEBRANCH_SITE={}", site().display());
}

/// The page that `make site` left, or else one built now, as under `cargo install`.
fn site() -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the workspace is above us");
    let (made, scratch) = (
        root.join("dist/site"),
        PathBuf::from(env::var("OUT_DIR").expect("Cargo sets it")).join("page"),
    );
    if cfg!(feature = "page") {
        // Cargo reruns a script every time if it watches a path that does not exist.
        if std::fs::create_dir_all(&made).is_ok() {
            println!("cargo::rerun-if-changed={}", made.display());
        }
        if made.join("index.html").exists() || env::var("PROFILE").as_deref() != Ok("release") {
            return made;
        }
        if !build_page(root, &scratch) {
            println!(
                "cargo::warning=building without the web page, which needs make, Node.js and a \
                 WebAssembly toolchain: run 'rustup target add wasm32-unknown-unknown' and \
                 install again, or 'make build' in a checkout"
            );
        }
    }
    scratch.join("dist/site")
}

/// Works on a copy, to leave nothing in the checkout, and installs no toolchain.
fn build_page(root: &Path, scratch: &Path) -> bool {
    let succeeds = |command: &mut Command| {
        command.stdout(Stdio::null()).status().is_ok_and(|status| status.success())
    };
    let mut make = Command::new("make");
    // What Cargo tells a build script about this build must not steer the next one.
    let is_ours = |name: &str| {
        name.starts_with("CARGO_")
            && !["CARGO_HOME", "CARGO_HTTP", "CARGO_NET", "CARGO_REG"]
                .iter()
                .any(|kept| name.starts_with(kept))
    };
    for (name, _) in env::vars().filter(|(name, _)| is_ours(name) || name.starts_with("RUSTC")) {
        make.env_remove(name);
    }
    succeeds(Command::new(root.join("scripts/cargo-for.sh")).arg("wasm32-unknown-unknown"))
        && std::fs::create_dir_all(scratch).is_ok()
        && succeeds(Command::new("cp").arg("-R").args(PAGE_SOURCES).arg(scratch).current_dir(root))
        && succeeds(make.args(["--old-file=prerequisites", "site"]).current_dir(scratch))
}
