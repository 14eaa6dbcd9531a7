//! Finds the recorded entry that belongs to a thread's next reading.
//!
//! A thread that repeats itself takes its entries in order. But a loop that waits for something
//! reads the clock more or less often in each life. Once a reading comes from another site than the
//! next entry, the lane is *aligned*: each site then takes its own entries, and only those that were
//! read after as many calls.

use crate::tape::{Entry, Node, STABLE_SITE};

const SITES: usize = 12;

/// The file of a life's recorded entries.
pub trait Log {
    /// The index of the first node in a stream's bucket, or 0.
    fn bucket(&self, stream: u64) -> u32;
    /// `None` for 0, and for a node that is not whole yet.
    fn node(&self, index: u32) -> Option<Node>;
}

/// Where a life stands, and how much of its tape is there. It must be read before the [`Log`] is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach {
    /// How many calls the life has made.
    pub calls: u64,
    /// The log has every entry that was read before the call of this number.
    pub known_calls: u64,
    /// Whether no more entries will come, so that the life reads for itself beyond them.
    pub is_final: bool,
    /// By how many calls a dead life's last entries may lie ahead of those that follow them.
    pub overlap: u64,
    /// Whether the program may have been built again, so that its addresses say nothing.
    pub is_rebuilt: bool,
    /// Whether this thread makes every call, so that `calls` cannot depend on timing.
    pub is_only_caller: bool,
}

/// What a reading is to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found {
    /// The value of this entry.
    Entry(Entry),
    /// This value, which follows from the last entry's [`step`](Entry::step).
    Repeated(i64),
    /// No earlier life made this reading, though they got further.
    Extra,
    /// The life is beyond the others, so it reads for itself and records that.
    Fresh,
    /// More of the tape must come first.
    Unknown,
}

/// A thread's place in one stream. All zeros is its first state.
#[derive(Clone, Debug, Default)]
pub struct Lane {
    /// All up to this node is used or passed over. It is 0 until the stream is found.
    passed: u32,
    /// The node of the last entry that was taken.
    taken: u32,
    /// Whether it goes by sites and calls, and not by order.
    pub is_aligned: bool,
    /// Whether every recorded entry is behind it.
    pub is_through: bool,
    /// How many readings went without their entries, which have to be passed over when they come.
    pub owed: u32,
    /// For each site, the last node that it has looked at since the call in `last`.
    sites: [(u16, u32); SITES],
    sites_used: usize,
    calls: u64,
    /// The last entry, and how many readings have followed from its step.
    pub last: Entry,
    /// See `last`.
    pub repeats: u32,
}

impl Lane {
    /// Forgets its place, since the log is another from now on.
    pub fn rewind(&mut self) {
        let Self { is_aligned, last, repeats, .. } = *self;
        *self = Self { is_aligned, last, repeats, ..Self::default() };
    }

    /// Makes an entry the last one.
    pub fn note(&mut self, entry: Entry) {
        (self.last, self.repeats) = (entry, 0);
    }

    /// The value of the next reading that follows from the last entry's step.
    #[inline]
    pub fn next_repeat(&self) -> i64 {
        self.last.value + (i64::from(self.repeats) + 1) * i64::from(self.last.step)
    }

    /// Finds what a reading at `site` is to give.
    pub fn take(&mut self, log: &impl Log, stream: u64, site: u16, reach: Reach) -> Found {
        if self.passed == 0 {
            self.passed = find_head(log, stream);
        }
        let is_beyond = reach.is_final && reach.calls >= reach.known_calls;
        let at_end = match () {
            () if is_beyond => Found::Fresh,
            () if reach.is_final || reach.calls < reach.known_calls => Found::Extra,
            () => Found::Unknown,
        };
        if self.last.step > 0 && !(self.is_aligned && reach.calls != self.last.calls) {
            match next(log, stream, self.taken.max(self.passed)) {
                Some((_, entry)) if self.repeats >= entry.repeats => {}
                None if at_end == Found::Fresh => {}
                None if at_end == Found::Unknown => return at_end,
                _ => {
                    let value = self.next_repeat();
                    self.repeats = self.repeats.saturating_add(1);
                    return Found::Repeated(value);
                }
            }
        }
        while !self.is_aligned {
            let Some((index, entry)) = next(log, stream, self.passed) else {
                self.is_through = reach.is_final;
                return if reach.is_final { Found::Fresh } else { Found::Unknown };
            };
            let is_in_step = !reach.is_only_caller || entry.calls == reach.calls;
            if self.owed > 0 {
                (self.passed, self.owed) = (index, self.owed - 1);
            } else if is_in_step && is_same_site(entry.site, site, reach) {
                self.passed = index;
                return self.accept(index, entry);
            } else {
                self.is_aligned = true;
            }
        }
        match self.search(log, stream, site, reach) {
            Some(found) if found != Found::Extra || !is_beyond => found,
            _ => {
                self.is_through = is_beyond && next(log, stream, self.passed).is_none();
                at_end
            }
        }
    }

