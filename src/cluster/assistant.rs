//! The master of a rank other than the leader. It runs a portfolio on each instance that the leader sends, and has
//! no answer of its own.

use std::time::Instant;

use crossbeam_channel::Select;
use posse_strategies::exchange::{Evidence, Query};

use super::sync::ClusterSync;
use super::{Cluster, Message};
use crate::master::limits::{Deadline, RunContext};
use crate::master::pipeline::{EventSink, ScheduledPortfolio, await_events};
use crate::master::portfolio::{Portfolio, Shedding};
use crate::threads::OwnedThreads;
use crate::{Event, Options};

impl Cluster {
    /// Runs workers for the leader until it leaves. If `deadline` passes before, it asks the leader to answer.
    pub(crate) fn assist(&self, options: &Options, threads: &OwnedThreads, deadline: &Deadline) {
        let options = options.clone().deterministic(false);
        let context = RunContext::new(&options, None, threads, Some(self.placement()));
        let mut tell_leader = |event: Event| {
            if let Event::Notice(text) = event {
                self.send(0, Message::Notice(text.into()));
            }
        };
        let mut assistant = Assistant {
            context: &context,
            cluster: self,
            searches: Vec::new(),
            sink: EventSink::new(&mut tell_leader),
            shedding: Shedding::default(),
        };
        let mut has_asked_to_stop = false;
        while assistant.read_messages() {
            assistant.step();
            if deadline.has_passed() && !std::mem::replace(&mut has_asked_to_stop, true) {
                self.send(0, Message::Stop);
            }
            let mut channels = Select::new();
            channels.recv(self.inbox());
            await_events(assistant.searches.iter().map(|search| &search.scheduled), channels, None);
        }
    }
}

struct Assistant<'a> {
    context: &'a RunContext<'a>,
    cluster: &'a Cluster,
    searches: Vec<RemoteSearch<'a>>,
    sink: EventSink<'a>,
    shedding: Shedding,
}

/// This rank's part in one of the leader's searches.
struct RemoteSearch<'a> {
    scheduled: ScheduledPortfolio<'a>,
    sync: ClusterSync,
    has_reported_fault: bool,
}

impl Assistant<'_> {
    /// Returns false once the leader has left.
    fn read_messages(&mut self) -> bool {
        for (sender, message) in self.cluster.arrivals() {
            match message {
                Message::Open { search, instance } => {
                    let mut scheduled =
                        ScheduledPortfolio::new(self.context, Query::cheapest(instance), Instant::now());
                    let sync = ClusterSync::open(self.cluster, search, &scheduled.portfolio.exchange);
                    scheduled.start_search(&mut self.sink);
                    self.searches.push(RemoteSearch { scheduled, sync, has_reported_fault: false });
                }
                Message::Update(update) => {
                    self.searches
                        .iter_mut()
                        .for_each(|search| search.sync.receive(sender, &update, Evidence::Exact));
                }
                Message::Close { search } => self.searches.retain(|open| open.sync.search != search),
                Message::Notice(_) | Message::Fault | Message::Stop => {}
                Message::End => return false,
            }
        }
        true
    }

    fn step(&mut self) {
        for RemoteSearch { scheduled, sync, has_reported_fault } in &mut self.searches {
            // The solutions are sent from the bounds, so only the other events matter.
            while scheduled.next_solution(&mut self.sink).is_some() {}
            if !*has_reported_fault && scheduled.handle_fault(&mut self.sink) {
                *has_reported_fault = true;
                self.cluster.send(0, Message::Fault);
            }
            sync.send();
            scheduled.schedule(&mut self.sink);
        }
        let mut portfolios: Vec<_> =
            self.searches.iter_mut().map(|search| &mut search.scheduled.portfolio).collect();
        match self.shedding.relieve(self.context, &mut portfolios) {
            Ok(notice) => notice.iter().for_each(|notice| self.sink.notice(notice)),
            // The other ranks go on, and this one still passes their updates along the tree.
            Err(_) => portfolios.into_iter().for_each(Portfolio::give_up),
        }
    }
}
