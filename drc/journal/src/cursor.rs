//! Reading records in order.

use bytes::Bytes;

use crate::folder::Name;
use crate::format::Flaw;
use crate::segment::{FIRST_OFFSET, SegmentReader, Step, read_header};
use crate::{Error, Journal, Record};

/// A reader's position in a [`Journal`]. It borrows nothing and holds no file open.
#[derive(Clone, Debug)]
pub struct Cursor {
    position: u64,
    /// Where on disk the last read ended.
    place: Option<SegmentReader>,
}

impl Cursor {
    /// The sequence number that [`Journal::next`] looks at first.
    #[inline]
    pub fn position(&self) -> u64 {
        self.position
    }
}

impl Journal {
    /// A cursor before record `from`. Nothing is read until it is used.
    #[inline]
    pub fn cursor(&self, from: u64) -> Cursor {
        Cursor { position: from, place: None }
    }

    /// The next record whose bit, `1 << kind`, is set in `kinds`, committed or not.
    ///
    /// The cursor ends up after that record or, if there is none, at the end. Pruned records are
    /// stepped over, which shows as a gap in the sequence numbers.
    pub fn next(&mut self, cursor: &mut Cursor, kinds: u32) -> Result<Option<Record>, Error> {
        if let Some(record) = self.next_stored(cursor, kinds)? {
            return Ok(Some(record));
        }
        Ok(self.next_in_tail(cursor, kinds).map(|Record { sequence, kind, payload }| Record {
            sequence,
            kind,
            payload: Bytes::copy_from_slice(payload),
        }))
    }

    /// Like [`Self::next`], but the record is only lent to `visit`, which spares a copy.
    #[inline]
    pub fn visit<T>(
        &mut self,
        cursor: &mut Cursor,
        kinds: u32,
        visit: impl FnOnce(Record<&[u8]>) -> T,
    ) -> Result<Option<T>, Error> {
        let is_behind = cursor.position < self.tail.first();
        let stored = if is_behind { self.next_stored(cursor, kinds)? } else { None };
        let lent = match stored {
            Some(Record { sequence, kind, ref payload }) => {
                Some(Record { sequence, kind, payload: &payload[..] })
            }
            None => self.next_in_tail(cursor, kinds),
        };
        Ok(lent.map(visit))
    }

    #[inline]
    fn next_in_tail(&self, cursor: &mut Cursor, kinds: u32) -> Option<Record<&[u8]>> {
        if cursor.position >= self.end() {
            return None;
        }
        let record = self.tail.find(cursor.position, kinds);
        cursor.position = record.as_ref().map_or(self.end(), |record| record.sequence + 1);
        record
    }

    fn next_stored(&mut self, cursor: &mut Cursor, kinds: u32) -> Result<Option<Record>, Error> {
        loop {
            match self.read_stored(cursor, kinds) {
                // The writer may have pruned since this reader last looked.
                Err(error) if self.writer.is_none() => {
                    self.refresh()?;
                    if self.pruned_range(cursor.position).is_none() {
                        return Err(error);
                    }
                }
                outcome => return outcome,
            }
        }
    }

    /// Reads from disk up to the memory tail.
    fn read_stored(&mut self, cursor: &mut Cursor, kinds: u32) -> Result<Option<Record>, Error> {
        while cursor.position < self.tail.first() {
            if let Some(range) = self.pruned_range(cursor.position) {
                cursor.position = range.end;
                continue;
            }
            let Some((&segment, &limit)) = self.segments.range(..=cursor.position).next_back()
            else {
                return Err(self.missing_segment(cursor.position));
            };
            let mut place = match cursor.place.take() {
                Some(place) if (place.segment, place.sequence) == (segment, cursor.position) => {
                    place
                }
                _ => self.seek(segment, cursor.position)?,
            };
            let began_at = cursor.position;
            while cursor.position < self.tail.first() {
                let offset = place.offset;
                let (header, payload) = match place.step(&self.folder, limit)? {
                    Step::Record(header, payload) => (header, payload),
                    Step::End if cursor.position > began_at => break,
                    Step::End => return Err(self.missing_segment(place.sequence)),
                    Step::Flawed(flaw) => return Err(place.flawed(&self.folder, flaw)),
                };
                self.offsets.note(place.sequence, place.offset, offset);
                if header.sequence < cursor.position {
                    continue;
                }
                cursor.position = place.sequence;
                if kinds >> header.kind & 1 == 1 {
                    cursor.place = Some(place);
                    let (sequence, kind) = (header.sequence, header.kind);
                    return Ok(Some(Record { sequence, kind, payload }));
                }
            }
        }
        Ok(None)
    }

    fn seek(&self, segment: u64, sequence: u64) -> Result<SegmentReader, Error> {
        if let Some(place) = self.offsets.before(segment, sequence) {
            return Ok(place);
        }
        match read_header(&self.folder, segment) {
            Ok(_) => Ok(SegmentReader::new(segment, segment, FIRST_OFFSET)),
            Err(error) if error.is_not_found() => Err(self.missing_segment(segment)),
            Err(error) => Err(error),
        }
    }

    pub(crate) fn missing_segment(&self, first: u64) -> Error {
        Flaw::Bad("this segment is missing").at(self.folder.path(&Name::Segment { first }), 0)
    }
}
