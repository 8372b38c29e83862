//! The left sides of `ASSIGN`: which variable each assigns, and that none is assigned twice.

use std::rc::Rc;

use super::lowering::{Assignment, Instance, Lowering, MAIN, Place, Target};
use super::term::Term;
use crate::lower::shared::Lowered;
use crate::model::{Moment, Op, Rule};
use crate::source::{InputError, Span};
use crate::syntax::smv::Item;

impl<'a> Lowering<'a> {
    /// If `item` is an assignment, files it under each variable that it assigns.
    pub fn note_assignment(&mut self, instance: &Instance<'a>, item: &'a Item) -> Lowered<()> {
        let Item::Assign(moment, left, value) = item else {
            return Ok(());
        };
        let process = match moment {
            Moment::Step => instance.process,
            Moment::Start | Moment::Always => MAIN,
        };
        let assignment = Assignment {
            value,
            places: Vec::new(),
            scope: Rc::clone(&instance.path),
            process,
            target: left.span,
        };
        let left = self.term(left)?;
        self.note_target(&left, *moment, assignment)
    }

    fn note_target(
        &mut self,
        left: &Term,
        moment: Moment,
        assignment: Assignment<'a>,
    ) -> Lowered<()> {
        let span = assignment.target;
        if let Some(array) = self.as_array(left, span)? {
            let length = array.elements.len();
            for (offset, element) in array.elements.iter().enumerate() {
                let mut part = assignment.clone();
                part.places.push(Place { offset, length });
                self.deeper(span, |lowering| lowering.note_target(element, moment, part))?;
            }
            return Ok(());
        }
        let Op::Var(var) = self.builder.node(self.as_scalar(left, span)?).op else {
            return Err(InputError::new(span, "only a variable can be assigned")
                .help("name a `VAR`, with constant indices within its bounds"));
        };
        let target = Target { var, moment };
        self.check_assignable(target, span)?;
        self.refuse_clash(target, &assignment)?;
        self.assignments.entry(target).or_default().push(assignment);
        Ok(())
    }

    fn check_assignable(&self, target: Target, span: Span) -> Lowered<()> {
        let model = &self.builder.model;
        let var = &model.vars[target.var];
        let kind = if var.is_input() {
            "an input"
        } else if var.rule == Rule::Kept && target.moment != Moment::Start {
            "frozen"
        } else {
            return Ok(());
        };
        let left = target.spelt(model);
        let message = format!(
            "`{left}` cannot be assigned, because `{}` is {kind}",
            var.name
        );
        Err(InputError::new(span, message).help("declare it under `VAR`"))
    }

    /// Fails if an earlier assignment already says what `assignment` says of `target`.
    fn refuse_clash(&self, target: Target, assignment: &Assignment<'a>) -> Lowered<()> {
        for moment in [Moment::Start, Moment::Always, Moment::Step] {
            let other = Target { moment, ..target };
            let Some(earlier) = self.assignments.get(&other) else {
                continue;
            };
            let clashes = if other == target {
                earlier
                    .iter()
                    .any(|known| known.process == assignment.process)
            } else {
                moment == Moment::Always || target.moment == Moment::Always
            };
            if clashes {
                let message = format!(
                    "`{}` is assigned here, and `{}` is assigned earlier",
                    target.spelt(&self.builder.model),
                    other.spelt(&self.builder.model)
                );
                let help = "a variable has one `v :=`, or at most one `init` and one `next`: \
                            join them with `case`";
                return Err(InputError::new(assignment.target, message).help(help));
            }
        }
        Ok(())
    }
}
