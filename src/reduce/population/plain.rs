//! Rids a template of what an abstraction cannot express: temporal operators inside quantifiers.

use hashbrown::HashMap;

use super::party::Party;
use super::rules::{claims, locals_in_use};
use super::skolem::Skolem;
use super::tableau::Tableau;
use crate::model::polarity::Need;
use crate::model::{Claim, ExprId, LocalId, Model, PropertyId, Template};

pub struct Plain {
    pub template: Template,
    /// Their variables are among the template's shared ones.
    pub followed: Vec<Party>,
    /// Locals that just one process has set.
    pub badges: Vec<LocalId>,
}

/// The template with followed processes, and a tableau for the temporal quantifiers that need more
/// than one.
pub fn without_temporal_quantifiers(
    written: &Template,
    properties: &[PropertyId],
) -> Option<Plain> {
    let is_reach = |&property: &PropertyId| written.shared.properties[property].claim.seeks_a_run();
    let mut formulas = claims(&written.shared, properties);
    // A `reach` ignores the assumptions.
    let mut assumptions = if properties.iter().all(is_reach) {
        Vec::new()
    } else {
        written.shared.assumptions.clone()
    };
    let mut template = written.clone();

    let locals = locals_in_use(written, properties);
    let mut skolem = Skolem::new(&mut template.shared, &mut template.population, &locals);
    for formula in &mut formulas {
        *formula = skolem.rewrite(*formula, Need::Once(false), &[]);
    }
    for assumption in &mut assumptions {
        *assumption = skolem.rewrite(*assumption, Need::Once(true), &[]);
    }
    let Skolem {
        followed, badges, ..
    } = skolem;
    let badges = badges
        .values()
        .map(|&own| template.shared.predicates[own].local)
        .collect();

    let mut tableau = Tableau::new(&mut template.shared, &mut template.population);
    for formula in formulas.iter_mut().chain(&mut assumptions) {
        *formula = tableau.rewrite(*formula, false)?;
    }
    let mut steps = Vec::new();
    for &rule in &written.population.steps {
        steps.push(with_plain_guards(&written.shared, rule, &mut tableau)?);
    }
    assumptions.extend(tableau.ties);

    template.shared.assumptions = assumptions;
    // The rules of badges and of the tableau come after these.
    template.population.steps[..steps.len()].copy_from_slice(&steps);
    set_claims(&mut template.shared, properties, formulas);
    Some(Plain {
        template,
        followed,
        badges,
    })
}

fn set_claims(model: &mut Model, properties: &[PropertyId], formulas: Vec<ExprId>) {
    for (&property, formula) in properties.iter().zip(formulas) {
        let claim = &mut model.properties[property].claim;
        *claim = if claim.seeks_a_run() {
            Claim::Reach(formula)
        } else {
            Claim::Ltl(formula)
        };
    }
}

/// A rule's own `X` stays, but its guards are rewritten like any formula.
fn with_plain_guards(written: &Model, rule: ExprId, tableau: &mut Tableau<'_>) -> Option<ExprId> {
    let exprs = &written.exprs;
    if exprs[rule].is_closed() {
        return tableau.rewrite(rule, false);
    }
    let mut done = HashMap::new();
    for id in exprs.cone_where([rule], |id| !exprs[id].is_closed()) {
        let mut args = Vec::new();
        for &arg in exprs[id].args.iter() {
            args.push(match done.get(&arg) {
                Some(&open) => open,
                None => tableau.rewrite(arg, false)?,
            });
        }
        let rewritten = if args.is_empty() {
            id
        } else {
            tableau.model.exprs.test(exprs[id].op, &args)
        };
        done.insert(id, rewritten);
    }
    Some(done[&rule])
}
