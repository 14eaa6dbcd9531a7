//! The latest look at the DRCs, rendered once for all who ask.

use std::path::Path;
use std::time::{Duration, Instant};

use axum::body::Bytes;
use serde_json::json;

use crate::columns::COLUMNS;
use crate::{Snapshot, Watcher};

#[derive(Debug)]
pub(super) struct Board {
    pub(super) watcher: Watcher,
    latest: Option<(Instant, Look)>,
}

#[derive(Clone, Debug)]
pub(super) struct Look {
    pub(super) page: Bytes,
    pub(super) metrics: Bytes,
}

impl Board {
    pub(super) fn new(state: &Path) -> Self {
        Self { watcher: Watcher::new(state), latest: None }
    }

    pub(super) fn look(&mut self, age: Duration) -> Look {
        let snapshot = match &self.latest {
            Some((taken, look)) if taken.elapsed() < age => return look.clone(),
            Some(_) => self.watcher.look(),
            None => self.watcher.survey(),
        };
        let look =
            Look { page: self.page(&snapshot).into(), metrics: snapshot.to_metrics().into() };
        self.latest = Some((Instant::now(), look.clone()));
        look
    }

    fn page(&self, snapshot: &Snapshot) -> String {
        let histories = self.watcher.histories();
        let federates = snapshot.federates.iter().map(|federate| {
            json!({
                "name": federate.name,
                "state": federate.state(),
                "running": federate.is_watched(),
                "lives": federate.status.lives,
                "waitsFor": federate.waits_for,
                "cells": Vec::from_iter(COLUMNS.iter().map(|column| column.cell(federate))),
                "history": histories.get(federate.name.as_str()),
            })
        });
        let page = json!({
            "federation": snapshot.federates.iter().find_map(|f| f.status.federation.as_ref()),
            "findings": snapshot.findings,
            "columns": COLUMNS[..],
            "federates": Vec::from_iter(federates),
        });
        page.to_string()
    }
}
