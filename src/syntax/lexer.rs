//! Cuts text into tokens, and gives every operator its one plain spelling.

use super::Dialect;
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
    pub starts_line: bool,
}

// Models in use must keep loading, so a new keyword may not be added here: the parser knows it by its place.
const SERVICE_WORDS: &[&str] = &[
    "service", "const", "clients", "states", "initial", "var", "define", "assume", "spec", "reach",
    "on", "when", "do", "req", "ans", "tau", "any", "same", "stuck", "boolean", "exists", "forall",
    "mod", "TRUE", "FALSE", "X", "F", "G", "U", "V", "W",
];

// Names of functions, such as `count` and `max`, are left free: older models use them for variables.
const SMV_WORDS: &[&str] = &[
    "MODULE",
    "VAR",
    "IVAR",
    "FROZENVAR",
    "DEFINE",
    "MDEFINE",
    "CONSTANTS",
    "ASSIGN",
    "INIT",
    "INVAR",
    "TRANS",
    "ISA",
    "FAIRNESS",
    "JUSTICE",
    "COMPASSION",
    "SPEC",
    "CTLSPEC",
    "LTLSPEC",
    "INVARSPEC",
    "PSLSPEC",
    "MFSTLSPEC",
    "COMPUTE",
    "NAME",
    "IN",
    "process",
    "array",
    "of",
    "boolean",
    "case",
    "esac",
    "init",
    "next",
    "mod",
    "union",
    "in",
    "xor",
    "xnor",
    "TRUE",
    "FALSE",
    "X",
    "F",
    "G",
    "U",
    "V",
    "Y",
    "Z",
    "O",
    "H",
    "S",
    "T",
    "A",
    "E",
    "AX",
    "AF",
    "AG",
    "EX",
    "EF",
    "EG",
    "BU",
    "ABF",
    "ABG",
    "EBF",
    "EBG",
];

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

pub fn reserved_words(dialect: Dialect) -> &'static [&'static str] {
    match dialect {
        Dialect::Service => SERVICE_WORDS,
        Dialect::Smv => SMV_WORDS,
    }
}

pub fn is_reserved(word: &str, dialect: Dialect) -> bool {
    reserved_words(dialect).contains(&word)
}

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
pub fn tokens(text: &str, base: usize, dialect: Dialect, turn: &Turn) -> Vec<Token> {
    let mut tokens = Vec::new();
    let (mut at, mut last_end) = (0, 0);
    loop {
        at += blank_length(&text[at..], dialect);
        let starts_line = tokens.is_empty() || text[last_end..at].contains('\n');
        let Some(first) = text[at..].chars().next().filter(|_| turn.poll().is_ok()) else {
            // Just after the last token, so that "the file ends here" points at a line with text.
            tokens.push(Token {
                kind: TokenKind::End,
                span: Span::new(base + last_end, base + last_end),
                starts_line,
            });
            return tokens;
        };
        let (kind, length) = token(&text[at..], first, dialect);
        tokens.push(Token {
            kind,
            span: Span::new(base + at, base + at + length),
            starts_line,
        });
        at += length;
        last_end = at;
    }
}

/// The length of the spaces and comments that `text` starts with.
fn blank_length(text: &str, dialect: Dialect) -> usize {
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(|c: char| {
            c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
        });
        if rest.starts_with("--") {
            rest = rest.find('\n').map_or("", |end| &rest[end..]);
        } else if dialect == Dialect::Smv
            && let Some((_, after)) = rest
                .strip_prefix("/--")
                .and_then(|comment| comment.split_once("--/"))
        {
            rest = after;
        } else {
            return text.len() - rest.len();
        }
    }
}

fn token(text: &str, first: char, dialect: Dialect) -> (TokenKind, usize) {
    if first == '_' || unicode_ident::is_xid_start(first) {
        let length = name_length(text, dialect);
        let reserved = reserved_words(dialect)
            .iter()
            .find(|&&word| word == &text[..length]);
        return (
            reserved.map_or(TokenKind::Name, |word| TokenKind::Symbol(word)),
            length,
        );
    }
    if first.is_ascii_digit() {
        return (
            TokenKind::Number,
            text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                .unwrap_or(text.len()),
        );
    }
    if dialect == Dialect::Smv {
        if text.starts_with("/--") {
            // A closed comment has been skipped by now.
            return (TokenKind::Stray, text.len());
        }
        if let Some(length) = text.strip_prefix('"').and_then(|quoted| {
            quoted
                .find(|c: char| c == '"' || c.is_control())
                .filter(|&end| quoted[end..].starts_with('"'))
        }) {
            return (TokenKind::Name, length + 2);
        }
    }
    let spellings = OTHER_SPELLINGS
        .iter()
        .copied()
        .chain(OPERATORS.iter().map(|&plain| (plain, plain)));
    spellings
        .into_iter()
        .find(|(written, _)| text.starts_with(written))
        .map_or((TokenKind::Stray, first.len_utf8()), |(written, plain)| {
            (TokenKind::Symbol(plain), written.len())
        })
}

fn name_length(text: &str, dialect: Dialect) -> usize {
    // SMV names may hold `-`, but no one who writes `a->b` means `a- > b`.
    let in_smv_name =
        |at: usize, c: char| matches!(c, '$' | '#') || (c == '-' && !text[at..].starts_with("->"));
    text.char_indices()
        .find(|&(at, c)| {
            !(unicode_ident::is_xid_continue(c) || (dialect == Dialect::Smv && in_smv_name(at, c)))
        })
        .map_or(text.len(), |(at, _)| at)
}
