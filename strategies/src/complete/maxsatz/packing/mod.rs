//! Weighted independent sets and cliques, on rows of bits (San Segundo and others).
//!
//! Here every soft clause is a unit, and every hard clause forbids satisfying two of them. A group
//! of units that all exclude each other yields the weight of one at most, which is far more than
//! disjoint pairs show. Groups are formed greedily, a word at a time, and split weights.

mod cover;
#[cfg(test)]
mod tests;
mod transversal;

use posse_problem::{Lit, Var};

use super::input::Input;
use super::referee::Referee;
use super::{HARD, Node, Split, Weight};
use crate::Flow;
use crate::exchange::{Evidence, Fact};
use cover::Cover;
use transversal::Transversal;

/// The matrix of conflicts may take this many bits for each clause.
const BITS_PER_CLAUSE: usize = 256;
/// The tree and the [`Transversal`] take turns of this much work for each clause. Easy problems end in the first.
const TURN_PER_CLAUSE: usize = 50;

/// An item is a variable. To take it is to satisfy its soft clause.
pub(super) struct Packing {
    /// For each item, the literal that takes it.
    takes: Vec<Lit>,
    weights: Vec<Weight>,
    total: Weight,
    /// For each variable.
    items: Vec<usize>,
    /// The length of a set of items.
    words: usize,
    /// For each item, the set of those that it excludes.
    conflicts: Vec<u64>,
    /// For each node on the path, the set of items that can still be taken.
    candidates: Vec<u64>,
    /// For each node on the path, the weight taken and the length of the trail above it.
    levels: Vec<(Weight, usize)>,
    trail: Vec<Lit>,
    uncovered: Vec<u64>,
    eligible: Vec<u64>,
    group: Vec<usize>,
    /// For each item, the weight that no group covers yet.
    rest: Vec<Weight>,
    turn: usize,
    /// The tree's work in this turn.
    work: usize,
    root_cover: Option<Cover>,
    transversal: Option<Transversal>,
}

impl Packing {
    /// `None` unless the problem has this shape, and is dense.
    pub(super) fn new(input: &Input) -> Option<Self> {
        let vars = input.vars;
        if vars == 0 || vars.saturating_mul(vars) > BITS_PER_CLAUSE * input.clauses.len() {
            return None;
        }
        let (mut takes, mut weights, mut rivals) = (vec![None; vars], vec![0; vars], vec![Vec::new(); vars]);
        let mut agrees = |lit: Lit| *takes[lit.var().index()].get_or_insert(lit) == lit;
        for (clause, weight) in input.iter() {
            match *clause {
                [lit] if weight != HARD && agrees(lit) => weights[lit.var().index()] += weight,
                [a, b] if weight == HARD && agrees(!a) && agrees(!b) => {
                    rivals[a.var().index()].push(b.var().index());
                    rivals[b.var().index()].push(a.var().index());
                }
                _ => return None,
            }
        }
        let order = most_rivals_last(&rivals);
        let mut items = vec![0; vars];
        for (item, &var) in order.iter().enumerate() {
            items[var] = item;
        }
        let words = vars.div_ceil(64);
        let (mut conflicts, mut candidates) = (vec![0; vars * words], vec![0; words]);
        for (item, &var) in order.iter().enumerate() {
            toggle(&mut candidates, item);
            for &rival in &rivals[var] {
                conflicts[item * words + items[rival] / 64] |= 1 << (items[rival] % 64);
            }
        }
        Some(Self {
            takes: order.iter().map(|&var| takes[var].unwrap_or(Var::new(var).positive())).collect(),
            weights: order.iter().map(|&var| weights[var]).collect(),
            total: input.ceiling - 1,
            items,
            words,
            conflicts,
            candidates,
            levels: vec![(0, 0)],
            trail: Vec::new(),
            uncovered: vec![0; words],
            eligible: vec![0; words],
            group: Vec::new(),
            rest: vec![0; vars],
            turn: TURN_PER_CLAUSE * input.clauses.len(),
            work: 0,
            root_cover: None,
            transversal: None,
        })
    }

    /// The most that the candidates can yield, and the item that was covered last.
    fn cover(&mut self, referee: &mut Referee) -> Flow<(Weight, Option<usize>)> {
        self.uncovered.copy_from_slice(&self.candidates[self.candidates.len() - self.words..]);
        self.rest.copy_from_slice(&self.weights);
        let (mut most, mut last) = (0, None);
        while let Some(share) = self.form_group() {
            most += share;
            for &item in &self.group {
                self.rest[item] -= share;
                if self.rest[item] == 0 {
                    toggle(&mut self.uncovered, item);
                    last = Some(item);
                }
            }
            let work = self.group.len() * (self.words + 4);
            self.work += work;
            referee.spend(work)?;
        }
        Ok((most, last))
    }

