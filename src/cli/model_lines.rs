//! Where `v` lines go. One that would flood a terminal is saved in a file instead.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use posse::Model;

use super::args::SolveArgs;

/// About a screen of text.
const MOST_BYTES_ON_TERMINAL: usize = 4000;

pub enum ModelLines {
    Omitted,
    Printed,
    /// It has the file for the long lines, once there has been one.
    Terminal(Option<(File, PathBuf)>),
}

impl ModelLines {
    pub fn new(args: &SolveArgs) -> Self {
        if args.no_model {
            Self::Omitted
        } else if args.full_model || !io::stdout().is_terminal() {
            Self::Printed
        } else {
            Self::Terminal(None)
        }
    }

    /// Writes the `v` line of `model` to `out`, or a comment that says where it is.
    pub fn write(&mut self, model: &Model, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Omitted => Ok(()),
            Self::Printed => model.write(out),
            Self::Terminal(file) => {
                let mut line = Vec::new();
                model.write(&mut line)?;
                // If saving fails, a flooded terminal is better than a lost model.
                match (line.len() > MOST_BYTES_ON_TERMINAL).then(|| save(&line, file)) {
                    Some(Ok(path)) => {
                        writeln!(out, "c the v line has {} bytes, so it is in {path}", line.len())
                    }
                    None | Some(Err(_)) => out.write_all(&line),
                }
            }
        }
    }
}

/// Appends `line` to the file, which it creates if need be, and returns the path.
fn save(line: &[u8], file: &mut Option<(File, PathBuf)>) -> io::Result<String> {
    let (file, path) = match file {
        Some(file) => file,
        None => {
            file.insert(tempfile::Builder::new().prefix("posse-model-").suffix(".txt").tempfile()?.keep()?)
        }
    };
    file.write_all(line).map(|()| path.display().to_string())
}
