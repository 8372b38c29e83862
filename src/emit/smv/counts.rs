//! The counts in an emitted file, which need bounds.

use itertools::Itertools;

use super::formula::Formulas;
use super::sections::{Arm, Sections, case};
use super::service::{ServiceWriter, or};
use crate::model::{Effect, PhaseId, Rest, Service};

/// Writes each count: exact up to `depth`, unless the queries have the paper's bounds.
pub fn write(
    writer: &ServiceWriter<'_>,
    depth: usize,
    formulas: &mut Formulas<'_>,
    out: &mut Sections,
) {
    let service = writer.service;
    let most = service.most_clients(depth as u64).max(1);
    let mut effects = vec![Vec::new(); service.phases.len()];
    for (transition, fires) in writer.firings() {
        for effect in transition.effects() {
            effects[effect.of.index()].push((effect, fires));
        }
    }
    for (of, effects) in service.phases.indices().zip(effects) {
        let most = formulas.bounds(of).into_iter().max().unwrap_or(most);
        let count = formulas.counts[of].clone();
        out.vars.push(format!("{count} : 0..{most};"));
        let mut starts = service.openings.iter().map(|opening| opening.count(of));
        if let Ok(start) = starts.all_equal_value() {
            out.assign_first(&count, &start.to_string());
        }
        let own = Count { of, most, effects };
        if own.effects.iter().all(|(effect, _)| effect.is_unit()) {
            own.write_steps(service, formulas, out);
        } else {
            own.write_jumps(formulas, out);
        }
    }
    if service.openings.len() > 1 {
        out.constraints
            .push(format!("INIT {}", openings(service, formulas)));
    }
}

struct Count<'a> {
    of: PhaseId,
    most: u64,
    /// Each with the text of "it fires".
    effects: Vec<(Effect, &'a String)>,
}

impl Count<'_> {
    /// For a count that changes by at most 1.
    fn write_steps(&self, service: &Service, formulas: &mut Formulas<'_>, out: &mut Sections) {
        let mut define = |word: &str, by: i64| {
            let name = formulas
                .names
                .claim(&format!("{word}_{}", service.phases[self.of]));
            let steps = self.effects.iter().filter(|(effect, _)| effect.by == by);
            out.define(&name, &or(steps.map(|&(_, fires)| fires)));
            name
        };
        let rises = define("req", 1);
        let falls = define("ans", -1);
        let count = &formulas.counts[self.of];
        let bounds = formulas.bounds(self.of);
        let has_room = if bounds.iter().all_equal() {
            format!("{count} < {}", self.most)
        } else {
            let variant = &formulas.variant;
            let in_variant = |(number, bound)| format!("{variant} = {number} & {count} < {bound}");
            format!("({})", (1..).zip(&bounds).map(in_variant).join(" | "))
        };
        let arms = [
            Arm::new(format!("{rises} & {has_room}"), format!("{count} + 1")),
            Arm::new(falls, format!("{count} - 1")),
            Arm::otherwise(count),
        ];
        out.assign_next(count, &case(&arms));
        // An exact count forgets no client, so a run ends where it would have to.
        if bounds.is_empty() {
            out.constraints.push(format!("TRANS {rises} -> {has_room}"));
        }
    }

    /// For any other. A constraint leaves no step to a count that is out of range.
    fn write_jumps(&self, formulas: &Formulas<'_>, out: &mut Sections) {
        let count = &formulas.counts[self.of];
        let size = |rest: &Rest| {
            let left = format!("({} - {})", formulas.counts[rest.of], rest.after);
            match rest.most {
                Some(most) => format!("({left} < {most} ? {left} : {most})"),
                None => left,
            }
        };
        let mut arms = Vec::new();
        for (effect, fires) in &self.effects {
            let sign = if effect.by < 0 { '-' } else { '+' };
            let lost = effect
                .loses
                .iter()
                .map(|rest| format!(" - {}", size(rest)))
                .join("");
            let gained = effect
                .gains
                .iter()
                .map(|rest| format!(" + {}", size(rest)))
                .join("");
            let value = format!("{count} {sign} {}{lost}{gained}", effect.by.abs());
            arms.push(Arm::new((*fires).clone(), value));
        }
        arms.push(Arm::otherwise(count));
        out.constraints
            .push(format!("TRANS next({count}) = {}", case(&arms)));
    }
}

/// The condition that the variables and counts start as in one opening.
fn openings(service: &Service, formulas: &Formulas<'_>) -> String {
    let mut alternatives = Vec::new();
    for opening in &service.openings {
        let vars = opening
            .vars
            .iter()
            .map(|&(var, value)| format!("{} = {value}", formulas.vars[var]));
        let counts = formulas.counts.iter_enumerated();
        let counts = counts.map(|(of, count)| format!("{count} = {}", opening.count(of)));
        alternatives.push(vars.chain(counts).join(" & "));
    }
    or(&alternatives)
}
