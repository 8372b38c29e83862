//! The cursor over tokens that all grammars share.

use hashbrown::HashSet;

use super::ast::{Expr, Name};
use super::complaints::too_deep;
use super::language::Dialect;
use super::lexer::{self, Role, Token, TokenKind};
use super::words::{SECTIONS, is_reserved};
use crate::limits;
use crate::source::{InputError, Sources, Span};
use crate::turn::Turn;

pub type Parsed<T> = Result<T, InputError>;

/// The body of a quantifier, by the indices of its tokens.
pub struct Scope {
    pub variables: Vec<Name>,
    pub start: usize,
    /// `None` if the body has an error.
    pub end: Option<usize>,
}

pub struct Parser<'a> {
    sources: &'a Sources,
    turn: &'a Turn,
    tokens: Vec<Token>,
    /// The index of the current token. It never passes the last one, which is `End`.
    position: usize,
    pub dialect: Dialect,
    /// Whether quantifiers, counts, `W` and the loose `!` are read: in services, and in
    /// `MFSTLSPEC`.
    pub mfstl: bool,
    /// Whether a name may stand in double quotes.
    pub has_quotes: bool,
    /// The names that a service declares. They win over the past operators and over `(Ex)`.
    pub declared: HashSet<&'a str>,
    /// The names of its client types and phases. They win over `all`, `up` and `drop`.
    pub clients: HashSet<&'a str>,
    /// Whether `U` ends the expression, as it does in `A[p U q]`.
    pub until_ends: bool,
    /// The value of each variable of the PSL `forall`s around, innermost last.
    pub replicated: Vec<(&'a str, Expr)>,
    /// The size of the copies that the present PSL property has made of its parts.
    pub copied_parts: usize,
    /// Of the quantifiers so far. An inner one comes before those around it.
    pub scopes: Vec<Scope>,
    /// How many calls of `nested` are under way.
    nesting: usize,
    /// The index of the first token of each statement so far.
    statement_starts: Vec<usize>,
}

