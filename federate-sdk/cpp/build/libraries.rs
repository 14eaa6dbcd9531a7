//! The libraries, and the translation units that each is linked from.

use crate::edition::Edition;
use crate::exports;
use crate::hla13::Scope;

pub struct Library {
    pub name: String,
    pub units: Vec<Unit>,
    pub version_script: String,
    /// A linker script that gives symbols second names.
    pub aliases: Option<String>,
}

/// Libraries that have equal units share one object file.
#[derive(Clone, PartialEq)]
pub struct Unit {
    pub source: &'static str,
    /// The name of the generated headers and sources that it includes.
    pub folder: &'static str,
    pub flags: String,
}

pub fn all() -> Vec<Library> {
    let mut all = vec![
        hla13("wide", Scope::Class, "", &[display(true), display(false)]),
        hla13("narrow", Scope::Class, "-DRTI_64_BIT_LONG", &[]),
        hla13("portico", Scope::Class, "-DDRC_PORTICO_LAYOUT", &[]),
        hla13("dlc", Scope::Dlc, "", &[]),
        hla13("dlc_narrow", Scope::Dlc, "-DRTI_64_BIT_LONG", &[]),
    ];
    for (variant, has_new_strings) in [("", true), ("_oldabi", false)] {
        all.extend([false, true].map(|is_certi| original(variant, has_new_strings, is_certi)));
        let evolved = ieee1516(Edition::Evolved, variant, has_new_strings);
        all.push(Library { aliases: Some(exports::long_aliases()), ..evolved });
    }
    all.push(ieee1516(Edition::Hla4, "", true));
    all
}

/// Some classes are larger in one vendor's header than in ours, so `delete` must not pass a size.
const ANY_SIZE: &str = "-fno-sized-deallocation";

fn strings(are_new: bool) -> String {
    format!("-D_GLIBCXX_USE_CXX11_ABI={}", u8::from(are_new))
}

fn hla13(layout: &str, scope: Scope, definition: &str, more: &[Unit]) -> Library {
    let shared = Unit {
        source: "hla13/common/unit.cpp",
        folder: Scope::Class.folder(),
        flags: "-O2".into(),
    };
    let flags = format!("-O1 {ANY_SIZE} {definition}");
    let own = Unit { source: "hla13/library/unit.cpp", folder: scope.folder(), flags };
    Library {
        name: format!("librti13_{layout}.so"),
        units: [&[shared, own], more].concat(),
        version_script: exports::HLA13_VERSION_SCRIPT.into(),
        aliases: None,
    }
}

fn display(has_new_strings: bool) -> Unit {
    let flags = format!("-Os {}", strings(has_new_strings));
    Unit { source: "hla13/library/display.cpp", folder: Scope::Class.folder(), flags }
}

/// It has only two units, since the standard headers take long to parse.
fn ieee1516(edition: Edition, variant: &str, has_new_strings: bool) -> Library {
    let (year, folder) = (edition.year(), edition.suffix());
    let mut flags = format!("-DEDITION={year} -DRTI_NAMESPACE=rti{folder}");
    flags += &format!(" -DRTI_UNIQUE_PTR=std::unique_ptr {}", strings(has_new_strings));
    if edition == Edition::Original {
        flags += &format!(" {ANY_SIZE} -DDRC_CERTI_LAYOUT");
    }
    let units = [("library/hot.cpp", "-O2"), ("library/cold.cpp", "-Os")]
        .map(|(source, level)| Unit { source, folder, flags: format!("{level} {flags}") });
    Library {
        name: format!("librti{folder}{variant}.so"),
        units: units.into(),
        version_script: exports::version_script(edition),
        aliases: None,
    }
}

fn original(variant: &str, has_new_strings: bool, is_certi: bool) -> Library {
    let variant = format!("{}{variant}", if is_certi { "_certi" } else { "" });
    let mut library = ieee1516(Edition::Original, &variant, has_new_strings);
    let (folder, flags) = (Edition::Original.suffix(), format!("-DDRC_IS_CERTI={is_certi}"));
    library.units.push(Unit { source: "library/vendor.cpp", folder, flags });
    library
}
