//! Recursive model rotation (Belov and Marques-Silva), which finds necessary literals of a core without a search.
//!
//! A literal is necessary if some model has all the others. Make it true in that model, and flip one variable to repair
//! what that breaks. If making one other literal of the core false repairs the rest, that one is necessary too.

use std::collections::HashSet;

use posse_problem::{Assignment, Instance, Lit};

use super::Oracle;

/// The most flips that are tried for one necessary literal.
const MOST_FLIPS: usize = 32;

pub(super) struct Rotation {
    /// For each literal, the constraints that have it. The linear ones are numbered after the clauses.
    occurrences: Vec<Vec<u32>>,
}

/// The flips to try after a necessary literal has been made true.
struct Step {
    /// The constraints that are violated before any flip.
    violated: Vec<u32>,
    flips: Vec<Lit>,
    /// The flip that led here.
    entry: Option<Lit>,
}

impl Rotation {
    pub(super) fn new(instance: &Instance) -> Self {
        let mut occurrences = vec![Vec::new(); 2 * instance.search_vars()];
        for index in 0..(instance.clauses().len() + instance.linears().len()) as u32 {
            lits_of(instance, index).for_each(|lit| occurrences[lit.index()].push(index));
        }
        Self { occurrences }
    }

    /// More necessary literals among the `open` ones of a core. `model` has all of the core but `first`.
    pub(super) fn more_necessary(
        &self,
        oracle: &Oracle,
        mut model: Assignment,
        first: Lit,
        necessary: &[Lit],
        open: &[Lit],
    ) -> Vec<Lit> {
        let instance = &oracle.instance;
        let in_core: HashSet<_> = necessary.iter().chain(open).copied().collect();
        if model.values().len() < instance.search_vars() || in_core.iter().any(|&lit| in_core.contains(&!lit))
        {
            return Vec::new();
        }
        let mut unknown: HashSet<_> = open.iter().copied().filter(|&lit| lit != first).collect();
        let enter = |model: &mut Assignment, lit: Lit, entry| {
            model.set(lit);
            let violated = self.violated_after(instance, model, lit, &[]);
            let lits = violated.first().into_iter().flat_map(|&index| lits_of(instance, index));
            let flips = lits
                .filter(|&flip| !model.holds(flip) && !in_core.contains(&!flip))
                .take(MOST_FLIPS)
                .collect();
            Step { violated, flips, entry }
        };
        let (mut path, mut found) = (vec![enter(&mut model, first, None)], Vec::new());
        while let Some(step) = path.last_mut().filter(|_| !oracle.has_stopped()) {
            let Some(flip) = step.flips.pop() else {
                step.entry.inspect(|&flip| model.set(!flip));
                path.pop();
                continue;
            };
            model.set(flip);
            let violated = self.violated_after(instance, &model, flip, &step.violated);
            let lits = violated.first().into_iter().flat_map(|&index| lits_of(instance, index));
            let next = lits.map(|lit| !lit).find(|lit| unknown.contains(lit)).filter(|&next| {
                model.set(!next);
                let is_model = self.violated_after(instance, &model, !next, &violated).is_empty();
                model.set(next);
                is_model
            });
            match next {
                Some(next) => {
                    unknown.remove(&next);
                    found.push(next);
                    path.push(enter(&mut model, next, Some(flip)));
                }
                None => model.set(!flip),
            }
        }
        found
    }

    /// The constraints that `assignment` violates, if those were `before` until `lit` became true.
    fn violated_after(
        &self,
        instance: &Instance,
        assignment: &Assignment,
        lit: Lit,
        before: &[u32],
    ) -> Vec<u32> {
        let holds = |index: usize| match index.checked_sub(instance.clauses().len()) {
            None => assignment.satisfies(&instance.clauses()[index]),
            Some(index) => instance.linears()[index].holds(assignment),
        };
        before
            .iter()
            .chain(&self.occurrences[(!lit).index()])
            .copied()
            .filter(|&index| !holds(index as usize))
            .collect()
    }
}

fn lits_of(instance: &Instance, index: u32) -> impl Iterator<Item = Lit> {
    let (clause, terms): (&[_], &[_]) = match (index as usize).checked_sub(instance.clauses().len()) {
        None => (&instance.clauses()[index as usize], &[]),
        Some(index) => (&[], instance.linears()[index].terms()),
    };
    clause.iter().copied().chain(terms.iter().map(|term| term.lit))
}
