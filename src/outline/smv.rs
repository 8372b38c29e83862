//! The names of an SMV file, module by module.

use super::{Choices, Outline, Sort, Symbol, SymbolId, short};
use crate::source::Span;
use crate::syntax::ast::{Expr, Kind};
use crate::syntax::smv::{Item, Module, Type};
use crate::syntax::{Dialect, reserved_words};

const TYPE_WORDS: &[&str] = &[
    "boolean",
    "integer",
    "array",
    "process",
    "unsigned word",
    "signed word",
];
/// A longer path of instances is not followed.
const LONGEST_PATH: usize = 100;

impl Outline<'_> {
    pub(super) fn add_modules(&mut self, modules: &[Module]) {
        let sketch = self.sketch;
        // Each starts one token before its name.
        let start_of = |module: &Module| sketch.tokens_before(module.name.span.start) - 1;
        for (place, module) in modules.iter().enumerate() {
            let end = modules.get(place + 1).map_or(sketch.tokens.len(), start_of);
            let whole = sketch.span_of(start_of(module)..end);
            let id = self.symbols.push(Symbol::new(
                &module.name.text,
                Sort::Module,
                module.name.span,
                whole,
            ));
            for name in &module.parameters {
                self.symbols.push(Symbol {
                    parent: Some(id),
                    ..Symbol::new(&name.text, Sort::Parameter, name.span, name.span)
                });
            }
            for item in &module.items {
                self.add_item(item, id);
            }
        }
    }

    fn add_item(&mut self, item: &Item, module: SymbolId) {
        match item {
            Item::Var(_, name, declared) => {
                let id = self.add_entry(name, Sort::Variable, module);
                self.add_type(declared, id);
            }
            Item::Define(name, _) => drop(self.add_entry(name, Sort::Definition, module)),
            Item::Constants(names) => self.add_values(names, module),
            Item::Property(property) => {
                let sketch = self.sketch;
                let keyword = sketch.tokens[sketch.tokens_before(property.span.start)].span;
                let named = property.name.as_ref().map(|name| name.span);
                let name = short(sketch.sources.text(named.unwrap_or(property.span)));
                self.symbols.push(Symbol {
                    parent: Some(module),
                    ..Symbol::new(
                        &name,
                        Sort::Property,
                        named.unwrap_or(keyword),
                        property.span,
                    )
                });
            }
            _ => {}
        }
    }

    /// A declaration that runs to a `;`.
    fn add_entry(&mut self, name: &Expr, sort: Sort, module: SymbolId) -> SymbolId {
        let sketch = self.sketch;
        let first = sketch.tokens_before(name.span.start);
        let mut open_cases = 0_usize;
        let last = (first..sketch.statement_around(first).end).find(|&index| {
            match sketch.text(index) {
                "case" => open_cases += 1,
                "esac" => open_cases = open_cases.saturating_sub(1),
                _ => {}
            }
            open_cases == 0 && sketch.text(index) == ";"
        });
        let whole = last.map_or(name.span, |last| sketch.span_of(first..last + 1));
        self.symbols.push(Symbol {
            parent: Some(module),
            ..Symbol::new(sketch.sources.text(name.span), sort, name.span, whole)
        })
    }

    fn add_type(&mut self, declared: &Type, var: SymbolId) {
        match declared {
            Type::Enum(values) => self.add_values(values, var),
            Type::Array(_, _, element) => self.add_type(element, var),
            Type::Instance { module, .. } => {
                self.symbols[var].instance_of = Some(module.text.clone())
            }
            _ => {}
        }
    }

    fn add_values(&mut self, values: &[Expr], parent: SymbolId) {
        for value in values {
            if let Kind::Name(name) = &value.kind {
                self.symbols.push(Symbol {
                    parent: Some(parent),
                    ..Symbol::new(name, Sort::Value, value.span, value.span)
                });
            }
        }
    }

    pub(super) fn smv_choices(&self, index: usize) -> Choices {
        let section = self
            .sketch
            .text(self.sketch.statement_around(index.saturating_sub(1)).start);
        let declares = matches!(section, "VAR" | "IVAR" | "FROZENVAR");
        match self.text_before(index, 1) {
            "." => Choices {
                symbols: self
                    .members(self.module_before_dot(index - 1, LONGEST_PATH))
                    .collect(),
                keywords: Vec::new(),
            },
            before if before == "ISA" || declares && matches!(before, ":" | "process" | "of") => {
                let mut symbols: Vec<Symbol> = self.of_sorts(&[Sort::Module]).collect();
                // A range may start with a name.
                symbols.extend(
                    self.members(self.module_around(index))
                        .filter(|own| own.sort != Sort::Variable),
                );
                Choices {
                    symbols,
                    keywords: TYPE_WORDS.to_vec(),
                }
            }
            _ => {
                let mut symbols = self.bound_variables(index);
                symbols.extend(self.members(self.module_around(index)));
                symbols.extend(self.of_sorts(&[Sort::Value]));
                Choices {
                    symbols,
                    keywords: reserved_words(Dialect::Smv).collect(),
                }
            }
        }
    }

    /// Those of all modules, if it is not known which is meant.
    fn members(&self, module: Option<SymbolId>) -> impl Iterator<Item = Symbol> {
        let members = self.of_sorts(&[Sort::Parameter, Sort::Variable, Sort::Definition]);
        members.filter(move |member| module.is_none() || member.parent == module)
    }

    fn module_around(&self, index: usize) -> Option<SymbolId> {
        let before: Span = self.sketch.tokens.get(index.checked_sub(1)?)?.span;
        self.symbols
            .rposition(|own| own.sort == Sort::Module && own.whole.start <= before.start)
    }

    /// The module of the instance that the `.` at `dot` follows, as in `ring[2].cell.`.
    fn module_before_dot(&self, dot: usize, steps_left: usize) -> Option<SymbolId> {
        let name = self.before_indices(dot)?;
        if self.sketch.text(name) == "self" {
            return self.module_around(name);
        }
        let owner = match self.text_before(name, 1) {
            "." => self.module_before_dot(name - 1, steps_left.checked_sub(1)?),
            _ => self.module_around(name),
        };
        let instance = self
            .members(owner)
            .find(|own| own.name == self.sketch.text(name))?;
        let module = instance.instance_of?;
        self.symbols
            .position(|own| own.sort == Sort::Module && own.name == module)
    }

    /// The last token before `end` that is in no `[…]`.
    fn before_indices(&self, end: usize) -> Option<usize> {
        let mut closed = 0_usize;
        (0..end).rfind(|&index| {
            match self.sketch.text(index) {
                "]" => closed += 1,
                "[" => closed = closed.saturating_sub(1),
                _ => return closed == 0,
            }
            false
        })
    }
}
