//! SMV's properties: their names, and the logic that each is written in.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::ctl::mentions;
use super::last_step::with_steps_remembered;
use super::lowering::Lowering;
use super::term::{Path, Term, field};
use crate::lower::shared::Lowered;
use crate::model::{Claim, Moment, Op, Paths, Property, Service, Traits, Unsupported};
use crate::source::InputError;
use crate::syntax::ast::{Expr, Kind, Modality};
use crate::syntax::smv::{self as ast, Item};
use crate::syntax::{Dialect, print};

impl Lowering<'_> {
    pub fn properties(&mut self) -> Result<(), Vec<InputError>> {
        let plain = Arc::new(Service::default());
        let mut numbers: HashMap<Path, usize> = HashMap::new();
        let mut taken = HashSet::new();
        self.each_item(|lowering, instance, item| {
            let Item::Property(written) = item else {
                return Ok(());
            };
            let number = numbers.entry(instance.path.clone()).or_default();
            *number += 1;
            let name = match &written.name {
                Some(name) => print::expr(name, Dialect::Smv),
                None => format!("spec{number}"),
            };
            let name = field(&instance.path, &name).to_string();
            if !taken.insert(name.clone()) {
                let message = format!("there is already a property `{name}`");
                return Err(InputError::new(written.span, message).help("rename one of the two"));
            }
            lowering.property(name, written, &plain)
        })
    }

    /// `plain` is the service of the properties that do not speak of clients.
    fn property(
        &mut self,
        name: String,
        written: &ast::Property,
        plain: &Arc<Service>,
    ) -> Lowered<()> {
        if let Some(context) = &written.context {
            self.scope = self.context(context)?;
        }
        let mut service = Arc::clone(plain);
        if has_clients(&written.claim) {
            self.declare_clients(written.span)?;
            service = Arc::clone(&self.builder.model.service);
        }
        self.clients.start_statement();
        let (claim, paths) = match &written.claim {
            ast::Claim::Ctl(formula) => (self.ctl_claim(formula)?, Paths::Endless),
            ast::Claim::Unlabelled(formula) if has_path_quantifier(formula) => {
                (self.ctl_claim(formula)?, Paths::Endless)
            }
            ast::Claim::Ltl(formula)
            | ast::Claim::Mfstl(formula)
            | ast::Claim::Unlabelled(formula) => (self.ltl_claim(formula)?, Paths::All),
            ast::Claim::Invariant(condition) => (self.invariant(condition)?, Paths::All),
            ast::Claim::Other(keyword) => (
                Claim::Unsupported(Unsupported::Keyword(keyword)),
                Paths::All,
            ),
        };
        self.builder.model.properties.push(Property {
            name,
            claim,
            paths,
            service,
            span: written.span,
        });
        Ok(())
    }

    /// The instance after `IN`.
    fn context(&mut self, written: &Expr) -> Lowered<Path> {
        let Term::Named(path) = self.term(written)? else {
            let error = InputError::new(written.span, "this is not a module instance");
            return Err(error.help("`IN` names the instance whose names the formula uses"));
        };
        Ok(path)
    }

    fn ltl_claim(&mut self, formula: &Expr) -> Lowered<Claim> {
        let formula = self.condition(formula)?.id;
        let exprs = &mut self.builder.model.exprs;
        Ok(Claim::Ltl(with_steps_remembered(exprs, formula)))
    }

    fn invariant(&mut self, condition: &Expr) -> Lowered<Claim> {
        let mut condition = self.condition_at(Moment::Step, condition)?;
        let exprs = &mut self.builder.model.exprs;
        if exprs[condition].has(Traits::STEP) {
            condition = exprs.test(Op::LastStep, &[condition]);
        }
        Ok(Claim::Invariant(condition))
    }
}

fn has_clients(claim: &ast::Claim) -> bool {
    match claim {
        ast::Claim::Mfstl(_) => true,
        ast::Claim::Unlabelled(formula) => mentions(formula, |kind| {
            matches!(kind, Kind::Quantified(..) | Kind::Count(_))
        }),
        _ => false,
    }
}

fn has_path_quantifier(formula: &Expr) -> bool {
    mentions(formula, |kind| {
        matches!(kind, Kind::Temporal(Modality { path: Some(_), .. }, _))
    })
}
