//! Moves costs among a network's tables so that their minima add up to more.
//!
//! This is min-sum diffusion (Kovalevsky and Koval; Werner): the tables that share a variable, or a pair,
//! even out their least costs for its values. Plain minima get stuck far from the best bound, so they are
//! smoothed, and the smoothing is reduced to nothing (Johnson, Malioutov and Willsky). All moves are of
//! whole numbers, so every assignment keeps its cost exactly.

use std::collections::BTreeMap;
use std::ops::Range;

use super::network::Factor;
use super::{INFINITE, Network, Order, cycles};
use crate::flip::Pace;

const FORBIDDEN: i64 = i64::MAX;
/// Larger amounts stay where they are, so that no sum overflows.
const LARGEST_MOVE: i64 = 1 << 40;
/// With fewer sweeps the tables are not worth setting up, and more gain little.
const SWEEPS: Range<usize> = 8..2000;
/// The smoothing at the start, as a fraction of a typical cost.
const FIRST_REACH: f64 = 0.3;
/// The most cells that cycles may add.
const CYCLE_CELLS: usize = 1 << 16;

impl Network {
    /// Shifts costs for about `effort` work, with new tables on the cycles that suit `order`.
    /// Assignments that cost `ceiling` or more may become forbidden.
    pub fn tighten<P: Pace>(
        &mut self,
        order: &Order,
        ceiling: u64,
        effort: usize,
        pace: &mut P,
    ) -> Result<(), P::Stop> {
        let per_sweep = effort / SWEEPS.start;
        if ceiling > LARGEST_MOVE as u64 || self.factors.iter().map(sweep_work).sum::<usize>() > per_sweep {
            return Ok(());
        }
        let sizes = &self.domains.sizes;
        let empty = |scope: [usize; 3]| Factor {
            costs: vec![0; scope.iter().map(|&var| sizes[var]).product()],
            scope: scope.into(),
        };
        let added: Vec<_> =
            cycles::triangles(self, order, CYCLE_CELLS.min(per_sweep / 12)).into_iter().map(empty).collect();
        let factors: Vec<_> = self.factors.iter().chain(&added).collect();
        let mut diffusion = Diffusion::new(&factors, sizes, ceiling as i64, pace)?;
        let sweeps = (effort / (1 + factors.iter().copied().map(sweep_work).sum::<usize>())).min(SWEEPS.end);
        let typical = diffusion.typical_cost() * FIRST_REACH;
        for sweep in 1..=sweeps {
            let remaining = (1.0 - 1.1 * sweep as f64 / sweeps as f64).max(0.0);
            diffusion.sweep(Smoothing::new(typical * remaining * remaining), pace)?;
        }
        if let Some(shifted) = diffusion.finish(&factors) {
            self.factors = shifted;
        }
        Ok(())
    }
}

fn sweep_work(factor: &Factor) -> usize {
    factor.scope.len() * (factor.scope.len() + 1) * factor.costs.len()
}

/// A minimum that dips below both numbers when they are within `reach` of each other.
#[derive(Clone, Copy)]
struct Smoothing {
    reach: u64,
    curvature: f64,
}

impl Smoothing {
    fn new(reach: f64) -> Self {
        Self { reach: reach as u64, curvature: 0.25 / reach.max(1.0) }
    }

    #[inline]
    fn min(self, a: i64, b: i64) -> i64 {
        let closeness = self.reach.saturating_sub(a.abs_diff(b)) as i64 as f64;
        let dip = if a == FORBIDDEN { 0 } else { (closeness * closeness * self.curvature) as i64 };
        a.min(b) - dip
    }
}

/// One or two variables, and the tables that have them.
struct Overlap {
    /// The number of their assignments.
    size: usize,
    /// The cells of each table, and for each cell the assignment that it belongs to.
    members: Vec<(Range<usize>, Vec<u16>)>,
}

struct Diffusion {
    cells: Vec<i64>,
    tables: Vec<Range<usize>>,
    overlaps: Vec<Overlap>,
    /// What has been taken out of the tables: a lower bound.
    constant: i64,
    ceiling: i64,
    /// For each member and assignment of the present overlap: the least cost, and then its change.
    moves: Vec<i64>,
}

