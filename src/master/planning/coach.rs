//! Choosing the workers by a model, in the order of SATzilla (Xu, Hutter, Hoos and Leyton-Brown):
//! pre-solvers, features, and then the predicted plan, or the backup if the features fail.
//!
//! The prediction is only a prior. Reserves replace workers that decline, and the roster fills spare threads. A run
//! that outlasts the prediction takes in one more strategy each time that its age doubles.
//!
//! The model has a second plan, for good solutions. `--anytime` starts with that, and any other run leans
//! toward it as it ages, and as its time limit nears.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use posse_features::Features;
use posse_models::{Method, Model};
use posse_strategies::Variant;

use super::countdown::Countdown;
use super::plan::{Plan, variant};
use super::roster;
use super::shares::{blend, plan_of, with_copies, with_prover};
use crate::master::racing::chores::{self, ScoutThreads, Slot};
use crate::master::racing::race::{Race, Standing};
use crate::master::resources::budget::Bulk;
use crate::master::resources::venue::Venue;

/// Seats for chores, pre-solvers, and workers that decline or take turns.
const SPARE_SEATS: usize = 24;

const MOST_SCOUT_THREADS: usize = 8;
/// The share of a pre-solver that the plan does not want. Its state may yet be worth something.
const LEFTOVER_SHARE: f64 = 0.03;
/// What it has once a run has outlasted the prediction. It was chosen for being good at most things.
const RECALLED_SHARE: f64 = 0.2;
const FIRST_WIDENING: Duration = Duration::from_secs(1);
const WIDENING_SHARE: f64 = 0.08;
/// The part of the time that goes to the plan for solutions when a run has outlasted the prediction.
const FIRST_LEAN: f64 = 0.15;
/// The part of the rest that follows each time that a proof looks out of reach.
const LATE_LEAN: f64 = 0.4;
/// The part that an anytime run leaves to the likeliest prover.
const ANYTIME_PROOF_SHARE: f64 = 0.1;
/// It takes every problem, so a model that names only specialists still ends in a proof.
const LAST_RESORT: &str = "oll";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// The pre-solvers run, while presolve may yet replace the instance.
    WarmingUp,
    /// The pre-solvers run, and the features are due.
    Opening,
    /// The features are being computed.
    Scouting,
    Playing,
}

/// Hires the workers of one race.
pub(crate) struct Coach<'a> {
    model: &'a Model,
    /// When the first race of the task began.
    start: Instant,
    phase: Phase,
    /// Strategies that are not in the plan, the most promising first.
    reserves: VecDeque<Variant>,
    /// Who is next for a thread that the plan leaves over. Empty on one or two threads.
    roster: Box<dyn Iterator<Item = Variant>>,
    next_widening: Duration,
    /// The plan for good solutions. It is empty if there are no costs.
    anytime_plan: Plan,
    /// The part of the time that is meant for solutions rather than a proof.
    lean: f64,
    countdown: Option<Countdown>,
}

impl<'a> Coach<'a> {
    pub(crate) fn new(venue: &'a Venue, start: Instant) -> Self {
        Self {
            model: venue.options.model(),
            start,
            phase: Phase::WarmingUp,
            reserves: VecDeque::new(),
            roster: Box::new(std::iter::empty()),
            next_widening: FIRST_WIDENING,
            anytime_plan: Plan::new(),
            lean: 0.0,
            countdown: venue.end.map(|end| Countdown::new(start, end)),
        }
    }

    /// How many workers it may ever hire. Each thread may get one from the plan and a copy of the tree search.
    pub(crate) fn seats(threads: usize) -> usize {
        2 * threads + SPARE_SEATS
    }

    /// The part of the time that is meant for solutions rather than a proof.
    pub(crate) fn lean(&self) -> f64 {
        self.lean
    }

    /// Starts to seek a first model, if the instance is large and has none yet.
    pub(crate) fn seek_model(race: &mut Race) {
        if race.bulk >= Bulk::Large && race.members.is_empty() && race.exchange.bounds().incumbent.is_none() {
            race.hire(Variant::new(&chores::FIRST_MODEL), chores::SHARE);
        }
    }

    /// Starts the pre-solvers, unless another machine has them, or presolve would end before they had loaded.
    pub(crate) fn warm_up(&self, race: &mut Race) {
        if race.bulk < Bulk::Huge && race.venue.rank() == 0 {
            adopt(&plan_of(self.model.presolvers()), race);
        }
    }

    /// Starts the pre-solvers if need be, and the features when they are due.
    pub(crate) fn kick_off(&mut self, race: &mut Race) {
        if race.venue.rank() == 0 {
            Self::seek_model(race);
        }
        self.warm_up(race);
        self.phase = Phase::Opening;
    }

