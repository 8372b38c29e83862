//! Writes an expression so that the parser reads the same tree back.

use itertools::Itertools;

use super::ast::{
    Binding, Bounds, CaseArm, Conditional, Expr, Infix, Kind, Modality, Slice, WordConstant,
};
use super::language::Dialect;
use super::precedence::Level;
use crate::operators::Quantifier;

pub fn expr(expr: &Expr, dialect: Dialect) -> String {
    let mut printer = Printer {
        out: String::new(),
        dialect,
    };
    printer.write(expr, Level::Implies);
    printer.out
}

struct Printer {
    out: String,
    dialect: Dialect,
}

/// How tightly the outermost operator of `expr` binds.
fn level(expr: &Expr) -> Level {
    match &expr.kind {
        Kind::And(_) => Level::And,
        Kind::Or(_) => Level::Or,
        Kind::Infix(op, ..) => op.level(),
        Kind::Conditional(_) => Level::Conditional,
        Kind::Temporal(modality, _) if modality.op.is_infix() => match modality.path {
            // `A[p U q]` has brackets of its own.
            Some(_) => Level::Atom,
            None => Level::Until,
        },
        // The dialects disagree on `!`, so it is written in a way that both read alike.
        Kind::Temporal(..) | Kind::Quantified(..) | Kind::Not(_) => Level::Prefix,
        Kind::Negate(_) => Level::Sign,
        _ => Level::Atom,
    }
}

/// The floor that brackets `operand` unless it is an atom or starts with a prefix operator.
fn cautious_floor(operand: &Expr) -> Level {
    match level(operand) {
        Level::Prefix => Level::Prefix,
        _ => Level::Atom,
    }
}

impl Printer {
    fn put(&mut self, text: &str) {
        self.out.push_str(text);
    }

    /// Writes `expr`, in brackets if it binds more loosely than `floor`.
    fn write(&mut self, expr: &Expr, floor: Level) {
        let own = level(expr);
        // The dialects disagree on how tightly `?:` binds.
        let is_loosest = self.dialect == Dialect::Service && own == Level::Conditional;
        if own < floor || is_loosest {
            self.put("(");
            self.write_bare(expr, own);
            self.put(")");
        } else {
            self.write_bare(expr, own);
        }
    }

    fn write_bare(&mut self, expr: &Expr, own: Level) {
        match &expr.kind {
            Kind::Bool(value) => self.put(if *value { "TRUE" } else { "FALSE" }),
            Kind::Int(value) => self.put(&value.to_string()),
            Kind::Word(word) => self.put(&word_constant(word)),
            Kind::Name(name) => self.put(name),
            Kind::Count(of) => self.put(&format!("#{}", of.text)),
            Kind::Not(operand) => self.after("!", operand, cautious_floor(operand)),
            Kind::Negate(operand) => self.after("-", operand, Level::Atom),
            Kind::And(operands) => self.join(operands, " & ", own.tighter()),
            Kind::Or(operands) => self.join(operands, " | ", own.tighter()),
            Kind::Infix(op, left, right) => self.infix(*op, left, right, own),
            Kind::Temporal(modality, operands) => self.temporal(*modality, operands),
            Kind::Quantified(binding, body) => self.after(&head(binding), body, Level::Prefix),
            Kind::Call(function, arguments) => {
                self.put(&function.text);
                self.list("(", arguments, ")");
            }
            Kind::Case(arms) => self.case(arms),
            Kind::Conditional(parts) => self.conditional(parts, own),
            Kind::Set(items) => self.list("{", items, "}"),
            Kind::Array(items) => self.list("[", items, "]"),
            Kind::Field(owner, field) => {
                self.write(owner, Level::Atom);
                self.put(".");
                self.put(&field.text);
            }
            Kind::Index(array, index) => {
                self.write(array, Level::Atom);
                self.after("[", index, Level::Implies);
                self.put("]");
            }
            Kind::Slice(parts) => self.slice(parts),
        }
    }

