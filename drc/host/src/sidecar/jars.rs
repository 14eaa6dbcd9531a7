//! Object models inside a federate's jar. The vendor's Java client sends only their URL, and the RTI
//! may be on another machine.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStringExt;

use bytes::Bytes;
use percent_encoding::percent_decode_str;
use rti_protocol::frame::DEFAULT_MAX_FRAME_BYTES;
use rti_protocol::messages::FileFomModule;
use rti_protocol::modules;

/// The call with each `jar:file:` module in place of its URL, if it has any. The RTI refuses a URL
/// that is left.
#[inline]
pub fn fill_in(call: &[u8]) -> Option<Bytes> {
    let open = |url: &str, _| {
        let (jar, entry) = url.strip_prefix("jar:file:")?.split_once("!/")?;
        let warn =
            |cause: &io::Error| tracing::warn!("cannot read `{}`: {cause}", url.escape_debug());
        read(jar, entry).inspect_err(warn).ok()
    };
    modules::may_name_modules(call).then(|| modules::with_contents(call, open).ok()?)?
}

fn read(jar: &str, entry: &str) -> io::Result<FileFomModule> {
    let jar = jar.strip_prefix("//localhost").or(jar.strip_prefix("//")).unwrap_or(jar);
    let jar = std::path::PathBuf::from(OsString::from_vec(percent_decode_str(jar).collect()));
    if !jar.metadata()?.is_file() {
        return Err(io::Error::other("the jar is not a file"));
    }
    // Spring Boot marks its folder of classes as if that were an archive too.
    let entry = percent_decode_str(entry).decode_utf8_lossy().replace("!/", "/");
    let (mut archive, mut content) = (zip::ZipArchive::new(File::open(jar)?)?, Vec::new());
    archive.by_name(&entry)?.take(DEFAULT_MAX_FRAME_BYTES as u64).read_to_end(&mut content)?;
    if content.len() == DEFAULT_MAX_FRAME_BYTES {
        return Err(io::Error::other("it has 64 MiB or more"));
    }
    // The folder is left out, so that a life on another host makes the same call.
    let name = entry.rsplit('/').next().unwrap_or_default().into();
    Ok(FileFomModule { name, content: content.into() })
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use rti_protocol::body;
    use rti_protocol::messages::fom_module::Source;
    use rti_protocol::messages::{
        FomModule, FomModuleSet, JoinFederationExecutionWithModulesRequest as Join,
    };

    use super::*;

    fn join(sources: [Source; 2]) -> Bytes {
        let fom_module = sources.map(|it| FomModule { source: Some(it) }).into();
        body::call(&Join {
            federate_type: "pump".into(),
            federation_name: "Plant".into(),
            additional_fom_modules: Some(FomModuleSet { fom_module }),
        })
    }

    #[test]
    fn a_module_is_read_from_its_jar_and_any_other_name_is_left() {
        let folder = tempfile::tempdir().unwrap();
        let mut jar = zip::ZipWriter::new(File::create(folder.path().join("my app.jar")).unwrap());
        jar.start_file("foms/a b.xml", zip::write::SimpleFileOptions::default()).unwrap();
        jar.write_all(b"<model/>").unwrap();
        jar.finish().unwrap();
        let url = |entry| {
            Source::Url(format!("jar:file:{}/my%20app.jar!/{entry}", folder.path().display()))
        };
        let other = || Source::Url("other.xml".into());
        let file =
            Source::File(FileFomModule { name: "a b.xml".into(), content: "<model/>".into() });
        assert_eq!(fill_in(&join([url("foms/a%20b.xml"), other()])), Some(join([file, other()])));
        assert_eq!(fill_in(&join([url("absent.xml"), other()])), None);
    }
}
