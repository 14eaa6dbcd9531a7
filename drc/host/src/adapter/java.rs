//! Redirecting a Java program: the adapter's jars go before all of its own.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::Obstacle;

/// The packages of the APIs that an adapter may offer.
const PACKAGES: [&str; 2] = ["hla/rti1516e", "hla/rti1516_2025"];
const OLDER_PACKAGES: [(&str, &str); 3] =
    [("hla/rti/", "HLA 1.3"), ("hla/rti13/", "HLA 1.3"), ("hla/rti1516/", "IEEE 1516-2000")];
/// The client cannot run without it, and it comes in a jar of its own.
const PROTOBUF: &str = "com/google/protobuf/Message.class";
const SERVICE_FILE_BYTES: u64 = 4096;

/// The adapter's jars.
#[derive(Debug)]
pub(super) struct Jars {
    pub paths: Vec<PathBuf>,
    /// Each API's package, and the class that is its `RtiFactory`.
    providers: Vec<(&'static str, String)>,
}

impl Jars {
    pub fn read(paths: Vec<PathBuf>) -> Result<Self, String> {
        let (mut providers, mut has_protobuf) = (Vec::new(), false);
        for path in &paths {
            let mut jar = open(path).ok_or(format!("`{}` is not a jar", path.display()))?;
            has_protobuf |= jar.by_name(PROTOBUF).is_ok();
            providers.extend(PACKAGES.iter().filter_map(|&it| Some((it, provider(&mut jar, it)?))));
        }
        if providers.is_empty() {
            return Err("no jar there provides an RtiFactory".into());
        }
        if !has_protobuf {
            return Err("the protobuf classes that the client needs are not there".into());
        }
        Ok(Self { paths, providers })
    }

    /// Class files to put before the jars, by their paths.
    pub fn factories(&self) -> impl Iterator<Item = (String, Vec<u8>)> {
        self.providers.iter().map(|(package, provider)| {
            (format!("{package}/RtiFactoryFactory.class"), super::factory::class(package, provider))
        })
    }
}

/// Refuses a program whose jars hold an older API and neither of the newer ones.
pub(super) fn judge(jars: &[&PathBuf]) -> Result<(), Obstacle> {
    let jars: Vec<_> = jars.iter().filter_map(|path| open(path)).collect();
    let holds = |package: &str| {
        jars.iter().any(|jar| jar.file_names().flatten().any(|name| name.starts_with(package)))
    };
    match OLDER_PACKAGES.into_iter().find(|(package, _)| holds(package)) {
        Some((_, used)) if !PACKAGES.into_iter().any(holds) => {
            Err(Obstacle::OtherApi { used, offered: "IEEE 1516-2010 or later" })
        }
        _ => Ok(()),
    }
}

fn open(path: &Path) -> Option<ZipArchive<File>> {
    ZipArchive::new(File::open(path).ok()?).ok()
}

fn provider(jar: &mut ZipArchive<File>, package: &str) -> Option<String> {
    let name = format!("META-INF/services/{}.RtiFactory", package.replace('/', "."));
    let mut text = String::new();
    jar.by_name(&name).ok()?.take(SERVICE_FILE_BYTES).read_to_string(&mut text).ok()?;
    let mut classes = text.lines().filter_map(|line| line.split('#').next()).map(str::trim);
    classes.find(|class| !class.is_empty()).map(|class| class.replace('.', "/"))
}
