//! Writes an expression so that the parser reads the same tree back.

use itertools::Itertools;

use super::Dialect;
use super::ast::{Binding, Expr, Infix, Kind, Level, Modality, WordConstant};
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

fn level(expr: &Expr) -> Level {
    match &expr.kind {
        Kind::And(_) => Level::And,
        Kind::Or(_) => Level::Or,
        Kind::Infix(op, ..) => op.spelling_and_level().1,
        Kind::Conditional(_) => Level::Conditional,
        Kind::Temporal(Modality { op, path, .. }, _) if op.is_infix() => {
            path.map_or(Level::Until, |_| Level::Atom)
        }
        // The dialects disagree on `!`, so it is written in a way that both read alike.
        Kind::Temporal(..) | Kind::Quantified(..) | Kind::Not(_) => Level::Prefix,
        Kind::Negate(_) => Level::Sign,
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
        if own < floor {
            self.put("(");
            self.write(expr, Level::Implies);
            return self.put(")");
        }
        match &expr.kind {
            Kind::Bool(value) => self.put(if *value { "TRUE" } else { "FALSE" }),
            Kind::Int(value) => self.put(&value.to_string()),
            Kind::Word(word) => self.put(&word_constant(*word)),
            Kind::Name(name) => self.put(name),
            Kind::Count(of) => self.put(&format!("#{}", of.text)),
            Kind::Not(operand) => {
                let prefixed = level(operand) == Level::Prefix;
                self.enclose(
                    "!",
                    [&**operand],
                    if prefixed { Level::Prefix } else { Level::Atom },
                    "",
                    "",
                );
            }
            Kind::Negate(operand) => self.enclose("-", [&**operand], Level::Atom, "", ""),
            Kind::And(operands) => self.enclose("", operands, own.tighter(), " & ", ""),
            Kind::Or(operands) => self.enclose("", operands, own.tighter(), " | ", ""),
            Kind::Infix(op, left, right) => {
                let to_right = *op == Infix::Implies;
                self.write(left, if to_right { own.tighter() } else { own });
                self.put(&if *op == Infix::Range {
                    "..".to_owned()
                } else {
                    format!(" {} ", op.spelling_and_level().0)
                });
                self.write(right, if to_right { own } else { own.tighter() });
            }
            Kind::Temporal(modality, operands) => self.temporal(*modality, operands),
            Kind::Quantified(binding, body) => {
                self.enclose(&head(binding), [&**body], Level::Prefix, "", "")
            }
            Kind::Call(name, arguments) => self.enclose(
                &format!("{}(", name.text),
                arguments,
                Level::Implies,
                ", ",
                ")",
            ),
            Kind::Case(arms) => {
                self.put("case ");
                arms.iter().for_each(|(condition, value)| {
                    self.enclose("", [condition, value], Level::Implies, " : ", "; ")
                });
                self.put("esac");
            }
            Kind::Conditional(parts) => {
                self.enclose("", &parts[..2], own.tighter(), " ? ", " : ");
                self.write(&parts[2], own);
            }
            Kind::Set(items) => self.enclose("{", items, Level::Implies, ", ", "}"),
            Kind::Array(items) => self.enclose("[", items, Level::Implies, ", ", "]"),
            Kind::Field(owner, field) => {
                self.enclose("", [&**owner], Level::Atom, "", &format!(".{}", field.text))
            }
            Kind::Index(array, index) => {
                self.write(array, Level::Atom);
                self.enclose("[", [&**index], Level::Implies, "", "]");
            }
            Kind::Slice(parts) => {
                self.write(&parts[0], Level::Atom);
                self.enclose("[", &parts[1..], Level::Implies, ":", "]");
            }
        }
    }

    fn enclose<'a>(
        &mut self,
        open: &str,
        items: impl IntoIterator<Item = &'a Expr>,
        floor: Level,
        between: &str,
        close: &str,
    ) {
        self.put(open);
        for (index, item) in items.into_iter().enumerate() {
            self.put(if index == 0 { "" } else { between });
            self.write(item, floor);
        }
        self.put(close);
    }

    fn temporal(&mut self, Modality { op, path, bounds }: Modality, operands: &[Expr]) {
        let letter = op.letter();
        let name = match (path, bounds) {
            (_, None) => letter.to_owned(),
            (None, Some((first, None))) => format!("{letter}[{first}, +oo)"),
            (None, Some((first, Some(last)))) => format!("{letter}[{first}, {last}]"),
            (Some(_), Some((first, last))) => {
                format!("B{letter} {first}..{}", last.unwrap_or(first))
            }
        };
        let path = path.map_or(
            "",
            |path| if path == Quantifier::Forall { "A" } else { "E" },
        );
        // NuSMV reads `G x = 1` as we do, but its users expect the brackets.
        let bare_comparison = self.dialect == Dialect::Service;
        match operands {
            [left, right] if path.is_empty() => {
                self.enclose("", [left], Level::Until, "", &format!(" {name} "));
                self.write(right, Level::Prefix);
            }
            [_, _] => self.enclose(
                &format!("{path}["),
                operands,
                Level::Prefix,
                &format!(" {name} "),
                "]",
            ),
            [operand] if bare_comparison || level(operand) == Level::Prefix => {
                self.enclose(&format!("{path}{name} "), operands, Level::Prefix, "", "");
            }
            _ => self.enclose(&format!("{path}{name} "), operands, Level::Atom, "", ""),
        }
    }
}

fn head(binding: &Binding) -> String {
    let word = if binding.quantifier == Quantifier::Exists {
        "exists"
    } else {
        "forall"
    };
    let variables = binding.variables.iter().map(|name| &name.text).join(", ");
    let of = binding
        .client_type
        .as_ref()
        .map_or(String::new(), |name| format!(":{}", name.text));
    format!("({word} {variables}{of}) ")
}

fn word_constant(
    WordConstant {
        signed,
        width,
        bits,
    }: WordConstant,
) -> String {
    match signed {
        false => format!("0ud{width}_{bits}"),
        true if bits >> (width - 1) == 0 => format!("0sd{width}_{bits}"),
        true => format!("0sh{width}_{bits:x}"),
    }
}
