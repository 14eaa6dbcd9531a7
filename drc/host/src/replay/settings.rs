//! Which mechanisms a federate gets, and how a life is told of them.

use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result};
use drc_control::{Ignore, Mechanism, REFERENCE_VARIABLE, StateDir, WrapOptions};
use drc_journal::Journal;
use drc_preload::tape::REFERENCE;
use drc_preload::{PAGE_VARIABLE, feature};
use drc_relay::History;
use object::elf::FileHeader64;
use object::read::elf::FileHeader;
use object::{LittleEndian, ReadCache};

use super::encoding::decode;
use super::log::Log;
use super::page::Page;
use crate::command::find_program;
use crate::{Fingerprint, Launch};

const MECHANISMS: [(Mechanism, u32); 6] = [
    (Mechanism::Clocks, feature::CLOCKS),
    (Mechanism::Entropy, feature::ENTROPY),
    (Mechanism::Sleeps, feature::SLEEPS),
    (Mechanism::Addresses, feature::ADDRESSES),
    (Mechanism::Copies, feature::COPIES),
    (Mechanism::Signals, feature::SIGNALS),
];
/// Compiled Java code would otherwise read the clocks without going through a library.
const JAVA_OPTIONS: &str =
    "-XX:+UnlockDiagnosticVMOptions -XX:DisableIntrinsic=_currentTimeMillis,_nanoTime";
/// Python's own allocator has no fixed addresses, and a life that compiles modules fills its heap
/// in another way than one that finds them compiled.
const PYTHON_VARIABLES: [(&str, &str); 2] =
    [("PYTHONMALLOC", "malloc"), ("PYTHONDONTWRITEBYTECODE", "1")];

/// What all lives of a federate get.
#[derive(Debug)]
pub struct Replaying {
    features: u32,
    seed: [u32; 8],
    /// Where a life's log may lie.
    folder: PathBuf,
}

/// What differs between lives.
pub struct Outset<'a> {
    pub port: u16,
    pub socket_name: &'a str,
    /// Whether no life came before it.
    pub is_first: bool,
    pub restores_a_save: bool,
    pub is_unhurried: bool,
}

/// What a life's tape goes through. The life finds both among its DRC's descriptors.
pub struct TapeFiles {
    pub page: Page,
    /// Absent for the first life of a run.
    pub log: Option<File>,
}

/// The key for a new run's entropy, which is that of the reference run if there is one.
pub fn new_seed() -> Result<[u32; 8]> {
    if let Some(seed) = reference()?.and_then(|it| Fingerprint::of_run(it.run()?)?.seed) {
        return Ok(seed);
    }
    let mut words = [[0; 4]; 8];
    getrandom::fill(words.as_flattened_mut())
        .map_err(|error| anyhow::anyhow!("cannot get entropy: {error}"))?;
    Ok(words.map(u32::from_le_bytes))
}

fn reference_state() -> Option<OsString> {
    std::env::var_os(REFERENCE_VARIABLE).filter(|it| !it.is_empty())
}

fn reference() -> Result<Option<History>> {
    let open = |state: OsString| {
        let read = || {
            anyhow::Ok(History::open(Journal::open_read_only(&StateDir::new(&state).journal())?)?)
        };
        read().with_context(|| format!("cannot read the run that {REFERENCE_VARIABLE} names"))
    };
    reference_state().map(open).transpose()
}

impl Replaying {
    /// For `drc wrap`, with a folder of its state.
    pub fn of_run(options: &WrapOptions, history: &History, folder: &Path) -> Self {
        let mut replaying = Self::new(history, &options.disable, folder);
        replaying.features |= feature::CONNECTIONS
            | if options.ignore.contains(&Ignore::Inputs) { feature::REBUILT } else { 0 }
            | if options.checkpoint.is_some() { feature::SAVES } else { 0 }
            | if reference_state().is_some() { feature::REFERENCE } else { 0 };
        replaying
    }

