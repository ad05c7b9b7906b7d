//! Soft constraints of which at most one can hold (as in RC2, by Ignatiev, Morgado and Marques-Silva).
//!
//! A group of `n` such constraints pays for `n - 1` at once and leaves a single term behind, where
//! cores would need `n - 1` calls and as many counters. Unit propagation finds the pairs.

mod cliques;

use posse_engine::conflict_graph::ConflictGraph;
use posse_engine::{Prober, SatSolver};
use posse_problem::{Int, Lit};

use self::cliques::weighted_cover;
use crate::exchange::{Evidence, Fact};
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::Reformulation;
use crate::{Flow, Halt, Worker};

const NANOSECONDS_PER_WORK: u64 = 5;
/// Probing may look at this many watches for each literal of the instance, beyond a fixed allowance.
const WORK_PER_LITERAL: u64 = 20;
const WORK_ALLOWANCE: u64 = 30_000_000;
const MOST_EDGES: usize = 1 << 23;

/// Decides when a search for groups is worth its time.
#[derive(Default)]
pub(crate) struct AtMostOnes {
    /// How many literals had been hardened at the last search.
    hardened: Option<usize>,
    is_exact: bool,
}

impl AtMostOnes {
    /// Makes each group's term false as soon as one of its soft constraints holds, which a search
    /// that does not assume the terms needs.
    pub(crate) fn exact() -> Self {
        Self { hardened: None, is_exact: true }
    }

    /// Looks for groups the first time, and again when hardening has turned most of the remaining
    /// objective into hard constraints.
    pub(crate) fn detect(
        &mut self,
        worker: &Worker,
        oracle: &mut Oracle<impl SatSolver + ?Sized>,
        objective: &mut Reformulation,
    ) -> Flow {
        let hardened = objective.hardened().len();
        if self.hardened.is_some_and(|before| hardened - before <= objective.terms().count()) {
            return Ok(());
        }
        self.hardened = Some(hardened);
        worker.set_activity("seeking at-most-ones");
        let vars = worker.instance().vars();
        let mut prober =
            Prober::new(worker.instance(), &mut || worker.checkpoint().is_err()).ok_or(Halt::Over)?;
        for &lit in objective.hardened().iter().filter(|lit| lit.var().index() < vars) {
            prober.fix(!lit);
        }
        let lits: Vec<_> =
            objective.terms().map(|term| term.lit).filter(|lit| lit.var().index() < vars).collect();
        let graph = exclusions(&lits, &mut prober, worker, oracle, objective)?;
        let weights = lits.iter().map(|&lit| objective.weight(lit).clone()).collect();
        for (clique, weight) in weighted_cover(&graph, weights, worker)? {
            let group: Vec<_> = clique.iter().map(|&node| lits[node as usize]).collect();
            let all = pay_group(&group, &weight, oracle, objective);
            if self.is_exact {
                for lit in group {
                    oracle.add_definition(&[!all, lit]);
                }
            }
        }
        worker.publish(Fact::LowerBound(objective.lower()), Evidence::Exact)
    }
}

/// The pairs of `lits` that cannot both be false. One that cannot be false at all is paid for.
fn exclusions(
    lits: &[Lit],
    prober: &mut Prober,
    worker: &Worker,
    oracle: &mut Oracle<impl SatSolver + ?Sized>,
    objective: &mut Reformulation,
) -> Flow<ConflictGraph> {
    let instance = worker.instance();
    let mut nodes = vec![None; 2 * instance.vars()];
    for (node, lit) in (0..).zip(lits) {
        nodes[lit.index()] = Some(node);
    }
    let budget = prober.work() + WORK_ALLOWANCE + WORK_PER_LITERAL * instance.clauses().lits().len() as u64;
    let mut edges = Vec::new();
    let mut counted = 0;
    for (node, &lit) in (0..).zip(lits) {
        worker
            .spend(NANOSECONDS_PER_WORK * (prober.work() - std::mem::replace(&mut counted, prober.work())))?;
        if prober.work() > budget || edges.len() > MOST_EDGES {
            break;
        }
        if let Some(implied) = prober.probe(!lit) {
            edges.extend(implied.iter().filter_map(|other| Some((node, nodes[other.index()]?))));
        } else {
            prober.fix(lit);
            oracle.add_and_publish(&[lit]);
            objective.pay(&[lit], &objective.weight(lit).clone(), 1);
        }
    }
    Ok(ConflictGraph::new(lits.len(), edges))
}

/// All of `group` but at most one are true, so `weight` more is due only when all are. Returns the
/// term for that.
fn pay_group(
    group: &[Lit],
    weight: &Int,
    oracle: &mut Oracle<impl SatSolver + ?Sized>,
    objective: &mut Reformulation,
) -> Lit {
    objective.pay(group, weight, group.len() - 1);
    let all = oracle.new_lit();
    oracle.solver().freeze(all.var());
    oracle.add_definition(&group.iter().map(|&lit| !lit).chain([all]).collect::<Vec<_>>());
    objective.add(all, weight);
    all
}
