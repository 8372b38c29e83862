//! Lowers a protocol file to a template: the rules of one process.

use index_vec::IndexVec;
use itertools::Itertools;

use super::Lowered;
use super::service::Lowering;
use crate::limits;
use crate::model::{
    Binder, BinderId, Domain, ExprId, Model, Op, Population, Quantifier, Rule, StateId, Temporal,
    Transition, TypeId,
};
use crate::source::InputError;
use crate::syntax::ast::Name;
use crate::syntax::population::{Delivery, Protocol, VERBS, Verb};
use crate::syntax::service as ast;

/// What a process does in a step, and the predicate that says so.
struct Action<'a> {
    what: Option<(Verb, &'a str)>,
    does: ExprId,
}

/// The parts that the rules of a process are made of. Each is about the process `subject`.
pub struct Process<'a> {
    subject: BinderId,
    states: IndexVec<StateId, ExprId>,
    idles: ExprId,
    actions: Vec<Action<'a>>,
    /// Whether it has stopped, and whether this step is its last.
    crashed: ExprId,
    crashes: ExprId,
}

fn verb_name(verb: Verb) -> &'static str {
    VERBS
        .iter()
        .find(|entry| entry.1 == verb)
        .map_or("", |entry| entry.0)
}

impl Process<'_> {
    fn does(&self, what: Option<(Verb, &str)>) -> Option<ExprId> {
        self.actions
            .iter()
            .find(|action| action.what == what)
            .map(|action| action.does)
    }

    fn someone(&self, model: &mut Model, condition: ExprId) -> ExprId {
        model.exprs.test(
            Op::Quantified(Quantifier::Exists, self.subject),
            &[condition],
        )
    }

    /// A new local that starts false. `rule` gives its next value from its present one.
    fn flag(
        &self,
        model: &mut Model,
        population: &mut Population,
        name: &str,
        argument: Option<&str>,
        rule: impl FnOnce(&mut Model, ExprId) -> ExprId,
    ) -> ExprId {
        let index = population.add_flag(
            model,
            [name].into_iter().chain(argument).join("."),
            name,
            argument,
            Rule::Free,
        );
        let (flag, local) = (
            population.predicate(model, index, self.subject),
            model.predicates[index].local,
        );
        population.locals[local].rule = Rule::Stepped(rule(model, flag));
        flag
    }
}

