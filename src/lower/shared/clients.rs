//! The names of client types and client variables, for services and the paper's dialect alike.

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use super::errors::Lowered;
use crate::limits;
use crate::model::{Binder, BinderId, ClientType, Model, Op, PhaseId, TypeId};
use crate::source::{InputError, Sources, Span};
use crate::syntax::PaperPredicate;
use crate::syntax::ast::{Binding, Expr, Name};

/// What quantifiers range over.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Members {
    /// Each has one of the declared types.
    Clients,
    /// They have no types. What `#` counts is those in a state.
    Processes,
}

/// The clients that a name stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Group {
    pub of: TypeId,
    /// `None` is a whole type that lists phases.
    pub phase: Option<PhaseId>,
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
    pub types: IndexVec<TypeId, ClientType>,
    pub phases: IndexVec<PhaseId, String>,
    groups: HashMap<String, Group>,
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
            phases: IndexVec::new(),
            groups: HashMap::new(),
            scope: Vec::new(),
            ended: HashMap::new(),
            binders: HashMap::new(),
            sources,
        }
    }

    /// The one phase of the type with this name, which is declared if it is new.
    pub fn declare(&mut self, name: &str) -> PhaseId {
        if let Some(phase) = self.groups.get(name).and_then(|group| group.phase) {
            return phase;
        }
        let of = self.declare_type(name);
        self.add_phase(of, name)
    }

    /// A type with no phase yet.
    pub fn declare_type(&mut self, name: &str) -> TypeId {
        let of = self.types.push(ClientType {
            name: name.to_owned(),
            phases: Vec::new(),
            phase_spans: Vec::new(),
        });
        self.groups
            .insert(name.to_owned(), Group { of, phase: None });
        of
    }

    pub fn declare_phase(&mut self, of: TypeId, name: &Name) {
        self.add_phase(of, &name.text);
        self.types[of].phase_spans.push(name.span);
    }

    fn add_phase(&mut self, of: TypeId, name: &str) -> PhaseId {
        let id = self.phases.push(name.to_owned());
        self.types[of].phases.push(id);
        let phase = Some(id);
        self.groups.insert(name.to_owned(), Group { of, phase });
        id
    }

    /// Whether `name` is that of a type or of a phase.
    pub fn is_group(&self, name: &str) -> bool {
        self.groups.contains_key(name)
    }

    /// "a client type" or "a phase", for a name that is one of the two.
    pub fn noun(&self, name: &str) -> &'static str {
        match self.listed_phase(name) {
            Some(_) => "a phase",
            None => "a client type",
        }
    }

    /// The phase of this name, if a type lists it.
    fn listed_phase(&self, name: &str) -> Option<Group> {
        let group = self.groups.get(name).copied();
        group.filter(|group| self.types[group.of].name != name)
    }

    /// The phases of the type or phase with this name.
    pub fn phases_of(&self, name: &Name) -> Lowered<Vec<PhaseId>> {
        let Group { of, phase } = self.group(name)?;
        Ok(phase.map_or_else(|| self.types[of].phases.clone(), |phase| vec![phase]))
    }

    pub fn group(&self, name: &Name) -> Lowered<Group> {
        let Name { text, span } = name;
        if let Some(&group) = self.groups.get(text) {
            return Ok(group);
        }
        let has_phases = self.types.iter().any(|of| !of.phase_spans.is_empty());
        let (noun, plural) = match self.members {
            Members::Clients if has_phases => ("client type or phase", "phases"),
            Members::Clients => ("client type", "types"),
            Members::Processes => ("state", "states"),
        };
        let help = match (self.members, self.phases.len()) {
            (Members::Processes, _) => {
                "`#` counts the processes in a state of a protocol".to_owned()
            }
            (Members::Clients, 1..=8) => format!("the {plural} are {}", self.phases.raw.join(", ")),
            (Members::Clients, _) => format!("declare it with `clients {text}`"),
        };
        let error = InputError::new(*span, format!("there is no {noun} `{text}`"));
        Err(error.suggest(text, self.groups.keys().map(String::as_str), &help))
    }

    fn client_type(&self, name: &Name) -> Lowered<TypeId> {
        let Some(group) = self.listed_phase(&name.text) else {
            return Ok(self.group(name)?.of);
        };
        let message = format!(
            "`{}` is a phase, and a client keeps only its type",
            name.text
        );
        let own = &self.types[group.of].name;
        let help = format!("write it as in `(forall x:{own}) ({}(x) -> …)`", name.text);
        Err(InputError::new(name.span, message).help(help))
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
                let help = format!("write it as in `{text}:{}`", first.name);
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

    /// `req(x)`, `dropped(x)`, a phase and the like. `None` if `name` is none of those.
    pub(super) fn predicate(&self, name: &Name, arguments: &[Expr]) -> Lowered<Option<Op>> {
        if let Some(group) = self.listed_phase(&name.text) {
            return self.is_in(group, name, arguments).map(Some);
        }
        if let Some(op) = self.predicate_of_paper(name, arguments)? {
            return Ok(Some(op));
        }
        if self.members == Members::Processes {
            return Ok(None);
        }
        if let Some(&group) = self.groups.get(&name.text) {
            return self.is_in(group, name, arguments).map(Some);
        }
        if name.text == "dropped" {
            return Ok(Some(Op::IsDropped(self.only_argument(name, arguments)?.id)));
        }
        Ok(None)
    }

    fn only_argument(&self, name: &Name, arguments: &[Expr]) -> Lowered<&Variable> {
        let [argument] = arguments else {
            let message = format!("`{}` takes one client", name.text);
            return Err(InputError::new(name.span, message).help("write `req(x) & req(y)`"));
        };
        self.expect_variable(argument)
    }

    fn is_in(&self, group: Group, name: &Name, arguments: &[Expr]) -> Lowered<Op> {
        let Variable { id, binder } = self.only_argument(name, arguments)?;
        if group.of != binder.client_type {
            let own = &self.types[binder.client_type].name;
            let message = format!(
                "`{}` is a client of type `{own}`, so it is never in `{}`",
                binder.name, name.text
            );
            let help = format!("bind it as `{}:{}`", binder.name, self.types[group.of].name);
            return Err(InputError::new(name.span, message).help(help));
        }
        Ok(group
            .phase
            .map_or(Op::IsPending(*id), |phase| Op::IsIn(phase, *id)))
    }

    /// `req(x)`, `ans_T(x)`, `p(x)` and the like.
    fn predicate_of_paper(&self, name: &Name, arguments: &[Expr]) -> Lowered<Option<Op>> {
        let Some(predicate) = PaperPredicate::of(&name.text) else {
            return Ok(None);
        };
        let Variable { id, binder } = self.only_argument(name, arguments)?;
        if let Some(type_name) = predicate.type_name {
            let type_name = Name {
                text: type_name.to_owned(),
                span: name.span,
            };
            if self.client_type(&type_name)? != binder.client_type {
                let own = &self.types[binder.client_type].name;
                let message = format!("`{}` is a client of type `{own}`", binder.name);
                let stem = predicate.stem;
                let help = format!("write `{stem}_{own}`, or just `{stem}`");
                return Err(InputError::new(name.span, message).help(help));
            }
        }
        Ok(Some(if predicate.is_answer {
            Op::IsAnswered(*id)
        } else {
            Op::IsPending(*id)
        }))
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
            self.types[one.binder.client_type].name,
            other.binder.name,
            self.types[other.binder.client_type].name,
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
