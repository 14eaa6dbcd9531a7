//! Which build of HLA 1.3 or IEEE 1516-2000 the audit library gives a program, or why it gives none.

use crate::audit::assert_refused;
use crate::sdk::{Sdk, stderr};

const TIME: &str = "_ZN10RTIfedTimeC1Ev";
const NARROW: &str = "_ZN3RTI13RTIambassador23publishInteractionClassEj";
const WIDE_SET: &str = "_ZN3RTI24FederateHandleSetFactory6createEm";
const NARROW_SET: &str = "_ZN3RTI24FederateHandleSetFactory6createEj";
const DLC: &str = "_ZN5rti1313RTIambassadorC1Ev";
const CERTI_TIME: &str = "_ZN14RTI1516fedTimeC1Ed";

/// The flags of a program that imports the symbol, after one that is harmless to call.
fn importing(symbol: &str) -> String {
    let first = if symbol.contains("1516") { "_ZN7rti151614FederateHandleC1Ev" } else { TIME };
    format!("-DFIRST={first} -DALSO={symbol}")
}

impl Sdk {
    fn linked(&self, output: &str, name: &str, symbol: &str) {
        let plugin = if output.ends_with(".so") { "-DPLUGIN -shared -fPIC" } else { "" };
        self.vendor(name, &importing(symbol));
        self.federate(output, &format!("{} {plugin}", importing(symbol)), &[name]);
    }

    fn run_with(&self, library: &str) -> std::process::Output {
        self.audited(self.command("radar").env("DRC_RTI_LIBRARY", library))
    }
}

#[test]
fn the_imports_and_the_name_choose_the_build() {
    let sdk = Sdk::new();
    for (name, symbol, expected) in [
        ("libRTI-NG.so.1", WIDE_SET, "librti13_wide.so"),
        ("libRTI-NG.so.1", NARROW_SET, "librti13_narrow.so"),
        ("libRTI-NG_64d.so", WIDE_SET, "librti13_portico.so"),
        ("libRTI-NG_64.so", NARROW, "librti13_narrow.so"),
        ("librti13.so", "_ZN3RTI13RTIambassador19getRoutingSpaceNameEl", "librti13_wide.so"),
        ("librti13_64.so", "_ZN5rti1319AttributeSetFactory6createEm", "librti13_dlc.so"),
        ("librti13_64.so", "_ZN5rti139ExceptionC2EjPKc", "librti13_dlc_narrow.so"),
        ("librti13_dlc_narrow.so", DLC, "librti13_dlc_narrow.so"),
        ("librti1516.so.1", CERTI_TIME, "librti1516.so"),
        ("libRTI1516.so.1", CERTI_TIME, "librti1516_certi.so"),
        (
            "librti1516.so",
            "_ZN7rti151611IllegalNameC1ERKSbIwSt11char_traitsIwESaIwEE",
            "librti1516_oldabi.so",
        ),
    ] {
        sdk.linked("radar", name, symbol);
        sdk.assert_served(&sdk.run("radar"), expected);
    }
}

#[test]
fn a_program_that_passes_no_handle_is_known_by_its_other_libraries() {
    let sdk = Sdk::new();
    let imports = importing("_ZN3RTI13RTIambassador4tickEv");
    sdk.vendor("libRTI-NG.so.1", &imports);
    sdk.vendor("libOpenRTI.so.1", "");
    sdk.federate("radar", &imports, &["libRTI-NG.so.1", "libOpenRTI.so.1"]);
    sdk.assert_served(&sdk.run("radar"), "librti13_narrow.so");
}

#[test]
fn a_program_that_leaves_the_build_open_is_refused_until_it_is_named() {
    let sdk = Sdk::new();
    for (name, symbol, doubt, first, second) in [
        (
            "librti13.so",
            DLC,
            "with handles of 64 bits or with handles of 32 bits",
            "librti13_dlc.so",
            "librti13_dlc_narrow.so",
        ),
        (
            "libRTI-NG.so",
            WIDE_SET,
            "with a virtual destructor in FederateHandleSet or with Portico's FederateHandleSet",
            "librti13_wide.so",
            "librti13_portico.so",
        ),
        (
            "librti1516_64.so",
            CERTI_TIME,
            "with OpenRTI's RTI1516fedTime or with CERTI's RTI1516fedTime",
            "librti1516.so",
            "librti1516_certi.so",
        ),
    ] {
        sdk.linked("radar", name, symbol);
        let cause = format!(
            "the program does not show whether it was built {doubt}\n\
             help: set DRC_RTI_LIBRARY to {first} for the first, or to {second} for the second"
        );
        assert_refused(&sdk.run("radar"), &cause);
        sdk.assert_served(&sdk.run_with(second), second);
    }
}

#[test]
fn the_named_build_must_exist_and_fit_the_imports() {
    let sdk = Sdk::new();
    sdk.linked("radar", "libRTI-NG.so.1", NARROW);
    assert_refused(
        &sdk.run_with("librti13_wide.so"),
        "the program was built with handles of 32 bits, and DRC_RTI_LIBRARY names a library that \
         was not",
    );
    let unknown = sdk.run_with("narrow");
    assert_eq!(unknown.status.code(), Some(70));
    assert!(stderr(&unknown).contains("=narrow, since drc has only librti13_wide.so librti13_"));
}

#[test]
fn a_process_that_mixes_layouts_is_refused() {
    let sdk = Sdk::new();
    sdk.linked("first.so", "libRTI-NG.so.1", WIDE_SET);
    for (name, symbol, how) in [
        ("libRTI-NG.so.1", NARROW, "with handles of 32 bits"),
        ("libRTI-NG_64.so", WIDE_SET, "with Portico's FederateHandleSet"),
        ("librti13.so", DLC, "for HLA 1.3 in `namespace rti13`"),
    ] {
        sdk.linked("second.so", name, symbol);
        let cause = format!(
            "`./second.so` was built {how}, and the part of this process that loaded the RTI was not"
        );
        assert_refused(&sdk.host(&["./first.so", "./second.so"]), &cause);
    }
}

#[test]
fn an_idle_library_of_2010_does_not_lend_its_time_class_to_2000() {
    let sdk = Sdk::new();
    sdk.vendor("librti1516e.so.1", "");
    sdk.vendor("librti1516.so.1", &importing(CERTI_TIME));
    sdk.federate("radar", &importing(CERTI_TIME), &["librti1516e.so.1", "librti1516.so.1"]);
    sdk.assert_served(&sdk.run("radar"), "librti1516.so");
}
