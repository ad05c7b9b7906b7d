//! Choosing the workers by a model, in the order of SATzilla (Xu, Hutter, Hoos and Leyton-Brown): pre-solvers,
//! features, and then the predicted plan, or the backup plan if the features fail.
//!
//! The prediction is only a prior. The model's other strategies replace workers that decline, and a run that
//! outlasts the prediction takes in one more of them each time that its age doubles.
//!
//! The model also has an anytime plan, for good solutions. `--anytime` starts with that. Any other run moves time
//! to it as it ages, and as its time limit nears.

use std::collections::VecDeque;
use std::time::Duration;

use posse_features::Features;
use posse_models::{Method, Model};
use posse_strategies::exchange::Query;
use posse_strategies::{Variant, lineups};

use super::countdown::Countdown;
use super::plan::{Plan, blend, plan_of, variant, with_copies, with_prover};
use super::snapshot::Decision;
use super::specialists::Specialists;
use super::{Command, FeatureState, Settings, WorkerState, is_anytime, spare_threads};
use crate::master::limits::SizeClass;

/// Slots for the pre-solvers, for replacements of workers that decline, and for those that join later.
const SPARE_SLOTS: usize = 21;

const MOST_FEATURE_THREADS: usize = 8;
/// The share of a worker that the plan leaves out. It keeps running, because what it has learned may yet pay.
const LEFTOVER_SHARE: f64 = 0.03;
/// What such pre-solvers get together once a run has outlasted the prediction. They are good at most problems.
const RESUMED_SHARE: f64 = 0.2;
/// A run of this age has outlasted the prediction.
const FIRST_WIDENING: Duration = Duration::from_secs(1);
/// The share of a strategy that joins a run that has outlasted the prediction.
const WIDENING_SHARE: f64 = 0.08;
/// The part of the time that goes to the anytime plan when a run has outlasted the prediction.
const FIRST_ANYTIME_PART: f64 = 0.15;
/// The part of the rest that follows each time that a proof looks out of reach before the time limit.
const LATE_ANYTIME_PART: f64 = 0.4;
/// The part of the time that goes to the strategy that has proved the last incremental call.
const LAST_PROVER_PART: f64 = 0.6;
/// The part that an anytime run leaves to the strategy that is likeliest to give a proof.
const ANYTIME_PROOF_SHARE: f64 = 0.1;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    NotStarted,
    /// The pre-solvers run beside presolve.
    BesidePresolve,
    /// The pre-solvers run alone, until the features are due.
    PreSolvers,
    /// The features are being computed.
    Features,
    /// The plan runs.
    Plan,
}

pub(super) struct LearnedSelection<'a> {
    settings: Settings<'a>,
    model: &'a Model,
    specialists: Specialists,
    has_costs: bool,
    is_anytime: bool,
    phase: Phase,
    /// The strategies that may still join, the most promising first.
    reserves: VecDeque<Variant>,
    /// The variants for threads that the plan leaves over. There are none on one or two threads.
    spare_variants: Box<dyn Iterator<Item = Variant>>,
    next_widening: Duration,
    /// The plan for good solutions. It is empty if there are no costs.
    anytime_plan: Plan,
    /// The part of the time that is meant for solutions rather than a proof.
    anytime_part: f64,
    countdown: Option<Countdown>,
}

impl<'a> LearnedSelection<'a> {
    pub(super) fn new(query: &Query, settings: Settings<'a>) -> Self {
        Self {
            settings,
            model: settings.options.model(),
            specialists: Specialists::new(query, settings.options.model()),
            has_costs: !query.instance.softs().is_empty(),
            is_anytime: is_anytime(query, settings.options),
            phase: Phase::NotStarted,
            reserves: VecDeque::new(),
            spare_variants: Box::new(std::iter::empty()),
            next_widening: FIRST_WIDENING,
            anytime_plan: Plan::new(),
            anytime_part: 0.0,
            countdown: settings.time_limit.map(Countdown::new),
        }
    }

