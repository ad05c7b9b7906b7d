//! Colour refinement: an ordered partition of the vertices, split until the members of each cell have the
//! same edges into every cell. When a cell is split, its largest piece need not be used to split other cells
//! (Hopcroft).
//!
//! No step depends on the numbers of the vertices, so two partitions that a symmetry relates split alike.

use std::collections::VecDeque;
use std::mem::{replace, take};

use super::graph::{Graph, Vertex};
use crate::presolve::budget::Budget;

/// A cell is identified by the position of its first member.
pub type Cell = u32;

/// A record that the cell `piece` was split off the end of `parent`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Split {
    pub parent: Cell,
    pub piece: Cell,
}

#[derive(Clone, Copy, Default)]
struct VertexInfo {
    cell: Cell,
    pos: u32,
    /// The sum of the colours of its edges into the cell that is splitting the others.
    sum: u64,
}

#[derive(Clone, Copy, Default)]
struct CellInfo {
    len: u32,
    /// The number of members with a non-zero sum. They are at the end of the cell.
    touched: u32,
    is_queued: bool,
}

#[derive(Clone)]
pub struct Cells {
    /// The vertices, cell by cell. The literals stay before the constraints.
    order: Vec<Vertex>,
    /// The cell and the position of each vertex.
    members: Vec<VertexInfo>,
    /// The length and the state of each cell, indexed by its first position.
    infos: Vec<CellInfo>,
    splits: Vec<Split>,
    queue: VecDeque<Cell>,
    touched: Vec<Cell>,
    splitter: Vec<Vertex>,
}

impl Cells {
    /// The coarsest stable partition that keeps the colours apart; `None` if the budget ends first.
    pub fn equitable(graph: &Graph, budget: &mut Budget) -> Option<Self> {
        let len = graph.colours.len();
        let key = |vertex: Vertex| (vertex as usize >= graph.lits, graph.colours[vertex as usize]);
        let mut order: Vec<_> = (0..len as Vertex).collect();
        order.sort_by_key(|&vertex| key(vertex));
        budget.spend(8 * len);
        let (mut members, mut infos) = (vec![VertexInfo::default(); len], vec![CellInfo::default(); len]);
        let (mut queue, mut cell) = (VecDeque::new(), 0);
        for run in order.chunk_by(|&a, &b| key(a) == key(b) && key(a).1.is_some()) {
            for (pos, &vertex) in (cell..).zip(run) {
                members[vertex as usize] = VertexInfo { cell, pos, sum: 0 };
            }
            infos[cell as usize] = CellInfo { len: run.len() as u32, touched: 0, is_queued: true };
            queue.push_back(cell);
            cell += run.len() as Cell;
        }
        let (splits, touched, splitter) = Default::default();
        let mut cells = Self { order, members, infos, splits, queue, touched, splitter };
        cells.refine(graph, budget).then_some(cells)
    }

    #[inline]
    pub fn cell(&self, vertex: Vertex) -> Cell {
        self.members[vertex as usize].cell
    }

    #[inline]
    pub fn vertices(&self, cell: Cell) -> &[Vertex] {
        &self.order[cell as usize..][..self.infos[cell as usize].len as usize]
    }

    #[inline]
    pub fn is_singleton(&self, vertex: Vertex) -> bool {
        self.infos[self.cell(vertex) as usize].len == 1
    }

    /// All splits so far, oldest first.
    pub fn splits(&self) -> &[Split] {
        &self.splits
    }

    /// The vertices that became singleton cells by the splits after the first `len`, possibly repeated.
    pub fn isolated_since(&self, len: usize) -> impl Iterator<Item = Vertex> {
        let cells = self.splits[len..].iter().flat_map(|split| [split.parent, split.piece]);
        cells.map(|cell| self.vertices(cell)).filter(|cell| cell.len() == 1).map(|cell| cell[0])
    }

    /// Gives `vertex`, which must share its cell, a cell of its own, and refines. Returns false if the budget
    /// ends first.
    pub fn individualise(&mut self, vertex: Vertex, graph: &Graph, budget: &mut Budget) -> bool {
        self.add(vertex, 1);
        self.split_touched(budget);
        self.refine(graph, budget)
    }

