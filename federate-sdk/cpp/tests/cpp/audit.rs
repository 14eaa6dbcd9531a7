//! What the audit library gives each kind of program, and what it refuses.

use std::fs;
use std::process::{Command, Output};

use federate_cpp::AUDIT_LIBRARY;

use crate::sdk::{Sdk, stderr, stdout};

/// The flags that give `programs/federate.cpp` its imports.
const NEW_STRINGS: &str = "-DFIRST=_ZN8rti1516e14FederateHandleC1Ev -DALSO=_ZNK8rti1516e14FederateHandle8toStringB5cxx11Ev";
const OLD_STRINGS: &str = "-DFIRST=_ZN8rti1516e14FederateHandleC1Ev \
    -DALSO=_ZN8rti1516e12NotConnectedC1ERKSbIwSt11char_traitsIwESaIwEE";
const HLA_4: &str =
    "-DFIRST=_ZN12rti1516_202514FederateHandleC1Ev -DALSO=_ZN12rti1516_202514FederateHandleD1Ev";

const REMEDY: &str = "help: `--adapter none` leaves the program its own library, and \
    `--adapter PATH` gives it another\n";

fn also(symbol: &str) -> String {
    format!("-DFIRST=_ZN8rti1516e14FederateHandleC1Ev -DALSO={symbol}")
}

impl Sdk {
    /// Makes a library in `vendor` that defines the symbols.
    pub fn vendor(&self, name: &str, symbols: &str) {
        self.write("vendor/empty.cpp", b"");
        let source =
            if symbols.is_empty() { "vendor/empty.cpp" } else { "TESTS/programs/federate.cpp" };
        self.compile(&format!(
            "-DVENDOR {symbols} {source} -shared -fPIC -nostdlib -Wl,-soname,{name} -o vendor/{name}"
        ));
    }

    /// Links a federate to libraries in `vendor`, which it finds by `DT_RPATH`.
    pub fn federate(&self, output: &str, flags: &str, libraries: &[&str]) {
        let libraries: String = libraries.iter().map(|name| format!(" vendor/{name}")).collect();
        self.compile(&format!(
            "-Wl,-z,lazy {flags} TESTS/programs/federate.cpp -Wl,--no-as-needed {libraries} -ldl \
             -Wl,--disable-new-dtags,-rpath,$ORIGIN/vendor -o {output}"
        ));
    }

    pub fn audited(&self, command: &mut Command) -> Output {
        command.env("LD_AUDIT", self.path("lib").join(AUDIT_LIBRARY)).output().unwrap()
    }

    pub fn run(&self, program: &str) -> Output {
        self.audited(&mut self.command(program))
    }

    pub fn host(&self, libraries: &[&str]) -> Output {
        if !self.path("host").exists() {
            self.compile("TESTS/programs/host.cpp -ldl -o host");
        }
        self.audited(self.command("host").args(libraries))
    }

    #[track_caller]
    pub fn assert_served(&self, output: &Output, library: &str) {
        let expected = fs::canonicalize(self.path("lib")).unwrap().join(library);
        assert_eq!(stderr(output), "");
        assert_eq!(stdout(output), expected.display().to_string());
        assert!(output.status.success());
    }
}

#[track_caller]
pub fn assert_refused(output: &Output, cause: &str) {
    assert_eq!(stderr(output), format!("drc: error: {cause}\n{REMEDY}"));
    assert_eq!((output.status.code(), &*stdout(output)), (Some(70), ""));
}

#[test]
fn an_unrelated_program_notices_nothing() {
    let output = Sdk::new().audited(Command::new("sh").args(["-c", "echo hello | cat"]));
    assert_eq!((&*stdout(&output), &*stderr(&output)), ("hello\n", ""));
}

#[test]
fn a_program_with_much_static_thread_local_storage_starts_and_notices_nothing() {
    let sdk = Sdk::new();
    // The first library asks for static storage itself, and the program does for the second.
    sdk.write("first.cpp", b"__thread char first[9000]; char* First() { return first; }");
    sdk.write("second.cpp", b"__thread char second[300000];");
    sdk.compile("first.cpp -shared -fPIC -ftls-model=initial-exec -o first.so");
    sdk.compile("second.cpp -shared -fPIC -o second.so");
    sdk.compile("TESTS/programs/environment.cpp -Wl,--no-as-needed ./first.so ./second.so -o big");
    let output = sdk.audited(sdk.command("big").arg("word").env_clear());
    let audit = sdk.path("lib").join(AUDIT_LIBRARY);
    assert_eq!(stderr(&output), "");
    assert_eq!(stdout(&output), format!("word\nLD_AUDIT={}\n", audit.display()));
}

#[test]
fn ours_beats_the_vendors_library_in_the_programs_rpath() {
    let sdk = Sdk::new();
    sdk.vendor("librti1516e64.so", NEW_STRINGS);
    sdk.vendor("libfedtime1516e64.so", "");
    sdk.federate("radar", NEW_STRINGS, &["librti1516e64.so", "libfedtime1516e64.so"]);
    assert!(stdout(&sdk.command("radar").output().unwrap()).ends_with("vendor/librti1516e64.so"));
    sdk.assert_served(&sdk.run("radar"), "librti1516e.so");
}

