//! Which scalarisation a lane takes next.
//!
//! A *sweep* bounds all objectives but one, and minimises that first (the epsilon-constraint method of Haimes, Lasdon and
//! Wismer). Each search gives the next point from one end of the front, and shows that none lies between. A *split*
//! minimises a weighted sum, which gives a point in the middle of a zone (the two-phase method of Ulungu and Teghem).

use posse_problem::{Int, Problem};

use super::region::{Region, Scalarisation, Zone};

/// A scalarisation, and the corner of the zone that it is for.
#[derive(Clone)]
pub(super) struct Choice {
    pub(super) search: Scalarisation,
    pub(super) zone: Vec<Int>,
}

/// The next search for the `lane` with this index, while other lanes are `busy` with theirs.
pub(super) fn choose(problem: &Problem, region: &Region, lane: usize, busy: &[&Choice]) -> Option<Choice> {
    let first = lane % region.limits.len();
    let sweep = |zone: &Zone| {
        let mut corner = zone.corner.clone();
        corner[first].clone_from(&region.limits[first]);
        Some(Scalarisation { weights: problem.lexicographic_weights(first), corner })
    };
    let split = |zone: &Zone| match &zone.facet {
        Some(weights) => Some(Scalarisation { weights: weights.clone(), corner: zone.corner.clone() }),
        None => Some(Scalarisation { weights: region.normal(&zone.corner)?, corner: region.limits.clone() }),
    };
    let mut zones: Vec<_> = region.zones.iter().collect();
    zones.sort_by_key(|zone| (busy.iter().any(|other| other.zone == zone.corner), &zone.corner[first]));
    let prefers_split = lane >= region.limits.len();
    zones.into_iter().find_map(|zone| {
        let searches = if prefers_split { [split(zone), sweep(zone)] } else { [sweep(zone), split(zone)] };
        let search =
            searches.into_iter().flatten().find(|search| busy.iter().all(|other| other.search != *search))?;
        Some(Choice { search, zone: zone.corner.clone() })
    })
}

impl Choice {
    /// Notes in `region` what the optimal `point` of this search says about the convex hull.
    pub(super) fn note_facet(&self, region: &mut Region, point: &[Int]) {
        let cost = self.search.cost(point);
        let is_inside = point.iter().zip(&self.zone).all(|(level, limit)| level < limit);
        let is_facet = region.normal(&self.zone).as_ref() == Some(&self.search.weights)
            && (!is_inside || region.neighbours(&self.zone).any(|known| self.search.cost(known) <= cost));
        if let Some(zone) = region.zones.iter_mut().find(|zone| is_facet && zone.corner == self.zone) {
            zone.facet.get_or_insert_with(|| self.search.weights.clone());
        }
    }
}