    /// For `drc replay` of this command, with a scratch folder.
    pub fn offline(command: &[OsString], history: &History, folder: &Path) -> Self {
        let began = history.run().and_then(Fingerprint::of_run);
        let disabled = began.as_ref().map_or(&[][..], |it| &it.disabled);
        let mut replaying = Self::new(
            history,
            &[disabled, &[Mechanism::Copies, Mechanism::Signals]].concat(),
            folder,
        );
        let is_rebuilt = began.is_some_and(|it| !it.has_code_of(&Fingerprint::of(command)));
        replaying.features |= if is_rebuilt { feature::REBUILT } else { 0 }
            | if history.has_saves() { feature::SAVES } else { 0 };
        replaying
    }

    fn new(history: &History, disabled: &[Mechanism], folder: &Path) -> Self {
        let enabled =
            MECHANISMS.iter().filter(|(it, _)| !disabled.contains(it)).map(|it| it.1).sum();
        let seed = history.run().and_then(Fingerprint::of_run).and_then(|it| it.seed);
        // A run that began without a seed has had other addresses, and has no tape.
        let features =
            if seed.is_some() { enabled } else { enabled & (feature::COPIES | feature::SIGNALS) };
        Self { features, seed: seed.unwrap_or_default(), folder: folder.into() }
    }

    /// Whether a life's process may be copied.
    pub fn takes_copies(&self) -> bool {
        self.features & feature::COPIES != 0
    }

    /// Makes a life's page, and has `launch` lead to it.
    pub(crate) fn prepare(&self, launch: &mut Launch, outset: Outset) -> Result<TapeFiles> {
        let (page, has) = (Page::new()?, |feature: u32| self.features & feature != 0);
        let own = if outset.restores_a_save { feature::RESTORES } else { 0 }
            | if outset.is_unhurried { feature::UNHURRIED } else { 0 };
        page.features.store(self.features | own, Relaxed);
        page.seed.iter().zip(self.seed).for_each(|(word, value)| word.store(value, Relaxed));
        page.marker.store(launch.marker, Relaxed);
        page.generation.store(crate::new_marker() >> 1 | 1, Relaxed);
        page.port.store(outset.port.into(), Relaxed);
        page.socket_name.set(outset.socket_name.as_bytes());

        let has_log = !outset.is_first || has(feature::REFERENCE);
        let log = has_log.then(|| Log::create(&page, &self.folder)).transpose()?;
        if let Some(log) = log.as_ref().filter(|_| has(feature::REFERENCE)) {
            add_reference(&mut Log::new(page.clone(), log.try_clone()?))?;
        }

        let place = format!("{:010}{:010}", std::process::id(), page.descriptor());
        launch.env.push((PAGE_VARIABLE.into(), place.into()));
        if has(feature::CLOCKS) {
            let mut options = OsString::from(JAVA_OPTIONS);
            options.extend(
                launch.variable("JAVA_TOOL_OPTIONS").into_iter().flat_map(|it| [" ".into(), it]),
            );
            launch.env.push(("JAVA_TOOL_OPTIONS".into(), options));
        }
        launch.fixes_addresses = has(feature::ADDRESSES) && !is_on_sdk(&launch.command);
        for (name, value) in PYTHON_VARIABLES {
            if launch.fixes_addresses && launch.variable(name).is_none() {
                launch.env.push((name.into(), value.into()));
            }
        }
        Ok(TapeFiles { page, log })
    }
}

/// Such a federate keeps its address randomization, which it need not give up.
fn is_on_sdk(command: &[OsString]) -> bool {
    let find_note = || {
        let data = ReadCache::new(File::open(find_program(command.first()?).ok()?).ok()?);
        let sections = FileHeader64::parse(&data).ok()?.sections(LittleEndian, &data).ok()?;
        sections.section_by_name(LittleEndian, b".note.drc").map(drop)
    };
    find_note().is_some()
}

fn add_reference(log: &mut Log) -> Result<()> {
    let mut flushed = Ok(());
    let mut add = |body: &[u8]| {
        decode(body, |stream, entry| log.add(stream ^ REFERENCE, entry));
        if log.pending() > 1 << 15 && flushed.is_ok() {
            flushed = log.flush();
        }
    };
    reference()?.iter_mut().try_for_each(|history| history.visit_tape(&mut add))?;
    Ok(flushed.and_then(|()| log.flush())?)
}
