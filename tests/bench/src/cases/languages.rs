//! Rates of federates on the API of HLA 1.3, and in Python.

use std::time::Duration;

use anyhow::Result;

use super::Case;
use super::speed::{SPEED_CASES, Variant, with_rate};
use crate::lab::{Lab, Load};
use crate::programs::{Peer, Programs};
use crate::work::{Report, Work};

/// In the order of [`SPEED_CASES`].
const HLA_13: [&str; 5] = [
    "hla13-lockstep-2",
    "hla13-lockstep-8",
    "hla13-lockstep-32",
    "hla13-round-trip",
    "hla13-stream",
];

pub fn cases(length: Duration) -> Vec<Case> {
    let mut cases = Vec::new();
    for (name, (_, work, count, _)) in HLA_13.into_iter().zip(SPEED_CASES) {
        let mut case = Case::new(name, "the same in HLA 1.3, on another RTI and protected");
        for (called, is_protected) in [("peer", false), ("unmodified", true)] {
            case = with_rate(case, called, (work, count), length, move |it, load| {
                hla_13(it, load, is_protected)
            });
        }
        // So that the ratios of the two editions come from one run.
        for (called, variant) in
            [("peer-2010", Variant::Peer), ("unmodified-2010", Variant::Unmodified)]
        {
            case = with_rate(case, called, (work, count), length, move |it: &Programs, load| {
                it.peer_13.as_ref().map_or(Ok(None), |_| variant.run(it, load))
            });
        }
        cases.push(case);
    }
    for (name, count) in [("python-lockstep-2", 2), ("python-lockstep-8", 8)] {
        let case = Case::new(name, "a lockstep in Python: protected, and on HELICS");
        let case = with_rate(case, "protected", (Work::Lockstep, count), length, python);
        cases.push(with_rate(case, "helics", (Work::Lockstep, count), length, helics));
    }
    cases
}

fn hla_13(programs: &Programs, load: Load, is_protected: bool) -> Result<Option<Report>> {
    let (Some(peer), Some(program)) = (&programs.peer, &programs.peer_13) else { return Ok(None) };
    let mut lab =
        if is_protected { Lab::with_rti(programs, &[]) } else { Lab::with_peer(programs, peer) }?;
    for index in 0..load.count {
        let words = load.words(index, &lab.address);
        if is_protected {
            lab.wrap_member(&[], program, words)
        } else {
            lab.start_member(program, words)
        }?;
    }
    Ok(Some(lab.finish()?[0]))
}

fn python(programs: &Programs, load: Load) -> Result<Option<Report>> {
    let Some([python, script]) = programs.python_with("drc.hla")? else { return Ok(None) };
    let mut lab = Lab::with_rti(programs, &[])?;
    for index in 0..load.count {
        let words = [vec![script.clone(), "drc".into()], load.words(index, &lab.address)];
        lab.wrap_member(&[], python.as_ref(), words.concat())?;
    }
    Ok(Some(lab.finish()?[0]))
}

fn helics(programs: &Programs, load: Load) -> Result<Option<Report>> {
    let Some([python, script]) = programs.python_with("helics")? else { return Ok(None) };
    let server = [&python, &script, "broker", &load.count.to_string(), "{port}"].map(String::from);
    let peer = Peer {
        federate: python.into(),
        server: server.into(),
        settings: "127.0.0.1:{port}".into(),
    };
    let mut lab = Lab::with_peer(programs, &peer)?;
    for index in 0..load.count {
        let words = [vec![script.clone(), "helics".into()], load.words(index, &lab.address)];
        lab.start_member(&peer.federate, words.concat())?;
    }
    Ok(Some(lab.finish()?[0]))
}
