//! Whether a space stands between two tokens of a line.

use crate::syntax::{Role, Sketch};

/// The token at `index` is not the first.
pub fn has_space_before(sketch: &Sketch<'_>, index: usize) -> bool {
    let before = sketch.text(index - 1);
    let own = sketch.text(index);
    // Together they would start a comment.
    if before == "-" && own.starts_with('-') {
        return true;
    }
    let binds_right = matches!(sketch.tokens[index - 1].role, Role::Sign | Role::Joint)
        || matches!(before, "(" | "[" | "!" | "#" | "..")
        || matches!(
            sketch.sources.text(sketch.tokens[index - 1].span),
            "∀" | "∃"
        );
    let binds_left = matches!(sketch.tokens[index].role, Role::Suffix | Role::Joint)
        || matches!(own, ")" | "]" | "," | ";" | "..");
    // `clients job { queued, running }`, but `var mode : {fast, slow}`.
    let is_inside_enumeration =
        (before == "{" || own == "}") && sketch.text(sketch.statement_around(index).start) == "var";
    !(binds_right || binds_left || is_inside_enumeration)
}
