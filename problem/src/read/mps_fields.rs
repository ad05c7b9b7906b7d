//! The fields of a line of MPS, which may be in the free or in the fixed form.

use std::ops::Range;

use super::program::Bound;
use super::scanner::words;
use crate::Decimal;
use crate::error::quote;

/// The columns of the six fields of fixed MPS, from 0.
const FIXED_FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

/// What `interpret` makes of the first reading of `text` that it accepts: its words, those before a comment, or its
/// fixed fields, in which a name may have spaces. `text` follows `indent` blanks. The error is that of the words.
pub fn interpret<T>(
    text: &str,
    indent: usize,
    interpret: impl Fn(&[&str]) -> Result<T, String>,
) -> Result<T, String> {
    let words: Vec<_> = words(text).collect();
    interpret(&words).or_else(|error| {
        let comment = (2..words.len()).find(|&index| words[index].starts_with(['$', '*']));
        let before_comment = comment.and_then(|index| interpret(&words[..index]).ok());
        before_comment.or_else(|| interpret(&fixed_fields(text, indent)?).ok()).ok_or(error)
    })
}

/// The fixed fields that are not empty, if there is nothing between them.
fn fixed_fields(text: &str, indent: usize) -> Option<Vec<&str>> {
    let piece = |start: usize, end: usize| {
        let [start, end] = [start, end].map(|column| column.saturating_sub(indent).min(text.len()));
        text.get(start..end).map(str::trim)
    };
    let (mut fields, mut end) = (Vec::new(), 0);
    for field in FIXED_FIELDS.into_iter().chain(std::iter::once(usize::MAX..usize::MAX)) {
        piece(end, field.start).filter(|gap| gap.is_empty())?;
        fields.extend(Some(piece(field.start, field.end)?).filter(|field| !field.is_empty()));
        end = field.end;
    }
    Some(fields)
}

/// A number that may be infinite. Its exponent may have Fortran's `D`.
pub fn bound(field: &str) -> Result<Bound, String> {
    let parsed = match Bound::parse(field)? {
        None => Bound::parse(&field.replace(['D', 'd'], "e"))?,
        parsed => parsed,
    };
    parsed.ok_or_else(|| format!("expected a number, found {}", quote(field)))
}

pub fn number(field: &str) -> Result<Decimal, String> {
    match bound(field)? {
        Bound::Finite(number) => Ok(number),
        _ => Err(format!("expected a finite number, found {}", quote(field))),
    }
}
