//! Redirecting a C++ program: the adapter is preloaded, and stands in for the libraries it names.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::Obstacle;
use super::elf::Binary;

/// What programs of the open RTIs ask for. A start script hides which, so all are provided.
const USUAL_NAMES: [&str; 6] = [
    "librti1516e.so.1",
    "libfedtime1516e.so.1",
    "libRTI1516e.so.1",
    "libFedTime1516e.so.1",
    "librti1516e64.so",
    "libfedtime1516e64.so",
];
/// Portico's programs ask for these on behalf of its RTI, which runs in a JVM.
const JVM_NAMES: [&str; 2] = ["libjvm.so", "libjsig.so"];
const SYSTEM_FOLDERS: [&str; 4] = ["/lib", "/lib64", "/usr/lib", "/usr/lib64"];

/// Namespaces and classes, as they are mangled.
const VENDOR_SCOPES: [&str; 5] =
    ["5certi", "6libhla", "7OpenRTI", "12portico1516e", "14RTI1516fedTime"];
const APIS: [(&str, &str); 5] = [
    ("8rti1516e", "IEEE 1516-2010 (HLA Evolved)"),
    ("12rti1516_2025", "IEEE 1516-2025 (HLA 4)"),
    ("7rti1516", "IEEE 1516-2000"),
    ("3RTI", "HLA 1.3"),
    ("5rti13", "HLA 1.3"),
];
const FACTORY: &str = "20RTIambassadorFactory19createRTIambassador";

/// The adapter's shared library.
#[derive(Debug)]
pub(super) struct SharedLibrary {
    pub path: PathBuf,
    binary: Binary,
    api: (&'static str, &'static str),
}

impl SharedLibrary {
    /// `None` unless the file is a library that makes RTI ambassadors.
    pub fn read(path: &Path) -> Option<Self> {
        Self::new(path.into(), Binary::read(path)?)
    }

    fn new(path: PathBuf, binary: Binary) -> Option<Self> {
        let api = api_of(binary.definitions.iter().filter(|name| name.contains(FACTORY)))?;
        Some(Self { path, binary, api })
    }

    pub fn serves(&self, program: &Binary) -> bool {
        api_of(program.imports.iter()) == Some(self.api)
    }

    /// Refuses a program that cannot work. Otherwise lists the standard's functions that it imports
    /// and the adapter lacks, which matter only if it calls them.
    pub fn judge<'a>(&self, program: &'a Binary) -> Result<Vec<&'a str>, Obstacle> {
        if let Some((_, used)) = api_of(program.imports.iter()).filter(|&api| api != self.api) {
            return Err(Obstacle::OtherApi { used, offered: self.api.1 });
        }
        if program.machine != self.binary.machine {
            return Err(Obstacle::OtherMachine);
        }
        if has_old_strings(program) && !has_old_strings(&self.binary) {
            return Err(Obstacle::OldStringAbi);
        }
        let offered: HashSet<&String> = self.binary.definitions.iter().collect();
        let lacking = program.imports.iter().filter(|name| !offered.contains(name));
        let private = |name: &&String| VENDOR_SCOPES.iter().any(|it| scope(name).starts_with(it));
        if let Some(symbol) = lacking.clone().find(private) {
            return Err(Obstacle::PrivateSymbol { symbol: symbol.clone() });
        }
        // The time factory is in a library of its own.
        let standard = |name: &&str| {
            scope(name).starts_with(self.api.0) && !name.contains("LogicalTimeFactoryFactory")
        };
        Ok(lacking.map(String::as_str).filter(standard).collect())
    }

    /// The library that a link called `name` should lead to.
    pub fn target(&self, name: &str) -> PathBuf {
        let own = self.path.file_name().unwrap_or_default().to_string_lossy();
        let time = self.path.with_file_name(own.replacen("librti", "libfedtime", 1));
        let wants_time = name.to_ascii_lowercase().contains("fedtime");
        if wants_time && time.is_file() { time } else { self.path.clone() }
    }
}

/// Whether the program calls an RTI in a shared library.
pub(super) fn imports_rti(program: &Binary) -> bool {
    api_of(program.imports.iter()).is_some()
}

/// Whether an RTI is linked into the program itself. A stripped one shows it only in its bytes.
pub(super) fn embeds_rti(path: &Path, program: &Binary) -> bool {
    let needs_rti = program.needed.iter().any(|name| is_rti_library(name));
    !program.dynamic
        || !imports_rti(program)
            && !needs_rti
            && super::obstacle::contains(path, b"RTIinternalError")
}

