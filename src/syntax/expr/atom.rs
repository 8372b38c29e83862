//! What binds more tightly than any operator: names, calls, brackets, `case` and selectors.

use crate::source::InputError;
use crate::syntax::ast::{CaseArm, Expr, Kind, Slice};
use crate::syntax::complaints::reserved_as_name;
use crate::syntax::language::Dialect;
use crate::syntax::lexer::{Role, TokenKind};
use crate::syntax::parser::{Parsed, Parser};
use crate::syntax::words::is_reserved;

impl Parser<'_> {
    /// An atom followed by SMV's `.name`, `[index]` and `[high:low]`.
    pub fn with_selectors(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let mut expr = self.atom()?;
        if self.dialect != Dialect::Smv {
            return Ok(expr);
        }
        loop {
            let kind = match self.text(0) {
                "." => self.field(expr)?,
                "[" => self.index_or_slice(expr)?,
                _ => return Ok(expr),
            };
            expr = self.node(kind, start)?;
        }
    }

    /// The `.name` after `owner`. The name may be a number.
    fn field(&mut self, owner: Expr) -> Parsed<Kind> {
        self.advance();
        let field = match self.kind(0) {
            TokenKind::Number => self.take_as_name(),
            _ => self.name("a field")?,
        };
        Ok(Kind::Field(Box::new(owner), field))
    }

    /// The `[index]` or `[high:low]` after `whole`.
    fn index_or_slice(&mut self, whole: Expr) -> Parsed<Kind> {
        let opening = self.advance();
        let index = self.expr()?;
        let kind = match self.optional(":", Self::expr)? {
            Some(low) => Kind::Slice(Box::new(Slice {
                word: whole,
                high: index,
                low,
            })),
            None => Kind::Index(Box::new(whole), Box::new(index)),
        };
        self.close("]", opening)?;
        Ok(kind)
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let start = self.span();
        if self.at("+") && self.kind(1) == TokenKind::Number {
            self.mark("+", Role::Sign);
            self.advance();
        }
        if let Some((_, value)) = self.replicated.iter().rfind(|(name, _)| self.at(name)) {
            let value = value.clone();
            self.advance();
            return Ok(value);
        }
        let is_smv = self.dialect == Dialect::Smv;
        let kind = match self.kind(0) {
            TokenKind::Number => self.number()?,
            TokenKind::Symbol("(") => return self.bracketed(")"),
            TokenKind::Symbol("[") if self.mfstl => return self.bracketed("]"),
            TokenKind::Symbol("[") => Kind::Array(self.enclosed_list("]")?),
            TokenKind::Symbol("{") if is_smv => Kind::Set(self.enclosed_list("}")?),
            TokenKind::Symbol("case") => self.case()?,
            TokenKind::Symbol("A" | "E") if self.text(1) == "[" => self.ctl_until()?,
            TokenKind::Symbol(word @ ("TRUE" | "FALSE")) => {
                self.advance();
                Kind::Bool(word == "TRUE")
            }
            TokenKind::Symbol("#") if self.mfstl => {
                self.advance();
                if self.has_quotes && !is_smv && !self.is_name(0) {
                    let help = "put a name that is reserved, or no plain word, in double quotes";
                    return Err(self.missing("the name of a place", help));
                }
                Kind::Count(self.name("a client type")?)
            }
            TokenKind::Name | TokenKind::Symbol("req" | "ans" | "next") if self.text(1) == "(" => {
                let function = self.take_as_name();
                self.mark("(", Role::Suffix);
                Kind::Call(function, self.enclosed_list(")")?)
            }
            TokenKind::Name | TokenKind::Symbol("stuck") => Kind::Name(self.take_as_name().text),
            _ => return Err(self.no_expression()),
        };
        self.node(kind, start)
    }

    fn no_expression(&self) -> InputError {
        let text = self.text(0);
        let fix = match text {
            "exists" | "forall" => {
                format!("a quantifier stands in brackets of its own: `({text} x:T) req(x)`")
            }
            "req" | "ans" => format!("say it of a client, as in `(exists x:T) {text}(x)`"),
            "#" => "counts of clients belong in an MFSTLSPEC".to_owned(),
            _ if is_reserved(text, self.dialect) && !self.starts_line(0) => reserved_as_name(text),
            _ => "finish the expression, or remove the operator before it".to_owned(),
        };
        self.missing("an expression", &fix)
    }

    /// The current opening bracket, one expression, and `closing`.
    fn bracketed(&mut self, closing: &str) -> Parsed<Expr> {
        let opening = self.advance();
        let mut inner = self.expr_where_until_ends(false)?;
        self.close(closing, opening)?;
        inner.span = self.since(opening);
        Ok(inner)
    }

    /// The current opening bracket, expressions with commas between them, and `closing`.
    pub fn enclosed_list(&mut self, closing: &str) -> Parsed<Vec<Expr>> {
        let opening = self.advance();
        let items = self.list(Self::expr)?;
        self.close(closing, opening)?;
        Ok(items)
    }

    fn case(&mut self) -> Parsed<Kind> {
        const SHAPE: &str = "write `case condition : value; … esac`";
        self.advance();
        let mut arms = Vec::new();
        loop {
            let condition = self.expr()?;
            self.expect(":", SHAPE)?;
            let value = self.expr()?;
            self.expect(";", SHAPE)?;
            arms.push(CaseArm { condition, value });
            if self.eat("esac") {
                return Ok(Kind::Case(arms));
            }
            // As in `next(v) :=`.
            let at_assignment = self.at("next") && self.text(4) == ":=";
            if self.at_end() || self.at_section() || at_assignment {
                return Err(self.missing("`esac`", SHAPE));
            }
        }
    }
}
