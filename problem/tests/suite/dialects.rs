//! What other tools write. Each form is compared with a plain file that means the same, or with its definition.

use posse_problem::{Assignment, CnfProblem, Format, ReadOptions, read};

use crate::verifying::check;
use crate::writing::convert;
use crate::{
    asking, assert_refused, cost_table, costs, in_format, load, names, problem, refusal, save, v_line,
    warnings,
};

/// The cost of each assignment as it is printed, or `-`, with the first variable changing fastest.
fn printed_costs(text: &str) -> String {
    let problem = problem(text);
    let cost =
        |model| problem.evaluate(&model).map_or("-".into(), |units| problem.decimal(units).to_string());
    Assignment::every(problem.variables.count()).map(cost).collect::<Vec<_>>().join(" ")
}

#[test]
fn decimal_and_negative_costs_are_exact() {
    for (text, wanted) in [
        ("3 1 0\n0.1 2 0\n5e-05 1 2 0\n", "3.10005 0.1 3 0"),
        ("2.0 1 0\n1E+2 2 0\n", "102 100 2 0"),
        ("p wcnf 2 3 2.5\n2.50 1 2 0\n2.25 -1 0\n2 -2 0\n", "- 2.25 2 4.25"),
        ("p wcnf 1 2 Infinity\nh 1 0\n.5 -1 0\n", "- 0.5"),
        ("p wcnf 1 3 4\n3 -1 0\n-1 -1 0\n4 1 0\n", "- 2"),
        ("-7 1 2 0\n-0.5 -1 0\n", "-7 -0.5 0 -0.5"),
        ("max: +0.1 a -.25 b +1 ;\n", "1 1.1 0.75 0.85"),
        ("min: 2.5e-1 a ;\n+0.1 a +0.2 b = 0.3 ;\n", "- - - 0.25"),
        ("+1 a +2 b > 1.5 ;\n", "- - 0 0"),
        ("soft: 1.5 ;\n[1] +1 a >= 1 ;\n[0.75] +1 b >= 1 ;\n", "- 0.75 1 0"),
        ("cost 2: a\ncost 0.125: b\n", "0 2 0.125 2.125"),
    ] {
        assert_eq!(printed_costs(text), wanted, "{text}");
    }
}

#[test]
fn absurd_exponents_are_refused() {
    for template in
        ["@ 1 0", "p wcnf 1 1 @", "h 1 <= @", "h w @*1 <= 1", "min: @ x1 ;", "soft: @ ;", "cost @: a"]
    {
        for number in ["1e999999999", "1e-999999999", &format!("0.{}1", "0".repeat(400))] {
            let refusal = refusal(template.replace('@', number));
            assert!(refusal.starts_with("input:1:") && refusal.contains("at most 400"), "{refusal}");
        }
    }
    assert!(check(&problem("1 1 0"), "o 1e999999999\nv 1").unwrap_err().contains("expected a cost"));
}

