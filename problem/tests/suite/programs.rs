//! LP, MPS, MCNF and GCNF, and where hard constraints come from.

use posse_problem::{Assignment, Format, Problem};

use crate::verifying::check;
use crate::writing::convert;
use crate::{assert_refused, problem, v_line, warnings};

/// Each model as the values of its columns and its cost.
fn models(text: &str) -> Vec<String> {
    let problem = problem(text);
    let describe = |point: Assignment| {
        let cost = problem.decimal(problem.evaluate(&point).ok()?);
        let values = problem.columns.iter().flatten().map(|column| column.value(&point).to_string());
        Some(format!("{}: {cost}", values.collect::<Vec<_>>().join(" ")))
    };
    let mut models: Vec<_> = Assignment::every(problem.variables.count()).filter_map(describe).collect();
    models.sort();
    models
}

const FIXED: &str = "\
* a comment
NAME          TWO WORDS
ROWS
 N  COST
 L  MY ROW
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    A B       COST               1.0   MY ROW             1.0
    N         COST              5D-1   MY ROW             1.0
    MARKER    'MARKER'                 'INTEND'
RHS
              MY ROW             2.0
BOUNDS
 UP BND       N                  2.0
ENDATA
";

#[test]
fn what_tools_write_has_the_same_models() {
    for text in [
        "Minimize\n obj: b + 0.5 n\nSubject To\n c1: b + n <= 2\nBounds\n n <= 2\nBinaries\n b\nGenerals\n n\nEnd",
        "\\* p *\\\r\nmin\r\nOBJ: b\r\n+ .5n\r\nst\r\n_C1: - b - n\r\n=> -2\r\nbounds\r\n 2.5 >= n\r\nbin\r\ngen\r\nn b\r\nbin\r\nb\r\nsemi\r\nend\r\n",
        "min \nx[a-b] + 0.5 bin\ns.t.\nc-1: -inf <= 1 + x[a-b] + bin < 3 \\ why\nBounds\nbin <= 2\nBinary\n x[a-b]\nGeneral\n bin\nEnd\n",
        "Minimize b + 0.5 n\nSubject To\n i: b = 1 -> n <= 1\nBounds\n n <= 2\nBinaries\n b\nGenerals\n n\nEnd\n",
        "NAME\nROWS\n N o\n L r\nCOLUMNS\n b o 1 r 1\n n o 0.5 r 1 $ why\nRHS\n s r 2\nBOUNDS\n BV s b\n UI s n 2\nENDATA\n",
        "ROWS\n N o\n L r\nCOLUMNS\n b o 1\n n o 0.5 r 1\nRHS\n r 1\nBOUNDS\n BV b\n UI n 2\nINDICATORS\n IF r b 1\nENDATA",
        FIXED,
    ] {
        assert_eq!(models(text), ["0 0: 0", "0 1: 0.5", "0 2: 1", "1 0: 1", "1 1: 1.5"], "{text}");
    }
    assert_eq!(
        models("Maximize\n 2 c + x\nBounds\n c = 1.5\n -1 <= x <= 0\nGenerals\n x\nEnd"),
        ["1.5 -1: 2", "1.5 0: 3"]
    );
    assert_eq!(models("Maximize\n x\nst\nLazy Constraints 2\n x <= 1\nBinaries\n x\nEnd"), ["0: 0", "1: 1"]);
    let pyomo =
        "ROWS\n N o\n E c\nCOLUMNS\n x o 3\n ONE_VAR_CONSTANT o 5 c 1\nRHS\n R c 1\nBOUNDS\n BV B x\nENDATA";
    assert_eq!(models(pyomo), ["0 1: 5", "1 1: 8"]);
    let only_in_bounds = "ROWS\n N o\nCOLUMNS\n x o 3\nBOUNDS\n BV B x\n FX B y 2\nENDATA";
    assert_eq!(models(only_in_bounds), ["0 2: 0", "1 2: 3"]);
    assert!(warnings(only_in_bounds)[0].contains("`y` has a bound, but is in no row"));
    let empty = "Minimize\n x\nBounds\n 5 <= x <= 3\nGenerals\n x\nEnd";
    assert!(models(empty).is_empty() && warnings(empty) == ["line 4: the bounds of `x` leave it no value"]);
    assert!(warnings(FIXED)[0].contains("read as binary"));
    assert!(warnings(&FIXED.replace("* a comment", "*SENSE:Maximize"))[0].contains("is maximised"));
}

