//! Turns the bytes of any text file into UTF-8 with `\n` line ends.

// `encoding_rs` would add its Asian tables, some 130 kB compressed, to the page.
use yore::code_pages::CP1252;

use crate::InputError;
use crate::error::fault;

pub(crate) const GUESSED_CODE_PAGE: &str =
    "the file is not UTF-8 and was read as Windows-1252; names may show wrong letters";

pub(crate) struct Text {
    pub content: String,
    /// The file was not Unicode, so characters beyond ASCII may be shown wrongly.
    pub code_page_was_guessed: bool,
}

pub(crate) fn decode(bytes: Vec<u8>) -> Result<Text, InputError> {
    let (content, code_page_was_guessed) = to_unicode(bytes)?;
    let content = normalise(content);
    if let Some(position) = memchr::memchr(0, content.as_bytes()) {
        let line = 1 + memchr::memchr_iter(b'\n', &content.as_bytes()[..position]).count();
        return Err(fault!("this is not a text file: it holds a zero byte").at(line, ""));
    }
    Ok(Text { content, code_page_was_guessed })
}

fn to_unicode(bytes: Vec<u8>) -> Result<(String, bool), InputError> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(fault!("UTF-32 text is not supported; save the file as UTF-8"));
    }
    if let Some(unit) = sixteen_bit_order(&bytes) {
        let characters = char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit));
        return Ok((characters.map(|decoded| decoded.unwrap_or('\u{FFFD}')).collect(), false));
    }
    Ok(match String::from_utf8(bytes) {
        Ok(content) => (content, false),
        Err(error) => {
            let bytes = error.as_bytes();
            let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
            (from_code_page(bytes), true)
        }
    })
}

/// Windows-1252 gives each byte a character of its own, so distinct names stay distinct whatever
/// the true code page. But in Shift JIS, GBK and Big5 the second byte of a character may be that of
/// `\` or `^`, which must not open a comment or a power.
fn from_code_page(bytes: &[u8]) -> String {
    let has_pairs = bytes.windows(2).any(|pair| !pair[0].is_ascii() && !pair[1].is_ascii());
    let mut open_pair = None;
    let convert = |(character, &byte): (char, &u8)| {
        let first = open_pair.take();
        open_pair = (first.is_none() && !byte.is_ascii()).then_some(byte);
        match (character, first.is_some_and(|first| has_pairs || first < 0xA0)) {
            ('\\', true) => '＼',
            ('^', true) => '＾',
            // Nor may a byte of a pair pass for a no-break space.
            ('\u{A0}', _) if has_pairs => '□',
            _ => character,
        }
    };
    CP1252.decode(bytes).chars().zip(bytes).map(convert).collect()
}

/// Without a byte-order mark, UTF-16 shows as a zero in every other byte of ASCII text.
fn sixteen_bit_order(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |parity| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let most = head.len() / 4 + 1;
    match head {
        [0xFF, 0xFE, ..] => Some(u16::from_le_bytes),
        [0xFE, 0xFF, ..] => Some(u16::from_be_bytes),
        _ if zeros(1) >= most && zeros(0) < most => Some(u16::from_le_bytes),
        _ if zeros(0) >= most && zeros(1) < most => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// Undoes what editors do to plain text: their line ends, marks, blanks and minus signs.
fn normalise(mut content: String) -> String {
    // DOS ends a file with Ctrl-Z, and some tape formats pad it with zeros.
    content.truncate(content.trim_end_matches(['\x1A', '\0']).len());
    if content.is_ascii() && memchr::memchr(b'\r', content.as_bytes()).is_none() {
        return content;
    }
    let mut previous = '\n';
    let mut plain = String::with_capacity(content.len());
    for character in content.chars() {
        match character {
            '\n' if previous == '\r' => {}
            '\r' | '\u{2028}' => plain.push('\n'),
            '\u{FEFF}' | '\u{200B}' => {}
            '\u{A0}' | '\u{202F}' | '\u{2009}' | '\u{3000}' => plain.push(' '),
            '\u{2212}' => plain.push('-'),
            other => plain.push(other),
        }
        previous = character;
    }
    plain
}

/// How a number was spelt, where that deserves a word to the user.
#[derive(Debug, PartialEq, Clone, Copy)]
pub(crate) enum Number {
    Plain(f64),
    DecimalComma(f64),
    /// Such as `1,234`, where the comma may mark decimals or thousands.
    AmbiguousComma(f64),
}

/// Reads a number with an `E` or Fortran `D` exponent, a decimal point or comma, or `inf`.
pub(crate) fn parse_number(token: &str) -> Option<Number> {
    let parse = |text: &str| text.parse::<f64>().ok().filter(|value| !value.is_nan());
    if let Some(value) = parse(token) {
        return Some(Number::Plain(value));
    }
    let digits = token.strip_prefix(['+', '-']).unwrap_or(token);
    if !digits.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
        return None;
    }
    let value = parse(&token.replace(['d', 'D'], "e").replace(',', "."))?;
    Some(match digits.split_once(',') {
        None => Number::Plain(value),
        Some((whole, fraction)) if could_be_thousands(whole, fraction) => {
            Number::AmbiguousComma(value)
        }
        Some(_) => Number::DecimalComma(value),
    })
}

pub(crate) fn could_be_thousands(whole: &str, fraction: &str) -> bool {
    (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && fraction.len() == 3
        && fraction.bytes().all(|byte| byte.is_ascii_digit())
}

/// Such as "1 file" and "2 files".
#[doc(hidden)]
pub fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}
