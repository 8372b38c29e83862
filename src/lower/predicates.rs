//! The atoms of protocols and of formula files. A formula file declares its names by using them.

use hashbrown::HashSet;
use itertools::Itertools;

use super::Lowered;
use super::expression::Meaning;
use super::service::Lowering;
use crate::model::{Domain, ExprId, Op, Rule, Traits};
use crate::source::{InputError, Span};
use crate::syntax::Language;
use crate::syntax::ast::{Expr, Kind, Name};
use crate::syntax::service as ast;

impl<'a> Lowering<'a> {
    /// `name(x)`, `name(x, argument)` or `transit(message)`.
    pub(super) fn predicate(&mut self, name: &Name, arguments: &[Expr]) -> Lowered<ExprId> {
        let (is_protocol, model) = (self.language == Language::Protocol, &mut self.builder.model);
        let is_state = model.service.states.contains(&name.text);
        if let (true, "transit", [message]) =
            (is_protocol && !is_state, name.text.as_str(), arguments)
        {
            let wanted = format!("transit({})", message.as_name().unwrap_or(""));
            let var = model.vars.position(|var| var.name == wanted);
            let unknown = || {
                InputError::new(message.span, "this is not a message").suggest(
                    &wanted,
                    model.vars.iter().map(|var| var.name.as_str()),
                    "name one from the `messages` line",
                )
            };
            return var
                .ok_or_else(unknown)
                .map(|var| model.exprs.test(Op::Var(var), &[]));
        }
        let (process, argument) = match arguments {
            [process] => (process, None),
            [process, argument] if is_protocol => (process, Some(argument.as_name().unwrap_or(""))),
            _ => {
                return Err(InputError::new(
                    name.span,
                    format!("`{}` has the wrong number of arguments", name.text),
                )
                .help("a predicate is about one process, as in `P(x)`"));
            }
        };
        let (process, predicates) = (self.clients.expect_variable(process)?.0, &model.predicates);
        match predicates
            .iter()
            .position(|it| it.name == name.text && it.argument.as_deref() == argument)
        {
            Some(index) => Ok(self.population.predicate(model, index, process)),
            None if name.text == "crashed" && argument.is_none() => {
                model.warnings.push(
                    InputError::new(name.span, "no process ever crashes here")
                        .help("to let them, add the line `crashes`"),
                );
                Ok(model.exprs.truth(false))
            }
            None => {
                let spelt = |name: &str, argument: Option<&str>| {
                    format!("{name}({})", ["x"].into_iter().chain(argument).join(", "))
                };
                let known = predicates
                    .iter()
                    .map(|it| spelt(&it.name, it.argument.as_deref()))
                    .collect_vec();
                let (wanted, all) = (
                    spelt(&name.text, argument),
                    "a state, `crashed`, `idle`, `sent`, `received`, `did` or `transit` can stand here",
                );
                Err(
                    InputError::new(name.span, format!("there is no predicate `{wanted}`"))
                        .suggest(&wanted, known.iter().map(String::as_str), all),
                )
            }
        }
    }

    /// Declares the exactly-one sets of a formula file, and each other predicate and proposition that it uses.
    pub(super) fn vocabulary(&mut self, file: &'a ast::Service) -> Lowered<()> {
        let formulas = file
            .properties
            .iter()
            .map(|it| &it.formula)
            .chain(&file.assumptions)
            .chain(file.defines.iter().map(|it| &it.1));
        let (mut open, mut predicates, mut names, mut bound) = (
            formulas.rev().collect_vec(),
            Vec::new(),
            Vec::new(),
            HashSet::new(),
        );
        while let Some(expr) = open.pop() {
            match &expr.kind {
                Kind::Call(name, _) => predicates.push(name),
                Kind::Name(name) => names.push((name.as_str(), expr.span)),
                Kind::Quantified(binding, _) => {
                    bound.extend(binding.variables.iter().map(|name| name.text.as_str()))
                }
                _ => {}
            }
            open.extend(expr.kind.children().into_iter().rev());
        }
        let (subject, chosen) = (
            self.subject(),
            file.exactly_one.iter().flatten().collect_vec(),
        );
        if let Some(name) = chosen.iter().duplicates_by(|name| &name.text).next() {
            return Err(InputError::new(
                name.span,
                format!("`{}` is in an exactly-one set already", name.text),
            )
            .help("the sets must be disjoint: say the rest with `assume`"));
        }
        for (set, number) in file.exactly_one.iter().zip(1..) {
            self.choice(
                &format!("set{number}"),
                &set.iter()
                    .map(|name| (name.text.clone(), name.text.clone()))
                    .collect_vec(),
                Rule::Free,
                subject,
            );
        }
        for name in chosen
            .iter()
            .chain(&predicates)
            .unique_by(|name| &name.text)
            .skip(chosen.len())
        {
            self.population.add_flag(
                &mut self.builder.model,
                name.text.clone(),
                &name.text,
                None,
                Rule::Free,
            );
        }
        for (name, span) in names
            .into_iter()
            .filter(|name| !bound.contains(name.0))
            .unique_by(|name| name.0)
        {
            if self
                .builder
                .model
                .predicates
                .iter()
                .any(|predicate| predicate.name == name)
            {
                return Err(InputError::new(
                    span,
                    format!("`{name}` is a predicate, and no proposition"),
                )
                .help(format!(
                    "say whom it is about, as in `(exists x) {name}(x)`"
                )));
            }
            if !self.names.contains_key(name) {
                let proposition =
                    self.builder
                        .model
                        .add_var(name.to_owned(), Domain::Bool, None, Rule::Free);
                self.names.insert(name, Meaning::Known(proposition));
            }
        }
        Ok(())
    }

    /// Refuses a temporal subformula with two free variables.
    pub(super) fn check_monodic(&self, formula: ExprId, span: Span) -> Lowered<()> {
        let (model, exprs) = (&self.builder.model, &self.builder.model.exprs);
        let mut temporal = exprs
            .cone_with([formula], Traits::TEMPORAL)
            .into_iter()
            .filter(|&id| matches!(exprs[id].op, Op::Temporal(_)));
        temporal
            .find(|&id| exprs[id].free_variables() > 1)
            .map_or(Ok(()), |id| {
                let message = format!(
                    "the formula is not monodic: `{}` has more than one free variable",
                    crate::describe::text(model, id)
                );
                Err(InputError::new(span, message)
                    .help("let each temporal operator speak of one element at most"))
            })
    }
}
