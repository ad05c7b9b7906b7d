//! A race, with whoever chooses its workers and steers them.

use std::sync::Arc;
use std::time::{Duration, Instant};

use posse_strategies::Variant;
use posse_strategies::exchange::{Auditor, Exit, News, Task};

use super::chores;
use super::race::{Member, Race, Standing};
use crate::master::answer::voice::Voice;
use crate::master::planning::coach::Coach;
use crate::master::planning::plan::{self, Plan};
use crate::master::planning::steering::Steering;
use crate::master::remote::courier::Courier;
use crate::master::resources::budget::Rates;
use crate::master::resources::venue::Venue;

/// A worker that keeps its permit for so long, and for a quarter of the race, is taken to have stalled.
const LONGEST_TURN: Duration = Duration::from_secs(2);

enum Selection<'a> {
    Fixed(Plan),
    Learned(Coach<'a>),
}

/// The workers on one instance.
pub(crate) struct Team<'a> {
    pub(crate) race: Race<'a>,
    /// Set while other machines search the same instance.
    pub(crate) courier: Option<Courier>,
    selection: Selection<'a>,
    steering: Steering,
    start: Instant,
}

impl<'a> Team<'a> {
    /// A team without workers, for a task on which work began at `start`.
    pub(crate) fn new(
        venue: &'a Venue,
        task: Task,
        start: Instant,
        auditor: Option<Arc<dyn Auditor>>,
    ) -> Self {
        let options = venue.options;
        let (seats, selection) = match plan::fixed(&task, venue) {
            Some(plan) => {
                let borrowed = venue.cluster.as_ref().map_or(0, |_| options.strategies.len());
                (plan.len() + usize::from(options.presolve) + borrowed, Selection::Fixed(plan))
            }
            None => (Coach::seats(options.threads), Selection::Learned(Coach::new(venue, start))),
        };
        let mut race = Race::new(venue, task, seats, auditor);
        race.elsewhere = plan::named(options).take(venue.rank() * plan::named_per_rank(venue)).collect();
        Self { race, courier: None, selection, steering: Steering::default(), start }
    }

    /// Starts presolve, and beside it any pre-solvers, which may well be done first. False if it would not fit.
    pub(crate) fn presolve(&mut self) -> bool {
        if let Selection::Learned(_) = &self.selection {
            Coach::seek_model(&mut self.race);
        }
        if !self.race.venue.budget.affords(self.race.size.bytes(&Rates::PRESOLVE)) {
            return false;
        }
        self.race.hire(Variant::new(&chores::PRESOLVE), chores::SHARE);
        if let Selection::Learned(coach) = &self.selection {
            coach.warm_up(&mut self.race);
        }
        true
    }

    /// Starts the search on the instance as it is, on all machines.
    pub(crate) fn kick_off(&mut self, voice: &mut Voice) {
        let exchange = &self.race.exchange;
        if let Some(cluster) =
            self.race.venue.cluster.as_ref().filter(|_| exchange.task().is_plain() && !exchange.is_closed())
        {
            self.courier.get_or_insert_with(|| Courier::open(cluster, cluster.new_race(), exchange));
        }
        match &mut self.selection {
            Selection::Fixed(plan) => {
                for (variant, share) in plan {
                    if !self.race.has_room() {
                        voice.notice(&format!(
                            "there is no memory for every worker, and {variant} is left out"
                        ));
                    }
                    self.race.hire(variant.clone(), *share);
                }
            }
            Selection::Learned(coach) => coach.kick_off(&mut self.race),
        }
    }

    /// When [`Team::tend`] has its next step to take, if no news comes first.
    pub(crate) fn next_step(&self) -> Option<Instant> {
        let Selection::Learned(coach) = &self.selection else { return None };
        coach.next_step().filter(|_| !self.race.exchange.is_closed())
    }

