//! The state, the start and the steps of a service as terms.

use itertools::Itertools;

use super::terms::{CONTROL, Terms, all, any, integer, sum};
use crate::certify::Subject;
use crate::model::{
    ClientEvent, Domain, Mark, Op, Opening, ParameterId, PhaseId, Rule, SEVERAL, Transition, Value,
    VarId,
};

pub struct Variable {
    pub name: String,
    pub sort: &'static str,
}

pub struct Step {
    pub label: String,
    pub guard: String,
    /// A value for each variable of the state.
    pub next: Vec<String>,
}

pub struct Theory {
    pub state: Vec<Variable>,
    /// They are picked anew for each step.
    pub inputs: Vec<Variable>,
    /// What the declarations say of every state.
    pub ranges: String,
    pub first: String,
    pub steps: Vec<Step>,
    pub bad: String,
}

/// What one variable of the state stands for.
#[derive(Clone, Copy)]
enum Part {
    Control,
    Parameter(ParameterId),
    Count(PhaseId),
    Var(VarId),
    Mark(Mark),
}

struct Builder<'a> {
    subject: &'a Subject,
    terms: Terms<'a>,
    parts: Vec<Part>,
}

impl Theory {
    pub fn new(subject: &Subject) -> Theory {
        let Subject { model, service, .. } = subject;
        let (inputs, stored): (Vec<VarId>, Vec<VarId>) = model
            .vars
            .indices()
            .partition(|&id| model.vars[id].is_input());
        let mut parts = vec![Part::Control];
        parts.extend(
            model
                .parameters
                .indices()
                .filter(|_| model.generality.is_some())
                .map(Part::Parameter),
        );
        parts.extend(service.phases.indices().map(Part::Count));
        parts.extend(stored.into_iter().map(Part::Var));
        parts.extend(model.exprs.nodes().iter().filter_map(|node| match node.op {
            Op::Mark(mark) => Some(Part::Mark(mark)),
            _ => None,
        }));
        let builder = Builder {
            subject,
            terms: Terms::new(subject),
            parts,
        };
        let transitions = service.transitions.iter().map(Some).chain([None]);
        Theory {
            state: builder
                .parts
                .iter()
                .map(|&part| builder.variable(part))
                .collect(),
            inputs: inputs
                .into_iter()
                .map(|id| builder.variable(Part::Var(id)))
                .collect(),
            ranges: builder.ranges(),
            first: builder.first(),
            steps: transitions.map(|own| builder.step(own)).collect(),
            bad: all([subject.always, subject.bad].map(|own| builder.terms.of(own))),
        }
    }

    pub fn names(&self) -> Vec<String> {
        self.state.iter().map(|own| own.name.clone()).collect()
    }
}

