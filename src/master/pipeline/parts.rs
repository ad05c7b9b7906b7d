//! Searching the presolved instance, in its independent parts, on behalf of the whole.
//!
//! Each part has a portfolio of its own. Their solutions and bounds are relayed to the exchange of the
//! whole, which checks the solutions exactly and alone concludes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use posse_engine::presolve::{self, Part, Presolved, Rules};
use posse_engine::proof::{ProvedOn, Scope};
use posse_problem::{Assignment, Instance, Int};
use posse_strategies::exchange::{Bounds, Evidence, Exchange, Fact, Query};

use super::answer::EventSink;
use super::authors::Authors;
use super::certificate::proved_bound;
use super::scheduled::ScheduledPortfolio;
use crate::master::limits::RunContext;
use crate::master::portfolio::Portfolio;

/// Each part has its own workers, so smaller components are grouped into at most this many parts.
const MOST_PARTS: usize = 4;
/// Relaying solutions may take one part in this many of the master's time.
const RELAY_PARTS: u32 = 20;
/// What a relay is taken to cost in a deterministic run, which may not read the clock.
const RELAY_WORK_PER_LITERAL: u64 = 8;
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// Presolve keeps one cheapest solution, but need not keep one that is optimal under preferences.
pub(super) fn may_presolve(instance: &Instance) -> bool {
    instance.preferences().is_none()
}

/// What the workers would search in place of `whole`. Of several parts, it is the one with the most variables.
pub(crate) fn searched_instance(whole: Instance) -> Arc<Instance> {
    let reduced =
        may_presolve(&whole).then(|| Reduced::new(&whole, None, Rules::all(), &mut || false)).flatten();
    let parts = reduced.iter().flat_map(|reduced| reduced.instances(None)).map(|(part, _)| part);
    parts.max_by_key(|part| part.vars()).unwrap_or_else(|| Arc::new(whole))
}

/// What presolve makes of an instance: a smaller one, independent parts, or both.
pub(crate) struct Reduced {
    presolved: Option<Presolved>,
    /// Empty unless there are several.
    parts: Vec<Part>,
    search_vars: usize,
}

impl Reduced {
    /// `None` if the instance is best searched as it is, or once `should_stop` says so. It has a `scope` in a proof.
    pub(crate) fn new(
        whole: &Instance,
        scope: Option<&Scope>,
        rules: Rules,
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Option<Self> {
        let presolved = presolve::presolve_in(scope, whole, rules, should_stop);
        if should_stop() {
            return None;
        }
        let instance = presolved.as_ref().map_or(whole, |presolved| presolved.instance());
        let (parts, search_vars) = (presolve::split(instance, MOST_PARTS), instance.search_vars());
        (presolved.is_some() || !parts.is_empty()).then_some(Self { presolved, parts, search_vars })
    }

    pub(crate) fn summary(&self) -> String {
        let parts = (!self.parts.is_empty()).then(|| format!("{} independent parts", self.parts.len()));
        self.presolved.iter().map(Presolved::summary).chain(parts).collect::<Vec<_>>().join("; ")
    }

    /// Each instance to be searched, with its share of the whole's `incumbent` if that carries over.
    fn instances(&self, incumbent: Option<&Assignment>) -> Vec<(Arc<Instance>, Option<Assignment>)> {
        let start = match &self.presolved {
            Some(presolved) => incumbent.and_then(|model| presolved.project(model)),
            None => incumbent.cloned(),
        };
        match &self.presolved {
            Some(presolved) if self.parts.is_empty() => vec![(Arc::clone(presolved.instance()), start)],
            _ => {
                let share = |part: &Part| start.as_ref().map(|start| part.extract(start));
                self.parts.iter().map(|part| (Arc::clone(&part.instance), share(part))).collect()
            }
        }
    }

    /// The scope of each instance to be searched, given that of the `whole`.
    fn scopes(&self, whole: &Scope) -> Vec<Scope> {
        let scope = self.presolved.as_ref().and_then(Presolved::proof).map_or(whole, |(scope, _)| scope);
        if self.parts.is_empty() {
            vec![scope.clone()]
        } else {
            self.parts.iter().map(|part| part.scope(scope)).collect()
        }
    }

    /// The model of the whole that a model of each instance makes.
    fn join(&self, models: &[&Assignment]) -> Assignment {
        let joined = if self.parts.is_empty() {
            models[0].prefix(self.search_vars)
        } else {
            let mut joined: Assignment = std::iter::repeat_n(false, self.search_vars).collect();
            self.parts.iter().zip(models).for_each(|(part, model)| part.insert(model, &mut joined));
            joined
        };
        match &self.presolved {
            Some(presolved) => presolved.reconstruct(&joined),
            None => joined,
        }
    }

    fn whole_cost(&self, cost: Int) -> Int {
        match &self.presolved {
            Some(presolved) => presolved.original_cost(&cost),
            None => cost,
        }
    }
}

/// The portfolios on the parts of a [`Reduced`] instance.
pub(super) struct Parts<'a> {
    context: &'a RunContext<'a>,
    reduced: Reduced,
    pub(super) portfolios: Vec<ScheduledPortfolio<'a>>,
    /// The total cost of the parts' solutions when they were last relayed.
    relayed: Option<Int>,
    next_relay: Instant,
    /// In a proof: what is behind the bound that was last relayed.
    pub(super) proved_on: Option<ProvedOn>,
    pub(super) authors: Authors,
}

