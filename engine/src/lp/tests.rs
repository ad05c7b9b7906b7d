use fastrand::Rng;
use posse_problem::{Assignment, Lit, Var};

use super::row::{activity, sum_at};
use super::{Certificate, FirstOrder, Inequality, Lp, Status};

struct Problem {
    vars: usize,
    objective: Vec<(i64, Lit)>,
    rows: Vec<Inequality>,
}

fn holds(row: &Inequality, point: &Assignment) -> bool {
    sum_at(&row.terms, |lit| point.holds(lit)) >= row.degree
}

fn random_terms(rng: &mut Rng, vars: usize, len: usize, largest: i64) -> Vec<(i64, Lit)> {
    let chosen = rng.choose_multiple(Var::all(vars), len);
    chosen.into_iter().map(|var| (rng.i64(1..=largest), var.lit(rng.u8(..5) > 0))).collect()
}

impl Problem {
    /// Covering, packing, knapsack and equality rows, most of which a planted point satisfies.
    fn random(rng: &mut Rng, vars: usize, rows: usize, largest: i64) -> Self {
        let planted: Assignment = (0..vars).map(|_| rng.bool()).collect();
        let max_cost = rng.i64(1..=largest);
        let mut problem =
            Self { vars, objective: random_terms(rng, vars, vars - vars / 8, max_cost), rows: Vec::new() };
        for _ in 0..rows {
            let (len, largest) = (rng.usize(2..9), if rng.bool() { 1 } else { largest });
            let terms = random_terms(rng, vars, len, largest);
            let sum = sum_at(&terms, |lit| planted.holds(lit)) + i64::from(rng.usize(..4 * rows) == 0);
            // Kinds below 2 are upper bounds, 2 is an equality, and the others are lower bounds.
            let (kind, slack) = (rng.u8(..8), rng.i64(0..=largest / 2) + rng.i64(0..2));
            let slack = if kind == 2 { 0 } else { slack };
            if kind <= 2 {
                problem.rows.push(Inequality::at_most(terms.clone(), sum + slack));
            }
            if kind >= 2 {
                problem.rows.push(Inequality { terms, degree: sum - slack });
            }
        }
        problem
    }

    fn lp(&self) -> Lp {
        let mut lp = Lp::new(self.vars, &self.objective);
        self.rows.iter().for_each(|row| lp.add_row(row.clone()));
        lp
    }

    fn solutions(&self) -> Vec<Assignment> {
        Assignment::every(self.vars).filter(|point| self.rows.iter().all(|row| holds(row, point))).collect()
    }

    fn check(&self, certificate: &Certificate, solutions: &[Assignment], rng: &mut Rng) {
        for point in solutions {
            let cost = sum_at(&self.objective, |lit| point.holds(lit));
            assert!(certificate.lower_bound(|lit| point.holds(lit)) <= cost.into());
            assert!(holds(&certificate.inequality(cost, 1 << rng.u32(..30)), point));
        }
    }
}

/// Solves with a small work limit for each call, so that pausing and resuming are tested too.
fn solve_to_end(lp: &mut Lp) -> Status {
    (0..100_000)
        .map(|_| lp.solve(f64::INFINITY, 2000))
        .find(|&status| status != Status::Paused)
        .expect("it ends")
}

/// Unfixes some random variables and fixes some others.
fn change_fixings(lp: &mut Lp, vars: usize, rng: &mut Rng) {
    Var::all(vars).filter(|_| rng.bool()).for_each(|var| lp.unfix(var));
    for _ in 0..rng.usize(..4) {
        let var = Var::new(rng.usize(..vars));
        if lp.fixed(var).is_none() {
            lp.fix(var.lit(rng.bool()));
        }
    }
}

