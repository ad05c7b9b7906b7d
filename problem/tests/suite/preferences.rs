//! The `.pref` format and the order on models.

use std::fmt::Write;

use posse_problem::{Assignment, Format, Instance, Preferences, Ranking, ReadOptions, read_file};

use crate::normal_form::models;
use crate::writing::convert;
use crate::{cost_table, generate, load, names, problem, refusal, save};

const ALL_FOUR: &str = "require x1 | x2 | x3 | x4 | true\n";

#[test]
fn formulas_follow_their_truth_tables() {
    let mut rng = fastrand::Rng::with_seed(4);
    for _ in 0..1000 {
        let (text, table) = generate::formula(&mut rng, 3);
        let wanted: Vec<_> = (0..16).map(|row| Some(i64::from(table >> row & 1))).collect();
        assert_eq!(cost_table(&problem(format!("{ALL_FOUR}cost 1: {text}"))), wanted, "{text}");
    }
}

#[test]
fn operators_bind_as_documented() {
    for (bare, grouped) in [
        ("!a & b | c", "((!a) & b) | c"),
        ("a | b & c", "a | (b & c)"),
        ("a -> b -> c", "a -> (b -> c)"),
        ("a | b -> c <-> d", "((a | b) -> c) <-> d"),
        ("a<->b->c", "a <-> (b -> c)"),
        ("!!!a & TRUE # why", "!a"),
    ] {
        assert_eq!(
            cost_table(&problem(format!("require {bare}"))),
            cost_table(&problem(format!("require {grouped}")))
        );
    }
}

#[test]
fn dominance_is_the_definition_on_the_transitive_closure() {
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..300 {
        let count = rng.usize(1..8);
        let (texts, tables): (Vec<_>, Vec<_>) = (0..count).map(|_| generate::formula(&mut rng, 1)).unzip();
        let mut lines: Vec<_> =
            texts.iter().enumerate().map(|(i, text)| format!("prefer p{i}: {text}\n")).collect();
        // Bit `j` of entry `i` says that `j` matters more than `i`.
        let mut above = vec![0_u32; count];
        for lower in 0..count {
            for higher in (0..lower).filter(|_| rng.u8(..3) == 0) {
                above[lower] |= above[higher] | 1 << higher;
                lines.push(format!("order p{higher} > p{lower}\n"));
            }
        }
        rng.shuffle(&mut lines);
        let text = ALL_FOUR.to_owned() + &lines.concat();
        let instance = Instance::new(&problem(&text));
        let preferences = instance.preferences().unwrap();
        assert!(
            (0..count).all(|index| preferences.above(index).iter().all(|&higher| (higher as usize) < index))
        );
        let satisfied = |model: &Assignment| -> u32 {
            let row: usize = (0..4).map(|var| usize::from(model.values()[var]) << var).sum();
            (0..count).map(|index| u32::from(tables[index] >> row & 1) << index).sum()
        };
        let models = models(&instance);
        for (a, b) in models.iter().flat_map(|a| models.iter().map(move |b| (a, b))) {
            let (gained, lost) = (satisfied(a) & !satisfied(b), satisfied(b) & !satisfied(a));
            let wanted =
                gained != 0 && (0..count).all(|index| lost >> index & 1 == 0 || above[index] & gained != 0);
            assert_eq!(preferences.dominates(a, b), wanted, "{text}");
        }
    }
}

#[test]
fn the_statements_decide_the_kind_of_problem() {
    let kind = |text: &str| {
        let problem = problem(text);
        (
            problem.is_decision,
            problem.has_costs(),
            Instance::new(&problem).preferences().map(Preferences::ranking),
        )
    };
    assert_eq!(kind("require a"), (true, false, None));
    assert_eq!(kind("cost 2: a"), (false, true, None));
    assert_eq!(kind("prefer p: a\nrank cost > preferences"), (false, false, Some(Ranking::PreferencesOnly)));
    assert_eq!(
        kind("prefer p: a\ncost 1: a\nrank cost > preferences"),
        (false, true, Some(Ranking::CostFirst))
    );
    assert_eq!(
        kind("RANK Preferences>Cost\nprefer p: a\ncost 1: a"),
        (false, true, Some(Ranking::PreferencesFirst))
    );
}

