//! The thread on which the resident lives, since its SAT solver cannot move to another.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::thread;

use crossbeam_channel::{Receiver, Sender};
use posse_problem::{Lit, Problem};
use posse_strategies::Gauge;
use posse_strategies::resident::{Board, Resident};

use crate::allocator;
use crate::crew::Crew;

/// Dropping it waits for the thread.
pub(super) struct Lodge {
    /// It is dropped first, which ends the thread.
    requests: Option<Sender<Request>>,
    crew: Crew,
}

struct Request {
    problem: Arc<Problem>,
    assumptions: Vec<Lit>,
    board: Arc<Board>,
    /// It comes last, so that the caller wakes with the problem to itself, and can change it in place.
    presence: Option<Sender<()>>,
}

/// However the resident ends, the portfolio gets its permit.
impl Drop for Request {
    fn drop(&mut self) {
        self.board.dismiss_resident();
    }
}

impl Lodge {
    /// If there is no thread to be had, the portfolio has to do alone.
    pub fn open(seed: u64, is_tiny: bool, gauge: Arc<Gauge>) -> Self {
        let (requests, inbox) = crossbeam_channel::unbounded::<Request>();
        let serve = move || {
            let mut resident = Resident::new(seed, is_tiny);
            for mut request in inbox {
                // A thread that cannot get memory drops nothing but this function, so it must end the request.
                let (board, presence) =
                    (Arc::clone(&request.board), Rc::new(Cell::new(request.presence.take())));
                let held = Rc::clone(&presence);
                let on_failure = move || {
                    board.dismiss_resident();
                    held.take();
                };
                let solve = || resident.solve(&request.problem, &request.assumptions, &request.board);
                allocator::guarded(Arc::clone(&gauge), on_failure, solve);
                request.presence = presence.take();
            }
        };
        let thread = thread::Builder::new().name("resident".into()).spawn(serve).ok();
        Self { requests: Some(requests), crew: Crew::new(thread.into_iter().collect()) }
    }

    /// One whose resident never comes.
    #[cfg(test)]
    pub fn vacant() -> Self {
        Self { requests: None, crew: Crew::new(Vec::new()) }
    }

    /// Whether the resident has failed, or was left behind in a fork.
    pub fn is_deserted(&self) -> bool {
        self.requests.is_some() && !self.crew.is_alive()
    }

    /// Sets the resident to work. The channel closes when it has stopped.
    pub fn invite(&self, problem: &Arc<Problem>, assumptions: &[Lit], board: &Arc<Board>) -> Receiver<()> {
        let (presence, receiver) = crossbeam_channel::bounded(1);
        let (problem, board) = (Arc::clone(problem), Arc::clone(board));
        let request = Request { problem, assumptions: assumptions.to_vec(), board, presence: Some(presence) };
        if let Some(requests) = &self.requests {
            _ = requests.send(request);
        }
        receiver
    }
}