impl<'a> Parser<'a> {
    pub fn new(sources: &'a Sources, part: Span, dialect: Dialect, turn: &'a Turn) -> Parser<'a> {
        Parser::of(sources, part, dialect, dialect == Dialect::Smv, turn)
    }

    /// For the formulas of a service, with names as a net may have them.
    pub fn with_quoted_names(sources: &'a Sources, part: Span, turn: &'a Turn) -> Parser<'a> {
        Parser::of(sources, part, Dialect::Service, true, turn)
    }

    fn of(
        sources: &'a Sources,
        part: Span,
        dialect: Dialect,
        has_quotes: bool,
        turn: &'a Turn,
    ) -> Parser<'a> {
        let text = sources.text(part);
        let tokens = lexer::tokens(text, part.start as usize, dialect, has_quotes, turn);
        let mfstl = dialect == Dialect::Service;
        Parser {
            sources,
            turn,
            tokens,
            position: 0,
            dialect,
            mfstl,
            has_quotes,
            declared: HashSet::new(),
            clients: HashSet::new(),
            until_ends: false,
            replicated: Vec::new(),
            copied_parts: 0,
            scopes: Vec::new(),
            nesting: 0,
            statement_starts: Vec::new(),
        }
    }

    /// The token `ahead` places from the current one.
    pub fn peek(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self, ahead: usize) -> TokenKind {
        self.peek(ahead).kind
    }

    pub fn starts_line(&self, ahead: usize) -> bool {
        self.peek(ahead).starts_line
    }

    /// A token's text; for a symbol, its plain spelling.
    pub fn text(&self, ahead: usize) -> &'a str {
        let token = self.peek(ahead);
        match token.kind {
            TokenKind::Symbol(plain) => plain,
            _ => self.sources.text(token.span),
        }
    }

    pub fn span(&self) -> Span {
        self.peek(0).span
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].span)
    }

    /// Takes the current token, and returns where it stands.
    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        span
    }

    /// Notes what the current token is taken for, if it is `text`.
    pub fn mark(&mut self, text: &str, role: Role) {
        if self.at(text) {
            self.tokens[self.position].role = role;
        }
    }

    /// The tokens but for `End`, and the index of the first of each statement.
    pub fn into_tokens(mut self) -> (Vec<Token>, Vec<usize>) {
        self.tokens.pop();
        (self.tokens, self.statement_starts)
    }

    pub fn rewind(&mut self) {
        self.position = 0;
    }

    /// Where it stands, for `go_back_to`.
    pub fn position(&self) -> usize {
        self.position
    }

    pub fn go_back_to(&mut self, position: usize) {
        self.position = position;
    }

    /// The last token taken, as it is written.
    pub fn last_text(&self) -> &'a str {
        let last = self.position.checked_sub(1).map(|at| self.tokens[at]);
        last.map_or("", |token| self.sources.text(token.span))
    }

    /// The current token as it is written.
    pub fn spelling(&self) -> &'a str {
        self.sources.text(self.span())
    }

    pub fn at_end(&self) -> bool {
        self.kind(0) == TokenKind::End
    }

    pub fn is_name(&self, ahead: usize) -> bool {
        self.kind(ahead) == TokenKind::Name
    }

    pub fn is_declared(&self, ahead: usize) -> bool {
        self.declared.contains(self.text(ahead))
    }

    pub fn names_clients(&self, ahead: usize) -> bool {
        self.clients.contains(self.text(ahead))
    }

    /// Whether the current token is a name that ends a line which it does not start.
    pub fn at_trailing_name(&self) -> bool {
        self.is_name(0) && !self.starts_line(0) && self.starts_line(1)
    }

    /// Whether the current token starts a section of an SMV file.
    pub fn at_section(&self) -> bool {
        SECTIONS.contains(&self.text(0))
    }

    /// Whether the current token is this symbol or word.
    pub fn at(&self, text: &str) -> bool {
        self.text(0) == text
    }

    /// Takes `text` if it is next, and says whether it was.
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    /// Takes `text`, or fails with `shape`, the form of the whole statement, as the fix.
    pub fn expect(&mut self, text: &str, shape: &str) -> Parsed<()> {
        if self.eat(text) {
            return Ok(());
        }
        let error = self.missing(&format!("`{text}`"), shape);
        Err(match (text, self.text(0)) {
            (";", _) if self.starts_line(0) || self.at_end() => self.lacking(text, error),
            (":=", "=") | ("=", ":=") => self.meaning(text, error),
            _ => error,
        })
    }

    /// Takes the bracket that closes the one at `opening`.
    pub fn close(&mut self, bracket: &str, opening: Span) -> Parsed<()> {
        if self.eat(bracket) {
            return Ok(());
        }
        let line_has_ended = self.at_end() || self.starts_line(0);
        if line_has_ended && self.kind(0) != TokenKind::Stray {
            let message = format!("this `{}` is never closed", self.sources.text(opening));
            let fix = format!("add `{bracket}` before {}", self.found());
            return Err(self.lacking(bracket, InputError::new(opening, message).help(fix)));
        }
        let fix = "check the brackets and the operators between them";
        Err(self.unexpected(&format!("an operator or `{bracket}`"), fix))
    }

    /// Takes the current token as a name, whatever it is.
    pub fn take_as_name(&mut self) -> Name {
        let text = self.text(0).to_owned();
        let span = self.advance();
        Name { text, span }
    }

    /// Takes a name. `what` says what it would name, as in "a state".
    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        if self.is_name(0) {
            return Ok(self.take_as_name());
        }
        let text = self.text(0);
        if is_reserved(text, self.dialect) && !self.starts_line(0) {
            let message = format!("`{text}` is a reserved word, so it cannot name {what}");
            let fix = format!("choose another name, such as `{text}_`");
            return Err(InputError::new(self.span(), message).help(fix));
        }
        let fix = "a name starts with a letter or `_`";
        Err(self.missing(&format!("the name of {what}"), fix))
    }

    /// The names that end a statement, with commas between them.
    pub fn names(&mut self, what: &str) -> Parsed<Vec<Name>> {
        let names = self.list(|parser| parser.name(what))?;
        self.refuse_missing_comma()?;
        Ok(names)
    }

    /// Fails if one more name ends the line of a list.
    pub fn refuse_missing_comma(&self) -> Parsed<()> {
        if self.at_trailing_name() && self.text(1) != "->" {
            return Err(self.missing_comma());
        }
        Ok(())
    }

    /// If `opener` is next, takes it and the `item` after it.
    pub fn optional<T>(
        &mut self,
        opener: &str,
        item: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        if self.eat(opener) {
            item(self).map(Some)
        } else {
            Ok(None)
        }
    }

    /// One or more items with commas between them.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Runs `inner` one level deeper, unless that is past the limit.
    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting >= limits::NESTING {
            return Err(too_deep(self.span()));
        }
        self.turn.poll()?;
        self.nesting += 1;
        let result = inner(self);
        self.nesting -= 1;
        result
    }

    /// Reads statements to the end. After an error it goes on at the next line where `resumes`
    /// holds.
    pub fn statements(
        &mut self,
        mut statement: impl FnMut(&mut Self) -> Parsed<()>,
        resumes: impl Fn(&Self) -> bool,
    ) -> Result<(), Vec<InputError>> {
        let mut errors = Vec::new();
        while !self.at_end() && errors.len() < limits::ERRORS {
            self.turn.poll().map_err(|stop| vec![stop.into()])?;
            let start = self.position;
            self.statement_starts.push(start);
            if let Err(error) = statement(self) {
                errors.push(error);
                // The same error would come again if no token were taken.
                if self.position == start {
                    self.advance();
                }
                while !(self.at_end() || (self.starts_line(0) && resumes(self))) {
                    self.advance();
                }
            }
        }
        if errors.is_empty() {
            Ok(())
        } else {
            Err(errors)
        }
    }
}
