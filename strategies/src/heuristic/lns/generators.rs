//! The ways to generate a neighbourhood.

use std::time::Duration;

use fastrand::Rng;
use posse_problem::Var;

use super::cores::Cores;
use super::current::CurrentSolution;
use super::flips;
use super::matrix::periodic_checkpoint;
use super::neighbourhood::{Adjacency, Neighbourhood};
use super::pool::SolutionPool;
use super::relaxation::Relaxation;
use crate::{Flow, Worker, options};

/// A random neighbourhood includes up to this many variables from violated soft constraints.
const MAX_START_VARS: usize = 32;

/// A way to choose the variables of a neighbourhood. `docs/internals/lns.md` describes each.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Generator {
    Repairs,
    Graph,
    Flips,
    Random,
    Cores,
    Lp,
    Pool,
}

impl Generator {
    /// All generators, in the order of the values of the option `neighbourhood` after `auto`.
    pub const ALL: [Self; 7] =
        [Self::Repairs, Self::Graph, Self::Flips, Self::Random, Self::Cores, Self::Lp, Self::Pool];

    /// Those that the worker's option `neighbourhood` allows.
    pub fn allowed(worker: &Worker) -> &'static [Self] {
        match worker.option(&options::NEIGHBOURHOOD) as usize {
            0 => &Self::ALL,
            word => &Self::ALL[word - 1..word],
        }
    }
}

/// The data that the generators need.
#[derive(Default)]
pub(super) struct Generators {
    pub pool: SolutionPool,
    cores: Cores,
    relaxation: Relaxation,
}

impl Generators {
    /// Returns a test for whether a generator has the data that it needs.
    pub fn availability(&mut self, worker: &Worker) -> impl Fn(Generator) -> bool + use<> {
        let (has_cores, has_pool) = (self.cores.refresh(worker), !self.pool.is_empty());
        move |generator| {
            (generator != Generator::Cores || has_cores) && (generator != Generator::Pool || has_pool)
        }
    }

    /// Spends about `time` at most on solving the relaxation, if `generator` needs that and it is not solved
    /// yet. Returns whether it did.
    pub fn prepare(&mut self, generator: Generator, time: Duration, worker: &Worker) -> Flow<bool> {
        Ok(generator == Generator::Lp && self.relaxation.prepare(time, worker)?)
    }

    /// Fills `neighbourhood`. If `generator` yields too few variables, [`Generator::Repairs`] adds the rest.
    pub fn fill(
        &self,
        generator: Generator,
        neighbourhood: &mut Neighbourhood,
        current: &mut CurrentSolution,
        rng: &mut Rng,
        worker: &Worker,
    ) -> Flow {
        match generator {
            Generator::Repairs => {}
            Generator::Graph => neighbourhood.grow(Adjacency::SharedConstraint, current, rng, worker)?,
            Generator::Flips => flips::walk(neighbourhood, current, rng, worker)?,
            Generator::Random => {
                for _ in 0..rng.usize(..=neighbourhood.room().min(MAX_START_VARS)) {
                    neighbourhood.add(current.random_start_var(rng));
                }
                let mut draws = 0;
                while !neighbourhood.is_full() {
                    draws += 1;
                    periodic_checkpoint(worker, draws)?;
                    neighbourhood.add(Var::new(rng.usize(..current.matrix.vars())));
                }
            }
            Generator::Cores => self.cores.add_to(neighbourhood, current, worker.instance(), rng),
            Generator::Lp => self.relaxation.add_to(neighbourhood, current, rng),
            Generator::Pool => self.pool.add_to(neighbourhood, current, rng),
        }
        neighbourhood.grow(Adjacency::Repairs, current, rng, worker)
    }
}
