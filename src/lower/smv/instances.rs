//! Instantiates modules, declares their names, and looks names up.

use std::rc::Rc;

use itertools::Itertools;

use super::{Entry, Instance, Lowering, Path, Term};
use crate::limits;
use crate::lower::Lowered;
use crate::model::{Compare, Domain, ExprId, Op, Rule, Var};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Kind, Name};
use crate::syntax::smv::{Item, Module, Type, VarKind};
use crate::syntax::{Dialect, print};

/// Modules inside modules, or `ISA` inside `ISA`.
const DEEPEST_MODULE: usize = 500;

pub fn field(owner: &str, name: &str) -> Path {
    if owner.is_empty() {
        name.into()
    } else {
        format!("{owner}.{name}").into()
    }
}

pub fn element(array: &str, index: i64) -> Path {
    format!("{array}[{index}]").into()
}

/// Where a declaration stands: the modules around it, and their process.
#[derive(Clone, Copy)]
struct Within<'s> {
    modules: &'s [&'s str],
    process: usize,
}

impl<'a> Lowering<'a> {
    pub(super) fn instantiate_main(&mut self, modules: &'a [Module]) -> Lowered<()> {
        for module in modules {
            if self.modules.insert(&module.name.text, module).is_some() {
                let message = format!("there is already a module `{}`", module.name.text);
                return Err(
                    InputError::new(module.name.span, message).help("rename one of the two")
                );
            }
        }
        let Some(main) = self.modules.get("main").map(|main| &main.name) else {
            let first = modules
                .first()
                .map_or(Span::default(), |module| module.name.span);
            return Err(InputError::new(first, "no module is called `main`")
                .help("name the top module `main`"));
        };
        self.instantiate(
            Path::from(""),
            main,
            &[],
            Within {
                modules: &[],
                process: 0,
            },
        )?;
        self.declare_running(main.span)
    }

    fn module(&self, name: &Name, within: &[&str]) -> Lowered<&'a Module> {
        if within.contains(&name.text.as_str()) {
            return Err(InputError::new(
                name.span,
                format!("the module `{}` contains itself", name.text),
            )
            .help("break the circle"));
        }
        if within.len() >= DEEPEST_MODULE {
            return Err(InputError::new(
                name.span,
                format!("modules are nested more than {DEEPEST_MODULE} deep"),
            )
            .help("flatten some"));
        }
        self.modules
            .get(name.text.as_str())
            .copied()
            .ok_or_else(|| {
                let error = InputError::new(
                    name.span,
                    format!("there is no module or type `{}`", name.text),
                );
                match name.text.to_lowercase().as_str() {
                    "integer" | "int" | "real" | "clock" => {
                        error.help("types are finite: give a range, such as `0..100`")
                    }
                    "bool" => error.help("write `boolean`"),
                    _ => error.suggest(
                        &name.text,
                        self.modules.keys().copied().chain(["boolean"]),
                        "declare it with `MODULE`",
                    ),
                }
            })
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

    fn instantiate(
        &mut self,
        path: Path,
        name: &Name,
        arguments: &'a [Expr],
        within: Within<'_>,
    ) -> Lowered<()> {
        let module = self.module(name, within.modules)?;
        if module.parameters.len() != arguments.len() {
            let message = format!(
                "`{}` takes {} arguments, not {}",
                name.text,
                module.parameters.len(),
                arguments.len()
            );
            let parameters = module
                .parameters
                .iter()
                .map(|parameter| &parameter.text)
                .join(", ");
            return Err(InputError::new(name.span, message)
                .help(format!("it is declared as `{}({parameters})`", name.text)));
        }
        for (parameter, argument) in module.parameters.iter().zip(arguments) {
            self.declare(
                field(&path, &parameter.text),
                Entry::Written(argument, Rc::clone(&self.scope)),
                parameter.span,
            )?;
        }
        let mut items = Vec::new();
        self.gather(module, within.modules, &mut items)?;
        self.instances.push(Instance {
            path: Rc::clone(&path),
            items: items.clone().into(),
            process: within.process,
        });
        let outer = std::mem::replace(&mut self.scope, path);
        // Definitions first: a range may use one that is written further down.
        for item in &items {
            match item {
                Item::Define(name, body) if name.as_name().is_some() => {
                    self.declare_definition(name, body)?
                }
                Item::Constants(names) => {
                    for name in names {
                        self.builder
                            .declare_symbol(&print::expr(name, Dialect::Smv));
                    }
                }
                _ => {}
            }
        }
        let modules = [within.modules, &[name.text.as_str()]].concat();
        for item in &items {
            if let Item::Var(kind, name, declared) = item {
                let path = self.new_path(name)?;
                self.declare_var(
                    path,
                    *kind,
                    declared,
                    name.span,
                    Within {
                        modules: &modules,
                        ..within
                    },
                )?;
            }
        }
        self.scope = outer;
        Ok(())
    }

