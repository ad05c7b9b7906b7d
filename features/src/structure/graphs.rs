//! Features of the variable graph, which joins variables that share a constraint, and of the clause graph,
//! which joins constraints that share a variable.
//!
//! Either graph may be quadratic in the size of the instance, so neither is built. The neighbours of a
//! sampled node are found by taking two steps in the bipartite variable-clause graph.

use std::mem;

use fastrand::Rng;
use posse_engine::flip::WorkCounter;

use super::incidence::Adjacency;
use crate::context::{Context, shuffled_sample};
use crate::counts::Counts;
use crate::statistics::{Summary, share};
use crate::table::Graphs;

/// The number of nodes that are sampled from each graph.
const SAMPLE_SIZE: usize = 128;
/// The step limit for each sample.
const MAX_STEPS: usize = 100_000;

pub fn predicted_work(counts: &Counts) -> usize {
    12 * counts.size() + 6 * counts.step_limit(SAMPLE_SIZE, MAX_STEPS)
}

pub fn measure(context: &Context) -> Option<Graphs> {
    let scopes = Adjacency::scopes(context);
    let occurrences = scopes.transposed(context.counts.vars);
    let components = components(&occurrences, &scopes);
    let largest = components.iter().max_by_key(|component| component.vars)?;
    // The depth of a second search, from the node that the first reached last, approximates the diameter.
    let second_search = BreadthFirstSearch::new(&occurrences, &scopes).visit(largest.furthest_var);
    let (var_degrees, clustering) = sample_vars(context, &occurrences, &scopes);
    let (clause_degrees, twins) = sample_constraints(context, &occurrences, &scopes);
    Some(Graphs {
        var_graph_degree_mean: var_degrees.mean(),
        var_graph_degree_variation: var_degrees.variation(),
        var_graph_degree_max: var_degrees.max,
        var_graph_density: var_degrees.mean() / (occurrences.len() - 1) as f64,
        var_graph_clustering: clustering.mean(),
        clause_graph_degree_mean: clause_degrees.mean(),
        clause_graph_degree_variation: clause_degrees.variation(),
        clause_graph_density: clause_degrees.mean() / (scopes.len() - 1) as f64,
        twin_share: share(twins, clause_degrees.count),
        components: components.len() as f64,
        largest_component_share: share(largest.vars, components.iter().map(|component| component.vars).sum()),
        diameter: second_search.depth as f64,
        widest_layer: second_search.widest_layer as f64,
    })
}

/// The degrees of a sample of variables, and estimates of their clustering coefficients.
fn sample_vars(context: &Context, occurrences: &Adjacency, scopes: &Adjacency) -> (Summary, Summary) {
    let (mut degrees, mut clustering) = (Summary::default(), Summary::default());
    let (mut own, mut other) =
        (Neighbourhood::new(occurrences, scopes), Neighbourhood::new(occurrences, scopes));
    let (mut budget, mut rng) = (context.budget(MAX_STEPS), Rng::with_seed(0));
    for var in shuffled_sample(occurrences.len(), SAMPLE_SIZE) {
        let mut steps = own.compute(var);
        let degree = own.members.len();
        degrees.add(degree as f64);
        if degree > 1 {
            steps += other.compute(own.members[rng.usize(..degree)]);
            let common = other.members.iter().filter(|&&member| own.overlaps[member] > 0).count();
            clustering.add(share(common, degree - 1));
        }
        if budget.spend(steps).is_err() {
            break;
        }
    }
    (degrees, clustering)
}

/// The degrees of a sample of constraints, and how many of them have a twin: another constraint on exactly
/// the same variables.
fn sample_constraints(context: &Context, occurrences: &Adjacency, scopes: &Adjacency) -> (Summary, usize) {
    let (mut degrees, mut twins) = (Summary::default(), 0);
    let (mut neighbours, mut budget) = (Neighbourhood::new(scopes, occurrences), context.budget(MAX_STEPS));
    for constraint in shuffled_sample(scopes.len(), SAMPLE_SIZE) {
        let steps = neighbours.compute(constraint);
        let length = scopes[constraint].len();
        let is_twin =
            |&other: &usize| neighbours.overlaps[other] as usize == length && scopes[other].len() == length;
        degrees.add(neighbours.members.len() as f64);
        twins += usize::from(neighbours.members.iter().any(is_twin));
        if budget.spend(steps).is_err() {
            break;
        }
    }
    (degrees, twins)
}

