//! Manifests for a federation: the RTI as a StatefulSet behind a Service, and each federate as a Job
//! with a volume of its own. A pod that is lost or evicted is replaced, and carries the run on.

mod names;
mod pod;
mod secrets;
mod seed;
mod yaml;

use std::collections::BTreeMap;
use std::path::PathBuf;

use drc_control::{EXIT_STOPPED, Size, printable};
use serde_json::{Value, json};

use self::names::plain;
use self::secrets::Secrets;
pub use self::seed::seed;
use crate::{Federate, Federation, Refusal};

const RTI_PORT: u16 = 15164;
/// Leaves room for what controllers add to a name.
const MOST_NAME_BYTES: usize = 52;
/// How often a federate's pod may die by itself. Evictions and lost nodes do not count.
const BACKOFF_LIMIT: u32 = 20;
/// The DRC's own deaths: a panic; 128 plus each of SIGABRT, SIGBUS, SIGKILL, SIGSEGV and SIGTERM;
/// and what containerd reports of a container that it finds dead after a reboot.
const DRC_DIED: [u8; 7] = [101, 134, 135, 137, 139, 143, 255];

/// What the federation file does not say.
#[derive(clap::Args, Clone, Debug)]
pub struct Options {
    /// An image that holds drc and the federates [default: the federation's name]
    #[arg(long, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub image: Option<String>,
    /// The folder of the federation file, as an absolute path.
    #[arg(skip)]
    pub folder: PathBuf,
    /// Where the image has the federation file's folder
    #[arg(long, value_name = "DIR", default_value = "/federation")]
    pub workdir: PathBuf,
    /// The size of each volume, for the journal, {out} and a copy of --workdir
    #[arg(long, value_name = "SIZE", default_value = "10GiB")]
    pub storage: Size,
    /// The volumes' storage class [default: the cluster's]
    #[arg(long, value_name = "NAME")]
    pub storage_class: Option<String>,
}

/// The manifests as YAML, for `kubectl apply`.
pub fn manifests(mut federation: Federation, options: &Options) -> Result<String, Refusal> {
    crate::cluster::adapt(&mut federation)?;
    let export = Export::new(&federation, options)?;
    let mut text = format!("# The federation {}, from `drc export kubernetes`.\n", export.name);
    let mut objects = Vec::new();
    if federation.rti.is_none() {
        text += &format!(
            "# Its RTI admits only DRCs that have its key. Make one first:\n\
             #   kubectl create secret generic {} --from-literal=key=\"$(head -c 32 /dev/urandom | base64)\"\n",
            export.secret()
        );
        objects.extend(export.rti());
    }
    text += &export.ask_for_passwords();
    objects.extend(federation.federates.iter().flat_map(|federate| export.federate(federate)));
    Ok(text + &String::from_iter(objects.iter().map(yaml::document)))
}

struct Export<'a> {
    federation: &'a Federation,
    options: &'a Options,
    /// What every object's name begins with.
    name: String,
    secrets: Secrets,
}

