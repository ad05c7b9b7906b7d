//! Local search by short SAT calls, after Polosat and Mrs Beaver (both by Nadel).
//!
//! A solver whose decisions follow a model finds another model near it, however tightly the hard
//! constraints tie the variables together. Each call asks for one violated soft constraint. There are
//! several ways to go from call to call, and those that improve the incumbent get more of the work.

mod anchor;
mod passes;
mod trade;

use self::anchor::{Anchor, Outlook};
use crate::{Flow, Strategy, Worker};

/// Each way, with the conflicts that its calls may take at first.
const WAYS: [(Way, f64); 6] = [
    (Way::Beaver, 1000.0),
    (Way::Trade, 100.0),
    (Way::Flip(Outlook::Hopeful), 1000.0),
    (Way::Beaver, 100.0),
    (Way::Trade, 1000.0),
    (Way::Flip(Outlook::Faithful), 100.0),
];
/// The work for which a first turn goes on without progress, in passes over the formula.
const FIRST_PATIENCE: f64 = 10.0;
/// Each fruitless turn makes the next so much more patient, and its calls longer by the root of that.
const EFFORT_GROWTH: f64 = 1.3;
const MOST_EFFORT: f64 = 1e5;
/// Added to each way's rate of success, so that none starves.
const LEAST_MERIT: f64 = 0.1;
/// The weight of the last turn in a rate of success.
const RECENCY: f64 = 0.3;

/// The strategy `polosat`.
pub(crate) struct Polosat;

impl Strategy for Polosat {
    fn search(&self, worker: &Worker) -> Flow {
        let mut anchor = Anchor::new(worker)?;
        let mut lanes = WAYS.map(|(way, conflicts)| Lane::new(way, worker.limit(conflicts, 3.0)));
        loop {
            let lane = lanes.iter_mut().min_by(|a, b| a.charged.total_cmp(&b.charged));
            lane.expect("there are ways").take_turn(&mut anchor)?;
            anchor.report_forced_cost()?;
        }
    }
}

#[derive(Clone, Copy)]
enum Way {
    Flip(Outlook),
    Trade,
    /// A pass of Mrs Beaver, which may end far away, and trades from there.
    Beaver,
}

/// A way, with how it has done.
struct Lane {
    way: Way,
    conflicts: f64,
    effort: f64,
    /// How often its recent turns improved the incumbent.
    success: f64,
    /// Its work, each part divided by its merit at the time.
    charged: f64,
}

impl Lane {
    fn new(way: Way, conflicts: f64) -> Self {
        Self { way, conflicts, effort: 1.0, success: 0.5, charged: 0.0 }
    }

    fn take_turn(&mut self, anchor: &mut Anchor) -> Flow {
        let (work, improvements) = (anchor.work(), anchor.improvements());
        let conflicts = (self.conflicts * self.effort.sqrt()) as u64;
        anchor.begin_turn(FIRST_PATIENCE * self.effort);
        match self.way {
            Way::Flip(outlook) => passes::flip(anchor, outlook, conflicts)?,
            Way::Trade => trade::walk(anchor, conflicts)?,
            Way::Beaver => {
                passes::beaver(anchor, conflicts)?;
                trade::walk(anchor, conflicts)?;
            }
        }
        let has_improved = anchor.improvements() > improvements;
        self.success += RECENCY * (f64::from(has_improved) - self.success);
        self.charged += (anchor.work() - work) as f64 / (LEAST_MERIT + self.success);
        if !has_improved {
            self.effort = (self.effort * EFFORT_GROWTH).min(MOST_EFFORT);
        }
        Ok(())
    }
}
