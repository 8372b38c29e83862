//! A first pass over a service, because a name may be used before the line that declares it, and a
//! declared name wins over each word that is not reserved.

use crate::syntax::parser::Parser;

impl Parser<'_> {
    pub(super) fn note_declared_names(&mut self) {
        while !self.at_end() {
            let word = self.text(0);
            self.advance();
            match word {
                "const" | "states" | "var" | "define" | "{" => self.note_list(),
                "param" if self.is_name(0) && matches!(self.text(1), ">=" | ":") => {
                    self.declared.insert(self.text(0));
                }
                "clients" => self.note_clients(),
                _ => {}
            }
        }
        self.rewind();
    }

    fn note_list(&mut self) {
        while self.is_name(0) {
            self.declared.insert(self.text(0));
            self.advance();
            if !self.eat(",") {
                break;
            }
        }
    }

    fn note_clients(&mut self) {
        let mut is_in_braces = false;
        while self.is_name(0) {
            self.clients.insert(self.text(0));
            // A phase can be a predicate, where a past operator would be read.
            if is_in_braces {
                self.declared.insert(self.text(0));
            }
            self.advance();
            if self.eat("=") {
                self.skip_start(is_in_braces);
            }
            if self.eat("{") {
                is_in_braces = true;
                continue;
            }
            is_in_braces &= !self.eat("}");
            if !self.eat(",") {
                break;
            }
        }
    }

    /// Skips a count at the start. It cannot be parsed yet, as its names may not have been noted.
    fn skip_start(&mut self, is_in_braces: bool) {
        let mut open_brackets = 0_usize;
        while !self.at_end() {
            match self.text(0) {
                "(" => open_brackets += 1,
                ")" => open_brackets = open_brackets.saturating_sub(1),
                "," if open_brackets == 0 => return,
                "}" | "const" | "states" | "var" | "define" | "clients" | "param" | "on" => return,
                _ if self.starts_line(0) && !is_in_braces && open_brackets == 0 => return,
                _ => {}
            }
            self.advance();
        }
    }
}
