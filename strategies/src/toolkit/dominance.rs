//! Formulas that compare the models still to be found with a known one (Di Rosa, Giunchiglia and Maratea).
//!
//! In the paper they range over the transitive closure of the order. Here each preference has one literal that stands
//! for all the preferences above it, which keeps the formulas linear in size. They only ever require preferences to
//! hold, so they stay sound if a blocker is true although its constraint is satisfied.

use posse_engine::ClauseSink;
use posse_problem::{Assignment, Lit, Preferences};

/// Which preferences `model` satisfies.
pub(crate) fn held_by(preferences: &Preferences, model: &Assignment) -> Vec<bool> {
    preferences.lits().iter().map(|&lit| model.holds(lit)).collect()
}

/// The preference formula: a literal that, when true, makes the model dominate one that satisfies the
/// preferences marked in `held`.
fn dominating(sink: &mut dyn ClauseSink, preferences: &Preferences, held: &[bool]) -> Lit {
    let active = sink.new_lit();
    let mut some_gain = vec![!active];
    // A gain is a preference that the new model satisfies and the known one does not. For each preference, this has a
    // literal that implies a gain at it or above it, or `None` if there can be no such gain.
    let mut gains: Vec<Option<Lit>> = Vec::with_capacity(held.len());
    for (index, (&lit, &is_held)) in preferences.lits().iter().zip(held).enumerate() {
        let mut sources: Vec<_> =
            preferences.above(index).iter().filter_map(|&higher| gains[higher as usize]).collect();
        if is_held {
            sink.add_clause(&[&[!active, lit], &sources[..]].concat());
        } else {
            some_gain.push(lit);
            sources.push(lit);
        }
        gains.push(any_of(sink, &sources));
    }
    sink.add_clause(&some_gain);
    active
}

/// Excludes the models that satisfy exactly the preferences marked in `held`, and all that those dominate. Each
/// remaining model satisfies some unmarked preference, and all the marked ones above that.
pub(crate) fn exclude_up_to(sink: &mut dyn ClauseSink, preferences: &Preferences, held: &[bool]) {
    let mut uncompensated_gains = Vec::new();
    // For each preference, a literal that implies all marked preferences at it or above it, or `None` if there are
    // none.
    let mut keeps: Vec<Option<Lit>> = Vec::with_capacity(held.len());
    for (index, (&lit, &is_held)) in preferences.lits().iter().zip(held).enumerate() {
        let mut needs: Vec<_> =
            preferences.above(index).iter().filter_map(|&higher| keeps[higher as usize]).collect();
        needs.extend(is_held.then_some(lit));
        keeps.push(all_of(sink, &needs));
        if !is_held {
            uncompensated_gains
                .extend(all_of(sink, &keeps[index].into_iter().chain([lit]).collect::<Vec<_>>()));
        }
    }
    sink.add_clause(&uncompensated_gains);
}

/// A literal that implies one of `lits`, if there are any.
fn any_of(sink: &mut dyn ClauseSink, lits: &[Lit]) -> Option<Lit> {
    if lits.len() < 2 {
        return lits.first().copied();
    }
    let any = sink.new_lit();
    sink.add_clause(&[&[!any], lits].concat());
    Some(any)
}

/// A literal that implies all of `lits`, if there are any.
fn all_of(sink: &mut dyn ClauseSink, lits: &[Lit]) -> Option<Lit> {
    if lits.len() < 2 {
        return lits.first().copied();
    }
    let all = sink.new_lit();
    for &lit in lits {
        sink.add_clause(&[!all, lit]);
    }
    Some(all)
}

/// The requirement to dominate a known model. It is empty until the first update.
#[derive(Default)]
pub(crate) struct PreferenceFormula {
    held: Vec<bool>,
    active: Option<Lit>,
}

impl PreferenceFormula {
    /// Requires a model that dominates one with the preferences `held`. It retires the previous formula, which the
    /// new one implies. Returns false if the requirement is the same as before.
    pub(crate) fn update(
        &mut self,
        sink: &mut dyn ClauseSink,
        preferences: &Preferences,
        held: Vec<bool>,
    ) -> bool {
        if self.active.is_some() && self.held == held {
            return false;
        }
        self.retire(sink);
        *self = Self { active: Some(dominating(sink, preferences, &held)), held };
        true
    }

    /// Lets the solver delete the formula.
    pub(crate) fn retire(&mut self, sink: &mut dyn ClauseSink) {
        if let Some(active) = self.active.take() {
            sink.add_clause(&[!active]);
        }
    }

    /// The formula is only assumed, so no exported clause depends on it.
    pub(crate) fn assumptions(&self) -> &[Lit] {
        self.active.as_slice()
    }
}
