//! The model's own part of an emitted file: its variables, symbols and constraints.

use super::formula::Formulas;
use super::sections::Sections;
use super::service::ServiceWriter;
use super::settings::Settings;
use crate::describe;
use crate::model::{Constraint, Rule, Stepping, VarId};
use crate::source::one_line;

pub fn variables(writer: &ServiceWriter<'_>, formulas: &Formulas<'_>, out: &mut Sections) {
    if formulas.has_variants() {
        let last = formulas.variants.len();
        out.frozen
            .push(format!("{} : 1..{last};", formulas.variant));
    }
    for id in formulas.model.vars.indices() {
        variable(id, writer, formulas, out);
    }
}

fn variable(id: VarId, writer: &ServiceWriter<'_>, formulas: &Formulas<'_>, out: &mut Sections) {
    let var = &formulas.model.vars[id];
    let name = &formulas.vars[id];
    let (section, next) = match var.rule {
        Rule::Derived(value) => return out.define(name, &formulas.assigned(value)),
        Rule::Input | Rule::Choice => (&mut out.inputs, None),
        // No transition updates it.
        Rule::Kept if formulas.model.stepping == Stepping::Rules => (&mut out.frozen, None),
        Rule::Kept => (&mut out.vars, Some(writer.updated(id, formulas))),
        Rule::Stepped(value) => (&mut out.vars, Some(formulas.assigned(value))),
        Rule::Free => (&mut out.vars, None),
    };
    let value = |value| formulas.value(value, var.domain.sort());
    let mut declaration = format!("{name} : {};", describe::domain(&var.domain, value));
    if *name != var.name {
        declaration += &format!("  -- {}", one_line(&var.name));
    }
    section.push(declaration);
    if let Some(start) = var.start {
        out.assign_first(name, &value(start));
    }
    if let Some(next) = next {
        out.assign_next(name, &next);
    }
}

/// A symbol may be named where no variable that is left has it.
pub fn constants(formulas: &Formulas<'_>, out: &mut Sections) {
    if formulas.model.stepping == Stepping::Rules && !formulas.symbols.is_empty() {
        let symbols = formulas.symbols.join(", ");
        out.constraints.push(format!("CONSTANTS {symbols};"));
    }
}

pub fn constraints(formulas: &Formulas<'_>, settings: Settings, out: &mut Sections) {
    let model = formulas.model;
    let lines = &mut out.constraints;
    for &Constraint { moment, condition } in &model.constraints {
        lines.push(format!("{} {}", moment.keyword(), formulas.text(condition)));
    }
    for &condition in &model.justice {
        lines.push(format!("JUSTICE {}", formulas.text(condition)));
    }
    if !settings.for_bmc {
        for pair in &model.compassion {
            let trigger = formulas.text(pair.trigger);
            let response = formulas.text(pair.response);
            lines.push(format!("COMPASSION ({trigger}, {response})"));
        }
    }
}
