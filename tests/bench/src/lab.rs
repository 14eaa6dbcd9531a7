//! One run: a folder, a server on loopback and its members, none of which outlives it.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use drc_control::{Event, Recovered, StateDir};
use tempfile::TempDir;

use crate::programs::{Peer, Programs};
use crate::work::{Report, Work};

const ANY_PORT: &str = "127.0.0.1:0";
const RUN: &str = "run";
const PATIENCE: Duration = Duration::from_secs(120);
/// Seldom enough that looking takes nothing from the run.
const LOOK_EVERY: Duration = Duration::from_millis(20);

/// What all members of a run do.
#[derive(Clone, Copy)]
pub struct Load {
    pub work: Work,
    pub count: u64,
    pub rounds: u64,
}

impl Load {
    pub fn lockstep(count: u64, rounds: u64) -> Self {
        Self { work: Work::Lockstep, count, rounds }
    }

    /// The words of [`Part`](crate::work::Part).
    pub fn words(self, index: u64, address: &str) -> Vec<String> {
        let work = self.work.to_possible_value().map(|value| value.get_name().to_owned());
        let numbers = [index, self.count, self.rounds].map(|number| number.to_string());
        work.into_iter().chain(numbers).chain([address.to_owned()]).collect()
    }
}

struct Process {
    name: String,
    command: Command,
    child: Child,
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

pub struct Lab<'a> {
    pub programs: &'a Programs,
    /// What the members are given to find the server.
    pub address: String,
    /// How long any one wait may last.
    pub patience: Duration,
    processes: Vec<Process>,
    /// DRCs that have been replaced, whose end does not matter.
    replaced: Vec<Process>,
    members: u64,
    /// Whether `drc run` has started the server and the members.
    is_a_run: bool,
    folder: TempDir,
}

impl<'a> Lab<'a> {
    fn new(programs: &'a Programs) -> Result<Self> {
        let folder = TempDir::new_in(&programs.scratch)?;
        fs::write(folder.path().join("bench.xml"), include_str!("../bench.xml"))?;
        fs::write(folder.path().join("bench.fed"), include_str!("../bench.fed"))?;
        fs::create_dir(folder.path().join("federates"))?;
        Ok(Self {
            programs,
            address: String::new(),
            patience: PATIENCE,
            processes: Vec::new(),
            replaced: Vec::new(),
            members: 0,
            is_a_run: false,
            folder,
        })
    }

    /// Starts `drc rti` with these options, or with `--no-state` if there are none.
    pub fn with_rti(programs: &'a Programs, options: &[&str]) -> Result<Self> {
        let options = if options.is_empty() { &["--no-state"] } else { options };
        let words = [&["rti", "--listen", ANY_PORT], options].concat();
        Self::new(programs)?.serve(&programs.drc, words)
    }

    /// Starts `drc run` with no options. `more` are the members' last arguments.
    pub fn with_run(
        programs: &'a Programs,
        load: Load,
        program: &Path,
        more: &[String],
    ) -> Result<Self> {
        let mut lab = Self { members: load.count, is_a_run: true, ..Self::new(programs)? };
        let mut words = load.words(0, "{host}:{port}");
        words[1] = "{index}".into();
        let command = [&[program.to_string_lossy().into()], &words[..], more].concat();
        let (count, command) = (load.count, serde_json::to_string(&command)?);
        let file = format!("[[federate]]\nname = 'member'\ncount = {count}\ncommand = {command}\n");
        fs::write(lab.folder().join("federation.toml"), file)?;
        lab.start("members", &programs.drc, ["run", "--state", RUN])?;
        Ok(lab)
    }

    /// Starts the bare relay.
    pub fn with_relay(programs: &'a Programs, load: Load) -> Result<Self> {
        Self::new(programs)?
            .serve(&programs.example("bench-bare"), load.words(load.count, ANY_PORT))
    }

