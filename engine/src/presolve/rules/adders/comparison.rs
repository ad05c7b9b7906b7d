//! The comparison: the clauses that compare the result of an adder network with a bound.

use posse_problem::{Int, Linear, Lit, Term, Var};

use super::gate::Gate;
use super::index::AdderIndex;
use crate::cdcl::{Cdcl, Options};
use crate::clause::normalise;
use crate::presolve::store::{ClauseId, Store};
use crate::{Answer, ClauseSink, NoCallbacks, SatSolver};

// Limits on the size of a comparison, and on the SAT call that checks it.
const MAX_VARS: usize = 256;
const MAX_CLAUSES: usize = 1024;
const MAX_CONFLICTS: u64 = 2000;

type Clause = Vec<Lit>;

/// Clauses on a network's outputs, and on helper variables that occur nowhere else.
pub struct Comparison {
    pub outputs: Vec<Gate>,
    /// The outputs' variables and the helpers', ascending.
    vars: Vec<Var>,
    /// The outputs that are also inputs of an adder. The others occur only here and in their own definitions.
    shared: Vec<Var>,
    ids: Vec<ClauseId>,
    /// The clauses on the outputs alone, after the helpers have been eliminated by resolution.
    clauses: Vec<Clause>,
    /// Each eliminated helper, with the clauses in which it was positive, for reconstruction.
    helpers: Vec<(Var, Vec<Clause>)>,
}

impl Comparison {
    /// Collects the comparison that reads the carry `top`. Returns `None` if it is too large or involves
    /// other constraints.
    pub fn around(top: Var, store: &Store, index: &AdderIndex, is_seen: &mut [bool]) -> Option<Self> {
        let (mut vars, mut ids, mut outputs, mut helpers) = (vec![top], Vec::new(), Vec::new(), Vec::new());
        let (mut visited, mut shared) = (0, Vec::new());
        while let Some(&var) = vars.get(visited) {
            visited += 1;
            if index.is_addend(var) {
                outputs
                    .push(index.gate(var).filter(|gate| store.is_free(var) && gate.is_fully_defined(store))?);
                shared.push(var);
                continue;
            }
            let is_new = !std::mem::replace(&mut is_seen[var.index()], true);
            (is_new && store.is_only_in_clauses(var)).then_some(())?;
            let definition = index.gate(var).map(|gate| gate.clauses(store)).unwrap_or_default();
            match index.gate(var) {
                Some(gate) => outputs.push(gate),
                None => helpers.push(var),
            }
            for id in store.clauses_with_either_sign(var.positive()) {
                store.budget.spend(ids.len() / 8 + vars.len());
                if !definition.contains(&id) && !ids.contains(&id) {
                    (ids.len() < MAX_CLAUSES && vars.len() + store.clause_len(id) < MAX_VARS)
                        .then(|| ids.push(id))?;
                    for lit in store.clause(id) {
                        if !vars.contains(&lit.var()) {
                            vars.push(lit.var());
                        }
                    }
                }
            }
        }
        vars.sort_unstable();
        let clauses = ids.iter().map(|&id| store.clause(id).to_vec()).collect();
        let mut comparison = Self { outputs, vars, shared, ids, clauses, helpers: Vec::new() };
        helpers.into_iter().try_for_each(|helper| comparison.resolve_away(helper, store))?;
        comparison.tolerates_missing_halves(store).then_some(comparison)
    }

    pub fn reads(&self, var: Var) -> bool {
        self.vars.binary_search(&var).is_ok()
    }

    /// Whether `var` is removed together with the comparison.
    pub fn owns(&self, var: Var) -> bool {
        self.reads(var) && !self.shared.contains(&var)
    }

    /// The bound `k` such that the clauses are equivalent to `digits >= k`, if there is one. `digits` has a
    /// weighted term for each output.
    pub fn as_bound(&self, digits: &[Term], store: &Store) -> Option<Int> {
        store.budget.spend(20 * self.clauses.len() * digits.len());
        let max_sum_if_false = |clause: &Clause| -> Int {
            digits.iter().filter(|digit| !clause.contains(&digit.lit)).map(|digit| &digit.weight).sum()
        };
        // No sum above this falsifies a clause. The SAT call then checks that every sum up to it does.
        let max_violating_sum = self.clauses.iter().map(max_sum_if_false).max()?;
        let rename =
            |lit: Lit| Var::new(self.vars.partition_point(|&var| var < lit.var())).lit(lit.is_positive());
        let mut solver = Cdcl::new(self.vars.len(), Options::default(), Box::new(NoCallbacks));
        for clause in &self.clauses {
            solver.add_clause(&clause.iter().copied().map(rename).collect::<Vec<_>>());
        }
        solver.add_linear(&Linear::at_most(digits.to_vec(), &max_violating_sum).renamed(rename));
        let answer = solver.solve(&[], MAX_CONFLICTS);
        store.budget.spend(solver.ticks() as usize);
        let least_digit = digits.iter().map(|digit| &digit.weight).min()?;
        (answer == Answer::Unsat).then(|| max_violating_sum + least_digit)
    }

    /// Removes the comparison and the variables that it owns. Reconstruction computes the outputs, and then
    /// the helpers.
    pub fn remove(self, store: &mut Store) {
        self.ids.iter().for_each(|&id| store.remove_clause(id));
        for (helper, clauses) in &self.helpers {
            for clause in clauses {
                store.reconstruction.push_clause(helper.positive(), clause);
            }
            store.reconstruction.push_clause(helper.negative(), &[]);
        }
        for &gate in self.outputs.iter().filter(|gate| self.owns(gate.output.var())) {
            gate.clauses(store).into_iter().for_each(|id| store.remove_clause(id));
            gate.half()
                .chain((!gate).half())
                .for_each(|clause| store.reconstruction.push_clause(clause[0], &clause));
        }
        self.vars.iter().filter(|&&var| self.owns(var)).for_each(|&var| store.remove_var(var));
    }

    fn resolve_away(&mut self, helper: Var, store: &Store) -> Option<()> {
        let mut take_clauses_with =
            |lit: Lit| self.clauses.extract_if(.., |clause| clause.contains(&lit)).collect::<Vec<_>>();
        let (positive, negative) =
            (take_clauses_with(helper.positive()), take_clauses_with(helper.negative()));
        (self.clauses.len() + positive.len() * negative.len() <= MAX_CLAUSES).then_some(())?;
        for (first, second) in
            positive.iter().flat_map(|first| negative.iter().map(move |second| (first, second)))
        {
            let mut resolvent: Clause =
                first.iter().chain(second).copied().filter(|lit| lit.var() != helper).collect();
            store.budget.spend(4 * resolvent.len());
            if normalise(&mut resolvent) {
                self.clauses.push(resolvent);
            }
        }
        self.helpers.push((helper, positive));
        Some(())
    }

    /// Whether each output literal that occurs in a clause implies its digit. Then the true digits satisfy
    /// the clauses whenever the outputs do, even if gates are defined in one direction only.
    fn tolerates_missing_halves(&self, store: &Store) -> bool {
        let occurs = |gate: &Gate| self.clauses.iter().any(|clause| clause.contains(&gate.output));
        let halves = self.outputs.iter().flat_map(|&gate| [gate, !gate]);
        halves.filter(occurs).all(|gate| gate.has_half(store))
    }
}
