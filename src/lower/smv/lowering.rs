//! What is known while an SMV model is lowered, and the limits on that work.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};

use super::forecast::{Forecast, Size, item_span, too_many_steps};
use super::term::{Path, Term};
use crate::limits;
use crate::lower::shared::{Builder, Clients, Errors, Lowered, Members};
use crate::model::{ExprId, Model, Moment, Notation, Stepping, VarId};
use crate::source::{InputError, Sources, Span};
use crate::syntax::ast::Expr;
use crate::syntax::smv::{Item, Module};
use crate::turn::Turn;

index_vec::define_index_type! {
    /// An index into `Lowering::processes`.
    pub struct ProcessId = u32;
}

/// The process of all that is in no `process` instance.
pub const MAIN: ProcessId = ProcessId::from_raw_unchecked(0);

pub struct Lowering<'a> {
    pub builder: Builder,
    pub clients: Clients<'a>,
    pub modules: HashMap<&'a str, &'a Module>,
    pub instances: Vec<Instance<'a>>,
    pub processes: IndexVec<ProcessId, Path>,
    /// Every declared name, in full.
    pub names: HashMap<Path, Entry<'a>>,
    /// Those of them that only stand before a dot or an index in another.
    pub implied_owners: HashSet<Path>,
    /// What `_process_selector_` is while each process runs.
    pub selector_values: HashMap<Path, ExprId>,
    /// The least and greatest index of each array.
    pub arrays: HashMap<Path, (i64, i64)>,
    /// The instance whose text is being lowered.
    pub scope: Path,
    /// No list is empty. Only `next(v)` can have several, each in another process.
    pub assignments: HashMap<Target, Vec<Assignment<'a>>>,
    /// The value of each `v := …`.
    pub derived: HashMap<VarId, Derived>,
    /// `next(e)` for each `e`.
    pub shifted: HashMap<ExprId, ExprId>,
    pub forecast: Forecast,
    pub errors: Errors,
    /// Steps spent inside sets and arrays, which definitions can make exponentially large.
    steps: usize,
    turn: &'a Turn,
}

/// What a name stands for.
#[derive(Clone)]
pub enum Entry<'a> {
    Known(Term),
    /// A definition or an argument that has not been lowered yet, and the instance that it is
    /// written in.
    Written(&'a Expr, Path),
    /// One that is being lowered, so that meeting it again is a circle.
    Open,
}

pub enum Derived {
    Known(Term),
    /// It is being lowered, so that meeting it again is a circle.
    Open,
}

#[derive(Clone)]
pub struct Instance<'a> {
    pub path: Path,
    /// With those of the modules named by `ISA`.
    pub items: Rc<[&'a Item]>,
    /// The process that it is part of.
    pub process: ProcessId,
}

/// `init(v)`, `v` or `next(v)`, on the left of an assignment.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Target {
    pub var: VarId,
    pub moment: Moment,
}

/// The right side of an assignment to one variable.
#[derive(Clone)]
pub struct Assignment<'a> {
    pub value: &'a Expr,
    /// When a whole array is assigned, the variable's place at each level, outermost first.
    pub places: Vec<Place>,
    /// The instance that it is written in.
    pub scope: Path,
    pub process: ProcessId,
    /// Where the left side is written.
    pub target: Span,
}

/// The place of an element in an array.
#[derive(Clone, Copy)]
pub struct Place {
    /// From 0, whatever the array's first index is.
    pub offset: usize,
    /// The number of elements.
    pub length: usize,
}

impl<'a> Lowering<'a> {
    pub fn new(sources: &'a Arc<Sources>, turn: &'a Turn) -> Lowering<'a> {
        Lowering {
            builder: Builder::new(sources, Notation::Smv, Stepping::Rules),
            clients: Clients::new(sources, Members::Clients),
            modules: HashMap::new(),
            instances: Vec::new(),
            processes: index_vec![Path::from("")],
            names: HashMap::new(),
            implied_owners: HashSet::new(),
            selector_values: HashMap::new(),
            arrays: HashMap::new(),
            scope: Path::from(""),
            assignments: HashMap::new(),
            derived: HashMap::new(),
            shifted: HashMap::new(),
            forecast: Forecast::default(),
            errors: Errors::default(),
            steps: 0,
            turn,
        }
    }

    /// Runs `lower` on every item of every instance, in that instance's scope.
    pub fn each_item(
        &mut self,
        mut lower: impl FnMut(&mut Self, &Instance<'a>, &'a Item) -> Lowered<()>,
    ) -> Result<(), Vec<InputError>> {
        let instances = self.instances.clone();
        let items = instances.iter().flat_map(|instance| instance.items.iter());
        self.forecast = Forecast::of(items.filter_map(|item| item_span(item)));
        for instance in instances {
            for item in instance.items.iter() {
                self.scope = Rc::clone(&instance.path);
                let before = self.size();
                if let Err(error) = lower(self, &instance, item) {
                    self.note(error)?;
                }
                if let Some(span) = item_span(item) {
                    self.look_ahead(span, before)?;
                }
            }
        }
        self.errors.stop_at_any()
    }

    /// Keeps an error for later, unless there are too many.
    pub fn note(&mut self, error: InputError) -> Result<(), Vec<InputError>> {
        self.errors.push(error);
        if self.errors.is_full() {
            return self.errors.stop_at_any();
        }
        Ok(())
    }

    pub fn size(&self) -> Size {
        Size {
            expressions: self.builder.model.exprs.len(),
            steps: self.steps,
        }
    }

    /// Notes that the text at `span` has been lowered once more, from the size `before`.
    /// It fails if the model is past a limit, or is bound to be.
    pub fn look_ahead(&mut self, span: Span, before: Size) -> Result<(), Vec<InputError>> {
        if let Err(error) = self.forecast.record(span, before, self.size()) {
            self.errors.push(error);
            return self.errors.stop_at_any();
        }
        Ok(())
    }

    /// Runs `inner` one level of recursion deeper, unless a limit is passed.
    pub fn deeper<T>(
        &mut self,
        span: Span,
        inner: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        self.step(span)?;
        self.builder.enter(span)?;
        let result = inner(self);
        self.builder.leave();
        result
    }

    /// Counts one step of work. It fails after too many, or if reading has been stopped.
    pub fn step(&mut self, span: Span) -> Lowered<()> {
        self.steps += 1;
        if self.steps > limits::LOWERING_STEPS {
            return Err(too_many_steps(span));
        }
        Ok(self.turn.poll()?)
    }
}

impl Target {
    /// As the user writes it.
    pub fn spelt(self, model: &Model) -> String {
        let name = &model.vars[self.var].name;
        match self.moment {
            Moment::Start => format!("init({name})"),
            Moment::Always => name.clone(),
            Moment::Step => format!("next({name})"),
        }
    }
}
