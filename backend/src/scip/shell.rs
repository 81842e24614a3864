//! SCIP's own command-line program.

use std::ffi::{CString, OsString};
use std::os::unix::ffi::OsStrExt;
use std::ptr::null_mut;

use anyhow::Result;
use russcip::ffi;

use super::host::{self, Lender, Term};
use super::{check, check_version, stock};

const DEFAULT_SETTINGS: &std::ffi::CStr = c"scip.set";
const LARGEST_SETTINGS_FILE: u64 = 1 << 20;

/// Returns whether it ended well; SCIP has printed why not. The first word is the program's name.
pub fn shell(words: &[OsString], lender: Option<impl Lender + 'static>) -> Result<bool> {
    check_version()?;
    let strings = words.iter().map(|word| CString::new(word.as_bytes()));
    let strings = strings.collect::<Result<Vec<_>, _>>()?;
    let mut pointers: Vec<_> = strings.iter().map(|word| word.as_ptr().cast_mut()).collect();
    let (count, mut scip) = (pointers.len() as i32, null_mut());
    pointers.push(null_mut());
    // SAFETY: `scip` is live from its creation until it is freed. The shell only reads the words.
    unsafe {
        check(ffi::SCIPcreate(&raw mut scip))?;
        check(ffi::SCIPincludeDefaultPlugins(scip))?;
        if let Some(lender) = lender {
            stock::remember(scip);
            host::invite(scip, lender, Term::EverySolve)?;
            named_settings(words).iter().try_for_each(|lines| host::keep(scip, lines))?;
        }
        let settings = DEFAULT_SETTINGS.as_ptr();
        let code = ffi::SCIPprocessShellArguments(scip, count, pointers.as_mut_ptr(), settings);
        if check(code).is_err() {
            ffi::SCIPprintError(code);
            return Ok(false);
        }
        check(ffi::SCIPfree(&raw mut scip))?;
    }
    Ok(true)
}

/// What the settings files, the commands and AMPL's variable set, each as the text of a `.set` file.
fn named_settings(words: &[OsString]) -> Vec<String> {
    let words: Vec<_> = words.iter().map(|word| word.to_string_lossy()).collect();
    let after = |flag: &'static str| {
        words.windows(2).filter(move |pair| pair[0] == flag).map(|pair| &*pair[1])
    };
    let default = DEFAULT_SETTINGS.to_string_lossy();
    let mut texts = vec![text_of(after("-s").next_back().unwrap_or(&default))];
    let batches: Vec<_> = after("-b").map(text_of).collect();
    for command in after("-c").chain(batches.iter().flat_map(|batch| batch.lines())) {
        let words = shlex::split(command).unwrap_or_default();
        for statement in words.split(|word| word == "set").skip(1) {
            let statement: Vec<_> =
                statement.iter().map(String::as_str).filter(|&word| word != "advanced").collect();
            texts.push(match statement[..] {
                ["load", file, ..] => text_of(file),
                [topic, "emphasis", level, ..] => format!("emphasis: {topic} {level}"),
                // Where the name ends is not known, and a name that SCIP lacks does no harm.
                _ => (1..statement.len().min(5))
                    .map(|length| format!("{} = ?\n", statement[..length].join("/")))
                    .collect(),
            });
        }
    }
    let options = std::env::var("scip_options").unwrap_or_default();
    texts.push(options.split([' ', '=']).map(|word| format!("{word} = ?\n")).collect());
    texts
}

/// A pipe is left for SCIP, since it can be read only once.
fn text_of(path: &str) -> String {
    let is_small = |file: std::fs::Metadata| file.is_file() && file.len() <= LARGEST_SETTINGS_FILE;
    let bytes = std::fs::metadata(path).is_ok_and(is_small).then(|| std::fs::read(path).ok());
    String::from_utf8_lossy(&bytes.flatten().unwrap_or_default()).into()
}
