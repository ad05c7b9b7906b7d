//! A conflict of the least weight, by implicit hitting sets (Ignatiev, Previti, Liffiton and Marques-Silva).
//!
//! A *correction* is a set of rules without which the others can hold. Every conflict has a rule of every correction.
//! So a cheapest hitting set of the known corrections is a lower bound. If its rules can hold, there is a correction
//! without any of them, and the next hitting set differs.

use posse_problem::Lit;

use super::ConflictSearch;
use crate::conflict::Verdict;
use crate::{Error, Event, IncrementalSolver, Problem, Status};

impl ConflictSearch<'_> {
    /// Improves the best conflict until it is a cheapest one. False if the call has to end before that.
    pub(super) fn seek_cheapest(&mut self) -> Result<bool, Error> {
        let options = self.options.clone().all(false).strategies([]);
        let mut hitting_sets = IncrementalSolver::new(Problem::new(), options);
        // The selectors that occur in corrections. The variables of the hitting sets number them from 1.
        let (mut members, mut numbers) = (Vec::new(), vec![0; self.rules.list.len()]);
        let mut set = Vec::new();
        while self.best.as_ref().is_some_and(|(least, ..)| self.rules.cost(&set) < *least) {
            // Each correction joins the set, so that the next is disjoint from it.
            loop {
                match self.oracle.decide(&set)? {
                    Verdict::Model(_) => {}
                    Verdict::Refuted(core) => {
                        if self.add_conflict(core)? {
                            break;
                        }
                        return Ok(false);
                    }
                    Verdict::Unknown => return Ok(false),
                }
                let Some(correction) = self.correction_outside(&set)? else { return Ok(false) };
                let problem = hitting_sets.problem_mut();
                for &selector in &correction {
                    let number = &mut numbers[self.rules.index(selector)];
                    if *number == 0 {
                        members.push(selector);
                        *number = members.len() as i32;
                        problem.add_soft_clause(&[-*number], self.rules.weight(selector).clone())?;
                    }
                }
                problem.add_clause(
                    &correction.iter().map(|&lit| numbers[self.rules.index(lit)]).collect::<Vec<_>>(),
                )?;
                set.extend(correction);
            }
            let mut forward = |event: Event| {
                if matches!(event, Event::Progress(_)) {
                    (self.oracle.listener)(event);
                }
            };
            let outcome = hitting_sets.call(&[], self.deadline, &mut forward)?;
            let Some(model) = outcome.model.filter(|_| outcome.status == Status::Optimum) else {
                return Ok(false);
            };
            set = members
                .iter()
                .zip(1..)
                .filter(|&(_, number)| model.holds(number))
                .map(|(&lit, _)| lit)
                .collect();
        }
        Ok(true)
    }

    /// A minimal correction that has none of the rules in `kept`, which can hold. `None` if the call has to end.
    ///
    /// It drops a rule of each known conflict, until the others have no further conflict.
    fn correction_outside(&mut self, kept: &[Lit]) -> Result<Option<Vec<Lit>>, Error> {
        loop {
            let hits = |dropped: &[Lit], conflict: &[Lit]| {
                dropped.iter().any(|lit| conflict.binary_search(lit).is_ok())
            };
            let mut dropped = Vec::new();
            for conflict in &self.conflicts {
                if !hits(&dropped, conflict) {
                    // Heavy rules raise the lower bound most.
                    let free = conflict.iter().copied().filter(|lit| !kept.contains(lit));
                    let heaviest = free.max_by_key(|&lit| self.rules.weight(lit));
                    dropped.push(heaviest.ok_or_else(|| Error::Internal("a conflict has a model".into()))?);
                }
            }
            for index in (0..dropped.len()).rev() {
                let lit = dropped.swap_remove(index);
                if !self.conflicts.iter().all(|conflict| hits(&dropped, conflict)) {
                    dropped.push(lit);
                }
            }
            let others: Vec<_> = self.rules.selectors().filter(|lit| !dropped.contains(lit)).collect();
            match self.oracle.decide(&others)? {
                Verdict::Model(_) => return Ok(Some(dropped)),
                Verdict::Refuted(core) => _ = self.add_conflict(core)?,
                Verdict::Unknown => return Ok(None),
            }
        }
    }
}