impl<'a> Lowering<'a> {
    /// Declares all that a formula can say of a process, and the rules of delivery.
    pub(super) fn process(
        &mut self,
        file: &'a ast::Service,
        protocol: &'a Protocol,
    ) -> Lowered<Process<'a>> {
        if let Some(name) = protocol
            .messages
            .iter()
            .duplicates_by(|name| &name.text)
            .next()
        {
            return Err(InputError::new(
                name.span,
                format!("`{}` is already the name of a message", name.text),
            )
            .help("remove one of the two"));
        }
        let most_delay = self.most_delay(protocol)?;
        let messages = protocol.messages.iter().flat_map(|name| {
            [Verb::Send, Verb::Receive].map(|verb| Some((verb, name.text.as_str())))
        });
        let own = file.transitions.iter().map(|transition| {
            transition
                .action
                .as_ref()
                .map(|(verb, name)| (*verb, name.text.as_str()))
        });
        let actions = messages
            .chain(own.filter(|action| action.is_none_or(|action| action.0 == Verb::Local)))
            .unique()
            .collect_vec();
        let labels = actions.iter().map(|action| {
            action.map_or("tau".to_owned(), |(verb, name)| {
                format!("{} {name}", verb_name(verb))
            })
        });
        let subject = self.subject();
        let states = file
            .states
            .iter()
            .map(|name| (name.text.clone(), name.text.clone()))
            .collect_vec();
        let states = IndexVec::from_vec(self.choice("state", &states, Rule::Free, subject));
        let labels = ["idle".to_owned()]
            .into_iter()
            .chain(labels)
            .map(|label| (format!("does {label}"), label))
            .collect_vec();
        let does = self.choice("does", &labels, Rule::Input, subject);
        let (model, actions) = (
            &mut self.builder.model,
            actions
                .into_iter()
                .zip(&does[1..])
                .map(|(what, &does)| Action { what, does }),
        );
        let population = &mut self.population;
        let never = model.exprs.truth(false);
        let mut process = Process {
            subject,
            states,
            idles: does[0],
            actions: actions.collect(),
            crashed: never,
            crashes: never,
        };
        if protocol.crashes {
            let index =
                population.add_flag(model, "crashes".to_owned(), "does crash", None, Rule::Input);
            process.crashes = population.predicate(model, index, subject);
            process.crashed = process.flag(model, population, "crashed", None, |model, crashed| {
                model.exprs.any([crashed, process.crashes])
            });
            let once = model.exprs.not(process.crashes);
            let rests = model.exprs.all([process.idles, once]);
            population
                .steps
                .push(model.exprs.test(Op::Implies, &[process.crashed, rests]));
        }
        for name in &protocol.messages {
            deliver(
                model,
                population,
                &process,
                &name.text,
                most_delay,
                matches!(protocol.delivery, Some(Delivery::Finite)),
            );
        }
        process.flag(model, population, "idle", None, |_, _| process.idles);
        for &Action { what, does } in &process.actions {
            let Some((verb, name)) = what else { continue };
            process.flag(
                model,
                population,
                ["sent", "received", "did"][verb as usize],
                Some(name),
                |_, _| does,
            );
        }
        Ok(process)
    }

    /// The variable that the rules of a process use.
    pub(super) fn subject(&mut self) -> BinderId {
        let model = &mut self.builder.model;
        model.binders.push(Binder {
            name: "x".to_owned(),
            client_type: TypeId::new(0),
        });
        *self.population.subject.insert(BinderId {
            index: model.binders.len() as u32 - 1,
            level: 0,
        })
    }

    /// A new local with a value for each of `options`, which are the name of a predicate and of a value. Gives the predicates.
    pub(super) fn choice(
        &mut self,
        name: &str,
        options: &[(String, String)],
        rule: Rule,
        subject: BinderId,
    ) -> Vec<ExprId> {
        let values = options
            .iter()
            .map(|option| self.builder.declare_symbol(&option.1))
            .collect_vec();
        let model = &mut self.builder.model;
        let population = &mut self.population;
        let local =
            population.add_local(name.to_owned(), Domain::enumeration(values.clone()), rule);
        let predicates = options.iter().zip(values).map(|(option, value)| {
            let index = model.add_predicate(&option.0, None, local, value);
            population.predicate(model, index, subject)
        });
        predicates.collect()
    }

    fn most_delay(&mut self, protocol: &Protocol) -> Lowered<Option<i64>> {
        let written = match &protocol.delivery {
            Some(Delivery::Within(steps)) => steps,
            other => return Ok(matches!(other, Some(Delivery::Instant)).then_some(0)),
        };
        let steps = self
            .constant(written, false)
            .and_then(|steps| self.builder.constant_number(steps))?;
        let refusal = || {
            InputError::new(
                written.span,
                format!("a delay must be from 0 to {}", limits::DELAY),
            )
            .help("for no bound, write `delivery eventual`")
        };
        (0..=limits::DELAY)
            .contains(&steps)
            .then_some(Some(steps))
            .ok_or_else(refusal)
    }

    /// Adds the rule that a process idles or takes one of `transitions`, which are those of `file`.
    pub(super) fn moves(
        &mut self,
        process: &Process<'_>,
        file: &ast::Service,
        protocol: &Protocol,
        transitions: &[Transition],
    ) {
        let Model {
            exprs,
            service,
            warnings,
            ..
        } = &mut self.builder.model;
        let population = &mut self.population;
        let later: IndexVec<StateId, ExprId> = process
            .states
            .iter()
            .map(|&state| exprs.temporal(Temporal::Next, &[state]))
            .collect();
        let stays = process
            .states
            .iter()
            .zip(&later)
            .map(|(&now, &later)| exprs.all([now, later]))
            .collect_vec();
        let stays = exprs.any(stays);
        let mut moves = vec![exprs.all([process.idles, stays])];
        fn what(written: &ast::Transition) -> Option<(Verb, &str)> {
            written
                .action
                .as_ref()
                .map(|(verb, name)| (*verb, name.text.as_str()))
        }
        for (transition, written) in transitions.iter().zip(&file.transitions) {
            let from = transition
                .from
                .as_ref()
                .map(|from| exprs.any(from.iter().map(|&state| process.states[state])));
            let start = [process.does(what(written)), from, transition.guard]
                .into_iter()
                .flatten();
            let end = transition.to.map_or(stays, |state| later[state]);
            population
                .moves
                .push((transition.span, exprs.all(start.clone())));
            moves.push(exprs.all(start.chain([end])));
        }
        population.steps.push(exprs.any(moves));
        population
            .initial
            .push(exprs.any(service.initial.iter().map(|&state| process.states[state])));
        for (state, name) in process.states.indices().zip(&file.states) {
            let takes = |message: &Name| {
                transitions
                    .iter()
                    .zip(&file.transitions)
                    .any(|(it, written)| {
                        it.leaves(state) && what(written) == Some((Verb::Receive, &message.text))
                    })
            };
            let missed = protocol
                .messages
                .iter()
                .filter(|message| !takes(message))
                .map(|message| format!("`{}`", message.text))
                .join(" or ");
            let help = "a run counts only if the process leaves this state to receive it; to drop a message, receive it and stay";
            warnings.extend((!missed.is_empty()).then(|| {
                InputError::new(
                    name.span,
                    format!("the state `{}` cannot receive {missed}", name.text),
                )
                .help(help)
            }));
        }
    }
}

