//! One seed's case and configurations, from the draw to the report of a fault.

use std::fmt::Write as _;
use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::answer::Answer;
use crate::case::Case;
use crate::configuration::Configuration;
use crate::generate;
use crate::judge::{Fault, judge};
use crate::shrink::shrink;

const CONFIGURATIONS: usize = 3;
/// Declining is cheap, so a configuration that declines is replaced, up to so many times.
const SUBSTITUTES: usize = 3;
/// A fault may depend on timing, so a smaller case gets several chances to show it.
const ATTEMPTS: usize = 3;
const SHRINKING_TIME: Duration = Duration::from_secs(60);

/// The number of complete answers, or the report of a fault. `solve` is [`Answer::of`], unless a fault
/// is planted.
pub fn run(seed: u64, solve: impl Fn(&Configuration, &Case) -> Answer) -> Result<usize, String> {
    let mut rng = Rng::with_seed(seed);
    let case = generate::case(&mut rng);
    let (mut configurations, mut answers, mut declined) = (Vec::new(), Vec::new(), 0);
    while answers.len() < CONFIGURATIONS + declined.min(SUBSTITUTES) {
        let configuration = Configuration::draw(&case, &mut rng);
        let answer = solve(&configuration, &case);
        declined += usize::from(answer.has_decliner && !answer.is_complete(&case));
        configurations.push(configuration);
        answers.push(answer);
    }
    let Some((_, fault)) = judge(&case, &answers) else {
        return Ok(answers.iter().filter(|answer| answer.is_complete(&case)).count());
    };
    let start = Instant::now();
    let small = shrink(case, |smaller| {
        let attempts = (0..ATTEMPTS).take_while(|_| start.elapsed() < SHRINKING_TIME);
        let mut rounds =
            attempts.map(|_| configurations.iter().map(|it| solve(it, smaller)).collect::<Vec<_>>());
        let faulty = rounds.find(|round| judge(smaller, round).is_some_and(|(_, found)| found == fault));
        faulty.map(|round| answers = round).is_some()
    });
    Err(report(seed, fault, &small, &configurations, &answers))
}

fn report(
    seed: u64,
    fault: Fault,
    case: &Case,
    configurations: &[Configuration],
    answers: &[Answer],
) -> String {
    let culprit = judge(case, answers).map(|(place, _)| place);
    let mut text = format!("{fault:?} with POSSE_FUZZ_SEED={seed} POSSE_FUZZ_CASES=1\n");
    for (place, (configuration, answer)) in configurations.iter().zip(answers).enumerate() {
        let mark = if culprit == Some(place) { "at fault: " } else { "" };
        writeln!(text, "{mark}{configuration}\n    {answer:?}").unwrap();
    }
    format!("{text}The problem, shrunk, as {}:\n{case}", case.format.name())
}
