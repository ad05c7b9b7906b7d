//! Writes steps in version 3.0 of VeriPB's proof format.

use std::io::{self, Write};

use posse_problem::{Int, Problem, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Name;
use super::name::{ProofLit, Space};
use super::reader::Reader;
use super::record::{Body, Kind, OpCode, Record};
use super::trim::Trimmed;

/// The text is passed on once it has this many bytes, and constraints are deleted in batches of this size.
const BUFFER_BYTES: usize = 1 << 16;
const DELETION_BATCH: usize = 64;

/// The number of a constraint in the checker.
pub(super) type Id = u64;

/// What the steps of the present scope may assume about its cost.
#[derive(Default)]
pub(super) struct Cost {
    pub terms: Vec<(Int, ProofLit)>,
    /// The constraint that the cost is below a number, and that number.
    pub bound: Option<(Id, Int)>,
}

/// A proof in the making.
pub(super) struct Writer<'a> {
    out: &'a mut dyn Write,
    text: Vec<u8>,
    /// The names of the problem's variables, and a prefix that none of them has.
    names: Vec<Box<str>>,
    private_prefix: String,
    inputs: Id,
    last: Id,
    /// The constraints of the prefix, and those of the present scope, which hide them.
    outer: FxHashMap<Name, Id>,
    inner: FxHashMap<Name, Id>,
    sums: FxHashMap<Name, Box<[u64]>>,
    to_delete: Vec<Id>,
    pub cost: Cost,
}

impl<'a> Writer<'a> {
    /// Begins a proof about the `plain` problem, which has so many `inputs` in the checker.
    pub fn new(out: &'a mut dyn Write, plain: &Problem, inputs: Id) -> Self {
        let names: Vec<Box<str>> =
            Var::all(plain.variables.count()).map(|var| plain.variables.name(var).into()).collect();
        let underscores = names.iter().map(|name| name.len() - name.trim_start_matches('_').len()).max();
        Self {
            out,
            text: format!("pseudo-Boolean proof version 3.0\nf {inputs};\n").into_bytes(),
            names,
            private_prefix: "_".repeat(underscores.unwrap_or(0) + 1) + "v",
            inputs,
            last: inputs,
            outer: FxHashMap::default(),
            inner: FxHashMap::default(),
            sums: FxHashMap::default(),
            to_delete: Vec::new(),
            cost: Cost::default(),
        }
    }

    /// Writes the `steps` whose kind `is_wanted`. With `deletes`, each derived constraint is deleted after its last use.
    pub fn steps(
        &mut self,
        log: &mut Reader,
        steps: &Trimmed,
        is_wanted: impl Fn(Kind) -> bool,
        deletes: bool,
    ) -> io::Result<()> {
        for (places, last_uses) in steps.forwards() {
            let record = log.record(places)?;
            if !is_wanted(record.kind()) {
                continue;
            }
            if record.kind() == Kind::Sum {
                self.sums.insert(record.name(), record.words().into());
                continue;
            }
            let id = self.step(record)?;
            let unused = last_uses.iter().filter_map(|name| self.inner.remove(name));
            self.to_delete.extend(unused.filter(|&id| deletes && id > self.inputs));
            self.inner.insert(record.name(), id);
            if self.to_delete.len() >= DELETION_BATCH {
                self.delete();
            }
            if self.text.len() >= BUFFER_BYTES {
                self.flush()?;
            }
        }
        self.delete();
        Ok(())
    }

    /// Makes the constraints so far available to all scopes.
    pub fn end_prefix(&mut self) {
        self.outer = std::mem::take(&mut self.inner);
    }

    pub fn end_scope(&mut self) {
        self.inner.clear();
    }

    pub fn id(&self, name: Name) -> io::Result<Id> {
        let id = self.inner.get(&name).or_else(|| self.outer.get(&name));
        id.copied().ok_or_else(|| internal("a step uses a constraint that was not logged"))
    }