impl Diffusion {
    fn new<P: Pace>(
        factors: &[&Factor],
        sizes: &[usize],
        ceiling: i64,
        pace: &mut P,
    ) -> Result<Self, P::Stop> {
        let (mut cells, mut tables) = (Vec::new(), Vec::new());
        let mut overlaps = BTreeMap::new();
        for Factor { scope, costs } in factors.iter().copied() {
            let table = cells.len()..cells.len() + costs.len();
            cells.extend(
                costs.iter().map(|&cost| if cost < ceiling as u64 { cost as i64 } else { FORBIDDEN }),
            );
            let stride = |axis: usize| scope[..axis].iter().map(|&var| sizes[var]).product::<usize>();
            for (first, second) in
                (0..scope.len()).flat_map(|last| (0..=last).map(move |first| (first, last)))
            {
                pace.spend(64 + 8 * costs.len())?;
                let (low, high) =
                    (sizes[scope[first]], if first == second { 1 } else { sizes[scope[second]] });
                let (near, far) = (stride(first), stride(second));
                let slots =
                    (0..costs.len()).map(|cell| (cell / near % low + low * (cell / far % high)) as u16);
                let overlap = overlaps.entry((scope[first], scope[second]));
                let overlap = overlap.or_insert(Overlap { size: low * high, members: Vec::new() });
                overlap.members.push((table.clone(), slots.collect()));
            }
            tables.push(table);
        }
        let overlaps = overlaps.into_values().filter(|overlap| overlap.members.len() > 1).collect();
        Ok(Self { cells, tables, overlaps, constant: 0, ceiling, moves: Vec::new() })
    }

    /// The median of the costs that are neither zero nor infinite.
    fn typical_cost(&self) -> f64 {
        let mut costs: Vec<_> =
            self.cells.iter().copied().filter(|&cost| cost > 0 && cost < FORBIDDEN).collect();
        let middle = costs.len() / 2;
        if costs.is_empty() { 0.0 } else { *costs.select_nth_unstable(middle).1 as f64 }
    }

    fn sweep<P: Pace>(&mut self, smoothing: Smoothing, pace: &mut P) -> Result<(), P::Stop> {
        for Overlap { size, members } in &self.overlaps {
            self.moves.clear();
            self.moves.resize(size * members.len(), FORBIDDEN);
            for ((table, slots), least) in members.iter().zip(self.moves.chunks_mut(*size)) {
                pace.spend(2 * slots.len())?;
                for (&cost, &slot) in self.cells[table.clone()].iter().zip(slots) {
                    least[slot as usize] = smoothing.min(cost, least[slot as usize]);
                }
            }
            (0..*size).for_each(|slot| even_out(&mut self.moves[slot..], *size));
            for ((table, slots), changes) in members.iter().zip(self.moves.chunks(*size)) {
                for (cost, &slot) in self.cells[table.clone()].iter_mut().zip(slots) {
                    let change = changes[slot as usize];
                    *cost = if change.max(*cost) == FORBIDDEN { FORBIDDEN } else { *cost + change };
                }
            }
        }
        self.normalise();
        Ok(())
    }

    /// Moves each table's minimum to the constant, and forbids the cells that reach the ceiling with it.
    fn normalise(&mut self) {
        for table in &self.tables {
            let costs = &mut self.cells[table.clone()];
            let least = costs.iter().copied().filter(|&cost| cost < FORBIDDEN).min().unwrap_or(0);
            costs.iter_mut().filter(|cost| **cost < FORBIDDEN).for_each(|cost| *cost -= least);
            self.constant += least;
        }
        let room = self.ceiling - self.constant;
        self.cells.iter_mut().filter(|cost| **cost >= room).for_each(|cost| *cost = FORBIDDEN);
    }

    /// The new tables, unless smoothing has left the bound below zero.
    fn finish(self, factors: &[&Factor]) -> Option<Vec<Factor>> {
        let constant = Factor { scope: Vec::new(), costs: vec![self.constant.try_into().ok()?] };
        let unsigned = |&cost: &i64| if cost == FORBIDDEN { INFINITE } else { cost as u64 };
        let shifted = factors.iter().zip(self.tables).map(|(factor, table)| Factor {
            scope: factor.scope.clone(),
            costs: self.cells[table].iter().map(unsigned).collect(),
        });
        Some(shifted.filter(|factor| factor.costs.iter().any(|&cost| cost > 0)).chain([constant]).collect())
    }
}

/// Replaces every `stride`th of `amounts` with the change that takes it to their mean. The changes add
/// up to zero, unless one amount is forbidden: then all are.
fn even_out(amounts: &mut [i64], stride: usize) {
    let each = || amounts.iter().step_by(stride);
    let largest = each().fold(0, |largest, amount| amount.abs().max(largest));
    if largest > LARGEST_MOVE {
        let change = if largest == FORBIDDEN { FORBIDDEN } else { 0 };
        return amounts.iter_mut().step_by(stride).for_each(|amount| *amount = change);
    }
    let (total, count) = (each().sum::<i64>(), each().len() as i64);
    let (mean, spare) = (total.div_euclid(count), total.rem_euclid(count));
    for (index, amount) in (0..).zip(amounts.iter_mut().step_by(stride)) {
        *amount = mean + i64::from(index < spare) - *amount;
    }
}
