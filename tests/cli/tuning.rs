//! `posse tune train` and `posse tune report`.

use std::process::Command;

use posse_models::{ProblemRecord, Reached, Records, Run as Record, Status};

use crate::Run;
use crate::folder::{Folder, small};

/// If this environment variable is set, the browser test fails instead of being skipped without a browser.
const BROWSER_REQUIRED: &str = "POSSE_TEST_BROWSER";
const MARKUP: &str = r#"</title></svg><img src=x onerror="document.title='run'">&amp;<script>1</script>"#;
const FILE_NAMES: [&str; 2] = ["<script>alert(1).wcnf", "=cmd|' x'!A1.wcnf"];

/// Twelve families, in which the feature `vars` tells which of two strategies succeeds.
fn separable(names: &str) -> Records {
    let mut records = Records::default();
    for number in 0..120 {
        let (family, is_large) = (format!("{names}{}", number % 12), number % 3 == 0);
        let run = |strategy: &str, wins| {
            let (status, seconds) = if wins { (Status::Optimal, 1.0) } else { (Status::Timeout, 10.0) };
            let solution = Some(Reached { value: 7.into(), seconds });
            Record { solution, ..Record::new(strategy, status, seconds, 10.0) }
        };
        records.add_problem(ProblemRecord {
            path: format!("{family}/{number}.wcnf"),
            family,
            fingerprint: number.to_string(),
            features: [("vars".into(), f64::from(number + if is_large { 100_000 } else { 10 }))].into(),
            runs: vec![run("oll", !is_large), run(&format!("linear{names}"), is_large)],
            ..ProblemRecord::default()
        });
    }
    records
}

/// The text between `start` and the next `end`.
#[track_caller]
fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).and_then(|(_, rest)| rest.split_once(end)).expect(start).0
}

/// The cells of the row for `name` in the section `id`.
fn row<'a>(page: &'a str, id: &str, name: &str) -> Vec<&'a str> {
    let section = between(page, &format!("<section id=\"{id}\">"), "</section>");
    let cells = between(section, &format!("\"row\">{name}</th>"), "</tr>").split("<td").skip(1);
    cells.map(|cell| between(cell, ">", "<")).collect()
}

#[test]
fn collect_train_report_and_solve_work_together() {
    let folder = Folder::with_problems(10);
    folder.succeed("tune collect in --out runs --time-limit 0.05");
    let training = folder.succeed("tune train runs --out model");
    assert!(training.out.contains("fixed plan"), "{training:?}");
    folder.succeed("tune report runs --model model --out report.html");
    let page = folder.read("report.html");
    assert!(page.contains("not cross-validated") && !page.contains("id=\"disagreements\""));
    assert_eq!(row(&page, "families", "family0")[..2], ["4", "4"]);
    let solved = folder.run("in/family0/0.wcnf --model model");
    let optimum = folder
        .records("runs")
        .problems()
        .iter()
        .find(|it| it.path == "family0/0.wcnf")
        .map(|it| it.best_solution().unwrap().to_string());
    assert_eq!(solved.answer(), (30, "OPTIMUM FOUND", optimum.as_deref()));
}

#[test]
fn the_report_has_the_figures_that_the_records_imply() {
    let folder = Folder::new();
    separable("").write(&folder.path("runs")).unwrap();
    assert!(folder.succeed("tune train runs --out model").out.contains("per-file best"));
    folder.succeed("tune report runs --threads 1 --out report.html");
    let page = folder.read("report.html");
    // PAR2 is (80 + 40 * 20) / 120 for oll, (40 + 80 * 20) / 120 for linear, and 1 for the two together.
    assert_eq!(row(&page, "strategies", "oll"), ["80", "0", "0", "0", "7.33 s", "80", "80", "+12.7 s"]);
    assert_eq!(row(&page, "strategies", "linear"), ["40", "0", "0", "0", "13.7 s", "40", "40", "+6.33 s"]);
    assert_eq!(row(&page, "families", "3"), ["10", "10", "10", "0", "10", "linear"]);
    assert_eq!(row(&page, "features", "vars"), ["100.0%"]);
    // The built-in model cannot know which of the two strategies wins here, so it divides its thread.
    let saved: f64 = between(&page, "built-in, 1 thread</h3><b>", "% less time").parse().unwrap();
    assert!(saved > 10.0 && page.contains(", cross-validated"), "{saved}");
    folder.succeed("tune report runs --threads 4 --out report.html");
    assert!(folder.read("report.html").contains("Tuned model against built-in, 4 threads"));
}