    /// The terms of the sum `name`.
    pub fn sum(&self, name: Name) -> io::Result<Vec<(Int, ProofLit)>> {
        let (mut terms, mut pending) = (Vec::new(), vec![name]);
        while let Some(name) = pending.pop() {
            let words = self
                .sums
                .get(&name)
                .ok_or_else(|| internal("a definition uses a sum that was not logged"))?;
            let record = Record::new(words);
            let mut body = record.body();
            terms.extend((0..body.word()).map(|_| (body.number(), body.lit())));
            pending.extend(record.premises());
        }
        Ok(terms)
    }

    /// Writes a step, and returns the number of its constraint.
    fn step(&mut self, record: Record) -> io::Result<Id> {
        let (mut body, mut premises) = (record.body(), record.premises());
        match record.kind() {
            Kind::Sum => unreachable!("a sum is no constraint"),
            Kind::Definition => self.definition(&mut body, premises.next().unwrap_or_default())?,
            Kind::Pol => {
                let mut ahead = record.body();
                // A constraint of the file that is used as it stands needs no step.
                if ahead.op_code() == OpCode::Input
                    && let (id, OpCode::End) = (ahead.word(), ahead.op_code())
                {
                    return Ok(id);
                }
                self.pol(&mut body, &mut premises, 0)?;
            }
            Kind::Rup => {
                self.text("rup ");
                while !body.is_empty() {
                    self.text("1 ").lit(body.lit());
                }
                self.text(">= 1 : ~ ").hints(premises)?;
            }
            Kind::ByContradiction => {
                self.text("pbc ");
                for _ in 0..body.word() {
                    self.number(&body.number()).lit(body.lit());
                }
                self.text(">= ").number(&body.number()).subproof(&mut body, premises)?;
            }
            Kind::LowerBound => {
                self.text("pbc ").cost_at_least(&body.number()).subproof(&mut body, premises)?;
            }
        }
        Ok(self.end_step())
    }

    fn definition(&mut self, body: &mut Body, sum: Name) -> io::Result<()> {
        let (lit, is_reached, threshold, terms) =
            (body.lit(), body.word() != 0, body.number(), self.sum(sum)?);
        let degree = if is_reached { threshold } else { total(&terms) - threshold + Int::ONE };
        self.text("red ").number(&degree.clone().max(Int::ONE)).lit(!lit);
        for (weight, term) in &terms {
            self.number(weight).lit(if is_reached { *term } else { !*term });
        }
        let is_positive = lit.local().is_positive();
        self.text(">= ").number(&degree).text(": ").lit(if is_positive { lit } else { !lit });
        self.text(if is_positive { "-> 0" } else { "-> 1" });
        Ok(())
    }

    /// Writes the subproof of a step by contradiction.
    fn subproof(&mut self, body: &mut Body, mut premises: impl Iterator<Item = Name>) -> io::Result<()> {
        let negation = self.open_subproof();
        while !body.is_empty() {
            self.pol(body, &mut premises, negation)?;
            self.end_step();
        }
        self.text("rup >= 1 : ").word(negation).hints(premises)?;
        for result in negation + 1..=self.last {
            self.word(result);
        }
        self.close_subproof();
        Ok(())
    }

    fn pol(
        &mut self,
        body: &mut Body,
        premises: &mut impl Iterator<Item = Name>,
        negation: Id,
    ) -> io::Result<()> {
        self.text("pol ");
        loop {
            match body.op_code() {
                OpCode::Premise => self.word(self.id(premises.next().unwrap_or_default())?),
                OpCode::Input => self.word(body.word()),
                OpCode::Negation => self.word(negation),
                OpCode::CostBelow => self.cost_below(&body.number())?,
                OpCode::Axiom => self.lit(body.lit()),
                OpCode::Add => self.text("+ "),
                OpCode::Saturate => self.text("s "),
                OpCode::Multiply => self.number(&body.number()).text("* "),
                OpCode::Divide => self.number(&body.number()).text("d "),
                OpCode::Mir => self.number(&body.number()).text("n "),
                OpCode::End => return Ok(()),
            };
        }
    }

