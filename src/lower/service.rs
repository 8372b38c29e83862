//! Lowers a service file, and what protocol and formula files have in common with one.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use itertools::Itertools;

use super::Lowered;
use super::builder::{Builder, Operand};
use super::clients::{Clients, WithClients};
use super::expression::Meaning;
use super::fragment;
use super::protocol::check_message;
use crate::model::{
    Claim, Crowd, Domain, ExprId, Family, Notation, Order, Paths, Population, Property, Rule,
    Service, StateId, Stepping, Template, Traits, Transition, TypeId, Update, Var, VarId,
};
use crate::source::{InputError, Sources, Span};
use crate::syntax::Language;
use crate::syntax::ast::{Expr, Name};
use crate::syntax::population::Verb;
use crate::syntax::service as ast;
use crate::turn::Turn;

pub struct Lowering<'a> {
    pub builder: Builder,
    pub language: Language,
    /// In a protocol or a formula file, what each process holds and does.
    pub population: Population,
    pub turn: &'a Turn,
    pub clients: Clients<'a>,
    pub names: HashMap<&'a str, Meaning<'a>>,
    errors: Vec<InputError>,
    /// How many clients the assumptions follow.
    assumed_clients: usize,
}

pub fn lower(
    sources: &Arc<Sources>,
    file: &ast::Service,
    consts: &[(String, i64)],
    whole: Span,
    language: Language,
    turn: &Turn,
) -> Result<Family, Vec<InputError>> {
    let crowd = match language {
        Language::Protocol => Some(Crowd::Processes),
        Language::Formula => Some(Crowd::Elements),
        _ => None,
    };
    let notation = if crowd.is_some() {
        Notation::Processes
    } else {
        Notation::Service
    };
    let builder = Builder::new(sources, notation, Stepping::Transitions);
    let mut lowering = Lowering {
        builder,
        language,
        population: Population::default(),
        turn,
        clients: Clients::new(sources),
        names: HashMap::new(),
        errors: Vec::new(),
        assumed_clients: 0,
    };
    lowering.clients.are_processes = language != Language::Service;
    lowering.declare(file, consts, whole);
    // Later errors would only echo these.
    lowering.stop_at_errors()?;
    lowering.each(&file.vars, Lowering::var);
    lowering.stop_at_errors()?;
    let initial = lowering
        .each(&file.initial, |lowering, name| lowering.state(name))
        .into_iter()
        .unique()
        .collect();
    let states = file.states.iter().map(|name| name.text.clone()).collect();
    let service = Service {
        types: lowering.clients.types.clone(),
        states,
        state_spans: file.states.iter().map(|name| name.span).collect(),
        initial,
        transitions: IndexVec::new(),
        orders: lowering.orders(&file.orders),
        finals: lowering.each(&file.finals, |lowering, name| lowering.state(name)),
        segments: 0,
        inherited: IndexVec::new(),
    };
    // Messages about expressions need the names of states and types.
    lowering.builder.model.service = Arc::new(service.clone());
    let process = lowering
        .each(&file.protocol, |lowering, protocol| {
            lowering.process(file, protocol)
        })
        .pop();
    lowering.each(
        (language == Language::Formula).then_some(file),
        Lowering::vocabulary,
    );
    lowering
        .errors
        .extend(file.protocol.iter().flat_map(|protocol| {
            let messages = file
                .transitions
                .iter()
                .filter_map(|it| it.action.as_ref())
                .filter(|action| action.0 != Verb::Local);
            messages.filter_map(|action| check_message(protocol, &action.1).err())
        }));
    if language != Language::Service {
        lowering.stop_at_errors()?;
    }
    lowering.each(
        file.consts.iter().chain(&file.defines),
        |lowering, (name, _)| lowering.name(&name.text, name.span),
    );
    let transitions = lowering.each(&file.transitions, Lowering::transition);
    if let Some((process, protocol)) = process
        .zip(file.protocol.as_ref())
        .filter(|_| lowering.errors.is_empty())
    {
        lowering.moves(&process, file, protocol, &transitions);
    }
    lowering.builder.model.service = Arc::new(Service {
        transitions: transitions.into(),
        ..service
    });
    lowering.builder.model.assumptions = lowering.each(&file.assumptions, Lowering::assumption);
    let mut taken = HashSet::new();
    lowering.builder.model.properties = lowering
        .each(&file.properties, |lowering, property| {
            match taken.insert(&property.name.text) {
                true => lowering.property(property),
                false => Err(twice(&property.name, "a property")),
            }
        })
        .into();
    lowering.stop_at_errors()?;
    let model = lowering.builder.model;
    Ok(match crowd {
        None => Family::One(Arc::new(model)),
        Some(crowd) => Family::Sizes(Arc::new(Template {
            shared: model,
            population: lowering.population,
            crowd,
        })),
    })
}

