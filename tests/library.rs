//! The library, as programs use it.

mod common;

use std::collections::BTreeSet;
use std::time::Duration;

use posse::{
    Decimal, Error, Event, IncrementalSolver, Options, Problem, Rank, ReadOptions, Relation, Solver, Status,
};

fn read(text: &str) -> Problem {
    Problem::from_reader(text.as_bytes(), "text", &ReadOptions::new()).unwrap()
}

fn optimal_models(problem: &Problem) -> BTreeSet<Vec<i32>> {
    let mut solver = Solver::new(Options::new().threads(2));
    let mut listing = solver.optimal_models(problem);
    let models = listing.by_ref().map(|model| model.numbers().collect()).collect();
    assert!(listing.finish().unwrap().list.unwrap().is_complete);
    models
}

#[test]
fn soft_constraints_of_both_kinds_keep_their_positions() {
    let mut problem = Problem::new();
    problem.add_linear([(1, 1), (1, 2), (1, 3)], Relation::Equal, 1).unwrap();
    let positions = [
        problem.add_soft_clause(&[1], 2),
        problem.add_soft_linear([(2, 2), (1, 3)], Relation::AtLeast, 2, 3),
        problem.add_soft_clause(&[3], 4),
    ];
    assert_eq!(positions.map(Result::unwrap), [0, 1, 2]);
    let mut solver = Solver::new(Options::new());
    for (weight, cost, violated) in [(3, 5, [0, 1]), (7, 6, [0, 2])] {
        problem.set_weight(1, weight).unwrap();
        let outcome = solver.solve(&problem, |_| {}).unwrap();
        assert_eq!((outcome.cost.as_ref(), outcome.lower_bound()), (Some(&cost.into()), Some(&cost.into())));
        assert!(outcome.model.unwrap().violated().eq(violated));
    }
}

#[test]
fn a_file_with_gaps_in_its_numbers_can_grow() {
    let mut problem = read("h 5 9 0\n3 -5 0\n4 -9 0\n");
    let before = Solver::new(Options::new()).solve(&problem, |_| {}).unwrap().model.unwrap();
    problem.add_clause(&[-5, 7]).unwrap();
    problem.add_soft_clause(&[-7], 2).unwrap();
    let after = Solver::new(Options::new()).solve(&problem, |_| {}).unwrap().model.unwrap();
    assert_eq!([5, 7, 9, -12].map(|lit| before.holds(lit)), [true, false, false, true]);
    assert_eq!([5, 7, 9, -12].map(|lit| after.holds(lit)), [false, false, true, true]);
}

#[test]
fn named_variables_are_numbered_in_their_order() {
    let problem = read("require tea | cake\ncost 2: tea\ncost 3: cake & !tea\n");
    assert!(problem.names().unwrap().eq(["tea", "cake"]));
    let mut solver = IncrementalSolver::new(problem, Options::new());
    assert_eq!(solver.solve(&[], |_| {}).unwrap().cost, Some(2.into()));
    assert!(solver.solve(&[-1], |_| {}).unwrap().model.unwrap().numbers().eq([-1, 2]));
    solver.problem_mut().set_weight(0, 5).unwrap();
    assert_eq!(solver.solve(&[], |_| {}).unwrap().cost, Some(3.into()));
}

#[test]
fn preferences_and_costs_rank_as_told_and_survive_a_file() {
    let mut problem = Problem::new();
    problem.add_linear([(1, 1), (1, 2), (1, 3)], Relation::Equal, 1).unwrap();
    let [first, second] =
        [("first", 1), ("second", 2)].map(|(name, lit)| problem.add_preference(name, &[lit]).unwrap());
    assert_eq!(optimal_models(&problem), [vec![1, -2, -3], vec![-1, 2, -3]].into());
    problem.order_preferences(first, second).unwrap();
    problem.add_soft_clause(&[2, 3], 5).unwrap();
    assert_eq!(optimal_models(&problem), [vec![1, -2, -3]].into());
    problem.rank(Rank::CostFirst);
    assert_eq!(optimal_models(&problem), [vec![-1, 2, -3]].into());

    let mut solver = IncrementalSolver::new(problem, Options::new());
    assert_eq!(
        solver.solve(&[-2], |_| {}).unwrap().model.unwrap().violated_preferences().unwrap(),
        ["first", "second"]
    );
    assert_eq!(solver.solve(&[1, 2, -3], |_| {}).unwrap().failed_assumptions, [1, 2]);

    let mut clausal = read("h 1 2 0\n5 2 3 0\n");
    clausal.add_preference("none", &[-2]).unwrap();
    let path = tempfile::Builder::new().suffix(".pref").tempfile().unwrap();
    clausal.write(&path, None).unwrap();
    assert_eq!(optimal_models(&Problem::read(&path, &ReadOptions::new()).unwrap()), [vec![1, -2, 3]].into());
}