#[test]
fn each_dialect_means_what_its_plain_form_does() {
    for (text, plain) in [
        ("p cnf+ 3 2\n1 2 0\n1 2 -3 <= 1\n", "+1 x1 +1 x2 >= 1 ;\n+1 x1 +1 x2 +1 ~x3 <= 1 ;"),
        ("p cnf+ 3 1\nw 5*1 -4*2 0.5*-3 >= 1.5 c why\n", "+10 x1 -8 x2 +1 ~x3 >= 3 ;"),
        ("p knf 3 2\nk 2 1 -2\n3 0\n-1 -3 0\n", "+1 x1 +1 ~x2 +1 x3 >= 2 ;\n+1 x1 +1 x3 <= 1 ;"),
        ("p wcnf+ 2 2 9\n9 w 2*1 1*2 <= 2\n3 1 2 >= 1\n", "[3] +1 x1 +1 x2 >= 1 ;\n+2 x1 +1 x2 <= 2 ;"),
        ("3 1 2 <= 1\nh 1 0\n", "[3] +1 x1 +1 x2 <= 1 ;\n+1 x1 >= 1 ;"),
        ("3 w 2*1 1*2 <= 1\nh 2 0\n", "[3] +2 x1 +1 x2 <= 1 ;\n+1 x2 >= 1 ;"),
        ("@a[1] @b-2 1 x1 1 x2 = 1 ;", "+1 x1 +1 x2 = 1 ;"),
        ("@l [2] x1 >= 1 ;\n[3] @m ~x1 >= 1 ;", "[2] +1 x1 >= 1 ;\n[3] +1 ~x1 >= 1 ;"),
        ("preserved: x2 x1 ;\n1 x1 1 x2 >= 1 ;", "+1 x1 +1 x2 >= 1 ;"),
        ("min: x1 +2 x2 ;\n~x2 +1 x1 >= 1 ;", "min: +1 x1 +2 x2 ;\n+1 ~x2 +1 x1 >= 1 ;"),
        ("c1 +1 cost >= 1 ;\nc1 <= 0 ;", "+1 c1 +1 cost >= 1 ;\n+1 c1 <= 0 ;"),
        ("cost +1 p1 >= 1 ;\ncost <= 0 ;", "+1 cost +1 p1 >= 1 ;\n+1 cost <= 0 ;"),
        ("x12 +1 a >= 1 ;\n~b +1 a >= 1 ;", "+1 x12 +1 a >= 1 ;\n+1 ~b +1 a >= 1 ;"),
        ("min : +1 max ;\nmax >= 1 ;", "min: +1 max ;\n+1 max >= 1 ;"),
        ("p wcnf 1 2 9\n9 1 0\n-3 -1 0\n", "h 1 0\n-3 -1 0\n"),
        ("-1 x1-2 x27-1 x3>=-2;", "-1 x1 -2 x27 -1 x3 >= -2 ;"),
        ("+1 x1 +1 x2 >= 1\n* note\n~x1 >= 1\n", "+1 x1 +1 x2 >= 1 ;\n+1 ~x1 >= 1 ;"),
        ("min: +2 x1 +1 x2\n~x2 +1 x1 >= 1\n", "min: +2 x1 +1 x2 ;\n+1 ~x2 +1 x1 >= 1 ;"),
        ("* #variable= 1 #constraint= 1\n+1 x1 >= 1\n", "+1 x1 >= 1 ;"),
    ] {
        let (dialect, plain) = (problem(text), problem(plain));
        assert_eq!((costs(&dialect), dialect.is_decision), (costs(&plain), plain.is_decision), "{text}");
    }
}

#[test]
fn reified_constraints_follow_their_definition() {
    type Comparison = fn(&i32, &i32) -> bool;
    let relations: [(&str, Comparison); 6] =
        [(">=", i32::ge), ("<=", i32::le), ("=", i32::eq), (">", i32::gt), ("<", i32::lt), ("!=", i32::ne)];
    for (relation, compare) in relations {
        for left in ["x1 ~x2 ==>", "~x1 <==", "x1 <==>"] {
            let problem = problem(format!("min: 1 x1 1 x2 1 x3 ;\n{left} 1 x2 2 x3 {relation} 2 ;"));
            for point in Assignment::every(3) {
                let &[x1, x2, x3] = point.values() else { panic!("three values expected") };
                let holds = compare(&(i32::from(x2) + 2 * i32::from(x3)), &2);
                let wanted = match left {
                    "x1 ~x2 ==>" => !x1 || x2 || holds,
                    "~x1 <==" => !holds || !x1,
                    _ => x1 == holds,
                };
                assert_eq!(problem.evaluate(&point).is_ok(), wanted, "{left} {relation} at {point:?}");
            }
        }
    }
}

