//! Searching the presolved instance, in its independent parts, on behalf of the whole.
//!
//! Each part has a race of its own. Their solutions and bounds are carried back to the exchange of the
//! whole, which checks the solutions exactly and alone concludes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use posse_engine::presolve::{self, Part, Presolved, Rules};
use posse_problem::{Assignment, Instance, Int};
use posse_strategies::exchange::{Bounds, Exchange, Task};

use super::answer::voice::Voice;
use super::racing::race::Race;
use super::racing::team::Team;

/// Each part has its own workers, so smaller components are grouped.
const MOST_PARTS: usize = 4;
/// Carrying solutions back may take one part in so many of the master's time.
const RELAY_SHARE: u32 = 20;
/// What it is taken to cost where no clock may be read.
const RELAY_WORK_PER_LITERAL: u64 = 8;
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// Whether presolve may be used. It keeps one cheapest solution, and neither all of them nor the preferences.
pub(super) fn suits(instance: &Instance) -> bool {
    instance.preferences().is_none()
}

/// What the workers would search in place of `whole`. Of several parts, it is the one with the most variables.
pub(crate) fn searched(whole: Instance) -> Arc<Instance> {
    let reduced = suits(&whole).then(|| Reduced::new(&whole, Rules::all(), &mut || false)).flatten();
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
    /// `None` if the instance is best searched as it is, or once `should_stop` says so.
    pub(crate) fn new(whole: &Instance, rules: Rules, should_stop: &mut dyn FnMut() -> bool) -> Option<Self> {
        let presolved = presolve::presolve(whole, rules, should_stop);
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

/// How the parts and the whole contradict each other, which only a fault in presolve can cause.
pub(crate) struct Mismatch(pub(crate) &'static str);

/// The races on a [`Reduced`] instance.
pub(crate) struct Reduction<'a> {
    reduced: Reduced,
    pub(crate) teams: Vec<Team<'a>>,
    /// The parts' cost when their solutions were last carried back.
    relayed: Option<Int>,
    next_relay: Instant,
}

impl<'a> Reduction<'a> {
    /// Starts the races that replace `whole`, on which work began at `start`.
    pub(crate) fn start(reduced: Reduced, whole: &Race<'a>, start: Instant, voice: &mut Voice) -> Self {
        let bounds = whole.exchange.bounds();
        let team = |(instance, model): (Arc<Instance>, Option<Assignment>)| {
            let empty = (instance.search_vars() == 0).then(|| std::iter::empty().collect());
            let model = model.or(empty).filter(|model| instance.is_feasible(model));
            let task = Task { instance, start: model, ..whole.exchange.task().clone() };
            let mut team = Team::new(whole.venue, task, start, None);
            team.kick_off(voice);
            team
        };
        let instances = reduced.instances(bounds.incumbent.as_ref().map(|solution| &solution.model));
        let teams = instances.into_iter().map(team).collect();
        Self { reduced, teams, relayed: None, next_relay: whole.venue.now() }
    }

    /// Whether every race has ended, or one has without any solution.
    pub(crate) fn is_over(&self) -> bool {
        let has_ended = |team: &Team| team.race.exchange.is_closed() || team.is_deserted();
        let is_empty_handed =
            |team: &Team| has_ended(team) && team.race.exchange.bounds().incumbent.is_none();
        self.teams.iter().all(has_ended) || self.teams.iter().any(is_empty_handed)
    }

    /// Relays, unless that has been taking too much of the time.
    pub(crate) fn relay_if_due(&mut self, whole: &Race) -> Result<(), Mismatch> {
        let start = whole.venue.now();
        if start >= self.next_relay {
            let relayed = self.relayed.clone();
            self.relay(&whole.exchange)?;
            let mut spent = whole.venue.now() - start;
            if whole.venue.options.deterministic && relayed != self.relayed {
                spent = Duration::from_nanos(
                    RELAY_WORK_PER_LITERAL * whole.exchange.task().instance.literals() as u64,
                );
            }
            self.next_relay = start + LONGEST_PAUSE.min(spent * RELAY_SHARE);
        }
        Ok(())
    }

    /// Tells `whole` what the parts have found.
    pub(crate) fn relay(&mut self, whole: &Exchange) -> Result<(), Mismatch> {
        let bounds: Vec<_> = self.teams.iter().map(|team| team.race.exchange.bounds()).collect();
        self.relay_solution(&bounds, whole)?;
        let best = whole.bounds().incumbent.as_ref().map(|solution| solution.cost.clone());
        if bounds.iter().any(|bounds| bounds.is_settled && bounds.incumbent.is_none()) {
            if best.is_some() {
                return Err(Mismatch("it left no solution"));
            }
            whole.settle(whole.master());
            return Ok(());
        }
        let lower = self.reduced.whole_cost(bounds.iter().map(|bounds| &bounds.lower).sum());
        if best.is_some_and(|best| lower > best) {
            return Err(Mismatch("it left only dearer solutions"));
        }
        whole.raise_lower_bound(whole.master(), &lower);
        if bounds.iter().all(|bounds| bounds.is_settled) && !whole.bounds().is_settled {
            return Err(Mismatch("its optimum is too cheap"));
        }
        Ok(())
    }

    fn relay_solution(&mut self, bounds: &[Arc<Bounds>], whole: &Exchange) -> Result<(), Mismatch> {
        let solutions: Option<Vec<_>> = bounds.iter().map(|bounds| bounds.incumbent.as_deref()).collect();
        let Some(solutions) = solutions else { return Ok(()) };
        let cost = Some(solutions.iter().map(|solution| &solution.cost).sum());
        if cost != self.relayed {
            self.relayed = cost;
            let model =
                self.reduced.join(&solutions.iter().map(|solution| &solution.model).collect::<Vec<_>>());
            whole.offer(whole.master(), &model).map_err(|_| Mismatch("it gave an infeasible model"))?;
        }
        Ok(())
    }
}
