//! The union and the intersection of two services, as in theorem 2.2 of the MFSTL paper.
//!
//! A word is a sequence of steps, each known by its events. It is accepted if some run on it ends in a final state.
//! The counts depend on the word alone, so both services can share them.

use std::cell::OnceCell;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use itertools::{Itertools, iproduct};

use crate::describe;
use crate::limits;
use crate::model::{self, ExprId, Op, Service, StateId, Transition};
use crate::model::{Family, Stepping};
use crate::report::Diagnostic;
use crate::syntax::ast::Kind;
use crate::syntax::{Dialect, print};

/// How [`combine`](crate::combine) joins two services.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Combination {
    /// Accept the words that either service accepts
    Union,
    /// Accept the words that both accept
    Intersection,
}

/// The text of a service that accepts the union or the intersection of the words of two others.
pub fn combine(
    how: Combination,
    first: &Family,
    second: &Family,
) -> Result<String, Box<Diagnostic>> {
    let mut names = Names::default();
    let sides = [
        Side::new(first, "a", &mut names)?,
        Side::new(second, "b", &mut names)?,
    ];
    let graph = if how == Combination::Union {
        side_by_side(&sides)
    } else {
        product(&sides)?
    };
    let states = graph.states.iter().map(|own| {
        let parts = own
            .iter()
            .zip(&sides)
            .filter_map(|(state, side)| Some((side.prefix, &side.service.states[(*state)?])));
        names.fresh(
            &parts
                .map(|(prefix, name)| {
                    if how == Combination::Union {
                        format!("{prefix}_{name}")
                    } else {
                        name.clone()
                    }
                })
                .join("_"),
        )
    });
    let states = states.collect_vec();
    for (place, side) in sides.iter().enumerate() {
        let copies = graph
            .states
            .iter()
            .zip(&states)
            .filter_map(|(own, name)| Some((own[place]?, name.clone())))
            .into_group_map();
        side.copies.get_or_init(|| copies);
    }
    Ok(write(how, &sides, &graph, &states))
}

/// No reserved word has an underscore, and all of these do.
#[derive(Default)]
struct Names(HashSet<String>);

impl Names {
    fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while !self.0.insert(name.clone()) {
            name.push('_');
        }
        name
    }
}

/// One of the two services, with names that the other does not use.
struct Side {
    model: model::Model,
    service: Arc<Service>,
    prefix: &'static str,
    /// For each of its states, the new states that stand for it.
    copies: OnceCell<std::collections::HashMap<StateId, Vec<String>>>,
}

impl Side {
    fn new(
        family: &Family,
        prefix: &'static str,
        names: &mut Names,
    ) -> Result<Side, Box<Diagnostic>> {
        let written = family.written();
        if family.crowd().is_some() || written.stepping != Stepping::Transitions {
            let help = "give two services, and no protocol or SMV model";
            return Err(Box::new(Diagnostic::error(
                written.sources.file(),
                "only services can be combined",
                help,
            )));
        }
        let mut model = written.clone();
        let own = model
            .vars
            .iter_mut()
            .map(|var| &mut var.name)
            .chain(&mut model.defines)
            .chain(&mut model.symbols);
        own.chain(model.binders.iter_mut().map(|binder| &mut binder.name))
            .for_each(|name| *name = names.fresh(&format!("{prefix}_{name}")));
        // With a second type, every quantifier is written with its own.
        Arc::make_mut(&mut model.service).types.push(String::new());
        Ok(Side {
            model,
            service: Arc::clone(&written.service),
            prefix,
            copies: OnceCell::new(),
        })
    }

    fn text(&self, id: ExprId) -> String {
        let mut state = |id: ExprId| {
            let Op::At(state) = self.model.exprs[id].op else {
                return None;
            };
            let copies = self
                .copies
                .get()
                .and_then(|copies| copies.get(&state))
                .into_iter()
                .flatten()
                .map(describe::name);
            Some(
                copies
                    .tree_reduce(|one, other| Kind::Or(vec![one, other]).into())
                    .unwrap_or(Kind::Bool(false).into()),
            )
        };
        print::expr(
            &describe::syntax(&self.model, id, &mut state),
            Dialect::Service,
        )
    }

    fn declarations(&self) -> Vec<String> {
        let (model, exprs) = (&self.model, &self.model.exprs);
        let vars = model.vars.iter().map(|var| {
            let value = |value| describe::value(model, value, var.domain.sort());
            let start = var
                .start
                .map_or(String::new(), |start| format!(" = {}", value(start)));
            format!(
                "var {} : {}{start}",
                var.name,
                describe::domain(&var.domain, value)
            )
        });
        let defines = exprs
            .cone_where(self.service.expressions(), |_| true)
            .into_iter()
            .filter_map(|id| {
                let Op::Define(index) = exprs[id].op else {
                    return None;
                };
                Some(format!(
                    "define {} = {}",
                    model.defines[index],
                    self.text(exprs[id].args[0])
                ))
            });
        vars.chain(defines).collect()
    }

    fn leaving(&self, state: StateId) -> impl Iterator<Item = &Transition> + Clone {
        self.service
            .transitions
            .iter()
            .filter(move |transition| transition.leaves(state))
    }

    fn letter(&self, transition: &Transition) -> Vec<String> {
        self.service
            .events_of(transition)
            .split(", ")
            .map(str::to_owned)
            .sorted()
            .collect()
    }
}

