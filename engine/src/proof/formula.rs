//! The first steps of a proof: from the file as the checker reads it to the instance that workers search.

use std::sync::Arc;

use posse_problem::{Format, Instance, Int, Linear, PlainEntry, Problem, Var};

use super::name::Space;
use super::pol::Op;
use super::scope::{Labelled, PREFIX};
use super::{CostLink, Log, Name, Pol, Proof, Scope};

/// The entries of the file of a `plain` problem, each with its position among them and its number as a constraint. Both
/// count from 1. A soft clause of fewer than two literals only adds to the objective, so it is left out.
pub(super) fn constraints(
    plain: &Problem,
    format: Format,
) -> impl Iterator<Item = (u64, usize, PlainEntry<'_>)> {
    let entries = (1..).zip(plain.plain_entries(format));
    let constraints = entries.filter(|(_, entry)| !matches!(entry, PlainEntry::Soft(_, [] | [_])));
    (1..).zip(constraints).map(|(id, (position, entry))| (id, position, entry))
}

impl Proof {
    /// Derives the constraints of `instance`, which is the normal form of the `plain` problem. Returns its scope, and the
    /// link from the cost of the file in `format` to its cost.
    pub fn log_formula(
        self: &Arc<Self>,
        plain: &Problem,
        format: Format,
        instance: &Instance,
    ) -> (Scope, CostLink) {
        let vars = plain.variables.count();
        // Variables beyond the problem's stand for the checker's variables of soft clauses.
        let log = Log::new(
            Arc::clone(self),
            (PREFIX, Name::TRIVIAL),
            Arc::new(Space::PROBLEM.first(vars).collect()),
            Space::SOFT_CLAUSES,
        );
        let mut softs = Vec::new();
        for (id, position, entry) in constraints(plain, format) {
            let input = Pol(vec![Op::Input(id)]);
            match entry {
                // In OPB, the checker adds up the weights of a literal that a clause repeats.
                PlainEntry::Hard(clause)
                    if format == Format::Opb && log.clause(clause) != log.distinct_clause(clause) =>
                {
                    name_input(&log, log.clause(clause), &input.saturated());
                }
                PlainEntry::Hard(clause) => name_input(&log, log.clause(clause), &input),
                PlainEntry::Soft(weight, body) => {
                    let clause = log.clause(&[body, &[label_var(vars, position).negative()]].concat());
                    name_input(&log, clause, &input);
                    softs.push(Labelled { weight, body: log.clause(body), clause });
                }
                PlainEntry::AtLeast(terms, bound) => match Linear::with_divisor(terms, &bound) {
                    (linear, _) if linear.terms().is_empty() && !linear.is_trivial() => {
                        log.clause_from(&[], &input);
                    }
                    (linear, divisor) => {
                        name_input(&log, log.linear(&linear), &input.saturated().over(divisor));
                    }
                },
                PlainEntry::Declaration => {}
            }
        }
        let (scope, link) = Scope::new(&log, Var::all(vars).map(Var::positive), instance, softs);
        (scope, CostLink::new(&[link], instance, &Int::ZERO))
    }
}

/// The variable in [`Space::SOFT_CLAUSES`] for the soft clause at `position`, in a problem with so many `vars`. The
/// checker's variable is false if the clause is violated.
fn label_var(vars: usize, position: usize) -> Var {
    Var::new(vars + position)
}

fn name_input(log: &Log, name: Name, pol: &Pol) {
    if name != Name::TRIVIAL {
        log.pol_as(name, pol);
    }
}
