//! The members of a federation, which are looked up several times for each message delivered.

use std::iter::Zip;
use std::ops::{Index, IndexMut};
use std::slice::{Iter, IterMut};

use serde::{Deserialize, Serialize};

use crate::federation::Member;
use crate::handle::FederateId;

/// Members in the order of their ids. Indexing is for ids that are known to be there.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Roster {
    ids: Vec<FederateId>,
    members: Vec<Member>,
}

impl Roster {
    #[inline]
    fn find(&self, id: FederateId) -> Result<usize, usize> {
        // Ids count up, so a member is at its distance from the first until another has left.
        let distance = self.ids.first().map_or(0, |first| id.0.wrapping_sub(first.0) as usize);
        if self.ids.get(distance) == Some(&id) { Ok(distance) } else { self.ids.binary_search(&id) }
    }

    #[inline]
    pub fn get(&self, id: FederateId) -> Option<&Member> {
        self.members.get(self.find(id).ok()?)
    }

    #[inline]
    pub fn get_mut(&mut self, id: FederateId) -> Option<&mut Member> {
        let at = self.find(id).ok()?;
        self.members.get_mut(at)
    }

    pub fn contains(&self, id: FederateId) -> bool {
        self.find(id).is_ok()
    }

    /// `id` must be higher than any before it.
    pub fn push(&mut self, id: FederateId, member: Member) {
        debug_assert!(self.ids.last() < Some(&id));
        self.ids.push(id);
        self.members.push(member);
    }

    pub fn remove(&mut self, id: FederateId) {
        if let Ok(at) = self.find(id) {
            self.ids.remove(at);
            self.members.remove(at);
        }
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// The ids, detached so that the members can change meanwhile.
    pub fn ids(&self) -> Vec<FederateId> {
        self.ids.clone()
    }

    /// The ids of the members that pass a test.
    pub fn select(&self, mut test: impl FnMut(&Member) -> bool) -> Vec<FederateId> {
        self.iter().filter(|(_, member)| test(member)).map(|(&id, _)| id).collect()
    }

    pub fn keys(&self) -> Iter<'_, FederateId> {
        self.ids.iter()
    }

    pub fn values(&self) -> Iter<'_, Member> {
        self.members.iter()
    }

    pub fn values_mut(&mut self) -> IterMut<'_, Member> {
        self.members.iter_mut()
    }

    pub fn iter(&self) -> Zip<Iter<'_, FederateId>, Iter<'_, Member>> {
        self.ids.iter().zip(&self.members)
    }

    pub fn iter_mut(&mut self) -> Zip<Iter<'_, FederateId>, IterMut<'_, Member>> {
        self.ids.iter().zip(&mut self.members)
    }
}

impl Index<FederateId> for Roster {
    type Output = Member;

    #[inline]
    fn index(&self, id: FederateId) -> &Member {
        self.get(id).expect("the id is a member's")
    }
}

impl IndexMut<FederateId> for Roster {
    #[inline]
    fn index_mut(&mut self, id: FederateId) -> &mut Member {
        self.get_mut(id).expect("the id is a member's")
    }
}
