//! Finding the clauses that define a variable as a gate. Eliminating it then needs only the
//! resolvents of a clause of the gate with one outside it (Eén and Biere).

use posse_problem::Lit;

use super::occurrences::Simplifier;

/// The search for an if-then-else gate takes cubic time in the number of occurrences, so that is limited.
const MAX_IF_THEN_ELSE_OCCURRENCES: usize = 24;

impl Simplifier<'_> {
    /// Looks for clauses that define `lit` as a gate. If there are any, it moves them to the front of the
    /// occurrence lists of `lit` and `!lit`, and returns how many each list has. The lists must hold no
    /// garbage.
    pub fn find_gate(&mut self, lit: Lit) -> Option<[usize; 2]> {
        let conjunction = self.find_conjunction(lit).map(|inputs| [1, inputs]);
        conjunction
            .or_else(|| self.find_conjunction(!lit).map(|inputs| [inputs, 1]))
            .or_else(|| self.find_if_then_else(lit).map(|()| [2, 2]))
    }

    /// The literals other than `lit` in the clause at `index` of its occurrence list, if there are exactly
    /// `N`.
    fn others<const N: usize>(&self, lit: Lit, index: usize) -> Option<[Lit; N]> {
        let lits = &self.solver.arena[self.lists[lit.index()][index].clause];
        let own = (lits.len() == N + 1).then(|| lits.iter().position(|&other| other == lit))??;
        Some(std::array::from_fn(|index| lits[index + usize::from(index >= own)]))
    }

    /// Looks for `output = a and b and ...`, with one input or more, and returns their number.
    fn find_conjunction(&mut self, output: Lit) -> Option<usize> {
        self.mark_implied(output);
        let fits_gate = |&lit: &Lit| lit == output || self.marks.contains(!lit);
        let mut clauses =
            self.lists[output.index()].iter().map(|occurrence| &self.solver.arena[occurrence.clause]);
        let long_clause = clauses.position(|lits| lits.iter().all(fits_gate))?;
        self.lists[output.index()].swap(0, long_clause);

        self.mark(self.lists[output.index()][0].clause);
        let mut inputs = 0;
        for index in 0..self.lists[(!output).index()].len() {
            if self.others(!output, index).is_some_and(|[input]| self.marks.contains(!input)) {
                self.lists[(!output).index()].swap(inputs, index);
                inputs += 1;
            }
        }
        Some(inputs)
    }

    /// Marks the literals that `lit` implies through a binary clause, and no others.
    fn mark_implied(&mut self, lit: Lit) {
        self.marks.clear();
        for index in 0..self.lists[(!lit).index()].len() {
            if let Some([implied]) = self.others(!lit, index) {
                self.marks.insert(implied);
            }
        }
    }

    /// Looks for `output = if c then a else b`, which includes the exclusive or of two inputs.
    fn find_if_then_else(&mut self, output: Lit) -> Option<()> {
        let (own, opposite) = (self.lists[output.index()].len(), self.lists[(!output).index()].len());
        if own + opposite > MAX_IF_THEN_ELSE_OCCURRENCES {
            return None;
        }
        self.solver.clock.spend(own * opposite);
        // A branch is the pair of clauses which say that the output equals an input if `condition` is false.
        let mut branches = Vec::new();
        for index in 0..own {
            let Some([a, b]) = self.others(output, index) else { continue };
            for (condition, input) in [(a, b), (b, a)] {
                let is_partner = |pair| pair == [condition, !input] || pair == [!input, condition];
                if let Some(partner) =
                    (0..opposite).find(|&partner| self.others(!output, partner).is_some_and(is_partner))
                {
                    branches.push((condition, [index, partner]));
                }
            }
        }
        let (first, second) = branches.iter().find_map(|&(condition, first)| {
            branches.iter().find(|(other, _)| *other == !condition).map(|&(_, second)| (first, second))
        })?;
        for (side, lit) in [output, !output].into_iter().enumerate() {
            self.lists[lit.index()].swap(0, first[side].min(second[side]));
            self.lists[lit.index()].swap(1, first[side].max(second[side]));
        }
        Some(())
    }
}
