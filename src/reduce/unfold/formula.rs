//! Formulas about clients, stored once each and simplified as they are made.

use hashbrown::HashMap;
use index_vec::IndexVec;

use crate::model::{BinderId, ExprId, Exprs, Op, PhaseId, Quantifier, TypeId};

index_vec::define_index_type! {
    pub struct FormulaId = usize;
}

/// What a client is doing. Clients that do the same can be told apart only by `=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Status {
    Pending(PhaseId),
    Answered,
    Dropped,
    /// A slot that holds no client. Only the paper's semantics has these.
    Empty,
    /// A followed client before its request or after it has left. No quantifier ranges over it.
    Absent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Client {
    Variable(BinderId),
    Picked(Picked),
}

/// One particular client. Those that differ in any field are different clients.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Picked {
    pub of: TypeId,
    pub status: Status,
    pub number: u8,
}

/// A formula in which some variables have been replaced by picked clients.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    /// One that mentions no client variable.
    Settled(ExprId),
    Is(Status, BinderId),
    /// In any phase.
    IsPending(BinderId),
    Same(Client, Client),
    Not(FormulaId),
    /// Sorted, so that equal remainders are found equal.
    All(Vec<FormulaId>),
    Exists(BinderId, FormulaId),
}

struct Entry {
    formula: Formula,
    /// The free variables and picked clients that it mentions, sorted.
    clients: Vec<Client>,
}

pub struct Formulas<'a> {
    pub exprs: &'a mut Exprs,
    entries: IndexVec<FormulaId, Entry>,
    ids: HashMap<Formula, FormulaId>,
    /// A measure of the work done.
    pub steps: usize,
}

