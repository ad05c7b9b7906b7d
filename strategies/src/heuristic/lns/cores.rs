//! Neighbourhoods from the cores that other workers find.
//!
//! Each core forces only one of its soft constraints to be violated. If the solution violates several, its
//! cost there may be too high, so the variables of that core and of overlapping cores are worth freeing.

use fastrand::Rng;
use posse_problem::{Body, Clauses, Instance, Linear, Lit, Var};

use super::current::CurrentSolution;
use super::neighbourhood::Neighbourhood;
use crate::Worker;

/// The number of random cores that are considered for one neighbourhood.
const SAMPLED_CORES: usize = 200;
/// The neighbourhood starts with the most violated of this many cores.
const FIRST_CORE_CANDIDATES: usize = 8;

#[derive(Default)]
pub(super) struct Cores {
    cores: Clauses,
    /// How many of the exchange's cores have been imported.
    seen: usize,
}

impl Cores {
    /// Imports new cores, and returns whether there are any cores at all.
    pub fn refresh(&mut self, worker: &Worker) -> bool {
        worker.receive_cores(&mut self.seen, &mut self.cores);
        !self.cores.is_empty()
    }

    /// Adds the variables of one core and of the sampled cores that overlap those added so far.
    pub fn add_to(
        &self,
        neighbourhood: &mut Neighbourhood,
        current: &CurrentSolution,
        instance: &Instance,
        rng: &mut Rng,
    ) {
        if self.cores.is_empty() {
            return;
        }
        let model = instance.complete(current.values());
        let violations = |core: &&[Lit]| core.iter().filter(|&&lit| model.holds(lit)).count();
        let sample: Vec<_> = (0..SAMPLED_CORES).map(|_| &self.cores[rng.usize(..self.cores.len())]).collect();
        let first = sample[..FIRST_CORE_CANDIDATES].iter().copied().max_by_key(violations);
        let mut is_added = vec![false; instance.vars()];
        for (index, core) in first.into_iter().chain(sample).enumerate() {
            if !neighbourhood.is_full() && (index == 0 || core.iter().any(|lit| is_added[lit.var().index()]))
            {
                let (violated, satisfied): (Vec<Lit>, Vec<Lit>) =
                    core.iter().partition(|&&lit| model.holds(lit));
                for lit in violated.into_iter().chain(satisfied) {
                    if !std::mem::replace(&mut is_added[lit.var().index()], true) {
                        add_core_var(neighbourhood, lit.var(), instance);
                    }
                }
            }
        }
    }
}

/// Adds a search variable, or those of the soft constraint that a blocker stands for.
fn add_core_var(neighbourhood: &mut Neighbourhood, var: Var, instance: &Instance) {
    if var.index() < instance.search_vars() {
        return neighbourhood.add(var);
    }
    // The soft constraints that have their own blocker variables come last, in the order of those variables.
    let soft = &instance.softs()[instance.softs().len() - (instance.vars() - var.index())];
    match instance.body(soft) {
        Body::Literal => {}
        Body::Clause(clause) => neighbourhood.extend(clause.iter().map(|lit| lit.var())),
        Body::Linears(all) => {
            neighbourhood.extend(all.iter().flat_map(Linear::terms).map(|term| term.lit.var()));
        }
    }
}
