//! Federations that span machines, on engines that people already run. Nothing here schedules.
//!
//! [`slurm::Slurm`] is a host for the launcher, and [`kubernetes::manifests`] describes a federation
//! to a cluster that runs it with no launcher.

pub mod kubernetes;
pub mod slurm;

use crate::{Federation, Refusal};

/// How long a DRC waits for the RTI, which may have to queue for a node.
const PATIENCE: &str = "7days";

/// Gives the federates the patience that a cluster asks for, unless the file says otherwise.
fn adapt(federation: &mut Federation) -> Result<(), Refusal> {
    for federate in &mut federation.federates {
        match &mut federate.protection {
            Some(options) if options.has("connect-timeout") => {}
            Some(options) => options.set("connect-timeout", vec![PATIENCE.into()]),
            None if federation.rti.is_some() => {}
            None => {
                let name = &federate.name;
                return Err(Refusal::new(
                    format!(
                        "`{name}` has `protect = false`, but on a cluster the RTI admits only DRCs"
                    ),
                    "protect it, if need be with `recovery = \"reattach\"`, or name an RTI of your own",
                ));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
fn federation(text: &str) -> Federation {
    Federation::parse(text, "/models/ring/federation.toml".as_ref()).unwrap()
}
