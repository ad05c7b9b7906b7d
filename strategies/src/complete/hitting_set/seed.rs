//! Seeding (Davies and Bacchus): constraints over columns alone are rows from the start, where it
//! would take many cores to learn them.

use posse_problem::{Body, Int, Linear, Lit, Term};

use super::program::Program;
use crate::toolkit::at_most_one::AtMostOnes;
use crate::toolkit::oracle::Oracle;
use crate::toolkit::reformulation::Reformulation;
use crate::{Flow, Worker};

/// Gives `program` its first rows.
pub(super) fn seed(program: &mut Program, worker: &Worker) -> Flow {
    let instance = worker.instance();
    let mut is_whole = true;
    let mut add_clause = |program: &mut Program, clause: &[Lit]| {
        is_whole &= clause.iter().all(|&lit| program.column(lit).is_some());
        program.add_if_covered(clause);
        worker.checkpoint()
    };
    for clause in instance.clauses().iter() {
        add_clause(program, clause)?;
    }
    let mut linears = instance.linears().to_vec();
    for soft in instance.softs() {
        match instance.body(soft) {
            Body::Literal => {}
            Body::Clause(clause) => add_clause(program, &[clause, &[soft.blocker]].concat())?,
            Body::Linears(body) => linears.extend(body.iter().map(|linear| linear.unless(soft.blocker))),
        }
    }
    for linear in &linears {
        worker.checkpoint()?;
        is_whole &= add_linear(program, linear);
    }
    program.set_whole(is_whole);
    Ok(())
}

/// Adds a row for each group of soft constraints of which at most one can hold. As cores, it would
/// take one for each pair, and the LP could still meet them all with halves.
pub(super) fn seed_groups(program: &mut Program, oracle: &mut Oracle, worker: &Worker) -> Flow {
    let detect = |objective: &mut _| AtMostOnes::default().detect(worker, oracle, objective);
    for (group, count) in Reformulation::receipts(worker.instance().objective(), detect)? {
        let terms = group.into_iter().map(|lit| Term { weight: Int::ONE, lit }).collect();
        add_linear(program, &Linear::at_least(terms, &count.into()));
    }
    Ok(())
}

/// Adds what `linear` says of the columns when its other literals are true. True if it has no others.
fn add_linear(program: &mut Program, linear: &Linear) -> bool {
    let (mut terms, mut degree) = (Vec::new(), linear.degree().clone());
    for Term { weight, lit } in linear.terms() {
        match program.column(*lit) {
            Some(lit) => terms.push(Term { weight: weight.clone(), lit }),
            None => degree -= weight,
        }
    }
    program.add_linear(Linear::at_least(terms, &degree));
    degree == *linear.degree()
}
