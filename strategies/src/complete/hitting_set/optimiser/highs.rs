//! Cheap hitting sets from HiGHS's branch and cut. Its claim that one is optimal is not believed.

use posse_engine::highs::{self, Callbacks, MipSettings};
use posse_problem::{Assignment, Int, Lit, Term};

use super::Quest;
use crate::complete::hitting_set::program::Program;
use crate::exchange::{Evidence, Fact};

/// Hands `quest` the hitting sets that HiGHS finds. It does nothing if the numbers are too large for HiGHS.
pub(super) fn search(quest: &mut Quest) {
    if let Some(copy) = translate(quest.program) {
        let cutoff = quest.limit().map(|limit| limit - quest.program.offset());
        let cutoff = cutoff.filter(highs::Program::fits).and_then(|cutoff| cutoff.try_into().ok());
        copy.branch_and_cut(
            &MipSettings { cutoff, seed: quest.worker.seed(), ..MipSettings::default() },
            quest,
        );
    }
}

fn translate(program: &Program) -> Option<highs::Program> {
    let mut copy = highs::Program::new(program.width());
    narrow(program.objective())?.into_iter().for_each(|(weight, lit)| copy.add_cost(lit, weight));
    for clause in program.clauses().iter() {
        match clause {
            &[unit] => _ = copy.fix(unit),
            _ => copy.add_clause(clause),
        }
    }
    for linear in program.linears() {
        copy.add_row(narrow(linear.terms())?, i64::try_from(linear.degree()).ok()?..);
    }
    Some(copy)
}

fn narrow(terms: &[Term]) -> Option<Vec<(i64, Lit)>> {
    highs::Program::fits(&Term::total(terms)).then_some(())?;
    terms.iter().map(|term| Some((i64::try_from(&term.weight).ok()?, term.lit))).collect()
}

impl Callbacks for Quest<'_> {
    fn should_stop(&mut self) -> bool {
        self.worker.checkpoint().is_err() || self.has_enough()
    }

    fn count(&mut self, work: u64) {
        self.worker.count(work);
    }

    fn solution(&mut self, solution: &Assignment) {
        self.take(solution.clone());
    }

    fn estimate(&mut self, lower: i64) {
        let lower = Int::from(lower) + self.program.offset();
        _ = self.worker.publish(Fact::LowerBound(&lower), Evidence::Estimate);
    }
}
