//! Strategies that prove nothing must still reach the optimum of a small problem.

use std::cell::OnceCell;

use super::faults::scripted;
use super::{Case, plain, seeds, shrunk, strategy};
use crate::{Event, Interrupter, Options, Status};

impl Case {
    /// Checks that a run reaches the optimum, and then stops it.
    pub(super) fn check_reached(&self, options: &Options) {
        let interrupter = OnceCell::<Interrupter>::new();
        let interrupt = || interrupter.get().unwrap().interrupt();
        // A heuristic cannot prove that there is no solution, so such a run is stopped at its first report.
        let mut listener = |event: Event| match event {
            Event::Improved(cost) if Some(cost) == self.optimum.as_ref() => interrupt(),
            Event::Progress(_) if self.optimum.is_none() => interrupt(),
            Event::Notice(notice) => panic!("seed {}: {notice}", self.seed),
            _ => {}
        };
        let outcome = self
            .solve(
                options,
                |pipeline| _ = interrupter.set(pipeline.deadline.interrupter.clone()),
                &mut listener,
            )
            .unwrap();
        let found = outcome.model.map(|model| self.cost(&model.assignment));
        assert_eq!(found, self.optimum, "seed {}", self.seed);
        assert!(outcome.status != Status::Unsatisfiable || self.optimum.is_none());
    }
}

#[test]
fn polosat_reaches_the_optimum() {
    for case in seeds(300).map(Case::small).chain(seeds(40).map(Case::large)) {
        let strategy = [shrunk, strategy][case.seed as usize / 2 % 2]("polosat");
        case.check_reached(
            &plain().threads(1 + case.seed as usize % 2).seed(case.seed).strategies([strategy]),
        );
    }
}

#[test]
fn an_anytime_run_still_ends_in_a_proof() {
    for case in seeds(60).map(Case::large) {
        assert!(case.check(&plain().anytime(true).threads(1 + case.seed as usize % 3).seed(case.seed)));
    }
}

#[test]
fn the_search_for_a_first_model_refutes_only_what_has_none() {
    let options = plain().threads(1).strategies([scripted(posse_strategies::find_first_model)]);
    let (mut found, mut refuted) = (0, 0);
    for case in seeds(400).map(Case::small).chain(seeds(40).map(Case::large)) {
        let outcome = case.solve(&options, |_| {}, &mut |_| {}).unwrap();
        match outcome.status {
            Status::Unsatisfiable => assert_eq!(case.optimum, None, "seed {}", case.seed),
            Status::Optimum => assert_eq!(outcome.cost, case.optimum, "seed {}", case.seed),
            _ => {}
        }
        found +=
            usize::from(outcome.model.is_some_and(|model| case.problem.evaluate(&model.assignment).is_ok()));
        refuted += usize::from(outcome.status == Status::Unsatisfiable);
    }
    assert!(found > 200 && refuted > 20, "{found} models, {refuted} refutations");
}
