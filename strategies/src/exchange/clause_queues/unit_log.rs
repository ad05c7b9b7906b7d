//! The units of all workers, in one log that never drops any.

use posse_problem::Lit;

use super::{Acquire, AtomicBool, AtomicU64, AtomicUsize, Relaxed, Release, zeroed};

/// Zero, so that the allocator's fresh pages stay untouched until units reach them.
const UNWRITTEN: u64 = 0;

pub(super) struct UnitLog {
    is_posted: Box<[AtomicBool]>,
    /// Room for each literal once. An entry has the sender plus one in its upper half, and the literal in
    /// its lower.
    entries: Box<[AtomicU64]>,
    reserved: AtomicUsize,
    /// How far each worker has read. Only that worker uses its place.
    places: Box<[AtomicUsize]>,
}

impl UnitLog {
    pub(super) fn new(workers: usize, vars: usize) -> Self {
        Self {
            is_posted: zeroed(2 * vars),
            entries: zeroed(2 * vars),
            reserved: AtomicUsize::new(0),
            places: zeroed(workers),
        }
    }

    /// Appends `unit`. False if it was posted before.
    pub(super) fn post(&self, sender: usize, unit: Lit) -> bool {
        let is_new = !self.is_posted[unit.index()].swap(true, Relaxed);
        if is_new {
            let entry = sender_tag(sender) << 32 | unit.index() as u64;
            // A unit may rest on the incumbent, so whoever reads it must see that too.
            self.entries[self.reserved.fetch_add(1, Relaxed)].store(entry, Release);
        }
        is_new
    }

    /// Hands over the units of others that `reader` has not had. Those behind an entry that is reserved
    /// and not yet written wait for a later call.
    pub(super) fn read(&self, reader: usize, mut take: impl FnMut(Lit)) {
        let place = &self.places[reader];
        let unread = self.entries[place.load(Relaxed)..].iter().map(|entry| entry.load(Acquire));
        for entry in unread.take_while(|&entry| entry != UNWRITTEN) {
            place.fetch_add(1, Relaxed);
            if entry >> 32 != sender_tag(reader) {
                take(Lit::from_index(entry as u32 as usize));
            }
        }
    }
}

/// The upper half of the entries of `worker`. It is never zero, so no entry equals [`UNWRITTEN`].
fn sender_tag(worker: usize) -> u64 {
    worker as u64 + 1
}