#[test]
fn malformed_dialects_are_refused_with_line_and_cause() {
    assert_refused(&[
        ("p wcnf 2 3 -1\n-2 1 0\n-1 2 0\n", 1, "the top is negative"),
        ("p wcnf 2 3 4\n5 1 0\n-2 2 0\n4 1 2 0\n", 2, "may be meant as soft"),
        ("p cnf 2 1\n1 2 <= 1\n", 2, "`p cnf+`"),
        ("p cnf+ 2 1\n1 2 <=\n1 0\n", 2, "a bound, found the end of the line"),
        ("p cnf+ 2 1\n1 2 <= 1 0\n", 2, "the end of the line after the bound"),
        ("p cnf+ 3 2\n1 2\n2 3 <= 1\n", 3, "a literal or 0"),
        ("p cnf+ 2 1\nw 1*1 2 <= 1\n", 2, "a term such as"),
        ("p cnf+ 2 1\nw 1*0 <= 1\n", 2, "a term such as"),
        ("p cnf+ 2 1\nw 1*1\n", 2, "a relation"),
        ("p knf 2 1\nk 1 1 2\n", 2, "does not end in 0"),
        ("@ 1 x1 >= 1 ;", 1, "a label"),
        ("@name ;", 1, "a coefficient or a relation"),
        ("preserved: ~x1 ;", 1, "a variable to preserve"),
        ("preserved: x1 ;\npreserved: x2 ;", 2, "only one"),
        ("a b <== 1 c >= 1 ;", 1, "one literal"),
        ("1 a ==> 1 c >= 1 ;", 1, "only literals on its left"),
        ("[1] a ==> 1 c >= 1 ;", 1, "is hard"),
        ("+1 \"open >= 1 ;\n+1 \"b\" >= 1 ;", 1, "does not end"),
        ("+1 \"\" >= 1 ;", 1, "empty"),
        ("* c\nA title\n+1 x1 >= 1 ;", 2, "a comment starts with `*`"),
        ("* c\nTitle\n+1 x1 >= 1 ;", 2, "on the same line"),
        ("min: +1 x1 ;\nsubject to +1 x1 +1 x2 >= 2 ;", 2, "several names in a row"),
        ("min: x1 x2 ;", 1, "several names in a row"),
        ("+1 x1 >= 0\nc forces x1 = 1\n", 2, "several names in a row"),
        ("min: +1 x1 ;\nc1 +1 x1 +1 x2 >= 2 ;", 2, "write `@c1` or `+1 c1`"),
        ("min: +1 a-1 b ; * a ==> b", 1, "put a space before a sign"),
        ("p wcnf 2 3 -1\n-1 1 2 0\n-3 -1 0\n1 -2 0\n", 1, "write the 2022 format"),
        ("p wcnf 2 2 3\n3 1 0\n-1 2 0\n", 2, "may be meant as soft"),
        ("p wcnf 2 3 3\n-4 2 0\n3 1 0\n3 -1 0\n", 3, "may be meant as soft"),
        ("p wcnf 2 3 2.5\n2.5 1 0\n-0.7 2 0\n-0.30000000000000004 -1 0\n", 2, "may be meant as soft"),
        ("c min ONE\np cnf 99999999999999999999999 1\n1 0", 2, "counts every declared variable"),
        ("c max ONE\np cnf 20000000 1\n1 0", 2, "counts every declared variable"),
        ("c1 >= 1\nc1 <= 0\n", 1, "--format opb"),
        ("c ==> +1 x1 >= 2 ;\nc >= 1 ;\n", 1, "--format opb"),
        ("* c\nA title\nx1 ==> +1 x2 >= 1 ;", 2, "on the line of its literals"),
        ("+1 x1 >= 1\n", 1, "expected `;`"),
        ("+1 x1 >= 1 ;\n+1 x2 >= 1\n", 2, "expected `;`"),
        ("+1 x1 >= 1\n+1 x2\n+1 x3 >= 1\n", 2, "one line"),
        ("+1 x1 +2e3 >= 1 ;", 1, "a constant or a product"),
    ]);
}

#[test]
fn a_constraint_may_start_like_a_line_of_another_format() {
    for text in [
        "c1 >= 1\nc1 <= 0\n",
        "c ==> +1 x1 >= 2 ;\nc >= 1 ;\n",
        "c a ==> +1 x1 >= 2\nc >= 1\n",
        "c >= 1\nh >= 1\n",
        "c ==> +1 x1 >= 2 ;\n+1 c >= 1 ;\n",
        "h ==> +1 x1 >= 2 ;\n",
        "h 1 x1 >= 2\nh >= 1\n",
        "p ==> +1 x1 >= 2 ;\n",
        "p1 >= 1\nh1 >= 1\n",
        "cost >= 1\norder >= 1\n",
    ] {
        let wanted = problem(format!("* OPB\n{text}"));
        let stated = in_format(Format::Opb);
        assert_eq!(load(text, &stated).unwrap().problem, wanted, "{text}");
        assert_eq!(
            read(text.as_bytes(), "a.opb", &ReadOptions::default()).unwrap().problem,
            wanted,
            "{text}"
        );
        match load(text, &ReadOptions::default()) {
            Ok(loaded) => assert_eq!(loaded.problem, wanted, "{text}"),
            Err(error) => assert!(text.starts_with('c') && error.starts_with("input:1:"), "{error}"),
        }
    }
}

