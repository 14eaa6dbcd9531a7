//! From the bytes of a module to what it declares.

mod archive;
pub(crate) mod declarations;
mod fed;
mod format_1;
mod lists;
pub(crate) mod standard;
mod text;
mod xml;

use serde::{Deserialize, Serialize};

pub use archive::{UnzipError, is_zip, unzip};
use declarations::Declarations;

use crate::Error;
use crate::error::Fault;

/// What a module may cost before it is refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// The size of one module, unzipped.
    pub max_bytes: usize,
    /// The levels of nested elements or parentheses.
    pub max_depth: usize,
    /// Only stored state of format 1 lacks this.
    #[serde(default)]
    strict_text: bool,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_bytes: 64 << 20, max_depth: 256, strict_text: true }
    }
}

impl Limits {
    /// Limits other than the default ones.
    pub fn new(max_bytes: usize, max_depth: usize) -> Self {
        Self { max_bytes, max_depth, strict_text: true }
    }

    /// Parsed, an element takes many times its size, so a file of tiny ones is cut off earlier.
    fn max_nodes(&self) -> usize {
        self.max_bytes / 16 + 1024
    }

    fn too_many_nodes(&self) -> Fault {
        let nodes = self.max_nodes();
        Fault::unreadable(None, format!("it has more than {nodes} elements (--max-fom-size)"))
    }

    fn too_deep(&self, line: u32) -> Fault {
        let levels = self.max_depth;
        Fault::unreadable(
            line,
            format!("it is nested deeper than the limit of {levels} levels (--max-fom-depth)"),
        )
    }
}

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

/// The descendants of `top` in the order of the file, each with the position of its parent.
fn flatten<N: Copy, I>(top: N, children: impl Fn(N) -> I) -> Vec<(Option<usize>, N)>
where
    I: DoubleEndedIterator<Item = N>,
{
    let mut flat = Vec::new();
    let mut pending: Vec<_> = children(top).rev().map(|node| (None, node)).collect();
    while let Some((parent, node)) = pending.pop() {
        pending.extend(children(node).rev().map(|child| (Some(flat.len()), child)));
        flat.push((parent, node));
    }
    flat
}
