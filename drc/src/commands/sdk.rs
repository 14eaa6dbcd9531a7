use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use super::{Outcome, usage};

/// Write what a new C++, Java or Rust federate is built against
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  drc sdk cpp hla\n  drc sdk java hla")]
pub struct Args {
    /// The federate's language
    language: Language,
    /// The folder to write to; files of an earlier SDK in it are replaced
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    /// Headers, libraries and a CMake package, for HLA 1.3, IEEE 1516-2000, 1516-2010 and HLA 4
    Cpp,
    /// A jar for the same editions, and the libraries that it loads
    Java,
    /// The source of the crate `federate-sdk`
    Rust,
}

pub fn run(Args { language, folder }: Args) -> Outcome {
    let shown = folder.display();
    let (written, next) = match language {
        Language::Cpp => (
            drc_libraries::write_cpp_sdk(&folder),
            format!(
                "c++ federate.cpp -I {shown}/include/1516e -L {shown}/lib -lrti1516e\n\
                 For another edition, write 13, 1516 or 1516_2025 in place of 1516e."
            ),
        ),
        Language::Rust => {
            drc_generate::write_rust_sdk(&folder).map_err(usage)?;
            (Ok(()), format!("cargo add --path {shown}/federate-sdk"))
        }
        Language::Java if drc_libraries::java_agent().is_none() => {
            return Err(usage(drc_host::Error::NoJava));
        }
        Language::Java => (
            drc_libraries::write_java_sdk(&folder),
            format!("javac -cp {shown}/{} Federate.java", drc_libraries::JAR),
        ),
    };
    written.map_err(|cause| {
        usage(format!("cannot write to {shown}: {cause}\nhelp: name another folder"))
    })?;
    writeln!(io::stdout(), "Wrote {shown}. Build a federate with: {next}")?;
    Ok(ExitCode::SUCCESS)
}
