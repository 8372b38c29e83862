//! The service's part of an emitted file: its transitions, control state and bounded counts.

use index_vec::IndexVec;
use itertools::Itertools;

use super::formula::Formulas;
use super::{Sections, case};
use crate::describe::{infix, int, name};
use crate::model::{
    Compare, Event, Model, Service, StateId, Stepping, Transition, TransitionId, VarId,
};
use crate::syntax::ast::{Expr, Infix, Kind};
use crate::syntax::{Dialect, print};

pub struct ServiceWriter<'a> {
    pub model: &'a Model,
    pub service: &'a Service,
    /// For each transition, the name of "it fires".
    fires: IndexVec<TransitionId, String>,
}

fn or(names: impl Iterator<Item = impl AsRef<str>>) -> String {
    Some(names.map(|name| name.as_ref().to_owned()).join(" | "))
        .filter(|text| !text.is_empty())
        .unwrap_or("FALSE".to_owned())
}

impl<'a> ServiceWriter<'a> {
    /// Writes when each transition fires.
    pub fn new(
        model: &'a Model,
        service: &'a Service,
        formulas: &mut Formulas<'_>,
        out: &mut Sections,
    ) -> ServiceWriter<'a> {
        if model.stepping == Stepping::Rules {
            // The guards read `ip`, and exclude one another.
            let fires = service
                .transitions
                .iter()
                .map(|transition| format!("({})", enabled(transition, formulas)))
                .collect();
            return ServiceWriter {
                model,
                service,
                fires,
            };
        }
        let [step, stutter] = ["step", "stutter"].map(|wanted| formulas.names.claim(wanted));
        let (mut labels, mut enablers, mut fires) = (Vec::new(), Vec::new(), IndexVec::new());
        for transition in &service.transitions {
            let label = formulas.names.claim(&format!(
                "line{}",
                model.sources.place(transition.span).line
            ));
            let [can, does] =
                ["can", "do"].map(|verb| formulas.names.claim(&format!("{verb}_{label}")));
            let written = model
                .sources
                .text(transition.span)
                .lines()
                .map(|line| line.split("--").next().unwrap_or("").trim())
                .join(" ");
            out.defines
                .push(format!("-- {}", crate::source::one_line(&written)));
            out.defines
                .push(format!("{can} := {};", enabled(transition, formulas)));
            out.defines
                .push(format!("{does} := {step} = {label} & {can};"));
            labels.push(label);
            enablers.push(can);
            fires.push(does);
        }
        out.inputs.push(format!(
            "{step} : {{{}}};  -- the transition that fires",
            labels.iter().chain([&stutter]).join(", ")
        ));
        out.defines
            .push(format!("{} := !({});", formulas.stuck, or(enablers.iter())));
        out.constraints.push(format!(
            "TRANS {} | {step} = {stutter} & {}",
            or(fires.iter()),
            formulas.stuck
        ));
        let writer = ServiceWriter {
            model,
            service,
            fires,
        };
        writer.control(formulas, out);
        writer
    }

    fn firing(&self, wanted: impl Fn(&Transition) -> bool) -> String {
        or(self
            .service
            .transitions
            .iter()
            .zip(&self.fires)
            .filter(|entry| wanted(entry.0))
            .map(|entry| entry.1))
    }

    fn control(&self, formulas: &Formulas<'_>, out: &mut Sections) {
        let (state, names) = (&formulas.state, &formulas.states);
        out.vars
            .push(format!("{state} : {{{}}};", names.iter().join(", ")));
        if names.len() == 1 {
            return;
        }
        let initial = self
            .service
            .initial
            .iter()
            .map(|&state| &names[state])
            .join(", ");
        out.assignments.push(format!(
            "init({state}) := {};",
            if self.service.initial.len() == 1 {
                initial
            } else {
                format!("{{{initial}}}")
            }
        ));
        let entering = self
            .service
            .transitions
            .iter()
            .zip(&self.fires)
            .filter_map(|(transition, fires)| Some((transition.to?, fires)))
            .into_group_map();
        let arms = entering
            .into_iter()
            .sorted()
            .map(|(target, fires)| (or(fires.into_iter()), names[target].clone()));
        out.assignments.push(format!(
            "next({state}) := {};",
            case(arms.chain([("TRUE".to_owned(), state.clone())]))
        ));
    }

    /// The next value of a service's variable.
    pub fn updated(&self, var: VarId, formulas: &Formulas<'_>) -> String {
        let arms =
            self.service
                .transitions
                .iter()
                .zip(&self.fires)
                .filter_map(|(transition, fires)| {
                    transition
                        .updates
                        .iter()
                        .find(|update| update.var == var)
                        .map(|update| (fires.clone(), formulas.text(update.value)))
                });
        case(arms.chain([("TRUE".to_owned(), formulas.vars[var].clone())]))
    }

    /// Writes the counts: exact up to `depth`, unless the queries have the paper's bounds.
    pub fn counts(&self, depth: usize, formulas: &mut Formulas<'_>, out: &mut Sections) {
        for (of, type_name) in self.service.types.iter_enumerated() {
            let count = formulas.counts[of].clone();
            let [request, answer] =
                [("req", Event::Request), ("ans", Event::Answer)].map(|(word, event)| {
                    let name = formulas.names.claim(&format!("{word}_{type_name}"));
                    out.defines.push(format!(
                        "{name} := {};",
                        self.firing(|transition| transition.events.contains(&(event, of)))
                    ));
                    name
                });
            let slots = formulas
                .variants
                .iter()
                .filter_map(|queries| queries.first()?.slots.as_ref())
                .map(|slots| slots[of])
                .collect_vec();
            let most = slots.iter().max().map_or(depth.max(1) as u64, |&most| most);
            let room = match slots.iter().all_equal() {
                true => format!("{count} < {most}"),
                false => format!(
                    "({})",
                    slots
                        .iter()
                        .zip(1..)
                        .map(|(slots, number)| format!(
                            "{} = {number} & {count} < {slots}",
                            formulas.variant
                        ))
                        .join(" | ")
                ),
            };
            out.vars.push(format!("{count} : 0..{most};"));
            out.assignments.push(format!("init({count}) := 0;"));
            let arms = [
                (format!("{request} & {room}"), format!("{count} + 1")),
                (answer.clone(), format!("{count} - 1")),
                ("TRUE".to_owned(), count.clone()),
            ];
            out.assignments
                .push(format!("next({count}) := {};", case(arms.into_iter())));
            out.constraints.extend(
                slots
                    .is_empty()
                    .then(|| format!("TRANS {request} -> {room}")),
            );
            if formulas
                .variants
                .iter()
                .flatten()
                .any(|query| query.quantified.get(of) == Some(&true))
            {
                let answered = &formulas.answered[of];
                out.vars.push(format!("{answered} : boolean;"));
                out.assignments.extend([
                    format!("init({answered}) := FALSE;"),
                    format!("next({answered}) := {answer};"),
                ]);
            }
        }
    }
}

fn enabled(transition: &Transition, formulas: &Formulas<'_>) -> String {
    let at = |&state: &StateId| {
        infix(
            Infix::Compare(Compare::Eq),
            name(&formulas.state),
            name(&formulas.states[state]),
        )
    };
    let source = transition
        .from
        .as_ref()
        .filter(|_| formulas.states.len() > 1)
        .map(|from| joined(from.iter().map(at).collect(), Kind::Or));
    let waiting = transition.types(Event::Answer).map(|of| {
        infix(
            Infix::Compare(Compare::Gt),
            name(&formulas.counts[of]),
            int(0),
        )
    });
    let conditions = transition
        .guard
        .into_iter()
        .chain(transition.updates.iter().filter_map(|update| update.fits))
        .map(|id| formulas.syntax(id));
    print::expr(
        &joined(
            source
                .into_iter()
                .chain(waiting)
                .chain(conditions)
                .collect(),
            Kind::And,
        ),
        Dialect::Smv,
    )
}

fn joined(mut operands: Vec<Expr>, chain: fn(Vec<Expr>) -> Kind) -> Expr {
    if operands.len() > 1 {
        chain(operands).into()
    } else {
        operands.pop().unwrap_or(Kind::Bool(true).into())
    }
}
