//! Hashes of constraints that do not depend on the order of their literals.

use std::hash::BuildHasher;

use posse_problem::{Int, Lit};
use rustc_hash::FxBuildHasher;

/// Mixes the bits of `value`, with the finaliser of `SplitMix64` (Steele, Lea and Flood), so that sums of
/// hashes rarely collide.
#[inline]
pub fn scramble(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

#[inline]
pub fn of_lit(lit: Lit) -> u64 {
    scramble(lit.index() as u64)
}

/// The wrapping sum of the literals' hashes.
#[inline]
pub fn of_lits(lits: impl Iterator<Item = Lit>) -> u64 {
    lits.map(of_lit).fold(0, u64::wrapping_add)
}

pub fn of_terms<'a>(terms: impl Iterator<Item = (Lit, &'a Int)>) -> u64 {
    terms
        .map(|(lit, weight)| scramble(FxBuildHasher.hash_one((lit.index(), weight))))
        .fold(0, u64::wrapping_add)
}
