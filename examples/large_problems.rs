//! Writes large structured problems, for measuring how time and memory grow.
//!
//! `cargo run --release --example large_problems -- KIND SIZE > FILE`

use std::io::{self, BufWriter, Write};

use clap::{Parser, ValueEnum};
use fastrand::Rng;

#[derive(Parser)]
struct Args {
    kind: Kind,
    /// The number of clauses, soft clauses or terms
    size: u32,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Kind {
    /// Many small independent parts, each with soft clauses
    Parts,
    /// One part, in which each clause stays among nearby variables
    Band,
    /// Soft clauses with distinct weights, which exclude their neighbours on a path
    Weights,
    /// A knapsack constraint, in OPB
    Row,
    /// One chain of implications, with costs that pull both ways
    Chain,
}

/// A part has so many variables, four times as many hard clauses, and one soft clause for each variable.
const PART_VARS: u32 = 10;
/// The most that the variables of a clause of a band lie apart.
const BAND_WIDTH: u32 = 100;

fn main() -> io::Result<()> {
    let Args { kind, size } = Args::parse();
    let mut out = BufWriter::with_capacity(1 << 20, io::stdout().lock());
    Writer { out: &mut out, rng: Rng::with_seed(0) }.problem(kind, size)?;
    out.flush()
}

struct Writer<'a, W> {
    out: &'a mut W,
    rng: Rng,
}

impl<W: Write> Writer<'_, W> {
    fn problem(&mut self, kind: Kind, size: u32) -> io::Result<()> {
        match kind {
            Kind::Parts => self.clauses(size, |var| var - (var - 1) % PART_VARS, PART_VARS),
            Kind::Band => self.clauses(size, |var| var, BAND_WIDTH),
            Kind::Weights => self.weights(size),
            Kind::Row => self.row(size),
            Kind::Chain => self.chain(size),
        }
    }

    /// For each variable, four hard clauses and a soft one among the `width` variables from its `first`.
    /// The hard ones hold in a hidden assignment.
    fn clauses(&mut self, size: u32, first: impl Fn(u32) -> u32, width: u32) -> io::Result<()> {
        let hidden: Vec<_> = (0..=size / 5 + width).map(|_| self.rng.bool()).collect();
        let holds = |lit: &i64| hidden[lit.unsigned_abs() as usize] == (*lit > 0);
        for var in 1..=size / 5 {
            for _ in 0..4 {
                let mut clauses = std::iter::repeat_with(|| self.lits(first(var), width));
                let [a, b, c] = clauses.find(|lits| lits.iter().any(holds)).unwrap_or_default();
                writeln!(self.out, "h {a} {b} {c} 0")?;
            }
            let [a, b] = self.lits(first(var), width);
            writeln!(self.out, "{} {a} {b} 0", self.rng.u8(1..=9))?;
        }
        Ok(())
    }

    fn lits<const N: usize>(&mut self, first: u32, width: u32) -> [i64; N] {
        [(); N].map(|()| i64::from(first + self.rng.u32(..width)) * if self.rng.bool() { 1 } else { -1 })
    }

    fn weights(&mut self, size: u32) -> io::Result<()> {
        let mut weights: Vec<_> = (1..=size).collect();
        self.rng.shuffle(&mut weights);
        (1..size).try_for_each(|var| writeln!(self.out, "h -{var} -{} 0", var + 1))?;
        (1..).zip(weights).try_for_each(|(var, weight)| writeln!(self.out, "{weight} {var} 0"))
    }

    fn row(&mut self, size: u32) -> io::Result<()> {
        write!(self.out, "min:")?;
        self.sum(size)?;
        writeln!(self.out, " ;")?;
        self.sum(size)?;
        writeln!(self.out, " >= {} ;", 25 * u64::from(size))
    }

    fn sum(&mut self, size: u32) -> io::Result<()> {
        (1..=size).try_for_each(|var| write!(self.out, " +{} x{var}", self.rng.u8(1..=100)))
    }

    fn chain(&mut self, size: u32) -> io::Result<()> {
        (1..=size).try_for_each(|var| writeln!(self.out, "h -{var} {} 0", var + 1))?;
        (1..=size).step_by(100).try_for_each(|var| {
            let [lit] = self.lits(var, 1);
            writeln!(self.out, "{} {lit} 0", self.rng.u8(1..=9))
        })
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use posse::{Options, Problem, ReadOptions, Solver, Status};

    use super::*;

    fn problem(kind: Kind, size: u32) -> Problem {
        let mut out = Vec::new();
        Writer { out: &mut out, rng: Rng::with_seed(0) }.problem(kind, size).unwrap();
        Problem::from_reader(&out[..], "large", &ReadOptions::new()).unwrap()
    }

    #[test]
    fn each_kind_has_one_optimum_with_and_without_presolve() {
        for &kind in Kind::value_variants() {
            let [with, without] = [true, false].map(|presolve| {
                Solver::new(Options::new().presolve(presolve)).solve(&problem(kind, 200), |_| {}).unwrap()
            });
            assert_eq!((with.status, with.cost), (Status::Optimum, without.cost), "{kind:?}");
        }
    }

    /// Recursion along the chain would overflow the stack of the caller or of a worker.
    #[test]
    fn a_long_chain_needs_no_deep_stack() {
        let solve =
            || Solver::new(Options::new()).solve(&problem(Kind::Chain, 300_000), |_| {}).unwrap().status;
        let status = thread::Builder::new().stack_size(1 << 20).spawn(solve).unwrap().join().unwrap();
        assert_eq!(status, Status::Optimum);
    }
}
