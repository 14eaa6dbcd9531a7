//! The classes and data types that code is written for, with their names and documentation.

use std::collections::{BTreeMap, BTreeSet};

use rti_fom::{Descriptions, Hierarchy, Id, Model, TreeDescriptions};

use super::graph::Graph;
use super::kinds::{Kind, Kinds};
use crate::names::Case;
use crate::text::Doc;

/// Which classes to write code for. The data types that they use are always included.
#[derive(Debug, Clone, Copy)]
pub enum Selection<'a> {
    /// Those of these names, each dotted or only its last part.
    Classes(&'a [String]),
    /// All classes and data types of the modules.
    Modules,
    /// Those, and the classes of the standard MIM.
    All,
}

/// A name that is no class's.
#[derive(Debug, thiserror::Error)]
#[error("{cause}\nhelp: {help}")]
pub struct UnknownClass {
    cause: String,
    help: String,
}

pub(super) struct Class<'a> {
    pub is_object: bool,
    pub full_name: String,
    pub doc: Doc,
    pub members: Vec<Member<'a>>,
    is_standard: bool,
    is_chosen: bool,
}

pub(super) struct Member<'a> {
    pub name: &'a str,
    /// `None` if it has none, or one for which no code can be written.
    pub data_type: Option<&'a str>,
    /// Why no code can be written for its data type.
    pub fault: Option<String>,
    pub doc: Doc,
}

pub(super) struct Catalog<'a> {
    pub kinds: Kinds<'a>,
    pub graph: Graph<'a>,
    /// The types to declare.
    pub types: BTreeSet<&'a str>,
    pub warnings: BTreeSet<String>,
    classes: Vec<Class<'a>>,
    said: Descriptions,
    standard: Model,
}

/// The identifiers of all types and classes, so that they do not depend on the selection.
pub(super) struct Identifiers<'a> {
    pub types: BTreeMap<&'a str, String>,
    /// By full name.
    pub classes: BTreeMap<String, String>,
}

impl<'a> Catalog<'a> {
    pub fn new(model: &'a Model, selection: Selection<'_>) -> Result<Self, UnknownClass> {
        let (kinds, said) = (Kinds(model), model.descriptions());
        let mut catalog = Self {
            kinds,
            graph: Graph::new(kinds),
            types: BTreeSet::new(),
            warnings: BTreeSet::new(),
            classes: Vec::new(),
            said,
            standard: Model::standard(),
        };
        let mut classes = catalog.read(model.objects(), &catalog.said.objects, true);
        classes.extend(catalog.read(model.interactions(), &catalog.said.interactions, false));
        catalog.classes = classes;
        catalog.choose(selection)?;
        Ok(catalog)
    }