    /// Each thread may get one worker from the plan, and one copy of a tree search.
    pub(super) fn most_workers(&self) -> usize {
        2 * self.threads() + SPARE_SLOTS
    }

    /// The part of the time that is meant for solutions rather than a proof.
    pub(super) fn anytime_part(&self) -> f64 {
        self.anytime_part
    }

    /// While the pre-solvers run alone: the age at which the features are due.
    pub(super) fn next_step(&self) -> Option<Duration> {
        let due = Duration::try_from_secs_f64(self.model.presolving_seconds()).unwrap_or_default();
        (self.phase == Phase::PreSolvers).then_some(due)
    }

    pub(super) fn decide(&mut self, decision: &mut Decision) {
        self.specialists.return_lost_shares(decision);
        match (self.phase, decision.snapshot.is_presolving) {
            (Phase::BesidePresolve, true) => {}
            // The incremental worker takes the place of the pre-solvers, which would only delay presolve.
            (Phase::NotStarted, true) if decision.snapshot.has_incremental_worker => {}
            (Phase::NotStarted | Phase::BesidePresolve, is_presolving) => {
                self.start_presolvers(decision);
                self.phase = if is_presolving { Phase::BesidePresolve } else { Phase::PreSolvers };
            }
            (Phase::PreSolvers, _) => self.start_features_if_due(decision),
            (Phase::Features, _) => match decision.snapshot.features {
                FeatureState::Pending => {}
                FeatureState::Failed => self.start_plan(None, decision),
                FeatureState::Ready(features) => self.start_plan(Some(features), decision),
            },
            (Phase::Plan, _) => {
                self.fill_threads(decision);
                self.widen(decision);
                self.count_down(decision);
            }
        }
    }

    fn threads(&self) -> usize {
        self.settings.options.threads
    }

    fn rank(&self) -> usize {
        self.settings.placement.map_or(0, |placement| placement.rank)
    }

    fn presolvers(&self, decision: &Decision) -> Plan {
        match self.settings.last_prover.filter(|prover| !decision.is_ruled_out(prover)) {
            Some(prover) => vec![(prover.clone(), 1.0)],
            None => self.specialists.substitute(plan_of(self.model.presolvers()), decision),
        }
    }

    /// Only the leader runs them, and not on an instance so huge that presolve would end before they had loaded it.
    fn start_presolvers(&self, decision: &mut Decision) {
        if self.settings.size_class < SizeClass::Huge && self.rank() == 0 {
            follow(&self.presolvers(decision), decision);
        }
    }

    /// The features are due when the pre-solvers have had their time, or as soon as a core is idle.
    fn start_features_if_due(&mut self, decision: &mut Decision) {
        let idle = decision.snapshot.idle_cores;
        if idle == 0 && self.next_step().is_some_and(|due| due > decision.snapshot.age) {
            return;
        }
        if self.model.method() == Method::FixedPlan {
            return self.start_plan(None, decision);
        }
        // In lockstep, all workers wait for the features at the end of the round, so their cores are free too.
        let threads = if self.settings.options.deterministic { self.threads() } else { idle };
        decision.commands.push(Command::ComputeFeatures { threads: threads.clamp(1, MOST_FEATURE_THREADS) });
        self.phase = Phase::Features;
    }

