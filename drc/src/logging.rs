//! The log on standard error.

use std::fmt::{self, Write as _};
use std::io;

use tracing::{Event, Level, Subscriber};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields, FormattedFields};
use tracing_subscriber::registry::{LookupSpan, Scope};

#[derive(clap::ValueEnum, Clone, Copy, Default)]
pub enum LogFormat {
    /// Lines for people
    #[default]
    Text,
    /// One JSON object a line
    Json,
}

pub fn start(format: LogFormat) {
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("info"));
    let log = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(false)
        .log_internal_errors(false);
    match format {
        LogFormat::Text => log.event_format(Plain).init(),
        LogFormat::Json => log.json().flatten_event(true).init(),
    }
}

/// The log shares standard error with the federate, so each line says who speaks. Only debug lines
/// show their spans.
struct Plain;

impl<S, N> FormatEvent<S, N> for Plain
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        writer.write_str(match *event.metadata().level() {
            Level::ERROR => "drc: error: ",
            Level::WARN => "drc: warning: ",
            Level::INFO => "drc: ",
            _ => "drc: debug: ",
        })?;
        // A message may quote a federate's text, such as the name of a file that it writes.
        let mut message = String::new();
        if *event.metadata().level() > Level::INFO {
            for span in context.event_scope().into_iter().flat_map(Scope::from_root) {
                let extensions = span.extensions();
                let fields = extensions.get::<FormattedFields<N>>();
                write!(message, "{}{{{}}}: ", span.name(), fields.map_or("", |it| it))?;
            }
        }
        context.format_fields(Writer::new(&mut message), event)?;
        message
            .split('\n')
            .try_for_each(|line| writeln!(writer, "{}", drc_control::printable(line)))
    }
}
