//! The strategy `mip`, in builds with HiGHS and without.

use crate::run;

#[test]
#[cfg(not(feature = "mip"))]
fn a_build_without_highs_says_how_to_get_it() {
    run("- --strategy oll,mip", "").assert_fails(2, "--features mip");
}

/// A double cannot tell 2^53 from the next number.
#[test]
#[cfg(feature = "mip")]
fn a_difference_of_one_counts_at_any_size() {
    for (bits, is_taken) in [(20, true), (36, true), (45, true), (53, false), (70, false)] {
        let large = 1_i128 << bits;
        let (above, far_above) = (large + 1, large + 2);
        let in_costs = format!("min: {above} a +{large} b +{far_above} c ;\n+1 a +1 b +1 c >= 1 ;\n");
        let in_row =
            format!("min: 1 a +2 b +4 c ;\n+{large} a +{above} b +{far_above} c = {} ;\n", 2 * above);
        for (text, optimum) in [(in_costs, large), (in_row, 5)] {
            let alone = run("- --no-presolve --strategy mip", &text);
            if is_taken {
                assert_eq!(alone.answer(), (30, "OPTIMUM FOUND", Some(&*optimum.to_string())));
            } else {
                alone.assert_fails(1, "too large for floating point");
            }
        }
    }
}

#[test]
#[cfg(all(feature = "mip", unix))]
fn a_signal_gets_the_model_out_while_highs_runs() {
    use crate::process::{Running, file_with, start};

    // A market split that pays for each unit off the mark. Branch and cut has models at once, and no proof.
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut costs, mut rows) = (Vec::new(), Vec::new());
    for row in 0..7 {
        rows.extend((0..60).map(|item| format!("+{} x{item}", rng.u8(1..100))));
        for (bit, weight) in (0..11).map(|bit| (bit, 1 << bit)) {
            costs.push(format!("+{weight} over{row}_{bit} +{weight} under{row}_{bit}"));
            rows.push(format!("-{weight} over{row}_{bit} +{weight} under{row}_{bit}"));
        }
        rows.push("= 1500 ;\n".into());
    }
    let (_file, path) = file_with(&format!("min: {} ;\n{}", costs.join(" "), rows.join(" ")));
    let child = start(&format!("{path} --no-presolve --strategy mip --threads 2"));
    let stopped = Running::until_first_model(child).stop(rustix::process::Signal::TERM);
    assert!(matches!(stopped.answer(), (10, "SATISFIABLE", Some(_))) && stopped.err.is_empty());
    assert!(stopped.out.contains("branch and cut"), "{stopped:?}");
    stopped.assert_has_model_of(&path);
}
