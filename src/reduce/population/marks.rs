//! A bit for each class, which says that some process of a kind is in it, and how such bits move along.

use hashbrown::HashMap;
use itertools::Itertools;

use super::classes::Classes;
use crate::model::{Domain, ExprId, Exprs, Model, Moment, Op, Rule, Traits};

pub struct Marks {
    /// For each class, its bit before a step and after it.
    pub classes: Vec<[ExprId; 2]>,
    /// For each move, whether some such process makes its choice. Moves that differ only by what others do share one.
    pub chosen: Vec<ExprId>,
}

/// A new variable: its value before a step, and after it.
pub fn stored(model: &mut Model, name: String, domain: Domain, start: Option<i64>) -> [ExprId; 2] {
    let next = model
        .exprs
        .add(Op::Next(model.vars.next_idx()), &[], domain.sort());
    [model.add_var(name, domain, start, Rule::Free), next]
}

pub fn set_next(model: &mut Model, variable: ExprId, value: ExprId) {
    if let Op::Var(var) = model.exprs[variable].op {
        model.vars[var].rule = Rule::Stepped(value);
    }
}

pub fn demand(model: &mut Model, moment: Moment, premise: ExprId, conclusion: ExprId) {
    model.constraints.push((
        moment,
        model.exprs.test(Op::Implies, &[premise, conclusion]),
    ));
}

impl Marks {
    /// Only the first `open` classes may be marked at the start.
    pub fn new(model: &mut Model, graph: &Classes, names: Vec<String>, open: usize) -> Marks {
        let classes = names
            .into_iter()
            .enumerate()
            .map(|(class, name)| stored(model, name, Domain::Bool, (class >= open).then_some(0)))
            .collect_vec();
        let mut inputs = HashMap::new();
        let chosen = graph.moves.iter().map(|it| {
            let picked = graph.classes[it.to]
                .iter()
                .enumerate()
                .filter(|value| graph.is_free[value.0])
                .collect_vec();
            let input = *inputs.entry((&it.values, picked)).or_insert_with(|| {
                model.add_var(
                    format!("choice{}", model.vars.len()),
                    Domain::Bool,
                    None,
                    Rule::Input,
                )
            });
            model.exprs.all([classes[it.from][0], input])
        });
        Marks {
            chosen: chosen.collect(),
            classes,
        }
    }

    /// For each move, whether it is chosen and `allowed`.
    pub fn taken(&self, exprs: &mut Exprs, allowed: &[ExprId]) -> Vec<ExprId> {
        self.chosen
            .iter()
            .zip(allowed)
            .map(|(&chosen, &allowed)| exprs.all([chosen, allowed]))
            .collect()
    }

    /// Demands that each of `sources` makes a choice, and that each choice leads to a move that is `taken`.
    /// A class is then marked if such a move enters it, or if `anyway` says so.
    pub fn flow(
        &self,
        model: &mut Model,
        graph: &Classes,
        sources: &[ExprId],
        taken: &[ExprId],
        anyway: impl Fn(&mut Exprs, usize) -> Option<ExprId>,
    ) {
        for (chosen, moves) in self
            .chosen
            .iter()
            .copied()
            .zip(taken.iter().copied())
            .into_group_map()
            .into_iter()
            .sorted()
        {
            let leads_somewhere = model.exprs.any(moves);
            demand(model, Moment::Step, chosen, leads_somewhere);
        }
        // If a move depends on the marks after it, they are no function of the choices.
        let looks_ahead = taken
            .iter()
            .any(|&taken| model.exprs[taken].has(Traits::NEXT));
        let leaving = graph
            .moves
            .iter()
            .map(|it| it.from)
            .zip(self.chosen.iter().copied())
            .into_group_map();
        let entering = graph
            .moves
            .iter()
            .map(|it| it.to)
            .zip(taken.iter().copied())
            .into_group_map();
        for (class, (&source, mark)) in sources.iter().zip(&self.classes).enumerate() {
            let (leaves, anyway) = (
                model
                    .exprs
                    .any(leaving.get(&class).into_iter().flatten().copied()),
                anyway(&mut model.exprs, class),
            );
            demand(model, Moment::Step, source, leaves);
            let enters = model.exprs.any(
                entering
                    .get(&class)
                    .into_iter()
                    .flatten()
                    .copied()
                    .chain(anyway),
            );
            if looks_ahead {
                model
                    .constraints
                    .push((Moment::Step, model.exprs.test(Op::Iff, &[mark[1], enters])));
            } else {
                set_next(model, mark[0], enters);
            }
        }
    }
}
