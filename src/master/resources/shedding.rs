//! Giving memory back when the estimates were too low, or the search has grown.
//!
//! Workers go one at a time, and first the one that holds the most for its share of the time. Each race keeps
//! one to the last, and unless the run is anytime, one that can prove. Workers pause by themselves when the
//! memory is exhausted, so the master has time for this.

use std::time::{Duration, Instant};

use posse_strategies::Gauge;

use crate::master::answer::voice::Voice;
use crate::master::racing::chores;
use crate::master::racing::race::{Member, Race, Standing};
use crate::master::racing::thread::Thread;

/// How long a worker that has been told to stop may take to free its memory.
const PATIENCE: Duration = Duration::from_secs(3);

#[derive(Default)]
pub(crate) struct Shedding {
    /// When the master began to wait for workers to leave.
    waiting_since: Option<Instant>,
}

impl Shedding {
    /// Sheds a worker of `races` if that is due. False if the memory is exhausted and nobody can be spared.
    pub(crate) fn relieve(&mut self, gauge: &Gauge, races: &mut [&mut Race], voice: &mut Voice) -> bool {
        // A deterministic run that went on without a worker would take another way.
        if gauge.has_starved() && races.iter().any(|race| race.venue.options.deterministic) {
            return false;
        }
        if !gauge.is_short() {
            self.waiting_since = None;
            return true;
        }
        let is_leaving = |race: &&mut Race| {
            let is_stopped =
                |member: &Member| member.standing != Standing::Active || race.exchange.is_closed();
            race.members.iter().any(|member| member.thread.is_some() && is_stopped(member))
        };
        if races.iter().any(is_leaving)
            && self.waiting_since.get_or_insert_with(Instant::now).elapsed() < PATIENCE
        {
            return true;
        }
        let is_exhausted = gauge.is_exhausted();
        let Some((race, id)) = victim(races, is_exhausted) else { return !is_exhausted };
        voice.notice(&races[race].shed(id));
        self.waiting_since = None;
        true
    }
}

/// The places of a race and of its worker.
fn victim(races: &[&mut Race], is_exhausted: bool) -> Option<(usize, usize)> {
    let open = races
        .iter()
        .enumerate()
        .filter(|(_, race)| !race.exchange.is_closed() && !race.venue.options.deterministic);
    let burdens = open.flat_map(|(place, race)| {
        let has_company = race.active().count() > 1;
        let provers = race.searchers().filter(|(_, member)| member.can_prove()).count();
        let needs_prover = provers == 1 && !race.is_anytime();
        let is_spare = move |member: &Member| {
            (has_company && !(needs_prover && member.can_prove()))
                || (is_exhausted && member.role.variant.row().name == chores::PRESOLVE.name)
        };
        race.active().filter(move |(_, member)| is_spare(member)).map(move |(id, member)| {
            let pages = member.thread.as_ref().and_then(Thread::pages).unwrap_or(1);
            (pages as f64 / member.share, (place, id))
        })
    });
    burdens.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, victim)| victim)
}
