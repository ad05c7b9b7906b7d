//! Optimal hitting sets by branch and cut, where floating point is safe.

use posse_engine::highs::{self, Monitor, Search};
use posse_problem::{Assignment, Int, Lit, Term};

use super::{End, Quest};
use crate::Flow;
use crate::complete::hitting_set::program::Program;

/// `program` in the form that HiGHS takes, unless its numbers are unsafe. Fixings can make them safe later.
fn restate(program: &Program) -> Option<highs::Program> {
    let mut copy = highs::Program::new(program.width());
    small(program.objective())?.into_iter().for_each(|(weight, lit)| copy.add_cost(lit, weight));
    for clause in program.clauses().iter() {
        match clause {
            &[unit] => _ = copy.fix(unit),
            _ => copy.add_clause(clause),
        }
    }
    for linear in program.linears() {
        copy.add_row(small(linear.terms())?, i64::try_from(linear.degree()).ok()?..);
    }
    copy.is_safe().then_some(copy)
}

fn small(terms: &[Term]) -> Option<Vec<(i64, Lit)>> {
    highs::Program::fits(&Term::total(terms)).then_some(())?;
    terms.iter().map(|term| Some((i64::try_from(&term.weight).ok()?, term.lit))).collect()
}

/// `None` if the numbers are unsafe, or HiGHS is caught in an error.
pub(super) fn search(quest: &mut Quest) -> Flow<Option<End>> {
    let Some(copy) = restate(quest.program) else { return Ok(None) };
    let limit = quest.limit();
    let search = Search {
        below: limit.as_ref().and_then(|limit| i64::try_from(limit - quest.program.offset()).ok()),
        seed: quest.worker.role().seed,
        ..Search::default()
    };
    let outcome = copy.solve(&search, quest);
    quest.worker.checkpoint()?;
    Ok(match outcome.end {
        highs::End::Proved => Some(End::Proved(outcome.best.map(|set| quest.program.cost(&set)).or(limit))),
        highs::End::Stopped => Some(End::Enough),
        highs::End::Unproved => None,
    })
}

impl Monitor for Quest<'_> {
    fn should_stop(&mut self) -> bool {
        self.worker.checkpoint().is_err() || self.has_enough()
    }

    fn count(&mut self, work: u64) {
        self.worker.count(work);
    }

    fn solution(&mut self, solution: &Assignment, _: i64) {
        self.take(solution.clone());
    }

    fn bound(&mut self, lower: i64) {
        // If that ends the race, the next checkpoint says so.
        _ = self.worker.raise_lower_bound(&(Int::from(lower) + self.program.offset()));
    }
}
