//! Finds the many-valued variables that an instance encodes with one literal for each value.
//!
//! A choice among `n` literals then multiplies a table's size by `n`, and not by `2^n`.

use posse_problem::{Assignment, Body, Instance, Linear, Lit, Var};
use rustc_hash::FxHashSet;

use crate::flip::{Fixed, WorkCounter};

/// A variable with a single value. Fixed Boolean variables map to it, and it is the root of the elimination tree.
pub(super) const ROOT: usize = 0;
/// No variable has more values.
pub(super) const MAX_VALUES: usize = 128;

/// Says that `lit` is true exactly when `var` has `value`.
#[derive(Clone, Copy)]
pub(super) struct ValueLit {
    pub lit: Lit,
    pub var: usize,
    pub value: usize,
}

/// The variables of a network, and how the instance's Boolean variables map to their values.
#[derive(Clone)]
pub(super) struct Domains {
    /// The number of values of each variable.
    pub sizes: Vec<usize>,
    /// One for each search variable.
    value_lits: Vec<Option<ValueLit>>,
}

impl Domains {
    /// The domains can express some optimal solution, but not necessarily every one.
    pub fn new<C: WorkCounter>(instance: &Instance, fixed: &Fixed, counter: &mut C) -> Result<Self, C::Stop> {
        let vars = Var::all(instance.search_vars());
        let constant =
            |var: Var| Some(ValueLit { lit: var.lit(fixed.truth(var.positive())?), var: ROOT, value: 0 });
        let mut this = Self { sizes: vec![1], value_lits: vars.clone().map(constant).collect() };
        this.add_choices(instance, counter)?;
        for linear in instance.linears().iter().filter(|linear| is_at_most_one(linear)) {
            let lits: Vec<_> = linear.terms().iter().map(|term| !term.lit).collect();
            this.add(&lits, lits.len() + 1);
        }
        vars.for_each(|var| this.add(&[var.positive()], 2));
        Ok(this)
    }

    pub fn value_lit(&self, var: Var) -> ValueLit {
        self.value_lits[var.index()].expect("every search variable maps to a value")
    }

    pub fn decode(&self, value_of: impl Fn(usize) -> usize) -> Assignment {
        let value_lits = Var::all(self.value_lits.len()).map(|var| self.value_lit(var));
        value_lits.map(|ValueLit { lit, var, value }| (value_of(var) == value) == lit.is_positive()).collect()
    }

    /// Makes a variable of each clause of which exactly one literal may be assumed true. That holds if its literals
    /// exclude each other, or if they occur in no other constraint.
    fn add_choices<C: WorkCounter>(&mut self, instance: &Instance, counter: &mut C) -> Result<(), C::Stop> {
        let uses = count_uses(instance);
        let clauses = instance.clauses().iter();
        let pair = |a: Lit, b: Lit| (a.min(b), a.max(b));
        let binaries: FxHashSet<_> =
            clauses.clone().filter(|clause| clause.len() == 2).map(|lits| pair(lits[0], lits[1])).collect();
        for clause in clauses.filter(|clause| (2..=MAX_VALUES).contains(&clause.len())) {
            counter.spend(4 * clause.len())?;
            let excludes_earlier =
                |last: usize| clause[..last].iter().all(|&lit| binaries.contains(&pair(!lit, !clause[last])));
            if clause.iter().all(|lit| uses[lit.index()] == 1) || (1..clause.len()).all(excludes_earlier) {
                self.add(clause, clause.len());
            }
        }
        Ok(())
    }

    /// Makes `lits` the first values of a new variable with `size` values, unless one of them already belongs to a
    /// variable.
    fn add(&mut self, lits: &[Lit], size: usize) {
        if size <= MAX_VALUES && lits.iter().all(|lit| self.value_lits[lit.var().index()].is_none()) {
            for (value, &lit) in lits.iter().enumerate() {
                self.value_lits[lit.var().index()] = Some(ValueLit { lit, var: self.sizes.len(), value });
            }
            self.sizes.push(size);
        }
    }
}

/// Whether at most one of the constraint's literals can be false.
fn is_at_most_one(linear: &Linear) -> bool {
    matches!(linear.terms(), [.., a, b] if &a.weight + &b.weight > linear.slack())
}

/// For each literal, the number of constraints that it helps to satisfy.
fn count_uses(instance: &Instance) -> Vec<u32> {
    let mut uses = vec![0; 2 * instance.search_vars()];
    let mut count = |lit: Lit| uses[lit.index()] += 1;
    let terms = |linears| <[Linear]>::iter(linears).flat_map(Linear::terms).map(|term| term.lit);
    instance.clauses().lits().iter().copied().chain(terms(instance.linears())).for_each(&mut count);
    for soft in instance.softs() {
        match instance.body(soft) {
            Body::Literal => count(!soft.blocker),
            Body::Clause(clause) => clause.iter().copied().for_each(&mut count),
            Body::Linears(linears) => terms(linears).for_each(&mut count),
        }
    }
    uses
}