#[test]
fn violations_are_named_in_the_order_of_the_file() {
    let problem = problem(
        "prefer p: a\nprefer q: !b\nprefer r: b\norder r > p\ncost 1: a\ncost 2: !b\nrank cost > preferences",
    );
    let model = Assignment::all_false(2);
    assert_eq!(problem.violated_preferences(&model), ["p", "r"]);
    assert_eq!(problem.violated(&model).collect::<Vec<_>>(), [1]);
}

#[test]
fn errors_give_line_and_column() {
    for (text, message) in [
        ("\u{feff} require a &", "1:13: expected a variable, `!` or `(`, found the end of the line"),
        ("# é\r\n\r\n\trequire (é | b", "3:16: expected `)`"),
        ("require a b", "1:11: expected the end of the statement, found `b`"),
        ("require a\nprefre p: a", "2:1: expected a statement"),
        ("cost -1: a", "1:6: expected a cost"),
        ("cost 1,5: a", "1:6: expected a cost"),
        ("prefer !a", "1:8: expected a name for the preference"),
        ("prefer p: a\nprefer p: b", "2:8: line 1 already has a preference called `p`"),
        ("prefer p: a\norder p > q", "2:11: no preference is called `q`"),
        ("prefer p: a\norder p", "2:8: expected `>`"),
        ("prefer p: a\norder p > p", "2:11: the order has a cycle: p > p"),
        (
            "prefer p: a\nprefer q: a\nprefer r: a\norder q > r > p\norder p > q",
            "5:11: the order has a cycle: q > r > p > q",
        ),
        ("prefer p: a\ncost 1: a", "2:1: with both preferences and costs"),
        ("rank cost > cost", "1:13: expected `preferences`"),
        ("rank cost > preferences\nrank preferences > cost", "2:1: there may be only one `rank`"),
        ("include plan.cnf", "1:9: expected a path in double quotes"),
    ] {
        let refusal = refusal(text);
        assert!(refusal.starts_with(&format!("input:{message}")), "{refusal}");
    }
    let subset = ReadOptions { subset: true, ..ReadOptions::default() };
    assert!(load("cost 1: a", &subset).unwrap_err().contains("not for .pref"));
}

#[test]
fn nesting_is_limited_and_length_is_not() {
    let nested = |depth| format!("cost 1: {}a{}", "a <-> a -> b | a & !(".repeat(depth), ")".repeat(depth));
    assert!(refusal(nested(201)).contains("at most 200 deep"));
    let mut long = format!("require {}a\nrank cost > preferences\n", "!".repeat(50_000));
    for symbol in ["&", "|", "->", "<->"] {
        writeln!(long, "cost 1: {}a", format!("a {symbol} b {symbol} ").repeat(10_000)).unwrap();
    }
    for index in 0..20_000 {
        writeln!(long, "prefer p{index}: a\norder p{} > p{index}", index + 1).unwrap();
    }
    for text in [nested(200), long + "prefer p20000: b"] {
        let stated = problem(text);
        assert!(stated.evaluate(&[true, false].into_iter().collect()).is_ok());
        assert!(Instance::new(&stated).search_vars() > 2);
        let written = convert(&stated, Format::Pref).unwrap();
        assert_eq!(cost_table(&problem(written)), cost_table(&stated));
    }
}

#[test]
fn included_clauses_are_hard_and_found_beside_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let open = |text: &str| read_file(&save(&folder, "main.pref", text), &ReadOptions::default());
    save(&folder, "a #1.cnf", "c min ONE\np cnf 3 2\n-2 0\n1 2 0\n");
    let stated = open("cost 5: late & x3\ninclude \"a #1.cnf\" # the plan").unwrap().problem;
    assert_eq!(names(&stated), ["x1", "x2", "x3", "late"]);
    assert_eq!(cost_table(&stated).into_iter().flatten().collect::<Vec<_>>(), [0, 0, 0, 5]);
    save(&folder, "bad.cnf", "p cnf 1 1\n1 y 0\n");
    for (file, cause) in [("bad.cnf", "bad.cnf:2: "), ("main.pref", "expected CNF"), ("-", "cannot include")]
    {
        let error = open(&format!("include \"{file}\"")).unwrap_err().to_string();
        assert!(error.contains("main.pref:1:9: cannot include") && error.contains(cause), "{error}");
    }
}
