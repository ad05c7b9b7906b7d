//! The competitions' `c`, `o`, `s` and `v` lines.

use std::io::{self, BufWriter, Stdout, Write};
use std::time::{Duration, Instant};

use posse::{Decimal, Event, List, Model, Outcome, Problem, Progress, Status, Step, WorkerReport};

use super::model_lines::ModelLines;
use super::solve::{Printer, status_words};

const BOUND_INTERVAL: Duration = Duration::from_millis(500);

/// Prints each line as soon as it is known.
pub struct Protocol {
    out: BufWriter<Stdout>,
    is_maximised: bool,
    has_answered: bool,
    /// The proven bound that was printed last, and when.
    bound: Option<(Decimal, Instant)>,
    models: ModelLines,
    /// The time that had passed when the search began.
    offset: Duration,
    /// The cost of the step that was printed last, and when that was.
    step: Option<(Option<Decimal>, Instant)>,
    /// A later step that is not printed yet.
    withheld_step: Option<Step>,
}

impl Protocol {
    pub fn new(models: ModelLines) -> Self {
        Self {
            out: BufWriter::new(io::stdout()),
            is_maximised: false,
            has_answered: false,
            bound: None,
            models,
            offset: Duration::ZERO,
            step: None,
            withheld_step: None,
        }
    }

    /// Prints the withheld step, unless it has only moved the bound and the last is less than `interval` old.
    fn step(&mut self, interval: Duration) -> io::Result<()> {
        let is_due = |step: &mut Step| {
            self.step.as_ref().is_none_or(|(cost, when)| *cost != step.cost || when.elapsed() >= interval)
        };
        let Some(step) = self.withheld_step.take_if(is_due) else { return Ok(()) };
        let [cost, bound] =
            [&step.cost, &step.bound].map(|number| number.as_ref().map_or("?".into(), Decimal::to_string));
        let seconds = (self.offset + step.time).as_secs_f64();
        writeln!(self.out, "c at {seconds:.2} s: cost {cost}, bound {bound}, by {}", step.worker)?;
        self.step = Some((step.cost, Instant::now()));
        Ok(())
    }

    /// Prints the proven bound if it is new, and the last is at least `interval` old.
    fn bound(&mut self, progress: &Progress, interval: Duration) -> io::Result<()> {
        let (label, bound) =
            if self.is_maximised { ("UB", &progress.upper_bound) } else { ("LB", &progress.lower_bound) };
        let Some(bound) = bound else { return Ok(()) };
        if self.bound.as_ref().is_some_and(|(last, when)| last == bound || when.elapsed() < interval) {
            return Ok(());
        }
        self.bound = Some((bound.clone(), Instant::now()));
        writeln!(self.out, "c {label} {bound}")
    }

    /// Prints the `s` line, unless it is out already, and the model.
    fn answer(&mut self, status: Status, model: Option<&Model>) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_answered, true) {
            writeln!(self.out, "s {}", status_words(status))?;
        }
        let Some(model) = model else { return Ok(()) };
        self.models.write(model, &mut self.out)?;
        match model.violated_preferences() {
            Some(names) => writeln!(self.out, "{}", [&["c violated:"], &names[..]].concat().join(" ")),
            None => Ok(()),
        }
    }

    fn table(&mut self, workers: &[WorkerReport]) -> io::Result<()> {
        let Some(width) = workers.iter().map(|worker| worker.strategy.len().max(6)).max() else {
            return Ok(());
        };
        writeln!(self.out, "c {:width$}  seconds solutions  bounds    sent received  state", "worker")?;
        for WorkerReport { strategy, activity, time, solutions, bounds, exported, imported, .. } in workers {
            let seconds = time.as_secs_f64();
            writeln!(
                self.out,
                "c {strategy:width$} {seconds:8.2} {solutions:9} {bounds:7} {exported:7} {imported:8}  {activity}"
            )?;
        }
        Ok(())
    }
}

impl Printer for Protocol {
    fn start(&mut self, problem: &Problem, elapsed: Duration) -> io::Result<()> {
        (self.is_maximised, self.offset) = (problem.is_maximised(), elapsed);
        writeln!(self.out, "c Posse {}", env!("CARGO_PKG_VERSION"))?;
        for warning in problem.warnings() {
            writeln!(self.out, "c warning: {warning}")?;
        }
        self.out.flush()
    }

    fn event(&mut self, event: &Event) -> io::Result<()> {
        match event {
            Event::Improved(cost) => writeln!(self.out, "o {cost}")?,
            Event::ImprovedCosts(costs) => {
                writeln!(
                    self.out,
                    "o {}",
                    costs.iter().map(Decimal::to_string).collect::<Vec<_>>().join(" ")
                )?;
            }
            Event::Step(step) => {
                self.withheld_step = Some(Step::clone(step));
                self.step(BOUND_INTERVAL)?;
            }
            Event::Listed(model, status) => self.answer(*status, Some(model))?,
            Event::Progress(progress) => {
                self.step(BOUND_INTERVAL)?;
                self.bound(progress, BOUND_INTERVAL)?;
            }
            Event::Notice(text) | Event::Remark(text) => writeln!(self.out, "c {text}")?,
            _ => {}
        }
        self.out.flush()
    }

    fn finish(&mut self, outcome: &Outcome, elapsed: Duration) -> io::Result<()> {
        self.step(Duration::ZERO)?;
        self.bound(&outcome.progress, Duration::ZERO)?;
        self.table(&outcome.progress.workers)?;
        writeln!(self.out, "c {:.2} seconds", elapsed.as_secs_f64())?;
        if !self.has_answered {
            self.answer(outcome.status, outcome.model.as_ref())?;
        }
        if let Some(List { count, is_complete, .. }) = outcome.list {
            let (plural, state) =
                (if count == 1 { "" } else { "s" }, if is_complete { "complete" } else { "incomplete" });
            writeln!(self.out, "c {count} optimal model{plural}; the list is {state}")?;
        }
        self.out.flush()
    }
}
