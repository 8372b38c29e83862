//! Lowers a NuSMV model: its modules become one flat set of variables and rules.

mod arrays;
mod assign;
mod case;
mod circles;
mod constraints;
mod ctl;
mod expression;
mod forecast;
mod functions;
mod in_domain;
mod instances;
mod last_step;
mod lowering;
mod names;
mod next;
mod paper;
mod property;
mod sets;
mod targets;
mod term;
mod words;

use std::sync::Arc;

use self::lowering::Lowering;
use super::shared::Builder;
use crate::model::Model;
use crate::source::{InputError, Sources};
use crate::syntax::smv::Module;
use crate::turn::Turn;

pub fn lower(
    sources: &Arc<Sources>,
    modules: &[Module],
    turn: &Turn,
) -> Result<Model, Vec<InputError>> {
    let mut lowering = Lowering::new(sources, turn);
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
    if let Some(span) = old_booleans {
        let message = "this file uses 0 and 1 as truth values, as NuSMV did before version 2.5";
        let help = "it is read that way; today's NuSMV needs `FALSE` and `TRUE`, \
                    and `toint` to count them";
        model
            .warnings
            .push(InputError::new(span, message).help(help));
    }
    Ok(model)
}
