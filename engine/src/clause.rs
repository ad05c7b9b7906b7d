//! Operations on single clauses that the CDCL engine and presolve share.
//!
//! Where two clauses are compared, the caller has marked the literals of one of them, and `is_marked` reads
//! those marks. A comparison then takes time in the length of the other clause only.

use posse_problem::{Lit, Var};

/// Sorts `lits` and removes duplicates. Returns false if the clause is a tautology.
#[inline]
pub fn normalise(lits: &mut Vec<Lit>) -> bool {
    lits.sort_unstable();
    lits.dedup();
    lits.windows(2).all(|pair| pair[0] != !pair[1])
}

/// A bit for each variable of `lits`. A clause can subsume or strengthen another only if its bits are a
/// subset of the other's. Hashing keeps the rows and columns of a regular encoding from sharing a bit.
#[inline]
pub fn signature(lits: &[Lit]) -> u32 {
    lits.iter().fold(0, |bits, lit| bits | 1 << ((lit.var().index() as u32).wrapping_mul(0x9E37_79B1) >> 27))
}

/// How one clause simplifies another.
#[derive(Clone, Copy)]
pub enum Subsumption {
    /// The other clause is redundant.
    Subsumes,
    /// The other clause can drop this literal, by self-subsuming resolution.
    Strengthens(Lit),
}

/// How the marked clause, which has `marked_len` literals, simplifies `other`, if it does.
#[inline]
pub fn subsumption(marked_len: usize, other: &[Lit], is_marked: impl Fn(Lit) -> bool) -> Option<Subsumption> {
    match marked_len - other.iter().filter(|&&lit| is_marked(lit)).count() {
        0 => Some(Subsumption::Subsumes),
        1 => other.iter().copied().find(|&lit| is_marked(!lit)).map(Subsumption::Strengthens),
        _ => None,
    }
}

/// Whether the resolvent of the marked clause and `other` on `pivot` is a tautology.
#[inline]
pub fn resolves_to_tautology(pivot: Var, other: &[Lit], is_marked: impl Fn(Lit) -> bool) -> bool {
    other.iter().any(|&lit| is_marked(!lit) && lit.var() != pivot)
}

/// The literals of the resolvent of `marked` and `other` on `pivot`, without duplicates.
#[inline]
pub fn resolvent<'a>(
    pivot: Var,
    marked: &'a [Lit],
    other: &'a [Lit],
    is_marked: impl Fn(Lit) -> bool,
) -> impl Iterator<Item = Lit> {
    let added = other.iter().filter(move |&&lit| !is_marked(lit));
    marked.iter().chain(added).copied().filter(move |lit| lit.var() != pivot)
}
