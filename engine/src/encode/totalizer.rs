//! The totalizer (Bailleux and Boufkhad): a tree of nodes that each add two unary numbers.
//!
//! A digit gets its variable and its clauses when it is first asked for (Martins and others), so
//! only what a bound depends on is ever built, and a bound near either end is cheap. A digit that
//! would need many clauses is defined by one step of Batcher's odd-even merge instead, as in the
//! mixed cardinality networks of Abío and others. That keeps the size at O(n log² n), and
//! propagation stays complete.

use std::ops::RangeInclusive;

use posse_problem::Lit;

use super::unary::{Source, Unary};
use super::{ClauseLit, add_present};
use crate::ClauseSink;
use crate::proof::{Log, Name};

/// The default width, at which only very large counts need odd-even merges.
const WIDE: usize = 64;
/// The widths to try, from the plain totalizer to the smallest encoding. Each comes with a divisor, and is
/// chosen if its clauses fit the limit divided by that. So variables are added to save clauses only when the
/// limit is tight.
const WIDTHS: [(usize, usize); 3] = [(WIDE, 4), (16, 2), (6, 1)];

struct TotalizerNode {
    addends: [Unary; 2],
    /// The number of digits that were cut from the low ends of the addends. The node's own digits are shifted
    /// down by as many.
    skipped: u32,
    /// The literal of each digit that has been asked for.
    digits: Vec<Option<Lit>>,
    /// For an odd-even merge, the node that adds the addends' halves rounded up. The node after it adds their
    /// halves rounded down.
    halves: Option<u32>,
    /// For a proof: the sum of the inputs below it, once that has been logged.
    sum: Option<Name>,
}

/// The values of the left addend with which the right one can make up `sum`.
fn splits([left, right]: [Unary; 2], sum: usize) -> RangeInclusive<usize> {
    sum.saturating_sub(right.len())..=sum.min(left.len())
}

/// Sums of unary numbers. A digit is forced true when its number reaches it.
pub struct Totalizer {
    nodes: Vec<TotalizerNode>,
    /// Digits that have a variable but no clauses yet, with their nodes. This stack replaces recursion, since
    /// merged totalizers can have any depth.
    undefined: Vec<(usize, usize, Lit)>,
    /// The most clauses that may force one digit true, and as many to force it false. It is at least 2. A
    /// digit that would need more is defined by an odd-even merge.
    pub width: usize,
    /// Whether a digit is also forced false when its number stays below it.
    pub exact: bool,
    /// Whether its clauses will be logged. It must then only count literals, and uses no odd-even merge.
    pub is_logged: bool,
}

impl Totalizer {
    pub fn new() -> Self {
        Self { nodes: Vec::new(), undefined: Vec::new(), width: WIDE, exact: false, is_logged: false }
    }