/// The nodes that are two steps from a given node in the variable-clause graph.
struct Neighbourhood<'a> {
    /// The edges for the first step.
    forward: &'a Adjacency,
    /// The edges for the second step.
    backward: &'a Adjacency,
    members: Vec<usize>,
    /// For each node, how many neighbours it has in common with the given node.
    overlaps: Vec<u32>,
}

impl<'a> Neighbourhood<'a> {
    fn new(forward: &'a Adjacency, backward: &'a Adjacency) -> Self {
        Self { forward, backward, members: Vec::new(), overlaps: vec![0; forward.len()] }
    }

    /// Replaces the content by the neighbourhood of `node`, and returns the number of steps that this took.
    fn compute(&mut self, node: usize) -> usize {
        for member in self.members.drain(..) {
            self.overlaps[member] = 0;
        }
        let mut steps = 0;
        for &middle in &self.forward[node] {
            let others = &self.backward[middle as usize];
            steps += others.len();
            for other in others.iter().map(|&other| other as usize).filter(|&other| other != node) {
                if self.overlaps[other] == 0 {
                    self.members.push(other);
                }
                self.overlaps[other] += 1;
            }
        }
        steps
    }
}

/// A connected component of the variable graph, as a breadth-first search found it.
struct Component {
    vars: usize,
    depth: usize,
    widest_layer: usize,
    /// The variable that was reached last, and is therefore furthest from the start.
    furthest_var: usize,
}

/// The connected components, without the variables that occur in no constraint.
fn components(occurrences: &Adjacency, scopes: &Adjacency) -> Vec<Component> {
    let (mut search, mut components) = (BreadthFirstSearch::new(occurrences, scopes), Vec::new());
    for var in 0..occurrences.len() {
        if !occurrences[var].is_empty() && !search.has_seen_var[var] {
            components.push(search.visit(var));
        }
    }
    components
}

/// Breadth-first search in the variable graph. Nodes stay marked between searches, so that finding all
/// components takes one pass.
struct BreadthFirstSearch<'a> {
    occurrences: &'a Adjacency,
    scopes: &'a Adjacency,
    has_seen_var: Vec<bool>,
    has_seen_constraint: Vec<bool>,
    queue: Vec<u32>,
}

impl<'a> BreadthFirstSearch<'a> {
    fn new(occurrences: &'a Adjacency, scopes: &'a Adjacency) -> Self {
        let (has_seen_var, has_seen_constraint) = (vec![false; occurrences.len()], vec![false; scopes.len()]);
        Self { occurrences, scopes, has_seen_var, has_seen_constraint, queue: Vec::new() }
    }

    fn visit(&mut self, start: usize) -> Component {
        self.has_seen_var[start] = true;
        self.queue.clear();
        self.queue.push(start as u32);
        let (mut layer, mut layers, mut widest_layer) = (0..1, 0, 0);
        while !layer.is_empty() {
            layers += 1;
            widest_layer = layer.len().max(widest_layer);
            layer.clone().for_each(|index| self.expand(self.queue[index] as usize));
            layer = layer.end..self.queue.len();
        }
        let vars = self.queue.len();
        Component { vars, depth: layers - 1, widest_layer, furthest_var: self.queue[vars - 1] as usize }
    }

    fn expand(&mut self, var: usize) {
        for &constraint in &self.occurrences[var] {
            if !mem::replace(&mut self.has_seen_constraint[constraint as usize], true) {
                let scope = self.scopes[constraint as usize].iter();
                self.queue.extend(
                    scope.filter(|&&other| !mem::replace(&mut self.has_seen_var[other as usize], true)),
                );
            }
        }
    }
}