    fn start_plan(&mut self, features: Option<&Features>, decision: &mut Decision) {
        let threads = self.threads();
        let is_available = |name: &str| name.parse().is_ok_and(|variant| !decision.is_ruled_out(&variant));
        let feature = |name: &str| features?.get(name);
        let plan_for = |model: &Model, threads| {
            self.specialists.substitute(plan_of(&model.plan(&feature, threads, &is_available)), decision)
        };
        let mut plan =
            with_copies(plan_for(self.model, 1), threads).unwrap_or_else(|| plan_for(self.model, threads));
        let mut ranking = self.model.ranking(&feature, &is_available);
        if self.has_costs {
            let model = self.model.for_solutions();
            self.anytime_plan = plan_for(&model, threads);
            if self.is_anytime {
                self.anytime_part = 1.0 - ANYTIME_PROOF_SHARE;
                plan = with_prover(self.anytime_plan.clone(), &plan, ANYTIME_PROOF_SHARE);
                ranking = model.ranking(&feature, &is_available);
            }
        }
        if let Some(prover) = self.settings.last_prover.filter(|_| !self.is_anytime) {
            plan = blend(plan, &vec![(prover.clone(), 1.0)], LAST_PROVER_PART);
        }
        let ranked = ranking.iter().map(String::as_str).chain([lineups::LAST_RESORT]);
        let ranked = self.specialists.substitute(ranked.map(|name| (variant(name), 1.0)).collect(), decision);
        self.reserves = ranked.into_iter().map(|(reserve, _)| reserve).collect();
        if threads > 2 || self.rank() > 0 {
            plan = self.divide_among_threads(plan, decision);
        }
        self.phase = Phase::Plan;
        follow(&plan, decision);
        self.fill_threads(decision);
        decision.commands.push(Command::AnnouncePlan(plan));
    }

    /// Lines up variants for the threads of all machines. The leader keeps `plan`, and each other machine gets the
    /// next variants in that line. Returns the plan for this machine.
    fn divide_among_threads(&mut self, plan: Plan, decision: &mut Decision) -> Plan {
        let threads = self.threads();
        let mut line = spare_threads::line_up(&plan, self.reserves.clone().into(), self.has_costs);
        if self.rank() == 0 {
            self.spare_variants = Box::new(line.skip(plan.len()));
            return plan;
        }
        let on_lower_ranks = self.rank() * threads + plan.len().saturating_sub(threads);
        *decision.elsewhere = line.by_ref().take(on_lower_ranks).collect();
        let own = line.by_ref().take(threads).map(|variant| (variant, 1.0 / threads as f64)).collect();
        self.spare_variants = Box::new(line);
        own
    }

    /// Each time that the run's age doubles, gives time to one more strategy.
    fn widen(&mut self, decision: &mut Decision) {
        if decision.snapshot.age < self.next_widening {
            return;
        }
        self.next_widening = 2 * decision.snapshot.age;
        let is_first = self.anytime_part == 0.0;
        if !(is_first && self.resume_presolvers(decision))
            && decision.has_room()
            && let Some(reserve) = self.next_reserve(decision)
        {
            decision.spawn(reserve, WIDENING_SHARE);
        }
        if is_first {
            self.move_time_to_anytime_plan(FIRST_ANYTIME_PART, decision);
        }
    }

    /// Gives real time to the pre-solvers that the plan left out. Returns false if there are none.
    fn resume_presolvers(&self, decision: &mut Decision) -> bool {
        let presolvers = self.presolvers(decision);
        let left_out = decision.active().filter(|(_, worker)| {
            worker.share <= LEFTOVER_SHARE && presolvers.iter().any(|(variant, _)| *variant == worker.variant)
        });
        let left_out: Vec<_> = left_out.map(|(index, _)| index).collect();
        for &index in &left_out {
            decision.set_share(index, RESUMED_SHARE / left_out.len() as f64);
        }
        !left_out.is_empty()
    }

    fn count_down(&mut self, decision: &mut Decision) {
        let snapshot = &decision.snapshot;
        if let Some(countdown) = &mut self.countdown
            && countdown.is_proof_out_of_reach(snapshot.age, &snapshot.lower, snapshot.upper.as_ref())
        {
            self.move_time_to_anytime_plan(LATE_ANYTIME_PART, decision);
        }
    }

    /// Gives `part` of every worker's share to the anytime plan.
    fn move_time_to_anytime_plan(&mut self, part: f64, decision: &mut Decision) {
        if !self.anytime_plan.is_empty() && decision.active().next().is_some() {
            self.anytime_part += (1.0 - self.anytime_part) * part;
            let present = decision.active().map(|(_, worker)| (worker.variant.clone(), worker.share));
            follow(&blend(present.collect(), &self.anytime_plan, part), decision);
        }
    }

