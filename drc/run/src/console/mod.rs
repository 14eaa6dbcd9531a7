//! The output of all jobs, a labelled line at a time.
//!
//! A thread does the writing, so a reader that stalls holds back at most the jobs' output.

mod backlog;
mod line;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Map, Value};
use tokio::sync::{mpsc, oneshot};

use self::backlog::Backlog;
pub use self::line::{Line, Stream};
use crate::Federation;

const QUEUED_LINES: usize = 256;
/// The launcher's own label.
const LAUNCHER: &str = "drc";
/// Cyan, yellow, green, magenta and blue. Red would look like an error.
const COLOURS: [u8; 5] = [36, 33, 32, 35, 34];

/// How lines are labelled.
#[derive(Clone, Debug)]
pub struct Look {
    /// The names that the labels are aligned and coloured by.
    pub speakers: Vec<String>,
    /// Whether each line is a JSON object instead.
    pub json: bool,
}

impl Look {
    /// The look for a federation's jobs.
    pub fn of(federation: &Federation, json: bool) -> Self {
        Self { speakers: federation.federates.iter().map(|it| it.name.clone()).collect(), json }
    }

    /// Whether a stream can show more than plain lines.
    pub fn is_screen(stream: &impl IsTerminal) -> bool {
        stream.is_terminal() && std::env::var_os("TERM").is_some_and(|term| term != "dumb")
    }

    /// Whether to write colours to a stream. `NO_COLOR` forbids it.
    pub fn has_colour(stream: &impl IsTerminal) -> bool {
        Self::is_screen(stream) && std::env::var_os("NO_COLOR").is_none_or(|set| set.is_empty())
    }

    fn write(&self, line: &Line, colour: bool, out: &mut Vec<u8>) {
        let lines = line.text.strip_suffix(b"\n").unwrap_or(&line.text);
        lines.split(|&byte| byte == b'\n').for_each(|text| self.label(line, text, colour, out));
    }

    fn label(&self, line: &Line, text: &[u8], colour: bool, out: &mut Vec<u8>) {
        let speaker = &*line.speaker;
        if self.json {
            let logged =
                serde_json::from_slice(text).ok().filter(|_| line.stream == Stream::Stderr);
            let mut object: Map<String, Value> = logged.unwrap_or_else(|| {
                Map::from_iter([("message".into(), String::from_utf8_lossy(text).into())])
            });
            object.insert("process".into(), speaker.into());
            _ = writeln!(out, "{}", Value::Object(object));
            return;
        }
        let width = self.speakers.iter().map(|name| name.chars().count()).fold(3, usize::max);
        _ = match self.speakers.iter().position(|name| name == speaker) {
            _ if !colour => write!(out, "{speaker:width$} | "),
            Some(n) => {
                write!(out, "\x1b[{}m{speaker:width$} |\x1b[0m ", COLOURS[n % COLOURS.len()])
            }
            None => write!(out, "\x1b[1m{speaker:width$} |\x1b[0m "),
        };
        out.extend_from_slice(text);
        out.push(b'\n');
    }
}

#[derive(Debug)]
enum Message {
    /// Lines are waiting.
    Wake,
    Footer(String),
    Flush(oneshot::Sender<()>),
}

/// The lines that have not been shown.
#[derive(Debug, Default)]
struct Waiting {
    backlog: Option<Backlog>,
    /// Lines that follow those of the backlog and could not join it, as on a full disk.
    in_memory: VecDeque<Line>,
    is_unbounded: bool,
}

impl Waiting {
    fn is_empty(&self) -> bool {
        self.in_memory.is_empty() && self.backlog.as_ref().is_none_or(Backlog::is_empty)
    }

    fn push(&mut self, line: Line) {
        let backlog = self.backlog.as_mut().filter(|_| self.in_memory.is_empty());
        if backlog.is_none_or(|it| it.push(&line).is_err()) {
            self.in_memory.push_back(line);
        }
    }

    /// The next line, and where it ends if it is in the backlog.
    fn front(&mut self) -> Option<(Line, Option<u64>)> {
        match self.backlog.as_mut().and_then(Backlog::front) {
            Some((line, end)) => Some((line, Some(end))),
            None => Some((self.in_memory.front()?.clone(), None)),
        }
    }

    fn pop(&mut self, end: Option<u64>) {
        match self.backlog.as_mut().zip(end) {
            Some((backlog, end)) => backlog.mark_shown(end),
            None => _ = self.in_memory.pop_front(),
        }
    }
}