    /// `None` if the stream ends before it is known.
    fn search(&mut self, log: &impl Log, stream: u64, site: u16, reach: Reach) -> Option<Found> {
        if self.calls != reach.calls {
            (self.calls, self.sites_used) = (reach.calls, 0);
        }
        while let Some((index, _)) =
            next(log, stream, self.passed).filter(|(_, it)| it.calls < reach.calls)
        {
            self.passed = index;
        }
        let used = &self.sites[..self.sites_used];
        let slot =
            used.iter().position(|it| is_same_site(it.0, site, reach)).unwrap_or_else(|| {
                // With no room, the site that was used longest ago gives way, and its entries are passed.
                let slot = match self.sites_used {
                    SITES => (0..SITES).min_by_key(|&it| self.sites[it].1).unwrap_or(0),
                    free => free,
                };
                if self.sites_used == SITES {
                    self.passed = self.passed.max(self.sites[slot].1.min(self.taken));
                }
                (self.sites[slot], self.sites_used) = ((site, 0), SITES.min(self.sites_used + 1));
                slot
            });
        loop {
            let (index, entry) = next(log, stream, self.sites[slot].1.max(self.passed))?;
            if entry.calls > reach.calls + reach.overlap {
                return Some(Found::Extra);
            }
            self.sites[slot].1 = index;
            if entry.calls == reach.calls && is_same_site(entry.site, site, reach) {
                return Some(self.accept(index, entry));
            }
        }
    }

    fn accept(&mut self, index: u32, entry: Entry) -> Found {
        self.taken = index;
        self.note(entry);
        Found::Entry(entry)
    }
}

fn is_same_site(one: u16, other: u16, reach: Reach) -> bool {
    one == other || reach.is_rebuilt && (one | other) & STABLE_SITE == 0
}

fn find_head(log: &impl Log, stream: u64) -> u32 {
    let mut index = log.bucket(stream);
    while let Some([_, name, neighbour, _]) = log.node(index) {
        if name == stream {
            return index;
        }
        index = neighbour as u32;
    }
    0
}

