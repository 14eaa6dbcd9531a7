//! The merged model and its look-ups.

mod classes;
mod data_types;
mod ids;
mod switches;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

pub use classes::*;
pub use data_types::*;
pub use ids::*;
use serde::{Deserialize, Serialize};
pub use switches::*;

use crate::{Place, Warning};

/// The designator of the MIM that every model starts from.
pub const STANDARD_MIM: &str = "HLAstandardMIM";

/// The merged object model of a federation. Everything in it iterates in a fixed order.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    pub(crate) modules: Vec<Module>,
    pub(crate) objects: Objects,
    pub(crate) interactions: Interactions,
    pub(crate) dimensions: Table<DimensionId, Dimension>,
    pub(crate) transportations: Table<TransportationId, Transportation>,
    pub(crate) update_rates: BTreeMap<String, Declared<f64>>,
    pub(crate) data_types: BTreeMap<String, Declared<Arc<DataType>>>,
    pub(crate) switches: BTreeMap<Switch, Declared<bool>>,
    pub(crate) resign_action: Option<Declared<ResignAction>>,
    pub(crate) time_type: Option<Declared<String>>,
    pub(crate) interval_type: Option<Declared<String>>,
    /// What merging had to overrule.
    pub(crate) overruled: Vec<Warning>,
}

impl Model {
    /// The object classes and their attributes.
    pub fn objects(&self) -> &Objects {
        &self.objects
    }

    /// The interaction classes and their parameters.
    pub fn interactions(&self) -> &Interactions {
        &self.interactions
    }

    /// The dimensions.
    pub fn dimensions(&self) -> &Table<DimensionId, Dimension> {
        &self.dimensions
    }

    /// The transportation types.
    pub fn transportations(&self) -> &Table<TransportationId, Transportation> {
        &self.transportations
    }

    /// The rate in hertz of an update-rate designator. `HLAdefault` is 0, which means no limit.
    pub fn update_rate(&self, name: &str) -> Option<f64> {
        let default = matches!(name, "HLAdefault" | "HLAdefaultUpdateRate");
        self.update_rates.get(name).map(|rate| rate.value).or(default.then_some(0.0))
    }

    /// The update rates that modules declare, by name.
    pub fn update_rates(&self) -> impl Iterator<Item = (&str, f64)> {
        self.update_rates.iter().map(|(name, rate)| (name.as_str(), rate.value))
    }

    /// The data type or basic representation of this name.
    pub fn data_type(&self, name: &str) -> Option<&DataType> {
        self.data_types.get(name).map(|declared| &*declared.value)
    }

    /// All data types, by name.
    pub fn data_types(&self) -> impl Iterator<Item = (&str, &DataType)> {
        self.data_types.iter().map(|(name, declared)| (name.as_str(), &*declared.value))
    }

    /// The initial setting of a switch. One that no module mentions is off.
    pub fn switch(&self, switch: Switch) -> bool {
        self.declared_switch(switch) == Some(true)
    }

    /// The initial setting of a switch, if a module gives one.
    pub fn declared_switch(&self, switch: Switch) -> Option<bool> {
        self.switches.get(&switch).map(|setting| setting.value)
    }

    /// Whether a root class has a subclass of its own name. Only models that an earlier release
    /// read do.
    pub fn has_nested_root(&self) -> bool {
        self.objects.has_nested_root() || self.interactions.has_nested_root()
    }

    /// The initial automatic resign directive, if a module gives one.
    pub fn automatic_resign_action(&self) -> Option<ResignAction> {
        self.resign_action.as_ref().map(|action| action.value)
    }

    /// The data type of logical time, if a module names one.
    pub fn time_type(&self) -> Option<&str> {
        self.time_type.as_ref().map(|name| name.value.as_str())
    }

    /// The data type of a lookahead, if a module names one.
    pub fn interval_type(&self) -> Option<&str> {
        self.interval_type.as_ref().map(|name| name.value.as_str())
    }

    /// The FOM modules in the order of their merging, without the MIM.
    pub fn modules(&self) -> impl Iterator<Item = &Module> {
        self.modules.iter().filter(|module| !module.is_mim)
    }

    /// One module.
    pub fn module(&self, id: ModuleId) -> Option<&Module> {
        self.modules.get(id.index())
    }

