//! An upper bound on the cost that can be lowered repeatedly. It is encoded in clauses, unless those would be many
//! and the solver is native. Then it is one linear constraint.

use posse_engine::ClauseSink;
use posse_engine::cdcl::{Cdcl, Handle};
use posse_engine::encode::{self, CostBound};
use posse_problem::{Int, Linear, Lit, Term};

use crate::Worker;
use crate::toolkit::backend;
use crate::toolkit::oracle::Oracle;

/// A permanent bound on a sum, and one trial bound at a time below it. In a proof, the sum must be the cost.
pub(crate) enum ObjectiveBound {
    /// The bound is encoded in clauses.
    Encoded(Box<CostBound>),
    /// The native solver propagates the bound as a linear constraint.
    Propagated {
        terms: Vec<Term>,
        permanent: Handle,
        /// The constraint of the trial bound, and the literal that activates it.
        trial: Option<(Handle, Lit)>,
    },
}

impl ObjectiveBound {
    /// Whether a bound on `terms` is likely to take many clauses. Without a solution, it assumes a bound of half the
    /// total weight, which has the largest encoding.
    pub(crate) fn looks_large(worker: &Worker, terms: &[Term]) -> bool {
        let first = worker.bounds().upper.clone().unwrap_or_else(|| Term::total(terms) / 2);
        is_large(worker, &Linear::at_most(terms.to_vec(), &first))
    }

    /// Requires the sum of `terms` to be at most `first`.
    pub(crate) fn new(worker: &Worker, oracle: &mut Oracle, terms: &[Term], first: &Int) -> Self {
        let bound = Linear::at_most(terms.to_vec(), first);
        match oracle.solver().as_native() {
            Some(solver) if is_large(worker, &bound) => {
                log_bound(solver, terms, first);
                let permanent = solver.add_linear(&bound);
                oracle.dissolve_group();
                Self::Propagated { terms: terms.to_vec(), permanent, trial: None }
            }
            _ => Self::Encoded(Box::new(CostBound::new(&mut oracle.consequences(), terms, first))),
        }
    }

    /// The name of the encoding, for the worker's activity.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Encoded(encoding) => encoding.name(),
            Self::Propagated { .. } => "linear constraint",
        }
    }

    /// Lowers the permanent bound to `bound`.
    pub(crate) fn tighten(&mut self, oracle: &mut Oracle, bound: &Int) {
        match self {
            Self::Encoded(encoding) => encoding.tighten(&mut oracle.consequences(), bound),
            Self::Propagated { terms, permanent, .. } => {
                log_bound(native(oracle), terms, bound);
                native(oracle).replace_linear(permanent, &Linear::at_most(terms.clone(), bound));
            }
        }
    }

    /// What must be assumed for the permanent bound to be exact.
    pub(crate) fn assumptions(&self) -> &[Lit] {
        match self {
            Self::Encoded(encoding) => encoding.assumptions(),
            Self::Propagated { .. } => &[],
        }
    }

    /// Assumptions under which the sum is at most `bound`, until [`ObjectiveBound::end_trial`].
    pub(crate) fn begin_trial(&mut self, oracle: &mut Oracle, bound: &Int) -> Vec<Lit> {
        match self {
            Self::Encoded(encoding) => encoding.trial(&mut oracle.consequences(), bound),
            Self::Propagated { terms, trial, .. } => {
                let activation = oracle.new_lit();
                if let Some(log) = native(oracle).log() {
                    log.at_most(
                        terms,
                        bound,
                        Some(activation),
                        log.define_guard(activation, &(bound + Int::ONE)),
                    );
                }
                *trial = Some((
                    native(oracle).add_linear(&Linear::at_most(terms.clone(), bound).unless(!activation)),
                    activation,
                ));
                vec![activation]
            }
        }
    }

    /// Discards the trial bound.
    pub(crate) fn end_trial(&mut self, oracle: &mut Oracle) {
        if let Self::Propagated { trial, .. } = self
            && let Some((handle, activation)) = trial.take()
        {
            oracle.retire_guard(activation);
            native(oracle).retire(handle);
        }
    }
}

fn is_large(worker: &Worker, bound: &Linear) -> bool {
    encode::estimated_size(bound) > backend::encoding_budget(worker)
}

/// Logs that the cost, which is the sum of `terms`, is at most `bound` in a solution that beats the incumbent.
fn log_bound(solver: &Cdcl, terms: &[Term], bound: &Int) {
    if let Some(log) = solver.log() {
        log.at_most(terms, bound, None, log.cost_below(&(bound + Int::ONE)));
    }
}

fn native<'a>(oracle: &'a mut Oracle) -> &'a mut Cdcl {
    oracle.solver().as_native().expect("only a native solver propagates a bound")
}
