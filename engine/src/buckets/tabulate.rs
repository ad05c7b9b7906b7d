//! Turns constraints into tables.
//!
//! A constraint is read as an automaton that takes one variable at a time. Its state is the remaining degree of each
//! of the constraint's inequalities. A short constraint becomes one table, by running the automaton on every input. A
//! long one gets a new variable for the state after each step, so that a clause takes space in proportion to its
//! length.

use std::array;

use posse_problem::{Int, Linear, Lit};
use rustc_hash::FxHashMap;

use super::INFINITE;
use super::domains::{Domains, MAX_VALUES, ROOT, ValueLit};
use super::network::{Factor, Network, Unsupported};

const MAX_CELLS: usize = 1 << 21;
const TOO_MANY_STATES: Unsupported = Unsupported("a linear constraint has too many partial sums for a table");

/// A number for each inequality of a constraint. An equation has two inequalities.
type Amounts = [i64; 2];
/// The state in which the remaining variables do not matter.
const SATISFIED: Amounts = [0; 2];

#[derive(Clone, Copy)]
pub(super) enum Constraint<'a> {
    Clause(&'a [Lit]),
    Linears(&'a [Linear]),
}

/// The contribution of one variable to a constraint.
struct Step {
    var: usize,
    /// For each value, what it adds to the left-hand sides.
    gains: Vec<Amounts>,
    /// The most that the later steps can add.
    later: Amounts,
}

impl Step {
    /// The state after the variable takes `value`, or `None` if that violates the constraint.
    fn next_state(&self, degrees: Amounts, value: usize) -> Option<Amounts> {
        let degrees: Amounts =
            array::from_fn(|inequality| (degrees[inequality] - self.gains[value][inequality]).max(0));
        (degrees[0] <= self.later[0] && degrees[1] <= self.later[1]).then_some(degrees)
    }
}

/// A network under construction. Constraints on the same variables share a table.
pub(super) struct Tabulator {
    pub network: Network,
    /// The index of the factor with each scope.
    by_scope: FxHashMap<Vec<usize>, usize>,
    largest_table: usize,
    cells: usize,
}

impl Tabulator {
    pub fn new(domains: Domains, largest_table: usize) -> Self {
        let network = Network { domains, factors: Vec::new() };
        Self { network, by_scope: FxHashMap::default(), largest_table, cells: 0 }
    }

    /// Adds `weight` to the cost of every assignment that violates `constraint`. Returns the work done.
    pub fn add(&mut self, constraint: Constraint, weight: u64) -> Result<usize, Unsupported> {
        let (degrees, steps) = self.automaton(constraint)?;
        let before = self.cells;
        let size = steps.iter().map(|step| step.gains.len()).fold(1, usize::saturating_mul);
        if degrees != SATISFIED {
            if steps.len() <= 2 || size <= self.largest_table {
                let table = self.table(steps.iter().map(|step| step.var))?;
                add_violation_cost(table, 1, &steps, Some(degrees), weight);
            } else {
                self.chain(&steps, degrees, weight)?;
            }
        }
        Ok(64 * (1 + steps.len()) + self.cells - before)
    }

    /// The first state, and a step for each variable that matters.
    fn automaton(&self, constraint: Constraint) -> Result<(Amounts, Vec<Step>), Unsupported> {
        let domains = &self.network.domains;
        let (mut degrees, mut terms) = inequalities(constraint)?;
        let var_of = |term: &InequalityTerm| domains.value_lit(term.lit.var()).var;
        terms.sort_unstable_by_key(var_of);
        let mut steps = Vec::new();
        for group in terms.chunk_by(|a, b| var_of(a) == var_of(b)) {
            let var = var_of(&group[0]);
            let mut gains = vec![SATISFIED; domains.sizes[var]];
            for term in group {
                let ValueLit { lit, value, .. } = domains.value_lit(term.lit.var());
                if lit == term.lit {
                    gains[value][term.inequality] += term.weight;
                } else {
                    gains[value][term.inequality] -= term.weight;
                    degrees[term.inequality] -= term.weight;
                }
            }
            for inequality in 0..degrees.len() {
                let least = gains.iter().map(|gain| gain[inequality]).min().unwrap_or(0);
                for gain in &mut gains {
                    gain[inequality] -= least;
                }
                degrees[inequality] -= least;
            }
            if gains.iter().any(|&gain| gain != SATISFIED) {
                steps.push(Step { var, gains, later: SATISFIED });
            }
        }
        let mut later = SATISFIED;
        for step in steps.iter_mut().rev() {
            step.later = later;
            later = array::from_fn(|inequality| {
                later[inequality] + step.gains.iter().map(|gain| gain[inequality]).max().unwrap_or(0)
            });
        }
        Ok((degrees.map(|degree| degree.max(0)), steps))
    }

    /// Adds a table for each step, over its variable and the states before and after.
    fn chain(&mut self, steps: &[Step], degrees: Amounts, weight: u64) -> Result<(), Unsupported> {
        let (mut before, mut states) = (ROOT, vec![degrees]);
        for step in steps {
            let inputs =
                states.iter().flat_map(|&state| (0..step.gains.len()).map(move |value| (state, value)));
            let moves: Vec<_> = inputs.map(|(state, value)| step.next_state(state, value)).collect();
            states =
                moves.iter().filter_map(|next| next.or((weight < INFINITE).then_some(SATISFIED))).collect();
            states.sort_unstable();
            states.dedup();
            let after = self.state_variable(states.len())?;
            let table = self.table([step.var, before, after].into_iter())?;
            for (index, cell) in table.iter_mut().enumerate() {
                let (next, state) = (moves[index % moves.len()], states.get(index / moves.len()));
                let cost = if next.is_some() { 0 } else { weight };
                let is_reached = state == Some(&next.unwrap_or(SATISFIED));
                *cell = cell.saturating_add(if is_reached { cost } else { INFINITE });
            }
            if states.is_empty() {
                break;
            }
            before = after;
        }
        Ok(())
    }

    /// A new variable with a value for each of `states`, or [`ROOT`] if there is no choice.
    fn state_variable(&mut self, states: usize) -> Result<usize, Unsupported> {
        let sizes = &mut self.network.domains.sizes;
        match states {
            0 | 1 => Ok(ROOT),
            2..=MAX_VALUES => {
                sizes.push(states);
                Ok(sizes.len() - 1)
            }
            _ => Err(TOO_MANY_STATES),
        }
    }

    /// The table over `vars`, which is created if it is new. Apart from [`ROOT`], they must be in ascending order.
    fn table(&mut self, vars: impl Iterator<Item = usize>) -> Result<&mut [u64], Unsupported> {
        let Network { domains, factors } = &mut self.network;
        let scope: Vec<_> = vars.filter(|&var| var != ROOT).collect();
        let index = *self.by_scope.entry(scope).or_insert_with_key(|scope| {
            let factor = Factor::zero(scope.clone(), &domains.sizes);
            self.cells += factor.costs.len();
            factors.push(factor);
            factors.len() - 1
        });
        if self.cells > MAX_CELLS {
            return Err(Unsupported("the constraints' own tables are too large"));
        }
        Ok(&mut factors[index].costs)
    }
}

/// Adds `weight` to the cells for which `steps` from `state` end in a violation, among every `stride`th cell of
/// `table`. The depth of the recursion is at most the logarithm of the table's size.
fn add_violation_cost(table: &mut [u64], stride: usize, steps: &[Step], state: Option<Amounts>, weight: u64) {
    match (state, steps) {
        (Some(SATISFIED), _) => {}
        (Some(degrees), [step, rest @ ..]) => {
            let values = step.gains.len();
            for value in 0..values {
                let next = step.next_state(degrees, value);
                add_violation_cost(&mut table[value * stride..], stride * values, rest, next, weight);
            }
        }
        _ => table.iter_mut().step_by(stride).for_each(|cell| *cell = cell.saturating_add(weight)),
    }
}

struct InequalityTerm {
    inequality: usize,
    lit: Lit,
    weight: i64,
}

/// The degrees and terms of `constraint`.
fn inequalities(constraint: Constraint) -> Result<(Amounts, Vec<InequalityTerm>), Unsupported> {
    match constraint {
        Constraint::Clause(lits) => {
            Ok(([1, 0], lits.iter().map(|&lit| InequalityTerm { inequality: 0, lit, weight: 1 }).collect()))
        }
        Constraint::Linears(linears) => {
            let small = |number: &Int| {
                i32::try_from(number).map(i64::from).or(Err(Unsupported("a coefficient exceeds 31 bits")))
            };
            let (mut degrees, mut terms) = (SATISFIED, Vec::new());
            for (inequality, linear) in linears.iter().enumerate() {
                *degrees.get_mut(inequality).ok_or(TOO_MANY_STATES)? = small(linear.degree())?;
                for term in linear.terms() {
                    terms.push(InequalityTerm { inequality, lit: term.lit, weight: small(&term.weight)? });
                }
            }
            Ok((degrees, terms))
        }
    }
}
