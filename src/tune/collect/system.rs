//! The operating system's clocks, limits and signals, with fallbacks for systems other than Unix.

pub(super) use imp::*;

#[cfg(unix)]
mod imp {
    use std::fs::File;
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::process::{Child, Command, ExitStatus};
    use std::time::Duration;

    use rustix::fs::{FlockOperation, flock};
    use rustix::io::Errno;
    use rustix::process::{Pid, Resource, Rlimit, Signal, getrlimit, kill_process, setrlimit};
    use rustix::time::{ClockId, clock_gettime};

    /// The processor time that this process has used, which other load on the machine hardly changes.
    pub fn cpu_time() -> Duration {
        clock_gettime(ClockId::ProcessCPUTime).try_into().unwrap_or_default()
    }

    /// Makes allocations beyond `megabytes` fail, and keeps the resulting abort from writing a core file.
    pub fn limit_memory(megabytes: u64) {
        for (resource, limit) in [(Resource::Data, megabytes.saturating_mul(1 << 20)), (Resource::Core, 0)] {
            let Rlimit { current, maximum } = getrlimit(resource);
            // If the system does not support the limit, the run goes on without it.
            _ = setrlimit(resource, Rlimit { current: Some(limit.min(current.unwrap_or(limit))), maximum });
        }
    }

    /// Locks `file` until it is closed. Returns false only if another process holds the lock: other errors
    /// are ignored, because some network file systems do not support locks.
    pub fn lock(file: &File) -> bool {
        flock(file, FlockOperation::NonBlockingLockExclusive) != Err(Errno::WOULDBLOCK)
    }

    /// Puts the child in its own process group, so that Ctrl-C and Ctrl-Z at the terminal do not reach it.
    pub fn detach(command: &mut Command) {
        command.process_group(0);
    }

    /// Sends SIGTERM to `child`. It must not have been waited for, or its process id might have been reused.
    pub fn terminate(child: &mut Child) {
        _ = kill_process(Pid::from_child(child), Signal::TERM);
    }

    /// Whether a process ended by one of the signals with which users and batch systems stop a job.
    pub fn was_cancelled(status: ExitStatus) -> bool {
        [Signal::INT, Signal::TERM, Signal::HUP].iter().any(|signal| status.signal() == Some(signal.as_raw()))
    }
}

#[cfg(not(unix))]
mod imp {
    use std::process::{Child, Command, ExitStatus};
    use std::sync::LazyLock;
    use std::time::{Duration, Instant};

    pub fn cpu_time() -> Duration {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        START.elapsed()
    }

    pub fn limit_memory(_: u64) {}

    pub fn lock(_: &std::fs::File) -> bool {
        true
    }

    pub fn detach(_: &mut Command) {}

    pub fn terminate(child: &mut Child) {
        _ = child.kill();
    }

    pub fn was_cancelled(_: ExitStatus) -> bool {
        false
    }
}
