//! The inputs of the linker that say which symbols a library has.

use crate::edition::Edition;

/// A version script that hides all but the API. It names no version, so any program binds to it.
pub fn version_script(edition: Edition) -> String {
    let namespace = format!("rti{}", edition.suffix());
    let scope = format!("{}{namespace}", namespace.len());
    let standard = format!("_ZN{scope}*; _ZNK{scope}*; _ZT?N{scope}*;");
    let certi = "_ZN??RTI1516fedTime*; _ZNK??RTI1516fedTime*; _ZT???RTI1516fedTime*;";
    // 1516-2000 has no time types, so its vendors declare theirs outside the namespace.
    let times = if edition == Edition::Original { "_Z*HLA*64*;" } else { "" };
    format!("{{ global: {standard} {certi} {times} local: *; }};\n")
}

pub const HLA13_VERSION_SCRIPT: &str = "{ global: _Z*RTI*; _Z*5rti13*; local: *; };\n";

/// A linker script for 1516-2010 programs that define `RTI_USE_64BIT_LONGS`.
///
/// Their `Integer64` is `long` and not `long long`, which changes only names: `l` in place of `x`.
pub fn long_aliases() -> String {
    let common = ["N{}C1E{given}", "N{}C2E{given}", "NK{}cv{type}Ev"];
    let encoder = ["N{}C1EP{type}", "N{}C2EP{type}", "N{}3setE{type}", "N{}aSE{type}"];
    let encoder = [&common[..], &encoder, &["N{}14setDataPointerEP{type}"]].concat();
    let factory = vec!["N{}15makeLogicalTimeE{type}", "N{}23makeLogicalTimeIntervalE{type}"];
    let classes = [
        ("HLAinteger64BE", "RK{type}", encoder.clone()),
        ("HLAinteger64LE", "RK{type}", encoder),
        ("HLAinteger64Time", "{type}", [&common[..], &["N{}7setTimeE{type}"]].concat()),
        ("HLAinteger64Interval", "{type}", [&common[..], &["N{}11setIntervalE{type}"]].concat()),
        ("HLAinteger64TimeFactory", "", factory),
    ];
    let mut script = String::new();
    for (class, given, members) in classes {
        for member in members {
            let scope = format!("8rti1516e{}{class}", class.len());
            let name = member.replace("{}", &scope).replace("{given}", given);
            let [alias, own] = ["l", "x"].map(|code| name.replace("{type}", code));
            script += &format!("_Z{alias} = _Z{own};\n");
        }
    }
    script
}

/// The source of a stand-in for the core to link against, so that this crate need not wait for it.
pub fn core_stub(header: &str) -> String {
    let declarations = header.lines().filter(|line| !line.starts_with("//"));
    let names = declarations.filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next());
    names.map(|name| format!("extern \"C\" void {name}() {{ __builtin_trap(); }}\n")).collect()
}
