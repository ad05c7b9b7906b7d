//! The transport of messages by MPI. One thread makes all calls, and none of them waits for another rank's search.

use std::time::Duration;
use std::{env, thread};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use mpi::Threading;
use mpi::request::{self, Request, Scope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, MatchedReceiveVec, Source};

use super::{Cluster, Envelope};
use crate::Error;

/// MPI counts in 32 bits, so a long message goes in pieces. The tag says whether more follow.
const PIECE_BYTES: usize = 1 << 28;
const MORE: i32 = 1;
const LAST: i32 = 0;
/// MPI's own waits spin, which would take a core from the search.
const IDLE_SLEEP: Duration = Duration::from_millis(1);
const BUSY_SLEEP: Duration = Duration::from_micros(50);

/// Where launchers give the number of tasks. One launcher may run inside another, so the innermost comes first.
/// `SLURM_NTASKS` is of no use, because a batch script has it too.
const TASK_COUNTS: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

pub(super) fn join() -> Result<Cluster, Error> {
    // MPI may change the environment when it starts.
    let launched =
        TASK_COUNTS.iter().find_map(|name| Some((name, env::var(name).ok()?.parse::<usize>().ok()?)));
    let cluster = connect()?;
    match launched {
        // Every task would act as the leader, and overwrite the others' solution file.
        Some((name, tasks @ 2..)) if cluster.size() == 1 => {
            cluster.leave();
            Err(Error::Usage(format!(
                "{tasks} tasks were started ({name}), but MPI has not connected them; \
                 start them with `srun --mpi=pmix`, or with the `mpirun` of the MPI that Posse was built with"
            )))
        }
        _ => Ok(cluster),
    }
}

fn connect() -> Result<Cluster, Error> {
    let ((outbox, outgoing), (incoming, inbox)) =
        (crossbeam_channel::unbounded(), crossbeam_channel::unbounded());
    let (rank_sender, rank_receiver) = crossbeam_channel::bounded(1);
    let run = move || {
        let Some((universe, _)) = mpi::initialize_with_threading(Threading::Funneled) else { return };
        let world = universe.world();
        let (rank, size) = (world.rank() as usize, world.size() as usize);
        _ = rank_sender.send((rank, size));
        Transport { world, incoming, unfinished: vec![Vec::new(); size] }.run(rank, &outgoing);
    };
    let transport = thread::Builder::new().name("mpi".into()).spawn(run).map_err(Error::no_thread)?;
    let (rank, size) =
        rank_receiver.recv().map_err(|_| Error::Usage("MPI has been started before".into()))?;
    Ok(Cluster::new(rank, size, outbox, inbox, transport))
}

struct Transport {
    world: SimpleCommunicator,
    incoming: Sender<Envelope>,
    /// For each rank, the pieces so far of a message from it.
    unfinished: Vec<Vec<u8>>,
}

impl Transport {
    fn run(mut self, rank: usize, outgoing: &Receiver<Envelope>) {
        let mut is_leaving = false;
        while !is_leaving {
            self.receive();
            let first = outgoing.recv_timeout(IDLE_SLEEP);
            is_leaving = matches!(first, Err(RecvTimeoutError::Disconnected));
            let mut messages: Vec<_> =
                first.into_iter().chain(outgoing.try_iter().take(outgoing.len())).collect();
            if let Some(end) = messages.iter().position(|&(to, _)| to == rank) {
                messages.truncate(end);
                is_leaving = true;
            }
            self.send(messages);
        }
        // Others may still be sending, and could not finish if nobody received.
        let barrier = self.world.immediate_barrier();
        self.complete(barrier, IDLE_SLEEP);
    }

    fn send(&mut self, messages: Vec<Envelope>) {
        let encode = |(to, message): Envelope| {
            (to, postcard::to_stdvec(&message).expect("every message can be encoded"))
        };
        let messages: Vec<_> = messages.into_iter().map(encode).collect();
        request::scope(|scope| {
            let mut requests = Vec::new();
            for (to, bytes) in &messages {
                for (index, piece) in bytes.chunks(PIECE_BYTES).enumerate() {
                    let tag = if (index + 1) * PIECE_BYTES < bytes.len() { MORE } else { LAST };
                    requests.push(
                        self.world.process_at_rank(*to as i32).immediate_send_with_tag(scope, piece, tag),
                    );
                }
            }
            for request in requests {
                self.complete(request, BUSY_SLEEP);
            }
        });
    }

    /// Goes on receiving until `request` is done, so two ranks that send to each other never deadlock.
    fn complete<'a, D: ?Sized, S: Scope<'a>>(&mut self, mut request: Request<'a, D, S>, interval: Duration) {
        while let Err(pending) = request.test() {
            request = pending;
            self.receive();
            thread::sleep(interval);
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
