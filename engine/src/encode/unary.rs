//! Unary numbers, as views of the digits that a totalizer defines.

use posse_problem::Lit;

/// A unary number, made of evenly spaced digits of a source. Its digit `k`, counted from 1, says that it is
/// at least `k`.
#[derive(Clone, Copy)]
pub struct Unary {
    pub source: Source,
    first: u32,
    stride: u32,
    len: u32,
}

/// What defines the digits: a literal, which is a number with one digit, or a node of the totalizer.
#[derive(Clone, Copy)]
pub enum Source {
    Input(Lit),
    Node(u32),
}

impl Unary {
    pub const ZERO: Self = Self::whole(Source::Node(0), 0);

    /// All `len` digits of `source`.
    pub const fn whole(source: Source, len: usize) -> Self {
        Self { source, first: 1, stride: 1, len: len as u32 }
    }

    /// One if `lit` is true, otherwise zero.
    pub fn input(lit: Lit) -> Self {
        Self::whole(Source::Input(lit), 1)
    }

    /// Its largest value.
    pub fn len(self) -> usize {
        self.len as usize
    }

    /// Whether its digits are variables of the totalizer, rather than an input.
    pub fn has_own_digits(self) -> bool {
        matches!(self.source, Source::Node(_))
    }

    /// Half of it: the odd digits if rounded up, otherwise the even ones.
    pub fn half(self, round_up: bool) -> Self {
        let len = if round_up { self.len.div_ceil(2) } else { self.len / 2 };
        let first = if round_up || len == 0 { self.first } else { self.first + self.stride };
        Self { source: self.source, first, stride: if len > 1 { 2 * self.stride } else { 1 }, len }
    }

    /// Its digits after the first `skipped`, up to digit `last`.
    pub fn window(self, skipped: usize, last: usize) -> Self {
        match self.len().min(last).saturating_sub(skipped) {
            0 => Self::ZERO,
            len => Self { first: self.source_digit(skipped + 1) as u32, len: len as u32, ..self },
        }
    }

    /// The digit of the source that is this number's digit `k`.
    pub fn source_digit(self, k: usize) -> usize {
        self.first as usize + (k - 1) * self.stride as usize
    }

    /// The same number after the indices of all nodes have grown by `offset`.
    pub fn moved(mut self, offset: u32) -> Self {
        if let Source::Node(index) = &mut self.source {
            *index += offset;
        }
        self
    }
}
