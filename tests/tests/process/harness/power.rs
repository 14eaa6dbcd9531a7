//! Power cuts. Each boot is a mount namespace with a boot id of its own.
//!
//! By default the disk loses nothing. With `DRC_TEST_LOOP_DISK=1`, which needs root, the lab lies on an
//! ext4 of its own, and a power cut drops all that was not synced.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::process::Command;

use tempfile::NamedTempFile;

use super::{Lab, Signal, drc, signal, wait_until};

const BOOT: &str = r#"mount --bind "$0" /proc/sys/kernel/random/boot_id &&
    exec unshare --map-user=65534 --map-group=65534 "$@""#;

/// A lab's machine.
pub struct Machine {
    pub lab: Lab,
    boots: u32,
    disk: Option<NamedTempFile>,
}

fn succeeds(words: &[&str]) -> bool {
    Command::new(words[0]).args(&words[1..]).status().is_ok_and(|it| it.success())
}

impl Machine {
    /// Returns `None` where a user may not make namespaces.
    pub fn around(lab: Lab) -> Option<Self> {
        let mut machine = Self { lab, boots: 0, disk: None };
        machine.boot("probe", &["true"]);
        machine.lab.wait("probe").status.success().then_some(())?;
        if std::env::var_os("DRC_TEST_LOOP_DISK").is_some() {
            let (disk, folder) =
                (machine.disk.insert(NamedTempFile::new().unwrap()), machine.lab.path(""));
            disk.as_file().set_len(256 << 20).unwrap();
            let [folder, disk] = [&*folder, disk.path()].map(|it| it.to_str().unwrap());
            assert!(succeeds(&["mkfs.ext4", "-q", "-d", folder, disk]));
            machine.mount();
        }
        Some(machine)
    }

    /// Starts a command as an ordinary user, with a boot id that no earlier one has had.
    pub fn boot(&mut self, name: &str, words: &[&str]) {
        self.boots += 1;
        self.lab.write("boot", format!("00000000-0000-0000-0000-{:012}\n", self.boots));
        if self.disk.is_some() {
            rustix::fs::syncfs(File::open(self.lab.path("")).unwrap()).unwrap();
        }
        let program = if words[0] == "drc" { drc() } else { words[0] };
        let unshare = ["unshare", "--map-root-user", "--mount", "sh", "-c", BOOT, "boot", program];
        self.lab.start(name, &[&unshare, &words[1..]].concat());
    }

    /// Ends every process at one moment. `name` is the one that was booted.
    #[allow(unsafe_code)]
    pub fn cut_power(&mut self, name: &str) {
        let mut stopped = Vec::new();
        wait_until("every process to stop", || {
            let all = self.lab.survivors();
            all.iter().for_each(|&pid| signal(pid, Signal::SIGSTOP));
            std::mem::replace(&mut stopped, all.clone()) == all
        });
        if self.disk.is_some() {
            const EXT4_IOC_SHUTDOWN: nix::libc::Ioctl = 0x8004_587d;
            // In turn, names and lengths reach the disk without their data, or nothing more does.
            let (folder, how) = (File::open(self.lab.path("")).unwrap(), 1 + self.boots % 2);
            // SAFETY: the request reads one number through the pointer.
            assert_eq!(unsafe { nix::libc::ioctl(folder.as_raw_fd(), EXT4_IOC_SHUTDOWN, &how) }, 0);
        }
        wait_until("every process to end", || {
            self.lab.survivors().into_iter().map(|pid| signal(pid, Signal::SIGKILL)).count() == 0
        });
        wait_until("the run to end", || !self.lab.is_running(name));
        if let Some(disk) = &self.disk {
            self.lab.processes.clear();
            wait_until("the disk to be free", || succeeds(&["umount", "-q", self.folder()]));
            // The last boot's namespace is freed a little later, and holds the old mount until then.
            let devices = || Command::new("losetup").arg("-j").arg(disk.path()).output().unwrap();
            wait_until("the loop device to be free", || devices().stdout.is_empty());
            self.mount();
        }
    }

    fn mount(&self) {
        let disk = self.disk.as_ref().unwrap().path().to_str().unwrap();
        assert!(succeeds(&["mount", "-o", "loop,noauto_da_alloc", disk, self.folder()]));
    }

    fn folder(&self) -> &str {
        self.lab.folder.path().to_str().unwrap()
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        if self.disk.is_some() && !std::thread::panicking() {
            succeeds(&["umount", "--lazy", self.folder()]);
        }
    }
}
