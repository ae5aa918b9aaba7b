//! Finds out how much more memory the process can take without being refused or killed.

/// The least of what the machine, the process's resource limits and its cgroups leave, in bytes.
pub fn available_memory() -> u64 {
    // A 32-bit process cannot count on more than half of its address space.
    system::available_memory().min(isize::MAX as u64)
}

/// The soft limits on the address space (`ulimit -v`) and on data (`ulimit -d`), whichever is less.
fn resource_limit() -> u64 {
    let soft_limit = |resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is a valid place for the answer.
        unsafe { libc::getrlimit(resource, &mut limit) };
        #[allow(clippy::unnecessary_cast, reason = "the type has 32 bits on some targets")]
        return limit.rlim_cur as u64;
    };
    soft_limit(libc::RLIMIT_AS).min(soft_limit(libc::RLIMIT_DATA))
}

/// Half of the machine's memory: the guess for a system that does not say how much is free.
fn half_of_physical_memory() -> u64 {
    // SAFETY: `sysconf` only returns a number.
    let value_of = |name| u64::try_from(unsafe { libc::sysconf(name) }).unwrap_or(0);
    value_of(libc::_SC_PHYS_PAGES).saturating_mul(value_of(libc::_SC_PAGESIZE)) / 2
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn available_memory() -> u64 {
        super::half_of_physical_memory().min(super::resource_limit())
    }
}

#[cfg(target_os = "linux")]
mod system {
    use std::fs;
    use std::path::Path;

