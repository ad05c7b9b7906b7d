//! Giving further threads to a strategy whose share has grown beyond those that it can use.

use super::Settings;
use super::reserves::Reserves;
use super::snapshot::Decision;

/// A variant gets another copy once its share exceeds its copies by this part of a thread.
const LEAST_EXCESS: f64 = 0.4;

/// Starts one more copy of the variant that most needs it, among those whose copies work on one search. The copies keep
/// their total share.
pub(super) fn add_cooperating_copy(decision: &mut Decision, reserves: &mut Reserves, settings: &Settings) {
    let threads = settings.options.threads;
    let can_share_branch_and_cut = !settings.options.deterministic && !settings.has_proof;
    let total: f64 = decision.active().map(|(_, worker)| worker.scaled_share()).sum();
    let excess = |variant| {
        decision
            .copies_of(variant)
            .map(|(_, copy)| threads as f64 * copy.scaled_share() / total - 1.0)
            .sum::<f64>()
    };
    let cooperating = decision.active().filter(|(_, worker)| {
        worker.variant.copies_cooperate(can_share_branch_and_cut) && !decision.is_ruled_out(&worker.variant)
    });
    let neediest =
        cooperating.map(|(_, worker)| &worker.variant).max_by(|a, b| excess(a).total_cmp(&excess(b)));
    let Some(variant) = neediest.filter(|variant| excess(variant) > LEAST_EXCESS).cloned() else { return };
    let (copies, shares): (Vec<_>, Vec<_>) =
        decision.copies_of(&variant).map(|(index, copy)| (index, copy.share)).unzip();
    let share = shares.iter().sum::<f64>() / (copies.len() + 1) as f64;
    if reserves.make_room(decision, threads, &variant).is_some() && decision.spawn(variant, share) {
        for index in copies {
            decision.set_share(index, share);
        }
    }
}
