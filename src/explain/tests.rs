//! Explanations of seeded random problems, against brute force.

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;
use posse_problem::Assignment;

use super::{ConflictSearch, ExplainOptions, Question, Rule, Rules};
use crate::tests::seeds;
use crate::{Decimal, Event, IncrementalSolver, Options, Problem, ReadOptions, Solver, Status};

const VARS: usize = 5;

/// A WBO or OPB file whose hard constraints are in labelled groups, or have no label.
struct Case {
    head: String,
    /// The group and the text of each hard constraint.
    lines: Vec<(Option<usize>, String)>,
    by_groups: bool,
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let lit = |rng: &mut Rng| format!("{}x{}", ["", "~"][rng.usize(..2)], rng.usize(1..=VARS));
        let constraint = |rng: &mut Rng| {
            if rng.u8(..10) < 6 {
                (0..rng.usize(1..=2)).fold(String::new(), |text, _| format!("{text}+1 {} ", lit(rng)))
                    + ">= 1"
            } else {
                let sum =
                    (0..3).fold(String::new(), |text, _| format!("{text}+{} {} ", rng.u8(1..4), lit(rng)));
                format!("{sum}{} {}", [">=", "<=", "=", "!="][rng.usize(..4)], rng.u8(1..5))
            }
        };
        // The first line gives all variables their places, in every subset of the other lines.
        let all = (1..=VARS).fold(String::new(), |text, var| format!("{text}+1 x{var} "));
        let head = match seed % 3 {
            0 => format!("soft: 3 ;\n[2] {all}>= 3 ;\n[1] {} ;\n", constraint(&mut rng)),
            _ => format!("min: {all};\n"),
        };
        let line = |_| {
            let arrow = if rng.u8(..8) == 0 { format!("{} <==> ", lit(&mut rng)) } else { String::new() };
            ((rng.u8(..6) > 0).then(|| rng.usize(..7)), arrow + &constraint(&mut rng))
        };
        Self { head, lines: (0..9).map(line).collect(), by_groups: seed.is_multiple_of(2) }
    }

    fn problem(&self, is_kept: impl Fn(usize) -> bool) -> Problem {
        let mut text = self.head.clone();
        for (_, (group, line)) in self.lines.iter().enumerate().filter(|&(position, _)| is_kept(position)) {
            writeln!(text, "{} {line} ;", group.map(|group| format!("@g{group}")).unwrap_or_default())
                .unwrap();
        }
        Problem::from_reader(text.as_bytes(), "case", &ReadOptions::new()).unwrap()
    }

    fn options(&self, question: Question) -> ExplainOptions {
        let groups = self.lines.iter().filter_map(|line| line.0);
        let options = ExplainOptions::new(question).groups(self.by_groups);
        groups.fold(options, |options, group| options.weight(&format!("@g{group}"), 1 + group * group % 5))
    }

    /// For each assignment that meets the top, the positions of the constraints that it violates, as bits.
    fn violations(&self) -> Vec<u32> {
        let (none, each) = (
            self.problem(|_| false),
            (0..self.lines.len()).map(|kept| self.problem(|position| position == kept)),
        );
        let each: Vec<_> = each.collect();
        let bits = |point: Assignment| {
            (0..).zip(&each).map(|(bit, one)| u32::from(one.stated.evaluate(&point).is_err()) << bit).sum()
        };
        Assignment::every(VARS).filter(|point| none.stated.evaluate(point).is_ok()).map(bits).collect()
    }
}

fn bits<'a>(rules: impl IntoIterator<Item = &'a Rule>) -> u32 {
    rules.into_iter().flat_map(|rule| &rule.constraints).map(|position| 1 << position).sum()
}

