//! Gives everything in an SMV file a name that NuSMV accepts and that nothing else has.

use hashbrown::HashSet;

use crate::syntax::{Dialect, is_reserved};

/// What NuSMV or nuXmv reserve, beyond what our own SMV reader does.
const ALSO_RESERVED: &[&str] = &[
    "FUN",
    "CONSTRAINT",
    "ITYPE",
    "SIMPWFF",
    "NEXTWFF",
    "CTLWFF",
    "LTLWFF",
    "PSLWFF",
    "COMPWFF",
    "COMPID",
    "MIN",
    "MAX",
    "MIRROR",
    "PRED",
    "PREDICATES",
    "READ",
    "WRITE",
    "CONSTARRAY",
    "typeof",
    "bool",
    "word",
    "Word",
    "word1",
    "signed",
    "unsigned",
    "extend",
    "resize",
    "sizeof",
    "uwconst",
    "swconst",
    "toint",
    "count",
    "abs",
    "min",
    "max",
    "floor",
    "self",
    "integer",
    "Integer",
    "real",
    "Real",
    "clock",
    "time",
    "pi",
    "exp",
    "ln",
    "pow",
    "sqrt",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "running",
    "_process_selector_",
    "main",
    "W",
];

#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
}

impl Names {
    /// `wanted` if it can be; else with other letters spelt as `u` and their code, and `_` or a
    /// number added.
    pub fn claim(&mut self, wanted: &str) -> String {
        let plain = acceptable(wanted);
        // The count of names makes a late try succeed at once, however many clash.
        let numbers = [2, 3].into_iter().chain(self.taken.len()..);
        let mut name = plain.clone();
        for number in numbers {
            if self.taken.insert(name.clone()) {
                break;
            }
            name = format!("{plain}_{number}");
        }
        name
    }

    /// Claims each of `stems` in turn, with `suffix` added.
    pub fn claim_each<'a, List: FromIterator<String>>(
        &mut self,
        stems: impl IntoIterator<Item = &'a String>,
        suffix: &str,
    ) -> List {
        let mut names = Vec::new();
        for stem in stems {
            names.push(self.claim(&format!("{stem}{suffix}")));
        }
        List::from_iter(names)
    }
}

/// A name like `wanted` that NuSMV can read.
fn acceptable(wanted: &str) -> String {
    let mut plain = String::new();
    for letter in wanted.chars() {
        match letter {
            'a'..='z' | 'A'..='Z' | '0'..='9' | '_' => plain.push(letter),
            ']' | ')' | '"' => {}
            _ if letter.is_ascii() => plain.push('_'),
            _ => plain.push_str(&format!("u{:04x}", u32::from(letter))),
        }
    }
    if !plain.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_') {
        plain.insert(0, '_');
    }
    if is_reserved(&plain, Dialect::Smv) || ALSO_RESERVED.contains(&plain.as_str()) {
        plain.push('_');
    }
    plain
}
