//! Reads the sections of an SMV module: declarations, assignments, constraints and properties.

use super::tree::{Claim, Item, Module, Property, VarKind};
use crate::operators::Moment;
use crate::source::{InputError, Span, nearest};
use crate::syntax::ast::Expr;
use crate::syntax::complaints::reserved_as_name;
use crate::syntax::language::Dialect;
use crate::syntax::lexer::TokenKind;
use crate::syntax::parser::{Parsed, Parser};
use crate::syntax::words::{SECTIONS, is_reserved};

impl Parser<'_> {
    /// Reads the head of a new module, or one section of the last module.
    pub(super) fn section(&mut self, modules: &mut Vec<Module>) -> Parsed<()> {
        self.mfstl = false;
        self.until_ends = false;
        let keyword = match self.kind(0) {
            TokenKind::Symbol(keyword) if self.at_section() => keyword,
            _ => return Err(self.no_section()),
        };
        let start = self.advance();
        if keyword == "MODULE" {
            modules.push(self.module_head()?);
            return Ok(());
        }
        let mut items = Vec::new();
        let outcome = self.items(keyword, start, &mut items);
        // There is none if the first module's head was faulty.
        if let Some(module) = modules.last_mut() {
            module.items.extend(items);
        }
        outcome?;
        self.eat(";");
        Ok(())
    }

    /// Adds what follows the `keyword` at `start` to `items`.
    fn items(&mut self, keyword: &'static str, start: Span, items: &mut Vec<Item>) -> Parsed<()> {
        let item = match keyword {
            "VAR" => return self.entries(items, |parser| parser.declaration(VarKind::State)),
            "IVAR" => return self.entries(items, |parser| parser.declaration(VarKind::Input)),
            "FROZENVAR" => {
                return self.entries(items, |parser| parser.declaration(VarKind::Frozen));
            }
            "DEFINE" | "MDEFINE" => return self.entries(items, Self::definition),
            "ASSIGN" => return self.entries(items, Self::assignment),
            "CONSTANTS" if self.at(";") => return Ok(()),
            "CONSTANTS" => Item::Constants(self.list(|parser| parser.declared_name("a constant"))?),
            "INIT" => Item::Constraint(Moment::Start, self.expr()?),
            "INVAR" => Item::Constraint(Moment::Always, self.expr()?),
            "TRANS" => Item::Constraint(Moment::Step, self.expr()?),
            "FAIRNESS" | "JUSTICE" => Item::Justice(self.expr()?),
            "COMPASSION" => self.compassion()?,
            "ISA" => Item::Isa(self.name("a module")?),
            _ => Item::Property(self.property(keyword, start)?),
        };
        items.push(item);
        Ok(())
    }

    /// The keyword of a section that the current token may be a misspelling of.
    fn nearest_section(&self) -> Option<&'static str> {
        nearest(self.text(0), SECTIONS.iter().copied())
    }

    fn no_section(&self) -> InputError {
        const EXPECTED: &str = "a section such as `VAR`, `ASSIGN` or `LTLSPEC`";
        let Some(keyword) = self.nearest_section() else {
            let fix = "an operator or a section's keyword may be missing before this";
            return self.unexpected(EXPECTED, fix);
        };
        let error = self.unexpected(EXPECTED, &format!("did you mean `{keyword}`?"));
        self.meaning(keyword, error)
    }

    fn module_head(&mut self) -> Parsed<Module> {
        let name = self.name("a module")?;
        let opening = self.span();
        let mut parameters = Vec::new();
        if self.eat("(") && !self.eat(")") {
            parameters = self.list(|parser| parser.name("a parameter"))?;
            self.close(")", opening)?;
        }
        Ok(Module {
            name,
            parameters,
            items: Vec::new(),
        })
    }

    /// The entries of one section, each ended by `;`.
    fn entries(
        &mut self,
        items: &mut Vec<Item>,
        mut entry: impl FnMut(&mut Self) -> Parsed<Item>,
    ) -> Parsed<()> {
        while !self.at_end() && !self.at_section() {
            let looks_like_entry = matches!(self.text(1), ":" | ":=" | "." | "[")
                || matches!(self.text(0), "init" | "next");
            if !looks_like_entry && self.nearest_section().is_some() {
                return Err(self.no_section());
            }
            items.push(entry(self)?);
            self.expect(";", "end each declaration and assignment with `;`")?;
        }
        Ok(())
    }

    /// A name with any selectors, as in `a.b[0]`. `what` says what it would name.
    pub(super) fn declared_name(&mut self, what: &str) -> Parsed<Expr> {
        if self.is_name(0) {
            return self.with_selectors();
        }
        let word = self.text(0);
        let fix = if is_reserved(word, Dialect::Smv) {
            reserved_as_name(word)
        } else {
            "remove it".to_owned()
        };
        Err(self.unexpected(&format!("the name of {what}"), &fix))
    }

    fn declaration(&mut self, kind: VarKind) -> Parsed<Item> {
        const SHAPE: &str = "declare a variable as in `n : 0..3;`; assignments go under `ASSIGN`";
        let name = self.declared_name("a variable")?;
        self.expect(":", SHAPE)?;
        Ok(Item::Var(kind, name, self.smv_type()?))
    }

    fn definition(&mut self) -> Parsed<Item> {
        let name = self.declared_name("a definition")?;
        self.expect(":=", "write `name := expression;`")?;
        Ok(Item::Define(name, self.expr()?))
    }

    fn assignment(&mut self) -> Parsed<Item> {
        const SHAPE: &str = "write `init(v) := …;`, `next(v) := …;` or `v := …;`";
        let moment = if self.eat("init") {
            Moment::Start
        } else if self.eat("next") {
            Moment::Step
        } else {
            Moment::Always
        };
        if moment != Moment::Always {
            self.expect("(", SHAPE)?;
        } else if self.text(1) == "(" {
            return Err(self.unexpected("`init`, `next` or a variable", SHAPE));
        }
        let target = self.declared_name("a variable")?;
        if moment != Moment::Always {
            self.expect(")", SHAPE)?;
        }
        self.expect(":=", SHAPE)?;
        Ok(Item::Assign(moment, target, self.expr()?))
    }

    fn compassion(&mut self) -> Parsed<Item> {
        const SHAPE: &str = "write `COMPASSION (p, q)`";
        self.expect("(", SHAPE)?;
        let trigger = self.expr()?;
        self.expect(",", SHAPE)?;
        let response = self.expr()?;
        self.expect(")", SHAPE)?;
        Ok(Item::Compassion(trigger, response))
    }

    fn skip_section(&mut self) {
        while !self.at_end() && !self.at_section() {
            self.advance();
        }
    }

    fn property(&mut self, keyword: &'static str, start: Span) -> Parsed<Property> {
        let mut name = None;
        if self.eat("NAME") {
            name = Some(self.declared_name("a property")?);
            self.expect(":=", "write `LTLSPEC NAME safe := G p`")?;
        }
        self.mfstl = keyword == "MFSTLSPEC";
        let claim = match keyword {
            "LTLSPEC" => Claim::Ltl(self.expr()?),
            "MFSTLSPEC" => Claim::Mfstl(self.expr()?),
            "SPEC" | "CTLSPEC" => Claim::Ctl(self.expr()?),
            "INVARSPEC" => Claim::Invariant(self.expr()?),
            "PSLSPEC" => {
                let formula = self.psl_property();
                if formula.is_err() {
                    self.skip_section();
                }
                Claim::Psl(formula)
            }
            _ => {
                self.skip_section();
                Claim::Other(keyword)
            }
        };
        let context = self.optional("IN", |parser| parser.declared_name("a module instance"))?;
        Ok(Property {
            name,
            claim,
            context,
            span: self.since(start),
        })
    }
}
