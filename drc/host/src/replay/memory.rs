//! What a copy of a process may come to cost, and whether the machine has room for that.

use std::fs;
use std::path::Path;
use std::time::Duration;

use procfs::Current;
use procfs::process::Process;

/// Room that must be left beside a copy that has come to differ in every page.
const SPARE_BYTES: u64 = 128 << 20;
/// The time to copy a gigabyte's page tables and to free them, and to copy its pages as they are written.
const TABLES: Duration = Duration::from_millis(30);
const PAGES: Duration = Duration::from_millis(900);

#[derive(Clone, Copy, Debug, Default)]
pub struct Footprint {
    /// The memory that is the process's own.
    pub bytes: u64,
    /// The memory that it has had to fault in since it began.
    faulted_bytes: u64,
}

impl Footprint {
    pub fn of(pid: i32) -> Self {
        let read = || {
            let process = Process::new(pid).ok()?;
            let (status, faults) = (process.status().ok()?, process.stat().ok()?.minflt);
            let kibibytes = status.rssanon? + status.vmswap.unwrap_or(0);
            Some(Self { bytes: kibibytes << 10, faulted_bytes: faults * procfs::page_size() })
        };
        read().unwrap_or_default()
    }

    /// The process is taken to write as much after this copy as after the `last`.
    pub fn cost(self, last: Self) -> Duration {
        let written = self.faulted_bytes.saturating_sub(last.faulted_bytes).min(self.bytes);
        TABLES.mul_f64(self.bytes as f64 / 1e9) + PAGES.mul_f64(written as f64 / 1e9)
    }

    /// Why there is no room for a copy, if there is none.
    pub fn check_room(self) -> Result<(), String> {
        let machine = procfs::Meminfo::current().ok().and_then(|it| it.mem_available);
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        match room_in_groups(&groups, "/sys/fs/cgroup".as_ref()).into_iter().chain(machine).min() {
            Some(room) if room < self.bytes + SPARE_BYTES => Err(format!(
                "it has {} MiB of memory, and only {} MiB are free",
                self.bytes >> 20,
                room >> 20
            )),
            _ => Ok(()),
        }
    }
}

/// The least room under the limit of any control group that `groups` names, or of one above it.
fn room_in_groups(groups: &str, root: &Path) -> Option<u64> {
    let room = |folder: &Path, [limit, used, cache]: [&str; 3]| {
        let read = |name| fs::read_to_string(folder.join(name)).ok();
        let number = |name| read(name)?.trim().parse::<u64>().ok();
        let statistics = read("memory.stat").unwrap_or_default();
        let cache = statistics.lines().find_map(|it| it.strip_prefix(cache)?.parse().ok());
        Some(number(limit)?.saturating_sub(number(used)?.saturating_sub(cache.unwrap_or(0))))
    };
    let rooms = groups.lines().filter_map(|line| {
        let (root, names, path) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", path] => {
                (root.into(), ["memory.max", "memory.current", "inactive_file "], path)
            }
            [_, "memory", path] => (
                root.join("memory"),
                ["memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file "],
                path,
            ),
            _ => return None,
        };
        let folders = Path::new(path.trim_start_matches('/')).ancestors();
        folders.filter_map(|it| room(&root.join(it), names)).min()
    });
    rooms.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_counts_less_its_idle_cache() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir_all(root.path().join("job/step")).unwrap();
        let files = [
            ("job/memory.max", "1000\n"),
            ("job/memory.current", "900\n"),
            ("job/memory.stat", "anon 600\ninactive_file 200\n"),
            ("job/step/memory.max", "max\n"),
            ("job/step/memory.current", "800\n"),
        ];
        files.iter().for_each(|(name, text)| fs::write(root.path().join(name), text).unwrap());
        assert_eq!(room_in_groups("0::/job/step\n", root.path()), Some(300));
        assert_eq!(room_in_groups("0::/\n", root.path()), None);
    }

    #[test]
    fn no_copy_is_taken_of_more_than_the_machine_has() {
        let too_large = Footprint { bytes: 1 << 60, faulted_bytes: 0 }.check_room();
        assert!(too_large.unwrap_err().contains("MiB are free"));
    }
}
