//! Checks each answer against the case, and against the other answers.

use posse::{Decimal, Status};

use crate::answer::Answer;
use crate::case::{Case, Role};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Fault {
    Failure,
    StatusContradictsModel,
    InfeasibleModel,
    WrongCost,
    RefutedButHasModel,
    OptimumIsBeaten,
    OptimumIsDominated,
    BoundIsBeaten,
}

/// The first fault, with the place of the answer that has it.
pub fn judge(case: &Case, answers: &[Answer]) -> Option<(usize, Fault)> {
    let placed = || answers.iter().enumerate();
    let own = placed().find_map(|(place, answer)| Some((place, own_fault(case, answer)?)));
    own.or_else(|| {
        placed().find_map(|(place, claim)| {
            Some((place, answers.iter().find_map(|witness| refutation(case, claim, witness))?))
        })
    })
}

fn own_fault(case: &Case, answer: &Answer) -> Option<Fault> {
    if !answer.failures.is_empty() {
        return Some(Fault::Failure);
    }
    if answer.model.is_some() != matches!(answer.status, Status::Optimum | Status::Satisfiable) {
        return Some(Fault::StatusContradictsModel);
    }
    let model = answer.model?;
    if !model.is_feasible(case) {
        return Some(Fault::InfeasibleModel);
    }
    (answer.cost.clone().unwrap_or_default() != Decimal::from(model.cost(case))).then_some(Fault::WrongCost)
}

/// What the model of `witness`, which has been checked, shows to be wrong with `claim`.
fn refutation(case: &Case, claim: &Answer, witness: &Answer) -> Option<Fault> {
    let model = witness.model?;
    let (cost, maximises) = (Decimal::from(model.cost(case)), case.has(Role::Maximise));
    let beats = |other: &Decimal| if maximises { cost > *other } else { cost < *other };
    let proven = if maximises { &claim.upper_bound } else { &claim.lower_bound };
    match claim.status {
        Status::Unsatisfiable => Some(Fault::RefutedButHasModel),
        Status::Optimum if claim.cost.as_ref().is_some_and(beats) => Some(Fault::OptimumIsBeaten),
        Status::Optimum if model.dominates(claim.model?, case) => Some(Fault::OptimumIsDominated),
        _ => proven.as_ref().is_some_and(beats).then_some(Fault::BoundIsBeaten),
    }
}
