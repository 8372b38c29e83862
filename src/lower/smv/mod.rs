//! Lowers a NuSMV model: its modules become one flat set of variables and rules.

mod assign;
mod forecast;
mod functions;
mod instances;
mod paper;
mod property;
mod sets;
mod terms;

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;

use self::forecast::{Forecast, Size, item_span};
use super::Lowered;
use super::builder::{Builder, Operand};
use super::clients::Clients;
use crate::limits;
use crate::model::{ExprId, Model, Moment, Notation, Op, Rule, Stepping, Traits, VarId};
use crate::source::{InputError, Sources, Span};
use crate::syntax::ast::Expr;
use crate::syntax::smv::{Item, Module};
use crate::turn::Turn;

/// The full name of a module instance, an array or a variable. That of `main` is empty.
type Path = Rc<str>;

/// What an SMV expression stands for.
#[derive(Clone)]
enum Term {
    Scalar(ExprId),
    Set(Rc<sets::Set>),
    /// The first index and the elements.
    Array(i64, Rc<[Term]>),
    /// A module instance or a declared array, whose parts are found by name.
    Named(Path),
}

#[derive(Clone)]
enum Entry<'a> {
    Known(Term),
    /// A definition or an argument that has not been lowered yet, and the instance that it is written in.
    Written(&'a Expr, Path),
    /// One that is being lowered, so that meeting it again is a circle.
    Open,
}

#[derive(Clone)]
struct Instance<'a> {
    path: Path,
    /// With those of the modules named by `ISA`.
    items: Rc<[&'a Item]>,
    /// The process that it is part of: an index into `Lowering::processes`.
    process: usize,
}

struct Lowering<'a> {
    builder: Builder,
    turn: &'a Turn,
    forecast: Forecast,
    clients: Clients<'a>,
    modules: HashMap<&'a str, &'a Module>,
    instances: Vec<Instance<'a>>,
    /// `main` comes first.
    processes: Vec<Path>,
    /// Every declared name, in full.
    names: HashMap<Path, Entry<'a>>,
    /// The least and greatest index of each array.
    arrays: HashMap<Path, (i64, i64)>,
    /// The instance whose text is being lowered.
    scope: Path,
    assignments: HashMap<(VarId, Moment), Vec<assign::Assignment<'a>>>,
    /// The value of each `v := …`; `None` while it is being lowered.
    derived: HashMap<VarId, Option<Term>>,
    /// `next(e)` for each `e`.
    shifted: HashMap<ExprId, ExprId>,
    /// Steps spent inside sets and arrays, which definitions can make exponentially large.
    steps: usize,
    errors: Vec<InputError>,
}

pub fn lower(
    sources: &Arc<Sources>,
    modules: &[Module],
    turn: &Turn,
) -> Result<Model, Vec<InputError>> {
    let mut lowering = Lowering {
        builder: Builder::new(sources, Notation::Smv, Stepping::Rules),
        turn,
        forecast: Forecast::default(),
        clients: Clients::new(sources),
        modules: HashMap::new(),
        instances: Vec::new(),
        processes: vec![Path::from("")],
        names: HashMap::new(),
        arrays: HashMap::new(),
        scope: Path::from(""),
        assignments: HashMap::new(),
        derived: HashMap::new(),
        shifted: HashMap::new(),
        steps: 0,
        errors: Vec::new(),
    };
    lowering
        .instantiate_main(modules)
        .map_err(|error| vec![error])?;
    lowering.each_item(|lowering, _, item| lowering.declare_foreign_definition(item))?;
    lowering.each_item(Lowering::note_assignment)?;
    lowering.each_item(|lowering, _, item| lowering.item(item))?;
    lowering.assign_all()?;
    lowering.properties()?;
    let Builder {
        mut model,
        old_booleans,
        ..
    } = lowering.builder;
    model.warnings.extend(old_booleans.map(|span| {
        InputError::new(span, "this file uses 0 and 1 as truth values, as NuSMV did before version 2.5")
            .help("it is read that way; today's NuSMV needs `FALSE` and `TRUE`, and `toint` to count them")
    }));
    Ok(model)
}

