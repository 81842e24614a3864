//! Tells which program wrote a file, from the comments that open it. Writers mean different things
//! by the same text.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Writer {
    Gurobi,
    Glpk,
    Xpress,
    Unknown,
}

/// Headers are a few lines long.
const LONGEST_HEADER: usize = 40;

impl Writer {
    pub fn of(content: &str) -> Self {
        let lines = content.lines().take(LONGEST_HEADER).map(str::trim).filter(|l| !l.is_empty());
        let mut comments = lines.take_while(|line| line.starts_with(['\\', '*']));
        let sign = |comment: &str| {
            let words = comment.trim_start_matches(['\\', '*']).split_ascii_whitespace().take(6);
            match words.collect::<Vec<_>>().join(" ").to_lowercase().as_str() {
                "lp format - for model browsing." => Some(Self::Gurobi),
                "format: free mps" | "format: fixed mps" => Some(Self::Glpk),
                text if text.starts_with("fico xpress") => Some(Self::Xpress),
                _ => None,
            }
        };
        comments.find_map(sign).unwrap_or(Self::Unknown)
    }
}
