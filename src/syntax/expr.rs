//! The expression grammar of all languages, by precedence climbing.

use super::Dialect;
use super::ast::{Binding, Expr, INFIXES, Infix, Kind, Level, Modality, Name, WordConstant};
use super::lexer::{TokenKind, is_reserved};
use super::parser::{Parsed, Parser, too_deep};
use crate::limits;
use crate::operators::{Quantifier, TEMPORALS, Temporal};
use crate::source::{InputError, Span};

impl Parser<'_> {
    pub fn expr(&mut self) -> Parsed<Expr> {
        self.expr_at(Level::Implies)
    }

    /// An expression whose infix operators bind at least as tightly as `floor`.
    pub fn expr_at(&mut self, floor: Level) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.span();
            let mut left = parser.operand()?;
            while let Some(level) = parser.infix_level().filter(|&level| level >= floor) {
                let kind = parser.infix(left, level)?;
                left = parser.node(kind, start)?;
            }
            Ok(left)
        })
    }

    fn node(&self, kind: Kind, start: Span) -> Parsed<Expr> {
        let expr = Expr::new(kind, self.since(start));
        if expr.height > limits::NESTING {
            Err(too_deep(expr.span))
        } else {
            Ok(expr)
        }
    }

    fn temporal_at(&self, ahead: usize) -> Option<Temporal> {
        let text = self.text(ahead);
        let &(_, op) = TEMPORALS.iter().find(|(letter, _)| *letter == text)?;
        (!self.is_name(ahead) || (self.mfstl && !self.declared.contains(text))).then_some(op)
    }

    fn infix_level(&self) -> Option<Level> {
        let smv = self.dialect == Dialect::Smv;
        match self.text(0) {
            "U" if self.until_ends => None,
            _ if self.temporal_at(0).is_some_and(Temporal::is_infix) => Some(Level::Until),
            _ if self.is_name(0) => None,
            "&" => Some(Level::And),
            "|" => Some(Level::Or),
            "?" if smv => Some(Level::Conditional),
            ".." | "<<" | ">>" | "::" if !smv => None,
            "/" if matches!(self.text(1), "/" | "*") => None,
            text => INFIXES
                .iter()
                .find(|entry| entry.0 == text)
                .map(|entry| entry.2),
        }
    }

    /// The current operator, of `level`, applied to `left` and to what follows.
    fn infix(&mut self, left: Expr, level: Level) -> Parsed<Kind> {
        let text = self.text(0);
        if let "&" | "|" = text {
            let mut operands = vec![left];
            while self.eat(text) {
                operands.push(self.expr_at(level.tighter())?);
            }
            return Ok(if text == "&" {
                Kind::And(operands)
            } else {
                Kind::Or(operands)
            });
        }
        let temporal = self.temporal_at(0);
        self.advance();
        if let Some(op) = temporal {
            let modality = Modality {
                bounds: self.ltl_bounds()?,
                ..op.into()
            };
            return Ok(Kind::Temporal(
                modality,
                vec![left, self.expr_at(level.tighter())?],
            ));
        }
        let Some(&(_, op, _)) = INFIXES.iter().find(|entry| entry.0 == text) else {
            let then = self.expr()?;
            self.expect(":", "write `condition ? a : b`")?;
            return Ok(Kind::Conditional(Box::new([
                left,
                then,
                self.expr_at(level)?,
            ])));
        };
        let right = self.expr_at(if op == Infix::Implies {
            level
        } else {
            level.tighter()
        })?;
        Ok(Kind::Infix(op, Box::new(left), Box::new(right)))
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let kind = if self.eat("!") {
            Kind::Not(Box::new(self.expr_at(if self.mfstl {
                Level::Prefix
            } else {
                Level::Sign
            })?))
        } else if self.eat("-") {
            Kind::Negate(Box::new(self.expr_at(Level::Sign)?))
        } else if let Some(modality) = self.prefix_modality()? {
            Kind::Temporal(modality, vec![self.expr_at(Level::Prefix)?])
        } else if let Some(binding) = self.binding()? {
            Kind::Quantified(binding, Box::new(self.expr_at(Level::Prefix)?))
        } else {
            return self.with_selectors();
        };
        self.node(kind, start)
    }

    fn prefix_modality(&mut self) -> Parsed<Option<Modality>> {
        if let Some(op) = self.temporal_at(0).filter(|op| !op.is_infix()) {
            self.advance();
            return Ok(Some(Modality {
                bounds: self.ltl_bounds()?,
                ..op.into()
            }));
        }
        let (path, op, bounded) = match self.peek(0).kind {
            TokenKind::Symbol(word @ ("AX" | "EX")) => (word, Temporal::Next, false),
            TokenKind::Symbol(word @ ("AF" | "EF" | "ABF" | "EBF")) => {
                (word, Temporal::Finally, word.len() == 3)
            }
            TokenKind::Symbol(word @ ("AG" | "EG" | "ABG" | "EBG")) => {
                (word, Temporal::Globally, word.len() == 3)
            }
            _ => return Ok(None),
        };
        self.advance();
        let bounds = if bounded {
            Some(self.ctl_bounds()?)
        } else {
            None
        };
        Ok(Some(Modality {
            op,
            path: Some(paper_quantifier(path)),
            bounds,
        }))
    }

    /// `[2, 5]` or `[2, +oo)`, if that is next.
    fn ltl_bounds(&mut self) -> Parsed<Option<(u32, Option<u32>)>> {
        if !(self.at("[") && self.peek(1).kind == TokenKind::Number && self.text(2) == ",") {
            return Ok(None);
        }
        const SHAPE: &str = "write bounds as `[2, 5]` or `[2, +oo)`";
        self.advance();
        let first = self.bound(0)?;
        self.advance();
        let last = if self.eat("+") {
            self.expect("oo", SHAPE).map(|()| None)?
        } else {
            Some(self.bound(first)?)
        };
        self.expect(if last.is_some() { "]" } else { ")" }, SHAPE)?;
        Ok(Some((first, last)))
    }

    fn ctl_bounds(&mut self) -> Parsed<(u32, Option<u32>)> {
        let first = self.bound(0)?;
        self.expect("..", "write bounds as `2..5`")?;
        Ok((first, Some(self.bound(first)?)))
    }

    fn bound(&mut self, least: u32) -> Parsed<u32> {
        let expected = format!("a bound from {least} to {}", limits::TEMPORAL_BOUND);
        let bound = self
            .text(0)
            .parse()
            .ok()
            .filter(|bound| (least..=limits::TEMPORAL_BOUND).contains(bound));
        let is_reversed = self.text(0).parse().is_ok_and(|bound: u32| bound < least);
        let fix = if is_reversed {
            "write the smaller bound first"
        } else {
            "for a longer wait, count steps in a variable"
        };
        let bound = bound.ok_or_else(|| self.unexpected(&expected, fix))?;
        self.advance();
        Ok(bound)
    }

    /// `(exists x, y:T)` or the paper's `(Ex)`, if that is next.
    fn binding(&mut self) -> Parsed<Option<Binding>> {
        if !self.mfstl || !self.at("(") {
            return Ok(None);
        }
        let word = self.text(1);
        let spelt_out = matches!(word, "exists" | "forall")
            && (self.is_name(2) || !self.is_name(1))
            || matches!(word, "E" | "A") && self.is_name(2) && self.temporal_at(2).is_none();
        let fused = self.is_name(1)
            && word.len() > 1
            && word.starts_with(['E', 'A'])
            && !self.declared.contains(word)
            && (matches!(self.text(2), ":" | ",")
                || (self.text(2) == ")" && self.starts_formula(3)));
        if !spelt_out && !fused {
            return Ok(None);
        }
        let opening = self.advance();
        let head = self.advance();
        let mut variables = Vec::new();
        if !spelt_out {
            variables.push(Name {
                text: word[1..].to_owned(),
                span: head,
            });
        }
        if spelt_out || self.eat(",") {
            variables.extend(self.list(|parser| parser.name("a client variable"))?);
        }
        let client_type = if self.eat(":") {
            Some(self.name("a client type")?)
        } else {
            None
        };
        if !self.eat(")") {
            return Err(InputError::new(
                self.since(opening),
                "a quantifier stands in brackets of its own",
            )
            .help("write it as in `(exists x:T) req(x)`"));
        }
        Ok(Some(Binding {
            quantifier: paper_quantifier(word),
            variables,
            client_type,
        }))
    }

    fn starts_formula(&self, ahead: usize) -> bool {
        match self.temporal_at(ahead) {
            Some(op) => !op.is_infix(),
            None => {
                self.is_name(ahead)
                    || matches!(
                        self.text(ahead),
                        "(" | "[" | "!" | "#" | "req" | "ans" | "TRUE" | "FALSE"
                    )
            }
        }
    }

    /// An atom followed by SMV's `.name`, `[index]` and `[high:low]`.
    pub fn with_selectors(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let mut expr = self.atom()?;
        while self.dialect == Dialect::Smv {
            let opening = self.span();
            let kind = if self.eat(".") {
                let numbered = self.peek(0).kind == TokenKind::Number;
                let field = if numbered {
                    Name {
                        text: self.text(0).to_owned(),
                        span: self.advance(),
                    }
                } else {
                    self.name("a field")?
                };
                Kind::Field(Box::new(expr), field)
            } else if self.eat("[") {
                let index = self.expr()?;
                let kind = match self.eat(":") {
                    true => Kind::Slice(Box::new([expr, index, self.expr()?])),
                    false => Kind::Index(Box::new(expr), Box::new(index)),
                };
                self.close("]", opening)?;
                kind
            } else {
                break;
            };
            expr = self.node(kind, start)?;
        }
        Ok(expr)
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let (start, text) = (self.span(), self.text(0));
        let smv = self.dialect == Dialect::Smv;
        if text == "+" && self.peek(1).kind == TokenKind::Number {
            self.advance();
        }
        let kind = match self.peek(0).kind {
            TokenKind::Number => self.number()?,
            TokenKind::Symbol("(") => return self.bracketed(")"),
            TokenKind::Symbol("[") if self.mfstl => return self.bracketed("]"),
            TokenKind::Symbol("[") => Kind::Array(self.enclosed_list("]")?),
            TokenKind::Symbol("{") if smv => Kind::Set(self.enclosed_list("}")?),
            TokenKind::Symbol("case") => self.case()?,
            TokenKind::Symbol("A" | "E") if self.text(1) == "[" => self.ctl_until()?,
            TokenKind::Symbol("TRUE" | "FALSE") => Kind::Bool(self.text(0) == "TRUE").after(self),
            TokenKind::Symbol("#") if self.mfstl => {
                self.advance();
                Kind::Count(self.name("a client type")?)
            }
            TokenKind::Name | TokenKind::Symbol("req" | "ans" | "next") if self.text(1) == "(" => {
                Kind::Call(
                    Name {
                        text: text.to_owned(),
                        span: self.advance(),
                    },
                    self.enclosed_list(")")?,
                )
            }
            TokenKind::Name | TokenKind::Symbol("stuck") => Kind::Name(text.to_owned()).after(self),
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
            _ if is_reserved(text, self.dialect) && !self.peek(0).starts_line => {
                format!("`{text}` is a reserved word; as a name, write `{text}_`")
            }
            _ => "finish the expression, or remove the operator before it".to_owned(),
        };
        self.missing("an expression", &fix)
    }

    fn bracketed(&mut self, closing: &str) -> Parsed<Expr> {
        let opening = self.advance();
        let outer = std::mem::replace(&mut self.until_ends, false);
        let inner = self.expr();
        self.until_ends = outer;
        let inner = inner?;
        self.close(closing, opening)?;
        Ok(Expr {
            span: self.since(opening),
            ..inner
        })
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
        while arms.is_empty() || !self.eat("esac") {
            if !arms.is_empty()
                && (self.at_end()
                    || super::smv::at_section(self)
                    || (self.at("next") && self.text(4) == ":="))
            {
                return Err(self.missing("`esac`", SHAPE));
            }
            let condition = self.expr()?;
            self.expect(":", SHAPE)?;
            arms.push((condition, self.expr()?));
            self.expect(";", SHAPE)?;
        }
        Ok(Kind::Case(arms))
    }

    /// `A[p U q]`, `E[p U q]`, or either with `BU`.
    fn ctl_until(&mut self) -> Parsed<Kind> {
        let path = Some(paper_quantifier(self.text(0)));
        self.advance();
        let opening = self.advance();
        let outer = std::mem::replace(&mut self.until_ends, true);
        let left = self.expr();
        self.until_ends = outer;
        let left = left?;
        let bounds = if self.eat("BU") {
            Some(self.ctl_bounds()?)
        } else {
            self.expect("U", "write `A[p U q]`").map(|()| None)?
        };
        let right = self.expr()?;
        self.close("]", opening)?;
        Ok(Kind::Temporal(
            Modality {
                op: Temporal::Until,
                path,
                bounds,
            },
            vec![left, right],
        ))
    }

    fn number(&mut self) -> Parsed<Kind> {
        let (text, span) = (self.text(0), self.advance());
        if self.at(".") && self.peek(1).kind == TokenKind::Number {
            return Err(
                InputError::new(span.to(self.peek(1).span), "numbers are whole")
                    .help("scale the model's units up"),
            );
        }
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            let value = text.parse().ok().filter(|&value| value <= limits::INTEGER);
            let too_large = || {
                InputError::new(span, "this number is too large")
                    .help(format!("the largest is {}", limits::INTEGER))
            };
            return value.map(Kind::Int).ok_or_else(too_large);
        }
        let word = if self.dialect == Dialect::Smv {
            word_constant(text)
        } else {
            Err(NOT_A_NUMBER.to_owned())
        };
        word.map(Kind::Word)
            .map_err(|fix| InputError::new(span, "this is not a number").help(fix))
    }
}

