//! Several ranks, whose letters stay in this process.

use std::thread;

use posse_strategies::Halt;

use super::faults::{answer, linger, point, scripted, two_costs};
use super::{Arrangements, Case, everyone, plain, seeds, solve_with};
use crate::{Cluster, Interrupter, Options, Solver, Status};

/// Runs `lead` as rank 0, beside a rank for each of `others`. It also gets their interrupters.
fn on_cluster(others: &[Options], lead: impl FnOnce(&Arrangements, &[Interrupter])) {
    let mut ranks = Cluster::simulated(others.len() + 1);
    let (mut interrupters, mut threads) = (Vec::new(), Vec::new());
    for (cluster, options) in ranks.split_off(1).into_iter().zip(others) {
        let mut solver = Solver::new(options.clone());
        interrupters.push(solver.interrupter());
        threads.push(thread::spawn(move || {
            solver.assist(&cluster);
            cluster.leave();
        }));
    }
    lead(&Arrangements { cluster: Some(ranks[0].clone()), ..Arrangements::default() }, &interrupters);
    ranks.remove(0).leave();
    for thread in threads {
        thread.join().unwrap();
    }
}

/// A rank that contributes nothing.
fn idle() -> Options {
    plain().threads(1).strategies([scripted(linger)])
}

#[test]
fn ranks_agree_with_a_lone_worker_and_spare_its_optimum() {
    let options = |seed| plain().threads(1).strategies(everyone(seed, true));
    on_cluster(&[1, 2, 3, 4].map(options), |arrangements, _| {
        for case in seeds(100).map(Case::large) {
            assert!(case.check_with(arrangements.clone(), &idle()));
            assert!(case.check_with(arrangements.clone(), &options(case.seed)));
        }
    });
}

#[test]
fn the_default_plan_runs_on_each_presolved_part_on_every_rank() {
    on_cluster(&vec![Options::new().threads(2); 2], |arrangements, _| {
        for case in seeds(60).map(Case::large) {
            let outcome =
                solve_with(arrangements.clone(), &case.problem, &idle().presolve(true), None, &mut |_| {});
            let model = outcome.unwrap().model;
            assert_eq!(model.map(|model| case.cost(&model.assignment)), case.optimum);
        }
    });
}

#[test]
fn a_bound_and_a_solution_from_opposite_leaves_meet() {
    let lone = |script| plain().threads(1).strategies([scripted(script)]);
    let lower = lone(|worker| worker.raise_lower_bound(&3.into()));
    let upper = lone(|worker| Ok(_ = worker.offer(&point([true, false]))));
    on_cluster(&[idle(), idle(), lower, idle(), upper], |arrangements, _| {
        let outcome = solve_with(arrangements.clone(), &two_costs(), &idle(), None, &mut |_| {});
        assert_eq!(answer(outcome), (Status::Optimum, Some(3.into())));
    });
}

#[test]
fn a_clause_crosses_the_tree() {
    let lone = |script| plain().threads(1).strategies([scripted(script)]);
    let sender = lone(|worker| {
        worker.share(&[posse_problem::Lit::from_dimacs(1)]);
        Ok(())
    });
    let receiver = lone(|worker| {
        let mut clauses = posse_problem::Clauses::default();
        while clauses.is_empty() {
            worker.checkpoint()?;
            worker.receive(&mut clauses);
        }
        worker.offer(&point([clauses[0][0].is_positive(), false]));
        worker.settle()
    });
    on_cluster(&[idle(), receiver, sender], |arrangements, _| {
        let outcome = solve_with(arrangements.clone(), &two_costs(), &idle(), None, &mut |_| {});
        assert_eq!(answer(outcome), (Status::Optimum, Some(3.into())));
    });
}

#[test]
fn an_interruption_of_any_rank_makes_the_leader_answer() {
    let finder =
        plain().threads(1).strategies([scripted(|worker| Ok(_ = worker.offer(&point([false, true]))))]);
    on_cluster(&[idle(), idle(), finder], |arrangements, interrupters| {
        let mut solver = Solver::new(idle());
        solver.lead(arrangements.cluster.as_ref().unwrap());
        let mut problem = crate::Problem::new();
        problem.stated = two_costs();
        let outcome = solver.solve(&problem, |event| {
            if let crate::Event::Improved(_) = event {
                interrupters[1].interrupt();
            }
        });
        assert_eq!(answer(outcome), (Status::Satisfiable, Some(5.into())));
    });
}

#[test]
fn the_race_outlives_the_strategies_that_the_leader_was_dealt() {
    let decliner = scripted(|_| Err(Halt::Declined("it is too small".into())));
    let options = plain().threads(1).strategies([decliner, "oll".parse().unwrap()]);
    on_cluster(&[idle()], |arrangements, _| {
        let outcome = solve_with(arrangements.clone(), &two_costs(), &options, None, &mut |_| {});
        assert_eq!(answer(outcome), (Status::Optimum, Some(3.into())));
    });
}

#[test]
fn the_user_hears_of_a_worker_that_another_rank_loses() {
    let faulty = scripted(|_| panic!("on purpose"));
    on_cluster(&[plain().threads(1).strategies([faulty])], |arrangements, interrupters| {
        let mut notices = Vec::new();
        let outcome = solve_with(arrangements.clone(), &two_costs(), &idle(), None, &mut |event| {
            if let crate::Event::Notice(text) = event {
                notices.push(text.to_owned());
                interrupters[0].interrupt();
            }
        });
        assert_eq!(answer(outcome), (Status::Unknown, None));
        assert_eq!(notices, ["rank 1: scripted failed and is dropped: on purpose"]);
    });
}
