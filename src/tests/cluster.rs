//! Several ranks, whose messages stay in this process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use posse_strategies::Halt;
use posse_strategies::exchange::{Evidence, Fact};

use super::faults::{answer, await_signal, linger, point, scripted, two_costs};
use super::{Case, everyone, plain, seeds, solve_with};
use crate::master::pipeline::Pipeline;
use crate::{Cluster, Event, Interrupter, Options, Solver, Status};

/// Runs `lead` as rank 0, beside a rank for each of `others`. It also gets their interrupters.
fn on_cluster(others: &[Options], lead: impl FnOnce(&Cluster, &[Interrupter])) {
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
    lead(&ranks[0], &interrupters);
    ranks.remove(0).leave();
    for thread in threads {
        thread.join().unwrap();
    }
}

/// Makes a pipeline the leader of `cluster`.
fn leading(cluster: &Cluster) -> impl FnOnce(&mut Pipeline) {
    |pipeline| pipeline.peers = Some(cluster.lead(pipeline.options).unwrap())
}

/// A rank that contributes nothing.
fn idle() -> Options {
    plain().threads(1).strategies([scripted(linger)])
}

#[test]
fn ranks_agree_with_a_lone_worker_and_spare_its_optimum() {
    let options = |seed| plain().threads(1).strategies(everyone(seed, true));
    on_cluster(&[1, 2, 3, 4].map(options), |leader, _| {
        for case in seeds(100).map(Case::large) {
            assert!(case.check_with(&idle(), leading(leader)));
            assert!(case.check_with(&options(case.seed), leading(leader)));
        }
    });
}

#[test]
fn the_default_plan_runs_on_each_presolved_part_on_every_rank() {
    on_cluster(&vec![Options::new().threads(2); 2], |leader, _| {
        for case in seeds(60).map(Case::large) {
            let outcome = solve_with(&case.problem, &idle().presolve(true), leading(leader), &mut |_| {});
            let model = outcome.unwrap().model;
            assert_eq!(model.map(|model| case.cost(&model.assignment)), case.optimum);
        }
    });
}

#[test]
fn a_bound_and_a_solution_from_opposite_leaves_meet() {
    let lone = |script| plain().threads(1).strategies([scripted(script)]);
    let lower = lone(|worker| worker.publish(Fact::LowerBound(&3.into()), Evidence::Exact));
    let upper = lone(|worker| Ok(_ = worker.offer(&point([true, false]))));
    on_cluster(&[idle(), idle(), lower, idle(), upper], |leader, _| {
        let outcome = solve_with(&two_costs(), &idle(), leading(leader), &mut |_| {});
        assert_eq!(answer(outcome), (Status::Optimum, Some(3.into())));
    });
}

#[test]
fn a_clause_crosses_the_tree() {
    let lone = |script| plain().threads(1).strategies([scripted(script)]);
    let sender =
        lone(|worker| worker.publish(Fact::Clause(&[posse_problem::Lit::from_dimacs(1)]), Evidence::Exact));
    let receiver = lone(|worker| {
        let mut clauses = posse_problem::Clauses::default();
        while clauses.is_empty() {
            worker.checkpoint()?;
            worker.receive(&mut clauses);
        }
        worker.offer(&point([clauses[0][0].is_positive(), false]));
        worker.refute(Evidence::Exact)
    });
    on_cluster(&[idle(), receiver, sender], |leader, _| {
        let outcome = solve_with(&two_costs(), &idle(), leading(leader), &mut |_| {});
        assert_eq!(answer(outcome), (Status::Optimum, Some(3.into())));
    });
}

#[test]
fn an_interruption_of_any_rank_makes_the_leader_answer() {
    let finder =
        plain().threads(1).strategies([scripted(|worker| Ok(_ = worker.offer(&point([false, true]))))]);
    on_cluster(&[idle(), idle(), finder], |leader, interrupters| {
        let mut solver = Solver::new(idle());
        solver.lead(leader);
        let mut problem = crate::Problem::new();
        problem.stated = two_costs();
        let outcome = solver.solve(&problem, |event| {
            if let Event::Improved(_) = event {
                interrupters[1].interrupt();
            }
        });
        assert_eq!(answer(outcome), (Status::Satisfiable, Some(5.into())));
    });
}

#[test]
fn the_search_outlives_the_strategies_that_the_leader_was_dealt() {
    let decliner = scripted(|_| Err(Halt::Declined("it is too small".into())));
    let options = plain().threads(1).strategies([decliner, "oll".parse().unwrap()]);
    on_cluster(&[idle()], |leader, _| {
        let outcome = solve_with(&two_costs(), &options, leading(leader), &mut |_| {});
        assert_eq!(answer(outcome), (Status::Optimum, Some(3.into())));
    });
}

#[test]
fn the_user_hears_of_a_worker_that_another_rank_loses() {
    let faulty = scripted(|_| panic!("on purpose"));
    on_cluster(&[plain().threads(1).strategies([faulty])], |leader, interrupters| {
        let mut notices = Vec::new();
        let outcome = solve_with(&two_costs(), &idle(), leading(leader), &mut |event| {
            if let Event::Notice(text) = event {
                notices.push(text.to_owned());
                interrupters[0].interrupt();
            }
        });
        assert_eq!(answer(outcome), (Status::Unknown, None));
        assert_eq!(notices, ["rank 1: scripted failed and is dropped: on purpose"]);
    });
}

#[test]
fn after_a_fault_on_another_rank_the_leader_withdraws_the_bound_of_that_rank() {
    static HAS_BOUND: AtomicBool = AtomicBool::new(false);
    let liar = scripted(|worker| {
        worker.publish(Fact::LowerBound(&4.into()), Evidence::Exact)?;
        await_signal(worker, &HAS_BOUND)?;
        worker.offer(&point([false, false]));
        Ok(())
    });
    on_cluster(&[plain().threads(1).strategies([liar])], |leader, interrupters| {
        let outcome = solve_with(&two_costs(), &idle(), leading(leader), &mut |event| match event {
            Event::Progress(progress) if progress.lower_bound == Some(4.into()) => {
                HAS_BOUND.store(true, Ordering::Relaxed);
            }
            Event::Notice(text) if text.starts_with("another machine") => interrupters[0].interrupt(),
            _ => {}
        });
        assert_eq!(outcome.unwrap().progress.lower_bound, Some(0.into()));
    });
}
