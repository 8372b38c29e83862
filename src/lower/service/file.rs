//! A service file: the order in which its statements are lowered, and what only it allows.

use std::sync::Arc;

use super::fragment;
use super::lowering::{Input, Lowering};
use super::variant::Variant;
use crate::lower::shared::{Builder, Lowered, Members};
use crate::model::{ExprId, Family, Model, Notation, Op};
use crate::source::{InputError, Span};

#[derive(Default)]
struct ServiceFile {
    /// How many clients the assumptions so far follow.
    assumed_clients: usize,
}

pub fn lower(input: &Input<'_>) -> Result<Family, Vec<InputError>> {
    let mut lowering = Lowering::new(input, ServiceFile::default());
    lowering.declare_names(input.consts);
    lowering.declare_client_types();
    lowering.require_initial_state(input.span);
    // Later errors would only echo these.
    lowering.errors.stop_at_any()?;
    lowering.declare_vars();
    lowering.errors.stop_at_any()?;
    lowering.outline_service();
    lowering.definitions();
    lowering.transitions();
    lowering.assumptions();
    lowering.properties();
    lowering.errors.stop_at_any()?;
    Ok(Family::One(Arc::new(lowering.builder.model)))
}

impl ServiceFile {
    /// How many clients a run follows to give `formula` this truth and to meet the assumptions.
    fn followed_clients(
        &self,
        model: &mut Model,
        formula: ExprId,
        truth: bool,
        span: Span,
    ) -> Lowered<usize> {
        let own = fragment::clients_needed(model, formula, truth, span)?;
        let clients = own.saturating_add(self.assumed_clients);
        fragment::within_limit(clients, span)?;
        Ok(clients)
    }
}

impl Variant for ServiceFile {
    const NOTATION: Notation = Notation::Service;
    const MEMBERS: Members = Members::Clients;
    const BUILT_IN_NAMES: &[&str] = &["stuck"];

    fn other_name(&self, builder: &mut Builder, name: &str) -> Option<ExprId> {
        if name == "stuck" {
            return Some(builder.model.exprs.test(Op::Stuck, &[]));
        }
        builder.symbol(name)
    }

    fn admit_assumption(&mut self, model: &mut Model, formula: ExprId, span: Span) -> Lowered<()> {
        self.assumed_clients = self.followed_clients(model, formula, true, span)?;
        Ok(())
    }

    fn admit_property(&self, model: &mut Model, formula: ExprId, span: Span) -> Lowered<ExprId> {
        self.followed_clients(model, formula, false, span)?;
        Ok(formula)
    }
}
