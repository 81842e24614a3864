//! Chooses the one SCIP that this process uses. Each error says why, and what to do.

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use os::Library;

use crate::places;

/// The variable with which a user names a SCIP: its library, or the folder that it is installed in.
pub const VARIABLE: &str = "SPARSEBRANCH_SCIP";
/// Other releases number their enums differently.
const MAJOR_VERSION: i32 = 10;

static CHOSEN: OnceLock<Scip> = OnceLock::new();

pub struct Scip {
    library: Library,
    pub path: PathBuf,
    pub version: String,
    /// Whose it is, in words.
    pub origin: &'static str,
    /// A clause for each that would have come first.
    pub passed_over: Vec<String>,
}

impl Scip {
    /// The error follows the library's name in a sentence.
    fn of(library: Library, origin: &'static str) -> Result<Self, String> {
        let functions = ["SCIPmajorVersion", "SCIPminorVersion", "SCIPtechVersion"];
        let [Some(major), Some(minor), Some(patch)] = functions.map(|it| library.address_of(it))
        else {
            return Err("holds no SCIP".into());
        };
        // SAFETY: in every SCIP these take nothing and return a number.
        let call = |it| unsafe { std::mem::transmute::<usize, extern "C" fn() -> i32>(it)() };
        let version = format!("{}.{}.{}", call(major), call(minor), call(patch));
        if call(major) != MAJOR_VERSION {
            return Err(format!("is SCIP {version}, and we need SCIP {MAJOR_VERSION}"));
        }
        let path = os::file_holding(major).unwrap_or_default();
        let path = dunce::canonicalize(&path).unwrap_or(path);
        Ok(Self { library, path, version, origin, passed_over: Vec::new() })
    }

    fn open(path: &Path, origin: &'static str) -> Result<Self, String> {
        // SAFETY: it is a SCIP that the user has installed or named, or one that is loaded already.
        let library = unsafe { Library::open(path) };
        Self::of(library.map_err(|cause| format!("cannot be loaded ({cause})"))?, origin)
    }

    /// The first that can be used.
    fn among(files: Vec<PathBuf>, origin: &'static str) -> Result<Self, String> {
        let mut refusal = None;
        for file in files {
            match Self::open(&file, origin) {
                Ok(scip) => return Ok(scip),
                Err(cause) => _ = refusal.get_or_insert(cause),
            }
        }
        Err(refusal.unwrap_or_else(|| "has no library of SCIP's that we can find".into()))
    }

    pub(crate) fn address_of(&self, name: &str) -> Option<usize> {
        self.library.address_of(name)
    }

    fn choose(self) -> &'static Self {
        CHOSEN.get_or_init(|| self)
    }
}

pub fn chosen() -> Option<&'static Scip> {
    CHOSEN.get()
}

/// The host's, or else the named one, that of the Python or conda environment, or ours.
pub fn load() -> Result<&'static Scip, String> {
    if let Some(scip) = insisted_on()? {
        return Ok(scip);
    }
    let mut passed_over = Vec::new();
    for (files, origin) in places::in_order().filter(|(files, _)| !files.is_empty()) {
        match Scip::among(files, origin) {
            Ok(scip) => return Ok(Scip { passed_over, ..scip }.choose()),
            Err(cause) => passed_over.push(format!("; passed over: {origin}, which {cause}")),
        }
    }
    Err(format!(
        "no SCIP {MAJOR_VERSION} was found; run 'pip install \"pyscipopt>=6,<7\"' in the active \
         environment, or set {VARIABLE} to where yours is{}",
        passed_over.concat()
    ))
}

/// One that no other may stand in for.
fn insisted_on() -> Result<Option<&'static Scip>, String> {
    if let Ok(scip) = load_hosts() {
        return Ok(Some(scip));
    }
    let Some(named) = named()? else { return Ok(None) };
    let scip = Scip::among(places::named(&named), "named by SPARSEBRANCH_SCIP");
    Ok(Some(scip.map_err(|cause| refusal(named.as_os_str(), &cause))?.choose()))
}

/// The whole path of what the user has named, which must exist.
pub fn named() -> Result<Option<PathBuf>, String> {
    let text = env::var_os(VARIABLE).filter(|it| !it.is_empty());
    text.map(|it| places::meant_by(&it).ok_or_else(|| refusal(&it, "does not exist"))).transpose()
}

fn refusal(named: &OsStr, cause: &str) -> String {
    format!(
        "{VARIABLE} names {}, which {cause}; set it to the library, program or folder of a SCIP \
         {MAJOR_VERSION}, or unset it",
        named.display()
    )
}

/// That which a `scip` program is made of, unless another is named. It gives false if that program
/// has no library. The error follows its name.
pub fn load_beside(program: &Path) -> Result<bool, String> {
    match (insisted_on(), places::beside(program)) {
        (Ok(None), files) if files.is_empty() => Ok(false),
        (Ok(None), files) => {
            Scip::among(files, "that of your scip").map(Scip::choose).map(|_| true)
        }
        _ => Ok(true),
    }
}

/// For a caller that hands us a SCIP's pointer, which any other SCIP would misread.
pub fn load_hosts() -> Result<&'static Scip, String> {
    if let Some(scip) = chosen() {
        return Ok(scip);
    }
    let origin = "loaded by the host";
    let linked = Library::of_program().filter(|it| it.address_of("SCIPcreate").is_some());
    let scip = match linked {
        Some(library) => Scip::of(library, origin),
        None => Scip::among(places::loaded(), origin),
    };
    scip.map(Scip::choose).map_err(|cause| format!("this program's solver {cause}"))
}

/// That which this library of the host's calls, since a process may hold several. The error follows
/// the words "its solver".
pub fn load_callers(caller: &Path) -> Result<(), String> {
    let scip = Scip::among(places::called_by(caller), "loaded by the host")?;
    let path = scip.path.clone();
    match scip.choose() {
        chosen if chosen.path == path => Ok(()),
        chosen => Err(format!("is not {}, which is in use already", chosen.path.display())),
    }
}
