//! Moves costs among a network's tables so that the sum of their minima, which is a lower bound, grows.
//!
//! This is min-sum diffusion (Kovalevsky and Koval; Werner): the tables that share a variable, or a pair of
//! variables, equalise their least costs for each of its values. With exact minima it stalls far from the best bound,
//! so the minima are smoothed, and the smoothing is gradually reduced to zero (Johnson, Malioutov and Willsky). The
//! smoothing uses floating point, but the shifts are integers that add up to zero, so every assignment keeps its cost
//! exactly.

use std::collections::BTreeMap;
use std::ops::Range;

use super::network::Factor;
use super::{INFINITE, Network, Order, cycles};
use crate::flip::WorkCounter;

/// [`INFINITE`] as a signed cost. Costs are signed here, because a shift may take them below zero.
const FORBIDDEN: i64 = i64::MAX;
/// Larger costs are not shifted, so that no sum overflows.
const LARGEST_SHIFT: i64 = 1 << 40;
/// The range of the number of sweeps. Fewer are not worth the setup, and more gain little.
const SWEEPS: Range<usize> = 8..2000;
/// The smoothing at the start, as a fraction of a typical cost.
const FIRST_RADIUS: f64 = 0.3;
/// The most cells that cycles may add.
const CYCLE_CELLS: usize = 1 << 16;

