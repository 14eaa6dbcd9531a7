//! Runs the cases in `cases` on each library, and compiles the headers in each dialect.

use federate_cpp::SDK_FILES;

use crate::sdk::{Sdk, stderr, stdout};

/// Returns what the cases wrote to standard error.
fn run(cases: &str, edition: &str, library: &str, flags: &str) -> String {
    let sdk = Sdk::new();
    sdk.compile(&format!(
        "{flags} -pthread -I include/{edition} -I TESTS/../../../core/include TESTS/{cases}/all.cpp \
         -L lib -l{library} -Wl,-rpath,$ORIGIN/lib -o cases"
    ));
    let output = sdk.command("cases").output().unwrap();
    assert!(output.status.success(), "{}{}", stdout(&output), stderr(&output));
    stderr(&output)
}

fn run_cases(edition: &str, library: &str, flags: &str) {
    assert_eq!(
        run("cases", edition, library, flags),
        "drc: warning: a callback threw std::runtime_error: unlucky\n\
         help: catch it in the callback, since an immediate one has no caller\n"
    );
}

#[test]
fn the_wide_library_of_hla_1_3_passes_its_cases_with_old_strings_too() {
    assert_eq!(run("cases/hla13", "13", "RTI-NG", "-D_GLIBCXX_USE_CXX11_ABI=0"), "");
}

#[test]
fn the_other_libraries_of_hla_1_3_pass_their_cases_and_warn_ten_times() {
    let warning =
        "drc: warning: a callback threw FederateInternalError: unlucky, and the next one runs";
    let expected = format!("{warning}\n").repeat(9) + warning + "; no more such are shown\n";
    for (edition, library, flags) in [
        ("13", "rti13_narrow", "-DRTI_64_BIT_LONG"),
        ("13", "rti13_portico", "-DDRC_PORTICO_LAYOUT"),
        ("13_dlc", "rti13_dlc", ""),
        ("13_dlc", "rti13_dlc_narrow", "-DRTI_64_BIT_LONG"),
    ] {
        assert_eq!(run("cases/hla13", edition, library, flags), expected);
    }
}

#[test]
fn the_libraries_of_2000_pass_their_cases() {
    let warning = "drc: warning: a callback threw rti1516::FederateInternalError: unlucky, and the \
                   next one runs\n";
    for (library, flags, expected) in [
        ("rti1516", "-DINTEGER_TIME", warning),
        ("rti1516_oldabi", "-D_GLIBCXX_USE_CXX11_ABI=0", warning),
        ("rti1516_certi", "-DDRC_CERTI_LAYOUT", ""),
    ] {
        assert_eq!(run("cases/original", "1516", library, flags), expected);
    }
}

#[test]
fn old_sources_compile_from_the_oldest_dialect_to_the_newest() {
    let sdk = Sdk::new();
    for headers in ["include/13", "include/13_dlc", "include/1516 -DORIGINAL"] {
        for dialect in ["c++98", "c++11", "c++2a"] {
            sdk.compile(&format!(
                "-std={dialect} -Wall -pedantic -Werror -Wno-deprecated \
                 -Wno-deprecated-declarations -fsyntax-only -I {headers} \
                 TESTS/programs/old_styles.cpp"
            ));
        }
    }
}

#[test]
fn the_library_of_2010_passes_its_cases() {
    run_cases("1516e", "rti1516e", "-std=c++17");
}

#[test]
fn the_library_of_2010_serves_old_strings_and_long_integers() {
    let flags = "-std=c++14 -D_GLIBCXX_USE_CXX11_ABI=0 -DRTI_USE_64BIT_LONGS";
    run_cases("1516e", "rti1516e_oldabi", flags);
}

#[test]
fn the_library_of_hla_4_passes_its_cases() {
    run_cases("1516_2025", "rti1516_2025", "-std=c++17");
}

#[test]
fn the_headers_raise_no_warning_in_the_oldest_and_the_newest_dialect() {
    let sdk = Sdk::new();
    let headers = SDK_FILES.iter().filter_map(|(path, _)| path.strip_prefix("include/"));
    for edition in ["1516e", "1516_2025"] {
        let own = headers.clone().filter_map(|path| path.strip_prefix(edition)?.strip_prefix('/'));
        let source: String = own.map(|path| format!("#include <{path}>\n")).collect();
        sdk.write("headers.cpp", source.as_bytes());
        for dialect in ["c++11", "c++2a"] {
            sdk.compile(&format!(
                "-std={dialect} -Wall -Wextra -pedantic -Werror -fsyntax-only \
                 -I include/{edition} headers.cpp"
            ));
        }
    }
}

#[test]
fn overrides_compile_in_each_vendors_style() {
    let sdk = Sdk::new();
    for flags in ["-std=c++11", "-std=c++2a", "-std=c++17 -DRTI_UNIQUE_PTR=std::unique_ptr"] {
        sdk.compile(&format!(
            "{flags} -w -fsyntax-only -I include/1516e TESTS/programs/styles.cpp"
        ));
    }
}
