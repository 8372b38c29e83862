//! A digest of what a question means. Comments, layout, the names of definitions and other
//! properties are no part of it.
//!
//! Checkpoints are keyed by it, so what is hashed for an existing model may never change. It is
//! `Debug` text, which would show a struct's names, so small structs are hashed as bare tuples.

use std::fmt::Debug;

use hashbrown::HashMap;
use itertools::Itertools;
use sha2::{Digest, Sha256};

use crate::model::{
    BinderId, ClientEvent, Compassion, Constraint, ExprId, Family, Model, Moment, Op, Rule,
    Service, Serving, Transition, Var,
};

const DIGEST_BYTES: usize = 16;

pub fn digest(text: &str) -> String {
    let hash = Sha256::digest(text);
    hash[..DIGEST_BYTES]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .join("")
}

fn debug_text(parts: impl Debug) -> String {
    format!("{parts:?}")
}

pub struct Fingerprints<'a> {
    exprs: ExprPrints<'a>,
    /// Of the variables and constraints.
    behaviour: String,
    /// Of the assumptions and fairness.
    fairness: String,
    /// Of the model's service.
    service: String,
}

/// The digests of a model's expressions, each worked out once.
struct ExprPrints<'a> {
    model: &'a Model,
    known: HashMap<ExprId, String>,
}

