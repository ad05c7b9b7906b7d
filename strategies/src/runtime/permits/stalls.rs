//! Workers that stay in one long step, and so do not give their permit back.
//!
//! A thread cannot be stopped from outside. So a stalled worker loses its permit, and is pinned to one CPU together with
//! a worker that holds a permit. The kernel divides that CPU between the two, and the search uses no more CPUs than
//! there are permits. Each thread is unpinned when its turn ends.

use std::time::Duration;

use super::affinity::Affinity;
use super::{Permits, Pool, Slot, Status};

impl Permits {
    /// Hands on the permit of each worker that has kept it for longer than `patience` while others wait.
    /// If such a worker comes back, it joins the rotation again.
    ///
    /// These workers, and any that were told to stop and still run, share a CPU with others from now on.
    pub fn evict_stalled(&self, patience: Duration) {
        let mut pool = self.pool.lock();
        if pool.rounds.is_some() {
            return;
        }
        if pool.least_charged(&[Status::Waiting]).is_some() {
            for slot in self.slots.clone() {
                if pool.slots[slot].status == Status::Running && pool.slots[slot].since.elapsed() > patience {
                    pool.give_back(slot, Status::Vacant);
                }
            }
            pool.grant();
        }
        pool.pin_workers_without_permit();
        pool.share_pinned_cpus();
    }
}

impl Pool {
    /// Pins each thread that runs without a permit. Together they get at most as many CPUs as there are permits.
    fn pin_workers_without_permit(&mut self) {
        let mut cpus = self.pinned_cpus();
        for thread in threads(&mut self.slots, false).filter(|thread| thread.pinned_cpu().is_none()) {
            if cpus.len() < self.count && !cpus.contains(&thread.first_cpu) {
                cpus.push(thread.first_cpu);
            }
            let own = cpus.iter().find(|&&cpu| cpu == thread.first_cpu);
            if let Some(&cpu) = own.or(cpus.first()) {
                thread.pin(cpu);
            }
        }
    }

    /// Moves holders of permits to the CPUs of those threads, until no more CPUs are in use than there are permits.
    pub(super) fn share_pinned_cpus(&mut self) {
        let mut cpus = self.pinned_cpus();
        if cpus.is_empty() {
            return;
        }
        let mut other_cpus = self.count.saturating_sub(cpus.len());
        let mut elsewhere = Vec::new();
        for thread in threads(&mut self.slots, true) {
            match cpus.iter().position(|&cpu| Some(cpu) == thread.pinned_cpu()) {
                Some(shared) => _ = cpus.swap_remove(shared),
                None => elsewhere.push(thread),
            }
        }
        for thread in elsewhere {
            if other_cpus > 0 {
                other_cpus -= 1;
            } else if let Some(cpu) = cpus.pop() {
                thread.pin(cpu);
            }
        }
    }

    /// The CPUs to which the threads without a permit are pinned, each once.
    fn pinned_cpus(&mut self) -> Vec<usize> {
        let mut cpus: Vec<_> =
            threads(&mut self.slots, false).filter_map(|thread| thread.pinned_cpu()).collect();
        cpus.sort_unstable();
        cpus.dedup();
        cpus
    }
}

/// The threads that are in a turn, with or without a permit.
fn threads(slots: &mut [Slot], with_permit: bool) -> impl Iterator<Item = &mut Affinity> {
    let chosen = slots.iter_mut().filter(move |slot| (slot.status == Status::Running) == with_permit);
    chosen.filter_map(|slot| slot.thread.as_mut())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::collections::BTreeSet;
    use std::sync::Arc;
    use std::thread;

    use crossbeam_channel::{Receiver, Sender};
    use rustix::thread::{CpuSet, sched_getaffinity};

    use super::*;

    type Cpus = BTreeSet<usize>;

    fn allowed_cpus() -> Cpus {
        let set = sched_getaffinity(None).unwrap();
        (0..CpuSet::MAX_CPU).filter(|&cpu| set.is_set(cpu)).collect()
    }

    /// A worker's thread, which does only what the test tells it to.
    struct Scripted(Sender<fn(&Permits, usize)>, Receiver<Cpus>);

    impl Scripted {
        fn spawn(permits: &Arc<Permits>, worker: usize) -> Self {
            let (steps, inbox) = crossbeam_channel::unbounded::<fn(&Permits, usize)>();
            let (permits, (outbox, answers)) = (Arc::clone(permits), crossbeam_channel::unbounded());
            thread::spawn(move || {
                for step in inbox {
                    step(&permits, worker);
                    outbox.send(allowed_cpus()).unwrap();
                }
                permits.leave(worker);
            });
            Self(steps, answers)
        }

        /// The CPUs that it may use after `step`.
        fn after(&self, step: fn(&Permits, usize)) -> Cpus {
            self.0.send(step).unwrap();
            self.1.recv().unwrap()
        }

        fn cpus(&self) -> Cpus {
            self.after(|_, _| {})
        }
    }

    fn workers<const N: usize>(count: usize) -> (Arc<Permits>, [Scripted; N]) {
        let permits = Arc::new(Permits::new(count, &[1.0; N]));
        let workers = std::array::from_fn(|worker| Scripted::spawn(&permits, worker));
        (permits, workers)
    }

    fn next_turn(permits: &Permits, worker: usize) {
        permits.take_turns(worker, Duration::ZERO);
    }

    fn evict_all(permits: &Permits) {
        thread::sleep(Duration::from_millis(1));
        permits.evict_stalled(Duration::ZERO);
    }

    #[test]
    fn stalled_workers_share_one_cpu_with_their_successor_until_they_return() {
        let (permits, [first, second, third]) = workers(1);
        assert_eq!(first.after(Permits::wait), allowed_cpus());
        evict_all(&permits);
        let shared = first.cpus();
        assert_eq!((shared.len(), &second.after(Permits::wait)), (1, &shared));
        evict_all(&permits);
        third.after(Permits::wait);
        assert_eq!([first.cpus(), second.cpus(), third.after(next_turn)], [(); 3].map(|()| shared.clone()));
        assert_eq!(first.after(Permits::leave), allowed_cpus());
        assert_eq!(third.after(next_turn), shared);
        second.after(Permits::leave);
        assert_eq!(third.after(next_turn), allowed_cpus());
    }

    #[test]
    fn a_worker_that_was_told_to_stop_shares_a_cpu_only_if_all_permits_are_in_use() {
        let (permits, [stopped, second, third]) = workers(2);
        stopped.after(Permits::wait);
        second.after(Permits::wait);
        permits.close(0..1);
        third.after(Permits::wait);
        permits.evict_stalled(Duration::MAX);
        let shared = stopped.cpus();
        assert_eq!((shared.len(), second.cpus(), third.cpus()), (1, allowed_cpus(), shared));
        second.after(Permits::leave);
        assert_eq!(third.after(next_turn), allowed_cpus());
        assert_eq!(stopped.after(|permits, worker| permits.close(worker..worker + 1)), allowed_cpus());
    }
}
