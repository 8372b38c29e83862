//! Unfolds a quantified sentence into a formula over client bits. `encodings/unfolding.md` says why it is exact.

#[cfg(test)]
mod tests;

use hashbrown::HashMap;
use index_vec::IndexSlice;
use itertools::Itertools;

use crate::limits;
use crate::model::{Binder, BinderId, Compare, ExprId, Exprs, Op, Quantifier, TypeId};

/// The sentence needs more than [`limits::UNFOLDING_STEPS`].
pub struct TooLarge;

/// What a client is doing. Clients that do the same can be told apart only by `=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Status {
    Pending,
    Answered,
    /// A slot that holds no client. Only the paper's semantics has these.
    Empty,
    /// A followed client before its request or after its answer. No quantifier ranges over it.
    Absent,
}

/// The client that a free variable stands for. Picks with the same number are of one client.
#[derive(Clone, Copy)]
pub struct Pick {
    pub variable: BinderId,
    pub status: Status,
    pub number: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Client {
    Variable(BinderId),
    /// One particular client. Those that differ in any field are different clients.
    Picked(TypeId, Status, u8),
}

/// A formula in which some variables have been replaced by picked clients.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Formula {
    /// One that mentions no client variable.
    Settled(ExprId),
    Is(Status, BinderId),
    Same(Client, Client),
    Not(FormulaId),
    /// Sorted, so that equal remainders are found equal.
    All(Vec<FormulaId>),
    Exists(BinderId, FormulaId),
}

type FormulaId = usize;

pub struct Unfolder<'a> {
    exprs: &'a mut Exprs,
    binders: &'a [Binder],
    /// The number of slots of each type, in the paper's semantics.
    slots: Option<&'a IndexSlice<TypeId, [u64]>>,
    /// Each formula, with the free variables and picked clients that it mentions.
    formulas: Vec<(Formula, Vec<Client>)>,
    ids: HashMap<Formula, FormulaId>,
    unfolded: HashMap<FormulaId, ExprId>,
    steps: usize,
}

