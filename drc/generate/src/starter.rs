//! A small federation to start from: a pump that keeps a tank between two levels.

use rti_fom::{Limits, Model, Source};

use crate::fom::{Selection, Target, code};
use crate::project::{Existing, Project, ProjectError};
use crate::rust_sdk::{PROGRAM, add_package, add_sdk, is_project_name};

const MODEL: &str = include_str!("../templates/plant.xml");

/// The language of a new project.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Language {
    /// On the Rust SDK.
    Rust,
    /// On the `drc` package.
    Python,
    /// On the C++ API of HLA 4.
    Cpp,
    /// On the Java API of HLA 4.
    Java,
}

impl Language {
    /// The command that builds the project, if it needs one.
    pub fn build_command(self) -> Option<&'static str> {
        match self {
            Self::Rust => Some("cargo build"),
            Self::Python => None,
            Self::Cpp | Self::Java => Some("./build"),
        }
    }

    /// What differs between the languages: the command, the notes, and the files with their texts.
    fn parts(self) -> (&'static str, &'static str, Vec<(&'static str, String)>) {
        macro_rules! templates {
            ($folder:literal: $($path:literal = $file:literal),*) => {
                vec![$(($path, include_str!(concat!("../templates/", $folder, "/", $file)).into())),*]
            };
        }
        let (command, notes, mut files) = match self {
            Self::Rust => (
                PROGRAM,
                include_str!("../templates/rust/notes.md"),
                templates!("rust": "src/main.rs" = "main.rs"),
            ),
            Self::Python => (
                "python3 federate.py",
                include_str!("../templates/python/notes.md"),
                templates!("python": "federate.py" = "federate.py"),
            ),
            Self::Cpp => (
                "built/federate",
                include_str!("../templates/cpp/notes.md"),
                templates!("cpp": "federate.cpp" = "federate.cpp", "build" = "build"),
            ),
            Self::Java => (
                "java -cp built/classes:built/hla/drc-hla.jar Federate",
                include_str!("../templates/java/notes.md"),
                templates!("java": "Federate.java" = "Federate.java", "build" = "build"),
            ),
        };
        match self {
            Self::Rust => files.push(("src/fom.rs", classes(Target::Rust))),
            Self::Python => files.push(("fom.py", classes(Target::Python))),
            Self::Cpp | Self::Java => {}
        }
        (command, notes, files)
    }
}

fn classes(target: Target) -> String {
    let model = Model::create(&[Source::new("plant.xml", MODEL)], None, &Limits::default());
    let model = model.expect("the template is a valid model");
    code(&model, Selection::Modules, target).expect("no class is named").text
}

/// The files of a new project called `name`.
pub fn starter(name: &str, language: Language) -> Result<Project, ProjectError> {
    if !is_project_name(name) {
        return Err(ProjectError::Name(name.into()));
    }
    let (command, notes, mut files) = language.parts();
    let build = language.build_command().map(|it| format!("{it}\n")).unwrap_or_default();
    // The other two have no save code, so they recover by a replay from the start.
    let checkpoints = matches!(language, Language::Rust | Language::Python);
    let defaults = if checkpoints { "\n[defaults]\ncheckpoint-every = \"50steps\"\n" } else { "" };
    let command = Vec::from_iter(command.split(' ').map(|word| format!("{word:?}"))).join(", ");
    let fill = |template: &str| {
        let text = template.replace("@NAME@", name).replace("@COMMAND@", &command);
        text.replace("@BUILD@", &build).replace("@NOTES@", notes).replace("@DEFAULTS@\n", defaults)
    };
    files.extend([
        ("plant.xml", MODEL.into()),
        ("federation.toml", fill(include_str!("../templates/federation.toml.in"))),
    ]);
    let mut project = Project::default();
    files.into_iter().for_each(|(path, text)| project.add(path, text, Existing::Refuse));
    // A repository that was just made often has these two.
    project.add("README.md", fill(include_str!("../templates/README.md.in")), Existing::Keep);
    project.add(".gitignore", include_str!("../templates/gitignore"), Existing::Keep);
    if language == Language::Rust {
        add_package(&mut project, name, Existing::Refuse);
        add_sdk(&mut project, Existing::Refuse);
    }
    Ok(project)
}