    pub fn add(&mut self, left: Unary, right: Unary) -> Unary {
        match (left.len(), right.len()) {
            (0, _) => right,
            (_, 0) => left,
            _ => {
                self.nodes.push(TotalizerNode {
                    addends: [left, right],
                    skipped: 0,
                    digits: Vec::new(),
                    halves: None,
                    sum: None,
                });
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

    /// Moves the nodes of `other` into this totalizer, and returns its `number` with the new node indices.
    pub fn absorb(&mut self, other: Self, number: Unary) -> Unary {
        let offset = self.nodes.len() as u32;
        self.nodes.extend(other.nodes.into_iter().map(|node| TotalizerNode {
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
            if splits(self.nodes[node].addends, k).count() <= self.width || sink.log().is_some() {
                self.define_by_splits(sink, node, k, digit);
            } else {
                self.define_by_halves(sink, node, k, digit);
            }
        }
        wanted
    }

    /// Restricts `number` to `digits`, and picks a width at which forcing them true takes at most `limit`
    /// clauses. Returns about how many it takes. No digit may have been requested yet.
    pub fn fit(&mut self, number: Unary, digits: RangeInclusive<usize>, limit: usize) -> Option<usize> {
        let read = self.trim_addends(number, digits);
        let widths = if self.is_logged { &[(usize::MAX, 1)] } else { &WIDTHS[..] };
        widths.iter().find_map(|&(width, divisor)| {
            self.width = width;
            self.nodes.iter().zip(&read).try_fold(0, |size, (node, &(low, high))| {
                let digit_size = |k| self.digit_size(splits(node.addends, k - node.skipped as usize).count());
                Some(size + (low..=high).map(digit_size).sum::<usize>())
                    .filter(|&size| size <= limit / divisor)
            })
        })
    }

    /// Cuts each addend down to the digits that matter, and returns the lowest and highest that are
    /// read from each node. An odd-even merge would otherwise read a few more at every level.
    fn trim_addends(&mut self, number: Unary, digits: RangeInclusive<usize>) -> Vec<(usize, usize)> {
        let mut read = vec![(usize::MAX, 0); self.nodes.len()];
        let record = |read: &mut [(usize, usize)], number: Unary| {
            if let (Source::Node(index), 1..) = (number.source, number.len()) {
                let (low, high) = &mut read[index as usize];
                (*low, *high) =
                    (number.source_digit(1).min(*low), number.source_digit(number.len()).max(*high));
            }
        };
        record(&mut read, number.window(digits.start() - 1, *digits.end()));
        // A node comes after its addends, so going backwards visits all its readers before it.
        for (index, node) in self.nodes.iter_mut().enumerate().rev() {
            let ((low, high), [left, right]) = (read[index], node.addends);
            if low <= high {
                let skipped = [right, left].map(|other| low.saturating_sub(other.len() + 1));
                node.addends = [left.window(skipped[0], high), right.window(skipped[1], high)];
                node.skipped = (skipped[0] + skipped[1]) as u32;
                node.addends.into_iter().for_each(|addend| record(&mut read, addend));
            }
        }
        read
    }

    /// The clauses for a digit with this many `splits`. Each step of the odd-even merge halves the splits,
    /// and costs one and a half clauses.
    fn digit_size(&self, mut splits: usize) -> usize {
        let mut steps = 0;
        while splits > self.width {
            (splits, steps) = (splits / 2 + 1, steps + 1);
        }
        splits + 3 * steps / 2
    }

    fn number(&self, node: usize) -> Unary {
        let [left, right] = self.nodes[node].addends;
        Unary::whole(Source::Node(node as u32), left.len() + right.len())
    }

    /// Like [`Self::at_least`], but leaves the clauses for later.
    fn digit(&mut self, sink: &mut dyn ClauseSink, number: Unary, k: usize) -> Option<Lit> {
        if k == 0 || k > number.len() {
            return None;
        }
        let node = match number.source {
            Source::Input(lit) => return Some(lit),
            Source::Node(index) => index as usize,
        };
        let threshold = number.source_digit(k);
        let k = threshold - self.nodes[node].skipped as usize;
        let digits = &mut self.nodes[node].digits;
        if digits.len() < k {
            digits.resize(k, None);
        }
        if digits[k - 1].is_none() {
            let digit = *digits[k - 1].insert(sink.new_lit());
            self.undefined.push((node, k, digit));
            if let Some(log) = sink.log() {
                log.define(digit, self.log_sum(log, node), threshold);
            }
        }
        self.nodes[node].digits[k - 1]
    }

    /// The name of the sum of the inputs below `root`. It is logged with those of its descendants if it is new.
    fn log_sum(&mut self, log: &Log, root: usize) -> Name {
        let mut path = vec![root];
        while let Some(&node) = path.last().filter(|_| self.nodes[root].sum.is_none()) {
            let sources =
                self.nodes[node].addends.into_iter().filter(|addend| addend.len() > 0).map(|it| it.source);
            let (mut inputs, mut parts) = (Vec::new(), Vec::new());
            for source in sources {
                match source {
                    Source::Input(lit) => inputs.push((1, lit)),
                    Source::Node(child) => match self.nodes[child as usize].sum {
                        Some(sum) => parts.push(sum),
                        None => path.push(child as usize),
                    },
                }
            }
            if path.pop_if(|last| *last == node).is_some() {
                self.nodes[node].sum = Some(log.sum(inputs, &parts));
            }
        }
        self.nodes[root].sum.unwrap_or_default()
    }

    /// Digit `k` of `number`, or its negation if not `is_reached`, as a member of a clause.
    fn clause_lit(
        &mut self,
        sink: &mut dyn ClauseSink,
        number: Unary,
        k: usize,
        is_reached: bool,
    ) -> ClauseLit {
        (self.digit(sink, number, k).map(|lit| if is_reached { lit } else { !lit }), number.has_own_digits())
    }

    fn define_by_splits(&mut self, sink: &mut dyn ClauseSink, node: usize, k: usize, digit: Lit) {
        let [left, right] = self.nodes[node].addends;
        for i in splits([left, right], k) {
            let (a, b) = (self.clause_lit(sink, left, i, false), self.clause_lit(sink, right, k - i, false));
            add_present(sink, [a, b, (Some(digit), true)]);
        }
        if self.exact {
            for i in splits([left, right], k - 1) {
                let (a, b) =
                    (self.clause_lit(sink, left, i + 1, true), self.clause_lit(sink, right, k - i, true));
                add_present(sink, [a, b, (Some(!digit), true)]);
            }
        }
    }

    /// Defines a digit by one step of the odd-even merge. The sums of the rounded-up and the rounded-down
    /// halves differ by at most two, so one digit of each determines it.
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
            add_present(sink, [inputs[0], inputs[1], Some(!output)].map(|lit| (lit, true)));
        }
    }
}
