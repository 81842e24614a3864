//! What became of each of a program's solves, put together from its tally.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use serde::Serialize;

use super::tally::{Line, Note, Size};
use crate::scip::Device;

#[derive(Serialize)]
pub struct Report {
    format: &'static str,
    version: u32,
    /// In the order in which they began.
    pub solves: Vec<SolveReport>,
    /// Those that are about no one solve.
    pub warnings: Vec<String>,
}

#[derive(Default, Serialize)]
pub struct SolveReport {
    process: u32,
    #[serde(flatten)]
    size: Option<Size>,
    pub model: Option<String>,
    pub reason: Option<String>,
    pub withheld: Vec<String>,
    pub acted: BTreeSet<Device>,
    /// The file, and whether this solve wrote it.
    pub recording: Option<String>,
    pub is_new_recording: bool,
    pub warnings: Vec<String>,
}

impl SolveReport {
    pub fn lacks_model(&self) -> bool {
        self.model.is_none() && self.size.is_none_or(|size| size.integer_variables > 0)
    }
}

impl Report {
    /// A missing file is that of a program that made no solve.
    pub fn read(tally: &Path) -> Self {
        let lines = File::open(tally).into_iter().flat_map(|file| BufReader::new(file).lines());
        let (mut solves, mut warnings, mut places) = (Vec::new(), Vec::new(), HashMap::new());
        for line in lines.map_while(Result::ok) {
            let Ok((process, number, note)) = serde_json::from_str::<Line>(&line) else { continue };
            let solve: Option<&mut SolveReport> =
                places.get(&(process, number)).map(|&at| &mut solves[at]);
            match (note, solve) {
                (Note::Solve(size), _) => {
                    places.insert((process, number), solves.len());
                    solves.push(SolveReport { process, size, ..SolveReport::default() });
                }
                (Note::Model(name), Some(solve)) => solve.model = Some(name),
                (Note::Reason(reason), Some(solve)) => {
                    (solve.model, solve.reason) = (None, Some(reason))
                }
                (Note::Withheld(words), Some(solve)) => solve.withheld.push(words),
                (Note::Acted(device), Some(solve)) => _ = solve.acted.insert(device),
                (Note::Recorded { file, is_new }, Some(solve)) => {
                    (solve.recording, solve.is_new_recording) = (Some(file), is_new);
                }
                (Note::Warning(warning), Some(solve)) => solve.warnings.push(warning),
                (Note::Warning(warning), None) if !warnings.contains(&warning) => {
                    warnings.push(warning)
                }
                _ => {}
            }
        }
        Self { format: "sparsebranch-report", version: 1, solves, warnings }
    }
}
