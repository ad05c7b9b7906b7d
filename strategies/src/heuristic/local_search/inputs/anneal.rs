//! Annealing from model to model, on inputs.
//!
//! A move flips an input, or sets out to satisfy a soft constraint, and then repairs the goals that this
//! breaks. No input flips twice. Several styles of move share the work, by how often they lower the cost.

use posse_problem::Var;

use super::{Episode, weighting};
use crate::Flow;
use crate::heuristic::local_search::thermostat::Thermostat;

/// The breadths and lengths of the styles.
const SIZES: [(usize, usize); 4] = [(1, 3), (4, 6), (16, 4), (8, 50)];
/// The work that a style gets at a time.
const TURN: u64 = 5000;
/// What a style without success gets, beside the best.
const LEAST_SHARE: f64 = 0.05;

/// A way to make moves, and how it has fared.
struct Style {
    /// Whether a move begins with a soft constraint.
    is_aimed: bool,
    /// From how many backtraces a flip is chosen.
    breadth: usize,
    /// The most flips that a move chooses.
    length: usize,
    work: f64,
    successes: f64,
    /// Its work, each part divided by its share at the time.
    charged: f64,
}

impl Style {
    fn new(is_aimed: bool, (breadth, length): (usize, usize)) -> Self {
        Self { is_aimed, breadth, length, work: 1000.0, successes: 1.0, charged: 0.0 }
    }

    fn rate(&self) -> f64 {
        self.successes / self.work
    }
}

pub fn walk(episode: &mut Episode) -> Flow {
    if !weighting::find_model(episode)? || episode.state.inputs().is_empty() {
        return Ok(());
    }
    let mut styles = vec![Style::new(false, (0, 0))];
    styles.extend(SIZES.into_iter().flat_map(|size| [Style::new(false, size), Style::new(true, size)]));
    let mut mover =
        Mover { locked_in: vec![0; episode.state.formula().vars()], moves: 0, choices: Vec::new() };
    let mut thermostat = Thermostat::default();
    while episode.goes_on(0)? {
        let top_rate = styles.iter().map(Style::rate).fold(0.0, f64::max);
        let style = styles.iter_mut().min_by(|a, b| a.charged.total_cmp(&b.charged)).expect("there are some");
        let began = episode.work();
        while episode.goes_on(0)? && episode.work() < began + TURN {
            let mark = episode.state.mark();
            mover.make_move(episode, style)?;
            let loss = -episode.state.gain_since(mark).cost;
            if episode.is_at_model() && (loss <= 0.0 || thermostat.accepts(loss, episode)) {
                style.successes += f64::from(loss < 0.0);
            } else {
                episode.state.undo(mark);
            }
            episode.commit();
        }
        let work = (episode.work() - began) as f64;
        style.work += work;
        style.charged += work / (LEAST_SHARE + (style.rate() / top_rate).min(1.0));
    }
    Ok(())
}

struct Mover {
    /// For each input, the last move that flipped it.
    locked_in: Vec<u64>,
    moves: u64,
    choices: Vec<Var>,
}

impl Mover {
    fn make_move(&mut self, episode: &mut Episode, style: &Style) -> Flow {
        self.moves += 1;
        let aim = style.is_aimed.then(|| episode.violated_constraint());
        if aim.is_none() {
            let inputs = episode.state.inputs();
            let input = inputs[episode.rng.usize(..inputs.len())];
            self.flip(episode, input)?;
        }
        for _ in 0..style.length {
            let aim = aim.filter(|&soft| episode.state.violates(soft));
            let goal = aim.or_else(|| episode.state.violated_hard().last().map(|&hard| hard as usize));
            let Some(goal) = goal else { break };
            let Some(input) = self.choose(episode, goal, style.breadth)? else { break };
            self.flip(episode, input)?;
        }
        Ok(())
    }

    fn flip(&mut self, episode: &mut Episode, input: Var) -> Flow {
        self.locked_in[input.index()] = self.moves;
        episode.flip(input)
    }

    /// The repair of `goal` that is best for the hard constraints, and then for the cost.
    fn choose(&mut self, episode: &mut Episode, goal: usize, breadth: usize) -> Flow<Option<Var>> {
        let is_free = |var: Var| self.locked_in[var.index()] != self.moves;
        self.choices.clear();
        episode.find_repairs(goal, breadth, is_free, &mut self.choices);
        if self.choices.is_empty() {
            episode.find_repairs(goal, 2, is_free, &mut self.choices);
        }
        let mut best = (self.choices.first().copied(), (f64::NEG_INFINITY, 0.0));
        for &input in self.choices.iter().filter(|_| self.choices.len() > 1) {
            let gain = episode.try_flip(input)?;
            if (gain.penalty, gain.cost) > best.1 {
                best = (Some(input), (gain.penalty, gain.cost));
            }
        }
        Ok(best.0)
    }
}
