//! Gathers generated Java sources, and writes each where its package belongs.

use std::fs;
use std::path::Path;

use crate::Outcome;

#[derive(Default)]
pub struct Folder {
    /// Each class's qualified name, and its source.
    files: Vec<(String, String)>,
}

impl Folder {
    /// Adds a class that imports all of some packages.
    pub fn add(&mut self, class: &str, imports: &[impl AsRef<str>], declaration: &str) {
        let package = class.rsplit_once('.').map_or("", |(package, _)| package);
        let mut text = format!("package {package};\n\n");
        for import in imports {
            text += &format!("import {}.*;\n", import.as_ref());
        }
        text += "import java.io.Serializable;\nimport java.net.URL;\nimport java.util.*;\n\n";
        self.add_file(class, text + declaration + "\n");
    }

    pub fn add_file(&mut self, class: &str, text: String) {
        self.files.push((class.to_owned(), text));
    }

    pub fn write(&self, root: &Path) -> Outcome {
        for (class, text) in &self.files {
            let path = root.join(class.replace('.', "/") + ".java");
            fs::create_dir_all(path.parent().unwrap_or(root))?;
            fs::write(path, text)?;
        }
        Ok(())
    }
}
