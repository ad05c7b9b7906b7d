//! `posse explain`.

use std::io::{self, BufWriter, Write};
use std::mem::ManuallyDrop;
use std::num::NonZeroU64;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use posse::{Decimal, Event, ExplainOptions, Explanation, Question, Rule, Solver, Status};
use serde::Serialize;
use serde_json::value::RawValue;

use super::args::{InputArgs, LimitArgs};
use super::json::{Literals, number};
use super::solve::{exit_code, status_words};
use super::{Failure, stop};

#[derive(Args)]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag")]
pub struct ExplainArgs {
    /// The problem, plain or compressed; - is standard input
    file: PathBuf,
    /// Seek a conflict of the least weight
    #[arg(long, group = "question")]
    cheapest: bool,
    /// Print every minimal conflict
    #[arg(long, group = "question")]
    all: bool,
    /// Seek the rules of the least weight without which the others can hold
    #[arg(long, group = "question")]
    drop: bool,
    /// With --all: stop after N conflicts
    #[arg(long, value_name = "N", requires = "all", conflicts_with_all = ["cheapest", "drop"])]
    limit: Option<NonZeroU64>,
    /// The constraints with one label are one rule, and those without a label always hold [default for GCNF]
    #[arg(long)]
    groups: bool,
    /// The weight of the rules with this name, such as @cover=5 [default: 1]
    #[arg(long, value_name = "NAME=WEIGHT", value_parser = named_weight)]
    weight: Vec<(String, Decimal)>,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    input: InputArgs,
    /// Print one JSON object in place of the lines
    #[arg(long)]
    json: bool,
    /// Exit 0 for any answer
    #[arg(long)]
    exit_zero: bool,
}

fn named_weight(text: &str) -> Result<(String, Decimal), &'static str> {
    let parsed = text.rsplit_once('=').and_then(|(name, weight)| Some((name.into(), weight.parse().ok()?)));
    parsed.ok_or("expected a name, `=` and a number")
}

impl ExplainArgs {
    fn options(&self) -> ExplainOptions {
        let flags = [
            (self.cheapest, Question::CheapestConflict),
            (self.all, Question::AllConflicts),
            (self.drop, Question::CheapestCorrection),
        ];
        let options = ExplainOptions::new(
            flags.into_iter().find(|flag| flag.0).map_or(Question::Conflict, |flag| flag.1),
        );
        let options = if self.groups { options.groups(true) } else { options };
        self.weight.iter().fold(options, |options, (name, weight)| options.weight(name, weight.clone()))
    }
}

pub fn run(args: &ExplainArgs) -> Result<ExitCode, Failure> {
    let start = Instant::now();
    let options = args.limit.into_iter().fold(args.limits.options(start), posse::Options::limit);
    let mut solver = ManuallyDrop::new(Solver::new(options));
    let interrupter = solver.interrupter();
    stop::watch_signals(&interrupter);
    stop::watch_output(&interrupter);
    let (mut out, mut output) = (BufWriter::new(io::stdout()), Ok(()));
    let (mut explanation, mut conflicts, mut warnings) = (Explanation::default(), Vec::new(), Vec::new());
    if let Some(problem) = solver.read(&args.file, &args.input.read_options()?)?.map(ManuallyDrop::new) {
        warnings.extend_from_slice(problem.warnings());
        if problem.hard_constraints() == 0 {
            warnings
                .push("there are no hard constraints; the clauses of CNF are hard with --problem sat".into());
        }
        explanation = solver.explain(&problem, &args.options(), |event| match event {
            Event::Conflict(rules) => {
                conflicts.push(positions(rules));
                if !args.json && output.is_ok() {
                    output = print_rules(&mut out, &format!("conflict {}", conflicts.len()), rules);
                }
            }
            Event::Notice(notice) => warnings.push(notice.into()),
            _ => {}
        })?;
        output?;
    }
    if args.json {
        print_json(&mut out, args, &explanation, &conflicts, &warnings, start)?;
    } else {
        warnings.iter().try_for_each(|warning| writeln!(out, "c warning: {warning}"))?;
        print_lines(&mut out, args, &explanation, conflicts.len())?;
    }
    out.flush()?;
    Ok(ExitCode::from(if args.exit_zero { 0 } else { exit_code(explanation.status) }))
}

