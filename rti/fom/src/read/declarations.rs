//! What one module declares, whatever its format. References are still names.

use std::collections::{BTreeMap, HashSet};

use crate::error::Fault;
use crate::{DataType, DefaultRange, Format, Order, ResignAction, Sharing, Switch};

pub(crate) const OBJECT_ROOT: &str = "HLAobjectRoot";
pub(crate) const INTERACTION_ROOT: &str = "HLAinteractionRoot";

#[derive(Default)]
pub(crate) struct Declarations {
    pub(crate) format: Format,
    /// A parent stands before its children, here and in `interactions`.
    pub(crate) objects: Vec<Class>,
    pub(crate) interactions: Vec<Class>,
    pub(crate) dimensions: Vec<Named<Dimension>>,
    /// The routing spaces of HLA 1.3, each with the names of its dimensions.
    pub(crate) spaces: Vec<Named<Vec<String>>>,
    /// With whether each is reliable.
    pub(crate) transportations: Vec<Named<Option<bool>>>,
    pub(crate) update_rates: Vec<Named<f64>>,
    pub(crate) data_types: Vec<Named<DataType>>,
    /// What the module says of each data type, by its name.
    pub(crate) type_descriptions: Vec<(String, TypeDescription)>,
    pub(crate) switches: Vec<(Switch, bool, u32)>,
    pub(crate) resign_action: Option<(ResignAction, u32)>,
    pub(crate) time_type: Option<Reference>,
    pub(crate) interval_type: Option<Reference>,
}

pub(crate) struct Named<T> {
    pub(crate) name: String,
    pub(crate) line: u32,
    pub(crate) value: T,
}

/// The use of a name that may be declared in another module.
pub(crate) type Reference = Named<()>;

impl Reference {
    pub(crate) fn to(name: &str, line: u32) -> Self {
        Self { name: name.to_owned(), line, value: () }
    }
}

#[derive(Default)]
pub(crate) struct Dimension {
    pub(crate) upper_bound: Option<u64>,
    pub(crate) default_range: Option<DefaultRange>,
}

pub(crate) struct Class {
    /// An index into the same list.
    pub(crate) parent: Option<usize>,
    pub(crate) element: Element,
    pub(crate) members: Vec<Element>,
    pub(crate) directed: Vec<Reference>,
}

impl Class {
    pub(crate) fn new(parent: Option<usize>, element: Element) -> Self {
        Self { parent, element, members: Vec::new(), directed: Vec::new() }
    }
}

/// A class, an attribute or a parameter. Scaffolding has nothing but a name.
#[derive(Default)]
pub(crate) struct Element {
    pub(crate) name: String,
    pub(crate) line: u32,
    pub(crate) sharing: Option<Sharing>,
    pub(crate) data_type: Option<String>,
    pub(crate) order: Option<Order>,
    pub(crate) transportation: Option<Reference>,
    pub(crate) dimensions: Vec<Reference>,
    /// The routing space that has those dimensions, by its declared name.
    pub(crate) space: Option<String>,
    pub(crate) semantics: Option<String>,
}

/// What the modules say of a data type, for people.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TypeDescription {
    /// Its meaning.
    pub semantics: Option<String>,
    /// The units of a simple data type.
    pub units: Option<String>,
    /// The meaning of each field, alternative or enumerator that has one, by its name.
    pub parts: BTreeMap<String, String>,
}

impl Element {
    pub(crate) fn new(name: &str, line: u32) -> Self {
        Self { name: name.to_owned(), line, ..Self::default() }
    }

    /// Puts it in the routing space of this name, in any case. Returns whether there is one such.
    pub(super) fn enter_space(&mut self, name: &str, spaces: &[Named<Vec<String>>]) -> bool {
        let mut alike = spaces.iter().map(|it| &it.name).filter(|it| it.eq_ignore_ascii_case(name));
        let only = alike.next().filter(|first| alike.all(|other| other == *first));
        let exact = spaces.iter().map(|it| &it.name).find(|it| *it == name);
        let Some(name) = exact.or(only) else { return false };
        let parts = spaces.iter().filter(|it| it.name == *name).flat_map(|it| &it.value);
        self.dimensions.extend(parts.map(|dimension| Reference::to(dimension, self.line)));
        self.space = Some(name.clone());
        true
    }
}

impl Declarations {
    pub(crate) fn new(format: Format) -> Self {
        Self { format, ..Self::default() }
    }

    /// Adds a routing space, and its dimensions.
    pub(super) fn add_space(&mut self, name: &str, line: u32, dimensions: Vec<Reference>) {
        let value = dimensions.iter().map(|it| it.name.clone()).collect();
        self.spaces.push(Named { name: name.to_owned(), line, value });
        let declared = |Named { name, line, .. }| Named { name, line, value: Dimension::default() };
        self.dimensions.extend(dimensions.into_iter().map(declared));
    }