/// Asserts that the certificate refutes an infeasible LP, or else that the optimum satisfies every
/// row and that its cost is within `tolerance` of the certified bound.
fn assert_certified(problem: &Problem, lp: &Lp, status: Status, certificate: &Certificate, tolerance: f64) {
    let slack = certificate.slack(0, |lit| lp.is_true(lit));
    if status == Status::Infeasible {
        assert!(certificate.scale == 0 && slack < 0);
    } else {
        let at = |terms: &[(i64, Lit)]| activity(terms, &lp.point);
        assert!(problem.rows.iter().all(|row| at(&row.terms) > row.degree as f64 - 1e-4));
        assert!((at(&problem.objective) + slack as f64 / certificate.scale as f64).abs() < tolerance);
    }
}

#[test]
fn optima_are_feasible_and_meet_their_certificates() {
    let mut rng = Rng::with_seed(1);
    let (mut optima, mut refutations) = (0, 0);
    for round in 0..300 {
        let vars = rng.usize(1..if round % 10 == 0 { 300 } else { 40 });
        let rows = rng.usize(1..=2 * vars);
        let problem = Problem::random(&mut rng, vars, rows, 30);
        let mut lp = problem.lp();
        for _ in 0..12 {
            let (status, certificate) = (solve_to_end(&mut lp), lp.certificate());
            assert_certified(&problem, &lp, status, &certificate, 1e-2);
            if status == Status::Infeasible {
                refutations += 1;
            } else {
                assert!(Var::all(vars).all(|var| match lp.fixed(var) {
                    Some(value) => lp.value(var.lit(value)) > 1.0 - 1e-6,
                    None => (-1e-6..1.0 + 1e-6).contains(&lp.value(var.positive())),
                }));
                let cost = activity(&problem.objective, &lp.point);
                assert!((cost - lp.objective()).abs() < 1e-2);
                let lit = Lit::from_index(rng.usize(..2 * vars));
                assert!(
                    lp.fixed(lit.var()).is_some() || lp.probe(lit, f64::INFINITY, 5, u64::MAX) > cost - 1e-2
                );
                optima += 1;
                if lp.fixed(lit.var()).is_none() && lp.value(lit) > 0.5 {
                    lp.fix_at_root(lit);
                }
                lp.add_row(problem.rows[rng.usize(..problem.rows.len())].clone());
            }
            change_fixings(&mut lp, vars, &mut rng);
        }
    }
    assert!(optima > 500 && refutations > 500, "{optima} {refutations}");
}

#[test]
fn cuts_and_certificates_keep_every_solution() {
    let mut rng = Rng::with_seed(2);
    let mut cuts = 0;
    for round in 0..2500 {
        let (vars, rows) = (rng.usize(3..11), rng.usize(1..12));
        let problem = Problem::random(&mut rng, vars, rows, [1, 5, 40, 100_000, 1 << 56][round % 5]);
        let (mut lp, mut solutions) = (problem.lp(), problem.solutions());
        for step in 0..8 {
            let status = if step == 5 { lp.solve(1.0, 0) } else { solve_to_end(&mut lp) };
            problem.check(&lp.certificate(), &solutions, &mut rng);
            let found = if status == Status::Optimal { lp.separate(1 << 20, &mut || false) } else { 0 };
            cuts += found;
            for entry in &lp.pool.entries {
                assert!(solutions.iter().all(|point| entry.row.holds(point)));
            }
            let lit = Lit::from_index(rng.usize(..2 * vars));
            if rng.u8(..8) == 0 && lp.fixed(lit.var()).is_none() {
                lp.fix_at_root(lit);
                solutions.retain(|point| point.holds(lit));
            } else if rng.u8(..8) == 0 {
                lp.drop_cuts();
            } else if found == 0 {
                change_fixings(&mut lp, vars, &mut rng);
            }
        }
    }
    assert!(cuts > 2000, "{cuts}");
}

