//! Writing `.pref` files.

use std::io::{self, Write};

use crate::formula::{Connective, Formula, Formulas, Node};
use crate::lit::negated;
use crate::{Lit, Problem, Ranking, Statements, Variables};

pub fn write(problem: &Problem, out: &mut impl Write) -> io::Result<()> {
    let Statements { formulas, requirements, costs, preferences, ranking } = &problem.statements;
    let text = |formula| formula_text(formulas, formula, None, &problem.variables);
    let junction_text = |connective, lits: &[Lit]| {
        let mut formulas = Formulas::default();
        let formula = formulas.junction(connective, lits);
        formula_text(&formulas, formula, None, &problem.variables)
    };
    for clause in problem.hard_clauses.iter() {
        writeln!(out, "require {}", junction_text(Connective::Or, clause))?;
    }
    for &formula in requirements {
        writeln!(out, "require {}", text(formula))?;
    }
    for var in problem.unused_variables() {
        writeln!(out, "require {0} | !{0}", problem.variables.name(var))?;
    }
    for preference in preferences {
        writeln!(out, "prefer {}: {}", preference.name, text(preference.formula))?;
    }
    for lower in preferences {
        for &higher in &lower.above {
            writeln!(out, "order {} > {}", preferences[higher as usize].name, lower.name)?;
        }
    }
    for (weight, clause) in problem.weighted_clauses() {
        writeln!(
            out,
            "cost {}: {}",
            problem.decimal(weight),
            junction_text(Connective::And, &negated(clause))
        )?;
    }
    for (weight, formula) in costs {
        writeln!(out, "cost {}: {}", problem.decimal(weight.clone()), text(*formula))?;
    }
    // Without any cost it would be read as a decision problem.
    if problem.has_costs() && problem.soft_clauses.is_empty() && costs.is_empty() {
        writeln!(out, "cost 0: false")?;
    }
    match ranking {
        Ranking::PreferencesOnly => Ok(()),
        Ranking::PreferencesFirst => writeln!(out, "rank preferences > cost"),
        Ranking::CostFirst => writeln!(out, "rank cost > preferences"),
    }
}

/// `formula` as an operand of the connective `parent`. It has parentheses only where they are needed, so that they nest
/// no deeper than when they were read.
fn formula_text(
    formulas: &Formulas,
    formula: Formula,
    parent: Option<Connective>,
    variables: &Variables,
) -> String {
    let negation = if formula.is_negated { "!" } else { "" };
    match *formulas.node(formula) {
        Node::True => (!formula.is_negated).to_string(),
        Node::Variable(lit) => format!("{negation}{}", variables.name(lit.var())),
        Node::Chain(connective, ref range) => {
            let operand_text = |&operand| formula_text(formulas, operand, Some(connective), variables);
            let operands: Vec<_> = formulas.operands(range).iter().map(operand_text).collect();
            let chain = operands.join(&format!(" {} ", connective.symbol()));
            let needs_parentheses = formula.is_negated || parent.is_some_and(|parent| parent >= connective);
            if needs_parentheses { format!("{negation}({chain})") } else { chain }
        }
    }
}
