//! Writes a protocol as a formula file, after the translation in the paper on exactly-one sets.
//!
//! States form one exactly-one set and actions another. An action is a predicate of the instant
//! before its step.

use hashbrown::HashSet;
use itertools::Itertools;

use crate::describe;
use crate::model::{
    Claim, Domain, ExprId, Exprs, Model, Op, PhaseId, Population, PropertyId, Quantifier, Rule,
    StateId, Template, Temporal, Traits,
};
use crate::reduce::population::{ProcessRules, locals_in_use};
use crate::source::{InputError, one_line};
use crate::syntax::{Dialect, print};

const LEGEND: &str = "-- A model of a `spec` below is a run that breaks the property of that name, \
                      or that meets a `reach`.";

/// The formula of each of `properties` is satisfiable over n elements just if n processes can
/// break it, or reach it.
pub fn emit(template: &Template, properties: &[PropertyId]) -> Result<String, InputError> {
    let population = &template.population;
    let mut model = template.shared.clone();
    let locals = locals_in_use(template, properties);
    let rules = ProcessRules::new(&mut model, population, &locals);
    respell(&mut model);
    let axioms = axioms(&mut model, population, &rules);
    let mut goals = Vec::new();
    for &property in properties {
        goals.push(goal(
            &mut model,
            &template.shared.properties[property].claim,
        ));
    }

    let file = one_line(model.sources.file());
    let mut lines = vec![format!("-- Written by Throng from {file}")];
    lines.push(LEGEND.to_owned());
    for &local in &locals {
        if population.locals[local].domain != Domain::Bool {
            let predicates = model.predicates.iter();
            let members = predicates.filter(|predicate| predicate.local == local);
            let names = members.map(|predicate| &predicate.name).join(", ");
            lines.push(format!("exactly one {names}"));
        }
    }
    lines.extend(definitions(&model, axioms.iter().chain(&goals).copied())?);
    for axiom in axioms {
        lines.push(format!("assume {}", text(&model, axiom)));
    }
    for (&property, goal) in properties.iter().zip(goals) {
        let name = &model.properties[property].name;
        lines.push(format!("spec {name}: {}", text(&model, goal)));
    }
    Ok(lines.join("\n") + "\n")
}

/// What every fair run of the protocol meets.
fn axioms(model: &mut Model, population: &Population, rules: &ProcessRules) -> Vec<ExprId> {
    let exprs = &mut model.exprs;
    let mut axioms = Vec::new();
    for &rule in &rules.initial {
        axioms.push(of_every_process(exprs, rule));
    }
    for &rule in &rules.steps {
        let always = exprs.temporal(Temporal::Globally, &[rule]);
        axioms.push(of_every_process(exprs, always));
    }
    for &condition in population.justice.iter().chain(&model.justice) {
        let eventually = exprs.temporal(Temporal::Finally, &[condition]);
        let often = exprs.temporal(Temporal::Globally, &[eventually]);
        axioms.push(of_every_process(exprs, often));
    }
    axioms
}

/// `formula`, with a `forall` for each of its free variables.
fn of_every_process(exprs: &mut Exprs, mut formula: ExprId) -> ExprId {
    for process in exprs.free_clients(formula) {
        formula = exprs.test(Op::Quantified(Quantifier::Forall, process), &[formula]);
    }
    formula
}

/// What a run meets if it breaks the claim, or reaches what that asks for.
fn goal(model: &mut Model, claim: &Claim) -> ExprId {
    let exprs = &mut model.exprs;
    match *claim {
        Claim::Reach(condition) => exprs.temporal(Temporal::Finally, &[condition]),
        Claim::Ltl(formula) => {
            let broken = exprs.not(formula);
            exprs.all(model.assumptions.iter().copied().chain([broken]))
        }
        _ => exprs.truth(false),
    }
}

/// A line for each definition in `formulas` that is no constant, and for each derived variable.
fn definitions(
    model: &Model,
    formulas: impl Iterator<Item = ExprId>,
) -> Result<Vec<String>, InputError> {
    let define = |name: &str, value: ExprId| format!("define {name} = {}", text(model, value));
    let mut lines = Vec::new();
    for id in model.exprs.cone_with(formulas, Traits::VARIES) {
        let node = &model.exprs[id];
        match node.op {
            Op::Define(index) => lines.push(define(&model.defines[index], node.args[0])),
            Op::Count(of) => return Err(cannot_count(model, of)),
            _ => {}
        }
    }
    for var in &model.vars {
        if let Rule::Derived(value) = var.rule {
            lines.push(define(&var.name, value));
        }
    }
    Ok(lines)
}

fn cannot_count(model: &Model, of: PhaseId) -> InputError {
    // A protocol's types are its control states.
    let state = StateId::new(of.index());
    let message = "the protocol or a property counts the processes in this state, \
                   which a formula file cannot";
    InputError::new(model.service.state_spans[state], message)
        .help("use quantifiers in place of `#`, or pick other properties with -p")
}

/// The definitions of constants are written out.
fn text(model: &Model, id: ExprId) -> String {
    let mut constant = |id: ExprId| {
        let node = &model.exprs[id];
        let is_constant = matches!(node.op, Op::Define(_)) && !node.has(Traits::VARIES);
        is_constant.then(|| describe::syntax(model, node.args[0], &mut |_| None))
    };
    let syntax = describe::syntax(model, id, &mut constant);
    print::expr(&syntax, Dialect::Service)
}

/// Makes every predicate monadic, and every name a word of its own.
fn respell(model: &mut Model) {
    let binders = model.binders.iter().map(|binder| &binder.name);
    let mut taken: HashSet<String> = binders.chain(&model.defines).cloned().collect();
    for predicate in &mut model.predicates {
        // The first local is the control state.
        let prefix = if predicate.local == 0 { "in" } else { "" };
        let argument = predicate.argument.take().unwrap_or_default();
        let wanted = format!("{prefix} {} {argument}", predicate.name);
        predicate.name = fresh_word(&wanted, &mut taken);
    }
    for var in &mut model.vars {
        var.name = fresh_word(&var.name, &mut taken);
    }
}

fn fresh_word(wanted: &str, taken: &mut HashSet<String>) -> String {
    let parts = wanted.split(|letter| !unicode_ident::is_xid_continue(letter));
    let mut word = parts.filter(|part| !part.is_empty()).join("_");
    while !taken.insert(word.clone()) {
        word.push('_');
    }
    word
}
