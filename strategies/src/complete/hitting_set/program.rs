//! The hitting-set problem: a 0-1 program that every optimal solution satisfies, unless the incumbent
//! is optimal.
//!
//! It has its own variables, the *columns*. First come the objective's variables, with their signs chosen so that a
//! true column has a cost. After them come the counts that abstraction introduces.

use posse_engine::lp::Inequality;
use posse_engine::proof::{Log, Name};
use posse_problem::{Assignment, Clauses, Instance, Int, Linear, Lit, Term, Var};
use rustc_hash::FxHashSet;

/// The objective and the rows. Rows are added but never removed.
#[derive(Default)]
pub(super) struct HittingSetProgram {
    /// By variable of the instance: the column literal that is equivalent to it.
    columns: Vec<Option<Lit>>,
    /// By column, except for the counts: the instance's literal that is equivalent to it.
    instance_lits: Vec<Lit>,
    /// The positive literals of the first columns, in order.
    pub(super) objective: Vec<Term>,
    /// The constant part of the cost, which arises when both a literal and its negation have a weight.
    pub(super) offset: Int,
    clauses: Clauses,
    linears: Vec<Linear>,
    known_clauses: FxHashSet<Box<[Lit]>>,
    /// By column: the value that a unit clause gives it.
    fixed: Vec<Option<bool>>,
    /// The unit clauses since the last call of [`Self::new_units`], as literals of the instance.
    new_units: Vec<Lit>,
    /// Whether the rows are the whole problem, so that a hitting set is a solution.
    pub(super) is_complete: bool,
    /// The worker's proof log, in terms of the columns. It must have each row that is added.
    pub(super) log: Option<Log>,
}

/// How many rows a reader has seen.
#[derive(Default)]
pub(super) struct RowCursor {
    clauses: usize,
    linears: usize,
}

impl HittingSetProgram {
    /// The objective of `instance`, without rows.
    pub(super) fn new(instance: &Instance, log: Option<&Log>) -> Self {
        let (terms, offset) = Term::merge(instance.objective());
        let mut program = Self { columns: vec![None; instance.vars()], offset, ..Self::default() };
        for Term { weight, lit } in terms {
            let column = program.new_column().positive();
            program.columns[lit.var().index()] = Some(with_sign_of(column, lit));
            program.instance_lits.push(lit);
            program.objective.push(Term { weight, lit: column });
        }
        program.log = log.map(|log| log.renumbered(program.instance_lits.iter().copied()));
        program
    }

    /// The number of columns.
    pub(super) fn num_columns(&self) -> usize {
        self.fixed.len()
    }

    pub(super) fn clauses(&self) -> &Clauses {
        &self.clauses
    }

    pub(super) fn linears(&self) -> &[Linear] {
        &self.linears
    }

