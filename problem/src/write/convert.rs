//! Converting a problem to fewer kinds of constraint. Each function returns a problem with the same variables,
//! models and costs, or the reason why there is none.

use std::borrow::Cow;
use std::mem::take;

use rustc_hash::FxHashSet;

use crate::formula::{Expansion, Formula};
use crate::lit::negated;
use crate::variables::is_name;
use crate::{
    ClauseOrder, Clauses, CnfProblem, Constraint, Implication, Int, Linear, Lit, Objective, Problem,
    Relation, Sense, Statements, Term, Var, Variables,
};

type Converted<'a> = Result<Cow<'a, Problem>, String>;

pub const QUALITATIVE: &str = "it has qualitative preferences";

/// Replaces the statements of a `.pref` file by clauses.
pub fn without_formulas(problem: &Problem) -> Converted<'_> {
    let Statements { formulas, requirements, costs, preferences, .. } = &problem.statements;
    if !preferences.is_empty() {
        return Err(QUALITATIVE.into());
    }
    if requirements.is_empty() && costs.is_empty() {
        return Ok(Cow::Borrowed(problem));
    }
    let lit = |formula| if let Expansion::Lit(lit) = formulas.expand(formula) { Some(lit) } else { None };
    let clause = |formula: Formula| formulas.disjuncts(formula).map(lit).collect::<Option<Vec<_>>>();
    let mut converted = Problem { statements: Statements::default(), ..problem.clone() };
    for (position, &formula) in (1..).zip(requirements) {
        for conjunct in formulas.conjuncts(formula) {
            let refusal = || format!("`require` statement {position} is not a conjunction of clauses");
            converted.hard_clauses.push(&clause(conjunct).ok_or_else(refusal)?);
        }
    }
    for (position, (weight, formula)) in (1..).zip(costs) {
        let refusal = || format!("`cost` statement {position} is not on a conjunction of literals");
        converted.push_soft(weight.clone(), &clause(!*formula).ok_or_else(refusal)?);
    }
    Ok(Cow::Owned(converted))
}

/// Whether the bits of the columns of `problem` lack distinct names, as they do with the columns `n` and `n#0`.
pub fn has_repeated_names(problem: &Problem) -> bool {
    let (Some(_), Variables::Named(names)) = (&problem.columns, &problem.variables) else { return false };
    let mut seen = FxHashSet::default();
    !names.iter().all(|name| name.is_empty() || seen.insert(name))
}

/// Converts to clauses and formulas.
pub fn as_pref(problem: &Problem) -> Converted<'_> {
    if let Variables::Named(names) = &problem.variables
        && let Some(name) = names.iter().find(|name| !is_name(name))
    {
        return Err(format!("`{name}` is not a name there"));
    }
    as_clauses(Cow::Borrowed(problem)).and_then(without_negative_weights)
}

/// The same problem, for a format that has no negative weights.
pub fn without_negative_weights(problem: Cow<Problem>) -> Converted {
    if problem.has_negative_weights() { Err("it has a negative weight".into()) } else { Ok(problem) }
}

/// Replaces the objective by soft clauses.
pub fn without_objective(mut problem: Cow<Problem>) -> Converted {
    let Some(Objective { sense, sum }) = problem.objective.clone() else { return Ok(problem) };
    if sense == Sense::Maximise {
        return Err("it maximises, and costs are minimised".into());
    }
    let converted = problem.to_mut();
    converted.objective = None;
    let (mut linear, mut constant) = (Vec::new(), Int::ZERO);
    for (weight, factors) in sum.terms() {
        match *factors {
            [] => constant += weight,
            [lit] => linear.push(Term { weight, lit }),
            _ if weight < Int::ZERO => {
                return Err("a product in the objective has a negative coefficient".into());
            }
            _ => converted.push_soft(weight, &negated(factors)),
        }
    }
    let (terms, shift) = Term::merge(linear);
    for Term { weight, lit } in terms {
        converted.push_soft(weight, &[!lit]);
    }
    constant += shift;
    if constant < Int::ZERO {
        let constant = converted.decimal(constant);
        return Err(format!("the objective can go down to {constant}, and costs are never negative"));
    }
    if constant > Int::ZERO {
        converted.push_soft(constant, &[]);
    }
    Ok(problem)
}

