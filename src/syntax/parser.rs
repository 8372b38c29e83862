//! The cursor over tokens that all grammars share, and its error messages.

use hashbrown::HashSet;

use super::Dialect;
use super::ast::Name;
use super::lexer::{self, Token, TokenKind};
use crate::limits;
use crate::source::{InputError, Sources, Span};
use crate::turn::Turn;

pub type Parsed<T> = Result<T, InputError>;

pub struct Parser<'a> {
    sources: &'a Sources,
    turn: &'a Turn,
    tokens: Vec<Token>,
    position: usize,
    pub dialect: Dialect,
    /// Whether quantifiers, counts, `W` and the loose `!` are read: in services, and in `MFSTLSPEC`.
    pub mfstl: bool,
    /// The names that a service declares. They win over the past operators and over `(Ex)`.
    pub declared: HashSet<&'a str>,
    /// Whether `U` ends the expression, as it does in `A[p U q]`.
    pub until_ends: bool,
    pub nesting: usize,
}

impl<'a> Parser<'a> {
    pub fn new(sources: &'a Sources, part: Span, dialect: Dialect, turn: &'a Turn) -> Parser<'a> {
        let tokens = lexer::tokens(sources.text(part), part.start as usize, dialect, turn);
        let mfstl = dialect == Dialect::Service;
        Parser {
            sources,
            turn,
            tokens,
            position: 0,
            dialect,
            mfstl,
            declared: HashSet::new(),
            until_ends: false,
            nesting: 0,
        }
    }

    /// The token `ahead` places from the current one.
    pub fn peek(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    /// A token's text; for a symbol, its plain spelling.
    pub fn text(&self, ahead: usize) -> &'a str {
        match self.peek(ahead) {
            Token {
                kind: TokenKind::Symbol(plain),
                ..
            } => plain,
            token => self.sources.text(token.span),
        }
    }

    pub fn span(&self) -> Span {
        self.peek(0).span
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].span)
    }

    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        span
    }

    pub fn rewind(&mut self) {
        self.position = 0;
    }

    pub fn at_end(&self) -> bool {
        self.peek(0).kind == TokenKind::End
    }

    pub fn is_name(&self, ahead: usize) -> bool {
        self.peek(ahead).kind == TokenKind::Name
    }

    /// Whether the current token is this symbol or word.
    pub fn at(&self, text: &str) -> bool {
        self.text(0) == text
    }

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
            Ok(())
        } else {
            Err(self.missing(&format!("`{text}`"), shape))
        }
    }

    /// Takes the bracket that closes the one at `opening`.
    pub fn close(&mut self, bracket: &str, opening: Span) -> Parsed<()> {
        if self.eat(bracket) {
            Ok(())
        } else if self.peek(0).kind != TokenKind::Stray
            && (self.at_end() || self.peek(0).starts_line)
        {
            let message = format!("this `{}` is never closed", self.sources.text(opening));
            Err(InputError::new(opening, message)
                .help(format!("add `{bracket}` before {}", self.found())))
        } else {
            Err(self.unexpected(
                &format!("an operator or `{bracket}`"),
                "check the brackets and the operators between them",
            ))
        }
    }

    /// Takes a name. `what` says what it would name, as in "a state".
    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        let text = self.text(0);
        if self.is_name(0) {
            Ok(Name {
                text: text.to_owned(),
                span: self.advance(),
            })
        } else if lexer::is_reserved(text, self.dialect) && !self.peek(0).starts_line {
            let error = InputError::new(
                self.span(),
                format!("`{text}` is a reserved word, so it cannot name {what}"),
            );
            Err(error.help(format!("choose another name, such as `{text}_`")))
        } else {
            Err(self.missing(
                &format!("the name of {what}"),
                "a name starts with a letter or `_`",
            ))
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

    /// Reads statements to the end. After an error it goes on at the next line where `resumes` holds.
    pub fn statements(
        &mut self,
        mut statement: impl FnMut(&mut Self) -> Parsed<()>,
        resumes: impl Fn(&Self) -> bool,
    ) -> Result<(), Vec<InputError>> {
        let mut errors = Vec::new();
        while !self.at_end() && errors.len() < limits::ERRORS {
            self.turn.poll().map_err(|stop| vec![stop.into()])?;
            let start = self.position;
            if let Err(error) = statement(self) {
                errors.push(error);
                while !self.at_end()
                    && (self.position == start || !self.peek(0).starts_line || !resumes(self))
                {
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

    /// Fails unless all the text has been read.
    pub fn finish(&self) -> Parsed<()> {
        if self.at_end() {
            Ok(())
        } else {
            Err(self.unexpected("an operator", "give one formula"))
        }
    }

    fn found(&self) -> String {
        match self.sources.text(self.span()) {
            "" => "the end of the text".to_owned(),
            text => format!("`{}`", text.chars().take(40).collect::<String>()),
        }
    }

    /// Like `unexpected`, but what is missing at the end of a line is reported there, not on the next line.
    pub fn missing(&self, expected: &str, fix: &str) -> InputError {
        let mut error = self.unexpected(expected, fix);
        if self.position > 0 && self.peek(0).starts_line && self.peek(0).kind != TokenKind::Stray {
            let end = self.since(Span::default()).end;
            error.span = Span { start: end, end };
        }
        error
    }

    /// The error for a current token that is not `expected`.
    pub fn unexpected(&self, expected: &str, fix: &str) -> InputError {
        let text = self.text(0);
        if self.peek(0).kind == TokenKind::Stray {
            return stray(text, self.span());
        }
        let error = InputError::new(
            self.span(),
            format!("expected {expected}, found {}", self.found()),
        );
        let keyword = lexer::reserved_words(self.dialect)
            .iter()
            .find(|word| word.eq_ignore_ascii_case(text));
        match (keyword, text) {
            (Some(keyword), _) if self.is_name(0) && text.len() > 1 => {
                error.help(wrong_case(keyword))
            }
            (_, "/") if matches!(self.text(1), "/" | "*") => error.help(COMMENTS),
            (_, "and" | "AND") => error.help("write `&`"),
            (_, "or" | "OR") => error.help("write `|`"),
            _ => error.help(fix),
        }
    }
}

pub const COMMENTS: &str = "a comment starts with `--`";

pub fn wrong_case(keyword: &str) -> String {
    format!("keywords are case-sensitive: write `{keyword}`")
}

pub fn too_deep(span: Span) -> InputError {
    InputError::new(
        span,
        format!("this is nested more than {} levels deep", limits::NESTING),
    )
    .help("give its parts names with a definition")
}

fn stray(text: &str, span: Span) -> InputError {
    if text.starts_with("/--") {
        return InputError::new(span, "this comment is never closed").help("end it with `--/`");
    }
    let first = text.chars().next().unwrap_or(' ');
    let fix = match first {
        '‐' | '‑' | '‒' | '–' | '—' | '―' => {
            "this is a typographic dash: write `-` as in `->`, or `--` for a comment"
        }
        '%' => "write `mod` for a remainder; a comment starts with `--`",
        '~' => "write `!` for \"not\"",
        '^' => "write `&` for \"and\"",
        '"' | '\'' | '“' | '”' | '‘' | '’' | '`' => "write names without quotes",
        '\0' | '\u{fffd}' => {
            "this is not a text file, or its encoding is damaged: save it as UTF-8"
        }
        _ => "remove it, or start a comment before it with `--`",
    };
    InputError::new(
        span,
        format!(
            "the character `{}` has no meaning here",
            first.escape_debug()
        ),
    )
    .help(fix)
}
