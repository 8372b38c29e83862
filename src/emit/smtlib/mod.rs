//! A service and an invariant in SMT-LIB, with no bound on any number: as Horn clauses to be
//! solved, or with its proof to be checked.

mod terms;
mod theory;

use itertools::Itertools;

use self::terms::Terms;
use self::theory::{Theory, Variable};
use crate::certify::{Certified, Subject};
use crate::source::whole_line;

/// The clauses have a solution just if no run gets to the bad states. `notes` become comments.
pub fn horn_clauses(subject: &Subject, notes: &[String]) -> String {
    let theory = Theory::new(subject);
    let variables = theory
        .state
        .iter()
        .chain(&theory.inputs)
        .map(declaration)
        .join(" ");
    let rule = |premises: &[&str], conclusion: &str| {
        let premises = premises.join(" ");
        format!("(assert (forall ({variables})\n  (=> (and {premises})\n      {conclusion})))")
    };
    let now = applied("reachable", &theory.names());
    let sorts = theory.state.iter().map(|own| own.sort).join(" ");
    let mut lines = comments(notes);
    lines.push("(set-logic HORN)".to_owned());
    lines.push(format!("(declare-fun reachable ({sorts}) Bool)"));
    lines.push("; the start".to_owned());
    lines.push(rule(&[&theory.ranges, &theory.first], &now));
    for step in &theory.steps {
        lines.push(format!("; {}", step.label));
        lines.push(rule(
            &[&now, &theory.ranges, &step.guard],
            &applied("reachable", &step.next),
        ));
    }
    lines.push("; the property".to_owned());
    lines.push(rule(&[&now, &theory.ranges, &theory.bad], "false"));
    lines.push("(check-sat)\n".to_owned());
    lines.join("\n")
}

/// Questions that must all be `unsat`. `None` for a proof about infinite runs.
pub fn certificate(Certified { subject, proof }: &Certified, title: &str) -> Option<String> {
    if subject.duties.is_some() {
        return None;
    }
    let theory = Theory::new(subject);
    let terms = Terms::new(subject);
    let mut lines = comments(&[
        title.to_owned(),
        "Every check-sat must answer unsat.".to_owned(),
    ]);
    lines.push("(set-logic ALL)".to_owned());
    let arguments = theory.state.iter().map(declaration).join(" ");
    lines.push(format!(
        "(define-fun invariant ({arguments}) Bool (and true"
    ));
    lines.push(format!("  {}", theory.ranges));
    lines.extend(
        proof
            .facts
            .iter()
            .map(|&fact| format!("  {}", terms.of(fact))),
    );
    lines.push("))".to_owned());
    for Variable { name, sort } in theory.state.iter().chain(&theory.inputs) {
        lines.push(format!("(declare-const {name} {sort})"));
    }
    let mut refute = |label: &str, conditions: &[&str]| {
        lines.push(format!("; {label}\n(push 1)"));
        lines.extend(conditions.iter().map(|own| format!("(assert {own})")));
        lines.push("(check-sat)\n(pop 1)".to_owned());
    };
    let now = applied("invariant", &theory.names());
    refute(
        "it holds at the start",
        &[&theory.ranges, &theory.first, &format!("(not {now})")],
    );
    for step in &theory.steps {
        let is_broken = format!("(not {})", applied("invariant", &step.next));
        refute(
            &format!("it is kept by {}", step.label),
            &[&now, &step.guard, &is_broken],
        );
    }
    refute("the property follows", &[&now, &theory.bad]);
    Some(lines.join("\n") + "\n")
}

fn comments(notes: &[String]) -> Vec<String> {
    notes
        .iter()
        .map(|note| format!("; {}", whole_line(note)))
        .collect()
}

fn declaration(Variable { name, sort }: &Variable) -> String {
    format!("({name} {sort})")
}

fn applied(function: &str, arguments: &[String]) -> String {
    format!("({function} {})", arguments.join(" "))
}
