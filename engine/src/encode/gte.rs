//! The generalised totalizer (Joshi, Martins and Manquinho): a tree whose nodes have a literal for
//! each value that the terms below them can add up to.
//!
//! It propagates fully, and its size follows the number of distinct sums, not their magnitude.
//! Each literal here means "at least this value", so a node skips the values that are too small to
//! matter, and a bound needs no root node: it is stated on the two halves directly.

use std::iter;
use std::ops::Range;

use posse_problem::{Int, Lit, Term};
use rustc_hash::FxHashSet;

use super::relaxation::RelaxationLits;
use super::{ClauseLit, add_present, logged, new_threshold};
use crate::ClauseSink;
use crate::proof::{Log, Name};

/// Optional clauses of a node. It always has those that force the literal of its sum true.
#[derive(Clone, Copy)]
pub struct ExtraClauses {
    /// Each literal implies the one below it. These clauses are required if the weights differ.
    pub ordered: bool,
    /// Literals above the sum are forced false.
    pub exact: bool,
}

/// A node of the generalised totalizer, with its subtree.
pub struct GteNode {
    /// Zero, followed by the sums above `floor` in ascending order. All sums from `cap` on are represented by
    /// `cap`.
    values: Vec<Int>,
    /// Sums up to this are too small to matter, and count as zero.
    floor: Int,
    cap: Int,
    /// A literal for each value but zero, once emitted.
    lits: Vec<Lit>,
    children: Option<Box<[GteNode; 2]>>,
    /// The term of a leaf.
    term: Option<Term>,
    /// For a proof: the sum of all terms below an inner node, once emitted.
    sum: Name,
}

impl GteNode {
    /// Plans the tree of `terms`, which are heaviest first, and subtracts its clauses from `clauses_left`.
    /// Returns `None` if they do not fit.
    pub fn plan(terms: &[Term], floor: Int, cap: &Int, clauses_left: &mut usize) -> Option<Self> {
        let mut tree = Self {
            values: vec![Int::ZERO],
            floor,
            cap: cap.clone(),
            lits: Vec::new(),
            children: None,
            term: None,
            sum: Name::TRIVIAL,
        };
        if terms.len() < 2 {
            tree.values.extend(terms.iter().map(|term| (&term.weight).min(cap).clone()));
            tree.lits.extend(terms.iter().map(|term| term.lit));
            tree.term = terms.first().cloned();
            return Some(tree);
        }
        let children = Self::plan_halves(terms, &tree.floor, cap, clauses_left)?;
        *clauses_left =
            clauses_left.checked_sub(tree.pairs(&children).map(|(_, partners)| partners.len()).sum())?;
        let sums = tree.sums(terms, &children);
        *clauses_left = clauses_left.checked_sub(sums.len())?;
        tree.values.extend(sums);
        tree.children = Some(Box::new(children));
        Some(tree)
    }

    /// Splits near the middle, and between two weights if it can, since equal weights have few sums.
    fn plan_halves(terms: &[Term], floor: &Int, cap: &Int, clauses_left: &mut usize) -> Option<[Self; 2]> {
        let middle = terms.len() / 2;
        let borders = (1..terms.len()).filter(|&index| terms[index - 1].weight != terms[index].weight);
        let (left, right) =
            terms.split_at(borders.min_by_key(|index| index.abs_diff(middle)).unwrap_or(middle));
        let mut plan =
            |own, other| Self::plan(own, (floor - Term::total(other)).max(Int::ZERO), cap, clauses_left);
        Some([plan(left, right)?, plan(right, left)?])
    }

    /// Pairs the index of each value of the left child with a range of indices in the right child: the values
    /// that take the sum above the floor, up to the first that takes it to the cap.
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

    /// That literal, or its negation if not `is_reached`, as a member of a clause.
    fn clause_lit(&self, index: usize, is_reached: bool) -> ClauseLit {
        (self.lit(index).map(|lit| if is_reached { lit } else { !lit }), self.term.is_none())
    }

