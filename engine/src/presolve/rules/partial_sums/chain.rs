//! A region as a sequence of stages, each of which adds one group of exclusive inputs to the sum.

use posse_problem::{Lit, Var};

use super::layers::Layers;
use super::proof::Range;
use super::region::{Region, excluded_by};
use super::thresholds::Thresholds;
use crate::presolve::store::Store;

/// A set of *cases* of a group, one in each bit. In case 0 no member is true, and in case `i + 1` member `i` is.
pub type Cases = u64;

/// An auxiliary literal, in the layer before a stage or in the one after it.
#[derive(Clone, Copy)]
pub struct LayerLit {
    pub lit: Lit,
    pub is_after: bool,
}

/// A clause as its auxiliary literals, and the cases in which its selectors are false.
#[derive(Clone, Copy)]
pub struct StageClause {
    pub cases: Cases,
    /// If there are two literals, this one is negative and the other is positive.
    pub first: LayerLit,
    pub second: Option<LayerLit>,
}

#[derive(Default)]
pub struct Stage {
    /// The store's literals, of which binary clauses allow at most one to be true. There may be none.
    pub group: Vec<Lit>,
    /// The same literals in the region's numbering.
    members: Vec<Lit>,
    /// For each case, what it adds to the sum.
    pub weights: Vec<i64>,
    pub clauses: Vec<StageClause>,
    /// The variables that describe the sum after this stage. The last stage has none.
    pub layer: Vec<usize>,
}

pub struct Chain {
    pub stages: Vec<Stage>,
    /// For each auxiliary variable, the sum from which it is meant to be true.
    pub thresholds: Vec<i64>,
}

impl Chain {
    /// Puts each clause of `region` into a stage. Returns `None` if one fits none, or a group is not exclusive.
    pub fn new(region: &Region, layers: &Layers, store: &Store) -> Option<Self> {
        let mut stages: Vec<_> = (0..=layers.count).map(|_| Stage::default()).collect();
        for var in Var::all(region.lits.len()) {
            stages[layers.of(var)].layer.push(var.index());
        }
        let positions = stages_of_inputs(region, layers)?;
        for (input, &position) in Var::all(positions.len()).zip(&positions) {
            stages[position].members.push(input.positive());
        }
        // For each literal of an input, the cases in which it is true.
        let mut true_in: Vec<Cases> = vec![0; 2 * positions.len()];
        for stage in &mut stages {
            stage.choose_signs(region, store)?;
            for (index, &member) in stage.members.iter().enumerate() {
                (true_in[member.index()], true_in[(!member).index()]) = (2 << index, !(2 << index));
            }
        }
        for (link, selectors) in region.links.iter().zip(region.selectors.iter()) {
            let position = match selectors.first() {
                Some(selector) => positions[selector.var().index()],
                None => layers.of(link.first.var()).max(layers.of(link.second?.var())),
            };
            let mut cases = stages[position].all_cases();
            for selector in selectors {
                (positions[selector.var().index()] == position)
                    .then(|| cases &= !true_in[selector.index()])?;
            }
            let place = |lit: Lit| {
                let distance =
                    position.checked_sub(layers.of(lit.var())).filter(|&distance| distance <= 1)?;
                Some(LayerLit { lit, is_after: distance == 0 })
            };
            let (first, second) = match link.second {
                Some(second) if second.is_positive() => (place(link.first)?, Some(place(second)?)),
                Some(second) => (place(second)?, Some(place(link.first)?)),
                None => (place(link.first)?, None),
            };
            stages[position].clauses.push(StageClause { cases, first, second });
        }
        Some(Self { stages, thresholds: Vec::new() })
    }

    /// Sets the thresholds and the weights. No equation has the weights at the two ends, where a clause has
    /// one auxiliary literal. They are read from those clauses instead.
    pub fn set_numbers(&mut self, thresholds: &Thresholds) {
        self.thresholds.clone_from(&thresholds.of_vars);
        for stage in &mut self.stages {
            let none = if let [only] = stage.members[..] { thresholds.increment(only) } else { None };
            let members = stage.members.iter().map(|&member| thresholds.increment(!member));
            stage.weights = [none].into_iter().chain(members).map(|weight| weight.unwrap_or(0)).collect();
        }
        let last = self.stages.len() - 1;
        self.stages[last].weights = self.end_values(last, last - 1).into_iter().map(|value| -value).collect();
        self.stages[0].weights = self.end_values(0, 0);
        if self.stages[0].group.is_empty() {
            let second = &self.stages[1];
            let start = |case: usize| Some(self.forced_sum(second, case, true)? - second.weights[case]);
            self.stages[0].weights = vec![(0..second.weights.len()).find_map(start).unwrap_or(0)];
        }
    }

