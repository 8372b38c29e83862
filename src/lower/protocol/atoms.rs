//! What the formulas of a protocol can say of processes and messages.

use crate::lower::service::Variant;
use crate::lower::shared::{Clients, Lowered, Members, population};
use crate::model::{ExprId, Model, Notation, Op, Population};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Name};

#[derive(Default)]
pub struct ProtocolFile {
    /// What each process holds and does.
    pub population: Population,
}

impl ProtocolFile {
    /// `name(x)`, `name(x, argument)` or `transit(message)`.
    fn atom(
        &self,
        model: &mut Model,
        clients: &Clients<'_>,
        name: &Name,
        arguments: &[Expr],
    ) -> Lowered<ExprId> {
        let is_transit = name.text == "transit" && !model.service.states.contains(&name.text);
        let (process, argument) = match arguments {
            [message] if is_transit => return transit(model, message),
            [process] => (process, None),
            [process, argument] => (process, Some(argument.as_name().unwrap_or(""))),
            _ => return Err(population::wrong_arguments(name)),
        };
        let process = clients.expect_variable(process)?.id;
        population::predicate(model, &self.population, name, process, argument)
    }
}

impl Variant for ProtocolFile {
    const NOTATION: Notation = Notation::Processes;
    const MEMBERS: Members = Members::Processes;

    fn check_bare_state(&self, name: &str, span: Span) -> Lowered<()> {
        let message = format!("each process has its own state, so `{name}` needs one");
        let help = format!("write `(exists x) {name}(x)`, `(forall x) {name}(x)` or `#{name} > 0`");
        Err(InputError::new(span, message).help(help))
    }

    fn predicate(
        &self,
        model: &mut Model,
        clients: &Clients<'_>,
        name: &Name,
        arguments: &[Expr],
    ) -> Option<Lowered<ExprId>> {
        Some(self.atom(model, clients, name, arguments))
    }
}

fn transit(model: &mut Model, message: &Expr) -> Lowered<ExprId> {
    let wanted = format!("transit({})", message.as_name().unwrap_or(""));
    let Some(var) = model.vars.position(|var| var.name == wanted) else {
        let known = model.vars.iter().map(|var| var.name.as_str());
        let error = InputError::new(message.span, "this is not a message");
        return Err(error.suggest(&wanted, known, "name one from the `messages` line"));
    };
    Ok(model.exprs.test(Op::Var(var), &[]))
}