#[test]
fn a_refused_change_says_why_and_changes_nothing() {
    let (mut problem, mut named) = (read("h 1 2 0\n3 -1 0\n"), read("min: +1 a ;\n+1 a +1 b >= 1 ;\n"));
    let [a, b] = ["a", "b"].map(|name| problem.add_preference(name, &[2]).unwrap());
    problem.order_preferences(a, b).unwrap();
    let refusals = [
        (problem.add_clause(&[7, 0]), "0 is not a literal"),
        (problem.add_clause(&[i32::MAX]), "occur in no clause"),
        (read("cost 1: a\n").set_weight(0, -1), "negative"),
        (problem.set_weight(1, 1), "no soft constraint 1"),
        (problem.minimise([(1, 7)]), "not both"),
        (problem.add_preference("a", &[7]).map(drop), "another preference"),
        (problem.order_preferences(b, a), "cycle"),
        (problem.order_preferences(a, 2), "no preference 2"),
        (named.add_clause(&[3]), "no variable 3"),
        (named.add_soft_clause(&[1], 1).map(drop), "not both"),
    ];
    for (refusal, words) in refusals {
        assert!(matches!(&refusal, Err(Error::Usage(message)) if message.contains(words)), "{refusal:?}");
    }
    assert_eq!(optimal_models(&problem), [vec![-1, 2]].into());
}

#[test]
fn a_listing_can_be_left_early() {
    let (mut problem, mut solver) = (Problem::new(), Solver::new(Options::new()));
    problem.add_clause(&[1, 60]).unwrap();
    let mut listing = solver.optimal_models(&problem);
    assert_eq!(listing.by_ref().take(5).count(), 5);
    assert!(!listing.finish().unwrap().list.unwrap().is_complete);
    assert_eq!(solver.solve(&problem, |_| {}).unwrap().status, Status::Optimum);
}

#[test]
fn an_interrupt_stops_its_own_solver_only() {
    let search = |limit: Option<Duration>| {
        let options = limit.into_iter().fold(Options::new().threads(1), Options::time_limit);
        let mut solver = IncrementalSolver::new(read(&common::endless()), options);
        let (interrupter, (sender, found)) = (solver.interrupter(), std::sync::mpsc::channel());
        let listener = move |event: Event| _ = matches!(event, Event::Improved(_)).then(|| sender.send(()));
        let thread = std::thread::spawn(move || solver.solve(&[], listener).unwrap());
        found.recv().unwrap();
        (interrupter, thread)
    };
    let [(first, first_thread), (second, second_thread)] = [None, Some(Duration::from_secs(600))].map(search);
    first.interrupt();
    assert_eq!(first_thread.join().unwrap().status, Status::Satisfiable);
    assert!(!second_thread.is_finished());
    second.interrupt();
    assert_eq!(second_thread.join().unwrap().status, Status::Satisfiable);
}

#[test]
fn the_portfolio_answers_what_is_too_hard_for_cores() {
    // Clause learning cannot count pigeons, and cutting planes can.
    let (holes, mut problem) = (14, Problem::new());
    let sits = |pigeon: i32, hole: i32| pigeon * holes + hole;
    for pigeon in 0..=holes {
        problem.add_soft_clause(&(1..=holes).map(|hole| sits(pigeon, hole)).collect::<Vec<_>>(), 1).unwrap();
    }
    for hole in 1..=holes {
        problem.add_linear((0..=holes).map(|pigeon| (1, sits(pigeon, hole))), Relation::AtMost, 1).unwrap();
    }
    let mut solver = IncrementalSolver::new(problem, Options::new().threads(1));
    let first = solver.solve(&[], |_| {}).unwrap();
    assert_eq!((first.status, first.cost), (Status::Optimum, Some(1.into())));
    assert!(!first.progress.workers.is_empty());
    // Its bound outlives the call.
    let other: Vec<_> = first.model.unwrap().numbers().map(|lit| -lit).collect();
    solver.problem_mut().add_clause(&other).unwrap();
    let second = solver.solve(&[], |_| {}).unwrap();
    assert_eq!((second.status, second.cost), (Status::Optimum, Some(1.into())));
}

