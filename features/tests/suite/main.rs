//! The features on instances with known answers, and the findings against brute force.

mod limits;
mod soundness;
mod values;

use posse_features::{Features, compute, definitions, names};
use posse_problem::{Instance, ReadOptions};

fn instance(text: &str) -> Instance {
    let loaded = posse_problem::read(text.as_bytes(), "test", &ReadOptions::default());
    Instance::new(&loaded.unwrap_or_else(|error| panic!("{error} in\n{text}")).problem)
}

fn features(text: &str) -> Features {
    compute(&instance(text), 1, &|| false)
}

#[test]
fn the_manual_lists_every_feature_with_its_definition() {
    let rows =
        include_str!("../../../docs/internals/features.md").lines().filter(|line| line.starts_with("| `"));
    let expected = definitions().map(|(name, definition)| format!("| `{name}` | {definition} |"));
    assert_eq!(rows.collect::<Vec<_>>(), expected.collect::<Vec<_>>());
}

#[test]
fn names_are_distinct_and_in_snake_case() {
    let distinct: std::collections::BTreeSet<_> = names().collect();
    assert_eq!(distinct.len(), names().count());
    assert!(distinct.len() >= 80);
    assert!(names().all(|name| name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_')));
}
