//! Packs the classes into a jar that is the same in every build.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

use crate::Outcome;
use crate::edition::Edition;

pub fn pack(classes: &Path, jar: &Path) -> Outcome {
    let manifest = format!(
        "Manifest-Version: 1.0\nAutomatic-Module-Name: drc.hla\nImplementation-Version: {}\n",
        env!("CARGO_PKG_VERSION")
    );
    let mut entries = vec![("META-INF/MANIFEST.MF".to_owned(), manifest.into_bytes())];
    for edition in [Edition::Evolved, Edition::Hla4] {
        let (api, library) = (edition.api(), edition.library());
        let factory = format!("{library}.Factory\n");
        let times = format!("{library}.FloatTimeFactory\n{library}.IntegerTimeFactory\n");
        entries.push((format!("META-INF/services/{api}.RtiFactory"), factory.into_bytes()));
        let service = format!("{}.LogicalTimeFactory", edition.logical_time());
        entries.push((format!("META-INF/services/{service}"), times.into_bytes()));
    }
    for path in crate::files(classes)? {
        entries.push((path.strip_prefix(classes)?.display().to_string(), fs::read(&path)?));
    }

    // The agent reads classes straight from the jar, so they are not compressed.
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Stored)
        .last_modified_time(DateTime::default());
    let mut writer = ZipWriter::new(File::create(jar)?);
    for (name, bytes) in entries {
        writer.start_file(name, options)?;
        writer.write_all(&bytes)?;
    }
    writer.finish()?;
    Ok(())
}
