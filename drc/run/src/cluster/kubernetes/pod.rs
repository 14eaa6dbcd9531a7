//! The pods of the RTI and of a federate.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde_json::{Value, json};

use super::secrets::{self, Piece};
use super::{Export, RTI_PORT, mebibytes};
use crate::{Federate, expand};

/// The volume holds the state, `{out}` and the working folder, side by side.
const VOLUME: &str = "/data";
const STATE: &str = "/data/state";
const OUT: &str = "/out";
const WORK: &str = "work";
const KEY_FOLDER: &str = "/run/drc";
/// The user of the project's image.
const USER: u32 = 65532;

impl Export<'_> {
    pub(super) fn rti_pod(&self) -> Value {
        let mut arguments = self.state_flags();
        arguments.push(format!("--listen=0.0.0.0:{RTI_PORT}"));
        arguments.push(format!("--max-frame={}", self.federation.max_frame_bytes()));
        let folders = self.federation.fom_path.iter().map(|it| self.fill(&it.to_string_lossy()));
        arguments.extend(folders.map(|folder| format!("--fom-path={folder}")));
        let probe = json!({ "tcpSocket": { "port": RTI_PORT }, "periodSeconds": 2 });
        let container = json!({
            "name": "rti",
            "command": ["drc", "rti"],
            "args": arguments,
            "ports": [{ "containerPort": RTI_PORT }],
            "readinessProbe": probe,
        });
        self.pod("rti", container, None)
    }

    pub(super) fn federate_pod(&self, federate: &Federate) -> Value {
        let mut keys = BTreeSet::new();
        let ours = format!("{}:{RTI_PORT}", self.name_of("rti"));
        let mut arguments = self.state_flags();
        arguments.push(format!("--rti={}", literal(self.federation.rti.as_ref().unwrap_or(&ours))));
        arguments.extend([format!("--run={}", self.name), format!("--out={OUT}")]);
        let flags = federate.protection.iter().flat_map(|options| options.flags());
        let flags = flags.chain(federate.stdin.iter().map(|stdin| stdin.flag()));
        arguments.extend(flags.map(|flag| self.fill(&flag)).chain(["--".into()]));
        arguments.extend(federate.command.first().map(|program| self.fill(program)));
        for [before, word] in federate.command.array_windows() {
            let pieces = self.secrets.split(word, secrets::in_argument(before, word));
            arguments.push(self.join(pieces, &mut keys));
        }
        let own = Vec::from_iter(federate.env.iter().map(|(name, value)| {
            let pieces = self.secrets.split(value, secrets::in_variable(name, value));
            match &pieces[..] {
                [Piece::Secret(key)] => self.secret_variable(name, key),
                _ => json!({ "name": name, "value": self.join(pieces, &mut keys) }),
            }
        }));
        let names = Vec::from_iter(federate.env.keys().map(String::as_str)).join("=");
        let names = (!names.is_empty())
            .then(|| json!({ "name": drc_control::FILE_ENV_VARIABLE, "value": literal(&names) }));
        // A variable can refer only to those before it.
        let variables = keys
            .iter()
            .map(|key| self.secret_variable(&variable_for(key), key))
            .chain(own)
            .chain(names);
        let memory = federate.needs.memory.map(mebibytes);
        let probe = |flags: &[&str], period: u32, failures: u32| {
            let command = [&["drc", "probe", STATE], flags].concat();
            json!({
                "exec": { "command": command },
                "periodSeconds": period,
                "timeoutSeconds": 10,
                "failureThreshold": failures,
            })
        };
        let container = json!({
            "name": "federate",
            "command": ["drc", "wrap"],
            "args": arguments,
            "env": Some(Vec::from_iter(variables)).filter(|all| !all.is_empty()),
            "workingDir": self.in_image(&federate.folder(OUT.as_ref()).to_string_lossy()),
            "resources": {
                "requests": { "cpu": federate.needs.cpus, "memory": memory },
                "limits": { "memory": memory },
            },
            // A DRC reads a long journal before it answers. After that it watches its federate itself.
            "startupProbe": probe(&[], 5, 720),
            "livenessProbe": probe(&[], 20, 6),
            "readinessProbe": probe(&["--live"], 10, 1),
        });
        let labels =
            federate.needs.features.iter().map(|it| it.split_once('=').unwrap_or((it, "true")));
        let mut pod = self.pod(&federate.name, container, Some(OUT));
        self.keep_working_folder(&mut pod["spec"]);
        pod["spec"]["restartPolicy"] = "Never".into();
        pod["spec"]["nodeSelector"] =
            json!(Some(BTreeMap::from_iter(labels)).filter(|all| !all.is_empty()));
        pod
    }

    /// A container's own files end with it, and a federate's save files must not. So the folder is
    /// copied to the volume before the DRC starts, and that copy is mounted in its place.
    fn keep_working_folder(&self, pod: &mut Value) {
        let workdir = self.options.workdir.to_string_lossy();
        let federate = &mut pod["containers"][0];
        let seed = json!({
            "name": "seed",
            "image": federate["image"],
            "command": ["drc", "seed"],
            "args": [literal(&workdir), format!("{VOLUME}/{WORK}")],
            "volumeMounts": [{ "name": "data", "mountPath": VOLUME }],
            "resources": federate["resources"],
            "securityContext": federate["securityContext"],
        });
        if let Some(mounts) = federate["volumeMounts"].as_array_mut() {
            mounts.push(json!({ "name": "data", "mountPath": workdir, "subPath": WORK }));
        }
        pod["initContainers"] = json!([seed]);
    }

    fn fill(&self, text: &str) -> String {
        literal(&self.in_image(&expand(text, &[("out", OUT)])))
    }

    /// Refers to each secret by a variable, and adds its key to `keys`.
    fn join(&self, pieces: Vec<Piece<'_>>, keys: &mut BTreeSet<String>) -> String {
        String::from_iter(pieces.into_iter().map(|piece| match piece {
            Piece::Text(text) => self.fill(text),
            Piece::Secret(key) => {
                let reference = format!("$({})", variable_for(&key));
                keys.insert(key);
                reference
            }
        }))
    }

    fn secret_variable(&self, name: &str, key: &str) -> Value {
        let source = json!({ "name": self.name_of("passwords"), "key": key });
        json!({ "name": name, "valueFrom": { "secretKeyRef": source } })
    }

    fn state_flags(&self) -> Vec<String> {
        let key = self.federation.rti.is_none().then(|| format!("--key-file={KEY_FOLDER}/key"));
        [format!("--state={STATE}"), "--durability=host".into()].into_iter().chain(key).collect()
    }

    fn pod(&self, member: &str, mut container: Value, out: Option<&str>) -> Value {
        let mut volumes = vec![
            json!({ "name": "data", "persistentVolumeClaim": { "claimName": self.name_of(member) } }),
        ];
        let mut mounts = vec![json!({ "name": "data", "mountPath": VOLUME })];
        mounts.extend(out.map(|out| json!({ "name": "data", "mountPath": out, "subPath": "out" })));
        if self.federation.rti.is_none() {
            volumes.push(json!({ "name": "key", "secret": { "secretName": self.secret() } }));
            mounts.push(json!({ "name": "key", "mountPath": KEY_FOLDER, "readOnly": true }));
        }
        container["image"] = self.options.image.as_deref().unwrap_or(&self.name).into();
        container["volumeMounts"] = mounts.into();
        container["securityContext"] =
            json!({ "allowPrivilegeEscalation": false, "capabilities": { "drop": ["ALL"] } });
        json!({
            "metadata": { "labels": self.labels(member) },
            "spec": {
                "containers": [container],
                "volumes": volumes,
                "automountServiceAccountToken": false,
                "securityContext": {
                    "runAsNonRoot": true,
                    "runAsUser": USER,
                    "fsGroup": USER,
                    "fsGroupChangePolicy": "OnRootMismatch",
                    "seccompProfile": { "type": "RuntimeDefault" },
                },
            },
        })
    }

    /// Reading the file has made some paths absolute. In the image they begin elsewhere.
    fn in_image(&self, text: &str) -> String {
        match Path::new(text).strip_prefix(&self.options.folder) {
            Ok(rest) if self.options.folder.parent().is_some() => {
                let path = self.options.workdir.join(rest);
                path.components().as_path().to_string_lossy().into()
            }
            _ => text.into(),
        }
    }
}

fn variable_for(key: &str) -> String {
    format!("DRC_SECRET_{}", key.to_ascii_uppercase().replace('-', "_"))
}

/// Kubernetes expands `$(NAME)` in arguments and variables, and takes `$$` for `$`.
fn literal(text: &str) -> String {
    text.replace('$', "$$")
}
