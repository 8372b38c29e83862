//! Words that are too wide for a `Value`. Their value is a place in a table.

use std::collections::BTreeMap;

use dashu_int::UBig;

use super::{Sort, Value};

/// The bits of the widest word that is its own value.
pub const NARROW: u32 = Value::BITS;

/// The bits of wide words, each once. Zero has the value 0.
#[derive(Clone, Debug, Default)]
pub struct WideWords {
    /// From the value 1 on.
    all: Vec<UBig>,
    values: BTreeMap<UBig, Value>,
}

impl Sort {
    pub fn is_wide(self) -> bool {
        matches!(self, Sort::Word { width, .. } if width > NARROW)
    }
}

impl WideWords {
    pub fn value_of(&mut self, bits: UBig) -> Value {
        if bits.is_zero() {
            return 0;
        }
        *self.values.entry(bits).or_insert_with_key(|bits| {
            self.all.push(bits.clone());
            self.all.len() as Value
        })
    }

    /// The bits of a word of this sort, wide or not.
    pub fn bits_of(&self, value: Value, sort: Sort) -> UBig {
        if !sort.is_wide() {
            return UBig::from(value as u128);
        }
        let place = usize::try_from(value - 1).ok();
        let known = place.and_then(|place| self.all.get(place));
        known.cloned().unwrap_or_default()
    }
}
