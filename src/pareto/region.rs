//! The part of the objective space that may still have points of the front (Klamroth, Lacour and Vanderpooten).
//!
//! A point has the level of each objective, and less is better. The region is a union of *zones*, each the points that
//! are below a corner in every objective. A new point replaces each zone that it is in by one zone for each objective,
//! in which that objective is better. A zone goes once a search has shown that it is empty.

use posse_problem::{Int, Term};

/// The search for the least weighted sum among the points below a corner. With positive weights, nothing dominates
/// the point that it finds.
#[derive(Clone, PartialEq, Eq, Debug)]
pub(super) struct Scalarisation {
    pub(super) weights: Vec<Int>,
    pub(super) corner: Vec<Int>,
}

impl Scalarisation {
    pub(super) fn cost(&self, point: &[Int]) -> Int {
        self.weights.iter().zip(point).map(|(weight, level)| weight * level).sum()
    }

    /// One more than the greatest cost of a point below `corner`.
    pub(super) fn top(&self, corner: &[Int]) -> Int {
        self.cost(corner) - self.weights.iter().sum::<Int>() + Int::ONE
    }

    pub(super) fn admits(&self, point: &[Int]) -> bool {
        is_below(point, &self.corner)
    }
}

#[derive(Clone)]
pub(super) struct Zone {
    pub(super) corner: Vec<Int>,
    /// The weights of a facet of the convex hull that the zone lies behind, once that is known.
    pub(super) facet: Option<Vec<Int>>,
}

pub(super) struct Region {
    /// The corner that all points are below.
    pub(super) limits: Vec<Int>,
    pub(super) zones: Vec<Zone>,
    pub(super) points: Vec<Vec<Int>>,
    /// The searches that have ended, each with its least cost if it has found a point.
    results: Vec<(Scalarisation, Option<Int>)>,
}

impl Region {
    pub(super) fn new(limits: Vec<Int>) -> Self {
        let zones = vec![Zone { corner: limits.clone(), facet: None }];
        Self { limits, zones, points: Vec::new(), results: Vec::new() }
    }

    /// Takes in that `search` has ended with this optimal `point`, or with none. Returns true if the point is new.
    /// [`Region::split_at`] must then follow.
    pub(super) fn record(&mut self, search: Scalarisation, point: Option<&[Int]>) -> bool {
        let least = point.map(|point| search.cost(point));
        let result = (search, least);
        self.zones.retain(|zone| !proves_empty(&result, &zone.corner));
        self.results.push(result);
        let Some(point) = point.filter(|&point| !self.points.iter().any(|known| known == point)) else {
            return false;
        };
        self.points.push(point.to_vec());
        true
    }

    /// Replaces the zones that `point` is in. With many objectives that takes long, so it ends once it `should_stop`. The
    /// zones that it has not split then stay.
    pub(super) fn split_at(&mut self, point: &[Int], should_stop: impl Fn() -> bool) {
        let mut unsplit: Vec<_> = self.zones.extract_if(.., |zone| is_below(point, &zone.corner)).collect();
        while !should_stop()
            && let Some(zone) = unsplit.pop()
        {
            for (objective, level) in point.iter().enumerate().filter(|(_, level)| !level.is_zero()) {
                let mut part = zone.clone();
                part.corner[objective].clone_from(level);
                let is_needless = self.zones.iter().any(|other| is_within(&part.corner, &other.corner))
                    || self.results.iter().any(|result| proves_empty(result, &part.corner));
                if !is_needless {
                    self.zones.retain(|other| !is_within(&other.corner, &part.corner));
                    self.zones.push(part);
                }
            }
        }
        self.zones.append(&mut unsplit);
    }

    /// The greatest lower bound on the cost in `search` that an earlier one gives.
    pub(super) fn lower_bound(&self, search: &Scalarisation) -> Option<Int> {
        let covers = |earlier: &Scalarisation| {
            earlier.weights == search.weights && is_within(&search.corner, &earlier.corner)
        };
        self.results
            .iter()
            .filter(|(earlier, _)| covers(earlier))
            .filter_map(|(_, least)| least.clone())
            .max()
    }

    /// The known points that bound the zone with this `corner`.
    pub(super) fn neighbours<'a>(&'a self, corner: &'a [Int]) -> impl Iterator<Item = &'a [Int]> + Clone {
        self.points.iter().map(Vec::as_slice).filter(move |point| is_within(point, corner))
    }

    /// Weights that are inverse to the extent of the zone with this `corner`. For two objectives they are the normal of
    /// the line between its two neighbours. `None` if no neighbours span it.
    pub(super) fn normal(&self, corner: &[Int]) -> Option<Vec<Int>> {
        let extent = |objective: usize| {
            let widest = self.neighbours(corner).map(|point| &corner[objective] - &point[objective]).max();
            widest.filter(|extent| !extent.is_zero())
        };
        let extents: Vec<_> = (0..corner.len()).map(extent).collect::<Option<_>>()?;
        let product: Int = extents.iter().product();
        let weights: Vec<_> = extents.iter().map(|extent| &product / extent).collect();
        let divisor = Term::divisor(&weights);
        Some(weights.iter().map(|weight| weight / &divisor).collect())
    }
}

/// Whether the search in `result` has shown that no point is below `corner`.
fn proves_empty((search, least): &(Scalarisation, Option<Int>), corner: &[Int]) -> bool {
    is_within(corner, &search.corner) && least.as_ref().is_none_or(|least| search.top(corner) <= *least)
}

fn is_below(point: &[Int], corner: &[Int]) -> bool {
    point.iter().zip(corner).all(|(level, limit)| level < limit)
}

/// Whether `inner` exceeds `outer` in no objective.
pub(super) fn is_within(inner: &[Int], outer: &[Int]) -> bool {
    inner.iter().zip(outer).all(|(inner, outer)| inner <= outer)
}
