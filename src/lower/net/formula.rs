//! Formulas over a net's places and transitions.

use itertools::Itertools;

use super::nodes::{Node, Nodes};
use crate::lower::shared::{Builder, Lowered, Operand};
use crate::model::{ExprId, Mark, NameId, Op, Sort};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Kind, Name};
use crate::syntax::net::spelling;
use crate::turn::Turn;

const ATOMS: &str = "a formula about a net has `#place`, `enabled(t)`, `took(t)` and `stuck`";

pub struct Formulas<'a> {
    pub builder: Builder,
    pub nodes: &'a Nodes<'a>,
    turn: &'a Turn,
}

impl<'a> Formulas<'a> {
    pub fn new(builder: Builder, nodes: &'a Nodes<'a>, turn: &'a Turn) -> Formulas<'a> {
        Formulas {
            builder,
            nodes,
            turn,
        }
    }

    pub fn truth(&mut self, expr: &Expr) -> Lowered<ExprId> {
        let operand = self.operand(expr)?;
        self.builder.truth_value(operand)
    }

    /// For a formula by hand. The contest's have only ids.
    pub fn warn_of_ambiguous_names(&mut self, expr: &Expr) {
        if let Kind::Name(text) | Kind::Count(Name { text, .. }) = &expr.kind
            && self.nodes.is_ambiguous(text)
        {
            let message = format!("`{text}` is taken as an id, though another node has that name");
            let warning = InputError::new(expr.span, message).help("if that is meant, use its id");
            self.builder.model.warnings.push(warning);
        }
        for child in expr.kind.children() {
            self.warn_of_ambiguous_names(child);
        }
    }

    fn operand(&mut self, expr: &Expr) -> Lowered<Operand> {
        let span = expr.span;
        self.turn.poll()?;
        self.builder.enter(span)?;
        let id = self.expression(expr);
        self.builder.leave();
        Ok(Operand { id: id?, span })
    }

    fn expression(&mut self, expr: &Expr) -> Lowered<ExprId> {
        let foreign = || Err(InputError::new(expr.span, "a net has no such thing").help(ATOMS));
        match &expr.kind {
            Kind::Name(name) if name == "stuck" => {
                Ok(self.builder.model.exprs.test(Op::Stuck, &[]))
            }
            Kind::Name(name) => self.tokens(name, expr.span),
            Kind::Count(name) => self.tokens(&name.text, name.span),
            Kind::Call(function, arguments) if matches!(&*function.text, "enabled" | "took") => {
                let each = arguments
                    .iter()
                    .map(|own| self.about_transition(function, own));
                let each: Vec<ExprId> = each.try_collect()?;
                Ok(self.builder.model.exprs.any(each))
            }
            Kind::Call(..) | Kind::Quantified(..) => foreign(),
            kind => {
                let operands = kind.children().into_iter().map(|child| self.operand(child));
                let operands: Vec<Operand> = operands.try_collect()?;
                self.builder.shared(kind, &operands).unwrap_or_else(foreign)
            }
        }
    }

    fn tokens(&mut self, name: &str, span: Span) -> Lowered<ExprId> {
        match self.nodes.called(name) {
            Some(Node::Place(of)) => {
                Ok(self
                    .builder
                    .model
                    .exprs
                    .add(Op::Count(of), &[], Sort::Int(0, 0)))
            }
            Some(Node::Transition(_)) => {
                Err(InputError::new(span, format!("`{name}` is a transition"))
                    .help(format!("write `enabled({name})` or `took({name})`")))
            }
            None => Err(self.unknown("place", name, span)),
        }
    }

    fn about_transition(&mut self, function: &Name, argument: &Expr) -> Lowered<ExprId> {
        let Some(name) = argument.as_name() else {
            return Err(
                InputError::new(argument.span, "expected the name of a transition")
                    .help("put a name that is no plain word in double quotes"),
            );
        };
        let Some(Node::Transition(id)) = self.nodes.called(name) else {
            return Err(self.unknown("transition", name, argument.span));
        };
        // Each transition has a name of its own.
        let name = NameId::new(id.index());
        let model = &mut self.builder.model;
        if function.text == "took" {
            return Ok(model.exprs.test(Op::Mark(Mark::Took(name)), &[]));
        }
        let condition = model.service.transitions[id].is_enabled(&mut model.exprs);
        let text = format!("enabled({})", spelling(&model.service.names[name]));
        Ok(self.builder.about_transitions(&text, condition))
    }

    fn unknown(&self, kind: &str, name: &str, span: Span) -> InputError {
        let error = InputError::new(span, format!("the net has no {kind} `{name}`"));
        let help = "use its id or its name, in double quotes if that is no plain word";
        let is_of_kind = |own: &&str| {
            matches!(self.nodes.called(own), Some(Node::Place(_))) == (kind == "place")
        };
        error.suggest(
            name.trim_matches('"'),
            self.nodes.names().filter(is_of_kind),
            help,
        )
    }
}
