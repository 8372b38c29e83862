//! A constant plus multiples of symbols.

use itertools::Itertools;

use super::rational::Rational;

index_vec::define_index_type! {
    /// An unknown integer.
    pub struct Symbol = u32;
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sum {
    /// In the order of the symbols. No factor is 0.
    terms: Vec<(Symbol, Rational)>,
    pub constant: Rational,
}

impl From<Symbol> for Sum {
    fn from(symbol: Symbol) -> Sum {
        Sum {
            terms: vec![(symbol, Rational::ONE)],
            constant: Rational::ZERO,
        }
    }
}

impl From<Rational> for Sum {
    fn from(constant: Rational) -> Sum {
        Sum {
            terms: Vec::new(),
            constant,
        }
    }
}

impl Sum {
    pub fn whole(constant: i64) -> Sum {
        Rational::whole(constant).into()
    }

    /// `terms` are in the order of their symbols.
    pub fn of_terms(terms: impl IntoIterator<Item = (Symbol, Rational)>) -> Sum {
        Sum {
            terms: terms
                .into_iter()
                .filter(|(_, factor)| !factor.is_zero())
                .collect(),
            constant: Rational::ZERO,
        }
    }

    pub fn terms(&self) -> &[(Symbol, Rational)] {
        &self.terms
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.terms.iter().map(|&(symbol, _)| symbol)
    }

    pub fn as_constant(&self) -> Option<&Rational> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// `None` is 0.
    pub fn factor(&self, symbol: Symbol) -> Option<&Rational> {
        let place = self.terms.binary_search_by_key(&symbol, |&(own, _)| own);
        let (_, factor) = &self.terms[place.ok()?];
        Some(factor)
    }

    /// `self + factor * other`.
    pub fn plus_times(&self, factor: &Rational, other: &Sum) -> Sum {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let mut own = self.terms.iter().peekable();
        for (symbol, added) in &other.terms {
            terms.extend(
                own.peeking_take_while(|(earlier, _)| earlier < symbol)
                    .cloned(),
            );
            let mut total = factor * added;
            if let Some((_, known)) = own.next_if(|(same, _)| same == symbol) {
                total = &total + known;
            }
            if !total.is_zero() {
                terms.push((*symbol, total));
            }
        }
        terms.extend(own.cloned());
        Sum {
            terms,
            constant: &self.constant + &(factor * &other.constant),
        }
    }

    pub fn plus(&self, other: &Sum) -> Sum {
        self.plus_times(&Rational::ONE, other)
    }

    pub fn minus(&self, other: &Sum) -> Sum {
        self.plus_times(&Rational::whole(-1), other)
    }

    pub fn times(&self, factor: &Rational) -> Sum {
        Sum::default().plus_times(factor, self)
    }

    pub fn negated(&self) -> Sum {
        Sum::default().minus(self)
    }

    pub fn shifted(mut self, by: i64) -> Sum {
        self.constant = &self.constant + &Rational::whole(by);
        self
    }

    pub fn without_constant(mut self) -> Sum {
        self.constant = Rational::ZERO;
        self
    }

    /// With `change` applied to each factor.
    pub fn map(&self, mut change: impl FnMut(Symbol, &Rational) -> Rational) -> Sum {
        let terms = self.terms.iter();
        let changed = terms.map(|(symbol, factor)| (*symbol, change(*symbol, factor)));
        Sum {
            constant: self.constant.clone(),
            ..Sum::of_terms(changed)
        }
    }

    /// The greatest number of which all factors are whole multiples.
    pub fn content(&self) -> Rational {
        let factors = self.terms.iter().map(|(_, factor)| factor);
        factors.fold(Rational::ZERO, |common, factor| common.gcd(factor))
    }

    pub fn value(&self, mut value_of: impl FnMut(Symbol) -> Rational) -> Rational {
        let mut total = self.constant.clone();
        for (symbol, factor) in &self.terms {
            let value = value_of(*symbol);
            if !value.is_zero() {
                total = &total + &(factor * &value);
            }
        }
        total
    }
}
