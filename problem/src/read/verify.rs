//! Checking a solver's output against a problem.

use std::path::Path;

use super::solution::{PartialModel, SolverOutput};
use crate::error::{FileError, Result};
use crate::{Assignment, Decimal, Int, Lit, Problem, Var};

/// An output that has passed the checks.
#[derive(Debug)]
pub struct Verdict {
    /// Its last model.
    pub model: Assignment,
    /// What was checked and what was not, in sentences.
    pub summary: String,
}

/// Checks that every model in the output at `solution_path` is feasible, and that the last costs what is stated.
pub fn verify(problem: &Problem, solution_path: &Path) -> Result<Verdict> {
    let output = SolverOutput::read(solution_path)?;
    if output.status.starts_with("UNSAT") {
        return Err(FileError::new(&output.name, "a claim of unsatisfiability cannot be verified"));
    }
    let mut last = None;
    for (count, partial) in (1..).zip(output.models(problem)) {
        let partial = partial?;
        let checked = evaluate(problem, &partial);
        let (model, cost) = checked.map_err(|cause| FileError::at_line(&output.name, partial.line, cause))?;
        last = Some((count, partial, model, cost));
    }
    let (count, partial, model, cost) =
        last.ok_or_else(|| FileError::new(&output.name, "there is no model to verify"))?;
    let costs = problem.split_cost(cost);
    let stated = &output.costs[..output.costs.len().min(costs.len())];
    if !stated.is_empty() && stated != costs {
        let cause =
            format!("the model costs {}, but the last `o` line says {}", spaced(&costs), spaced(stated));
        return Err(FileError::at_line(&output.name, partial.line, cause));
    }
    let summary =
        summary(&output, count, problem.has_costs().then(|| spaced(&costs)).as_deref(), partial.unknown);
    Ok(Verdict { model, summary })
}

/// The assignment that `model` gives and its cost, or the reason why it is not a model.
fn evaluate(problem: &Problem, model: &PartialModel) -> Result<(Assignment, Int), String> {
    if let Some(name) = &model.missing_column {
        return Err(format!("the model gives no value to {name}"));
    }
    if let Some(index) = model.values.iter().position(Option::is_none)
        && !satisfies_all_clauses(problem, model)
    {
        return Err(format!("the model gives no value to {}", problem.variables.name(Var::new(index))));
    }
    let assignment: Assignment = model.values.iter().map(|&value| value == Some(true)).collect();
    // The positions of the constraints over the bits of columns would mean nothing to the user.
    let describe = |fault| match problem.line_of(&fault).filter(|_| problem.columns.is_some()) {
        Some(line) => format!("the model is infeasible: the row on line {line} of the problem is violated"),
        None => format!("the model is infeasible: {fault}"),
    };
    let cost = problem.evaluate(&assignment).map_err(describe)?;
    Ok((assignment, cost))
}

fn spaced(costs: &[Decimal]) -> String {
    costs.iter().map(Decimal::to_string).collect::<Vec<_>>().join(" ")
}

/// Whether the values that are given satisfy a SAT problem by themselves. SAT solvers may leave out the rest.
fn satisfies_all_clauses(problem: &Problem, model: &PartialModel) -> bool {
    let holds = |lit: &Lit| model.values[lit.var().index()] == Some(lit.is_positive());
    problem.is_decision
        && !problem.has_hard_sums()
        && problem.statements.requirements.is_empty()
        && problem.hard_clauses.iter().all(|clause| clause.iter().any(holds))
}

/// Says what was checked in an `output` with so many `models`. The last has this `cost`, if the problem has costs, and
/// `ignored` values for variables that the problem does not have.
fn summary(output: &SolverOutput, models: usize, cost: Option<&str>, ignored: usize) -> String {
    let (feasibility, subject) = match models {
        1 => ("The model satisfies every hard constraint.".into(), "It"),
        _ => (format!("All {models} models satisfy every hard constraint."), "The last"),
    };
    let mut sentences = vec![feasibility];
    if let Some(cost) = cost {
        let check = if output.costs.is_empty() {
            "; no `o` line states a cost"
        } else {
            ", as the last `o` line says"
        };
        sentences.push(format!("{subject} costs {cost}{check}."));
    }
    if ignored > 0 {
        sentences
            .push(format!("Values for variables that the problem does not have were ignored: {ignored}."));
    }
    if output.status.starts_with("OPTIM") {
        sentences.push("The claim that this is optimal is not checked.".into());
    } else if cost.is_some() {
        sentences.push("Optimality is not checked.".into());
    }
    sentences.join(" ")
}
