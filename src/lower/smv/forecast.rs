//! Tells early that a model will pass a limit of size.
//!
//! A module's text is lowered once for each instance. So a short file can be huge, and reaching
//! the limit would take gigabytes. Each instance that is still to come is taken to cost as much as
//! the cheapest one so far.

use hashbrown::HashMap;

use crate::limits;
use crate::lower::shared::{Lowered, too_many_expressions};
use crate::source::{InputError, Span};
use crate::syntax::smv::Item;

/// The first instances pay for what all share, and may have unusual arguments.
const LEAST_SAMPLES: usize = 8;

#[derive(Clone, Copy, Default)]
pub struct Size {
    pub expressions: usize,
    pub steps: usize,
}

#[derive(Default)]
pub struct Forecast {
    /// By where they are written.
    pieces: HashMap<Span, Piece>,
    /// The sum of what all pieces are still to cost.
    to_come: Size,
}

/// A piece of text that some instances have.
#[derive(Default)]
struct Piece {
    /// How often it is to be lowered.
    instances: usize,
    /// How often it has been.
    lowered: usize,
    /// The least that this has cost, in each measure.
    cheapest: Option<Size>,
}

/// Where the expression of `item` is written, if it has one.
pub fn item_span(item: &Item) -> Option<Span> {
    match item {
        Item::Define(_, body)
        | Item::Constraint(_, body)
        | Item::Justice(body)
        | Item::Compassion(body, _) => Some(body.span),
        Item::Assign(_, target, _) => Some(target.span),
        Item::Property(property) => Some(property.span),
        _ => None,
    }
}

pub fn too_many_steps(span: Span) -> InputError {
    let message = "the model is too large once its modules, sets and arrays are spelt out";
    InputError::new(span, message).help("check a smaller instance of it")
}

impl Piece {
    fn record(&mut self, cost: Size) {
        let cheapest = self.cheapest.get_or_insert(cost);
        cheapest.expressions = cheapest.expressions.min(cost.expressions);
        cheapest.steps = cheapest.steps.min(cost.steps);
        self.lowered += 1;
    }

    /// What its remaining instances are taken to cost.
    fn to_come(&self) -> Size {
        let left = self.instances.saturating_sub(self.lowered);
        match self.cheapest {
            Some(each) if self.lowered >= LEAST_SAMPLES => Size {
                expressions: each.expressions * left,
                steps: each.steps * left,
            },
            _ => Size::default(),
        }
    }
}

impl Forecast {
    /// `spans` has each piece of text once for each time that it will be lowered.
    pub fn of(spans: impl Iterator<Item = Span>) -> Forecast {
        let mut forecast = Forecast::default();
        for span in spans {
            forecast.pieces.entry(span).or_default().instances += 1;
        }
        forecast
    }

    /// Notes that lowering the piece at `span` took the model from one size to the other.
    pub fn record(&mut self, span: Span, before: Size, after: Size) -> Lowered<()> {
        let piece = self.pieces.entry(span).or_default();
        let expected = piece.to_come();
        let cost = Size {
            expressions: after.expressions - before.expressions,
            steps: after.steps - before.steps,
        };
        piece.record(cost);
        let left = piece.to_come();
        self.to_come.expressions =
            self.to_come.expressions - expected.expressions + left.expressions;
        self.to_come.steps = self.to_come.steps - expected.steps + left.steps;
        if after.expressions + self.to_come.expressions > limits::EXPRESSIONS {
            return Err(too_many_expressions(span));
        }
        if after.steps + self.to_come.steps > limits::LOWERING_STEPS {
            return Err(too_many_steps(span));
        }
        Ok(())
    }
}
