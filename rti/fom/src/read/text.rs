//! Character encodings and line numbers.

use quick_xml::events::Event;

/// Decodes by the byte order mark, else by the XML declaration, else as UTF-8. A byte that does
/// not decode becomes U+FFFD, which is harmless in a comment and refused in a name.
pub(super) fn decode(bytes: &[u8]) -> String {
    let declared = match quick_xml::Reader::from_reader(bytes.trim_ascii_start()).read_event() {
        Ok(Event::Decl(declaration)) => declaration.encoder(),
        _ => None,
    };
    let (text, ..) = declared.unwrap_or(encoding_rs::UTF_8).output_encoding().decode(bytes);
    // C strings and DOS editors leave an end mark.
    text.trim_end_matches(['\0', '\x1a']).replace("\r\n", "\n").replace('\r', "\n")
}

/// The line of one offset. [`Lines`] is for many.
pub(super) fn line_at(text: &str, offset: usize) -> u32 {
    text.as_bytes()[..offset].iter().filter(|&&byte| byte == b'\n').count() as u32 + 1
}

/// Finds lines by bisection, since counting anew for each element would take quadratic time.
pub(super) struct Lines(Vec<usize>);

impl Lines {
    pub(super) fn of(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(offset, _)| offset).collect())
    }

    pub(super) fn at(&self, offset: usize) -> u32 {
        self.0.partition_point(|&end| end < offset) as u32 + 1
    }
}
