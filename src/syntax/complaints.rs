//! The errors that all grammars share, with their guesses at what was meant.

use super::language::Dialect;
use super::lexer::TokenKind;
use super::parser::Parser;
use super::words::reserved_words;
use crate::limits;
use crate::source::{InputError, Repair, Span};

impl Parser<'_> {
    /// The current token, as a message shows it.
    pub fn found(&self) -> String {
        match self.spelling() {
            "" => "the end of the text".to_owned(),
            text => format!("`{}`", text.chars().take(40).collect::<String>()),
        }
    }

    /// `error`, which is mended by writing `word` for the current token.
    pub fn meaning(&self, word: &str, error: InputError) -> InputError {
        error.repaired(Repair::Replace {
            within: self.span(),
            old: self.spelling().to_owned(),
            new: word.to_owned(),
        })
    }

    /// `error`, which is mended by writing `symbol` after the last token.
    pub fn lacking(&self, symbol: &str, error: InputError) -> InputError {
        error.repaired(Repair::Append(
            self.since(Span::default()),
            symbol.to_owned(),
        ))
    }

    pub fn missing_comma(&self) -> InputError {
        self.lacking(",", self.unexpected("`,`", "put commas between the names"))
    }

    /// Like `unexpected`, but what is missing at the end of a line is reported there, not on the
    /// next line.
    pub fn missing(&self, expected: &str, fix: &str) -> InputError {
        let mut error = self.unexpected(expected, fix);
        let is_own_line = self.kind(0) == TokenKind::Stray || self.foreign_directive().is_some();
        if self.position() > 0 && self.starts_line(0) && !is_own_line {
            let end = self.since(Span::default()).end;
            error.span = Span { start: end, end };
        }
        error
    }

    /// The error for a current token that is not `expected`.
    pub fn unexpected(&self, expected: &str, fix: &str) -> InputError {
        let text = self.text(0);
        if self.dialect == Dialect::Smv
            && let Some(error) = self.foreign_directive()
        {
            return error;
        }
        if self.kind(0) == TokenKind::Stray {
            return stray(text, self.span());
        }
        let message = format!("expected {expected}, found {}", self.found());
        let error = InputError::new(self.span(), message);
        if self.is_name(0)
            && text.len() > 1
            && let Some(keyword) =
                reserved_words(self.dialect).find(|word| word.eq_ignore_ascii_case(text))
        {
            return self.meaning(keyword, error.help(wrong_case(keyword)));
        }
        let operator = match text {
            "/" if matches!(self.text(1), "/" | "*") && self.starts_line(0) => {
                let span = self.span().to(self.peek(1).span);
                let slashes = Repair::Replace {
                    within: span,
                    old: "//".to_owned(),
                    new: "--".to_owned(),
                };
                return error.help(COMMENTS).repaired(slashes);
            }
            "/" if matches!(self.text(1), "/" | "*") => return error.help(COMMENTS),
            "and" | "AND" => "&",
            "or" | "OR" => "|",
            "implies" => "->",
            _ => return error.help(self.fix_for_last_word().unwrap_or(fix)),
        };
        self.meaning(operator, error.help(format!("write `{operator}`")))
    }

    /// The error if the current token starts a line for the C preprocessor, or one of a timed model.
    fn foreign_directive(&self) -> Option<InputError> {
        let (message, help) = match (self.text(0), self.text(1)) {
            ("#", "define" | "include" | "if" | "ifdef" | "ifndef" | "undef") => (
                "this line is for the C preprocessor",
                "run that first: `cpp model.smv | throng check -`",
            ),
            ("@", "TIME_DOMAIN") => (
                "Throng does not check timed models",
                "count ticks in an `integer` or a range",
            ),
            _ => return None,
        };
        Some(InputError::new(self.span(), message).help(help))
    }

    /// The fix if the last token is a word of another language, which has been taken for a name.
    fn fix_for_last_word(&self) -> Option<&'static str> {
        let word = self.last_text();
        match word {
            _ if self.dialect == Dialect::Smv || self.declared.contains(word) => None,
            "always" => Some(ALWAYS),
            "eventually" => Some(EVENTUALLY),
            "if" => Some("a choice of values is written `n := c ? a : b`, and a guard `when c`"),
            _ => None,
        }
    }
}

pub const ALWAYS: &str = "\"always\" is written `G`, and \"eventually\" `F`";
pub const EVENTUALLY: &str = "\"eventually\" is written `F`, and \"always\" `G`";
pub const COMMENTS: &str = "a comment starts with `--`";

pub fn wrong_case(keyword: &str) -> String {
    format!("keywords are case-sensitive: write `{keyword}`")
}

pub fn reserved_as_name(word: &str) -> String {
    format!("`{word}` is a reserved word; as a name, write `{word}_`")
}

pub fn too_deep(span: Span) -> InputError {
    let message = format!("this is nested more than {} levels deep", limits::NESTING);
    InputError::new(span, message).help("give its parts names with a definition")
}

/// The error for text that is no token.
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
        '~' => "write `!` for \"not\", and `G (a -> F b)` for \"a leads to b\"",
        '^' => "write `&` for \"and\"",
        '"' | '\'' | '“' | '”' | '‘' | '’' | '`' => "write names without quotes",
        '\0' | '\u{fffd}' => {
            "this is not a text file, or its encoding is damaged: save it as UTF-8"
        }
        _ => "remove it, or start a comment before it with `--`",
    };
    let message = format!(
        "the character `{}` has no meaning here",
        first.escape_debug()
    );
    let error = InputError::new(span, message).help(fix);
    match first {
        '^' => error.replacing(text, "&"),
        '‐' | '‑' | '‒' | '–' => error.replacing(text, "-"),
        _ => error,
    }
}
