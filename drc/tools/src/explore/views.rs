//! What the page and the terminal show of the world. Names and values are text from federates.

use std::collections::{BTreeMap, BTreeSet};

use rti_fom::Value;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::classes::{self, Class, is_within};
use super::series::{Number, numbers};
use super::world::{Claim, Count, Latest, Object, Stage, Tree, World, hex};
use crate::text::{self, list, plain};

const PAGE: usize = 50;
const MAX_POINTS: usize = 200;
/// Where a value is cut: in a list of objects, and for one object.
const BRIEF_CHARS: usize = 160;
const FULL_CHARS: usize = 4000;

/// A name that the journals do not have.
#[derive(Debug, thiserror::Error)]
#[error("{}", plain(.0))]
pub struct Unknown(String);

/// A federation at a glance.
#[derive(Debug, Serialize)]
pub struct Overview {
    pub(super) federation: Option<String>,
    pub(super) federations: BTreeSet<String>,
    /// How many records have not been read yet.
    unread: u64,
    /// Declarations that meet none.
    pub(super) findings: Vec<String>,
    /// What may be missing, and why.
    pub(super) notes: Vec<String>,
    pub(super) object_classes: Vec<Class>,
    pub(super) interaction_classes: Vec<Class>,
    /// The latest.
    pub(super) points: Vec<Point>,
    pub(super) traffic: Vec<Flow>,
}

#[derive(Debug, Serialize)]
pub(super) struct Point {
    pub label: String,
    pub is_synchronized: bool,
    pub achieved: Vec<String>,
    pub awaited: Vec<String>,
}

/// What one federate has received from another or, with no receiver, has sent in all.
#[derive(Debug, Serialize)]
pub(super) struct Flow {
    pub from: String,
    pub to: Option<String>,
    pub updates: u64,
    pub interactions: u64,
    pub bytes: u64,
}

/// Which objects are wanted.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct ObjectQuery {
    /// A part of the name, the class or an owner, in any case.
    pub search: String,
    /// A class, with its subclasses.
    pub class: String,
    /// From 1.
    pub page: usize,
}

/// Some of the objects that a query finds.
#[derive(Debug, Serialize)]
pub struct ObjectPage {
    pub(super) found: usize,
    pub(super) page: usize,
    pub(super) pages: usize,
    pub(super) objects: Vec<ObjectDetails>,
}

/// An object.
#[derive(Debug, Serialize)]
pub struct ObjectDetails {
    handle: String,
    pub(super) name: String,
    pub(super) class: String,
    pub(super) is_deleted: bool,
    pub(super) owners: Vec<String>,
    pub(super) attributes: Vec<Attribute>,
}

#[derive(Debug, Default, Serialize)]
pub(super) struct Attribute {
    pub name: String,
    pub owner: Option<String>,
    pub value: Option<String>,
    pub time: Option<String>,
    /// What can be plotted of it.
    pub numbers: Vec<String>,
}

impl Overview {
    /// What may be missing from every view, and why.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(super) fn of(
        world: &World,
        unread: u64,
        has_caught_up: bool,
        errors: &BTreeMap<String, String>,
    ) -> Self {
        let has_outsiders = world.has_outsiders();
        let trees = [Tree::Objects, Tree::Interactions];
        let classes = trees.map(|tree| classes::tree_of(world, tree));
        // Until all is read, a declaration may only seem to be missing.
        let findings = classes.iter().zip(trees).filter(|_| has_caught_up);
        let findings = findings
            .flat_map(|(classes, tree)| classes::mismatches(classes, tree, has_outsiders))
            .collect();
        let [object_classes, interaction_classes] = classes;
        Self {
            federation: world.federation.clone(),
            federations: world.federations.clone(),
            unread,
            findings,
            notes: notes(world, errors, has_outsiders),
            object_classes,
            interaction_classes,
            points: points(world),
            traffic: traffic(world),
        }
    }
}

