//! How much of its memory the process has used.
//!
//! The figures are the kernel's, so they include what CaDiCaL and HiGHS hold. They are read only on Linux.
//! Elsewhere the gauge knows the limit that it is given, and reports no use.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use arc_swap::ArcSwapOption;

use crate::runtime::cgroup::Group;

/// Above this fraction of the limit, it is worth handing freed memory back to the kernel.
const TIGHT: f64 = 0.25;
/// Above this fraction, workers are dropped. The plan stays below it.
const SHORT: f64 = 0.8;
/// Above this fraction, workers pause. The rest is for the steps that they are in, and for the answer.
const EXHAUSTED: f64 = 0.9;
/// No large block is given out beyond this fraction.
const FULL: f64 = 0.95;
/// Bytes that one thread can fill in a second.
const FILL_RATE: f64 = 2e9;
const SHORTEST_INTERVAL: Duration = Duration::from_millis(1);
const LONGEST_INTERVAL: Duration = Duration::from_millis(100);

/// The limits that the operating system sets, in bytes.
struct System {
    /// The machine's memory, or the least limit of a control group.
    memory: usize,
    /// The limit on mapped addresses that `ulimit -v` sets, if there is one.
    addresses: Option<usize>,
    /// The control groups that allow less than the machine has.
    groups: Vec<Group>,
    /// All gauges share it, because reading it takes longer than an easy call does. It has no lock, which a fork could
    /// leave held.
    last_usage: ArcSwapOption<Usage>,
}

impl System {
    fn new(mut groups: Vec<Group>) -> Self {
        let machine = kilobytes(&text("/proc/meminfo"), "MemTotal:").unwrap_or(usize::MAX);
        groups.retain(|group| group.limit < machine);
        Self {
            memory: groups.iter().map(|group| group.limit).fold(machine, usize::min),
            addresses: number_after(&text("/proc/self/limits"), "Max address space"),
            groups,
            last_usage: ArcSwapOption::empty(),
        }
    }

    fn usage(&self) -> Usage {
        let status = text("/proc/self/status");
        let [resident, mapped] = ["VmRSS:", "VmSize:"].map(|key| kilobytes(&status, key).unwrap_or(0));
        let on_machine = kilobytes(&text("/proc/meminfo"), "MemAvailable:").unwrap_or(usize::MAX);
        let available = self.groups.iter().filter_map(Group::available).fold(on_machine, usize::min);
        let attainable = self.memory.min(resident.saturating_add(available));
        let usage = Usage { taken: Instant::now(), resident, attainable, mapped, addresses: self.addresses };
        self.last_usage.store(Some(Arc::new(usage)));
        usage
    }
}

/// The process's memory at one moment, in bytes.
#[derive(Clone, Copy)]
struct Usage {
    taken: Instant,
    resident: usize,
    /// What the system's limits leave for this process, given what other processes hold.
    attainable: usize,
    mapped: usize,
    addresses: Option<usize>,
}

impl Usage {
    /// The fraction that would be used, with `extra` more bytes, of whichever runs out first: `limit` or one of the system's.
    fn fullness(&self, extra: usize, limit: usize) -> f64 {
        let fraction = |used: usize, limit: usize| (used as f64 + extra as f64) / limit.max(1) as f64;
        let of_addresses = self.addresses.map_or(0.0, |addresses| fraction(self.mapped, addresses));
        of_addresses.max(fraction(self.resident, limit.min(self.attainable)))
    }
}

/// Compares the process's memory with a limit.
pub struct Gauge {
    limit: usize,
    system: Arc<System>,
    threads: usize,
    has_been_tight: AtomicBool,
    has_allocation_failed: AtomicBool,
}

impl Gauge {
    /// A gauge for `threads` threads, with `limit` bytes or what the system allows, whichever is less.
    pub fn new(limit: Option<usize>, threads: usize) -> Self {
        static SYSTEM: LazyLock<Arc<System>> = LazyLock::new(|| {
            Arc::new(System::new(Group::enclosing(&text("/proc/self/cgroup"), "/sys/fs/cgroup".as_ref())))
        });
        Self::within(Arc::clone(&SYSTEM), limit, threads)
    }

    fn within(system: Arc<System>, limit: Option<usize>, threads: usize) -> Self {
        Self {
            limit: [limit, system.addresses].into_iter().flatten().fold(system.memory, usize::min).max(1),
            system,
            threads,
            has_been_tight: AtomicBool::new(false),
            has_allocation_failed: AtomicBool::new(false),
        }
    }

    /// The bytes that the process may have. It does not depend on other processes, so plans can be repeated.
    pub fn limit(&self) -> usize {
        self.limit
    }