impl Network {
    /// Shifts costs for about `effort` work, with new tables on the cycles that suit `order`.
    /// Assignments that cost `upper` or more may become forbidden.
    pub fn tighten<C: WorkCounter>(
        &mut self,
        order: &Order,
        upper: u64,
        effort: usize,
        counter: &mut C,
    ) -> Result<(), C::Stop> {
        let per_sweep = effort / SWEEPS.start;
        if upper > LARGEST_SHIFT as u64 || self.factors.iter().map(sweep_work).sum::<usize>() > per_sweep {
            return Ok(());
        }
        let sizes = &self.domains.sizes;
        let triangles = cycles::triangles(self, order, CYCLE_CELLS.min(per_sweep / 12));
        let added: Vec<_> = triangles.into_iter().map(|scope| Factor::zero(scope.into(), sizes)).collect();
        let factors: Vec<_> = self.factors.iter().chain(&added).collect();
        let mut diffusion = Diffusion::new(&factors, sizes, upper as i64, counter)?;
        let sweeps = (effort / (1 + factors.iter().copied().map(sweep_work).sum::<usize>())).min(SWEEPS.end);
        let typical = diffusion.typical_cost() * FIRST_RADIUS;
        for sweep in 1..=sweeps {
            let remaining = (1.0 - 1.1 * sweep as f64 / sweeps as f64).max(0.0);
            diffusion.sweep(Smoothing::new(typical * remaining * remaining), counter)?;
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

/// A smooth minimum, which is below both numbers when they differ by less than `radius`.
#[derive(Clone, Copy)]
struct Smoothing {
    radius: u64,
    curvature: f64,
}

impl Smoothing {
    fn new(radius: f64) -> Self {
        Self { radius: radius as u64, curvature: 0.25 / radius.max(1.0) }
    }

    #[inline]
    fn min(self, a: i64, b: i64) -> i64 {
        let closeness = self.radius.saturating_sub(a.abs_diff(b)) as i64 as f64;
        let reduction = if a == FORBIDDEN { 0 } else { (closeness * closeness * self.curvature) as i64 };
        a.min(b) - reduction
    }
}

/// One or two variables, and the tables that contain them.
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
    /// The sum of the minima that have been subtracted from the tables. It is a lower bound.
    constant: i64,
    upper: i64,
    /// A buffer for the overlap being processed. For each table and assignment, it holds first the least cost and
    /// then the shift.
    shifts: Vec<i64>,
}

impl Diffusion {
    fn new<C: WorkCounter>(
        factors: &[&Factor],
        sizes: &[usize],
        upper: i64,
        counter: &mut C,
    ) -> Result<Self, C::Stop> {
        let (mut cells, mut tables) = (Vec::new(), Vec::new());
        let mut overlaps = BTreeMap::new();
        for Factor { scope, costs } in factors.iter().copied() {
            let table = cells.len()..cells.len() + costs.len();
            cells.extend(costs.iter().map(|&cost| if cost < upper as u64 { cost as i64 } else { FORBIDDEN }));
            let stride = |axis: usize| scope[..axis].iter().map(|&var| sizes[var]).product::<usize>();
            for (first, second) in
                (0..scope.len()).flat_map(|last| (0..=last).map(move |first| (first, last)))
            {
                counter.spend(64 + 8 * costs.len())?;
                let (low, high) =
                    (sizes[scope[first]], if first == second { 1 } else { sizes[scope[second]] });
                let (first_stride, second_stride) = (stride(first), stride(second));
                let slots = (0..costs.len())
                    .map(|cell| (cell / first_stride % low + low * (cell / second_stride % high)) as u16);
                let overlap = overlaps.entry((scope[first], scope[second]));
                let overlap = overlap.or_insert(Overlap { size: low * high, members: Vec::new() });
                overlap.members.push((table.clone(), slots.collect()));
            }
            tables.push(table);
        }
        let overlaps = overlaps.into_values().filter(|overlap| overlap.members.len() > 1).collect();
        Ok(Self { cells, tables, overlaps, constant: 0, upper, shifts: Vec::new() })
    }

    /// The median of the costs that are neither zero nor infinite.
    fn typical_cost(&self) -> f64 {
        let mut costs: Vec<_> =
            self.cells.iter().copied().filter(|&cost| cost > 0 && cost < FORBIDDEN).collect();
        let middle = costs.len() / 2;
        if costs.is_empty() { 0.0 } else { *costs.select_nth_unstable(middle).1 as f64 }
    }

    fn sweep<C: WorkCounter>(&mut self, smoothing: Smoothing, counter: &mut C) -> Result<(), C::Stop> {
        for Overlap { size, members } in &self.overlaps {
            self.shifts.clear();
            self.shifts.resize(size * members.len(), FORBIDDEN);
            for ((table, slots), least) in members.iter().zip(self.shifts.chunks_mut(*size)) {
                counter.spend(2 * slots.len())?;
                for (&cost, &slot) in self.cells[table.clone()].iter().zip(slots) {
                    least[slot as usize] = smoothing.min(cost, least[slot as usize]);
                }
            }
            (0..*size).for_each(|slot| equalise(&mut self.shifts[slot..], *size));
            for ((table, slots), changes) in members.iter().zip(self.shifts.chunks(*size)) {
                for (cost, &slot) in self.cells[table.clone()].iter_mut().zip(slots) {
                    let change = changes[slot as usize];
                    *cost = if change.max(*cost) == FORBIDDEN { FORBIDDEN } else { *cost + change };
                }
            }
        }
        self.normalise();
        Ok(())
    }

    /// Moves each table's minimum to the constant, and forbids the cells whose cost plus the constant reaches the
    /// upper bound.
    fn normalise(&mut self) {
        for table in &self.tables {
            let costs = &mut self.cells[table.clone()];
            let least = costs.iter().copied().filter(|&cost| cost < FORBIDDEN).min().unwrap_or(0);
            costs.iter_mut().filter(|cost| **cost < FORBIDDEN).for_each(|cost| *cost -= least);
            self.constant += least;
        }
        let room = self.upper - self.constant;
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

/// Replaces every `stride`th of `amounts` with its difference from their mean, rounded so that the differences add up
/// to zero. If one amount is forbidden, all become forbidden.
fn equalise(amounts: &mut [i64], stride: usize) {
    let each = || amounts.iter().step_by(stride);
    let largest = each().fold(0, |largest, amount| amount.abs().max(largest));
    if largest > LARGEST_SHIFT {
        let change = if largest == FORBIDDEN { FORBIDDEN } else { 0 };
        return amounts.iter_mut().step_by(stride).for_each(|amount| *amount = change);
    }
    let (total, count) = (each().sum::<i64>(), each().len() as i64);
    let (mean, remainder) = (total.div_euclid(count), total.rem_euclid(count));
    for (index, amount) in (0..).zip(amounts.iter_mut().step_by(stride)) {
        *amount = mean + i64::from(index < remainder) - *amount;
    }
}
