//! Preferences, the OPTSAT problems and listings.

use serde_json::json;

use crate::process::{Run, file_with, run};

/// Its models are 100, 110, 101, 111 and 011.
const FORMULA: &str = "p cnf 3 2\n1 2 0\n1 3 0\n";

fn models(run: &Run) -> Vec<&str> {
    let mut models = run.lines("v");
    models.sort_unstable();
    models
}

#[test]
fn an_order_decides_between_preferences() {
    let commute = run("examples/commute.pref", "");
    assert_eq!(commute.answer(), (30, "OPTIMUM FOUND", None));
    assert_eq!(
        (commute.lines("v"), commute.lines("c violated:")),
        (vec!["car -bus -bike rain"], vec!["free"])
    );
    assert_eq!(run("examples/commute.pref --json", "").json()["violated"], json!(["free"]));
}

#[test]
fn a_listing_reaches_the_model_that_ordered_branching_alone_cannot() {
    let dinner = run("examples/dinner.pref --all", "");
    assert_eq!(
        models(&dinner),
        ["-wine -beer fish -pizza", "-wine beer -fish pizza", "wine -beer -fish -pizza"]
    );
    assert!(dinner.out.ends_with("c 3 optimal models; the list is complete\n"));
}

#[test]
fn the_ranking_decides_between_preferences_and_costs() {
    let hotel = include_str!("../../examples/hotel.pref");
    assert_eq!(run("-", hotel).answer(), (30, "OPTIMUM FOUND", Some("120")));
    let thrifty = run("-", &hotel.replace("preferences > cost", "cost > preferences"));
    assert_eq!((thrifty.answer().2, thrifty.lines("c violated:")), (Some("70"), vec!["sea fed"]));
}

#[test]
fn each_optsat_problem_has_its_optima() {
    let (_file, reference) = file_with("v -1 2 -3 0\n");
    let distance = format!("distance --reference {reference}");
    for (problem, cost, optima) in [
        ("min-one", "1", &["100"][..]),
        ("max-one", "0", &["111"]),
        ("min-sat", "0", &["000"]),
        ("max-sat", "0", &["011", "100", "101", "110", "111"]),
        (&distance, "1", &["011", "110"]),
    ] {
        let listing = run(&format!("- --all --problem {problem}"), FORMULA);
        assert_eq!((listing.answer(), &models(&listing)[..]), ((30, "OPTIMUM FOUND", Some(cost)), optima));
    }
}

#[test]
fn subset_comes_from_the_flag_or_the_header() {
    assert_eq!(models(&run("- --all --problem min-one --subset", FORMULA)), ["011", "100"]);
    assert_eq!(models(&run("- --all", &format!("c min ONE\nc subset\n{FORMULA}"))), ["011", "100"]);
    run("- --problem min-one --subset --strategy oll", FORMULA).assert_fails(1, "oll declines");
}

#[test]
fn a_listing_says_whether_it_is_complete() {
    let cut = run("- --all --limit 2", FORMULA);
    assert!(cut.lines("v").len() == 2 && cut.out.ends_with("the list is incomplete\n"), "{cut:?}");
    let distinct = run("- --all --distinct --json", FORMULA).json();
    assert_eq!((distinct["models"].as_array().unwrap().len(), &distinct["complete"]), (1, &json!(true)));
    assert_eq!(run("- --all --json", FORMULA).json()["models"].as_array().unwrap().len(), 5);
    assert_eq!(run("- --all --json", "h 0\n").json()["models"], json!([]));
    assert_eq!(models(&run("- --all", "p wcnf 2 1 9\n9 1 0\n")), ["10", "11"]);
}
