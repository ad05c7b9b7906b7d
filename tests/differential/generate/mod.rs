//! Random problems that are too large for brute force, and yet solved in milliseconds.

mod draft;
mod numbers;
mod shapes;

use fastrand::Rng;

use crate::case::{Case, Format, Line, Role, Term};
use crate::evaluation::Values;
use draft::Draft;
use numbers::Scale;
use shapes::{COST_SHAPES, HARD_SHAPES};

/// With more, the textbook strategies often run into the work limit.
const MOST_SOFT: usize = 32;

pub fn case(rng: &mut Rng) -> Case {
    let format = match rng.u32(..20) {
        0..7 => Format::Wcnf,
        7..14 => Format::Opb,
        14..18 => Format::Wbo,
        _ => Format::Pref,
    };
    let Draft { planted, hard, mut soft, .. } = draft(format, rng);
    soft.truncate(MOST_SOFT);
    let mut case = Case { format, lines: Vec::new() };
    case.lines = match format {
        Format::Wcnf | Format::Wbo => weighted(soft, rng),
        Format::Opb if rng.u32(..6) == 0 => Vec::new(),
        Format::Opb => vec![objective(&soft, rng)],
        Format::Pref => preferences(soft, rng),
    };
    if format == Format::Wbo && rng.bool() {
        let top = planted.cost(&case) * rng.i128(2..=4) / 4 + rng.i128(0..=1);
        case.lines.insert(0, Line::new(Role::Top(top.max(1)), []));
    }
    case.lines.extend(hard);
    case
}

fn draft(format: Format, rng: &mut Rng) -> Draft<'_> {
    let (variables, parts) = (rng.i32(25..=70), rng.choice([1, 1, 1, 2, 2, 3]).unwrap());
    let (planted, coefficients) = (Values(rng.u128(..)), Scale::draw(rng));
    let mut draft = Draft { rng, format, planted, part: 0..0, coefficients, hard: vec![], soft: vec![] };
    for part in 0..parts {
        draft.part = 1 + variables * part / parts..1 + variables * (part + 1) / parts;
        draft.rng.choice(COST_SHAPES).unwrap()(&mut draft);
        if draft.rng.bool() {
            shapes::rows(&mut draft);
        }
        for _ in 0..draft.rng.usize(..4) {
            add_hard_shape(&mut draft);
        }
    }
    draft.part = 1..variables + 1;
    if draft.rng.u32(..3) == 0 {
        add_hard_shape(&mut draft);
    }
    // Constraints around another model may leave none.
    if draft.rng.u32(..6) == 0 {
        draft.planted = Values(draft.rng.u128(..));
        add_hard_shape(&mut draft);
    }
    draft
}

fn add_hard_shape(draft: &mut Draft) {
    draft.rng.choice(HARD_SHAPES).unwrap()(draft);
}

fn weighted(soft: Vec<Line>, rng: &mut Rng) -> Vec<Line> {
    let weights = Scale::draw(rng).numbers(soft.len(), rng);
    let weigh = |(line, weight): (Line, i128)| {
        let Role::Hard(relation, bound) = line.role else { unreachable!("a draft has only constraints") };
        Line { role: Role::Soft { weight, relation, bound }, ..line }
    };
    soft.into_iter().zip(weights).map(weigh).collect()
}

/// Each clause becomes the product that violates it, or a unit the reward for its literal.
fn objective(clauses: &[Line], rng: &mut Rng) -> Line {
    let (role, sign) = if rng.bool() { (Role::Minimise, 1) } else { (Role::Maximise, -1) };
    let weights = Scale::draw(rng).numbers(clauses.len(), rng);
    let term = |(clause, weight): (&Line, i128)| match &clause.terms[..] {
        [unit] if rng.bool() => Term { coefficient: -sign * weight, ..unit.clone() },
        terms => {
            Term { coefficient: sign * weight, literals: terms.iter().map(|it| -it.literals[0]).collect() }
        }
    };
    Line { role, terms: clauses.iter().zip(weights).map(term).collect() }
}

fn preferences(clauses: Vec<Line>, rng: &mut Rng) -> Vec<Line> {
    let count = clauses.len();
    let prefer = |(name, clause)| Line { role: Role::Prefer(name), ..clause };
    let mut lines: Vec<_> = clauses.into_iter().enumerate().map(prefer).collect();
    for _ in 0..rng.usize(..count) {
        let lower = rng.usize(1..count);
        lines.push(Line::new(Role::Order(rng.usize(..lower), lower), []));
    }
    lines
}
