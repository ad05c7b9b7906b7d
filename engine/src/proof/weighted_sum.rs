//! A sum of multiples of constraints that keeps changing, such as the one behind the lower bound of a core-guided search.

use posse_problem::Int;
use rustc_hash::FxHashMap;

use super::{Log, Name, Pol};

const ARITY: usize = 16;

/// The sum is logged as a tree of partial sums, so that a change costs only the steps on one path.
#[derive(Default)]
pub struct WeightedSum {
    multiples: Vec<(Name, Int)>,
    places: FxHashMap<Name, usize>,
    /// The partial sums, level by level from the lowest. `None` if one has changed since it was logged.
    levels: Vec<Vec<Option<Name>>>,
}

impl WeightedSum {
    /// Adds `factor` times the constraint `name`. The factor may be negative, but their total must not.
    pub fn add(&mut self, name: Name, factor: impl Into<Int>) {
        let mut place = *self.places.entry(name).or_insert_with(|| {
            self.multiples.push((name, Int::ZERO));
            self.multiples.len() - 1
        });
        self.multiples[place].1 += factor.into();
        for level in &mut self.levels {
            place /= ARITY;
            if let Some(partial_sum) = level.get_mut(place) {
                *partial_sum = None;
            }
        }
    }

    /// Logs the sum, and returns its name.
    pub fn name(&mut self, log: &Log) -> Name {
        let height = self.multiples.len().max(1).ilog(ARITY) as usize;
        self.levels.resize(height + 1, Vec::new());
        self.partial_sum(log, height, 0)
    }

    fn partial_sum(&mut self, log: &Log, level: usize, place: usize) -> Name {
        if self.levels[level].len() <= place {
            self.levels[level].resize(place + 1, None);
        }
        if let Some(name) = self.levels[level][place] {
            return name;
        }
        let below = self.multiples.len().div_ceil(ARITY.pow(level as u32));
        let children = ARITY * place..below.min(ARITY * (place + 1));
        let pol = match level {
            0 => Pol::sum(self.multiples[children].iter().cloned()),
            _ => Pol::sum(children.map(|child| (self.partial_sum(log, level - 1, child), 1))),
        };
        *self.levels[level][place].insert(log.pol(&pol))
    }
}