#[test]
fn bad_records_and_dangerous_output_paths_are_refused() {
    let folder = Folder::with_problems(1);
    Records::default().write(&folder.path("empty")).unwrap();
    for command in ["train", "report"] {
        folder.run(&format!("tune {command} in/family0/0.wcnf --out out")).assert_fails(1, "0.wcnf:1:");
        folder.run(&format!("tune {command} empty --out out")).assert_fails(1, "run");
        folder.run(&format!("tune {command} empty --out ./empty")).assert_fails(2, "would replace");
        folder
            .run(&format!("tune {command} absent --out empty"))
            .assert_fails(2, "would replace the run records");
    }
    folder.run("tune report empty --model absent --out out").assert_fails(1, "absent");
    assert!(!folder.path("out").exists());
}

/// The DOM of the file `name` as a headless browser renders it, or `None` if no browser is installed.
fn rendered(folder: &Folder, name: &str) -> Option<String> {
    let is_installed = |program: &&str| {
        Command::new(program).arg("--version").output().is_ok_and(|run| run.status.success())
    };
    let mut browser =
        Command::new(["chromium", "chromium-browser", "google-chrome"].into_iter().find(is_installed)?);
    browser.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]);
    browser.args(["--disable-background-networking", "--disable-component-update", "--timeout=60000"]);
    // Chromium does not start as root with its sandbox.
    #[cfg(unix)]
    browser.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
    browser.arg(format!("--user-data-dir={}", folder.path("profile").display()));
    let output = browser.arg("--dump-dom").arg(folder.path(name)).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    Some(String::from_utf8(output.stdout).unwrap())
}

#[test]
#[cfg_attr(not(unix), ignore = "the file names are not allowed")]
fn a_browser_shows_names_with_markup_as_text() {
    let (folder, mut records) = (Folder::new(), separable(MARKUP));
    let solution = Some(Reached { value: 5.into(), seconds: 1.0 });
    let note = Some(MARKUP.into());
    records.add_run("1", Record { solution, note, ..Record::new("msu3", Status::Crashed, 1.0, 10.0) });
    records.write(&folder.path("runs")).unwrap();
    for (seed, name) in (0..).zip(FILE_NAMES) {
        folder.write(format!("in/{name}"), &small(seed));
    }
    folder.succeed("tune collect in --out collected --strategy oll");
    let Run { err, .. } = folder.succeed("tune report runs collected --out report.html");
    assert!(err.contains("STRATEGIES DISAGREE"));
    let Some(dom) = rendered(&folder, "report.html") else {
        assert!(
            std::env::var_os(BROWSER_REQUIRED).is_none(),
            "{BROWSER_REQUIRED} is set, but there is no Chromium"
        );
        // Written directly, because the test harness hides what a passing test prints.
        _ = std::io::Write::write_all(
            &mut std::io::stderr(),
            b"skipped the browser test: no Chromium on PATH\n",
        );
        return;
    };
    let as_text = |name: &str| name.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let text = as_text(MARKUP);
    assert!(!dom.contains("<img") && !dom.contains("<script"));
    assert_eq!(between(&dom, "<title>", "</title>"), "Posse tuning report");
    assert_eq!(between(&dom, "<section id=\"", "\""), "disagreements");
    for id in ["disagreements", "cactus", "strategies", "scatter", "families", "trouble", "files"] {
        assert!(between(&dom, &format!("<section id=\"{id}\">"), "</section>").contains(&text), "{id}");
    }
    assert_eq!(row(&dom, "files", &format!("{text}2/2.wcnf")), ["optimal", "7", "oll", "1.00 s", "1"]);
    for name in FILE_NAMES {
        assert_eq!(row(&dom, "files", &format!("in/{}", as_text(name)))[0], "optimal");
    }
    // There are lines for three strategies, the plan and the per-file best, and three scatter plots of 122 files.
    assert_eq!((dom.matches("<path class=\"line\"").count(), dom.matches("<circle").count()), (5, 3 * 122));
}
