//! Finding the regions that may overlap a given one, without looking at the others.
//!
//! Along each dimension, a range is filed under the smallest grid whose cells are as long as it is,
//! in the cell where it starts. It ends in that cell or the next, so a search visits, for each grid
//! in use, the cells that the sought range touches and one more. The dimensions nest as a trie.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rti_fom::DimensionId;
use serde::{Deserialize, Serialize};

use crate::handle::RegionId;

/// The ranges of a region. None is empty.
pub(super) type Extent = BTreeMap<DimensionId, Range<u32>>;

/// Further dimensions do not narrow a search. This bounds the depth of the trie.
const INDEXED_DIMENSIONS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Cell {
    dimension: DimensionId,
    /// The grid's cells are `1 << shift` long. It is even, so that there are few grids.
    shift: u32,
    number: u64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Index {
    /// The regions that have no further dimension.
    regions: BTreeSet<RegionId>,
    cells: BTreeMap<Cell, Index>,
}

fn path(extent: &Extent) -> impl Iterator<Item = Cell> {
    extent.iter().take(INDEXED_DIMENSIONS).map(|(&dimension, range)| {
        let shift =
            u64::from(range.end - range.start).next_power_of_two().ilog2().next_multiple_of(2);
        Cell { dimension, shift, number: u64::from(range.start) >> shift }
    })
}

impl Index {
    pub fn insert(&mut self, id: RegionId, extent: &Extent) {
        path(extent)
            .fold(self, |node, cell| node.cells.entry(cell).or_default())
            .regions
            .insert(id);
    }

    pub fn remove(&mut self, id: RegionId, extent: &Extent) {
        self.remove_along(id, &mut path(extent));
    }

    fn remove_along(&mut self, id: RegionId, path: &mut impl Iterator<Item = Cell>) {
        let Some(cell) = path.next() else {
            self.regions.remove(&id);
            return;
        };
        if let Some(node) = self.cells.get_mut(&cell) {
            node.remove_along(id, path);
            if node.regions.is_empty() && node.cells.is_empty() {
                self.cells.remove(&cell);
            }
        }
    }

    /// Visits all regions that overlap `extent`, and some that lie close to it.
    pub fn search(&self, extent: &Extent, visit: &mut impl FnMut(RegionId)) {
        self.regions.iter().copied().for_each(&mut *visit);
        let mut next = self.cells.keys().next();
        while let Some(&grid @ Cell { dimension, shift, .. }) = next {
            let (first, last) = extent.get(&dimension).map_or((0, u64::MAX), |range| {
                let cell = |point| u64::from(point) >> shift;
                (cell(range.start).saturating_sub(1), cell(range.end - 1))
            });
            let cell = |number| Cell { number, ..grid };
            self.cells.range(cell(first)..=cell(last)).for_each(|(_, it)| it.search(extent, visit));
            next = self.cells.range(cell(u64::MAX)..).next().map(|(cell, _)| cell);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn extent() -> impl Strategy<Value = Extent> {
        let range = (0..200u32, prop_oneof![1..5u32, 1..200u32, Just(u32::MAX)])
            .prop_map(|(start, length)| start..start.saturating_add(length));
        prop::collection::btree_map((1..4u32).prop_map(DimensionId), range, 0..3)
    }

    fn found(index: &Index, extent: &Extent) -> BTreeSet<RegionId> {
        let mut found = BTreeSet::new();
        index.search(extent, &mut |id| assert!(found.insert(id)));
        found
    }

    proptest! {
        #[test]
        fn a_search_misses_nothing(extents in prop::collection::vec(extent(), 30), sought in extent()) {
            let mut index = Index::default();
            let regions = || (1..).map(RegionId).zip(&extents);
            regions().for_each(|(id, extent)| index.insert(id, extent));
            let found = found(&index, &sought);
            for (id, extent) in regions() {
                let apart = extent.iter().any(|(dimension, a)| {
                    sought.get(dimension).is_some_and(|b| a.end <= b.start || b.end <= a.start)
                });
                prop_assert!(apart || found.contains(&id));
                index.remove(id, extent);
            }
            prop_assert!(index.regions.is_empty() && index.cells.is_empty());
        }
    }

    #[test]
    fn a_search_looks_only_at_neighbours() {
        let square = |x: u32, y: u32| {
            Extent::from([(DimensionId(1), x..x + 10), (DimensionId(2), y..y + 10)])
        };
        let mut index = Index::default();
        for number in 0..10_000 {
            index.insert(RegionId(number), &square(number % 100 * 10, number / 100 * 10));
        }
        let found = found(&index, &square(500, 500));
        assert!(found.contains(&RegionId(5050)) && found.len() <= 25, "{found:?}");
    }
}
