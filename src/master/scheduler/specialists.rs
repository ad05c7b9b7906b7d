//! Giving the time of a general strategy to a specialist that the model has no runs of.
//!
//! A model that was trained with the specialist chooses it like any other strategy, and its plans are left as they are.

use posse_models::Model;
use posse_strategies::exchange::Query;
use posse_strategies::{TABLE, Variant};

use super::WorkerState;
use super::plan::{Plan, variant};
use super::snapshot::Decision;

/// A strategy that suits the query, and the general strategy whose time it gets.
struct Specialist {
    variant: Variant,
    general: Variant,
    part: f64,
    /// Whether it has been lost, and its share has gone back to the general strategy.
    has_returned_share: bool,
}

/// The specialists that suit one query and are unknown to the model.
#[derive(Default)]
pub(super) struct Specialists(Vec<Specialist>);

impl Specialists {
    pub(super) fn new(query: &Query, model: &Model) -> Self {
        let trained: Vec<Variant> = model.strategies().iter().filter_map(|name| name.parse().ok()).collect();
        let unknown = TABLE.iter().filter(|row| trained.iter().all(|known| known.row().name != row.name));
        let suited = unknown.filter_map(|row| {
            let specialisation = row.specialises.filter(|specialisation| (specialisation.suits)(query))?;
            Some(Specialist {
                variant: Variant::new(row),
                general: variant(specialisation.general),
                part: specialisation.part,
                has_returned_share: false,
            })
        });
        Self(suited.collect())
    }

    /// `plan`, with each specialist's part of its general strategy's share. A specialist comes before that strategy.
    pub(super) fn substitute(&self, plan: Plan, decision: &Decision) -> Plan {
        let mut result = Plan::new();
        for (member, share) in plan {
            let applies = |specialist: &&Specialist| {
                specialist.general.row().name == member.row().name
                    && !decision.is_ruled_out(&specialist.variant)
            };
            let Some(Specialist { variant, part, .. }) = self.0.iter().find(applies) else {
                result.push((member, share));
                continue;
            };
            // A plan may have several variants of the general strategy.
            match result.iter_mut().find(|(known, _)| known == variant) {
                Some((_, known_share)) => *known_share += share * part,
                None => result.push((variant.clone(), share * part)),
            }
            if *part < 1.0 {
                result.push((member, share * (1.0 - part)));
            }
        }
        result
    }

    /// Gives the share of each specialist that has declined or failed back to its general strategy.
    pub(super) fn return_lost_shares(&mut self, decision: &mut Decision) {
        for specialist in self.0.iter_mut().filter(|specialist| !specialist.has_returned_share) {
            let workers =
                || decision.snapshot.workers.iter().filter(|worker| worker.variant == specialist.variant);
            // A further copy may decline while the first one goes on.
            if workers().any(|worker| worker.state == WorkerState::Active) {
                continue;
            }
            let Some(share) =
                workers().find(|worker| worker.state == WorkerState::Lost).map(|lost| lost.share)
            else {
                continue;
            };
            specialist.has_returned_share = true;
            let name = specialist.general.row().name;
            let running = decision.active().find(|(_, worker)| worker.variant.row().name == name);
            if let Some((index, total)) = running.map(|(index, worker)| (index, worker.share + share)) {
                decision.set_share(index, total);
            } else if !decision.is_ruled_out(&specialist.general) {
                decision.spawn(specialist.general.clone(), share);
            }
        }
    }
}
