//! Smaller weights for a multilevel objective (Marques-Silva, Argelich, Graça and Lynce).
//!
//! Where all lighter weights together stay below the common divisor of a level, costs compare level by level,
//! and any unit above the lighter total gives the same order. The least such unit brings many objectives
//! within a machine word, or within the precision of an LP solver.
//!
//! The encodings rescale levels too, but they want units that are powers of two, and need not keep unequal
//! costs unequal.

use posse_problem::{Int, Term};
use rustc_hash::FxHashMap;

use super::store::Store;

/// The weights are changed only if their total shrinks by at least this factor.
const MIN_SHRINK_FACTOR: u8 = 4;

/// Each weight with the number of literals that have it, heaviest first.
pub fn weight_classes(store: &mut Store) -> Vec<(Int, usize)> {
    let mut counts: FxHashMap<Int, usize> = FxHashMap::default();
    let lits: Vec<_> = store.costly_lits().collect();
    for block in lits.chunks(1 << 12) {
        for run in block.chunk_by(|a, b| store.weight(a.var()) == store.weight(b.var())) {
            *counts.entry(store.weight(run[0].var()).clone()).or_default() += run.len();
        }
        store.budget.spend(4 * block.len());
        store.budget.poll();
    }
    let mut classes: Vec<_> = counts.into_iter().collect();
    classes.sort_unstable_by(|a, b| b.0.cmp(&a.0));
    classes
}

struct Level {
    /// The lightest of its original weights.
    min_weight: Int,
    /// The greatest common divisor of its original weights.
    old_unit: Int,
    /// What replaces that divisor: one more than the new total of all lighter levels.
    new_unit: Int,
    /// Its total weight, in units.
    units: Int,
}

/// A rescaling of the weights that keeps the order of all costs, as a list of levels from the heaviest.
pub struct Levels(Vec<Level>);

impl Levels {
    /// Closes the gaps between the levels of the store's weights, if there are wide ones.
    pub fn compress(store: &mut Store) -> Option<Self> {
        let mut levels = find(&weight_classes(store));
        let mut lighter = Int::ZERO;
        for level in levels.iter_mut().rev() {
            level.new_unit = &lighter + Int::ONE;
            lighter += &level.units * &level.new_unit;
        }
        let total: Int = levels.iter().map(|level| &level.units * &level.old_unit).sum();
        let divisor = Term::divisor(levels.iter().map(|level| &level.old_unit));
        if levels.len() < 2 || lighter * MIN_SHRINK_FACTOR * divisor > total {
            return None;
        }
        for lit in store.costly_lits().collect::<Vec<_>>() {
            let (_, weight) = store.take_cost(lit.var())?;
            let level = &levels[levels.partition_point(|level| level.min_weight > weight)];
            store.add_cost(lit, weight / &level.old_unit * &level.new_unit);
            store.budget.spend(20);
            store.budget.poll();
        }
        Some(Self(levels))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Converts `cost` from the new weights to the original ones. The conversion is monotone.
    pub fn expand(&self, cost: &Int) -> Int {
        let (mut left, mut expanded) = (cost.clone(), Int::ZERO);
        for level in &self.0 {
            let units = (&left / &level.new_unit).min(level.units.clone());
            left -= &units * &level.new_unit;
            expanded += units * &level.old_unit;
        }
        expanded
    }
}

/// Groups weight classes into levels. A level ends where all lighter weights together stay below its divisor.
fn find(classes: &[(Int, usize)]) -> Vec<Level> {
    let mut lighter: Int = classes.iter().map(|(weight, count)| weight * count).sum();
    let (mut levels, mut unfinished) = (Vec::new(), None);
    for (weight, count) in classes {
        let (divisor, total) = unfinished.take().unwrap_or((weight.clone(), Int::ZERO));
        let (divisor, total) = (Term::divisor([&divisor, weight]), total + weight * count);
        lighter -= weight * count;
        if lighter < divisor {
            let units = total / &divisor;
            levels.push(Level { min_weight: weight.clone(), old_unit: divisor, new_unit: Int::ZERO, units });
        } else {
            unfinished = Some((divisor, total));
        }
    }
    levels
}
