//! Instantiates modules, and declares their variables.

use std::ops::RangeInclusive;
use std::rc::Rc;

use itertools::Itertools;

use super::lowering::{Entry, Instance, Lowering, MAIN, ProcessId};
use super::term::{Path, Term, element, field};
use super::words::word_width;
use crate::limits;
use crate::lower::shared::Lowered;
use crate::model::{Compare, Domain, Rule};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Kind, Name};
use crate::syntax::smv::{Item, Module, Type, VarKind};
use crate::syntax::{Dialect, print};

/// Where a declaration stands.
#[derive(Clone, Copy)]
struct Within<'s> {
    /// The names of the modules around it.
    modules: &'s [&'s str],
    process: ProcessId,
}

/// A line under `VAR`, `IVAR` or `FROZENVAR`.
#[derive(Clone, Copy)]
struct Declaration<'s> {
    kind: VarKind,
    /// Where its name is written.
    span: Span,
    within: Within<'s>,
}

impl<'a> Lowering<'a> {
    pub fn instantiate_main(&mut self, modules: &'a [Module]) -> Lowered<()> {
        for module in modules {
            let Name { text, span } = &module.name;
            if self.modules.insert(text, module).is_some() {
                let message = format!("there is already a module `{text}`");
                return Err(InputError::new(*span, message).help("rename one of the two"));
            }
        }
        let Some(&main) = self.modules.get("main") else {
            let first = modules
                .first()
                .map_or(Span::default(), |module| module.name.span);
            return Err(InputError::new(first, "no module is called `main`")
                .help("name the top module `main`"));
        };
        let top = Within {
            modules: &[],
            process: MAIN,
        };
        self.instantiate(Path::from(""), &main.name, &[], top)?;
        self.declare_running(main.name.span)
    }

