//! Detects cardinality constraints that are encoded as clauses (Biere, Le Berre, Lonca and Manthey).
//!
//! If every subset of `m` out of `n` literals is a clause, then at most `m - 1` of the literals are false. Such a
//! set is grown greedily from a clause that no set covers yet. For `m = 2` it is a clique. For longer clauses it is
//! a clique of a hypergraph, which is why the engine's conflict graph cannot be used here.

use posse_problem::{Clauses, Linear, Lit};
use rustc_hash::FxHashMap;

use crate::{Flow, Worker};

const MAX_CLAUSE_LENGTH: usize = 5;
/// The hash look-ups that are allowed for each short clause, in addition to [`BASE_WORK`].
const WORK_PER_CLAUSE: usize = 20;
const BASE_WORK: usize = 2_000_000;
const CLAUSES_PER_CHECKPOINT: usize = 1 << 10;
const NANOSECONDS_PER_CLAUSE: u64 = 120;

/// Cardinality constraints that follow from the hard clauses.
pub(crate) struct Cardinalities {
    pub linears: Vec<Linear>,
    /// By hard clause: whether one of the `linears` implies it, so that it can be left out.
    pub is_covered: Vec<bool>,
}

pub(crate) fn detect_cardinalities(worker: &Worker) -> Flow<Cardinalities> {
    worker.set_activity("detecting cardinality constraints");
    let instance = worker.instance();
    let mut cardinalities =
        Cardinalities { linears: Vec::new(), is_covered: vec![false; instance.clauses().len()] };
    // A proof has a derivation only for cliques.
    for length in 2..=if worker.log().is_some() { 2 } else { MAX_CLAUSE_LENGTH } {
        ClauseIndex::new(instance.clauses(), instance.vars(), length, worker)?
            .cover(&mut cardinalities, worker)?;
    }
    Ok(cardinalities)
}

