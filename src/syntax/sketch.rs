//! As much of a file as can be read, with its tokens: what an editor and the formatter work on.

use std::ops::Range;

use super::ast::Name;
use super::language::{Dialect, Language};
use super::lexer::{Token, TokenKind};
use super::parser::{Parser, Scope};
use super::service::Service;
use super::smv::Module;
use crate::source::{InputError, Sources, Span};
use crate::turn::Turn;

pub struct Sketch<'a> {
    pub sources: &'a Sources,
    pub file: Span,
    pub language: Language,
    pub tokens: Vec<Token>,
    /// The index of the first token of each statement, or of each section of an SMV file.
    statement_starts: Vec<usize>,
    scopes: Vec<Scope>,
    /// The statements that are sound.
    pub tree: Tree,
    pub errors: Vec<InputError>,
}

pub enum Tree {
    /// Also of a protocol or a formula file.
    Service(Box<Service>),
    Smv(Vec<Module>),
}

impl<'a> Sketch<'a> {
    /// `language` is SMV, or has the grammar of services.
    pub fn of(sources: &'a Sources, file: Span, language: Language, turn: &Turn) -> Sketch<'a> {
        let language = language.for_text(sources.text(file));
        let mut parser = Parser::new(sources, file, language.dialect(), turn);
        let (outcome, tree) = match language.dialect() {
            Dialect::Smv => {
                let mut modules = Vec::new();
                (parser.modules(&mut modules), Tree::Smv(modules))
            }
            Dialect::Service => {
                let mut service = Box::default();
                (
                    parser.service(&mut service, language),
                    Tree::Service(service),
                )
            }
        };
        let scopes = std::mem::take(&mut parser.scopes);
        let (tokens, statement_starts) = parser.into_tokens();
        Sketch {
            sources,
            file,
            language,
            tokens,
            statement_starts,
            scopes,
            tree,
            errors: outcome.err().unwrap_or_default(),
        }
    }

    /// The text of the token at `index`; for a symbol, its plain spelling. Past the end it is empty.
    pub fn text(&self, index: usize) -> &'a str {
        self.tokens.get(index).map_or("", |token| match token.kind {
            TokenKind::Symbol(plain) => plain,
            _ => self.sources.text(token.span),
        })
    }

    /// How many tokens start before byte `offset`.
    pub fn tokens_before(&self, offset: u32) -> usize {
        self.tokens
            .partition_point(|token| token.span.start < offset)
    }

    /// The tokens of the statement that has the one at `index`.
    pub fn statement_around(&self, index: usize) -> Range<usize> {
        let starts = &self.statement_starts;
        let begun = starts.partition_point(|&start| start <= index);
        let start = begun.checked_sub(1).map_or(0, |last| starts[last]);
        start..starts.get(begun).copied().unwrap_or(self.tokens.len())
    }

    /// The variables that are bound at the token at `index`, innermost first. A body with an error
    /// goes on to the end of its statement.
    pub fn bound_at(&self, index: usize) -> impl Iterator<Item = &Name> {
        let statement = self.statement_around(index.saturating_sub(1));
        let is_around = move |scope: &&Scope| {
            statement.start < scope.start
                && scope.start <= index
                && scope.end.is_none_or(|end| index < end)
        };
        let around = self.scopes.iter().filter(is_around);
        around.flat_map(|scope| &scope.variables)
    }

    /// The tokens of each statement.
    pub fn statements(&self) -> impl Iterator<Item = Range<usize>> {
        let starts = self.statement_starts.iter();
        starts.map(|&start| self.statement_around(start))
    }

    /// From the first of these tokens to the last.
    pub fn span_of(&self, tokens: Range<usize>) -> Span {
        match self.tokens.get(tokens) {
            Some([only]) => only.span,
            Some([first, .., last]) => first.span.to(last.span),
            _ => Span::default(),
        }
    }
}