    /// Where one version of the cgroup interface keeps a group's memory figures.
    struct CgroupVersion {
        /// The controller's name in `/proc/self/cgroup`. Version 2 has none.
        controller: &'static str,
        /// The usual mount point.
        mount: &'static str,
        /// The files that hold limits. The group is killed or throttled at the least of them.
        limit_files: &'static [&'static str],
        /// The file that holds the memory in use, page cache included.
        usage_file: &'static str,
        /// The key in `memory.stat` for the page cache that the kernel would readily drop.
        cache_key: &'static str,
    }

    const CGROUP_VERSIONS: [CgroupVersion; 2] = [
        CgroupVersion {
            controller: "memory",
            mount: "sys/fs/cgroup/memory",
            limit_files: &["memory.limit_in_bytes"],
            usage_file: "memory.usage_in_bytes",
            cache_key: "total_inactive_file",
        },
        CgroupVersion {
            controller: "",
            mount: "sys/fs/cgroup",
            limit_files: &["memory.max", "memory.high"],
            usage_file: "memory.current",
            cache_key: "inactive_file",
        },
    ];

    /// Version 1 and `getrlimit` write "no limit" as a number above this.
    const UNLIMITED: u64 = 1 << 62;

    pub fn available_memory() -> u64 {
        let root = Path::new("/");
        left_on_machine(root).min(left_in_cgroups(root)).min(left_in_address_space())
    }

    /// `root` stands for `/`, so that a test can supply the files.
    fn left_on_machine(root: &Path) -> u64 {
        let meminfo = read(&root.join("proc/meminfo"));
        let bytes_of = |key| value_of(key, &meminfo).map(|kib| kib << 10);
        let available = bytes_of("MemAvailable:").unwrap_or_else(super::half_of_physical_memory);
        // In mode 2 the kernel refuses mappings past the commit limit, even if they stay untouched.
        if read(&root.join("proc/sys/vm/overcommit_memory")).trim() == "2"
            && let Some(limit) = bytes_of("CommitLimit:")
            && let Some(committed) = bytes_of("Committed_AS:")
        {
            return available.min(limit.saturating_sub(committed));
        }
        available
    }

    fn left_in_address_space() -> u64 {
        let limit = super::resource_limit();
        if limit > UNLIMITED {
            return limit;
        }
        let mapped_kib = value_of("VmSize:", &read(Path::new("/proc/self/status")));
        limit.saturating_sub(mapped_kib.unwrap_or(0) << 10)
    }

    /// The least that the process's group or any group above it has left. A container sees its own
    /// group at the mount point, whatever path `/proc` gives, and the walk upwards ends there.
    fn left_in_cgroups(root: &Path) -> u64 {
        let mut least = u64::MAX;
        // Each line is `ID:CONTROLLERS:/PATH`.
        for line in read(&root.join("proc/self/cgroup")).lines() {
            let Some((id_and_controllers, path)) = line.split_once(":/") else { continue };
            let is_listed = |name| id_and_controllers.split([':', ',']).any(|it| it == name);
            for version in CGROUP_VERSIONS.iter().filter(|it| is_listed(it.controller)) {
                for group in Path::new(path).ancestors() {
                    let folder = root.join(version.mount).join(group);
                    least = least.min(left_in_group(&folder, version).unwrap_or(u64::MAX));
                }
            }
        }
        least
    }

    /// What the group in `folder` has left, if it has a limit.
    fn left_in_group(folder: &Path, version: &CgroupVersion) -> Option<u64> {
        let number_in = |file: &&str| read(&folder.join(file)).trim().parse::<u64>().ok();
        let limits = version.limit_files.iter().filter_map(number_in);
        let limit = limits.min().filter(|&limit| limit < UNLIMITED)?;
        let usage = number_in(&version.usage_file).unwrap_or(0);
        let cache = value_of(version.cache_key, &read(&folder.join("memory.stat"))).unwrap_or(0);
        Some(limit.saturating_sub(usage.saturating_sub(cache)))
    }

    /// The text of a file, or nothing if it cannot be read.
    fn read(path: &Path) -> String {
        fs::read_to_string(path).unwrap_or_default()
    }

    /// The number after the word `key` in `text`.
    fn value_of(key: &str, text: &str) -> Option<u64> {
        text.split_whitespace().skip_while(|&word| word != key).nth(1)?.parse().ok()
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        fn root_with(files: &[(&str, &str)]) -> tempfile::TempDir {
            let root = tempfile::tempdir().unwrap();
            for (path, text) in files {
                let path = root.path().join(path);
                fs::create_dir_all(path.parent().unwrap()).unwrap();
                fs::write(path, text).unwrap();
            }
            root
        }

        #[test]
        fn the_tightest_group_above_the_process_counts() {
            let root = root_with(&[
                ("proc/self/cgroup", "0::/jobs/one\n"),
                ("sys/fs/cgroup/jobs/one/memory.max", "max\n"),
                ("sys/fs/cgroup/jobs/one/memory.high", "900\n"),
                ("sys/fs/cgroup/jobs/memory.max", "1000\n"),
                ("sys/fs/cgroup/jobs/memory.current", "700\n"),
                ("sys/fs/cgroup/jobs/memory.stat", "anon 500\ninactive_file 200\n"),
            ]);
            assert_eq!(left_in_cgroups(root.path()), 500);
        }

        #[test]
        fn a_container_finds_its_limit_at_the_mount_point() {
            let root = root_with(&[
                ("proc/self/cgroup", "5:cpu,cpuacct:/docker/1\n4:memory:/docker/1\n0::/\n"),
                ("sys/fs/cgroup/memory/memory.limit_in_bytes", "1000\n"),
                ("sys/fs/cgroup/memory/memory.usage_in_bytes", "100\n"),
            ]);
            assert_eq!(left_in_cgroups(root.path()), 900);
            assert_eq!(left_in_cgroups(root_with(&[]).path()), u64::MAX);
        }

        #[test]
        fn the_commit_limit_counts_only_where_it_is_enforced() {
            let meminfo = "MemAvailable: 9 kB\nCommitLimit: 7 kB\nCommitted_AS: 5 kB\n";
            for (mode, kib) in [("0\n", 9), ("2\n", 2)] {
                let files = [("proc/meminfo", meminfo), ("proc/sys/vm/overcommit_memory", mode)];
                assert_eq!(left_on_machine(root_with(&files).path()), kib << 10);
            }
        }
    }
}