impl<'a> Formulas<'a> {
    pub fn new(exprs: &'a mut Exprs) -> Formulas<'a> {
        Formulas {
            exprs,
            entries: IndexVec::new(),
            ids: HashMap::new(),
            steps: 0,
        }
    }

    pub fn get(&self, id: FormulaId) -> &Formula {
        &self.entries[id].formula
    }

    /// The free variables and picked clients that `id` mentions.
    pub fn clients(&self, id: FormulaId) -> &[Client] {
        &self.entries[id].clients
    }

    /// The formula of `root`. Its closed parts stay as they are.
    pub fn read(&mut self, root: ExprId) -> FormulaId {
        let is_wanted = |id| id == root || !self.exprs[id].is_closed();
        let mut read = HashMap::new();
        for id in self.exprs.cone_where([root], is_wanted) {
            let formula = self.read_node(id, &read);
            read.insert(id, formula);
        }
        read[&root]
    }

    /// The formula of `id`, whose open operands are in `read`.
    fn read_node(&mut self, id: ExprId, read: &HashMap<ExprId, FormulaId>) -> FormulaId {
        let node = self.exprs[id].clone();
        let mut args = Vec::with_capacity(node.args.len());
        for &arg in node.args.iter() {
            args.push(match read.get(&arg) {
                Some(&open) => open,
                None => self.settled(arg),
            });
        }
        match (node.op, &args[..]) {
            (Op::IsPending(client), _) => self.intern(Formula::IsPending(client)),
            (Op::IsIn(phase, client), _) => {
                self.intern(Formula::Is(Status::Pending(phase), client))
            }
            (Op::IsDropped(client), _) => self.intern(Formula::Is(Status::Dropped, client)),
            (Op::IsAnswered(client), _) => self.intern(Formula::Is(Status::Answered, client)),
            (Op::SameClient(one, other), _) => {
                self.same(Client::Variable(one), Client::Variable(other))
            }
            (Op::Not, &[operand]) => self.not(operand),
            (Op::Or, _) => self.any(&args),
            (Op::Implies, &[premise, conclusion]) => self.implies(premise, conclusion),
            (Op::Iff, &[left, right]) => {
                let both_ways = vec![self.implies(left, right), self.implies(right, left)];
                self.all(both_ways)
            }
            (Op::Quantified(Quantifier::Exists, client), &[body]) => self.exists(client, body),
            (Op::Quantified(Quantifier::Forall, client), &[body]) => {
                let fails = self.not(body);
                let exception = self.exists(client, fails);
                self.not(exception)
            }
            // Lowering lets client variables into no operation but those above and `And`.
            _ => self.all(args),
        }
    }

    fn intern(&mut self, formula: Formula) -> FormulaId {
        self.steps += 1;
        if let Some(&id) = self.ids.get(&formula) {
            return id;
        }
        let mut clients = match &formula {
            Formula::Settled(_) => Vec::new(),
            Formula::Is(_, variable) | Formula::IsPending(variable) => {
                vec![Client::Variable(*variable)]
            }
            Formula::Same(one, other) => vec![*one, *other],
            Formula::Not(operand) | Formula::Exists(_, operand) => self.clients(*operand).to_vec(),
            Formula::All(operands) => operands
                .iter()
                .flat_map(|&operand| self.clients(operand))
                .copied()
                .collect(),
        };
        self.steps += 4 + clients.len();
        if let Formula::Exists(bound, _) = formula {
            clients.retain(|&client| client != Client::Variable(bound));
        }
        clients.sort_unstable();
        clients.dedup();
        self.ids.insert(formula.clone(), self.entries.next_idx());
        self.entries.push(Entry { formula, clients })
    }

    fn settled(&mut self, expr: ExprId) -> FormulaId {
        self.intern(Formula::Settled(expr))
    }

    fn truth(&mut self, value: bool) -> FormulaId {
        let expr = self.exprs.truth(value);
        self.settled(expr)
    }

    fn constant(&self, id: FormulaId) -> Option<bool> {
        let Formula::Settled(expr) = *self.get(id) else {
            return None;
        };
        self.exprs[expr].constant().map(|value| value != 0)
    }

    fn same(&mut self, one: Client, other: Client) -> FormulaId {
        if one == other || matches!((one, other), (Client::Picked(_), Client::Picked(_))) {
            return self.truth(one == other);
        }
        self.intern(Formula::Same(one.min(other), one.max(other)))
    }

    fn not(&mut self, operand: FormulaId) -> FormulaId {
        match (self.constant(operand), self.get(operand)) {
            (Some(value), _) => self.truth(!value),
            (_, &Formula::Not(inner)) => inner,
            _ => self.intern(Formula::Not(operand)),
        }
    }

    fn all(&mut self, operands: Vec<FormulaId>) -> FormulaId {
        let mut flat = Vec::new();
        for operand in operands {
            match (self.constant(operand), self.get(operand)) {
                (Some(true), _) => {}
                (Some(false), _) => return operand,
                (_, Formula::All(inner)) => flat.extend(inner),
                _ => flat.push(operand),
            }
        }
        self.steps += flat.len();
        flat.sort_unstable();
        flat.dedup();
        match flat[..] {
            [] => self.truth(true),
            [only] => only,
            _ => self.intern(Formula::All(flat)),
        }
    }

    fn any(&mut self, operands: &[FormulaId]) -> FormulaId {
        let mut negated = Vec::with_capacity(operands.len());
        for &operand in operands {
            negated.push(self.not(operand));
        }
        let none = self.all(negated);
        self.not(none)
    }

    fn implies(&mut self, premise: FormulaId, conclusion: FormulaId) -> FormulaId {
        let denied = self.not(premise);
        self.any(&[denied, conclusion])
    }

    fn exists(&mut self, variable: BinderId, body: FormulaId) -> FormulaId {
        // A true body stays: there may be no client at all.
        if self.constant(body) == Some(false) {
            body
        } else {
            self.intern(Formula::Exists(variable, body))
        }
    }

    /// `id` with `picked` for `variable`, simplified.
    pub fn substitute(&mut self, id: FormulaId, variable: BinderId, picked: Picked) -> FormulaId {
        let mut substitution = Substitution {
            variable: Client::Variable(variable),
            picked,
            done: HashMap::new(),
        };
        self.apply(&mut substitution, id)
    }

    fn apply(&mut self, substitution: &mut Substitution, id: FormulaId) -> FormulaId {
        if !self.clients(id).contains(&substitution.variable) {
            return id;
        }
        if let Some(&result) = substitution.done.get(&id) {
            return result;
        }
        let result = match self.get(id).clone() {
            Formula::Settled(_) => id,
            Formula::Is(status, _) => self.truth(substitution.picked.status == status),
            Formula::IsPending(_) => {
                self.truth(matches!(substitution.picked.status, Status::Pending(_)))
            }
            Formula::Same(one, other) => self.same(substitution.of(one), substitution.of(other)),
            Formula::Not(operand) => {
                let operand = self.apply(substitution, operand);
                self.not(operand)
            }
            Formula::All(mut operands) => {
                for operand in &mut operands {
                    *operand = self.apply(substitution, *operand);
                }
                self.all(operands)
            }
            Formula::Exists(inner, body) => {
                let body = self.apply(substitution, body);
                self.exists(inner, body)
            }
        };
        substitution.done.insert(id, result);
        result
    }
}

/// A picked client for a variable.
struct Substitution {
    variable: Client,
    picked: Picked,
    /// The result for each formula that has been met.
    done: HashMap<FormulaId, FormulaId>,
}

impl Substitution {
    fn of(&self, client: Client) -> Client {
        if client == self.variable {
            Client::Picked(self.picked)
        } else {
            client
        }
    }
}
