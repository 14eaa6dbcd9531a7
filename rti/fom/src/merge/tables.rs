//! Merging the flat tables: dimensions, transportations, update rates, time and switches.

use super::{Clash, Part, Refusal, agree};
use crate::read::declarations::{Declarations, Named};
use crate::{Declared, Dimension, Model, ModuleId, Origin, Transportation, Warning};

impl Model {
    pub(super) fn merge_tables(
        &mut self,
        part: Part,
        module: &Declarations,
    ) -> Result<(), Refusal> {
        for Named { name, line, value } in &module.dimensions {
            let origin = part.at(*line);
            let dimension = self.dimensions.find_or_add(name, |id| Dimension {
                id,
                name: name.clone(),
                origin,
                upper_bound: None,
                default_range: None,
            });
            if part.may_change(dimension.origin) {
                agree(&mut dimension.upper_bound, value.upper_bound, origin).map_err(|clash| {
                    clash.over(format!("the upper bound of dimension `{name}`"))
                })?;
                agree(&mut dimension.default_range, value.default_range, origin).map_err(
                    |clash| clash.over(format!("the default range of dimension `{name}`")),
                )?;
            }
        }
        for Named { name, line, value } in &module.transportations {
            let origin = part.at(*line);
            let new = |id| Transportation { id, name: name.clone(), origin, reliable: None };
            let transportation = self.transportations.find_or_add(name, new);
            if part.may_change(transportation.origin) {
                let show =
                    |&reliable: &bool| if reliable { "reliable" } else { "unreliable" }.into();
                agree(&mut transportation.reliable, *value, origin)
                    .map_err(|clash| clash.shown(format!("transportation `{name}`"), show))?;
            }
        }
        for Named { name, line, value } in &module.update_rates {
            let here = Declared { value: *value, origin: part.at(*line) };
            let there = self.update_rates.entry(name.clone()).or_insert(here.clone()).clone();
            if there.value != here.value {
                return Err(Clash { here, there }.over(format!("update rate `{name}`")));
            }
        }
        for (subject, property, declared) in [
            ("logical time", &mut self.time_type, &module.time_type),
            ("lookahead", &mut self.interval_type, &module.interval_type),
        ] {
            if let Some(Named { name, line, .. }) = declared {
                agree(property, Some(name.clone()), part.at(*line))
                    .map_err(|clash| clash.over(format!("the data type of {subject}")))?;
            }
        }
        Ok(())
    }

    pub(super) fn check_default_ranges(&self) -> Result<(), Refusal> {
        for dimension in self.dimensions.iter() {
            if let Some((range, declared)) =
                dimension.default_range().zip(dimension.default_range.as_ref())
                && (range.is_empty() || range.end > dimension.upper_bound())
            {
                let cause = format!(
                    "the default range {} of dimension `{}` passes its upper bound, {}",
                    declared.value,
                    dimension.name,
                    dimension.upper_bound()
                );
                return Err(Refusal::Invalid { origin: declared.origin, cause });
            }
        }
        Ok(())
    }

    /// Editors write a full table into every module, so a difference is rarely meant as one.
    /// Within a call, which starts at module `first`, on beats off. An earlier call beats both.
    pub(super) fn merge_switches(
        &mut self,
        part: Part,
        module: &Declarations,
        first: Option<ModuleId>,
    ) -> Result<(), Refusal> {
        for &(switch, on, line) in &module.switches {
            let here = Declared { value: on, origin: part.at(line) };
            let kept = self.switches.entry(switch).or_insert(here.clone());
            if kept.value != on {
                let wins = on && kept.origin.module >= first;
                let lost = if wins { std::mem::replace(kept, here) } else { here };
                let (setting, by) = (if kept.value { "on" } else { "off" }, kept.origin);
                self.overrule(lost.origin, &format!("switch {switch} is {setting}"), by);
            }
        }
        if let Some((action, line)) = module.resign_action
            && let Err(clash) = agree(&mut self.resign_action, Some(action), part.at(line))
        {
            let subject = "the automatic resign action";
            if clash.there.origin.module >= first {
                return Err(clash.over(subject.to_owned()));
            }
            let kept = format!("{subject} is {}", clash.there.value);
            self.overrule(clash.here.origin, &kept, clash.there.origin);
        }
        Ok(())
    }

    pub(super) fn overrule(&mut self, lost: Origin, kept: &str, by: Origin) {
        let text = format!("this setting has no effect: {kept}, as in {}", self.place(by));
        self.overruled.push(Warning { place: self.place(lost), text });
    }
}
