//! Finding the faulty gates of a circuit, as WCNF. These problems are large, and have few small cores.

use fastrand::Rng;

use crate::graph::subset;
use crate::text::weighted;

/// A gate reads two of so many wires before it, and the circuit has as many inputs.
const REACH: i32 = 200;

struct Gate {
    output: i32,
    /// Literals of earlier wires.
    inputs: [i32; 2],
    /// An exclusive-or, and otherwise a conjunction.
    is_parity: bool,
    is_faulty: bool,
}

impl Gate {
    /// What it should do, on the wires that begin after `offset`.
    fn clauses(&self, offset: i32) -> Vec<Vec<i32>> {
        let [out, a, b] =
            [self.output, self.inputs[0], self.inputs[1]].map(|lit| lit + lit.signum() * offset);
        if self.is_parity {
            vec![vec![-out, a, b], vec![-out, -a, -b], vec![out, -a, b], vec![out, a, -b]]
        } else {
            vec![vec![-out, a], vec![-out, b], vec![out, -a, -b]]
        }
    }
}

/// Random gates, of which a few give the opposite of what they should.
pub struct Circuit(Vec<Gate>);

impl Circuit {
    pub fn random(rng: &mut Rng, gates: i32, faults: usize) -> Self {
        let broken = subset(rng, gates, faults);
        let gate = |number: i32| {
            let (output, distances) = (REACH + number, subset(rng, REACH, 2));
            let inputs = [0, 1].map(|side| (output - distances[side]) * if rng.bool() { 1 } else { -1 });
            Gate { output, inputs, is_parity: rng.u32(..8) == 0, is_faulty: broken.contains(&number) }
        };
        Self((1..=gates).map(gate).collect())
    }

    /// The fewest clauses to give up, so that the rest explain one test. Nothing is hard.
    pub fn debugging(&self, rng: &mut Rng) -> String {
        let units = self.test(rng, 0).into_iter().map(|lit| vec![lit]);
        units
            .chain(self.0.iter().flat_map(|gate| gate.clauses(0)))
            .map(|clause| weighted(1, &clause))
            .collect()
    }

    /// The cheapest gates to blame for all of so many `tests`.
    pub fn diagnosis(&self, rng: &mut Rng, tests: i32, heaviest: u32) -> String {
        let mut lines: Vec<_> =
            self.0.iter().map(|gate| weighted(rng.u32(1..=heaviest), &[-gate.output])).collect();
        for offset in (1..=tests).map(|test| test * self.wires()) {
            lines.extend(self.test(rng, offset).into_iter().map(|lit| weighted('h', &[lit])));
            for gate in &self.0 {
                let excused =
                    gate.clauses(offset).into_iter().map(|clause| [clause, vec![gate.output]].concat());
                lines.extend(excused.map(|clause| weighted('h', &clause)));
            }
        }
        lines.concat()
    }

    fn wires(&self) -> i32 {
        REACH + self.0.len() as i32
    }

    /// Random values for the inputs, and those that the unread wires then take.
    fn test(&self, rng: &mut Rng, offset: i32) -> Vec<i32> {
        let mut values: Vec<_> = (0..=REACH).map(|_| rng.bool()).collect();
        let mut is_read = vec![false; self.wires() as usize + 1];
        for gate in &self.0 {
            let [a, b] = gate.inputs.map(|lit| values[lit.unsigned_abs() as usize] == (lit > 0));
            values.push(gate.is_faulty != if gate.is_parity { a != b } else { a && b });
            for lit in gate.inputs {
                is_read[lit.unsigned_abs() as usize] = true;
            }
        }
        let seen = (1..=self.wires()).filter(|&wire| wire <= REACH || !is_read[wire as usize]);
        seen.map(|wire| if values[wire as usize] { wire + offset } else { -wire - offset }).collect()
    }
}
