//! The grammar of NuSMV models, with the paper's `MFSTLSPEC`.

use super::Dialect;
use super::ast::{Expr, Level, Name};
use super::lexer::TokenKind;
use super::parser::{Parsed, Parser};
use crate::operators::Moment;
use crate::source::{InputError, Sources, Span, nearest};
use crate::turn::Turn;

#[derive(Debug)]
pub struct Module {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub items: Vec<Item>,
}

/// One declaration, assignment, constraint or property. A declared name is an expression, as it may be `a.b` or `a[0]`.
#[derive(Debug)]
pub enum Item {
    Var(VarKind, Expr, Type),
    Define(Expr, Expr),
    Constants(Vec<Expr>),
    Assign(Moment, Expr, Expr),
    Constraint(Moment, Expr),
    Justice(Expr),
    Compassion(Expr, Expr),
    Isa(Name),
    Property(Property),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VarKind {
    State,
    Input,
    Frozen,
}

#[derive(Debug)]
pub enum Type {
    Boolean,
    Range(Expr, Expr),
    Enum(Vec<Expr>),
    Word {
        signed: bool,
        width: Expr,
    },
    Array(Expr, Expr, Box<Type>),
    Instance {
        module: Name,
        arguments: Vec<Expr>,
        is_process: bool,
    },
}

#[derive(Debug)]
pub struct Property {
    pub name: Option<Expr>,
    pub claim: Claim,
    /// The instance after `IN`.
    pub context: Option<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Claim {
    Ltl(Expr),
    Mfstl(Expr),
    /// From the command line: its operators show whether it is LTL, MFSTL or CTL.
    Unlabelled(Expr),
    Ctl(Expr),
    Invariant(Expr),
    /// `PSLSPEC` or `COMPUTE`, whose text is passed over.
    Other(&'static str),
}

const SECTIONS: [&str; 22] = [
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
];

pub(super) fn at_section(parser: &Parser<'_>) -> bool {
    SECTIONS.contains(&parser.text(0))
}

/// Reads the modules in `file`. Formulas in `specs` replace the properties of all of them.
pub fn parse(
    sources: &Sources,
    file: Span,
    specs: &[Span],
    turn: &Turn,
) -> Result<Vec<Module>, Vec<InputError>> {
    let mut parser = Parser::new(sources, file, Dialect::Smv, turn);
    if !parser.at("MODULE") {
        return Err(vec![
            parser.unexpected("`MODULE`", "an SMV file starts with `MODULE main`"),
        ]);
    }
    let mut modules = Vec::new();
    parser.statements(|parser| parser.section(&mut modules), at_section)?;
    for module in modules.iter_mut().filter(|_| !specs.is_empty()) {
        module
            .items
            .retain(|item| !matches!(item, Item::Property(_)));
        for &span in specs.iter().filter(|_| module.name.text == "main") {
            let claim = command_line_claim(sources, span, turn).map_err(|error| vec![error])?;
            module.items.push(Item::Property(Property {
                name: None,
                claim,
                context: None,
                span,
            }));
        }
    }
    Ok(modules)
}

fn command_line_claim(sources: &Sources, span: Span, turn: &Turn) -> Parsed<Claim> {
    let mut parser = Parser::new(sources, span, Dialect::Smv, turn);
    parser.mfstl = true;
    let formula = parser.expr()?;
    parser.finish()?;
    Ok(Claim::Unlabelled(formula))
}

impl Parser<'_> {
    fn section(&mut self, modules: &mut Vec<Module>) -> Parsed<()> {
        (self.mfstl, self.until_ends) = (false, false);
        let (TokenKind::Symbol(keyword), true) = (self.peek(0).kind, at_section(self)) else {
            return Err(self.no_section());
        };
        let start = self.advance();
        let items = match keyword {
            "MODULE" => return self.module_head().map(|module| modules.push(module)),
            "VAR" => self.entries(|parser| parser.declaration(VarKind::State))?,
            "IVAR" => self.entries(|parser| parser.declaration(VarKind::Input))?,
            "FROZENVAR" => self.entries(|parser| parser.declaration(VarKind::Frozen))?,
            "DEFINE" | "MDEFINE" => self.entries(Self::definition)?,
            "ASSIGN" => self.entries(Self::assignment)?,
            "CONSTANTS" if self.at(";") => Vec::new(),
            "CONSTANTS" => vec![Item::Constants(
                self.list(|parser| parser.declared_name("a constant"))?,
            )],
            "INIT" => vec![Item::Constraint(Moment::Start, self.expr()?)],
            "INVAR" => vec![Item::Constraint(Moment::Always, self.expr()?)],
            "TRANS" => vec![Item::Constraint(Moment::Step, self.expr()?)],
            "FAIRNESS" | "JUSTICE" => vec![Item::Justice(self.expr()?)],
            "COMPASSION" => vec![self.compassion()?],
            "ISA" => vec![Item::Isa(self.name("a module")?)],
            _ => vec![Item::Property(self.property(keyword, start)?)],
        };
        self.eat(";");
        modules
            .last_mut()
            .into_iter()
            .zip([items])
            .for_each(|(module, items)| module.items.extend(items));
        Ok(())
    }

    fn no_section(&self) -> InputError {
        let fix = match nearest(self.text(0), SECTIONS) {
            Some(keyword) => format!("did you mean `{keyword}`?"),
            None => "an operator or a section's keyword may be missing before this".to_owned(),
        };
        self.unexpected("a section such as `VAR`, `ASSIGN` or `LTLSPEC`", &fix)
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
    fn entries(&mut self, mut entry: impl FnMut(&mut Self) -> Parsed<Item>) -> Parsed<Vec<Item>> {
        let mut items = Vec::new();
        while !self.at_end() && !at_section(self) {
            let continues = matches!(self.text(1), ":" | ":=" | "." | "[")
                || matches!(self.text(0), "init" | "next");
            if !continues && nearest(self.text(0), SECTIONS).is_some() {
                return Err(self.no_section());
            }
            items.push(entry(self)?);
            self.expect(";", "end each declaration and assignment with `;`")?;
        }
        Ok(items)
    }

    fn declared_name(&mut self, what: &str) -> Parsed<Expr> {
        if !self.is_name(0) {
            let word = self.text(0);
            let reserved = super::is_reserved(word, Dialect::Smv);
            let fix = if reserved {
                format!("`{word}` is a reserved word; as a name, write `{word}_`")
            } else {
                "remove it".to_owned()
            };
            return Err(self.unexpected(&format!("the name of {what}"), &fix));
        }
        self.with_selectors()
    }

    fn declaration(&mut self, kind: VarKind) -> Parsed<Item> {
        let name = self.declared_name("a variable")?;
        self.expect(
            ":",
            "declare a variable as in `n : 0..3;`; assignments go under `ASSIGN`",
        )?;
        Ok(Item::Var(kind, name, self.smv_type()?))
    }

    fn smv_type(&mut self) -> Parsed<Type> {
        let opening = self.span();
        if self.eat("boolean") {
            return Ok(Type::Boolean);
        }
        if self.at("{") {
            self.advance();
            let values = self.list(|parser| match parser.peek(0).kind {
                TokenKind::Symbol(word) if !matches!(word, "-" | "+" | "TRUE" | "FALSE") => {
                    parser.declared_name("a value")
                }
                _ => parser.expr_at(Level::Sign),
            })?;
            return self.close("}", opening).map(|()| Type::Enum(values));
        }
        if self.eat("array") {
            if self.at_word_type() || self.at("of") {
                return Err(self.unexpected("a range of indices", "write `array 0..3 of boolean`"));
            }
            let (low, high) = self.range()?;
            self.expect("of", "write `array 0..3 of boolean`")?;
            return Ok(Type::Array(
                low,
                high,
                Box::new(self.nested(Self::smv_type)?),
            ));
        }
        if self.at_word_type() {
            let signed = self.eat("signed");
            self.eat("unsigned");
            self.advance();
            self.expect("[", "write `unsigned word[8]`")?;
            let width = self.expr()?;
            return self
                .close("]", opening)
                .map(|()| Type::Word { signed, width });
        }
        let is_process = self.eat("process");
        if is_process || (self.is_name(0) && self.at_instance()) {
            let module = self.name("a module")?;
            let mut arguments = Vec::new();
            if self.at("(") && self.text(1) == ")" {
                self.advance();
                self.advance();
            } else if self.at("(") {
                arguments = self.enclosed_list(")")?;
            }
            return Ok(Type::Instance {
                module,
                arguments,
                is_process,
            });
        }
        self.range().map(|(low, high)| Type::Range(low, high))
    }

    fn at_word_type(&self) -> bool {
        let word_at = usize::from(matches!(self.text(0), "signed" | "unsigned"));
        matches!(self.text(word_at), "word" | "Word") && self.text(word_at + 1) == "["
    }

    /// Tells `counter(a)` from `max(a, b)..9` and `N..9`.
    fn at_instance(&self) -> bool {
        let is_function = matches!(self.text(0), "min" | "max" | "abs" | "toint" | "sizeof");
        let ends =
            matches!(self.text(1), ";" | "") || self.peek(1).starts_line && self.text(1) != "..";
        ends || (self.text(1) == "(" && !is_function)
    }

    fn range(&mut self) -> Parsed<(Expr, Expr)> {
        let low = self.expr_at(Level::Shift)?;
        self.expect(
            "..",
            "a type is `boolean`, `0..3`, `{a, b}`, `unsigned word[8]`, an array or a module",
        )?;
        Ok((low, self.expr_at(Level::Shift)?))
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
            _ => {
                while !self.at_end() && !at_section(self) {
                    self.advance();
                }
                Claim::Other(keyword)
            }
        };
        let context = if self.eat("IN") {
            Some(self.declared_name("a module instance")?)
        } else {
            None
        };
        Ok(Property {
            name,
            claim,
            context,
            span: self.since(start),
        })
    }
}