    /// The user's MIM, if the federation was created with one.
    pub fn mim(&self) -> Option<&Module> {
        self.modules.first().filter(|module| module.is_mim)
    }

    pub(crate) fn place(&self, origin: Origin) -> Place {
        match origin.module.and_then(|id| self.module(id)) {
            Some(module) => Place { module: module.designator.clone(), line: Some(origin.line) },
            None => Place { module: STANDARD_MIM.to_owned(), line: None },
        }
    }
}

/// A module that is part of a model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Module {
    /// Its id.
    pub id: ModuleId,
    /// The name under which it was first given.
    pub designator: String,
    /// Its format.
    pub format: Format,
    /// Its content, unzipped and decoded, with `\n` line ends.
    pub text: Arc<str>,
    pub(crate) is_mim: bool,
}

/// The formats of a module.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Format {
    /// An HLA 1.3 FED file.
    Fed,
    /// IEEE 1516-2000 XML.
    Xml2000,
    /// IEEE 1516-2010 XML.
    Xml2010,
    /// IEEE 1516-2025 XML.
    #[default]
    Xml2025,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Fed => "HLA 1.3 FED",
            Self::Xml2000 => "IEEE 1516-2000",
            Self::Xml2010 => "IEEE 1516-2010",
            Self::Xml2025 => "IEEE 1516-2025",
        })
    }
}

/// Named elements, found by id or by name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Table<I, T> {
    rows: Vec<T>,
    by_name: BTreeMap<String, I>,
}

impl<I: Id, T> Table<I, T> {
    pub(crate) fn new() -> Self {
        Self { rows: Vec::new(), by_name: BTreeMap::new() }
    }

    /// The element with this id.
    pub fn get(&self, id: I) -> Option<&T> {
        self.rows.get(id.index())
    }

    /// The element of this name.
    pub fn find(&self, name: &str) -> Option<&T> {
        self.get(*self.by_name.get(name)?)
    }

    /// All elements, by id.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.rows.iter()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str)
    }

    pub(crate) fn find_or_add(&mut self, name: &str, new: impl FnOnce(I) -> T) -> &mut T {
        let id = *self.by_name.entry(name.to_owned()).or_insert_with(|| {
            let id = I::from_index(self.rows.len());
            self.rows.push(new(id));
            id
        });
        &mut self.rows[id.index()]
    }
}

/// An axis of the space in which regions lie.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Dimension {
    /// Its id.
    pub id: DimensionId,
    /// Its name.
    pub name: String,
    /// Where it was first declared.
    pub origin: Origin,
    pub(crate) upper_bound: Option<Declared<u64>>,
    pub(crate) default_range: Option<Declared<DefaultRange>>,
}

impl Dimension {
    /// The upper bound of a dimension that declares none: the largest that a Java `int` holds.
    pub const UNBOUNDED: u64 = i32::MAX as u64;

    /// Ranges lie within `0..upper_bound()`.
    pub fn upper_bound(&self) -> u64 {
        self.upper_bound.as_ref().map_or(Self::UNBOUNDED, |bound| bound.value)
    }

    /// The range of a region that leaves this dimension out, or `None` if it is then excluded.
    pub fn default_range(&self) -> Option<std::ops::Range<u64>> {
        match self.default_range.as_ref()?.value {
            DefaultRange::Excluded => None,
            DefaultRange::From(lower) => Some(lower..self.upper_bound()),
            DefaultRange::Between(lower, upper) => Some(lower..upper),
        }
    }
}

/// The "value when unspecified" of a dimension.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum DefaultRange {
    Excluded,
    From(u64),
    Between(u64, u64),
}

impl fmt::Display for DefaultRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Excluded => f.write_str("Excluded"),
            Self::From(lower) => write!(f, "[{lower})"),
            Self::Between(lower, upper) => write!(f, "[{lower}..{upper})"),
        }
    }
}

/// A transportation type.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Transportation {
    /// Its id.
    pub id: TransportationId,
    /// Its name.
    pub name: String,
    /// Where it was first declared.
    pub origin: Origin,
    pub(crate) reliable: Option<Declared<bool>>,
}

impl Transportation {
    /// Whether delivery is guaranteed. It is, unless a module says otherwise.
    pub fn is_reliable(&self) -> bool {
        self.reliable.as_ref().is_none_or(|reliable| reliable.value)
    }
}
