//! Turns constraints into tables.
//!
//! A constraint is read as an automaton that takes one variable at a time, and whose state is what its
//! rows still need. A short one is run on every input. A long one gets a new variable for its state after
//! each step, so that a clause takes space in proportion to its length.

use std::array;

use posse_problem::{Int, Linear, Lit};
use rustc_hash::FxHashMap;

use super::INFINITE;
use super::domains::{Domains, MAX_VALUES, Meaning, ROOT};
use super::network::{Factor, Network, Unfit};

const MAX_CELLS: usize = 1 << 21;
const TOO_RICH: Unfit = Unfit("a linear constraint has too many partial sums for a table");

/// An amount for each row of a constraint. An equality has two.
type Amounts = [i64; 2];
/// The state in which the remaining variables do not matter.
const DECIDED: Amounts = [0; 2];

#[derive(Clone, Copy)]
pub(super) enum Constraint<'a> {
    Clause(&'a [Lit]),
    Linears(&'a [Linear]),
}

/// What one variable does for a constraint.
struct Step {
    var: usize,
    /// By value.
    gains: Vec<Amounts>,
    /// The most that later steps can gain.
    later: Amounts,
}

impl Step {
    /// The next state, unless the constraint can no longer hold.
    fn take(&self, needs: Amounts, value: usize) -> Option<Amounts> {
        let needs: Amounts = array::from_fn(|row| (needs[row] - self.gains[value][row]).max(0));
        (needs[0] <= self.later[0] && needs[1] <= self.later[1]).then_some(needs)
    }
}

/// A network under construction. Constraints on the same variables share a table.
pub(super) struct Tabulator {
    network: Network,
    by_scope: FxHashMap<Vec<usize>, usize>,
    largest_table: usize,
    cells: usize,
}

impl Tabulator {
    pub fn new(domains: Domains, largest_table: usize) -> Self {
        let network = Network { domains, factors: Vec::new() };
        Self { network, by_scope: FxHashMap::default(), largest_table, cells: 0 }
    }

    pub fn finish(self) -> Network {
        self.network
    }

    /// Charges `price` for violating `constraint`, and returns the work done.
    pub fn add(&mut self, constraint: Constraint, price: u64) -> Result<usize, Unfit> {
        let (needs, steps) = self.automaton(constraint)?;
        let before = self.cells;
        let size = steps.iter().map(|step| step.gains.len()).fold(1, usize::saturating_mul);
        if needs != DECIDED {
            if steps.len() <= 2 || size <= self.largest_table {
                let table = self.table(steps.iter().map(|step| step.var))?;
                charge(table, 1, &steps, Some(needs), price);
            } else {
                self.chain(&steps, needs, price)?;
            }
        }
        Ok(64 * (1 + steps.len()) + self.cells - before)
    }

    /// The first state, and a step for each variable that matters.
    fn automaton(&self, constraint: Constraint) -> Result<(Amounts, Vec<Step>), Unfit> {
        let domains = &self.network.domains;
        let (mut needs, mut terms) = rows(constraint)?;
        let var_of = |term: &RowTerm| domains.meaning(term.lit.var()).var;
        terms.sort_unstable_by_key(var_of);
        let mut steps = Vec::new();
        for group in terms.chunk_by(|a, b| var_of(a) == var_of(b)) {
            let var = var_of(&group[0]);
            let mut gains = vec![DECIDED; domains.sizes[var]];
            for term in group {
                let Meaning { lit, value, .. } = domains.meaning(term.lit.var());
                if lit == term.lit {
                    gains[value][term.row] += term.weight;
                } else {
                    gains[value][term.row] -= term.weight;
                    needs[term.row] -= term.weight;
                }
            }
            for row in 0..needs.len() {
                let certain = gains.iter().map(|gain| gain[row]).min().unwrap_or(0);
                for gain in &mut gains {
                    gain[row] -= certain;
                }
                needs[row] -= certain;
            }
            if gains.iter().any(|&gain| gain != DECIDED) {
                steps.push(Step { var, gains, later: DECIDED });
            }
        }
        let mut later = DECIDED;
        for step in steps.iter_mut().rev() {
            step.later = later;
            later =
                array::from_fn(|row| later[row] + step.gains.iter().map(|gain| gain[row]).max().unwrap_or(0));
        }
        Ok((needs.map(|need| need.max(0)), steps))
    }

    /// Adds a table for each step, over its variable and the states before and after.
    fn chain(&mut self, steps: &[Step], needs: Amounts, price: u64) -> Result<(), Unfit> {
        let (mut before, mut states) = (ROOT, vec![needs]);
        for step in steps {
            let inputs =
                states.iter().flat_map(|&state| (0..step.gains.len()).map(move |value| (state, value)));
            let moves: Vec<_> = inputs.map(|(state, value)| step.take(state, value)).collect();
            states = moves.iter().filter_map(|next| next.or((price < INFINITE).then_some(DECIDED))).collect();
            states.sort_unstable();
            states.dedup();
            let after = self.state_variable(states.len())?;
            let table = self.table([step.var, before, after].into_iter())?;
            for (index, cell) in table.iter_mut().enumerate() {
                let (next, state) = (moves[index % moves.len()], states.get(index / moves.len()));
                let toll = if next.is_some() { 0 } else { price };
                let is_reached = state == Some(&next.unwrap_or(DECIDED));
                *cell = cell.saturating_add(if is_reached { toll } else { INFINITE });
            }
            if states.is_empty() {
                break;
            }
            before = after;
        }
        Ok(())
    }

    fn state_variable(&mut self, states: usize) -> Result<usize, Unfit> {
        let sizes = &mut self.network.domains.sizes;
        match states {
            0 | 1 => Ok(ROOT),
            2..=MAX_VALUES => {
                sizes.push(states);
                Ok(sizes.len() - 1)
            }
            _ => Err(TOO_RICH),
        }
    }

    /// The table over `vars`, which ascend apart from the root.
    fn table(&mut self, vars: impl Iterator<Item = usize>) -> Result<&mut [u64], Unfit> {
        let Network { domains, factors } = &mut self.network;
        let scope: Vec<_> = vars.filter(|&var| var != ROOT).collect();
        let index = *self.by_scope.entry(scope).or_insert_with_key(|scope| {
            let size = scope.iter().map(|&var| domains.sizes[var]).product();
            self.cells += size;
            factors.push(Factor { scope: scope.clone(), costs: vec![0; size] });
            factors.len() - 1
        });
        if self.cells > MAX_CELLS {
            return Err(Unfit("the constraints' own tables are too large"));
        }
        Ok(&mut factors[index].costs)
    }
}

/// Adds `price` wherever `steps` fail from `state`, among every `stride`th cell of `table`. The depth of
/// the recursion is at most the logarithm of the table's size.
fn charge(table: &mut [u64], stride: usize, steps: &[Step], state: Option<Amounts>, price: u64) {
    match (state, steps) {
        (Some(DECIDED), _) => {}
        (Some(needs), [step, rest @ ..]) => {
            let values = step.gains.len();
            for value in 0..values {
                charge(&mut table[value * stride..], stride * values, rest, step.take(needs, value), price);
            }
        }
        _ => table.iter_mut().step_by(stride).for_each(|cell| *cell = cell.saturating_add(price)),
    }
}

struct RowTerm {
    row: usize,
    lit: Lit,
    weight: i64,
}

/// The degrees and terms of `constraint`.
fn rows(constraint: Constraint) -> Result<(Amounts, Vec<RowTerm>), Unfit> {
    match constraint {
        Constraint::Clause(lits) => {
            Ok(([1, 0], lits.iter().map(|&lit| RowTerm { row: 0, lit, weight: 1 }).collect()))
        }
        Constraint::Linears(linears) => {
            let small = |number: &Int| {
                i32::try_from(number).map(i64::from).or(Err(Unfit("a coefficient exceeds 31 bits")))
            };
            let (mut degrees, mut terms) = (DECIDED, Vec::new());
            for (row, linear) in linears.iter().enumerate() {
                *degrees.get_mut(row).ok_or(TOO_RICH)? = small(linear.degree())?;
                for term in linear.terms() {
                    terms.push(RowTerm { row, lit: term.lit, weight: small(&term.weight)? });
                }
            }
            Ok((degrees, terms))
        }
    }
}