pub(super) fn is_rti_library(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    name.starts_with("librti") || name.starts_with("libfedtime")
}

/// The names under which the adapter must be found.
pub(super) fn link_names(program: Option<(&Path, &Binary)>) -> BTreeSet<String> {
    let mut names = BTreeSet::from(USUAL_NAMES.map(String::from));
    if let Some((path, binary)) = program {
        let stands_in = |name: &&String| {
            !name.contains('/') && is_rti_library(name)
                || JVM_NAMES.contains(&name.as_str()) && !is_installed(name, path, binary)
        };
        names.extend(binary.needed.iter().filter(stands_in).cloned());
    }
    names
}

fn is_installed(library: &str, path: &Path, program: &Binary) -> bool {
    let origin = path.parent().unwrap_or(path).to_string_lossy();
    let own = program.search_path.iter().map(|folder| {
        PathBuf::from(folder.replace("${ORIGIN}", &origin).replace("$ORIGIN", &origin))
    });
    let users = std::env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
    let mut folders =
        own.chain(std::env::split_paths(&users)).chain(SYSTEM_FOLDERS.map(Into::into));
    folders.any(|folder| folder.join(library).is_file())
}

/// A mangled name from its outermost namespace or class on.
fn scope(symbol: &str) -> &str {
    symbol.trim_start_matches(|letter: char| !letter.is_ascii_digit())
}

fn api_of<'a>(
    symbols: impl Iterator<Item = &'a String> + Clone,
) -> Option<(&'static str, &'static str)> {
    APIS.into_iter().find(|(name, _)| symbols.clone().any(|it| scope(it).starts_with(name)))
}

/// The API passes `std::wstring`, which is `SbIw…` in the old ABI and in `__cxx11` in the new.
fn has_old_strings(binary: &Binary) -> bool {
    let mentions = |text| binary.imports.iter().any(|name| name.contains(text));
    mentions("SbIwSt11char_traitsIw") && !mentions("cxx11")
}

#[cfg(test)]
mod tests {
    use super::*;

    const CREATE: &str = "_ZN8rti1516e20RTIambassadorFactory19createRTIambassadorEv";

    fn judged(imports: &[&str]) -> Result<Vec<String>, Obstacle> {
        let adapter = Binary { definitions: vec![CREATE.into()], ..Binary::default() };
        let imports = imports.iter().map(|&name| name.into()).collect();
        let program = Binary { imports, ..Binary::default() };
        let lacking = SharedLibrary::new("adapter.so".into(), adapter).unwrap().judge(&program)?;
        Ok(lacking.into_iter().map(String::from).collect())
    }

    #[test]
    fn older_apis_are_named() {
        for (symbol, used) in [
            ("_ZN3RTI13RTIambassadorC1Ev", "HLA 1.3"),
            ("_ZN7rti151620RTIambassadorFactoryC1Ev", "IEEE 1516-2000"),
        ] {
            assert_eq!(judged(&[symbol]), Err(Obstacle::OtherApi { used, offered: APIS[0].1 }));
        }
    }

    #[test]
    fn a_vendors_own_class_is_refused() {
        let symbol = "_ZN14RTI1516fedTimeC1Ed";
        assert_eq!(
            judged(&[CREATE, symbol]),
            Err(Obstacle::PrivateSymbol { symbol: symbol.into() })
        );
    }

    #[test]
    fn the_old_string_abi_is_refused() {
        let old = "_ZNSbIwSt11char_traitsIwESaIwEED1Ev";
        assert_eq!(judged(&[CREATE, old]), Err(Obstacle::OldStringAbi));
    }

    #[test]
    fn a_missing_standard_function_is_only_listed() {
        let encode = "_ZNK8rti1516e14FederateHandle6encodeERNS_18VariableLengthDataE";
        let own = "_ZN5model4stepERN8rti1516e13RTIambassadorE";
        assert_eq!(judged(&[CREATE, encode, own]), Ok(vec![encode.into()]));
    }

    #[test]
    fn only_rti_libraries_and_a_missing_jvm_are_stood_in_for() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("libjsig.so"), "").unwrap();
        let program = Binary {
            needed: ["librti1516e64d.so", "libjvm.so", "libjsig.so", "libm.so.6"]
                .map(Into::into)
                .into(),
            search_path: vec!["$ORIGIN".into()],
            ..Binary::default()
        };
        let mut names = link_names(Some((&folder.path().join("federate"), &program)));
        names.retain(|name| !USUAL_NAMES.contains(&name.as_str()));
        assert_eq!(Vec::from_iter(names), ["libjvm.so", "librti1516e64d.so"]);
    }
}
