//! Two federates, X and Y, that exchange sums for 40 steps. They have HLA save code, and do not use
//! the SDK's checkpoints.

use std::fs::{self, File};
use std::io::Write;
use std::time::Duration;

use anyhow::Result;
use federate_sdk::{Callback, Federate, Interval, Time};
use rti_protocol::messages::*;

use crate::Word;

/// `style` says how it waits for a grant. Every life appends each step of X to the file `heard`.
pub fn play(name: &str, style: &str) -> Result<()> {
    let mut federate = crate::join(name)?;
    let (words, own) = (federate.subscribe::<Word>()?, federate.publish()?);
    federate.meet([if name == "X" { "Y" } else { "X" }])?;
    let mut sum = i64::from(name.as_bytes()[0]);
    while federate.time() < Time(40) {
        if name == "X" {
            let mut heard = File::options().create(true).append(true).open("heard")?;
            writeln!(heard, "{}", federate.time())?;
        }
        let next = federate.time() + Interval(1);
        federate.send_at(&own, &Word { number: sum }, next)?;
        if style == "advance" {
            let step = federate.advance_to(next)?;
            sum = step.received(&words)?.into_iter().fold(sum, |sum, word| mix(sum, &word));
            continue;
        }
        let time = Some(LogicalTime { data: next.0.to_be_bytes().to_vec().into() });
        federate.call(&TimeAdvanceRequestRequest { time })?;
        loop {
            let callback = match style {
                "poll" => federate.poll_for(Duration::from_millis(1))?,
                _ => Some(federate.next_callback()?),
            };
            let Some(callback) = callback else { continue };
            sum = callback.received(&words)?.map_or(sum, |word| mix(sum, &word));
            save_or_restore(&mut federate, &callback, &mut sum)?;
            if callback.raw::<TimeAdvanceGrant>().is_some() {
                break;
            }
        }
    }
    println!("{sum}");
    Ok(federate.resign()?)
}

fn mix(sum: i64, word: &Word) -> i64 {
    (sum * 31 + word.number) % 1_000_003
}

fn save_or_restore(federate: &mut Federate, callback: &Callback, sum: &mut i64) -> Result<()> {
    if let Some(save) = callback.raw::<InitiateFederateSave>() {
        federate.call(&FederateSaveBegunRequest {})?;
        fs::write(save.label, sum.to_string())?;
        federate.call(&FederateSaveCompleteRequest {})?;
    } else if let Some(restore) = callback.raw::<InitiateFederateRestore>() {
        *sum = fs::read_to_string(restore.label)?.parse()?;
        federate.call(&FederateRestoreCompleteRequest {})?;
    }
    Ok(())
}