impl<'a> Parts<'a> {
    /// Starts the portfolios that replace `whole`, on which work began at `start`.
    pub(super) fn start(
        reduced: Reduced,
        whole: &Portfolio<'a>,
        start: Instant,
        sink: &mut EventSink,
    ) -> Self {
        let (context, bounds) = (whole.context, whole.exchange.bounds());
        let mut scopes =
            whole.exchange.query().scope.as_ref().map(|whole| reduced.scopes(whole)).into_iter().flatten();
        let search = |(instance, model): (Arc<Instance>, Option<Assignment>)| {
            let empty = (instance.search_vars() == 0).then(|| std::iter::empty().collect());
            let model = model.or(empty).filter(|model| instance.is_feasible(model));
            let mut part = ScheduledPortfolio::new(
                context,
                Query { start: model, scope: scopes.next(), ..Query::cheapest(instance) },
                start,
            );
            part.start_search(sink);
            part
        };
        let instances = reduced.instances(bounds.incumbent.as_ref().map(|solution| &solution.model));
        let portfolios = instances.into_iter().map(search).collect();
        Self {
            context,
            reduced,
            portfolios,
            relayed: None,
            next_relay: context.now(),
            proved_on: None,
            authors: Authors::default(),
        }
    }

    /// Schedules each part, and relays their results to `whole` when that is due. Returns true if they can do no more.
    pub(super) fn step(&mut self, whole: &Exchange, sink: &mut EventSink) -> bool {
        for part in &mut self.portfolios {
            // The solutions are read from the bounds, so only the other events matter.
            while part.next_solution(sink).is_some() {}
            part.schedule(sink);
        }
        let (is_over, start, relayed) = (self.is_over(), self.context.now(), self.relayed.clone());
        if is_over || start >= self.next_relay {
            self.relay(whole);
            let mut spent = self.context.now() - start;
            if self.context.options.deterministic && relayed != self.relayed {
                spent =
                    Duration::from_nanos(RELAY_WORK_PER_LITERAL * whole.query().instance.literals() as u64);
            }
            self.next_relay = start + LONGEST_PAUSE.min(spent * RELAY_PARTS);
        }
        is_over && !self.has_fault()
    }

