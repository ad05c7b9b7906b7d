//! Good solutions that the search has left, and neighbourhoods from their differences (Rothberg's crossover).

use fastrand::Rng;
use posse_problem::{Assignment, Int};

use super::point::Point;
use super::region::Region;

const CAPACITY: usize = 8;

/// The cheapest few, no two the same.
#[derive(Default)]
pub(super) struct Pool(Vec<(Int, Assignment)>);

impl Pool {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn insert(&mut self, cost: &Int, values: &Assignment) {
        if self.0.iter().all(|(_, known)| known != values) {
            self.0.insert(self.0.partition_point(|(known, _)| known < cost), (cost.clone(), values.clone()));
            self.0.truncate(CAPACITY);
        }
    }

    /// Adds where the solutions differ from `point`, one solution after another. Differences that touch
    /// each other come together, since only together can they be taken over.
    pub fn seed(&self, region: &mut Region, point: &Point, rng: &mut Rng) {
        let network = point.network;
        let mut partners: Vec<_> = self.0.iter().map(|(_, values)| values).collect();
        rng.shuffle(&mut partners);
        while let Some(partner) = partners.pop().filter(|_| !region.is_full()) {
            let mut differences = point.differences(partner);
            rng.shuffle(&mut differences);
            let mut is_row_seen = vec![false; network.rows()];
            let mut visited = region.vars().len();
            while !region.is_full() {
                let Some(&var) = region.vars().get(visited) else {
                    let Some(var) = differences.pop() else { break };
                    region.add(var);
                    continue;
                };
                visited += 1;
                for row in point.broken_by(var).filter(|&row| !std::mem::replace(&mut is_row_seen[row], true))
                {
                    region.extend(point.helpers(row).filter(|&var| !partner.holds(point.lit(var))));
                }
            }
        }
    }
}
