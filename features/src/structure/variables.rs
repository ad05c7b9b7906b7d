//! Features of how variables occur in constraints, and of how blockers occur in hard constraints. They take
//! one full pass over the instance.

use posse_problem::Lit;
use rustc_hash::FxHashSet;

use crate::context::Context;
use crate::counts::Counts;
use crate::statistics::{Summary, entropy, imbalance, share, share_where};
use crate::table::Variables;

/// The smallest expected size of the sample of hard constraints in which equalities are sought. An equality
/// is a pair of constraints whose literals are each other's negations.
const EQUALITY_SAMPLE_SIZE: usize = 1 << 12;

/// How often a variable occurs in constraints.
#[derive(Clone, Copy, Default)]
struct Occurrences {
    /// The number of negative occurrences, and the number of positive ones.
    by_sign: [u32; 2],
    /// The number of occurrences in constraints with at most one positive literal.
    horn: u32,
    is_in_soft: bool,
}

impl Occurrences {
    fn total(self) -> usize {
        self.by_sign[0] as usize + self.by_sign[1] as usize
    }
}

/// Counts over the hard constraints.
#[derive(Default)]
struct HardCounts {
    lits: usize,
    blockers: usize,
    /// The number of constraints that consist only of blockers.
    cores: usize,
    binary_cores: usize,
    /// For each sampled constraint, a hash of its literals and a hash of their negations.
    signatures: Vec<(u64, u64)>,
}

impl HardCounts {
    /// Counts one constraint. The chance that it is sampled is one over `period`, which is a power of two.
    fn add(&mut self, lits: &[Lit], is_blocker: &[bool], period: u64) {
        let blockers = lits.iter().filter(|lit| is_blocker[lit.index()]).count();
        self.lits += lits.len();
        self.blockers += blockers;
        self.cores += usize::from(blockers == lits.len());
        self.binary_cores += usize::from(blockers == 2 && lits.len() == 2);
        let own = signature(lits.iter().copied());
        let opposite = signature(lits.iter().map(|&lit| !lit));
        // The sum is the same for both halves of an equality, so the sample has both or neither.
        if !lits.is_empty() && own.wrapping_add(opposite) & (period - 1) == 0 {
            self.signatures.push((own, opposite));
        }
    }

    fn equality_share(&self) -> f64 {
        let present: FxHashSet<_> = self.signatures.iter().map(|signature| signature.0).collect();
        share_where(&self.signatures, |signature| present.contains(&signature.1))
    }
}

/// A hash of `lits` that does not depend on their order. It is not shared with presolve, because it decides
/// the sample, and so the value that trained models expect.
fn signature(lits: impl Iterator<Item = Lit>) -> u64 {
    lits.map(|lit| fastrand::Rng::with_seed(lit.index() as u64).u64(..)).fold(0, u64::wrapping_add)
}

pub fn predicted_work(counts: &Counts) -> usize {
    8 * counts.size() + 20 * counts.vars
}

#[expect(clippy::unnecessary_wraps, reason = "the scheduler needs the same signature for all groups")]
pub fn measure(context: &Context) -> Option<Variables> {
    let counts = &context.counts;
    let (mut per_var, hards) = count(context);
    let var_soft_share = share_where(&per_var, |var| var.is_in_soft);
    let occurrences: Summary = per_var.iter().map(|var| var.total() as f64).collect();
    let mut histogram = vec![0; occurrences.max as usize + 1];
    for var in &per_var {
        histogram[var.total()] += 1;
    }
    per_var.retain(|var| var.total() > 0);
    let imbalances: Summary =
        per_var.iter().map(|var| imbalance(var.by_sign[1] as usize, var.by_sign[0] as usize)).collect();
    let horn: Summary = per_var.iter().map(|var| share(var.horn as usize, var.total())).collect();
    let soft_literals = counts.soft_literals as f64;
    Some(Variables {
        var_occurrences_mean: occurrences.mean(),
        var_occurrences_variation: occurrences.variation(),
        var_occurrences_min: occurrences.min,
        var_occurrences_max: occurrences.max,
        var_occurrences_entropy: entropy(histogram.iter().copied()),
        var_imbalance_mean: imbalances.mean(),
        var_imbalance_deviation: imbalances.deviation(),
        var_pure_share: share_where(&per_var, |var| var.by_sign.contains(&0)),
        var_horn_mean: horn.mean(),
        var_horn_deviation: horn.deviation(),
        var_soft_share,
        blocker_occurrence_share: share(hards.blockers, hards.lits),
        stated_core_share: share(hards.cores, counts.hards()),
        conflict_density: 2.0 * hards.binary_cores as f64 / (soft_literals * (soft_literals - 1.0)),
        equality_share: hards.equality_share(),
    })
}

fn count(context: &Context) -> (Vec<Occurrences>, HardCounts) {
    let is_blocker = context.blocker_marks();
    let marks_by_var = is_blocker.chunks(2).take(context.counts.vars);
    let mut per_var: Vec<_> = marks_by_var
        .map(|marks| Occurrences { is_in_soft: marks.contains(&true), ..Occurrences::default() })
        .collect();
    let mut hards = HardCounts::default();
    let period = 1 << (context.counts.hards() / EQUALITY_SAMPLE_SIZE).max(1).ilog2();
    context.for_each_constraint(|lits, is_hard| {
        let is_horn = lits.iter().filter(|lit| lit.is_positive()).count() <= 1;
        for lit in lits {
            let var = &mut per_var[lit.var().index()];
            var.by_sign[usize::from(lit.is_positive())] += 1;
            var.horn += u32::from(is_horn);
            var.is_in_soft |= !is_hard;
        }
        if is_hard {
            hards.add(lits, &is_blocker, period);
        }
    });
    (per_var, hards)
}
