//! Makes a faulty case small.

use crate::case::Case;

/// Drops lines, then terms, then the literals of products, for as long as the fault `persists`.
pub fn shrink(mut case: Case, mut persists: impl FnMut(&Case) -> bool) -> Case {
    loop {
        let before = case.to_string();
        thin(&mut case, |case| &mut case.lines, &mut persists);
        for line in 0..case.lines.len() {
            thin(&mut case, |case| &mut case.lines[line].terms, &mut persists);
            for term in 0..case.lines[line].terms.len() {
                thin(&mut case, |case| &mut case.lines[line].terms[term].literals, &mut persists);
            }
        }
        if case.to_string() == before {
            return case;
        }
    }
}

/// Drops ever shorter runs of one `list` in `case`, but never all of it.
fn thin<T>(
    case: &mut Case,
    list: impl Fn(&mut Case) -> &mut Vec<T>,
    persists: &mut impl FnMut(&Case) -> bool,
) {
    let mut run = list(case).len() / 2;
    while run > 0 {
        let mut start = 0;
        while start + run <= list(case).len() && run < list(case).len() {
            let mut smaller = case.clone();
            list(&mut smaller).drain(start..start + run);
            if persists(&smaller) {
                *case = smaller;
            } else {
                start += run;
            }
        }
        run /= 2;
    }
}
