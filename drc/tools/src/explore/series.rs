//! The course of one number in an object, read from the journals that hold its values.

use std::collections::BTreeMap;

use rti_fom::Value;
use rti_protocol::{CallbackKind, Service, body, fields};
use serde::Serialize;

use super::feed::{Feed, Happening, Moment, arguments};
use super::world::{Handle, Object, World};
use crate::inspect::Error;

const MAX_BUCKETS: usize = 600;
/// How many numbers of one attribute can be plotted.
const MAX_NUMBERS: usize = 32;

/// A number in an attribute.
pub(super) struct Number {
    /// The attribute's name, and then the way to a field or an element: `Position.X`, `Load[2]`.
    pub path: String,
    pub class: String,
    pub attribute: (Handle, String),
}

/// The course of a number.
#[derive(Debug, Serialize)]
pub struct Plot {
    pub(super) number: String,
    /// What the first of each pair is.
    pub(super) over: &'static str,
    /// In the order of the first. Of many values it has the least and the greatest in each stretch.
    pub(super) points: Vec<(f64, f64)>,
    pub(super) values: u64,
    is_complete: bool,
}

pub(super) struct Series {
    object: Handle,
    number: Number,
    /// By journal, and by whether its sends are wanted or its reflections.
    feeds: BTreeMap<(usize, bool), Feed>,
    course: Course,
    pub has_caught_up: bool,
}

/// The least and the greatest of each `stride` values.
#[derive(Default)]
struct Course {
    buckets: Vec<[(f64, f64); 2]>,
    stride: u64,
    values: u64,
    is_timed: bool,
}

/// The numbers in a value, each with its path.
pub(super) fn numbers(path: String, value: &Value, found: &mut Vec<(String, f64)>) {
    match value {
        _ if found.len() == MAX_NUMBERS => {}
        Value::Integer(integer) => found.push((path, *integer as f64)),
        Value::Float(float) => found.push((path, *float)),
        Value::Array(items) => {
            let first = items.iter().take(MAX_NUMBERS).enumerate();
            first.for_each(|(at, it)| numbers(format!("{path}[{at}]"), it, found))
        }
        Value::Record(all) => {
            all.iter().for_each(|(name, it)| numbers(format!("{path}.{name}"), it, found))
        }
        _ => {}
    }
}

impl Course {
    fn add(&mut self, time: Option<f64>, value: f64) {
        // What was sent before the first grant counts as time 0.
        if time.is_some() && !std::mem::replace(&mut self.is_timed, true) {
            self.buckets.iter_mut().flatten().for_each(|point| point.0 = 0.0);
        }
        let point =
            (time.unwrap_or(if self.is_timed { 0.0 } else { (self.values + 1) as f64 }), value);
        if self.values.is_multiple_of(self.stride.max(1)) && self.buckets.len() == MAX_BUCKETS {
            self.buckets = self.buckets.chunks(2).map(|two| Self::merge(two[0], two[1])).collect();
            self.stride = self.stride.max(1) * 2;
        }
        match self.buckets.last_mut().filter(|_| !self.values.is_multiple_of(self.stride.max(1))) {
            Some(last) => *last = Self::merge(*last, [point; 2]),
            None => self.buckets.push([point; 2]),
        }
        self.values += 1;
    }

    fn merge([least, most]: [(f64, f64); 2], [low, high]: [(f64, f64); 2]) -> [(f64, f64); 2] {
        [if low.1 < least.1 { low } else { least }, if high.1 >= most.1 { high } else { most }]
    }
}

impl Series {
    pub fn new(object: &Object, number: Number) -> Self {
        Self {
            object: object.handle.clone(),
            number,
            feeds: BTreeMap::new(),
            course: Course::default(),
            has_caught_up: false,
        }
    }

    pub fn is_of(&self, object: &[u8], path: &str) -> bool {
        *self.object == *object && self.number.path == path
    }

