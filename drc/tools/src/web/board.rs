//! The latest look at the DRCs, rendered once for all who ask.

use std::path::Path;
use std::time::{Duration, Instant};

use axum::body::Bytes;
use serde_json::json;

use crate::columns::COLUMNS;
use crate::explore::sample_course;
use crate::{Federate, Snapshot, Watcher, text};

/// How long all journals together are searched for the course from before the first look.
const SAMPLED_WITHIN: Duration = Duration::from_millis(500);
/// What a finding tells a terminal to do, and the same for the page.
const BUTTONS: [(&str, &str); 3] = [
    ("go on with `drc step` or `drc resume`", "press Step or Resume"),
    ("then `drc resume`", "then press Resume"),
    ("the same `drc run`", "in a terminal, the same `drc run`"),
];

#[derive(Debug)]
pub(super) struct Board {
    pub(super) watcher: Watcher,
    /// The command that serves the page after the run.
    again: String,
    latest: Option<(Option<Instant>, Look)>,
}

#[derive(Clone, Debug)]
pub(super) struct Look {
    pub(super) page: Bytes,
    pub(super) metrics: Bytes,
    pub(super) is_running: bool,
}

impl Board {
    pub(super) fn new(state: &Path) -> Self {
        let path = std::path::absolute(state).unwrap_or_else(|_| state.into());
        let path = path.to_string_lossy();
        let again = format!("drc status {} --web", shlex::try_quote(&path).unwrap_or_default());
        Self { watcher: Watcher::new(state), again, latest: None }
    }

    pub(super) fn look(&mut self, age: Duration) -> Look {
        let snapshot = match &self.latest {
            Some((Some(taken), look)) if taken.elapsed() < age => return look.clone(),
            Some(_) => self.watcher.look(),
            None => self.watcher.survey(),
        };
        let look = Look {
            page: self.page(&snapshot).into(),
            metrics: snapshot.to_metrics().into(),
            is_running: snapshot.federates.iter().any(Federate::is_watched),
        };
        self.latest = Some((Some(Instant::now()), look.clone()));
        look
    }

    /// A control has changed something, so the next page must not get an older look.
    pub(super) fn expire(&mut self) {
        self.latest.iter_mut().for_each(|(taken, _)| *taken = None);
    }

    fn page(&mut self, snapshot: &Snapshot) -> String {
        let mut histories = self.watcher.histories();
        let result = |name: &String| snapshot.ending.as_ref().and_then(|it| it.results.get(name));
        let mut rows = Vec::new();
        for federate in &snapshot.federates {
            let Some((dir, history)) = histories.get_mut(federate.name.as_str()) else { continue };
            // Looks have missed what was before the first of them, and what was just before the end.
            if history
                .sampled
                .replace(federate.is_watched())
                .is_none_or(|was| was && !federate.is_watched())
            {
                let course = sample_course(dir, SAMPLED_WITHIN / snapshot.federates.len() as u32);
                course.into_iter().for_each(|(at, time)| history.point(at / 1000, Some(time)));
            }
            let status = &federate.status;
            rows.push(json!({
                "name": federate.name,
                "state": federate.state(),
                "result": result(&federate.name),
                "running": federate.is_watched(),
                "paused": status.paused,
                "lives": status.lives,
                "crashes": status.crashes,
                "followers": Vec::from_iter(status.followers.iter().filter(|_| federate.is_watched()).map(|it| it.life)),
                "waitsFor": federate.waits_for,
                "cells": Vec::from_iter(COLUMNS.iter().map(|column| column.cell(federate))),
                "history": history,
            }));
        }
        rows.extend(snapshot.unwatched.iter().map(|it| {
            json!({ "name": it.name, "state": it.state, "result": result(&it.name), "cells": it.cells(COLUMNS.len()) })
        }));
        rows.sort_by_cached_key(|row| text::natural(row["name"].as_str().unwrap_or_default()));
        let mut findings = snapshot.findings.clone();
        for finding in &mut findings {
            BUTTONS
                .iter()
                .for_each(|(command, button)| finding.text = finding.text.replace(command, button));
        }
        let page = json!({
            "federation": snapshot.federates.iter().find_map(|f| f.status.federation.as_ref()),
            "ending": snapshot.ending,
            "again": self.again,
            "findings": findings,
            "columns": COLUMNS[..],
            "federates": rows,
        });
        page.to_string()
    }
}
