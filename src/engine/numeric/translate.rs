//! Builds the system of a subject.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use index_vec::IndexVec;

use super::cases::Cases;
use super::reader::{Reader, code};
use super::subject::marks_in;
use super::system::{Duty, Move, MoveId, Place, Role, System, Unknown};
use crate::certify::{Steps, Subject};
use crate::model::{
    Compare, Domain, ExprId, Mark, Op, Opening, Rule, SEVERAL, Transition, TransitionId, VarId,
};
use crate::solver::arithmetic::{Formula, Formulas, Sum, Symbol};
use crate::turn::{Stop, Turn, Work};

/// A number that starts anywhere is a mode only with so few values.
const MOST_FREE_VALUES: i64 = 8;

/// The system has the `other` conditions too, as far as they can be read. Those that are
/// facts about the last step become a part of its state.
pub fn system(subject: &Subject, others: &[ExprId], turn: &Turn) -> Work<System> {
    let mut builder = Builder {
        reader: Reader::new(subject),
        unknowns: IndexVec::new(),
    };
    builder.declare_all(others)?;
    let ranges = builder.ranges()?;
    let start = builder.start()?;
    let always = builder.reader.condition(subject.always)?;
    let mut moves = IndexVec::new();
    for transition in subject
        .service
        .transitions
        .indices()
        .map(Some)
        .chain([None])
    {
        turn.poll()?;
        let step = builder.step(transition, always)?;
        if step.guard != Formula::FALSE {
            moves.push(step);
        }
    }
    let mut conditions = Vec::new();
    for duty in subject.duties.iter().flatten() {
        conditions.push([
            builder.reader.condition(duty.due.condition)?,
            builder.reader.condition(duty.done.condition)?,
        ]);
    }
    let bad = builder.reader.condition(subject.bad)?;
    let others = others
        .iter()
        .map(|&own| builder.reader.condition(own).ok())
        .collect();
    let mut formulas = builder.reader.formulas;
    let mut system = System {
        bad: formulas.all([bad, always]),
        formulas,
        unknowns: builder.unknowns,
        ranges,
        start,
        others,
        moves,
        duties: Vec::new(),
    };
    for (duty, [due, done]) in subject.duties.iter().flatten().zip(conditions) {
        let due = by_move(&mut system, &duty.due, due)?;
        let done = by_move(&mut system, &duty.done, done)?;
        system.duties.push(Duty { due, done });
    }
    Ok(system)
}

/// For each move, when it is one of `steps`, whose condition this is.
fn by_move(
    system: &mut System,
    steps: &Steps,
    condition: Formula,
) -> Work<IndexVec<MoveId, Formula>> {
    let moves = system.moves.indices();
    let of_move = |id: MoveId| match system.moves[id].transition {
        Some(own) if steps.transitions.contains(&own) => Ok(Formula::TRUE),
        _ if steps.is_read_after => system.before(id, condition),
        _ => Ok(condition),
    };
    moves.map(of_move).collect()
}

/// The facts about the last step that `subject` reads, each with its role.
fn marks_read(subject: &Subject, others: &[ExprId]) -> BTreeMap<Mark, Role> {
    let mut before = vec![subject.first, subject.always, subject.bad];
    let mut after = Vec::new();
    before.extend(subject.service.expressions());
    before.extend(
        others
            .iter()
            .filter(|&&own| matches!(subject.model.exprs[own].op, Op::Mark(_))),
    );
    for steps in subject
        .duties
        .iter()
        .flatten()
        .flat_map(|duty| [&duty.due, &duty.done])
    {
        let roots = if steps.is_read_after {
            &mut after
        } else {
            &mut before
        };
        roots.push(steps.condition);
    }
    for var in &subject.model.vars {
        if let Rule::Stepped(value) = var.rule {
            before.push(value);
        }
    }
    let mut roles = BTreeMap::new();
    for (roots, role) in [(after, Role::Outcome), (before, Role::Mode)] {
        let marks = marks_in(&subject.model, &subject.unfolded, roots);
        roles.extend(marks.into_iter().map(|mark| (mark, role)));
    }
    roles
}

struct Builder<'a> {
    reader: Reader<'a>,
    unknowns: IndexVec<Symbol, Unknown>,
}