/// A new state or transition is made of one of each side's, or of one side's only.
struct Graph<'a> {
    states: Vec<[Option<StateId>; 2]>,
    initial: Vec<usize>,
    edges: Vec<(usize, usize, [Option<&'a Transition>; 2])>,
}

fn only<T: Copy>(place: usize, part: T) -> [Option<T>; 2] {
    [0, 1].map(|own| (own == place).then_some(part))
}

fn side_by_side(sides: &[Side; 2]) -> Graph<'_> {
    let mut graph = Graph {
        states: Vec::new(),
        initial: Vec::new(),
        edges: Vec::new(),
    };
    for (place, side) in sides.iter().enumerate() {
        let first = graph.states.len();
        graph.initial.extend(
            side.service
                .initial
                .iter()
                .map(|state| first + state.index()),
        );
        for state in side.service.states.indices() {
            graph.states.push(only(place, state));
            graph.edges.extend(side.leaving(state).map(|it| {
                (
                    first + state.index(),
                    first + it.to.unwrap_or(state).index(),
                    only(place, it),
                )
            }));
        }
    }
    graph
}

/// The pairs of states that can be reached if guards are ignored.
fn product([a, b]: &[Side; 2]) -> Result<Graph<'_>, Box<Diagnostic>> {
    let (mut pairs, mut places, mut edges) = (Vec::new(), HashMap::new(), Vec::new());
    let mut place = |pairs: &mut Vec<[StateId; 2]>, pair| {
        *places.entry(pair).or_insert_with(|| {
            pairs.push(pair);
            pairs.len() - 1
        })
    };
    let initial = iproduct!(&a.service.initial, &b.service.initial)
        .map(|(&one, &other)| place(&mut pairs, [one, other]))
        .collect();
    let mut from = 0;
    while let Some(&[one, other]) = pairs.get(from) {
        let by_letter = b
            .leaving(other)
            .into_group_map_by(|transition| b.letter(transition));
        for left in a.leaving(one) {
            for &right in by_letter.get(&a.letter(left)).into_iter().flatten() {
                edges.push((
                    from,
                    place(
                        &mut pairs,
                        [left.to.unwrap_or(one), right.to.unwrap_or(other)],
                    ),
                    [Some(left), Some(right)],
                ));
            }
            if edges.len() > limits::DERIVED_TRANSITIONS {
                let message = format!(
                    "the intersection has more than {} transitions",
                    limits::DERIVED_TRANSITIONS
                );
                return Err(Box::new(Diagnostic::error(
                    a.model.sources.file(),
                    message,
                    "combine smaller services",
                )));
            }
        }
        from += 1;
    }
    // A `final` line needs a state, even if none can be reached.
    if !pairs
        .iter()
        .any(|pair| a.service.is_final(pair[0]) && b.service.is_final(pair[1]))
    {
        pairs.push([a, b].map(|side| side.service.finals.first().copied().unwrap_or_default()));
    }
    Ok(Graph {
        states: pairs.into_iter().map(|pair| pair.map(Some)).collect(),
        initial,
        edges,
    })
}

fn write(how: Combination, sides: &[Side; 2], graph: &Graph<'_>, states: &[String]) -> String {
    let [first, second] = sides
        .each_ref()
        .map(|side| crate::source::one_line(side.model.sources.file()));
    let is_final = |own: &[Option<StateId>; 2]| {
        own.iter()
            .zip(sides)
            .all(|(state, side)| state.is_none_or(|state| side.service.is_final(state)))
    };
    let mut lines = vec![format!(
        "-- The {} of {first} (a) and {second} (b).",
        format!("{how:?}").to_lowercase()
    )];
    let types = sides
        .iter()
        .flat_map(|side| &side.service.types)
        .unique()
        .join(", ");
    lines.extend((!types.is_empty()).then(|| format!("clients {types}")));
    lines.push(format!("states {}", states.join(", ")));
    lines.push(format!(
        "initial {}",
        graph.initial.iter().map(|&state| &states[state]).join(", ")
    ));
    lines.push(format!(
        "final {}",
        graph
            .states
            .iter()
            .positions(is_final)
            .map(|state| &states[state])
            .join(", ")
    ));
    lines.extend(sides.iter().flat_map(Side::declarations));
    for (from, to, transitions) in &graph.edges {
        let parts = || {
            sides
                .iter()
                .zip(transitions)
                .filter_map(|(side, transition)| Some((side, (*transition)?)))
        };
        let events = parts()
            .take(1)
            .map(|(side, transition)| side.service.events_of(transition))
            .join("");
        let guards = parts()
            .filter_map(|(side, transition)| Some(side.text(transition.guard?)))
            .collect_vec();
        let guard = if guards.len() > 1 {
            format!("({})", guards.join(") & ("))
        } else {
            guards.concat()
        };
        let updates = parts().flat_map(|(side, it)| {
            it.updates.iter().map(|update| {
                format!(
                    "{} := {}",
                    side.model.vars[update.var].name,
                    side.text(update.value)
                )
            })
        });
        let clauses = [("when", guard), ("do", updates.collect_vec().join(", "))]
            .into_iter()
            .filter(|clause| !clause.1.is_empty());
        lines.push(format!(
            "{} -> {} on {events}{}",
            states[*from],
            states[*to],
            clauses
                .map(|(word, text)| format!(" {word} {text}"))
                .join("")
        ));
    }
    lines.join("\n") + "\n"
}
