//! From the bytes of a file to an instance: unpack, decode, tell the format, parse.

use serde::{Deserialize, Serialize};

use super::builder::{Builder, MAY_BE_MAXIMISED};
use super::unpack::unpack;
use super::{Instance, Limits, Recording, Sense, lp, mps};
use crate::error::fault;
use crate::{InputError, text};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub enum Format {
    Mps,
    Lp,
}

impl Format {
    /// The format that a name such as `A.MPS.GZ` claims.
    pub fn of_name(file: &str) -> Option<Self> {
        let name = file.to_lowercase();
        let name = [".gz", ".gzip", ".bz2", ".bzip2", ".xz", ".zst", ".zstd"]
            .iter()
            .fold(name.as_str(), |name, suffix| name.strip_suffix(suffix).unwrap_or(name));
        match name.rsplit_once('.')?.1 {
            "mps" | "fmps" | "freemps" | "rew" => Some(Self::Mps),
            "lp" | "rlp" => Some(Self::Lp),
            _ => None,
        }
    }

    /// The format that a file with these first bytes seems to have.
    #[doc(hidden)]
    pub fn of_opening(bytes: &[u8]) -> Option<Self> {
        Self::of_content(&text::decode(bytes.to_vec()).ok()?.content)
    }

    fn of_content(content: &str) -> Option<Self> {
        let is_comment = |line: &str| line.starts_with(['*', '\\']);
        let line = content.lines().map(str::trim).find(|l| !l.is_empty() && !is_comment(l))?;
        let word = line.split([' ', '\t', ':', '\\']).next()?;
        if mps::can_open_a_file(word) {
            Some(Self::Mps)
        } else {
            lp::can_open_a_file(word).then_some(Self::Lp)
        }
    }
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Reading {
    pub instance: Instance,
    pub format: Format,
    pub warnings: Vec<String>,
    states_sense: bool,
    #[doc(hidden)]
    pub recording: Recording,
}

impl Reading {
    /// Of an instance that came from no file.
    #[doc(hidden)]
    pub fn of(instance: Instance) -> Self {
        let (warnings, recording) = Default::default();
        Self { instance, format: Format::Mps, warnings, states_sense: true, recording }
    }

    /// Overrides the file's sense, with a warning if the file states the opposite.
    pub fn set_sense(&mut self, sense: Sense) {
        self.warnings.retain(|warning| warning != MAY_BE_MAXIMISED);
        if self.states_sense && self.instance.sense != sense {
            self.warnings.push("the file states the opposite sense, which was overridden".into());
        }
        self.instance.sense = sense;
    }
}

/// Reads an MPS or LP file, plain or compressed, in any common encoding.
///
/// ```
/// use sparsebranch_shared::instance::{Limits, read};
///
/// let text = "Maximize\n 3 x\nSubject To\n 2 x <= 5\nGeneral\n x\nEnd\n";
/// let reading = read("tiny.lp", text.into(), &Limits::default())?;
/// assert!(reading.instance.columns[0].is_integer);
/// # Ok::<(), sparsebranch_shared::InputError>(())
/// ```
pub fn read(file: &str, bytes: Vec<u8>, limits: &Limits) -> Result<Reading, InputError> {
    read_unnamed(file, bytes, limits).map_err(|error| error.in_file(file))
}

fn read_unnamed(file: &str, bytes: Vec<u8>, limits: &Limits) -> Result<Reading, InputError> {
    let text = text::decode(unpack(bytes, limits.unpacked_bytes)?)?;
    let content = text.content;
    if content.trim_start().is_empty() {
        return Err(fault!("the file is empty"));
    }
    if content.starts_with("version https://git-lfs") {
        return Err(fault!("this is a Git LFS pointer, not the instance; run 'git lfs pull'"));
    }
    if is_pseudo_boolean(file, &content) {
        return Err(fault!(
            "this is an OPB (pseudo-Boolean) file, which is not read; convert it with SCIP: \
             scip -c 'read FILE.opb write problem FILE.lp quit'"
        ));
    }
    let format = Format::of_content(&content).or(Format::of_name(file)).ok_or_else(|| {
        fault!(
            "this is neither MPS, which opens with NAME or ROWS, nor LP, which opens with \
             Minimize or Maximize"
        )
        .at(1, content.lines().next().unwrap_or_default())
    })?;
    let mut builder: Builder = match format {
        Format::Mps => mps::parse(&content, limits)?,
        Format::Lp => lp::parse(&content, limits)?,
    };
    let recording = Recording::of(&content, &mut builder.warnings);
    // Freed before the matrix is sorted, which is when memory peaks.
    drop(content);
    if text.code_page_was_guessed {
        builder.warnings.add(text::GUESSED_CODE_PAGE, String::new);
    }
    let states_sense = builder.states_sense;
    let (instance, warnings) = builder.finish()?;
    Ok(Reading { instance, format, warnings, states_sense, recording })
}

/// Its statements end in `;` as lp_solve's do, but its comments open with `*`.
fn is_pseudo_boolean(file: &str, content: &str) -> bool {
    let mut lines = content.lines().map(str::trim).filter(|line| !line.is_empty()).peekable();
    let opens_with_a_comment = lines.peek().is_some_and(|line| line.starts_with('*'));
    let is_named_so =
        file.to_lowercase().split('.').skip(1).any(|end| matches!(end, "opb" | "wbo"));
    (opens_with_a_comment || is_named_so)
        && lines.find(|line| !line.starts_with('*')).is_some_and(|line| line.ends_with(';'))
}