#[derive(Clone, Debug, Default)]
struct Shared(Arc<Mutex<Waiting>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Waiting> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A handle on the thread that writes.
#[derive(Clone, Debug)]
pub struct Console {
    messages: mpsc::Sender<Message>,
    waiting: Shared,
}

impl Console {
    /// Writes to standard output and standard error.
    pub fn standard(look: Look) -> Self {
        let colours = [Look::has_colour(&io::stdout()), Look::has_colour(&io::stderr())];
        Self::start(look, colours, None)
    }

    /// Writes both streams to a file.
    pub fn to_file(look: Look, file: File) -> Self {
        Self::start(look, [false; 2], Some(file))
    }

    fn start(look: Look, colours: [bool; 2], file: Option<File>) -> Self {
        let ((messages, receiver), waiting) = (mpsc::channel(QUEUED_LINES), Shared::default());
        let printer = Printer { look, colours, file, footer: None, waiting: waiting.clone() };
        std::thread::spawn(move || printer.run(receiver));
        Self { messages, waiting }
    }

    /// From now on lines wait in this file, after those that an earlier launcher left there. If it
    /// cannot be opened they wait in memory.
    pub(crate) fn keep_backlog_in(&self, path: &Path) {
        self.waiting.lock().backlog = Backlog::open(path).ok();
        _ = self.messages.try_send(Message::Wake);
    }

    /// Lets the last output of jobs that have ended in without a wait.
    pub(crate) fn lift_bound(&self) {
        self.waiting.lock().is_unbounded = true;
    }

    /// Whether jobs that write have to wait for the reader.
    pub(crate) fn is_full(&self) -> bool {
        let waiting = self.waiting.lock();
        let is_full = waiting.backlog.as_ref().is_some_and(Backlog::is_full)
            || waiting.in_memory.len() >= QUEUED_LINES;
        is_full && !waiting.is_unbounded && !self.messages.is_closed()
    }

    /// Whether lines are waiting for the reader, so that a write to its stream may block.
    pub fn is_behind(&self) -> bool {
        !self.waiting.lock().is_empty()
    }

    /// Shows a line, once there is room for it.
    pub async fn print(&self, line: Line) {
        while self.is_full() {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
        self.post(line);
    }

    /// Shows a line without waiting. It is for rare lines, since it knows no bound.
    pub fn post(&self, line: Line) {
        self.waiting.lock().push(line);
        _ = self.messages.try_send(Message::Wake);
    }

    /// Posts the launcher's own words.
    pub fn say(&self, words: &str) {
        for text in words.lines() {
            self.post(Line { speaker: LAUNCHER.into(), stream: Stream::Stderr, text: text.into() });
        }
    }

    /// On a terminal, keeps this text below the lines, in place of the last such text.
    pub fn set_footer(&self, text: String) {
        _ = self.messages.try_send(Message::Footer(text));
    }

    /// Removes the footer for good, and waits until everything has been written.
    pub async fn flush(&self) {
        let (done, flushed) = oneshot::channel();
        _ = self.messages.send(Message::Flush(done)).await;
        _ = flushed.await;
    }

    /// Resolves when nobody reads the output any more.
    pub async fn closed(&self) {
        self.messages.closed().await;
    }
}

struct Printer {
    look: Look,
    colours: [bool; 2],
    file: Option<File>,
    footer: Option<ProgressBar>,
    waiting: Shared,
}

impl Printer {
    fn run(mut self, mut messages: mpsc::Receiver<Message>) {
        let (mut flushes, mut is_flushed) = (Vec::new(), false);
        loop {
            let first = if self.waiting.lock().is_empty() {
                flushes.drain(..).for_each(|done: oneshot::Sender<()>| _ = done.send(()));
                messages.blocking_recv()
            } else {
                Some(Message::Wake)
            };
            let Some(first) = first else { return };
            let others = std::iter::from_fn(|| messages.try_recv().ok()).take(QUEUED_LINES);
            for message in [first].into_iter().chain(others) {
                match message {
                    Message::Wake => {}
                    Message::Footer(_) if is_flushed => {}
                    Message::Footer(text) => {
                        self.footer.get_or_insert_with(footer).set_message(text)
                    }
                    Message::Flush(done) => {
                        is_flushed = true;
                        flushes.push(done);
                    }
                }
            }
            if let Some(footer) = self.footer.take_if(|_| is_flushed) {
                footer.finish_and_clear();
            }
            let footer = self.footer.clone().filter(|_| !self.waiting.lock().is_empty());
            let is_read = match footer {
                Some(footer) => footer.suspend(|| self.write_some()),
                None => self.write_some(),
            };
            if !is_read {
                return;
            }
        }
    }

    /// Says whether there still is a reader. A full disk loses lines, but must not end the run.
    fn write_some(&mut self) -> bool {
        for _ in 0..QUEUED_LINES {
            let Some((line, end)) = self.waiting.lock().front() else { break };
            let mut text = Vec::new();
            self.look.write(&line, self.colours[line.stream as usize], &mut text);
            let written = match (&mut self.file, line.stream) {
                (Some(file), _) => file.write_all(&text),
                (None, Stream::Stdout) => io::stdout().write_all(&text),
                (None, Stream::Stderr) => io::stderr().write_all(&text),
            };
            if written.is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
                return false;
            }
            self.waiting.lock().pop(end);
        }
        true
    }
}

fn footer() -> ProgressBar {
    let style = ProgressStyle::with_template("\n{msg}").expect("the template is fixed");
    ProgressBar::no_length().with_style(style)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(json: bool, colour: bool, stream: Stream, text: &str) -> String {
        let look = Look { speakers: vec!["radar".into(), "display".into()], json };
        let mut out = Vec::new();
        look.write(&Line { speaker: "radar".into(), stream, text: text.into() }, colour, &mut out);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn each_line_says_who_speaks() {
        assert_eq!(shown(false, false, Stream::Stdout, "ping\n"), "radar   | ping\n");
        assert_eq!(shown(false, true, Stream::Stdout, "ping"), "\x1b[36mradar   |\x1b[0m ping\n");
        let text = r#"{"level":"INFO"}"#;
        assert_eq!(
            shown(true, false, Stream::Stderr, text),
            "{\"level\":\"INFO\",\"process\":\"radar\"}\n"
        );
        assert!(shown(true, false, Stream::Stdout, text).starts_with(r#"{"message":"{\"level"#));
    }
}
