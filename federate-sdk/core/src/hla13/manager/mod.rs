//! The `Manager` classes of HLA 1.3. They are the classes of the MOM under other names, and their
//! values are texts.

mod orders;
mod reports;

use std::sync::LazyLock;

/// The handles of added members count from here, far above those of any model.
const FIRST_ADDED: u32 = 0x00ff_ff00;

/// A name in `facts/hla13_manager.txt`.
struct Row {
    /// `class`, `added`, or the type of a value.
    kind: &'static str,
    /// The only class in which it holds.
    class: Option<&'static str>,
    old: &'static str,
    modern: String,
}

static ROWS: LazyLock<Vec<Row>> = LazyLock::new(|| {
    let lines = include_str!("../../../facts/hla13_manager.txt").lines();
    let lines = lines.filter(|it| !it.starts_with('#')).filter_map(|it| it.split_once(' '));
    lines.flat_map(|(kind, names)| names.split(' ').map(move |name| Row::new(kind, name))).collect()
});

impl Row {
    fn new(kind: &'static str, name: &'static str) -> Self {
        let (class, name) =
            name.split_once('.').map_or((None, name), |(it, name)| (Some(it), name));
        let (old, modern) = match name.split_once('=') {
            Some((old, modern)) => (old, modern.into()),
            // An abbreviation keeps its capitals.
            None if name.as_bytes()[1].is_ascii_uppercase() => (name, format!("HLA{name}")),
            None => (name, format!("HLA{}{}", name[..1].to_lowercase(), &name[1..])),
        };
        Self { kind, class, old, modern }
    }

    /// Whether it is a member that may belong to the class of this name in HLA 4.
    fn suits(&self, class: &str) -> bool {
        let last = class.rsplit('.').next().unwrap_or_default();
        self.kind != "class" && self.class.is_none_or(|it| it == old_part(last))
    }
}

fn classes() -> impl Iterator<Item = &'static Row> {
    ROWS.iter().filter(|row| row.kind == "class")
}

fn added() -> impl Iterator<Item = (u32, &'static Row)> {
    (FIRST_ADDED..).zip(ROWS.iter().filter(|row| row.kind == "added"))
}

fn member(class: &str, modern: &str) -> Option<&'static Row> {
    ROWS.iter().find(|row| row.kind != "added" && row.modern == modern && row.suits(class))
}

fn old_part(modern: &str) -> &str {
    classes().find(|row| row.modern == modern).map_or(modern, |row| row.old)
}

/// Whether a class of HLA 4 belongs to the MOM. Here and below, a class's name has no root.
pub(super) fn is_modern(class: &str) -> bool {
    class.split('.').next() == Some("HLAmanager")
}

pub(super) fn modern_class(old: &str) -> Option<String> {
    let part = |old| Some(&*classes().find(|row| row.old.eq_ignore_ascii_case(old))?.modern);
    Some(old.split('.').map(part).collect::<Option<Vec<_>>>()?.join(".")).filter(|it| is_modern(it))
}

pub(super) fn old_class(modern: &str) -> String {
    Vec::from_iter(modern.split('.').map(old_part)).join(".")
}

pub(super) fn modern_member(old: &str) -> Option<&'static str> {
    Some(&ROWS.iter().find(|row| row.kind != "class" && row.old.eq_ignore_ascii_case(old))?.modern)
}

pub(super) fn old_member(class: &str, modern: &str) -> Option<&'static str> {
    Some(member(class, modern)?.old)
}

pub(super) fn added_handle(class: &str, old: &str) -> Option<u32> {
    Some(added().find(|(_, row)| row.old.eq_ignore_ascii_case(old) && row.suits(class))?.0)
}

pub(super) fn added_name(class: &str, handle: u32) -> Option<&'static str> {
    Some(added().find(|(it, row)| *it == handle && row.suits(class))?.1.old)
}

/// The letters and digits of a text, in lower case.
pub(super) fn letters(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphanumeric).map(|it| it.to_ascii_lowercase()).collect()
}

/// The texts of a type that the MOM has as a number.
fn enumerators(kind: &str) -> &'static [(i32, &'static str)] {
    match kind {
        "flag" => &[(0, "False"), (1, "True"), (0, "0"), (1, "1")],
        "federateState" => &[(1, "Running"), (3, "Saving"), (5, "Restoring")],
        "timeState" => &[(0, "Idle"), (1, "Advance Pending")],
        "ownership" => &[(0, "Unowned"), (1, "Owned")],
        "ordering" => &[(0, "Receive"), (1, "Timestamp")],
        "resignAction" => &[
            (1, "Release attributes"),
            (2, "Delete objects"),
            (5, "Delete objects and release attributes"),
            (3, "No action"),
        ],
        _ => &[],
    }
}

/// The kind of handle that a type names, and whether it is one, a list `[]` or counts `{}`.
fn handle_type(name: &str) -> Option<(super::handles::Kind, &str)> {
    use super::handles::Kind::*;
    let (kind, form) = name.split_at(name.find(['[', '{']).unwrap_or(name.len()));
    let kinds = [Federate, ObjectClass, Attribute, InteractionClass, Object];
    Some((kinds.into_iter().find(|it| format!("{it:?}") == kind)?, form))
}
