//! What the file formats have in common: version headers, rounding and atomic writes.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use posse_problem::FileError;
use serde::{Deserialize, Serialize};

/// The format's name and version, with which every file starts.
#[derive(Serialize, Deserialize)]
pub(crate) struct Header<'a> {
    pub(crate) format: &'a str,
    pub(crate) version: u64,
}

impl Header<'_> {
    /// Checks that `line` announces this format, in a version no newer than this.
    pub(crate) fn check(&self, line: &[u8]) -> Result<(), String> {
        let Self { format, version } = *self;
        match serde_json::from_slice::<Header>(line) {
            Ok(found) if found.format != format => {
                Err(format!("expected a {format} file, found a {} file", found.format))
            }
            Ok(found) if !(1..=version).contains(&found.version) => Err(format!(
                "the file has format version {}, and this release of Posse reads up to version {version}",
                found.version
            )),
            Ok(_) => Ok(()),
            Err(_) => Err(format!("not a {format} file")),
        }
    }
}

/// Parses one line. The error names the column, and leaves the line number to the caller.
pub(crate) fn parse_line<'a, T: Deserialize<'a>>(line: &'a [u8]) -> Result<T, String> {
    serde_json::from_slice(line.trim_ascii_end())
        .map_err(|error| error.to_string().replace(" at line 1 column", " at column"))
}

/// Appends `value` to `text` as one line of JSON.
pub(crate) fn push_line(text: &mut Vec<u8>, value: &impl Serialize) {
    serde_json::to_writer(&mut *text, value).expect("all map keys are strings");
    text.push(b'\n');
}

/// Rounds `value` to `digits` significant digits, which keeps files short.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().ok().filter(|near: &f64| near.is_finite()).unwrap_or(value)
}

/// Reads a file as UTF-8. The file may be compressed, be in UTF-16, or start with a byte-order mark.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, FileError> {
    let mut text = Vec::new();
    let outcome = File::open(path).and_then(|file| posse_problem::decode(file)?.read_to_end(&mut text));
    outcome.map_err(|cause| FileError::new(path, cause))?;
    Ok(text)
}

/// Writes a file so that a crash at any moment leaves either the old content or all of the new.
pub fn write_atomically(path: &Path, text: &[u8]) -> Result<(), FileError> {
    posse_problem::replace_file(path, |file| file.write_all(text))
        .map_err(|cause| FileError::new(path, cause))
}

/// Returns `fault` as an error unless the condition `holds`.
pub(crate) fn ensure(holds: bool, fault: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(fault) }
}
