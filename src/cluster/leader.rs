//! Rank 0's side of a cluster. It runs the pipeline, and has the other ranks search the same instances.

use std::sync::Arc;

use crossbeam_channel::Select;
use posse_strategies::exchange::{Evidence, Exchange};

use super::sync::ClusterSync;
use super::{Cluster, Message};
use crate::master::limits::{Placement, RunContext};
use crate::master::pipeline::{EventSink, Peers};
use crate::{Error, Options};

impl Cluster {
    /// The other ranks, for one call of the leader with these `options`.
    pub(crate) fn lead(&self, options: &Options) -> Result<Box<dyn Peers>, Error> {
        if options.deterministic || !self.is_leader() {
            return Err(Error::Usage(
                "only its leader can solve on a cluster, and not deterministically".into(),
            ));
        }
        Ok(Box::new(Leader { cluster: self.clone(), searches: Vec::new() }))
    }

    pub(super) fn placement(&self) -> Placement {
        Placement { rank: self.rank(), ranks: self.size() }
    }
}

struct Leader {
    cluster: Cluster,
    searches: Vec<ClusterSync>,
}

impl Peers for Leader {
    fn placement(&self) -> Placement {
        self.cluster.placement()
    }

    fn watch<'a>(&'a self, channels: &mut Select<'a>) {
        channels.recv(self.cluster.inbox());
    }

    fn synchronise(&mut self, exchanges: &[&Arc<Exchange>], context: &RunContext, sink: &mut EventSink) {
        // After a fault, nobody knows which rank's facts it has reached.
        let evidence = if context.has_seen_fault.get() { Evidence::Estimate } else { Evidence::Exact };
        for (sender, message) in self.cluster.arrivals() {
            match message {
                Message::Update(update) => {
                    self.searches.iter_mut().for_each(|search| search.receive(sender, &update, evidence));
                }
                Message::Fault => {
                    self.searches
                        .iter()
                        .for_each(|search| search.report_fault("it reports an error", evidence));
                }
                Message::Notice(text) => sink.notice(&format!("rank {sender}: {text}")),
                Message::Stop => context.is_cut_short.set(true),
                Message::Open { .. } | Message::Close { .. } | Message::End => {}
            }
        }
        self.searches
            .retain(|search| exchanges.iter().any(|exchange| Arc::ptr_eq(exchange, &search.exchange)));
        for exchange in exchanges.iter().filter(|exchange| !exchange.is_closed()) {
            if !self.searches.iter().any(|search| Arc::ptr_eq(exchange, &search.exchange)) {
                self.searches.push(ClusterSync::open(&self.cluster, self.cluster.new_search(), exchange));
            }
        }
        self.searches.iter_mut().for_each(ClusterSync::send);
    }
}
