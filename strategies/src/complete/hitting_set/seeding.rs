//! Seeding (Davies and Bacchus): constraints that contain only columns become rows at the start, because it would
//! take many cores to learn them.

use posse_problem::{Body, Linear, Term};

use super::program::HittingSetProgram;
use crate::toolkit::at_most_one::AtMostOnes;
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::Reformulation;
use crate::{Flow, Worker};

/// Adds what the instance's constraints say about the columns, and records whether that is the whole problem.
pub(super) fn add_instance_constraints(program: &mut HittingSetProgram, worker: &Worker) -> Flow {
    let instance = worker.instance();
    let mut is_complete = true;
    for clause in instance.clauses().iter() {
        is_complete &= program.add_if_over_columns(clause);
        worker.checkpoint()?;
    }
    let mut linears = instance.linears().to_vec();
    for soft in instance.softs() {
        match instance.body(soft) {
            Body::Literal => {}
            Body::Clause(clause) => {
                is_complete &= program.add_if_over_columns(&[clause, &[soft.blocker]].concat());
                worker.checkpoint()?;
            }
            Body::Linears(body) => linears.extend(body.iter().map(|linear| linear.unless(soft.blocker))),
        }
    }
    for linear in &linears {
        worker.checkpoint()?;
        is_complete &= add_linear(program, linear, worker);
    }
    program.is_complete = is_complete;
    Ok(())
}

/// Adds a row for each group of soft constraints of which at most one can hold. Without it, each pair would need
/// its own core, and the LP could still satisfy all those cores with values of one half.
pub(super) fn add_at_most_ones(
    program: &mut HittingSetProgram,
    oracle: &mut Oracle,
    worker: &Worker,
) -> Flow {
    let mut objective = Reformulation::new(worker.instance().objective());
    for (group, count) in AtMostOnes::default().detect(worker, oracle, &mut objective)? {
        add_linear(program, &Linear::cardinality(group, count), worker);
    }
    Ok(())
}

/// Adds `linear`, weakened by assuming that its literals outside the columns are true. Returns true if it has none.
fn add_linear(program: &mut HittingSetProgram, linear: &Linear, worker: &Worker) -> bool {
    let (mut terms, mut degree) = (Vec::new(), linear.degree().clone());
    for Term { weight, lit } in linear.terms() {
        match program.column(*lit) {
            Some(lit) => terms.push(Term { weight: weight.clone(), lit }),
            None => degree -= weight,
        }
    }
    if let Some((by_columns, log)) = program.log.as_ref().zip(worker.log()) {
        by_columns.at_least(terms.clone(), &degree, log.linear(linear), &[]);
    }
    program.add_linear(Linear::at_least(terms, &degree));
    degree == *linear.degree()
}
