//! Files that must be read, and what they mean.

use std::fmt::Write;
use std::fs;

use posse_problem::{Format, Int, ReadOptions, Variables, read, write_file};

use crate::{cost_table, generate, load, names, problem, warnings};

/// The same text as editors and other systems save it.
fn saved_variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let mut saved_variants: Vec<Vec<u8>> = vec![
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \n\n\t").replace(' ', "\t ").into(),
        text.replace(' ', "\u{a0}").into(),
        text.trim_end().into(),
        format!("{text}\u{1a}").into(),
        text.to_uppercase()
            .replace("MAX", "maZ")
            .replace('X', "x")
            .replace("maZ", "MAX")
            .replace(" A", " a")
            .replace(" B", " b")
            .into(),
        marked.clone().into(),
    ];
    saved_variants.extend([utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes)]);
    saved_variants
}

#[test]
fn the_way_a_file_was_saved_makes_no_difference() {
    for text in generate::files(6, 200) {
        let clean = problem(&text);
        for variant in saved_variants(&text) {
            assert_eq!(problem(&variant), clean, "{}", variant.escape_ascii());
        }
    }
}

#[test]
fn long_files_read_exactly_across_window_ends() {
    let mut rng = fastrand::Rng::with_seed(7);
    let (mut text, mut wanted) = (format!("c {}\n", "😀".repeat(70_000)), Vec::new());
    for _ in 0..20_000 {
        let weight = Int::from(rng.u128(..) >> rng.u32(..128));
        let number = (rng.i32(..) >> rng.u32(8..31)) | 1;
        writeln!(text, "{weight} {number} 0").unwrap();
        wanted.push((weight, number));
    }
    let clean = problem(&text);
    let Variables::Numbered { numbers, .. } = &clean.variables else { panic!("numbers expected") };
    let lits = clean
        .soft_clauses
        .lits()
        .iter()
        .map(|lit| numbers[lit.var().index()] as i32 * lit.to_dimacs().signum());
    assert!(clean.soft_weights.iter().zip(lits).eq(wanted));
    assert!(numbers.is_sorted_by(|a, b| a < b));
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    assert_eq!(problem(windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), clean);
    assert!(crate::refusal(windows + "oops").starts_with("input:20002:"));
}

#[test]
fn gaps_close_in_order() {
    let padding = "h 3 0\n".repeat(20);
    for (text, numbers) in
        [("h 130 -64 0\n1 65 0\n", [3, 64, 65, 130]), ("h 16777220 -64 0\n1 65 0\n", [3, 64, 65, 16_777_220])]
    {
        let problem = problem(text.to_owned() + &padding);
        assert_eq!(problem.variables, Variables::Numbered { numbers: numbers.into(), highest: numbers[3] });
        assert_eq!(format!("{:?} {:?}", &problem.hard_clauses[0], &problem.soft_clauses[0]), "[4, -2] [3]");
    }
}

#[test]
fn spellings_of_the_same_problem_agree() {
    for (text, clean) in [
        ("p wcnf 2 3 9\n9 1 2 0\n12 -1 0\n8 2 0\n", "h 1 2 0\nh -1 0\n8 2 0\n"),
        ("p wcnf 2 2\n9 1 0\n0 2 0\n", "9 1 0\n0 2 0\n"),
        ("cmade by hand\nh 1\nc between\n+2 0 +3 -1 0 c after\n", "h 1 2 0\n3 -1 0\n"),
        ("p cnf 2 2\n 1 -2 0\n2\n0\n%\n0\n\n", "1 1 -2 0\n1 2 0\n"),
        (
            "MIN :+2*x1 - 3*~x2*x1;1 x1+1 x2≥+1; * why\n1 x2==1;;",
            "min: +2 x1 -3 ~x2 x1 ;\n+1 x1 +1 x2 >= 1 ;\n+1 x2 = 1 ;",
        ),
        ("+1 x1\n* between\n-1 x2\n≠ 0;", "+1 x1 -1 x2 != 0 ;"),
        ("[2] 1 a ≤ 0;", "soft: ;\n[2] +1 a <= 0 ;"),
    ] {
        assert_eq!(problem(text), problem(clean), "{text}");
    }
}