impl<'a> Unfolder<'a> {
    pub fn new(
        exprs: &'a mut Exprs,
        binders: &'a [Binder],
        slots: Option<&'a IndexSlice<TypeId, [u64]>>,
    ) -> Unfolder<'a> {
        Unfolder {
            exprs,
            binders,
            slots,
            formulas: Vec::new(),
            ids: HashMap::new(),
            unfolded: HashMap::new(),
            steps: 0,
        }
    }

    /// A formula without this sentence's quantifiers that always has the sentence's value.
    pub fn sentence(&mut self, sentence: ExprId) -> Result<ExprId, TooLarge> {
        self.with_picks(sentence, &[])
    }

    /// The same for a formula whose free variables stand for `picks`.
    pub fn with_picks(&mut self, sentence: ExprId, picks: &[Pick]) -> Result<ExprId, TooLarge> {
        self.steps = 0;
        let exprs = &*self.exprs;
        let mut read = HashMap::new();
        for id in exprs.cone_where([sentence], |id| id == sentence || !exprs[id].is_closed()) {
            let formula = self.read(id, &read);
            read.insert(id, formula);
        }
        let closed = picks.iter().fold(
            read[&sentence],
            |formula,
             &Pick {
                 variable,
                 status,
                 number,
             }| {
                let client = Client::Picked(
                    self.binders[variable.index as usize].client_type,
                    status,
                    number,
                );
                self.substitute(formula, variable, client, &mut HashMap::new())
            },
        );
        self.unfold(closed)
    }

    /// The formula of `id`, whose open operands are in `read`.
    fn read(&mut self, id: ExprId, read: &HashMap<ExprId, FormulaId>) -> FormulaId {
        let node = self.exprs[id].clone();
        let args = node
            .args
            .iter()
            .map(|arg| read.get(arg).copied().unwrap_or_else(|| self.settled(*arg)))
            .collect_vec();
        match (node.op, &args[..]) {
            (Op::IsPending(client), _) => self.intern(Formula::Is(Status::Pending, client)),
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
                let exception = self.not(body);
                let exception = self.exists(client, exception);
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
            Formula::Is(_, variable) => vec![Client::Variable(*variable)],
            Formula::Same(one, other) => vec![*one, *other],
            Formula::Not(operand) | Formula::Exists(_, operand) => {
                self.formulas[*operand].1.clone()
            }
            Formula::All(operands) => operands
                .iter()
                .flat_map(|&operand| &self.formulas[operand].1)
                .copied()
                .collect(),
        };
        self.steps += 4 + clients.len();
        clients.retain(|&client| !matches!(formula, Formula::Exists(bound, _) if client == Client::Variable(bound)));
        clients.sort_unstable();
        clients.dedup();
        self.ids.insert(formula.clone(), self.formulas.len());
        self.formulas.push((formula, clients));
        self.formulas.len() - 1
    }

    fn settled(&mut self, expr: ExprId) -> FormulaId {
        self.intern(Formula::Settled(expr))
    }

    fn truth(&mut self, value: bool) -> FormulaId {
        let expr = self.exprs.truth(value);
        self.settled(expr)
    }

    fn constant(&self, id: FormulaId) -> Option<bool> {
        let Formula::Settled(expr) = self.formulas[id].0 else {
            return None;
        };
        self.exprs[expr].constant().map(|value| value != 0)
    }

    fn same(&mut self, one: Client, other: Client) -> FormulaId {
        if one == other || matches!((one, other), (Client::Picked(..), Client::Picked(..))) {
            return self.truth(one == other);
        }
        self.intern(Formula::Same(one.min(other), one.max(other)))
    }

    fn not(&mut self, operand: FormulaId) -> FormulaId {
        match (self.constant(operand), &self.formulas[operand].0) {
            (Some(value), _) => self.truth(!value),
            (_, &Formula::Not(inner)) => inner,
            _ => self.intern(Formula::Not(operand)),
        }
    }

    fn all(&mut self, operands: Vec<FormulaId>) -> FormulaId {
        let mut flat = Vec::new();
        for operand in operands {
            match (self.constant(operand), &self.formulas[operand].0) {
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
        let negated = operands.iter().map(|&operand| self.not(operand)).collect();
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
    fn substitute(
        &mut self,
        id: FormulaId,
        variable: BinderId,
        picked: Client,
        done: &mut HashMap<FormulaId, FormulaId>,
    ) -> FormulaId {
        if !self.formulas[id].1.contains(&Client::Variable(variable)) {
            return id;
        }
        if let Some(&result) = done.get(&id) {
            return result;
        }
        let replaced = |client| {
            if client == Client::Variable(variable) {
                picked
            } else {
                client
            }
        };
        let result = match self.formulas[id].0.clone() {
            Formula::Settled(_) => id,
            Formula::Is(status, _) => {
                self.truth(matches!(picked, Client::Picked(_, own, _) if own == status))
            }
            Formula::Same(one, other) => self.same(replaced(one), replaced(other)),
            Formula::Not(operand) => {
                let operand = self.substitute(operand, variable, picked, done);
                self.not(operand)
            }
            Formula::All(operands) => {
                let operands = operands
                    .into_iter()
                    .map(|operand| self.substitute(operand, variable, picked, done))
                    .collect();
                self.all(operands)
            }
            Formula::Exists(inner, body) => {
                let body = self.substitute(body, variable, picked, done);
                self.exists(inner, body)
            }
        };
        done.insert(id, result);
        result
    }

    /// The value of a formula with no free variable, given that the clients it has picked exist.
    fn unfold(&mut self, id: FormulaId) -> Result<ExprId, TooLarge> {
        if let Some(&expr) = self.unfolded.get(&id) {
            return Ok(expr);
        }
        let expr = match self.formulas[id].0.clone() {
            Formula::Settled(expr) => expr,
            Formula::Not(operand) => self
                .unfold(operand)
                .map(|operand| self.exprs.not(operand))?,
            Formula::All(operands) => {
                let operands: Vec<ExprId> = operands
                    .into_iter()
                    .map(|operand| self.unfold(operand))
                    .try_collect()?;
                self.exprs.all(operands)
            }
            Formula::Exists(variable, body) => self.unfold_exists(variable, body)?,
            // These have a free variable, which `substitute` has replaced by now.
            Formula::Is(..) | Formula::Same(..) => return Err(TooLarge),
        };
        self.unfolded.insert(id, expr);
        Ok(expr)
    }

    /// The witness is a client that the body already names, or a fresh one of some status, if there is one to spare.
    fn unfold_exists(&mut self, variable: BinderId, body: FormulaId) -> Result<ExprId, TooLarge> {
        let of = self.binders[variable.index as usize].client_type;
        let named = self.formulas[body].1.clone();
        let mut cases = Vec::new();
        for status in [Status::Pending, Status::Answered, Status::Empty] {
            let same_status = |client: &&Client| matches!(client, Client::Picked(t, s, _) if (*t, *s) == (of, status));
            let known = named.iter().filter(same_status).copied().collect_vec();
            let fresh = (0..=u8::MAX)
                .map(|number| Client::Picked(of, status, number))
                .find(|client| !known.contains(client));
            let spare = self.has_more(of, status, known.len() as i64);
            let sure = self.exprs.truth(true);
            for (witness, exists) in known
                .iter()
                .map(|&client| (client, sure))
                .chain(fresh.zip(spare))
            {
                if self.steps > limits::UNFOLDING_STEPS {
                    return Err(TooLarge);
                }
                let instance = self.substitute(body, variable, witness, &mut HashMap::new());
                let instance = self.unfold(instance)?;
                cases.push(self.exprs.all([exists, instance]));
            }
        }
        Ok(self.exprs.any(cases))
    }

    /// When more than `known` clients have `status`; `None` if never.
    fn has_more(&mut self, of: TypeId, status: Status, known: i64) -> Option<ExprId> {
        let answered = self.exprs.test(Op::Answered(of), &[]);
        match status {
            Status::Pending => Some(self.exprs.count_is(of, Compare::Ge, known + 1)),
            Status::Absent => None,
            Status::Answered => (known == 0).then_some(answered),
            Status::Empty => {
                let room = self.slots?[of] as i64 - known;
                let [one_left, two_left] = [room, room - 1].map(|least| {
                    let full = self.exprs.count_is(of, Compare::Ge, least);
                    self.exprs.not(full)
                });
                // The client just answered still takes up a slot.
                let unanswered = self.exprs.not(answered);
                let one_is_enough = self.exprs.all([one_left, unanswered]);
                Some(self.exprs.any([two_left, one_is_enough]))
            }
        }
    }
}
