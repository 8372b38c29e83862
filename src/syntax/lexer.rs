//! Cuts text into tokens, and gives every operator its one plain spelling.

use super::language::Dialect;
use super::words::reserved_words;
use crate::source::Span;
use crate::turn::Turn;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Name,
    /// Anything that starts with a digit: an integer, a word constant or a mistake.
    Number,
    /// An operator, a bracket or a reserved word, in its plain spelling.
    Symbol(&'static str),
    /// Text that is no token. The parser reports it when it gets there.
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// Whether it is the first token on its line.
    pub starts_line: bool,
    pub role: Role,
}

/// What the parser has taken a token for, where its spelling does not tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// It belongs to the token before: the `(` of a call, the `[` of bounds, or a name's colon.
    Suffix,
    /// A `-` or `+` before its one operand.
    Sign,
    /// The colon of `(forall x:T)`.
    Joint,
    /// The first of a transition's states.
    Source,
    /// The `->` between a transition's states.
    Arrow,
}

/// Longer spellings stand before their prefixes.
const OPERATORS: &[&str] = &[
    "<->", "->", ":=", "::", "..", "<=", ">=", "!=", "<<", ">>", "(", ")", "[", "]", "{", "}", ",",
    ";", ":", ".", "=", "<", ">", "+", "-", "*", "/", "&", "|", "!", "?", "#",
];

/// What the paper prints and what programmers type, with the plain spelling of each.
const OTHER_SPELLINGS: &[(&str, &str)] = &[
    ("<=>", "<->"),
    ("=>", "->"),
    ("==", "="),
    ("&&", "&"),
    ("||", "|"),
    ("∀", "forall"),
    ("∃", "exists"),
    ("¬", "!"),
    ("∧", "&"),
    ("∨", "|"),
    ("⊃", "->"),
    ("→", "->"),
    ("⇒", "->"),
    ("↔", "<->"),
    ("⇔", "<->"),
    ("□", "G"),
    ("◻", "G"),
    ("◇", "F"),
    ("◊", "F"),
    ("○", "X"),
    ("◯", "X"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("−", "-"),
    ("⊤", "TRUE"),
    ("⊥", "FALSE"),
];

pub fn starts_as_smv(text: &str) -> bool {
    let text = text.replace('\r', "\n");
    text[blank_length(&text, Dialect::Smv)..].starts_with("MODULE")
}

pub fn starts_as_protocol(text: &str) -> bool {
    let text = text.replace('\r', "\n");
    let rest = &text[blank_length(&text, Dialect::Service)..];
    rest.starts_with("protocol") && name_length(rest, Dialect::Service) == "protocol".len()
}

/// The tokens of `text`, which starts at byte `base` of the sources. The last one is `End`.
pub fn tokens(
    text: &str,
    base: usize,
    dialect: Dialect,
    has_quotes: bool,
    turn: &Turn,
) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut last_end = 0;
    loop {
        let start = last_end + blank_length(&text[last_end..], dialect);
        let starts_line = tokens.is_empty() || text[last_end..start].contains('\n');
        let rest = &text[start..];
        if let Some(first) = rest.chars().next()
            && turn.poll().is_ok()
        {
            let (kind, length) = match quoted_name_length(rest).filter(|_| has_quotes) {
                Some(length) => (TokenKind::Name, length),
                None => token(rest, first, dialect),
            };
            last_end = start + length;
            tokens.push(Token {
                kind,
                span: Span::new(base + start, base + last_end),
                starts_line,
                role: Role::Plain,
            });
        } else {
            // Just after the last token, so that "the file ends here" points at a line with text.
            let span = Span::new(base + last_end, base + last_end);
            tokens.push(Token {
                kind: TokenKind::End,
                span,
                starts_line,
                role: Role::Plain,
            });
            return tokens;
        }
    }
}

/// The length of the spaces and comments that `text` starts with.
fn blank_length(text: &str, dialect: Dialect) -> usize {
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(is_blank);
        if rest.starts_with("--") || (dialect == Dialect::Smv && starts_with_line_mark(rest)) {
            rest = rest.find('\n').map_or("", |end| &rest[end..]);
        } else if dialect == Dialect::Smv
            && let Some(comment) = rest.strip_prefix("/--")
            && let Some((_, after)) = comment.split_once("--/")
        {
            rest = after;
        } else {
            return text.len() - rest.len();
        }
    }
}

/// `# 12 "file"` or `#line 12`, as the C preprocessor writes them.
fn starts_with_line_mark(text: &str) -> bool {
    let number = text.strip_prefix("# ").or(text.strip_prefix("#line "));
    number.is_some_and(|number| number.starts_with(|letter: char| letter.is_ascii_digit()))
}

/// White space, a byte-order mark, a zero-width space or DOS's end of file.
fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// The kind and length of the token that `text` starts with. `first` is its first character.
fn token(text: &str, first: char, dialect: Dialect) -> (TokenKind, usize) {
    if first == '_' || unicode_ident::is_xid_start(first) {
        let word = &text[..name_length(text, dialect)];
        let reserved = reserved_words(dialect).find(|&reserved| reserved == word);
        return (
            reserved.map_or(TokenKind::Name, TokenKind::Symbol),
            word.len(),
        );
    }
    if first.is_ascii_digit() {
        let end = text.find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        return (TokenKind::Number, end.unwrap_or(text.len()));
    }
    if dialect == Dialect::Smv && text.starts_with("/--") {
        // A closed comment has been skipped by now.
        return (TokenKind::Stray, text.len());
    }
    let plain_spellings = OPERATORS.iter().map(|&plain| (plain, plain));
    let mut spellings = OTHER_SPELLINGS.iter().copied().chain(plain_spellings);
    match spellings.find(|(written, _)| text.starts_with(written)) {
        Some((written, plain)) => (TokenKind::Symbol(plain), written.len()),
        None => (TokenKind::Stray, first.len_utf8()),
    }
}

/// The length of the `"name"` that `text` starts with, quotes included.
fn quoted_name_length(text: &str) -> Option<usize> {
    let inside = text.strip_prefix('"')?;
    let end = inside.find(|letter: char| letter == '"' || letter.is_control())?;
    inside[end..].starts_with('"').then_some(end + 2)
}

fn name_length(text: &str, dialect: Dialect) -> usize {
    for (at, letter) in text.char_indices() {
        let is_in_name = match letter {
            '$' | '#' => dialect == Dialect::Smv,
            // SMV names may hold `-`, but no one who writes `a->b` means `a- > b`.
            '-' => dialect == Dialect::Smv && !text[at..].starts_with("->"),
            _ => unicode_ident::is_xid_continue(letter),
        };
        if !is_in_name {
            return at;
        }
    }
    text.len()
}
