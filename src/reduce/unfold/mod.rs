//! Unfolds a quantified sentence into a formula over client bits. `encodings/unfolding.md` says why
//! it is exact.

mod formula;
#[cfg(test)]
mod tests;

use hashbrown::HashMap;
use index_vec::IndexSlice;

pub use self::formula::Status;
use self::formula::{Client, Formula, FormulaId, Formulas, Picked};
use crate::limits;
use crate::model::{
    Binder, BinderId, Compare, Event, ExprId, Exprs, Mark, Op, PhaseId, Service, TypeId,
};

/// The sentence needs more than [`limits::UNFOLDING_STEPS`].
pub struct TooLarge;

/// The client that a free variable stands for. Picks with the same number are of one client.
#[derive(Clone, Copy)]
pub struct Pick {
    pub variable: BinderId,
    pub status: Status,
    pub number: u8,
}

/// A client that a quantified variable may stand for.
struct Candidate {
    client: Picked,
    /// When there is such a client.
    exists: ExprId,
}

pub struct Unfolder<'a> {
    formulas: Formulas<'a>,
    binders: &'a [Binder],
    service: &'a Service,
    /// The most clients that one step takes away, as far as that has been asked.
    most_leaving: HashMap<(TypeId, Event), u64>,
    /// The number of slots of each type, in the paper's semantics.
    slots: Option<&'a IndexSlice<PhaseId, [u64]>>,
    unfolded: HashMap<FormulaId, ExprId>,
}

