//! Adding modules to a model: all of a call or none, and in an order of our own.

mod classes;
mod data_types;
mod members;
mod refusal;
mod tables;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use self::refusal::{Clash, Part, Refusal, agree};
use crate::error::Fault;
use crate::read::declarations::{Declarations, INTERACTION_ROOT, OBJECT_ROOT};
use crate::read::{Text, standard};
use crate::{
    Error, ErrorKind, Format, Hierarchy, Id, Limits, Model, Module, ModuleId, Place, STANDARD_MIM,
    Source, Table,
};

static STANDARD: LazyLock<Model> = LazyLock::new(|| {
    let mut model = Model {
        modules: Vec::new(),
        objects: Hierarchy::with_root(OBJECT_ROOT),
        interactions: Hierarchy::with_root(INTERACTION_ROOT),
        dimensions: Table::new(),
        transportations: Table::new(),
        update_rates: BTreeMap::new(),
        data_types: BTreeMap::new(),
        switches: BTreeMap::new(),
        resign_action: None,
        time_type: None,
        interval_type: None,
        overruled: Vec::new(),
    };
    model.merge(&[(Part(None), standard::declarations())]).expect("the table is consistent");
    model
});

impl Model {
    /// The standard MIM alone.
    pub fn standard() -> Self {
        STANDARD.clone()
    }

    /// The model of a new federation. A user's `mim` adds to the standard one.
    pub fn create(
        modules: &[Source<'_>],
        mim: Option<Source<'_>>,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let mut model = Self::standard();
        if let Some(mim) = mim {
            model.add_mim(mim, limits).map_err(|error| Error { in_mim: true, ..error })?;
        }
        model.extend(modules, limits)?;
        Ok(model)
    }

    /// Adds modules, and returns their ids in ascending order, known modules' too.
    ///
    /// The result does not depend on the order of `modules`. Every id given out before keeps its
    /// meaning, and after an error the model is as it was.
    pub fn extend(
        &mut self,
        modules: &[Source<'_>],
        limits: &Limits,
    ) -> Result<Vec<ModuleId>, Error> {
        let mut sources = modules.to_vec();
        sources.sort_by_key(|source| (source.designator, source.bytes));
        let texts = sources.into_iter().map(|source| Text::decode(source, limits));
        let mut texts = texts.collect::<Result<Vec<_>, _>>()?;
        texts.sort();
        texts.dedup_by(|a, b| a.content == b.content);

        let mut ids = Vec::new();
        texts.retain(|text| {
            let known = self.modules().find(|module| *module.text == text.content);
            ids.extend(known.map(|module| module.id));
            known.is_none()
        });
        ids.sort();
        if !texts.is_empty() {
            let mut extended = self.clone();
            ids.extend(extended.add(texts, false, limits)?);
            *self = extended;
        }
        Ok(ids)
    }

    fn add_mim(&mut self, mim: Source<'_>, limits: &Limits) -> Result<(), Error> {
        if mim.designator == STANDARD_MIM {
            let place = Place { module: STANDARD_MIM.to_owned(), line: None };
            let cause = "this name is taken by the built-in MIM; rename yours, or pass none";
            return Err(Error::new(ErrorKind::DesignatorIsStandardMim, place, cause));
        }
        self.add(vec![Text::decode(mim, limits)?], true, limits).map(drop)
    }

    /// Leaves the model half changed if it fails.
    fn add(
        &mut self,
        texts: Vec<Text>,
        is_mim: bool,
        limits: &Limits,
    ) -> Result<Vec<ModuleId>, Error> {
        let mut parts = Vec::new();
        for text in texts {
            let mut declarations = text.parse(limits)?;
            if limits.merges_roots && !self.has_nested_root() {
                declarations.merge_roots();
            }
            let id = ModuleId::from_index(self.modules.len());
            let Text { content, designator } = text;
            let format = declarations.format;
            self.modules.push(Module { id, designator, format, text: content.into(), is_mim });
            parts.push((Part(Some(id)), declarations));
        }
        self.merge(&parts).map_err(|refusal| self.explain(refusal))?;
        Ok(parts.iter().filter_map(|(part, _)| part.0).collect())
    }

    /// Each pass covers all modules, so that one may refer to what another declares.
    fn merge(&mut self, parts: &[(Part, Declarations)]) -> Result<(), Refusal> {
        let first = parts.first().and_then(|(part, _)| part.0);
        for (part, module) in parts {
            self.merge_tables(*part, module)?;
            self.merge_switches(*part, module, first)?;
            self.merge_data_types(*part, module)?;
        }
        self.check_default_ranges()?;

        let Self { dimensions, transportations, .. } = self;
        let scoped = parts.iter().map(|&(part, ref module)| {
            (module, classes::Scope { part, format: module.format, dimensions, transportations })
        });
        let object_ids = self.objects.merge(scoped.clone().map(|it| (&*it.0.objects, it.1)))?;
        self.interactions.merge(scoped.map(|it| (&*it.0.interactions, it.1)))?;
        let has_fed = parts.iter().any(|(_, module)| module.format == Format::Fed);
        self.objects.fed_names |= has_fed;
        self.interactions.fed_names |= has_fed;
        for ((part, module), ids) in parts.iter().zip(object_ids) {
            self.merge_directed(*part, &module.objects, &ids)?;
        }
        Ok(())
    }

    fn explain(&self, refusal: Refusal) -> Error {
        match refusal {
            Refusal::Invalid { origin, cause } => {
                Fault::invalid(origin.line, cause).within(&self.place(origin).module)
            }
            Refusal::Conflict { subject, here, there } => {
                let one_module = here.origin.module == there.origin.module;
                let kind = if one_module { ErrorKind::Invalid } else { ErrorKind::Inconsistent };
                let other = self.place(there.origin);
                let cause =
                    format!("{subject} is {} here, but {} in {other}", here.value, there.value);
                Error::new(kind, self.place(here.origin), cause)
            }
        }
    }
}