    /// Keeps only the first `len` splits.
    pub fn undo(&mut self, len: usize) {
        for Split { parent, piece } in self.splits.drain(len..).rev() {
            let len = self.infos[piece as usize].len;
            self.infos[parent as usize].len += len;
            for &vertex in &self.order[piece as usize..][..len as usize] {
                self.members[vertex as usize].cell = parent;
            }
        }
    }

    fn refine(&mut self, graph: &Graph, budget: &mut Budget) -> bool {
        let mut splitter = take(&mut self.splitter);
        while let Some(cell) = self.queue.pop_front() {
            self.infos[cell as usize].is_queued = false;
            if budget.is_exhausted() {
                continue;
            }
            // The cell is copied, because it is reordered during the loop if it has edges into itself.
            splitter.clear();
            splitter.extend(self.vertices(cell));
            for edges in splitter.iter().map(|&vertex| graph.edges(vertex)) {
                for edge in edges {
                    self.add(edge.to, edge.colour);
                }
                budget.spend(2 + 2 * edges.len());
            }
            self.split_touched(budget);
        }
        self.splitter = splitter;
        !budget.is_exhausted()
    }

    /// Adds to the sum of `vertex`, and the first time moves it to the end of its cell.
    #[inline]
    fn add(&mut self, vertex: Vertex, colour: u32) {
        let member = &mut self.members[vertex as usize];
        let info = &mut self.infos[member.cell as usize];
        if info.len == 1 {
            return;
        }
        member.sum += u64::from(colour);
        if member.sum > u64::from(colour) {
            return;
        }
        if info.touched == 0 {
            self.touched.push(member.cell);
        }
        info.touched += 1;
        let pos = member.cell + info.len - info.touched;
        let vacated = replace(&mut member.pos, pos);
        self.order.swap(pos as usize, vacated as usize);
        self.members[self.order[vacated as usize] as usize].pos = vacated;
    }

    fn split_touched(&mut self, budget: &Budget) {
        let mut touched = take(&mut self.touched);
        touched.sort_unstable();
        for cell in touched.drain(..) {
            budget.spend(4 + 2 * self.infos[cell as usize].touched as usize);
            self.split(cell);
        }
        self.touched = touched;
    }

    /// Splits off a new cell for each distinct sum. Members without a sum stay, and are not even visited.
    fn split(&mut self, cell: Cell) {
        let CellInfo { len, touched, is_queued } = self.infos[cell as usize];
        let (start, end, known) = (cell + len - touched, cell + len, self.splits.len());
        let tail = &mut self.order[start as usize..end as usize];
        tail.sort_unstable_by_key(|&vertex| self.members[vertex as usize].sum);
        let (mut piece_end, mut rest) = (end, start..end);
        while let Some(pos) = rest.next_back() {
            let member = &mut self.members[self.order[pos as usize] as usize];
            member.pos = pos;
            let sum = take(&mut member.sum);
            if pos > cell && self.members[self.order[pos as usize - 1] as usize].sum != sum {
                self.cut(cell, pos, replace(&mut piece_end, pos));
            }
        }
        self.infos[cell as usize] = CellInfo { len: piece_end - cell, touched: 0, is_queued };

        let pieces = self.splits[known..].iter().map(|split| split.piece).chain([cell]);
        let largest = pieces.clone().max_by_key(|&piece| self.infos[piece as usize].len);
        let unqueued = if is_queued { Some(cell) } else { largest };
        for piece in pieces.filter(|&piece| Some(piece) != unqueued) {
            self.infos[piece as usize].is_queued = true;
            self.queue.push_back(piece);
        }
    }

    fn cut(&mut self, parent: Cell, piece: Cell, end: u32) {
        self.infos[piece as usize] = CellInfo { len: end - piece, touched: 0, is_queued: false };
        for &vertex in &self.order[piece as usize..end as usize] {
            self.members[vertex as usize].cell = piece;
        }
        self.splits.push(Split { parent, piece });
    }
}
