//! The locals of a process: its state, what it does in a step, and whether it has crashed.

use index_vec::IndexVec;
use itertools::Itertools;

use crate::lower::shared::Builder;
use crate::lower::shared::population::{Alternative, Choice, declare_subject};
use crate::model::{BinderId, ExprId, Exprs, LocalId, Op, Population, Quantifier, Rule, StateId};
use crate::syntax::population::{Protocol, Verb};
use crate::syntax::service as ast;

/// What a process does when it takes a transition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Action<'a> {
    Tau,
    /// With the name of the message, or of the local action.
    Named(Verb, &'a str),
}

impl<'a> Action<'a> {
    pub fn of(transition: &'a ast::Transition) -> Action<'a> {
        match &transition.action {
            Some(action) => Action::Named(action.verb, &action.name.text),
            None => Action::Tau,
        }
    }

    /// Sending and receiving each message, then the other actions of the transitions.
    fn all(file: &'a ast::Service, protocol: &'a Protocol) -> Vec<Action<'a>> {
        let mut actions = Vec::new();
        for message in &protocol.messages {
            actions.push(Action::Named(Verb::Send, &message.text));
            actions.push(Action::Named(Verb::Receive, &message.text));
        }
        for action in file.transitions.iter().map(Action::of) {
            if matches!(action, Action::Tau | Action::Named(Verb::Local, _)) {
                actions.push(action);
            }
        }
        actions.into_iter().unique().collect()
    }

    fn label(self) -> String {
        match self {
            Action::Tau => "tau".to_owned(),
            Action::Named(verb, name) => format!("{} {name}", verb.word()),
        }
    }
}

/// The conditions that the rules of a process are made of. Each is about the subject.
pub struct Process<'a> {
    /// It is in this state.
    pub states: IndexVec<StateId, ExprId>,
    /// It takes no transition in this step.
    pub idles: ExprId,
    /// Each action, and that it does that in this step.
    actions: Vec<(Action<'a>, ExprId)>,
    /// It has stopped.
    pub crashed: ExprId,
    /// This step is its last.
    pub crashes: ExprId,
}

impl Process<'_> {
    pub fn does(&self, action: Action<'_>) -> Option<ExprId> {
        let &(_, does) = self.actions.iter().find(|(known, _)| *known == action)?;
        Some(does)
    }
}

/// A boolean local that starts false.
#[derive(Clone, Copy)]
pub struct Flag {
    /// It is true of the subject.
    pub holds: ExprId,
    local: LocalId,
}

/// Writes the rules that hold of each process.
pub struct Rules<'r> {
    pub builder: &'r mut Builder,
    pub population: &'r mut Population,
    /// The variable for the process.
    subject: BinderId,
}

impl<'r> Rules<'r> {
    pub fn new(builder: &'r mut Builder, population: &'r mut Population) -> Rules<'r> {
        let subject = declare_subject(&mut builder.model, population);
        Rules {
            builder,
            population,
            subject,
        }
    }

    pub fn exprs(&mut self) -> &mut Exprs {
        &mut self.builder.model.exprs
    }

    /// Declares the state of a process, its actions, and its crashes if it may have any.
    pub fn process<'a>(&mut self, file: &'a ast::Service, protocol: &'a Protocol) -> Process<'a> {
        let state = Choice::among("state".to_owned(), &file.states);
        let states = state.declare(self.builder, self.population, self.subject);
        let actions = Action::all(file, protocol);
        let does = choice_of_action(&actions).declare(self.builder, self.population, self.subject);
        let never = self.exprs().truth(false);
        let mut process = Process {
            states: states.into(),
            idles: does[0],
            actions: actions.into_iter().zip(does[1..].iter().copied()).collect(),
            crashed: never,
            crashes: never,
        };
        if protocol.crashes {
            self.allow_crashes(&mut process);
        }
        process
    }

    /// A process may crash once, and then idles for ever.
    fn allow_crashes(&mut self, process: &mut Process<'_>) {
        let model = &mut self.builder.model;
        let population = &mut *self.population;
        let index =
            population.add_flag(model, "crashes".to_owned(), "does crash", None, Rule::Input);
        process.crashes = population.predicate(model, index, self.subject);
        let crashed = self.flag("crashed", None);
        let has_crashed_by_then = self.exprs().any([crashed.holds, process.crashes]);
        self.set_next(crashed, has_crashed_by_then);
        process.crashed = crashed.holds;
        let not_again = self.exprs().not(process.crashes);
        let rests = self.exprs().all([process.idles, not_again]);
        self.require(process.crashed, rests);
    }

    /// Declares `idle`, `sent`, `received` and `did`, which say what the last step was.
    pub fn remember_actions(&mut self, process: &Process<'_>) {
        let idle = self.flag("idle", None);
        self.set_next(idle, process.idles);
        for &(action, does) in &process.actions {
            let Action::Named(verb, name) = action else {
                continue;
            };
            let past_tense = match verb {
                Verb::Send => "sent",
                Verb::Receive => "received",
                Verb::Local => "did",
            };
            let did = self.flag(past_tense, Some(name));
            self.set_next(did, does);
        }
    }

    /// Declares the predicate `name(x)` or `name(x, argument)`. [`Self::set_next`] must follow.
    pub fn flag(&mut self, name: &str, argument: Option<&str>) -> Flag {
        let model = &mut self.builder.model;
        let local = [name].into_iter().chain(argument).join(".");
        let index = self
            .population
            .add_flag(model, local, name, argument, Rule::Free);
        Flag {
            holds: self.population.predicate(model, index, self.subject),
            local: model.predicates[index].local,
        }
    }

    pub fn set_next(&mut self, flag: Flag, next: ExprId) {
        self.population.locals[flag.local].rule = Rule::Stepped(next);
    }

    /// Adds the rule that `premise` implies `conclusion` at each step.
    pub fn require(&mut self, premise: ExprId, conclusion: ExprId) {
        let rule = self.exprs().test(Op::Implies, &[premise, conclusion]);
        self.population.steps.push(rule);
    }

    /// That `condition` holds of some process.
    pub fn someone(&mut self, condition: ExprId) -> ExprId {
        let op = Op::Quantified(Quantifier::Exists, self.subject);
        self.exprs().test(op, &[condition])
    }
}

/// The input that picks what a process does: idling first, then each of `actions`.
fn choice_of_action(actions: &[Action<'_>]) -> Choice {
    let labels = actions.iter().map(|action| action.label());
    let labels = ["idle".to_owned()].into_iter().chain(labels);
    let alternatives = labels.map(|label| Alternative {
        predicate: format!("does {label}"),
        value: label,
    });
    Choice {
        name: "does".to_owned(),
        alternatives: alternatives.collect(),
        rule: Rule::Input,
    }
}
