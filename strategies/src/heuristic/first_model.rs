//! Finds any model of a huge problem, quickly and in little memory.
//!
//! Each variable starts with the value that the soft constraints favour, and local search repairs the hard
//! clauses from there. If that fails, a SAT solver gets only the hard constraints, with the linear ones
//! unencoded.

use posse_engine::cdcl::{self, Cdcl};
use posse_engine::flip::repair;
use posse_engine::{Answer, ClauseSink, SatSolver};
use posse_problem::{Assignment, Body, Instance};

use crate::exchange::Evidence;
use crate::worker::WithoutSharing;
use crate::worker::meter::Meter;
use crate::{Flow, Worker};

const CLAUSES_PER_CHECKPOINT: usize = 1 << 10;
const WORK_PER_CLAUSE: u64 = 150;
/// After this many conflicts it checks whether another worker has found a model.
const CONFLICTS_PER_CALL: u64 = 10_000;
/// The SAT solver gives up after this many ticks for each literal, and leaves the problem to the portfolio.
const TICKS_PER_LITERAL: u64 = 100;

/// Offers a model of the hard constraints if one is easy to find. The master runs this as a task.
pub fn find_first_model(worker: &Worker) -> Flow {
    let instance = worker.instance();
    let mut assignment = favoured_values(instance);
    if repair(instance.clauses(), &mut assignment, &mut Meter::new(worker))?
        && instance.is_feasible(&assignment)
    {
        worker.offer(&assignment);
        return Ok(());
    }
    let mut solver = load(worker)?;
    assignment.lits().for_each(|lit| solver.set_phase(lit));
    let max_ticks = TICKS_PER_LITERAL * (instance.literals() + instance.search_vars()) as u64;
    while worker.bounds().incumbent.is_none() && solver.ticks() <= max_ticks {
        let answer = solver.solve(&[], CONFLICTS_PER_CALL);
        worker.checkpoint()?;
        match answer {
            Answer::Sat => {
                worker.offer(&solver.model(instance.search_vars()));
                break;
            }
            Answer::Unsat => return worker.refute(Evidence::Exact),
            Answer::Unknown => {}
        }
    }
    Ok(())
}

pub(super) fn load(worker: &Worker) -> Flow<Cdcl> {
    let instance = worker.instance();
    let mut solver =
        Cdcl::new(instance.search_vars(), cdcl::Options::default(), Box::new(WithoutSharing(worker.clone())));
    for (index, clause) in instance.clauses().iter().enumerate() {
        if index % CLAUSES_PER_CHECKPOINT == 0 {
            worker.spend(WORK_PER_CLAUSE * CLAUSES_PER_CHECKPOINT as u64)?;
        }
        solver.add_clause(clause);
    }
    for linear in instance.linears() {
        worker.spend(WORK_PER_CLAUSE * linear.terms().len() as u64)?;
        solver.add_linear(linear);
    }
    Ok(solver)
}

/// For each variable, the value that the soft clauses favour. Each clause divides its weight among its
/// literals.
pub(super) fn favoured_values(instance: &Instance) -> Assignment {
    let mut votes = vec![0.0; instance.search_vars()];
    for soft in instance.softs() {
        let lits = match instance.body(soft) {
            Body::Literal => &[!soft.blocker][..],
            Body::Clause(clause) => clause,
            Body::Linears(_) => &[],
        };
        let vote = soft.weight.to_f32().value() / lits.len() as f32;
        for lit in lits {
            votes[lit.var().index()] += if lit.is_positive() { vote } else { -vote };
        }
    }
    votes.into_iter().map(|vote| vote > 0.0).collect()
}