    /// Writes `expr` after `text`.
    fn after(&mut self, text: &str, expr: &Expr, floor: Level) {
        self.put(text);
        self.write(expr, floor);
    }

    fn join(&mut self, items: &[Expr], between: &str, floor: Level) {
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                self.put(between);
            }
            self.write(item, floor);
        }
    }

    fn list(&mut self, opening: &str, items: &[Expr], closing: &str) {
        self.put(opening);
        self.join(items, ", ", Level::Implies);
        self.put(closing);
    }

    fn infix(&mut self, op: Infix, left: &Expr, right: &Expr, own: Level) {
        let groups_right = op == Infix::Implies;
        let space = if op == Infix::Range { "" } else { " " };
        self.write(left, if groups_right { own.tighter() } else { own });
        self.put(space);
        self.put(op.spelling());
        self.put(space);
        self.write(right, if groups_right { own } else { own.tighter() });
    }

    fn conditional(&mut self, parts: &Conditional, own: Level) {
        self.write(&parts.condition, own.tighter());
        self.after(" ? ", &parts.then, own.tighter());
        self.after(" : ", &parts.otherwise, own);
    }

    fn slice(&mut self, parts: &Slice) {
        self.write(&parts.word, Level::Atom);
        self.after("[", &parts.high, Level::Implies);
        self.after(":", &parts.low, Level::Implies);
        self.put("]");
    }

    fn case(&mut self, arms: &[CaseArm]) {
        self.put("case ");
        for CaseArm { condition, value } in arms {
            self.write(condition, Level::Implies);
            self.after(" : ", value, Level::Implies);
            self.put("; ");
        }
        self.put("esac");
    }

    fn temporal(&mut self, modality: Modality, operands: &[Expr]) {
        let operator = operator_with_bounds(modality);
        let path = match modality.path {
            None => "",
            Some(Quantifier::Forall) => "A",
            Some(Quantifier::Exists) => "E",
        };
        match operands {
            [left, right] if modality.path.is_none() => {
                self.write(left, Level::Until);
                self.after(&format!(" {operator} "), right, Level::Prefix);
            }
            [left, right] => {
                self.after(&format!("{path}["), left, Level::Prefix);
                self.after(&format!(" {operator} "), right, Level::Prefix);
                self.put("]");
            }
            _ => {
                self.put(&format!("{path}{operator} "));
                for operand in operands {
                    let floor = match self.dialect {
                        Dialect::Service => Level::Prefix,
                        // NuSMV reads `G x = 1` as we do, but its users expect the brackets.
                        Dialect::Smv => cautious_floor(operand),
                    };
                    self.write(operand, floor);
                }
            }
        }
    }
}

/// A temporal operator without CTL's `A` or `E`, as in `G`, `F[2, 5]` or `BU 2..5`.
fn operator_with_bounds(modality: Modality) -> String {
    let letter = modality.op.letter();
    let Some(Bounds { first, last }) = modality.bounds else {
        return letter.to_owned();
    };
    if modality.path.is_some() {
        return format!("B{letter} {first}..{}", last.unwrap_or(first));
    }
    match last {
        Some(last) => format!("{letter}[{first}, {last}]"),
        None => format!("{letter}[{first}, +oo)"),
    }
}

fn head(binding: &Binding) -> String {
    let word = match binding.quantifier {
        Quantifier::Exists => "exists",
        Quantifier::Forall => "forall",
    };
    let variables = binding.variables.iter().map(|name| &name.text).join(", ");
    match &binding.client_type {
        Some(client_type) => format!("({word} {variables}:{}) ", client_type.text),
        None => format!("({word} {variables}) "),
    }
}

fn word_constant(word: &WordConstant) -> String {
    let WordConstant {
        signed,
        width,
        bits,
    } = word;
    if !signed {
        format!("0ud{width}_{bits}")
    } else if (&**bits >> (*width as usize - 1)).is_zero() {
        format!("0sd{width}_{bits}")
    } else {
        // A decimal constant cannot be negative.
        format!("0sh{width}_{:x}", **bits)
    }
}
