//! The names of client types and client variables, for services and the paper's dialect alike.

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use super::errors::Lowered;
use crate::limits;
use crate::model::{Binder, BinderId, Model, Op, TypeId};
use crate::source::{InputError, Sources, Span};
use crate::syntax::ast::{Binding, Expr, Name};

/// What quantifiers range over.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Members {
    /// Each has one of the declared types.
    Clients,
    /// They have no types. What `#` counts is those in a state.
    Processes,
}

/// A client variable in scope.
pub struct Variable {
    pub id: BinderId,
    binder: Binder,
}

/// Where a quantified formula is written.
#[derive(Clone, Copy)]
pub struct Extent {
    pub whole: Span,
    pub body: Span,
}

/// The client types, and the client variables in scope.
pub struct Clients<'a> {
    members: Members,
    pub types: IndexVec<TypeId, String>,
    ids: HashMap<String, TypeId>,
    /// Outermost first.
    pub scope: Vec<Variable>,
    /// For each name, the last quantified formula that bound it: a later use lacks brackets.
    ended: HashMap<String, Extent>,
    /// The place of each binder in `Model::binders`.
    binders: HashMap<Binder, u32>,
    sources: &'a Sources,
}

impl<'a> Clients<'a> {
    pub fn new(sources: &'a Sources, members: Members) -> Clients<'a> {
        Clients {
            members,
            types: IndexVec::new(),
            ids: HashMap::new(),
            scope: Vec::new(),
            ended: HashMap::new(),
            binders: HashMap::new(),
            sources,
        }
    }

    /// The type of this name, which is declared if it is new.
    pub fn declare(&mut self, name: &str) -> TypeId {
        *self
            .ids
            .entry_ref(name)
            .or_insert_with(|| self.types.push(name.to_owned()))
    }

    pub fn is_type(&self, name: &str) -> bool {
        self.ids.contains_key(name)
    }

    pub fn client_type(&self, name: &Name) -> Lowered<TypeId> {
        let Name { text, span } = name;
        if let Some(&id) = self.ids.get(text) {
            return Ok(id);
        }
        let noun = match self.members {
            Members::Clients => "client type",
            Members::Processes => "state",
        };
        let help = match (self.members, self.types.len()) {
            (Members::Processes, _) => {
                "`#` counts the processes in a state of a protocol".to_owned()
            }
            (Members::Clients, 1..=8) => format!("the types are {}", self.types.raw.join(", ")),
            (Members::Clients, _) => format!("declare it with `clients {text}`"),
        };
        let error = InputError::new(*span, format!("there is no {noun} `{text}`"));
        Err(error.suggest(text, self.types.iter().map(String::as_str), &help))
    }

    /// Brings the variables of `binding`, the head of the formula at `span`, into scope.
    pub(super) fn bind(&mut self, model: &mut Model, binding: &Binding, span: Span) -> Lowered<()> {
        let client_type = self.bound_type(binding, span)?;
        let most = limits::CLIENT_VARIABLES;
        if self.scope.len() + binding.variables.len() > most {
            let message = format!("more than {most} client variables are in scope here");
            let help = "to count clients, compare `#T` with a number";
            return Err(InputError::new(span, message).help(help));
        }
        for variable in &binding.variables {
            let binder = Binder {
                name: variable.text.clone(),
                client_type,
            };
            let index = *self.binders.entry(binder.clone()).or_insert_with(|| {
                model.binders.push(binder.clone());
                model.binders.len() as u32 - 1
            });
            let level = self.scope.len() as u8;
            let id = BinderId { index, level };
            self.scope.push(Variable { id, binder });
        }
        Ok(())
    }

    /// Undoes [`Self::bind`], and gives the variables.
    pub(super) fn unbind(&mut self, binding: &Binding, extent: Extent) -> Vec<Variable> {
        let outer = self.scope.len() - binding.variables.len();
        let bound = self.scope.split_off(outer);
        for variable in &bound {
            self.ended.insert(variable.binder.name.clone(), extent);
        }
        bound
    }

    /// Brackets cannot carry a quantifier from one statement into the next.
    pub fn start_statement(&mut self) {
        self.ended.clear();
    }

    fn bound_type(&self, binding: &Binding, span: Span) -> Lowered<TypeId> {
        match (self.members, &binding.client_type) {
            (Members::Processes, None) => Ok(TypeId::new(0)),
            (Members::Processes, Some(name)) => {
                let help = format!("write `(forall x) ({}(x) -> …)`", name.text);
                Err(InputError::new(name.span, "a variable has no type here").help(help))
            }
            (Members::Clients, Some(name)) => self.client_type(name),
            (Members::Clients, None) => self.only_type(binding, span),
        }
    }

    /// The type of a `binding` that names none.
    fn only_type(&self, binding: &Binding, span: Span) -> Lowered<TypeId> {
        match self.types.as_raw_slice() {
            [_] => Ok(TypeId::new(0)),
            [] => {
                let error = InputError::new(span, "there are no clients to quantify over");
                Err(error.help("declare a type with `clients T`"))
            }
            [first, ..] => {
                let Name { text, span } = &binding.variables[0];
                let message = format!("there are several client types, so `{text}` needs one");
                let help = format!("write it as in `{text}:{first}`");
                Err(InputError::new(*span, message).help(help))
            }
        }
    }

    fn variable(&self, expr: &Expr) -> Option<&Variable> {
        let name = expr.as_name()?;
        self.scope
            .iter()
            .rfind(|variable| variable.binder.name == name)
    }

    pub(super) fn is_variable(&self, expr: &Expr) -> bool {
        self.variable(expr).is_some()
    }

    pub fn expect_variable(&self, expr: &Expr) -> Lowered<&Variable> {
        if let Some(variable) = self.variable(expr) {
            return Ok(variable);
        }
        let name = expr.as_name().unwrap_or("");
        if let Some(error) = self.out_of_scope(name, expr.span) {
            return Err(error);
        }
        let in_scope = self.scope.iter().map(|known| known.binder.name.as_str());
        let help = "bind one with a quantifier, as in `(exists x:T) req(x)`";
        Err(InputError::new(expr.span, "expected a client variable").suggest(name, in_scope, help))
    }

    /// The error for a client variable outside its scope, if `name` is one.
    pub fn out_of_scope(&self, name: &str, span: Span) -> Option<InputError> {
        let &Extent { whole, body } = self.ended.get(name)?;
        let head = Span {
            start: whole.start,
            end: body.start,
        };
        let head = self.sources.text(head).trim_end();
        let covered = with_brackets_closed(self.sources.text(body.to(span)));
        let message = format!("`{name}` is used outside the scope of its quantifier");
        let help = format!(
            "a quantifier binds as tightly as `!`, so put brackets round all that it covers: \
             `{head} ({covered})`"
        );
        Some(InputError::new(span, message).help(help))
    }

    /// `req(x)`, `ans_T(x)`, `p(x)` and the like. `None` if `name` is none of those.
    pub(super) fn predicate(&self, name: &Name, arguments: &[Expr]) -> Lowered<Option<Op>> {
        let (predicate, type_name) = match name.text.split_once('_') {
            Some((predicate, type_name)) => (predicate, Some(type_name)),
            None => (name.text.as_str(), None),
        };
        let op = match predicate {
            "req" | "p" => Op::IsPending,
            "ans" | "q" => Op::IsAnswered,
            _ => return Ok(None),
        };
        let [argument] = arguments else {
            let message = format!("`{}` takes one client", name.text);
            return Err(InputError::new(name.span, message).help("write `req(x) & req(y)`"));
        };
        let Variable { id, binder } = self.expect_variable(argument)?;
        if let Some(type_name) = type_name {
            let type_name = Name {
                text: type_name.to_owned(),
                span: name.span,
            };
            if self.client_type(&type_name)? != binder.client_type {
                let own = &self.types[binder.client_type];
                let message = format!("`{}` is a client of type `{own}`", binder.name);
                let help = format!("write `{predicate}_{own}`, or just `{predicate}`");
                return Err(InputError::new(name.span, message).help(help));
            }
        }
        Ok(Some(op(*id)))
    }

    pub(super) fn same_client(&self, left: &Expr, right: &Expr) -> Lowered<Op> {
        let one = self.expect_variable(left)?;
        let other = self.expect_variable(right)?;
        if one.binder.client_type == other.binder.client_type {
            return Ok(Op::SameClient(one.id, other.id));
        }
        let message = format!(
            "`{}` is of type `{}` and `{}` of type `{}`, so they cannot be compared",
            one.binder.name,
            self.types[one.binder.client_type],
            other.binder.name,
            self.types[other.binder.client_type],
        );
        Err(InputError::new(left.span.to(right.span), message)
            .help("clients of different types always differ: leave this out"))
    }
}

/// `text` on one line, with its open brackets closed; `…` if it is long or closes too many.
fn with_brackets_closed(text: &str) -> String {
    const TOO_LONG: usize = 200;
    let line = text.split_whitespace().join(" ");
    let open = line.chars().try_fold(0_usize, |open, letter| match letter {
        '(' => Some(open + 1),
        ')' => open.checked_sub(1),
        _ => Some(open),
    });
    match open {
        Some(open) if line.len() < TOO_LONG => line + &")".repeat(open),
        _ => "…".to_owned(),
    }
}
