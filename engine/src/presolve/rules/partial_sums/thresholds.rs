//! Guessing the thresholds and the weights, as the solution of linear equations.
//!
//! A link with one selector says that the threshold in the later layer is that in the earlier one plus what the
//! input adds. Any other link, which holds if no input of its group is true, says that the two are equal.

use num_integer::Integer;
use posse_problem::Lit;

use super::layers::Layers;
use super::region::Region;
use crate::presolve::union_find::UnionFind;

/// Limits on the solutions that are open at once, and on their entries, which prevents overflow.
const MAX_DIMENSION: usize = 32;
const MAX_ENTRY: i64 = 1 << 24;

pub struct Thresholds {
    /// For each auxiliary variable, its threshold. They may all be off by a constant.
    pub of_vars: Vec<i64>,
    /// For each literal of an input, what is added if it is false, provided that it alone selects a link.
    increments: Vec<Option<i64>>,
}

impl Thresholds {
    /// Solves the equations. Returns `None` unless the solution is unique up to a factor.
    pub fn solve(region: &Region, layers: &Layers) -> Option<Self> {
        let pairs = region.links.iter().zip(region.selectors.iter());
        let pairs =
            pairs.filter_map(|(link, selectors)| Some((link.first.var(), link.second?.var(), selectors)));
        let mut equal = UnionFind::new(region.lits.len());
        for (a, b, _) in pairs.clone().filter(|(.., selectors)| selectors.len() != 1) {
            equal.join(a.index(), b.index());
        }
        // The unknowns are the increments, and then one for each set of equal thresholds.
        let (mut unknowns, mut count) = (equal.representatives(), 2 * region.inputs.len());
        for var in 0..unknowns.len() {
            let is_first = unknowns[var] as usize == var;
            unknowns[var] = if is_first { count as u32 } else { unknowns[unknowns[var] as usize] };
            count += usize::from(is_first);
        }
        let mut space = SolutionSpace { basis: Vec::new(), is_known: vec![false; count] };
        space.is_known[unknowns[0] as usize] = true;
        for (a, b, selectors) in pairs {
            if let [selector] = selectors {
                let sign = if layers.of(a) < layers.of(b) { 1 } else { -1 };
                space.require([a, b].map(|var| unknowns[var.index()] as usize), sign, selector.index())?;
            }
        }
        let [solution] = &space.basis[..] else { return None };
        let increment = |lit: usize| space.is_known[lit].then_some(solution[lit]);
        Some(Self {
            of_vars: unknowns.iter().map(|&unknown| solution[unknown as usize]).collect(),
            increments: (0..2 * region.inputs.len()).map(increment).collect(),
        })
    }

    pub fn increment(&self, selector: Lit) -> Option<i64> {
        self.increments[selector.index()]
    }

    /// Changes to the solution of the opposite sign.
    pub fn negate(&mut self) {
        self.of_vars.iter_mut().for_each(|threshold| *threshold = -*threshold);
        self.reverse();
    }

    /// Changes to the solution for the layers in reverse order.
    pub fn reverse(&mut self) {
        self.increments.iter_mut().flatten().for_each(|increment| *increment = -*increment);
    }
}

/// A basis of the solutions of the equations so far. It stays small, because most equations determine a new
/// unknown or hold already.
struct SolutionSpace {
    basis: Vec<Vec<i64>>,
    /// Whether an unknown has occurred in an equation. The others are zero in the basis.
    is_known: Vec<bool>,
}

impl SolutionSpace {
    /// Adds the equation `to = from + sign * increment`, where `from` is known.
    fn require(&mut self, [from, to]: [usize; 2], sign: i64, increment: usize) -> Option<()> {
        let error = |vector: &[i64]| vector[from] + sign * vector[increment] - vector[to];
        if !self.is_known[to] {
            if !self.is_known[increment] {
                (self.basis.len() < MAX_DIMENSION).then_some(())?;
                self.basis.push((0..self.is_known.len()).map(|pos| i64::from(pos == increment)).collect());
            }
            for vector in &mut self.basis {
                vector[to] = Some(error(vector)).filter(|entry| entry.abs() < MAX_ENTRY)?;
            }
        } else if !self.is_known[increment] {
            self.basis.iter_mut().for_each(|vector| vector[increment] = -sign * error(vector));
        } else if let Some(pos) = self.basis.iter().position(|vector| error(vector) != 0) {
            let pivot = self.basis.swap_remove(pos);
            for vector in self.basis.iter_mut().filter(|vector| error(vector) != 0) {
                let (own, other) = (error(vector), error(&pivot));
                vector.iter_mut().zip(&pivot).for_each(|(entry, by)| *entry = other * *entry - own * by);
                let divisor = vector.iter().fold(0, |divisor, entry| entry.gcd(&divisor)).max(1);
                for entry in &mut *vector {
                    *entry /= divisor;
                }
                vector.iter().all(|entry| entry.abs() < MAX_ENTRY).then_some(())?;
            }
            (!self.basis.is_empty()).then_some(())?;
        }
        (self.is_known[to], self.is_known[increment]) = (true, true);
        Some(())
    }
}
