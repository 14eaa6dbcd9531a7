//! Builds the programs once, and starts JVMs on them.

use std::fs::{self, File};
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use federate_java::{AGENT, JAR, LIBRARIES};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

/// | Under it | Holds |
/// |---|---|
/// | `sdk` | The libraries, and the scripted core |
/// | `api` | The standard's classes, as a vendor would ship them |
/// | `vendor` | A made-up vendor's RTI, and the `RtiFactoryFactory` that finds it |
/// | `programs` | All other programs |
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("federate-java");
    if folder.exists() {
        fs::remove_dir_all(&folder).unwrap();
    }
    unpack(&folder.join("sdk"));
    compile(&folder);
    folder
});

/// The paths under the folder, as a class path.
pub fn path(names: &str) -> String {
    let paths = names.split(':').map(|name| FOLDER.join(name).display().to_string());
    paths.collect::<Vec<_>>().join(":")
}

pub fn java() -> Command {
    let mut java = tool("java");
    java.args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]);
    java
}

/// A JVM as the DRC starts it.
pub fn wrapped_java() -> Command {
    let mut java = java();
    java.env("JAVA_TOOL_OPTIONS", format!("\"-agentpath:{}\"", path(&format!("sdk/{AGENT}"))));
    java
}

/// What a command prints, which must succeed.
#[track_caller]
pub fn printed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success(), "{command:?}: {status}\n{}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

pub fn has_modules() -> bool {
    Path::new(env!("DRC_JAVA_HOME")).join("lib/modules").exists()
}

/// Packs folders into one jar, and returns its path.
pub fn jar(name: &str, folders: &str, manifest: &str) -> String {
    let mut jar = ZipWriter::new(File::create(path(name)).unwrap());
    jar.start_file("META-INF/MANIFEST.MF", SimpleFileOptions::default()).unwrap();
    writeln!(jar, "Manifest-Version: 1.0\n{manifest}").unwrap();
    for folder in folders.split(':').map(|name| FOLDER.join(name)) {
        for file in files(&folder) {
            let name = file.strip_prefix(&folder).unwrap().display().to_string();
            jar.start_file(name, SimpleFileOptions::default()).unwrap();
            jar.write_all(&fs::read(file).unwrap()).unwrap();
        }
    }
    jar.finish().unwrap();
    path(name)
}

pub fn jar_bytes() -> &'static [u8] {
    LIBRARIES.iter().find(|(name, _)| *name == JAR).unwrap().1
}

fn tool(name: &str) -> Command {
    let mut command = Command::new(Path::new(env!("DRC_JAVA_HOME")).join("bin").join(name));
    command.env_remove("JAVA_TOOL_OPTIONS").env_remove("CLASSPATH").env_remove("DRC_CALLBACKS");
    command
}

fn unpack(sdk: &Path) {
    for (name, bytes) in LIBRARIES {
        write(&sdk.join(name), bytes);
    }
    let line = std::env::var("CXX").unwrap_or("c++".to_owned());
    let mut words = line.split_whitespace();
    let mut compiler = Command::new(words.next().unwrap());
    compiler.args(words).args(["-std=c++17", "-shared", "-fPIC", "-I../core/include"]);
    for folder in ["include", "include/linux"] {
        compiler.arg("-I").arg(Path::new(env!("DRC_JAVA_HOME")).join(folder));
    }
    printed(
        compiler.arg("tests/programs/scripted_core.cpp").arg("-o").arg(sdk.join("libdrc_core.so")),
    );
}

fn compile(folder: &Path) {
    let mut javac = tool("javac");
    javac.args(["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC", "-proc:none", "-cp"]);
    javac.arg(folder.join("sdk").join(JAR)).arg("-d").arg(folder.join("programs"));
    for source in files(Path::new("tests/programs")) {
        if source.extension().unwrap() == "java" {
            javac.arg(&source);
        }
        if source.starts_with("tests/programs/both") {
            let text = fs::read_to_string(&source).unwrap().replace("rti1516_2025", "rti1516e");
            let copy = folder.join("sources").join(source.file_name().unwrap());
            write(&copy, text.as_bytes());
            javac.arg(copy);
        }
    }
    fs::create_dir_all(folder.join("programs")).unwrap();
    printed(&mut javac);

    fs::create_dir(folder.join("vendor")).unwrap();
    for package in ["acme", "certi", "hla", "org", "se"] {
        fs::rename(folder.join("programs").join(package), folder.join("vendor").join(package))
            .unwrap();
    }
    for api in ["rti1516e", "rti1516_2025"] {
        let service = folder.join(format!("vendor/META-INF/services/hla.{api}.RtiFactory"));
        write(&service, format!("acme.{api}.AcmeFactory").as_bytes());
    }
    let mut jar = ZipArchive::new(Cursor::new(jar_bytes())).unwrap();
    for index in 0..jar.len() {
        let mut entry = jar.by_index(index).unwrap();
        let name = entry.enclosed_name().unwrap();
        if name.starts_with("hla") && !folder.join("vendor").join(&name).exists() {
            let mut bytes = Vec::new();
            std::io::copy(&mut entry, &mut bytes).unwrap();
            write(&folder.join("api").join(name), &bytes);
        }
    }
}

fn write(path: &Path, bytes: &[u8]) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}
