//! Integer programs and problems that are built directly, through the public library.

use std::fmt::Write;

use fastrand::Rng;
use posse::{
    Decimal, Error, IncrementalSolver, Model, Options, Problem, ReadOptions, Relation, Solver, Status,
};

fn read(text: &str) -> Problem {
    Problem::from_reader(text.as_bytes(), "input", &ReadOptions::new())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn solve(problem: &Problem) -> (Option<Decimal>, Option<Model>) {
    let outcome = Solver::new(Options::new().threads(1)).solve(problem, |_| {}).unwrap();
    assert_ne!(outcome.status, Status::Unknown);
    (outcome.cost, outcome.model)
}

fn tenths(count: i32) -> Decimal {
    format!("{count}e-1").parse().unwrap()
}

/// An integer program over three variables. All its numbers are tenths.
struct Program {
    is_maximised: bool,
    objective: [i32; 3],
    constant: i32,
    bounds: [(i32, i32); 3],
    /// The coefficients, the lower bound and the upper bound.
    rows: Vec<([i32; 3], Option<i32>, Option<i32>)>,
}

impl Program {
    fn new(rng: &mut Rng) -> Self {
        let coefficients = |rng: &mut Rng| [(); 3].map(|()| rng.i32(-30..30));
        let row = |_| {
            let (terms, low) = (coefficients(rng), rng.i32(-60..20));
            let high = low + rng.i32(0..4) * 35;
            [(terms, Some(low), None), (terms, None, Some(high)), (terms, Some(low), Some(high))]
                [rng.usize(..3)]
        };
        let rows = (0..2).map(row).collect();
        let bounds =
            [(); 3].map(|()| (rng.i32(-40..20), rng.i32(0..70))).map(|(low, width)| (low, low + width));
        Self {
            is_maximised: rng.bool(),
            objective: coefficients(rng),
            constant: rng.i32(-20..20),
            bounds,
            rows,
        }
    }

    /// The cost of `point`, if it is feasible.
    fn cost(&self, point: [i32; 3]) -> Option<i32> {
        let value = |terms: [i32; 3]| terms.iter().zip(point).map(|(a, b)| a * b).sum::<i32>();
        let is_within =
            self.bounds.iter().zip(point).all(|(&(low, high), x)| (low..=high).contains(&(10 * x)));
        let holds = self.rows.iter().all(|&(terms, low, high)| {
            (low.unwrap_or(i32::MIN)..=high.unwrap_or(i32::MAX)).contains(&value(terms))
        });
        (is_within && holds).then(|| value(self.objective) + self.constant)
    }

    fn as_lp(&self) -> String {
        let sum = |terms: [i32; 3]| {
            (0..3).fold(String::new(), |text, index| format!("{text} {:+} n{index}", tenths(terms[index])))
        };
        let sense = if self.is_maximised { "Maximize" } else { "Minimize" };
        let mut text =
            format!("{sense}\n obj:{} {:+}\nSubject To\n", sum(self.objective), tenths(self.constant));
        for &(terms, low, high) in &self.rows {
            let row = match (low.map(tenths), high.map(tenths)) {
                (Some(low), Some(high)) => format!("{low} <={} <= {high}", sum(terms)),
                (Some(low), None) => format!("{} >= {low}", sum(terms)),
                (None, high) => format!("{} <= {}", sum(terms), high.unwrap()),
            };
            writeln!(text, " {row}").unwrap();
        }
        text += "Bounds\n";
        for (index, (low, high)) in self.bounds.into_iter().enumerate() {
            writeln!(text, " {} <= n{index} <= {}", tenths(low), tenths(high)).unwrap();
        }
        text + "Generals\n n0 n1 n2\nEnd\n"
    }

    fn as_mps(&self, rng: &mut Rng) -> String {
        let mut sections =
            ["ROWS\n N obj\n", "COLUMNS\n m 'MARKER' 'INTORG'\n", "RHS\n", "RANGES\n", "BOUNDS\n"]
                .map(String::from);
        writeln!(sections[2], " rhs obj {}", tenths(-self.constant)).unwrap();
        for (index, &(_, low, high)) in self.rows.iter().enumerate() {
            let (kind, side, range) = match (low, high) {
                (Some(low), Some(high)) => [
                    ('G', low, low - high),
                    ('L', high, high - low),
                    ('E', low, high - low),
                    ('E', high, low - high),
                ]
                .map(|(kind, side, range)| (kind, side, Some(range)))[rng.usize(..4)],
                (Some(low), None) => ('G', low, None),
                (None, high) => ('L', high.unwrap(), None),
            };
            writeln!(sections[0], " {kind} r{index}").unwrap();
            writeln!(sections[2], " rhs r{index} {}", tenths(side)).unwrap();
            range.inspect(|&range| writeln!(sections[3], " r{index} {}", tenths(range)).unwrap());
        }
        for (index, (low, high)) in self.bounds.into_iter().enumerate() {
            let [first, second] = [0, 1].map(|row| tenths(self.rows[row].0[index]));
            writeln!(
                sections[1],
                " n{index} r0 {first} r1 {second}\n n{index} obj {}",
                tenths(self.objective[index])
            )
            .unwrap();
            writeln!(sections[4], " LO b n{index} {}\n UP b n{index} {}", tenths(low), tenths(high)).unwrap();
        }
        format!(
            "NAME random\nOBJSENSE\n {}\n{}ENDATA\n",
            if self.is_maximised { "MAX" } else { "MIN" },
            sections.concat()
        )
    }
}

#[test]
fn the_optima_of_lp_and_mps_files_are_those_of_brute_force() {
    let (mut rng, mut feasible) = (Rng::with_seed(1), 0);
    for _ in 0..200 {
        let program = Program::new(&mut rng);
        let costs = (0..14 * 14 * 14).filter_map(|index| {
            program.cost([index % 14, index / 14 % 14, index / 196].map(|digit| digit - 4))
        });
        let wanted = if program.is_maximised { costs.max() } else { costs.min() };
        feasible += usize::from(wanted.is_some());
        for text in [program.as_lp(), program.as_mps(&mut rng)] {
            let (cost, model) = solve(&read(&text));
            assert_eq!(cost, wanted.map(tenths), "{text}");
            let values = |model: Model| {
                model.integers().unwrap().map(|(_, value)| value.try_into().unwrap()).collect::<Vec<i32>>()
            };
            assert_eq!(
                model.and_then(|model| program.cost(values(model).try_into().unwrap())),
                wanted,
                "{text}"
            );
        }
    }
    assert!(feasible > 60, "{feasible}");
}

#[test]
fn linear_constraints_keep_their_optimum_in_wcnf() {
    let (mut rng, folder) = (Rng::with_seed(2), tempfile::tempdir().unwrap());
    for _ in 0..60 {
        let mut problem = if rng.bool() {
            read("soft: 4 ;\n[1] +1 x1 +1 x2 +1 x3 +1 x4 +1 x5 +1 x6 >= 4 ;")
        } else {
            Problem::new()
        };
        for kind in 0..6 {
            let terms: Vec<_> =
                (0..4).map(|_| (rng.i32(-3..6), rng.i32(1..=6) * [1, -1][rng.usize(..2)])).collect();
            let relation = [Relation::AtLeast, Relation::AtMost, Relation::NotEqual][rng.usize(..3)];
            match kind {
                0 => problem.add_linear(terms, relation, 2).unwrap(),
                1 => problem.add_linear_if(&[rng.i32(1..=6)], terms, Relation::Equal, 3).unwrap(),
                _ => _ = problem.add_soft_linear(terms, relation, 3, rng.i32(-2..6)).unwrap(),
            }
        }
        let path = folder.path().join("encoded.wcnf");
        problem.write(&path, None).unwrap();
        assert_eq!(solve(&Problem::read(&path, &ReadOptions::new()).unwrap()).0, solve(&problem).0);
    }
}

#[test]
fn variables_get_numbers_and_names() {
    let mut problem = Problem::new();
    problem.add_clause(&[-2]).unwrap();
    assert_eq!((problem.new_variable().unwrap(), problem.variable("x3")), (3, None));
    assert!(matches!(problem.new_named_variable("x2"), Err(Error::Usage(_))));
    let [tent, _] = ["red tent", "x6"].map(|name| problem.new_named_variable(name).unwrap());
    assert_eq!((problem.new_variable().unwrap(), problem.variable("red tent")), (6, Some(tent)));
    assert_eq!(problem.names().unwrap().collect::<Vec<_>>(), ["x1", "x2", "x3", "red tent", "x6", "x6_"]);
    for bad in ["", "red tent", "a\"b", "a\nb"] {
        assert!(matches!(problem.new_named_variable(bad), Err(Error::Usage(_))), "{bad}");
    }
    problem.maximize([(5, tent), (1, 2)]).unwrap();
    let (folder, model) = (tempfile::tempdir().unwrap(), solve(&problem).1.unwrap());
    let [written, saved] = ["named.opb", "model"].map(|name| folder.path().join(name));
    problem.write(&written, None).unwrap();
    model.write(std::fs::File::create(&saved).unwrap()).unwrap();
    assert!(problem.read_model(&saved).unwrap().holds(tent));
    assert!(Problem::read(written, &ReadOptions::new()).unwrap().verify(saved).unwrap().contains("costs 5"));
}

#[test]
fn a_literal_switches_a_constraint_on_between_calls() {
    let mut solver = IncrementalSolver::new(Problem::new(), Options::new().threads(1));
    assert_eq!(solver.problem_mut().add_soft_clauses(&[([-1], 1), ([-2], 2), ([-3], 4)]).unwrap(), [0, 1, 2]);
    assert_eq!(solver.solve(&[], |_| {}).unwrap().cost, Some(0.into()));
    solver.problem_mut().add_linear_if(&[4], [(1, 1), (1, 2), (1, 3)], Relation::AtLeast, 2).unwrap();
    assert_eq!(
        [4, -4].map(|switch| solver.solve(&[switch], |_| {}).unwrap().cost),
        [3, 0].map(|cost| Some(cost.into()))
    );
}

#[test]
fn a_bulk_add_that_is_refused_adds_nothing() {
    let mut problem = Problem::new();
    assert!(problem.add_clauses(&[[1, 2], [3, 0]]).is_err());
    assert!(problem.add_linears([1, 0].map(|literal| ([(1, literal)], Relation::AtLeast, 1))).is_err());
    assert_eq!((problem.hard_constraints(), problem.variables()), (0, 0));
}
