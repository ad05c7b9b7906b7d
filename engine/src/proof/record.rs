//! A step as it is stored: a record of 64-bit words.
//!
//! A record has a header, the step's name, the names of its premises, a body that depends on its kind, and last its length,
//! so that the file can be read backwards. The last word also says which log wrote it.

use posse_problem::Int;

use super::Name;
use super::name::ProofLit;

/// What a step does, and so what its body holds.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Kind {
    /// Gives a name to a sum, for definitions. Body: terms. The premises are further sums that it includes.
    Sum,
    /// One direction of a definition. Body: the literal, whether it implies that the sum reaches the threshold or that it
    /// does not, and the threshold. The premise is the sum.
    Definition,
    /// The result of a computation in cutting planes. Body: the operations.
    Pol,
    /// A clause that follows by reverse unit propagation on the premises. Body: its literals.
    Rup,
    /// A constraint whose negation leads to a conflict. Body: its terms and degree, and then computations. The conflict is
    /// found by propagating the negation, their results, and the premises that they do not use.
    ByContradiction,
    /// The same for a lower bound on the cost. Body: the bound, and then computations.
    LowerBound,
}

const KINDS: [Kind; 6] =
    [Kind::Sum, Kind::Definition, Kind::Pol, Kind::Rup, Kind::ByContradiction, Kind::LowerBound];

/// An operation of a computation. See [`super::pol::Op`] for their meanings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OpCode {
    Premise,
    Input,
    Negation,
    CostBelow,
    Axiom,
    Add,
    Saturate,
    Multiply,
    Divide,
    Mir,
    /// Ends a computation.
    End,
}

const OP_CODES: [OpCode; 11] = {
    use OpCode::{Add, Axiom, CostBelow, Divide, End, Input, Mir, Multiply, Negation, Premise, Saturate};
    [Premise, Input, Negation, CostBelow, Axiom, Add, Saturate, Multiply, Divide, Mir, End]
};

/// The first word of a record.
pub(super) fn header(kind: Kind, scope: u32, premises: usize) -> u64 {
    kind as u64 | u64::from(scope) << 4 | (premises as u64) << 32
}

/// Appends `number` as one even word if it is small. Otherwise an odd word gives the length of its decimal digits, which follow.
#[inline]
pub(super) fn push_number(words: &mut Vec<u64>, number: &Int) {
    if let Some(doubled) = i64::try_from(number).ok().and_then(|small| small.checked_mul(2)) {
        return words.push(doubled as u64);
    }
    let digits = number.to_string();
    words.push(2 * digits.len() as u64 + 1);
    let start = words.len();
    words.resize(start + digits.len().div_ceil(8), 0);
    bytemuck::cast_slice_mut(&mut words[start..])[..digits.len()].copy_from_slice(digits.as_bytes());
}

/// A stored step.
#[derive(Clone, Copy)]
pub(super) struct Record<'a>(&'a [u64]);

impl<'a> Record<'a> {
    pub fn new(words: &'a [u64]) -> Self {
        Self(words)
    }

    pub fn words(self) -> &'a [u64] {
        self.0
    }

    /// The length of the record that ends in `last_word`.
    pub fn length_from(last_word: u64) -> u64 {
        u64::from(last_word as u32)
    }

    pub fn kind(self) -> Kind {
        KINDS[self.0[0] as usize & 0xf]
    }

    pub fn scope(self) -> u32 {
        self.0[0] as u32 >> 4
    }

    pub fn name(self) -> Name {
        Name(self.0[1])
    }

    /// The space of the log that wrote it.
    pub fn writer(self) -> u32 {
        (self.0[self.0.len() - 1] >> 32) as u32
    }

    pub fn premises(self) -> impl ExactSizeIterator<Item = Name> + use<'a> {
        self.0[2..][..(self.0[0] >> 32) as usize].iter().map(|&word| Name(word))
    }

    pub fn body(self) -> Body<'a> {
        Body(&self.0[2 + self.premises().len()..self.0.len() - 1])
    }
}

/// The unread part of a record's body.
pub(super) struct Body<'a>(&'a [u64]);

impl Body<'_> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn word(&mut self) -> u64 {
        *self.0.split_off_first().expect("the record has another word")
    }

    pub fn lit(&mut self) -> ProofLit {
        ProofLit(self.word())
    }

    pub fn op_code(&mut self) -> OpCode {
        OP_CODES[self.word() as usize]
    }

    pub fn number(&mut self) -> Int {
        let word = self.word();
        if word.is_multiple_of(2) {
            return Int::from(word as i64 / 2);
        }
        let len = word as usize / 2;
        let words = self.0.split_off(..len.div_ceil(8)).expect("the record has the digits");
        let digits = std::str::from_utf8(&bytemuck::cast_slice(words)[..len]).ok();
        digits.and_then(|digits| digits.parse().ok()).expect("the record has a number")
    }
}
