//! Cardinality constraints that clauses spell out (Biere, Le Berre, Lonca and Manthey).
//!
//! If every `m` of `n` literals are a clause, at most `m - 1` of them are false. Such a set grows greedily
//! from a clause that none covers yet. For `m = 2` it is a clique, and says that at most one is false.

use posse_problem::{Clauses, Linear, Lit};
use rustc_hash::FxHashMap;

use super::cardinality::Cardinality;
use crate::{Flow, Worker};

const LONGEST: usize = 5;
/// The look-ups allowed for each short clause, and beyond that.
const WORK_PER_CLAUSE: usize = 20;
const WORK_ALLOWANCE: usize = 2_000_000;
const CLAUSES_PER_CHECKPOINT: usize = 1 << 10;
const NANOSECONDS_PER_CLAUSE: u64 = 120;

/// Constraints that the hard clauses imply.
pub(super) struct Recovered {
    pub linears: Vec<Linear>,
    /// For each hard clause, whether they imply it in turn.
    pub is_covered: Vec<bool>,
}

pub(super) fn recover(worker: &Worker) -> Flow<Recovered> {
    worker.set_activity("recovering cardinalities");
    let instance = worker.instance();
    let mut recovered = Recovered { linears: Vec::new(), is_covered: vec![false; instance.clauses().len()] };
    for length in 2..=LONGEST {
        Family::new(instance.clauses(), instance.vars(), length, worker)?.cover(&mut recovered, worker)?;
    }
    Ok(recovered)
}

/// A set of literals, by the sum of their scrambled indices. Sets that collide are told apart on a look-up.
fn key(lits: &[Lit]) -> u64 {
    lits.iter().fold(0, |key, lit| {
        let scrambled = (lit.index() as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        key.wrapping_add((scrambled ^ scrambled >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(23))
    })
}

/// The clauses of one length.
struct Family<'a> {
    clauses: &'a Clauses,
    length: usize,
    members: Vec<u32>,
    by_key: FxHashMap<u64, u32>,
    /// For each literal, its clauses.
    occurrences: Vec<Vec<u32>>,
    work: usize,
}

impl<'a> Family<'a> {
    fn new(clauses: &'a Clauses, vars: usize, length: usize, worker: &Worker) -> Flow<Self> {
        let members: Vec<_> = (0..)
            .zip(clauses.iter())
            .filter(|(_, clause)| clause.len() == length)
            .map(|(index, _)| index)
            .collect();
        let mut occurrences = vec![Vec::new(); if members.is_empty() { 0 } else { 2 * vars }];
        let mut by_key = FxHashMap::with_capacity_and_hasher(members.len(), rustc_hash::FxBuildHasher);
        for batch in members.chunks(CLAUSES_PER_CHECKPOINT) {
            worker.spend(NANOSECONDS_PER_CLAUSE * batch.len() as u64)?;
            for &index in batch {
                let clause = &clauses[index as usize];
                if *by_key.entry(key(clause)).or_insert(index) == index {
                    for lit in clause {
                        occurrences[lit.index()].push(index);
                    }
                }
            }
        }
        Ok(Self { clauses, length, members, by_key, occurrences, work: 0 })
    }

    fn cover(mut self, recovered: &mut Recovered, worker: &Worker) -> Flow {
        let members = std::mem::take(&mut self.members);
        let budget = WORK_ALLOWANCE + WORK_PER_CLAUSE * members.len();
        let mut next_checkpoint = 0;
        for &seed in &members {
            if self.work >= next_checkpoint {
                worker.spend(2 * NANOSECONDS_PER_CLAUSE * CLAUSES_PER_CHECKPOINT as u64)?;
                next_checkpoint = self.work + CLAUSES_PER_CHECKPOINT * WORK_PER_CLAUSE;
            }
            if self.work > budget {
                break;
            }
            if recovered.is_covered[seed as usize] {
                continue;
            }
            let (lits, mut inside) = self.grow(seed, &recovered.is_covered, budget);
            inside.retain(|&index| !recovered.is_covered[index as usize]);
            // A constraint should replace at least a clause for each of its terms.
            if inside.len() >= lits.len() {
                for index in inside {
                    recovered.is_covered[index as usize] = true;
                }
                recovered.linears.push(Cardinality { count: lits.len() + 1 - self.length, lits }.linear());
            }
        }
        // A clause that is stated twice goes with its twin.
        for &index in &members {
            if let Some(twin) = self.find(&self.clauses[index as usize]) {
                recovered.is_covered[index as usize] = recovered.is_covered[twin as usize];
            }
        }
        Ok(())
    }

    /// A set that holds `seed`, and the clauses inside it. Literals of uncovered clauses join first.
    fn grow(&mut self, seed: u32, is_covered: &[bool], budget: usize) -> (Vec<Lit>, Vec<u32>) {
        let (mut lits, mut inside) = (self.clauses[seed as usize].to_vec(), vec![seed]);
        lits.sort_unstable_by_key(|lit| self.occurrences[lit.index()].len());
        // Whatever can join shares a clause with all of the seed but its commonest literal.
        let rest = &lits[..self.length - 1];
        let around = &self.occurrences[lits[0].index()];
        self.work += around.len();
        let mut candidates: Vec<_> = around
            .iter()
            .filter_map(|&index| {
                let mut others = self.clauses[index as usize].iter().filter(|lit| !rest.contains(lit));
                let other = *others.next()?;
                others.next().is_none().then_some((is_covered[index as usize], other))
            })
            .collect();
        candidates.sort_by_key(|&(is_covered, _)| is_covered);
        for (_, candidate) in candidates {
            let known = inside.len();
            if self.work <= budget && self.joins(candidate, &lits, &mut inside) {
                lits.push(candidate);
            } else {
                inside.truncate(known);
            }
        }
        (lits, inside)
    }

    /// Whether `candidate` makes a clause with every choice from `lits`. It appends those that it finds.
    fn joins(&mut self, candidate: Lit, lits: &[Lit], inside: &mut Vec<u32>) -> bool {
        let chosen = self.length - 1;
        let mut places: [usize; LONGEST] = std::array::from_fn(|place| place);
        loop {
            let mut clause = [candidate; LONGEST];
            clause.iter_mut().zip(&places[..chosen]).for_each(|(lit, &place)| *lit = lits[place]);
            self.work += 1;
            let Some(index) = self.find(&clause[..self.length]) else { return false };
            inside.push(index);
            let Some(moving) = (0..chosen).rfind(|&rank| places[rank] + chosen - rank < lits.len()) else {
                return true;
            };
            let first = places[moving] + 1;
            places[moving..chosen].iter_mut().zip(first..).for_each(|(place, next)| *place = next);
        }
    }

    /// The clause with exactly these literals.
    fn find(&self, lits: &[Lit]) -> Option<u32> {
        let index = *self.by_key.get(&key(lits))?;
        self.clauses[index as usize].iter().all(|lit| lits.contains(lit)).then_some(index)
    }
}