    /// Adds a copy of the tree search while it has fewer than there are threads. The copies keep their total share.
    pub(crate) fn reinforce_tree_search(race: &mut Race) {
        let copies: Vec<_> =
            race.searchers().filter(|(_, member)| member.splits_work()).map(|(id, _)| id).collect();
        let share = copies.iter().map(|&id| race.members[id].share).sum::<f64>() / (copies.len() + 1) as f64;
        if let Some(variant) = copies.first().map(|&id| race.members[id].role.variant.clone())
            && copies.len() < race.venue.options.threads
            && !is_lost(&variant, race)
            && race.hire(variant, share)
        {
            for id in copies {
                race.set_share(id, share);
            }
        }
    }

    /// When [`Coach::tend`] has its next step to take, if no news comes first.
    pub(crate) fn next_step(&self) -> Option<Instant> {
        let presolving = Duration::try_from_secs_f64(self.model.presolving_seconds()).unwrap_or_default();
        self.start.checked_add(presolving).filter(|_| self.phase == Phase::Opening)
    }

    /// Takes the step that is due. Returns the plan if that is new.
    pub(crate) fn tend(&mut self, race: &mut Race) -> Option<Plan> {
        match self.phase {
            Phase::WarmingUp => None,
            Phase::Opening => self.open(race),
            Phase::Scouting => {
                let is_back =
                    race.active().all(|(_, member)| member.role.variant.row().name != chores::SCOUT.name);
                let features = Slot::<Features>::of(&race.exchange).take();
                (features.is_some() || is_back).then(|| self.play(features.as_ref(), race))
            }
            Phase::Playing => {
                self.fill(race);
                self.widen(race);
                self.count_down(race);
                None
            }
        }
    }

    /// Once the pre-solvers have had their time, starts the features, or a plan that needs none.
    fn open(&mut self, race: &mut Race) -> Option<Plan> {
        let idle = race.permits.idle();
        if idle == 0 && self.next_step().is_some_and(|due| due > race.venue.now()) {
            return None;
        }
        if self.model.method() == Method::FixedPlan {
            return Some(self.play(None, race));
        }
        // In lockstep, the others soon have to wait for the features.
        let threads = if race.venue.options.deterministic { race.venue.options.threads } else { idle };
        Slot::of(&race.exchange).put(ScoutThreads(threads.clamp(1, MOST_SCOUT_THREADS)));
        race.hire(Variant::new(&chores::SCOUT), chores::SHARE);
        self.phase = Phase::Scouting;
        None
    }

    fn play(&mut self, features: Option<&Features>, race: &mut Race) -> Plan {
        let threads = race.venue.options.threads;
        let is_available = |name: &str| name.parse().is_ok_and(|variant| !is_lost(&variant, race));
        let feature = |name: &str| features?.get(name);
        let plan_for = |model: &Model, threads| plan_of(&model.plan(&feature, threads, &is_available));
        let mut plan =
            with_copies(plan_for(self.model, 1), threads).unwrap_or_else(|| plan_for(self.model, threads));
        let mut ranking = self.model.ranking(&feature, &is_available);
        let has_costs = !race.exchange.task().instance.softs().is_empty();
        if has_costs {
            let model = self.model.for_solutions();
            self.anytime_plan = plan_for(&model, threads);
            if race.is_anytime() {
                self.lean = 1.0 - ANYTIME_PROOF_SHARE;
                plan = with_prover(self.anytime_plan.clone(), &plan, ANYTIME_PROOF_SHARE);
                ranking = model.ranking(&feature, &is_available);
            }
        }
        self.reserves = ranking.iter().map(String::as_str).chain([LAST_RESORT]).map(variant).collect();
        let before = race.venue.rank() * threads;
        if threads > 2 || before > 0 {
            let mut roster = roster::line_up(&plan, self.reserves.clone().into(), has_costs);
            if before > 0 {
                race.elsewhere = roster.by_ref().take(before + plan.len().saturating_sub(threads)).collect();
                plan = roster.by_ref().take(threads).map(|member| (member, 1.0 / threads as f64)).collect();
                self.roster = Box::new(roster);
            } else {
                self.roster = Box::new(roster.skip(plan.len()));
            }
        }
        self.phase = Phase::Playing;
        adopt(&plan, race);
        self.fill(race);
        plan
    }

    fn widen(&mut self, race: &mut Race) {
        let age = race.venue.now() - self.start;
        if age >= self.next_widening {
            self.next_widening = 2 * age;
            if !self.recall_presolvers(race)
                && race.has_room()
                && let Some(reserve) = self.next_reserve(race)
            {
                race.hire(reserve, WIDENING_SHARE);
            }
            if self.lean == 0.0 {
                self.lean_further(FIRST_LEAN, race);
            }
        }
    }

