//! Whether an assigned value lies in its variable's domain.

use hashbrown::HashSet;
use itertools::Itertools;

use super::builder::Builder;
use crate::describe;
use crate::model::{Compare, Domain, ExprId, Op, Sort, Value};

impl Builder {
    /// The condition that `value`, which is of the domain's kind, lies in `domain`.
    pub fn fits(&mut self, value: ExprId, domain: &Domain) -> ExprId {
        let always = self.always_fits(value, domain);
        let exprs = &mut self.model.exprs;
        match domain {
            _ if always || exprs[value].constant().is_some() => exprs.truth(always),
            &Domain::Range(least, most) => {
                let (low, high) = match exprs[value].sort {
                    Sort::Int(low, high) if exprs.weights(value).is_empty() => (low, high),
                    _ => (i64::MIN, i64::MAX),
                };
                let sides = [
                    (low < least, Compare::Ge, least),
                    (high > most, Compare::Le, most),
                ];
                let tests = sides
                    .into_iter()
                    .filter(|side| side.0)
                    .map(|(_, op, bound)| {
                        let bound = exprs.int(bound);
                        exprs.compare(op, value, bound)
                    });
                let tests = tests.collect_vec();
                exprs.all(tests)
            }
            Domain::Enum(members) => {
                let members = members
                    .iter()
                    .map(|&member| exprs.scalar(member))
                    .collect_vec();
                let equal = members
                    .into_iter()
                    .map(|member| exprs.compare(Compare::Eq, value, member))
                    .collect_vec();
                exprs.any(equal)
            }
            Domain::Bool | Domain::Word { .. } => exprs.truth(true),
        }
    }

    /// Whether the form of `value` alone shows that it fits.
    fn always_fits(&self, value: ExprId, domain: &Domain) -> bool {
        let exprs = &self.model.exprs;
        let (mut seen, mut results) = (HashSet::new(), vec![value]);
        while let Some(id) = results.pop() {
            let node = &exprs[id];
            let fits = match (node.op, node.sort) {
                (_, Sort::Bool | Sort::Word { .. }) => true,
                _ if !seen.insert(id) => true,
                _ if !exprs.weights(id).is_empty() => false,
                (_, Sort::Int(low, high)) if covers(domain, low, high) => true,
                (Op::Const(constant), _) => domain.contains(constant),
                (Op::Var(var) | Op::Next(var), _) => {
                    matches!(&self.model.vars[var].domain, Domain::Enum(own) if own.iter().all(|&value| domain.contains(value)))
                }
                (Op::Define(_) | Op::Hazard(_), _) => {
                    results.push(node.args[0]);
                    true
                }
                (Op::Case, _) => {
                    results.extend(node.args.chunks(2).filter_map(|arm| arm.last()));
                    true
                }
                _ => false,
            };
            if !fits {
                return false;
            }
        }
        true
    }

    /// `name, which is 0..3`, for messages.
    pub fn declared_as(&self, name: &str, domain: &Domain) -> String {
        let shown = describe::domain(domain, |value| {
            describe::value(&self.model, value, domain.sort())
        });
        format!(
            "`{name}`, which is `{}`",
            shown.chars().take(120).collect::<String>()
        )
    }
}

/// Whether all of `low..high` is in `domain`.
pub fn covers(domain: &Domain, low: i64, high: i64) -> bool {
    match domain {
        Domain::Range(least, most) => *least <= low && high <= *most,
        _ => (low..=high).all(|value| domain.contains(Value::from(value))),
    }
}