impl<'a> Lowering<'a> {
    /// Runs `lower` on every item of every instance, in that instance's scope.
    fn each_item(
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
                let result = lower(self, &instance, item);
                self.note(result)?;
                if let Some(span) = item_span(item) {
                    self.look_ahead(span, before)?;
                }
            }
        }
        self.stop_at_errors()
    }

    fn size(&self) -> Size {
        Size {
            expressions: self.builder.model.exprs.len(),
            steps: self.steps,
        }
    }

    /// Notes that the text at `span` has been lowered once more, from the size `before`.
    /// It fails if the model is past a limit, or is bound to be.
    fn look_ahead(&mut self, span: Span, before: Size) -> Result<(), Vec<InputError>> {
        let result = self.forecast.record(span, before, self.size());
        if result.is_err() {
            self.errors.extend(result.err());
            return self.stop_at_errors();
        }
        Ok(())
    }

    /// Keeps an error for later, unless there are too many.
    fn note(&mut self, result: Lowered<()>) -> Result<(), Vec<InputError>> {
        self.errors.extend(result.err());
        if self.errors.len() >= limits::ERRORS {
            self.stop_at_errors()
        } else {
            Ok(())
        }
    }

    fn stop_at_errors(&mut self) -> Result<(), Vec<InputError>> {
        if self.errors.is_empty() {
            Ok(())
        } else {
            Err(std::mem::take(&mut self.errors))
        }
    }

    /// Lowers a definition, a constraint or a fairness condition.
    fn item(&mut self, item: &Item) -> Lowered<()> {
        match item {
            // In the order of the file, so that a long chain of definitions needs no deep recursion.
            Item::Define(name, _) => drop(self.term(name)?),
            Item::Constraint(moment, condition) => {
                let condition = self.condition(condition)?;
                self.allowed_at(*moment, condition)?;
                self.builder.model.constraints.push((*moment, condition.id));
                if *moment == Moment::Start {
                    self.fix_starts(condition.id);
                } else {
                    self.builder
                        .model
                        .first_blocker
                        .get_or_insert(condition.span);
                }
            }
            Item::Justice(condition) => {
                let condition = self.fairness(condition)?;
                self.builder.model.justice.push(condition);
            }
            Item::Compassion(trigger, response) => {
                let pair = (self.fairness(trigger)?, self.fairness(response)?);
                self.builder.model.compassion.push(pair);
            }
            _ => {}
        }
        Ok(())
    }

    fn condition(&mut self, expr: &Expr) -> Lowered<Operand> {
        let operand = self.scalar(expr)?;
        Ok(Operand {
            id: self.builder.truth_value(operand)?,
            ..operand
        })
    }

    fn fairness(&mut self, expr: &Expr) -> Lowered<ExprId> {
        let condition = self.condition(expr)?;
        self.allowed_at(Moment::Step, condition)
            .map(|()| condition.id)
    }

    /// Fails if the operand reads what does not exist at `moment`.
    fn allowed_at(&self, moment: Moment, operand: Operand) -> Lowered<()> {
        let node = self.builder.node(operand);
        let (what, places) = if node.has(Traits::TEMPORAL) {
            ("a temporal operator", "an `LTLSPEC`")
        } else if moment != Moment::Step && node.has(Traits::NEXT) {
            ("`next`", "`TRANS`, `next(v) :=`, `LTLSPEC` and `INVARSPEC`")
        } else if moment != Moment::Step && node.has(Traits::INPUT) {
            (
                "an input variable",
                "`TRANS`, `next(v) :=`, fairness, `LTLSPEC` and `INVARSPEC`",
            )
        } else {
            return Ok(());
        };
        Err(InputError::new(
            operand.span,
            format!("this uses {what}, which has no meaning here"),
        )
        .help(format!("it may stand in {places}")))
    }

    /// Notes the first values that an `INIT` spells out, so that circuits can fold them in.
    fn fix_starts(&mut self, condition: ExprId) {
        let Model { exprs, vars, .. } = &mut self.builder.model;
        let conjunctions = exprs.cone_where([condition], |id| {
            matches!(exprs[id].op, Op::And | Op::Define(_))
        });
        for id in conjunctions
            .iter()
            .flat_map(|&id| exprs[id].args.iter().copied())
            .chain([condition])
        {
            let operands: Vec<Op> = exprs[id]
                .args
                .iter()
                .take(2)
                .map(|&arg| exprs[arg].op)
                .collect();
            let (var, value) = match (exprs[id].op, &operands[..]) {
                (Op::Var(var), _) => (var, 1),
                (Op::Not, &[Op::Var(var)]) => (var, 0),
                (
                    Op::Iff | Op::Compare(crate::model::Compare::Eq),
                    &[Op::Var(var), Op::Const(value)],
                ) => (var, value),
                _ => continue,
            };
            let var = &mut vars[var];
            if var.domain.contains(value) && !matches!(var.rule, Rule::Derived(_)) {
                var.start.get_or_insert(value);
            }
        }
    }
}
