//! From the user's hint to a start for the search.

use std::sync::Arc;
use std::time::{Duration, Instant};

use posse_problem::{Assignment, Instance, Lit};
use posse_strategies::WorkerSlot;
use posse_strategies::exchange::{Query, Setup};

use super::Pipeline;
use super::answer::EventSink;
use crate::Error;
use crate::background::Background;

/// The search near the hint may take one part in this many of the time that is left.
const TIME_PARTS: u32 = 4;

impl Pipeline<'_> {
    /// A solution near `hint`, unless there is a `start` that is better.
    pub(super) fn start_near(
        &self,
        hint: Vec<Lit>,
        instance: &Arc<Instance>,
        start: Option<Assignment>,
        sink: &mut EventSink,
    ) -> Result<Option<Assignment>, Error> {
        let slot = WorkerSlot::alone(Query::cheapest(Arc::clone(instance)), Setup::default());
        let exchange = Arc::clone(&slot.exchange);
        let search = move || _ = slot.run_task(|worker| posse_strategies::find_model_near(worker, &hint));
        let (job, thread) = Background::start(self.options.gauge(), search)?;
        self.threads.adopt(thread);
        let end = self.deadline.end().filter(|_| !self.options.deterministic);
        let limit =
            end.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()) / TIME_PARTS);
        // The search does not depend on the hint, so a failure here must not end the call.
        if let Err(error) = job.wait(&self.deadline.capped(limit)) {
            sink.notice(&format!("in the search near the hint, {error}"));
        }
        let Some(near) = exchange.close().incumbent.clone() else {
            sink.notice("no model was found near the hint, so the search does without it");
            return Ok(start);
        };
        let is_better =
            |start: &Assignment| instance.preferences().is_some() || instance.cost(start) < near.cost;
        Ok(start.filter(is_better).or_else(|| Some(near.model.clone())))
    }
}
