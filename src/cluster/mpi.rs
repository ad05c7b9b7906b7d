//! Carrying letters by MPI. One thread makes all calls, and none of them waits for another rank's search.

use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use mpi::Threading;
use mpi::request::{self, Request, Scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, MatchedReceiveVec, Source};

use super::{Cluster, Letter};
use crate::Error;

/// MPI counts in 32 bits, so a long message goes in pieces. The tag says whether more follow.
const PIECE_BYTES: usize = 1 << 28;
const MORE: i32 = 1;
const LAST: i32 = 0;
/// MPI's own waits spin, which would take a core from the search.
const IDLE_NAP: Duration = Duration::from_millis(1);
const BUSY_NAP: Duration = Duration::from_micros(50);

pub(super) fn join() -> Result<Cluster, Error> {
    let ((outbox, outgoing), (incoming, inbox)) =
        (crossbeam_channel::unbounded(), crossbeam_channel::unbounded());
    let (greeting, greeted) = crossbeam_channel::bounded(1);
    let carry = move || {
        let Some((universe, _)) = mpi::initialize_with_threading(Threading::Funneled) else { return };
        let world = universe.world();
        let (rank, size) = (world.rank() as usize, world.size() as usize);
        _ = greeting.send((rank, size));
        Carrier { world, incoming, unfinished: vec![Vec::new(); size] }.run(rank, &outgoing);
    };
    let carrier = thread::Builder::new()
        .name("mpi".into())
        .spawn(carry)
        .map_err(|error| Error::NoWorker(format!("no thread: {error}")))?;
    let (rank, size) = greeted.recv().map_err(|_| Error::Usage("MPI has been started before".into()))?;
    Ok(Cluster::new(rank, size, outbox, inbox, carrier))
}

struct Carrier {
    world: SimpleCommunicator,
    incoming: Sender<Letter>,
    /// For each rank, the pieces so far of a message from it.
    unfinished: Vec<Vec<u8>>,
}

impl Carrier {
    fn run(mut self, rank: usize, outgoing: &Receiver<Letter>) {
        let mut is_leaving = false;
        while !is_leaving {
            self.receive();
            let first = outgoing.recv_timeout(IDLE_NAP);
            is_leaving = matches!(first, Err(RecvTimeoutError::Disconnected));
            let mut letters: Vec<_> =
                first.into_iter().chain(outgoing.try_iter().take(outgoing.len())).collect();
            if let Some(end) = letters.iter().position(|&(to, _)| to == rank) {
                letters.truncate(end);
                is_leaving = true;
            }
            self.send(letters);
        }
        // Others may still be sending, and could not finish if nobody received.
        let barrier = self.world.immediate_barrier();
        self.complete(barrier, IDLE_NAP);
    }

    fn send(&mut self, letters: Vec<Letter>) {
        let encode = |(to, message): Letter| {
            (to, postcard::to_stdvec(&message).expect("every message can be encoded"))
        };
        let letters: Vec<_> = letters.into_iter().map(encode).collect();
        request::scope(|scope| {
            let mut requests = Vec::new();
            for (to, bytes) in &letters {
                for (index, piece) in bytes.chunks(PIECE_BYTES).enumerate() {
                    let tag = if (index + 1) * PIECE_BYTES < bytes.len() { MORE } else { LAST };
                    requests.push(
                        self.world.process_at_rank(*to as i32).immediate_send_with_tag(scope, piece, tag),
                    );
                }
            }
            for request in requests {
                self.complete(request, BUSY_NAP);
            }
        });
    }

    /// Goes on receiving until `request` is done, so two ranks that send to each other never deadlock.
    fn complete<'a, D: ?Sized, S: Scope<'a>>(&mut self, mut request: Request<'a, D, S>, nap: Duration) {
        while let Err(pending) = request.test() {
            request = pending;
            self.receive();
            thread::sleep(nap);
        }
    }

    fn receive(&mut self) {
        while let Some(arrival) = self.world.any_process().immediate_matched_probe() {
            let (piece, status) = arrival.matched_receive_vec::<u8>();
            let sender = status.source_rank() as usize;
            self.unfinished[sender].extend(piece);
            if status.tag() == LAST {
                let bytes = std::mem::take(&mut self.unfinished[sender]);
                let Ok(message) = postcard::from_bytes(&bytes) else {
                    // Only another build of Posse can have sent it, and the job cannot go on.
                    self.world.abort(1)
                };
                _ = self.incoming.send((sender, message));
            }
        }
    }
}
