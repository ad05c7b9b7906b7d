//! Maps a solution of the original to a symmetric one that satisfies the symmetry-breaking clauses.

use posse_problem::{Assignment, Lit};
use rustc_hash::FxHashMap;

/// The most look-ups of images that one projection may make.
const MAX_STEPS: usize = 2_000_000;

/// A permutation of literals: those that move, ascending, each with its image.
pub struct Permutation(Vec<[Lit; 2]>);

impl Permutation {
    pub fn new(mut moves: Vec<[Lit; 2]>) -> Self {
        moves.sort_unstable();
        Self(moves)
    }

    pub fn moves(&self) -> &[[Lit; 2]] {
        &self.0
    }

    pub fn image(&self, lit: Lit) -> Lit {
        self.0.binary_search_by_key(&lit, |&[from, _]| from).map_or(lit, |pos| self.0[pos][1])
    }
}

/// A generator, with the literals that it moves as ascending positions in the order of comparison.
pub struct Support {
    pub generator: Permutation,
    pub positions: Vec<usize>,
}

/// An auxiliary variable of a lexicographic comparison. `lit` is true if the literals of `pair` are equal and
/// so are all earlier pairs, for which `earlier` stands.
pub struct EqualPrefix {
    pub lit: Lit,
    pub earlier: Option<Lit>,
    pub pair: [Lit; 2],
}

/// A record of the symmetry-breaking constraints, from which a solution can be made to satisfy them.
#[derive(Default)]
pub struct SymmetryProjection {
    /// The order in which solutions are compared.
    pub order: Vec<Lit>,
    /// The generators, sorted by decreasing position of the first literal that they move.
    pub supports: Vec<Support>,
    pub prefixes: Vec<EqualPrefix>,
}

impl SymmetryProjection {
    /// Replaces `model` by lexicographically greater images while there are any, and then sets the auxiliary
    /// variables of the comparisons.
    pub fn apply(&self, model: &mut Assignment) {
        let (mut steps, mut has_improved) = (0, true);
        while std::mem::take(&mut has_improved) {
            for (index, Support { generator, positions }) in self.supports.iter().enumerate().rev() {
                if steps > MAX_STEPS {
                    return;
                }
                has_improved |=
                    make_leader_true(model, self.order[positions[0]], &self.supports[..=index], &mut steps);
                let mut lits = positions.iter().map(|&pos| self.order[pos]);
                let decisive = lits.find(|&lit| model.holds(lit) != model.holds(generator.image(lit)));
                if decisive.is_some_and(|lit| !model.holds(lit)) {
                    permute(model, generator);
                    has_improved = true;
                }
                steps += generator.moves().len();
            }
        }
        for &EqualPrefix { lit, earlier, pair: [own, image] } in &self.prefixes {
            let is_equal =
                earlier.is_none_or(|prefix| model.holds(prefix)) && model.holds(own) == model.holds(image);
            model.set(if is_equal { lit } else { !lit });
        }
    }
}

/// If `leader` is false and a literal of its orbit under `supports` is true, permutes `model` so that
/// `leader` is true. Returns whether it did.
fn make_leader_true(model: &mut Assignment, leader: Lit, supports: &[Support], steps: &mut usize) -> bool {
    // For each literal reached, the literal and the generator from which it was first reached.
    let (mut sources, mut waiting) = (FxHashMap::default(), vec![leader]);
    while let Some(mut lit) = waiting.pop() {
        if model.holds(lit) {
            while let Some(&(source, generator)) = sources.get(&lit) {
                permute(model, generator);
                *steps += generator.moves().len();
                lit = source;
            }
            return !sources.is_empty();
        }
        for Support { generator, .. } in supports {
            let image = generator.image(lit);
            if image != leader && !sources.contains_key(&image) {
                sources.insert(image, (lit, generator));
                waiting.push(image);
            }
        }
        *steps += supports.len();
    }
    false
}

/// Gives each literal the value of its image.
fn permute(model: &mut Assignment, permutation: &Permutation) {
    let moves = permutation.moves().iter().filter(|&&[_, image]| model.holds(image));
    for lit in moves.map(|&[lit, _]| lit).collect::<Vec<_>>() {
        model.set(lit);
    }
}
