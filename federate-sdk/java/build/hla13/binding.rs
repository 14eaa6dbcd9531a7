//! The two bindings, and the packages of each.

use crate::folder::Folder;

#[derive(Clone, Copy, PartialEq)]
pub enum Binding {
    /// `hla.rti`, whose types are interfaces.
    Standard,
    /// `hla.rti13.java1`, which mirrors the C++ API. Its times are bytes, and its tags strings.
    Java1,
}

impl Binding {
    pub fn pick<T>(self, standard: T, java1: T) -> T {
        if self == Self::Standard { standard } else { java1 }
    }

    pub fn api(self) -> &'static str {
        self.pick("hla.rti", "hla.rti13.java1")
    }

    /// What comes before the names of the classes that vendors added to the standard's.
    pub fn extras(self) -> &'static str {
        self.pick("jlc.", "")
    }
}

pub struct Sources<'a> {
    pub binding: Binding,
    pub folder: &'a mut Folder,
}

impl Sources<'_> {
    /// The name may begin with a subpackage.
    pub fn add_api(&mut self, name: &str, declaration: &str) {
        let api = self.binding.api();
        self.folder.add(&format!("{api}.{name}"), &[api], declaration);
    }

    pub fn add_library(&mut self, name: &str, declaration: &str) {
        let api = self.binding.api();
        let imports = [api, "drc.hla", "drc.hla.hla13", "drc.hla.older"];
        self.folder.add(&format!("drc.{api}.{name}"), &imports, declaration);
    }
}