impl<'a> Unfolder<'a> {
    pub fn new(
        exprs: &'a mut Exprs,
        binders: &'a [Binder],
        service: &'a Service,
        slots: Option<&'a IndexSlice<PhaseId, [u64]>>,
    ) -> Unfolder<'a> {
        Unfolder {
            formulas: Formulas::new(exprs),
            binders,
            service,
            most_leaving: HashMap::new(),
            slots,
            unfolded: HashMap::new(),
        }
    }

    /// A formula without this sentence's quantifiers that always has the sentence's value.
    pub fn sentence(&mut self, sentence: ExprId) -> Result<ExprId, TooLarge> {
        self.with_picks(sentence, &[])
    }

    /// The same for a formula whose free variables stand for `picks`.
    pub fn with_picks(&mut self, sentence: ExprId, picks: &[Pick]) -> Result<ExprId, TooLarge> {
        self.formulas.steps = 0;
        let mut formula = self.formulas.read(sentence);
        for pick in picks {
            let client = Picked {
                of: self.type_of(pick.variable),
                status: pick.status,
                number: pick.number,
            };
            formula = self.formulas.substitute(formula, pick.variable, client);
        }
        self.unfold(formula)
    }

    fn type_of(&self, variable: BinderId) -> TypeId {
        self.binders[variable.index as usize].client_type
    }

    /// The value of a formula with no free variable, given that the clients it has picked exist.
    fn unfold(&mut self, id: FormulaId) -> Result<ExprId, TooLarge> {
        if let Some(&expr) = self.unfolded.get(&id) {
            return Ok(expr);
        }
        let expr = match self.formulas.get(id).clone() {
            Formula::Settled(expr) => expr,
            Formula::Not(operand) => {
                let operand = self.unfold(operand)?;
                self.formulas.exprs.not(operand)
            }
            Formula::All(operands) => {
                let mut unfolded = Vec::with_capacity(operands.len());
                for operand in operands {
                    unfolded.push(self.unfold(operand)?);
                }
                self.formulas.exprs.all(unfolded)
            }
            Formula::Exists(variable, body) => self.unfold_exists(variable, body)?,
            // These have a free variable, which `substitute` has replaced by now.
            Formula::Is(..) | Formula::IsPending(_) | Formula::Same(..) => return Err(TooLarge),
        };
        self.unfolded.insert(id, expr);
        Ok(expr)
    }

    fn unfold_exists(&mut self, variable: BinderId, body: FormulaId) -> Result<ExprId, TooLarge> {
        let of = self.type_of(variable);
        let mut cases = Vec::new();
        for status in Status::of_live(self.service, of).chain([Status::Empty]) {
            for Candidate { client, exists } in self.candidates(body, of, status) {
                if self.formulas.steps > limits::UNFOLDING_STEPS {
                    return Err(TooLarge);
                }
                let instance = self.formulas.substitute(body, variable, client);
                let holds = self.unfold(instance)?;
                cases.push(self.formulas.exprs.all([exists, holds]));
            }
        }
        Ok(self.formulas.exprs.any(cases))
    }

    /// The clients of this type and status that `body` already names, and a fresh one if there may
    /// be one to spare. The body cannot tell one fresh client from another.
    fn candidates(&mut self, body: FormulaId, of: TypeId, status: Status) -> Vec<Candidate> {
        let mut known = Vec::new();
        for &client in self.formulas.clients(body) {
            if let Client::Picked(client) = client
                && client.of == of
                && client.status == status
            {
                known.push(client);
            }
        }
        let fresh = (0..=u8::MAX)
            .map(|number| Picked { of, status, number })
            .find(|client| !known.contains(client));
        let spare = self.has_more(of, status, known.len() as i64);
        let exists = self.formulas.exprs.truth(true);
        let mut candidates = Vec::new();
        for client in known {
            candidates.push(Candidate { client, exists });
        }
        if let Some(client) = fresh
            && let Some(exists) = spare
        {
            candidates.push(Candidate { client, exists });
        }
        candidates
    }

    /// When more than `known` clients have `status`; `None` if never.
    fn has_more(&mut self, of: TypeId, status: Status, known: i64) -> Option<ExprId> {
        match status {
            Status::Pending(phase) => {
                Some(self.formulas.exprs.count_is(phase, Compare::Ge, known + 1))
            }
            Status::Absent => None,
            Status::Answered => self.have_left(of, Event::Answer, known + 1),
            Status::Dropped => self.have_left(of, Event::Drop, known + 1),
            Status::Empty => {
                // The paper's semantics has no phases.
                let phase = self.service.types[of].phases[0];
                let room = self.slots?[phase] as i64 - known;
                let answered = self.have_left(of, Event::Answer, 1)?;
                let exprs = &mut *self.formulas.exprs;
                let one_left = fewer_pending(exprs, phase, room);
                let two_left = fewer_pending(exprs, phase, room - 1);
                // The client just answered still takes up a slot.
                let unanswered = exprs.not(answered);
                let one_is_enough = exprs.all([one_left, unanswered]);
                Some(exprs.any([two_left, one_is_enough]))
            }
        }
    }

    /// That the last step took `least` clients away; `None` if no step can. One answer counts as
    /// possible in any service.
    fn have_left(&mut self, of: TypeId, by: Event, least: i64) -> Option<ExprId> {
        let most = self.most_leaving.entry((of, by));
        let most = *most.or_insert_with(|| self.service.most_leaving(of, by));
        let least = u8::try_from(least).ok()?;
        let is_possible = u64::from(least) <= most.max((by == Event::Answer).into());
        is_possible.then(|| {
            self.formulas
                .exprs
                .test(Op::Mark(Mark::Left { of, by, least }), &[])
        })
    }
}

impl Status {
    /// Those of the clients of a type that quantifiers range over.
    pub fn of_live(service: &Service, of: TypeId) -> impl Iterator<Item = Status> + use<> {
        let phases = service.types[of].phases.clone().into_iter();
        phases
            .map(Status::Pending)
            .chain([Status::Answered, Status::Dropped])
    }
}

/// `#of < bound`, as the negation of a client bit.
fn fewer_pending(exprs: &mut Exprs, of: PhaseId, bound: i64) -> ExprId {
    let reached = exprs.count_is(of, Compare::Ge, bound);
    exprs.not(reached)
}
