//! How near the process is to the end of its memory.
//!
//! The figures are the kernel's, so they include what CaDiCaL and HiGHS hold. Only Linux gives them here.
//! Elsewhere the gauge knows the limit that it is told, and always reads empty.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::runtime::lock::Lock;

/// Above this part of the limit, it is worth handing freed memory back to the kernel.
const TIGHT: f64 = 0.25;
/// Above this part, workers are shed. The plan stays below it.
const SHORT: f64 = 0.8;
/// Above this part, workers pause. The rest is for the steps that they are in, and for the answer.
const EXHAUSTED: f64 = 0.9;
/// No large block is given out beyond this part.
const FULL: f64 = 0.95;
/// Bytes that one thread can fill in a second.
const FILL_RATE: f64 = 2e9;
const SHORTEST_INTERVAL: Duration = Duration::from_millis(1);
const LONGEST_INTERVAL: Duration = Duration::from_millis(100);

/// What the machine and the process's control groups allow.
static INSTALLED: LazyLock<usize> = LazyLock::new(|| {
    let machine = kilobytes(&text("/proc/meminfo"), "MemTotal:");
    machine
        .into_iter()
        .chain(group_limit(&text("/proc/self/cgroup"), "/sys/fs/cgroup".as_ref()))
        .min()
        .unwrap_or(usize::MAX)
});

/// Watches the process's memory against a limit.
pub struct Gauge {
    limit: usize,
    /// The limit on mapped addresses that `ulimit -v` sets, if there is one.
    addresses: Option<usize>,
    threads: usize,
    last: Lock<Option<Reading>>,
    has_been_tight: AtomicBool,
    has_starved: AtomicBool,
}

#[derive(Clone, Copy)]
struct Reading {
    taken: Instant,
    /// The part that is used of whatever will run out first.
    fullness: f64,
    /// How long all threads would need to use half of the rest.
    safe_time: Duration,
}

impl Gauge {
    /// A gauge for `threads` threads, with `limit` bytes or what the system allows, whichever is less.
    pub fn new(limit: Option<usize>, threads: usize) -> Self {
        static ADDRESSES: LazyLock<Option<usize>> =
            LazyLock::new(|| number_after(&text("/proc/self/limits"), "Max address space"));
        let limit = [limit, *ADDRESSES].into_iter().flatten().fold(*INSTALLED, usize::min).max(1);
        Self {
            limit,
            addresses: *ADDRESSES,
            threads,
            last: Lock::default(),
            has_been_tight: AtomicBool::new(false),
            has_starved: AtomicBool::new(false),
        }
    }

    /// The bytes that the process may have.
    pub fn limit(&self) -> usize {
        self.limit
    }

    /// The bytes that a plan may count on.
    pub fn budget(&self) -> usize {
        (SHORT * self.limit as f64) as usize
    }

    /// Whether memory has been worth saving in this call.
    pub fn has_been_tight(&self) -> bool {
        self.has_been_tight.load(Ordering::Relaxed)
    }

    /// Notes that a thread has been abandoned for lack of memory.
    pub fn note_starvation(&self) {
        self.has_starved.store(true, Ordering::Relaxed);
    }

    /// Whether that has happened in this call.
    pub fn has_starved(&self) -> bool {
        self.has_starved.load(Ordering::Relaxed)
    }

    /// Whether it is time to shed a worker.
    pub fn is_short(&self) -> bool {
        self.read().fullness > SHORT
    }

    /// Whether nothing more may be allocated for the search.
    pub fn is_exhausted(&self) -> bool {
        self.read().fullness > EXHAUSTED
    }

    pub(crate) fn safe_time(&self) -> Duration {
        self.read().safe_time
    }

    /// Whether so many more `bytes` would leave enough for the answer.
    pub fn has_room_for(&self, bytes: usize) -> bool {
        self.measure().fullness + bytes as f64 / self.limit as f64 <= FULL
    }

    fn read(&self) -> Reading {
        let last = *self.last.lock();
        last.filter(|last| last.taken.elapsed() < last.safe_time).unwrap_or_else(|| {
            let reading = self.measure();
            *self.last.lock().insert(reading)
        })
    }

    fn measure(&self) -> Reading {
        let status = text("/proc/self/status");
        let [resident, mapped] = ["VmRSS:", "VmSize:"].map(|key| kilobytes(&status, key).unwrap_or(0));
        // Other processes may have taken what the limit allows.
        let available = kilobytes(&text("/proc/meminfo"), "MemAvailable:").unwrap_or(usize::MAX);
        let limit = self.limit.min(resident.saturating_add(available));
        let of_addresses = self.addresses.map_or(0.0, |addresses| mapped as f64 / addresses as f64);
        let fullness = of_addresses.max(resident as f64 / limit as f64);
        self.has_been_tight.fetch_or(fullness > TIGHT, Ordering::Relaxed);
        let seconds = (1.0 - fullness) * limit as f64 / (2.0 * FILL_RATE * self.threads as f64);
        let safe_time =
            Duration::from_secs_f64(seconds.clamp(0.0, 1.0)).clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL);
        Reading { taken: Instant::now(), fullness, safe_time }
    }
}

fn text(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

fn number_after(text: &str, key: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn kilobytes(text: &str, key: &str) -> Option<usize> {
    number_after(text, key).map(|number| number.saturating_mul(1024))
}

/// The least limit on the control groups that `membership` lists, or on one above them, in either version.
fn group_limit(membership: &str, root: &Path) -> Option<usize> {
    let groups = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        match controllers {
            "" => Some((root.to_path_buf(), group, "memory.max")),
            _ => controllers
                .split(',')
                .any(|name| name == "memory")
                .then(|| (root.join("memory"), group, "memory.limit_in_bytes")),
        }
    });
    let files = groups.flat_map(|(mount, group, file)| {
        Path::new(group).ancestors().map(move |group| mount.join(group).join(file))
    });
    files.filter_map(|file| text(file).trim().parse().ok()).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_enclosing_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("jobs/memory.max", "700\n"),
            ("jobs/one/memory.max", "max\n"),
            ("jobs/two/memory.max", "5\n"),
            ("memory/memory.limit_in_bytes", "900\n"),
            ("memory/old/memory.limit_in_bytes", "800\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, limit).unwrap();
        }
        let limit = |membership| group_limit(membership, root.path());
        assert_eq!(limit("0::/jobs/one\n"), Some(700));
        assert_eq!(limit("5:cpu:/jobs/two\n4:memory:/old\n0::/\n"), Some(800));
        assert_eq!(limit("4:memory:/hidden/by/the/container\n"), Some(900));
        assert_eq!(limit("0::/\n"), None);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn the_process_itself_exhausts_a_tiny_limit() {
        assert!([0, 1 << 16].iter().all(|&limit| Gauge::new(Some(limit), 1).is_exhausted()));
        assert!(!Gauge::new(None, 1).is_short());
    }
}
