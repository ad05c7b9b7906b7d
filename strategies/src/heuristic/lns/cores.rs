//! Neighbourhoods from the cores that other workers find.
//!
//! A core needs one violated soft constraint. Where the solution has several it may be paying too much,
//! and the constraints of that core, and of those that overlap it, are the ones to trade.

use fastrand::Rng;
use posse_problem::{Body, Clauses, Instance, Lit, Var};

use super::point::Point;
use super::region::Region;
use crate::Worker;

/// The cores that are drawn for one neighbourhood, and among which its first is chosen.
const DRAWS: usize = 200;
const RIVALS: usize = 8;

#[derive(Default)]
pub(super) struct Cores {
    cores: Clauses,
    seen: usize,
}

impl Cores {
    /// Takes in new cores, and says whether there are any.
    pub fn refresh(&mut self, worker: &Worker) -> bool {
        worker.receive_cores(&mut self.seen, &mut self.cores);
        !self.cores.is_empty()
    }

    pub fn seed(&self, region: &mut Region, point: &Point, instance: &Instance, rng: &mut Rng) {
        if self.cores.is_empty() {
            return;
        }
        let model = instance.complete(point.values());
        let paid = |core: &&[Lit]| core.iter().filter(|&&lit| model.holds(lit)).count();
        let drawn: Vec<_> = (0..DRAWS).map(|_| &self.cores[rng.usize(..self.cores.len())]).collect();
        let first = drawn[..RIVALS].iter().copied().max_by_key(paid);
        let mut is_met = vec![false; instance.vars()];
        for (place, core) in first.into_iter().chain(drawn).enumerate() {
            if !region.is_full() && (place == 0 || core.iter().any(|lit| is_met[lit.var().index()])) {
                let (violated, held): (Vec<Lit>, Vec<Lit>) = core.iter().partition(|&&lit| model.holds(lit));
                for lit in violated.into_iter().chain(held) {
                    if !std::mem::replace(&mut is_met[lit.var().index()], true) {
                        add_behind(region, lit.var(), instance);
                    }
                }
            }
        }
    }
}

/// Adds a search variable, or those of the soft constraint that a blocker stands for.
fn add_behind(region: &mut Region, var: Var, instance: &Instance) {
    if var.index() < instance.search_vars() {
        return region.add(var);
    }
    // The soft constraints with blockers of their own come last, in the order of those.
    let soft = &instance.softs()[instance.softs().len() - (instance.vars() - var.index())];
    match instance.body(soft) {
        Body::Literal => {}
        Body::Clause(clause) => region.extend(clause.iter().map(|lit| lit.var())),
        Body::Linears(all) => {
            region.extend(all.iter().flat_map(posse_problem::Linear::terms).map(|term| term.lit.var()));
        }
    }
}
