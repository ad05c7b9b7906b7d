//! Qualitative preferences on literals, and the order that they put on models.
//!
//! The definitions are those of Di Rosa, Giunchiglia and Maratea.

use crate::{Assignment, Lit};

/// How preferences and costs combine.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Ranking {
    /// Costs play no part.
    #[default]
    PreferencesOnly,
    /// An optimal model is undominated, and the cheapest of those that satisfy the same preferences.
    PreferencesFirst,
    /// An optimal model is cheapest, and undominated among the cheapest.
    CostFirst,
}

/// A partially ordered list of literals that should be true.
#[derive(Clone, Debug)]
pub struct Preferences {
    lits: Vec<Lit>,
    /// The lists that [`Preferences::above`] returns, back to back.
    above: Vec<u32>,
    /// Where the list of each literal starts in `above`, and then the end of the last.
    starts: Vec<usize>,
    ranking: Ranking,
}

impl Preferences {
    pub(crate) fn new(ranking: Ranking) -> Self {
        Self { lits: Vec::new(), above: Vec::new(), starts: vec![0], ranking }
    }

    /// Preferences for `lits`, each more important than the next.
    pub fn chain(lits: impl IntoIterator<Item = Lit>) -> Self {
        Self::new(Ranking::PreferencesOnly).followed_by(lits)
    }

    /// Appends a [`Preferences::chain`] of `lits`, all of which matter less than every earlier preference.
    #[must_use]
    pub fn followed_by(mut self, lits: impl IntoIterator<Item = Lit>) -> Self {
        let mut above = 0..self.lits.len() as u32;
        for lit in lits {
            self.push(lit, above.clone());
            above = above.end..above.end + 1;
        }
        self
    }

    /// Appends `lit`, which matters less than those at the indices `above`.
    pub(crate) fn push(&mut self, lit: Lit, above: impl IntoIterator<Item = u32>) {
        self.lits.push(lit);
        self.above.extend(above);
        self.starts.push(self.above.len());
    }

    /// The literals, each after all that matter more. A variable may occur more than once, in either sign.
    pub fn lits(&self) -> &[Lit] {
        &self.lits
    }

    /// The indices of the literals that are stated to matter more than the one at `index`, all before it.
    /// Those above them matter more too, and are not listed.
    pub fn above(&self, index: usize) -> &[u32] {
        &self.above[self.starts[index]..self.starts[index + 1]]
    }

    /// How these preferences combine with costs.
    pub fn ranking(&self) -> Ranking {
        self.ranking
    }

    /// Whether `a` satisfies a preference that `b` does not, and for each one that only `b` satisfies, a
    /// more important one that only `a` does. Both are completed assignments. Costs play no part.
    pub fn dominates(&self, a: &Assignment, b: &Assignment) -> bool {
        // For each preference so far, whether it or one that matters more is satisfied by `a` alone.
        let mut gains = Vec::with_capacity(self.lits.len());
        for (index, &lit) in self.lits.iter().enumerate() {
            let is_outweighed = self.above(index).iter().any(|&higher| gains[higher as usize]);
            if b.holds(lit) && !a.holds(lit) && !is_outweighed {
                return false;
            }
            gains.push(is_outweighed || (a.holds(lit) && !b.holds(lit)));
        }
        gains.contains(&true)
    }
}
