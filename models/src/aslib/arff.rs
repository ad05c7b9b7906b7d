//! Dense tables in Weka's attribute-relation file format.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use crate::FileError;
use crate::files;

pub(super) struct Table {
    path: PathBuf,
    pub(super) columns: Vec<Column>,
    pub(super) rows: Vec<Row>,
}

pub(super) struct Column {
    pub(super) name: String,
    /// The values of a nominal column.
    pub(super) levels: Vec<String>,
}

pub(super) struct Row {
    line: u64,
    /// One for each column. `None` is a missing value.
    pub(super) cells: Vec<Option<String>>,
}

impl Table {
    pub(super) fn read(folder: &Path, name: &str) -> Result<Self, FileError> {
        let mut table = Self { path: path_of(folder, name), columns: vec![], rows: vec![] };
        let bytes = files::read(&table.path)?;
        let text = String::from_utf8_lossy(&bytes);
        let is_lossy = text.as_bytes() != bytes;
        let mut in_data = false;
        for (number, line) in (1..).zip(text.lines().map(str::trim)) {
            let (keyword, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
            let outcome = match keyword.to_ascii_lowercase().as_str() {
                _ if line.is_empty() || line.starts_with('%') => Ok(()),
                // Otherwise two names that differ only in their undecodable bytes would become one.
                _ if is_lossy && line.contains(char::REPLACEMENT_CHARACTER) => {
                    Err("the text is not in UTF-8".into())
                }
                _ if in_data => table.push_row(number, line),
                "@relation" => Ok(()),
                "@attribute" => Column::parse(rest).map(|column| table.columns.push(column)),
                "@data" => {
                    in_data = true;
                    Ok(())
                }
                _ => Err("expected @RELATION, @ATTRIBUTE or @DATA".into()),
            };
            outcome.map_err(|message| FileError::at_line(&table.path, number, message))?;
        }
        if in_data { Ok(table) } else { Err(FileError::new(&table.path, "there is no @DATA line")) }
    }

    pub(super) fn read_optional(folder: &Path, name: &str) -> Result<Option<Self>, FileError> {
        path_of(folder, name).exists().then(|| Self::read(folder, name)).transpose()
    }

    fn push_row(&mut self, line: u64, text: &str) -> Result<(), String> {
        let cells = cells(text)?;
        if cells.len() != self.columns.len() {
            return Err(format!("{} values for {} attributes", cells.len(), self.columns.len()));
        }
        self.rows.push(Row { line, cells });
        Ok(())
    }

    /// The index of the column called `name`, in any case.
    pub(super) fn column(&self, name: &str) -> Result<usize, FileError> {
        let index = self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name));
        index.ok_or_else(|| FileError::new(&self.path, format!("there is no attribute {name}")))
    }

    pub(super) fn text<'a>(&self, row: &'a Row, column: usize) -> Result<&'a str, FileError> {
        let missing = || self.error(row, format!("{} is missing", self.columns[column].name));
        row.cells[column].as_deref().ok_or_else(missing)
    }

    /// A cell's number, unless it is missing or not finite.
    pub(super) fn number(&self, row: &Row, column: usize) -> Result<Option<f64>, FileError> {
        // Tables written from R say NA.
        let Some(text) = row.cells[column].as_deref().filter(|&text| text != "NA") else { return Ok(None) };
        let value: f64 = text.parse().map_err(|_| self.error(row, format!("{text:?} is not a number")))?;
        Ok(value.is_finite().then_some(value))
    }

    pub(super) fn error(&self, row: &Row, message: String) -> FileError {
        FileError::at_line(&self.path, row.line, message)
    }
}

impl Column {
    fn parse(text: &str) -> Result<Self, String> {
        let (name, kind) = word(text, |letter| letter.is_whitespace() || letter == '{')?;
        let levels = match kind.strip_prefix('{').map(|list| list.rsplit_once('}')) {
            Some(Some((list, _))) => cells(list)?.into_iter().flatten().collect(),
            Some(None) => return Err("a brace is not closed".into()),
            None => vec![],
        };
        Ok(Self { name: name.ok_or("an attribute has no name")?, levels })
    }
}

fn cells(mut text: &str) -> Result<Vec<Option<String>>, String> {
    let mut cells = Vec::new();
    loop {
        let (cell, rest) = word(text, |letter| letter == ',')?;
        cells.push(cell);
        match rest.strip_prefix(',') {
            Some(rest) => text = rest,
            None if rest.is_empty() => return Ok(cells),
            None => return Err("expected a comma after the closing quote".into()),
        }
    }
}

/// Splits off a quoted word, or a bare one up to where it `ends`. A bare `?` is a missing value.
fn word(text: &str, ends: impl Fn(char) -> bool) -> Result<(Option<String>, &str), String> {
    let text = text.trim_start();
    let mut letters = text.chars();
    let Some(quote @ ('\'' | '"')) = letters.next() else {
        let (word, rest) = text.split_at(text.find(ends).unwrap_or(text.len()));
        let word = Some(word.trim_end()).filter(|word| !matches!(*word, "?" | ""));
        return Ok((word.map(String::from), rest.trim_start()));
    };
    let mut word = String::new();
    while let Some(letter) = letters.next() {
        word.push(match letter {
            _ if letter == quote => return Ok((Some(word), letters.as_str().trim_start())),
            '\\' => match letters.next() {
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                escaped => escaped.unwrap_or('\\'),
            },
            _ => letter,
        });
    }
    Err("a quote is not closed".into())
}

/// `text` in printable ASCII, which is all that a scenario allows in names. Other bytes are percent-encoded.
pub(super) fn ascii(text: &str) -> String {
    let encode =
        |byte: u8| if matches!(byte, b' '..=b'~') { char::from(byte).into() } else { format!("%{byte:02X}") };
    text.bytes().map(encode).collect()
}

/// `text` as a name or a cell.
pub(super) fn quoted(text: &str) -> String {
    let text = ascii(text);
    if !text.is_empty()
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-./".contains(letter))
    {
        return text;
    }
    let escaped = text.replace('\\', r"\\").replace('\'', r"\'");
    format!("'{escaped}'")
}

/// Writes a table, given each column's name and type, and the rows as text.
pub(super) fn write<'a>(
    folder: &Path,
    name: &str,
    scenario: &str,
    columns: impl IntoIterator<Item = (&'a str, &'a str)>,
    rows: impl IntoIterator<Item = String>,
) -> Result<(), FileError> {
    let mut text = format!("@RELATION {}\n\n", quoted(&format!("{}_{scenario}", name.to_uppercase())));
    for (name, kind) in columns {
        writeln!(text, "@ATTRIBUTE {} {kind}", quoted(name)).expect("a string takes any text");
    }
    text += "\n@DATA\n";
    text.extend(rows.into_iter().map(|row| row + "\n"));
    files::write_atomically(&path_of(folder, name), text.as_bytes())
}

fn path_of(folder: &Path, name: &str) -> PathBuf {
    folder.join(name).with_extension("arff")
}
