//! The memory limits of Linux control groups, in both versions of their interface.
//!
//! A limit covers all processes of a group and of the groups below it. So what Posse may still take is the limit less the
//! use of the whole group. Page cache does not count as use, because the kernel frees it on demand.

use std::path::{Path, PathBuf};

use super::memory::{number_after, text};

#[derive(Clone, Copy)]
enum Version {
    One,
    Two,
}

/// A control group that contains this process and limits its memory.
pub(super) struct Group {
    folder: PathBuf,
    version: Version,
    /// In bytes.
    pub(super) limit: usize,
}

impl Group {
    /// The groups with a limit among those in `membership`, which is the text of `/proc/self/cgroup`, and their
    /// ancestors. `root` is where the groups are mounted.
    pub(super) fn enclosing(membership: &str, root: &Path) -> Vec<Self> {
        let own = membership.lines().filter_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
            match controllers {
                "" => Some((Version::Two, root.to_path_buf(), path)),
                _ if controllers.split(',').any(|name| name == "memory") => {
                    Some((Version::One, root.join("memory"), path))
                }
                _ => None,
            }
        });
        // A container may mount its own group as the root. The folders below that are then missing, and have no limit.
        own.flat_map(|(version, mount, path)| {
            Path::new(path).ancestors().filter_map(move |path| Self::with_limit(mount.join(path), version))
        })
        .collect()
    }

    fn with_limit(folder: PathBuf, version: Version) -> Option<Self> {
        let limits = match version {
            // The second includes the limits of ancestors that a container hides.
            Version::One => [
                number(&folder, "memory.limit_in_bytes"),
                number_after(&text(folder.join("memory.stat")), "hierarchical_memory_limit "),
            ],
            // Above `memory.high` the kernel slows the group almost to a halt.
            Version::Two => [number(&folder, "memory.max"), number(&folder, "memory.high")],
        };
        Some(Self { limit: limits.into_iter().flatten().min()?, folder, version })
    }

    /// The bytes that the group's processes may still take, if the kernel says what they use.
    pub(super) fn available(&self) -> Option<usize> {
        let stat = text(self.folder.join("memory.stat"));
        let sum = |keys: [&str; 3]| {
            keys.iter().filter_map(|key| number_after(&stat, key)).reduce(usize::saturating_add)
        };
        // Shared memory and files in tmpfs cannot be dropped. The kernel lists them as anonymous, not as files.
        let used = match self.version {
            // The total of this version includes the kernel's caches, and does not say how large they are.
            Version::One => sum(["total_active_anon ", "total_inactive_anon ", "total_unevictable "])?,
            Version::Two => {
                let reclaimable = sum(["active_file ", "inactive_file ", "slab_reclaimable "])?;
                number(&self.folder, "memory.current")?.saturating_sub(reclaimable)
            }
        };
        Some(self.limit.saturating_sub(used))
    }
}

/// The number in a file. The word `max` is none.
fn number(folder: &Path, file: &str) -> Option<usize> {
    text(folder.join(file)).trim().parse().ok()
}

#[cfg(test)]
pub(super) mod tests {
    use std::fs;

    use super::*;

    /// A folder with these files, in place of `/sys/fs/cgroup`.
    pub(in crate::runtime) fn mock(files: &[(&str, &str)]) -> tempfile::TempDir {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in files {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        }
        root
    }

    /// The limit and the available bytes of each group, from the innermost.
    fn readings(membership: &str, root: &tempfile::TempDir) -> Vec<(usize, Option<usize>)> {
        Group::enclosing(membership, root.path())
            .iter()
            .map(|group| (group.limit, group.available()))
            .collect()
    }

    #[test]
    fn version_two_counts_ancestors_and_other_processes_but_no_cache() {
        let stat = "anon 300\nfile 350\nshmem 50\ninactive_file 100\nactive_file 200\nslab_reclaimable 20";
        let root = mock(&[
            ("jobs/memory.max", "700"),
            ("jobs/memory.high", "max"),
            ("jobs/memory.current", "690"),
            ("jobs/memory.stat", stat),
            ("jobs/free/memory.max", "max"),
            ("jobs/slowed/memory.max", "600"),
            ("jobs/slowed/memory.high", "100"),
            ("jobs/slowed/memory.current", "130"),
            ("jobs/slowed/memory.stat", "inactive_file 10"),
            ("silent/memory.max", "5"),
        ]);
        assert_eq!(readings("0::/jobs/free\n", &root), [(700, Some(330))]);
        assert_eq!(readings("0::/jobs/slowed\n", &root), [(100, Some(0)), (700, Some(330))]);
        assert_eq!(readings("0::/silent\n", &root), [(5, None)]);
        assert_eq!(readings("0::/\n", &root), []);
    }

    #[test]
    fn version_one_counts_ancestors_and_other_processes_but_no_cache() {
        let stat = "active_anon 1\nhierarchical_memory_limit 850\ntotal_cache 400\ntotal_inactive_anon 100\n\
            total_active_anon 200\ntotal_active_file 400\ntotal_unevictable 7";
        let root = mock(&[
            ("memory/memory.limit_in_bytes", "900"),
            ("memory/memory.stat", stat),
            ("memory/job/memory.limit_in_bytes", "800"),
            ("memory/job/memory.stat", "total_active_anon 30"),
            ("memory/other/memory.limit_in_bytes", "5"),
        ]);
        let membership = "5:cpu:/other\n4:memory:/job\n0::/\n";
        assert_eq!(readings(membership, &root), [(800, Some(770)), (850, Some(543))]);
        assert_eq!(readings("4:memory:/hidden/by/the/container\n", &root), [(850, Some(543))]);
    }
}
