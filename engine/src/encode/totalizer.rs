//! The totalizer (Bailleux and Boufkhad): a tree of nodes that each add two unary numbers.
//!
//! A digit gets its variable and its clauses when it is first asked for (Martins and others), so
//! only what a bound depends on is ever built, and a bound near either end is cheap. A digit that
//! would need many clauses is defined by one step of Batcher's odd-even merge instead, as in the
//! mixed cardinality networks of Abío and others. That keeps the size at O(n log² n), and
//! propagation stays complete.

use std::ops::{Not, RangeInclusive};

use posse_problem::Lit;

use super::add_present;
use crate::ClauseSink;

/// A width at which only very large counts leave the plain totalizer.
pub const WIDE: usize = 64;

/// A unary number: evenly spaced digits of a source. Digit `k`, from 1, says that it is at least `k`.
#[derive(Clone, Copy)]
pub struct Unary {
    source: Source,
    first: u32,
    stride: u32,
    len: u32,
}

#[derive(Clone, Copy)]
enum Source {
    Input(Lit),
    Node(u32),
}

impl Unary {
    pub const ZERO: Self = Self::whole(Source::Node(0), 0);

    const fn whole(source: Source, len: u32) -> Self {
        Self { source, first: 1, stride: 1, len }
    }

    /// One if `lit` is true, otherwise zero.
    pub fn input(lit: Lit) -> Self {
        Self::whole(Source::Input(lit), 1)
    }

    /// Its largest value.
    pub fn len(self) -> usize {
        self.len as usize
    }

    /// Half of it: the odd digits if rounded up, otherwise the even ones.
    pub fn half(self, round_up: bool) -> Self {
        let len = if round_up { self.len.div_ceil(2) } else { self.len / 2 };
        let first = if round_up || len == 0 { self.first } else { self.first + self.stride };
        Self { source: self.source, first, stride: if len > 1 { 2 * self.stride } else { 1 }, len }
    }

    /// Which digit of the source its digit `k` is.
    fn place(self, k: usize) -> usize {
        self.first as usize + (k - 1) * self.stride as usize
    }

    /// The same number after its nodes have moved up by `offset`.
    fn moved(mut self, offset: u32) -> Self {
        if let Source::Node(index) = &mut self.source {
            *index += offset;
        }
        self
    }
}

struct Node {
    addends: [Unary; 2],
    digits: Vec<Option<Lit>>,
    /// The node that adds the addends' upper halves. The next one adds their lower halves.
    halves: Option<u32>,
}

/// The values of the left addend with which the right one can make up `sum`.
fn splits([left, right]: [Unary; 2], sum: usize) -> RangeInclusive<usize> {
    sum.saturating_sub(right.len())..=sum.min(left.len())
}

/// Sums of unary numbers. A digit is forced true when its number reaches it.
pub struct Totalizer {
    nodes: Vec<Node>,
    /// Digits that have a variable but no clauses yet, with their nodes. A stack in place of
    /// recursion, since joined totalizers can be of any depth.
    undefined: Vec<(usize, usize, Lit)>,
    /// The most clauses that define one digit in one direction; at least 2.
    pub width: usize,
    /// Whether a digit is also forced false when its number stays below it.
    pub exact: bool,
}

impl Totalizer {
    pub fn new() -> Self {
        Self { nodes: Vec::new(), undefined: Vec::new(), width: WIDE, exact: false }
    }

    pub fn add(&mut self, left: Unary, right: Unary) -> Unary {
        match (left.len, right.len) {
            (0, _) => right,
            (_, 0) => left,
            _ => {
                self.nodes.push(Node { addends: [left, right], digits: Vec::new(), halves: None });
                self.number(self.nodes.len() - 1)
            }
        }
    }

    /// Adds numbers in a tree that is balanced by their lengths and keeps neighbours together.
    pub fn sum(&mut self, numbers: &[Unary]) -> Unary {
        if numbers.len() < 2 {
            return numbers.first().copied().unwrap_or(Unary::ZERO);
        }
        let total: usize = numbers.iter().map(|number| number.len()).sum();
        let mut before = 0;
        let in_first_half = |number: &&Unary| {
            before += number.len();
            2 * before - number.len() < total
        };
        let middle = numbers.iter().take_while(in_first_half).count().clamp(1, numbers.len() - 1);
        let (left, right) = (self.sum(&numbers[..middle]), self.sum(&numbers[middle..]));
        self.add(left, right)
    }

    /// The number of true literals.
    pub fn count(&mut self, lits: impl IntoIterator<Item = Lit>) -> Unary {
        self.sum(&lits.into_iter().map(Unary::input).collect::<Vec<_>>())
    }

    /// Takes over the nodes of `other`, and returns what its `number` is called here.
    pub fn absorb(&mut self, other: Self, number: Unary) -> Unary {
        let offset = self.nodes.len() as u32;
        self.nodes.extend(other.nodes.into_iter().map(|node| Node {
            addends: node.addends.map(|addend| addend.moved(offset)),
            halves: node.halves.map(|index| index + offset),
            ..node
        }));
        number.moved(offset)
    }

