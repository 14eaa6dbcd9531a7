//! No crate has files that import each other in a circle.
//!
//! A file depends on the file that defines each item it names. `mod` lines and re-exports are no
//! dependencies, and test code is left out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use syn::visit::{self, Visit};
use syn::{Item, UseTree};

/// A path from the crate's root, such as `["replay", "cursor"]`.
type ModulePath = Vec<String>;

#[derive(Default)]
struct SourceFile {
    /// Each name that a `use` brings in, with its path as written.
    imports: BTreeMap<String, ModulePath>,
    globs: Vec<ModulePath>,
    defines: BTreeSet<String>,
    /// The paths that its code names.
    mentions: BTreeSet<ModulePath>,
}

impl SourceFile {
    fn import(&mut self, mut path: ModulePath, tree: &UseTree) {
        let (item, name) = match tree {
            UseTree::Path(it) => {
                path.push(it.ident.to_string());
                return self.import(path, &it.tree);
            }
            UseTree::Group(it) => {
                return it.items.iter().for_each(|it| self.import(path.clone(), it));
            }
            UseTree::Glob(_) => return self.globs.push(path),
            UseTree::Name(it) => (&it.ident, None),
            UseTree::Rename(it) => (&it.ident, Some(it.rename.to_string())),
        };
        path.extend((item != "self").then(|| item.to_string()));
        self.imports.insert(name.or(path.last().cloned()).unwrap(), path);
    }
}

