//! Formulas that compare the models still to be found with one that is known (Di Rosa, Giunchiglia
//! and Maratea).
//!
//! As stated they range over the transitive closure of the order. Here one literal for each preference
//! sums up all those above it, which keeps them linear. Both only ever ask that preferences hold, so a
//! blocker that is true without need does no harm.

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
    // For each preference, a literal that implies a gain at it or above it, where one is possible.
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

/// Excludes the models that satisfy just the preferences marked in `held`, and all that those dominate.
/// What remains gains some preference and loses none above it.
pub(crate) fn exclude_up_to(sink: &mut dyn ClauseSink, preferences: &Preferences, held: &[bool]) {
    let mut clean_gains = Vec::new();
    // For each preference, a literal that implies no loss at it or above it, where one is possible.
    let mut keeps: Vec<Option<Lit>> = Vec::with_capacity(held.len());
    for (index, (&lit, &is_held)) in preferences.lits().iter().zip(held).enumerate() {
        let mut needs: Vec<_> =
            preferences.above(index).iter().filter_map(|&higher| keeps[higher as usize]).collect();
        needs.extend(is_held.then_some(lit));
        keeps.push(all_of(sink, &needs));
        if !is_held {
            clean_gains.extend(all_of(sink, &keeps[index].into_iter().chain([lit]).collect::<Vec<_>>()));
        }
    }
    sink.add_clause(&clean_gains);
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

/// The preference formula in force, if any.
#[derive(Default)]
pub(crate) struct Challenge {
    held: Vec<bool>,
    active: Option<Lit>,
}

impl Challenge {
    /// From now on, asks for a model that dominates one with the preferences `held`, and retires the
    /// formula before, which this one implies. True if that is a change.
    pub(crate) fn renew(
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