#[test]
fn every_question_has_the_answer_of_brute_force() {
    let (mut infeasible, mut with_several) = (0, 0);
    for seed in seeds(150) {
        let case = Case::new(seed);
        let (problem, violations) = (case.problem(|_| true), case.violations());
        let rules = case.options(Question::Conflict).rules(&problem.stated).unwrap();
        let others = ((1 << case.lines.len()) - 1) & !bits(&rules);
        let holds = |set: u32| violations.iter().any(|violated| violated & (set | others) == 0);
        let subsets = (0..1_u32 << rules.len()).map(|mask| {
            rules.iter().zip(0..).filter(move |(_, bit)| mask >> bit & 1 == 1).map(|(rule, _)| rule)
        });
        let is_conflict = |subset: &Vec<&Rule>| {
            let set = bits(subset.iter().copied());
            !holds(set) && subset.iter().all(|&rule| holds(set & !bits([rule])))
        };
        let cost = |subset: &Vec<&Rule>| subset.iter().map(|rule| rule.weight.clone()).sum::<Decimal>();
        let subsets: Vec<Vec<_>> = subsets.map(Iterator::collect).collect();
        let conflicts: BTreeSet<_> =
            subsets.iter().filter(|it| is_conflict(it)).map(|it| bits(it.iter().copied())).collect();
        infeasible += usize::from(!conflicts.is_empty());
        with_several += usize::from(conflicts.len() > 2);

        let options = Options::new().threads(1).seed(seed).deterministic(seed % 5 == 0);
        let (mut solver, mut listed) = (Solver::new(options.clone()), Vec::new());
        let mut ask = |question| {
            let listener = |event: Event| {
                listed.extend(if let Event::Conflict(rules) = event { Some(bits(rules)) } else { None });
            };
            let answer = solver.explain(&problem, &case.options(question), listener).unwrap();
            assert!(
                answer.is_complete && (answer.status == Status::Satisfiable) == conflicts.is_empty(),
                "seed {seed}"
            );
            answer
        };
        let [cheapest, _, correction] =
            [Question::CheapestConflict, Question::AllConflicts, Question::CheapestCorrection].map(&mut ask);
        assert_eq!(
            cheapest.cost(),
            subsets.iter().filter(|it| is_conflict(it)).map(cost).min(),
            "seed {seed}"
        );
        assert!(cheapest.rules.iter().all(|rules| conflicts.contains(&bits(rules))), "seed {seed}");
        let is_correction = |subset: &&Vec<&Rule>| holds(bits(&rules) & !bits(subset.iter().copied()));
        assert_eq!(correction.cost(), subsets.iter().filter(is_correction).map(cost).min(), "seed {seed}");
        assert!(correction.rules.iter().all(|dropped| holds(bits(&rules) & !bits(dropped))), "seed {seed}");
        listed.sort_unstable();
        assert_eq!(listed, conflicts.iter().copied().collect::<Vec<_>>(), "seed {seed}");

        let (rules, deadline) =
            (Rules::new(&problem, &case.options(Question::Conflict)).unwrap(), solver.deadline());
        let mut listener = |_: Event| {};
        let mut search = ConflictSearch::new(&rules, &options, &deadline, &mut listener);
        search.oracle.use_only(seed as usize / 6 % 4);
        let found = search.run(Question::Conflict).unwrap().rules.map(|rules| bits(&rules));
        assert!(found.map_or(conflicts.is_empty(), |found| conflicts.contains(&found)), "seed {seed}");
    }
    assert!(infeasible > 60 && with_several > 15, "{infeasible} and {with_several}");
}

#[test]
fn failed_assumptions_are_minimal() {
    let mut shrunk = 0;
    for seed in seeds(150) {
        let (mut rng, problem) = (Rng::with_seed(seed), Case::new(seed).problem(|position| position < 4));
        let assumptions: Vec<_> =
            (0..6).map(|_| rng.i32(1..=VARS as i32) * [1, -1][rng.usize(..2)]).collect();
        let stated = problem.stated.clone();
        let holds = |set: &[i32]| {
            let lits = stated.known_lits(set).unwrap();
            Assignment::every(VARS)
                .any(|point| lits.iter().all(|&lit| point.holds(lit)) && stated.evaluate(&point).is_ok())
        };
        let options =
            Options::new().threads(1).deterministic(seed % 4 == 0).shrink_limit(std::time::Duration::MAX);
        let outcome = IncrementalSolver::new(problem, options).solve(&assumptions, |_| {}).unwrap();
        if outcome.status == Status::Unsatisfiable {
            let failed = outcome.failed_assumptions;
            let without =
                |left_out: &i32| failed.iter().copied().filter(|lit| lit != left_out).collect::<Vec<_>>();
            assert!(!holds(&failed) && failed.iter().all(|lit| holds(&without(lit))), "seed {seed}");
            shrunk += usize::from(failed.len() > 1);
        }
    }
    assert!(shrunk > 30, "{shrunk}");
}

/// Every clause of a pigeonhole formula is necessary, and most are found to be by model rotation.
#[test]
fn a_large_conflict_is_told_from_the_clauses_around_it() {
    let (mut problem, pigeons) = (Problem::new(), 6);
    let sits = |pigeon: i32, hole: i32| pigeon * pigeons + hole;
    let mut wanted = Vec::new();
    for pigeon in 0..pigeons {
        let pairs = (1..pigeons)
            .flat_map(|hole| (0..pigeon).map(move |other| vec![-sits(pigeon, hole), -sits(other, hole)]));
        for clause in pairs.chain([(1..pigeons).map(|hole| sits(pigeon, hole)).collect()]) {
            wanted.push(problem.hard_constraints());
            problem.add_clause(&clause).unwrap();
            problem.add_clause(&[clause[0], 100 + wanted.len() as i32]).unwrap();
        }
    }
    let mut solver = Solver::new(Options::new().threads(1));
    let explanation = solver.explain(&problem, &ExplainOptions::default(), |_| {}).unwrap();
    assert_eq!(explanation.rules.unwrap().iter().map(|rule| rule.constraints[0]).collect::<Vec<_>>(), wanted);

    // Once the first core is there, each further look at the progress ends the call.
    let (interrupter, mut looks) = (solver.interrupter(), 0);
    solver.set_options(Options::new().threads(1).deterministic(true));
    let listener = |_: Event| {
        looks += 1;
        (looks > 1).then(|| interrupter.interrupt());
    };
    let stopped = solver.explain(&problem, &ExplainOptions::default(), listener).unwrap();
    assert!(!stopped.is_minimal && !stopped.is_complete);
    assert!(stopped.rules.is_none_or(|rules| {
        wanted.iter().all(|position| rules.iter().any(|rule| rule.constraints == [*position]))
    }));
}
