use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use drc_control::printable;
use drc_tools::rti::{Error, Place, Request};

use super::rti::DEFAULT_PORT;
use super::{Outcome, usage};

/// Give up a seat that `drc rti` keeps for an absent federate, so that the others go on without it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drc release radar\n  drc release --state rti.state radar")]
pub struct Args {
    /// The federates, by the names under which they joined; their runs cannot be carried on
    #[arg(value_name = "NAME", required = true)]
    names: Vec<String>,
    /// Their federation, if several have a federate of that name
    #[arg(long, value_name = "NAME")]
    federation: Option<String>,
    /// The port of the RTI's first --listen, on this machine
    #[arg(long, default_value_t = DEFAULT_PORT)]
    port: u16,
    /// The RTI's state folder, in place of its port
    #[arg(long, value_name = "DIR", conflicts_with = "port")]
    state: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    let place = args.state.map_or(Place::Port(args.port), Place::State);
    let seats = match place.ask(&Request::Status) {
        Err(error @ Error::NotRunning(_)) => {
            return Err(usage(format!("{error}\nhelp: give its --port, or its --state folder")));
        }
        status => status?.seats,
    };
    let mut code = ExitCode::SUCCESS;
    for given in &args.names {
        // A name with control characters is given as the RTI shows it.
        let mut joined = seats.iter().map(|seat| &seat.name);
        let name = joined.clone().find(|&name| name == given);
        let name = name.or_else(|| joined.find(|name| printable(name) == **given)).unwrap_or(given);
        let request = Request::Release { federation: args.federation.clone(), name: name.clone() };
        match place.ask(&request) {
            Ok(_) => writeln!(io::stdout(), "{}: resigned", printable(name))?,
            Err(refusal) => {
                writeln!(io::stderr(), "error: {}: {refusal}", printable(name))?;
                code = ExitCode::FAILURE;
            }
        }
    }
    Ok(code)
}