impl Builder<'_> {
    fn formulas(&mut self) -> &mut Formulas {
        &mut self.reader.formulas
    }

    /// An equality is solved for its last symbol, so the variables come after what they count.
    fn declare_all(&mut self, others: &[ExprId]) -> Work<()> {
        let subject = self.reader.subject;
        for (id, parameter) in subject.model.parameters.iter_enumerated() {
            if subject.model.generality.is_some() {
                self.declare(
                    Place::Parameter(id),
                    Role::Number,
                    Some(parameter.low),
                    parameter.high,
                );
            }
        }
        for of in subject.service.phases.indices() {
            self.declare(Place::Count(of), Role::Number, Some(0), None);
        }
        let last_state = subject.service.states.len() as i64 - 1;
        self.declare(Place::Control, Role::Mode, Some(0), Some(last_state));
        for var in subject.model.vars.indices() {
            self.declare_var(var)?;
        }
        for (mark, role) in marks_read(subject, others) {
            self.declare(Place::Mark(mark), role, Some(0), Some(1));
        }
        Ok(())
    }

    fn declare(&mut self, place: Place, role: Role, low: Option<i64>, high: Option<i64>) {
        let symbol = self.formulas().symbol(low, high);
        let above = low.map(|low| Sum::from(symbol).minus(&Sum::whole(low)));
        let below = high.map(|high| Sum::whole(high).minus(&symbol.into()));
        self.reader.symbols.insert(place, symbol);
        self.unknowns.push(Unknown {
            place,
            role,
            margins: above.into_iter().chain(below).collect(),
        });
    }

    fn declare_var(&mut self, id: VarId) -> Work<()> {
        let Subject { model, service, .. } = self.reader.subject;
        let var = &model.vars[id];
        let place = Place::Var(id);
        let open = model
            .generality
            .as_ref()
            .and_then(|own| own.ranges.get(&id));
        match (&var.domain, open) {
            (_, Some(ends)) => {
                let [low, high] = ends.map(|end| model.exprs[end].constant().map(code));
                self.declare(place, Role::Number, low, high);
            }
            (Domain::Bool, _) if var.is_input() => {
                self.declare(place, Role::Input, Some(0), Some(1))
            }
            (Domain::Bool, _) => self.declare(place, Role::Mode, Some(0), Some(1)),
            (Domain::Enum(values), _) => {
                let codes = values.iter().map(|&value| code(value));
                self.declare(place, Role::Mode, codes.clone().min(), codes.max());
            }
            (&Domain::Range(low, high), _) => {
                let updates = service.transitions.iter().flat_map(|own| &own.updates);
                let mut values = updates.filter(|update| update.var == id);
                let is_opened = service.openings[0].vars.iter().any(|&(own, _)| own == id);
                let is_mode = values.all(|update| model.exprs[update.value].constant().is_some())
                    && (var.start.is_some() || is_opened || high - low < MOST_FREE_VALUES);
                let role = if is_mode { Role::Mode } else { Role::Number };
                self.declare(place, role, Some(low), Some(high));
            }
            (Domain::Integer, _) => self.declare(place, Role::Number, None, None),
            (Domain::Word { .. }, _) => return Err(Stop::TooLarge),
        }
        Ok(())
    }

    fn ranges(&mut self) -> Work<Formula> {
        let model = &self.reader.subject.model;
        let mut conditions = Vec::new();
        for (id, var) in model.vars.iter_enumerated() {
            if let Domain::Enum(values) = &var.domain {
                let codes = values.iter().map(|&value| code(value));
                conditions.push(self.reader.is_among(Place::Var(id), codes)?);
            }
        }
        for generality in model.generality.iter() {
            for &requirement in &generality.requirements {
                conditions.push(self.reader.condition(requirement)?);
            }
            for (&var, &[low, high]) in &generality.ranges {
                let symbol = self.reader.symbol(Place::Var(var))?;
                let value = Cases::from(Sum::from(symbol));
                let above = self.reader.subtract(&value, low)?;
                let below = self.reader.number(high)?.minus(self.formulas(), &value)?;
                self.unknowns[symbol].margins.clear();
                for margin in [above, below] {
                    conditions.push(margin.compared(self.formulas(), Compare::Ge));
                    self.unknowns[symbol]
                        .margins
                        .extend(margin.as_sum().cloned());
                }
            }
        }
        Ok(self.formulas().all(conditions))
    }

    fn start(&mut self) -> Work<Formula> {
        let Subject {
            model,
            service,
            first,
            ..
        } = self.reader.subject;
        let states = service.initial.iter().map(|state| state.raw().into());
        let mut conditions = vec![
            self.reader.condition(*first)?,
            self.reader.is_among(Place::Control, states)?,
        ];
        for place in self.unknowns.iter().map(|own| own.place) {
            let first_value = match place {
                Place::Mark(_) => Some(0),
                Place::Var(var) => model.vars[var].start.map(code),
                _ => None,
            };
            if let Some(value) = first_value {
                conditions.push(self.reader.is_among(place, [value])?);
            }
        }
        for (&var, &start) in model.generality.iter().flat_map(|own| &own.starts) {
            let value = self.reader.value(Place::Var(var))?;
            let difference = self.reader.subtract(&value, start)?;
            conditions.push(difference.compared(self.formulas(), Compare::Eq));
        }
        let openings = service.openings.iter().map(|own| self.opening(own));
        let openings: Vec<Formula> = openings.collect::<Work<_>>()?;
        conditions.push(self.formulas().any(openings));
        Ok(self.formulas().all(conditions))
    }

    fn opening(&mut self, opening: &Opening) -> Work<Formula> {
        let mut conditions = Vec::new();
        for &(var, value) in &opening.vars {
            conditions.push(self.reader.is_among(Place::Var(var), [code(value)])?);
        }
        for of in self.reader.subject.service.phases.indices() {
            let count = Sum::from(self.reader.symbol(Place::Count(of))?);
            let beyond = count.shifted(-(opening.count(of) as i64));
            let difference = match opening.open_count(of) {
                Some(open) => self
                    .reader
                    .subtract(&beyond.shifted(SEVERAL as i64).into(), open)?,
                None => beyond.into(),
            };
            conditions.push(difference.compared(self.formulas(), Compare::Eq));
        }
        Ok(self.formulas().all(conditions))
    }

    fn step(&mut self, id: Option<TransitionId>, always: Formula) -> Work<Move> {
        let service = &self.reader.subject.service;
        let stutter = Transition::default();
        let transition = id.map_or(&stutter, |id| &service.transitions[id]);
        let is_possible = match (id, service.stalled) {
            (Some(_), _) => self.reader.can_fire(transition)?,
            (None, Some(stalled)) => self.reader.condition(stalled)?,
            (None, None) => self.reader.nothing_can_fire()?,
        };
        let sizes = self.reader.sizes(transition)?;
        let mut updates = BTreeMap::new();
        for symbol in self.unknowns.indices() {
            if let Some(value) = self.update(self.unknowns[symbol].place, transition, &sizes)?
                && value.as_sum() != Some(&symbol.into())
            {
                updates.insert(symbol, value);
            }
        }
        Ok(Move {
            transition: id,
            guard: self.formulas().all([is_possible, always]),
            updates,
            preconditions: HashMap::new(),
        })
    }

    /// What `transition` makes of a place, if its events are for so many clients. `None` keeps it.
    fn update(
        &mut self,
        place: Place,
        transition: &Transition,
        sizes: &[Cases],
    ) -> Work<Option<Cases>> {
        let Subject { model, service, .. } = self.reader.subject;
        let events = transition.events.iter().zip(sizes);
        Ok(Some(match place {
            Place::Parameter(_) => return Ok(None),
            Place::Control => return Ok(transition.to.map(|to| Cases::whole(to.raw().into()))),
            Place::Var(var) => {
                let update = transition.updates.iter().find(|update| update.var == var);
                match (model.vars[var].rule, update) {
                    (Rule::Stepped(value), _) => self.reader.number(value)?,
                    (_, Some(update)) => self.reader.number(update.value)?,
                    (_, None) => return Ok(None),
                }
            }
            Place::Count(of) => {
                let mut count = self.reader.value(place)?;
                for (event, size) in events {
                    if event.source() == Some(of) {
                        count = count.minus(self.formulas(), size)?;
                    }
                    if event.target() == Some(of) {
                        count = count.plus(self.formulas(), size)?;
                    }
                }
                count
            }
            Place::Mark(Mark::Took(name)) => Cases::whole((transition.name == Some(name)).into()),
            Place::Mark(Mark::Left { of, by, least }) => {
                let mut surplus = Cases::whole(-i64::from(least));
                for (event, size) in events {
                    if event.event == by && service.types[of].phases.contains(&event.of) {
                        surplus = surplus.plus(self.formulas(), size)?;
                    }
                }
                let is_set = surplus.compared(self.formulas(), Compare::Ge);
                Cases::truth(self.formulas(), is_set)?
            }
        }))
    }
}
