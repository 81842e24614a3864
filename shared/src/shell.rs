//! Words of a command that is to be copied.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shell {
    Posix,
    Cmd,
    /// Where it can, in a form that `Cmd` reads alike.
    PowerShell,
}

impl Shell {
    /// As it must be typed.
    pub fn word(self, word: &str) -> String {
        let plain = if self == Self::Posix { "._-/:+=@," } else { r"._-/:+\" };
        if !word.is_empty() && word.chars().all(|it| it.is_alphanumeric() || plain.contains(it)) {
            return word.into();
        }
        match self {
            Self::Posix => format!("'{}'", word.replace('\'', r"'\''")),
            // It takes typographic quotes for plain ones.
            Self::PowerShell if word.contains(['$', '`', '"', '“', '”', '„']) => {
                let is_quote = |it| "'‘’‚‛".contains(it);
                let doubled = word
                    .chars()
                    .flat_map(|it| std::iter::repeat_n(it, 1 + usize::from(is_quote(it))));
                format!("'{}'", String::from_iter(doubled))
            }
            _ => {
                // Backslashes before a quote would escape it.
                let quoted = |part: &str| {
                    let last = &part[part.trim_end_matches('\\').len()..];
                    format!("\"{}{last}\"", part.replace('"', "\"\""))
                };
                match self {
                    // It expands variables between quotes too.
                    Self::Cmd => word.split('%').map(quoted).collect::<Vec<_>>().join("^%"),
                    _ => quoted(word),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Shell::{Cmd, Posix, PowerShell};

    #[test]
    fn each_shell_gets_its_own_quotes() {
        for (word, typed) in [
            ("plans/día-1.lp", ["plans/día-1.lp"; 3]),
            (r"C:\plans", [r"'C:\plans'", r"C:\plans", r"C:\plans"]),
            ("Ann's & Co", [r"'Ann'\''s & Co'", "\"Ann's & Co\"", "\"Ann's & Co\""]),
            ("it's $5", [r"'it'\''s $5'", "\"it's $5\"", "'it''s $5'"]),
            (r"a b\", [r"'a b\'", r#""a b\\""#, r#""a b\\""#]),
            ("5%up", ["'5%up'", r#""5"^%"up""#, r#""5%up""#]),
            ("", ["''", "\"\"", "\"\""]),
        ] {
            assert_eq!([Posix, Cmd, PowerShell].map(|shell| shell.word(word)), typed);
        }
    }
}