    /// The module `name`, for use inside the modules `within`.
    fn module(&self, name: &Name, within: &[&str]) -> Lowered<&'a Module> {
        let Name { text, span } = name;
        if within.contains(&text.as_str()) {
            let message = format!("the module `{text}` contains itself");
            return Err(InputError::new(*span, message).help("break the circle"));
        }
        if within.len() >= limits::MODULE_NESTING {
            let message = format!(
                "modules are nested more than {} deep",
                limits::MODULE_NESTING
            );
            return Err(InputError::new(*span, message).help("flatten some"));
        }
        if let Some(module) = self.modules.get(text.as_str()) {
            return Ok(module);
        }
        let error = InputError::new(*span, format!("there is no module or type `{text}`"));
        Err(match text.to_lowercase().as_str() {
            "integer" | "int" => error.help("write `integer`, or a range such as `0..100`"),
            "real" => InputError::new(*span, "Throng has no `real` variables")
                .help("scale the model's units up, and use `integer` or a range"),
            "clock" => InputError::new(*span, "Throng does not check timed models")
                .help("count ticks in an `integer` or a range"),
            "bool" => error.help("write `boolean`").replacing(text, "boolean"),
            _ => {
                let known = self.modules.keys().copied().chain(["boolean"]);
                error.suggest(text, known, "declare it with `MODULE`")
            }
        })
    }

    fn instantiate(
        &mut self,
        path: Path,
        name: &Name,
        arguments: &'a [Expr],
        within: Within<'_>,
    ) -> Lowered<()> {
        let module = self.module(name, within.modules)?;
        if module.parameters.len() != arguments.len() {
            return Err(wrong_arguments(module, name, arguments.len()));
        }
        for (parameter, argument) in module.parameters.iter().zip(arguments) {
            let entry = Entry::Written(argument, Rc::clone(&self.scope));
            self.declare(field(&path, &parameter.text), entry, parameter.span)?;
        }
        let mut items = Vec::new();
        self.gather(module, within.modules, &mut items)?;
        self.instances.push(Instance {
            path: Rc::clone(&path),
            items: items.as_slice().into(),
            process: within.process,
        });
        let outer = std::mem::replace(&mut self.scope, path);
        // Definitions first: a range may use one that is written further down.
        self.declare_definitions(&items)?;
        let modules = &[within.modules, &[name.text.as_str()]].concat();
        self.declare_vars(&items, Within { modules, ..within })?;
        self.scope = outer;
        Ok(())
    }

    /// Adds the module's items to `items`, with each `ISA` replaced by what it names.
    fn gather(
        &mut self,
        module: &'a Module,
        within: &[&str],
        items: &mut Vec<&'a Item>,
    ) -> Lowered<()> {
        let within = [within, &[module.name.text.as_str()]].concat();
        for item in &module.items {
            self.step(module.name.span)?;
            match item {
                Item::Isa(name) => self.gather(self.module(name, &within)?, &within, items)?,
                _ => items.push(item),
            }
        }
        Ok(())
    }

    /// Declares the constants among `items`, and the definitions of plain names.
    fn declare_definitions(&mut self, items: &[&'a Item]) -> Lowered<()> {
        for item in items {
            match item {
                Item::Define(name, body) if name.as_name().is_some() => {
                    self.declare_definition(name, body)?;
                }
                Item::Constants(names) => {
                    for name in names {
                        let name = print::expr(name, Dialect::Smv);
                        self.builder.declare_symbol(&name);
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn declare_vars(&mut self, items: &[&'a Item], within: Within<'_>) -> Lowered<()> {
        for item in items {
            if let Item::Var(kind, name, declared) = item {
                let path = self.new_path(name)?;
                let line = Declaration {
                    kind: *kind,
                    span: name.span,
                    within,
                };
                self.declare_var(path, declared, line)?;
            }
        }
        Ok(())
    }

    fn declare_var(
        &mut self,
        path: Path,
        declared: &'a Type,
        line: Declaration<'_>,
    ) -> Lowered<()> {
        let domain = match declared {
            Type::Boolean => Domain::Bool,
            Type::Range(low, high) => {
                let (low, high) = self.range(low, high)?;
                Domain::Range(low, high)
            }
            Type::Word { signed, width } => Domain::Word {
                signed: *signed,
                width: word_width(self.constant(width)?, width.span)?,
            },
            Type::Enum(members) => self.enumeration(members)?,
            Type::Array(low, high, of) => return self.declare_array(&path, low, high, of, line),
            Type::Instance { module, .. } if self.names_the_integers(module) => Domain::Integer,
            Type::Instance {
                module,
                arguments,
                is_process,
            } => {
                self.declare_instance(&path, module, line)?;
                let mut within = line.within;
                if *is_process {
                    within.process = self.processes.push(Rc::clone(&path));
                }
                return self.instantiate(path, module, arguments, within);
            }
        };
        let rule = match line.kind {
            VarKind::State => Rule::Free,
            VarKind::Input => Rule::Input,
            VarKind::Frozen => Rule::Kept,
        };
        let model = &mut self.builder.model;
        let value = model.add_var(path.to_string(), domain, None, rule);
        self.declare(path, Entry::Known(Term::Scalar(value)), line.span)
    }

    /// The word is not reserved, so a module may have that name.
    fn names_the_integers(&self, name: &Name) -> bool {
        matches!(name.text.as_str(), "integer" | "Integer")
            && !self.modules.contains_key(&*name.text)
    }

    fn declare_array(
        &mut self,
        path: &Path,
        low: &Expr,
        high: &Expr,
        of: &'a Type,
        line: Declaration<'_>,
    ) -> Lowered<()> {
        let (low, high) = self.range(low, high)?;
        self.declare_owner(path, line.span)?;
        self.arrays.insert(Rc::clone(path), (low, high));
        self.builder.enter(line.span)?;
        let declared = self.declare_elements(path, low..=high, of, line);
        self.builder.leave();
        declared
    }

    fn declare_elements(
        &mut self,
        array: &str,
        indices: RangeInclusive<i64>,
        of: &'a Type,
        line: Declaration<'_>,
    ) -> Lowered<()> {
        for index in indices {
            self.declare_var(element(array, index), of, line)?;
        }
        Ok(())
    }

    /// Declares the name of an instance of `module`, if there can be one here.
    fn declare_instance(
        &mut self,
        path: &Path,
        module: &Name,
        line: Declaration<'_>,
    ) -> Lowered<()> {
        self.module(module, line.within.modules)?;
        if line.kind != VarKind::State {
            let message = "a module instance can only be declared under `VAR`";
            return Err(InputError::new(line.span, message).help("move it there"));
        }
        self.declare_owner(path, line.span)
    }

    /// Declares the name of an array or an instance, whose parts have names of their own.
    fn declare_owner(&mut self, path: &Path, span: Span) -> Lowered<()> {
        let named = Entry::Known(Term::Named(Rc::clone(path)));
        self.declare(Rc::clone(path), named, span)
    }

    fn enumeration(&mut self, members: &[Expr]) -> Lowered<Domain> {
        if let [first, second] = members
            && let Kind::Bool(one) = first.kind
            && let Kind::Bool(other) = second.kind
            && one != other
        {
            return Ok(Domain::Bool);
        }
        let mut values = Vec::new();
        for member in members {
            let value = match &member.kind {
                Kind::Name(_) | Kind::Field(..) => {
                    let name = print::expr(member, Dialect::Smv);
                    self.builder.declare_symbol(&name)
                }
                Kind::Bool(_) => {
                    let message = "an enumeration cannot hold a truth value";
                    return Err(InputError::new(member.span, message).help("write `boolean`"));
                }
                _ => self.constant(member)?.into(),
            };
            values.push(value);
        }
        Ok(Domain::enumeration(values))
    }

    /// With processes, an input picks the one that runs.
    fn declare_running(&mut self, span: Span) -> Lowered<()> {
        const SELECTOR: &str = "_process_selector_";
        if self.processes.len() == 1 {
            return Ok(());
        }
        let processes = self.processes.clone();
        let mut values = Vec::new();
        for path in &processes {
            let name = if path.is_empty() { "main" } else { path };
            values.push(self.builder.declare_symbol(name));
        }
        let domain = Domain::enumeration(values.clone());
        let model = &mut self.builder.model;
        let selector = model.add_var(SELECTOR.to_owned(), domain, None, Rule::Input);
        self.declare(SELECTOR.into(), Entry::Known(Term::Scalar(selector)), span)?;
        for (path, value) in processes.iter().zip(values) {
            let name = field(path, "running");
            let value = self.builder.model.exprs.scalar(value);
            self.selector_values.insert(Rc::clone(path), value);
            let selected = self.builder.compared(Compare::Eq, selector, value);
            let running = self.builder.define(&name, selected);
            self.declare(name, Entry::Known(Term::Scalar(running)), span)?;
        }
        Ok(())
    }
}

/// The error for an instance of `module`, named at `name`, with the wrong number of arguments.
fn wrong_arguments(module: &Module, name: &Name, given: usize) -> InputError {
    let Name { text, span } = name;
    let wanted = module.parameters.len();
    let message = format!("`{text}` takes {wanted} arguments, not {given}");
    let parameters = module.parameters.iter().map(|name| &name.text).join(", ");
    InputError::new(*span, message).help(format!("it is declared as `{text}({parameters})`"))
}
