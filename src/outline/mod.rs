//! What a file declares, and which declaration a name stands for, also while the file is half typed.
//!
//! It serves editors, and decides no meaning: that is `lower`'s job. It may use `syntax`.

mod service;
mod smv;

use crate::source::Span;
use crate::syntax::{PaperPredicate, Sketch, TokenKind, Tree};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Module,
    Constant,
    Parameter,
    ClientType,
    Phase,
    Message,
    State,
    Predicate,
    Variable,
    /// Of an enumeration.
    Value,
    Definition,
    Transition,
    /// One with no name, which is listed by its text.
    Step,
    Property,
    /// The variable of a quantifier.
    Bound,
}

index_vec::define_index_type! {
    /// An index into [`Outline::symbols`].
    pub struct SymbolId = u32;
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub sort: Sort,
    /// Of its name, or of what stands for one.
    pub span: Span,
    /// Of its whole declaration.
    pub whole: Span,
    pub parent: Option<SymbolId>,
    /// The module, if it is an instance of one.
    instance_of: Option<String>,
}

impl Symbol {
    fn new(name: &str, sort: Sort, span: Span, whole: Span) -> Symbol {
        Symbol {
            name: name.to_owned(),
            sort,
            span,
            whole,
            parent: None,
            instance_of: None,
        }
    }
}

/// What can be written at some place.
#[derive(Default)]
pub struct Choices {
    pub symbols: Vec<Symbol>,
    pub keywords: Vec<&'static str>,
}

pub struct Outline<'a> {
    pub sketch: &'a Sketch<'a>,
    /// A parent comes before its children.
    pub symbols: index_vec::IndexVec<SymbolId, Symbol>,
}

impl<'a> Outline<'a> {
    pub fn of(sketch: &'a Sketch<'a>) -> Outline<'a> {
        let mut outline = Outline {
            sketch,
            symbols: index_vec::IndexVec::new(),
        };
        match &sketch.tree {
            Tree::Service(service) => outline.add_service(service),
            Tree::Smv(modules) => outline.add_modules(modules),
        }
        outline
    }

    /// The declarations of the name at byte `offset`. Several transitions may have one name.
    pub fn declarations(&self, offset: u32) -> Vec<Symbol> {
        let Some(index) = self.word_at(offset) else {
            return Vec::new();
        };
        let span = self.sketch.tokens[index].span;
        if let Some(itself) = self.symbols.iter().find(|symbol| symbol.span == span) {
            return vec![itself.clone()];
        }
        let mut symbols = self
            .choices_for_token(index, self.sketch.tokens[index].starts_line)
            .symbols;
        let name = self.sketch.text(index);
        symbols.retain(|symbol| symbol.name == name);
        if let Some(type_name) = PaperPredicate::of(name).and_then(|own| own.type_name)
            && symbols.is_empty()
        {
            let types = self.of_sorts(&[Sort::ClientType]);
            symbols.extend(types.filter(|symbol| symbol.name == type_name));
        }
        // The innermost quantifier hides all else.
        if symbols
            .first()
            .is_some_and(|first| first.sort == Sort::Bound)
        {
            symbols.truncate(1);
        }
        symbols
    }

    /// What can stand for the word at byte `offset`, or can be added there.
    pub fn choices(&self, offset: u32) -> Choices {
        let sketch = self.sketch;
        if let Some(index) = self.word_at(offset) {
            return self.choices_for_token(index, sketch.tokens[index].starts_line);
        }
        let index = sketch.tokens_before(offset);
        let last_end = index
            .checked_sub(1)
            .map_or(0, |last| sketch.tokens[last].span.end);
        let gap = sketch.sources.text(Span {
            start: last_end,
            end: offset,
        });
        let is_in_comment = gap
            .rsplit('\n')
            .next()
            .is_some_and(|line| line.contains("--"));
        if is_in_comment {
            return Choices::default();
        }
        self.choices_for_token(index, index == 0 || gap.contains('\n'))
    }

    fn choices_for_token(&self, index: usize, starts_line: bool) -> Choices {
        match self.sketch.tree {
            Tree::Service(_) => self.service_choices(index, starts_line),
            Tree::Smv(_) => self.smv_choices(index),
        }
    }

    /// The index of the name or keyword that a cursor at `offset` is in, or just after.
    fn word_at(&self, offset: u32) -> Option<usize> {
        let sketch = self.sketch;
        let begun = sketch.tokens_before(offset.saturating_add(1));
        (begun.saturating_sub(2)..begun).rfind(|&index| {
            let token = sketch.tokens[index];
            let is_word = token.kind == TokenKind::Name
                || sketch
                    .sources
                    .text(token.span)
                    .starts_with(char::is_alphabetic);
            is_word && token.span.touches(offset)
        })
    }

    /// The text of the token `back` places before the one at `index`.
    fn text_before(&self, index: usize, back: usize) -> &'a str {
        index
            .checked_sub(back)
            .map_or("", |before| self.sketch.text(before))
    }

    /// The statement that starts at or before byte `offset`.
    fn statement_at(&self, offset: u32) -> Span {
        let index = self.sketch.tokens_before(offset);
        self.sketch.span_of(self.sketch.statement_around(index))
    }

    fn of_sorts(&self, sorts: &[Sort]) -> impl Iterator<Item = Symbol> {
        let symbols = self.symbols.iter();
        symbols
            .filter(|symbol| sorts.contains(&symbol.sort))
            .cloned()
    }

    /// The variables of the quantifiers around the token at `index`, innermost first.
    fn bound_variables(&self, index: usize) -> Vec<Symbol> {
        let names = self.sketch.bound_at(index);
        names
            .map(|name| Symbol::new(&name.text, Sort::Bound, name.span, name.span))
            .collect()
    }
}

/// The start of `text` on one line, to list something that has no name.
fn short(text: &str) -> String {
    const MOST_LETTERS: usize = 60;
    let first_line = text.lines().next().unwrap_or("");
    let words = first_line
        .split_whitespace()
        .flat_map(|word| word.chars().chain([' ']));
    words
        .take(MOST_LETTERS)
        .collect::<String>()
        .trim_end()
        .to_owned()
}
