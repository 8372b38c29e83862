//! Turns a service into the programs that the interpreter runs.

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::layout::{Layout, VARS, packed, place_of_var};
use super::program::{Instruction, Program};
use crate::model::{
    Effect, ExprId, Mark, Model, Need, Op, Rule, StateId, Transition, TransitionId, VarId,
};
use crate::reduce::UnfoldedQuery;

/// Instructions in all programs together.
const MOST_INSTRUCTIONS: usize = 1_000_000;

/// A compiled service.
pub struct Code {
    pub layout: Layout,
    pub transitions: IndexVec<TransitionId, Action>,
    /// For each control state, the transitions that leave it.
    pub leaving: IndexVec<StateId, Vec<TransitionId>>,
    /// The variables that change at every step, stutters too.
    pub stepped: Vec<Assignment>,
    pub atoms: Vec<Program>,
    /// They are evaluated only on demand.
    pub conditions: Vec<Program>,
    /// Where it may stutter though it is not stuck.
    pub stalled: Option<Program>,
}

/// A compiled transition.
pub struct Action {
    /// It includes that the updates fit their variables.
    pub guard: Option<Program>,
    /// `None` keeps the control state.
    pub to: Option<i64>,
    pub needs: Vec<Need>,
    pub effects: Vec<Effect>,
    /// To the variables, and to the facts about the last step that it may set.
    pub updates: Vec<Assignment>,
}

pub struct Assignment {
    /// Where the variable is.
    pub place: usize,
    pub value: Program,
}

/// `None` if the code would be too large.
pub fn compile(
    model: &Model,
    query: &UnfoldedQuery,
    atoms: &[ExprId],
    conditions: &[ExprId],
) -> Option<Code> {
    let service = &query.service;
    let mut compiler = Compiler::new(model, query);
    let mut transitions: IndexVec<TransitionId, Action> = IndexVec::new();
    let mut leaving = index_vec![Vec::new(); service.states.len()];
    for (index, transition) in service.transitions.iter_enumerated() {
        transitions.push(compiler.action(transition)?);
        let sources = match &transition.from {
            Some(states) => states.clone(),
            None => service.states.indices().collect(),
        };
        compiler.spend(sources.len())?;
        for state in sources {
            leaving[state].push(index);
        }
    }
    for marker in &query.markers {
        for &(transition, condition) in &marker.set_by {
            transitions[transition].updates.push(Assignment {
                place: compiler.marks[&marker.mark],
                value: compiler.program(&[condition])?,
            });
        }
    }
    let stalled = match service.stalled {
        Some(stalled) => Some(compiler.program(&[stalled])?),
        None => None,
    };
    let mut stepped = Vec::new();
    for (id, var) in model.vars.iter_enumerated() {
        if let Rule::Stepped(value) = var.rule {
            stepped.push(compiler.assignment(id, value)?);
        }
    }
    let mut each = |ids: &[ExprId]| {
        ids.iter()
            .map(|&id| compiler.program(&[id]))
            .collect::<Option<_>>()
    };
    let atoms = each(atoms)?;
    let conditions = each(conditions)?;
    Some(Code {
        layout: compiler.layout,
        transitions,
        leaving,
        stepped,
        atoms,
        conditions,
        stalled,
    })
}

struct Compiler<'a> {
    model: &'a Model,
    query: &'a UnfoldedQuery,
    layout: Layout,
    /// Where each fact about the last step is, if some step sets it.
    marks: HashMap<Mark, usize>,
    /// The instructions so far, and the entries of `Code::leaving`.
    size: usize,
}

impl<'a> Compiler<'a> {
    fn new(model: &'a Model, query: &'a UnfoldedQuery) -> Compiler<'a> {
        let first_bit = VARS + model.vars.len();
        let marks = query.markers.iter().map(|marker| marker.mark);
        let marks: HashMap<Mark, usize> = marks.zip(first_bit..).collect();
        let first_count = first_bit + marks.len();
        Compiler {
            model,
            query,
            layout: Layout {
                marks: first_bit,
                counts: first_count,
                length: first_count + query.service.phases.len(),
            },
            marks,
            size: 0,
        }
    }

    /// `None` once the code is too large.
    fn spend(&mut self, size: usize) -> Option<()> {
        self.size += size;
        (self.size <= MOST_INSTRUCTIONS).then_some(())
    }

    fn action(&mut self, transition: &Transition) -> Option<Action> {
        let fits = transition.updates.iter().filter_map(|update| update.fits);
        let conditions = transition.guard.into_iter().chain(fits).collect_vec();
        let guard = if conditions.is_empty() {
            None
        } else {
            Some(self.program(&conditions)?)
        };
        let mut updates = Vec::new();
        for update in &transition.updates {
            updates.push(self.assignment(update.var, update.value)?);
        }
        Some(Action {
            guard,
            to: transition.to.map(|state| state.index() as i64),
            needs: transition.needs().collect(),
            effects: transition.effects(),
            updates,
        })
    }

    fn assignment(&mut self, var: VarId, value: ExprId) -> Option<Assignment> {
        Some(Assignment {
            place: place_of_var(var),
            value: self.program(&[value])?,
        })
    }

    /// The conjunction of `roots`, or the one root's value.
    fn program(&mut self, roots: &[ExprId]) -> Option<Program> {
        let unfolded = |id| self.query.unfolded.get(&id).copied();
        let mut order = self.model.in_order(roots.iter().copied(), unfolded).ok()?;
        order.retain(|&id| self.model.exprs[id].is_closed());
        self.spend(order.len())?;
        let registers: HashMap<ExprId, usize> = order.iter().copied().zip(0..).collect();
        let instructions = order.iter().map(|&id| self.instruction(id, &registers));
        let mut instructions = instructions.collect_vec();
        if roots.len() > 1 {
            let operands = roots.iter().map(|root| registers[root]).collect();
            instructions.push(Instruction::Apply(Op::And, operands));
        }
        Some(Program { instructions })
    }

    /// `registers` says which instruction gives each expression's value.
    fn instruction(&self, id: ExprId, registers: &HashMap<ExprId, usize>) -> Instruction {
        let node = &self.model.exprs[id];
        match node.op {
            Op::Const(value) => Instruction::Constant(packed(value)),
            Op::Var(var) => Instruction::Load(place_of_var(var)),
            Op::Count(of) => Instruction::Load(self.layout.place_of_count(of)),
            Op::Mark(mark) => match self.marks.get(&mark) {
                Some(&place) => Instruction::Load(place),
                None => Instruction::Constant(0),
            },
            Op::At(state) => Instruction::At(state.index() as i64),
            Op::Stuck => Instruction::Stuck,
            Op::Quantified(..) => {
                let unfolded = self.query.unfolded[&id];
                Instruction::Apply(Op::And, vec![registers[&unfolded]])
            }
            op => Instruction::Apply(op, node.args.iter().map(|arg| registers[arg]).collect()),
        }
    }
}
