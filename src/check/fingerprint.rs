//! A digest of what a question means. Comments, layout, the names of definitions and other properties are no part of it.
//!
//! Checkpoints are keyed by it, so what is hashed for an existing model may never change.

use hashbrown::HashMap;
use itertools::Itertools;
use sha2::{Digest, Sha256};

use crate::model::{BinderId, ExprId, Family, Model, Moment, Op, Rule, Service};

pub fn digest(text: &str) -> String {
    Sha256::digest(text)
        .iter()
        .take(16)
        .map(|byte| format!("{byte:02x}"))
        .join("")
}

pub struct Fingerprints<'a> {
    model: &'a Model,
    known: HashMap<ExprId, String>,
    /// Of the variables and constraints.
    behaviour: String,
    /// Of the assumptions and fairness.
    fairness: String,
    /// Of the model's service.
    service: String,
}

impl<'a> Fingerprints<'a> {
    pub fn new(model: &'a Model) -> Fingerprints<'a> {
        Fingerprints::with_constraints(model, &model.constraints)
    }

    pub fn of_family(family: &'a Family) -> Fingerprints<'a> {
        let mut constraints = family.written().constraints.clone();
        if let Family::Sizes(template) = family {
            let population = &template.population;
            constraints.extend(population.initial.iter().map(|&rule| (Moment::Start, rule)));
            constraints.extend(population.steps.iter().map(|&rule| (Moment::Step, rule)));
            constraints.extend(
                population
                    .justice
                    .iter()
                    .map(|&rule| (Moment::Always, rule)),
            );
        }
        Fingerprints::with_constraints(family.written(), &constraints)
    }

    fn with_constraints(model: &'a Model, constraints: &[(Moment, ExprId)]) -> Fingerprints<'a> {
        let mut prints = Fingerprints {
            model,
            known: HashMap::new(),
            behaviour: String::new(),
            fairness: String::new(),
            service: String::new(),
        };
        let vars = model.vars.iter().map(|var| match var.rule {
            Rule::Derived(value) => format!(
                "{:?}",
                (&var.name, &var.domain, "derived", prints.expr(value))
            ),
            Rule::Stepped(value) => format!(
                "{:?}",
                (&var.name, &var.domain, var.start, prints.expr(value))
            ),
            rule => format!("{:?}", (&var.name, &var.domain, var.start, rule)),
        });
        let vars = vars.collect_vec();
        let constraints = constraints
            .iter()
            .map(|&(moment, id)| (moment.keyword(), prints.expr(id)))
            .collect_vec();
        let compassion = model
            .compassion
            .iter()
            .flat_map(|&(p, q)| [p, q])
            .collect_vec();
        let fairness = [&model.assumptions, &model.justice, &compassion]
            .map(|all| all.iter().map(|&id| prints.expr(id)).collect_vec());
        prints.behaviour = digest(&format!("{:?}", (&model.symbols, vars, constraints)));
        prints.fairness = digest(&format!("{fairness:?}"));
        prints.service = digest(&prints.service_text(&model.service));
        prints
    }

    /// Of breaking `formula` in `service`, which is the model's or none. `kind` tells apart the questions about one formula.
    pub fn question(
        &mut self,
        service: &Service,
        formula: ExprId,
        fair: bool,
        kind: &str,
    ) -> String {
        let formula = self.expr(formula);
        let has_service = std::ptr::eq(service, &*self.model.service) || !service.types.is_empty();
        digest(&format!(
            "{:?}",
            (
                &self.behaviour,
                fair.then_some(&self.fairness),
                has_service.then_some(&self.service),
                formula,
                kind
            )
        ))
    }

    fn service_text(&mut self, service: &Service) -> String {
        let transitions = service.transitions.iter().map(|transition| {
            let updates = transition
                .updates
                .iter()
                .map(|update| (update.var, self.expr(update.value)))
                .collect_vec();
            (
                &transition.from,
                transition.to,
                &transition.events,
                transition.guard.map(|guard| self.expr(guard)),
                updates,
            )
        });
        format!(
            "{:?}",
            (
                &service.types,
                &service.orders,
                &service.states,
                &service.initial,
                transitions.collect_vec()
            )
        )
    }

    fn expr(&mut self, root: ExprId) -> String {
        let exprs = &self.model.exprs;
        let client = |binder: BinderId| {
            (
                binder.level,
                self.model.binders[binder.index as usize].client_type,
            )
        };
        for id in exprs.cone_where([root], |id| !self.known.contains_key(&id)) {
            let node = &exprs[id];
            let args = node.args.iter().map(|arg| &self.known[arg]).join(" ");
            let op = match node.op {
                Op::Define(_) => None,
                Op::Hazard(_) => Some("Hazard".to_owned()),
                Op::Quantified(quantifier, binder) => {
                    Some(format!("{quantifier:?}{:?}", client(binder)))
                }
                Op::IsPending(binder) => Some(format!("req{:?}", client(binder))),
                Op::IsAnswered(binder) => Some(format!("ans{:?}", client(binder))),
                Op::Is(index, binder) => Some(format!(
                    "{:?}{:?}",
                    self.model.predicates[index],
                    client(binder)
                )),
                Op::SameClient(one, other) => {
                    Some(format!("{:?}={:?}", client(one), client(other)))
                }
                op => Some(format!("{op:?}")),
            };
            self.known.insert(
                id,
                op.map_or(args.clone(), |op| {
                    digest(&format!("{op} {:?} {args}", node.sort))
                }),
            );
        }
        self.known[&root].clone()
    }
}
