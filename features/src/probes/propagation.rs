//! Failed-literal probing with the engine's propagator: how much single literals imply by unit propagation.
//! The negation of a literal that leads to a conflict is a finding.

use posse_engine::Prober;
use posse_engine::flip::WorkCounter;
use posse_problem::Lit;

use crate::Findings;
use crate::context::{Context, shuffled_sample};
use crate::counts::Counts;
use crate::statistics::{Summary, share, share_where};
use crate::table::Propagation;

/// The size of each of the two samples: one of all literals, and one of soft constraints.
const SAMPLE_SIZE: usize = 256;

/// The step limit for each sample.
fn step_limit(counts: &Counts) -> usize {
    counts.step_limit(20, 40_000)
}

pub fn predicted_work(counts: &Counts) -> usize {
    20 * counts.size()
        + 150 * (counts.vars + counts.soft_clauses)
        + 20 * counts.terms
        + 16 * step_limit(counts)
}

pub fn measure(context: &Context, findings: &mut Findings) -> Option<Propagation> {
    let instance = context.instance;
    let prober = Prober::new(instance, &mut || (context.should_stop)())?;
    let mut probe = LiteralProbe { context, prober, findings };

    let (mut fixed, mut implied) = (0, Summary::default());
    let lits = shuffled_sample(2 * instance.search_vars(), SAMPLE_SIZE).into_iter().map(Lit::from_index);
    let failed = probe.probe_all(lits, |consequences| match consequences.len() {
        0 => fixed += 1,
        count => implied.add((count - 1) as f64),
    });

    let (is_blocker, mut exclusions) = (context.blocker_marks(), Vec::new());
    let softs = shuffled_sample(instance.softs().len(), SAMPLE_SIZE).into_iter();
    probe.probe_all(softs.map(|index| !instance.softs()[index].blocker), |consequences| {
        if !consequences.is_empty() {
            exclusions.push(consequences.iter().filter(|lit| is_blocker[lit.index()]).count());
        }
    });

    let tried = fixed + failed + implied.count;
    Some(Propagation {
        probe_fixed_share: share(fixed, tried),
        probe_failed_share: share(failed, tried),
        probe_implied_mean: implied.mean(),
        probe_reach: implied.max / instance.vars() as f64,
        probe_exclusions_mean: share(exclusions.iter().sum(), exclusions.len()),
        probe_exclusive_share: share_where(&exclusions, |&count| count > 0),
    })
}

struct LiteralProbe<'a> {
    context: &'a Context<'a>,
    prober: Prober,
    findings: &'a mut Findings,
}

impl LiteralProbe<'_> {
    /// Propagates each of `lits`, and returns how many led to a conflict. For each of the others, it calls
    /// `visit` with the implied literals, including the literal itself, or with an empty list if its variable
    /// was fixed.
    fn probe_all(&mut self, lits: impl Iterator<Item = Lit>, mut visit: impl FnMut(&[Lit])) -> usize {
        let mut budget = self.context.budget(step_limit(&self.context.counts));
        let mut failed = 0;
        for lit in lits {
            let before = self.prober.work();
            if let Some(consequences) = self.prober.probe(lit) {
                visit(consequences);
            } else if self.prober.work() == before {
                // Only a literal that is false already fails without any work.
                visit(&[]);
            } else {
                failed += 1;
                self.findings.clauses.push(&[!lit]);
                self.prober.fix(!lit);
            }
            if budget.spend((self.prober.work() - before) as usize).is_err() {
                break;
            }
        }
        failed
    }
}
