//! Reads the file of all logs through a window, because it may be far larger than the memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::record::Record;

const WINDOW_WORDS: u64 = 1 << 15;
const WORD_BYTES: u64 = size_of::<u64>() as u64;

/// A place in the file, counted in words.
pub(super) type Place = u64;

pub(super) struct Reader {
    file: File,
    /// The place after the last record.
    pub end: Place,
    /// The words that were read last, and the place of the first.
    window: Vec<u64>,
    start: Place,
}

impl Reader {
    pub fn new(file: File) -> io::Result<Self> {
        Ok(Self { end: file.metadata()?.len() / WORD_BYTES, file, window: Vec::new(), start: 0 })
    }

    /// Calls `visit` with each record before `end` and its places, from the last.
    pub fn backwards(
        &mut self,
        mut end: Place,
        mut visit: impl FnMut(Record, Range<Place>),
    ) -> io::Result<()> {
        while end > 0 {
            let window = end.saturating_sub(WINDOW_WORDS)..end;
            let start = end - Record::length_from(self.words(end - 1..end, &window)?[0]);
            visit(Record::new(self.words(start..end, &window)?), start..end);
            end = start;
        }
        Ok(())
    }

    /// The record at `places`. It is quickest to ask for records in the order of the file.
    pub fn record(&mut self, places: Range<Place>) -> io::Result<Record<'_>> {
        let window = places.start..self.end.min(places.start + WINDOW_WORDS);
        self.words(places, &window).map(Record::new)
    }

    /// The words at `places`. If they have to be read, those at `window` are read with them.
    #[inline]
    fn words(&mut self, places: Range<Place>, window: &Range<Place>) -> io::Result<&[u64]> {
        if places.start < self.start || places.end > self.start + self.window.len() as u64 {
            self.load(places.start.min(window.start)..places.end.max(window.end))?;
        }
        Ok(&self.window[(places.start - self.start) as usize..(places.end - self.start) as usize])
    }

    fn load(&mut self, places: Range<Place>) -> io::Result<()> {
        self.start = places.start;
        self.window.resize((places.end - places.start) as usize, 0);
        self.file.seek(SeekFrom::Start(places.start * WORD_BYTES))?;
        self.file.read_exact(bytemuck::cast_slice_mut(&mut self.window))
    }
}
