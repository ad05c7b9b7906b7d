//! The master of a rank other than the leader. It runs a team on each instance that comes down the tree,
//! and has no answer of its own.

use std::time::Instant;

use crossbeam_channel::Select;
use posse_strategies::exchange::{Goal, Task};

use super::courier::Courier;
use crate::Event;
use crate::cluster::{Cluster, Message};
use crate::master::answer::voice::Voice;
use crate::master::racing::race::Race;
use crate::master::racing::team::Team;
use crate::master::resources::shedding::Shedding;
use crate::master::resources::venue::Venue;
use crate::master::{Deadline, PROGRESS_INTERVAL};

/// Returns when the leader has left. If `deadline` passes before, it asks the leader to answer.
pub(crate) fn serve(venue: &Venue, cluster: &Cluster, deadline: &Deadline) {
    let mut tell_leader = |event: Event| {
        if let Event::Notice(text) = event {
            cluster.send(0, Message::Notice(text.into()));
        }
    };
    let mut assistant = Assistant { venue, cluster, teams: Vec::new(), voice: Voice::new(&mut tell_leader) };
    let (mut shedding, mut steered, mut has_asked) = (Shedding::default(), Instant::now(), false);
    while assistant.open_mail() {
        let Assistant { teams, voice, .. } = &mut assistant;
        for team in teams.iter_mut() {
            team.hear_departures(voice);
            team.tend(voice);
        }
        let mut races: Vec<_> = teams.iter_mut().map(|team| &mut team.race).collect();
        if !shedding.relieve(&venue.budget.gauge, &mut races, voice) {
            // The other ranks go on, and this one still passes their news on.
            races.into_iter().for_each(Race::disband);
        }
        if steered.elapsed() >= PROGRESS_INTERVAL {
            steered = Instant::now();
            teams.iter_mut().for_each(Team::steer);
        }
        if deadline.has_passed() && !std::mem::replace(&mut has_asked, true) {
            cluster.send(0, Message::Stop);
        }
        assistant.await_news();
    }
}

struct Assistant<'a> {
    venue: &'a Venue<'a>,
    cluster: &'a Cluster,
    teams: Vec<Team<'a>>,
    voice: Voice<'a>,
}

impl Assistant<'_> {
    /// False once the leader has left.
    fn open_mail(&mut self) -> bool {
        for (sender, message) in self.cluster.arrivals() {
            match message {
                Message::Open { race, instance } => {
                    let task = Task { instance, goal: Goal::Cheapest, start: None, listing: None };
                    let mut team = Team::new(self.venue, task, Instant::now(), None);
                    team.courier = Some(Courier::open(self.cluster, race, &team.race.exchange));
                    team.kick_off(&mut self.voice);
                    self.teams.push(team);
                }
                Message::Parcel(parcel) => {
                    let couriers = self.teams.iter_mut().flat_map(|team| &mut team.courier);
                    couriers.for_each(|courier| courier.deliver(sender, &parcel));
                }
                Message::Close { race } => {
                    self.teams.retain(|team| team.courier.iter().all(|courier| courier.race != race));
                }
                Message::Notice(_) | Message::Stop => {}
                Message::End => return false,
            }
        }
        true
    }

    fn await_news(&self) {
        let mut channels = Select::new();
        channels.recv(self.cluster.inbox());
        self.teams.iter().for_each(|team| _ = channels.recv(&team.race.news));
        _ = channels.ready_timeout(Deadline::TICK);
    }
}
