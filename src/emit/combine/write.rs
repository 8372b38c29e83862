//! The text of a combined service.

use index_vec::{IndexSlice, IndexVec, index_vec};
use itertools::Itertools;

use super::graph::{Edge, Graph, NewState};
use super::side::Side;
use crate::describe;
use crate::model::{ExprId, Op, StateId};
use crate::syntax::ast::{Expr, Kind};
use crate::syntax::{Dialect, print};

type StateNames = IndexSlice<NewState, [String]>;

/// The lines of the service that `graph` is.
pub fn service(sides: &[Side; 2], graph: &Graph<'_>, states: &StateNames) -> Vec<String> {
    let mut lines = Vec::new();
    let types = sides.iter().flat_map(|side| &side.service.phases);
    let types = types.unique().join(", ");
    if !types.is_empty() {
        lines.push(format!("clients {types}"));
    }
    let initial = graph.initial.iter().map(|&state| &states[state]).join(", ");
    let finals = graph.finals(sides).map(|state| &states[state]).join(", ");
    lines.push(format!("states {}", states.iter().join(", ")));
    lines.push(format!("initial {initial}"));
    lines.push(format!("final {finals}"));
    let writer = |(place, side)| SideWriter::new(side, place, graph, states);
    let writers = sides.iter().enumerate().map(writer).collect_vec();
    lines.extend(writers.iter().flat_map(SideWriter::declarations));
    for edge in &graph.edges {
        lines.push(transition(edge, &writers, states));
    }
    lines
}

fn transition(edge: &Edge<'_>, writers: &[SideWriter<'_>], states: &StateNames) -> String {
    let mut events = None;
    let mut guards = Vec::new();
    let mut updates = Vec::new();
    for (writer, part) in writers.iter().zip(edge.transitions) {
        let Some(part) = part else { continue };
        let Side { model, service, .. } = writer.side;
        // Both parts have the same events. The first gives their order.
        if events.is_none() {
            events = Some(service.events_of(part));
        }
        if let Some(guard) = part.guard {
            guards.push(writer.text(guard));
        }
        for update in &part.updates {
            let name = &model.vars[update.var].name;
            updates.push(format!("{name} := {}", writer.text(update.value)));
        }
    }
    let events = events.unwrap_or_default();
    let mut line = format!("{} -> {} on {events}", states[edge.from], states[edge.to]);
    match &guards[..] {
        [] => {}
        [guard] => line += &format!(" when {guard}"),
        guards => line += &format!(" when ({})", guards.join(") & (")),
    }
    if !updates.is_empty() {
        line += &format!(" do {}", updates.join(", "));
    }
    line
}

/// Writes what belongs to one side, in terms of the new states.
struct SideWriter<'a> {
    side: &'a Side,
    /// For each of its states, the names of the new states that stand for it.
    copies: IndexVec<StateId, Vec<&'a str>>,
}

impl<'a> SideWriter<'a> {
    /// `place` is that of `side` among the two.
    fn new(
        side: &'a Side,
        place: usize,
        graph: &Graph<'_>,
        states: &'a StateNames,
    ) -> SideWriter<'a> {
        let mut copies = index_vec![Vec::new(); side.service.states.len()];
        for (parts, name) in graph.states.iter().zip(states) {
            if let Some(state) = parts[place] {
                copies[state].push(name.as_str());
            }
        }
        SideWriter { side, copies }
    }

    fn text(&self, id: ExprId) -> String {
        let model = &self.side.model;
        let mut new_states = |id: ExprId| match model.exprs[id].op {
            Op::At(state) => Some(self.is_at(state)),
            _ => None,
        };
        let syntax = describe::syntax(model, id, &mut new_states);
        print::expr(&syntax, Dialect::Service)
    }

    /// That the new service is in a state that stands for `state`.
    fn is_at(&self, state: StateId) -> Expr {
        let copies = self.copies[state].iter().copied().map(describe::name);
        let any = copies.tree_reduce(|one, other| Kind::Or(vec![one, other]).into());
        any.unwrap_or(Kind::Bool(false).into())
    }

    /// Its variables, and the definitions that its transitions use.
    fn declarations(&self) -> Vec<String> {
        let Side { model, service, .. } = self.side;
        let mut lines = Vec::new();
        for var in &model.vars {
            let value = |value| describe::value(model, value, var.domain.sort());
            let domain = describe::domain(&var.domain, value);
            lines.push(match var.start {
                Some(start) => format!("var {} : {domain} = {}", var.name, value(start)),
                None => format!("var {} : {domain}", var.name),
            });
        }
        for id in model.exprs.cone_where(service.expressions(), |_| true) {
            let node = &model.exprs[id];
            if let Op::Define(index) = node.op {
                let name = &model.defines[index];
                lines.push(format!("define {name} = {}", self.text(node.args[0])));
            }
        }
        lines
    }
}