/// The DRC may be writing the link just now, so one that leads anywhere else counts as none.
fn next(log: &impl Log, stream: u64, index: u32) -> Option<(u32, Entry)> {
    let later = Some(log.node(index)?[0] as u32).filter(|&it| it > index)?;
    let node = log.node(later).filter(|it| (it[0] >> 32) as u32 == stream as u32)?;
    Some((later, Entry::from_node(node)))
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::format;
    use std::string::String;
    use std::vec::Vec;

    use super::*;
    use crate::tape::{head, link};

    const STREAM: u64 = 7;

    struct Nodes(Vec<Node>);

    impl Log for Nodes {
        fn bucket(&self, _: u64) -> u32 {
            1
        }

        fn node(&self, index: u32) -> Option<Node> {
            self.0.get(index.checked_sub(1)? as usize).copied()
        }
    }

    fn log(entries: &[Entry]) -> Nodes {
        let mut nodes = Vec::from([head(STREAM, 0)]);
        for entry in entries {
            let count = nodes.len();
            nodes[count - 1][0] = link(STREAM, count as u32 + 1);
            nodes.push(entry.to_node(link(STREAM, 0)));
        }
        Nodes(nodes)
    }

    /// A letter is a reading at that site, and `|` a call. A reading's value is its place in the text.
    fn readings(program: &str) -> impl Iterator<Item = Entry> {
        let letters = program.bytes().enumerate().filter(|it| it.1 != b'|');
        letters.map(|(at, site)| Entry {
            value: at as i64,
            calls: program[..at].matches('|').count() as u64,
            site: site.into(),
            ..Entry::default()
        })
    }

    fn replay(recorded: &[Entry], program: &str, reach: Reach) -> String {
        let (log, mut lane) = (log(recorded), Lane::default());
        let take = |it: Entry| match lane.take(
            &log,
            STREAM,
            it.site,
            Reach { calls: it.calls, ..reach },
        ) {
            Found::Entry(Entry { value, .. }) | Found::Repeated(value) => format!("{value}"),
            other => format!("{other:?}"),
        };
        Vec::from_iter(readings(program).map(take)).join(" ")
    }

    fn leading(recorded: &str, program: &str) -> String {
        let known_calls = recorded.matches('|').count() as u64;
        let reach = Reach { known_calls, is_final: true, ..Reach::default() };
        replay(&Vec::from_iter(readings(recorded)), program, reach)
    }

    #[test]
    fn a_thread_that_repeats_itself_gets_its_values_wherever_the_calls_fall() {
        assert_eq!(leading("a|b|ab", "ab|a|ba"), "0 2 4 5 Fresh");
    }

    #[test]
    fn a_loop_that_reads_more_or_less_often_shifts_no_other_site() {
        assert_eq!(leading("wwwp|wp|", "wp|wwwp|p"), "0 3 5 Extra Extra 6 Fresh");
        assert_eq!(leading("wpw|", "wwpw|"), "0 2 1 Extra");
    }

    #[test]
    fn the_only_caller_is_aligned_by_its_calls_though_it_has_one_site() {
        let reach =
            Reach { known_calls: 2, is_final: true, is_only_caller: true, ..Reach::default() };
        assert_eq!(replay(&Vec::from_iter(readings("aaa|a|")), "a|aa|", reach), "0 4 Extra");
    }

    #[test]
    fn more_sites_than_it_can_follow_still_get_their_own_values() {
        let program = "abcdefghijklmnopabcdefghijklmnop";
        let values = Vec::from_iter((1..33).map(|it| format!("{it}"))).join(" ");
        assert_eq!(leading(&format!("z{program}|"), program), values);
    }

    #[test]
    fn a_follower_waits_until_its_leader_has_made_the_next_call() {
        let recorded = Vec::from_iter(readings("wp|w"));
        let reach = Reach { known_calls: 1, ..Reach::default() };
        assert_eq!(replay(&recorded, "ww|ww", reach), "0 Extra 3 Unknown");
    }

    #[test]
    fn unrecorded_readings_follow_from_the_step_until_the_next_entry() {
        let entry = |value, step, repeats| Entry { value, step, repeats, site: 97, calls: 0 };
        let recorded = [entry(100, 2, 0), entry(200, 3, 2)];
        let reach = Reach { known_calls: 1, is_final: true, ..Reach::default() };
        assert_eq!(replay(&recorded, "aaaaa|a", reach), "100 102 104 200 203 Fresh");
    }

    #[test]
    fn entries_are_found_behind_those_that_a_dead_life_read_ahead_of_its_calls() {
        let entry =
            |value, calls, site: u8| Entry { value, calls, site: site.into(), ..Entry::default() };
        let recorded = [entry(1, 1, b'a'), entry(2, 0, b'b'), entry(3, 2, b'b')];
        let reach = Reach { known_calls: 3, is_final: true, overlap: 1, ..Reach::default() };
        assert_eq!(replay(&recorded, "b|a|b", reach), "2 1 3");
    }

    #[test]
    fn a_rebuilt_program_takes_its_values_in_order() {
        let reach = Reach { is_final: true, is_rebuilt: true, ..Reach::default() };
        assert_eq!(replay(&Vec::from_iter(readings("ab")), "xy", reach), "0 1");
    }
}