fn twice(name: &Name, what: &str) -> InputError {
    InputError::new(
        name.span,
        format!("`{}` is already the name of {what}", name.text),
    )
    .help("rename one of the two")
}

impl<'a> Lowering<'a> {
    /// Lowers all `items`, and keeps the errors for later.
    fn each<I: IntoIterator, T>(
        &mut self,
        items: I,
        mut lower: impl FnMut(&mut Self, I::Item) -> Lowered<T>,
    ) -> Vec<T> {
        let mut lowered = Vec::new();
        for item in items {
            if self.errors.len() >= crate::limits::ERRORS {
                break;
            }
            self.clients.ended.clear();
            match lower(self, item) {
                Ok(item) => lowered.push(item),
                Err(error) => self.errors.push(error),
            }
        }
        lowered
    }

    fn stop_at_errors(&mut self) -> Result<(), Vec<InputError>> {
        if self.errors.is_empty() {
            Ok(())
        } else {
            Err(std::mem::take(&mut self.errors))
        }
    }

    fn declare(&mut self, file: &'a ast::Service, consts: &[(String, i64)], whole: Span) {
        let states = file
            .states
            .iter()
            .enumerate()
            .map(|(id, name)| (name, Meaning::State(StateId::new(id))));
        let vars = file
            .vars
            .iter()
            .enumerate()
            .map(|(id, var)| (&var.name, Meaning::Var(VarId::new(id))));
        let written = |list: &'a [(Name, Expr)], is_const| {
            list.iter()
                .map(move |(name, body)| (name, Meaning::Written { body, is_const }))
        };
        let all = states
            .chain(vars)
            .chain(written(&file.consts, true))
            .chain(written(&file.defines, false));
        self.each(
            all.sorted_by_key(|(name, _)| name.span),
            |lowering, (name, meaning)| match lowering.names.insert(&name.text, meaning) {
                None => Ok(()),
                Some(Meaning::State(_)) => Err(twice(name, "a state")),
                Some(Meaning::Var(_)) => Err(twice(name, "a variable")),
                Some(_) => Err(twice(name, "a constant or a definition")),
            },
        );
        self.each(&file.clients, |lowering, name| {
            lowering
                .clients
                .declare(&name.text)
                .ok_or_else(|| twice(name, "a client type"))
        });
        // `#q` counts the processes in a state.
        file.states
            .iter()
            .filter(|_| file.protocol.is_some())
            .for_each(|state| _ = self.clients.declare(&state.text));
        for (name, value) in consts {
            if let Some((name, _)) = file
                .consts
                .iter()
                .find(|(declared, _)| declared.text == *name)
            {
                self.names.insert(
                    &name.text,
                    Meaning::Known(self.builder.model.exprs.int(*value)),
                );
            }
        }
        match file.states.first() {
            None if self.language == Language::Formula => {}
            None => self.errors.push(
                InputError::new(
                    Span {
                        end: whole.start,
                        ..whole
                    },
                    "there are no states",
                )
                .help("a model needs at least `states idle`, `initial idle` and a property"),
            ),
            Some(first) if file.initial.is_empty() => {
                self.errors.push(
                    InputError::new(first.span, "no state is initial")
                        .help(format!("add `initial {}`", first.text)),
                );
            }
            Some(_) => {}
        }
    }

    fn var(&mut self, var: &ast::Var) -> Lowered<()> {
        // Declared first, so that an error here leaves the later variables in their places.
        let id = self.builder.model.vars.push(Var {
            name: var.name.text.clone(),
            domain: Domain::Bool,
            start: None,
            rule: Rule::Kept,
        });
        self.builder.model.vars[id].domain = match &var.domain {
            ast::Domain::Boolean => Domain::Bool,
            ast::Domain::Range(low, high) => {
                let (low, high) = (self.constant(low, false)?, self.constant(high, false)?);
                self.builder
                    .range(low, high)
                    .map(|(low, high)| Domain::Range(low, high))?
            }
            ast::Domain::Enum(names) => Domain::enumeration(
                names
                    .iter()
                    .map(|name| self.builder.declare_symbol(&name.text))
                    .collect(),
            ),
        };
        let Some(written) = &var.start else {
            return Ok(());
        };
        let domain = self.builder.model.vars[id].domain.clone();
        let start = self.constant(written, matches!(domain, Domain::Enum(_)))?;
        self.assignable(start, &domain)?;
        let value = self
            .builder
            .node(start)
            .constant()
            .filter(|&value| domain.contains(value))
            .ok_or_else(|| {
                InputError::new(
                    written.span,
                    format!(
                        "this is not a value of {}",
                        self.builder.declared_as(&var.name.text, &domain)
                    ),
                )
                .help("start with one of its values, or widen it")
            })?;
        self.builder.model.vars[id].start = Some(value);
        Ok(())
    }

    pub(super) fn constant(&mut self, expr: &Expr, prefer_symbol: bool) -> Lowered<Operand> {
        let operand = self.value(expr, prefer_symbol)?;
        if self.builder.node(operand).constant().is_none() {
            return Err(InputError::new(expr.span, "this must be a constant")
                .help("use only values and `const` names here"));
        }
        Ok(operand)
    }

    fn assignable(&self, value: Operand, domain: &Domain) -> Lowered<()> {
        let same_kind = std::mem::discriminant(&self.builder.sort(value))
            == std::mem::discriminant(&domain.sort());
        if same_kind {
            Ok(())
        } else {
            Err(self.builder.mismatch(value, &domain.sort().noun()))
        }
    }

    fn state(&self, name: &Name) -> Lowered<StateId> {
        if let Some(&Meaning::State(id)) = self.names.get(name.text.as_str()) {
            return Ok(id);
        }
        let states = self
            .names
            .iter()
            .filter(|(_, meaning)| matches!(meaning, Meaning::State(_)))
            .map(|(&name, _)| name);
        Err(
            InputError::new(name.span, format!("there is no state `{}`", name.text)).suggest(
                &name.text,
                states.chain(["any", "same"]),
                "add it to the `states` line",
            ),
        )
    }

    fn transition(&mut self, written: &ast::Transition) -> Lowered<Transition> {
        let from = written
            .from
            .as_ref()
            .map(|names| names.iter().map(|name| self.state(name)).try_collect())
            .transpose()?;
        let from = from.map(|states: Vec<StateId>| states.into_iter().unique().collect());
        let to = written
            .to
            .as_ref()
            .map(|name| self.state(name))
            .transpose()?;
        if let Some((_, name)) = written
            .events
            .iter()
            .duplicates_by(|(_, name)| &name.text)
            .next()
        {
            return Err(InputError::new(
                name.span,
                format!("this step already has an event for `{}`", name.text),
            )
            .help(
                "a step carries each type at most once: use two steps, with a state between them",
            ));
        }
        if let Some((name, _)) = written
            .updates
            .iter()
            .duplicates_by(|(name, _)| &name.text)
            .next()
        {
            return Err(InputError::new(
                name.span,
                format!("this step already assigns `{}`", name.text),
            )
            .help("keep one of the assignments"));
        }
        let events = written
            .events
            .iter()
            .map(|(event, name)| self.clients.client_type(name).map(|of| (*event, of)))
            .try_collect()?;
        let guard = written
            .guard
            .as_ref()
            .map(|guard| self.guard(guard))
            .transpose()?;
        let updates = written
            .updates
            .iter()
            .map(|(name, value)| self.update(name, value))
            .try_collect()?;
        Ok(Transition {
            from,
            to,
            events,
            guard,
            updates,
            span: written.span,
        })
    }

    fn guard(&mut self, guard: &Expr) -> Lowered<ExprId> {
        let guard = self.operand(guard)?;
        self.before_the_step(guard, "a guard")?;
        self.builder.truth_value(guard)
    }

    fn before_the_step(&self, operand: Operand, what: &str) -> Lowered<()> {
        let node = self.builder.node(operand);
        if node.has(Traits::TEMPORAL) {
            return Err(InputError::new(
                operand.span,
                format!("{what} cannot use a temporal operator: it reads only the present"),
            )
            .help("remember the past in a variable, or restrict the runs with `assume`"));
        }
        if node.has(Traits::STUCK) {
            return Err(InputError::new(
                operand.span,
                format!("{what} cannot use `stuck`, which depends on the transitions"),
            )
            .help("spell out the condition that is meant"));
        }
        Ok(())
    }

    fn update(&mut self, name: &Name, value: &Expr) -> Lowered<Update> {
        let Some(&Meaning::Var(var)) = self.names.get(name.text.as_str()) else {
            let vars = self.builder.model.vars.iter().map(|var| var.name.as_str());
            return Err(InputError::new(
                name.span,
                format!("there is no variable `{}`", name.text),
            )
            .suggest(
                &name.text,
                vars,
                "only a name declared with `var` can be assigned",
            ));
        };
        let domain = self.builder.model.vars[var].domain.clone();
        let value = self.value(value, matches!(domain, Domain::Enum(_)))?;
        self.before_the_step(value, "an assignment")?;
        self.assignable(value, &domain)?;
        let fits = Some(self.builder.fits(value.id, &domain))
            .filter(|&fits| self.builder.model.exprs[fits].constant() != Some(1));
        Ok(Update {
            var,
            value: value.id,
            fits,
            span: name.span.to(value.span),
        })
    }

    fn formula(&mut self, formula: &Expr) -> Lowered<ExprId> {
        let formula = self.operand(formula)?;
        self.builder.truth_value(formula)
    }

    fn assumption(&mut self, written: &Expr) -> Lowered<ExprId> {
        let formula = self.formula(written)?;
        self.assumed_clients = self.followed_clients(formula, true, written.span)?;
        Ok(formula)
    }

    /// How many clients a run follows to give `formula` this truth and to meet the assumptions so far.
    fn followed_clients(&mut self, formula: ExprId, truth: bool, span: Span) -> Lowered<usize> {
        match self.language {
            Language::Formula => return self.check_monodic(formula, span).map(|()| 0),
            Language::Protocol => return Ok(0),
            _ => {}
        }
        let clients = fragment::clients_needed(&mut self.builder.model, formula, truth, span)?
            .saturating_add(self.assumed_clients);
        fragment::within_limit(clients, span).map(|()| clients)
    }

    /// A line for one type outweighs the line for all.
    fn orders(&mut self, written: &[ast::Serve]) -> Vec<(TypeId, Order)> {
        let mut orders = HashMap::new();
        self.each(written, |lowering, line| {
            let of = line
                .client_type
                .as_ref()
                .map(|name| lowering.clients.client_type(name))
                .transpose()?;
            match orders.insert(of, line.order) {
                Some(other) if other != line.order => Err(InputError::new(
                    line.span,
                    "an earlier line gives these clients another order",
                )
                .help("keep one of the two lines")),
                _ => Ok(()),
            }
        });
        let order = |of| Some((of, *orders.get(&Some(of)).or(orders.get(&None))?));
        self.clients
            .types
            .indices()
            .filter_map(order)
            .filter(|entry| entry.1 != Order::Any)
            .collect()
    }

    fn property(&mut self, written: &ast::Property) -> Lowered<Property> {
        let formula = self.formula(&written.formula)?;
        if written.is_reach && self.builder.model.exprs[formula].has(Traits::TEMPORAL) {
            return Err(InputError::new(
                written.formula.span,
                "`reach` takes a condition, with no temporal operator",
            )
            .help("to see a run on which a formula holds, check its negation with `spec`"));
        }
        self.followed_clients(formula, false, written.formula.span)?;
        // A model of a formula is a counterexample to its negation.
        let formula = if self.language == Language::Formula {
            self.builder.model.exprs.not(formula)
        } else {
            formula
        };
        let claim = if written.is_reach {
            Claim::Reach(formula)
        } else {
            Claim::Ltl(formula)
        };
        let service = Arc::clone(&self.builder.model.service);
        Ok(Property {
            name: written.name.text.clone(),
            claim,
            paths: Paths::All,
            service,
            span: written.name.span,
        })
    }
}
