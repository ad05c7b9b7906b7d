//! A problem as the lines of its text.

use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Format {
    Wcnf,
    Opb,
    Wbo,
    Pref,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Self::Wcnf => "wcnf",
            Self::Opb => "opb",
            Self::Wbo => "wbo",
            Self::Pref => "pref",
        }
    }

    pub fn has_rows(self) -> bool {
        matches!(self, Self::Opb | Self::Wbo)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Relation {
    AtLeast,
    AtMost,
    Equal,
    Unequal,
}

/// A coefficient times a product of DIMACS literals.
#[derive(Clone, Debug)]
pub struct Term {
    pub coefficient: i128,
    pub literals: Vec<i32>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Role {
    Hard(Relation, i128),
    Soft {
        weight: i128,
        relation: Relation,
        bound: i128,
    },
    Minimise,
    Maximise,
    Top(i128),
    /// A clause, with the number in its name.
    Prefer(usize),
    /// The first preference matters more. It has the lower number, so there is no cycle.
    Order(usize, usize),
}

/// In a format without rows, the terms are the literals of a clause.
#[derive(Clone, Debug)]
pub struct Line {
    pub role: Role,
    pub terms: Vec<Term>,
}

impl Line {
    pub fn new(role: Role, literals: impl IntoIterator<Item = i32>) -> Self {
        let term = |literal| Term { coefficient: 1, literals: vec![literal] };
        Self { role, terms: literals.into_iter().map(term).collect() }
    }

    fn spell_terms(&self, format: Format) -> String {
        let literal = |&literal: &i32| match format {
            Format::Wcnf => literal.to_string(),
            _ if literal > 0 => format!("x{literal}"),
            Format::Pref => format!("!x{}", -literal),
            _ => format!("~x{}", -literal),
        };
        let term = |term: &Term| {
            let product = term.literals.iter().map(literal).collect::<Vec<_>>().join(" ");
            if format.has_rows() { format!("{:+} {product}", term.coefficient) } else { product }
        };
        self.terms.iter().map(term).collect::<Vec<_>>().join(if format == Format::Pref { " | " } else { " " })
    }
}

/// It prints as a file.
#[derive(Clone, Debug)]
pub struct Case {
    pub format: Format,
    pub lines: Vec<Line>,
}

impl Case {
    pub fn has(&self, role: Role) -> bool {
        self.lines.iter().any(|line| line.role == role)
    }

    /// Whether any model is a complete answer.
    pub fn is_decision(&self) -> bool {
        self.format != Format::Wcnf
            && self.format != Format::Wbo
            && self.lines.iter().all(|line| matches!(line.role, Role::Hard(..)))
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::AtLeast => ">=",
            Self::AtMost => "<=",
            Self::Equal => "=",
            Self::Unequal => "!=",
        })
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.format == Format::Wbo && !self.lines.iter().any(|line| matches!(line.role, Role::Top(_))) {
            writeln!(f, "soft: ;")?;
        }
        self.lines.iter().try_for_each(|line| {
            let terms = line.spell_terms(self.format);
            match (line.role, self.format) {
                (Role::Hard(..), Format::Wcnf) => writeln!(f, "h {terms} 0"),
                (Role::Hard(..), Format::Pref) => writeln!(f, "require {terms}"),
                (Role::Hard(relation, bound), _) => writeln!(f, "{terms} {relation} {bound} ;"),
                (Role::Soft { weight, .. }, Format::Wcnf) => writeln!(f, "{weight} {terms} 0"),
                (Role::Soft { weight, relation, bound }, _) => {
                    writeln!(f, "[{weight}] {terms} {relation} {bound} ;")
                }
                (Role::Minimise, _) => writeln!(f, "min: {terms} ;"),
                (Role::Maximise, _) => writeln!(f, "max: {terms} ;"),
                (Role::Top(top), _) => writeln!(f, "soft: {top} ;"),
                (Role::Prefer(name), _) => writeln!(f, "prefer p{name}: {terms}"),
                (Role::Order(higher, lower), _) => writeln!(f, "order p{higher} > p{lower}"),
            }
        })
    }
}
