//! The variables and files through which a program's processes find our `scip` and our Python hook.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX, EXE_SUFFIX};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};

use crate::error::bad_input;
use crate::{files, models, scip};

/// One model on each line.
const MODEL: &str = "SPARSEBRANCH_MODEL";
const RECORD: &str = "SPARSEBRANCH_RECORD";
pub const TALLY: &str = "SPARSEBRANCH_TALLY";
const TALLY_OF_USE: &str = "SPARSEBRANCH_USE_TALLY";
const LABEL: &str = "SPARSEBRANCH_LABEL";
const THREADS: &str = "SPARSEBRANCH_THREADS";
pub(super) const WISHES: [&str; 6] = [MODEL, RECORD, LABEL, THREADS, TALLY, TALLY_OF_USE];
const LIBRARY: &str = "SPARSEBRANCH_LIBRARY";
const OUTSIDER: &str = "_outsider.py";
const MODULES: [(&str, &str); 2] = [
    ("sitecustomize.py", include_str!("../../../python/sparsebranch/_hook.py")),
    (OUTSIDER, include_str!("../../../python/sparsebranch/_outsider.py")),
];
/// Where programs are looked for if `PATH` is not set.
const USUAL_PATH: &str = "/bin:/usr/bin";

type Variables = Vec<(&'static str, OsString)>;

/// Checks the models and the place to record in, and returns the variables that ask for them.
pub fn check_wishes(
    models: &[String],
    record: Option<&Path>,
    label: Option<&str>,
    threads: usize,
) -> Result<Variables> {
    let sources = models.iter().map(|source| locate(source)).collect::<Result<Vec<_>>>()?;
    let record = record.map(std::path::absolute).transpose()?;
    if let Some(record) = &record {
        files::create_folder(record)?;
        tempfile::tempfile_in(record)
            .map_err(|error| bad_input!("{}: cannot write here: {error}", record.display()))?;
    }
    let threads = if threads > 1 { threads.to_string() } else { String::new() };
    let wishes = [
        (THREADS, threads.into()),
        (MODEL, sources.join("\n").into()),
        (RECORD, record.unwrap_or_default().into()),
    ];
    let label = label.map(|label| (LABEL, label.into()));
    Ok(wishes.into_iter().chain(label).chain(scip::named_for_child()?).collect())
}

/// Fills `folder`, and returns the variables that lead to it.
pub fn prepare(folder: &Path) -> Result<Variables> {
    let (program, folder) =
        (dunce::canonicalize(env::current_exe()?)?, std::path::absolute(folder)?);
    let [programs, modules] = ["bin", "python"].map(|name| folder.join(name));
    if !programs.exists() {
        [&programs, &modules].into_iter().try_for_each(|each| files::create_folder(each))?;
        os::link_program(&program, &scip_in(&programs))?;
        MODULES.iter().try_for_each(|(name, text)| fs::write(modules.join(name), text))?;
    }
    let name = format!("{DLL_PREFIX}sparsebranch{DLL_SUFFIX}");
    let found = |place| dunce::canonicalize(program.with_file_name(place).join(&name)).ok();
    let library = ["../lib", ""].into_iter().find_map(found);
    Ok(vec![
        (LIBRARY, library.unwrap_or_default().into()),
        ("PATH", put_first(programs, env::var_os("PATH").unwrap_or(USUAL_PATH.into()))?),
        ("PYTHONPATH", put_first(modules, env::var_os("PYTHONPATH").unwrap_or_default())?),
    ])
}

fn scip_in(folder: &Path) -> PathBuf {
    folder.join(format!("scip{EXE_SUFFIX}"))
}

/// The first on the path that is not one of ours.
pub fn users_scip() -> Option<PathBuf> {
    let is_ours = |scip: &Path| {
        scip.with_file_name("../python").join(OUTSIDER).exists()
            || scip.canonicalize().is_ok_and(|it| it.file_stem() == Some("sparsebranch".as_ref()))
    };
    let path = env::var_os("PATH")?;
    env::split_paths(&path).map(|folder| scip_in(&folder)).find(|it| it.is_file() && !is_ours(it))
}

/// The program may change its folder.
fn locate(source: &str) -> Result<String> {
    models::load(source)?;
    if source.starts_with(models::SHIPPED_PREFIX) {
        return Ok(source.into());
    }
    let path = std::path::absolute(source)?.into_os_string().into_string().ok();
    let path = path.filter(|path| !path.contains('\n') && Path::new(path).is_file());
    path.ok_or_else(|| {
        bad_input!("{source}: a model must be a plain file, with a path of one line of UTF-8")
    })
}

fn put_first(first: PathBuf, list: OsString) -> Result<OsString> {
    // An empty list would otherwise gain the current folder.
    let others = env::split_paths(&list).filter(|other| !list.is_empty() && *other != first);
    env::join_paths(std::iter::once(first.clone()).chain(others))
        .with_context(|| format!("{} cannot go on a search path; set TMPDIR", first.display()))
}
