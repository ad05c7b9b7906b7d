//! Writes training problems of kinds that the public collections have few of.
//!
//! ```text
//! cargo run --release -p posse-models --example generate -- FOLDER
//! ```
//!
//! The small ones go below `FOLDER/small`, and those that need a longer time limit below `FOLDER/large`.
//! Each file is seeded by its name, so it is the same on every run and does not change when others are added.

mod applications;
mod circuits;
mod constraints;
mod decisions;
mod graph;
mod graph_problems;
mod integer_programs;
mod text;

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs, io};

use applications::{path_finding, rule_learning, timetable};
use circuits::Circuit;
use constraints::{cost_tables, job_shop, ranking};
use decisions::{colouring, parity_orders, pigeonhole, planted_parities, random_3sat};
use fastrand::Rng;
use graph::Graph;
use graph_problems::{dominating_set, independent_set, max_cut, set_cover, spin_glass};
use integer_programs::{assignment, knapsack, soft_rows};

/// A family, a file name, and the function that generates the file's text.
type Generator = (&'static str, &'static str, fn(&mut Rng) -> String);

const GENERATORS: &[Generator] = &[
    ("3sat", "under-700.cnf", |rng| random_3sat(rng, 700, 2870)),
    ("3sat", "threshold-225.cnf", |rng| random_3sat(rng, 225, 960)),
    ("3sat", "over-220.cnf", |rng| random_3sat(rng, 220, 1000)),
    ("colouring", "three-400.cnf", |rng| colouring(&Graph::random(rng, 400, 0.012), 3)),
    ("colouring", "five-70.cnf", |rng| colouring(&Graph::random(rng, 70, 0.22), 5)),
    ("pigeonhole", "holes-8.cnf", |_| pigeonhole(8)),
    ("pigeonhole", "holes-9.cnf", |_| pigeonhole(9)),
    ("parity", "orders-30.cnf", |rng| parity_orders(rng, 30)),
    ("parity", "planted-400.cnf", |rng| planted_parities(rng, 400)),
    ("clique", "half-350.wcnf", |rng| independent_set(&Graph::random(rng, 350, 0.5), rng, 1)),
    ("clique", "dense-200.wcnf", |rng| independent_set(&Graph::random(rng, 200, 0.27), rng, 1)),
    ("clique", "densest-140.wcnf", |rng| independent_set(&Graph::random(rng, 140, 0.1), rng, 1)),
    ("independent-set", "sparse-190.wcnf", |rng| independent_set(&Graph::random(rng, 190, 0.03), rng, 200)),
    ("independent-set", "medium-170.wcnf", |rng| independent_set(&Graph::random(rng, 170, 0.1), rng, 200)),
    ("independent-set", "dense-300.wcnf", |rng| independent_set(&Graph::random(rng, 300, 0.35), rng, 200)),
    ("max-cut", "sparse-130.wcnf", |rng| max_cut(&Graph::random(rng, 130, 0.055), rng, 1)),
    ("max-cut", "half-75.wcnf", |rng| max_cut(&Graph::random(rng, 75, 0.5), rng, 1)),
    ("max-cut", "weighted-100.wcnf", |rng| max_cut(&Graph::random(rng, 100, 0.2), rng, 10)),
    ("spin-glass", "plane-16.wcnf", |rng| spin_glass(&Graph::torus(16, 2), rng, 1)),
    ("spin-glass", "plane-18.wcnf", |rng| spin_glass(&Graph::torus(18, 2), rng, 100_000)),
    ("spin-glass", "cube-6.wcnf", |rng| spin_glass(&Graph::torus(6, 3), rng, 1000)),
    ("set-cover", "triples-65.wcnf", |rng| set_cover(rng, 65, 300, 3)),
    ("set-cover", "narrow-75.wcnf", |rng| set_cover(rng, 75, 110, 6)),
    ("set-cover", "wide-90.wcnf", |rng| set_cover(rng, 90, 60, 10)),
    ("dominating-set", "random-150.wcnf", |rng| dominating_set(&Graph::random(rng, 150, 0.04))),
    ("dominating-set", "torus-9.wcnf", |_| dominating_set(&Graph::torus(9, 2))),
    ("knapsack", "two-100.opb", |rng| knapsack(rng, 100, 2)),
    ("knapsack", "five-40.opb", |rng| knapsack(rng, 40, 5)),
    ("knapsack", "ten-30.opb", |rng| knapsack(rng, 30, 10)),
    ("assignment", "free-5-60.opb", |rng| assignment(rng, 5, 60, false)),
    ("assignment", "free-10-40.opb", |rng| assignment(rng, 10, 40, false)),
    ("assignment", "opposed-4-20.opb", |rng| assignment(rng, 4, 20, true)),
    ("soft-rows", "cardinality-70.wbo", |rng| soft_rows(rng, 70, 100, 5, 1)),
    ("soft-rows", "weighted-35.wbo", |rng| soft_rows(rng, 35, 64, 10, 30)),
    ("cost-tables", "band-120.wcnf", |rng| cost_tables(&Graph::band(rng, 120, 6, 0.6), rng, 4, 0.5, 20)),
    ("cost-tables", "random-30.wcnf", |rng| cost_tables(&Graph::random(rng, 30, 0.25), rng, 6, 0.55, 1)),
    ("job-shop", "square-11.wcnf", |rng| job_shop(rng, 11, 11)),
    ("job-shop", "tall-12-7.wcnf", |rng| job_shop(rng, 12, 7)),
    ("ranking", "clear-60.wcnf", |rng| ranking(rng, 60, 0.04, 1)),
    ("ranking", "noisy-26.wcnf", |rng| ranking(rng, 26, 0.3, 1)),
    ("ranking", "weighted-36.wcnf", |rng| ranking(rng, 36, 0.2, 1000)),
    ("debugging", "gates-8000.wcnf", |rng| Circuit::random(rng, 8000, 12).debugging(rng)),
    ("debugging", "gates-25000.wcnf", |rng| Circuit::random(rng, 25_000, 8).debugging(rng)),
    ("debugging", "gates-45000.wcnf", |rng| Circuit::random(rng, 45_000, 4).debugging(rng)),
    ("diagnosis", "tests-20.wcnf", |rng| Circuit::random(rng, 1000, 8).diagnosis(rng, 20, 1)),
    ("diagnosis", "tests-8.wcnf", |rng| Circuit::random(rng, 6000, 5).diagnosis(rng, 8, 1)),
    ("diagnosis", "weighted-10.wcnf", |rng| Circuit::random(rng, 2000, 8).diagnosis(rng, 10, 100)),
];