impl<'a> Export<'a> {
    fn new(federation: &'a Federation, options: &'a Options) -> Result<Self, Refusal> {
        let mut name = plain(&federation.name);
        if !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
            name = plain(&format!("drc-{name}"));
        }
        let mut secrets = Secrets::default();
        federation.federates.iter().for_each(|federate| secrets.note(federate));
        let export = Self { federation, options, name, secrets };
        let mut taken = BTreeMap::from([(export.name_of("rti"), "the RTI")]);
        for federate in &federation.federates {
            let (theirs, ours) = (&federate.name, export.name_of(&federate.name));
            let (cause, remedy) = if ours.len().max(export.name_of("rti").len()) > MOST_NAME_BYTES {
                let cause = format!("`{ours}` is too long for a name in Kubernetes");
                (cause, "shorten the federation's name or the federate's")
            } else if let Some(other) = taken.insert(ours.clone(), theirs) {
                let cause =
                    format!("`{theirs}` and {other} would both be called `{ours}` in Kubernetes");
                (cause, "give them names that differ in their ASCII letters or digits")
            } else if !federate.after.is_empty() {
                let cause =
                    format!("`{theirs}` has `after`, but Kubernetes starts all pods at once");
                (cause, "have the federates meet at a synchronization point, and take `after` out")
            } else if export.federation.starts_together {
                let cause =
                    "`start = \"together\"` needs a launcher, and Kubernetes has none".into();
                (cause, "have the federates meet at a synchronization point, and take `start` out")
            } else if federate.protection.is_none() {
                let cause = format!("`{theirs}` has no DRC to be its entry point");
                (cause, "take `protect = false` out")
            } else {
                continue;
            };
            return Err(Refusal::new(cause, remedy));
        }
        Ok(export)
    }

    fn name_of(&self, member: &str) -> String {
        plain(&format!("{}-{member}", self.name))
    }

    fn secret(&self) -> String {
        self.name_of("key")
    }

    /// A comment that says how to give the pods what the manifests leave out.
    fn ask_for_passwords(&self) -> String {
        if self.secrets.origins.is_empty() {
            return String::new();
        }
        let mut text =
            "# Passwords are left out. The pods wait for a Secret with these keys:\n".to_owned();
        let mut command =
            format!("#   kubectl create secret generic {}", self.name_of("passwords"));
        for (key, origin) in &self.secrets.origins {
            text += &format!("#   {key}: the one in {}\n", printable(origin));
            command += &format!(" --from-literal={key}=VALUE");
        }
        text + &command + "\n"
    }

    fn labels(&self, member: &str) -> Value {
        json!({ "app.kubernetes.io/part-of": self.name, "app.kubernetes.io/name": self.name_of(member) })
    }

    fn object(&self, (version, kind): (&str, &str), member: &str, spec: Value) -> Value {
        let metadata = json!({ "name": self.name_of(member), "labels": self.labels(member) });
        json!({ "apiVersion": version, "kind": kind, "metadata": metadata, "spec": spec })
    }

    /// Only one node can mount the volume, and there the journal's lock admits one DRC. So a pod
    /// needs no epoch.
    fn claim(&self, member: &str) -> Value {
        let spec = json!({
            "accessModes": ["ReadWriteOnce"],
            "storageClassName": self.options.storage_class,
            "resources": { "requests": { "storage": mebibytes(self.options.storage) } },
        });
        self.object(("v1", "PersistentVolumeClaim"), member, spec)
    }

    fn rti(&self) -> [Value; 3] {
        let ports = json!([{ "name": "hla", "port": RTI_PORT }]);
        let service = json!({ "selector": self.labels("rti"), "ports": ports });
        let set = json!({
            "replicas": 1,
            "serviceName": self.name_of("rti"),
            "selector": { "matchLabels": self.labels("rti") },
            "template": self.rti_pod(),
        });
        [
            self.claim("rti"),
            self.object(("v1", "Service"), "rti", service),
            self.object(("apps/v1", "StatefulSet"), "rti", set),
        ]
    }

    /// A DRC that gives up fails its Job, since a new pod would only give up again. The volume keeps
    /// the run and the RTI the seat, so the Job carries on when it is made anew.
    fn federate(&self, federate: &Federate) -> [Value; 2] {
        let mut carried_on = [&DRC_DIED[..], &[EXIT_STOPPED]].concat();
        carried_on.sort_unstable();
        let job = json!({
            "backoffLimit": BACKOFF_LIMIT,
            "podReplacementPolicy": "Failed",
            "podFailurePolicy": { "rules": [
                { "action": "Ignore", "onPodConditions": [{ "type": "DisruptionTarget", "status": "True" }] },
                { "action": "FailJob", "onExitCodes": { "operator": "NotIn", "values": carried_on } },
            ] },
            "template": self.federate_pod(federate),
        });
        [self.claim(&federate.name), self.object(("batch/v1", "Job"), &federate.name, job)]
    }
}