    /// The least and the greatest sum, regardless of the clauses.
    pub fn total_range(&self) -> Range {
        self.stages.iter().fold(Range::of([0]), |total, stage| total + stage.range())
    }

    pub fn threshold(&self, lit: LayerLit) -> i64 {
        self.thresholds[lit.lit.var().index()]
    }

    /// For each case of the stage at an end, the sum that it leaves in the layer next to it.
    fn end_values(&self, position: usize, layer: usize) -> Vec<i64> {
        let stage = &self.stages[position];
        let range = Range::of(self.stages[layer].layer.iter().map(|&var| self.thresholds[var]));
        let forces_up = stage.clauses.iter().any(|c| c.second.is_none() && c.first.lit.is_positive());
        let unforced = if forces_up { range.least - 1 } else { range.most };
        (0..=stage.group.len())
            .map(|case| self.forced_sum(stage, case, position == 0).unwrap_or(unforced))
            .collect()
    }

    /// The sum up to which `case` alone forces a layer next to `stage`, or else down to which it does.
    fn forced_sum(&self, stage: &Stage, case: usize, is_after: bool) -> Option<i64> {
        let units =
            stage.clauses.iter().filter(|clause| clause.second.is_none() && clause.cases >> case & 1 == 1);
        let units = units.map(|clause| clause.first).filter(|unit| unit.is_after == is_after);
        let reached =
            units.clone().filter(|unit| unit.lit.is_positive()).map(|unit| self.threshold(unit)).max();
        reached.or_else(|| units.map(|unit| self.threshold(unit) - 1).min())
    }
}

impl Stage {
    pub fn all_cases(&self) -> Cases {
        (2 << self.group.len()) - 1
    }

    pub fn range(&self) -> Range {
        Range::of(self.weights.iter().copied())
    }

    /// Gives the members signs under which they exclude each other, if there are any.
    fn choose_signs(&mut self, region: &Region, store: &Store) -> Option<()> {
        let vars: Vec<_> = self.members.iter().map(|member| region.inputs[member.var().index()]).collect();
        (vars.len() < Cases::BITS as usize - 1).then_some(())?;
        let excluded =
            |lit: Lit| -> Vec<_> { excluded_by(lit, store).filter(|x| vars.contains(&x.var())).collect() };
        let group_with = |first: Lit| {
            let mut group = vec![first];
            let others = excluded(first);
            for &var in &vars[1..] {
                let lit = *others.iter().find(|other| other.var() == var)?;
                let own = excluded(lit);
                group.iter().all(|member| own.contains(member)).then(|| group.push(lit))?;
            }
            Some(group)
        };
        self.group = match vars[..] {
            [] | [_] => vars.iter().map(|var| var.positive()).collect(),
            [first, ..] => group_with(first.positive()).or_else(|| group_with(first.negative()))?,
        };
        for (member, lit) in self.members.iter_mut().zip(&self.group) {
            *member = member.var().lit(lit.is_positive());
        }
        Some(())
    }
}

/// For each input, the stage between the layers that it links. One that links none must be at an end.
fn stages_of_inputs(region: &Region, layers: &Layers) -> Option<Vec<usize>> {
    let mut positions = vec![None; region.inputs.len()];
    for (link, selectors) in region.links.iter().zip(region.selectors.iter()) {
        let layer = layers.of(link.first.var());
        for selector in selectors {
            let position = &mut positions[selector.var().index()];
            match link.second {
                Some(second) => *position = Some(layer.max(layers.of(second.var()))),
                None if position.is_some() => {}
                None if layer == 0 => *position = Some(0),
                None => *position = (layer + 1 == layers.count).then_some(layers.count),
            }
        }
    }
    positions.into_iter().collect()
}