impl Visit<'_> for SourceFile {
    fn visit_item(&mut self, item: &Item) {
        match item {
            // `super` means something else in a module that is written inline.
            Item::Mod(_) => return,
            Item::Use(it) => return self.import(Vec::new(), &it.tree),
            Item::Struct(syn::ItemStruct { ident, .. })
            | Item::Enum(syn::ItemEnum { ident, .. })
            | Item::Trait(syn::ItemTrait { ident, .. })
            | Item::Type(syn::ItemType { ident, .. }) => _ = self.defines.insert(ident.to_string()),
            _ => {}
        }
        visit::visit_item(self, item);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.mentions.insert(path.segments.iter().map(|it| it.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

#[derive(Default)]
struct Crate(BTreeMap<ModulePath, SourceFile>);

impl Crate {
    /// Adds a file and its modules. `read` gives the text of a module.
    fn add(&mut self, module: ModulePath, read: &impl Fn(&[String]) -> String) {
        let syntax = syn::parse_file(&read(&module)).unwrap();
        for item in &syntax.items {
            if let Item::Mod(child @ syn::ItemMod { content: None, .. }) = item
                && !child.attrs.iter().any(is_cfg_test)
            {
                self.add([&module[..], &[child.ident.to_string()]].concat(), read);
            }
        }
        self.0.entry(module).or_default().visit_file(&syntax);
    }

    /// The file that defines what `path` means in `module`, if that is in this crate.
    fn definer(&self, module: &[String], path: &[String]) -> Option<ModulePath> {
        let Some((first, rest)) = path.split_first() else { return Some(module.to_vec()) };
        let (file, child) = (&self.0[module], [module, &path[..1]].concat());
        match first.as_str() {
            "crate" => self.definer(&[], rest),
            "self" => self.definer(module, rest),
            "super" => self.definer(module.split_last()?.1, rest),
            // A function may have the name of the module that it is imported from.
            _ if self.0.contains_key(&child)
                && !(rest.is_empty() && file.imports.contains_key(first)) =>
            {
                self.definer(&child, rest)
            }
            _ => match file.imports.get(first) {
                Some(import) if !self.is_local(module, import) => None,
                Some(import) => self.definer(module, &[import, rest].concat()),
                None => {
                    let globs = file.globs.iter().filter(|it| self.is_local(module, it));
                    let mut globbed = globs.filter_map(|it| self.definer(module, it));
                    globbed.find(|it| self.0[it].defines.contains(first)).or(Some(module.to_vec()))
                }
            },
        }
    }

    fn is_local(&self, module: &[String], path: &[String]) -> bool {
        ["crate", "self", "super"].contains(&path[0].as_str())
            || self.0.contains_key(&[module, &path[..1]].concat())
    }

    /// The files that are part of a circle.
    fn circles(&self) -> Vec<String> {
        let needs = |(module, file): (&ModulePath, &SourceFile)| {
            // A single word is a variable, even if a module has that name.
            let is_item = |path: &&ModulePath| {
                path.len() > 1 || !self.0.contains_key(&[&module[..], path].concat())
            };
            let definers =
                file.mentions.iter().filter(is_item).filter_map(|path| self.definer(module, path));
            (module.clone(), definers.filter(|it| it != module).collect())
        };
        let mut left: BTreeMap<ModulePath, BTreeSet<_>> = self.0.iter().map(needs).collect();
        loop {
            let before = left.clone();
            left.retain(|module, needs| {
                needs.iter().any(|it| before.contains_key(it))
                    && before.values().any(|needs| needs.contains(module))
            });
            if left.len() == before.len() {
                let show = |(module, needs): (&ModulePath, &BTreeSet<ModulePath>)| {
                    let needs = needs.iter().filter(|it| left.contains_key(*it));
                    let needs: Vec<_> = needs.map(|it| it.join("/")).collect();
                    format!("{} needs {}", module.join("/"), needs.join(", "))
                };
                return left.iter().map(show).collect();
            }
        }
    }
}

fn is_cfg_test(attribute: &syn::Attribute) -> bool {
    let list = attribute.meta.require_list();
    list.is_ok_and(|it| it.path.is_ident("cfg") && it.tokens.to_string().contains("test"))
}

fn crate_roots(folder: &Path, roots: &mut Vec<PathBuf>) {
    roots.extend(["src/lib.rs", "src/main.rs"].map(|it| folder.join(it)));
    for entry in folder.read_dir().unwrap().map(|it| it.unwrap().path()) {
        if entry.join("Cargo.toml").exists() {
            crate_roots(&entry, roots);
        }
    }
}

#[test]
fn no_crate_has_files_that_import_each_other_in_a_circle() {
    let mut roots = Vec::new();
    for folder in ["drc", "federate-sdk", "rti"] {
        crate_roots(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder), &mut roots);
    }
    roots.retain(|it| it.exists());
    assert!(roots.len() > 10, "{roots:?}");
    let mut found = Vec::new();
    for root in roots {
        let read = |module: &[String]| {
            let stem = root.with_file_name(module.join("/"));
            let files = [stem.join("mod.rs"), stem.with_extension("rs"), root.clone()];
            std::fs::read_to_string(files.iter().find(|it| it.exists()).unwrap()).unwrap()
        };
        let mut sources = Crate::default();
        sources.add(Vec::new(), &read);
        found.extend(sources.circles().iter().map(|it| format!("{}: {it}", root.display())));
    }
    assert!(found.is_empty(), "\n{}", found.join("\n"));
}

#[test]
fn a_circle_through_a_re_export_is_found() {
    let read = |module: &[String]| {
        String::from(match module.join("/").as_str() {
            "a" => "use crate::B; pub struct A(B);",
            "b" => "pub struct B(Box<super::a::A>);",
            "c" => "use crate::a::A; struct C(A);",
            _ => "mod a; mod b; mod c; pub use b::B;",
        })
    };
    let mut sources = Crate::default();
    sources.add(Vec::new(), &read);
    assert_eq!(sources.circles(), ["a needs b", "b needs a"]);
}

#[test]
fn every_file_that_the_architecture_page_walks_through_exists() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let page = std::fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let is_path = |it: &&str| it.contains("/src/") && it.ends_with(".rs");
    let paths: Vec<_> = page.split('`').filter(is_path).collect();
    assert!(paths.len() > 20);
    assert_eq!(Vec::from_iter(paths.iter().filter(|it| !root.join(it).exists())), [&""; 0]);
}