    /// Declares `a.b := …`, once it is known which instance `a` is.
    pub(super) fn declare_foreign_definition(&mut self, item: &'a Item) -> Lowered<()> {
        match item {
            Item::Define(name, body) if name.as_name().is_none() => {
                self.declare_definition(name, body)
            }
            _ => Ok(()),
        }
    }

    fn declare_definition(&mut self, name: &Expr, body: &'a Expr) -> Lowered<()> {
        let path = self.new_path(name)?;
        self.declare(
            path,
            Entry::Written(body, Rc::clone(&self.scope)),
            name.span,
        )
    }

    fn declare(&mut self, path: Path, entry: Entry<'a>, span: Span) -> Lowered<()> {
        if self.names.len() >= limits::VARIABLES {
            return Err(InputError::new(
                span,
                format!("the model has more than {} names", limits::VARIABLES),
            )
            .help("check a smaller instance"));
        }
        match self.names.try_insert(Rc::clone(&path), entry) {
            Ok(_) => Ok(()),
            Err(_) => Err(InputError::new(span, format!("`{path}` is declared twice"))
                .help("rename or remove one of the two")),
        }
    }

    /// The full name that a declaration of `name` makes. Flattened files declare `a.b` and `a[0]` with no `a`.
    fn new_path(&mut self, name: &Expr) -> Lowered<Path> {
        match &name.kind {
            Kind::Name(name) => Ok(field(&self.scope, name)),
            Kind::Field(owner, name) => Ok(field(&self.owner_path(owner)?, &name.text)),
            Kind::Index(array, index) => {
                let (array, index) = (self.owner_path(array)?, self.constant(index)?);
                let bounds = self
                    .arrays
                    .entry(Rc::clone(&array))
                    .or_insert((index, index));
                *bounds = (bounds.0.min(index), bounds.1.max(index));
                Ok(element(&array, index))
            }
            _ => Err(InputError::new(name.span, "this cannot be declared")
                .help("write a name, such as `ready` or `cell[0]`")),
        }
    }

    fn owner_path(&mut self, owner: &Expr) -> Lowered<Path> {
        if owner.as_name() != Some("self") {
            let path = self.new_path(owner)?;
            self.names
                .entry(Rc::clone(&path))
                .or_insert(Entry::Known(Term::Named(path)));
        }
        match self.term(owner)? {
            Term::Named(path) => Ok(path),
            _ => Err(
                InputError::new(owner.span, "this is neither a module instance nor an array")
                    .help("declare the name without it"),
            ),
        }
    }

    fn declare_var(
        &mut self,
        path: Path,
        kind: VarKind,
        declared: &'a Type,
        span: Span,
        within: Within<'_>,
    ) -> Lowered<()> {
        let named = Entry::Known(Term::Named(Rc::clone(&path)));
        let domain = match declared {
            Type::Boolean => Domain::Bool,
            Type::Range(low, high) => self
                .range(low, high)
                .map(|(low, high)| Domain::Range(low, high))?,
            Type::Word { signed, width } => Domain::Word {
                signed: *signed,
                width: self
                    .constant(width)
                    .and_then(|bits| word_width(bits, width.span))?,
            },
            Type::Enum(members) => self.enumeration(members)?,
            Type::Array(low, high, of) => {
                let (low, high) = self.range(low, high)?;
                self.declare(Rc::clone(&path), named, span)?;
                self.arrays.insert(Rc::clone(&path), (low, high));
                self.builder.enter(span)?;
                let elements = (low..=high).try_for_each(|index| {
                    self.declare_var(element(&path, index), kind, of, span, within)
                });
                self.builder.leave();
                return elements;
            }
            Type::Instance {
                module,
                arguments,
                is_process,
            } => {
                self.module(module, within.modules)?;
                if kind != VarKind::State {
                    return Err(InputError::new(
                        span,
                        "a module instance can only be declared under `VAR`",
                    )
                    .help("move it there"));
                }
                self.declare(Rc::clone(&path), named, span)?;
                let process = if *is_process {
                    self.processes.len()
                } else {
                    within.process
                };
                self.processes.extend(is_process.then(|| Rc::clone(&path)));
                return self.instantiate(path, module, arguments, Within { process, ..within });
            }
        };
        let rule = match kind {
            VarKind::State => Rule::Free,
            VarKind::Input => Rule::Input,
            VarKind::Frozen => Rule::Kept,
        };
        let value = self.add_var(&path, domain, rule);
        self.declare(path, Entry::Known(Term::Scalar(value)), span)
    }

    pub(super) fn add_var(&mut self, name: &str, domain: Domain, rule: Rule) -> ExprId {
        let model = &mut self.builder.model;
        let sort = domain.sort();
        let id = model.vars.push(Var {
            name: name.to_owned(),
            domain,
            start: None,
            rule,
        });
        if model.vars[id].is_input() {
            model.exprs.input(id, sort)
        } else {
            model.exprs.add(Op::Var(id), &[], sort)
        }
    }

