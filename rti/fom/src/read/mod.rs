//! From the bytes of a module to what it declares.

mod archive;
pub(crate) mod declarations;
mod fed;
mod format_1;
mod limits;
mod lists;
pub(crate) mod standard;
mod text;
mod xml;

pub use archive::{UnzipError, is_zip, unzip};
use declarations::Declarations;

pub use self::limits::Limits;
use crate::Error;
use crate::error::Fault;

/// A module as a federate hands it over: in any format and encoding, zipped or not.
#[derive(Debug, Clone, Copy)]
pub struct Source<'a> {
    /// What messages call it. Usually its file name.
    pub designator: &'a str,
    /// Its content.
    pub bytes: &'a [u8],
}

impl<'a> Source<'a> {
    /// A module called `designator`.
    pub fn new(designator: &'a str, bytes: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self { designator, bytes: bytes.as_ref() }
    }
}

/// A module as text.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Text {
    /// First, so that modules sort by content: clients differ in what they call a file.
    pub(crate) content: String,
    pub(crate) designator: String,
}

impl Text {
    pub(crate) fn decode(source: Source<'_>, limits: &Limits) -> Result<Self, Error> {
        let mut designator = source.designator.to_owned();
        let refuse = |error: UnzipError| {
            Fault::unreadable(None, error.to_string()).within(source.designator)
        };
        let unzipped;
        let bytes = if is_zip(source.bytes) {
            let entry = archive::only_entry(source.bytes, limits.max_bytes).map_err(refuse)?;
            // The protocol gives a zipped module no name but that of its entry.
            if !designator.to_ascii_lowercase().ends_with(".zip") && !entry.name.is_empty() {
                designator = entry.name;
            }
            unzipped = entry.content;
            &unzipped
        } else if source.bytes.len() > limits.max_bytes {
            return Err(refuse(UnzipError::TooLarge { limit: limits.max_bytes }));
        } else {
            source.bytes
        };
        let bytes = if limits.strict_text { bytes.into() } else { format_1::transcode(bytes) };
        let content = text::decode(&bytes);
        Ok(Self { content, designator })
    }

    pub(crate) fn parse(&self, limits: &Limits) -> Result<Declarations, Error> {
        let text = &self.content;
        let declarations = match text.trim_start().chars().next() {
            _ if text.bytes().take(4).any(|byte| byte == 0) => Err(Fault::unreadable(
                None,
                "it is UTF-16 without a byte order mark, UTF-32 or not text; save it as UTF-8",
            )),
            Some('<') => xml::read(text, limits),
            Some('(' | ';') => fed::read(text, limits),
            Some(_) => Err(Fault::unreadable(
                text::line_at(text, text.len() - text.trim_start().len()),
                "this is neither XML nor a FED file, which start with `<` and `(`",
            )),
            None => Err(Fault::unreadable(None, "the module is empty")),
        };
        declarations.and_then(Declarations::checked).map_err(|fault| fault.within(&self.designator))
    }
}
