//! Seeks cheap hitting sets with HiGHS's branch and cut. Its claim that one is optimal is not trusted.

use posse_engine::highs::{self, Callbacks, MipSettings};
use posse_problem::{Assignment, Int, Linear, Term};

use super::OptimiserCall;
use crate::complete::hitting_set::program::{HittingSetProgram, RowCursor};
use crate::exchange::{Evidence, Fact};

/// Passes the hitting sets that HiGHS finds to `call`. Does nothing if the numbers are too large for HiGHS.
pub(super) fn search(call: &mut OptimiserCall) {
    if let Some(translated) = translate(call.program) {
        let cutoff = call.limit().map(|limit| limit - &call.program.offset);
        let cutoff = cutoff.filter(highs::Program::fits).and_then(|cutoff| cutoff.try_into().ok());
        let settings = MipSettings { cutoff, seed: call.worker.seed(), ..MipSettings::default() };
        translated.branch_and_cut(&settings, call);
    }
}

fn translate(program: &HittingSetProgram) -> Option<highs::Program> {
    let mut sums = program.linears().iter().map(Linear::terms).chain([&program.objective[..]]);
    if !sums.all(|terms| highs::Program::fits(&Term::total(terms))) {
        return None;
    }
    let mut translated = highs::Program::new(program.num_columns());
    for term in &program.objective {
        translated.add_cost(term.lit, i64::try_from(&term.weight).ok()?);
    }
    for row in program.new_rows(&mut RowCursor::default()) {
        let row = row?;
        match row.terms[..] {
            [(_, unit)] => translated.fix(unit),
            _ => translated.add_row(row),
        }
    }
    Some(translated)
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
        let lower = Int::from(lower) + &self.program.offset;
        _ = self.worker.publish(Fact::LowerBound(&lower), Evidence::Estimate);
    }
}
