//! Trading soft constraints along cores.
//!
//! A call asks for one violated soft constraint beside all the satisfied ones. Each core then names those
//! that stand in the way, and the lightest is given up. So a trade loses as little as it can, where a flip
//! loses whatever the decisions happen to break. It stays if it costs nothing once the room that it made is filled.

use std::sync::Arc;

use posse_engine::Answer;
use posse_problem::{Int, Lit, Soft};

use super::anchor::{Anchor, Outlook};
use super::passes::settle;
use crate::Flow;

/// Most calls that fill up fail, so they get only one part in so many of the conflicts.
const FILLING_THRIFT: u64 = 10;
/// A trade that has given up so many ends with its turn.
const LONG_TRADE: usize = 16;

pub(super) fn walk(anchor: &mut Anchor, conflicts: u64) -> Flow {
    anchor.set_out("trading soft constraints", Outlook::Hopeful);
    while !anchor.is_weary() {
        let start = Arc::clone(anchor.here());
        trade(anchor, conflicts)?;
        if anchor.here().cost < start.cost {
            anchor.note_progress();
        } else if anchor.here().cost > start.cost {
            anchor.stand_at(start);
        }
    }
    Ok(())
}

fn trade(anchor: &mut Anchor, conflicts: u64) -> Flow {
    let softs = anchor.softs_by_weight()?;
    let (mut wanted, kept): (Vec<_>, Vec<_>) = softs.into_iter().partition(|soft| anchor.violates(soft));
    wanted.retain(|soft| anchor.is_open(soft));
    if wanted.is_empty() {
        return Ok(());
    }
    // The heavier of two.
    let place = anchor.rng.usize(..wanted.len()).min(anchor.rng.usize(..wanted.len()));
    let Some(mut settled) = make_room(anchor, wanted.remove(place), kept, conflicts)? else { return Ok(()) };
    for soft in wanted {
        settle(anchor, &mut settled, soft, conflicts / FILLING_THRIFT)?;
        if anchor.is_weary() {
            break;
        }
    }
    Ok(())
}

/// Moves to a model of `first` and most of `kept`, and returns the assumptions that hold there.
fn make_room(
    anchor: &mut Anchor,
    first: &Soft,
    mut kept: Vec<&Soft>,
    conflicts: u64,
) -> Flow<Option<Vec<Lit>>> {
    let (mut lost, at_first) = (Int::ZERO, kept.len());
    // So many may be given up beyond what `first` pays for: usually one, and each further one half as often.
    let mut gambles = 1 + anchor.rng.u8(..).trailing_zeros();
    loop {
        let assumptions: Vec<Lit> = kept.iter().chain([&first]).map(|soft| !soft.blocker).collect();
        let lightest = match anchor.call(&assumptions, conflicts)? {
            Answer::Sat => {
                anchor.follow_call();
                return Ok(Some(assumptions));
            }
            Answer::Unsat => kept.iter().rposition(|soft| anchor.blames(soft)),
            Answer::Unknown => None,
        };
        let is_dragging = kept.len() + LONG_TRADE < at_first && anchor.is_weary();
        let Some(place) = lightest.filter(|_| !is_dragging) else { return Ok(None) };
        lost += &kept.remove(place).weight;
        if lost > first.weight {
            let Some(left) = gambles.checked_sub(1) else { return Ok(None) };
            gambles = left;
        }
    }
}
