//! The cores of all calls, and the objective as those that hold now have rewritten it.

use posse_engine::ClauseSink;
use posse_problem::{Int, Lit, Term};

use super::call::Call;
use crate::toolkit::cores::Refuter;
use crate::toolkit::counters::{Counters, Output};
use crate::toolkit::reformulation::Reformulation;
use crate::toolkit::strata::Strata;
use crate::{Flow, options};

/// A core is forgotten when so many rewritings in a row have had no use for it.
const LONGEST_IDLE: u32 = 64;

/// Cost literals of which one is true in every model of the premises.
struct Entry {
    lits: Vec<Lit>,
    premises: Vec<Lit>,
    counter: Option<usize>,
    idle: u32,
}

#[derive(Default)]
pub(super) struct Book {
    /// In the order in which they were found, so that each comes after the counters that it speaks of.
    entries: Vec<Entry>,
    counters: Counters,
    /// The objective and the assumptions that the rest is for.
    terms: Vec<Term>,
    given: Vec<Lit>,
    rest: Reformulation,
    strata: Strata,
    /// The entries that have been paid for and wait for their counters, each with its weight.
    pending: Vec<(usize, Int)>,
    paid_literals: usize,
    is_tiny: bool,
}

impl Book {
    pub fn new(is_tiny: bool) -> Self {
        Self { is_tiny, ..Self::default() }
    }

    /// Goes on where the last call ended, or else pays again for the cores that still hold.
    pub fn open(&mut self, call: &mut Call) {
        if (&self.terms, &self.given) == (&call.objective, &call.given) {
            return;
        }
        self.terms.clone_from(&call.objective);
        self.given.clone_from(&call.given);
        (self.rest, self.strata) = (Reformulation::new(self.terms.clone()), Strata::default());
        self.pending.clear();
        self.paid_literals = 0;
        let longest_idle = if self.is_tiny { 2 } else { LONGEST_IDLE };
        self.entries.retain(|entry| entry.idle < longest_idle);
        for index in 0..self.entries.len() {
            let entry = &mut self.entries[index];
            entry.idle += 1;
            if entry.premises.iter().all(|lit| self.given.binary_search(lit).is_ok())
                && let Some(weight) = self.pay(index)
            {
                self.relax(index, &weight, call);
            }
        }
        self.descend();
    }

    pub fn lower(&self) -> &Int {
        self.rest.lower()
    }

    /// The size of the cores that are in use.
    pub fn paid_literals(&self) -> usize {
        self.paid_literals
    }

    /// That nothing in the present stratum costs, heaviest first.
    pub fn assumptions(&self) -> Vec<Lit> {
        self.strata.assumptions(&self.rest)
    }

    pub fn descend(&mut self) {
        self.strata.descend_by(&self.rest, options::STRATUM.default);
    }

    /// Keeps the core of the last refutation, and pays for it.
    pub fn take_core(&mut self, lits: Vec<Lit>, call: &mut Call) {
        let premises = call.premises.clone();
        call.definitions()
            .add_clause(&premises.iter().map(|&lit| !lit).chain(lits.iter().copied()).collect::<Vec<_>>());
        let index = self.entries.len();
        self.entries.push(Entry { lits, premises, counter: None, idle: 0 });
        let weight = self.pay(index).expect("only what costs is assumed");
        self.pending.push((index, weight));
    }

    pub fn has_pending(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Gives the waiting cores their counters. An output that a short call shows to be true is the next core.
    pub fn count_pending(&mut self, call: &mut Call) -> Flow {
        let conflicts = if self.is_tiny { 2 } else { options::EXHAUST.default.into() };
        while let Some((index, weight)) = self.pending.pop() {
            if let Some(output) = self.relax(index, &weight, call)
                && call.is_refuted(&[!output], conflicts)?
            {
                self.take_core(vec![output], call);
            }
        }
        Ok(())
    }

    /// Takes the least weight among its literals off each, unless that is nothing.
    fn pay(&mut self, index: usize) -> Option<Int> {
        let entry = &mut self.entries[index];
        let weight = entry.lits.iter().map(|&lit| self.rest.residue(lit)).min()??.clone();
        self.rest.pay(&entry.lits, &weight, 1);
        self.paid_literals += entry.lits.len();
        entry.idle = 0;
        Some(weight)
    }

    /// Charges for what the entry took beyond what it paid. Returns the output that is next in line, if there is just one.
    fn relax(&mut self, index: usize, weight: &Int, call: &mut Call) -> Option<Lit> {
        let entry = &mut self.entries[index];
        let next = self.counters.pass_on(&entry.lits, weight, call, &mut self.rest);
        if entry.lits.len() == 1 {
            return next;
        }
        let counter = *entry.counter.get_or_insert_with(|| self.counters.open(&entry.lits));
        self.counters.charge(Output { counter, count: 2 }, weight, call, &mut self.rest)
    }
}
