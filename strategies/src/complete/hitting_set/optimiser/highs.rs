//! Seeks cheap hitting sets with HiGHS's branch and cut. Its claim that one is optimal is not trusted.

use posse_engine::highs::{self, Callbacks, MipSettings};
use posse_problem::{Assignment, Int, Lit, Term};

use super::OptimiserCall;
use crate::complete::hitting_set::program::HittingSetProgram;
use crate::exchange::{Evidence, Fact};

/// Passes the hitting sets that HiGHS finds to `call`. Does nothing if the numbers are too large for HiGHS.
pub(super) fn search(call: &mut OptimiserCall) {
    if let Some(translated) = translate(call.program) {
        let cutoff = call.limit().map(|limit| limit - call.program.offset());
        let cutoff = cutoff.filter(highs::Program::fits).and_then(|cutoff| cutoff.try_into().ok());
        translated.branch_and_cut(
            &MipSettings { cutoff, seed: call.worker.seed(), ..MipSettings::default() },
            call,
        );
    }
}

fn translate(program: &HittingSetProgram) -> Option<highs::Program> {
    let mut translated = highs::Program::new(program.num_columns());
    to_machine_integers(program.objective())?
        .into_iter()
        .for_each(|(weight, lit)| translated.add_cost(lit, weight));
    for clause in program.clauses().iter() {
        match clause {
            &[unit] => _ = translated.fix(unit),
            _ => translated.add_clause(clause),
        }
    }
    for linear in program.linears() {
        translated.add_row(to_machine_integers(linear.terms())?, i64::try_from(linear.degree()).ok()?..);
    }
    Some(translated)
}

fn to_machine_integers(terms: &[Term]) -> Option<Vec<(i64, Lit)>> {
    highs::Program::fits(&Term::total(terms)).then_some(())?;
    terms.iter().map(|term| Some((i64::try_from(&term.weight).ok()?, term.lit))).collect()
}

impl Callbacks for OptimiserCall<'_> {
    fn should_stop(&mut self) -> bool {
        self.worker.checkpoint().is_err() || self.is_good_enough()
    }

    fn count(&mut self, work: u64) {
        self.worker.count(work);
    }

    fn solution(&mut self, solution: &Assignment) {
        self.accept(solution.clone());
    }

    fn estimate(&mut self, lower: i64) {
        let lower = Int::from(lower) + self.program.offset();
        _ = self.worker.publish(Fact::LowerBound(&lower), Evidence::Estimate);
    }
}
