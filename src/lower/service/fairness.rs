//! What speaks of transitions by their names: `fair` lines, `enabled`, `took` and `stalled`.

use std::sync::Arc;

use index_vec::IndexVec;

use super::lowering::Lowering;
use super::transition::reads_transitions;
use super::variant::Variant;
use crate::lower::shared::Lowered;
use crate::model::{ExprId, Fairness, Mark, NameId, Op};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Name};

impl<V: Variant> Lowering<'_, V> {
    pub(super) fn declare_transition_names(&mut self) -> IndexVec<NameId, String> {
        let mut names = IndexVec::new();
        for name in self
            .file
            .transitions
            .iter()
            .filter_map(|own| own.name.as_ref())
        {
            let known = self.transition_names.entry(&name.text);
            known.or_insert_with(|| names.push(name.text.clone()));
        }
        names
    }

    pub(super) fn transition_name(&self, text: &str, span: Span) -> Lowered<NameId> {
        let names = &self.builder.model.service.names;
        self.transition_names.get(text).copied().ok_or_else(|| {
            let error = InputError::new(span, format!("no transition is named `{text}`"));
            let help = format!("put the name before one, as in `{text}: on ans job`");
            error.suggest(text, names.iter().map(String::as_str), &help)
        })
    }

    /// Adds the `fair` lines to the service.
    pub(super) fn fairness(&mut self) {
        let Some(first) = self.file.fairness.first() else {
            return;
        };
        let mut fairness = self.each(&self.file.fairness, |lowering, line| {
            let name = lowering.transition_name(&line.name.text, line.name.span)?;
            Ok(Fairness {
                name,
                is_strong: line.is_strong,
                is_enabled: lowering.is_enabled(name, line.name.span)?,
            })
        });
        // Of two lines for one name, the stronger counts.
        fairness.sort_by_key(|own| (own.name, !own.is_strong));
        fairness.dedup_by_key(|own| own.name);
        let stalled = self.attempt(|lowering| lowering.stalled(first.name.span));
        let service = Arc::make_mut(&mut self.builder.model.service);
        service.fairness = fairness;
        service.stalled = stalled;
    }

    /// `stalled`, which is written at `span`.
    pub(super) fn stalled(&mut self, span: Span) -> Lowered<ExprId> {
        if self.file.fairness.is_empty() {
            let message = "there is no `fair` line, so `stalled` is always true";
            let help =
                "list the steps that the server owes, as in `fair start, finish`, or use `stuck`";
            self.builder
                .model
                .warnings
                .push(InputError::new(span, message).help(help));
        }
        let mut enabled = Vec::new();
        for line in &self.file.fairness {
            let name = self.transition_name(&line.name.text, line.name.span)?;
            enabled.push(self.is_enabled(name, span)?);
        }
        let exprs = &mut self.builder.model.exprs;
        let can_go_on = exprs.any(enabled);
        let stalled = exprs.not(can_go_on);
        Ok(self.builder.about_transitions("stalled", stalled))
    }

    /// `enabled(s, t)` or `took(s, t)`.
    pub(super) fn about_named(&mut self, function: &Name, arguments: &[Expr]) -> Lowered<ExprId> {
        let mut alternatives = Vec::new();
        for argument in arguments {
            let Some(text) = argument.as_name() else {
                let help = format!("write it as in `{}(start, finish)`", function.text);
                return Err(
                    InputError::new(argument.span, "expected the name of a transition").help(help),
                );
            };
            let name = self.transition_name(text, argument.span)?;
            alternatives.push(if function.text == "took" {
                self.builder
                    .model
                    .exprs
                    .test(Op::Mark(Mark::Took(name)), &[])
            } else {
                self.is_enabled(name, function.span)?
            });
        }
        Ok(self.builder.model.exprs.any(alternatives))
    }

    /// A definition may use it before the transitions are lowered, so it lowers them by itself.
    fn is_enabled(&mut self, name: NameId, span: Span) -> Lowered<ExprId> {
        if self.is_in_transition {
            return Err(reads_transitions("a transition", span));
        }
        let text = self.builder.model.service.names[name].clone();
        let mut alternatives = Vec::new();
        // A guard does not see the client variables of the place that asks about it.
        let scope = std::mem::take(&mut self.clients.scope);
        let transitions = self.file.transitions.iter();
        let named = transitions.filter(|own| own.name.as_ref().is_some_and(|own| own.text == text));
        let lowered: Lowered<Vec<_>> = named.map(|written| self.transition(written)).collect();
        self.clients.scope = scope;
        for transition in lowered? {
            alternatives.push(transition.is_enabled(&mut self.builder.model.exprs));
        }
        let condition = self.builder.model.exprs.any(alternatives);
        Ok(self
            .builder
            .about_transitions(&format!("enabled({text})"), condition))
    }
}
