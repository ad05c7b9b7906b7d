//! Branch and bound on a compiled relaxation, after Clone (Pipatsrisawat and Darwiche).
//!
//! Variables are split into independent clones until the problem's induced width is small enough for bucket
//! elimination. The tables of that relaxation give a lower bound, a heuristic solution, and the bounds for a search
//! over the split variables. A problem of small width needs no split, and so no search. Before the splits, costs are
//! shifted between the tables so that the relaxation loses less.
//!
//! Larger tables mean less search, but how much less is not known in advance. So the tables grow in rounds, and each
//! round searches for about as long as the next would take to compile.

mod cache;
mod search;
#[cfg(test)]
mod tests;
mod tree;
mod upper_bound;

use fastrand::Rng;
use posse_engine::buckets::{Cell, Cursor, Graph, Layout, Network, Order, Relaxation, Spacing, Unsupported};
use posse_problem::{Body, Instance};

use self::cache::SubtreeCache;
use self::search::{AndOrSearch, Stop};
use self::tree::Tree;
use self::upper_bound::UpperBound;
use crate::exchange::Evidence;
use crate::worker::meter::Meter;
use crate::{Flow, Halt, Worker, options};

/// Larger problems hardly ever have a small width, and computing an order for them is slow.
const MAX_LITERALS: usize = 150_000;
/// The factor by which the tables grow from round to round.
const GROWTH: usize = 4;
/// The work that a round spends on shifting costs, for each byte of its tables.
const SHIFTING_WORK_PER_BYTE: usize = 6;
/// The work that a round spends on search, as a multiple of the work of compiling its tables, or of their bytes if
/// that is more.
const SEARCH_WORK_FACTOR: u64 = 3;

/// The strategy `clone`.
pub(crate) fn search(worker: &Worker) -> Flow {
    if worker.copy() > 0 {
        return Err("a second copy would only build the same tables".into());
    }
    if is_too_large(worker.instance()) {
        return Err(Halt::Declined(format!("the problem has over {MAX_LITERALS} literals")));
    }
    let mut meter = Meter::new(worker);
    let network = Network::new(worker.instance(), worker.usual_or_shrunk(256, 4), &mut meter)?;
    let width = worker.option(&options::WIDTH) as usize;
    let too_wide = || Halt::Declined(format!("it found no elimination order of width {width} or less"));
    let graph = Graph::new(&network, width).ok_or_else(too_wide)?;
    let upper = UpperBound::new(worker, Spacing::of(&network))?;
    let mut rng = Rng::with_seed(worker.seed());
    let order = best_order(&graph, None, 0, &mut rng, &mut meter)?.ok_or_else(too_wide)?;
    Rounds { worker, network: &network, graph, rng, meter, upper }.run(order)
}

impl From<Unsupported> for Halt {
    fn from(unsupported: Unsupported) -> Self {
        unsupported.0.into()
    }
}

fn is_too_large(instance: &Instance) -> bool {
    let soft_units = instance.softs().iter().filter(|soft| matches!(instance.body(soft), Body::Literal));
    instance.search_vars() > MAX_LITERALS || instance.literals() + soft_units.count() > MAX_LITERALS
}

/// Seeks elimination orders for about `effort` work. Returns the one with the smallest tables among those and `best`.
fn best_order(
    graph: &Graph,
    mut best: Option<Order>,
    effort: usize,
    rng: &mut Rng,
    meter: &mut Meter,
) -> Flow<Option<Order>> {
    let end = meter.work() + effort as u64;
    loop {
        let found = [graph.min_fill(rng, meter)?, graph.sweep(rng, meter)?];
        best = best
            .into_iter()
            .chain(found.into_iter().flatten())
            .min_by(|a, b| a.cells().total_cmp(&b.cells()));
        if meter.work() >= end {
            return Ok(best);
        }
    }
}

/// The state that lasts from one round to the next.
struct Rounds<'a> {
    worker: &'a Worker,
    network: &'a Network,
    graph: Graph<'a>,
    rng: Rng,
    meter: Meter<'a>,
    upper: UpperBound,
}

impl Rounds<'_> {
    fn run(&mut self, mut order: Order) -> Flow {
        let tables = self.worker.option(&options::TABLES) as usize * 1_000_000;
        let memory = self.worker.usual_or_shrunk(tables.min(self.worker.memory_allowance()), 256);
        let mut bytes = self.worker.usual_or_shrunk(1 << 18, 4);
        loop {
            self.upper.refresh(self.worker);
            let is_last = bytes >= memory;
            if self.upper.cost <= u16::MAX.into() {
                self.round::<u16>(&order, bytes, is_last)?;
            } else if self.upper.cost <= u32::MAX.into() {
                self.round::<u32>(&order, bytes, is_last)?;
            } else {
                self.round::<u64>(&order, bytes, is_last)?;
            }
            bytes = memory.min(bytes * GROWTH);
            let better = best_order(&self.graph, Some(order), bytes / 8, &mut self.rng, &mut self.meter)?;
            order = better.expect("there was an order before");
        }
    }

    /// Compiles tables of about `bytes` and searches with them. Only the last round searches without a limit on its
    /// work.
    fn round<T: Cell>(&mut self, order: &Order, bytes: usize, is_last: bool) -> Flow {
        self.upper.rescale(T::TOP.into(), self.worker);
        let (mut network, cells) = (self.network.scaled(self.upper.scale), bytes / size_of::<T>());
        let layout = if order.cells() <= cells as f64 {
            Layout::new(&network, order, usize::MAX, &mut self.meter)?
        } else {
            let effort = self.worker.usual_or_shrunk(SHIFTING_WORK_PER_BYTE * bytes, 30_000);
            network.tighten(order, self.upper.limit, effort, &mut self.meter)?;
            Layout::within(&network, order, cells, &mut self.meter)?
        };
        let (width, splits) = (order.width(), layout.splits());
        let megabytes = layout.cells() * size_of::<T>() / 1_000_000;
        self.worker.set_activity(format!("width {width:.0}, {splits} split, {megabytes} MB of tables"));
        let before = self.meter.work();
        let relaxation = Relaxation::<T>::new(&layout, &mut self.meter)?;
        let effort = (self.meter.work() - before).max(bytes as u64) * SEARCH_WORK_FACTOR;
        let tree = Tree::new(order, &layout);
        let cache = SubtreeCache::new(order, bytes / 16);
        let cursor = Cursor::new(&relaxation);
        let mut search =
            AndOrSearch::new(&tree, cursor, cache, &mut self.meter, self.upper, self.network.is_symmetric());
        match search.run((!is_last).then_some(effort)) {
            Ok(()) => self.worker.refute(Evidence::Exact),
            Err(Stop::WorkLimit) => Ok(()),
            Err(Stop::Halt(halt)) => Err(halt),
        }
    }
}