impl Builder<'_> {
    fn variable(&self, part: Part) -> Variable {
        let (name, is_truth) = match part {
            Part::Control => (CONTROL.to_owned(), false),
            Part::Parameter(id) => (self.terms.parameter(id), false),
            Part::Count(of) => (self.terms.count(of), false),
            Part::Var(id) => (
                self.terms.var(id),
                self.subject.model.vars[id].domain == Domain::Bool,
            ),
            Part::Mark(mark) => (self.terms.mark(mark), true),
        };
        Variable {
            name,
            sort: if is_truth { "Bool" } else { "Int" },
        }
    }

    fn ranges(&self) -> String {
        let Subject { model, service, .. } = self.subject;
        let generality = model.generality.clone().unwrap_or_default();
        let ends =
            |low: i64, high: Option<i64>| [Some(low), high].map(|end| Some(integer(end?.into())));
        let mut conditions = generality
            .requirements
            .iter()
            .map(|&own| self.terms.of(own))
            .collect_vec();
        for &part in &self.parts {
            let name = self.variable(part).name;
            let [low, high] = match part {
                Part::Control => ends(0, Some(service.states.len() as i64 - 1)),
                Part::Parameter(id) => ends(model.parameters[id].low, model.parameters[id].high),
                Part::Count(_) => ends(0, None),
                Part::Var(id) => match (generality.ranges.get(&id), &model.vars[id].domain) {
                    (Some(open), _) => open.map(|end| Some(self.terms.of(end))),
                    (_, &Domain::Range(low, high)) => ends(low, Some(high)),
                    (_, Domain::Enum(values)) => {
                        conditions.push(any(values.iter().map(|&own| self.has_value(id, own))));
                        continue;
                    }
                    _ => continue,
                },
                Part::Mark(_) => continue,
            };
            conditions.extend(low.map(|low| format!("(>= {name} {low})")));
            conditions.extend(high.map(|high| format!("(<= {name} {high})")));
        }
        all(conditions.into_iter().unique())
    }

    fn has_value(&self, var: VarId, value: Value) -> String {
        let Variable { name, sort } = self.variable(Part::Var(var));
        let value = if sort == "Bool" {
            (value != 0).to_string()
        } else {
            integer(value)
        };
        format!("(= {name} {value})")
    }

    fn first(&self) -> String {
        let Subject {
            model,
            service,
            first,
            ..
        } = self.subject;
        let mut conditions = vec![
            self.terms.of(*first),
            any(service
                .initial
                .iter()
                .map(|state| format!("(= {CONTROL} {state})"))),
            any(service.openings.iter().map(|own| self.opening(own))),
        ];
        for &part in &self.parts {
            match part {
                Part::Var(id) => {
                    conditions.extend(model.vars[id].start.map(|own| self.has_value(id, own)))
                }
                Part::Mark(mark) => conditions.push(format!("(not {})", self.terms.mark(mark))),
                _ => {}
            }
        }
        for (&var, &start) in model.generality.iter().flat_map(|own| &own.starts) {
            conditions.push(format!(
                "(= {} {})",
                self.terms.var(var),
                self.terms.of(start)
            ));
        }
        all(conditions)
    }

    fn opening(&self, opening: &Opening) -> String {
        let count = |of: PhaseId| {
            let known = Value::from(opening.count(of));
            let clients = match opening.open_count(of) {
                Some(open) => sum([self.terms.of(open), integer(known - Value::from(SEVERAL))]),
                None => integer(known),
            };
            format!("(= {} {clients})", self.terms.count(of))
        };
        let vars = opening
            .vars
            .iter()
            .map(|&(var, value)| self.has_value(var, value));
        all(self.subject.service.phases.indices().map(count).chain(vars))
    }

    /// `None` is a stutter.
    fn step(&self, transition: Option<&Transition>) -> Step {
        let Subject {
            model,
            service,
            always,
            ..
        } = self.subject;
        let (label, is_possible) = match (transition, service.stalled) {
            (Some(own), _) => (
                format!("line {}", model.sources.place(own.span).line),
                self.terms.is_enabled(own),
            ),
            (None, Some(stalled)) => ("a stutter".to_owned(), self.terms.of(stalled)),
            (None, None) => ("a stutter".to_owned(), self.terms.is_stuck()),
        };
        let stutter = Transition::default();
        let next = |&part: &Part| {
            let changed = self.next_value(part, transition.unwrap_or(&stutter));
            changed.unwrap_or_else(|| self.variable(part).name)
        };
        Step {
            label,
            guard: all([is_possible, self.terms.of(*always)]),
            next: self.parts.iter().map(next).collect(),
        }
    }

    /// `None` if it stays as it is.
    fn next_value(&self, part: Part, transition: &Transition) -> Option<String> {
        let Subject { model, service, .. } = self.subject;
        let clients_where = |counts: &dyn Fn(&ClientEvent) -> bool| {
            let places = transition.events.iter().positions(counts);
            sum(places.map(|place| self.terms.clients(transition, place)))
        };
        match part {
            Part::Control => transition.to.map(|state| state.to_string()),
            Part::Parameter(_) => None,
            Part::Count(of) => {
                let grown = sum([
                    self.terms.count(of),
                    clients_where(&|own| own.target() == Some(of)),
                ]);
                let taken = clients_where(&|own| own.source() == Some(of));
                Some(if taken == "0" {
                    grown
                } else {
                    format!("(- {grown} {taken})")
                })
            }
            Part::Var(id) => match model.vars[id].rule {
                Rule::Stepped(value) => Some(self.terms.of(value)),
                _ => Some(
                    self.terms
                        .of(transition.updates.iter().find(|own| own.var == id)?.value),
                ),
            },
            Part::Mark(Mark::Took(name)) => Some((transition.name == Some(name)).to_string()),
            Part::Mark(Mark::Left { of, by, least }) => {
                let phases = &service.types[of].phases;
                let gone = clients_where(&|own| own.event == by && phases.contains(&own.of));
                Some(format!("(>= {gone} {least})"))
            }
        }
    }
}