#[test]
fn each_vendors_name_leads_to_its_edition() {
    let sdk = Sdk::new();
    let evolved = [
        "librti1516e.so",
        "librti1516e.so.1",
        "librti1516e64.so",
        "librti1516e64d.so",
        "libRTI1516e.so.1.0.0",
        "libfedtime1516e64.so",
        "libFedTime1516e.so.1",
        "/opt/vendor/lib/gcc7/librti1516e64.so",
    ];
    for name in evolved {
        sdk.assert_served(&sdk.host(&[name]), "librti1516e.so");
    }
    for name in ["librti1516_2025gcc7.so", "librti1516_2025gcc12d.so", "libfedtime1516_2025.so"] {
        sdk.assert_served(&sdk.host(&[name]), "librti1516_2025.so");
    }
    for name in ["librti1516e_helpers.so", "librtime.so", "libjvm.so"] {
        assert!(stdout(&sdk.host(&[name])).starts_with(&format!("{name}: cannot open")));
    }
}

#[test]
fn the_imports_choose_the_build() {
    let sdk = Sdk::new();
    for (name, imports, expected) in [
        ("librti1516e.so.1", OLD_STRINGS, "librti1516e_oldabi.so"),
        ("librti1516_2025gcc7.so", HLA_4, "librti1516_2025.so"),
    ] {
        sdk.vendor(name, imports);
        sdk.federate("radar", imports, &[name]);
        sdk.assert_served(&sdk.run("radar"), expected);
    }
}

#[test]
fn a_library_of_the_programs_own_chooses_the_build() {
    let sdk = Sdk::new();
    sdk.vendor("librti1516e64.so", OLD_STRINGS);
    sdk.federate(
        "model.so",
        &format!("{OLD_STRINGS} -DPLUGIN -shared -fPIC"),
        &["librti1516e64.so"],
    );
    sdk.assert_served(&sdk.host(&["./model.so"]), "librti1516e_oldabi.so");

    sdk.write("main.cpp", b"extern \"C\" int Run(int); int main() { return Run(0); }");
    sdk.compile("main.cpp -Wl,--no-as-needed ./model.so vendor/librti1516e64.so -o radar");
    sdk.assert_served(&sdk.run("radar"), "librti1516e_oldabi.so");
}

#[test]
fn symbol_versions_are_forgotten() {
    let sdk = Sdk::new();
    sdk.write("rti.map", b"RTI_5 { global: *C1Ev; local: *; };");
    sdk.write("time.map", b"TIME_5 { global: *toString*; local: *; };");
    sdk.vendor("librti1516e64.so", &format!("{NEW_STRINGS} -Wl,--version-script=rti.map"));
    sdk.vendor("libfedtime1516e64.so", &format!("{NEW_STRINGS} -Wl,--version-script=time.map"));
    for flags in ["-no-pie", "-pie -fPIE"] {
        let libraries = ["librti1516e64.so", "libfedtime1516e64.so"];
        sdk.federate("radar", &format!("{NEW_STRINGS} {flags} -Wl,-z,now"), &libraries);
        sdk.assert_served(&sdk.run("radar"), "librti1516e.so");
    }
}

#[test]
fn libraries_that_only_the_vendors_rti_needs_may_be_missing() {
    let sdk = Sdk::new();
    let helpers = ["libjvm.so", "libjsig.so", "libOpenRTI.so.1", "libHLA.so.4", "libRTI-NG.so.1"];
    helpers.iter().for_each(|name| sdk.vendor(name, ""));
    sdk.vendor("librti1516e64.so", NEW_STRINGS);
    sdk.federate("radar", NEW_STRINGS, &[&helpers[..], &["librti1516e64.so"]].concat());
    fs::remove_dir_all(sdk.path("vendor")).unwrap();
    sdk.assert_served(&sdk.run("radar"), "librti1516e.so");
}

#[test]
fn a_federate_that_uses_java_itself_keeps_its_jvm() {
    let sdk = Sdk::new();
    sdk.vendor("librti1516e64.so", NEW_STRINGS);
    sdk.vendor("libjvm.so", "-DFIRST=JNI_GetCreatedJavaVMs -DALSO=JNI_CreateJavaVM");
    let flags = format!("{} -Wl,-z,now", also("JNI_CreateJavaVM"));
    sdk.federate("radar", &flags, &["librti1516e64.so", "libjvm.so"]);
    sdk.assert_served(&sdk.run("radar"), "librti1516e.so");
}

#[test]
fn a_vendors_own_class_is_refused_before_main() {
    let sdk = Sdk::new();
    for (symbol, readable, binding) in [
        ("_ZN12portico1516e6Logger5printEv", "portico1516e::Logger::print", "-Wl,-z,now"),
        ("_ZN9OwnTime644stepEv", "OwnTime64::step", "-Wl,-z,lazy"),
    ] {
        sdk.vendor("librti1516e64.so", &also(symbol));
        sdk.federate("radar", &format!("{} {binding}", also(symbol)), &["librti1516e64.so"]);
        let cause = format!(
            "the program needs the symbol `{symbol}` (of `{readable}`), which drc's library \
             lacks: it has the standard's API and time types only"
        );
        assert_refused(&sdk.run("radar"), &cause);
    }
}

#[test]
fn a_plugin_is_checked_when_the_rti_is_loaded_already() {
    let sdk = Sdk::new();
    for (plugin, imports) in [("new.so", NEW_STRINGS), ("old.so", OLD_STRINGS)] {
        sdk.vendor("librti1516e64.so", imports);
        sdk.federate(plugin, &format!("{imports} -DPLUGIN -shared -fPIC"), &["librti1516e64.so"]);
    }
    assert_refused(
        &sdk.host(&["./new.so", "./old.so"]),
        "`./old.so` was built with _GLIBCXX_USE_CXX11_ABI=0, and the part of this process that \
         loaded the RTI was not",
    );
}
