//! All whole combinations of some points: the equalities and congruences that they share.

use std::collections::BTreeMap;

use crate::solver::arithmetic::{Point, Rational, Sum, Symbol};

/// A vector is written as a sum, with each coordinate as the factor of its symbol.
#[derive(Clone)]
pub struct Lattice {
    origin: Sum,
    /// In echelon form, each under its first symbol, where it is positive.
    steps: BTreeMap<Symbol, Sum>,
}

/// What a lattice says of its points.
#[derive(Clone, PartialEq, Eq)]
pub struct Law {
    /// Its factors are whole.
    pub sum: Sum,
    /// The sum is a multiple of this. So with 0, it is 0.
    pub modulus: Rational,
    /// The last symbol in it. No other law of its lattice ends there.
    pub subject: Symbol,
}

/// The coordinates of `point` that are among `symbols`, as a vector.
pub fn vector(symbols: &[Symbol], Point(values): &Point) -> Sum {
    Sum::of_terms(
        symbols
            .iter()
            .map(|&symbol| (symbol, values[symbol].clone())),
    )
}

fn dot(sum: &Sum, vector: &Sum) -> Rational {
    &sum.value(|symbol| vector.factor(symbol).cloned().unwrap_or_default()) - &sum.constant
}

impl Law {
    fn divides(&self, number: &Rational) -> bool {
        number.is_zero() || (!self.modulus.is_zero() && (number / &self.modulus).is_whole())
    }

    pub fn holds_on(&self, lattice: &Lattice) -> bool {
        self.divides(&(&dot(&self.sum, &lattice.origin) + &self.sum.constant))
            && lattice
                .steps
                .values()
                .all(|step| self.divides(&dot(&self.sum, step)))
    }
}

impl Lattice {
    pub fn new(origin: Sum) -> Lattice {
        Lattice {
            origin,
            steps: BTreeMap::new(),
        }
    }

    /// Returns whether it has grown.
    pub fn add(&mut self, point: &Sum) -> bool {
        self.add_step(point.minus(&self.origin))
    }

    pub fn join(&mut self, other: &Lattice) {
        self.add(&other.origin);
        for step in other.steps.values() {
            self.add_step(step.clone());
        }
    }

    /// Euclid's algorithm, on the first coordinate that is left.
    fn add_step(&mut self, mut step: Sum) -> bool {
        let mut has_grown = false;
        while let Some((symbol, first)) = step.terms().first().cloned() {
            let Some(known) = self.steps.get_mut(&symbol) else {
                let rising = if first.is_negative() {
                    step.negated()
                } else {
                    step
                };
                self.steps.insert(symbol, rising);
                has_grown = true;
                break;
            };
            let (_, pivot) = &known.terms()[0];
            step = step.plus_times(&-&(&first / pivot).floor(), known);
            if step.factor(symbol).is_some() {
                std::mem::swap(known, &mut step);
                has_grown = true;
            }
        }
        if has_grown {
            self.shorten();
        }
        has_grown
    }

    /// Takes the later steps off each, which keeps the numbers small.
    fn shorten(&mut self) {
        let mut later: BTreeMap<Symbol, Sum> = BTreeMap::new();
        for (symbol, mut step) in std::mem::take(&mut self.steps).into_iter().rev() {
            for (&own, other) in &later {
                if let Some(factor) = step.factor(own) {
                    let (_, pivot) = &other.terms()[0];
                    step = step.plus_times(&-&(factor / pivot).floor(), other);
                }
            }
            later.insert(symbol, step);
        }
        self.steps = later;
    }

    /// A point is in it just if it meets all these. Each step is taken as often as its first symbol
    /// asks for. That must be a whole number, and must get the other symbols right.
    pub fn laws(&self, symbols: &[Symbol]) -> Vec<Law> {
        // For each symbol, what the origin and the steps so far give it.
        let mut explained: BTreeMap<Symbol, Sum> = BTreeMap::new();
        for (symbol, value) in self.origin.terms() {
            explained.insert(*symbol, value.clone().into());
        }
        let mut laws = Vec::new();
        for &subject in symbols {
            let rest = Sum::from(subject).minus(&explained.remove(&subject).unwrap_or_default());
            let mut modulus = Rational::ZERO;
            if let Some([(_, pivot), others @ ..]) = self.steps.get(&subject).map(Sum::terms) {
                for (symbol, factor) in others {
                    let known = explained.entry(*symbol).or_default();
                    *known = known.plus_times(&(factor / pivot), &rest);
                }
                modulus = pivot.clone();
            }
            let unit = rest.content().gcd(&rest.constant).gcd(&modulus);
            let law = Law {
                sum: rest.times(&(&Rational::ONE / &unit)),
                modulus: &modulus / &unit,
                subject,
            };
            if law.modulus != Rational::ONE {
                laws.push(law);
            }
        }
        laws
    }
}
