//! The logical structure of some formulas, with a copy of a followed quantifier's body for each client.

use std::collections::btree_map::{BTreeMap, Entry};

use super::roster::Roster;
use crate::model::{ExprId, Exprs, Model, Op, Sort, Traits};

/// An expression, with the client that each variable in scope stands for, by level.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part {
    pub id: ExprId,
    pub clients: Vec<usize>,
}

impl From<ExprId> for Part {
    fn from(id: ExprId) -> Part {
        Part {
            id,
            clients: Vec::new(),
        }
    }
}

pub struct Skeleton {
    /// Connectives, temporal operators and followed quantifiers, each with its operands, which come before it.
    pub inner: BTreeMap<Part, Vec<Part>>,
    /// What they are applied to.
    pub atoms: Vec<Part>,
}

fn is_inner(exprs: &Exprs, id: ExprId) -> bool {
    let node = &exprs[id];
    node.has(Traits::TEMPORAL)
        || (node.sort == Sort::Bool
            && matches!(node.op, Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff))
}

impl Skeleton {
    pub fn new(model: &Model, formulas: &[ExprId], roster: &Roster) -> Skeleton {
        let (exprs, mut inner, mut atoms) = (&model.exprs, BTreeMap::new(), Vec::new());
        let mut open: Vec<Part> = formulas.iter().map(|&id| id.into()).collect();
        while let Some(part) = open.pop() {
            if !is_inner(exprs, part.id) {
                atoms.push(part);
            } else if let Entry::Vacant(place) = inner.entry(part.clone()) {
                let node = &exprs[part.id];
                let operands: Vec<Part> = if let Op::Quantified(_, variable) = node.op {
                    let of = model.binders[variable.index as usize].client_type;
                    let candidates = roster
                        .followed
                        .iter()
                        .copied()
                        .filter(|&client| roster.clients[client].of == of);
                    // A sentence inside another keeps its levels; the outer variables are not read.
                    let outer = |client| {
                        part.clients
                            .iter()
                            .copied()
                            .chain(std::iter::repeat(client))
                            .take(variable.level.into())
                    };
                    candidates
                        .map(|client| Part {
                            id: node.args[0],
                            clients: outer(client).chain([client]).collect(),
                        })
                        .collect()
                } else {
                    node.args
                        .iter()
                        .map(|&id| {
                            if exprs[id].is_closed() {
                                id.into()
                            } else {
                                Part { id, ..part.clone() }
                            }
                        })
                        .collect()
                };
                open.extend(operands.iter().cloned());
                place.insert(operands);
            }
        }
        atoms.sort_unstable();
        atoms.dedup();
        Skeleton { inner, atoms }
    }
}
