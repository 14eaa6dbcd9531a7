//! Why two modules do not go together.

use std::fmt::Display;

use crate::{Declared, ModuleId, Origin};

/// The module being merged, or the standard MIM.
#[derive(Clone, Copy)]
pub(super) struct Part(pub(super) Option<ModuleId>);

impl Part {
    pub(super) fn at(self, line: u32) -> Origin {
        Origin { module: self.0, line }
    }

    /// Modules often carry an older edition of the MIM. What they say of its elements is ignored.
    pub(super) fn may_change(self, element: Origin) -> bool {
        self.0.is_none() || !element.is_standard()
    }
}

/// An error whose modules have not yet been named.
#[derive(Debug)]
pub(super) enum Refusal {
    Invalid { origin: Origin, cause: String },
    Conflict { subject: String, here: Declared<String>, there: Declared<String> },
}

/// Two declarations of one property that differ.
pub(super) struct Clash<T> {
    pub(super) here: Declared<T>,
    pub(super) there: Declared<T>,
}

impl<T> Clash<T> {
    pub(super) fn shown(self, subject: String, show: impl Fn(&T) -> String) -> Refusal {
        let show = |side: Declared<T>| Declared { value: show(&side.value), origin: side.origin };
        Refusal::Conflict { subject, here: show(self.here), there: show(self.there) }
    }

    pub(super) fn over(self, subject: String) -> Refusal
    where
        T: Display,
    {
        self.shown(subject, |value| format!("`{value}`"))
    }
}

/// Sets a property that is not yet set. Otherwise `value`, if given, must be the same.
pub(super) fn agree<T: Clone + PartialEq>(
    property: &mut Option<Declared<T>>,
    value: Option<T>,
    origin: Origin,
) -> Result<(), Clash<T>> {
    let Some(value) = value else { return Ok(()) };
    let there = property.get_or_insert_with(|| Declared { value: value.clone(), origin });
    if there.value == value {
        return Ok(());
    }
    Err(Clash { here: Declared { value, origin }, there: there.clone() })
}
