//! The problems that one set of clauses can state, and the OPTSAT header that chooses among them.

use std::mem::take;
use std::path::Path;

use super::scanner::words;
use super::solution::SolverOutput;
use super::{Loaded, ReadOptions};
use crate::error::{FileError, Result};
use crate::limits::MAX_GAPS;
use crate::sum::DecimalSum;
use crate::{CnfProblem, Decimal, Int, Lit, Origins, Problem, Relation, Var};

/// What the comments before the `p` line ask for.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub struct OptsatHeader {
    problem: Option<CnfProblem>,
    subset: bool,
    /// Whether the `p` line says `cnf+`, `knf` or `gcnf`, which are decision problems by default.
    pub is_extended: bool,
    /// The number of the `p` line, if it declares far more variables than the file uses.
    pub implausible_count_line: Option<u64>,
}

impl OptsatHeader {
    /// Records what `comment` asks for, if the whole line is a header line.
    pub fn parse_line(&mut self, comment: &str) -> Result<(), String> {
        let words: Vec<_> = words(comment).take(4).collect();
        let line = words.join(" ");
        self.subset |= line.eq_ignore_ascii_case("c subset");
        let is_named =
            |problem: &CnfProblem| problem.header().is_some_and(|text| line.eq_ignore_ascii_case(text));
        if let Some(problem) = CnfProblem::ALL.into_iter().find(is_named)
            && let Some(earlier) = self.problem.replace(problem).filter(|&earlier| earlier != problem)
        {
            return Err(format!("the header asks for both {earlier} and {problem}"));
        }
        Ok(())
    }

    /// Turns the hard clauses of `loaded` into the problem that the options or the header ask for.
    pub fn apply(self, loaded: &mut Loaded, name: &str, options: &ReadOptions) -> Result<()> {
        let problem = &mut loaded.problem;
        let default = if self.is_extended { CnfProblem::Sat } else { CnfProblem::MaxSat };
        let kind = options.cnf_problem.or(self.problem).unwrap_or(default);
        if matches!(kind, CnfProblem::MaxSat | CnfProblem::MinSat) && problem.has_hard_sums() {
            let cause = format!("{kind} counts clauses, but this file has other constraints too");
            return Err(FileError::new(name, cause));
        }
        if matches!(kind, CnfProblem::MaxSat | CnfProblem::MinSat) {
            problem.origins = Origins::default();
        }
        problem.subset = self.subset && options.cnf_problem != Some(CnfProblem::Sat);
        match kind {
            CnfProblem::Sat => problem.is_decision = true,
            CnfProblem::MaxSat => {
                problem.soft_clauses = take(&mut problem.hard_clauses);
                (0..problem.soft_clauses.len()).for_each(|_| problem.soft_weights.push(Int::ONE));
            }
            CnfProblem::MinSat => {
                let clauses = take(&mut problem.hard_clauses);
                let all_false =
                    |clause| DecimalSum::of_literals(clause).compared(Relation::AtMost, Decimal::ZERO);
                problem.soft_constraints =
                    clauses.iter().map(|clause| (Int::ONE, all_false(clause))).collect();
            }
            CnfProblem::MinOne | CnfProblem::MaxOne | CnfProblem::Distance => {
                if let Some(line) = self.implausible_count_line {
                    let cause = format!(
                        "{kind} counts every declared variable, and at most {MAX_GAPS} may occur in no clause"
                    );
                    return Err(FileError::at_line(name, line, cause));
                }
                problem.fill_gaps().map_err(|error| FileError::new(name, error))?;
                let wanted = match &options.reference {
                    Some(path) => reference(path, problem, &mut loaded.warnings)?,
                    None => Var::all(problem.variables.count())
                        .map(|var| var.lit(kind == CnfProblem::MaxOne))
                        .collect(),
                };
                for lit in wanted {
                    problem.push_soft(Int::ONE, &[lit]);
                }
            }
        }
        Ok(())
    }
}

/// The literals of the last model in the file at `path`.
fn reference(path: &Path, problem: &Problem, warnings: &mut Vec<String>) -> Result<Vec<Lit>> {
    let output = SolverOutput::read(path)?;
    let last = output.last_model(problem)?;
    let model = last.ok_or_else(|| FileError::new(&output.name, "the reference holds no model"))?;
    if model.unknown > 0 {
        warnings
            .push(format!("the reference sets {} variables that the problem does not have", model.unknown));
    }
    Ok(model.lits())
}