    /// Applies the rules that hold in every format and need no other module.
    pub(super) fn checked(mut self) -> Result<Self, Fault> {
        self.check_decoded()?;
        check_tree(&mut self.objects, OBJECT_ROOT, "attribute")?;
        check_tree(&mut self.interactions, INTERACTION_ROOT, "parameter")?;
        Ok(self)
    }

    /// Takes a root class inside the root for the root, as FED files for IEEE 1516 programs mean it.
    pub(crate) fn merge_roots(&mut self) {
        for (classes, root) in
            [(&mut self.objects, OBJECT_ROOT), (&mut self.interactions, INTERACTION_ROOT)]
        {
            for index in 0..classes.len() {
                let is_in_root =
                    classes[index].parent.is_some_and(|it| classes[it].parent.is_none());
                if is_in_root && classes[index].element.name == root {
                    classes[index].parent = None;
                }
            }
        }
    }

    fn check_decoded(&self) -> Result<(), Fault> {
        fn named<T>(all: &[Named<T>]) -> impl Iterator<Item = (&String, u32)> {
            all.iter().map(|it| (&it.name, it.line))
        }
        let classes = self.objects.iter().chain(&self.interactions);
        let elements = classes.flat_map(|class| [&class.element].into_iter().chain(&class.members));
        let tables = named(&self.dimensions)
            .chain(named(&self.transportations))
            .chain(named(&self.update_rates))
            .chain(named(&self.data_types));
        let mut names = elements.map(|it| (&it.name, it.line)).chain(tables);
        let Some((name, line)) = names.find(|(name, _)| name.contains(char::REPLACEMENT_CHARACTER))
        else {
            return Ok(());
        };
        let remedy = "save the file as UTF-8, or declare its encoding";
        Err(Fault::unreadable(
            line,
            format!("the name `{name}` has bytes that do not decode; {remedy}"),
        ))
    }
}

/// Names the root as the standard does, and puts any other class at the top inside it.
fn settle_root(classes: &mut Vec<Class>, root: &str) {
    let mut place = None;
    let mut strays = Vec::new();
    for (index, class) in classes.iter_mut().enumerate().filter(|it| it.1.parent.is_none()) {
        let name = &mut class.element.name;
        // Models converted from HLA 1.3 often keep its name for the root.
        if name.eq_ignore_ascii_case(root) || name.eq_ignore_ascii_case(&root["HLA".len()..]) {
            root.clone_into(name);
            place = Some(index);
        } else {
            strays.push(index);
        }
    }
    let Some(&first) = strays.first() else { return };
    // A parent must stand before its children, so the root moves to the front.
    let scaffolding = Class::new(None, Element::new(root, classes[first].element.line));
    let top = place.map_or(scaffolding, |index| classes.remove(index));
    let moved = |index: usize| match place {
        Some(place) if index == place => 0,
        Some(place) if index > place => index,
        _ => index + 1,
    };
    classes.iter_mut().for_each(|class| class.parent = class.parent.map(moved));
    classes.insert(0, top);
    strays.into_iter().for_each(|index| classes[moved(index)].parent = Some(0));
}

fn check_tree(classes: &mut Vec<Class>, root: &str, member: &str) -> Result<(), Fault> {
    settle_root(classes, root);
    let mut siblings = HashSet::new();
    for Class { parent, element: Element { name, line, .. }, members, .. } in &*classes {
        if name.contains('.') {
            let cause = format!("class `{name}` has a dot in its name; nest the classes instead");
            return Err(Fault::invalid(*line, cause));
        }
        if !siblings.insert((parent, name)) {
            return Err(Fault::invalid(*line, format!("class `{name}` is declared twice")));
        }
        let mut names = HashSet::new();
        if let Some(again) = members.iter().find(|member| !names.insert(&member.name)) {
            let cause = format!("class `{name}` declares {member} `{}` twice", again.name);
            return Err(Fault::invalid(again.line, cause));
        }
    }
    Ok(())
}

/// The descendants of `top` in file order, each with its parent's position. It does not recurse.
pub(super) fn flatten<N: Copy, I>(top: N, children: impl Fn(N) -> I) -> Vec<(Option<usize>, N)>
where
    I: DoubleEndedIterator<Item = N>,
{
    let mut flat = Vec::new();
    let mut pending: Vec<_> = children(top).rev().map(|node| (None, node)).collect();
    while let Some((parent, node)) = pending.pop() {
        pending.extend(children(node).rev().map(|child| (Some(flat.len()), child)));
        flat.push((parent, node));
    }
    flat
}
