//! Small random files of every kind, over `x1` to `x4`.

use fastrand::Rng;
use posse_problem::Int;

pub const VARS: u32 = 4;

fn several(rng: &mut Rng, most: usize, mut piece: impl FnMut(&mut Rng) -> String) -> String {
    (0..rng.usize(..=most)).map(|_| piece(rng)).collect()
}

fn pick(rng: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[rng.usize(..choices.len())]
}

/// Mostly small, and otherwise near a size where the storage changes.
fn magnitude(rng: &mut Rng) -> Int {
    let base = if rng.u8(..6) == 0 { (Int::ONE << [30, 62, 64, 130][rng.usize(..4)]) - 2 } else { Int::ZERO };
    base + rng.u8(..4)
}

/// Mostly whole.
fn unsigned(rng: &mut Rng) -> String {
    format!(
        "{}{}",
        magnitude(rng),
        if rng.u8(..8) == 0 { pick(rng, &[".0", ".5", ".125", "e-2"]) } else { "" }
    )
}

fn signed(rng: &mut Rng) -> String {
    format!("{}{}", pick(rng, &["+", "+", "-"]), unsigned(rng))
}

fn clause(rng: &mut Rng) -> String {
    let most = if rng.bool() { 1 } else { 3 };
    let mut lit = || format!("{}{} ", pick(rng, &["", "-"]), rng.u32(1..=VARS));
    let lits: Vec<_> = std::iter::repeat_with(&mut lit).take(most).collect();
    lits[usize::from(rng.u8(..8) == 0)..].concat() + "0\n"
}

fn sum(rng: &mut Rng) -> String {
    several(rng, 3, |rng| {
        let length = [0, 1, 1, 1, 1, 1, 2, 3][rng.usize(..8)];
        let factors: Vec<_> =
            (0..length).map(|_| format!("{}x{} ", pick(rng, &["", "~"]), rng.u32(1..=VARS))).collect();
        format!("{} {}", signed(rng), factors.concat())
    })
}

fn constraint(rng: &mut Rng) -> String {
    format!("{}{} {} ;\n", sum(rng), pick(rng, &[">=", "<=", "=", ">", "<", "!="]), signed(rng))
}

pub fn wcnf(rng: &mut Rng) -> String {
    let hard = several(rng, 2, |rng| format!("h {}", clause(rng)));
    // Without an `h`, a negative weight could be a literal of CNF.
    let signs: &[_] = if hard.is_empty() { &[""] } else { &["", "", "", "", "-"] };
    hard + &several(rng, 5, |rng| format!("{}{} {}", pick(rng, signs), unsigned(rng), clause(rng)))
}

pub fn cnf(rng: &mut Rng) -> String {
    let header = pick(rng, &["", "c decide SAT\n", "c min SAT\n", "c min ONE\n", "c max ONE\n"]);
    format!("{header}p cnf {VARS} 0\n{}", several(rng, 4, clause))
}

pub fn opb(rng: &mut Rng) -> String {
    let objective = match pick(rng, &["", "min", "min", "max"]) {
        "" => String::new(),
        sense => format!("{sense}: {}{};\n", sum(rng), sum(rng)),
    };
    let reified = |rng: &mut Rng| {
        format!("{}{}", pick(rng, &["", "", "", "", "x1 ==> ", "~x2 x3 ==> ", "~x4 <== "]), constraint(rng))
    };
    format!("* random\n{objective}{}", several(rng, 2, reified))
}

pub fn wbo(rng: &mut Rng) -> String {
    let top = if rng.bool() { (magnitude(rng) + Int::from(2)).to_string() } else { String::new() };
    let softs = several(rng, 3, |rng| format!("[{}] {}", unsigned(rng), constraint(rng)));
    format!("soft: {top};\n{softs}{}", several(rng, 1, constraint))
}

/// A formula and its truth table, in which bit `i` is for the assignment whose bits are those of `i`.
pub fn formula(rng: &mut Rng, depth: u32) -> (String, u16) {
    let (text, table) = if depth == 0 || rng.u8(..3) == 0 {
        match rng.usize(..13) {
            12 if rng.bool() => ("true".into(), u16::MAX),
            12 => ("false".into(), 0),
            var => (format!("x{}", var % 4 + 1), [0xaaaa, 0xcccc, 0xf0f0, 0xff00][var % 4]),
        }
    } else {
        let symbol = pick(rng, &[" & ", " | ", " -> ", " <-> "]);
        let (texts, tables): (Vec<_>, Vec<_>) = (0..rng.usize(2..4)).map(|_| formula(rng, depth - 1)).unzip();
        let table = tables.into_iter().rev().reduce(|right, left| match symbol {
            " & " => left & right,
            " | " => left | right,
            " -> " => !left | right,
            _ => !(left ^ right),
        });
        (format!("({})", texts.join(symbol)), table.unwrap())
    };
    if rng.u8(..3) == 0 { (format!("!{text}"), !table) } else { (text, table) }
}

pub fn pref(rng: &mut Rng) -> String {
    let requirements = several(rng, 1, |rng| format!("require {}\n", formula(rng, 2).0));
    let costs = several(rng, 3, |rng| format!("cost {}: {}\n", unsigned(rng), formula(rng, 1).0));
    let ranking = pick(rng, &["preferences > cost", "cost > preferences"]);
    let preferences =
        format!("prefer a: {}\nprefer b: {}\norder b > a\n", formula(rng, 1).0, formula(rng, 0).0);
    format!("rank {ranking}\n{requirements}{costs}{}", if rng.bool() { &preferences } else { "" })
}

/// `count` files, of each format in turn.
pub fn files(seed: u64, count: usize) -> impl Iterator<Item = String> {
    let mut rng = Rng::with_seed(seed);
    [wcnf, cnf, opb, wbo, pref].into_iter().cycle().take(count).map(move |file| file(&mut rng))
}
