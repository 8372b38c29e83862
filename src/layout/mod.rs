//! Lays out a service, a protocol or a formula file. It may use `syntax`.
//!
//! Only the blanks between tokens change. The result is read again, and is given out only if it has
//! the same tokens, comments and tree.

mod columns;
mod lines;
mod spacing;

use crate::source::{InputError, Sources};
use crate::syntax::{Language, Sketch, Tree};
use crate::turn::Turn;
use lines::Statements;

/// Why a file is left as it is.
pub enum Refusal {
    /// It does not parse.
    Errors(Sources, Vec<InputError>),
    /// No layout was found that keeps its meaning. That is a fault in Throng.
    Changed,
}

/// `text` in the one layout, with the line ends that its first line has.
pub fn laid_out(
    name: &str,
    text: &str,
    language: Language,
    turn: &Turn,
) -> Result<String, Refusal> {
    let mut sources = Sources::default();
    let file = sources.add(name, text);
    let sketch = Sketch::of(&sources, file, language, turn);
    if !sketch.errors.is_empty() {
        let errors = sketch.errors;
        return Err(Refusal::Errors(sources, errors));
    }
    // In a few places the grammar looks at line ends, so a statement may have to stay on its line.
    for statements in [Statements::OneToALine, Statements::AsTheyStand] {
        let result = columns::text(&lines::of(&sketch, statements));
        if says_the_same(&sketch, &result, turn) {
            return Ok(result.replace('\n', line_end(text)));
        }
    }
    Err(Refusal::Changed)
}

/// How the first line of `text` ends.
pub fn line_end(text: &str) -> &'static str {
    match text.find(['\r', '\n']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}

fn says_the_same(old: &Sketch<'_>, text: &str, turn: &Turn) -> bool {
    let mut sources = Sources::default();
    let file = sources.add("", text);
    let new = Sketch::of(&sources, file, old.language, turn);
    let has_same_tree = match (&old.tree, &new.tree) {
        (Tree::Service(old), Tree::Service(new)) => old == new,
        _ => false,
    };
    new.errors.is_empty() && has_same_tree && pieces(old).eq(pieces(&new))
}

/// Each comment and token, as it is written.
fn pieces<'a>(sketch: &Sketch<'a>) -> impl Iterator<Item = &'a str> {
    (0..=sketch.tokens.len()).flat_map(|index| {
        let comments = lines::gap_before(sketch, index)
            .split('\n')
            .filter_map(lines::comment_in);
        let token = sketch.tokens.get(index);
        comments.chain(token.map(|token| sketch.sources.text(token.span)))
    })
}
