//! The global polynomial watchdog (Bailleux, Boufkhad and Roussel), and its dynamic form (Paxian, Reimer and
//! Becker).
//!
//! Each bit position has a bucket that counts, in unary, the true terms whose weight has that bit, plus half
//! of the bucket below. So the top bucket holds the sum divided by its power of two. A constant, the *tare*,
//! is added to both sides to move the bound just below a multiple of that power. One digit of the top bucket
//! then says whether the bound is exceeded. Propagation finds every violation. Terms of equal weight are
//! counted once for all their buckets, and if all weights are 1 this is a totalizer.

use std::ops::RangeInclusive;

use dashu_int::ops::BitTest;
use posse_problem::{Int, Lit, Term};

use super::relaxation::RelaxationLits;
use super::totalizer::Totalizer;
use super::unary::Unary;
use super::{set_bits, weight_classes};
use crate::ClauseSink;

pub struct Watchdog {
    pub totalizer: Totalizer,
    top: Unary,
    /// The bit position of the top bucket.
    shift: usize,
    /// The bits of the tare, which assumptions set. There are none if the tare is built in.
    tares: Vec<Lit>,
    /// About how many clauses it needs.
    pub size: usize,
}

impl Watchdog {
    /// A watchdog for `bound` alone, with its tare built in, if it fits `limit`.
    pub fn fixed(terms: &[Term], bound: &Int, limit: usize, is_logged: bool) -> Option<Self> {
        let watchdog =
            Self::new(terms, limit, is_logged, |_, position, bucket| bucket.half(!bound.bit(position)))?;
        let digit = watchdog.digit(bound);
        watchdog.fit(digit..=digit, limit)
    }

    /// A watchdog for any bound up to `highest`, if it fits `limit`. It emits no clause yet.
    pub fn dynamic(sink: &mut dyn ClauseSink, terms: &[Term], highest: &Int, limit: usize) -> Option<Self> {
        let tares: Vec<_> = (0..top_position(terms)).map(|_| sink.new_lit()).collect();
        let watchdog = Self::new(terms, limit, sink.log().is_some(), |totalizer, position, bucket| {
            totalizer.add(bucket, Unary::input(tares[position])).half(false)
        })?;
        let digit = watchdog.digit(highest);
        Self { tares, ..watchdog }.fit(1..=digit, limit)
    }

    /// Builds the buckets. `carry` gives the number that the bucket at a bit position passes on to the next.
    fn new(
        terms: &[Term],
        limit: usize,
        is_logged: bool,
        mut carry: impl FnMut(&mut Totalizer, usize, Unary) -> Unary,
    ) -> Option<Self> {
        // Nearly every node needs three clauses, so this rejects hopeless sizes without building.
        let nodes: usize =
            weight_classes(terms).map(|class| class.len() + set_bits(&class[0].weight).count() - 1).sum();
        if 3 * nodes.saturating_sub(2) > limit || (is_logged && top_position(terms) > 0) {
            return None;
        }
        let mut totalizer = Totalizer::new();
        totalizer.is_logged = is_logged;
        let shift = top_position(terms);
        let mut buckets = vec![Vec::new(); shift + 1];
        for class in weight_classes(terms) {
            let count = totalizer.count(class.iter().map(|term| term.lit));
            set_bits(&class[0].weight).for_each(|position| buckets[position].push(count));
        }
        let mut top = totalizer.sum(&buckets[0]);
        for (below, bucket) in buckets[1..].iter().enumerate() {
            let (own, carried) = (totalizer.sum(bucket), carry(&mut totalizer, below, top));
            top = totalizer.add(own, carried);
        }
        Some(Self { totalizer, top, shift, tares: Vec::new(), size: 0 })
    }

    fn fit(mut self, digits: RangeInclusive<usize>, limit: usize) -> Option<Self> {
        self.size = self.totalizer.fit(self.top, digits, limit)?;
        Some(self)
    }

    /// The lowest digit of the top bucket that `bound` rules out.
    fn digit(&self, bound: &Int) -> usize {
        usize::try_from((bound >> self.shift) + Int::ONE).unwrap_or(usize::MAX)
    }

    /// Requires that the sum is at most `bound` under the returned assumptions, which set the tare to the
    /// complement of the bound's low bits. Returns `None` if the sum cannot exceed the bound.
    pub fn at_most(
        &mut self,
        sink: &mut dyn ClauseSink,
        bound: &Int,
        relaxation: &mut RelaxationLits,
    ) -> Option<Vec<Lit>> {
        let violation = self.totalizer.at_least(sink, self.top, self.digit(bound))?;
        relaxation.require_defined(sink, &[(Some(!violation), self.top.has_own_digits())]);
        let signed = |(position, &tare): (usize, &Lit)| if bound.bit(position) { !tare } else { tare };
        Some(self.tares.iter().enumerate().rev().map(signed).collect())
    }

    pub fn name(&self) -> &'static str {
        if self.tares.is_empty() { "totalizer" } else { "watchdog" }
    }
}

fn top_position(terms: &[Term]) -> usize {
    terms.first().map_or(0, |heaviest| heaviest.weight.bit_len() - 1)
}
