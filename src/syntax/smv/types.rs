//! Reads the type of an SMV variable.

use super::tree::Type;
use crate::syntax::ast::Expr;
use crate::syntax::lexer::TokenKind;
use crate::syntax::parser::{Parsed, Parser};
use crate::syntax::precedence::Level;

impl Parser<'_> {
    pub(super) fn smv_type(&mut self) -> Parsed<Type> {
        if self.eat("boolean") {
            Ok(Type::Boolean)
        } else if self.at("{") {
            self.enum_type()
        } else if self.eat("array") {
            self.array_type()
        } else if self.at_word_type() {
            self.word_type()
        } else if self.at("process") || self.at_instance() {
            self.instance_type()
        } else {
            let (low, high) = self.range()?;
            Ok(Type::Range(low, high))
        }
    }

    fn enum_type(&mut self) -> Parsed<Type> {
        let opening = self.advance();
        let values = self.list(Self::enum_value)?;
        self.close("}", opening)?;
        Ok(Type::Enum(values))
    }

    fn enum_value(&mut self) -> Parsed<Expr> {
        match self.kind(0) {
            // This fails, and says that a name should stand here.
            TokenKind::Symbol(word) if !matches!(word, "-" | "+" | "TRUE" | "FALSE") => {
                self.declared_name("a value")
            }
            _ => self.expr_at(Level::Sign),
        }
    }

    /// The rest of `array 0..3 of boolean`.
    fn array_type(&mut self) -> Parsed<Type> {
        const SHAPE: &str = "write `array 0..3 of boolean`";
        if self.at_word_type() || self.at("of") {
            return Err(self.unexpected("a range of indices", SHAPE));
        }
        let (low, high) = self.range()?;
        self.expect("of", SHAPE)?;
        let element = self.nested(Self::smv_type)?;
        Ok(Type::Array(low, high, Box::new(element)))
    }

    fn at_word_type(&self) -> bool {
        let word_at = usize::from(matches!(self.text(0), "signed" | "unsigned"));
        matches!(self.text(word_at), "word" | "Word") && self.text(word_at + 1) == "["
    }

    /// `word[8]`, with or without `signed` or `unsigned` before it.
    fn word_type(&mut self) -> Parsed<Type> {
        let signed = self.eat("signed");
        self.eat("unsigned");
        self.advance();
        let opening = self.span();
        self.expect("[", "write `unsigned word[8]`")?;
        let width = self.expr()?;
        self.close("]", opening)?;
        Ok(Type::Word { signed, width })
    }

    /// Tells `counter` and `counter(a)` from `N..9` and `max(a, b)..9`.
    fn at_instance(&self) -> bool {
        let next = self.text(1);
        let stands_alone = matches!(next, ";" | "") || (self.starts_line(1) && next != "..");
        let is_function = matches!(self.text(0), "min" | "max" | "abs" | "toint" | "sizeof");
        self.is_name(0) && (stands_alone || (next == "(" && !is_function))
    }

    fn instance_type(&mut self) -> Parsed<Type> {
        let is_process = self.eat("process");
        let module = self.name("a module")?;
        let mut arguments = Vec::new();
        if self.at("(") && self.text(1) == ")" {
            self.advance();
            self.advance();
        } else if self.at("(") {
            arguments = self.enclosed_list(")")?;
        }
        Ok(Type::Instance {
            module,
            arguments,
            is_process,
        })
    }

    /// `low..high`.
    fn range(&mut self) -> Parsed<(Expr, Expr)> {
        const SHAPE: &str =
            "a type is `boolean`, `0..3`, `{a, b}`, `unsigned word[8]`, an array or a module";
        let low = self.expr_at(Level::Shift)?;
        self.expect("..", SHAPE)?;
        let high = self.expr_at(Level::Shift)?;
        Ok((low, high))
    }
}