    fn enumeration(&mut self, members: &[Expr]) -> Lowered<Domain> {
        if let [Kind::Bool(one), Kind::Bool(other)] =
            members.iter().map(|member| &member.kind).collect_vec()[..]
            && one != other
        {
            return Ok(Domain::Bool);
        }
        let values = members.iter().map(|member| match &member.kind {
            Kind::Name(_) | Kind::Field(..) => Ok(self
                .builder
                .declare_symbol(&print::expr(member, Dialect::Smv))),
            Kind::Bool(_) => Err(InputError::new(
                member.span,
                "an enumeration cannot hold a truth value",
            )
            .help("write `boolean`")),
            _ => self.constant(member).map(Into::into),
        });
        values.try_collect().map(Domain::enumeration)
    }

    /// With processes, an input picks the one that runs.
    fn declare_running(&mut self, span: Span) -> Lowered<()> {
        const SELECTOR: &str = "_process_selector_";
        if self.processes.len() == 1 {
            return Ok(());
        }
        let processes = self.processes.clone();
        let values = processes
            .iter()
            .map(|path| {
                self.builder
                    .declare_symbol(if path.is_empty() { "main" } else { path })
            })
            .collect_vec();
        let selector = self.add_var(SELECTOR, Domain::enumeration(values.clone()), Rule::Input);
        self.declare(SELECTOR.into(), Entry::Known(Term::Scalar(selector)), span)?;
        for (path, value) in processes.iter().zip(values) {
            let (name, value) = (
                field(path, "running"),
                self.builder.model.exprs.scalar(value),
            );
            let selected = self.builder.compared(Compare::Eq, selector, value);
            let running = self.builder.define(&name, selected);
            self.declare(name, Entry::Known(Term::Scalar(running)), span)?;
        }
        Ok(())
    }

    /// What the full name `path` stands for, if it is declared.
    pub(super) fn find(&mut self, path: &Path, span: Span) -> Lowered<Option<Term>> {
        let (body, scope) = match self.names.get(path) {
            None => return Ok(None),
            Some(Entry::Known(term)) => return Ok(Some(term.clone())),
            Some(Entry::Written(body, scope)) => (*body, Rc::clone(scope)),
            Some(Entry::Open) => return Err(circular(path, span)),
        };
        self.names.insert(Rc::clone(path), Entry::Open);
        let term = self.in_scope(&scope, body).map(|term| match term {
            // A variable stays bare, so that a module can assign to its parameter.
            Term::Scalar(id) if !matches!(self.builder.model.exprs[id].op, Op::Var(_)) => {
                Term::Scalar(self.builder.define(path, id))
            }
            term => term,
        });
        self.names.insert(
            Rc::clone(path),
            term.clone()
                .map_or(Entry::Written(body, scope), Entry::Known),
        );
        term.map(Some)
    }

    /// Lowers `expr` as the instance `scope` reads it.
    pub(super) fn in_scope(&mut self, scope: &Path, expr: &Expr) -> Lowered<Term> {
        let outer = (
            std::mem::replace(&mut self.scope, Rc::clone(scope)),
            std::mem::take(&mut self.clients.scope),
        );
        let term = self.term(expr);
        (self.scope, self.clients.scope) = outer;
        term
    }

    /// The error for a `name` that the instance `owner` does not have.
    pub(super) fn undeclared(&self, owner: &str, name: &str, span: Span) -> InputError {
        if let Some(error) = self.clients.out_of_scope(name, span) {
            return error;
        }
        let error = InputError::new(span, format!("`{}` is not declared", field(owner, name)));
        if name
            .split_once('-')
            .is_some_and(|(head, _)| self.names.contains_key(&field(owner, head)))
        {
            return error.help(format!(
                "in SMV a name may hold `-`: to subtract, write `{}`",
                name.replace('-', " - ")
            ));
        }
        let prefix = field(owner, "");
        let local = self
            .names
            .keys()
            .filter_map(|path| path.strip_prefix(&*prefix));
        let known = local
            .chain(self.builder.model.symbols.iter().map(String::as_str))
            .chain(["TRUE", "FALSE"]);
        error.suggest(
            name,
            known,
            "declare it under `VAR` or `DEFINE`, or pass it to the module as a parameter",
        )
    }
}

pub fn circular(name: &str, span: Span) -> InputError {
    InputError::new(span, format!("`{name}` is defined in terms of itself"))
        .help("break the circle, for example with a variable and `next`")
}

pub fn word_width(bits: i64, span: Span) -> Lowered<u32> {
    u32::try_from(bits)
        .ok()
        .filter(|bits| (1..=limits::WORD_BITS).contains(bits))
        .ok_or_else(|| {
            InputError::new(span, format!("a word cannot have {bits} bits"))
                .help(format!("a word has from 1 to {} bits", limits::WORD_BITS))
        })
}
