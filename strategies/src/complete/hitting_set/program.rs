//! The hitting-set problem: a 0-1 program that every optimal solution satisfies, unless the incumbent
//! is optimal.
//!
//! It numbers its own variables, the *columns*. First come the objective's, turned so that true costs,
//! then those that seeded constraints bring along, and last the counts of abstraction.

use posse_problem::{Assignment, Clauses, Instance, Int, Linear, Lit, Term, Var};
use rustc_hash::FxHashSet;

/// A value in the LP below this counts as zero.
pub(super) const TOLERANCE: f64 = 1e-6;

/// Costs, and rows that only ever grow in number.
pub(super) struct Program {
    /// By variable of the instance: its positive literal among the columns.
    columns: Vec<Option<Lit>>,
    /// By column, but for the counts: what it means in the instance.
    origins: Vec<Lit>,
    /// The positive literals of the first columns, in order.
    objective: Vec<Term>,
    /// What is paid either way where a literal and its negation both cost.
    offset: Int,
    clauses: Clauses,
    linears: Vec<Linear>,
    known: FxHashSet<Box<[Lit]>>,
    /// By column: the value that a unit clause gives it.
    fixed: Vec<Option<bool>>,
    /// The unit clauses that have not been asked for, as the instance's literals.
    fresh_units: Vec<Lit>,
    is_whole: bool,
}

/// How many rows a reader has seen.
#[derive(Default)]
pub(super) struct Cursor {
    clauses: usize,
    linears: usize,
}

impl Program {
    /// The objective of `instance`, without rows.
    pub(super) fn new(instance: &Instance) -> Self {
        let (terms, offset) = Term::merge(instance.objective());
        let mut program = Self {
            columns: vec![None; instance.vars()],
            origins: Vec::new(),
            objective: Vec::new(),
            offset,
            clauses: Clauses::default(),
            linears: Vec::new(),
            known: FxHashSet::default(),
            fixed: Vec::new(),
            fresh_units: Vec::new(),
            is_whole: false,
        };
        for Term { weight, lit } in terms {
            let lit = program.adopt(lit);
            program.objective.push(Term { weight, lit });
        }
        program
    }

    /// The number of columns.
    pub(super) fn width(&self) -> usize {
        self.fixed.len()
    }

    /// Whether the rows are the whole problem, so that a hitting set is a solution.
    pub(super) fn is_whole(&self) -> bool {
        self.is_whole
    }

    pub(super) fn set_whole(&mut self, is_whole: bool) {
        self.is_whole = is_whole;
    }

    pub(super) fn objective(&self) -> &[Term] {
        &self.objective
    }

    pub(super) fn offset(&self) -> &Int {
        &self.offset
    }

    pub(super) fn clauses(&self) -> &Clauses {
        &self.clauses
    }

    pub(super) fn linears(&self) -> &[Linear] {
        &self.linears
    }

    /// The rows that `cursor` has not seen. It moves past them.
    pub(super) fn news(&self, cursor: &mut Cursor) -> impl Iterator<Item = Linear> {
        let seen =
            std::mem::replace(cursor, Cursor { clauses: self.clauses.len(), linears: self.linears.len() });
        let clauses = (seen.clauses..self.clauses.len()).map(|index| {
            let terms = self.clauses[index].iter().map(|&lit| Term { weight: Int::ONE, lit });
            Linear::at_least(terms.collect(), &Int::ONE)
        });
        clauses.chain(self.linears[seen.linears..].iter().cloned())
    }

    /// The value of `lit`, if a unit clause settles it.
    pub(super) fn fixed(&self, lit: Lit) -> Option<bool> {
        self.fixed[lit.var().index()].map(|value| value == lit.is_positive())
    }

    /// The instance's literals that have been fixed since the last call.
    pub(super) fn fresh_units(&mut self) -> Vec<Lit> {
        std::mem::take(&mut self.fresh_units)
    }

    /// The instance's `lit` among the columns.
    pub(super) fn column(&self, lit: Lit) -> Option<Lit> {
        self.columns[lit.var().index()].map(|column| signed(column, lit))
    }

    /// The inverse of [`Program::column`].
    pub(super) fn origin(&self, lit: Lit) -> Option<Lit> {
        self.origins.get(lit.var().index()).map(|&origin| signed(origin, lit))
    }

    /// The instance's `lit` among the columns, which it joins if need be. Counts come after all of these.
    pub(super) fn adopt(&mut self, lit: Lit) -> Lit {
        self.column(lit).unwrap_or_else(|| {
            let column = self.new_column().positive();
            self.columns[lit.var().index()] = Some(signed(column, lit));
            self.origins.push(lit);
            column
        })
    }

    /// A column that costs nothing.
    pub(super) fn new_column(&mut self) -> Var {
        self.fixed.push(None);
        Var::new(self.width() - 1)
    }

    /// Adds a clause over columns. False if it says nothing new.
    pub(super) fn add_clause(&mut self, clause: &[Lit]) -> bool {
        if clause.iter().any(|&lit| self.fixed(lit) == Some(true)) {
            return false;
        }
        let mut open: Vec<_> = clause.iter().copied().filter(|&lit| self.fixed(lit).is_none()).collect();
        open.sort_unstable();
        open.dedup();
        if open.windows(2).any(|pair| pair[0] == !pair[1]) || !self.known.insert(open[..].into()) {
            return false;
        }
        if let [unit] = open[..] {
            self.fixed[unit.var().index()] = Some(unit.is_positive());
            self.fresh_units.extend(self.origin(unit));
        }
        self.clauses.push(&open);
        true
    }

    /// Adds a clause of the instance, if all its variables are columns.
    pub(super) fn add_if_covered(&mut self, clause: &[Lit]) -> bool {
        let columns: Option<Vec<_>> = clause.iter().map(|&lit| self.column(lit)).collect();
        columns.is_some_and(|columns| self.add_clause(&columns))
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
        let paid = self.objective.iter().filter(|term| set.holds(term.lit));
        paid.map(|term| &term.weight).sum::<Int>() + &self.offset
    }

    /// Whether `set` satisfies every row.
    pub(super) fn is_hit_by(&self, set: &Assignment) -> bool {
        self.clauses.iter().all(|clause| set.satisfies(clause))
            && self.linears.iter().all(|linear| linear.holds(set))
    }

    /// `set` as values of the instance's variables. Those that are no columns are false.
    pub(super) fn model(&self, set: &Assignment) -> Assignment {
        self.columns.iter().map(|column| column.is_some_and(|column| set.holds(column))).collect()
    }
}

/// `lit`, negated if `sign` is negative.
fn signed(lit: Lit, sign: Lit) -> Lit {
    if sign.is_positive() { lit } else { !lit }
}

/// A float near `number`, small enough to be summed. It only steers heuristics.
pub(super) fn roughly(number: &Int) -> f64 {
    number.to_f64().value().min(1e100)
}