#[test]
fn what_cannot_be_solved_exactly_is_refused_by_name() {
    assert_refused(&[
        ("Minimize\n x\nSubject To\n x + y >= 1\nBinaries\n x\nEnd", 4, "`y` is continuous"),
        ("Minimize\n x\nGenerals\n x\nEnd", 2, "`x` is unbounded"),
        ("Minimize\n x\nBounds\n x <= 1e30\nGenerals\n x\nEnd", 4, "`x` is unbounded"),
        ("Minimize\n x\nBounds\n x free\nGenerals\n x\nEnd", 4, "a lower bound"),
        ("Minimize\n x\nBounds\n x <= -1\nGenerals\n x\nEnd", 4, "solvers differ"),
        ("Minimize\n x\nBounds\n x <= 5\nBinaries\n x\nEnd", 4, "a bound outside 0 and 1"),
        (
            "Maximize\n x + 3\n bin\nSubject To\n x + bin <= 1\nBinaries\n x bin\nEnd",
            4,
            "called like a keyword",
        ),
        ("Minimize\n x\nBinaries\n x\n", 4, "cut off"),
        ("Minimize\n x + [ x ^ 2 ] / 2\nEnd", 2, "quadratic"),
        ("Minimize\n x\nst\n x >= 2 y\nEnd", 4, "left side"),
        ("Minimize\n x\nst\n 1 <= x >= 0\nEnd", 4, "two relations"),
        ("Minimize\n x + gen\nBinaries\nx\ngen\nEnd", 5, "a variable or a keyword"),
        ("Minimize\n x\nSOS\n s1: S1:: x:1\nEnd", 4, "no meaning"),
        ("Minimize\n x\nSemi-Continuous\n x\nEnd", 4, "`x`: semi-continuous"),
        ("ROWS\n N o\nCOLUMNS\n x o 1\nENDATA", 4, "`x` is continuous"),
        ("ROWS\n N o\nCOLUMNS\n x p 1\nENDATA", 4, "no row `p`"),
        ("ROWS\n N o\nCOLUMNS\n x o 1 o 2\nENDATA", 4, "two coefficients"),
        ("ROWS\n N o\nCOLUMNS\n x o 1\nBOUNDS\n UI b x 1\n UI b x 2\nENDATA", 7, "solvers differ"),
        ("ROWS\n N o\nCOLUMNS\n x o 1\nQUADOBJ\n x x 1\nENDATA", 5, "QUADOBJ"),
        ("ROWS\n N o\nCOLUMNS\n x o 1", 4, "cut off"),
        ("o0 1 1 0", 1, "from `o1`"),
        ("p gcnf 1 1 1\n1 0", 2, "a group"),
    ]);
}

#[test]
fn a_damaged_program_is_read_or_refused_by_name() {
    let mut rng = fastrand::Rng::with_seed(1);
    let lp = "Maximize\n o: 2 x[1] - y\nst\n c: x[1] = 1 -> -1 <= y <= 3\nBounds\n y <= 4\nBin\n x[1]\nGen\n y\nEnd\n";
    for index in 0..4000 {
        let mut text: Vec<_> = [lp, FIXED][index % 2].chars().collect();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..text.len());
            text[at] = rng.choice(text.iter().copied().chain("é:\n".chars()).collect::<Vec<_>>()).unwrap();
        }
        let loaded = crate::load(String::from_iter(text), &posse_problem::ReadOptions::default());
        assert!(loaded.err().is_none_or(|refusal| refusal.starts_with("input:")));
    }
}

#[test]
fn a_model_is_written_and_verified_in_the_files_variables() {
    assert_eq!(v_line(FIXED, &[false, false, true]), "v \"A B\"=0 N=2\n");
    let verdict = |output| check(&problem(FIXED), output).unwrap_or_else(|refusal| refusal);
    assert!(verdict("o 1\nv \"A B\"=0\nv N=2").contains("costs 1, as the last"));
    for (output, cause) in [
        ("v \"A B\"=1 N=2", "row on line 5"),
        ("v N=3", "cannot be 3"),
        ("v N=0.5", "cannot be 0.5"),
        ("v N=1", "no value to A B"),
    ] {
        assert!(verdict(output).contains(cause), "{}", verdict(output));
    }
}

#[test]
fn several_objectives_keep_their_costs_in_every_format() {
    let costs = |problem: &Problem| {
        let of = |point| Some(format!("{:?}", problem.split_cost(problem.evaluate(&point).ok()?)));
        Assignment::every(2).filter_map(of).collect::<Vec<_>>().join(" ")
    };
    let mcnf = problem("h 1 2 0\no3 0.5 -1 -2 0\n2 -1 0\no1 3 -2 0\n");
    let copies = [Format::Opb, Format::Wcnf].map(|format| problem(convert(&mcnf, format).unwrap()));
    for copy in copies.iter().chain([&mcnf]) {
        assert_eq!(costs(copy), "[2, 0, 0] [3, 0, 0] [5, 0, 0.5]");
    }
    assert!(convert(&mcnf, Format::Wbo).unwrap_err().to_string().contains("several objectives"));
    assert!(check(&mcnf, "o 5 0 0.5\nv 11").is_ok() && check(&mcnf, "o 5 0 1\nv 11").is_err());
}

#[test]
fn hard_constraints_keep_their_order_lines_and_names() {
    for (text, wanted) in [
        ("h 1 0\nh 2 0\n3 1 0\nh 1 2 <= 1\nc\nh -1 0\n", "1 2 4 6"),
        ("min: +1 a ;\n@both a <==> +1 b >= 1 ;\n+1 a\n>= 1 ;\n@x @y +1 b = 1 ;", "2@both 3 5@x"),
        ("p gcnf 2 3 2\n{0} 1 0\n{2} -1 2 0\n{2} -2 0\n", "2 3{2} 4{2}"),
        ("prefer p: a\nrequire a | b\n", "2"),
        ("p cnf 1 1\n1 0\n", ""),
        ("min\n n\nst\n r: 1 <= n <= 2\n n >= 1\nBounds\n 3 <= n <= 2\nGen\n n\nEnd", "4r 5"),
    ] {
        let problem = problem(text);
        let stated = problem
            .stated_constraints()
            .into_iter()
            .map(|it| format!("{}{}", it.line.unwrap(), it.name.unwrap_or_default()));
        assert_eq!(stated.collect::<Vec<_>>().join(" "), wanted);
    }
}

#[test]
fn the_preserved_variables_are_kept() {
    let problem = problem("preserved: c x2 c a ;\n+1 a +1 x2 >= 1 ;");
    let names = crate::names(&problem);
    let preserved: Vec<_> = problem.preserved.unwrap().iter().map(|lit| &*names[lit.var().index()]).collect();
    assert_eq!(preserved, ["c", "x2", "a"]);
}
