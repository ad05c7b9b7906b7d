//! Choosing the workers by a model, in the order of SATzilla (Xu, Hutter, Hoos and Leyton-Brown): pre-solvers,
//! features, and then the predicted plan, or the backup plan if the features fail.
//!
//! The prediction is only a prior. A run that outlasts it tries all the general provers, so that the
//! [steering](super::steering) can compare them, and takes in one more strategy each time that its age doubles.
//!
//! The model also has an anytime plan, for good solutions. `--anytime` starts with that. Any other run moves time
//! to it as it ages, and as its time limit nears.

use std::time::Duration;

use posse_features::Features;
use posse_models::Method;
use posse_strategies::Variant;
use posse_strategies::lineups::{self, LargePlan};

use super::copies::add_cooperating_copy;
use super::countdown::Countdown;
use super::plan::{Plan, blend, normalised, plan_of, variant, with_copies, with_prover};
use super::reserves::Reserves;
use super::snapshot::Decision;
use super::specialists::Specialists;
use super::{Command, FeatureState, Settings, spare_threads};
use crate::master::limits::SizeClass;

/// Slots for the pre-solvers, for replacements of workers that decline, and for those that join later.
const SPARE_SLOTS: usize = 36;

/// If the memory allows, there is room for a search from below, one from above, and a heuristic.
const LEAST_CAPACITY: usize = 3;

/// The most workers beyond one for each thread on a large problem. The reserves there encode the linear constraints, and take
/// far more memory than the plan's members.
const LARGE_PLAN_WAITING: usize = 3;

const MOST_FEATURE_THREADS: usize = 8;
/// The share of a worker that the plan leaves out. It keeps running, because what it has learned may yet pay.
const LEFTOVER_SHARE: f64 = 0.03;
/// A run has outlasted the prediction after these seconds and this many times the time for loading the problem, if it is
/// also twice as old as when the plan began.
const PREDICTED_SECONDS: f64 = 0.4;
const PREDICTED_LOADS: f64 = 8.0;
/// The general provers get this much of their part of the time when the run has outlasted the prediction, and as much of the
/// rest each time that its age doubles.
const EXPLORATION_STEP: f64 = 0.5;
/// The part of the time that goes to the anytime plan when a run has outlasted the prediction.
const FIRST_ANYTIME_PART: f64 = 0.15;
/// The part of the rest that follows each time that a proof looks out of reach before the time limit.
const LATE_ANYTIME_PART: f64 = 0.4;
/// The part of the time that goes to the strategy that has proved the last incremental call.
const LAST_PROVER_PART: f64 = 0.6;
/// The part that an anytime run leaves to the strategy that is likeliest to give a proof.
const ANYTIME_PROOF_SHARE: f64 = 0.1;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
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
    /// The run has outlasted the prediction.
    Outlasted,
}

pub(super) struct LearnedSelection<'a> {
    settings: Settings<'a>,
    specialists: Specialists,
    has_costs: bool,
    is_anytime: bool,
    phase: Phase,
    reserves: Reserves,
    /// The variants for threads that the plan leaves over. There are none on one or two threads.
    spare_variants: Box<dyn Iterator<Item = Variant>>,
    /// The age at which further strategies are due.
    next_widening: Duration,
    /// The plan for good solutions. It is empty if there are no costs.
    anytime_plan: Plan,
    /// The part of the time that is meant for solutions rather than a proof.
    anytime_part: f64,
    /// The part of the time that has moved to the general provers.
    explored_part: f64,
    countdown: Option<Countdown>,
}

impl<'a> LearnedSelection<'a> {
    pub(super) fn new(
        settings: Settings<'a>,
        specialists: Specialists,
        has_costs: bool,
        is_anytime: bool,
    ) -> Self {
        Self {
            settings,
            specialists,
            has_costs,
            is_anytime,
            phase: Phase::NotStarted,
            reserves: Reserves::default(),
            spare_variants: Box::new(std::iter::empty()),
            next_widening: Duration::MAX,
            anytime_plan: Plan::new(),
            anytime_part: 0.0,
            explored_part: 0.0,
            countdown: settings.time_limit.map(Countdown::new),
        }
    }

    /// Each thread may get one worker from the plan, and one copy of the strategy that is ahead.
    pub(super) fn most_workers(&self) -> usize {
        2 * self.threads() + SPARE_SLOTS
    }

    /// The part of the time that is meant for solutions rather than a proof.
    pub(super) fn anytime_part(&self) -> f64 {
        self.anytime_part
    }