#[test]
fn a_dimacs_comment_may_look_like_a_constraint() {
    for comment in ["c x1 + x2 >= 1", "c >= 1 ;", "c1 = 2;", "c ==> 3 clauses", "c ====="] {
        for (name, body) in [("a", "h 1 0"), ("a.opb", "p cnf 1 1\n1 0"), ("a", "3 1 0"), ("a", "h 1 2 >= 1")]
        {
            let loaded = read(format!("{comment}\n{body}").as_bytes(), name, &ReadOptions::default());
            assert_eq!(loaded.unwrap().problem, problem(body), "{comment}");
        }
    }
    assert_eq!(problem("c seed = 5\nc =====\n"), problem(""));
    assert_eq!(read(&b"c1 >= 1\n"[..], "a.wcnf", &ReadOptions::default()).unwrap().format, Format::Wcnf);
}

#[test]
fn the_length_of_a_line_does_not_change_its_meaning() {
    let line = |item: fn(u32) -> String| (1..=30_000).map(item).collect::<String>();
    let sum = line(|number| format!("+1 x{number} "));
    assert_eq!(problem(format!("min: +1 x1\n{sum}>= 1\n")), problem(format!("min: +1 x1 ;\n{sum}>= 1 ;")));
    assert_eq!(problem(format!("min:\n{sum};\n{sum}>= 1 ;")), problem(format!("min: {sum};\n{sum}>= 1 ;")));
    assert!(refusal(format!("c1 {sum}>= 1\nc1 {sum}<= 0\n")).contains("--format opb"));
    let conjunction = line(|number| format!("a-{number} "));
    assert_eq!(names(&problem(format!("* OPB\n{conjunction}==> +1 b >= 1 ;"))).len(), 30_001);
}

#[test]
fn a_variable_named_like_a_keyword_survives_conversion() {
    for name in ["min", "Max", "soft", "preserved", "min:a"] {
        let original = problem(format!("~{name} <== +1 x1 >= 1 ;"));
        assert_eq!(costs(&problem(convert(&original, Format::Opb).unwrap())), costs(&original), "{name}");
    }
}

#[test]
fn knf_files_are_known_by_their_suffix() {
    for (name, wanted) in [("a.knf", true), ("a.KNF.xz", true), ("a.pb", true), ("knf.txt", false)] {
        assert_eq!(Format::has_readable_suffix(name.as_ref()), wanted, "{name}");
    }
}

#[test]
fn what_is_ignored_or_doubtful_gets_a_warning() {
    assert!(warnings("preserved: x1 ;\n1 x1 1 x2 >= 1 ;").is_empty());
    assert!(warnings("+1 x1 >= 1\n+1 x2 >= 1")[0].contains("cut off"));
    assert!(warnings("* #variable= 2 #constraint= 1\nx1 <==> 1 x2 >= 1 ;").is_empty());
    assert!(warnings("p cnf+ 2 2\n1 0\n1 2 <= 1\n").is_empty());
}

#[test]
fn constraints_in_cnf_stay_hard() {
    let text = "p cnf+ 2 1\n1 2 >= 2\n";
    assert_eq!(
        cost_table(&load(text, &asking(CnfProblem::MinOne)).unwrap().problem),
        [None, None, None, Some(2)]
    );
    assert!(load(text, &asking(CnfProblem::MaxSat)).unwrap_err().contains("other constraints"));
    let folder = tempfile::tempdir().unwrap();
    let path = save(&folder, "plus.cnf", text);
    assert_eq!(printed_costs(&format!("include \"{}\"", path.display())), "- - - 0");
    assert!(check(&problem(text), "v 1 0").unwrap_err().contains("no value to x2"));
}

#[test]
fn quoted_names_keep_their_quotes() {
    let text = "min: +1 \"red tent\" +0.5 ~\"a;*=b\" ;\n\"red tent\" >= 1 ;";
    assert_eq!(names(&problem(text)), ["\"red tent\"", "\"a;*=b\""]);
    let line = v_line(text, &[true, false]);
    assert_eq!(line, "v \"red tent\" -\"a;*=b\"\n");
    assert!(check(&problem(text), format!("o 1.50\n{line}")).unwrap().contains("costs 1.5,"));
    assert_eq!(problem(convert(&problem(text), Format::Opb).unwrap()), problem(text));
}