#[test]
fn the_first_order_method_reaches_the_optimum_of_the_simplex_by_valid_bounds() {
    let mut rng = Rng::with_seed(3);
    let mut optima = 0;
    for round in 0..200 {
        let vars = if round % 2 == 0 { rng.usize(3..11) } else { rng.usize(20..100) };
        let rows = rng.usize(1..=vars);
        let problem = Problem::random(&mut rng, vars, rows, 30);
        let (mut lp, unit) = (problem.lp(), Lit::from_index(rng.usize(..2 * vars)));
        let mut solutions = if vars < 11 { problem.solutions() } else { Vec::new() };
        solutions.retain(|point| point.holds(unit));
        lp.fix_at_root(unit);
        if solve_to_end(&mut lp) != Status::Optimal {
            continue;
        }
        let mut method = FirstOrder::new(&lp);
        for iteration in 1..=200_000_u32 {
            method.iterate();
            if iteration.is_power_of_two() {
                problem.check(&method.certificate(&mut lp), &solutions, &mut rng);
            }
            if method.error() < 1e-7 {
                break;
            }
        }
        let certificate = method.certificate(&mut lp);
        let exact = certificate.constant as f64 / certificate.scale as f64;
        assert!((exact - lp.objective()).abs() < 0.01, "round {round}: {exact} {}", lp.objective());
        optima += 1;
    }
    assert!(optima > 80, "{optima}");
}

/// The lower bound on a minimum vertex cover after all rounds of cuts.
fn vertex_cover_bound(vars: usize, edges: impl Iterator<Item = (usize, usize)>) -> i128 {
    let objective: Vec<_> = Var::all(vars).map(|var| (1, var.positive())).collect();
    let rows = edges.map(|(a, b)| Inequality::clause(&[objective[a].1, objective[b].1])).collect();
    let mut lp = Problem { vars, objective, rows }.lp();
    while solve_to_end(&mut lp) == Status::Optimal && lp.separate(1 << 24, &mut || false) > 0 {}
    lp.certificate().lower_bound(|_| false)
}

#[test]
fn cuts_close_cliques_and_odd_cycles() {
    assert_eq!(vertex_cover_bound(30, (0..30).flat_map(|a| (0..a).map(move |b| (a, b)))), 29);
    assert_eq!(vertex_cover_bound(70, (0..70).map(|a| (a, a / 7 * 7 + (a + 1) % 7))), 40);
}

/// On a planar graph, the cycle inequalities describe the cut polytope completely (Barahona and Mahjoub).
#[test]
fn cycle_cuts_solve_spin_glasses_on_a_grid_without_branching() {
    const SIDE: usize = 24;
    let mut rng = Rng::with_seed(4);
    let spin = |row: usize, column: usize| Var::new(row * SIDE + column);
    let across =
        (0..SIDE).flat_map(|a| (1..SIDE).flat_map(move |b| [[(a, b - 1), (a, b)], [(b - 1, a), (b, a)]]));
    let mut problem = Problem { vars: SIDE * SIDE, objective: Vec::new(), rows: Vec::new() };
    for [from, to] in across {
        let (a, b, weight) =
            (spin(from.0, from.1).positive(), spin(to.0, to.1).lit(rng.bool()), rng.i64(1..1000));
        for pair in [[a, b], [!a, !b]] {
            let blocker = Var::new(problem.vars).positive();
            problem.vars += 1;
            problem.objective.push((weight, blocker));
            problem.rows.push(Inequality::clause(&[pair[0], pair[1], blocker]));
        }
    }
    let mut lp = problem.lp();
    while solve_to_end(&mut lp) == Status::Optimal && lp.separate(1 << 26, &mut || false) > 0 {}
    let bound = lp.certificate().lower_bound(|_| false);
    // Flipping all spins changes nothing, so the optimum is integral only once one spin is fixed.
    lp.fix(spin(0, 0).positive());
    while solve_to_end(&mut lp) == Status::Optimal && lp.separate(1 << 26, &mut || false) > 0 {}
    let point: Assignment = Var::all(problem.vars).map(|var| lp.rounded(var).is_positive()).collect();
    assert!(problem.rows.iter().all(|row| holds(row, &point)));
    assert_eq!(bound, sum_at(&problem.objective, |lit| point.holds(lit)).into());
}

