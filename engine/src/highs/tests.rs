//! The adapter against brute force.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use posse_problem::{Assignment, Lit, Var};

use super::safety::{HEAVIEST_IN_ROW, LARGEST_OBJECTIVE};
use super::{End, Monitor, Program, Relaxation, Search};

/// Rows that a hidden point meets with little or no room, with weights up to `heaviest` that are
/// often nearly equal: there one unit is hardest to tell from a rounding error.
fn random_program(rng: &mut Rng, vars: usize, heaviest: i64, dearest: i64) -> Program {
    let weight = |rng: &mut Rng, top: i64, style: u8| match style {
        0 => rng.i64(1..=top),
        1 => (top - rng.i64(0..6)).max(1),
        2 => (top / 4 * rng.i64(1..=4) - rng.i64(0..4)).max(1),
        3 => [top - rng.i64(0..4), top / 2 + rng.i64(-1..2), rng.i64(1..4)][rng.usize(..3)].clamp(1, top),
        _ => (rng.i64(1..=top) >> rng.u32(0..=top.ilog2())).max(1),
    };
    let mut program = Program::new(vars);
    let hidden: Assignment = (0..vars).map(|_| rng.bool()).collect();
    let style = rng.u8(..5);
    for var in Var::all(vars) {
        program.add_cost(var.lit(rng.bool()), weight(rng, dearest, style));
    }
    for _ in 0..rng.usize(1..6) {
        let (style, top) = (rng.u8(..5), if rng.u8(..4) == 0 { 1 } else { heaviest });
        let mut terms = Vec::new();
        for var in Var::all(vars) {
            if rng.u8(..3) > 0 {
                terms.push((weight(rng, top, style), var.lit(rng.bool())));
            }
        }
        let sum: i64 = terms.iter().filter(|term| hidden.holds(term.1)).map(|term| term.0).sum();
        let side = sum + rng.i64(-1..=1) * rng.i64(0..2);
        match rng.u8(..5) {
            0 => program.add_row(terms, side..=side),
            1 => program.add_row(terms, side - 1..side + 2),
            2 => program.add_row(terms, ..=side),
            _ => program.add_row(terms, side..),
        }
    }
    program
}

/// Small changes to a program with nearly parallel rows. Given weights of 2^16 as they are, HiGHS often
/// misses its optimum.
fn treacherous_program(rng: &mut Rng, top: i64, dearest: i64) -> Program {
    let half = top / 2;
    let costs = [(1, 0), (1, 5), (-1, 3), (1, 5), (1, 5), (-1, 2), (-1, 4), (1, 0), (-1, 0)];
    let rows = [
        [-3406, -65324, -11126, 15520, 0, 30441, 33497, 5464, -62153].map(|weight| (weight * top) >> 16),
        [top - 1, 0, top - 1, top - 2, half + 1, 2 - top, 1 - top, 1, 2],
        [5 - top, top - 1, top - 4, top, -top, top, 3 - top, top - 4, top - 3],
        [half - 1, 0, 0, 2, 1 - half, top - 3, 1, 3, 1],
    ];
    let mut program = Program::new(costs.len());
    for ((sign, less), var) in costs.into_iter().zip(Var::all(costs.len())) {
        program.add_cost(var.positive(), sign * (dearest - less) + rng.i64(-1..2));
    }
    let [first, second, equation, last] = rows.map(|row| {
        let terms = row.into_iter().zip(Var::all(row.len())).map(|(weight, var)| {
            let change = if weight != 0 && rng.u8(..4) == 0 { rng.i64(-1..2) } else { 0 };
            ((weight + change).clamp(-top, top), var.positive())
        });
        terms.collect::<Vec<_>>()
    });
    let side: i64 = [1, 3, 6, 8].iter().map(|&index| equation[index].0).sum();
    let without_zeros = |terms: Vec<(i64, Lit)>| terms.into_iter().filter(|term| term.0 != 0);
    program.add_row(without_zeros(first), (-78460 * top) >> 16..);
    program.add_row(without_zeros(second), 1..);
    program.add_row(without_zeros(equation), side..=side);
    program.add_row(without_zeros(last), 3..);
    program
}