    /// Emits the clauses. The children are dropped afterwards, since only the root's literals are needed.
    pub fn emit(&mut self, sink: &mut dyn ClauseSink, extras: ExtraClauses) {
        let Some(mut children) = self.children.take() else { return };
        children.iter_mut().for_each(|child| child.emit(sink, extras));
        self.sum = logged(sink, |log| {
            let leaves =
                children.iter().filter_map(|child| child.term.clone()).map(|term| (term.weight, term.lit));
            log.sum(leaves, &children.each_ref().map(|child| child.sum))
        });
        self.lits =
            self.values[1..].iter().map(|value| new_threshold(sink, self.sum, value.clone())).collect();
        // That a sum cannot lie between two values is no linear argument, so a proof does without the exact clauses.
        let is_exact = extras.exact && sink.log().is_none();
        let [left, right] = &*children;
        let pairs = self.pairs(&children).flat_map(|(i, partners)| partners.map(move |j| (i, j)));
        // The pair of zeros forces nothing true, but it is needed to force the first literal false.
        for (i, j) in iter::once((0, 0)).chain(pairs) {
            let above = self.first_above(&(&left.values[i] + &right.values[j]));
            if above > 1 {
                let reached = self.clause_lit(above - 1, true);
                add_present(sink, [left.clause_lit(i, false), right.clause_lit(j, false), reached]);
            }
            if is_exact && self.lit(above).is_some() {
                let unreached = self.clause_lit(above, false);
                add_present(sink, [left.clause_lit(i + 1, true), right.clause_lit(j + 1, true), unreached]);
            }
        }
        for index in (2..self.values.len()).filter(|_| extras.ordered) {
            add_present(sink, [self.clause_lit(index, false), self.clause_lit(index - 1, true)]);
        }
    }

    /// The names of what the literals' definitions say if they are true, from the lowest value. A leaf has none.
    pub fn definitions(&self, log: &Log) -> Vec<Name> {
        self.lits
            .iter()
            .map(|&lit| if self.term.is_none() { log.definition(lit) } else { Name::TRIVIAL })
            .collect()
    }

    /// The literals from the lowest, each weighted by the step from the value below it.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = Term> {
        self.values.windows(2).zip(&self.lits).map(|(pair, &lit)| Term { weight: &pair[1] - &pair[0], lit })
    }
}

/// The two halves of a generalised totalizer, on which upper bounds on their sum can be stated.
pub struct Gte {
    halves: [GteNode; 2],
    pub size: usize,
}

impl Gte {
    /// Plans for the bounds from `lowest` to `highest` on `terms`, heaviest first, if that fits `limit`.
    pub fn plan(terms: &[Term], lowest: &Int, highest: &Int, limit: usize) -> Option<Self> {
        // Nearly every term needs three clauses, so this rejects hopeless sizes without planning.
        if 3 * terms.len().saturating_sub(2) > limit {
            return None;
        }
        let mut clauses_left = limit;
        let halves = GteNode::plan_halves(terms, lowest, &(highest + Int::ONE), &mut clauses_left)?;
        clauses_left = clauses_left.checked_sub(halves[0].values.len().min(halves[1].values.len()))?;
        Some(Self { halves, size: limit - clauses_left })
    }

    /// Requires that the sum is at most `bound`. The first call emits the clauses of the trees.
    pub fn at_most(&mut self, sink: &mut dyn ClauseSink, bound: &Int, relaxation: &mut RelaxationLits) {
        self.halves.iter_mut().for_each(|half| half.emit(sink, ExtraClauses { ordered: true, exact: false }));
        let [left, right] = &self.halves;
        let mut excluded = right.values.len();
        for (index, value) in left.values.iter().enumerate() {
            let too_much = right.first_above(&(bound - value));
            if too_much < excluded {
                excluded = too_much;
                relaxation.require_defined(
                    sink,
                    &[left.clause_lit(index, false), right.clause_lit(too_much, false)],
                );
            }
        }
    }
}
