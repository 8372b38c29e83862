//! A quantified formula, whose head is `(exists x, y:T)`, `(E x)` or the paper's `(Ex)`.

use crate::operators::Quantifier;
use crate::source::InputError;
use crate::syntax::ast::{Binding, Kind, Name};
use crate::syntax::lexer::Role;
use crate::syntax::parser::{Parsed, Parser, Scope};
use crate::syntax::precedence::Level;

impl Parser<'_> {
    /// The head of a quantified formula, if that is next.
    pub(super) fn binding(&mut self) -> Parsed<Option<Binding>> {
        if !self.mfstl || !self.at("(") {
            return Ok(None);
        }
        let is_spelt_out = self.at_spelt_out_binding();
        if !is_spelt_out && !self.at_fused_binding() {
            return Ok(None);
        }
        let opening = self.advance();
        let word = self.text(0);
        let word_span = self.advance();
        let mut variables = Vec::new();
        if !is_spelt_out {
            variables.push(Name {
                text: word[1..].to_owned(),
                span: word_span,
            });
        }
        if is_spelt_out || self.eat(",") {
            variables.extend(self.list(|parser| parser.name("a client variable"))?);
        }
        self.mark(":", Role::Joint);
        let client_type = self.optional(":", |parser| parser.name("a client type"))?;
        if !self.eat(")") {
            let message = "a quantifier stands in brackets of its own";
            let error = InputError::new(self.since(opening), message);
            return Err(error.help("write it as in `(exists x:T) req(x)`"));
        }
        Ok(Some(Binding {
            quantifier: quantifier_of(word),
            variables,
            client_type,
        }))
    }

    /// The formula whose head has just been read.
    pub(super) fn quantified(&mut self, binding: Binding) -> Parsed<Kind> {
        let start = self.position();
        let body = self.expr_at(Level::Prefix);
        self.scopes.push(Scope {
            variables: binding.variables.clone(),
            start,
            end: body.is_ok().then(|| self.position()),
        });
        Ok(Kind::Quantified(binding, Box::new(body?)))
    }

    /// Whether the current `(` is followed by a quantifier that is a word of its own.
    fn at_spelt_out_binding(&self) -> bool {
        match self.text(1) {
            // SMV does not reserve these two, so there they may be names.
            "exists" | "forall" => self.is_name(2) || !self.is_name(1),
            "E" | "A" => self.is_name(2) && self.temporal_at(2).is_none(),
            _ => false,
        }
    }

    /// Tells `(Ex) p(x)` from a name in brackets, as in `(Empty) U p`.
    fn at_fused_binding(&self) -> bool {
        let word = self.text(1);
        let looks_fused = self.is_name(1) && word.len() > 1 && word.starts_with(['E', 'A']);
        if !looks_fused || self.is_declared(1) {
            return false;
        }
        match self.text(2) {
            ":" | "," => true,
            ")" => self.starts_formula(3),
            _ => false,
        }
    }

    fn starts_formula(&self, ahead: usize) -> bool {
        if let Some(op) = self.temporal_at(ahead) {
            return !op.is_infix();
        }
        let text = self.text(ahead);
        self.is_name(ahead)
            || matches!(
                text,
                "(" | "[" | "!" | "#" | "req" | "ans" | "TRUE" | "FALSE"
            )
    }
}

/// What a word that starts with `A` or `f`, or with `E` or `e`, stands for.
pub fn quantifier_of(word: &str) -> Quantifier {
    if word.starts_with(['A', 'f']) {
        Quantifier::Forall
    } else {
        Quantifier::Exists
    }
}