/// The solutions with their costs, cheapest first. A Gray code keeps the sums of the rows up to date.
fn solutions(program: &Program) -> Vec<(i64, Assignment)> {
    let rows: Vec<_> = program.rows_from(0).collect();
    let mut columns = vec![vec![0; rows.len()]; program.vars()];
    for (index, row) in rows.iter().enumerate() {
        row.entries.iter().for_each(|&(weight, var)| columns[var.index()][index] = weight);
    }
    let (mut point, mut sums) = (Assignment::all_false(program.vars()), vec![0; rows.len()]);
    let mut solutions = Vec::new();
    for step in 0..1_u32 << program.vars() {
        if step > 0 {
            let var = Var::new(step.trailing_zeros() as usize);
            point.set(var.lit(!point.value(var)));
            let sign = if point.value(var) { 1 } else { -1 };
            sums.iter_mut().zip(&columns[var.index()]).for_each(|(sum, weight)| *sum += sign * weight);
        }
        if rows.iter().zip(&sums).all(|(row, &sum)| row.admits(sum)) && program.is_feasible(&point) {
            solutions.push((program.cost(&point), point.clone()));
        }
    }
    solutions.sort_by_key(|solution| solution.0);
    solutions
}

/// Checks all that it is told, and suggests a solution.
struct Sceptic<'a> {
    program: &'a Program,
    optimum: Option<i64>,
    suggestion: Option<Assignment>,
}

impl Monitor for Sceptic<'_> {
    fn should_stop(&mut self) -> bool {
        false
    }

    fn solution(&mut self, solution: &Assignment, cost: i64) {
        assert!(self.program.is_feasible(solution) && self.program.cost(solution) == cost);
    }

    fn bound(&mut self, lower: i64) {
        assert!(self.optimum.is_none_or(|optimum| lower <= optimum));
    }

    fn suggest(&mut self, _below: i64) -> Option<Assignment> {
        self.suggestion.take()
    }
}

/// Solves `program` from a start, cutoff and suggestion near its optimum, and checks any proof.
fn check(rng: &mut Rng, program: &Program) -> End {
    let solutions = solutions(program);
    let optimum = solutions.first().map(|solution| solution.0);
    let mut good = || solutions.get(rng.usize(..3)).filter(|_| rng.u8(..3) == 0).cloned();
    let (start, suggestion, cutoff) = (good(), good(), good());
    let search = Search {
        start: start.as_ref().map(|start| &start.1),
        below: cutoff.map(|cutoff| cutoff.0 + rng.i64(0..2)),
        seed: rng.u64(..),
        sub_mips: rng.bool(),
        strong_branching: rng.u8(..3),
    };
    let suggestion = suggestion.map(|suggestion| suggestion.1);
    let outcome = program.solve(&search, &mut Sceptic { program, optimum, suggestion });
    if outcome.end == End::Proved {
        let wanted = optimum.filter(|&optimum| search.below.is_none_or(|below| optimum < below));
        assert_eq!(outcome.best.map(|best| program.cost(&best)), wanted, "{search:?} {program:?}");
    }
    outcome.end
}

#[test]
fn small_programs_are_proved_on_several_threads_at_once() {
    std::thread::scope(|scope| {
        for seed in 0..3 {
            scope.spawn(move || {
                let mut rng = Rng::with_seed(seed);
                for round in 0..40 {
                    let mut program = random_program(&mut rng, round % 10, 9, 9);
                    for _ in 0..rng.usize(..=program.vars() / 3) {
                        program.fix(Lit::from_index(rng.usize(..2 * program.vars())));
                    }
                    assert_eq!(check(&mut rng, &program), End::Proved);
                }
            });
        }
    });
}

