//! Deterministic runs.

use std::sync::Arc;
use std::thread;

use posse_problem::{Assignment, Decimal, Problem};

use super::{Case, everyone, plain, random, seeds, shrunk, solve};
use crate::{Event, Options};

/// All that a run says of its models, and each worker's counts.
#[derive(PartialEq, Debug, Default)]
struct Transcript {
    costs: Vec<Decimal>,
    models: Vec<Assignment>,
    workers: Vec<(String, u64, u64, u64)>,
}

fn transcript(problem: &Arc<Problem>, options: &Options) -> Transcript {
    let mut transcript = Transcript::default();
    let mut listener = |event: Event| match event {
        Event::Improved(cost) => transcript.costs.push(cost.clone()),
        Event::Listed(model, _) => transcript.models.push(model.assignment.clone()),
        _ => {}
    };
    let outcome = solve(problem, options, &mut listener).unwrap();
    transcript.models.extend(outcome.model.map(|model| model.assignment));
    let workers = outcome.progress.workers.into_iter();
    transcript.workers = workers.map(|it| (it.strategy, it.solutions, it.bounds, it.exported)).collect();
    transcript
}

/// Three runs at once are each other's load.
fn assert_repeats(problem: &Arc<Problem>, options: &Options) -> Transcript {
    let options = options.clone().deterministic(true);
    let [first, second, third] = thread::scope(|scope| {
        [(); 3].map(|()| scope.spawn(|| transcript(problem, &options))).map(|run| run.join().unwrap())
    });
    assert_eq!((&first, &first), (&second, &third), "{options:?}");
    first
}

#[test]
fn strategies_in_lockstep_agree_with_brute_force() {
    for case in seeds(300).map(Case::small) {
        let options = plain().deterministic(true).threads([1, 3, 20][case.seed as usize % 3]).seed(case.seed);
        assert!(case.check(&options.strategies(everyone(case.seed, false))));
    }
}

#[test]
fn every_mix_of_strategies_repeats_itself() {
    let mut improvements = 0;
    for seed in seeds(60) {
        let problem = Arc::new(random::problem(seed, 24 + seed as usize % 13));
        let mut strategies = everyone(seed, false)[..4].to_vec();
        strategies.extend(["linear", "maxsatz", "maxsatz"].map(shrunk));
        let options = Options::new().presolve(seed % 2 == 0).threads(2 + seed as usize % 5).seed(seed);
        improvements += assert_repeats(&problem, &options.clone().strategies(strategies)).costs.len();
        assert_repeats(&problem, &options);
    }
    assert!(improvements > 60, "only {improvements} improvements were compared");
}

#[test]
fn preferences_and_listings_repeat_themselves() {
    let mut models = 0;
    for seed in seeds(60) {
        let problem = Arc::new(Problem { subset: seed % 2 == 0, top: None, ..random::problem(seed, 9) });
        for all in [false, true] {
            models += assert_repeats(&problem, &Options::new().threads(3).all(all)).models.len();
        }
    }
    assert!(models > 200, "only {models} models were compared");
}
