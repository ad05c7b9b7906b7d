//! Sparse vectors, and lists of entries that share one array.

/// A value of smaller magnitude is treated as a rounding error, and so as zero.
pub(super) const ZERO_TOLERANCE: f64 = 1e-13;

/// Stored in place of a sum that has cancelled to zero, so that a later addition does not list its index twice.
const CANCELLED: f64 = 1e-100;

/// An index and its coefficient.
pub(super) type Entry = (u32, f64);

/// A dense array with the list of its nonzeros.
#[derive(Clone, Default)]
pub(super) struct SparseVector {
    pub values: Vec<f64>,
    pub support: Vec<u32>,
}

impl SparseVector {
    pub fn zero(len: usize) -> Self {
        Self { values: vec![0.0; len], support: Vec::new() }
    }

    pub fn clear(&mut self) {
        for index in self.support.drain(..) {
            self.values[index as usize] = 0.0;
        }
    }

    #[inline]
    pub fn add(&mut self, index: u32, amount: f64) {
        let value = &mut self.values[index as usize];
        if *value == 0.0 {
            self.support.push(index);
        }
        let sum = *value + amount;
        *value = if sum == 0.0 { CANCELLED } else { sum };
    }

    #[inline]
    pub fn add_multiple(&mut self, factor: f64, entries: &[Entry]) {
        for &(index, value) in entries {
            self.add(index, factor * value);
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> + Clone {
        self.support.iter().map(|&index| (index, self.values[index as usize]))
    }
}

/// The product of a sparse and a dense vector.
#[inline]
pub(super) fn dot(entries: &[Entry], dense: &[f64]) -> f64 {
    entries.iter().map(|&(index, value)| value * dense[index as usize]).sum()
}

#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    len: u32,
    capacity: u32,
}

/// Many short lists in one array. A list that outgrows its capacity moves to the end of the array.
///
/// Unlike presolve's occurrence lists, these have 32-bit offsets, because strong branching copies them for each probe.
#[derive(Clone, Default)]
pub(super) struct Lists<T> {
    spans: Vec<Span>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    pub fn empty(lists: usize) -> Self {
        Self { spans: vec![Span::default(); lists], items: Vec::new() }
    }

    /// Builds `lists` lists from pairs of a list's index and an item.
    pub fn grouped(lists: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut spans = vec![Span::default(); lists];
        pairs.clone().for_each(|(list, _)| spans[list as usize].capacity += 1);
        let mut total = 0;
        for span in &mut spans {
            span.start = total;
            total += span.capacity;
        }
        let mut items = vec![T::default(); total as usize];
        pairs.for_each(|(list, item)| {
            let span = &mut spans[list as usize];
            items[(span.start + span.len) as usize] = item;
            span.len += 1;
        });
        Self { spans, items }
    }

    pub fn count(&self) -> usize {
        self.spans.len()
    }

    /// The size of the shared array.
    pub fn size(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub fn get(&self, list: u32) -> &[T] {
        let span = self.spans[list as usize];
        &self.items[span.start as usize..][..span.len as usize]
    }

    #[inline]
    pub fn get_mut(&mut self, list: u32) -> &mut [T] {
        let span = self.spans[list as usize];
        &mut self.items[span.start as usize..][..span.len as usize]
    }

    /// Replaces a list.
    pub fn set(&mut self, list: u32, items: impl IntoIterator<Item = T>) {
        let start = self.items.len() as u32;
        self.items.extend(items);
        let len = self.items.len() as u32 - start;
        self.spans[list as usize] = Span { start, len, capacity: len };
    }

    /// Adds a list after the others.
    pub fn append(&mut self, items: impl IntoIterator<Item = T>) {
        self.spans.push(Span::default());
        self.set(self.spans.len() as u32 - 1, items);
    }

    #[inline]
    pub fn push(&mut self, list: u32, item: T) {
        let span = &mut self.spans[list as usize];
        if span.len == span.capacity {
            let start = self.items.len();
            self.items.extend_from_within(span.start as usize..(span.start + span.len) as usize);
            (span.start, span.capacity) = (start as u32, 2 * span.len + 4);
            self.items.resize(start + span.capacity as usize, T::default());
        }
        self.items[(span.start + span.len) as usize] = item;
        span.len += 1;
    }

    /// Removes the first item that matches, which must exist, and moves the list's last item into its position.
    #[inline]
    pub fn take(&mut self, list: u32, is_match: impl Fn(&T) -> bool) -> T {
        let items = self.get_mut(list);
        let position = items.iter().position(is_match).expect("rows and columns list the same entries");
        let item = items[position];
        items[position] = items[items.len() - 1];
        self.spans[list as usize].len -= 1;
        item
    }

    pub fn clear(&mut self, list: u32) {
        self.spans[list as usize].len = 0;
    }

    /// Every item, with the number of its list.
    pub fn pairs(&self) -> impl Iterator<Item = (u32, T)> + Clone {
        (0..self.spans.len() as u32).flat_map(|list| self.get(list).iter().map(move |&item| (list, item)))
    }
}

impl<T: Copy + Default> Lists<(u32, T)> {
    pub fn transposed(&self, lists: usize) -> Self {
        Self::grouped(lists, self.pairs().map(|(list, (index, value))| (index, (list, value))))
    }
}