    fn read<C: Id, M: Id>(
        &self,
        tree: &'a Hierarchy<C, M>,
        said: &TreeDescriptions<C, M>,
        is_object: bool,
    ) -> Vec<Class<'a>> {
        let (kind, role) =
            if is_object { ("Object", "Attribute") } else { ("Interaction", "Parameter") };
        let member = |it: &'a rti_fom::Member<C, M>| {
            let fault = it.data_type().and_then(|name| self.graph.fault(name));
            let doc = Doc::default().with(said.members.get(&it.id));
            let doc = doc.with(Some(self.origin(role, &it.name, it.data_type())));
            let doc = doc.with(
                fault.as_ref().map(|it| format!("It is untyped, since {it}.").replace('`', "")),
            );
            Member {
                name: &it.name,
                data_type: it.data_type().filter(|_| fault.is_none()),
                fault,
                doc,
            }
        };
        let class = |(_, it): (_, &rti_fom::Class<C, M>)| {
            let (full_name, lineage) = (tree.full_name(it.id), Vec::from_iter(tree.lineage(it.id)));
            let members = lineage.into_iter().rev().flat_map(|it| tree.own_members(it.id));
            // It has no value, and whoever publishes another attribute publishes it too.
            let members = members.filter(|it| it.name != "HLAprivilegeToDeleteObject");
            let doc = Doc::default().with(said.classes.get(&it.id));
            Class {
                is_object,
                doc: doc.with(Some(format!("{kind} class {full_name}."))),
                full_name,
                members: members.map(member).collect(),
                is_standard: it.origin.is_standard(),
                is_chosen: false,
            }
        };
        tree.walk().map(class).collect()
    }

    fn choose(&mut self, selection: Selection<'_>) -> Result<(), UnknownClass> {
        let mut wanted = Vec::new();
        if let Selection::Classes(names) = selection {
            for name in names {
                let at = self.find(name)?;
                self.classes[at].is_chosen = true;
            }
        } else {
            let with_standard = matches!(selection, Selection::All);
            self.classes.iter_mut().for_each(|it| it.is_chosen = with_standard || !it.is_standard);
            let own = self.kinds.0.data_types().map(|it| it.0).filter(|it| !self.is_standard(it));
            for name in Vec::from_iter(own) {
                match self.graph.fault(name) {
                    Some(fault) => {
                        _ = self.warnings.insert(format!("`{name}` is left out: {fault}"))
                    }
                    None => wanted.push(name),
                }
            }
        }
        for member in self.classes.iter().filter(|it| it.is_chosen).flat_map(|it| &it.members) {
            wanted.extend(member.data_type);
            let untyped = |fault| format!("`{}` is untyped: {fault}", member.name);
            self.warnings.extend(member.fault.as_ref().map(untyped));
        }
        self.types = self.graph.reachable(wanted);
        for &name in &self.types {
            let kept = BTreeSet::from_iter(self.kinds.enumerators(name).iter().map(|it| it.name));
            let all = self.kinds.enumerated(name).into_iter().flat_map(|it| &it.enumerators);
            self.warnings.extend(all.filter(|it| !kept.contains(it.name.as_str())).map(|it| {
                format!("`{}` is left out of `{name}`: its representation cannot hold it", it.name)
            }));
        }
        Ok(())
    }

    /// The class whose full name ends so. One whose name it is from the root on comes first.
    fn find(&self, name: &str) -> Result<usize, UnknownClass> {
        let with = |test: &dyn Fn(&str) -> bool| {
            Vec::from_iter((0..self.classes.len()).filter(|&at| test(&self.classes[at].full_name)))
        };
        let mut found =
            with(&|full| full == name || full.split_once('.').is_some_and(|it| it.1 == name));
        if found.is_empty() {
            found = with(&|full| full.strip_suffix(name).is_some_and(|it| it.ends_with('.')));
        }
        let (cause, help) = match found[..] {
            [only] => return Ok(only),
            [] => {
                let own = self.classes.iter().filter(|it| !it.is_standard);
                let known = BTreeSet::from_iter(own.map(|it| last(&it.full_name, 1)));
                let help = match drc_run::suggest(last(name, 1), known) {
                    help if help.ends_with('?') && !name.contains('.') => help,
                    _ => "`drc fom` without `--generate` shows the classes".into(),
                };
                (format!("the model has no class `{name}`"), help)
            }
            _ => {
                let names = found.iter().map(|&at| format!("`{}`", self.classes[at].full_name));
                let help = format!("write {}", Vec::from_iter(names).join(" or "));
                (format!("several classes are called `{name}`"), help)
            }
        };
        Err(UnknownClass { cause, help })
    }

    pub fn classes(&self) -> impl Iterator<Item = &Class<'a>> {
        self.classes.iter().filter(|it| it.is_chosen)
    }

    pub fn is_standard(&self, data_type: &str) -> bool {
        self.standard.data_type(data_type).is_some()
    }

    /// A class goes by as many parts of its name as tell it from the others.
    pub fn identifiers(&self, reserved: &[&str]) -> Identifiers<'a> {
        let (standard, own): (Vec<_>, Vec<_>) =
            self.kinds.0.data_types().map(|it| it.0).partition(|it| self.is_standard(it));
        let mut counts = BTreeMap::<_, usize>::new();
        let endings = |class: &Class<'_>| {
            let parts = 1..=class.full_name.split('.').count();
            Vec::from_iter(parts.map(|count| Case::Camel.spell(last(&class.full_name, count))))
        };
        let types = own.iter().chain(&standard);
        let spelt = self.classes.iter().flat_map(endings);
        for name in spelt.chain(types.clone().map(|it| Case::Camel.spell(it))) {
            *counts.entry(name).or_default() += 1;
        }
        let name = |class: &Class<'_>| {
            let endings = endings(class);
            let unique = endings[..endings.len() - 1].iter().position(|it| counts[it] == 1);
            let kind = if class.is_object { "Object" } else { "Interaction" };
            match (unique, class.full_name.split_once('.')) {
                (Some(at), _) => last(&class.full_name, at + 1).to_owned(),
                (None, Some((_root, short))) => format!("{short}.{kind}"),
                (None, None) => class.full_name.clone(),
            }
        };
        let names = Vec::from_iter(self.classes.iter().map(name));
        let all = types.clone().copied().chain(names.iter().map(String::as_str));
        let mut identifiers = Case::Camel.assign(all, reserved).into_iter();
        Identifiers {
            types: types.copied().zip(identifiers.by_ref()).collect(),
            classes: self.classes.iter().map(|it| it.full_name.clone()).zip(identifiers).collect(),
        }
    }

    /// The documentation of a whole file.
    pub fn heading(&self, language: &str) -> Doc {
        let files = self.kinds.0.modules().filter_map(|it| it.designator.rsplit('/').next());
        let files = Vec::from_iter(BTreeSet::from_iter(files)).join(", ");
        let files = if files.is_empty() { "the MIM" } else { &files };
        let how = format!(
            "Written by drc fom --generate {language}. Changes are lost when it is run again."
        );
        Doc::default().with(Some(format!("Classes and data types of {files}."))).with(Some(how))
    }

    pub fn type_doc(&self, name: &'a str) -> Doc {
        let said = self.said.data_types.get(name).and_then(|it| it.semantics.as_ref());
        Doc::default().with(said).with(Some(format!("Data type {name}{}.", self.units(name))))
    }

    /// The documentation of a field, an alternative or an enumerator of the type `owner`.
    pub fn part_doc(&self, owner: &str, role: &str, name: &str, data_type: Option<&'a str>) -> Doc {
        let said = self.said.data_types.get(owner).and_then(|it| it.parts.get(name));
        Doc::default().with(said).with(Some(self.origin(role, name, data_type)))
    }

    fn origin(&self, role: &str, name: &str, data_type: Option<&'a str>) -> String {
        let of = data_type.map(|it| format!(", of type {it}{}", self.units(it)));
        format!("{role} {name}{}.", of.unwrap_or_default())
    }

    fn units(&self, name: &'a str) -> String {
        let name = if let Kind::Array(element, _) = self.kinds.of(name) { element } else { name };
        let units = self.said.data_types.get(name).and_then(|it| it.units.as_ref());
        units.map(|units| format!(", in {units}")).unwrap_or_default()
    }
}

/// The last `count` parts of a dotted name.
fn last(name: &str, count: usize) -> &str {
    name.rmatch_indices('.').nth(count - 1).map_or(name, |(at, _)| &name[at + 1..])
}
