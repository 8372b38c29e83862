//! How many processes are in each class, up to a few.
//!
//! A number is a row of conditions: that it is at least 1, at least 2, and so on. The last stands for
//! all higher numbers too, which a sum of such rows does not spoil.

use hashbrown::HashMap;
use itertools::{Itertools, izip};

use super::classes::Classes;
use super::marks::{Marks, demand, determine, stored};
use super::sides::{Side, Sides};
use crate::model::{Domain, ExprId, Exprs, Model, Moment, Rule, Traits};

/// With more moves, the numbers are not followed from step to step.
const MOST_MOVES: usize = 2_000;

pub struct Census {
    /// For each class, its number.
    pub rows: Vec<Vec<Sides<ExprId>>>,
    /// The length of each.
    pub most: usize,
}

/// The row of the sum of some rows, or of any conditions that each count as 1.
pub fn sum(exprs: &mut Exprs, ones: impl IntoIterator<Item = ExprId>, most: usize) -> Vec<ExprId> {
    let mut row = vec![exprs.truth(false); most];
    for one in ones {
        for place in (0..most).rev() {
            let below = place.checked_sub(1).map(|below| row[below]);
            let reaches = exprs.all(below.into_iter().chain([one]));
            row[place] = exprs.any([row[place], reaches]);
        }
    }
    row
}

impl Census {
    /// `names` has one for each class.
    pub fn new(
        model: &mut Model,
        graph: &Classes,
        occupied: &Marks,
        names: &[String],
        most: usize,
    ) -> Census {
        let mut rows = Vec::new();
        for (class, (&someone, name)) in occupied.classes.iter().zip(names).enumerate() {
            let mut row = vec![someone];
            for least in 2..=most {
                let start = (class >= graph.initial).then_some(0);
                let more = stored(model, format!("least{least}({name})"), Domain::Bool, start);
                demand(model, Moment::Always, more.before, row[least - 2].before);
                row.push(more);
            }
            rows.push(row);
        }
        Census { rows, most }
    }

    /// The number of processes in these classes.
    pub fn total(
        &self,
        exprs: &mut Exprs,
        classes: impl IntoIterator<Item = usize>,
    ) -> Vec<ExprId> {
        let ones = classes.into_iter().flat_map(|class| &self.rows[class]);
        sum(exprs, ones.map(|one| one[Side::Before]), self.most)
    }

    /// Demands that those who leave a class add up to its number, and so do those who enter it.
    pub fn flow(&self, model: &mut Model, graph: &Classes, occupied: &Marks, taken: &[ExprId]) {
        if self.most == 1 || graph.moves.len() > MOST_MOVES {
            return;
        }
        // For each choice, whether a second process makes it, a third, and so on.
        let mut others: HashMap<ExprId, Vec<ExprId>> = HashMap::new();
        let mut leaving = vec![Vec::new(); self.rows.len()];
        let mut entering = vec![Vec::new(); self.rows.len()];
        for (edge, &chosen, &taken) in izip!(&graph.moves, &occupied.chosen, taken) {
            let more = others.entry(chosen).or_insert_with(|| {
                let more = (1..self.most).map(|_| another(model, chosen)).collect_vec();
                leaving[edge.from].extend([chosen].iter().chain(&more));
                more
            });
            entering[edge.to].push(taken);
            entering[edge.to].extend(more.iter().map(|&one| model.exprs.all([taken, one])));
        }
        let looks_ahead = taken.iter().any(|&id| model.exprs[id].has(Traits::NEXT));
        for (row, leaving, entering) in izip!(&self.rows, leaving, entering) {
            let left = sum(&mut model.exprs, leaving, self.most);
            let entered = sum(&mut model.exprs, entering, self.most);
            for (&least, left, entered) in izip!(row, left, entered).skip(1) {
                demand(model, Moment::Step, least.before, left);
                demand(model, Moment::Step, left, least.before);
                determine(model, least, entered, looks_ahead);
            }
        }
    }
}

/// Whether one more process makes a choice, if that is `chosen` at all.
fn another(model: &mut Model, chosen: ExprId) -> ExprId {
    let name = format!("another{}", model.vars.len());
    let input = model.add_var(name, Domain::Bool, None, Rule::Input);
    model.exprs.all([chosen, input])
}
