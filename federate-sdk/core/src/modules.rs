//! Reads the FOM modules that a call names, since the RTI may be on another host.

use std::ffi::OsString;
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use bytes::Bytes;
use percent_encoding::percent_decode_str;
use rti_protocol::messages::FileFomModule;
use rti_protocol::modules::{self, Part};
use rti_protocol::{Exception, body};

/// A create or a join with the contents in place of each designator, or the response that refuses it.
pub(crate) fn with_contents(call: &[u8]) -> Result<Vec<u8>, Bytes> {
    let mut refusal = None;
    let filled = modules::with_contents(call, |designator, part| {
        open(designator)
            .map_err(|cause| _ = refusal.get_or_insert(unreadable(designator, part, &cause)))
            .ok()
    });
    let filled = filled.map_err(|error| {
        body::exception(Exception::RtiInternalError, format!("the call is malformed: {error}"))
    })?;
    refusal.map_or_else(|| Ok(filled.as_deref().unwrap_or(call).to_vec()), Err)
}

fn unreadable(designator: &str, part: Part, cause: &io::Error) -> Bytes {
    let exception =
        if part == Part::Mim { Exception::CouldNotOpenMim } else { Exception::CouldNotOpenFom };
    let folder = std::env::current_dir().unwrap_or_default();
    body::exception(
        exception,
        format!("cannot read `{designator}` from {}: {cause}", folder.display()),
    )
}

pub(crate) fn open(designator: &str) -> io::Result<FileFomModule> {
    let path = match designator.split_once(':') {
        // OpenRTI's programs write the module here as it is, with no escapes.
        Some(("data", rest)) => {
            let content = rest.split_once(',').map_or("", |(_, content)| content).to_owned();
            return Ok(FileFomModule { name: "data".into(), content: content.into() });
        }
        Some(("file", rest)) => {
            let path = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
            PathBuf::from(OsString::from_vec(percent_decode_str(path).collect()))
        }
        Some((_, rest)) if rest.starts_with("//") => {
            return Err(io::Error::other(
                "only paths and `file:` URLs are read; download it first",
            ));
        }
        _ => PathBuf::from(designator),
    };
    // The folder is left out, so that a life on another host makes the same call.
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    Ok(FileFomModule { name, content: std::fs::read(path)?.into() })
}

#[cfg(test)]
mod tests {
    use rti_protocol::messages::fom_module::Source;
    use rti_protocol::messages::{
        CreateFederationExecutionWithMimRequest as Create, FomModule, FomModuleSet,
    };
    use rti_protocol::modules::STANDARD_MIM;

    use super::*;
    use crate::edition::exception_in;

    fn created(module: &str, mim: &str) -> Result<Create, String> {
        let named = |url: &str| FomModule { source: Some(Source::Url(url.into())) };
        let call = body::call(&Create {
            federation_name: "Plant".into(),
            fom_modules: Some(FomModuleSet { fom_module: vec![named(module)] }),
            mim_module: Some(named(mim)),
        });
        with_contents(&call)
            .map(|call| body::decode_call(&call.into()).unwrap())
            .map_err(|refusal| exception_in(&refusal).unwrap().exception_name)
    }

    #[test]
    fn a_module_is_read_by_its_path_or_its_url() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a b.xml"), "<model/>").unwrap();
        let folder = folder.path().display();
        let forms = [
            format!("{folder}/a b.xml"),
            format!("file:{folder}/a%20b.xml"),
            format!("file://{folder}/a%20b.xml"),
            "data:,<model/>".into(),
        ];
        for designator in forms {
            let create = created(&designator, STANDARD_MIM).unwrap();
            let module = create.fom_modules.unwrap().fom_module.remove(0).source;
            assert!(matches!(module, Some(Source::File(file)) if file.content == "<model/>"));
            assert_eq!(create.federation_name, "Plant");
        }
    }

    #[test]
    fn a_module_that_cannot_be_read_earns_the_exception_of_its_kind() {
        assert_eq!(created("absent.xml", "data:,").unwrap_err(), "CouldNotOpenFOM");
        assert_eq!(created("data:,", "absent.xml").unwrap_err(), "CouldNotOpenMIM");
    }
}
