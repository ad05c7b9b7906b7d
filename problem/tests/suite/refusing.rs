//! Files that must be refused, with their place and cause.

use posse_problem::{CnfProblem, Format, Instance, ReadOptions};

use crate::{asking, assert_refused, generate, in_format, load, refusal, warnings};

#[test]
fn errors_give_line_and_cause() {
    assert_refused(&[
        ("h 1 0\r\n\r\n2 1 y 0", 3, "expected a literal or 0, found `y`"),
        ("h 1 0\r2 1 c 0", 2, "found `c`"),
        ("h 1-2 0", 1, "found `1-2`"),
        ("h 1 -0", 1, "found `-0`"),
        ("h 1 0\n1 000 2 0", 2, "found `000`"),
        ("h 1 0\n1,5 1 0", 2, "expected `h` or a weight"),
        ("1e 1 0\n", 1, "found `1e`"),
        ("1 2 0\n-1 2 0", 2, "needs --format cnf"),
        ("h 1 0\nh 1 2\n\n", 2, "is the file cut off?"),
        ("h 1\nh 2 0", 1, "does not end in 0"),
        ("h 2147483648 0", 1, "highest variable allowed is 2147483647"),
        ("h -99999999999999999999999 0", 1, "highest variable"),
        ("c\np cnf 2\n1 0", 2, "expected `p cnf VARIABLES CLAUSES`"),
        ("p cnf 1 1\nh 1 0", 2, "being read as CNF"),
        ("h 1 0\np wcnf 1 1", 2, "only one `p` line"),
        ("p cnf 1 2\n1 0\n%\n-1 0", 4, "end of the file after `%`"),
        ("city,size\n", 1, "found `city,size`"),
        ("clean.wcnf\0\0\0h 1 0", 1, "not text"),
        ("min: +1 x1\n+1 x2 >= 1;", 2, "expected `;`, found `>=`"),
        ("+1 x1 >= 1\n+1 x2 >= 1;", 1, "expected `;`"),
        ("* c\n+1 x1 >= 1;\n+1 x1 +2\n\n", 3, "found the end of the file"),
        ("+1 x1 => 1;", 1, "a number after the relation"),
        ("min: +2,5 x1;", 1, "expected a number"),
        ("min: +0x10 x1;", 1, "expected a number"),
        ("min: +1 000 x1;", 1, "a sign or a relation"),
        ("min: +1 x1, +2 x2;", 1, "punctuation"),
        ("min: +1 y1-2 x2;", 1, "put a space before a sign"),
        ("min: +1 x1 + x2;", 1, "a number after the sign"),
        ("min: +1 ~;", 1, "a variable"),
        ("min: ;\n[1] +1 x1 >= 1;", 2, "not both"),
        ("soft: ;\n[-1] +1 x1 >= 1;", 2, "may not be negative"),
    ]);
}

#[test]
fn numbers_and_names_have_limits() {
    let options = ReadOptions::default();
    for template in ["@ 1 0", "p wcnf 1 1 @", "min: +@ x1 ;", "cost @: a"] {
        assert!(load(template.replace('@', &"9".repeat(10_000)), &options).is_ok());
        for length in [10_001, 300_000] {
            assert!(
                refusal(template.replace('@', &"9".repeat(length))).contains("at most 10000 digits"),
                "{template}"
            );
        }
    }
    for template in ["min: +1 @ ;", "require @"] {
        assert!(load(template.replace('@', &"n".repeat(4096)), &options).is_ok());
        assert!(refusal(template.replace('@', &"n".repeat(4097))).contains("at most 4096 bytes"));
    }
}

#[test]
fn options_may_not_contradict_the_content() {
    let texts =
        ["h 1 0", "p cnf 1 1\n1 0", "min: +1 x1 ;", "soft: ;", "require a", "Minimize\nEnd", "ROWS\nENDATA"];
    for (actual, text) in Format::ALL.into_iter().zip(texts) {
        for stated in Format::ALL {
            assert_eq!(load(text, &in_format(stated)).is_ok(), stated == actual, "{text} as {stated}");
        }
        assert_eq!(load(text, &asking(CnfProblem::Sat)).is_ok(), actual == Format::Cnf, "{text}");
    }
}

#[test]
fn a_damaged_file_is_read_or_refused_by_name() {
    const BYTES: &[u8] = b"0019-+ \n\r;*~[]():!<>=&|#%\"@.ekwchpx\xa0\xe2\xff\0";
    let mut rng = fastrand::Rng::with_seed(9);
    for text in generate::files(9, 10_000).filter(|text| !text.is_empty()) {
        let mut bytes = text.into_bytes();
        let place = rng.usize(..bytes.len());
        match rng.u8(..3) {
            0 => bytes.truncate(place),
            1 => drop(bytes.remove(place)),
            _ => bytes.insert(place, BYTES[rng.usize(..BYTES.len())]),
        }
        match load(&bytes, &ReadOptions::default()) {
            Ok(loaded) => {
                assert_eq!(Instance::new(&loaded.problem).user_vars(), loaded.problem.variables.count());
            }
            Err(error) => assert!(error.starts_with("input:"), "{error}"),
        }
    }
}

#[test]
fn a_star_that_could_be_a_comment_or_a_product_is_refused() {
    assert!(refusal("min: +1 x1 ;\n+1 x1 +2\n * x2\n >= 2 ;\n").contains(":2: a number alone"));
    assert!(refusal("min: +1 x1 * first item\n;\n").contains(":1: this `*` may start a comment"));
    assert_eq!(crate::problem("min: +2 * a * b +1 a*b ;\n"), crate::problem("min: +2 a b +1 a b ;\n"));
}

#[test]
fn a_name_that_could_hide_a_constant_gets_a_warning() {
    assert!(warnings("min: +1 y1 ;\n+1 y1-1 >= 0 ;\n")[0].contains("`y1-1` is read as a name"));
    assert!(warnings("min: +1 day-1 +1 day-2 ;\n").is_empty());
}