/// Converts to hard and soft clauses.
pub fn as_clauses(problem: Cow<Problem>) -> Converted {
    let mut problem = without_objective(problem)?;
    if !problem.has_hard_sums() && problem.soft_constraints.is_empty() && problem.top.is_none() {
        return Ok(problem);
    }
    let converted = problem.to_mut();
    // The new hard clauses are written with the others, before the soft ones.
    converted.clause_order = ClauseOrder::default();
    for (position, constraint) in (1..).zip(take(&mut converted.hard_constraints)) {
        let refusal = || format!("hard constraint {position} is not a clause");
        for clause in clauses_of(&constraint).ok_or_else(refusal)? {
            converted.hard_clauses.push(&clause);
        }
    }
    for (position, Implication { conditions, constraint }) in (1..).zip(take(&mut converted.implications)) {
        let refusal = || format!("reified constraint {position} is not a clause");
        for clause in clauses_of(&constraint).ok_or_else(refusal)? {
            converted.hard_clauses.push(&[negated(&conditions), clause].concat());
        }
    }
    soft_constraints_to_clauses(converted)?;
    // The top can be dropped only if no assignment reaches it.
    let max_cost: Int = converted.soft_weights.iter().filter(|weight| *weight > Int::ZERO).sum();
    match converted.top.take() {
        Some(top) if top <= max_cost => {
            Err(format!("it bounds the cost by a top of {}", converted.decimal(top)))
        }
        _ => Ok(problem),
    }
}

/// Converts to hard clauses and the problem that they state. For max-sat the clauses are soft instead.
pub fn as_cnf(problem: Cow<Problem>) -> Result<(Cow<Problem>, CnfProblem), String> {
    if let Some(hard_clauses) = min_sat_clauses(&problem) {
        let (variables, subset) = (problem.variables.clone(), problem.subset);
        return Ok((
            Cow::Owned(Problem { variables, hard_clauses, subset, ..Problem::default() }),
            CnfProblem::MinSat,
        ));
    }
    let problem = as_clauses(problem)?;
    let count = problem.variables.count();
    let has_gaps = problem.variables.numbers().is_some_and(|(_, highest)| highest as usize > count);
    let has_soft_unit_for_each_var = |value| {
        let units = Var::all(count).map(|var| [var.lit(value)]);
        !has_gaps && problem.soft_clauses.iter().eq(units)
    };
    let kind = if problem.soft_weights.iter().any(|weight| problem.decimal(weight) != Int::ONE) {
        return Err("it has weights other than 1".into());
    } else if problem.hard_clauses.is_empty() && !problem.is_decision {
        CnfProblem::MaxSat
    } else if problem.soft_clauses.is_empty() && !problem.subset {
        CnfProblem::Sat
    } else if has_soft_unit_for_each_var(false) {
        CnfProblem::MinOne
    } else if has_soft_unit_for_each_var(true) {
        CnfProblem::MaxOne
    } else {
        return Err("it has both hard and soft clauses".into());
    };
    Ok((problem, kind))
}

/// The original clauses, if `problem` has exactly the form of a CNF file read as min-sat.
fn min_sat_clauses(problem: &Problem) -> Option<Clauses> {
    let is_pure = matches!(problem.variables, Variables::Numbered { .. })
        && !problem.soft_constraints.is_empty()
        && problem.hard_clauses.len() + problem.soft_clauses.len() == 0
        && !problem.has_hard_sums()
        && problem.top.is_none();
    let clause = |(weight, Constraint { sum, relation, bound }): &(Int, Constraint)| -> Option<Vec<Lit>> {
        let lits =
            sum.terms().map(|(weight, factors)| (weight.is_one() && factors.len() == 1).then(|| factors[0]));
        (problem.decimal(weight.clone()) == Int::ONE && *relation == Relation::AtMost && bound.is_zero())
            .then(|| lits.collect())?
    };
    is_pure.then(|| problem.soft_constraints.iter().map(clause).collect())?
}

fn soft_constraints_to_clauses(problem: &mut Problem) -> Result<(), String> {
    for (position, (weight, constraint)) in (1..).zip(take(&mut problem.soft_constraints)) {
        match clauses_of(&constraint).as_deref() {
            Some([]) => {}
            Some([clause]) => problem.push_soft(weight, clause),
            _ => return Err(format!("soft constraint {position} is not a clause")),
        }
    }
    Ok(())
}

/// Clauses that say the same as `constraint`, if each of its inequalities is a clause or fixes all its literals.
fn clauses_of(constraint: &Constraint) -> Option<Vec<Vec<Lit>>> {
    if constraint.sum.terms().any(|(_, factors)| factors.len() > 1) {
        return None;
    }
    let sides = constraint.inequalities(|factors| factors[0]);
    if constraint.relation == Relation::NotEqual {
        if sides.iter().any(Linear::is_trivial) {
            return Some(Vec::new());
        }
        return Some(vec![sides.iter().map(Linear::as_clause).collect::<Option<Vec<_>>>()?.concat()]);
    }
    let mut clauses = Vec::new();
    for side in sides.iter().filter(|side| !side.is_trivial()) {
        if let Some(clause) = side.as_clause() {
            clauses.push(clause);
        } else if side.slack() < side.terms().last()?.weight {
            clauses.extend(side.terms().iter().map(|term| vec![term.lit]));
        } else {
            return None;
        }
    }
    Some(clauses)
}