/// The positions of all constraints in `rules`.
fn positions(rules: &[Rule]) -> Vec<usize> {
    let mut positions: Vec<_> = rules.iter().flat_map(|rule| rule.constraints.iter().copied()).collect();
    positions.sort_unstable();
    positions
}

fn print_rules(out: &mut impl Write, title: &str, rules: &[Rule]) -> io::Result<()> {
    let weight: Decimal = rules.iter().map(|rule| rule.weight.clone()).sum();
    writeln!(
        out,
        "c {title}: {} rule{} of weight {weight}",
        rules.len(),
        if rules.len() == 1 { "" } else { "s" }
    )?;
    if rules.is_empty() {
        writeln!(out, "c the constraints outside the rules, with any top, cannot hold")?;
    }
    for Rule { name, line, constraints, .. } in rules {
        let name = name.as_ref().map(|name| format!(" {name}")).unwrap_or_default();
        let size = if constraints.len() > 1 {
            format!(" ({} constraints)", constraints.len())
        } else {
            String::new()
        };
        writeln!(out, "r line {}{name}{size}", line.unwrap_or_default())?;
    }
    out.flush()
}

fn print_lines(
    out: &mut impl Write,
    args: &ExplainArgs,
    explanation: &Explanation,
    listed: usize,
) -> io::Result<()> {
    let Explanation { status, rules, is_minimal, is_complete, model, .. } = explanation;
    writeln!(out, "s {}", status_words(*status))?;
    let title = match (args.drop, is_complete, is_minimal) {
        (true, true, _) => "a cheapest set to drop",
        (true, false, _) => "the cheapest set to drop so far, not proved to be cheapest",
        (false, _, false) => "the smallest conflict so far, not proved to be minimal",
        (false, true, _) if args.cheapest => "a cheapest conflict",
        (false, false, _) if args.cheapest => {
            "the cheapest minimal conflict so far, not proved to be cheapest"
        }
        (false, ..) => "a minimal conflict",
    };
    match rules {
        _ if *status == Status::Satisfiable => writeln!(out, "c the hard constraints can hold together")?,
        _ if listed > 0 => writeln!(
            out,
            "c minimal conflicts: {listed}; the list is {}complete",
            if *is_complete { "" } else { "in" }
        )?,
        Some(rules) => print_rules(out, title, rules)?,
        None if *is_complete => {
            writeln!(out, "c no set of rules helps: the other constraints, with any top, cannot hold")?;
        }
        None => writeln!(out, "c the run has ended before it was known whether there is a conflict")?,
    }
    model.iter().try_for_each(|model| model.write(&mut *out))
}

#[derive(Serialize)]
struct Answer<'a> {
    status: &'static str,
    conflict: Option<Vec<usize>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    drop: Option<Vec<usize>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    conflicts: Option<&'a [Vec<usize>]>,
    rules: Option<Vec<RuleObject<'a>>>,
    cost: Option<Box<RawValue>>,
    minimal: bool,
    complete: bool,
    model: Option<Literals<'a>>,
    seconds: f64,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct RuleObject<'a> {
    name: Option<&'a str>,
    line: Option<u64>,
    constraints: &'a [usize],
}

fn print_json<'a>(
    out: &mut impl Write,
    args: &ExplainArgs,
    explanation: &'a Explanation,
    conflicts: &[Vec<usize>],
    warnings: &[String],
    start: Instant,
) -> io::Result<()> {
    let rules = explanation.rules.as_deref();
    let object = |rule: &'a Rule| RuleObject {
        name: rule.name.as_deref(),
        line: rule.line,
        constraints: &rule.constraints,
    };
    let answer = Answer {
        status: status_words(explanation.status),
        conflict: rules.filter(|_| !args.drop).map(positions),
        drop: rules.filter(|_| args.drop).map(positions),
        conflicts: args.all.then_some(conflicts),
        rules: rules.map(|rules| rules.iter().map(object).collect()),
        cost: number(explanation.cost().as_ref()),
        minimal: explanation.is_minimal,
        complete: explanation.is_complete,
        model: explanation.model.as_ref().map(Literals),
        seconds: start.elapsed().as_secs_f64(),
        warnings,
    };
    serde_json::to_writer(&mut *out, &answer)?;
    writeln!(out)
}
