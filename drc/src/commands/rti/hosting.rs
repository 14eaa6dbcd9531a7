//! What the RTI of a `drc run` does besides: it hosts the run's relays, and takes its cuts.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use drc_host::sidecar::hosting::{Neighbours, RelayHost};
use drc_run::Cutter;
use rti_server::Control;
use tokio::runtime::Handle;
use tokio::sync::{mpsc, oneshot};
use tokio::task::spawn_blocking;

/// The least time between two cuts that nobody has asked for.
const CUT_EVERY: Duration = Duration::from_secs(3);
/// A cut that took long is followed by a pause of so many times as long.
const PAUSE_FACTOR: u32 = 20;
const MOST_WAITING: usize = 4096;

/// Call it before the RTI runs.
pub fn start(run: &Path, control: Control) -> Result<Arc<RelayHost>> {
    let mut cutter = Cutter::open(run).map_err(|error| anyhow!(error))?;
    cutter.take_first().map_err(|error| anyhow!(error))?;
    let ((rti, mut links), (cuts, wishes)) = (mpsc::channel(64), mpsc::channel(MOST_WAITING));
    tokio::spawn(take_cuts(cutter, control.clone(), wishes));
    tokio::spawn(async move {
        while let Some(link) = links.recv().await {
            control.connect(link).await;
        }
    });
    RelayHost::start(&drc_run::rti_folder(run), Neighbours { rti, cuts })
}

async fn take_cuts(
    mut cutter: Cutter,
    control: Control,
    mut wishes: mpsc::Receiver<oneshot::Sender<()>>,
) -> Option<()> {
    let (mut pause, mut digest_at_cut) = (CUT_EVERY, None);
    loop {
        let mut waiting = Vec::new();
        _ = tokio::time::timeout(pause, wishes.recv_many(&mut waiting, MOST_WAITING)).await;
        let digest = Some(control.with_hub(|hub, _| hub.digest()).await?);
        // A federation that waits leaves its disk alone.
        if waiting.is_empty() && cutter.has_cut() && digest == digest_at_cut {
            continue;
        }
        let (began, control) = (Instant::now(), control.clone());
        let result;
        (result, cutter) =
            spawn_blocking(move || (cutter.take(|| hold(&control)), cutter)).await.ok()?;
        (pause, digest_at_cut) = (CUT_EVERY.max(PAUSE_FACTOR * began.elapsed()), digest);
        match result {
            Ok(()) => waiting.into_iter().for_each(|wish| _ = wish.send(())),
            // Those who wait ask again.
            Err(error) => {
                tracing::warn!("no action can be taken until this is mended: {error}");
                tokio::time::sleep(CUT_EVERY).await;
            }
        }
    }
}

/// Keeps the RTI between two turns until the result is dropped.
fn hold(control: &Control) -> std::sync::mpsc::Sender<()> {
    let ((release, released), (held, is_held)) = (std::sync::mpsc::channel(), oneshot::channel());
    let control = control.clone();
    let wait = move |_: &mut _, _| held.send(()).map(|()| released.recv());
    Handle::current().spawn(async move { control.with_hub(wait).await });
    // An RTI that has stopped is as good as held.
    _ = is_held.blocking_recv();
    release
}
