//! Guesses what the writer of a faulty statement meant.

use crate::source::{InputError, Repair, nearest};
use crate::syntax::complaints::{ALWAYS, COMMENTS, EVENTUALLY, wrong_case};
use crate::syntax::language::{Dialect, Language};
use crate::syntax::parser::{Parsed, Parser};
use crate::syntax::words::{PROTOCOL_WORDS, reserved_words, statement_words};

pub const FAIR_LINE: &str = "give the transition a name, as in `take: on ans job`, \
    and list it on a line of its own: `fair take` or `strongly fair take`";

impl Parser<'_> {
    /// Catches, where a transition's states or its `on` are due, what belongs elsewhere.
    pub(super) fn refuse_misplaced_word(&self) -> Parsed<()> {
        let is_state = self.is_declared(0) && !self.names_clients(0);
        let fix = match self.text(0) {
            _ if self.text(1) == ":=" => "assignments come after `do`, with commas between them",
            _ if is_state => return Ok(()),
            "fair" | "strongly" => FAIR_LINE,
            "req" | "ans" | "drop" | "tau" | "all" if self.text(1) != "->" => {
                "events come after `on`"
            }
            "when" | "do" => "a step with no event is written `on tau`",
            _ if self.names_clients(0) && self.text(3) != "on" && self.text(1) == "->" => {
                "a move between phases comes after `on`, as in `start: on queued -> running`"
            }
            _ => return Ok(()),
        };
        Err(self.unexpected("`on`, or a state", fix))
    }

    /// The error for a current keyword that services have and `language` has not.
    pub(super) fn foreign_statement(&self, language: Language) -> InputError {
        let message = format!("`{}` belongs in a service file", self.text(0));
        let keywords = statement_words(language).join(", ");
        InputError::new(self.span(), message)
            .help(format!("here, a statement starts with one of: {keywords}"))
    }

    /// The error for a current token that starts no statement.
    pub(super) fn no_statement(&self, language: Language) -> InputError {
        let fix = match self.text(0) {
            "#" if self.names_clients(1) => {
                "an operator may be missing before this; a comment starts with `--`"
            }
            "#" if self.starts_line(0) => COMMENTS,
            "MODULE" => "this looks like SMV: give the file the extension `.smv`",
            "protocol" => "`protocol` must be the first word of the file",
            "if" | "where" | "guard" => "a guard starts with `when`",
            word if PROTOCOL_WORDS.contains(&word) && language == Language::Service => {
                "a protocol's file starts with `protocol NAME`"
            }
            "else" | "otherwise" => "write a second transition, with the opposite guard",
            "weak" | "weakly" | "strong" | "fairness" | "justice" | "compassion" => FAIR_LINE,
            "parameter" | "params" | "parameters" => "write `param N >= 1`",
            "requires" | "constraint" => "parameters are related by `require N > 3 * T`",
            "phase" | "phases" => {
                "phases are listed with their type: `clients job { queued, running }`"
            }
            "assert" | "always" | "inv" => "write `invariant name: condition`",
            "req" | "ans" | "tau" | "drop" if self.starts_line(0) => "events come after `on`",
            "when" => "`when` comes once, after the events and before `do`",
            "," => "each `const`, `param`, `var` and `define` needs its own keyword",
            ")" | "]" => "this bracket closes nothing: remove it",
            _ => &self.fix_for_unknown_word(language),
        };
        let error = self.unexpected("a declaration, a transition or a property", fix);
        match self.text(0) {
            _ if error.repair.is_some() => error,
            "if" | "where" | "guard" => self.meaning("when", error),
            "parameter" | "params" | "parameters" => self.meaning("param", error),
            "requires" | "constraint" => self.meaning("require", error),
            "assert" | "inv" => self.meaning("invariant", error),
            _ => match self.nearest_keyword(language) {
                // Unless the help is about something else.
                Some(keyword) if fix.contains(&format!("`{keyword}`")) => {
                    self.meaning(keyword, error)
                }
                _ => error,
            },
        }
    }

    /// The keyword that the current token may be a misspelling of.
    fn nearest_keyword(&self, language: Language) -> Option<&'static str> {
        let openers = statement_words(language).iter().copied();
        let keywords = reserved_words(Dialect::Service).chain(openers);
        nearest(self.text(0), keywords).filter(|&keyword| !self.at(keyword))
    }

    fn fix_for_unknown_word(&self, language: Language) -> String {
        let word = self.text(0);
        let openers = statement_words(language);
        let opening = match language {
            Language::Service => "`name:`, a state or `on`",
            _ => "a state",
        };
        match self.nearest_keyword(language) {
            Some(keyword) if keyword.eq_ignore_ascii_case(word) => wrong_case(keyword),
            Some(keyword) => format!("did you mean `{keyword}`?"),
            None if !self.starts_line(0) => {
                "an operator or a comma may be missing before this".to_owned()
            }
            None => format!(
                "a statement starts with one of: {}; a transition starts with {opening}",
                openers.join(", ")
            ),
        }
    }

    /// Catches a word before a formula: an operator of another language, or a property's name
    /// without its colon.
    pub(super) fn refuse_loose_word(&self) -> Parsed<()> {
        let is_unknown = self.is_name(0) && !self.is_declared(0) && !self.is_past_operator(0);
        let operator_follows = matches!(self.text(1), "G" | "F" | "X" | "#" | "!");
        let name_follows = self.is_name(1) && !self.is_past_operator(1);
        let bracket_follows = self.text(1) == "(";
        let formula_follows =
            (operator_follows || name_follows || bracket_follows) && !self.starts_line(1);
        if !is_unknown || !formula_follows {
            return Ok(());
        }
        let (fix, operator) = match self.text(0).to_lowercase().as_str() {
            "always" | "globally" | "ag" => (ALWAYS, "G"),
            "eventually" | "finally" | "af" => (EVENTUALLY, "F"),
            "next" | "ax" => ("\"in the next state\" is written `X`", "X"),
            "not" => ("\"not\" is written `!`", "!"),
            "ef" => {
                let fix = "to ask whether something can happen, write `reach` in place of `spec`";
                return Err(self.unexpected("a formula", fix));
            }
            // Operators run together, as in `GF`, are no property's name.
            word if word.chars().all(|letter| "xfg".contains(letter)) => return Ok(()),
            _ if operator_follows => {
                let error = self.unexpected("a formula", "put a colon after the property's name");
                return Err(error.repaired(Repair::Append(self.span(), ":".to_owned())));
            }
            _ => return Ok(()),
        };
        Err(self.meaning(operator, self.unexpected("a formula", fix)))
    }

    fn is_past_operator(&self, ahead: usize) -> bool {
        matches!(self.text(ahead), "Y" | "Z" | "O" | "H" | "S" | "T") && !self.is_declared(ahead)
    }
}