fn notes(world: &World, errors: &BTreeMap<String, String>, has_outsiders: bool) -> Vec<String> {
    let pruned = Vec::from_iter(world.seats.iter().filter(|it| it.has_gap).map(|it| &it.name));
    let notes = [
        (!pruned.is_empty()).then(|| {
            format!(
                "Checkpoints have pruned the journals of {}, so counts, plots and changes from that \
                 time are missing. `keep = \"all\"` keeps them.",
                list(&pruned)
            )
        }),
        has_outsiders.then(|| "Of federates with no journal here, only what the others received is known. They may \
             subscribe to anything.".into()),
        world.was_restored.then(|| "The federation was restored from a save. What that undid is still shown.".into()),
        world.objects.is_cut.then(|| "There have been too many objects to keep them all.".into()),
    ];
    let errors =
        errors.iter().map(|(name, why)| format!("The journal of {name} cannot be read: {why}"));
    errors.chain(notes.into_iter().flatten()).collect()
}

fn points(world: &World) -> Vec<Point> {
    let mut all = Vec::from_iter(&world.points);
    all.sort_by_key(|(_, (place, _))| *place);
    let point = |&(label, (_, stages)): &(&String, &(usize, BTreeMap<usize, Stage>))| {
        let those = |has_achieved: bool| {
            let seats =
                stages.iter().filter(|(_, stage)| (**stage != Stage::Announced) == has_achieved);
            let seats = seats.map(|(&seat, _)| &world.seats[seat]);
            Vec::from_iter(
                seats.filter(|it| has_achieved || it.is_joined).map(|it| it.name.clone()),
            )
        };
        let (achieved, awaited) = (those(true), those(false));
        let is_synchronized =
            awaited.is_empty() && stages.values().any(|it| *it == Stage::Synchronized);
        Point { label: label.clone(), is_synchronized, achieved, awaited }
    };
    all[all.len().saturating_sub(MAX_POINTS)..].iter().map(point).collect()
}

fn federate(world: &World, handle: &[u8]) -> String {
    match world.seat_of_handle.get(handle) {
        Some(&seat) => world.seats[seat].name.clone(),
        None => world.names.outsider(handle),
    }
}

fn traffic(world: &World) -> Vec<Flow> {
    let mut flows = Vec::new();
    let mut add = |from, to, &Count { updates, interactions, bytes }: &Count| {
        flows.extend((updates + interactions > 0).then_some(Flow {
            from,
            to,
            updates,
            interactions,
            bytes,
        }))
    };
    for seat in &world.seats {
        add(seat.name.clone(), None, &seat.sent);
        for (producer, count) in &seat.received {
            add(federate(world, producer), Some(seat.name.clone()), count);
        }
    }
    flows.sort_by_cached_key(|it| (text::natural(&it.from), it.to.as_deref().map(text::natural)));
    flows
}

impl ObjectPage {
    pub(super) fn of(world: &World, query: &ObjectQuery) -> Self {
        let search = query.search.trim().to_lowercase();
        let has = |text: &str| search.is_empty() || text.to_lowercase().contains(&search);
        let wanted = Tree::Objects.below_root(&query.class);
        let seats = Vec::from_iter(world.seats.iter().map(|seat| has(&seat.name)));
        // Whether a class is wanted, and whether its name has what is searched for.
        let mut classes = FxHashMap::default();
        let found = Vec::from_iter(world.objects.all.iter().filter(|object| {
            let (is_wanted, is_found) = *classes.entry(&object.class).or_insert_with(|| {
                let class = class_of(world, object);
                let mut tails = class.match_indices('.').map(|(at, _)| &class[at + 1..]);
                (is_within(&class, wanted) || tails.any(|it| is_within(it, wanted)), has(&class))
            });
            let is_owners =
                || object.claims.iter().any(|it| seats[it.seat] && !it.attributes.is_empty());
            is_wanted && (is_found || is_owners() || object.name.as_deref().is_some_and(has))
        }));
        let pages = found.len().div_ceil(PAGE).max(1);
        let page = query.page.clamp(1, pages);
        let shown = found.iter().skip((page - 1) * PAGE).take(PAGE);
        let objects = shown.map(|it| ObjectDetails::cut_at(world, it, BRIEF_CHARS)).collect();
        Self { found: found.len(), page, pages, objects }
    }
}

fn class_of(world: &World, object: &Object) -> String {
    object.class.as_ref().map_or("?".into(), |class| world.names.class(Tree::Objects, class))
}

