//! Pinning a worker's thread to one CPU for a while. It has an effect only on Linux.

/// The thread of a worker during one turn. Dropping it undoes any pinning, so it must be dropped before the thread ends.
pub(super) struct Affinity {
    thread: system::Thread,
    /// Where the thread ran when the turn began.
    pub(super) first_cpu: usize,
    /// The CPU to which it is pinned, and the CPUs that it could use before.
    pinned: Option<(usize, system::Cpus)>,
}

impl Affinity {
    pub(super) fn of_this_thread() -> Self {
        Self { thread: system::this_thread(), first_cpu: system::this_cpu(), pinned: None }
    }

    pub(super) fn is_this_thread(&self) -> bool {
        self.thread == system::this_thread()
    }

    pub(super) fn pinned_cpu(&self) -> Option<usize> {
        self.pinned.as_ref().map(|&(cpu, _)| cpu)
    }

    /// If the system refuses, the thread stays as it is.
    pub(super) fn pin(&mut self, cpu: usize) {
        if let Some(before) = system::pin(self.thread, cpu) {
            self.pinned = Some((cpu, self.pinned.take().map_or(before, |(_, original)| original)));
        }
    }
}

impl Drop for Affinity {
    fn drop(&mut self) {
        if let Some((_, original)) = &self.pinned {
            system::restore(self.thread, original);
        }
    }
}

#[cfg(target_os = "linux")]
mod system {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
    pub(super) use rustix::thread::{Pid as Thread, gettid as this_thread, sched_getcpu as this_cpu};

    /// It is boxed because it is large and seldom needed.
    pub(super) type Cpus = Box<CpuSet>;

    /// Returns the CPUs that `thread` could use until now.
    pub(super) fn pin(thread: Thread, cpu: usize) -> Option<Cpus> {
        let (before, mut only) = (sched_getaffinity(Some(thread)).ok()?, CpuSet::new());
        (cpu < CpuSet::MAX_CPU).then(|| only.set(cpu))?;
        sched_setaffinity(Some(thread), &only).ok().map(|()| Box::new(before))
    }

    pub(super) fn restore(thread: Thread, cpus: &Cpus) {
        // This fails only if the process has lost all those CPUs, and the kernel has then chosen others.
        _ = sched_setaffinity(Some(thread), cpus);
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub(super) type Thread = std::thread::ThreadId;
    pub(super) struct Cpus;

    pub(super) fn this_thread() -> Thread {
        std::thread::current().id()
    }

    pub(super) fn this_cpu() -> usize {
        0
    }

    pub(super) fn pin(_: Thread, _: usize) -> Option<Cpus> {
        None
    }

    pub(super) fn restore(_: Thread, _: &Cpus) {}
}