#[test]
fn costs_are_as_the_formats_define_them() {
    assert_eq!(cost_table(&problem("")), [Some(0)]);
    assert_eq!(cost_table(&problem("2 1 0\n2 1 1 0\n5 0\n7 1 -1 0")), [Some(9), Some(5)]);
    assert_eq!(
        cost_table(&problem("max: +2 a -3 a ~b +1 ;\n+1 a +1 b < 2 ;")),
        [Some(1), Some(0), Some(1), None]
    );
    assert_eq!(cost_table(&problem("soft: 3 ;\n[2] +1 a > 0 ;\n[3] +1 a = 0 ;")), [Some(2), None]);
}

#[test]
fn numbered_names_come_first_and_in_order() {
    let problem = problem("min: +1 rent[1,2] +2 x10 +3 x9 +4 café +5 x0 +6 x09 +7 lib-2 ;");
    assert_eq!(names(&problem), ["x0", "x9", "x10", "rent[1,2]", "café", "x09", "lib-2"]);
    assert_eq!(cost_table(&problem)[..5], [0, 5, 3, 8, 2].map(Some));
}

#[test]
fn the_suffix_only_breaks_ties() {
    for (name, text, format, warnings) in [
        ("a.opb", "h 1 0", Format::Wcnf, 0),
        ("a.opb", "3 1 0", Format::Wcnf, 1),
        ("a.cnf", "3 1 0\nh 1 0", Format::Wcnf, 0),
        ("a.CNF.gz", "3 1 0", Format::Cnf, 1),
        ("a.wcnf", "3 1 0", Format::Wcnf, 0),
        ("a.wcnf", "p cnf 3 1\n3 1 0", Format::Cnf, 0),
        ("a.wcnf", "1 c >= 1;", Format::Opb, 0),
        ("a.opb", "soft: ;", Format::Wbo, 0),
        ("a.wcnf", "cost 1: a", Format::Pref, 0),
        ("a.pb", "", Format::Opb, 1),
    ] {
        let loaded = read(text.as_bytes(), name, &ReadOptions::default()).unwrap();
        assert_eq!((loaded.format, loaded.warnings.len()), (format, warnings), "{name}: {text}");
    }
}

#[test]
fn oddities_get_a_warning() {
    for (text, warning) in [
        ("p wcnf 1 1\n1 2 0", "the header declares 1 variables, but the file has 2"),
        ("p cnf 2 99999999999999999999999\n1 0", "clauses, but the file has 1"),
        (
            "* #variable= 9 #constraint= 2\n+1 x1 >= 1;",
            "the header declares 2 constraints, but the file has 1",
        ),
        ("h 1 0\n3 1\n4 2 0", "the clause on line 2 runs on"),
        ("c min ONE\nh 1 0", "an OPTSAT header"),
    ] {
        let warnings = warnings(text);
        assert!(matches!(&warnings[..], [only] if only.contains(warning)), "{warnings:?}");
    }
}

#[test]
fn archives_are_read_whole_or_refused() {
    let folder = tempfile::tempdir().unwrap();
    let text: String = generate::files(8, 40).step_by(5).collect();
    let hard_first = problem(&text);
    for suffix in ["gz", "bz2", "xz", "lzma", "zst"] {
        let path = folder.path().join(format!("packed.wcnf.{suffix}"));
        write_file(&hard_first, &path, None).unwrap();
        let packed = fs::read(path).unwrap();
        assert_eq!(problem(&packed), hard_first);
        if suffix == "lzma" {
            assert!(load(packed.repeat(2), &ReadOptions::default()).is_err());
        } else {
            assert_eq!(problem(packed.repeat(2)), problem(text.repeat(2)), "{suffix}");
        }
        for place in 1..packed.len() {
            assert!(load(&packed[..place], &ReadOptions::default()).is_err(), "{suffix} cut at {place}");
            let mut corrupt = packed.clone();
            corrupt[place] ^= 4;
            // Some bytes, such as a time stamp, do not touch the content.
            let outcome = load(corrupt, &ReadOptions::default());
            assert!(
                outcome.ok().is_none_or(|loaded| loaded.problem == hard_first),
                "{suffix} changed at {place}"
            );
        }
    }
}
