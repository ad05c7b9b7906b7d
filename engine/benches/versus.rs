//! Runs CaDiCaL and the native engine, both with their default options, on the same decision
//! problems. Checks that they agree, and prints their times and the geometric mean of the ratios.
//!
//! ```text
//! cargo bench -p posse-engine --bench versus -- [--folder DIR] [--limit SECONDS] [--only cadical|native] ITEM...
//! ```
//!
//! An item is `FILE` for its hard constraints, `FILE:BOUND` for those and a cost no worse than the
//! bound, `random:WIDTH:VARS:CLAUSES:SEED` for a uniform random formula, or `@LIST` for a file with an
//! item on each line. Files, but not lists, are found in the folder. A timeout counts as the limit.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, fs};

use posse_engine::cdcl::{Cdcl, Options};
use posse_engine::encode::{self, CostBound};
use posse_engine::{Answer, Cadical, ClauseSink, Cnf, SatSolver, SolverCallbacks};
use posse_problem::{Body, Instance, Int, ReadOptions, Var, read_file};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Measures this thread's processor time where Linux reports it, and wall-clock time elsewhere.
#[derive(Clone, Copy)]
struct Stopwatch {
    wall: Instant,
    processor: Option<Duration>,
}

impl Stopwatch {
    fn start() -> Self {
        let text = fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
        let nanoseconds = text.split(' ').next().and_then(|field| field.parse().ok());
        Self { wall: Instant::now(), processor: nanoseconds.map(Duration::from_nanos) }
    }

    fn seconds(self) -> f64 {
        let processor =
            Self::start().processor.zip(self.processor).and_then(|(now, then)| now.checked_sub(then));
        processor.unwrap_or(self.wall.elapsed()).as_secs_f64()
    }
}

struct TimeLimit {
    stopwatch: Stopwatch,
    seconds: f64,
}

impl SolverCallbacks for TimeLimit {
    fn should_stop(&mut self) -> bool {
        self.stopwatch.wall.elapsed().as_secs_f64() > self.seconds && self.stopwatch.seconds() > self.seconds
    }
}

fn random_formula(shape: &str) -> Result<Cnf> {
    let numbers = shape.split(':').map(str::parse).collect::<std::result::Result<Vec<usize>, _>>()?;
    let [width, vars, count, seed] = numbers[..] else { return Err("expected four numbers".into()) };
    let mut rng = fastrand::Rng::with_seed(seed as u64);
    let mut clause = || -> Vec<_> {
        rng.choose_multiple(Var::all(vars), width).into_iter().map(|var| var.lit(rng.bool())).collect()
    };
    Ok(Cnf { vars, clauses: (0..count).map(|_| clause()).collect() })
}

/// Requires a cost no worse than `bound`, which is in the file's own units and sign.
fn bound_cost(cnf: &mut Cnf, instance: &Instance, bound: &Int) {
    for soft in instance.softs() {
        match instance.body(soft) {
            Body::Literal => {}
            Body::Clause(clause) => cnf.add_clause(&[clause, &[soft.blocker]].concat()),
            Body::Linears(all) => {
                for linear in all {
                    encode::linear(cnf, linear, Some(soft.blocker));
                }
            }
        }
    }
    let offset = instance.user_cost(&Int::ZERO);
    let unit = instance.user_cost(&Int::ONE) - &offset;
    let most = (bound - offset + &unit) / unit - Int::ONE;
    for &lit in CostBound::new(cnf, &instance.objective(), &most).assumptions() {
        cnf.add_clause(&[lit]);
    }
}

fn formula(folder: &Path, item: &str) -> Result<Cnf> {
    if let Some(shape) = item.strip_prefix("random:") {
        return random_formula(shape);
    }
    let (file, bound) = item.rsplit_once(':').map_or((item, None), |(file, bound)| (file, Some(bound)));
    let instance = Instance::new(&read_file(&folder.join(file), &ReadOptions::default())?.problem);
    let mut cnf = Cnf { vars: instance.vars(), clauses: instance.clauses().clone() };
    encode::hard_linears(&mut cnf, instance.linears());
    if let Some(bound) = bound {
        bound_cost(&mut cnf, &instance, &bound.parse()?);
    }
    Ok(cnf)
}

/// The answer, and the seconds for loading and solving. A model is checked.
fn run(engine: &str, cnf: &Cnf, seconds: f64) -> (Answer, f64) {
    let stopwatch = Stopwatch::start();
    let callbacks = Box::new(TimeLimit { stopwatch, seconds });
    let mut solver: Box<dyn SatSolver> = if engine == "cadical" {
        Box::new(Cadical::new(cnf.vars, &[], callbacks))
    } else {
        Box::new(Cdcl::new(cnf.vars, Options::default(), callbacks))
    };
    cnf.clauses.iter().for_each(|clause| solver.add_clause(clause));
    let answer = solver.solve(&[], u64::MAX);
    let model = (answer == Answer::Sat).then(|| solver.model(cnf.vars));
    let seconds = stopwatch.seconds().clamp(1e-3, seconds);
    assert!(model.is_none_or(|model| cnf.clauses.iter().all(|clause| model.satisfies(clause))), "no model");
    print!("{:<7} {seconds:>6.2} s {:>8} conflicts | ", format!("{answer:?}"), solver.conflicts());
    (answer, seconds)
}

fn main() -> Result<()> {
    let (mut folder, mut limit, mut items) = (PathBuf::new(), 60.0, Vec::new());
    let mut engines = vec!["cadical", "native"];
    let mut arguments = env::args().skip(1);
    while let Some(argument) = arguments.next() {
        let mut value = || arguments.next().ok_or(format!("{argument} needs a value"));
        match (argument.as_str(), argument.strip_prefix('@')) {
            ("--bench", _) => {}
            ("--folder", _) => folder = value()?.into(),
            ("--limit", _) => limit = value()?.parse()?,
            ("--only", _) => value().map(|only| engines.retain(|&engine| engine == only))?,
            (_, Some(list)) => items.extend(fs::read_to_string(list)?.lines().map(String::from)),
            (_, None) => items.push(argument),
        }
    }
    println!("{}", engines.join(" | "));
    let mut log_sums = vec![0.0; engines.len()];
    for item in &items {
        let cnf = formula(&folder, item).map_err(|error| format!("{item}: {error}"))?;
        let runs: Vec<_> = engines.iter().map(|engine| run(engine, &cnf, limit)).collect();
        println!("{item}");
        let answered = |answer| runs.iter().any(|run| run.0 == answer);
        assert!(!(answered(Answer::Sat) && answered(Answer::Unsat)), "the engines disagree");
        log_sums.iter_mut().zip(runs).for_each(|(sum, (_, seconds))| *sum += seconds.ln());
    }
    let means: Vec<f64> = log_sums.iter().map(|sum| (sum / items.len() as f64).exp()).collect();
    println!("geometric mean seconds on {} problems: {means:.3?}", items.len());
    if let [cadical, native] = means[..] {
        println!("native / cadical: {:.3}", native / cadical);
    }
    Ok(())
}