#[test]
fn a_format_that_cannot_say_it_refuses() {
    for (text, format, cause) in [
        ("h 1 0\n-2 1 2 0\n", Format::Wbo, "negative weight"),
        ("h 1 0\n-2 1 2 0\n", Format::Pref, "negative weight"),
        ("0.1 1 0\n", Format::Cnf, "weights other than 1"),
        ("min: -0.5 a ;", Format::Wcnf, "down to -0.5"),
        ("p knf 3 1\nk 2 1 2 3 0\n", Format::Cnf, "hard constraint 1 is not a clause"),
        ("a ==> 1 b 1 c 1 d >= 2 ;", Format::Wcnf, "reified constraint 1 is not a clause"),
        ("1 \"a b\" >= 1 ;", Format::Pref, "is not a name there"),
    ] {
        let error = convert(&problem(text), format).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn an_opb_header_declares_variables() {
    let text = "* #variable= 4 #constraint= 1\nmin: +1 x3 ;\n+1 x1 +1 x3 >= 1 ;";
    let line = v_line(text, &[true, false]);
    assert_eq!(line, "v x1 -x2 -x3 -x4\n");
    let mut declared = problem(text);
    assert!(declared.names().unwrap().eq(["x1", "x2", "x3", "x4"]));
    assert!(check(&declared, line).unwrap().contains("costs 0"));
    assert!(check(&declared, "v x1 -x3 helper").unwrap().contains("ignored: 1"));
    assert!(declared.add_clause(&[5]).is_err() && declared.add_clause(&[4]).is_ok());
    for (constraint, wanted) in [("+1 a", "v a\n"), ("+1 x0", "v x0\n"), ("+1 x7", "v x7\n")] {
        assert_eq!(v_line(&format!("* #variable= 3\n{constraint} >= 1 ;"), &[true]), wanted);
    }
}

#[test]
fn no_short_file_has_a_huge_model() {
    for text in
        ["h 1 0\nh 2000000000 0\n1 -1 0", "p cnf 2 2\n-16777219 1 0\n1 0", "h 1 0\nh w 1*2000000000 >= 1"]
    {
        let refusal = refusal(text);
        assert!(refusal.starts_with("input:2: ") && refusal.contains("at most 16777216"), "{refusal}");
    }
    for text in [
        "p cnf 2000000000 1\n1 0",
        "p cnf 99999999999999999999999 1\n1 0",
        "* #variable= 16000000 #constraint= 1\nmin: +1 x1 ;\n+1 x1 >= 1 ;",
        "* #variable= 65539 #constraint= 1\n+1 x1 >= 1 ;",
        "* #variable= 2000000000 #constraint= 1\n+1 x1 >= 1 ;",
    ] {
        assert_eq!(problem(text).variables.highest(), 1);
        assert!(warnings(text)[0].contains("the count is ignored"), "{text}");
    }
    assert_eq!(problem("* #variable= 65538\n+1 x1 >= 1 ;").variables.highest(), 65538);
    let renumbered = convert(&problem("+1 x2000000000 >= 1 ;"), Format::Wcnf).unwrap();
    assert_eq!(renumbered, "c variable 1 is x2000000000\nh 1 0\n");
}

#[test]
fn only_a_byte_order_mark_announces_utf_16() {
    for text in ["c note\nh 1 0\n", "* note\n+1 x1 >= 1 ;\n", "1 1 0"] {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let unmarked: Vec<_> = text.encode_utf16().flat_map(bytes).collect();
            assert!(refusal(unmarked).contains("UTF-16 without a byte-order mark"), "{text}");
        }
    }
}

#[test]
fn a_comment_may_hold_any_bytes() {
    let bytes: Vec<u8> = (0..=255).filter(|byte| !b"\n\r".contains(byte)).collect();
    for (start, text) in [("c ", "h 1 0"), ("* ", "+1 x1 >= 1 ;"), ("# ", "require a")] {
        for mark in ["", "\u{feff}"] {
            assert_eq!(
                problem([mark.as_bytes(), start.as_bytes(), &bytes, b"\n", text.as_bytes()].concat()),
                problem(text)
            );
        }
    }
}
