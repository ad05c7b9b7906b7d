//! The clauses on top of a network, which compare its result with a bound.

use posse_problem::{Int, Linear, Lit, Term, Var};

use super::gate::Gate;
use super::survey::Survey;
use crate::cdcl::{Cdcl, Options};
use crate::presolve::store::{ClauseId, Store};
use crate::{Answer, ClauseSink, NoCallbacks, SatSolver};

const MOST_VARS: usize = 256;
const MOST_CLAUSES: usize = 1024;
const MOST_CONFLICTS: u64 = 2000;

type Clause = Vec<Lit>;

/// Clauses on a network's outputs, and on helpers that occur nowhere else.
pub struct Comparison {
    pub outputs: Vec<Gate>,
    /// The outputs' variables and the helpers', ascending.
    vars: Vec<Var>,
    /// The outputs that an adder reads too. The others occur only here and in their definitions.
    shared: Vec<Var>,
    ids: Vec<ClauseId>,
    /// What the clauses say of the outputs once the helpers are resolved away.
    clauses: Vec<Clause>,
    /// Each helper, with the clauses that had it positive when it went.
    helpers: Vec<(Var, Vec<Clause>)>,
}

impl Comparison {
    /// The one that reads `top`.
    pub fn around(top: Var, store: &Store, survey: &Survey, is_seen: &mut [bool]) -> Option<Self> {
        let (mut vars, mut ids, mut outputs, mut helpers) = (vec![top], Vec::new(), Vec::new(), Vec::new());
        let (mut visited, mut shared) = (0, Vec::new());
        while let Some(&var) = vars.get(visited) {
            visited += 1;
            if survey.is_addend(var) {
                outputs.push(survey.gate(var).filter(|gate| store.is_free(var) && gate.is_whole(store))?);
                shared.push(var);
                continue;
            }
            let is_new = !std::mem::replace(&mut is_seen[var.index()], true);
            (is_new && store.is_plain(var)).then_some(())?;
            let own = survey.gate(var).map(|gate| gate.clauses(store)).unwrap_or_default();
            match survey.gate(var) {
                Some(gate) => outputs.push(gate),
                None => helpers.push(var),
            }
            for id in store.clauses_with(var.positive()).chain(store.clauses_with(var.negative())) {
                store.budget.spend(ids.len() / 8 + vars.len());
                if !own.contains(&id) && !ids.contains(&id) {
                    (ids.len() < MOST_CLAUSES && vars.len() + store.clause_len(id) < MOST_VARS)
                        .then(|| ids.push(id))?;
                    let new: Vec<_> = store
                        .clause(id)
                        .iter()
                        .map(|lit| lit.var())
                        .filter(|var| !vars.contains(var))
                        .collect();
                    vars.extend(new);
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

    /// Whether `var` goes when the comparison does.
    pub fn owns(&self, var: Var) -> bool {
        self.reads(var) && !self.shared.contains(&var)
    }

    /// The bound for which it says exactly that the sum of `digits`, one for each output, is no less.
    pub fn as_bound(&self, digits: &[Term], store: &Store) -> Option<Int> {
        store.budget.spend(20 * self.clauses.len() * digits.len());
        let most_if_false = |clause: &Clause| -> Int {
            digits.iter().filter(|digit| !clause.contains(&digit.lit)).map(|digit| &digit.weight).sum()
        };
        // A greater sum falsifies no clause. It remains to show that this one and all below do.
        let too_little = self.clauses.iter().map(most_if_false).max()?;
        let rename =
            |lit: Lit| Var::new(self.vars.partition_point(|&var| var < lit.var())).lit(lit.is_positive());
        let mut solver = Cdcl::new(self.vars.len(), Options::default(), Box::new(NoCallbacks));
        for clause in &self.clauses {
            solver.add_clause(&clause.iter().copied().map(rename).collect::<Vec<_>>());
        }
        solver.add_linear(&Linear::at_most(digits.to_vec(), &too_little).renamed(rename));
        let answer = solver.solve(&[], MOST_CONFLICTS);
        store.budget.spend(solver.ticks() as usize);
        let least_digit = digits.iter().map(|digit| &digit.weight).min()?;
        (answer == Answer::Unsat).then(|| too_little + least_digit)
    }

    /// Removes it with its variables. Reconstruction computes the outputs, and then the helpers.
    pub fn remove(self, store: &mut Store) {
        self.ids.iter().for_each(|&id| store.remove_clause(id));
        for (helper, clauses) in &self.helpers {
            for clause in clauses {
                store.journal.remove(helper.positive(), clause);
            }
            store.journal.remove(helper.negative(), &[]);
        }
        for &gate in self.outputs.iter().filter(|gate| self.owns(gate.output.var())) {
            gate.clauses(store).into_iter().for_each(|id| store.remove_clause(id));
            gate.half().chain((!gate).half()).for_each(|clause| store.journal.remove(clause[0], &clause));
        }
        self.vars.iter().filter(|&&var| self.owns(var)).for_each(|&var| store.retire(var));
    }

    fn resolve_away(&mut self, helper: Var, store: &Store) -> Option<()> {
        let mut having =
            |lit: Lit| self.clauses.extract_if(.., |clause| clause.contains(&lit)).collect::<Vec<_>>();
        let (positive, negative) = (having(helper.positive()), having(helper.negative()));
        (self.clauses.len() + positive.len() * negative.len() <= MOST_CLAUSES).then_some(())?;
        for (first, second) in
            positive.iter().flat_map(|first| negative.iter().map(move |second| (first, second)))
        {
            let mut resolvent: Clause =
                first.iter().chain(second).copied().filter(|lit| lit.var() != helper).collect();
            store.budget.spend(4 * resolvent.len());
            resolvent.sort_unstable();
            resolvent.dedup();
            if resolvent.windows(2).all(|pair| pair[0] != !pair[1]) {
                self.clauses.push(resolvent);
            }
        }
        self.helpers.push((helper, positive));
        Some(())
    }

    /// Whether every output that a clause asks for implies its digit. Then the digits satisfy the clauses
    /// whenever the outputs do.
    fn tolerates_missing_halves(&self, store: &Store) -> bool {
        let is_asked_for = |gate: &Gate| self.clauses.iter().any(|clause| clause.contains(&gate.output));
        let halves = self.outputs.iter().flat_map(|&gate| [gate, !gate]);
        halves.filter(is_asked_for).all(|gate| gate.has_half(store))
    }
}
