//! Passes over the soft constraints, heaviest first, with a SAT call for each violated one.

use posse_engine::Answer;
use posse_problem::{Lit, Soft};

use super::anchor::{Anchor, Outlook};
use crate::Flow;

/// Each soft constraint that Mrs Beaver wins costs a pass over the formula, so only this many prolong her turn.
const MOST_RENEWALS: usize = 1000;

/// Polosat: satisfies one soft constraint at a time, and keeps each model that is no worse.
pub(super) fn flip(anchor: &mut Anchor, outlook: Outlook, conflicts: u64) -> Flow {
    anchor.set_out("flipping soft constraints", outlook);
    while !anchor.is_weary() {
        for soft in anchor.softs_by_weight()? {
            if anchor.is_weary() {
                break;
            }
            if anchor.is_open(soft) && anchor.call(&[!soft.blocker], conflicts)? == Answer::Sat {
                let cost = anchor.found_cost();
                if cost < anchor.here().cost {
                    anchor.note_progress();
                }
                if cost <= anchor.here().cost {
                    anchor.follow_call();
                }
            }
        }
    }
    Ok(())
}

/// Mrs Beaver: seeks the lexicographically best model for a random order by weight, whatever it costs.
pub(super) fn beaver(anchor: &mut Anchor, conflicts: u64) -> Flow {
    anchor.set_out("settling soft constraints in turn", Outlook::Hopeful);
    let (mut settled, mut renewals) = (Vec::new(), anchor.worker.limit(MOST_RENEWALS, 2));
    for soft in anchor.softs_by_weight()? {
        let was_violated = anchor.violates(soft);
        if settle(anchor, &mut settled, soft, conflicts)? && was_violated && renewals > 0 {
            renewals -= 1;
            anchor.note_progress();
        } else if anchor.is_weary() {
            break;
        }
    }
    Ok(())
}

/// Adds `soft` to the assumptions `settled`, which hold here, if a call can satisfy it beside them.
pub(super) fn settle(anchor: &mut Anchor, settled: &mut Vec<Lit>, soft: &Soft, conflicts: u64) -> Flow<bool> {
    settled.push(!soft.blocker);
    if anchor.violates(soft) {
        if anchor.call(settled, conflicts)? != Answer::Sat {
            settled.pop();
            return Ok(false);
        }
        anchor.follow_call();
    }
    Ok(true)
}
