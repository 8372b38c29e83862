//! Reads a property file of the Model Checking Contest.

use itertools::Itertools;

use super::xml::{self, Element};
use crate::limits;
use crate::operators::{Arith, Compare, Temporal};
use crate::source::{InputError, Sources, Span};
use crate::syntax::ast::{Expr, Infix, Kind, Name};
use crate::syntax::parser::Parsed;
use crate::turn::Turn;

const PATHS: [&str; 2] = ["all-paths", "exists-path"];
const TEMPORAL: [&str; 4] = ["globally", "finally", "next", "until"];
/// What other examinations ask.
const OTHER_QUESTIONS: [&str; 2] = ["place-bound", "is-live"];

pub struct Task {
    pub id: Name,
    /// `None` if it is of another examination.
    pub question: Option<Question>,
}

pub enum Question {
    Reach(Expr),
    Invariant(Expr),
    Ltl(Expr),
}

pub fn parse_tasks(sources: &Sources, file: Span, turn: &Turn) -> Parsed<Vec<Task>> {
    let root = xml::parse(sources, file, turn)?;
    let properties = root.children.iter().filter(|own| own.name == "property");
    let tasks: Vec<Task> = properties.map(task).try_collect()?;
    if tasks.is_empty() {
        let help =
            "a file of the Model Checking Contest has each `<property>` in a `<property-set>`";
        return Err(root.error("there is no property here", help));
    }
    Ok(tasks)
}

fn task(property: &Element) -> Parsed<Task> {
    let id = part(property, "id")?;
    let formula = only_child(part(property, "formula")?)?;
    // The contest's CTL can look like its LTL, but there a deadlock has no next state.
    let is_ctl = id.text().contains("-CTL");
    Ok(Task {
        id: name(id),
        question: if is_ctl { None } else { question(formula)? },
    })
}

fn question(formula: &Element) -> Parsed<Option<Question>> {
    if !PATHS.contains(&formula.name.as_str()) {
        let is_plain = !mentions(formula, &[&PATHS[..], &TEMPORAL, &OTHER_QUESTIONS].concat());
        return is_plain
            .then(|| expr(formula).map(Question::Ltl))
            .transpose();
    }
    let path = only_child(formula)?;
    if mentions(path, &PATHS) || mentions(path, &OTHER_QUESTIONS) {
        return Ok(None);
    }
    let is_of_states = !path.children.iter().any(|own| mentions(own, &TEMPORAL));
    Ok(match (formula.name.as_str(), path.name.as_str()) {
        ("exists-path", "finally") if is_of_states => Some(Question::Reach(operand(path)?)),
        ("all-paths", "globally") if is_of_states => Some(Question::Invariant(operand(path)?)),
        ("all-paths", _) => Some(Question::Ltl(expr(path)?)),
        _ => None,
    })
}

fn mentions(element: &Element, names: &[&str]) -> bool {
    let mut children = element.children.iter();
    names.contains(&element.name.as_str()) || children.any(|child| mentions(child, names))
}

fn part<'a>(element: &'a Element, name: &str) -> Parsed<&'a Element> {
    element.child(name).ok_or_else(|| {
        let message = format!("this `<{}>` has no `<{name}>`", element.name);
        element.error(message, "add one")
    })
}

fn wrong_count(element: &Element, wanted: &str) -> InputError {
    let message = format!("`<{}>` takes {wanted}", element.name);
    element.error(message, format!("this one has {}", element.children.len()))
}

fn only_child(element: &Element) -> Parsed<&Element> {
    let only = element.children.iter().exactly_one();
    only.map_err(|_| wrong_count(element, "one operand"))
}

fn operand(element: &Element) -> Parsed<Expr> {
    expr(only_child(element)?)
}

fn operands(element: &Element) -> Parsed<Vec<Expr>> {
    if element.children.is_empty() {
        return Err(wrong_count(element, "at least one operand"));
    }
    element.children.iter().map(expr).collect()
}

fn name(element: &Element) -> Name {
    Name {
        text: element.text().to_owned(),
        span: element.span,
    }
}

fn binary(op: Infix, element: &Element) -> Parsed<Kind> {
    let [left, right] = &element.children[..] else {
        return Err(wrong_count(element, "two operands"));
    };
    Ok(Kind::Infix(
        op,
        Box::new(expr(left)?),
        Box::new(expr(right)?),
    ))
}

fn expr(element: &Element) -> Parsed<Expr> {
    let temporal = |op: Temporal| operand(element).map(|own| Kind::Temporal(op.into(), vec![own]));
    let compare = |op| binary(Infix::Compare(op), element);
    let kind = match element.name.as_str() {
        "true" | "false" => Kind::Bool(element.name == "true"),
        "deadlock" => Kind::Name("stuck".to_owned()),
        "negation" => Kind::Not(Box::new(operand(element)?)),
        "conjunction" => Kind::And(operands(element)?),
        "disjunction" => Kind::Or(operands(element)?),
        "implication" => binary(Infix::Implies, element)?,
        "equivalence" => binary(Infix::Iff, element)?,
        "globally" => temporal(Temporal::Globally)?,
        "finally" => temporal(Temporal::Finally)?,
        "next" => temporal(Temporal::Next)?,
        "until" => {
            let sides = ["before", "reach"].map(|side| operand(part(element, side)?));
            Kind::Temporal(Temporal::Until.into(), sides.into_iter().try_collect()?)
        }
        "is-fireable" => Kind::Call(Name::made_up("enabled"), operands(element)?),
        "transition" => Kind::Name(element.text().to_owned()),
        "place" => Kind::Count(name(element)),
        "tokens-count" | "integer-sum" => return sum(element),
        "integer-difference" => binary(Infix::Arith(Arith::Sub), element)?,
        "integer-constant" => constant(element)?,
        "integer-le" => compare(Compare::Le)?,
        "integer-lt" => compare(Compare::Lt)?,
        "integer-ge" => compare(Compare::Ge)?,
        "integer-gt" => compare(Compare::Gt)?,
        "integer-eq" => compare(Compare::Eq)?,
        "integer-ne" => compare(Compare::Ne)?,
        other => {
            let message = format!("`<{other}>` is no part of a formula that Throng reads");
            return Err(element.error(message, "docs/nets.md lists them"));
        }
    };
    Ok(Expr::new(kind, element.span))
}

/// A balanced tree, since a sum may have thousands of terms.
fn sum(element: &Element) -> Parsed<Expr> {
    let add = |left, right| {
        let kind = Kind::Infix(Infix::Arith(Arith::Add), Box::new(left), Box::new(right));
        Expr::new(kind, element.span)
    };
    let total = operands(element)?.into_iter().tree_reduce(add);
    Ok(total.unwrap_or_else(|| Kind::Int(0).into()))
}

fn constant(element: &Element) -> Parsed<Kind> {
    let value = element.text().parse().ok();
    let value = value.filter(|value| (0..=limits::INTEGER).contains(value));
    value.map(Kind::Int).ok_or_else(|| {
        let help = format!("write a whole number from 0 to {}", limits::INTEGER);
        element.error("this is no number of tokens", help)
    })
}