impl Kind {
    /// `self`, once the token that spells it is taken.
    fn after(self, parser: &mut Parser<'_>) -> Kind {
        parser.advance();
        self
    }
}

/// What a word that starts with `A` or `f`, or with `E` or `e`, stands for.
fn paper_quantifier(word: &str) -> Quantifier {
    if word.starts_with(['A', 'f']) {
        Quantifier::Forall
    } else {
        Quantifier::Exists
    }
}

const NOT_A_NUMBER: &str = "a number holds only digits, and a name cannot start with one";

/// Reads `0ub4_1010`, `0sd8_100`, `0h_ff` and the like.
fn word_constant(text: &str) -> Result<WordConstant, String> {
    let (head, digits) = text
        .strip_prefix('0')
        .and_then(|rest| rest.split_once('_'))
        .ok_or(NOT_A_NUMBER)?;
    let signed = head.starts_with('s');
    let head = head.strip_prefix(['s', 'u']).unwrap_or(head);
    let (radix, bits_per_digit) = match head.chars().next().map(|base| base.to_ascii_lowercase()) {
        Some('b') => (2, 1),
        Some('o') => (8, 3),
        Some('d') => (10, 0),
        Some('h') => (16, 4),
        _ => return Err("write a word constant as in `0ub4_1010` or `0sd8_100`".to_owned()),
    };
    let digits = digits.replace('_', "");
    let width = if head.len() > 1 {
        head[1..].parse().unwrap_or(0)
    } else {
        digits.len() * bits_per_digit
    };
    if !(1..=limits::WORD_BITS as usize).contains(&width) {
        return Err(format!(
            "give the word a width from 1 to {}, as in `0ud8_100`",
            limits::WORD_BITS
        ));
    }
    let bits = u128::from_str_radix(&digits, radix)
        .map_err(|_| format!("write {width} bits in base {radix}"))?;
    // A signed decimal may be 2^(width - 1), so that the least value can be written with a minus before it.
    let largest = if signed && radix == 10 {
        1 << (width - 1)
    } else {
        u128::MAX >> (128 - width)
    };
    if bits > largest {
        return Err(format!(
            "the value does not fit in {width} bits: widen the word"
        ));
    }
    Ok(WordConstant {
        signed,
        width: width as u32,
        bits,
    })
}
