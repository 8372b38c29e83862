//! The logical structure of a query's formula and assumptions, with a copy of a followed
//! quantifier's body for each client.

use std::collections::btree_map::{BTreeMap, Entry};

use super::roster::{ClientId, Roster};
use crate::model::{BinderId, ExprId, Model, Node, Op, Query, Sort, Traits};

/// An expression, with the client that each variable in scope stands for, by level.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part {
    pub id: ExprId,
    pub clients: Vec<ClientId>,
}

impl From<ExprId> for Part {
    fn from(id: ExprId) -> Part {
        Part {
            id,
            clients: Vec::new(),
        }
    }
}

impl Part {
    /// Whether it is about no followed client.
    pub fn is_closed(&self) -> bool {
        self.clients.is_empty()
    }

    /// For the body of a followed quantifier, the client that this copy is about.
    pub fn subject(&self) -> Option<ClientId> {
        self.clients.last().copied()
    }

    fn operands(&self, model: &Model, roster: &Roster) -> Vec<Part> {
        let node = &model.exprs[self.id];
        let Op::Quantified(_, variable) = node.op else {
            let operand = |&id: &ExprId| self.operand(model, id);
            return node.args.iter().map(operand).collect();
        };
        let of = model.binders[variable.index as usize].client_type;
        let followed = roster.followed.iter();
        followed
            .filter(|&&client| roster.clients[client].of == of)
            .map(|&client| self.body(node.args[0], variable, client))
            .collect()
    }

    /// A closed operand drops the clients, so that all copies share it.
    fn operand(&self, model: &Model, id: ExprId) -> Part {
        if model.exprs[id].is_closed() {
            return id.into();
        }
        let clients = self.clients.clone();
        Part { id, clients }
    }

    /// The copy of this quantifier's body in which `variable` stands for `client`. It does not use
    /// `BinderId::bind`, since the reductions do, and the replay is to catch their faults.
    fn body(&self, id: ExprId, variable: BinderId, client: ClientId) -> Part {
        let mut clients = self.clients.clone();
        // A sentence inside another keeps its levels; the outer variables are not read.
        clients.resize(variable.level.into(), client);
        clients.push(client);
        Part { id, clients }
    }
}

pub struct Skeleton {
    /// Connectives, temporal operators and followed quantifiers, each with its operands, which
    /// come before it.
    pub inner: BTreeMap<Part, Vec<Part>>,
    /// What they are applied to.
    pub atoms: Vec<Part>,
}

impl Skeleton {
    pub fn new(model: &Model, query: &Query, roster: &Roster) -> Skeleton {
        let mut inner = BTreeMap::new();
        let mut atoms = Vec::new();
        let mut open = vec![Part::from(query.formula)];
        open.extend(query.assumptions(model).iter().copied().map(Part::from));
        while let Some(part) = open.pop() {
            if !is_inner(&model.exprs[part.id]) {
                atoms.push(part);
            } else if let Entry::Vacant(entry) = inner.entry(part) {
                let operands = entry.key().operands(model, roster);
                open.extend(operands.iter().cloned());
                entry.insert(operands);
            }
        }
        atoms.sort_unstable();
        atoms.dedup();
        Skeleton { inner, atoms }
    }

    /// An atom has none.
    pub fn operands(&self, part: &Part) -> &[Part] {
        self.inner.get(part).map_or(&[], Vec::as_slice)
    }
}

fn is_inner(node: &Node) -> bool {
    let is_connective = matches!(node.op, Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff);
    node.has(Traits::TEMPORAL) || (is_connective && node.sort == Sort::Bool)
}
