//! Exact decimal numbers.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Neg, Sub};
use std::str::FromStr;

use dashu_int::ops::UnsignedAbs;

use crate::Int;
use crate::limits::MAX_PLACES;

/// An exact decimal number of any size, with at most 400 decimal places.
///
/// It converts from every integer type, and parses from text such as `-1.25` or `5e-05`. It prints without
/// an exponent or trailing zeros, so a whole number has no point.
#[derive(Clone, PartialEq, Eq, Hash, Default)]
pub struct Decimal {
    /// The number times `10^places`. It is no multiple of ten unless `places` is 0, so each number has one form.
    digits: Int,
    places: u32,
}

/// Why text is not a [`Decimal`], or a [`Decimal`] is not the integer that was asked for.
#[derive(Clone, Copy, PartialEq, Eq, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DecimalError {
    /// The text is not a number.
    #[error("this is not a decimal number")]
    Malformed,
    /// The exponent or the number of decimal places is past the limit.
    #[error("a number may have at most {MAX_PLACES} decimal places, and an exponent of at most {MAX_PLACES}")]
    PastLimit,
    /// The number has a fractional part.
    #[error("the number is not whole")]
    NotWhole,
    /// The integer type is too small.
    #[error("the number does not fit the integer type")]
    OutOfRange,
}

impl Decimal {
    /// The number 0.
    pub const ZERO: Self = Self { digits: Int::ZERO, places: 0 };

    /// The number `units / 10^places`.
    pub(crate) fn from_units(mut units: Int, mut places: u32) -> Self {
        while places > 0 && &units % 10_i32 == 0 {
            units /= 10;
            places -= 1;
        }
        Self { digits: units, places }
    }

    /// The number times `10^places`, where `places` is at least [`Decimal::places`].
    #[inline]
    pub(crate) fn into_units(self, places: u32) -> Int {
        match places.checked_sub(self.places).expect("no digit is cut off") {
            0 => self.digits,
            more => self.digits * power_of_ten(more),
        }
    }

    /// The number of digits after the point, which is 0 for a whole number.
    #[inline]
    pub fn places(&self) -> u32 {
        self.places
    }

    /// Whether it is less than 0.
    pub fn is_negative(&self) -> bool {
        self.digits < Int::ZERO
    }

    /// Both numbers times the least power of ten that makes them whole, for exact ratios.
    pub fn aligned(&self, other: &Self) -> (Int, Int) {
        let places = self.places.max(other.places);
        (self.clone().into_units(places), other.clone().into_units(places))
    }

    /// The product, which may have more places than a number that is read.
    pub(crate) fn times(&self, other: &Self) -> Self {
        Self::from_units(&self.digits * &other.digits, self.places + other.places)
    }

    /// The greatest integer that is not above it.
    pub(crate) fn floor(&self) -> Int {
        &self.digits / power_of_ten(self.places) - Int::from(self.is_negative() && self.places > 0)
    }

    /// The nearest floating-point number, which is infinite if the number is too large.
    pub fn to_f64(&self) -> f64 {
        self.to_string().parse().expect("a decimal number is also a floating-point literal")
    }
}

pub(crate) fn power_of_ten(exponent: u32) -> Int {
    Int::from(10).pow(exponent as usize)
}

impl<T: Into<Int>> From<T> for Decimal {
    #[inline]
    fn from(whole: T) -> Self {
        Self { digits: whole.into(), places: 0 }
    }
}

impl FromStr for Decimal {
    type Err = DecimalError;

    fn from_str(text: &str) -> Result<Self, DecimalError> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = unsigned(mantissa).split_once('.').unwrap_or((unsigned(mantissa), ""));
        let are_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let digits = [whole, fraction].concat();
        if !are_digits(&digits) || !are_digits(unsigned(exponent)) {
            return Err(DecimalError::Malformed);
        }
        let exponent = exponent.parse::<i64>().ok().filter(|it| it.unsigned_abs() <= MAX_PLACES.into());
        let mut places = fraction.len() as i64 - exponent.ok_or(DecimalError::PastLimit)?;
        let mut digits = digits.as_str();
        while let Some(shorter) = digits.strip_suffix('0').filter(|_| places > 0) {
            (digits, places) = (shorter, places - 1);
        }
        if digits.is_empty() {
            return Ok(Self::ZERO);
        }
        if places > MAX_PLACES.into() {
            return Err(DecimalError::PastLimit);
        }
        let mut digits: Int = digits.parse().map_err(|_| DecimalError::Malformed)?;
        if places < 0 {
            digits *= power_of_ten(places.unsigned_abs() as u32);
        }
        Ok(Self {
            digits: if text.starts_with('-') { -digits } else { digits },
            places: places.max(0) as u32,
        })
    }
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.places == 0 {
            return self.digits.fmt(f);
        }
        let places = self.places as usize;
        let mut text = format!("{:0>1$}", (&self.digits).unsigned_abs().to_string(), places + 1);
        text.insert(text.len() - places, '.');
        f.pad_integral(!self.is_negative(), "", &text)
    }
}

