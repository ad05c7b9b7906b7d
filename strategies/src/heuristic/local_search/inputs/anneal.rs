//! Simulated annealing from model to model, on the inputs of a circuit.
//!
//! A move flips a random input, or tries to satisfy a violated soft constraint, and then repairs the goals
//! that this violates. No input flips twice in one move. Several types of move share the work, according to
//! how often each lowers the cost.

use posse_problem::Var;

use super::{InputEpisode, weighting};
use crate::Flow;
use crate::heuristic::local_search::temperature::AdaptiveTemperature;

/// The breadth and length of each type of move.
const MOVE_SIZES: [(usize, usize); 4] = [(1, 3), (4, 6), (16, 4), (8, 50)];
/// The work that a type of move gets at a time.
const WORK_PER_TURN: u64 = 5000;
/// The share of a type of move without successes, relative to that of the most successful.
const MIN_SHARE: f64 = 0.05;

/// A type of move, with its statistics.
struct MoveType {
    /// Whether a move begins with a violated soft constraint instead of a random input.
    starts_with_soft: bool,
    /// The number of backtraces from which each flip is chosen.
    breadth: usize,
    /// The most flips that a move chooses.
    length: usize,
    work: f64,
    successes: f64,
    /// The sum of each turn's work divided by its share at the time. The type with the least goes next.
    weighted_work: f64,
}

impl MoveType {
    fn new(starts_with_soft: bool, (breadth, length): (usize, usize)) -> Self {
        Self { starts_with_soft, breadth, length, work: 1000.0, successes: 1.0, weighted_work: 0.0 }
    }

    fn rate(&self) -> f64 {
        self.successes / self.work
    }
}

pub fn walk(episode: &mut InputEpisode) -> Flow {
    if !weighting::find_model(episode)? || episode.state.inputs().is_empty() {
        return Ok(());
    }
    let mut move_types = vec![MoveType::new(false, (0, 0))];
    move_types.extend(
        MOVE_SIZES.into_iter().flat_map(|size| [MoveType::new(false, size), MoveType::new(true, size)]),
    );
    let mut builder =
        MoveBuilder { flipped_in: vec![0; episode.state.formula().vars()], moves: 0, candidates: Vec::new() };
    let mut temperature = AdaptiveTemperature::default();
    while episode.should_continue(0)? {
        let top_rate = move_types.iter().map(MoveType::rate).fold(0.0, f64::max);
        let move_type = move_types
            .iter_mut()
            .min_by(|a, b| a.weighted_work.total_cmp(&b.weighted_work))
            .expect("there are some");
        let began = episode.work();
        while episode.should_continue(0)? && episode.work() < began + WORK_PER_TURN {
            let savepoint = episode.state.savepoint();
            builder.make_move(episode, move_type)?;
            let loss = -episode.state.gain_since(savepoint).cost;
            if episode.is_at_model() && (loss <= 0.0 || temperature.accepts(loss, episode)) {
                move_type.successes += f64::from(loss < 0.0);
            } else {
                episode.state.undo(savepoint);
            }
            episode.commit();
        }
        let work = (episode.work() - began) as f64;
        move_type.work += work;
        move_type.weighted_work += work / (MIN_SHARE + (move_type.rate() / top_rate).min(1.0));
    }
    Ok(())
}

struct MoveBuilder {
    /// For each input, the last move that flipped it.
    flipped_in: Vec<u64>,
    moves: u64,
    candidates: Vec<Var>,
}

impl MoveBuilder {
    fn make_move(&mut self, episode: &mut InputEpisode, move_type: &MoveType) -> Flow {
        self.moves += 1;
        let target = move_type.starts_with_soft.then(|| episode.violated_constraint());
        if target.is_none() {
            let inputs = episode.state.inputs();
            let input = inputs[episode.rng.usize(..inputs.len())];
            self.flip(episode, input)?;
        }
        for _ in 0..move_type.length {
            let target = target.filter(|&soft| episode.state.violates(soft));
            let goal = target.or_else(|| episode.state.violated_hard().last().map(|&hard| hard as usize));
            let Some(goal) = goal else { break };
            let Some(input) = self.choose(episode, goal, move_type.breadth)? else { break };
            self.flip(episode, input)?;
        }
        Ok(())
    }

    fn flip(&mut self, episode: &mut InputEpisode, input: Var) -> Flow {
        self.flipped_in[input.index()] = self.moves;
        episode.flip(input)
    }

    /// Among the inputs that backtraces from `goal` reach, the one whose flip is best for the hard
    /// constraints, and then for the cost.
    fn choose(&mut self, episode: &mut InputEpisode, goal: usize, breadth: usize) -> Flow<Option<Var>> {
        let is_allowed = |var: Var| self.flipped_in[var.index()] != self.moves;
        self.candidates.clear();
        episode.find_repairs(goal, breadth, is_allowed, &mut self.candidates);
        if self.candidates.is_empty() {
            episode.find_repairs(goal, 2, is_allowed, &mut self.candidates);
        }
        let mut best = (self.candidates.first().copied(), (f64::NEG_INFINITY, 0.0));
        for &input in self.candidates.iter().filter(|_| self.candidates.len() > 1) {
            let gain = episode.try_flip(input)?;
            if (gain.penalty, gain.cost) > best.1 {
                best = (Some(input), (gain.penalty, gain.cost));
            }
        }
        Ok(best.0)
    }
}