    /// Digit `k` of `number`, with all the clauses that it depends on; `None` if there is no such digit.
    pub fn at_least(&mut self, sink: &mut dyn ClauseSink, number: Unary, k: usize) -> Option<Lit> {
        let wanted = self.digit(sink, number, k);
        while let Some((node, k, digit)) = self.undefined.pop() {
            if splits(self.nodes[node].addends, k).count() <= self.width {
                self.define_by_splits(sink, node, k, digit);
            } else {
                self.define_by_halves(sink, node, k, digit);
            }
        }
        wanted
    }

    /// About how many clauses `digits` of `number` need in one direction, if at most `limit`.
    pub fn size(&self, number: Unary, digits: RangeInclusive<usize>, limit: usize) -> Option<usize> {
        // The lowest and highest digit that is read from each node. Readers come after what they read.
        let mut read = vec![(usize::MAX, 0); self.nodes.len()];
        let note = |read: &mut [(usize, usize)], number: Unary, low: usize, high: usize| {
            let (low, high) = (low.max(1), high.min(number.len()));
            if let (Source::Node(index), true) = (number.source, low <= high) {
                let span = &mut read[index as usize];
                *span = (span.0.min(number.place(low)), span.1.max(number.place(high)));
            }
        };
        note(&mut read, number, *digits.start(), *digits.end());
        let mut size = 0;
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let ((low, high), [left, right]) = (read[index], node.addends);
            size += (low..=high).map(|k| self.digit_size(splits(node.addends, k).count())).sum::<usize>();
            if size > limit {
                return None;
            }
            note(&mut read, left, low.saturating_sub(right.len()), high);
            note(&mut read, right, low.saturating_sub(left.len()), high);
        }
        Some(size)
    }

    /// A step of the odd-even merge halves the splits, for a clause and a half a digit.
    fn digit_size(&self, mut splits: usize) -> usize {
        let mut steps = 0;
        while splits > self.width {
            (splits, steps) = (splits / 2 + 1, steps + 1);
        }
        splits + 3 * steps / 2
    }

    fn number(&self, node: usize) -> Unary {
        let [left, right] = self.nodes[node].addends;
        Unary::whole(Source::Node(node as u32), left.len + right.len)
    }

    /// Like [`Self::at_least`], but leaves the clauses for later.
    fn digit(&mut self, sink: &mut dyn ClauseSink, number: Unary, k: usize) -> Option<Lit> {
        if k == 0 || k > number.len() {
            return None;
        }
        let (node, k) = match number.source {
            Source::Input(lit) => return Some(lit),
            Source::Node(index) => (index as usize, number.place(k)),
        };
        let digits = &mut self.nodes[node].digits;
        if digits.len() < k {
            digits.resize(k, None);
        }
        Some(*digits[k - 1].get_or_insert_with(|| {
            let digit = sink.new_lit();
            self.undefined.push((node, k, digit));
            digit
        }))
    }

    fn define_by_splits(&mut self, sink: &mut dyn ClauseSink, node: usize, k: usize, digit: Lit) {
        let [left, right] = self.nodes[node].addends;
        for i in splits([left, right], k) {
            let (a, b) = (self.digit(sink, left, i), self.digit(sink, right, k - i));
            add_present(sink, [a.map(Lit::not), b.map(Lit::not), Some(digit)]);
        }
        if self.exact {
            for i in splits([left, right], k - 1) {
                let (a, b) = (self.digit(sink, left, i + 1), self.digit(sink, right, k - i));
                add_present(sink, [a, b, Some(!digit)]);
            }
        }
    }

    /// The sums of the upper and of the lower halves differ by two at most, so one digit of each decides.
    fn define_by_halves(&mut self, sink: &mut dyn ClauseSink, node: usize, k: usize, digit: Lit) {
        let [left, right] = self.nodes[node].addends;
        let next = self.nodes.len();
        let halves = *self.nodes[node].halves.get_or_insert(next as u32) as usize;
        if halves == next {
            self.add(left.half(true), right.half(true));
            self.add(left.half(false), right.half(false));
        }
        let upper = self.digit(sink, self.number(halves), k / 2 + 1);
        let lower = self.digit(sink, self.number(halves + 1), k / 2);
        // An even digit is the disjunction of the two. An odd one is their conjunction, which is the
        // same with every literal negated.
        let even = k.is_multiple_of(2);
        let signed = |lit: Lit| if even { lit } else { !lit };
        let (inputs, output) = ([upper.map(signed), lower.map(signed)], signed(digit));
        if even || self.exact {
            inputs.iter().flatten().for_each(|&input| sink.add_clause(&[!input, output]));
        }
        if !even || self.exact {
            add_present(sink, [inputs[0], inputs[1], Some(!output)]);
        }
    }
}
