//! Whether an assigned value lies in its variable's domain.

use hashbrown::HashSet;

use super::builder::Builder;
use crate::describe;
use crate::model::{Compare, Domain, ExprId, Exprs, Op, Sort, Value};

/// The most letters of a domain that a message shows.
const LONGEST_SHOWN: usize = 120;

impl Builder {
    /// The condition that `value`, which is of the domain's kind, lies in `domain`.
    pub fn fits(&mut self, value: ExprId, domain: &Domain) -> ExprId {
        let always = self.always_fits(value, domain);
        let exprs = &mut self.model.exprs;
        if always || exprs[value].constant().is_some() {
            return exprs.truth(always);
        }
        match domain {
            Domain::Range(least, most) => is_between(exprs, value, *least, *most),
            Domain::Enum(members) => is_among(exprs, value, members),
            Domain::Bool | Domain::Integer | Domain::Word { .. } => exprs.truth(true),
        }
    }

    /// Whether the form of `value` alone shows that it fits.
    fn always_fits(&self, value: ExprId, domain: &Domain) -> bool {
        let exprs = &self.model.exprs;
        let mut seen = HashSet::new();
        let mut results = vec![value];
        while let Some(id) = results.pop() {
            let node = &exprs[id];
            if matches!(node.sort, Sort::Bool | Sort::Word { .. }) || !seen.insert(id) {
                continue;
            }
            if exprs.has_counts(id) {
                return false;
            }
            if matches!(node.sort, Sort::Int(low, high) if covers(domain, low, high)) {
                continue;
            }
            match node.op {
                Op::Const(constant) if domain.contains(constant) => {}
                Op::Var(var) | Op::Next(var)
                    if lists_part_of(&self.model.vars[var].domain, domain) => {}
                Op::Define(_) | Op::Hazard(_) => results.push(node.args[0]),
                Op::Case => results.extend(node.args.chunks(2).filter_map(|arm| arm.last())),
                _ => return false,
            }
        }
        true
    }

    /// `name, which is 0..3`, for messages.
    pub fn declared_as(&self, name: &str, domain: &Domain) -> String {
        let whole = describe::domain(domain, |value| {
            describe::value(&self.model, value, domain.sort())
        });
        let shown: String = whole.chars().take(LONGEST_SHOWN).collect();
        format!("`{name}`, which is `{shown}`")
    }
}

/// Whether all of `low..high` is in `domain`.
pub fn covers(domain: &Domain, low: i64, high: i64) -> bool {
    match domain {
        Domain::Range(least, most) => *least <= low && high <= *most,
        Domain::Integer => true,
        _ => (low..=high).all(|value| domain.contains(Value::from(value))),
    }
}

/// Whether `part` is an enumeration of values of `whole`.
fn lists_part_of(part: &Domain, whole: &Domain) -> bool {
    matches!(part, Domain::Enum(values) if values.iter().all(|&value| whole.contains(value)))
}

/// `least <= value <= most`, without a side that the value's sort settles.
fn is_between(exprs: &mut Exprs, value: ExprId, least: i64, most: i64) -> ExprId {
    let (low, high) = match exprs[value].sort {
        Sort::Int(low, high) if !exprs.has_counts(value) => (low, high),
        _ => (i64::MIN, i64::MAX),
    };
    let mut tests = Vec::new();
    if low < least {
        let least = exprs.int(least);
        tests.push(exprs.compare(Compare::Ge, value, least));
    }
    if high > most {
        let most = exprs.int(most);
        tests.push(exprs.compare(Compare::Le, value, most));
    }
    exprs.all(tests)
}

fn is_among(exprs: &mut Exprs, value: ExprId, members: &[Value]) -> ExprId {
    let mut constants = Vec::with_capacity(members.len());
    for &member in members {
        constants.push(exprs.scalar(member));
    }
    let mut tests = Vec::with_capacity(members.len());
    for constant in constants {
        tests.push(exprs.compare(Compare::Eq, value, constant));
    }
    exprs.any(tests)
}