    /// Tells `whole` what the parts have found. If the two contradict each other, it reports a fault in presolve.
    pub(super) fn relay(&mut self, whole: &Exchange) {
        if let Err(reason) = self.try_relay(whole) {
            whole.report_fault(whole.master(), reason);
        }
    }

    /// The lower bound of the whole if that of the part at `index` were `lower`.
    pub(super) fn whole_bound(&self, index: usize, lower: &Int) -> Int {
        let of = |part: &ScheduledPortfolio| part.portfolio.exchange.bounds().lower.clone();
        let others = self.portfolios.iter().enumerate().filter(|&(other, _)| other != index);
        self.reduced.whole_cost(others.map(|(_, part)| of(part)).sum::<Int>() + lower)
    }

    fn has_fault(&self) -> bool {
        self.portfolios.iter().any(|part| part.portfolio.exchange.bounds().fault.is_some())
    }

    /// Whether every part's search has ended, or one has ended without any solution or with a fault.
    fn is_over(&self) -> bool {
        let has_ended =
            |part: &ScheduledPortfolio| part.portfolio.exchange.is_closed() || part.has_no_workers();
        let has_no_solution =
            |part: &ScheduledPortfolio| part.portfolio.exchange.bounds().incumbent.is_none();
        self.portfolios.iter().all(has_ended)
            || self.portfolios.iter().any(|part| has_ended(part) && has_no_solution(part))
            || self.has_fault()
    }

    fn try_relay(&mut self, whole: &Exchange) -> Result<(), &'static str> {
        let bounds: Vec<_> = self.portfolios.iter().map(|part| part.portfolio.exchange.bounds()).collect();
        self.authors.update(&self.portfolios, &bounds);
        let was_open = !whole.is_closed();
        self.relay_solution(&bounds, whole)?;
        if bounds.iter().any(|bounds| bounds.fault.is_some()) {
            return Ok(());
        }
        if was_open && whole.query().scope.is_some() {
            self.proved_on = Some(self.proved_on(&bounds));
        }
        let best = whole.bounds().incumbent.as_ref().map(|solution| solution.cost.clone());
        if bounds.iter().any(|bounds| bounds.is_settled && bounds.incumbent.is_none()) {
            if best.is_some() {
                return Err("it left no solution");
            }
            whole.publish(whole.master(), Fact::Refutation, Evidence::Logged);
            return Ok(());
        }
        let lower = self.reduced.whole_cost(bounds.iter().map(|bounds| &bounds.lower).sum());
        if best.is_some_and(|best| lower > best) {
            return Err("it left only dearer solutions");
        }
        whole.publish(whole.master(), Fact::LowerBound(&lower), Evidence::Logged);
        if bounds.iter().all(|bounds| bounds.is_settled) && !whole.bounds().is_settled {
            return Err("its optimum is too cheap");
        }
        Ok(())
    }

    fn proved_on(&self, bounds: &[Arc<Bounds>]) -> ProvedOn {
        let scopes = self.portfolios.iter().filter_map(|part| part.portfolio.exchange.query().scope.clone());
        ProvedOn {
            link: self.reduced.presolved.as_ref().and_then(Presolved::proof).map(|(_, link)| link.clone()),
            scopes: scopes.zip(bounds.iter().map(|bounds| proved_bound(bounds))).collect(),
        }
    }

    fn relay_solution(&mut self, bounds: &[Arc<Bounds>], whole: &Exchange) -> Result<(), &'static str> {
        let solutions: Option<Vec<_>> = bounds.iter().map(|bounds| bounds.incumbent.as_deref()).collect();
        let Some(solutions) = solutions else { return Ok(()) };
        let cost = Some(solutions.iter().map(|solution| &solution.cost).sum());
        if cost != self.relayed {
            self.relayed = cost;
            let model =
                self.reduced.join(&solutions.iter().map(|solution| &solution.model).collect::<Vec<_>>());
            whole.offer(whole.master(), &model).map_err(|_| "it gave an infeasible model")?;
        }
        Ok(())
    }
}
