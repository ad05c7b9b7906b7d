//! A model of an LP or MPS file in a solver's output: `NAME=VALUE` for each column.

use rustc_hash::FxHashMap;

use super::number::parse_number;
use super::scanner::words;
use crate::error::quote;
use crate::{Column, Var};

/// Reads the values of one model, line by line.
pub struct ColumnValues<'a> {
    /// The columns that have no value yet, by their names with single spaces.
    missing: FxHashMap<String, &'a Column>,
}

impl<'a> ColumnValues<'a> {
    pub fn new(columns: &'a [Column]) -> Self {
        let key = |column: &Column| words(&column.name).collect::<Vec<_>>().join(" ");
        Self { missing: columns.iter().map(|column| (key(column), column)).collect() }
    }

    /// The name of a column that has no value yet.
    pub fn missing(&self) -> Option<&str> {
        self.missing.values().map(|column| &*column.name).min()
    }

    pub fn is_complete(&self) -> bool {
        self.missing.is_empty()
    }

    /// Reads `line`, and gives the value of each bit to `set`.
    pub fn read(&mut self, line: &str, mut set: impl FnMut(Var, bool)) -> Result<(), String> {
        let mut words = words(line);
        while let Some(first) = words.next() {
            // A name with spaces is in quotes.
            let mut entry = first.to_owned();
            while let Some(more) =
                (entry.starts_with('"') && !entry.contains('=')).then(|| words.next()).flatten()
            {
                entry = format!("{entry} {more}");
            }
            let malformed = || format!("expected NAME=VALUE, found {}", quote(&entry));
            let (name, value) = entry.rsplit_once('=').ok_or_else(malformed)?;
            let value = parse_number(value)?.ok_or_else(malformed)?;
            let name = if name.contains(' ') { name.trim_matches('"') } else { name };
            let column = self.missing.remove(name);
            let column =
                column.ok_or_else(|| format!("{} is no variable, or has a value already", quote(name)))?;
            let bits = column.encode(&value).ok_or_else(|| format!("{} cannot be {value}", quote(name)))?;
            bits.for_each(|(var, value)| set(var, value));
        }
        Ok(())
    }
}