    /// Gives real time to the pre-solvers that the plan left out, and says whether there are any.
    fn recall_presolvers(&self, race: &mut Race) -> bool {
        if self.lean > 0.0 {
            return false;
        }
        let left_out = race.searchers().filter(|(_, member)| member.share <= LEFTOVER_SHARE);
        let presolvers = plan_of(self.model.presolvers());
        let is_presolver = |variant: &Variant| presolvers.iter().any(|(presolver, _)| presolver == variant);
        let ids: Vec<_> =
            left_out.filter(|(_, member)| is_presolver(&member.role.variant)).map(|(id, _)| id).collect();
        for &id in &ids {
            race.set_share(id, RECALLED_SHARE / ids.len() as f64);
        }
        !ids.is_empty()
    }

    fn count_down(&mut self, race: &mut Race) {
        let (Some(countdown), bounds) = (&mut self.countdown, race.exchange.bounds()) else { return };
        if countdown.loses_hope(Instant::now(), &bounds.lower, bounds.upper.as_ref()) {
            self.lean_further(LATE_LEAN, race);
        }
    }

    /// Gives `part` of every worker's share to the plan for solutions.
    fn lean_further(&mut self, part: f64, race: &mut Race) {
        if !self.anytime_plan.is_empty() && race.searchers().next().is_some() {
            self.lean += (1.0 - self.lean) * part;
            let present = race.searchers().map(|(_, member)| (member.role.variant.clone(), member.share));
            adopt(&blend(present.collect(), &self.anytime_plan, part), race);
        }
    }

    /// Hires until every thread has work and some worker can prove, as far as the memory allows.
    fn fill(&mut self, race: &mut Race) {
        let threads = race.venue.options.threads;
        self.make_room_for_prover(race);
        while (race.searchers().count() < threads || !race.can_prove()) && race.has_room() {
            let next = if race.can_prove() { self.next_on_roster(race) } else { None };
            let Some(variant) = next.or_else(|| self.next_reserve(race)).or_else(|| most_wanted(race)) else {
                return;
            };
            if !race.hire(variant, 1.0 / threads.max(3) as f64) {
                return;
            }
        }
    }

    /// Where the memory holds only heuristics, one of them gives way.
    fn make_room_for_prover(&mut self, race: &mut Race) {
        if race.can_prove() || race.has_room() || race.is_anytime() {
            return;
        }
        let is_fit = |variant: &Variant| variant.row().is_complete && !is_lost(variant, race);
        let last = race.searchers().last().map(|(id, _)| id);
        if let (Some(place), Some(id)) = (self.reserves.iter().position(is_fit), last) {
            race.dismiss(id, "made room for a strategy that can prove");
            self.reserves.rotate_left(place);
        }
    }

    fn next_on_roster(&mut self, race: &Race) -> Option<Variant> {
        self.roster.by_ref().take(SPARE_SEATS).find(|variant| !is_lost(variant, race))
    }

    fn next_reserve(&mut self, race: &Race) -> Option<Variant> {
        let is_new = |variant: &Variant| {
            let mut same = race.members.iter().filter(|member| member.role.variant == *variant);
            same.all(|member| member.standing == Standing::Dismissed)
        };
        std::iter::from_fn(|| self.reserves.pop_front()).find(is_new)
    }
}

/// Makes the race follow `plan`, keeping the workers that it has.
fn adopt(plan: &Plan, race: &mut Race) {
    let mut unplaced: Vec<_> = race.searchers().map(|(id, _)| id).collect();
    let mut newcomers = Vec::new();
    for (variant, share) in plan {
        match unplaced.iter().position(|&id| race.members[id].role.variant == *variant) {
            Some(place) => race.set_share(unplaced.remove(place), *share),
            None if is_lost(variant, race) => {}
            None => newcomers.push((variant.clone(), *share)),
        }
    }
    for (variant, share) in newcomers {
        if let Some(id) = unplaced.pop_if(|_| !race.has_room()) {
            race.dismiss(id, "made room for the plan");
        }
        race.hire(variant, share);
    }
    for id in unplaced {
        race.set_share(id, LEFTOVER_SHARE);
    }
}

/// Whether a worker with `variant` has left of its own accord, as another would.
fn is_lost(variant: &Variant, race: &Race) -> bool {
    let mut same = race.members.iter().filter(|member| member.role.variant == *variant);
    same.any(|member| matches!(member.standing, Standing::Lost(_) | Standing::Finished))
}

/// The running strategy whose first copy's share is largest for the copies that it has.
fn most_wanted(race: &Race) -> Option<Variant> {
    let firsts = race.searchers().map(|(_, member)| member).filter(|member| member.role.copy == 0);
    let demands = firsts.filter(|first| !is_lost(&first.role.variant, race)).map(|first| {
        let copies = race.searchers().filter(|(_, member)| member.role.variant == first.role.variant).count();
        (first.share / copies as f64, &first.role.variant)
    });
    demands.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, variant)| variant.clone())
}
