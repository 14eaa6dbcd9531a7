//! A progress bar on a terminal, and plain lines elsewhere.

use std::io::{self, Write};
use std::time::Duration;

use drc_run::Look;
use indicatif::{ProgressBar, ProgressStyle};

use crate::chaos::Planned;

pub(crate) struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Self {
        if !Look::is_screen(&io::stderr()) {
            return Self(ProgressBar::hidden());
        }
        let bar = ProgressBar::no_length();
        bar.enable_steady_tick(Duration::from_millis(200));
        Self(bar)
    }

    /// Starts a stage, which ends after so many faults if that is known.
    pub fn stage(&self, title: &str, faults: Option<u64>) {
        let template = match faults {
            Some(0) => "{spinner} {prefix} {elapsed}",
            Some(_) => "{spinner} {prefix} [{bar:30}] {pos}/{len} faults, {elapsed} {wide_msg}",
            None => "{spinner} {prefix}: {pos} faults, {elapsed} {wide_msg}",
        };
        let style = ProgressStyle::with_template(template).expect("the templates are fixed");
        self.0.set_style(style.progress_chars("=> "));
        self.0.set_prefix(title.to_owned());
        self.0.set_length(faults.unwrap_or(0));
        self.0.set_message("");
        self.0.reset();
    }

    /// Like [`Progress::stage`], for a stage that ends after so many seconds.
    pub fn timed_stage(&self, title: &str, length: Duration) {
        self.stage(title, None);
        let template = "{spinner} {prefix} [{time}] {pos} faults, {elapsed} {wide_msg}";
        let style = ProgressStyle::with_template(template).expect("the template is fixed");
        let time = move |state: &indicatif::ProgressState, out: &mut dyn std::fmt::Write| {
            let filled = (state.elapsed().div_duration_f64(length).min(1.0) * 30.0) as usize;
            _ = write!(out, "{:30}", "=".repeat(filled));
        };
        self.0.set_style(style.with_key("time", time));
    }

    pub fn fault(&self, fault: &Planned) {
        self.0.set_message(fault.to_string());
        self.0.inc(1);
    }

    pub fn line(&self, text: &str) {
        self.0.suspend(|| _ = writeln!(io::stderr(), "{text}"));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