impl<'a> Fingerprints<'a> {
    pub fn new(model: &'a Model) -> Fingerprints<'a> {
        Fingerprints::with_constraints(model, &model.constraints)
    }

    pub fn of_family(family: &'a Family) -> Fingerprints<'a> {
        let mut constraints = family.written().constraints.clone();
        if let Family::Sizes(template) = family {
            let population = &template.population;
            for (moment, rules) in [
                (Moment::Start, &population.initial),
                (Moment::Step, &population.steps),
                (Moment::Always, &population.justice),
            ] {
                for &condition in rules {
                    constraints.push(Constraint { moment, condition });
                }
            }
        }
        Fingerprints::with_constraints(family.written(), &constraints)
    }

    fn with_constraints(model: &'a Model, constraints: &[Constraint]) -> Fingerprints<'a> {
        let mut exprs = ExprPrints {
            model,
            known: HashMap::new(),
        };
        let vars = model.vars.iter().map(|var| exprs.var(var)).collect_vec();
        let constraints = constraints
            .iter()
            .map(|constraint| exprs.constraint(constraint))
            .collect_vec();
        let compassion = model.compassion.iter().flat_map(Compassion::sides);
        let fairness = [
            exprs.of_all(&model.assumptions),
            exprs.of_all(&model.justice),
            exprs.of_all(&compassion.collect_vec()),
        ];
        let behaviour = debug_text((&model.symbols, vars, constraints)) + &exprs.generality();
        Fingerprints {
            behaviour: digest(&behaviour),
            fairness: digest(&debug_text(fairness)),
            service: digest(&exprs.service(&model.service)),
            exprs,
        }
    }

    /// Of breaking `formula` in `service`, which is the model's or none. `kind` tells apart the
    /// questions about one formula.
    pub fn question(
        &mut self,
        service: &Service,
        formula: ExprId,
        fair: bool,
        kind: &str,
    ) -> String {
        let is_own =
            std::ptr::eq(service, &*self.exprs.model.service) || !service.phases.is_empty();
        let service = is_own.then_some(&self.service);
        let fairness = fair.then_some(&self.fairness);
        let formula = self.exprs.of(formula);
        digest(&debug_text((
            &self.behaviour,
            fairness,
            service,
            formula,
            kind,
        )))
    }
}

impl ExprPrints<'_> {
    fn var(&mut self, var: &Var) -> String {
        let Var {
            name,
            domain,
            start,
            rule,
        } = var;
        match *rule {
            Rule::Derived(value) => debug_text((name, domain, "derived", self.of(value))),
            Rule::Stepped(value) => debug_text((name, domain, start, self.of(value))),
            _ => debug_text((name, domain, start, rule)),
        }
    }

    /// All that stand-ins hide. It is empty unless the model stands for all values of its parameters.
    fn generality(&mut self) -> String {
        let Model {
            generality: Some(generality),
            parameters,
            service,
            ..
        } = self.model
        else {
            return String::new();
        };
        let bounds = parameters
            .iter()
            .map(|own| (own.low, own.high))
            .collect_vec();
        let mut parts = vec![debug_text((bounds, self.of_all(&generality.requirements)))];
        for (var, ends) in &generality.ranges {
            parts.push(debug_text(("range", var, self.of_all(ends))));
        }
        for (var, &start) in &generality.starts {
            parts.push(debug_text(("start", var, self.of(start))));
        }
        for &(of, count) in service.openings.iter().flat_map(|own| &own.open_counts) {
            parts.push(debug_text(("count", of, self.of(count))));
        }
        for (id, transition) in service.transitions.iter_enumerated() {
            for open in &transition.open_amounts {
                parts.push(debug_text((
                    "amount",
                    id,
                    open.event,
                    self.of(open.clients),
                )));
            }
        }
        parts.concat()
    }

    /// A tuple, as the keys need.
    fn constraint(&mut self, constraint: &Constraint) -> (&'static str, String) {
        (constraint.moment.keyword(), self.of(constraint.condition))
    }

    /// Its events and orders are written as tuples, as the keys need.
    fn service(&mut self, service: &Service) -> String {
        let transitions = service.transitions.iter().map(|transition| {
            let Transition {
                from,
                to,
                events,
                guard,
                updates,
                ..
            } = transition;
            let events = events
                .iter()
                .map(|&ClientEvent { event, of, .. }| (event, of))
                .collect_vec();
            let updates = updates
                .iter()
                .map(|update| (update.var, self.of(update.value)));
            let updates = updates.collect_vec();
            (from, to, events, guard.map(|guard| self.of(guard)), updates)
        });
        let Service {
            phases,
            orders,
            states,
            initial,
            ..
        } = service;
        let orders = orders
            .iter()
            .map(|&Serving { of, order }| (of, order))
            .collect_vec();
        let plain = debug_text((phases, orders, states, initial, transitions.collect_vec()));
        if service.is_plain() && service.names.is_empty() {
            plain
        } else {
            plain + &beyond_the_paper(service)
        }
    }

    fn of_all(&mut self, roots: &[ExprId]) -> Vec<String> {
        roots.iter().map(|&root| self.of(root)).collect()
    }

    fn of(&mut self, root: ExprId) -> String {
        let exprs = &self.model.exprs;
        for id in exprs.cone_where([root], |id| !self.known.contains_key(&id)) {
            let node = &exprs[id];
            let args = node.args.iter().map(|arg| &self.known[arg]).join(" ");
            let print = match node.op {
                Op::Define(_) => args,
                op => digest(&format!("{} {:?} {args}", self.operation(op), node.sort)),
            };
            self.known.insert(id, print);
        }
        self.known[&root].clone()
    }

    /// `op` without the indices that an edit elsewhere in the file would change.
    fn operation(&self, op: Op) -> String {
        let client = |binder: BinderId| {
            let client_type = self.model.binders[binder.index as usize].client_type;
            debug_text((binder.level, client_type))
        };
        match op {
            Op::Hazard(_) => "Hazard".to_owned(),
            Op::Quantified(quantifier, binder) => format!("{quantifier:?}{}", client(binder)),
            Op::IsPending(binder) => format!("req{}", client(binder)),
            Op::IsAnswered(binder) => format!("ans{}", client(binder)),
            Op::IsDropped(binder) => format!("dropped{}", client(binder)),
            Op::IsIn(phase, binder) => format!("in {phase}{}", client(binder)),
            Op::Is(index, binder) => debug_text(&self.model.predicates[index]) + &client(binder),
            Op::SameClient(one, other) => format!("{}={}", client(one), client(other)),
            _ => debug_text(op),
        }
    }
}

/// What a service with phases, numbers or names has besides.
fn beyond_the_paper(service: &Service) -> String {
    let types = service.types.iter().map(|of| &of.phases).collect_vec();
    let amounts =
        |transition: &Transition| transition.events.iter().map(|own| own.amount).collect_vec();
    let transitions = service
        .transitions
        .iter()
        .map(|own| (own.name, amounts(own)));
    let fairness = service.fairness.iter().map(|own| (own.name, own.is_strong));
    debug_text((
        types,
        &service.openings[0].counts,
        transitions.collect_vec(),
        fairness.collect_vec(),
    ))
}
