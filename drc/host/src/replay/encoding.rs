//! The body of a `Tape` record. `docs/journal.md` describes it.

use drc_preload::tape::Entry;
use rti_protocol::fields::{put_varint, take_varint};

/// Each stream's entries keep their order.
pub fn encode(entries: &mut [(u64, Entry)]) -> Vec<u8> {
    let mut body = Vec::new();
    entries.sort_by_key(|it| it.0);
    for run in entries.chunk_by(|a, b| a.0 == b.0) {
        body.extend(run[0].0.to_le_bytes());
        put_varint(run.len() as u64, &mut body);
        let mut last = [0; 4];
        for node in run.iter().map(|it| it.1.to_node(0)) {
            let changes = [1, 2].map(|at| node[at].wrapping_sub(last[at]));
            changes.into_iter().chain([node[3]]).for_each(|it| put_varint(it, &mut body));
            last = node;
        }
    }
    body
}

/// Returns `None` if the body breaks off.
pub fn decode(mut body: &[u8], mut take: impl FnMut(u64, Entry)) -> Option<()> {
    while !body.is_empty() {
        let (stream, mut node);
        ((stream, body), node) = (body.split_first_chunk()?, [0_u64; 4]);
        for _ in 0..take_varint(&mut body)? {
            for word in &mut node[1..3] {
                *word = word.wrapping_add(take_varint(&mut body)?);
            }
            node[3] = take_varint(&mut body)?;
            take(u64::from_le_bytes(*stream), Entry::from_node(node));
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stored_form_stays_as_it_is() {
        let entry = |value, calls| Entry { value, calls, site: 5, step: 0, repeats: 0 };
        let held = Entry { step: 1, repeats: 2, ..entry(-1, 0) };
        let mut entries = [(9, entry(300, 1)), (3, held), (9, entry(302, 1))];
        let body = encode(&mut entries);
        let first = [3, 0, 0, 0, 0, 0, 0, 0, 1, 255, 255, 255, 255, 255, 255, 255, 255, 255, 1, 0];
        let second = [9, 0, 0, 0, 0, 0, 0, 0, 2, 172, 2, 1, 5, 2, 0, 5];
        assert_eq!(body, [&first[..], &[133, 128, 132, 128, 32], &second].concat());

        let mut read = Vec::new();
        assert_eq!(decode(&body, |stream, entry| read.push((stream, entry))), Some(()));
        assert_eq!(read, [(3, held), (9, entry(300, 1)), (9, entry(302, 1))]);
        assert_eq!(decode(&body[..body.len() - 1], |_, _| {}), None);
    }
}
