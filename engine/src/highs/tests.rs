//! Tests of the interface to HiGHS against brute force.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use posse_problem::{Assignment, Lit, Var};

use super::{Callbacks, MipSettings, Program, RunEnd};
use crate::lp::RangeRow;

/// A program whose rows are tight or nearly tight at a planted point. The weights, up to `max_weight`, are often
/// nearly equal, because a difference of one is then hardest to tell from a rounding error.
fn random_program(rng: &mut Rng, vars: usize, max_weight: i64, max_cost: i64) -> Program {
    let weight = |rng: &mut Rng, top: i64, style: u8| match style {
        0 => rng.i64(1..=top),
        1 => (top - rng.i64(0..6)).max(1),
        2 => (top / 4 * rng.i64(1..=4) - rng.i64(0..4)).max(1),
        3 => [top - rng.i64(0..4), top / 2 + rng.i64(-1..2), rng.i64(1..4)][rng.usize(..3)].clamp(1, top),
        _ => (rng.i64(1..=top) >> rng.u32(0..=top.ilog2())).max(1),
    };
    let mut program = Program::new(vars);
    let planted: Assignment = (0..vars).map(|_| rng.bool()).collect();
    let style = rng.u8(..5);
    for var in Var::all(vars) {
        program.add_cost(var.lit(rng.bool()), weight(rng, max_cost, style));
    }
    for _ in 0..rng.usize(1..6) {
        let (style, top) = (rng.u8(..5), if rng.u8(..4) == 0 { 1 } else { max_weight });
        let mut terms = Vec::new();
        for var in Var::all(vars) {
            if rng.u8(..3) > 0 {
                terms.push((weight(rng, top, style), var.lit(rng.bool())));
            }
        }
        let sum: i64 = terms.iter().filter(|term| planted.holds(term.1)).map(|term| term.0).sum();
        let side = sum + rng.i64(-1..=1) * rng.i64(0..2);
        let range = match rng.u8(..5) {
            0 => side..=side,
            1 => side - 1..=side + 1,
            2 => 0..=side,
            _ => side..=i64::MAX,
        };
        program.add_row(RangeRow::new(terms, range));
    }
    program
}

/// The solutions with their costs, cheapest first.
fn solutions(program: &Program) -> Vec<(i64, Assignment)> {
    let feasible = Assignment::every(program.vars()).filter(|point| program.is_feasible(point));
    let mut solutions: Vec<_> = feasible.map(|point| (program.cost(&point), point)).collect();
    solutions.sort_by_key(|solution| solution.0);
    solutions
}

/// Checks each solution, records the lowest cost, and makes its suggestion after `delay` calls.
struct Recorder<'a> {
    program: &'a Program,
    cheapest: Option<i64>,
    suggestion: Option<Assignment>,
    delay: usize,
}

impl Callbacks for Recorder<'_> {
    fn should_stop(&mut self) -> bool {
        false
    }

    fn solution(&mut self, solution: &Assignment) {
        let cost = self.program.cost(solution);
        assert!(self.program.is_feasible(solution) && self.cheapest.is_none_or(|cheapest| cost < cheapest));
        self.cheapest = Some(cost);
    }

    fn suggest(&mut self, _below: i64) -> Option<Assignment> {
        self.delay = self.delay.saturating_sub(1);
        let suggestion = self.suggestion.take_if(|_| self.delay == 0)?;
        self.cheapest = self.cheapest.into_iter().chain([self.program.cost(&suggestion)]).min();
        Some(suggestion)
    }
}

/// Runs branch and cut with a cutoff and a suggestion near the optimum. Returns whether it ends with the optimum.
fn finds_optimum(rng: &mut Rng, program: &Program) -> bool {
    let solutions = solutions(program);
    let mut good = || solutions.get(rng.usize(..3)).filter(|_| rng.u8(..3) == 0).cloned();
    let (suggestion, cutoff) = (good().map(|good| good.1), good().map(|good| good.0));
    let settings = MipSettings {
        cutoff: cutoff.map(|cutoff| cutoff + 1),
        seed: rng.u64(..),
        sub_mips: rng.bool(),
        strong_branching: rng.u8(..3),
    };
    let mut recorder = Recorder { program, cheapest: None, suggestion, delay: 0 };
    let end = program.branch_and_cut(&settings, &mut recorder);
    end == RunEnd::Finished && recorder.cheapest == solutions.first().map(|solution| solution.0)
}

#[test]
fn small_programs_are_solved_on_several_threads_at_once() {
    std::thread::scope(|scope| {
        for seed in 0..3 {
            scope.spawn(move || {
                let mut rng = Rng::with_seed(seed);
                for round in 0..40 {
                    let mut program = random_program(&mut rng, round % 10, 9, 9);
                    for _ in 0..rng.usize(..=program.vars() / 3) {
                        program.fix(Lit::from_index(rng.usize(..2 * program.vars())));
                    }
                    assert!(finds_optimum(&mut rng, &program), "{program:?}");
                }
            });
        }
    });
}

#[test]
fn large_numbers_give_only_true_solutions_and_often_the_best() {
    let mut rng = Rng::with_seed(3);
    for (max_weight, max_cost) in [(1 << 17, 9), (1 << 44, 9), (9, 1 << 44), (1 << 25, 1 << 34)] {
        let programs: Vec<_> = (0..30).map(|_| random_program(&mut rng, 9, max_weight, max_cost)).collect();
        let solved = programs.iter().filter(|program| finds_optimum(&mut rng, program)).count();
        assert!(solved >= 10, "only {solved} optima at weights {max_weight} and costs {max_cost}");
    }
}

#[test]
fn a_callback_can_stop_the_search_or_panic() {
    let mut rng = Rng::with_seed(5);
    let mut market_split = Program::new(40);
    for _ in 0..5 {
        let terms = Var::all(40).map(|var| (rng.i64(1..100), var.positive()));
        market_split.add_row(RangeRow::new(terms.collect(), 1000..=1000));
    }
    assert_eq!(market_split.branch_and_cut(&MipSettings::default(), &mut || true), RunEnd::Stopped);
    let mut broken = || -> bool { panic!("the callback is broken") };
    let panic =
        catch_unwind(AssertUnwindSafe(|| market_split.branch_and_cut(&MipSettings::default(), &mut broken)));
    assert_eq!(panic.unwrap_err().downcast_ref(), Some(&"the callback is broken"));
}

#[test]
fn the_optimum_may_be_suggested_at_any_moment() {
    let mut rng = Rng::with_seed(0);
    for _ in 0..60 {
        let program = random_program(&mut rng, 14, 60, 4);
        let Some((optimum, best)) = solutions(&program).into_iter().next() else { continue };
        for delay in 1..=30 {
            let mut recorder =
                Recorder { program: &program, cheapest: None, suggestion: Some(best.clone()), delay };
            let end = program.branch_and_cut(&MipSettings::default(), &mut recorder);
            assert_eq!((end, recorder.cheapest), (RunEnd::Finished, Some(optimum)));
        }
    }
}