impl fmt::Debug for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Ord for Decimal {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        if self.places == other.places {
            return self.digits.cmp(&other.digits);
        }
        let (left, right) = self.aligned(other);
        left.cmp(&right)
    }
}

impl PartialOrd for Decimal {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

// There is no comparison with the `Int` on the left: it would make `int == 3.into()` ambiguous.
impl PartialEq<Int> for Decimal {
    fn eq(&self, other: &Int) -> bool {
        self.places == 0 && self.digits == *other
    }
}

impl PartialOrd<Int> for Decimal {
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(&other.clone().into()))
    }
}

impl Neg for Decimal {
    type Output = Self;

    fn neg(self) -> Self {
        Self { digits: -self.digits, ..self }
    }
}

impl Neg for &Decimal {
    type Output = Decimal;

    fn neg(self) -> Decimal {
        -self.clone()
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident) => {
        impl $operator for &Decimal {
            type Output = Decimal;

            fn $method(self, other: Self) -> Decimal {
                let (left, right) = self.aligned(other);
                Decimal::from_units(left.$method(right), self.places.max(other.places))
            }
        }

        impl $operator for Decimal {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                (&self).$method(&other)
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);

impl std::iter::Sum for Decimal {
    fn sum<I: Iterator<Item = Self>>(numbers: I) -> Self {
        numbers.fold(Self::ZERO, Add::add)
    }
}

macro_rules! to_integers {
    ($($integer:ty),*) => {$(
        impl TryFrom<Decimal> for $integer {
            type Error = DecimalError;

            fn try_from(number: Decimal) -> Result<Self, DecimalError> {
                if number.places > 0 {
                    return Err(DecimalError::NotWhole);
                }
                number.digits.try_into().map_err(|_| DecimalError::OutOfRange)
            }
        }

        impl TryFrom<&Decimal> for $integer {
            type Error = DecimalError;

            fn try_from(number: &Decimal) -> Result<Self, DecimalError> {
                number.clone().try_into()
            }
        }
    )*};
}

to_integers!(Int, u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Decimal {
        text.parse().unwrap()
    }

    #[test]
    fn every_spelling_prints_in_one_form() {
        for (text, printed) in [
            ("2.0", "2"),
            ("+2.", "2"),
            ("-.50", "-0.5"),
            ("5e-05", "0.00005"),
            ("1.25E+3", "1250"),
            ("1200e-3", "1.2"),
            ("-0.000", "0"),
            ("0e-7", "0"),
            ("100", "100"),
            ("007.070", "7.07"),
        ] {
            assert_eq!(number(text).to_string(), printed);
            assert_eq!(number(text), number(printed));
        }
        assert_eq!(format!("{:+} {:>6}", number("0.5"), number("-0.5")), "+0.5   -0.5");
    }

    #[test]
    fn other_text_is_refused() {
        for text in
            ["", ".", "-", "e3", "1e", "1e+", "1.2.3", "1,5", "1_000", "--1", "inf", "nan", " 1", "1e2.0"]
        {
            assert_eq!(text.parse::<Decimal>(), Err(DecimalError::Malformed), "{text}");
        }
        for text in ["1e401", "1e-401", "0.5e-400", "1e999999999", "1e-999999999", "1e99999999999999999999"] {
            assert_eq!(text.parse::<Decimal>(), Err(DecimalError::PastLimit), "{text}");
        }
        assert_eq!((number("1e400").places(), number("1e-400").places()), (0, 400));
    }

    #[test]
    fn order_and_arithmetic_are_those_of_the_thousandths() {
        let mut rng = fastrand::Rng::with_seed(1);
        let thousandths = |count: i32| number(&format!("{count}e-3"));
        for _ in 0..2000 {
            let [a, b] = [(); 2].map(|()| rng.i32(-30..30) * 10_i32.pow(rng.u32(..5)));
            assert_eq!(thousandths(a).cmp(&thousandths(b)), a.cmp(&b));
            assert_eq!(thousandths(a).partial_cmp(&Int::from(b)), Some(a.cmp(&(1000 * b))));
            assert_eq!(thousandths(a) + thousandths(b), thousandths(a + b));
            assert_eq!(thousandths(a) - thousandths(b), -thousandths(b - a));
        }
    }

    #[test]
    fn only_whole_numbers_become_integers() {
        assert_eq!(u8::try_from(number("2.00")), Ok(2));
        assert_eq!(u8::try_from(number("256")), Err(DecimalError::OutOfRange));
        assert_eq!(Int::try_from(number("2.5")), Err(DecimalError::NotWhole));
        assert_eq!(number("0.1").to_f64().to_bits(), 0.1_f64.to_bits());
    }
}
