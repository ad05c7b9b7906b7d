//! Writing several objectives: as MCNF, or as OPB with a line for each.

use std::borrow::Cow;
use std::io::{self, Write};

use super::{convert, dimacs, opb};
use crate::{Format, Objective, Problem, Sense};

/// The hard clauses of `problem`, and for each objective a problem with its soft clauses.
pub fn as_mcnf(problem: &Problem) -> Result<(Problem, Vec<Problem>), String> {
    let hard = Problem { objective: None, criteria: Vec::new(), ..problem.clone() };
    let hard = convert::without_formulas(&hard).and_then(convert::as_clauses)?.into_owned();
    let soft_clauses = |objective: &Objective| {
        let alone = Problem {
            objective: Some(objective.clone()),
            cost_places: problem.cost_places,
            ..Problem::default()
        };
        convert::without_objective(Cow::Owned(alone)).map(Cow::into_owned)
    };
    Ok((hard, problem.stated_objectives().map(soft_clauses).collect::<Result<_, _>>()?))
}

pub fn write_mcnf(hard: &Problem, objectives: &[Problem], out: &mut impl Write) -> io::Result<()> {
    let numbers = dimacs::write_wcnf(hard, out)?;
    for (number, objective) in (1..).zip(objectives) {
        // Without a clause, the objective would be lost.
        if objective.soft_clauses.is_empty() {
            writeln!(out, "o{number} 0 0")?;
        }
        for (weight, clause) in objective.weighted_clauses() {
            write!(out, "o{number} {}", objective.decimal(weight))?;
            dimacs::write_clause(clause, &numbers, out)?;
        }
    }
    Ok(())
}

pub fn write_opb(problem: &Problem, out: &mut impl Write) -> io::Result<()> {
    let mut text = Vec::new();
    opb::write(&Problem { objective: None, ..problem.clone() }, Format::Opb, &mut text)?;
    let (header, constraints) =
        text.split_at(text.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1));
    out.write_all(header)?;
    for Objective { sense, sum } in problem.stated_objectives() {
        out.write_all(if *sense == Sense::Minimise { b"min: " } else { b"max: " })?;
        opb::write_sum(sum, problem.cost_places, &problem.variables, out)?;
        writeln!(out, ";")?;
    }
    out.write_all(constraints)
}