    /// The bytes that the process can have at present, given what other processes hold.
    pub fn attainable(&self) -> usize {
        self.limit.min(self.system.usage().attainable)
    }

    /// The bytes that a plan may count on.
    pub fn budget(&self) -> usize {
        (SHORT * self.limit as f64) as usize
    }

    /// Whether so much memory has been in use during this call that freed memory should go back to the kernel.
    pub fn has_been_tight(&self) -> bool {
        self.has_been_tight.load(Ordering::Relaxed)
    }

    /// Notes that a thread has stopped because it could not get memory.
    pub fn note_failed_allocation(&self) {
        self.has_allocation_failed.store(true, Ordering::Relaxed);
    }

    /// Whether that has happened in this call.
    pub fn has_allocation_failed(&self) -> bool {
        self.has_allocation_failed.load(Ordering::Relaxed)
    }

    /// Whether it is time to drop a worker.
    pub fn is_short(&self) -> bool {
        self.recent_usage().fullness(0, self.limit) > SHORT
    }

    /// Whether nothing more may be allocated for the search.
    pub fn is_exhausted(&self) -> bool {
        self.recent_usage().fullness(0, self.limit) > EXHAUSTED
    }

    /// How long a worker may run before it has to look at the memory again.
    pub(crate) fn safe_time(&self) -> Duration {
        self.safe_time_after(&self.recent_usage())
    }

    /// Whether an allocation of `bytes` would leave enough memory to print the answer.
    pub fn has_room_for(&self, bytes: usize) -> bool {
        self.note(self.system.usage()).fullness(bytes, self.limit) <= FULL
    }

    /// The same under the system's limits alone, beyond which the process may be killed.
    pub fn system_has_room_for(&self, bytes: usize) -> bool {
        self.note(self.system.usage()).fullness(bytes, usize::MAX) <= FULL
    }

    /// The last usage that any gauge has read, or a new one if the memory could have run short since.
    fn recent_usage(&self) -> Usage {
        let last = self.system.last_usage.load().as_deref().copied();
        let recent = last.filter(|last| last.taken.elapsed() < self.safe_time_after(last));
        self.note(recent.unwrap_or_else(|| self.system.usage()))
    }

    /// How long all threads would need to take half of the memory that `usage` leaves.
    fn safe_time_after(&self, usage: &Usage) -> Duration {
        let rest = (1.0 - usage.fullness(0, self.limit)) * self.limit.min(usage.attainable) as f64;
        let seconds = (rest / (2.0 * FILL_RATE * self.threads as f64)).clamp(0.0, 1.0);
        Duration::from_secs_f64(seconds).clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL)
    }

    /// Returns `usage`, and remembers if it is tight.
    fn note(&self, usage: Usage) -> Usage {
        self.has_been_tight.fetch_or(usage.fullness(0, self.limit) > TIGHT, Ordering::Relaxed);
        usage
    }
}

/// The content of a file of the kernel, or nothing if there is no such file.
pub(super) fn text(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The number on the line that starts with `key`.
pub(super) fn number_after(text: &str, key: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn kilobytes(text: &str, key: &str) -> Option<usize> {
    number_after(text, key).map(|number| number.saturating_mul(1024))
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use crate::runtime::cgroup::tests::mock;

    #[test]
    fn the_process_itself_exhausts_a_tiny_limit() {
        assert!([0, 1 << 16].iter().all(|&limit| Gauge::new(Some(limit), 1).is_exhausted()));
        assert!(!Gauge::new(None, 1).is_short());
    }

    #[test]
    fn only_the_system_limits_a_request_for_which_it_is_asked() {
        let gauge = Gauge::new(Some(1 << 16), 1);
        assert!(
            !gauge.has_room_for(1) && gauge.system_has_room_for(1) && !gauge.system_has_room_for(1 << 60)
        );
    }

    #[test]
    fn other_processes_of_a_control_group_exhaust_its_memory_and_its_cache_does_not() {
        let limit = System::new(Vec::new()).memory / 2;
        let state_of_full_group = |kind: &str| {
            let (full, stat) = (limit.to_string(), format!("{kind} {limit}\ninactive_file 0"));
            let root = mock(&[("memory.max", &full), ("memory.current", &full), ("memory.stat", &stat)]);
            let gauge = Gauge::within(Arc::new(System::new(Group::enclosing("0::/", root.path()))), None, 1);
            assert!(gauge.limit() <= limit);
            (gauge.is_exhausted(), gauge.has_room_for(1 << 20))
        };
        assert_eq!(state_of_full_group("anon"), (true, false));
        assert_eq!(state_of_full_group("active_file"), (false, true));
    }
}
