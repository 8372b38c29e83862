//! SMV's properties: their names, and the logic that each is written in.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::ctl::mentions;
use super::last_step::with_steps_remembered;
use super::lowering::{Instance, Lowering};
use super::term::{Path, Term, field};
use crate::lower::shared::Lowered;
use crate::model::{
    Claim, Model, Moment, Op, Paths, Property, Service, Traits, Unsupported, may_not_go_on,
};
use crate::source::InputError;
use crate::syntax::ast::{Expr, Kind, Modality};
use crate::syntax::smv::{self as ast, Item};
use crate::syntax::{Dialect, print};

impl Lowering<'_> {
    pub fn properties(&mut self) -> Result<(), Vec<InputError>> {
        let plain = Arc::new(Service::default());
        let mut numbers: HashMap<Path, usize> = HashMap::new();
        let mut taken = HashSet::new();
        let chosen = self.chosen_names();
        self.each_item(|lowering, instance, item| {
            let Item::Property(written) = item else {
                return Ok(());
            };
            let number = numbers.entry(instance.path.clone()).or_default();
            *number += 1;
            let name = match &written.name {
                Some(name) => full_name(instance, name),
                None => {
                    let mut name = field(&instance.path, &format!("spec{number}")).to_string();
                    while chosen.contains(&name) {
                        name.push('_');
                    }
                    name
                }
            };
            if !taken.insert(name.clone()) {
                let message = format!("there is already a property `{name}`");
                return Err(InputError::new(written.span, message).help("rename one of the two"));
            }
            lowering.property(name, written, &plain)
        })
    }

    /// The names that the file gives to properties.
    fn chosen_names(&self) -> HashSet<String> {
        let mut names = HashSet::new();
        for instance in &self.instances {
            for item in instance.items.iter() {
                if let Item::Property(written) = item {
                    names.extend(written.name.iter().map(|name| full_name(instance, name)));
                }
            }
        }
        names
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
            if self.builder.model.has_integers {
                let message = "a model with `integer` variables cannot have clients too";
                return Err(
                    InputError::new(written.span, message).help("give each variable a range")
                );
            }
            self.declare_clients(written.span)?;
            service = Arc::clone(&self.builder.model.service);
        }
        self.clients.start_statement();
        let (claim, paths) = match &written.claim {
            ast::Claim::Ctl(formula) => self.ctl_claim(formula)?,
            ast::Claim::Unlabelled(formula) if has_path_quantifier(formula) => {
                self.ctl_claim(formula)?
            }
            ast::Claim::Ltl(formula)
            | ast::Claim::Mfstl(formula)
            | ast::Claim::Unlabelled(formula) => (self.ltl_claim(formula)?, Paths::All),
            ast::Claim::Invariant(condition) => (self.invariant(condition)?, Paths::All),
            ast::Claim::Psl(formula) => self.psl_claim(formula),
            ast::Claim::Other(keyword) => (
                Claim::Unsupported(Unsupported::Keyword(keyword)),
                Paths::All,
            ),
        };
        let mut property = Property {
            name,
            claim,
            paths,
            service,
            span: written.span,
        };
        let model = &mut self.builder.model;
        if model.has_integers && needs_all_states(model, &property) {
            property.claim = Claim::Unsupported(Unsupported::InfiniteCtl);
        }
        model.properties.push(property);
        Ok(())
    }

    /// PSL that cannot be read does not keep the other properties from being checked.
    fn psl_claim(&mut self, formula: &Result<Expr, InputError>) -> (Claim, Paths) {
        let claim = match formula {
            Ok(formula) if has_path_quantifier(formula) => self.ctl_claim(formula),
            Ok(formula) => self.ltl_claim(formula).map(|claim| (claim, Paths::All)),
            Err(error) => Err(error.clone()),
        };
        claim.unwrap_or_else(|error| {
            self.builder.model.warnings.push(error);
            (Claim::Unsupported(Unsupported::Psl), Paths::All)
        })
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

fn full_name(instance: &Instance<'_>, name: &Expr) -> String {
    field(&instance.path, &print::expr(name, Dialect::Smv)).to_string()
}

/// Whether it is CTL that is more than a question about the model's runs.
fn needs_all_states(model: &Model, property: &Property) -> bool {
    let (Claim::Ltl(formula) | Claim::Possible(formula)) = property.claim else {
        return false;
    };
    let asks_each_start = property.claim.seeks_a_run() && !model.has_fixed_start();
    let is_branching = model.exprs[formula].has(Traits::BRANCHING);
    property.paths != Paths::All
        && (is_branching || asks_each_start || may_not_go_on(model, formula))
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