#[test]
fn unsafe_numbers_are_restated_and_proved() {
    let mut rng = Rng::with_seed(3);
    for (heaviest, dearest) in [(1 << 17, 9), (1 << 44, 9), (9, 1 << 44), (1 << 25, 1 << 34)].repeat(30) {
        let mut program = random_program(&mut rng, 9, heaviest, dearest);
        program.fix(Lit::from_index(rng.usize(..18)));
        assert_eq!(check(&mut rng, &program), End::Proved);
    }
}

#[test]
fn nearly_parallel_rows_keep_their_optimum_on_both_sides_of_the_limit() {
    let mut rng = Rng::with_seed(6);
    for top in [HEAVIEST_IN_ROW, 1 << 16].repeat(150) {
        let dearest = [1 << 20, LARGEST_OBJECTIVE / 10][rng.usize(..2)];
        let program = treacherous_program(&mut rng, top, dearest);
        assert_eq!(check(&mut rng, &program), End::Proved);
    }
}

#[test]
fn relaxations_are_exact_at_any_size_while_the_program_grows() {
    let mut rng = Rng::with_seed(4);
    let mut fixings = 0;
    for round in 0..120 {
        let mut program = random_program(&mut rng, round % 8, 1 << (round % 40), 1 << (round % 43));
        let mut relaxation = Relaxation::default();
        for _ in 0..3 {
            if let Some(relaxed) = relaxation.solve(&program, &mut || false) {
                for (cost, solution) in solutions(&program) {
                    assert!(relaxed.bound() <= cost);
                    assert!(relaxed.fixings(cost + 1).all(|lit| solution.holds(lit)));
                    fixings += relaxed.fixings(cost + 1).count();
                }
            }
            let new = program.add_var().lit(rng.bool());
            program.add_cost(new, rng.i64(1..9));
            program.add_clause(&[new]);
            program.fix(Lit::from_index(rng.usize(..2 * program.vars())));
        }
    }
    assert!(fixings > 100);
}

#[test]
fn the_bound_of_an_odd_cycle_is_rounded_up() {
    let mut program = Program::new(5);
    for index in 0..5 {
        program.add_cost(Var::new(index).positive(), 3);
        program.add_clause(&[index, (index + 1) % 5].map(|var| Var::new(var).positive()));
    }
    assert_eq!(Relaxation::default().solve(&program, &mut || false).unwrap().bound(), 8);
}

#[test]
fn a_monitor_can_stop_the_search_or_panic() {
    let mut rng = Rng::with_seed(5);
    let mut market_split = Program::new(40);
    for _ in 0..5 {
        market_split.add_row(Var::all(40).map(|var| (rng.i64(1..100), var.positive())), 1000..=1000);
    }
    assert_eq!(market_split.solve(&Search::default(), &mut || true).end, End::Stopped);
    let mut broken = || -> bool { panic!("the monitor is broken") };
    let panic = catch_unwind(AssertUnwindSafe(|| market_split.solve(&Search::default(), &mut broken)));
    assert_eq!(panic.unwrap_err().downcast_ref(), Some(&"the monitor is broken"));
}

/// Keeps the optimum to itself for so many questions.
struct Latecomer(usize, Assignment);

impl Monitor for Latecomer {
    fn should_stop(&mut self) -> bool {
        false
    }

    fn suggest(&mut self, _below: i64) -> Option<Assignment> {
        self.0 = self.0.saturating_sub(1);
        (self.0 == 0).then(|| self.1.clone())
    }
}

#[test]
fn the_optimum_may_be_suggested_at_any_moment() {
    let mut rng = Rng::with_seed(0);
    for _ in 0..60 {
        let program = random_program(&mut rng, 14, 60, 4);
        let Some((optimum, best)) = solutions(&program).into_iter().next() else { continue };
        for questions in 1..=30 {
            let outcome = program.solve(&Search::default(), &mut Latecomer(questions, best.clone()));
            assert_eq!(
                (outcome.end, outcome.best.map(|best| program.cost(&best))),
                (End::Proved, Some(optimum))
            );
        }
    }
}
