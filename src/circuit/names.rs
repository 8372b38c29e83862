//! What each latch means, in the model's own names.

use hashbrown::{HashMap, HashSet};

use super::aig::Lit;
use super::layout::Layout;
use super::safety::Safety;
use super::system::{Register, System};
use crate::describe;
use crate::model::{Model, Sort};
use crate::reduce::UnfoldedQuery;

pub struct LatchNames {
    by_node: HashMap<usize, Meaning>,
}

/// The texts for the two values of a latch.
struct Meaning {
    if_false: String,
    if_true: String,
}

impl Meaning {
    fn truth(name: &str) -> Meaning {
        Meaning {
            if_false: format!("!{name}"),
            if_true: name.to_owned(),
        }
    }

    fn equal(name: &str, value: &str) -> Meaning {
        Meaning {
            if_false: format!("{name} != {value}"),
            if_true: format!("{name} = {value}"),
        }
    }

    fn at_least(name: &str, value: &str) -> Meaning {
        Meaning {
            if_false: format!("{name} < {value}"),
            if_true: format!("{name} >= {value}"),
        }
    }
}

impl LatchNames {
    pub fn of_system(model: &Model, query: &UnfoldedQuery, system: &System) -> LatchNames {
        let mut names = LatchNames {
            by_node: HashMap::new(),
        };
        let service = &query.service;
        for (&bit, state) in system.control.bits.iter().zip(&service.states) {
            names.insert(bit, Meaning::truth(state));
        }
        for (&bit, marker) in system.marks.iter().zip(&query.markers) {
            names.insert(bit, Meaning::truth(&describe::mark(service, marker.mark)));
        }
        for (count, of) in system.counts.iter().zip(&service.phases) {
            names.insert_register(model, count, &format!("#{of}"), Sort::Int(0, 0));
        }
        for (register, var) in system.vars.iter().zip(&model.vars) {
            if let Some(register) = register
                && var.is_stored()
            {
                names.insert_register(model, register, &var.name, var.domain.sort());
            }
        }
        names
    }

    /// With the latches that hold the saved state of a loop.
    pub fn new(
        model: &Model,
        query: &UnfoldedQuery,
        system: &System,
        safety: &Safety,
    ) -> LatchNames {
        let mut names = LatchNames::of_system(model, query, system);
        let copies: HashSet<Lit> = safety.copies.iter().map(|saved| saved.copy).collect();
        let latches = safety.machine.latches.iter().map(|latch| latch.now);
        names.number_the_rest(latches.filter(|latch| !copies.contains(latch)));
        for saved in &safety.copies {
            let name = format!("saved({})", names.of(saved.original));
            names.insert(saved.copy, Meaning::truth(&name));
        }
        names
    }

    fn insert(&mut self, latch: Lit, meaning: Meaning) {
        self.by_node.insert(latch.node(), meaning);
    }

    fn insert_register(&mut self, model: &Model, register: &Register, name: &str, sort: Sort) {
        let text = |value| describe::value(model, value, sort);
        for (place, &bit) in register.bits.iter().enumerate() {
            let meaning = match &register.layout {
                Layout::Order(values) if matches!(sort, Sort::Int(..)) => {
                    Meaning::at_least(name, &text(values[place + 1]))
                }
                Layout::Order(values) => Meaning::equal(name, &text(values[place + 1])),
                Layout::OneHot(values) => Meaning::equal(name, &text(values[place])),
                Layout::Plain(_) if sort == Sort::Bool => Meaning::truth(name),
                Layout::Plain(_) | Layout::Indexed(_) | Layout::Binary { low: 0, .. } => {
                    Meaning::truth(&format!("bit({name}, {place})"))
                }
                Layout::Binary { low, .. } => {
                    Meaning::truth(&format!("bit({name} - {low}, {place})"))
                }
            };
            self.insert(bit, meaning);
        }
    }

    /// A latch that only tracks the formula or the loop is `watch` with a number.
    fn number_the_rest(&mut self, latches: impl Iterator<Item = Lit>) {
        let mut number = 0;
        for latch in latches {
            if !self.by_node.contains_key(&latch.node()) {
                number += 1;
                self.insert(latch, Meaning::truth(&format!("watch{number}")));
            }
        }
    }

    pub fn of(&self, lit: Lit) -> String {
        let meaning = match self.by_node.get(&lit.node()) {
            Some(meaning) => meaning,
            None => &Meaning::truth("watch"),
        };
        if lit.is_negated() {
            meaning.if_false.clone()
        } else {
            meaning.if_true.clone()
        }
    }
}