pub fn check_message(protocol: &Protocol, name: &Name) -> Lowered<()> {
    let known = || {
        protocol
            .messages
            .iter()
            .map(|message| message.text.as_str())
    };
    let unknown = || {
        InputError::new(name.span, format!("there is no message `{}`", name.text)).suggest(
            &name.text,
            known(),
            "add it to the `messages` line",
        )
    };
    known()
        .contains(name.text.as_str())
        .then_some(())
        .ok_or_else(unknown)
}

/// Adds the debts of one message, and the rules on receiving it.
fn deliver(
    model: &mut Model,
    population: &mut Population,
    process: &Process<'_>,
    message: &str,
    most_delay: Option<i64>,
    is_finite: bool,
) {
    let never = model.exprs.truth(false);
    let [sends, receives] = [Verb::Send, Verb::Receive]
        .map(|verb| process.does(Some((verb, message))).unwrap_or(never));
    let [survives, is_alive, waits] =
        [process.crashes, process.crashed, receives].map(|id| model.exprs.not(id));
    // What a process sends as it crashes is owed by no one.
    let sends_to_all = model.exprs.all([sends, survives]);
    let (is_sent, is_sent_to_all) = (
        process.someone(model, sends),
        process.someone(model, sends_to_all),
    );
    // A sender has spent its step on sending, so under instant delivery it could never pay a debt.
    let is_addressed = if most_delay == Some(0) {
        let listens = model.exprs.not(sends);
        model.exprs.all([is_sent_to_all, listens])
    } else {
        is_sent_to_all
    };
    let mut still_owes = never;
    let owes = process.flag(model, population, "owes", Some(message), |model, owes| {
        let is_due = model.exprs.any([owes, is_addressed]);
        still_owes = model.exprs.all([is_due, waits, survives, is_alive]);
        still_owes
    });
    let is_owed = process.someone(model, owes);
    let transit = model.add_var(
        format!("transit({message})"),
        Domain::Bool,
        None,
        Rule::Derived(is_owed),
    );
    let is_there = model.exprs.any([transit, is_sent]);
    population
        .steps
        .push(model.exprs.test(Op::Implies, &[receives, is_there]));
    match most_delay {
        None if is_finite => model.justice.push(model.exprs.not(transit)),
        None => population.justice.push(model.exprs.not(owes)),
        Some(steps) => {
            let mut ages = still_owes;
            for age in 1..=steps {
                let is_as_old = if age == 1 {
                    owes
                } else {
                    process.flag(
                        model,
                        population,
                        &format!("age{age}"),
                        Some(message),
                        |_, _| ages,
                    )
                };
                ages = model.exprs.all([still_owes, is_as_old]);
            }
            population.steps.push(model.exprs.not(ages));
        }
    }
}
