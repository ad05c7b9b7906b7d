//! The kinds of neighbourhood.

use std::time::Duration;

use fastrand::Rng;
use posse_problem::Var;

use super::cores::Cores;
use super::flips;
use super::network::pace;
use super::point::Point;
use super::pool::Pool;
use super::region::{Region, Ties};
use super::relaxation::Relaxation;
use crate::{Flow, Worker, options};

/// A random neighbourhood has up to so many variables that violated soft constraints ask for.
const MOST_SORE_SPOTS: usize = 32;

/// Where a neighbourhood's variables come from.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Kind {
    Repairs,
    Graph,
    Flips,
    Random,
    Cores,
    Lp,
    Pool,
}

impl Kind {
    /// In the order of the option's words.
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

/// What the kinds draw on.
#[derive(Default)]
pub(super) struct Neighbourhoods {
    pub pool: Pool,
    cores: Cores,
    relaxation: Relaxation,
}

impl Neighbourhoods {
    /// A test for whether a kind has anything to draw on.
    pub fn readiness(&mut self, worker: &Worker) -> impl Fn(Kind) -> bool + use<> {
        let (has_cores, has_pool) = (self.cores.refresh(worker), !self.pool.is_empty());
        move |kind| (kind != Kind::Cores || has_cores) && (kind != Kind::Pool || has_pool)
    }

    /// Spends up to about so much `time` on what `kind` needs first. False if that was done before.
    pub fn prepare(&mut self, kind: Kind, time: Duration, worker: &Worker) -> Flow<bool> {
        let is_due = kind == Kind::Lp && !matches!(self.relaxation, Relaxation::Solved(_));
        if is_due {
            self.relaxation.advance(time, worker)?;
        }
        Ok(is_due)
    }

    /// Fills `region`. What `kind` leaves wanting comes from the repairs of what it has.
    pub fn fill(
        &self,
        kind: Kind,
        region: &mut Region,
        point: &mut Point,
        rng: &mut Rng,
        worker: &Worker,
    ) -> Flow {
        match kind {
            Kind::Repairs => {}
            Kind::Graph => region.spread(Ties::Shared, point, rng, worker)?,
            Kind::Flips => flips::walk(region, point, rng, worker)?,
            Kind::Random => {
                for _ in 0..rng.usize(..=region.missing().min(MOST_SORE_SPOTS)) {
                    region.add(point.sore_spot(rng));
                }
                let mut draws = 0;
                while !region.is_full() {
                    draws += 1;
                    pace(worker, draws)?;
                    region.add(Var::new(rng.usize(..point.network.vars())));
                }
            }
            Kind::Cores => self.cores.seed(region, point, worker.instance(), rng),
            Kind::Lp => self.relaxation.seed(region, point, rng),
            Kind::Pool => self.pool.seed(region, point, rng),
        }
        region.spread(Ties::Repairs, point, rng, worker)
    }
}
