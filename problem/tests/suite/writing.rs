//! Problems and models as they are written.

use std::collections::BTreeMap;
use std::{fs, io};

use posse_problem::{Format, Int, Problem, write_file, write_problem};

use crate::{costs, generate, in_format, load, names, problem, save, v_line};

/// With more auxiliary variables, trying all assignments would take too long.
const MOST_AUXILIARY: usize = 6;

pub fn convert(problem: &Problem, format: Format) -> io::Result<String> {
    let mut written = Vec::new();
    let outcome = write_problem(problem, format, &mut written);
    assert!(outcome.is_ok() || written.is_empty());
    outcome.map(|()| String::from_utf8(written).unwrap())
}

#[test]
fn whatever_is_written_has_the_same_models_and_costs() {
    let mut conversions = [[0; 5]; 5];
    for (index, text) in generate::files(10, 2500).enumerate() {
        let mut original = problem(&text);
        for (target, format) in Format::WRITTEN.into_iter().enumerate() {
            let Ok(written) = convert(&original, format) else {
                assert_ne!(index % 5, target, "{text}");
                continue;
            };
            conversions[index % 5][target] += 1;
            let loaded = load(&written, &in_format(format)).unwrap();
            assert!(loaded.warnings.is_empty() || written.is_empty(), "{written}{:?}", loaded.warnings);
            let mut copy = loaded.problem;
            let known = names(&original);
            let mut auxiliary =
                if format == Format::Opb { names(&original.linearised()) } else { Vec::new() };
            auxiliary.retain(|name| !known.contains(name));
            if auxiliary.len() > MOST_AUXILIARY {
                continue;
            }
            if index % 5 == target && matches!(format, Format::Wcnf | Format::Opb | Format::Wbo) {
                // The header that is written declares the numbers that the original skips.
                if copy.declared_names.is_none()
                    && (format != Format::Opb || *original.linearised() == original)
                {
                    assert_eq!(copy, original, "{text}");
                }
                assert_eq!(convert(&copy, format).unwrap(), written, "{text}");
            }
            // Numbers that are not used are free, and stay so.
            copy.fill_gaps().unwrap();
            let mut found = BTreeMap::new();
            for (mut model, cost) in costs(&copy) {
                model.retain(|name| !auxiliary.contains(name));
                if model.iter().all(|name| known.contains(name)) {
                    assert_eq!(found.insert(model, cost), None, "an auxiliary variable is free in {written}");
                }
            }
            assert_eq!(found, costs(&original), "{text}\n{written}");
            assert_eq!(copy.sense(), original.sense());
            assert!(
                copy.has_costs() == original.has_costs() || found.values().all(|cost| *cost == Int::ZERO)
            );
        }
        original.subset = !original.is_decision;
        if let Ok(written) = convert(&original, Format::Cnf) {
            assert_eq!(problem(written).subset, original.subset);
        }
    }
    assert!(conversions.as_flattened().iter().all(|&count| count > 10), "{conversions:?}");
}

#[test]
fn a_pref_file_in_the_writers_style_is_written_back_as_it_was() {
    let text = "require (a | b) & !(c -> d) & (a & b)\nprefer p: (a -> b) -> !c <-> true\nprefer q: !a\n\
                order q > p\ncost 3: a | b & false\nrank cost > preferences\n";
    assert_eq!(convert(&problem(text), Format::Pref).unwrap(), text);
}

#[test]
fn conversions_are_as_documented() {
    for (text, format, wanted) in [
        (
            "h 1 -3 0\n4 3 0\n",
            Format::Wbo,
            "* #variable= 3 #constraint= 2 #soft= 1\nsoft: ;\n[4] +1 x3 >= 1 ;\n+1 x1 -1 x3 >= 0 ;\n",
        ),
        (
            "2 1 -2 0\n",
            Format::Opb,
            "* #variable= 3 #constraint= 3\nmin: +2 x3 ;\n-1 x1 -1 x3 >= -1 ;\n+1 x2 -1 x3 >= 0 ;\n+1 x1 -1 x2 +1 x3 >= 0 ;\n",
        ),
        (
            "min: +2 b ;\n+3 a +3 b = 3 ;",
            Format::Wcnf,
            "c variable 1 is b\nc variable 2 is a\nh 1 2 0\nh -1 -2 0\n2 -1 0\n",
        ),
        ("+1 x2 +1 x1 >= 2 ;", Format::Cnf, "c decide SAT\np cnf 2 2\n1 0\n2 0\n"),
        ("p wcnf 3 1\n1 1 0\n", Format::Wcnf, "1 1 0\nh 3 -3 0\n"),
    ] {
        assert_eq!(convert(&problem(text), format).unwrap(), wanted);
    }
}

#[test]
fn a_negative_weight_does_not_hide_that_the_top_can_be_reached() {
    let mut bounded = problem("soft: 3 ;\n[3] +1 x1 >= 1 ;\n+1 x2 >= 0 ;");
    bounded.add_soft_clause(&[2], (-5).into()).unwrap();
    assert!(convert(&bounded, Format::Wcnf).unwrap_err().to_string().contains("a top of 3"));
}

#[test]
fn a_failure_leaves_the_file_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let path = save(&folder, "out.wcnf", "before");
    let counting = problem("+1 a +1 b +1 c >= 2 ;");
    let error = write_file(&counting, &path, None).unwrap_err().to_string();
    assert_eq!(error, "WCNF cannot hold this problem exactly: hard constraint 1 is not a clause");
    let error = write_file(&counting, &path.with_extension("txt"), None).unwrap_err().to_string();
    assert!(
        error.ends_with("out.txt: the suffix names no format; use one of .wcnf, .cnf, .opb, .wbo, .pref")
    );
    assert_eq!(fs::read_to_string(&path).unwrap(), "before");
    write_file(&counting, &path, Some(Format::Opb)).unwrap();
    assert_eq!(problem(fs::read(path).unwrap()), counting);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn models_are_written_in_the_style_of_the_problem() {
    for (text, wanted) in [
        ("p wcnf 7 1\n1 2 3 6 0", "v 0100010\n"),
        ("c decide SAT\np cnf 11 1\n2 3 10 0", "v -1 2 -3 -4 -5 -6 -7 -8 -9 10 -11 0\n"),
        ("min: +1 b +1 x7 +1 a ;", "v x7 -b a\n"),
    ] {
        assert_eq!(v_line(text, &[true, false, true, true]), wanted);
    }
}
