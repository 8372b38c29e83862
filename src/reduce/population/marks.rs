//! A bit for each class, which says that some process of a kind is in it, and how such bits move
//! along.

use hashbrown::HashMap;
use itertools::{Itertools, izip};

use super::classes::{Classes, assigned};
use super::sides::Sides;
use crate::model::{Domain, ExprId, Exprs, Model, Moment, Op, Rule, Traits};

pub struct Marks {
    /// The bit of each class.
    pub classes: Vec<Sides<ExprId>>,
    /// For each move, whether some such process makes its choice. Moves that differ only by what
    /// others do share one.
    pub chosen: Vec<ExprId>,
}

/// A new variable, which may take any next value until [`set_next`] says otherwise.
pub fn stored(
    model: &mut Model,
    name: String,
    domain: Domain,
    start: Option<i64>,
) -> Sides<ExprId> {
    let var = model.vars.next_idx();
    let after = model.exprs.add(Op::Next(var), &[], domain.sort());
    let before = model.add_var(name, domain, start, Rule::Free);
    Sides { before, after }
}

pub fn set_next(model: &mut Model, variable: ExprId, value: ExprId) {
    if let Op::Var(var) = model.exprs[variable].op {
        model.vars[var].rule = Rule::Stepped(value);
    }
}

/// Gives a bit its next value. If that `looks_ahead` to the next state, it takes a constraint.
pub fn determine(model: &mut Model, bit: Sides<ExprId>, value: ExprId, looks_ahead: bool) {
    if looks_ahead {
        let agree = model.exprs.test(Op::Iff, &[bit.after, value]);
        model.constrain(Moment::Step, agree);
    } else {
        set_next(model, bit.before, value);
    }
}

/// Adds the constraint that `premise` implies `conclusion`.
pub fn demand(model: &mut Model, moment: Moment, premise: ExprId, conclusion: ExprId) {
    let implication = model.exprs.test(Op::Implies, &[premise, conclusion]);
    model.constrain(moment, implication);
}

impl Marks {
    /// `names` has one for each class. Only the first `open` classes may be marked at the start.
    pub fn new(model: &mut Model, graph: &Classes, names: Vec<String>, open: usize) -> Marks {
        let mut classes = Vec::new();
        for (class, name) in names.into_iter().enumerate() {
            let start = (class >= open).then_some(0);
            classes.push(stored(model, name, Domain::Bool, start));
        }
        // A choice is a class with its inputs, and the next values that a process picks.
        let mut inputs = HashMap::new();
        let mut chosen = Vec::new();
        for edge in &graph.moves {
            let picked = assigned(&graph.classes[edge.to])
                .filter(|&(local, _)| graph.is_free[local])
                .collect_vec();
            let input = *inputs.entry((&edge.values, picked)).or_insert_with(|| {
                let name = format!("choice{}", model.vars.len());
                model.add_var(name, Domain::Bool, None, Rule::Input)
            });
            chosen.push(model.exprs.all([classes[edge.from].before, input]));
        }
        Marks { classes, chosen }
    }

    /// For each move, whether it is chosen and `allowed`.
    pub fn taken(&self, exprs: &mut Exprs, allowed: &[ExprId]) -> Vec<ExprId> {
        let mut taken = Vec::new();
        for (&chosen, &allowed) in self.chosen.iter().zip(allowed) {
            taken.push(exprs.all([chosen, allowed]));
        }
        taken
    }

    /// Demands that each of `sources` makes a choice, and that each choice leads to a move that is
    /// `taken`. A class is then marked if such a move enters it, or if `anyway` says so.
    pub fn flow(
        &self,
        model: &mut Model,
        graph: &Classes,
        sources: &[ExprId],
        taken: &[ExprId],
        anyway: impl Fn(&mut Exprs, usize) -> Option<ExprId>,
    ) {
        self.honour_choices(model, taken);
        let mut leaving = vec![Vec::new(); self.classes.len()];
        let mut entering = vec![Vec::new(); self.classes.len()];
        for (edge, &chosen, &taken) in izip!(&graph.moves, &self.chosen, taken) {
            leaving[edge.from].push(chosen);
            entering[edge.to].push(taken);
        }
        // If a move depends on the marks after it, they are no function of the choices.
        let looks_ahead = taken.iter().any(|&id| model.exprs[id].has(Traits::NEXT));
        for (class, mark) in self.classes.iter().enumerate() {
            let leaves = model.exprs.any(leaving[class].iter().copied());
            let is_marked_anyway = anyway(&mut model.exprs, class);
            demand(model, Moment::Step, sources[class], leaves);
            let reasons = entering[class].iter().copied().chain(is_marked_anyway);
            let is_marked = model.exprs.any(reasons);
            determine(model, *mark, is_marked, looks_ahead);
        }
    }

    /// Demands that each choice that is made leads to a move that is `taken`.
    fn honour_choices(&self, model: &mut Model, taken: &[ExprId]) {
        let choices = self.chosen.iter().copied();
        let by_choice = choices.zip(taken.iter().copied()).into_group_map();
        for (chosen, moves) in by_choice.into_iter().sorted() {
            let leads_somewhere = model.exprs.any(moves);
            demand(model, Moment::Step, chosen, leads_somewhere);
        }
    }
}
