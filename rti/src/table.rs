//! An ordered map that can be indexed for writing.

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut, Index, IndexMut};

use serde::{Deserialize, Serialize};

/// Rows by id. Indexing is for ids that a precondition has checked, or that the RTI keeps itself.
#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Table<K: Ord, V>(BTreeMap<K, V>);

impl<K: Ord + Copy, V> Table<K, V> {
    /// The ids of the rows that pass a test.
    pub fn select(&self, mut test: impl FnMut(&V) -> bool) -> Vec<K> {
        self.0.iter().filter(|(_, row)| test(row)).map(|(&id, _)| id).collect()
    }
}

impl<K: Ord, V> Default for Table<K, V> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<K: Ord, V> Deref for Table<K, V> {
    type Target = BTreeMap<K, V>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<K: Ord, V> DerefMut for Table<K, V> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<K: Ord, V> Index<K> for Table<K, V> {
    type Output = V;

    fn index(&self, id: K) -> &V {
        &self.0[&id]
    }
}

impl<K: Ord, V> IndexMut<K> for Table<K, V> {
    fn index_mut(&mut self, id: K) -> &mut V {
        self.0.get_mut(&id).expect("the id has a row")
    }
}