    /// The rows that `cursor` has not seen. The cursor moves past them. A row with too large numbers is `None`.
    pub(super) fn new_rows(
        &self,
        cursor: &mut RowCursor,
    ) -> impl Iterator<Item = Option<Inequality>> + use<'_> {
        let seen =
            std::mem::replace(cursor, RowCursor { clauses: self.clauses.len(), linears: self.linears.len() });
        let clauses =
            (seen.clauses..self.clauses.len()).map(|index| Inequality::clause(&self.clauses[index]));
        clauses.map(Some).chain(self.linears[seen.linears..].iter().map(Inequality::from_linear))
    }

    /// The value of `lit`, if a unit clause fixes it.
    pub(super) fn fixed(&self, lit: Lit) -> Option<bool> {
        self.fixed[lit.var().index()].map(|value| value == lit.is_positive())
    }

    /// The instance's literals that have been fixed since the last call.
    pub(super) fn new_units(&mut self) -> Vec<Lit> {
        std::mem::take(&mut self.new_units)
    }

    /// The column literal that is equivalent to the instance's `lit`, if there is one.
    pub(super) fn column(&self, lit: Lit) -> Option<Lit> {
        self.columns[lit.var().index()].map(|column| with_sign_of(column, lit))
    }

    /// The inverse of [`HittingSetProgram::column`].
    pub(super) fn instance_lit(&self, lit: Lit) -> Option<Lit> {
        self.instance_lits.get(lit.var().index()).map(|&instance_lit| with_sign_of(instance_lit, lit))
    }

    /// A column that costs nothing.
    pub(super) fn new_column(&mut self) -> Var {
        self.fixed.push(None);
        Var::new(self.num_columns() - 1)
    }

    /// Adds a clause over columns. Returns false if it is satisfied, tautological or already known.
    pub(super) fn add_clause(&mut self, clause: &[Lit]) -> bool {
        if clause.iter().any(|&lit| self.fixed(lit) == Some(true)) {
            return false;
        }
        let mut unfixed: Vec<_> = clause.iter().copied().filter(|&lit| self.fixed(lit).is_none()).collect();
        unfixed.sort_unstable();
        unfixed.dedup();
        if unfixed.windows(2).any(|pair| pair[0] == !pair[1])
            || !self.known_clauses.insert(unfixed[..].into())
        {
            return false;
        }
        if let Some(log) = &self.log {
            let units = clause.iter().filter(|&&lit| self.fixed(lit).is_some()).map(|&lit| log.unit(!lit));
            log.rup(&unfixed, &units.chain([log.clause(clause)]).collect::<Vec<_>>());
        }
        if let [unit] = unfixed[..] {
            self.fixed[unit.var().index()] = Some(unit.is_positive());
            self.new_units.extend(self.instance_lit(unit));
        }
        self.clauses.push(&unfixed);
        true
    }

    /// Adds a clause of the instance, if all its variables are columns. Returns whether they are.
    pub(super) fn add_if_over_columns(&mut self, clause: &[Lit]) -> bool {
        let columns: Option<Vec<_>> = clause.iter().map(|&lit| self.column(lit)).collect();
        columns.map(|columns| self.add_clause(&columns)).is_some()
    }

    /// Adds a linear constraint over columns.
    pub(super) fn add_linear(&mut self, linear: Linear) {
        match linear.as_clause() {
            Some(clause) => _ = self.add_clause(&clause),
            None if linear.is_trivial() => {}
            None => self.linears.push(linear),
        }
    }

    /// What the columns of `set` cost.
    pub(super) fn cost(&self, set: &Assignment) -> Int {
        let chosen = self.objective.iter().filter(|term| set.holds(term.lit));
        chosen.map(|term| &term.weight).sum::<Int>() + &self.offset
    }

    /// The [`approximate`] cost of each column.
    pub(super) fn approximate_costs(&self) -> Vec<f64> {
        let weights = self.objective.iter().map(|term| approximate(&term.weight));
        weights.chain(std::iter::repeat(0.0)).take(self.num_columns()).collect()
    }

    /// Whether `set` satisfies every row.
    pub(super) fn is_hit_by(&self, set: &Assignment) -> bool {
        self.clauses.iter().all(|clause| set.satisfies(clause))
            && self.linears.iter().all(|linear| linear.holds(set))
    }

    /// The name of a row that `set` does not satisfy, if there is one.
    pub(super) fn missed_row(&self, log: &Log, set: &Assignment) -> Option<Name> {
        let clause =
            self.clauses.iter().find(|clause| !set.satisfies(clause)).map(|clause| log.clause(clause));
        clause.or_else(|| {
            self.linears.iter().find(|linear| !linear.holds(set)).map(|linear| log.linear(linear))
        })
    }

    /// Translates `set` to the instance's variables. A variable without a column is false.
    pub(super) fn model(&self, set: &Assignment) -> Assignment {
        self.columns.iter().map(|column| column.is_some_and(|column| set.holds(column))).collect()
    }
}

/// `lit`, negated if `sign` is negative.
fn with_sign_of(lit: Lit, sign: Lit) -> Lit {
    if sign.is_positive() { lit } else { !lit }
}

/// `number` in floating point, capped so that sums stay finite. It is only used in heuristics.
pub(super) fn approximate(number: &Int) -> f64 {
    number.to_f64().value().min(1e100)
}
