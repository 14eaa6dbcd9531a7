//! A [`Lab`] is one test's folder and processes. It leaves neither behind, except that a test
//! which fails keeps its folder and shows the end of what each process wrote.

mod power;
mod programs;
mod ring;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use drc_control::{Event, Logged, Request, StateDir, Status};
pub use nix::sys::signal::Signal;
use nix::unistd::Pid;
pub use power::Machine;
pub use programs::{drc, example, repository, rust_libraries};
pub(crate) use ring::with_both_segment_sizes;
pub use ring::{CELLS, Ring};
use tempfile::TempDir;

/// Long enough for an overloaded machine. Only a test that fails waits for so long.
static PATIENCE: LazyLock<Duration> = LazyLock::new(|| {
    let seconds = std::env::var("DRC_TEST_PATIENCE").map_or(300, |it| it.parse().unwrap());
    Duration::from_secs(seconds)
});
/// Every descendant inherits this, with the lab's folder as its value.
const MARKER: &str = "DRC_TEST_LAB";
const NOBODY: u32 = 65534;
/// Tests and their federates meet through these files, so no recovery may put them back.
const MEETING_FILES: &str = "*.lives,*.mark,*.hangs,at-*,past-*,roles,torn,go,done,dying,end,\
    from-the-start,halfway,heard,joined,listening,lived,mended,moving,once,said,never,told,waiting";

/// Waits until `probe` finds something.
#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < *PATIENCE, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Waits until `holds`.
#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

/// Signals a process that the test started, or a descendant of one.
pub fn signal(pid: u32, signal: Signal) {
    _ = nix::sys::signal::kill(Pid::from_raw(pid as i32), signal);
}

/// Fails, showing all of `text`, unless it holds `part`.
#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

