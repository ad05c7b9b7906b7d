//! Checking a solver's output against a problem.

use std::fmt;
use std::path::Path;

use super::ReadError;
use super::solution::{Output, PartialModel};
use crate::{Assignment, Decimal, Infeasible, Lit, Problem, Var};

/// What was checked in an output that passed.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Verdict {
    /// The number of models, all of which are feasible.
    pub models: usize,
    /// The cost of the last one, if the problem has costs.
    pub cost: Option<Decimal>,
    /// Whether there was an `o` line to compare the cost with.
    pub cost_was_stated: bool,
    /// Whether the output claims an optimum, which is not checked.
    pub claims_optimum: bool,
    /// How many values of the last model were for variables that the problem does not have.
    pub ignored_values: usize,
}

/// Why an output is wrong, or cannot be shown to be right.
#[derive(Clone, PartialEq, Eq, Debug, thiserror::Error)]
pub enum VerifyError {
    /// The output is unreadable.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// It claims that there is no model.
    #[error("{0}: a claim of unsatisfiability cannot be verified")]
    Unsatisfiable(String),
    /// It holds no model.
    #[error("{0}: there is no model to verify")]
    NoModel(String),
    /// A model leaves a variable out.
    #[error("{place}: the model gives no value to {variable}")]
    Incomplete {
        /// The file and line of the model.
        place: String,
        /// The first such variable.
        variable: String,
    },
    /// A model violates a hard constraint.
    #[error("{place}: the model is infeasible: {cause}")]
    Infeasible {
        /// The file and line of the model.
        place: String,
        /// What it violates.
        cause: Infeasible,
    },
    /// The last `o` line is not the cost of the last model.
    #[error("{place}: the model costs {actual}, but the last `o` line says {stated}")]
    WrongCost {
        /// The file and line of the model.
        place: String,
        /// The cost that the output states.
        stated: Decimal,
        /// The true cost.
        actual: Decimal,
    },
}

/// Checks that every model in the output at `solution_path` is feasible, and that the last costs what is stated.
pub fn verify(problem: &Problem, solution_path: &Path) -> Result<Verdict, VerifyError> {
    read_model(problem, solution_path).map(|(_, verdict)| verdict)
}

/// The last model of an output that passes [`verify`].
pub fn read_model(problem: &Problem, solution_path: &Path) -> Result<(Assignment, Verdict), VerifyError> {
    let output = Output::read(solution_path)?;
    let status = output.status.as_deref().unwrap_or_default();
    if status.starts_with("UNSAT") {
        return Err(VerifyError::Unsatisfiable(output.name));
    }
    let mut last = None;
    for (index, model) in output.models(problem).enumerate() {
        let model = model?;
        let place = format!("{}:{}", output.name, model.line);
        last = Some((index + 1, model.unknown, evaluate(problem, &model, &place)?, place));
    }
    let (models, ignored_values, (assignment, actual), place) =
        last.ok_or_else(|| VerifyError::NoModel(output.name.clone()))?;
    if let Some(stated) = output.cost.clone().filter(|stated| *stated != actual) {
        return Err(VerifyError::WrongCost { place, stated, actual });
    }
    let verdict = Verdict {
        models,
        cost: problem.has_costs().then_some(actual),
        cost_was_stated: output.cost.is_some(),
        claims_optimum: status.starts_with("OPTIM"),
        ignored_values,
    };
    Ok((assignment, verdict))
}

fn evaluate(
    problem: &Problem,
    model: &PartialModel,
    place: &str,
) -> Result<(Assignment, Decimal), VerifyError> {
    if let Some(index) = model.values.iter().position(Option::is_none)
        && !satisfies_all_clauses(problem, model)
    {
        let variable = problem.variables.name(Var::new(index)).into();
        return Err(VerifyError::Incomplete { place: place.into(), variable });
    }
    let assignment: Assignment = model.values.iter().map(|&value| value == Some(true)).collect();
    let cost = problem
        .evaluate(&assignment)
        .map_err(|cause| VerifyError::Infeasible { place: place.into(), cause })?;
    Ok((assignment, problem.decimal(cost)))
}

/// Whether the values that are given satisfy a SAT problem by themselves. SAT solvers may leave out the rest.
fn satisfies_all_clauses(problem: &Problem, model: &PartialModel) -> bool {
    let holds = |lit: &Lit| model.values[lit.var().index()] == Some(lit.is_positive());
    problem.is_decision
        && !problem.has_hard_sums()
        && problem.statements.requirements.is_empty()
        && problem.hard_clauses.iter().all(|clause| clause.iter().any(holds))
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let subject = if self.models == 1 {
            f.write_str("The model satisfies every hard constraint.")?;
            "It"
        } else {
            write!(f, "All {} models satisfy every hard constraint.", self.models)?;
            "The last"
        };
        if let Some(cost) = &self.cost {
            let check = if self.cost_was_stated {
                ", as the last `o` line says"
            } else {
                "; no `o` line states a cost"
            };
            write!(f, " {subject} costs {cost}{check}.")?;
        }
        if self.ignored_values > 0 {
            write!(
                f,
                " Values for variables that the problem does not have were ignored: {}.",
                self.ignored_values
            )?;
        }
        if self.claims_optimum {
            f.write_str(" The claim that this is optimal is not checked.")
        } else if self.cost.is_some() {
            f.write_str(" Optimality is not checked.")
        } else {
            Ok(())
        }
    }
}