#[test]
fn a_second_lp_starts_at_the_optimum_from_the_basis_of_the_first() {
    let mut rng = Rng::with_seed(5);
    let (mut cold, mut warm) = (0, 0);
    for _ in 0..100 {
        let problem = Problem::random(&mut rng, 80, 60, 30);
        let (mut first, mut second) = (problem.lp(), problem.lp());
        if solve_to_end(&mut first) == Status::Optimal {
            second.start_from(&first.basis());
            assert_eq!(solve_to_end(&mut second), Status::Optimal);
            assert!((first.objective() - second.objective()).abs() < 1e-3);
            (cold, warm) = (cold + first.simplex.iterations, warm + second.simplex.iterations);
        }
    }
    assert!(cold > 1000 && 50 * warm < cold, "{cold} {warm}");
}

#[test]
fn aiming_at_a_solution_reaches_it() {
    let mut rng = Rng::with_seed(6);
    let mut reached = 0;
    for _ in 0..200 {
        let problem = Problem::random(&mut rng, 9, 6, 30);
        let (mut lp, solutions) = (problem.lp(), problem.solutions());
        for target in rng.choose_multiple(solutions.iter(), 3) {
            lp.aim_at(target, 0.05);
            assert_eq!(solve_to_end(&mut lp), Status::Optimal);
            assert!(target.lits().all(|lit| lp.value(lit) > 0.999));
            problem.check(&lp.certificate(), &solutions, &mut rng);
            reached += 1;
        }
    }
    assert!(reached > 300, "{reached}");
}

/// Far more rows are infeasible at the start than the simplex scans in one iteration.
#[test]
fn a_long_path_is_covered_at_the_least_cost() {
    const VARS: usize = 12_000;
    let mut rng = Rng::with_seed(7);
    let objective: Vec<_> = Var::all(VARS).map(|var| (rng.i64(1..100), var.positive())).collect();
    let rows = objective.windows(2).map(|pair| Inequality::clause(&[pair[0].1, pair[1].1])).collect();
    // The least cost so far without the last vertex, and with it.
    let (without, with) =
        objective.iter().fold((0, 0), |(without, with), term| (with, term.0 + with.min(without)));
    let mut lp = Problem { vars: VARS, objective, rows }.lp();
    lp.activate_all_rows_if_large_and_wide();
    assert_eq!(solve_to_end(&mut lp), Status::Optimal);
    assert_eq!(lp.certificate().lower_bound(|_| false), with.min(without).into());
}

#[test]
fn optima_of_wide_problems_meet_their_certificates() {
    const VARS: usize = 4000;
    let mut rng = Rng::with_seed(8);
    let (mut optima, mut refutations, mut sifted) = (0, 0, 0);
    for _ in 0..10 {
        let objective: Vec<_> = Var::all(VARS).map(|var| (rng.i64(1..1000), var.positive())).collect();
        let mut rows = Vec::new();
        for _ in 0..40 {
            let len = rng.usize(4..VARS / 3);
            let lits: Vec<_> = rng.choose_multiple(Var::all(VARS).map(Var::positive), len);
            rows.extend([Inequality::clause(&lits), Inequality::at_most_one(&lits)]);
        }
        let problem = Problem { vars: VARS, objective, rows };
        let mut lp = problem.lp();
        for _ in 0..30 {
            let (status, certificate) = (solve_to_end(&mut lp), lp.certificate());
            assert_certified(&problem, &lp, status, &certificate, 0.1);
            sifted += usize::from(lp.simplex.has_columns_outside());
            if status == Status::Infeasible {
                refutations += 1;
            } else {
                optima += 1;
            }
            change_fixings(&mut lp, VARS, &mut rng);
        }
    }
    assert!(optima > 50 && refutations > 10 && sifted > 200, "{optima} {refutations} {sifted}");
}
