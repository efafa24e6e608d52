//! From bytes to lines of text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::io::ReadOptions;
use crate::io::error::{Result, at_line, invalid};

/// How many rows at the top of a file the guesses look at.
pub const PREAMBLE: usize = 32;

pub const NPY_MAGIC: &[u8] = b"\x93NUMPY";

/// The number of the line that holds a byte.
pub fn line_at(bytes: &[u8], offset: usize) -> usize {
    let ends =
        |i: &usize| bytes[*i] == b'\n' || (bytes[*i] == b'\r' && bytes.get(i + 1) != Some(&b'\n'));
    1 + (0..offset).filter(ends).count()
}

/// The encoding with a WHATWG label, or with a name that Python has for it.
fn encoding_named(name: &str) -> Option<&'static Encoding> {
    let python = name.trim().to_lowercase().replace('_', "-");
    let label = match python.replace('-', "").as_str() {
        "utf8sig" | "u8" => "utf-8",
        "utf16le" => "utf-16le",
        "utf16be" => "utf-16be",
        "cp932" | "mskanji" => "shift_jis",
        "cp936" => "gbk",
        "cp949" | "euckr" => "euc-kr",
        "cp950" => "big5",
        "cp874" => "windows-874",
        "macroman" => "macintosh",
        "maccyrillic" => "x-mac-cyrillic",
        "eucjp" => "euc-jp",
        "iso2022jp" => "iso-2022-jp",
        "latin9" => "iso-8859-15",
        _ => &python,
    };
    [name, label, &label.replace('-', "")]
        .into_iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
}

/// Decodes by the byte-order mark, else by the option, else as UTF-8. A code page is never guessed.
pub fn decode(bytes: Vec<u8>, options: &ReadOptions) -> Result<String> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return at_line(1, "the text is UTF-32: save it as UTF-8");
    }
    let named = match &options.encoding {
        Some(label) => match encoding_named(label) {
            None => {
                return invalid(format!(
                    "{label:?} is not an encoding: try windows-1252 or utf-16le"
                ));
            }
            known => known,
        },
        None => None,
    };
    let encoding = Encoding::for_bom(&bytes).map(|found| found.0).or(named).or(match bytes[..] {
        [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, ..] => Some(UTF_16BE),
        _ => None,
    });
    let mut text = match encoding {
        Some(encoding) if encoding != encoding_rs::UTF_8 => {
            let (text, _, damaged) = encoding.decode(&bytes);
            if damaged {
                let line = line_at(text.as_bytes(), text.find('\u{fffd}').unwrap_or(0));
                return at_line(
                    line,
                    format!("the text is not valid {}: check --encoding", encoding.name()),
                );
            }
            text.into_owned()
        }
        _ => String::from_utf8(bytes).or_else(|error| without_bad_comments(error.as_bytes()))?,
    };
    if let Some(at) = text.find('\0') {
        let message =
            "a NUL byte: this is no text file in a known encoding, so export it as UTF-8 text";
        return at_line(line_at(text.as_bytes(), at), message);
    }
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    text.truncate(text.trim_end_matches('\x1a').len());
    text.shrink_to_fit();
    Ok(text)
}

/// Bytes that are not UTF-8 do no harm in the comments at the top. Anywhere else they are an error.
fn without_bad_comments(bytes: &[u8]) -> Result<String> {
    let lines = bytes.split_inclusive(|&b| b == b'\n' || b == b'\r');
    let comments = lines.take_while(|line| matches!(line[0], b'#' | b'%' | b'\n' | b'\r'));
    let top: usize = comments.map(<[u8]>::len).sum();
    match std::str::from_utf8(&bytes[top..]) {
        Ok(rest) => Ok(String::from_utf8_lossy(&bytes[..top]).into_owned() + rest),
        Err(error) => at_line(
            line_at(bytes, top + error.valid_up_to()),
            "the text is not UTF-8: save it as UTF-8, or name its code page, as in --encoding windows-1252",
        ),
    }
}

/// Splits off the first line, which ends at LF, CRLF or a bare CR.
pub fn split_line(text: &str) -> (&str, &str) {
    let (line, rest) =
        text.split_at(text.bytes().position(|b| b == b'\n' || b == b'\r').unwrap_or(text.len()));
    (line, rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or(rest))
}

/// The trimmed lines with their numbers, blank ones included.
pub fn lines(mut text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).map_while(move |number| {
        let line;
        (line, text) = (!text.is_empty()).then(|| split_line(text))?;
        Some((number, line.trim()))
    })
}

/// A spreadsheet's error value also starts with `#`, but it is damaged data and no comment.
pub fn is_comment(line: &str) -> bool {
    let errors = ["#DIV/0!", "#N/A", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"];
    line.starts_with(['#', '%']) && !errors.iter().any(|error| line.starts_with(error))
}

/// The lines that are neither blank nor comments.
pub fn data_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    lines(text).filter(|(_, line)| !line.is_empty() && !is_comment(line))
}
