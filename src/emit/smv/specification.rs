//! A property in an emitted file, as an implication from all that it takes for granted.

use super::formula::Formulas;
use super::settings::Settings;
use crate::describe::{self, infix};
use crate::model::{Claim, ExprId, Property, Temporal};
use crate::reduce::UnfoldedQuery;
use crate::source::{InputError, one_line};
use crate::syntax::ast::{Expr, Infix, Kind};
use crate::syntax::{Dialect, print};

/// The text of `property` under `name`. An unsupported one has no query.
pub fn specification(
    formulas: &Formulas<'_>,
    property: &Property,
    query: Option<&UnfoldedQuery>,
    name: &str,
    settings: Settings,
) -> Result<String, InputError> {
    let text = match query {
        Some(query) if query.is_branching(formulas.model) => {
            let claim = print::expr(&formulas.syntax(query.formula), Dialect::Smv);
            format!("SPEC NAME {name} :=\n  {claim}")
        }
        Some(query) => {
            let keyword = if query.fair { "LTLSPEC" } else { "INVARSPEC" };
            let claim = print::expr(&claim(formulas, query, settings), Dialect::Smv);
            let comment = comment(formulas, property, query);
            let comment = one_line(&comment);
            format!("-- {comment}\n{keyword} NAME {name} :=\n  {claim}")
        }
        None => {
            let name = one_line(&property.name);
            format!("-- {name} is left out: Throng does not check its kind.")
        }
    };
    if formulas.is_too_long() {
        let message =
            "this formula is too long once its shared parts are written out, as SMV needs";
        return Err(InputError::new(property.span, message)
            .help("nest fewer `W`, bounded operators or temporal definitions"));
    }
    Ok(text)
}

fn comment(formulas: &Formulas<'_>, property: &Property, query: &UnfoldedQuery) -> String {
    match property.claim {
        Claim::Reach(goal) => {
            let goal = describe::text(formulas.model, goal);
            format!("a counterexample to this reaches {goal}")
        }
        Claim::Possible(denial) => {
            let denial = describe::text(formulas.model, denial);
            format!("the run that is asked for is a counterexample to {denial}")
        }
        _ => describe::text(formulas.model, query.formula),
    }
}

fn claim(formulas: &Formulas<'_>, query: &UnfoldedQuery, settings: Settings) -> Expr {
    let premises = premises(formulas, query, settings);
    let conclusion = if query.fair {
        formulas.syntax(query.formula)
    } else {
        // An `INVARSPEC` has no `G` in front.
        formulas.syntax(formulas.model.exprs[query.formula].args[0])
    };
    if premises.is_empty() {
        conclusion
    } else {
        infix(Infix::Implies, Kind::And(premises).into(), conclusion)
    }
}

fn premises(formulas: &Formulas<'_>, query: &UnfoldedQuery, settings: Settings) -> Vec<Expr> {
    let mut premises = Vec::new();
    if formulas.has_variants()
        && let Some(number) = formulas.variant_of(query)
    {
        premises.push(formulas.is_variant(number));
    }
    if query.must_go_on {
        // No finite path meets this premise.
        premises.push(temporal(Temporal::Globally, Kind::Bool(true).into()));
    }
    for &assumed in query.assumptions(formulas.model) {
        premises.push(formulas.syntax(assumed));
    }
    if settings.for_bmc {
        let often = |condition: ExprId| {
            let eventually = temporal(Temporal::Finally, formulas.syntax(condition));
            temporal(Temporal::Globally, eventually)
        };
        for pair in query.compassion(formulas.model) {
            premises.push(infix(
                Infix::Implies,
                often(pair.trigger),
                often(pair.response),
            ));
        }
    }
    premises
}

fn temporal(op: Temporal, operand: Expr) -> Expr {
    Kind::Temporal(op.into(), vec![operand]).into()
}
