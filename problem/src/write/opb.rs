//! Writing OPB and WBO.

use std::io::{self, Write};

use crate::{Constraint, Decimal, Format, Lit, Problem, Sense, Sum, Variables};

pub fn write(problem: &Problem, format: Format, out: &mut impl Write) -> io::Result<()> {
    let variables = &problem.variables;
    let highest = variables.numbers().map_or(variables.count(), |(_, highest)| highest as usize);
    let softs = problem.soft_clauses.len() + problem.soft_constraints.len();
    let unused_variables: Vec<_> = problem.unused_variables().collect();
    let constraints = problem.hard_clauses.len()
        + problem.hard_constraints.len()
        + problem.implications.len()
        + softs
        + unused_variables.len();
    write!(out, "* #variable= {highest} #constraint= {constraints}")?;
    if format == Format::Wbo {
        let top =
            problem.top.as_ref().map(|top| format!("{} ", problem.decimal(top.clone()))).unwrap_or_default();
        write!(out, " #soft= {softs}\nsoft: {top};")?;
    }
    writeln!(out)?;
    if let Some(objective) = &problem.objective {
        out.write_all(if objective.sense == Sense::Minimise { b"min: " } else { b"max: " })?;
        write_sum(&objective.sum, problem.cost_places, variables, out)?;
        writeln!(out, ";")?;
    }
    for (weight, clause) in problem.weighted_clauses() {
        write!(out, "[{}] ", problem.decimal(weight))?;
        write_clause(clause, variables, out)?;
    }
    for (weight, constraint) in &problem.soft_constraints {
        write!(out, "[{}] ", problem.decimal(weight.clone()))?;
        write_constraint(constraint, variables, out)?;
    }
    for var in unused_variables {
        writeln!(out, "+1 {} >= 0 ;", variables.name(var))?;
    }
    for implication in &problem.implications {
        // At the start of a statement, a name such as `min:a` would be read as a keyword.
        if implication.conditions.first().is_some_and(|lit| variables.name(lit.var()).contains(':')) {
            write!(out, "@reified ")?;
        }
        write_literals(&implication.conditions, variables, out)?;
        write!(out, "==> ")?;
        write_constraint(&implication.constraint, variables, out)?;
    }
    problem.hard_clauses.iter().try_for_each(|clause| write_clause(clause, variables, out))?;
    problem.hard_constraints.iter().try_for_each(|constraint| write_constraint(constraint, variables, out))
}

/// Avoids `~`, which some readers of linear constraints do not know.
fn write_clause(clause: &[Lit], variables: &Variables, out: &mut impl Write) -> io::Result<()> {
    for lit in clause {
        write!(out, "{}1 {} ", if lit.is_positive() { '+' } else { '-' }, variables.name(lit.var()))?;
    }
    writeln!(out, ">= {} ;", 1 - clause.iter().filter(|lit| !lit.is_positive()).count() as i64)
}

fn write_constraint(constraint: &Constraint, variables: &Variables, out: &mut impl Write) -> io::Result<()> {
    write_sum(&constraint.sum, 0, variables, out)?;
    writeln!(out, "{} {} ;", constraint.relation.symbol(), constraint.bound)
}

/// The coefficients of `sum` are multiples of `10^-places`.
pub fn write_sum(sum: &Sum, places: u32, variables: &Variables, out: &mut impl Write) -> io::Result<()> {
    for (coefficient, factors) in sum.terms() {
        write!(out, "{:+} ", Decimal::from_units(coefficient, places))?;
        write_literals(factors, variables, out)?;
    }
    Ok(())
}

fn write_literals(lits: &[Lit], variables: &Variables, out: &mut impl Write) -> io::Result<()> {
    for lit in lits {
        write!(out, "{}{} ", if lit.is_positive() { "" } else { "~" }, variables.name(lit.var()))?;
    }
    Ok(())
}
