//! How steps refer to variables and to each other.

use std::hash::BuildHasher;
use std::ops::Not;

use posse_problem::{Int, Lit, Var};
use rustc_hash::FxBuildHasher;

/// A set of variables with a numbering of its own. Each solver has one for its private variables.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Space(pub(super) u32);

impl Space {
    /// The variables of the problem.
    pub(super) const PROBLEM: Self = Self(0);
    /// The variables that the checker adds to the soft clauses of a WCNF file, by the position of the clause.
    pub(super) const SOFT_CLAUSES: Self = Self(1);
    pub(super) const FIRST_PRIVATE: u32 = 2;

    #[inline]
    pub(super) fn lit(self, lit: Lit) -> ProofLit {
        ProofLit(u64::from(self.0) << 32 | lit.index() as u64)
    }

    /// The positive literals of its first `count` variables.
    pub(super) fn first(self, count: usize) -> impl Iterator<Item = ProofLit> {
        Var::all(count).map(move |var| self.lit(var.positive()))
    }
}

/// A literal of the proof, which means the same in all logs.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) struct ProofLit(pub u64);

impl ProofLit {
    pub fn space(self) -> Space {
        Space((self.0 >> 32) as u32)
    }

    /// The literal within its space.
    pub fn local(self) -> Lit {
        Lit::from_index(self.0 as u32 as usize)
    }
}

impl Not for ProofLit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// What a step is known by.
///
/// The name of a constraint is a sum of hashes of its terms, so it does not depend on their order, and a clause has the name
/// of the equal linear constraint. Two constraints with one name would only make the checker refuse the proof.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Name(pub(super) u64);

impl Default for Name {
    fn default() -> Self {
        Self::TRIVIAL
    }
}

impl Name {
    /// Any constraint that always holds. It needs no step.
    pub const TRIVIAL: Self = Self(u64::MAX);
    /// The constraint that never holds.
    pub const EMPTY_CLAUSE: Self = Self(0);

    // These keep the hashes of different kinds of thing apart.
    const LITERAL: u64 = 0x9e37_79b9_7f4a_7c15;
    const DEFINITION: u64 = 0x5851_f42d_4c95_7f2d;
    const NUMBER: u64 = 0xd1b5_4a32_d192_ed03;
    const SERIAL: u64 = 0x2545_f491_4f6c_dd1d;

    /// The name of a clause of distinct literals.
    #[inline]
    pub(super) fn of_clause(lits: impl Iterator<Item = ProofLit>) -> Self {
        Self(lits.fold(0, |sum: u64, lit| sum.wrapping_add(mix(lit.0 ^ Self::LITERAL))))
    }

    pub(super) fn of_inequality(terms: impl Iterator<Item = (Int, ProofLit)>, degree: &Int) -> Self {
        if *degree <= Int::ZERO {
            return Self::TRIVIAL;
        }
        let hashes = terms.map(|(weight, lit)| mix(lit.0 ^ Self::LITERAL ^ Self::unless_one(&weight)));
        Self(hashes.fold(Self::unless_one(degree), u64::wrapping_add))
    }

    /// The name of the constraint that says what `lit` implies by its definition.
    pub(super) fn of_definition(lit: ProofLit) -> Self {
        Self(mix(lit.0 ^ Self::DEFINITION))
    }

    /// A name for the step with this `number` in the log of `space`, which says nothing about its content.
    pub(super) fn serial(space: Space, number: u64) -> Self {
        Self(mix((u64::from(space.0) << 40 | number) ^ Self::SERIAL))
    }

    /// A hash of `number`, which is zero for 1.
    #[inline]
    fn unless_one(number: &Int) -> u64 {
        match u64::try_from(number) {
            Ok(1) => 0,
            Ok(small) => mix(small ^ Self::NUMBER),
            Err(_) => mix(FxBuildHasher.hash_one(number)),
        }
    }
}

/// The bijective mixing function of `SplitMix64` (Steele, Lea and Flood).
#[inline]
fn mix(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}