    /// Starts another RTI's server.
    pub fn with_peer(programs: &'a Programs, peer: &Peer) -> Result<Self> {
        let mut lab = Self::new(programs)?;
        let address = TcpListener::bind(ANY_PORT)?.local_addr()?;
        let fill = |text: &String| text.replace("{port}", &address.port().to_string());
        lab.start("server", peer.server[0].as_ref(), peer.server[1..].iter().map(fill))?;
        lab.wait_for("the server to listen", |_| Ok(TcpStream::connect(address).ok()))?;
        lab.address = fill(&peer.settings);
        Ok(lab)
    }

    fn serve(mut self, program: &Path, words: Vec<impl AsRef<OsStr>>) -> Result<Self> {
        self.start("server", program, words)?;
        self.address = self.wait_for_line("server", "listening on ")?;
        Ok(self)
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Starts a process whose output goes to the file `name`, and returns its id.
    pub fn start(
        &mut self,
        name: &str,
        program: &Path,
        words: impl IntoIterator<Item = impl AsRef<OsStr>>,
    ) -> Result<u32> {
        let mut command = Command::new(program);
        command.args(words);
        self.spawn(name, command)
    }

    fn spawn(&mut self, name: &str, mut command: Command) -> Result<u32> {
        let output = File::options().create(true).append(true).open(self.folder().join(name))?;
        command.current_dir(self.folder()).env_remove("FEDPRO_CLIENT_OVERRIDES");
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
        drc_host::die_with_parent(&mut command);
        let child =
            command.spawn().with_context(|| format!("cannot start {:?}", command.get_program()))?;
        let id = child.id();
        self.processes.push(Process { name: name.into(), command, child });
        Ok(id)
    }

    /// Starts the next member with no DRC.
    pub fn start_member(&mut self, program: &Path, words: Vec<String>) -> Result<()> {
        self.members += 1;
        self.start(&name_of(self.members - 1), program, words).map(drop)
    }

    /// Starts the next member behind a DRC with these options.
    pub fn wrap_member(
        &mut self,
        options: &[&str],
        program: &Path,
        words: Vec<String>,
    ) -> Result<()> {
        let text = |path: PathBuf| path.to_string_lossy().into_owned();
        let (state, program) = (text(self.state(self.members).path().into()), text(program.into()));
        let wrap =
            [&["wrap", "--rti", &self.address, "--state", &state], options, &["--", &program]];
        let words = wrap.concat().into_iter().map(String::from).chain(words).collect();
        self.start_member(&self.programs.drc, words)
    }

    /// Starts the next member on the SDK, behind a DRC with these options.
    pub fn protect(&mut self, load: Load, options: &[&str], compute: Duration) -> Result<()> {
        let mut words = load.words(self.members, &self.address);
        words.push(compute.as_micros().to_string());
        self.wrap_member(options, &self.programs.example("bench-federate"), words)
    }

    /// Starts the members that are still missing, behind DRCs with no options.
    pub fn protect_rest(&mut self, load: Load) -> Result<()> {
        (self.members..load.count).try_for_each(|_| self.protect(load, &[], Duration::ZERO))
    }

    /// Kills a member's DRC, and with it the federate.
    pub fn kill(&mut self, member: u64) -> Result<()> {
        let at = self.place_of(member)?;
        self.processes[at].child.kill()?;
        Ok(self.processes[at].child.wait().map(drop)?)
    }

    /// Starts a member's DRC again on another state folder. The new one takes the old one's place.
    pub fn start_again(
        &mut self,
        member: u64,
        state: &StateDir,
        env: &[(&str, &str)],
    ) -> Result<()> {
        let (old, old_state) = (self.processes.remove(self.place_of(member)?), self.state(member));
        let mut command = Command::new(old.command.get_program());
        for word in old.command.get_args() {
            command.arg(if word == old_state.path() { state.path().as_os_str() } else { word });
        }
        command.envs(env.iter().copied());
        self.replaced.push(old);
        self.spawn(&name_of(member), command).map(drop)
    }

    fn place_of(&self, member: u64) -> Result<usize> {
        let name = name_of(member);
        self.processes.iter().position(|process| process.name == name).context("no such member")
    }

    pub fn state(&self, member: u64) -> StateDir {
        StateDir::within_run(
            &self.folder().join(if self.is_a_run { RUN } else { "" }),
            &name_of(member),
        )
    }

    pub fn recoveries(&self, member: u64) -> Result<Vec<Recovered>> {
        let events = self.state(member).events().read_new()?.into_iter();
        let recoveries = events.filter_map(|logged| match logged.event {
            Event::Recovered(recovered) => Some(recovered),
            _ => None,
        });
        Ok(recoveries.collect())
    }

    /// How the member's one recovery went.
    pub fn recovery(&self, member: u64) -> Result<Recovered> {
        match <[_; 1]>::try_from(self.recoveries(member)?) {
            Ok([recovered]) => Ok(recovered),
            Err(all) => bail!("member {member} recovered {} times, and not once", all.len()),
        }
    }

    /// Waits until every member has ended well, and returns their reports.
    pub fn finish(&mut self) -> Result<Vec<Report>> {
        self.wait_for("the members to end", |lab| {
            let members = lab.processes.iter_mut().filter(|it| it.name.starts_with("member"));
            let mut ends = members.map(|it| it.child.try_wait().ok().flatten());
            Ok(ends.all(|end| end.is_some_and(|status| status.success())).then_some(()))
        })?;
        let report = |member| {
            let output = self.output(&name_of(member));
            let report = output.lines().rev().find_map(|line| serde_json::from_str(line).ok());
            report.with_context(|| format!("member {member} gave no report:\n{output}"))
        };
        (0..self.members).map(report).collect()
    }

    /// Waits until the process `name` has printed a line with this start, and returns the rest.
    pub fn wait_for_line(&mut self, name: &str, start: &str) -> Result<String> {
        self.wait_for(&format!("`{start}` from {name}"), |lab| {
            let output = lab.output(name);
            let mut lines = output.split_inclusive('\n').filter_map(|it| it.strip_suffix('\n'));
            Ok(lines.find_map(|line| line.strip_prefix(start)).map(String::from))
        })
    }

    /// Waits until `look` finds something. It fails as soon as any process has.
    pub fn wait_for<T>(
        &mut self,
        what: &str,
        mut look: impl FnMut(&mut Self) -> Result<Option<T>>,
    ) -> Result<T> {
        let deadline = Instant::now() + self.patience;
        loop {
            if let Some(found) = look(self)? {
                return Ok(found);
            }
            for at in 0..self.processes.len() {
                if let Some(status) = self.processes[at].child.try_wait()? {
                    let name = &self.processes[at].name;
                    ensure!(status.success(), "{name} ended with {status}:\n{}", self.output(name));
                }
            }
            ensure!(Instant::now() < deadline, "waited in vain for {what}");
            std::thread::sleep(LOOK_EVERY);
        }
    }

    fn output(&self, name: &str) -> String {
        let shown = StateDir::within_run(&self.folder().join(RUN), name).lives().join("shown.out");
        let output = fs::read(self.folder().join(name)).or_else(|_| fs::read(shown));
        String::from_utf8_lossy(&output.unwrap_or_default()).into()
    }
}

fn name_of(member: u64) -> String {
    format!("member{member}")
}

/// The processor time that all threads of these processes have had, in seconds.
pub fn processor_seconds(processes: &[u32]) -> Result<f64> {
    let mut nanos = 0;
    for process in processes {
        for thread in fs::read_dir(format!("/proc/{process}/task"))? {
            let figures = fs::read_to_string(thread?.path().join("schedstat"))?;
            nanos += figures.split(' ').next().unwrap_or_default().parse::<u64>()?;
        }
    }
    Ok(nanos as f64 / 1e9)
}