#[test]
fn the_incremental_worker_goes_on_when_every_named_strategy_declines() {
    let options = Options::new().strategies(["cdcl".parse().unwrap()]).presolve(false);
    let mut solver = IncrementalSolver::new(read(&common::endless()), options);
    let interrupter = solver.interrupter();
    let (mut has_declined, mut later_reports) = (false, 0);
    let outcome = solver.solve(&[], |event| match event {
        Event::Notice(notice) => has_declined |= notice.contains("cdcl declines"),
        Event::Progress(progress) if has_declined && progress.upper_bound.is_some() => {
            later_reports += 1;
            (later_reports == 3).then(|| interrupter.interrupt());
        }
        _ => {}
    });
    assert_eq!(outcome.unwrap().status, Status::Satisfiable);
    assert!(later_reports >= 3, "it gave up before it was interrupted");
}

fn number(text: &str) -> Decimal {
    text.parse().unwrap()
}

#[test]
fn decimal_weights_and_coefficients_are_exact() {
    let mut problem = Problem::new();
    problem.add_linear([(number("0.1"), 1), (number("0.2"), 2)], Relation::Equal, number("0.3")).unwrap();
    problem.maximise([(number("0.1"), 1), (number("0.25"), 2), (Decimal::from(-2), 3)]).unwrap();
    let mut costs = Vec::new();
    let outcome = Solver::new(Options::new()).solve(&problem, |event| {
        if let Event::Improved(cost) = event {
            costs.push(cost.clone());
        }
    });
    let (outcome, best) = (outcome.unwrap(), number("0.35"));
    for cost in [outcome.cost.as_ref(), outcome.lower_bound(), outcome.upper_bound(), costs.last()] {
        assert_eq!(cost, Some(&best));
    }
}

#[test]
fn a_later_weight_may_have_more_decimal_places() {
    let mut solver = IncrementalSolver::new(read("min: -3 x1 -2 x2 ;\n+1 x1 +1 x2 <= 1 ;"), Options::new());
    assert_eq!(solver.solve(&[], |_| {}).unwrap().cost, Some((-3).into()));
    solver.problem_mut().minimise([(number("-0.5"), 1), (number("-0.75"), 2)]).unwrap();
    assert_eq!(solver.solve(&[], |_| {}).unwrap().cost, Some(number("-0.75")));

    let mut solver = IncrementalSolver::new(read("h 1 2 0\n3 -1 0\n4 -2 0\n"), Options::new());
    assert_eq!(solver.solve(&[], |_| {}).unwrap().cost, Some(3.into()));
    for (weight, optimum) in [("3.5", "3.5"), ("4.001", "4"), ("0.00001", "0.00001"), ("2", "2")] {
        solver.problem_mut().set_weight(0, number(weight)).unwrap();
        let outcome = solver.solve(&[], |_| {}).unwrap();
        assert_eq!([outcome.cost.as_ref(), outcome.lower_bound()], [Some(&number(optimum)); 2]);
    }
}

#[test]
fn negative_weights_and_reified_constraints_hold_in_every_kind_of_call() {
    let weighted = "-7.5 1 2 0\n-2 w 1*1 1*2 1*3 <= 1\n3 3 0\n1 -2 0\nh 1 -3 0\n";
    let reified = "min: 2 x1 3 x2 -6 x3 ;\nx3 ==> 1 x1 1 x2 >= 2 ;\nx3 <== 1 x1 >= 1 ;\n";
    for (text, assumption, costs) in [(weighted, 1, ["-4.5", "-2"]), (reified, -2, ["-1", "0"])] {
        let once = Solver::new(Options::new()).solve(&read(text), |_| {}).unwrap();
        let mut solver = IncrementalSolver::new(read(text), Options::new());
        let [free, assumed] = [&[][..], &[assumption]].map(|lits| solver.solve(lits, |_| {}).unwrap());
        assert_eq!([once.status, free.status, assumed.status], [Status::Optimum; 3]);
        assert_eq!(once.cost, free.cost);
        assert_eq!([free.cost, assumed.cost], costs.map(|cost| Some(number(cost))));
    }
}

#[test]
fn variables_that_an_opb_header_declares_are_in_every_model() {
    let problem = read("* #variable= 3 #constraint= 1\n+1 x1 +1 x3 >= 2 ;\n");
    let model = Solver::new(Options::new()).solve(&problem, |_| {}).unwrap().model.unwrap();
    assert!(model.literals().map(|literal| literal.to_string()).eq(["x1", "-x2", "x3"]));
    assert_eq!(optimal_models(&problem), [vec![1, -2, 3], vec![1, 2, 3]].into());
}
