//! Numbers in text: a fast path for short whole numbers, and exact decimals for the rest.

use crate::limits::MAX_DIGITS;
use crate::{Decimal, DecimalError};

/// The value of `word`, or `None` if it is not a number. The error names the limit that it is past.
pub fn parse_number(word: &str) -> Result<Option<Decimal>, String> {
    if word.bytes().filter(u8::is_ascii_digit).count() > MAX_DIGITS {
        return Err(format!("a number may have at most {MAX_DIGITS} digits"));
    }
    match word.parse() {
        Ok(number) => Ok(Some(number)),
        Err(DecimalError::Malformed) => Ok(None),
        Err(error) => Err(error.to_string()),
    }
}

/// The length of the number that `text` starts with, with any sign, point and exponent, or 0.
pub fn number_length(text: &[u8]) -> usize {
    let after_sign = |start: usize| start + usize::from(matches!(text.get(start), Some(b'+' | b'-')));
    let after_digits =
        |start: usize| start + text[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = after_digits(after_sign(0));
    if text.get(end) == Some(&b'.') {
        end = after_digits(end + 1);
    }
    if !text[..end].iter().any(u8::is_ascii_digit) {
        return 0;
    }
    if matches!(text.get(end), Some(b'e' | b'E'))
        && text.get(after_sign(end + 1)).is_some_and(u8::is_ascii_digit)
    {
        end = after_digits(after_sign(end + 1));
    }
    end
}

/// The value and length of the digits that `text` starts with, if there are 1 to 19 of them.
#[inline]
pub fn short_number(text: &[u8]) -> Option<(u64, usize)> {
    let at_once = text.first_chunk().map(|&chunk| leading_digits(chunk));
    at_once.filter(|(_, length)| (1..8).contains(length)).or_else(|| digit_by_digit(text))
}

fn digit_by_digit(text: &[u8]) -> Option<(u64, usize)> {
    let length = text.iter().take(20).take_while(|byte| byte.is_ascii_digit()).count();
    let value = || text[..length].iter().fold(0, |value, digit| 10 * value + u64::from(digit - b'0'));
    (1..20).contains(&length).then(|| (value(), length))
}

/// The value and length of the digits that `chunk` starts with, found with no branch. All eight bytes are tested
/// in one 64-bit word, and three multiplications then combine the digits in groups of two, four and eight.
#[inline]
pub fn leading_digits(chunk: [u8; 8]) -> (u64, usize) {
    const BYTES: u64 = u64::MAX / 0xff;
    let values = u64::from_le_bytes(chunk) ^ (0x30 * BYTES);
    let others = (values.wrapping_add(0x76 * BYTES) | values) & (0x80 * BYTES);
    let length = others.trailing_zeros() / 8;
    let ones = values.unbounded_shl(64 - 8 * length);
    let tens = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let hundreds = (tens.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (hundreds.wrapping_mul(10_000 << 32 | 1) >> 32, length as usize)
}