fn mebibytes(size: Size) -> String {
    format!("{}Mi", size.0.div_ceil(1 << 20).max(1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cluster::federation;

    fn export(file: &str) -> Result<String, String> {
        let options = Options {
            image: None,
            folder: "/models/ring".into(),
            workdir: "/federation".into(),
            storage: Size(10 << 30),
            storage_class: None,
        };
        manifests(federation(file), &options).map_err(|refusal| refusal.cause)
    }

    fn federate(name: &str, more: &str) -> String {
        format!("[[federate]]\nname = '{name}'\ncommand = 'sh'\n{more}\n")
    }

    /// The manifests on one line, and without the quotes that `yaml.rs` tests.
    fn words(file: &str) -> String {
        let text = export(file).unwrap().replace(['\'', '"'], "");
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_federate_is_a_job_with_its_needs_and_its_own_words() {
        let file = "[[federate]]\nname = 'Radar_1'\ncommand = ['sh', '$(HOME)', '{out}/a', '{port}']\n\
                    needs = { cpus = 2, memory = '1GiB', features = ['gpu', 'zone=b'] }";
        let text = words(file);
        for part in [
            "name: ring-radar-1 spec: backoffLimit",
            "- --rti=ring-rti:15164",
            "- -- - sh - $$(HOME) - /out/a - {port}",
            "limits: memory: 1024Mi requests: cpu: 2 memory: 1024Mi",
            "nodeSelector: gpu: true zone: b",
            "workingDir: /federation ",
        ] {
            assert!(text.contains(part), "`{part}` is not in {text}");
        }
    }

    #[test]
    fn a_federates_working_folder_is_on_its_volume() {
        let text = words(&federate("a", ""));
        for part in [
            "args: - /federation - /data/work command: - drc - seed",
            "mountPath: /federation name: data subPath: work",
        ] {
            assert_eq!(text.matches(part).count(), 1, "`{part}` in {text}");
        }
    }

    #[test]
    fn passwords_come_from_a_secret() {
        let file = "[[federate]]\nname = 'a'\ncommand = ['sh', '--token=t1', '--password', 'p2', 'sesame3']\n\
                    env = { DRC_RTI_PASSWORD = 'sesame3', DB = 'pg://me:p4@db', LEVEL = 'debug' }\n\
                    [[federate]]\nname = 'b'\ncommand = 'sh'\nenv = { DRC_RTI_PASSWORD = 'other5' }";
        let text = words(file);
        for secret in ["t1", "p2", "sesame3", "p4", "other5"] {
            assert!(!text.contains(secret), "`{secret}` is in {text}");
        }
        for part in [
            "- --token=$(DRC_SECRET_A_ARGUMENT_1) - --password - $(DRC_SECRET_A_ARGUMENT_3) - $(DRC_SECRET_DRC_RTI_PASSWORD)",
            "name: DRC_SECRET_DB valueFrom: secretKeyRef: key: db name: ring-passwords",
            "name: DB value: pg://me:$(DRC_SECRET_DB)@db",
            "name: DRC_RTI_PASSWORD valueFrom: secretKeyRef: key: drc-rti-password-2 name: ring-passwords",
            "name: LEVEL value: debug",
            &format!("name: {} value: DB=DRC_RTI_PASSWORD=LEVEL", drc_control::FILE_ENV_VARIABLE),
            "# a-argument-3: the one in argument 3 of a",
            "kubectl create secret generic ring-passwords --from-literal=a-argument-1=VALUE",
        ] {
            assert!(text.contains(part), "`{part}` is not in {text}");
        }
    }

    #[test]
    fn a_stopped_drc_is_replaced_and_one_that_gave_up_is_not() {
        let text = words(&federate("a", "")).replace(' ', "");
        assert!(text.contains("FailJobonExitCodes:operator:NotInvalues:-75-101-"), "{text}");
    }

    #[test]
    fn the_rti_takes_the_largest_frame_of_any_federate() {
        let text = export(&(federate("a", "") + &federate("b", "max-frame = '1GiB'"))).unwrap();
        assert!(text.contains("--max-frame=1073741824"), "{text}");
    }

    #[test]
    fn an_rti_of_the_users_own_is_not_exported() {
        let text = export(&format!("[federation]\nrti = 'rti:1'\n{}", federate("a", ""))).unwrap();
        assert!(
            text.contains("--rti=rti:1") && !text.contains("StatefulSet") && !text.contains("key")
        );
    }

    #[test]
    fn what_kubernetes_cannot_do_is_refused() {
        for (file, cause) in [
            (federate("a_b", "") + &federate("A.b", ""), "would both be called `ring-a-b`"),
            (federate("rti", ""), "`rti` and the RTI"),
            (federate(&"x".repeat(60), ""), "too long"),
            (federate("a", "") + &federate("b", "after = 'a'"), "has `after`"),
            (federate("a", "protect = false"), "`protect = false`"),
        ] {
            assert!(export(&file).unwrap_err().contains(cause), "{file}");
        }
    }
}
