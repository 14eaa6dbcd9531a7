//! Stand-ins for RTIs are built from C with C++'s mangled names, as Rust needs only a C linker.

use std::io::Write;
use std::process::Command;

use drc_host::{Adapter, Library, likely_causes};

use crate::Scene;

const CREATE: &str = "_ZN8rti1516e20RTIambassadorFactory19createRTIambassadorEv";

fn compile(scene: &Scene, source: &str, arguments: &str) {
    scene.write("source.c", source);
    let mut compiler = Command::new("cc");
    compiler.current_dir(scene.path(".")).arg("source.c").args(arguments.split(' '));
    assert!(compiler.status().unwrap().success());
}

/// An adapter, and a federate that exits with 1 on its own RTI and with 2 on the adapter.
fn build(scene: &Scene, function: &str) {
    compile(scene, &format!("int {CREATE}() {{ return 2; }}"), "-shared -fPIC -o adapter.so");
    let own = "-shared -fPIC -o librti-own.so";
    compile(scene, &format!("int {function}() {{ return 1; }}"), own);
    let source = format!("int {function}(); int main() {{ return {function}(); }}");
    compile(scene, &source, "-o federate -L. -lrti-own -Wl,--disable-new-dtags,-rpath,$ORIGIN");
}

fn refusal(scene: &Scene, adapter: &str, command: &[std::ffi::OsString]) -> String {
    Adapter::inspect(scene.path(adapter), command).unwrap_err().to_string()
}

fn jar(scene: &Scene, name: &str, entries: &[(&str, &str)]) {
    let mut jar = zip::ZipWriter::new(std::fs::File::create(scene.path(name)).unwrap());
    for (name, text) in entries {
        jar.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        jar.write_all(text.as_bytes()).unwrap();
    }
    jar.finish().unwrap();
}

#[tokio::test]
async fn the_adapter_wins_whether_the_programs_own_rti_is_there_or_not() {
    let scene = Scene::new().await;
    build(&scene, CREATE);
    let command = ["env".into(), scene.path("federate").into()];
    assert!(
        likely_causes(&command, &Library::Its)
            .starts_with("help: it is linked against librti-own.so")
    );
    let adapter = Adapter::inspect(scene.path("adapter.so"), &command).unwrap();
    let variables = adapter.install(scene.path("state")).unwrap();
    let run = |variables: &[_]| {
        Command::new(&command[1]).envs(variables.to_vec()).status().unwrap().code()
    };
    assert_eq!((run(&[]), run(&variables)), (Some(1), Some(2)));
    std::fs::remove_file(scene.path("librti-own.so")).unwrap();
    assert_eq!(run(&variables), Some(2));
}

#[tokio::test]
async fn executables_that_cannot_work_are_explained() {
    let scene = Scene::new().await;
    build(&scene, "_ZN3RTI13RTIambassador4tickEv");
    let command = [scene.path("federate").into()];
    assert!(refusal(&scene, "adapter.so", &command).contains("it uses the HLA 1.3 API"));
    assert!(refusal(&scene, "absent.so", &command).contains("No such file"));
    assert!(refusal(&scene, "source.c", &command).contains("no RTI library or jar"));
    assert!(refusal(&scene, "librti-own.so", &command).contains("no RTI library or jar"));

    compile(&scene, "void _start() {}", "-static -nostdlib -o federate");
    assert!(refusal(&scene, "adapter.so", &command).contains("statically linked"));
    compile(&scene, "char name[] = \"RTIinternalError\"; int main() {}", "-s -o federate");
    assert!(refusal(&scene, "adapter.so", &command).contains("statically linked"));
}

#[tokio::test]
async fn java_gets_a_factory_and_then_every_jar_of_the_folder() {
    let scene = Scene::new().await;
    std::fs::create_dir(scene.path("the jars")).unwrap();
    let service = ("META-INF/services/hla.rti1516e.RtiFactory", "# ours\nopen.Factory\n");
    jar(&scene, "the jars/client.jar", &[service]);
    jar(&scene, "the jars/protobuf.jar", &[("com/google/protobuf/Message.class", "")]);
    jar(&scene, "old.jar", &[("hla/rti/RTIambassador.class", "")]);
    std::os::unix::fs::symlink("/bin/sh", scene.path("java")).unwrap();
    let command = [scene.path("java").into(), "-jar".into(), scene.path("old.jar").into()];
    assert!(refusal(&scene, "the jars/client.jar", &command).contains("protobuf"));
    assert!(refusal(&scene, "the jars", &command).contains("HLA 1.3"));

    let adapter = Adapter::inspect(scene.path("the jars"), &command[..1]).unwrap();
    let [(name, value)] = &adapter.install(scene.path("state")).unwrap()[..] else { panic!() };
    let value = value.to_str().unwrap().replace(scene.path("").to_str().unwrap(), "");
    assert_eq!(name, "JAVA_TOOL_OPTIONS");
    let paths = "state/classes:the jars/client.jar:the jars/protobuf.jar";
    assert!(value.starts_with(&format!("\"-Xbootclasspath/a:{paths}\"")), "{value}");
    let class = std::fs::read(scene.path("state/classes/hla/rti1516e/RtiFactoryFactory.class"));
    assert!(String::from_utf8_lossy(&class.unwrap()).contains("open/Factory"));
}
