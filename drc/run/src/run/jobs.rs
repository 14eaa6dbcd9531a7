//! The command line of each job.

use std::collections::BTreeMap;
use std::path::Path;

use clap::ValueEnum;
use drc_control::StateDir;
use federate_link::wire::START_VARIABLE;

use super::Run;
use super::layout::start_file;
use crate::file::expand;
use crate::{Host, Job, Who};

impl<H: Host> Run<H> {
    pub(super) fn job(&self, who: Who) -> Job {
        match who {
            Who::Rti => self.rti_job(),
            Who::Federate(index) | Who::Alternate(index) => {
                self.federate_job(index, &self.state_of(index))
            }
        }
    }

    fn drc(&self, subcommand: &str, state: &Path) -> Vec<String> {
        let durability = self.settings.state_options.durability.to_possible_value();
        let mut command = vec![self.settings.drc.to_string_lossy().into(), subcommand.into()];
        command.push(format!("--state={}", state.display()));
        command.extend(durability.map(|value| format!("--durability={}", value.get_name())));
        command.extend(self.settings.json_log.then(|| "--log-format=json".into()));
        command
    }

    fn hosted_run(&self) -> Option<String> {
        self.hosted.as_ref().map(|_| format!("--hosted-run={}", self.state().display()))
    }

    fn rti_job(&self) -> Job {
        let mut command = self.drc("rti", &self.folder.rti());
        command.extend(self.addresses.iter().map(|(&who, address)| match who {
            Who::Rti => format!("--listen={address}"),
            Who::Federate(index) | Who::Alternate(index) => {
                format!("--listen-for={}={address}", self.federation.federates[index].name)
            }
        }));
        command.push(format!("--max-frame={}", self.federation.max_frame_bytes()));
        command.extend(
            self.federation.fom_path.iter().map(|it| format!("--fom-path={}", it.display())),
        );
        command.push("--private".into());
        command.extend(self.hosted_run());
        Job::new(Who::Rti, "rti", command, self.folder.path())
    }

    pub(super) fn federate_job(&self, index: usize, state: &StateDir) -> Job {
        let (who, federate) = (Who::Federate(index), &self.federation.federates[index]);
        let is_protected = federate.protection.is_some();
        let ours = self.addresses.get(&who).or(self.addresses.get(&Who::Rti));
        let address =
            ours.map(|it| it.to_string()).or(self.federation.rti.clone()).unwrap_or_default();
        let parsed = rti_transport::Address::of_rti(&address);
        let parts = parsed.as_ref().map(|it| (it.bracketed_host(), it.port.to_string()));
        let (host, port) = parts.unwrap_or_default();
        let out = self.folder.out();
        let values = [("out", &*out.to_string_lossy()), ("host", &host), ("port", &port)];
        // A protected federate connects to its DRC, which fills in the address itself.
        let fill = |text: &String| expand(text, if is_protected { &values[..1] } else { &values });

        let mut env: BTreeMap<_, _> =
            federate.env.iter().map(|(name, value)| (name.clone(), fill(value))).collect();
        if self.federation.starts_together {
            env.insert(START_VARIABLE.into(), start_file(self.state()).to_string_lossy().into());
        }
        let mut command;
        if let Some(options) = &federate.protection {
            let names = Vec::from_iter(federate.env.keys().map(String::as_str)).join("=");
            env.insert(drc_control::FILE_ENV_VARIABLE.into(), names);
            command = self.drc("wrap", state.path());
            command.push(match address.is_empty() {
                true => format!("--rti-state={}", self.folder.rti().display()),
                false => format!("--rti={address}"),
            });
            command.push(format!("--run={}", self.folder.record.id));
            command.push(format!("--out={}", out.display()));
            let mut options = options.clone();
            if self.hosted.is_some() && !self.is_hosted(index) {
                options.set("isolate", vec!["true".into()]);
            }
            command.extend(self.hosted_run().into_iter().chain(options.flags().iter().map(fill)));
        } else {
            const OVERRIDES: &str = "FEDPRO_CLIENT_OVERRIDES";
            let given = env.remove(OVERRIDES).or_else(|| std::env::var(OVERRIDES).ok());
            let given = given.filter(|it| !it.is_empty()).map(|it| it + ",").unwrap_or_default();
            let is_encrypted = parsed.is_some_and(|it| it.scheme.is_encrypted());
            let protocol = if is_encrypted { ",connect.protocol=tls" } else { "" };
            let ours = format!("connect.hostname={host},connect.port={port}{protocol}");
            env.insert(OVERRIDES.into(), given + &ours);
            command = vec![self.settings.drc.to_string_lossy().into(), "exec".into()];
            command.push(format!("--folder={}", self.folder.adapter(&federate.name).display()));
            command.extend(federate.adapter.iter().map(|path| format!("--adapter={}", fill(path))));
        }
        command.extend(federate.stdin.iter().map(|stdin| fill(&stdin.flag())).chain(["--".into()]));
        command.extend(federate.command.iter().map(fill));
        let state = is_protected.then(|| state.clone());
        Job { who, name: federate.name.clone(), command, cwd: federate.folder(&out), env, state }
    }
}