    /// Its own feeds: of those who have sent values or, if none has a journal, of one receiver.
    pub fn feeds<'a>(
        &'a mut self,
        world: &World,
        all: &[Feed],
    ) -> impl Iterator<Item = &'a mut Feed> + use<'a> {
        let object = world.objects.get(&self.object);
        let values = object.iter().flat_map(|it| &it.values);
        let latest = values.filter(|it| it.0 == self.number.attribute.0).map(|it| &it.1).next();
        let receiver = latest.filter(|it| it.sent_micros.is_none()).map(|it| (it.seat, false));
        let senders = object.iter().flat_map(|it| &it.sources).copied().filter(|it| it.1);
        let has_receiver = self.feeds.keys().any(|it| !it.1);
        for (seat, sends) in senders.chain(receiver.filter(|_| !has_receiver)) {
            let journal = world.seats[seat].journal;
            self.feeds
                .entry((journal, sends))
                .or_insert_with(|| Feed::new(all[journal].dir().clone()));
        }
        self.feeds.values_mut()
    }

    /// Reads a few records, and says whether there may be more.
    pub fn read(&mut self, world: &World) -> Result<bool, Error> {
        let Self { object, number, feeds, course, .. } = self;
        let has_senders = feeds.keys().any(|it| it.1);
        // One journal after the other, so that neighbouring values are of neighbouring times.
        for (&(journal, sends), feed) in feeds {
            let take = |moment: &Moment, happening: Happening| {
                let Some((message, [handle, values, producer, time])) = update_in(happening, sends)
                else {
                    return;
                };
                let is_from_a_journal = || {
                    world.seat_of_handle.contains_key(fields::data(producer).unwrap_or_default())
                };
                if fields::data(handle).is_ok_and(|it| *it == **object)
                    && world.is_here(journal, message)
                    && !(has_senders && is_from_a_journal())
                    && let Some(value) = number.find_in(values.unwrap_or_default(), world)
                {
                    course.add(moment.stamp(time), value);
                }
            };
            if feed.read(take)? {
                return Ok(true);
            }
        }
        self.has_caught_up = true;
        Ok(false)
    }

    pub fn plot(&self) -> Plot {
        let mut points = self.course.buckets.concat();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup();
        Plot {
            number: self.number.path.clone(),
            over: if self.course.is_timed { "logical time" } else { "its updates" },
            points,
            values: self.course.values,
            is_complete: self.has_caught_up,
        }
    }
}

/// The object, the values, the producer and the time.
type Parts<'a> = [Option<&'a [u8]>; 4];

/// An update or a reflection, and its parts.
fn update_in(happening: Happening<'_>, is_sent: bool) -> Option<(&[u8], Parts<'_>)> {
    match (happening, is_sent) {
        (Happening::Done { call, .. }, true) => {
            let updates = [Service::UpdateAttributeValues, Service::UpdateAttributeValuesWithTime];
            let [object, values, _, time] =
                updates.contains(&body::service_of(call)?).then(|| arguments(call))?;
            Some((call, [object, values, None, time]))
        }
        (Happening::Callback(it), false) => {
            let kinds = [
                CallbackKind::ReflectAttributeValues,
                CallbackKind::ReflectAttributeValuesWithTime,
            ];
            let [object, values, _, _, producer, _, time] =
                kinds.contains(&body::kind_of(it)?).then(|| arguments(it))?;
            Some((it, [object, values, producer, time]))
        }
        _ => None,
    }
}

impl Number {
    fn find_in(&self, values: &[u8], world: &World) -> Option<f64> {
        let ((handle, name), mut bytes, mut found) = (&self.attribute, None, Vec::new());
        _ = fields::read_values(values, |it, value| {
            bytes = bytes.or((*it == **handle).then_some(value))
        });
        numbers(name.clone(), &world.names.decode(&self.class, name, bytes?).ok()?, &mut found);
        found.into_iter().find(|it| it.0 == self.path && it.1.is_finite()).map(|it| it.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_course_keeps_its_spikes() {
        let mut course = Course::default();
        for step in 0..100_000 {
            course.add(Some(step.into()), if step % 33_333 == 7 { -5.0 } else { 1.0 });
        }
        let spikes = course.buckets.iter().filter(|it| it[0].1 < 0.0).map(|it| it[0].0);
        assert_eq!(Vec::from_iter(spikes), [7.0, 33_340.0, 66_673.0]);
        assert!((MAX_BUCKETS / 2..=MAX_BUCKETS).contains(&course.buckets.len()));
    }
}
