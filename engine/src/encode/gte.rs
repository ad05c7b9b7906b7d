//! The generalised totalizer (Joshi, Martins and Manquinho): a tree whose nodes have a literal for
//! each value that the terms below them can add up to.
//!
//! It propagates fully, and its size follows the number of distinct sums, not their magnitude.
//! Each literal here means "at least this value", so a node skips the values that are too small to
//! matter, and a bound needs no root node: it is stated on the two halves directly.

use std::iter;
use std::ops::{Not, Range};

use posse_problem::{Int, Lit, Term};
use rustc_hash::FxHashSet;

use super::add_present;
use super::escape::Escape;
use crate::ClauseSink;

/// Which clauses the nodes get besides those that force the literal of their sum true.
#[derive(Clone, Copy)]
pub struct Extras {
    /// Each literal implies the one below it. Unequal weights need these.
    pub ordered: bool,
    /// Literals above the sum are forced false.
    pub exact: bool,
}

/// A node with all that lies below it.
pub struct Tree {
    /// Zero, then the sums above `floor` in ascending order, with `cap` for all that reach it.
    values: Vec<Int>,
    floor: Int,
    cap: Int,
    /// A literal for each value but zero, once emitted.
    lits: Vec<Lit>,
    children: Option<Box<[Tree; 2]>>,
}

impl Tree {
    /// Plans the tree of `terms`, heaviest first, and takes its size from `room`; `None` if that runs out.
    pub fn plan(terms: &[Term], floor: Int, cap: &Int, room: &mut usize) -> Option<Self> {
        let mut tree =
            Self { values: vec![Int::ZERO], floor, cap: cap.clone(), lits: Vec::new(), children: None };
        if terms.len() < 2 {
            tree.values.extend(terms.iter().map(|term| (&term.weight).min(cap).clone()));
            tree.lits.extend(terms.iter().map(|term| term.lit));
            return Some(tree);
        }
        let children = Self::plan_halves(terms, &tree.floor, cap, room)?;
        *room = room.checked_sub(tree.pairs(&children).map(|(_, partners)| partners.len()).sum())?;
        let sums = tree.sums(terms, &children);
        *room = room.checked_sub(sums.len())?;
        tree.values.extend(sums);
        tree.children = Some(Box::new(children));
        Some(tree)
    }

    /// Splits near the middle, and between two weights if it can, since equal weights have few sums.
    fn plan_halves(terms: &[Term], floor: &Int, cap: &Int, room: &mut usize) -> Option<[Self; 2]> {
        let middle = terms.len() / 2;
        let borders = (1..terms.len()).filter(|&index| terms[index - 1].weight != terms[index].weight);
        let (left, right) =
            terms.split_at(borders.min_by_key(|index| index.abs_diff(middle)).unwrap_or(middle));
        let mut plan = |own, other| Self::plan(own, (floor - Term::total(other)).max(Int::ZERO), cap, room);
        Some([plan(left, right)?, plan(right, left)?])
    }

    /// Each value of the left child with those of the right one that take it above the floor, up to
    /// the first that takes it to the cap. All are given by their indices.
    fn pairs<'a>(&'a self, [left, right]: &'a [Self; 2]) -> impl Iterator<Item = (usize, Range<usize>)> + 'a {
        left.values.iter().enumerate().map(move |(index, value)| {
            let reaches_cap = right.first_above(&(&self.cap - value - Int::ONE));
            (index, right.first_above(&(&self.floor - value))..right.values.len().min(reaches_cap + 1))
        })
    }

    fn sums(&self, terms: &[Term], children: &[Self; 2]) -> Vec<Int> {
        let capped = |sum: Int| if sum < self.cap { sum } else { self.cap.clone() };
        let weight = &terms[0].weight;
        if *weight == terms[terms.len() - 1].weight {
            let multiples = (1..=terms.len()).map(|count| weight * count).filter(|sum| *sum > self.floor);
            let mut sums: Vec<_> = multiples.map(capped).collect();
            sums.dedup();
            return sums;
        }
        let [left, right] = children;
        let mut sums = FxHashSet::default();
        for (index, partners) in self.pairs(children) {
            sums.extend(right.values[partners].iter().map(|value| capped(value + &left.values[index])));
        }
        let mut sums: Vec<_> = sums.into_iter().collect();
        sums.sort_unstable();
        sums
    }

    /// The index of the first value above `sum`, or the number of values.
    fn first_above(&self, sum: &Int) -> usize {
        self.values.partition_point(|value| value <= sum)
    }

    /// The literal of the value at `index`; `None` for zero, and past the end.
    fn lit(&self, index: usize) -> Option<Lit> {
        self.lits.get(index.checked_sub(1)?).copied()
    }

    /// Emits the clauses. The tree keeps only its own outputs.
    pub fn emit(&mut self, sink: &mut dyn ClauseSink, extras: Extras) {
        let Some(mut children) = self.children.take() else { return };
        children.iter_mut().for_each(|child| child.emit(sink, extras));
        self.lits = self.values[1..].iter().map(|_| sink.new_lit()).collect();
        let [left, right] = &*children;
        let pairs = self.pairs(&children).flat_map(|(i, partners)| partners.map(move |j| (i, j)));
        // Two zeros force nothing true, but they do force the first literal false.
        for (i, j) in iter::once((0, 0)).chain(pairs) {
            let above = self.first_above(&(&left.values[i] + &right.values[j]));
            if above > 1 {
                add_present(
                    sink,
                    [left.lit(i).map(Lit::not), right.lit(j).map(Lit::not), self.lit(above - 1)],
                );
            }
            if let (true, Some(unreached)) = (extras.exact, self.lit(above)) {
                add_present(sink, [left.lit(i + 1), right.lit(j + 1), Some(!unreached)]);
            }
        }
        if extras.ordered {
            self.lits.windows(2).for_each(|pair| sink.add_clause(&[!pair[1], pair[0]]));
        }
    }

    /// The literals from the lowest, each weighted by the step from the value below it.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = Term> {
        self.values.windows(2).zip(&self.lits).map(|(pair, &lit)| Term { weight: &pair[1] - &pair[0], lit })
    }
}

/// Upper bounds on a sum.
pub struct Gte {
    halves: [Tree; 2],
    pub size: usize,
}

impl Gte {
    /// Plans for the bounds from `lowest` to `highest` on `terms`, heaviest first, if that fits `limit`.
    pub fn plan(terms: &[Term], lowest: &Int, highest: &Int, limit: usize) -> Option<Self> {
        // Hardly a term gets by with fewer than three clauses.
        if 3 * terms.len().saturating_sub(2) > limit {
            return None;
        }
        let mut room = limit;
        let halves = Tree::plan_halves(terms, lowest, &(highest + Int::ONE), &mut room)?;
        room = room.checked_sub(halves[0].values.len().min(halves[1].values.len()))?;
        Some(Self { halves, size: limit - room })
    }

    /// The sum is at most `bound`. The first call emits the trees.
    pub fn at_most(&mut self, sink: &mut dyn ClauseSink, bound: &Int, escape: &mut Escape) {
        self.halves.iter_mut().for_each(|half| half.emit(sink, Extras { ordered: true, exact: false }));
        let [left, right] = &self.halves;
        let mut excluded = right.values.len();
        for (index, value) in left.values.iter().enumerate() {
            let too_much = right.first_above(&(bound - value));
            if too_much < excluded {
                excluded = too_much;
                escape.require(
                    sink,
                    [left.lit(index), right.lit(too_much)].into_iter().flatten().map(Lit::not),
                );
            }
        }
    }
}
