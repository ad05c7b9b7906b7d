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

use super::totalizer::Totalizer;
use super::unary::Unary;
use super::{set_bits, weight_classes};
use crate::ClauseSink;

pub struct Watchdog {
    pub totalizer: Totalizer,
    top: Unary,
    /// The bit position of the top bucket.
    shift: usize,
    pub size: usize,
}

impl Watchdog {
    /// A watchdog for `bound` alone, with its tare built in, if it fits `limit`.
    pub fn fixed(terms: &[Term], bound: &Int, limit: usize) -> Option<Self> {
        let watchdog = Self::new(terms, limit, |_, position, bucket| bucket.half(!bound.bit(position)))?;
        let digit = watchdog.digit(bound);
        watchdog.fit(digit..=digit, limit)
    }

    /// A watchdog for any bound up to `highest`, if it fits `limit`. `tares` has a literal for each
    /// bit below the top bit of the heaviest weight.
    fn with_tares(terms: &[Term], tares: &[Lit], highest: &Int, limit: usize) -> Option<Self> {
        let watchdog = Self::new(terms, limit, |totalizer, position, bucket| {
            totalizer.add(bucket, Unary::input(tares[position])).half(false)
        })?;
        let digit = watchdog.digit(highest);
        watchdog.fit(1..=digit, limit)
    }

    /// Builds the buckets. `carry` gives the number that the bucket at a bit position passes on to the next.
    fn new(
        terms: &[Term],
        limit: usize,
        mut carry: impl FnMut(&mut Totalizer, usize, Unary) -> Unary,
    ) -> Option<Self> {
        // Nearly every node needs three clauses, so this rejects hopeless sizes without building.
        let nodes: usize =
            weight_classes(terms).map(|class| class.len() + set_bits(&class[0].weight).count() - 1).sum();
        if 3 * nodes.saturating_sub(2) > limit {
            return None;
        }
        let mut totalizer = Totalizer::new();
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
        Some(Self { totalizer, top, shift, size: 0 })
    }

    fn fit(mut self, digits: RangeInclusive<usize>, limit: usize) -> Option<Self> {
        self.size = self.totalizer.fit(self.top, digits, limit)?;
        Some(self)
    }

    /// The lowest digit of the top bucket that `bound` rules out.
    fn digit(&self, bound: &Int) -> usize {
        usize::try_from((bound >> self.shift) + Int::ONE).unwrap_or(usize::MAX)
    }

    /// A literal that is forced true when the sum exceeds `bound`, provided that the tare is set for that
    /// bound. Returns `None` if the sum cannot exceed it.
    pub fn violation(&mut self, sink: &mut dyn ClauseSink, bound: &Int) -> Option<Lit> {
        let digit = self.digit(bound);
        self.totalizer.at_least(sink, self.top, digit)
    }
}

/// A watchdog whose tare is set by assumptions.
pub struct DynamicWatchdog {
    pub watchdog: Watchdog,
    tares: Vec<Lit>,
}

impl DynamicWatchdog {
    /// A watchdog for any bound up to `highest`, if it fits `limit`. It emits no clause yet.
    pub fn new(sink: &mut dyn ClauseSink, terms: &[Term], highest: &Int, limit: usize) -> Option<Self> {
        let tares: Vec<_> = (0..top_position(terms)).map(|_| sink.new_lit()).collect();
        Some(Self { watchdog: Watchdog::with_tares(terms, &tares, highest, limit)?, tares })
    }

    /// The assumptions that set the tare for `bound`: the complement of its low bits.
    pub fn tare(&self, bound: &Int) -> Vec<Lit> {
        let signed = |(position, &tare): (usize, &Lit)| if bound.bit(position) { !tare } else { tare };
        self.tares.iter().enumerate().rev().map(signed).collect()
    }

    pub fn name(&self) -> &'static str {
        if self.tares.is_empty() { "totalizer" } else { "watchdog" }
    }
}

fn top_position(terms: &[Term]) -> usize {
    terms.first().map_or(0, |heaviest| heaviest.weight.bit_len() - 1)
}
