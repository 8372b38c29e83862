//! What each latch means, in the model's own names.

use hashbrown::{HashMap, HashSet};

use super::layout::Layout;
use super::system::Register;
use super::{Lit, Safety, System};
use crate::describe;
use crate::model::{Model, Sort};
use crate::reduce::UnfoldedQuery;

/// For each latch's node, the text for it being false and for it being true.
pub struct LatchNames(HashMap<usize, [String; 2]>);

fn truth(name: &str) -> [String; 2] {
    [format!("!{name}"), name.to_owned()]
}

impl LatchNames {
    pub fn of_system(model: &Model, query: &UnfoldedQuery, system: &System) -> LatchNames {
        let mut names = LatchNames(HashMap::new());
        let service = &query.service;
        names.0.extend(
            system
                .control
                .bits
                .iter()
                .zip(&service.states)
                .map(|(bit, state)| (bit.node(), truth(state))),
        );
        names.0.extend(
            system
                .answered
                .iter()
                .zip(&service.types)
                .map(|(bit, of)| (bit.node(), truth(&format!("answered({of})")))),
        );
        for (count, of) in system.counts.iter().zip(&service.types) {
            names.register(model, count, &format!("#{of}"), Sort::Int(0, 0));
        }
        for (register, var) in system
            .vars
            .iter()
            .zip(&model.vars)
            .filter(|(_, var)| var.is_stored())
        {
            register
                .iter()
                .for_each(|register| names.register(model, register, &var.name, var.domain.sort()));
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
        let copies: HashSet<usize> = safety.copies.iter().map(|copy| copy.0.node()).collect();
        names.number_the_rest(
            safety
                .machine
                .latches
                .iter()
                .map(|latch| latch.now.node())
                .filter(|node| !copies.contains(node)),
        );
        for &(copy, original) in &safety.copies {
            names.0.insert(
                copy.node(),
                truth(&format!("saved({})", names.of(original))),
            );
        }
        names
    }

    fn register(&mut self, model: &Model, register: &Register, name: &str, sort: Sort) {
        for (place, bit) in register.bits.iter().enumerate() {
            let compared = |ops: [&str; 2], value| {
                ops.map(|op| format!("{name} {op} {}", describe::value(model, value, sort)))
            };
            let texts = match &register.layout {
                Layout::Order(values) if matches!(sort, Sort::Int(..)) => {
                    compared(["<", ">="], values[place + 1])
                }
                Layout::Order(values) => compared(["!=", "="], values[place + 1]),
                Layout::OneHot(values) => compared(["!=", "="], values[place]),
                Layout::Plain(_) if sort == Sort::Bool => truth(name),
                Layout::Plain(_) | Layout::Binary(0, _) => truth(&format!("bit({name}, {place})")),
                Layout::Binary(low, _) => truth(&format!("bit({name} - {low}, {place})")),
            };
            self.0.insert(bit.node(), texts);
        }
    }

    /// A latch that only tracks the formula or the loop is `watch` with a number.
    fn number_the_rest(&mut self, latches: impl Iterator<Item = usize>) {
        let unnamed: Vec<usize> = latches.filter(|node| !self.0.contains_key(node)).collect();
        self.0.extend(
            unnamed
                .into_iter()
                .zip(1..)
                .map(|(node, number)| (node, truth(&format!("watch{number}")))),
        );
    }

    pub fn of(&self, lit: Lit) -> String {
        let side = usize::from(!lit.is_negated());
        self.0
            .get(&lit.node())
            .map_or_else(|| truth("watch")[side].clone(), |texts| texts[side].clone())
    }
}