/// How a process ended, and what it wrote.
#[derive(Debug)]
pub struct Ended {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Ended {
    /// Fails unless it exited with `code`.
    #[track_caller]
    pub fn with_code(self, code: i32) -> Self {
        assert_eq!(self.status.code(), Some(code), "{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Fails unless it exited with status 0.
    #[track_caller]
    pub fn success(self) -> Self {
        self.with_code(0)
    }
}

/// One test's folder and its processes, by name. Each runs in the folder and writes its output to
/// `NAME.out` and `NAME.err` there.
pub struct Lab {
    folder: TempDir,
    processes: BTreeMap<String, (Command, Child)>,
    rti: Option<String>,
    /// Holds the RTI's port, so that no other test is given it while the RTI is down.
    port: Option<tokio::net::TcpSocket>,
    /// A copy of `drc` that [`NOBODY`] may run, once processes are started as that user.
    drc_of_nobody: Option<String>,
}

impl Lab {
    pub fn new() -> Self {
        let folder = TempDir::with_prefix("drc-test-").unwrap();
        Self { folder, processes: BTreeMap::new(), rti: None, port: None, drc_of_nobody: None }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// A file's text, or nothing if it is not there yet.
    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap_or_default()).into_owned()
    }

    /// Has later processes run without privileges. Returns a path by which they can run `program`.
    pub fn become_ordinary_user(&mut self, program: &str) -> String {
        if !nix::unistd::geteuid().is_root() {
            return program.into();
        }
        self.run(&["chown", "-R", &format!("{NOBODY}:{NOBODY}"), "."]).success();
        let [drc, program] = [(drc(), "drc"), (program, "program")].map(|(from, name)| {
            // A copy that this process wrote could still be open in a child of another test.
            self.run(&["sh", "-c", "ln \"$0\" $1 || cp \"$0\" $1", from, name]).success();
            self.path(name).display().to_string()
        });
        self.drc_of_nobody = Some(drc);
        program
    }

    /// A command to adjust and hand to [`Lab::spawn`]. `drc` as its first word is the one built.
    pub fn command(&self, words: &[impl AsRef<str>]) -> Command {
        let program = words[0].as_ref();
        let drc = || self.drc_of_nobody.as_deref().unwrap_or(drc());
        let mut command = Command::new(if program == "drc" { drc() } else { program });
        if self.drc_of_nobody.is_some() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command.args(words[1..].iter().map(AsRef::as_ref)).current_dir(self.folder.path());
        command.env(MARKER, self.folder.path()).env_remove("RUST_LOG");
        command.env(drc_control::UNTRACKED_VARIABLE, MEETING_FILES);
        command.stdin(Stdio::null()).process_group(0);
        command
    }

    /// Starts a process. An earlier one of that name must have ended; its output is added to.
    pub fn spawn(&mut self, name: &str, mut command: Command) -> &mut Child {
        if let Some((_, mut earlier)) = self.processes.remove(name) {
            assert!(earlier.try_wait().unwrap().is_some(), "`{name}` is still running");
        }
        let [stdout, stderr] = ["out", "err"].map(|stream| {
            let path = self.path(format!("{name}.{stream}"));
            File::options().create(true).append(true).open(path).unwrap()
        });
        let child = command.stdout(stdout).stderr(stderr).spawn().unwrap();
        &mut self.processes.entry(name.into()).or_insert((command, child)).1
    }

    pub fn start(&mut self, name: &str, words: &[impl AsRef<str>]) -> &mut Child {
        self.spawn(name, self.command(words))
    }

    /// Starts the command of a process that has ended once more.
    pub fn start_again(&mut self, name: &str) {
        self.wait(name);
        let (command, _) = self.processes.remove(name).unwrap();
        self.spawn(name, command);
    }

    /// Runs a command to its end.
    #[track_caller]
    pub fn run(&mut self, words: &[impl AsRef<str>]) -> Ended {
        let name = format!("command{}", self.processes.len());
        self.start(&name, words);
        self.wait(&name)
    }

    pub fn pid(&self, name: &str) -> u32 {
        self.processes[name].1.id()
    }

    pub fn is_running(&mut self, name: &str) -> bool {
        self.child(name).try_wait().unwrap().is_none()
    }

    #[track_caller]
    pub fn wait(&mut self, name: &str) -> Ended {
        let child = self.child(name);
        let status = wait_for(&format!("`{name}` to end"), || child.try_wait().unwrap());
        let [stdout, stderr] = ["out", "err"].map(|stream| self.read(&format!("{name}.{stream}")));
        Ended { status, stdout, stderr }
    }

    /// Sends SIGKILL and waits for the death.
    pub fn kill(&mut self, name: &str) {
        self.child(name).kill().unwrap();
        self.wait(name);
    }

    fn child(&mut self, name: &str) -> &mut Child {
        &mut self.processes.get_mut(name).unwrap_or_else(|| panic!("no process `{name}`")).1
    }

    /// The lab's own `HOST:PORT` on loopback, on which nothing listens until an RTI is started.
    pub fn rti_address(&mut self) -> String {
        let reserve = || {
            let socket = self.port.insert(tokio::net::TcpSocket::new_v4().unwrap());
            socket.set_reuseaddr(true).unwrap();
            socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
            socket.local_addr().unwrap().to_string()
        };
        self.rti.get_or_insert_with(reserve).clone()
    }

    /// Starts `drc rti` under the name `rti`, and waits until it listens.
    pub fn start_rti(&mut self, flags: &[&str]) {
        let address = self.rti_address();
        let starts = |lab: &Self| lab.read("rti.out").matches("listening on").count();
        let before = starts(self);
        self.start("rti", &[&["drc", "rti", "--listen", &address], flags].concat());
        wait_until("the RTI to listen", || {
            assert!(self.is_running("rti"), "the RTI has ended");
            starts(self) > before
        });
    }

    /// Starts a federate on the lab's RTI with no DRC.
    pub fn start_unprotected(&mut self, name: &str, words: &[impl AsRef<str>]) -> &mut Child {
        let address = self.rti_address();
        let (host, port) = address.split_once(':').unwrap();
        let mut command = self.command(words);
        command
            .env("FEDPRO_CLIENT_OVERRIDES", format!("connect.hostname={host},connect.port={port}"));
        self.spawn(name, command)
    }

    /// Starts a federate on the lab's RTI behind `drc wrap`, with its state in `NAME.state`.
    pub fn wrap(&mut self, name: &str, flags: &[&str], words: &[impl AsRef<str>]) -> &mut Child {
        let (address, state) = (self.rti_address(), format!("{name}.state"));
        let words: Vec<_> = words.iter().map(AsRef::as_ref).collect();
        let wrap = ["drc", "wrap", "--rti", &address, "--state", &state];
        self.start(name, &[&wrap, flags, &["--"], &words].concat())
    }

    /// The state of a federate of [`Lab::wrap`], or else of a `drc run` in the default folder.
    pub fn state(&self, name: &str) -> StateDir {
        if self.processes.contains_key(name) {
            StateDir::new(self.path(format!("{name}.state")))
        } else {
            StateDir::within_run(&self.path("drc-state"), name)
        }
    }

    /// All that a federate's DRC has logged.
    pub fn events(&self, name: &str) -> Vec<Logged> {
        self.state(name).events().read_new().unwrap()
    }

    /// Waits for the first event of a federate that is `wanted`.
    #[track_caller]
    pub fn wait_for_event(&self, name: &str, wanted: impl Fn(&Event) -> bool) -> Logged {
        wait_for(&format!("an event of `{name}`"), || {
            self.events(name).into_iter().find(|logged| wanted(&logged.event))
        })
    }

    /// Waits until a federate's DRC answers with a status that is `wanted`.
    #[track_caller]
    pub fn wait_for_status(&self, name: &str, wanted: impl Fn(&Status) -> bool) -> Status {
        wait_for(&format!("a status of `{name}`"), || {
            self.state(name).ask(Request::Status).ok().filter(&wanted)
        })
    }

    /// The living processes that the lab started, and their descendants.
    pub fn survivors(&self) -> Vec<u32> {
        let marker = format!("{MARKER}={}", self.folder.path().display());
        let is_marked = |pid: &u32| {
            let environment = fs::read(format!("/proc/{pid}/environ")).unwrap_or_default();
            environment.split(|&byte| byte == 0).any(|variable| variable == marker.as_bytes())
        };
        let entries = fs::read_dir("/proc").unwrap().flatten();
        entries
            .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
            .filter(is_marked)
            .collect()
    }

    fn show_output(&self) {
        eprintln!("the test's files are kept in {}", self.folder.path().display());
        for name in self.processes.keys() {
            for file in [format!("{name}.out"), format!("{name}.err")] {
                let text = self.read(&file);
                let lines: Vec<_> = text.lines().collect();
                for line in &lines[lines.len().saturating_sub(25)..] {
                    eprintln!("{file}: {line}");
                }
            }
        }
    }
}

impl Drop for Lab {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.folder.disable_cleanup(true);
            self.show_output();
        }
        for (_, child) in self.processes.values_mut() {
            _ = child.kill();
            _ = child.wait();
        }
        // A survivor may fork while the others are killed.
        for _ in 0..1000 {
            let survivors = self.survivors();
            if survivors.is_empty() {
                break;
            }
            survivors.into_iter().for_each(|pid| signal(pid, Signal::SIGKILL));
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}
