//! Where SCIP's library may be.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// Within a folder of Python packages.
const OF_PYSCIPOPT: [&str; 2] = ["pyscipopt.libs", "pyscipopt/.dylibs"];
/// Within the folder that something is installed in.
const OF_PREFIX: [&str; 7] =
    ["lib", "lib64", "bin", "Library/bin", "lib/x86_64-linux-gnu", "lib/aarch64-linux-gnu", ""];

type Place = (fn() -> Vec<PathBuf>, &'static str);

/// Each with the words for it. A later one is searched only if it is asked for.
pub fn in_order() -> impl Iterator<Item = (Vec<PathBuf>, &'static str)> {
    let places: [Place; 6] = [
        (
            || variable("SCIPOPTDIR").map(|it| in_prefix(&it)).unwrap_or_default(),
            "named by SCIPOPTDIR",
        ),
        (
            || option_env!("SCIPOPTDIR").map(|_| of_build()).unwrap_or_default(),
            "named at the build",
        ),
        (|| active("VIRTUAL_ENV"), "that of the active Python environment"),
        (|| active("CONDA_PREFIX"), "that of the active conda environment"),
        (around_us, "that of the environment that we are installed in"),
        (ours, "our own"),
    ];
    places.into_iter().map(|(files, origin)| (files(), origin))
}

/// What a user's text stands for: a path, or else a program on the search path. Windows' `set`
/// keeps quotes.
pub fn meant_by(text: &OsStr) -> Option<PathBuf> {
    let path = PathBuf::from(text.to_str().map_or(text, |it| it.trim_matches('"').as_ref()));
    let program = path.with_extension(env::consts::EXE_EXTENSION);
    let folders = env::var_os("PATH").filter(|_| path.file_stem() == Some("scip".as_ref()));
    let programs = folders.iter().flat_map(env::split_paths).map(|folder| folder.join(&program));
    let found = [path.clone()].into_iter().chain(programs).find(|it| it.exists());
    found.and_then(|it| dunce::canonicalize(it).ok())
}

pub fn named(path: &Path) -> Vec<PathBuf> {
    match dunce::canonicalize(path) {
        Ok(folder) if folder.is_dir() => {
            let program = folder.join(format!("scip{}", env::consts::EXE_SUFFIX));
            [in_environment(&folder), beside(&program)].concat()
        }
        Ok(program) if program.file_stem().is_some_and(|it| it == "scip") => beside(&program),
        file => file.into_iter().collect(),
    }
}

pub fn beside(program: &Path) -> Vec<PathBuf> {
    let program = dunce::canonicalize(program).unwrap_or_default();
    let folder = program.parent().map(in_folder).unwrap_or_default();
    [folder, program.ancestors().nth(2).map(in_prefix).unwrap_or_default()].concat()
}

pub fn loaded() -> Vec<PathBuf> {
    os::loaded_libraries().into_iter().filter(|file| is_scip(file)).collect()
}

/// On Windows a library answers only for its own functions, but it names those that it needs.
pub fn called_by(caller: &Path) -> Vec<PathBuf> {
    if !cfg!(windows) {
        return vec![caller.into()];
    }
    let text = String::from_utf8_lossy(&fs::read(caller).unwrap_or_default()).into_owned();
    loaded().into_iter().filter(|file| text.contains(name_of(file))).collect()
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute())
}

fn active(name: &str) -> Vec<PathBuf> {
    variable(name).map(|prefix| in_environment(&prefix)).unwrap_or_default()
}

fn own_program() -> PathBuf {
    env::current_exe().and_then(dunce::canonicalize).unwrap_or_default()
}

/// The wheel's program is `sparsebranch/bin/sparsebranch` among the packages.
fn around_us() -> Vec<PathBuf> {
    let program = own_program();
    let is_wheels = |packages: &&Path| packages.join("sparsebranch/__init__.py").exists();
    let Some(packages) = program.ancestors().nth(3).filter(is_wheels) else { return Vec::new() };
    let conda = packages.ancestors().find(|it| it.join("conda-meta").exists());
    [in_packages(packages), conda.map(in_prefix).unwrap_or_default()].concat()
}

/// On Windows the `scip` of `run` is a copy of the program, so only a variable leads to its package.
fn ours() -> Vec<PathBuf> {
    let of_run = variable("SPARSEBRANCH_LIBRARY").map(|library| library.with_file_name(""));
    let folders =
        own_program().ancestors().nth(2).map(|it| it.join("lib")).into_iter().chain(of_run);
    folders.flat_map(|folder| in_folder(&folder)).chain(of_build()).collect()
}

fn of_build() -> Vec<PathBuf> {
    in_folder(Path::new(env!("SCIP_OF_BUILD")))
}

/// Or in its folder of packages alone.
fn in_environment(prefix: &Path) -> Vec<PathBuf> {
    let pythons = files_in(&prefix.join("lib")).filter(|it| name_of(it).starts_with("python"));
    let packages = pythons.chain([prefix.join("Lib")]).map(|it| it.join("site-packages"));
    packages
        .chain([prefix.into()])
        .flat_map(|it| in_packages(&it))
        .chain(in_prefix(prefix))
        .collect()
}

fn in_packages(packages: &Path) -> Vec<PathBuf> {
    OF_PYSCIPOPT.iter().flat_map(|folder| in_folder(&packages.join(folder))).collect()
}

fn in_prefix(prefix: &Path) -> Vec<PathBuf> {
    OF_PREFIX.iter().flat_map(|folder| in_folder(&prefix.join(folder))).collect()
}

/// The plainest name first, since that is a link to the version in use.
fn in_folder(folder: &Path) -> Vec<PathBuf> {
    let mut found: Vec<_> = files_in(folder).filter(|file| is_scip(file)).collect();
    found.sort_by_key(|file| (name_of(file).len(), file.clone()));
    found
}

fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn name_of(file: &Path) -> &str {
    file.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

/// Such as `libscip.so.10.0` or `libscip-124f.dll`, but not SciPy's `libscipy_openblas.so`.
fn is_scip(file: &Path) -> bool {
    let rest = name_of(file).strip_prefix("libscip").filter(|it| it.starts_with(['.', '-']));
    let is_ending = |part: &str| part == env::consts::DLL_EXTENSION;
    rest.is_some_and(|it| {
        it.split('.').rfind(|part| part.parse::<u32>().is_err()).is_some_and(is_ending)
    })
}
