//! Finding the faulty gates of a circuit, as WCNF. These problems are large, and have few small cores.

use fastrand::Rng;

use crate::graph::subset;
use crate::text::weighted;

/// A gate reads two wires among this many before it. This is also the number of inputs of the circuit.
const WINDOW: i32 = 200;

struct Gate {
    output: i32,
    /// Literals of earlier wires.
    inputs: [i32; 2],
    /// Whether the gate is an exclusive-or. Otherwise it is a conjunction.
    is_parity: bool,
    is_faulty: bool,
}

impl Gate {
    /// The clauses of its correct behaviour, with `offset` added to the number of each wire.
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
            let (output, distances) = (WINDOW + number, subset(rng, WINDOW, 2));
            let inputs = [0, 1].map(|side| (output - distances[side]) * if rng.bool() { 1 } else { -1 });
            Gate { output, inputs, is_parity: rng.u32(..8) == 0, is_faulty: broken.contains(&number) }
        };
        Self((1..=gates).map(gate).collect())
    }

    /// Asks for the fewest clauses to remove so that the rest agree with one test. All clauses are soft.
    pub fn debugging(&self, rng: &mut Rng) -> String {
        let units = self.test(rng, 0).into_iter().map(|lit| vec![lit]);
        units
            .chain(self.0.iter().flat_map(|gate| gate.clauses(0)))
            .map(|clause| weighted(1, &clause))
            .collect()
    }

    /// Asks for the cheapest set of faulty gates that explains the results of `tests` random tests.
    pub fn diagnosis(&self, rng: &mut Rng, tests: i32, max_weight: u32) -> String {
        let mut lines: Vec<_> =
            self.0.iter().map(|gate| weighted(rng.u32(1..=max_weight), &[-gate.output])).collect();
        for offset in (1..=tests).map(|test| test * self.wires()) {
            lines.extend(self.test(rng, offset).into_iter().map(|lit| weighted('h', &[lit])));
            for gate in &self.0 {
                let relaxed =
                    gate.clauses(offset).into_iter().map(|clause| [clause, vec![gate.output]].concat());
                lines.extend(relaxed.map(|clause| weighted('h', &clause)));
            }
        }
        lines.concat()
    }

    fn wires(&self) -> i32 {
        WINDOW + self.0.len() as i32
    }

    /// The literals of one test: random values of the inputs, and the resulting values of the outputs, which
    /// are the wires that no gate reads.
    fn test(&self, rng: &mut Rng, offset: i32) -> Vec<i32> {
        let mut values: Vec<_> = (0..=WINDOW).map(|_| rng.bool()).collect();
        let mut is_read = vec![false; self.wires() as usize + 1];
        for gate in &self.0 {
            let [a, b] = gate.inputs.map(|lit| values[lit.unsigned_abs() as usize] == (lit > 0));
            values.push(gate.is_faulty != if gate.is_parity { a != b } else { a && b });
            for lit in gate.inputs {
                is_read[lit.unsigned_abs() as usize] = true;
            }
        }
        let seen = (1..=self.wires()).filter(|&wire| wire <= WINDOW || !is_read[wire as usize]);
        seen.map(|wire| if values[wire as usize] { wire + offset } else { -wire - offset }).collect()
    }
}
