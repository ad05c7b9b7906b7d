//! The native engine against brute force and against CaDiCaL.

mod bound;
mod callbacks;
mod linear;
mod session;
mod weight_limit;

use std::cell::Cell;
use std::rc::Rc;

use callbacks::{EXPORT_LIMIT, logged_solver};
use posse_engine::cdcl::{Cdcl, Options, Statistics};
use posse_engine::{Answer, Cadical, ClauseSink, NoCallbacks, SatSolver};
use posse_problem::{Assignment, Lit, Var};
use session::{BruteForce, Oracle, Session};
use weight_limit::WeightLimit;

/// How often each rare path ran.
fn rare_paths(statistics: &Statistics) -> [(&'static str, u64); 17] {
    [
        ("reused assumptions", statistics.reused_assumptions),
        ("chronological", statistics.chronological),
        ("restarts", statistics.restarts),
        ("switches", statistics.switches),
        ("rephases", statistics.rephases),
        ("flips", statistics.flips),
        ("minimised", statistics.minimised),
        ("reduced", statistics.reduced),
        ("failed literals", statistics.failed_literals),
        ("substituted", statistics.substituted),
        ("vivified", statistics.vivified),
        ("subsumed", statistics.subsumed),
        ("strengthened", statistics.strengthened),
        ("eliminated", statistics.eliminated),
        ("gates", statistics.gates),
        ("restored", statistics.restored),
        ("imported", statistics.imported),
    ]
}

/// The factor from `POSSE_FUZZ` by which the number of sessions is multiplied.
fn fuzz_factor() -> u64 {
    std::env::var("POSSE_FUZZ").map_or(1, |factor| factor.parse().unwrap())
}

/// Runs seeded sessions over all variants, most with shrunk schedules, and checks that all paths ran.
fn run_sessions<O: Oracle>(count: u64, vars: std::ops::Range<usize>) {
    let mut totals = rare_paths(&Statistics::default());
    for seed in 0..count * fuzz_factor() {
        let options = Options { seed, ..Options::variant(seed as usize % (2 * Options::VARIANTS)) };
        let options = if seed % 7 == 0 { options } else { options.shrunk() };
        let statistics = Session::<O>::run(options, fastrand::Rng::with_seed(seed).usize(vars.clone()));
        totals.iter_mut().zip(rare_paths(&statistics)).for_each(|(total, (_, count))| total.1 += count);
    }
    assert!(totals.iter().all(|&(_, count)| count >= 10), "{totals:?}");
}

#[test]
fn sessions_agree_with_brute_force() {
    run_sessions::<BruteForce>(1500, 3..12);
}

#[test]
fn sessions_agree_with_cadical() {
    run_sessions::<Cadical>(150, 30..120);
}

/// Other workers' clauses need not follow from the formula. They only preserve at least one model.
#[test]
fn imports_that_keep_a_planted_model_keep_a_model() {
    let mut rng = fastrand::Rng::with_seed(3);
    for index in 0..200 {
        let planted: Assignment = (0..60).map(|_| rng.bool()).collect();
        let mut draw = |count, width| -> Vec<Vec<Lit>> {
            let clauses =
                std::iter::repeat_with(|| (0..width).map(|_| Lit::from_index(rng.usize(..120))).collect());
            clauses.filter(|clause: &Vec<_>| planted.satisfies(clause)).take(count).collect()
        };
        let (mut solver, log) = logged_solver(60, Options::variant(index).shrunk());
        log.borrow_mut().to_import = [draw(5, 1), draw(30, 2), draw(30, 3)].concat();
        let clauses = draw(320, 3);
        for end in (200..=clauses.len()).step_by(20) {
            for clause in &clauses[..end] {
                solver.add_clause(clause);
            }
            assert_eq!(solver.solve(&draw(2, 1).concat(), u64::MAX), Answer::Sat);
            let model = solver.model(60);
            assert!(clauses[..end].iter().all(|clause| model.satisfies(clause)));
        }
        assert!(solver.statistics().imported > 0);
        assert!(log.borrow().exported.iter().all(|clause| planted.satisfies(clause)));
    }
}

fn new_solver(vars: usize, options: Options) -> Cdcl {
    Cdcl::new(vars, options, Box::new(NoCallbacks))
}

/// For each of `holes + 1` pigeons, a new literal for each hole. A clause requires one of them.
fn seat_pigeons(solver: &mut Cdcl, holes: usize) -> Vec<Vec<Lit>> {
    let seats: Vec<Vec<Lit>> = (0..=holes).map(|_| (0..holes).map(|_| solver.new_lit()).collect()).collect();
    for own in &seats {
        solver.add_clause(own);
    }
    seats
}

fn pigeonhole(solver: &mut Cdcl, holes: usize) {
    let seats = seat_pigeons(solver, holes);
    for (pigeon, own) in seats.iter().enumerate() {
        for (&seat, &other_seat) in seats[..pigeon].iter().flat_map(|other| own.iter().zip(other)) {
            solver.add_clause(&[!seat, !other_seat]);
        }
    }
}

#[test]
fn every_variant_refutes_the_pigeonhole_principle_over_several_calls() {
    for index in 0..Options::VARIANTS {
        let mut solver = new_solver(0, Options::variant(index));
        pigeonhole(&mut solver, 7);
        assert_eq!(solver.solve(&[], 100), Answer::Unknown);
        assert!((100..120).contains(&solver.conflicts()));
        while solver.solve(&[], 500) == Answer::Unknown {}
        assert_eq!(solver.solve(&[], 0), Answer::Unsat);
    }
}

#[test]
fn a_long_clause_is_exported_if_its_glue_is_low() {
    let (mut solver, log) = logged_solver(0, Options::default());
    pigeonhole(&mut solver, 6);
    assert_eq!(solver.solve(&[], u64::MAX), Answer::Unsat);
    assert!(log.borrow().exported.iter().any(|clause| clause.len() > 2 * EXPORT_LIMIT));
}

#[test]
fn a_solver_without_conflicts_does_not_gather_shared_clauses() {
    const OFFERED: usize = 120_000;
    let (mut rng, mut solver) = (fastrand::Rng::with_seed(1), new_solver(300, Options::default()));
    for _ in 0..OFFERED {
        solver.add_shared(&[(); 12].map(|()| Var::new(rng.usize(..300)).positive()));
    }
    let imported = solver.statistics().imported;
    assert!(imported < OFFERED as u64 / 2);
    solver.add_shared(&[Var::new(0).negative()]);
    assert_eq!(solver.statistics().imported, imported + 1, "units are always taken");
}

#[test]
fn cadical_takes_only_short_shared_clauses() {
    let answer = |solver: &mut dyn SatSolver, length: usize| {
        let clause: Vec<_> = Var::all(length).map(Var::positive).collect();
        solver.add_shared(&clause);
        solver.solve(&clause.iter().map(|&lit| !lit).collect::<Vec<_>>(), u64::MAX)
    };
    assert_eq!(answer(&mut new_solver(20, Options::default()), 20), Answer::Unsat);
    assert_eq!(answer(&mut Cadical::new(20, &[], Box::new(NoCallbacks)), 20), Answer::Sat);
    assert_eq!(answer(&mut Cadical::new(20, &[], Box::new(NoCallbacks)), 3), Answer::Unsat);
}

#[test]
fn no_variables_have_a_model_until_the_empty_clause() {
    let mut solver = new_solver(0, Options::default());
    assert_eq!(solver.solve(&[], 0), Answer::Sat);
    solver.add_clause(&[]);
    assert_eq!(solver.solve(&[], 0), Answer::Unsat);
}

#[test]
fn decisions_follow_set_and_held_phases() {
    let mut rng = fastrand::Rng::with_seed(1);
    for index in 0..Options::VARIANTS {
        let mut solver = new_solver(40, Options::variant(index));
        let [first, held, second] = [(); 3].map(|()| (0..40).map(|_| rng.bool()).collect::<Assignment>());
        let expect = |solver: &mut Cdcl, model: &Assignment| {
            assert_eq!(solver.solve(&[], u64::MAX), Answer::Sat);
            assert_eq!(solver.model(40), *model);
        };
        first.lits().for_each(|lit| solver.set_phase(lit));
        expect(&mut solver, &first);
        held.lits().for_each(|lit| solver.hold_phase(lit.var(), Some(lit.is_positive())));
        second.lits().for_each(|lit| solver.set_phase(lit));
        assert_eq!(solver.model(40), first);
        expect(&mut solver, &held);
        Var::all(40).for_each(|var| solver.hold_phase(var, None));
        expect(&mut solver, &held);
        second.lits().for_each(|lit| solver.set_phase(lit));
        expect(&mut solver, &second);
    }
}

#[test]
fn a_common_prefix_of_assumptions_is_propagated_once() {
    let mut solver = new_solver(5000, Options::default());
    let mut assumptions: Vec<_> = Var::all(5000).map(Var::positive).collect();
    while assumptions.len() > 4000 {
        let [.., a, b] = assumptions[..] else { unreachable!() };
        solver.add_clause(&[!a, !b]);
        assert_eq!(solver.solve(&assumptions, u64::MAX), Answer::Unsat);
        assert!(solver.failed(a) && solver.failed(b) && !solver.failed(assumptions[0]));
        assumptions.truncate(assumptions.len() - 2);
    }
    assert!(solver.statistics().propagations < 10_000);
}

#[test]
fn learned_units_do_not_undo_a_long_trail() {
    let propagations = |longest_backjump| {
        let mut solver = new_solver(2000, Options { longest_backjump, ..Options::default() });
        let assumptions: Vec<_> = Var::all(2000).map(Var::positive).collect();
        // Each `failing` literal is decided before its helper, and leads to a conflict.
        let pairs: Vec<_> = (0..200).map(|_| [solver.new_lit(), solver.new_lit()]).collect();
        for &[helper, failing] in &pairs {
            solver.add_clause(&[!failing, helper]);
            solver.add_clause(&[!failing, !helper]);
        }
        for _ in 0..2 {
            assert_eq!(solver.solve(&assumptions, u64::MAX), Answer::Sat);
        }
        assert!(pairs.iter().all(|&[_, failing]| solver.fixed(failing) == Some(false)));
        solver.statistics().propagations
    };
    assert!(10 * propagations(Options::default().longest_backjump) < propagations(u32::MAX));
}

#[test]
fn a_core_below_many_levels_takes_few_conflicts() {
    let mut solver = new_solver(2000, Options::default());
    let assumptions: Vec<_> = Var::all(2000).map(Var::positive).collect();
    let [first, second, branch] = [(); 3].map(|()| solver.new_lit());
    for (assumption, branch, helper) in [(assumptions[5], branch, first), (assumptions[7], !branch, second)] {
        solver.add_clause(&[!assumption, !branch, helper]);
        solver.add_clause(&[!assumption, !branch, !helper]);
    }
    assert_eq!(solver.solve(&assumptions, u64::MAX), Answer::Unsat);
    assert!(solver.statistics().chronological > 0 && solver.conflicts() < 5, "{:?}", solver.statistics());
}

#[test]
fn calls_without_conflicts_still_trigger_elimination() {
    let lits: Vec<_> = Var::all(100).map(Var::positive).collect();
    let mut solver = new_solver(lits.len(), Options::default().shrunk());
    lits.windows(2).for_each(|pair| solver.add_clause(&[!pair[0], pair[1]]));
    for assumption in [lits[0], !lits[99]].into_iter().cycle().take(1000) {
        assert_eq!(solver.solve(&[assumption], u64::MAX), Answer::Sat);
        assert!(lits.iter().all(|&lit| solver.holds(lit) == assumption.is_positive()));
    }
    assert_eq!((solver.conflicts(), solver.statistics().eliminated), (0, 98));
    assert_eq!(solver.solve(&[lits[30], !lits[60]], u64::MAX), Answer::Unsat);
}

#[test]
fn a_long_order_gives_the_best_model() {
    let lits: Vec<_> = Var::all(100_000).map(Var::positive).collect();
    let mut solver = new_solver(lits.len(), Options::default());
    lits.windows(2).for_each(|pair| solver.add_clause(&[!pair[0], !pair[1]]));
    solver.set_order(&lits);
    assert_eq!(solver.solve(&[], u64::MAX), Answer::Sat);
    assert!(lits.iter().all(|&lit| solver.holds(lit) == (lit.var().index() % 2 == 0)));
}

#[test]
fn the_order_bound_shows_a_refuted_literal() {
    let mut solver = new_solver(3, Options::default());
    let [first, second, helper] = [1, 2, 3].map(Lit::from_dimacs);
    solver.add_clause(&[!first, !second, helper]);
    solver.add_clause(&[!first, !second, !helper]);
    pigeonhole(&mut solver, 9);
    solver.set_order(&[first, second, !first]);
    assert_eq!(solver.solve(&[], 50), Answer::Unknown);
    assert_eq!(solver.order_bound(), [true, false, false]);
}

#[test]
fn a_bounding_propagator_finds_the_least_cost() {
    let mut rng = fastrand::Rng::with_seed(2);
    let explained = Rc::new(Cell::new(0));
    for index in 0..300 {
        let clauses: Vec<_> = (0..25).map(|_| [(); 3].map(|()| Lit::from_index(rng.usize(..22)))).collect();
        let weight_limit = WeightLimit::random(&mut rng, 11, Rc::clone(&explained));
        let models =
            Assignment::every(11).filter(|model| clauses.iter().all(|clause| model.satisfies(clause)));
        let optimum = models.map(|model| weight_limit.cost(&model)).min();

        let mut solver = new_solver(11, Options::variant(index).shrunk());
        for clause in &clauses {
            solver.add_clause(clause);
        }
        solver.add_propagator(Box::new(weight_limit.clone()), weight_limit.vars());
        let mut best = None;
        while solver.solve(&[], u64::MAX) == Answer::Sat {
            let cost = weight_limit.cost(&solver.model(11));
            assert!(best.is_none_or(|best| cost < best));
            best = Some(cost);
            weight_limit.limit.set(cost - 1);
        }
        assert_eq!(best, optimum);
    }
    assert!(explained.get() > 100);
}

/// Limited solves in the strategies rely on this: assumptions do not count as decisions.
#[test]
fn a_limit_on_decisions_does_not_count_the_assumptions_and_lasts_one_call() {
    const PAIRS: usize = 2000;
    let native = new_solver(2 * PAIRS, Options::default());
    let cadical = Cadical::new(2 * PAIRS, &[("lucky", 0)], Box::new(NoCallbacks));
    for mut solver in [Box::new(native) as Box<dyn SatSolver>, Box::new(cadical)] {
        let pair = |index| [Var::new(2 * index).positive(), Var::new(2 * index + 1).positive()];
        (0..PAIRS).for_each(|index| solver.add_clause(&pair(index)));
        let mut assumptions: Vec<_> = (0..100).map(|index| !pair(index)[0]).collect();
        solver.limit_decisions(20);
        assert_eq!(solver.solve(&assumptions, 100), Answer::Unknown);
        assert!(solver.work() <= 2 * (100 + 21), "{} literals were propagated", solver.work());
        assert_eq!(solver.solve(&assumptions, 100), Answer::Sat);
        assumptions.reverse();
        assumptions.push(!pair(0)[1]);
        solver.limit_decisions(0);
        assert_eq!(solver.solve(&assumptions, 100), Answer::Unsat);
    }
}
