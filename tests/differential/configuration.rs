//! The configurations that are set against each other.

use std::fmt;

use fastrand::Rng;
use posse::{Options, Strategy, StrategyOption};

use crate::case::{Case, Format};

/// Alone, these would run until the work limit.
const HEURISTICS: [&str; 3] = ["local-search", "polosat", "lns"];

/// It prints as arguments of the command line.
#[derive(Clone)]
#[expect(clippy::struct_excessive_bools, reason = "each is a switch")]
pub struct Configuration {
    /// None means the default plan.
    strategies: Vec<Strategy>,
    threads: usize,
    presolve: bool,
    sharing: bool,
    deterministic: bool,
    /// Whether the strategies have the shrunk limits that only tests can ask for.
    is_shrunk: bool,
    seed: u64,
}

impl Configuration {
    pub fn draw(case: &Case, rng: &mut Rng) -> Self {
        let (provers, others) =
            rng.choice([(0, 0), (1, 0), (1, 0), (1, 0), (1, 0), (1, 1), (1, 1), (2, 1)]).unwrap();
        // All have shrunk limits or none has, because on one thread such a worker gets next to no time beside another.
        let (mut strategies, is_shrunk) = (Vec::new(), rng.bool());
        for place in 0..provers + others {
            let is_wanted = |strategy: &Strategy| place >= provers || may_prove(strategy.name(), case);
            let wanted: Vec<_> = Strategy::all().filter(is_wanted).collect();
            strategies.push(vary(rng.choice(&wanted).unwrap(), rng));
        }
        rng.shuffle(&mut strategies);
        Self {
            strategies,
            is_shrunk,
            threads: rng.choice([1, 1, 1, 1, 2, 2, 3, 4]).unwrap(),
            // Presolve solves many cases outright, and then the strategies go untested.
            presolve: rng.u32(..3) == 0,
            sharing: rng.u32(..4) > 0,
            deterministic: rng.u32(..4) == 0,
            seed: rng.u64(..1000),
        }
    }

    /// Whether a proof may be asked for.
    pub fn works_with_proof(&self) -> bool {
        self.strategies.iter().all(Strategy::works_with_proof)
    }

    pub fn options(&self) -> Options {
        let shrink = |strategy: Strategy| if self.is_shrunk { strategy.shrunk() } else { strategy };
        Options::new()
            .strategies(self.strategies.iter().cloned().map(shrink))
            .threads(self.threads)
            .presolve(self.presolve)
            .sharing(self.sharing)
            .deterministic(self.deterministic)
            .seed(self.seed)
    }
}

/// False where it is plain beforehand that the strategy gives no proof.
fn may_prove(name: &str, case: &Case) -> bool {
    match name {
        "cdcl" => case.is_decision(),
        _ if case.format == Format::Pref => name.contains("dll"),
        _ => !HEURISTICS.contains(&name),
    }
}

fn vary(strategy: &Strategy, rng: &mut Rng) -> Strategy {
    let mut words = vec![strategy.name().to_owned()];
    for option in strategy.options() {
        if rng.u32(..3) == 0 {
            words.push(format!("{}={}", option.key, value(&option, rng)));
        }
    }
    words.join(":").parse().unwrap()
}

fn value(option: &StrategyOption, rng: &mut Rng) -> String {
    let Some((low, high)) = option.range.split_once("..") else {
        return rng.choice(option.range.split('|').collect::<Vec<_>>()).unwrap().into();
    };
    let [low, high] = [low, high].map(|end| end.parse::<u32>().unwrap());
    let of_any_magnitude = (rng.u32(low..=high) >> rng.u32(..=high.ilog2())).max(low);
    rng.choice([low, high, of_any_magnitude, of_any_magnitude]).unwrap().to_string()
}

impl fmt::Display for Configuration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "--threads {} --seed {}", self.threads, self.seed)?;
        f.write_str(if self.presolve { "" } else { " --no-presolve" })?;
        f.write_str(if self.sharing { "" } else { " --no-sharing" })?;
        f.write_str(if self.deterministic { " --deterministic" } else { "" })?;
        self.strategies.iter().try_for_each(|strategy| write!(f, " --strategy {strategy}"))?;
        f.write_str(if self.is_shrunk { " (with shrunk limits)" } else { "" })
    }
}

#[test]
fn every_strategy_is_drawn_in_every_way() {
    let mut rng = Rng::with_seed(0);
    let cases: Vec<_> = (0..300).map(|_| crate::generate::case(&mut rng)).collect();
    let drawn: Vec<_> =
        cases.iter().cycle().take(30_000).map(|case| Configuration::draw(case, &mut rng)).collect();
    for name in Strategy::all().map(|strategy| strategy.name()) {
        for (is_shrunk, is_alone) in [(true, true), (false, true), (true, false), (false, false)] {
            let is_it = |strategy: &Strategy| strategy.name() == name;
            let is_drawn = drawn.iter().any(|it| {
                it.is_shrunk == is_shrunk
                    && (it.strategies.len() == 1) == is_alone
                    && it.strategies.iter().any(is_it)
            });
            assert_eq!(
                is_drawn,
                !(is_alone && HEURISTICS.contains(&name)),
                "{name}, shrunk: {is_shrunk}, alone: {is_alone}"
            );
        }
    }
    assert!(drawn.iter().any(|configuration| configuration.strategies.is_empty()));
}