    /// Writes the operations that weaken the bound on the cost to `upper`.
    fn cost_below(&mut self, upper: &Int) -> io::Result<&mut Self> {
        let bound = self.cost.bound.clone().filter(|(_, least)| least <= upper);
        let (id, least) = bound.ok_or_else(|| internal("a step assumes a cost that no solution has"))?;
        self.word(id);
        Ok(if least == *upper { self } else { self.number(&(upper - least)).text("- ") })
    }

    fn hints(&mut self, mut names: impl Iterator<Item = Name>) -> io::Result<()> {
        names.try_for_each(|name| self.id(name).map(|id| _ = self.word(id)))
    }

    fn delete(&mut self) {
        if !self.to_delete.is_empty() {
            self.text("del id ");
            while let Some(id) = self.to_delete.pop() {
                self.word(id);
            }
            self.text(";\n");
        }
    }
}

/// The words of the format. Each is followed by a space.
impl Writer<'_> {
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.text.extend_from_slice(text.as_bytes());
        self
    }

    pub fn word(&mut self, word: u64) -> &mut Self {
        self.text(itoa::Buffer::new().format(word)).text(" ")
    }

    pub fn number(&mut self, number: &Int) -> &mut Self {
        match u64::try_from(number) {
            Ok(small) => self.word(small),
            Err(_) => self.text(&number.to_string()).text(" "),
        }
    }

    pub fn lit(&mut self, lit: ProofLit) -> &mut Self {
        let index = lit.local().var().index();
        self.text(if lit.local().is_positive() { "" } else { "~" });
        match lit.space() {
            Space::PROBLEM => {
                self.text.extend_from_slice(self.names[index].as_bytes());
                self.text(" ")
            }
            Space::SOFT_CLAUSES => self.soft_clause_var(index - self.names.len()),
            Space(space) => {
                self.text.extend_from_slice(self.private_prefix.as_bytes());
                self.text(itoa::Buffer::new().format(space)).text("_").word(index as u64)
            }
        }
    }

    /// Writes the checker's variable for the soft clause at `position`.
    pub fn soft_clause_var(&mut self, position: usize) -> &mut Self {
        self.text("_b").word(position as u64)
    }

    pub fn cost_at_least(&mut self, lower: &Int) -> &mut Self {
        self.signed_cost(1).text(">= ").number(lower)
    }

    pub fn cost_less_than(&mut self, upper: &Int) -> &mut Self {
        self.signed_cost(-1).text(">= ").number(&(Int::ONE - upper))
    }

    fn signed_cost(&mut self, sign: i32) -> &mut Self {
        for index in 0..self.cost.terms.len() {
            let (weight, lit) = &self.cost.terms[index];
            let (weight, lit) = (weight * sign, *lit);
            self.number(&weight).lit(lit);
        }
        self
    }

    /// Ends a step, and returns the number of its constraint.
    pub fn end_step(&mut self) -> Id {
        self.text(";\n");
        self.last += 1;
        self.last
    }

    /// Returns the number of the negation of the constraint that is to be proved.
    pub fn open_subproof(&mut self) -> Id {
        self.text(": subproof\n");
        self.last += 1;
        self.last
    }

    /// Ends the step that derives the contradiction, and then the subproof.
    pub fn close_subproof(&mut self) -> &mut Self {
        let contradiction = self.end_step();
        self.text("qed : ").word(contradiction)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.write_all(&self.text)?;
        self.text.clear();
        Ok(())
    }
}

fn total(terms: &[(Int, ProofLit)]) -> Int {
    terms.iter().map(|term| &term.0).sum()
}

/// Fails unless the log has derived all that was `wanted`.
pub(super) fn require_none(wanted: &FxHashSet<Name>) -> io::Result<()> {
    if wanted.is_empty() { Ok(()) } else { Err(internal("the logs lack a step that the conclusion needs")) }
}

fn internal(cause: &str) -> io::Error {
    io::Error::other(format!("internal error: {cause}"))
}
