//! Declares full names, and looks them up.

use std::mem;
use std::rc::Rc;

use super::lowering::{Entry, Lowering};
use super::term::{Path, Term, element, field};
use crate::limits;
use crate::lower::shared::Lowered;
use crate::model::Op;
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Kind};
use crate::syntax::smv::Item;

impl<'a> Lowering<'a> {
    pub fn declare(&mut self, path: Path, entry: Entry<'a>, span: Span) -> Lowered<()> {
        if self.names.len() >= limits::VARIABLES {
            let message = format!("the model has more than {} names", limits::VARIABLES);
            return Err(InputError::new(span, message).help("check a smaller instance"));
        }
        if self.implied_owners.remove(&path) {
            self.names.remove(&path);
        }
        if self.names.try_insert(Rc::clone(&path), entry).is_err() {
            let message = format!("`{path}` is declared twice");
            return Err(InputError::new(span, message).help("rename or remove one of the two"));
        }
        Ok(())
    }

    pub fn declare_definition(&mut self, name: &Expr, body: &'a Expr) -> Lowered<()> {
        let path = self.new_path(name)?;
        let entry = Entry::Written(body, Rc::clone(&self.scope));
        self.declare(path, entry, name.span)
    }

    /// Declares `a.b := …`, once it is known which instance `a` is.
    pub fn declare_foreign_definition(&mut self, item: &'a Item) -> Lowered<()> {
        match item {
            Item::Define(name, body) if name.as_name().is_none() => {
                self.declare_definition(name, body)
            }
            _ => Ok(()),
        }
    }

    /// The full name that a declaration of `name` makes.
    /// Flattened files declare `a.b` and `a[0]` with no `a`.
    pub fn new_path(&mut self, name: &Expr) -> Lowered<Path> {
        match &name.kind {
            Kind::Name(name) => Ok(field(&self.scope, name)),
            Kind::Field(owner, name) => Ok(field(&self.owner_path(owner)?, &name.text)),
            Kind::Index(array, index) => {
                let array = self.owner_path(array)?;
                let index = self.constant(index)?;
                let bounds = self.arrays.entry(Rc::clone(&array));
                let (low, high) = bounds.or_insert((index, index));
                *low = index.min(*low);
                *high = index.max(*high);
                Ok(element(&array, index))
            }
            _ => Err(InputError::new(name.span, "this cannot be declared")
                .help("write a name, such as `ready` or `cell[0]`")),
        }
    }

    /// The instance or array that `owner` names, which is declared if it is new. If it names anything
    /// else, it is only the start of a name, as in `x.old` beside `x`.
    fn owner_path(&mut self, owner: &Expr) -> Lowered<Path> {
        if owner.as_name() == Some("self") {
            return Ok(Rc::clone(&self.scope));
        }
        let path = self.new_path(owner)?;
        let named = Entry::Known(Term::Named(Rc::clone(&path)));
        if self.names.try_insert(Rc::clone(&path), named).is_ok() {
            self.implied_owners.insert(Rc::clone(&path));
        }
        match self.term(owner) {
            Ok(Term::Named(named)) => Ok(named),
            _ => Ok(path),
        }
    }

    /// The full name that `name` spells, if that is only names and dots.
    pub fn spelt_path(&self, name: &Expr) -> Option<Path> {
        match &name.kind {
            Kind::Name(name) => Some(field(&self.scope, name)),
            Kind::Field(owner, name) => Some(field(&self.spelt_path(owner)?, &name.text)),
            _ => None,
        }
    }

    /// What the full name `path` stands for, if it is declared.
    pub fn find(&mut self, path: &Path, span: Span) -> Lowered<Option<Term>> {
        let (body, scope) = match self.names.get(path) {
            None => return Ok(None),
            Some(Entry::Known(term)) => return Ok(Some(term.clone())),
            Some(Entry::Written(body, scope)) => (*body, Rc::clone(scope)),
            Some(Entry::Open) => return Err(circular(path, span)),
        };
        self.names.insert(Rc::clone(path), Entry::Open);
        match self.in_scope(&scope, body) {
            Ok(term) => Ok(Some(self.remember(path, term))),
            Err(error) => {
                self.names
                    .insert(Rc::clone(path), Entry::Written(body, scope));
                Err(error)
            }
        }
    }

    /// Makes `term` the meaning of `path`, and gives it under that name.
    fn remember(&mut self, path: &Path, mut term: Term) -> Term {
        // A variable stays bare, so that a module can assign to its parameter.
        if let Term::Scalar(id) = term
            && !matches!(self.builder.model.exprs[id].op, Op::Var(_))
        {
            term = Term::Scalar(self.builder.define(path, id));
        }
        self.names
            .insert(Rc::clone(path), Entry::Known(term.clone()));
        term
    }

    /// Lowers `expr` as the instance `scope` reads it.
    pub fn in_scope(&mut self, scope: &Path, expr: &Expr) -> Lowered<Term> {
        let outer_instance = mem::replace(&mut self.scope, Rc::clone(scope));
        let outer_clients = mem::take(&mut self.clients.scope);
        let term = self.term(expr);
        self.scope = outer_instance;
        self.clients.scope = outer_clients;
        term
    }

    /// The error for a `name` that the instance `owner` does not have.
    pub fn undeclared(&self, owner: &str, name: &str, span: Span) -> InputError {
        if let Some(error) = self.clients.out_of_scope(name, span) {
            return error;
        }
        let error = InputError::new(span, format!("`{}` is not declared", field(owner, name)));
        if let Some((head, _)) = name.split_once('-')
            && self.names.contains_key(&field(owner, head))
        {
            let spaced = name.replace('-', " - ");
            let help = format!("in SMV a name may hold `-`: to subtract, write `{spaced}`");
            return error.help(help).replacing(name, &spaced);
        }
        let prefix = field(owner, "");
        let local = self
            .names
            .keys()
            .filter_map(|path| path.strip_prefix(&*prefix));
        let symbols = self.builder.model.symbols.iter().map(String::as_str);
        let known = local.chain(symbols).chain(["TRUE", "FALSE"]);
        let help = "declare it under `VAR` or `DEFINE`, or pass it to the module as a parameter";
        error.suggest(name, known, help)
    }
}

pub fn circular(name: &str, span: Span) -> InputError {
    InputError::new(span, format!("`{name}` is defined in terms of itself"))
        .help("break the circle, for example with a variable and `next`")
}