/// Problems of 200,000 to 1.2 million clauses.
const LARGE_GENERATORS: &[Generator] = &[
    ("paths", "agents-90.wcnf", |rng| path_finding(rng, 20, 90, 5)),
    ("paths", "agents-110.wcnf", |rng| path_finding(rng, 28, 110, 6)),
    ("timetable", "loose-500.wcnf", |rng| timetable(&Graph::random(rng, 500, 0.08), rng, 30)),
    ("timetable", "tight-300.wcnf", |rng| timetable(&Graph::random(rng, 300, 0.16), rng, 18)),
    ("rules", "clean-6000.wcnf", |rng| rule_learning(rng, 80, 3, 6000, 0.0005)),
    ("rules", "noisy-8000.wcnf", |rng| rule_learning(rng, 100, 4, 8000, 0.05)),
    ("ranking", "clear-140.wcnf", |rng| ranking(rng, 140, 0.01, 10)),
    ("debugging", "gates-200000.wcnf", |rng| Circuit::random(rng, 200_000, 4).debugging(rng)),
    ("diagnosis", "tests-60.wcnf", |rng| Circuit::random(rng, 6000, 6).diagnosis(rng, 60, 1)),
    ("cost-tables", "band-4000.wcnf", |rng| cost_tables(&Graph::band(rng, 4000, 8, 0.5), rng, 8, 0.3, 20)),
];

fn write(folder: &Path, &(_, name, make): &Generator) -> io::Result<()> {
    let seed = name.bytes().fold(0_u64, |seed, byte| seed.wrapping_mul(257).wrapping_add(byte.into()));
    fs::create_dir_all(folder)?;
    fs::write(folder.join(name), make(&mut Rng::with_seed(seed)))
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let root = match &arguments[..] {
        [root] if !root.as_encoded_bytes().starts_with(b"-") => Path::new(root),
        _ => {
            eprintln!("usage: generate FOLDER");
            return ExitCode::from(2);
        }
    };
    for (size, generators) in [("small", GENERATORS), ("large", LARGE_GENERATORS)] {
        for generator in generators {
            let folder = root.join(size).join(format!("generated-{}", generator.0));
            if let Err(error) = write(&folder, generator) {
                eprintln!("{}: {error}", folder.join(generator.1).display());
                return ExitCode::FAILURE;
            }
        }
        println!("wrote {} problems under {}", generators.len(), root.join(size).display());
    }
    ExitCode::SUCCESS
}
