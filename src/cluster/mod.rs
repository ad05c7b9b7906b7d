//! The processes that run one portfolio together, and the tree over which they talk.

mod assistant;
mod leader;
#[cfg(feature = "mpi")]
mod mpi;
mod sync;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender};
use posse_problem::{Assignment, Clauses, Instance, Int};
use serde::{Deserialize, Serialize};

use crate::Error;

/// A message, with the rank that it is for or from.
type Envelope = (usize, Message);

/// Above so many messages that wait to be sent, updates are held back, since they will soon be outdated.
const LONGEST_QUEUE: usize = 8;

/// What ranks tell each other. Between two ranks, messages keep their order.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Message {
    /// Down the tree: search this instance.
    Open {
        search: u64,
        instance: Arc<Instance>,
    },
    Update(Update),
    /// Down the tree: stop searching this instance.
    Close {
        search: u64,
    },
    /// To the leader: tell the user this.
    Notice(String),
    /// To the leader: a worker here has been caught in an error, so nothing that the ranks have proved holds.
    Fault,
    /// To the leader: answer now.
    Stop,
    /// Down the tree: the leader has left.
    End,
}

/// What is new in one search. The bound and the clauses may rely on the solution, and on those sent before.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Update {
    pub(crate) search: u64,
    pub(crate) solution: Option<Assignment>,
    pub(crate) lower: Int,
    pub(crate) is_settled: bool,
    pub(crate) clauses: Clauses,
}

/// This process as one rank of an MPI job. Clones are the same rank.
///
/// The leader calls [`Solver::lead`](crate::Solver::lead) and solves, the others call
/// [`Solver::assist`](crate::Solver::assist), and in the end each calls [`Cluster::leave`].
#[derive(Clone)]
pub struct Cluster(Arc<Endpoint>);

struct Endpoint {
    rank: usize,
    size: usize,
    outbox: Sender<Envelope>,
    inbox: Receiver<Envelope>,
    searches: AtomicU64,
    /// The thread that sends and receives. A message to its own rank makes it stop.
    transport: Mutex<Option<JoinHandle<()>>>,
}

impl Cluster {
    /// Joins the job that `mpirun` or `srun` has started. A process can do so once. It needs the cargo feature `mpi`.
    ///
    /// It is an error if the launcher has started several tasks and MPI has not connected them.
    pub fn join() -> Result<Self, Error> {
        #[cfg(feature = "mpi")]
        return mpi::join();
        #[cfg(not(feature = "mpi"))]
        Err(Error::Usage("this build has no MPI; build with `--features mpi`".into()))
    }

    /// Whether this is rank 0, which reads the problem and gives the answer.
    pub fn is_leader(&self) -> bool {
        self.rank() == 0
    }

    /// Waits until all ranks have left. When the leader leaves, the others stop assisting.
    pub fn leave(self) {
        self.send_down(&Message::End);
        self.send(self.rank(), Message::End);
        if let Some(transport) = self.0.transport.lock().ok().and_then(|mut transport| transport.take()) {
            // A panic has been reported where it happened.
            _ = transport.join();
        }
    }

    #[cfg(any(test, feature = "mpi"))]
    fn new(
        rank: usize,
        size: usize,
        outbox: Sender<Envelope>,
        inbox: Receiver<Envelope>,
        transport: JoinHandle<()>,
    ) -> Self {
        Self(Arc::new(Endpoint {
            rank,
            size,
            outbox,
            inbox,
            searches: AtomicU64::new(0),
            transport: Mutex::new(Some(transport)),
        }))
    }

    pub(crate) fn rank(&self) -> usize {
        self.0.rank
    }

    pub(crate) fn size(&self) -> usize {
        self.0.size
    }

    /// A number that no search has had.
    pub(crate) fn new_search(&self) -> u64 {
        self.0.searches.fetch_add(1, Ordering::Relaxed)
    }

    pub(crate) fn parent(&self) -> Option<usize> {
        Some(self.rank().checked_sub(1)? / 2)
    }

    pub(crate) fn children(&self) -> impl Iterator<Item = usize> + use<> {
        2 * self.rank() + 1..(2 * self.rank() + 3).min(self.0.size)
    }

    /// It never blocks.
    pub(crate) fn send(&self, rank: usize, message: Message) {
        // This fails only once the transport thread has stopped.
        _ = self.0.outbox.send((rank, message));
    }

    pub(crate) fn send_down(&self, message: &Message) {
        self.children().for_each(|child| self.send(child, message.clone()));
    }

    pub(crate) fn is_congested(&self) -> bool {
        self.0.outbox.len() > LONGEST_QUEUE
    }

    pub(crate) fn inbox(&self) -> &Receiver<Envelope> {
        &self.0.inbox
    }

    /// The messages that have arrived by now.
    pub(crate) fn arrivals(&self) -> impl Iterator<Item = Envelope> {
        self.0.inbox.try_iter().take(self.0.inbox.len())
    }

    /// The ranks of a cluster whose messages stay in this process.
    #[cfg(test)]
    pub(crate) fn simulated(size: usize) -> Vec<Self> {
        let (senders, inboxes): (Vec<_>, Vec<_>) = (0..size).map(|_| crossbeam_channel::unbounded()).unzip();
        let endpoint = |(rank, inbox)| {
            let (senders, (outbox, messages)) = (senders.clone(), crossbeam_channel::unbounded::<Envelope>());
            let run = move || {
                for (to, message) in messages.iter().take_while(|&(to, _)| to != rank) {
                    _ = senders[to].send((rank, message));
                }
            };
            Self::new(rank, size, outbox, inbox, std::thread::spawn(run))
        };
        inboxes.into_iter().enumerate().map(endpoint).collect()
    }
}