    /// Starts workers until every thread has one and some worker can prove, as far as the memory allows.
    fn fill_threads(&mut self, decision: &mut Decision) {
        let threads = self.threads();
        self.make_room_for_prover(decision);
        while (decision.active().count() < threads || !decision.can_prove()) && decision.has_room() {
            let spare = if decision.can_prove() { self.next_spare_variant(decision) } else { None };
            let next = spare.or_else(|| self.next_reserve(decision)).or_else(|| most_worth_copying(decision));
            if !next.is_some_and(|variant| decision.spawn(variant, 1.0 / threads.max(3) as f64)) {
                return;
            }
        }
    }

    /// If the memory is full of heuristics, stops one so that a complete strategy can start.
    fn make_room_for_prover(&mut self, decision: &mut Decision) {
        if decision.can_prove() || decision.has_room() || self.is_anytime {
            return;
        }
        let is_prover = |variant: &Variant| variant.row().is_complete && !decision.is_ruled_out(variant);
        let last = decision.active().last().map(|(index, _)| index);
        if let (Some(place), Some(last)) = (self.reserves.iter().position(is_prover), last) {
            decision.stop(last, "made room for a strategy that can prove");
            self.reserves.rotate_left(place);
        }
    }

    fn next_spare_variant(&mut self, decision: &Decision) -> Option<Variant> {
        self.spare_variants.by_ref().take(SPARE_SLOTS).find(|variant| !decision.is_ruled_out(variant))
    }

    fn next_reserve(&mut self, decision: &Decision) -> Option<Variant> {
        let is_new = |variant: &Variant| {
            !decision.is_faulty(variant)
                && decision.states_of(variant).all(|state| state == WorkerState::Stopped)
        };
        std::iter::from_fn(|| self.reserves.pop_front()).find(is_new)
    }
}

/// Adds a copy of the tree search while it has fewer than there are `threads`. The copies keep their total share.
pub(super) fn add_tree_search_copy(decision: &mut Decision, threads: usize) {
    let copies = decision.active().filter(|(_, worker)| worker.variant.row().splits_work);
    let (copies, shares): (Vec<_>, Vec<_>) = copies.map(|(index, worker)| (index, worker.share)).unzip();
    let share = shares.iter().sum::<f64>() / (copies.len() + 1) as f64;
    if let Some(variant) = copies.first().map(|&index| decision.snapshot.workers[index].variant.clone())
        && copies.len() < threads
        && !decision.is_ruled_out(&variant)
        && decision.spawn(variant, share)
    {
        for index in copies {
            decision.set_share(index, share);
        }
    }
}

/// Makes the portfolio follow `plan`. Workers that it leaves out keep a small share, unless their memory is needed.
fn follow(plan: &Plan, decision: &mut Decision) {
    let mut left_out: Vec<_> = decision.active().map(|(index, _)| index).collect();
    let mut new = Vec::new();
    for (variant, share) in plan {
        match left_out.iter().position(|&index| decision.snapshot.workers[index].variant == *variant) {
            Some(place) => decision.set_share(left_out.remove(place), *share),
            None if decision.is_ruled_out(variant) => {}
            None => new.push((variant.clone(), *share)),
        }
    }
    for (variant, share) in new {
        if let Some(index) = left_out.pop_if(|_| !decision.has_room()) {
            decision.stop(index, "made room for the plan");
        }
        decision.spawn(variant, share);
    }
    for index in left_out {
        decision.set_share(index, LEFTOVER_SHARE);
    }
}

/// The active variant with the largest share for each copy that it has.
fn most_worth_copying(decision: &Decision) -> Option<Variant> {
    let firsts = decision.active().map(|(_, worker)| worker).filter(|worker| worker.copy == 0);
    let quotients = firsts.filter(|first| !decision.is_ruled_out(&first.variant)).map(|first| {
        let copies = decision.active().filter(|(_, worker)| worker.variant == first.variant).count();
        (first.share / copies as f64, &first.variant)
    });
    quotients.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, variant)| variant.clone())
}
