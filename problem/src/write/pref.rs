//! Writing `.pref` files.

use std::io::{self, Write};

use crate::formula::{Connective, Formula, Node};
use crate::lit::negated;
use crate::{Lit, Problem, Ranking};

pub fn write(problem: &Problem, out: &mut impl Write) -> io::Result<()> {
    let mut writer = Writer { problem, out };
    writer.requirements()?;
    writer.preferences()?;
    writer.costs()
}

struct Writer<'a, W> {
    problem: &'a Problem,
    out: W,
}

impl<W: Write> Writer<'_, W> {
    fn requirements(&mut self) -> io::Result<()> {
        for clause in self.problem.hard_clauses.iter() {
            self.flat_statement("require", clause, Connective::Or)?;
        }
        for &formula in &self.problem.statements.requirements {
            self.statement("require", formula)?;
        }
        for var in self.problem.unused_variables() {
            self.flat_statement("require", &[var.positive(), var.negative()], Connective::Or)?;
        }
        Ok(())
    }

    fn preferences(&mut self) -> io::Result<()> {
        let preferences = &self.problem.statements.preferences;
        for preference in preferences {
            self.statement(&format!("prefer {}:", preference.name), preference.formula)?;
        }
        for lower in preferences {
            for &higher in &lower.above {
                writeln!(self.out, "order {} > {}", preferences[higher as usize].name, lower.name)?;
            }
        }
        Ok(())
    }

    fn costs(&mut self) -> io::Result<()> {
        let problem = self.problem;
        for (weight, clause) in problem.weighted_clauses() {
            self.flat_statement(
                &format!("cost {}:", problem.decimal(weight)),
                &negated(clause),
                Connective::And,
            )?;
        }
        for (weight, formula) in &problem.statements.costs {
            self.statement(&format!("cost {}:", problem.decimal(weight.clone())), *formula)?;
        }
        // Without any cost it would be read as a decision problem.
        if problem.has_costs() && problem.soft_clauses.is_empty() && problem.statements.costs.is_empty() {
            writeln!(self.out, "cost 0: false")?;
        }
        match problem.statements.ranking {
            Ranking::PreferencesOnly => Ok(()),
            Ranking::PreferencesFirst => writeln!(self.out, "rank preferences > cost"),
            Ranking::CostFirst => writeln!(self.out, "rank cost > preferences"),
        }
    }

    fn flat_statement(&mut self, head: &str, lits: &[Lit], connective: Connective) -> io::Result<()> {
        write!(self.out, "{head} ")?;
        if lits.is_empty() {
            write!(self.out, "{}", connective == Connective::And)?;
        }
        for (index, &lit) in lits.iter().enumerate() {
            self.separator(index, connective)?;
            self.literal(lit)?;
        }
        writeln!(self.out)
    }

    fn statement(&mut self, head: &str, formula: Formula) -> io::Result<()> {
        write!(self.out, "{head} ")?;
        self.formula(formula, None)?;
        writeln!(self.out)
    }

    /// Uses parentheses only where they are needed, so that they nest no deeper than when they were read.
    fn formula(&mut self, formula: Formula, parent: Option<Connective>) -> io::Result<()> {
        let formulas = &self.problem.statements.formulas;
        match *formulas.node(formula) {
            Node::True => write!(self.out, "{}", !formula.is_negated),
            Node::Variable(lit) => self.literal(if formula.is_negated { !lit } else { lit }),
            Node::Chain(connective, ref run) => {
                let (open, close) = match parent {
                    _ if formula.is_negated => ("!(", ")"),
                    Some(parent) if parent >= connective => ("(", ")"),
                    _ => ("", ""),
                };
                write!(self.out, "{open}")?;
                for (index, &operand) in formulas.operands(run).iter().enumerate() {
                    self.separator(index, connective)?;
                    self.formula(operand, Some(connective))?;
                }
                write!(self.out, "{close}")
            }
        }
    }

    fn separator(&mut self, index: usize, connective: Connective) -> io::Result<()> {
        if index == 0 { Ok(()) } else { write!(self.out, " {} ", connective.symbol()) }
    }

    fn literal(&mut self, lit: Lit) -> io::Result<()> {
        write!(
            self.out,
            "{}{}",
            if lit.is_positive() { "" } else { "!" },
            self.problem.variables.name(lit.var())
        )
    }
}
