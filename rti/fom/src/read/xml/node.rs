//! Elements by local name, with the difference between the formats hidden.

use std::borrow::Cow;

use crate::error::Fault;
use crate::read::declarations::Reference;
use crate::read::text::Lines;

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub(super) xml: roxmltree::Node<'a, 'a>,
    pub(super) lines: &'a Lines,
    /// Where the parsed text starts in the file.
    pub(super) offset: usize,
}

/// A property of an element, trimmed. It is never empty or `NA`.
pub(super) struct Property<'a> {
    pub(super) text: Cow<'a, str>,
    pub(super) line: u32,
}

impl<'a> Node<'a> {
    pub(super) fn tag(self) -> &'a str {
        self.xml.tag_name().name()
    }

    pub(super) fn line(self) -> u32 {
        self.lines.at(self.offset + self.xml.range().start)
    }

    pub(super) fn elements(self) -> impl DoubleEndedIterator<Item = Self> {
        self.xml.children().filter(|xml| xml.is_element()).map(move |xml| Self { xml, ..self })
    }

    pub(super) fn children(self, tag: &'a str) -> impl DoubleEndedIterator<Item = Self> {
        self.elements().filter(move |child| child.tag() == tag)
    }

    /// The `row` elements of the `table` elements in this one.
    pub(super) fn rows(self, table: &'a str, row: &'a str) -> impl Iterator<Item = Self> {
        self.children(table).flat_map(move |table| table.children(row))
    }

    /// The element's own text, which comments may interrupt.
    fn text(self) -> Cow<'a, str> {
        let mut parts =
            self.xml.children().filter(|xml| xml.is_text()).filter_map(|xml| xml.text());
        match (parts.next().unwrap_or_default(), parts.next()) {
            (only, None) => only.trim().into(),
            (first, Some(second)) => {
                let whole: String = [first, second].into_iter().chain(parts).collect();
                whole.trim().to_owned().into()
            }
        }
    }

    /// The values of `key`: an XML attribute in the 2000 format, child elements in later ones.
    fn raw(self, key: &'a str) -> impl Iterator<Item = Property<'a>> {
        let attribute = self.xml.attributes().find(|attribute| attribute.name() == key);
        let attribute = attribute.map(|attribute| (attribute.value().trim().into(), self));
        let children = self.children(key).map(|child| (child.text(), child));
        attribute
            .into_iter()
            .chain(children)
            .filter(|(text, _)| !text.is_empty())
            .map(move |(text, node)| Property { text, line: node.line() })
    }

    pub(super) fn all(self, key: &'a str) -> impl Iterator<Item = Property<'a>> {
        self.raw(key).filter(|property| property.text != "NA")
    }

    pub(super) fn get(self, key: &'a str) -> Option<Property<'a>> {
        self.all(key).next()
    }

    pub(super) fn string(self, key: &'a str) -> Option<String> {
        self.get(key).map(|property| property.text.into_owned())
    }

    pub(super) fn name(self) -> Result<String, Fault> {
        let name = self.raw("name").next().map(|name| name.text.into_owned());
        name.ok_or_else(|| {
            Fault::invalid(self.line(), format!("this <{}> has no name", self.tag()))
        })
    }

    pub(super) fn reference(self, key: &'a str) -> Option<Reference> {
        self.get(key).map(|property| Reference::to(&property.text, property.line))
    }

    /// The value of `key` as `parse` reads it. `expected` says what it accepts.
    pub(super) fn parsed<T>(
        self,
        key: &'a str,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        let Some(Property { text, line }) = self.get(key) else { return Ok(None) };
        parse(&text).map(Some).ok_or_else(|| {
            let owner = self.name().unwrap_or_else(|_| self.tag().to_owned());
            Fault::invalid(line, format!("the {key} of `{owner}` is `{text}`; expected {expected}"))
        })
    }

    /// Refuses a child that is nearly one of `known`: skipping it would silently lose its content.
    pub(super) fn check_spelling(self, known: &[&str]) -> Result<(), Fault> {
        let namespace = self.xml.tag_name().namespace();
        for child in self.elements().filter(|child| !known.contains(&child.tag())) {
            let tag = child.tag().to_ascii_lowercase();
            let close = |known: &&&str| {
                tag.len().abs_diff(known.len()) <= 1
                    && strsim::osa_distance(&tag, &known.to_ascii_lowercase()) <= 1
            };
            if child.xml.tag_name().namespace() == namespace
                && let Some(meant) = known.iter().find(close)
            {
                let cause = format!("unknown element <{}>; did you mean <{meant}>?", child.tag());
                return Err(Fault::invalid(child.line(), cause));
            }
        }
        Ok(())
    }
}
