//! Probing (Savelsbergh; Lynce and Marques-Silva), through clauses and rows alike.
//!
//! A literal that leads to a conflict is false. What both values of a variable imply is true, and
//! what they imply in opposite signs is equivalent to it.

use posse_problem::{Lit, Var};

use crate::marks::Marks;
use crate::presolve::Rule;
use crate::presolve::probing_trail::ProbingTrail;
use crate::presolve::store::Store;
use crate::proof::{Log, Name};

pub fn run(store: &mut Store) {
    let mut prober = Prober {
        probing: ProbingTrail::new(store),
        first_branch: Marks::new(2 * store.vars()),
        was_implied: vec![false; 2 * store.vars()],
        is_paired: vec![false; store.vars()],
        units: Vec::new(),
        pairs: Vec::new(),
    };
    store.until_stopped(Var::all(store.vars()), |store, var| {
        if store.take_touched(var, Rule::Probing) && prober.is_promising(store, var) {
            prober.probe(store, var);
            store.fix_and_count(prober.units.drain(..));
            store.propagate();
        }
    });
    store.substitute(&prober.pairs);
}

struct Prober {
    probing: ProbingTrail,
    first_branch: Marks<Lit>,
    /// For each literal, whether a probe without a conflict has implied it. Such a literal cannot fail
    /// itself.
    was_implied: Vec<bool>,
    /// For each variable, whether it is known to be equivalent to a probed one.
    is_paired: Vec<bool>,
    units: Vec<Lit>,
    pairs: Vec<[Lit; 2]>,
}

impl Prober {
    fn is_promising(&self, store: &Store, var: Var) -> bool {
        let may_fail = |lit: Lit| !self.was_implied[lit.index()] && !store.is_absent(!lit);
        may_fail(var.positive()) || may_fail(var.negative())
    }

    fn probe(&mut self, store: &mut Store, var: Var) {
        let holds = self.branch(store, var.positive());
        self.first_branch.set(self.probing.trail().iter().copied());
        let first_hints = store.log.as_ref().map(|log| self.probing.hints(store, log));
        self.probing.undo(store, 0);
        if holds && self.branch(store, var.negative()) {
            let known_pairs = self.pairs.len();
            for &lit in &self.probing.trail()[1..] {
                if self.first_branch.contains(lit) {
                    self.units.push(lit);
                } else if self.first_branch.contains(!lit) && !self.is_paired[lit.var().index()] {
                    self.is_paired[lit.var().index()] = true;
                    self.pairs.push([var.negative(), lit]);
                    store.count_reduction();
                }
            }
            if let Some((log, first_hints)) = store.log.as_ref().zip(first_hints) {
                self.log_common(store, log, var, &first_hints, &self.pairs[known_pairs..]);
            }
        }
        self.probing.undo(store, 0);
    }

    /// Logs the units and the `pairs` that both values of `var` have given. The trail is that of the second.
    fn log_common(&self, store: &Store, log: &Log, var: Var, first_hints: &[Name], pairs: &[[Lit; 2]]) {
        if self.units.is_empty() && pairs.is_empty() {
            return;
        }
        let implied = |sign: fn(Lit) -> Lit| {
            self.units.iter().copied().chain(pairs.iter().map(|pair| sign(pair[1]))).collect::<Vec<_>>()
        };
        log.each_unless(&implied(|lit| !lit), Some(var.negative()), first_hints);
        log.each_unless(&implied(|lit| lit), Some(var.positive()), &self.probing.hints(store, log));
        for &unit in &self.units {
            log.rup(&[unit], &[var.negative(), var.positive()].map(|lit| log.clause(&[unit, lit])));
        }
    }

    /// Assumes `lit`. On a conflict, it records the negation as a unit and returns false.
    fn branch(&mut self, store: &Store, lit: Lit) -> bool {
        let holds = self.probing.assume(store, lit);
        if holds {
            self.probing.trail().iter().for_each(|implied| self.was_implied[implied.index()] = true);
        } else {
            store.logged(|log| log.rup(&[!lit], &self.probing.hints(store, log)));
            self.units.push(!lit);
        }
        holds
    }
}
