//! An instance as the proof knows it: which variables it has, and how its cost relates to that of the file.

use std::fmt;
use std::sync::Arc;

use posse_problem::{Body, Instance, Int, Lit, Var};
use rustc_hash::FxHashMap;

use super::name::ProofLit;
use super::{Log, Name, Pol, Proof, pairs, unweighted};

/// The number of the scope of all steps that do not depend on an incumbent: those about the file, and those of presolve.
pub(super) const PREFIX: u32 = 0;

/// The part of the proof that the workers on one instance write. Their steps may rest on that instance's incumbent, so they
/// mean nothing in another scope.
#[derive(Clone)]
pub struct Scope {
    proof: Arc<Proof>,
    pub(super) number: u32,
    /// The proof's literal for each variable of the instance.
    lits: Arc<Vec<ProofLit>>,
    /// The name of the instance's cost as a sum.
    pub(super) cost: Name,
}

/// A logged constraint which says that one cost is at least `scale` times another, plus `offset`.
#[derive(Clone, Debug)]
pub struct CostLink {
    /// The constraint, as a sum of multiples of steps.
    pub(super) multiples: Vec<(Name, Int)>,
    pub(super) scale: Int,
    pub(super) offset: Int,
}

impl fmt::Debug for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "scope {}", self.number)
    }
}

impl CostLink {
    /// The link to the cost of `instance` that the sum of `names` states. The instance's own constant is raised by `offset`.
    pub(crate) fn new(names: &[Name], instance: &Instance, offset: &Int) -> Self {
        let offset = instance.minimised_cost(&Int::ZERO) + offset;
        Self {
            multiples: names.iter().map(|&name| (name, Int::ONE)).collect(),
            scale: instance.divisor().clone(),
            offset,
        }
    }

    /// The link that goes on from this one's second cost through `next`.
    #[must_use]
    pub fn then(&self, next: &Self) -> Self {
        let scaled = next.multiples.iter().map(|(name, factor)| (*name, factor * &self.scale));
        Self {
            multiples: self.multiples.iter().cloned().chain(scaled).collect(),
            scale: &self.scale * &next.scale,
            offset: self.apply(&next.offset),
        }
    }

    pub(super) fn apply(&self, cost: &Int) -> Int {
        cost * &self.scale + &self.offset
    }
}

/// A soft clause in the form of a hard one with a *label*, a literal that costs `weight`.
pub(crate) struct Labelled {
    pub weight: Int,
    /// The names of the clause without the label and with it.
    pub body: Name,
    pub clause: Name,
}

impl Scope {
    /// The scope of an `instance` whose search variables stand for `lits` of the prefix `log`, and whose hard constraints
    /// that has. It defines the blockers. Also returns a constraint which says that the labels of `softs` cost at least as
    /// much as the blockers that replace them.
    pub(crate) fn new(
        log: &Log,
        lits: impl Iterator<Item = Lit>,
        instance: &Instance,
        softs: impl IntoIterator<Item = Labelled>,
    ) -> (Self, Name) {
        let log = log.renumbered(lits);
        let mut blockers = FxHashMap::default();
        for soft in instance.softs() {
            if let Body::Clause(body) = instance.body(soft) {
                log.define(!soft.blocker, log.sum(unweighted(body), &[]), 1);
                log.pol_as(
                    log.clause(&[body, &[soft.blocker]].concat()),
                    &Pol::of(log.definition(!soft.blocker)),
                );
                blockers.insert(log.distinct_clause(body), soft.blocker);
            }
        }
        // A body of one literal has no blocker of its own.
        let label_covers_blocker = |Labelled { weight, body, clause }| match blockers.get(&body) {
            Some(&blocker) => {
                (log.pol(&Pol::of(log.definition(blocker)).plus(clause, 1).saturated()), weight)
            }
            None => (clause, weight),
        };
        let link = log.pol(&Pol::sum(softs.into_iter().map(label_covers_blocker)));
        (Self::of(&log, instance), link)
    }

    /// The scope of an `instance` whose variables, blockers included, are this one's `vars`.
    #[must_use]
    pub fn part(&self, instance: &Instance, vars: impl Iterator<Item = Var>) -> Self {
        Self::of(&self.prefix_log().renumbered(vars.map(Var::positive)), instance)
    }

    /// A scope for the same instance, in which nothing has been derived yet.
    #[must_use]
    pub fn renewed(&self) -> Self {
        Self { number: self.proof.new_number(), ..self.clone() }
    }

    /// A log for a worker.
    pub fn log(&self) -> Log {
        self.log_in(self.number)
    }

    /// A log for presolve, whose steps hold in every scope.
    pub fn prefix_log(&self) -> Log {
        self.log_in(PREFIX)
    }

    /// The proof that it is a part of.
    pub fn proof(&self) -> &Proof {
        &self.proof
    }

    fn log_in(&self, number: u32) -> Log {
        Log::new(Arc::clone(&self.proof), (number, self.cost), Arc::clone(&self.lits), self.proof.new_space())
    }

    /// The scope of an `instance` whose variables are those of `log`.
    fn of(log: &Log, instance: &Instance) -> Self {
        let lits = Var::all(instance.vars()).map(|var| log.proof_lit(var.positive())).collect();
        let cost = log.sum(pairs(&instance.objective()), &[]);
        log.flush();
        Self { proof: Arc::clone(log.proof()), number: log.proof().new_number(), lits: Arc::new(lits), cost }
    }
}