    /// Hears the news of a race whose solutions are read from its bounds.
    pub(crate) fn hear_departures(&mut self, voice: &mut Voice) {
        for _ in 0..self.race.news.len() {
            if let Ok(News::Left(id, exit)) = self.race.news.try_recv() {
                self.see_off(id, exit, voice);
            }
        }
    }

    /// Tells the other machines what is new, and hires whoever is due unless the race is over.
    pub(crate) fn tend(&mut self, voice: &mut Voice) {
        if let Some(courier) = &mut self.courier {
            courier.dispatch();
        }
        if self.race.exchange.is_closed() {
            self.race.wind_down();
        } else if let Selection::Learned(coach) = &mut self.selection {
            if let Some(plan) = coach.tend(&mut self.race) {
                let shares = plan.iter().map(|(variant, share)| format!("{variant} {:.0}%", 100.0 * share));
                voice.remark(&format!("plan: {}", shares.collect::<Vec<_>>().join(", ")));
            }
        } else if self.courier.is_some() && self.is_deserted() {
            self.borrow_strategy();
        }
    }

    /// Takes a named strategy that was dealt to another machine. The leader's race would end without workers.
    fn borrow_strategy(&mut self) {
        let is_new =
            |variant: &Variant| self.race.members.iter().all(|member| member.role.variant != *variant);
        let options = self.race.venue.options;
        if let Some(variant) = plan::named(options).take(options.strategies.len()).find(is_new) {
            self.race.hire(variant, 1.0);
        }
    }

    pub(crate) fn steer(&mut self) {
        let lean = match &self.selection {
            Selection::Fixed(_) => f64::from(self.race.venue.options.anytime),
            Selection::Learned(coach) => coach.lean(),
        };
        let age = self.race.venue.now() - self.start;
        self.steering.steer(&self.race, age, lean);
        if matches!(self.selection, Selection::Learned(_)) && self.steering.is_end_in_sight() {
            Coach::reinforce_tree_search(&mut self.race);
        }
        self.race.permits.evict_stalled(LONGEST_TURN.max(age / 4));
    }

    /// Whether nobody works on the race, or is yet to. Right after [`Team::tend`], that is for good.
    pub(crate) fn is_deserted(&self) -> bool {
        let awaits_chore = self.race.members.iter().any(Member::is_unfinished_chore);
        self.race.active().next().is_none() && self.next_step().is_none() && !awaits_chore
    }

    /// Why the workers declined or failed, if all of them did.
    pub(crate) fn losses(&self) -> Option<Vec<String>> {
        let searchers = self.race.members.iter().filter(|member| member.is_searcher());
        let losses = searchers.map(|member| match &member.standing {
            Standing::Lost(why) => Some(why.clone()),
            _ => None,
        });
        losses.collect::<Option<Vec<_>>>().filter(|losses| !losses.is_empty())
    }

    /// Notes that worker `id` has left, and tells the user if that matters.
    pub(crate) fn see_off(&mut self, id: usize, exit: Exit, voice: &mut Voice) {
        let race = &mut self.race;
        let is_named = plan::is_named(race.exchange.task(), race.venue.options);
        let member = &mut race.members[id];
        member.thread = None;
        let (variant, was_prover) = (&member.role.variant, member.can_prove());
        let (loss, is_notable) = match exit {
            _ if member.standing != Standing::Active => return,
            Exit::Finished => return member.retire(Standing::Finished),
            Exit::Declined(why) => (format!("{variant} declines: {why}"), is_named && member.role.copy == 0),
            Exit::Failed(why) => (format!("{variant} failed and is dropped: {why}"), true),
        };
        if is_notable {
            voice.notice(&loss);
        }
        member.retire(Standing::Lost(loss));
        let goes_on = race.searchers().next().is_some() && !race.exchange.is_closed();
        if is_named && was_prover && !race.can_prove() && goes_on && race.venue.cluster.is_none() {
            voice.notice("only heuristics are left, so the run may not end by itself");
        }
    }
}
