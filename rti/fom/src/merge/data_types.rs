//! Merging data types. Enumerations and extendable variant records may grow; nothing else may.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::{Part, Refusal};
use crate::read::declarations::{Declarations, Named};
use crate::{Alternative, DataType, Declared, Enumerated, Field, Model, Variant};

/// How the new definition and the old one differ, in words.
type Difference = (String, String);

impl Model {
    pub(super) fn merge_data_types(
        &mut self,
        part: Part,
        module: &Declarations,
    ) -> Result<(), Refusal> {
        for Named { name, line, value: new } in &module.data_types {
            let origin = part.at(*line);
            let Some(old) = self.data_types.get_mut(name) else {
                self.data_types
                    .insert(name.clone(), Declared { value: Arc::new(new.clone()), origin });
                continue;
            };
            if part.may_change(old.origin)
                && *old.value != *new
                && let Err((here, there)) = unite(Arc::make_mut(&mut old.value), new)
            {
                let (subject, first) = (format!("data type `{name}`"), old.origin);
                if first.module != origin.module {
                    return Err(Refusal::Conflict {
                        subject,
                        here: Declared { value: here, origin },
                        there: Declared { value: there, origin: first },
                    });
                }
                // Such modules run on other RTIs, and no RTI looks into a value.
                self.overrule(origin, &format!("{subject} is {there}"), first);
            }
        }
        Ok(())
    }
}

fn unite(old: &mut DataType, new: &DataType) -> Result<(), Difference> {
    match (&mut *old, new) {
        // The kind of number is only a reading of prose.
        (DataType::Basic(old), DataType::Basic(new))
            if (old.bits, old.little_endian) == (new.bits, new.little_endian) =>
        {
            Ok(())
        }
        (DataType::Enumerated(old), DataType::Enumerated(new)) => unite_enumerations(old, new),
        (DataType::Variant(old), DataType::Variant(new))
            if (&old.discriminant, &old.encoding) == (&new.discriminant, &new.encoding) =>
        {
            unite_variants(old, new)
        }
        (DataType::Variant(old), DataType::Variant(new)) if extends(new, old) => {
            unite_variants(old, new)
        }
        // The modules of one call come in any order.
        (DataType::Variant(old), DataType::Variant(new)) if extends(old, new) => {
            let mut record = new.clone();
            unite_variants(&mut record, old)?;
            *old = record;
            Ok(())
        }
        _ => Err((describe(new), describe(old))),
    }
}

/// Whether `extension` has nothing but alternatives, for a record that may get more.
fn extends(extension: &Variant, record: &Variant) -> bool {
    is_extension(extension) && record.is_extendable()
}

fn is_extension(variant: &Variant) -> bool {
    variant.discriminant.name.is_empty() && variant.discriminant.data_type.is_empty()
}

fn unite_enumerations(old: &mut Enumerated, new: &Enumerated) -> Result<(), Difference> {
    if old.representation.is_empty() {
        old.representation.clone_from(&new.representation);
    } else if !new.representation.is_empty() && new.representation != old.representation {
        let show = |side: &Enumerated| format!("represented as `{}`", side.representation);
        return Err((show(new), show(old)));
    }

    let (known, listed) = (old.by_name(), new.by_name());
    // Two names for one value are a conflict unless one module gives both.
    let mut taken = HashMap::new();
    for enumerator in old.enumerators.iter().filter(|e| !listed.contains_key(e.name.as_str())) {
        taken.extend(enumerator.values.iter().map(|value| (value, enumerator)));
    }
    let mut added = Vec::new();
    for enumerator in &new.enumerators {
        let rival = match known.get(enumerator.name.as_str()) {
            Some(same) if same.values == enumerator.values => continue,
            Some(same) => Some(same),
            None => enumerator.values.iter().find_map(|value| taken.get(value)),
        };
        if let Some(rival) = rival {
            let [here, there] = [enumerator, rival].map(|side| {
                format!("an enumeration with {} = {}", side.name, side.values.join(", "))
            });
            return Err((here, there));
        }
        added.push(enumerator.clone());
    }
    old.enumerators.extend(added);
    Ok(())
}

fn unite_variants(old: &mut Variant, new: &Variant) -> Result<(), Difference> {
    let (known, listed) = (cases(old), cases(new));
    let show = |case: &str, field: Option<&Option<Field>>| match field {
        Some(Some(field)) => format!("a variant record with {} for {case}", field_text(field)),
        Some(None) => format!("a variant record with nothing for {case}"),
        None => format!("a variant record that lacks {case} and cannot be extended"),
    };
    for case in listed.keys().chain(known.keys()) {
        let (here, there) = (listed.get(case).copied(), known.get(case).copied());
        if here != there
            && (here.and(there).is_some() || !(old.is_extendable() || is_extension(old)))
        {
            return Err((show(case, here), show(case, there)));
        }
    }
    let mut added = Vec::new();
    for Alternative { enumerators, field } in &new.alternatives {
        let mut enumerators = enumerators.clone();
        enumerators.retain(|case| !known.contains_key(case.as_str()));
        if !enumerators.is_empty() {
            added.push(Alternative { enumerators, field: field.clone() });
        }
    }
    old.alternatives.extend(added);
    Ok(())
}

fn cases(variant: &Variant) -> BTreeMap<&str, &Option<Field>> {
    let mut cases = BTreeMap::new();
    for Alternative { enumerators, field } in &variant.alternatives {
        cases.extend(enumerators.iter().map(|case| (case.as_str(), field)));
    }
    cases
}

fn field_text(field: &Field) -> String {
    format!("{}: {}", field.name, field.data_type)
}

fn describe(data_type: &DataType) -> String {
    match data_type {
        DataType::Basic(basic) => {
            let endian = if basic.little_endian { "little" } else { "big" };
            format!("{} bits, {endian}-endian", basic.bits)
        }
        DataType::Simple(representation) => format!("a simple `{representation}`"),
        DataType::Enumerated(_) => "an enumeration".to_owned(),
        DataType::Array(array) => {
            let length = array.length.map(|length| format!("{length} ")).unwrap_or_default();
            format!("an {} of {length}`{}`", array.encoding, array.element)
        }
        DataType::Record(record) => {
            let fields: Vec<_> = record.fields.iter().map(field_text).collect();
            format!("an {} of ({})", record.encoding, fields.join(", "))
        }
        DataType::Variant(variant) => {
            format!("an {} on {}", variant.encoding, field_text(&variant.discriminant))
        }
    }
}