    /// Collects uncovered items that exclude each other, and returns the least weight left among them.
    fn form_group(&mut self) -> Option<Weight> {
        self.group.clear();
        self.eligible.copy_from_slice(&self.uncovered);
        for word in 0..self.words {
            while self.eligible[word] != 0 {
                let item = 64 * word + self.eligible[word].trailing_zeros() as usize;
                self.group.push(item);
                let rivals = &self.conflicts[item * self.words..][word..self.words];
                self.eligible[word..].iter_mut().zip(rivals).for_each(|(bits, rivals)| *bits &= rivals);
            }
        }
        self.group.iter().map(|&item| self.rest[item]).min()
    }

    /// Gives `work` to a cover of all items while that improves, and as much to a packing that meets its bound.
    fn seek_transversal(&mut self, work: usize, referee: &mut Referee) -> Flow {
        let seed = referee.worker.seed();
        let mut cover = self.root_cover.take().unwrap_or_else(|| Cover::new(self, seed));
        if cover.refine(self, work, referee)? {
            let bound = self.total - cover.weights(self).sum::<Weight>();
            referee.worker.publish(Fact::LowerBound(&bound.into()), Evidence::Exact)?;
            self.transversal = Transversal::new(self, &cover, bound, seed);
        }
        self.root_cover = Some(cover);
        self.transversal.as_mut().map_or(Ok(()), |transversal| transversal.walk(work, referee))
    }

    /// The set of items that `item` excludes.
    fn rivals(&self, item: usize) -> &[u64] {
        &self.conflicts[item * self.words..][..self.words]
    }

    /// The literals that leave every item out.
    fn unpacked(&self) -> impl Iterator<Item = Lit> {
        self.takes.iter().map(|&lit| !lit)
    }

    fn taken(&self) -> Weight {
        self.levels.last().expect("the root stays").0
    }
}

impl Node for Packing {
    fn descend(&mut self, lits: &[Lit]) {
        let (start, mut taken) = (self.candidates.len(), self.taken());
        self.candidates.extend_from_within(start - self.words..);
        let candidates = &mut self.candidates[start..];
        for &lit in lits {
            let item = self.items[lit.var().index()];
            candidates[item / 64] &= !(1 << (item % 64));
            if lit == self.takes[item] {
                taken += self.weights[item];
                let rivals = &self.conflicts[item * self.words..];
                candidates.iter_mut().zip(rivals).for_each(|(bits, rivals)| *bits &= !rivals);
            }
        }
        self.levels.push((taken, self.trail.len()));
        self.trail.extend_from_slice(lits);
    }

    fn ascend(&mut self) {
        self.candidates.truncate(self.candidates.len() - self.words);
        self.trail.truncate(self.levels.pop().expect("it has descended").1);
    }

    fn trail(&self) -> &[Lit] {
        &self.trail
    }

    fn examine(&mut self, referee: &mut Referee) -> Flow<Option<Split>> {
        if self.work >= referee.worker.limit(self.turn, 1) {
            let work = std::mem::take(&mut self.work);
            self.seek_transversal(work, referee)?;
        }
        let (most, last) = self.cover(referee)?;
        let bound = self.total - self.taken() - most;
        if bound >= referee.upper() {
            return Ok(None);
        }
        if last.is_none() {
            referee.offer_leaf(self.unpacked().chain(self.trail.iter().copied()));
        }
        Ok(last.map(|item| Split { lit: self.takes[item], bound }))
    }
}

fn contains(set: &[u64], item: usize) -> bool {
    set[item / 64] >> (item % 64) & 1 == 1
}

fn toggle(set: &mut [u64], item: usize) {
    set[item / 64] ^= 1 << (item % 64);
}

/// The order in which each vertex has the most rivals among those up to it (Matula and Beck).
fn most_rivals_last(rivals: &[Vec<usize>]) -> Vec<usize> {
    let mut degrees: Vec<_> = rivals.iter().map(Vec::len).collect();
    let mut order: Vec<_> = (0..rivals.len()).collect();
    for end in (0..order.len()).rev() {
        let key = |&place: &usize| (degrees[order[place]], rivals[order[place]].len());
        let worst = (0..=end).max_by_key(key).unwrap_or(end);
        order.swap(worst, end);
        for &rival in &rivals[order[end]] {
            degrees[rival] -= 1;
        }
    }
    order
}
