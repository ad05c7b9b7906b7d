//! Writing WCNF (the generation of 2022) and CNF.

use std::borrow::Cow;
use std::io::{self, Write};

use super::model::write_literal;
use crate::{CnfProblem, Lit, Problem, Var, Variables};

/// Returns the number that it has given each variable.
pub fn write_wcnf<'a>(problem: &'a Problem, out: &mut impl Write) -> io::Result<Cow<'a, [u32]>> {
    let (numbers, _) = number_variables(&problem.variables, out)?;
    for (weight, clause) in problem.clauses_in_order() {
        match weight {
            Some(weight) => write!(out, "{}", problem.decimal(weight))?,
            None => out.write_all(b"h")?,
        }
        write_clause(clause, &numbers, out)?;
    }
    if let Some(highest) = problem.undeclared_highest() {
        writeln!(out, "h {highest} -{highest} 0")?;
    }
    Ok(numbers)
}

pub fn write_cnf(problem: &Problem, kind: CnfProblem, out: &mut impl Write) -> io::Result<()> {
    let clauses = if kind == CnfProblem::MaxSat { &problem.soft_clauses } else { &problem.hard_clauses };
    for line in kind.header().into_iter().chain(problem.subset.then_some("c subset")) {
        writeln!(out, "{line}")?;
    }
    let (numbers, highest) = number_variables(&problem.variables, out)?;
    writeln!(out, "p cnf {highest} {}", clauses.len())?;
    let mut line = Vec::new();
    for clause in clauses.iter() {
        line.clear();
        write_clause(clause, &numbers, &mut line)?;
        out.write_all(line.trim_ascii_start())?;
    }
    Ok(())
}

/// The number of each variable, and the highest. Names that imply no number are listed in comments.
fn number_variables<'a>(variables: &'a Variables, out: &mut impl Write) -> io::Result<(Cow<'a, [u32]>, u32)> {
    if let Some(numbers) = variables.numbers() {
        return Ok(numbers);
    }
    // The auxiliary variables of an encoding have no names.
    for var in Var::all(variables.count()).filter(|&var| !variables.name(var).is_empty()) {
        writeln!(out, "c variable {} is {}", var.index() + 1, variables.name(var))?;
    }
    let highest = variables.count() as u32;
    Ok(((1..=highest).collect(), highest))
}

pub fn write_clause(clause: &[Lit], numbers: &[u32], out: &mut impl Write) -> io::Result<()> {
    for lit in clause {
        write_literal(out, numbers[lit.var().index()], lit.is_positive())?;
    }
    out.write_all(b" 0\n")
}
