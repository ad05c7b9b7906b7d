//! Long steps that cannot be interrupted, such as reading. Each runs on its own thread, so that the caller can stop waiting.

use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, RecvTimeoutError};
use posse_strategies::Gauge;

use crate::master::Deadline;
use crate::{Error, allocator};

/// A job on its own thread.
pub(crate) struct Background<T> {
    /// `None` says that the memory ran out.
    result: Receiver<Option<T>>,
    gauge: Arc<Gauge>,
}

impl<T: Send + 'static> Background<T> {
    pub(crate) fn start(
        gauge: Arc<Gauge>,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<(Self, JoinHandle<()>), Error> {
        let (sender, result) = crossbeam_channel::bounded(1);
        let (guard, failure) = (Arc::clone(&gauge), sender.clone());
        let run =
            move || _ = sender.send(Some(allocator::guarded(guard, move || _ = failure.send(None), job)));
        let thread = thread::Builder::new().spawn(run).map_err(Error::no_thread)?;
        Ok((Self { result, gauge }, thread))
    }

    /// The job's result, or `None` if `deadline` passes first.
    pub(crate) fn wait(self, deadline: &Deadline) -> Result<Option<T>, Error> {
        while !deadline.has_passed() {
            match self.result.recv_timeout(Deadline::TICK) {
                Ok(Some(result)) => return Ok(Some(result)),
                Err(RecvTimeoutError::Timeout) if !self.gauge.is_exhausted() => {}
                Ok(None) | Err(RecvTimeoutError::Timeout) => {
                    return Err(Error::Memory(self.gauge.attainable() >> 20));
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::Internal("loading the problem failed".into()));
                }
            }
        }
        Ok(None)
    }
}
