//! Propositional formulas, stored in one arena.
//!
//! A chain of one operator, such as `a & b & c`, is one node, so depth comes only from parentheses, whose nesting the reader limits.

use std::ops::{Not, Range};

use crate::{Assignment, Lit, Var};

/// A node of an arena, or its negation.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Formula {
    node: u32,
    pub is_negated: bool,
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}

/// An operator between two or more formulas. Those that bind tighter come later.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Connective {
    Iff,
    /// Groups to the right.
    Implies,
    Or,
    And,
}

impl Connective {
    pub const LOOSEST_FIRST: [Self; 4] = [Self::Iff, Self::Implies, Self::Or, Self::And];

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Iff => "<->",
            Self::Implies => "->",
            Self::Or => "|",
            Self::And => "&",
        }
    }
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Node {
    True,
    /// Always positive. It is stored as a literal so that one loop can rename the variables of formulas and clauses.
    Variable(Lit),
    /// A connective, and where its operands lie in [`Formulas::operands`].
    Chain(Connective, Range<u32>),
}

/// A formula with its negation pushed one level down, and implications and constants rewritten as `All` or `Any`.
pub enum Expansion {
    Lit(Lit),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    /// An even number of these is false.
    Iff(Vec<Formula>),
}

/// The nodes of any number of formulas.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Formulas {
    nodes: Vec<Node>,
    operands: Vec<Formula>,
}

impl Formulas {
    pub fn constant(&mut self, value: bool) -> Formula {
        Formula { is_negated: !value, ..self.push(Node::True) }
    }

    pub fn variable(&mut self, var: Var) -> Formula {
        self.push(Node::Variable(var.positive()))
    }

    /// The conjunction or disjunction of `lits`, of which there may be any number.
    pub fn junction(&mut self, connective: Connective, lits: &[Lit]) -> Formula {
        let literal = |lit: &Lit| Formula { is_negated: !lit.is_positive(), ..self.variable(lit.var()) };
        let operands: Vec<_> = lits.iter().map(literal).collect();
        match operands[..] {
            [] => self.constant(connective == Connective::And),
            [only] => only,
            _ => self.chain(connective, &operands),
        }
    }

    pub fn chain(&mut self, connective: Connective, operands: &[Formula]) -> Formula {
        let start = self.operands.len() as u32;
        self.operands.extend_from_slice(operands);
        self.push(Node::Chain(connective, start..self.operands.len() as u32))
    }

    fn push(&mut self, node: Node) -> Formula {
        self.nodes.push(node);
        Formula { node: self.nodes.len() as u32 - 1, is_negated: false }
    }

    pub fn node(&self, formula: Formula) -> &Node {
        &self.nodes[formula.node as usize]
    }

    pub fn operands(&self, range: &Range<u32>) -> &[Formula] {
        &self.operands[range.start as usize..range.end as usize]
    }

    /// Each occurrence of a variable.
    pub fn lits(&self) -> impl Iterator<Item = &Lit> {
        self.nodes.iter().filter_map(|node| if let Node::Variable(lit) = node { Some(lit) } else { None })
    }

    /// The same, for renaming.
    pub fn lits_mut(&mut self) -> impl Iterator<Item = &mut Lit> {
        self.nodes.iter_mut().filter_map(|node| if let Node::Variable(lit) = node { Some(lit) } else { None })
    }

    pub fn holds(&self, formula: Formula, assignment: &Assignment) -> bool {
        let value = match self.node(formula) {
            Node::True => true,
            Node::Variable(lit) => assignment.holds(*lit),
            Node::Chain(connective, range) => {
                let mut values = self.operands(range).iter().map(|&operand| self.holds(operand, assignment));
                match connective {
                    Connective::And => values.all(|value| value),
                    Connective::Or => values.any(|value| value),
                    Connective::Implies => values.next_back() == Some(true) || values.any(|premise| !premise),
                    Connective::Iff => values.fold(true, |left, right| left == right),
                }
            }
        };
        value != formula.is_negated
    }

    pub fn expand(&self, formula: Formula) -> Expansion {
        let negated = |operands: Vec<Formula>| operands.into_iter().map(Not::not).collect();
        let expansion = match self.node(formula) {
            Node::True => Expansion::All(Vec::new()),
            Node::Variable(lit) => Expansion::Lit(*lit),
            Node::Chain(connective, range) => {
                let mut operands = self.operands(range).to_vec();
                match connective {
                    Connective::And => Expansion::All(operands),
                    Connective::Or => Expansion::Any(operands),
                    Connective::Iff => Expansion::Iff(operands),
                    Connective::Implies => {
                        operands.iter_mut().rev().skip(1).for_each(|premise| *premise = !*premise);
                        Expansion::Any(operands)
                    }
                }
            }
        };
        match expansion {
            _ if !formula.is_negated => expansion,
            Expansion::Lit(lit) => Expansion::Lit(!lit),
            Expansion::All(operands) => Expansion::Any(negated(operands)),
            Expansion::Any(operands) => Expansion::All(negated(operands)),
            Expansion::Iff(mut operands) => {
                operands[0] = !operands[0];
                Expansion::Iff(operands)
            }
        }
    }

    /// Formulas, none of them a conjunction, that all hold exactly when `formula` does.
    pub fn conjuncts(&self, formula: Formula) -> Vec<Formula> {
        let (mut conjuncts, mut pending) = (Vec::new(), vec![formula]);
        while let Some(next) = pending.pop() {
            match self.expand(next) {
                Expansion::All(operands) => pending.extend(operands.into_iter().rev()),
                _ => conjuncts.push(next),
            }
        }
        conjuncts
    }

    /// Formulas, none of them a disjunction, of which one holds exactly when `formula` does.
    pub fn disjuncts(&self, formula: Formula) -> impl Iterator<Item = Formula> + use<> {
        self.conjuncts(!formula).into_iter().map(Not::not)
    }
}
