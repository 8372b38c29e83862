//! The order in which a model's expressions can be evaluated.

use hashbrown::HashMap;

use super::{ExprId, Model, Op, Rule};

/// An expression on the path of a depth-first search.
struct Visit {
    id: ExprId,
    /// How many of its dependencies have been visited.
    visited: usize,
}

impl Visit {
    fn new(id: ExprId) -> Visit {
        Visit { id, visited: 0 }
    }
}

impl Model {
    /// The roots and what their values depend on, each after all that it needs. `follow` names a
    /// further dependency of an expression. A circle gives the expressions on it.
    pub fn in_order(
        &self,
        roots: impl IntoIterator<Item = ExprId>,
        follow: impl Fn(ExprId) -> Option<ExprId>,
    ) -> Result<Vec<ExprId>, Vec<ExprId>> {
        let mut order = Vec::new();
        // An expression that is here but not finished is on the path.
        let mut finished = HashMap::new();
        let mut path = Vec::new();
        for root in roots {
            if finished.try_insert(root, false).is_ok() {
                path.push(Visit::new(root));
            }
            while let Some(visit) = path.last_mut() {
                let args = &self.exprs[visit.id].args;
                let needed = if visit.visited == args.len() {
                    follow(visit.id)
                } else {
                    args.get(visit.visited).copied()
                };
                let Some(needed) = needed else {
                    finished.insert(visit.id, true);
                    order.push(visit.id);
                    path.pop();
                    continue;
                };
                visit.visited += 1;
                match finished.try_insert(needed, false) {
                    Ok(_) => path.push(Visit::new(needed)),
                    Err(seen) if *seen.entry.get() => {}
                    Err(_) => {
                        let ids = path.iter().map(|visit| visit.id);
                        return Err(ids.skip_while(|&id| id != needed).collect());
                    }
                }
            }
        }
        Ok(order)
    }

    /// The expression that gives a derived variable its value, or a stepped one its next value.
    pub fn rule_behind(&self, id: ExprId) -> Option<ExprId> {
        let (Op::Var(var) | Op::Next(var)) = self.exprs[id].op else {
            return None;
        };
        match (self.exprs[id].op, self.vars[var].rule) {
            (Op::Var(_), Rule::Derived(value)) | (Op::Next(_), Rule::Stepped(value)) => Some(value),
            _ => None,
        }
    }
}