    /// While the pre-solvers run alone: the age at which the features are due.
    pub(super) fn next_step(&self) -> Option<Duration> {
        let due = Duration::try_from_secs_f64(self.settings.model().presolving_seconds()).unwrap_or_default();
        (self.phase == Phase::PreSolvers).then_some(due)
    }

    pub(super) fn decide(&mut self, decision: &mut Decision) {
        let most_waiting =
            self.large_plan().map_or(usize::MAX, |_| LARGE_PLAN_WAITING).min(self.settings.most_waiting);
        let capacity = &mut decision.snapshot.capacity;
        *capacity = (*capacity).min(LEAST_CAPACITY.max(self.threads() + most_waiting));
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
            (Phase::Plan | Phase::Outlasted, _) => {
                self.fill_threads(decision);
                self.count_down(decision);
            }
        }
    }

    /// Changes who runs, after the shares have been scaled by what the workers have shown.
    pub(super) fn adapt(&mut self, decision: &mut Decision) {
        if decision.snapshot.age >= self.next_widening {
            self.next_widening = 2 * decision.snapshot.age;
            self.widen(decision);
        } else if self.phase >= Phase::Plan {
            add_cooperating_copy(decision, &mut self.reserves, &self.settings);
        }
    }

    fn threads(&self) -> usize {
        self.settings.options.threads
    }

    /// The fixed plan that takes the model's place, if the problem is too large for that.
    fn large_plan(&self) -> Option<LargePlan> {
        let plan = if self.settings.is_clausal { lineups::LARGE_CLAUSAL } else { lineups::LARGE_PROGRAM };
        (self.settings.is_beyond_model && self.has_costs).then_some(plan)
    }

    fn rank(&self) -> usize {
        self.settings.placement.map_or(0, |placement| placement.rank)
    }

    fn presolvers(&self, decision: &Decision) -> Plan {
        let last_prover = self.settings.last_prover.filter(|prover| !decision.is_ruled_out(prover));
        match last_prover.cloned().or_else(|| Some(variant(self.large_plan()?.presolver))) {
            Some(only) => vec![(only, 1.0)],
            None => self.specialists.substitute(plan_of(self.settings.model().presolvers()), decision),
        }
    }

    /// Only rank 0 runs them, and not on an instance so huge that presolve would end before they had loaded it.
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
        if self.settings.model().method() == Method::FixedPlan || self.large_plan().is_some() {
            return self.start_plan(None, decision);
        }
        // In lockstep, all workers wait for the features at the end of the round, so their cores are free too.
        let threads = if self.settings.options.deterministic { self.threads() } else { idle };
        decision.commands.push(Command::ComputeFeatures { threads: threads.clamp(1, MOST_FEATURE_THREADS) });
        self.phase = Phase::Features;
    }

    /// The plan for `features` and the ranking of all strategies, for a proof or for good solutions.
    fn predict(
        &self,
        features: Option<&Features>,
        is_for_solutions: bool,
        decision: &Decision,
    ) -> (Plan, Vec<String>) {
        let for_solutions = is_for_solutions.then(|| self.settings.model().for_solutions());
        let model = for_solutions.as_ref().unwrap_or(self.settings.model());
        let is_available = |name: &str| name.parse().is_ok_and(|variant| !decision.is_ruled_out(&variant));
        let feature = |name: &str| features?.get(name);
        // Only the ranking for the run's own aim is used.
        let ranking = if is_for_solutions == self.is_anytime {
            model.ranking(&feature, &is_available)
        } else {
            Vec::new()
        };
        if let Some(large) = self.large_plan() {
            let members = if is_for_solutions { large.anytime } else { large.proving };
            let affordable = members.iter().take(decision.snapshot.capacity.max(1));
            let allowed = |name| if decision.is_barred(&variant(name)) { large.substitute } else { name };
            let plan = normalised(affordable.map(|&(name, share)| (variant(allowed(name)), share)).collect());
            return (plan, large.reserves.iter().map(ToString::to_string).chain(ranking).collect());
        }
        let plan_for = |threads| {
            self.specialists.substitute(plan_of(&model.plan(&feature, threads, &is_available)), decision)
        };
        let with_copies = (!is_for_solutions).then(|| with_copies(plan_for(1), self.threads())).flatten();
        (with_copies.unwrap_or_else(|| plan_for(self.threads())), ranking)
    }

    fn start_plan(&mut self, features: Option<&Features>, decision: &mut Decision) {
        let threads = self.threads();
        let (mut plan, mut ranking) = self.predict(features, false, decision);
        if self.has_costs {
            let (anytime_plan, anytime_ranking) = self.predict(features, true, decision);
            if self.is_anytime {
                self.anytime_part = 1.0 - ANYTIME_PROOF_SHARE;
                (plan, ranking) =
                    (with_prover(anytime_plan.clone(), &plan, ANYTIME_PROOF_SHARE), anytime_ranking);
            }
            self.anytime_plan = anytime_plan;
        }
        if let Some(prover) = self.settings.last_prover.filter(|_| !self.is_anytime) {
            plan = blend(plan, &vec![(prover.clone(), 1.0)], LAST_PROVER_PART);
        }
        let ranked = ranking.iter().map(String::as_str).chain([lineups::LAST_RESORT]);
        let ranked = self.specialists.substitute(ranked.map(|name| (variant(name), 1.0)).collect(), decision);
        let ranked: Vec<_> = ranked.into_iter().map(|(reserve, _)| reserve).collect();
        self.reserves = Reserves::new(ranked.clone());
        if threads > 2 || self.rank() > 0 {
            plan = self.divide_among_threads(plan, ranked, decision);
        }
        self.phase = Phase::Plan;
        self.next_widening =
            Duration::from_secs_f64(PREDICTED_SECONDS + PREDICTED_LOADS * self.settings.load_seconds)
                .max(2 * decision.snapshot.age);
        follow(&plan, decision);
        self.fill_threads(decision);
        decision.commands.push(Command::AnnouncePlan(plan));
    }

    /// Lines up variants for the threads of all machines. Rank 0 keeps `plan`, and each other machine gets the
    /// next variants in that line. Returns the plan for this machine.
    fn divide_among_threads(&mut self, plan: Plan, ranked: Vec<Variant>, decision: &mut Decision) -> Plan {
        let threads = self.threads();
        let mut line = spare_threads::line_up(&plan, ranked, self.has_costs);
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

    /// Brings in strategies that the prediction has left out.
    fn widen(&mut self, decision: &mut Decision) {
        let is_first = std::mem::replace(&mut self.phase, Phase::Outlasted) == Phase::Plan;
        let seeks_proof = self.has_costs && !self.is_anytime && self.rank() == 0;
        let explores = seeks_proof && self.large_plan().is_none();
        if seeks_proof && is_first {
            self.move_time_to_anytime_plan(FIRST_ANYTIME_PART, decision);
        }
        if explores {
            self.explore(decision);
        }
        if !explores || !is_first {
            self.reserves.rotate(decision, self.threads());
        }
    }

    /// Moves time from the predicted plan to the general provers that the model knows.
    fn explore(&mut self, decision: &mut Decision) {
        let model = self.settings.model();
        let provers = lineups::GENERAL_PROVERS
            .iter()
            .filter_map(|&(names, clausal, linear)| {
                let name = names.iter().find(|&name| model.strategies().iter().any(|known| known == name))?;
                let weight = if self.settings.is_clausal { clausal } else { linear };
                (weight > 0.0).then(|| (variant(name), weight))
            })
            .collect();
        let provers = normalised(self.specialists.substitute(provers, decision));
        let step = EXPLORATION_STEP * (model.adaptation().exploration - self.explored_part);
        move_time_to(&provers, step / (1.0 - self.explored_part), decision);
        self.explored_part += step;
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
            move_time_to(&self.anytime_plan, part, decision);
        }
    }

    /// Starts workers until every thread has one and some worker can prove, as far as the memory allows.
    fn fill_threads(&mut self, decision: &mut Decision) {
        let threads = self.threads();
        if !self.is_anytime {
            self.reserves.make_room_for_prover(decision);
        }
        while (decision.active().count() < threads || !decision.can_prove()) && decision.has_room() {
            let spare = if decision.can_prove() { self.next_spare_variant(decision) } else { None };
            let next =
                spare.or_else(|| self.reserves.next(decision)).or_else(|| most_worth_copying(decision));
            if !next.is_some_and(|variant| decision.spawn(variant, 1.0 / threads.max(3) as f64)) {
                return;
            }
        }
    }

    fn next_spare_variant(&mut self, decision: &Decision) -> Option<Variant> {
        self.spare_variants.by_ref().take(SPARE_SLOTS).find(|variant| !decision.is_ruled_out(variant))
    }
}

/// Gives `part` of every worker's share to the members of `plan`.
fn move_time_to(plan: &Plan, part: f64, decision: &mut Decision) {
    if part > 0.0 && !plan.is_empty() && decision.active().next().is_some() {
        let present = decision.active().map(|(_, worker)| (worker.variant.clone(), worker.share));
        follow(&blend(present.collect(), plan, part), decision);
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
        let copies = decision.copies_of(&first.variant).count();
        (first.share / copies as f64, &first.variant)
    });
    quotients.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, variant)| variant.clone())
}
