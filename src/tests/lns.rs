//! Tests of `lns`. It widens its neighbourhoods until one is the whole problem, so it must end with an optimum.

use posse_problem::{Assignment, Instance};
use posse_strategies::options::NEIGHBOURHOOD;
use posse_strategies::{Flow, Worker};

use super::faults::scripted;
use super::{Case, plain, seeds, shrunk};
use crate::{Event, Outcome, Strategy};

/// The variant with shrunk limits and the neighbourhood that `seed` selects.
fn variant(seed: u64) -> Strategy {
    let words = NEIGHBOURHOOD.range.test_values();
    let word = NEIGHBOURHOOD.spell(words[seed as usize / 4 % words.len()]);
    shrunk(&format!("lns:neighbourhood={word}"))
}

/// Offers the most expensive solution, which leaves the most room for improvement.
fn offer_the_worst(worker: &Worker) -> Flow {
    let instance = worker.instance();
    let models = Assignment::every(instance.search_vars()).filter(|point| instance.is_feasible(point));
    if let Some(worst) = models.max_by_key(|model| instance.cost(model)) {
        worker.offer(&worst);
    }
    worker.checkpoint()
}

fn reach_optimum<const N: usize>(case: &Case, strategies: [Strategy; N]) -> Outcome {
    let options = plain().threads(1).seed(case.seed).strategies(strategies);
    let mut listener = |event: Event| assert!(!matches!(event, Event::Notice(_)), "seed {}", case.seed);
    let outcome = case.solve(&options, |_| {}, &mut listener).unwrap();
    let cost = outcome.model.as_ref().map(|model| case.cost(&model.assignment));
    assert_eq!(cost, case.optimum, "seed {}", case.seed);
    outcome
}

#[test]
fn lns_alone_ends_with_the_optimum_and_reports_only_solutions() {
    for case in seeds(320).map(Case::small).chain(seeds(64).map(Case::large)) {
        for strategy in [variant(case.seed), "lns".parse().unwrap()] {
            for worker in reach_optimum(&case, [strategy]).progress.workers {
                assert_eq!((worker.bounds, worker.exported), (0, 0), "seed {}", case.seed);
            }
        }
    }
}

#[test]
fn lns_gets_from_the_worst_solution_to_the_best() {
    let mut improvements = 0;
    for case in seeds(640).map(Case::small).filter(|case| Instance::new(&case.problem).search_vars() <= 14) {
        let outcome = reach_optimum(&case, [scripted(offer_the_worst), variant(case.seed)]);
        improvements += outcome.progress.workers.get(1).map_or(0, |lns| lns.solutions);
    }
    assert!(improvements > 500, "subproblems gave only {improvements} improvements");
}

#[test]
fn lns_beside_a_complete_strategy_does_not_cut_off_a_planted_optimum() {
    for case in seeds(128).map(Case::large) {
        let strategies = [variant(case.seed), shrunk("oll")];
        assert!(
            case.check(&plain().threads(1 + case.seed as usize % 2).seed(case.seed).strategies(strategies))
        );
    }
}