/// The object of this name or handle. A name may have been used again, and then means the latest.
pub(super) fn find<'a>(world: &'a World, name: &str) -> Result<&'a Object, Unknown> {
    let digits = name.strip_prefix("0x").unwrap_or_default().as_bytes().chunks(2);
    let handle = digits.map(|two| u8::from_str_radix(str::from_utf8(two).ok()?, 16).ok());
    let by_handle = handle.collect::<Option<Vec<_>>>().and_then(|it| world.objects.get(&it));
    let named = || world.objects.all.iter().rfind(|it| it.name.as_deref() == Some(name));
    by_handle.filter(|it| !it.handle.is_empty()).or_else(named).ok_or_else(|| {
        Unknown(format!(
            "the journals have no object `{name}`; search the objects for a part of its name"
        ))
    })
}

pub(super) fn find_number(world: &World, object: &Object, path: &str) -> Result<Number, Unknown> {
    let details = ObjectDetails::of(world, object);
    let holder = details.attributes.iter().find(|it| it.numbers.iter().any(|it| it == path));
    let class = object.class.as_deref().unwrap_or_default();
    let named = object.values.iter().map(|(it, _)| (it.clone(), world.names.attribute(class, it)));
    if let Some(attribute) =
        named.into_iter().find(|(_, name)| holder.is_some_and(|it| it.name == *name))
    {
        return Ok(Number { path: path.into(), class: details.class, attribute });
    }
    let all = Vec::from_iter(details.attributes.iter().flat_map(|it| &it.numbers));
    let hint = match all.is_empty() {
        true => {
            "none of its values decodes to one, which takes data types in the object model".into()
        }
        false => format!("it has {}", list(&all)),
    };
    Err(Unknown(format!("`{}` has no number `{path}`; {hint}", details.name)))
}

impl ObjectDetails {
    pub(super) fn of(world: &World, object: &Object) -> Self {
        Self::cut_at(world, object, FULL_CHARS)
    }

    fn cut_at(world: &World, object: &Object, chars: usize) -> Self {
        let (class, handle) =
            (class_of(world, object), object.class.as_deref().unwrap_or_default());
        let mut attributes = BTreeMap::<String, Attribute>::new();
        let owner = |claim: &Claim| {
            let remark = if claim.has_resigned && !object.is_deleted { " (resigned)" } else { "" };
            format!("{}{remark}", world.seats[claim.seat].name)
        };
        // One who has resigned is shown only until another takes over.
        let (former, present): (Vec<_>, Vec<_>) =
            object.claims.iter().partition(|it| it.has_resigned);
        for claim in former.into_iter().chain(present) {
            for attribute in claim.attributes.iter() {
                attributes.entry(world.names.attribute(handle, attribute)).or_default().owner =
                    Some(owner(claim));
            }
        }
        for (attribute, latest) in &object.values {
            let name = world.names.attribute(handle, attribute);
            attributes.entry(name.clone()).or_default().show(world, &class, name, latest, chars);
        }
        let mut owners = BTreeSet::from_iter(attributes.values().filter_map(|it| it.owner.clone()));
        if object.registrar.is_none() && owners.is_empty() && !object.producer.is_empty() {
            owners.insert(format!("{} (registered it)", federate(world, &object.producer)));
        }
        Self {
            handle: hex(&object.handle),
            name: object.name.as_deref().map_or_else(|| hex(&object.handle), String::from),
            class: if class.is_empty() { Tree::Objects.root().into() } else { class },
            is_deleted: object.is_deleted,
            owners: owners.into_iter().collect(),
            attributes: attributes.into_iter().map(|(name, it)| Attribute { name, ..it }).collect(),
        }
    }
}

impl Attribute {
    fn show(&mut self, world: &World, class: &str, name: String, latest: &Latest, chars: usize) {
        self.time = latest.time.map(text::time);
        let mut text = match world.names.decode(class, &name, &latest.bytes) {
            _ if latest.bytes.len() < latest.length => {
                format!("({} bytes, which are not kept)", latest.length)
            }
            Ok(value) => {
                let mut found = Vec::new();
                numbers(name, &value, &mut found);
                self.numbers = found.into_iter().map(|(path, _)| path).collect();
                value.to_string()
            }
            Err(misfit) => format!("({misfit}) {}", Value::Bytes(latest.bytes.clone())),
        };
        if let Some((end, _)) = text.char_indices().nth(chars) {
            text.replace_range(end.., "…");
        }
        self.value = Some(text);
    }
}
