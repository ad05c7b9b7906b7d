//! Reading, writing, solving and listing, each on a thread of its own that never enters the interpreter.
//!
//! Python code polls the job, and runs callbacks and signal handlers between the polls. So they have no Rust
//! frame below them, and the interpreter can end a daemon thread in the middle of one.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{process, thread};

use posse::Interrupter;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::convert::{Answer, Number, StepFields, exception};
use crate::decisions::{ExplanationFields, FrontFields, RuleFields};
use crate::gil;

/// The longest that a poll keeps a signal waiting.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// As much as a main thread usually has.
const STACK_BYTES: usize = 8 << 20;

/// What a job hands to Python while it runs.
#[derive(IntoPyObject)]
pub enum Item {
    Cost(Number),
    Costs(Vec<Number>),
    Model(Vec<i32>),
    Conflict(Vec<RuleFields>),
    Point(Answer),
    Solution((Answer, StepFields)),
}

/// What a job ends with.
#[derive(IntoPyObject)]
pub enum Output {
    /// A file's warnings, and the names of its variables.
    Read(Vec<String>, Option<Vec<String>>),
    Solved(Answer),
    Explained(ExplanationFields),
    Front(FrontFields),
    /// Whether the job did all that it was asked for.
    Completed(bool),
}

/// The job's end of the channel to Python.
pub struct Items(SyncSender<Option<Item>>);

impl Items {
    /// Waits until Python takes `item`. False if it never will.
    pub fn send(&self, item: Item) -> bool {
        self.0.send(Some(item)).is_ok()
    }

    /// Waits until Python has dealt with `item`, which it has once it polls again.
    pub fn hand_over(&self, item: Item) {
        self.send(item);
        _ = self.0.send(None);
    }
}

#[derive(Default)]
struct State {
    is_cancelled: bool,
    is_finished: bool,
    output: Option<Result<Output, posse::Error>>,
}

/// Dropping it cancels the job, and does not wait.
#[pyclass(frozen, module = "posse._native")]
pub struct Job {
    /// It is `None` only while the job is dropped.
    items: Option<Mutex<Receiver<Option<Item>>>>,
    state: Arc<Mutex<State>>,
    interrupter: Interrupter,
    /// A forked child has the job but not its thread.
    process: u32,
}

impl Job {
    /// Starts `work`, which `interrupter` stops.
    pub fn start(
        interrupter: Interrupter,
        work: impl FnOnce(&Items) -> Result<Output, posse::Error> + Send + 'static,
    ) -> PyResult<Self> {
        let ((sender, items), state) = (mpsc::sync_channel(0), Arc::<Mutex<State>>::default());
        let (shared, flag) = (Arc::clone(&state), interrupter.clone());
        let run = move || {
            let items = Items(sender);
            let output = catch_unwind(AssertUnwindSafe(|| work(&items)))
                .unwrap_or_else(|_| Err(posse::Error::Internal("the call panicked".into())));
            let mut state = lock(&shared);
            if state.is_cancelled {
                // The cancellation may have come too late for this call, and must not end the next.
                flag.clear();
            }
            (state.is_finished, state.output) = (true, Some(output));
        };
        let spawned = thread::Builder::new().name("posse".into()).stack_size(STACK_BYTES).spawn(run);
        spawned.map_err(|error| PyRuntimeError::new_err(format!("cannot start a thread: {error}")))?;
        Ok(Self { items: Some(Mutex::new(items)), state, interrupter, process: process::id() })
    }

    fn check_process(&self) -> PyResult<()> {
        if self.process == process::id() {
            return Ok(());
        }
        Err(PyRuntimeError::new_err("a call that began before a fork cannot go on in the child"))
    }
}

#[pymethods]
impl Job {
    /// Waits a moment for the next item. Returns whether the job has finished, and the item if one came.
    fn poll(&self, py: Python) -> PyResult<(bool, Option<Item>)> {
        self.check_process()?;
        let Some(items) = &self.items else { return Ok((true, None)) };
        // SAFETY: the channel holds no Python objects.
        let received = unsafe { gil::released(py, |_| lock(items).recv_timeout(POLL_INTERVAL)) };
        Ok((matches!(received, Err(RecvTimeoutError::Disconnected)), received.ok().flatten()))
    }

    /// Makes the job finish soon, with what it has.
    fn cancel(&self) {
        if self.check_process().is_ok() {
            let mut state = lock(&self.state);
            if !state.is_finished {
                state.is_cancelled = true;
                self.interrupter.interrupt();
            }
        }
    }

    /// Hands out what a finished job ended with, once.
    fn take_output(&self) -> PyResult<Option<Output>> {
        self.check_process()?;
        let output = lock(&self.state).output.take();
        output.transpose().map_err(exception)
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.cancel();
        if self.check_process().is_err() {
            // The parent's thread may have been inside the channel at the time of the fork.
            std::mem::forget(self.items.take());
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
