//! Which variables a kernel leaves free.

use fastrand::Rng;
use posse_problem::{Assignment, Int, Lit, Var};

use crate::exchange::RelaxedPoint;

/// A variable is fixed only to a value that the relaxation is this close to.
const FIXING_TOLERANCE: f32 = 0.01;

/// A kernel is chosen anew once the incumbent has ruled out one in this many of its variables.
const RESTART_DIVISOR: usize = 2;

/// The solutions that agree with some literals.
pub(super) struct Kernel {
    pub fixed: Vec<Lit>,
    /// Every solution outside the kernel that beats the incumbent costs at least this. `None` if there is none.
    pub outside_bound: Option<Int>,
    /// An incumbent of at most this cost would fix a good part of the free variables.
    pub restart_cost: Int,
}

impl Kernel {
    /// Frees the variables that are fractional at `point` or have changed in a dive, and the `size` others of least reduced
    /// cost. Those on which the `incumbent` differs are freed too, unless they outnumber the rest. `units` has the values
    /// that all better solutions share.
    pub fn select(
        point: &RelaxedPoint,
        units: &[Option<bool>],
        is_seen_in_dive: &[bool],
        incumbent: Option<&Assignment>,
        size: usize,
        rng: &mut Rng,
    ) -> Self {
        let (mut fixed, mut free_costs, mut candidates) = (Vec::new(), Vec::new(), Vec::new());
        let mut costly = vec![None; units.len()];
        point.certificate.terms.iter().for_each(|&term| costly[term.1.var().index()] = Some(term));
        for ((var, value), term) in Var::all(units.len()).zip(units).zip(costly) {
            let (reduced_cost, lit) = term.unwrap_or((0, var.lit(point.value(var.positive()) < 0.5)));
            match value {
                Some(value) => fixed.push(var.lit(*value)),
                None if point.value(lit) > FIXING_TOLERANCE || is_seen_in_dive[lit.index()] => {
                    free_costs.push(reduced_cost);
                }
                None => candidates.push((reduced_cost, rng.u32(..), !lit)),
            }
        }
        candidates.sort_unstable();
        // A kernel with most of the variables is hardly easier than the whole, and its search would soon be repeated.
        let is_most =
            size.saturating_add(free_costs.len()) > candidates.len().saturating_sub(size).saturating_mul(2);
        let mut outside = candidates.split_off(if is_most { candidates.len() } else { size });
        let differs = |&(.., lit): &(i128, u32, Lit)| incumbent.is_some_and(|model| !model.holds(lit));
        if outside.iter().filter(|it| differs(it)).count() <= candidates.len() + free_costs.len() {
            candidates.extend(outside.extract_if(.., |it| differs(it)));
        }
        free_costs.extend(candidates.iter().map(|candidate| candidate.0));
        free_costs.sort_unstable_by(|a, b| b.cmp(a));
        fixed.extend(outside.iter().map(|&(.., lit)| lit));
        Self {
            fixed,
            outside_bound: outside.first().map(|&(reduced_cost, ..)| point.bound_with(reduced_cost)),
            restart_cost: point
                .bound_with(free_costs.get(free_costs.len() / RESTART_DIVISOR).map_or(0, |&it| it)),
        }
    }
}
