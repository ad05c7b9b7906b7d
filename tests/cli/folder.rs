//! An empty folder to tune in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

use posse_models::Records;

use crate::common::soft_clauses;
use crate::process::{POSSE, Run, command};

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with `count` small problems in three families under `in`.
    pub fn with_problems(count: u64) -> Self {
        let folder = Self::new();
        for seed in 0..count {
            folder.write(format!("in/family{}/{seed}.wcnf", seed % 3), &small(seed));
        }
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, text: &str) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn records(&self, name: &str) -> Records {
        Records::read(&self.path(name)).unwrap()
    }

    /// The runs in the files `names`, where one that was recorded twice counts twice.
    pub fn run_lines(&self, names: &[&str]) -> usize {
        names.iter().map(|name| self.read(name).matches("\n{\"run\":").count()).sum()
    }

    /// `posse` with `args`, to be run in this folder.
    pub fn command(&self, args: &str) -> Command {
        let mut command = command(POSSE, args);
        command.current_dir(&self.0);
        command
    }

    pub fn start(&self, args: &str) -> Child {
        self.command(args).spawn().unwrap()
    }

    pub fn run(&self, args: &str) -> Run {
        Run::of(self.start(args))
    }

    #[track_caller]
    pub fn succeed(&self, args: &str) -> Run {
        let run = self.run(args);
        assert_eq!(run.code, Some(0), "{run:?}");
        run
    }
}

/// Weighted Max-2-SAT that any complete strategy solves at once.
pub fn small(seed: u64) -> String {
    format!("h 1 2 3 0\n{}", soft_clauses::<2>(seed, 10, 40 + seed as i32, 3))
}
