//! The benchmark's federate on the SDK.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::Parser;
use drc_bench::work::{
    LAPS_FILE, Part, Report, Stopwatch, Tally, VALUE_BYTES, Work, compute, value,
};
use federate_sdk::{Federate, Instance, Interval, Published, Subscribed, Time};
use serde::Serialize;
use serde::de::DeserializeOwned;

federate_sdk::object! {
    struct Source: "Source" { value: [u8; VALUE_BYTES] = "Value" }
}

struct Member {
    part: Part,
    federate: Federate,
    published: Published<Source>,
    subscribed: Subscribed<Source>,
    own: Instance<Source>,
    tally: Tally,
}

fn main() -> Result<()> {
    let mut member = Member::join(Part::parse())?;
    let size = member.part.rounds as usize;
    let report = match member.part.work {
        Work::Lockstep => member.lockstep()?,
        Work::RoundTrip => member.round_trip()?,
        Work::Stream => member.stream()?,
        Work::Calls => member.calls()?,
        Work::Idle => member.idle()?,
        // MessagePack takes nine bytes for each.
        Work::SaveNumbers => member.save(Vec::from_iter((0..size / 9).map(|n| n as f64 * 0.1)))?,
        Work::SaveOctets => member.save(serde_bytes::ByteBuf::from(vec![0x5a; size]))?,
    };
    member.federate.resign()?;
    report.print()
}

impl Member {
    /// Returns once all have joined, since each registers its object last.
    fn join(part: Part) -> Result<Self> {
        let mut builder = Federate::builder("Bench", &format!("member{}", part.index))
            .fom_text("bench.xml", include_str!("../bench.xml"))
            .rti(&part.address);
        if matches!(part.work, Work::Lockstep | Work::Idle) {
            builder = builder.lookahead(Interval(1));
        }
        let mut federate = builder.join()?;
        let (published, subscribed) = (federate.publish()?, federate.subscribe()?);
        let own = federate.register(&published)?;
        for _ in 1..part.count {
            while federate.next_callback()?.discovered(&subscribed).is_none() {}
        }
        Ok(Self { tally: Tally::new(part.count), part, federate, published, subscribed, own })
    }

    fn lockstep(&mut self) -> Result<Report> {
        let Part { index, rounds, compute_micros, .. } = self.part;
        if let Some(tally) = self.federate.restore()? {
            self.tally = tally;
        }
        let mut watch = Stopwatch::start();
        for round in self.federate.time().0 as u64..=rounds {
            compute(Duration::from_micros(compute_micros));
            let (source, next) = (Source { value: value(index, round) }, Time(round as i64 + 1));
            self.federate.update_at(&self.published, &self.own, &source, next)?;
            for callback in self.federate.advance_to(next)?.callbacks {
                if let Some((_, source)) = callback.reflected(&self.subscribed)? {
                    ensure!(source.time == Some(next), "an update came at the wrong time");
                    self.tally.take(&source.value)?;
                }
            }
            self.tally.expect(index, round)?;
            self.federate.checkpoint_if_due(&self.tally)?;
            watch.lap(round);
        }
        // Nobody removes its object until all have had the last update.
        self.federate.advance_by(Interval(1))?;
        if index == 0 {
            std::fs::write(LAPS_FILE, serde_json::to_vec(&watch.laps)?)?;
        }
        Ok(watch.report)
    }

    fn round_trip(&mut self) -> Result<Report> {
        let mut watch = Stopwatch::start();
        for round in 0..=self.part.rounds {
            if self.part.index == 0 {
                self.send(round)?;
                self.receive()?;
            } else {
                self.receive()?;
                self.send(round)?;
            }
            watch.lap(round);
        }
        self.tally.expect(self.part.index, self.part.rounds)?;
        Ok(watch.report)
    }

    fn stream(&mut self) -> Result<Report> {
        let (mut watch, rounds) = (Stopwatch::start(), self.part.rounds);
        if self.part.index == 0 {
            self.receive()?;
            watch.lap(0);
            self.send(0)?;
            (0..rounds).try_for_each(|_| self.receive())?;
            watch.lap(rounds);
            self.send(1)?;
            self.tally.expect(0, rounds)?;
        } else {
            self.send(0)?;
            self.receive()?;
            (1..=rounds).try_for_each(|round| self.send(round))?;
            self.receive()?;
        }
        Ok(watch.report)
    }

    fn calls(&mut self) -> Result<Report> {
        let mut watch = Stopwatch::start();
        (0..self.part.rounds).try_for_each(|round| self.send(round))?;
        self.federate.settle()?;
        watch.lap(1);
        Ok(watch.report)
    }

    fn idle(&mut self) -> Result<Report> {
        self.federate.advance_by(Interval(1))?;
        if self.part.index == 0 {
            println!("idle");
            std::thread::sleep(Duration::from_millis(self.part.rounds));
        }
        self.federate.advance_by(Interval(1))?;
        Ok(Report::default())
    }

    fn save<S: Serialize + DeserializeOwned>(&mut self, state: S) -> Result<Report> {
        self.federate.restore::<S>()?;
        let started = Instant::now();
        let serialized = black_box(rmp_serde::to_vec_named(&state)?);
        let serializing_seconds = started.elapsed().as_secs_f64();
        drop(serialized);

        let mut watch = Stopwatch::start();
        self.federate.checkpoint(&state)?;
        watch.lap(1);
        Ok(Report { serializing_seconds, ..watch.report })
    }

    fn send(&mut self, round: u64) -> Result<()> {
        let source = Source { value: value(self.part.index, round) };
        Ok(self.federate.update(&self.published, &self.own, &source)?)
    }

    fn receive(&mut self) -> Result<()> {
        loop {
            if let Some((_, source)) = self.federate.next_callback()?.reflected(&self.subscribed)? {
                return self.tally.take(&source.value);
            }
        }
    }
}
