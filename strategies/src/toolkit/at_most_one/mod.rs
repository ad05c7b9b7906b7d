//! Soft constraints of which at most one can hold (as in RC2, by Ignatiev, Morgado and Marques-Silva).
//!
//! A group of `n` such constraints raises the lower bound by `n - 1` weights at once and leaves a single term, where
//! cores would need `n - 1` calls and as many counters. Unit propagation finds the pairs.

mod cliques;
mod prover;

use posse_engine::conflict_graph::ConflictGraph;
use posse_engine::proof::unweighted;
use posse_engine::{ClauseSink, Prober, SatSolver};
use posse_problem::Lit;

use self::cliques::weighted_cover;
use self::prover::Prover;
use crate::toolkit::core_oracle::CoreOracle;
use crate::toolkit::reformulation::Reformulation;
use crate::{Flow, Worker};

const NANOSECONDS_PER_WORK: u64 = 5;
/// Probing may look at this many watches for each literal of the instance, beyond a fixed allowance.
const WORK_PER_LITERAL: u64 = 20;
const WORK_ALLOWANCE: u64 = 30_000_000;
const MOST_EDGES: usize = 1 << 23;

/// Finds such groups, and decides when that is worth its time.
#[derive(Default)]
pub(crate) struct AtMostOnes {
    /// How many literals had been hardened at the last search.
    hardened: Option<usize>,
    defines_both_directions: bool,
}

impl AtMostOnes {
    /// A detector that also makes each group's term false as soon as one of its soft constraints holds. A search that
    /// does not assume the terms false needs that.
    pub(crate) fn with_equivalences() -> Self {
        Self { hardened: None, defines_both_directions: true }
    }

    /// Looks for groups the first time, and again when hardening has turned most of the remaining
    /// objective into hard constraints. Returns the literals of each group, and how many of them must be true.
    pub(crate) fn detect(
        &mut self,
        worker: &Worker,
        oracle: &mut impl CoreOracle,
        objective: &mut Reformulation,
    ) -> Flow<Vec<(Vec<Lit>, usize)>> {
        let (hardened, mut groups) = (objective.hardened().len(), Vec::new());
        if self.hardened.is_some_and(|before| hardened - before <= objective.terms().count()) {
            return Ok(groups);
        }
        worker.set_activity("seeking at-most-ones");
        let mut prober = oracle.prober(objective.hardened())?;
        let (lits, prober_lits): (Vec<_>, Vec<_>) =
            objective.terms().filter_map(|term| Some((term.lit, oracle.probed_lit(term.lit)?))).unzip();
        let (graph, forced) = exclusions(&prober_lits, &mut prober, worker)?;
        let (log, has_findings) = (
            oracle.log(),
            !forced.is_empty() || (0..graph.nodes() as u32).any(|node| !graph.neighbours(node).is_empty()),
        );
        let hardened_lits = objective.hardened().iter().filter_map(|&lit| oracle.probed_lit(lit));
        let mut justifier = log
            .clone()
            .filter(|_| has_findings)
            .map(|log| Prover::new(worker, log, hardened_lits))
            .transpose()?;
        for lit in forced.into_iter().map(|node| lits[node]) {
            if let Some(justifier) = &mut justifier {
                justifier.prove([lit])?;
            }
            oracle.keep_forced(lit);
            objective.apply_core(&[lit], &objective.weight(lit).clone(), log.as_ref());
            groups.push((vec![lit], 1));
        }
        let weights = lits.iter().map(|&lit| objective.weight(lit).clone()).collect();
        for (clique, weight) in weighted_cover(&graph, weights, worker)? {
            let group: Vec<_> = clique.iter().map(|&node| lits[node as usize]).collect();
            let all = self.define_all(&group, oracle);
            if let Some((log, justifier)) = log.as_ref().zip(justifier.as_mut()) {
                objective
                    .premises
                    .add(log.with_output(justifier.prove_group(&group)?, all, group.len()), weight.clone());
            }
            oracle.keep_group(&group, all);
            objective.apply_at_most_one(&group, &weight, all);
            groups.push((group, clique.len() - 1));
        }
        self.hardened = Some(hardened);
        objective.publish(oracle)?;
        Ok(groups)
    }

    /// Whether some search for groups has run to its end.
    pub(crate) fn has_searched(&self) -> bool {
        self.hardened.is_some()
    }

    /// A new literal that is true if all of `group` are.
    fn define_all(&self, group: &[Lit], oracle: &mut impl CoreOracle) -> Lit {
        let all = oracle.solver().new_lit();
        oracle.solver().freeze(all.var());
        let log = oracle.log();
        log.as_ref().inspect(|log| log.define(all, log.sum(unweighted(group), &[]), group.len()));
        let mut definitions = oracle.definitions();
        let mut add = |clause: &[Lit], defining| {
            log.as_ref().inspect(|log| _ = log.rup(clause, &[log.definition(defining)]));
            definitions.add_clause(clause);
        };
        add(&group.iter().map(|&lit| !lit).chain([all]).collect::<Vec<_>>(), !all);
        if self.defines_both_directions {
            for &lit in group {
                add(&[!all, lit], all);
            }
        }
        all
    }
}

/// The graph of the pairs of `lits` that cannot both be false, and the indices of those that cannot be false at all.
fn exclusions(lits: &[Lit], prober: &mut Prober, worker: &Worker) -> Flow<(ConflictGraph, Vec<usize>)> {
    let instance = worker.instance();
    let mut nodes = vec![None; lits.iter().map(|lit| lit.index() + 1).max().unwrap_or(0)];
    for (node, lit) in (0..).zip(lits) {
        nodes[lit.index()] = Some(node);
    }
    let budget = prober.work() + WORK_ALLOWANCE + WORK_PER_LITERAL * instance.clauses().lits().len() as u64;
    let (mut edges, mut forced) = (Vec::new(), Vec::new());
    let mut counted = 0;
    for (node, &lit) in (0..).zip(lits) {
        worker
            .spend(NANOSECONDS_PER_WORK * (prober.work() - std::mem::replace(&mut counted, prober.work())))?;
        if prober.work() > budget || edges.len() > MOST_EDGES {
            break;
        }
        if let Some(implied) = prober.probe(!lit) {
            edges.extend(implied.iter().filter_map(|other| Some((node, (*nodes.get(other.index())?)?))));
        } else {
            prober.fix(lit);
            forced.push(node as usize);
        }
    }
    Ok((ConflictGraph::new(lits.len(), edges), forced))
}
