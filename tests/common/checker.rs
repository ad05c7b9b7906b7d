//! Runs the proof checker VeriPB, which `make test` installs under `target/tools`.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

/// A temporary folder for a problem in its plain form and its certificate.
pub struct Files {
    folder: TempDir,
    pub problem: PathBuf,
    pub proof: PathBuf,
}

impl Files {
    /// The checker goes by the `suffix` of the problem.
    pub fn new(suffix: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (problem, proof) =
            (folder.path().join(format!("plain.{suffix}")), folder.path().join("proof.pbp"));
        Self { folder, problem, proof }
    }

    /// Panics unless the checker comes to the verdict that is `expected`. The files are then kept.
    pub fn require(self, expected: &str, context: &dyn Display) {
        let verdict = verdict(&self.problem, &self.proof);
        let keep = || self.folder.keep();
        assert_eq!(verdict.as_deref(), Ok(expected), "{context}; the files are in {}", keep().display());
    }
}

/// What follows `s VERIFIED`. The error is all the output, if that line is missing or there is a warning.
pub fn verdict(problem: &Path, proof: &Path) -> Result<String, String> {
    let folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    let program = folders.map(|folder| folder.join("target/tools/bin/veripb")).find(|path| path.exists());
    let output = Command::new(program.expect("`make checker` installs VeriPB"))
        .arg(problem)
        .arg(proof)
        .output()
        .unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    let verdict = text.lines().find_map(|line| line.strip_prefix("s VERIFIED "));
    let is_clean = output.status.success() && !text.to_lowercase().contains("warning");
    verdict.filter(|_| is_clean).map(str::to_owned).ok_or(text)
}

/// The verdict on a problem with costs. A bound that is `None` is infinite.
pub fn bounds(lower: Option<impl Display>, upper: Option<impl Display>) -> String {
    let (lower, upper) = (lower.map(|it| it.to_string()), upper.map(|it| it.to_string()));
    format!("BOUNDS {} <= obj <= {}", lower.as_deref().unwrap_or("INF"), upper.as_deref().unwrap_or("INF"))
}