/// A hash of a set of literals that does not depend on their order. [`ClauseIndex::find`] checks for collisions.
fn set_hash(lits: &[Lit]) -> u64 {
    lits.iter().fold(0, |set_hash, lit| {
        let mixed = (lit.index() as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        set_hash.wrapping_add((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(23))
    })
}

/// The clauses of one length, indexed by their sets of literals.
struct ClauseIndex<'a> {
    clauses: &'a Clauses,
    length: usize,
    members: Vec<u32>,
    by_hash: FxHashMap<u64, u32>,
    /// By literal: the clauses that contain it.
    occurrences: Vec<Vec<u32>>,
    work: usize,
}

impl<'a> ClauseIndex<'a> {
    fn new(clauses: &'a Clauses, vars: usize, length: usize, worker: &Worker) -> Flow<Self> {
        let members: Vec<_> = (0..)
            .zip(clauses.iter())
            .filter(|(_, clause)| clause.len() == length)
            .map(|(index, _)| index)
            .collect();
        let mut occurrences = vec![Vec::new(); if members.is_empty() { 0 } else { 2 * vars }];
        let mut by_hash = FxHashMap::with_capacity_and_hasher(members.len(), rustc_hash::FxBuildHasher);
        for batch in members.chunks(CLAUSES_PER_CHECKPOINT) {
            worker.spend(NANOSECONDS_PER_CLAUSE * batch.len() as u64)?;
            for &index in batch {
                let clause = &clauses[index as usize];
                if *by_hash.entry(set_hash(clause)).or_insert(index) == index {
                    for lit in clause {
                        occurrences[lit.index()].push(index);
                    }
                }
            }
        }
        Ok(Self { clauses, length, members, by_hash, occurrences, work: 0 })
    }

    /// Covers as many clauses by cardinality constraints as the budget allows.
    fn cover(mut self, cardinalities: &mut Cardinalities, worker: &Worker) -> Flow {
        let members = std::mem::take(&mut self.members);
        let budget = BASE_WORK + WORK_PER_CLAUSE * members.len();
        let mut next_checkpoint = 0;
        for &seed in &members {
            if self.work >= next_checkpoint {
                worker.spend(2 * NANOSECONDS_PER_CLAUSE * CLAUSES_PER_CHECKPOINT as u64)?;
                next_checkpoint = self.work + CLAUSES_PER_CHECKPOINT * WORK_PER_CLAUSE;
            }
            if self.work > budget {
                break;
            }
            if cardinalities.is_covered[seed as usize] {
                continue;
            }
            let (lits, mut subsumed) = self.grow(seed, &cardinalities.is_covered, budget);
            subsumed.retain(|&index| !cardinalities.is_covered[index as usize]);
            // A constraint is kept only if it replaces at least as many clauses as it has terms.
            if subsumed.len() >= lits.len() {
                for index in subsumed {
                    cardinalities.is_covered[index as usize] = true;
                }
                if let Some(log) = worker.log() {
                    log.at_most_one_false(&lits, |last, hints| {
                        hints.extend(
                            lits[..last].iter().map(|&earlier| log.distinct_clause(&[earlier, lits[last]])),
                        );
                    });
                }
                let least_true = lits.len() + 1 - self.length;
                cardinalities.linears.push(Linear::cardinality(lits, least_true));
            }
        }
        // Only the first copy of a duplicate clause is indexed, and the others are covered if it is.
        for &index in &members {
            if let Some(duplicate) = self.find(&self.clauses[index as usize]) {
                cardinalities.is_covered[index as usize] = cardinalities.is_covered[duplicate as usize];
            }
        }
        Ok(())
    }

    /// Grows the clause `seed` into a larger set. Returns the set and the clauses that are subsets of it. Literals
    /// of uncovered clauses are tried first.
    fn grow(&mut self, seed: u32, is_covered: &[bool], budget: usize) -> (Vec<Lit>, Vec<u32>) {
        let (mut lits, mut subsumed) = (self.clauses[seed as usize].to_vec(), vec![seed]);
        lits.sort_unstable_by_key(|lit| self.occurrences[lit.index()].len());
        // A literal can only be added if it forms a clause with the seed without its most frequent literal.
        let rest = &lits[..self.length - 1];
        let neighbours = &self.occurrences[lits[0].index()];
        self.work += neighbours.len();
        let mut candidates: Vec<_> = neighbours
            .iter()
            .filter_map(|&index| {
                let mut others = self.clauses[index as usize].iter().filter(|lit| !rest.contains(lit));
                let other = *others.next()?;
                others.next().is_none().then_some((is_covered[index as usize], other))
            })
            .collect();
        candidates.sort_by_key(|&(is_covered, _)| is_covered);
        for (_, candidate) in candidates {
            let known = subsumed.len();
            if self.work <= budget && self.can_extend(candidate, &lits, &mut subsumed) {
                lits.push(candidate);
            } else {
                subsumed.truncate(known);
            }
        }
        (lits, subsumed)
    }

    /// Whether `candidate` forms a clause with every subset of `length - 1` of `lits`. Appends the clauses that it
    /// finds to `subsumed`.
    fn can_extend(&mut self, candidate: Lit, lits: &[Lit], subsumed: &mut Vec<u32>) -> bool {
        let chosen = self.length - 1;
        let mut positions: [usize; MAX_CLAUSE_LENGTH] = std::array::from_fn(|position| position);
        loop {
            let mut clause = [candidate; MAX_CLAUSE_LENGTH];
            clause.iter_mut().zip(&positions[..chosen]).for_each(|(lit, &position)| *lit = lits[position]);
            self.work += 1;
            let Some(index) = self.find(&clause[..self.length]) else { return false };
            subsumed.push(index);
            let Some(moving) = (0..chosen).rfind(|&rank| positions[rank] + chosen - rank < lits.len()) else {
                return true;
            };
            let first = positions[moving] + 1;
            positions[moving..chosen].iter_mut().zip(first..).for_each(|(position, next)| *position = next);
        }
    }

    /// The clause with exactly these literals.
    fn find(&self, lits: &[Lit]) -> Option<u32> {
        let index = *self.by_hash.get(&set_hash(lits))?;
        self.clauses[index as usize].iter().all(|lit| lits.contains(lit)).then_some(index)
    }
}
