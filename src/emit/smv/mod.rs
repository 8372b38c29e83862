//! Writes a model as one NuSMV module, with its counts bounded and its formulas unfolded.

mod formula;
mod names;
mod overflow;
mod service;

use itertools::Itertools;

use self::formula::Formulas;
use self::names::Names;
use self::service::ServiceWriter;
use crate::describe::{self, infix};
use crate::model::{
    Claim, Model, Property, PropertyId, Rule, Semantics, Service, Stepping, Temporal,
};
use crate::reduce::UnfoldedQuery;
use crate::reduce::follow;
use crate::report::Diagnostic;
use crate::source::InputError;
use crate::source::one_line;
use crate::syntax::ast::{Expr, Infix, Kind};
use crate::syntax::{Dialect, print};

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub semantics: Semantics,
    /// Exact counts are right for runs of up to this many steps.
    pub depth: usize,
    /// Write compassion into each formula, since NuSMV's incremental BMC refuses `COMPASSION`.
    pub for_bmc: bool,
}

pub struct Emitted {
    pub text: String,
    /// That NuSMV's integers may wrap, and so give the text another meaning.
    pub overflow: Option<Diagnostic>,
}

#[derive(Default)]
struct Sections {
    inputs: Vec<String>,
    frozen: Vec<String>,
    vars: Vec<String>,
    defines: Vec<String>,
    assignments: Vec<String>,
    constraints: Vec<String>,
}

/// A `case` with a line for each arm; or the value, if there is one arm.
fn case(arms: impl Iterator<Item = (String, String)>) -> String {
    match &arms.collect_vec()[..] {
        [(_, value)] => value.clone(),
        arms => format!(
            "case\n{}  esac",
            arms.iter()
                .map(|(condition, value)| format!("    {condition} : {value};\n"))
                .join("")
        ),
    }
}

/// The model with the properties at the indices `properties`.
pub fn emit(
    model: &Model,
    properties: &[PropertyId],
    settings: Settings,
) -> Result<Emitted, InputError> {
    let mut model = follow::reduce_properties(model, properties, settings.semantics)?;
    let queries: Vec<Option<UnfoldedQuery>> = properties
        .iter()
        .map(|&property| UnfoldedQuery::of(&mut model, property, settings.semantics))
        .try_collect()?;
    let properties = properties
        .iter()
        .map(|&index| model.properties[index].clone())
        .collect_vec();
    let plain = Service::default();
    let service = properties
        .iter()
        .map(|property| &*property.service)
        .max_by_key(|service| service.types.len())
        .unwrap_or(&plain);
    let asked = queries.iter().flatten().collect_vec();
    let roots = roots(&model, service, &asked);
    let bounds = asked
        .iter()
        .filter_map(|query| query.slots.as_ref())
        .flatten();
    let most_pending = bounds.max().copied().unwrap_or(settings.depth as u64);
    let overflow = overflow::first_overflow(&model, &roots, most_pending).map(|part| {
        let message = format!(
            "`{part}` can pass {}, where NuSMV's 32-bit integers wrap",
            i32::MAX
        );
        Diagnostic::warning(
            model.sources.file(),
            message,
            "NuSMV may refuse the model or answer wrongly: use smaller numbers",
        )
    });
    let mut formulas = Formulas::new(&model, service, &asked, roots);
    let mut out = Sections::default();
    let writer = ServiceWriter::new(&model, service, &mut formulas, &mut out);
    writer.counts(settings.depth, &mut formulas, &mut out);
    variables(&writer, &formulas, &mut out);
    constraints(&model, &formulas, settings, &mut out);
    out.defines.splice(..0, formulas.definitions());
    let mut lines = heading(&model, service, &formulas, settings, properties.len());
    lines.splice(
        1..1,
        overflow
            .iter()
            .map(|warning| format!("-- Warning: {}.", one_line(&warning.message))),
    );
    let Sections {
        inputs,
        frozen,
        vars,
        defines,
        assignments,
        constraints,
    } = out;
    for (keyword, entries) in [
        ("IVAR", inputs),
        ("FROZENVAR", frozen),
        ("VAR", vars),
        ("DEFINE", defines),
        ("ASSIGN", assignments),
    ] {
        lines.extend(
            (!entries.is_empty()).then(|| format!("\n{keyword}\n  {}", entries.join("\n  "))),
        );
    }
    lines.extend((!constraints.is_empty()).then(|| format!("\n{}", constraints.join("\n"))));
    let mut names = Names::default();
    for (property, query) in properties.iter().zip(&queries) {
        lines.push(format!(
            "\n{}",
            specification(
                &model,
                &formulas,
                property,
                query.as_ref(),
                &names.claim(&property.name),
                settings
            )
        ));
        if formulas.is_too_long() {
            return Err(InputError::new(
                property.span,
                "this formula is too long once its shared parts are written out, as SMV needs",
            )
            .help("nest fewer `W`, bounded operators or temporal definitions"));
        }
    }
    Ok(Emitted {
        text: lines.join("\n") + "\n",
        overflow,
    })
}

fn roots(
    model: &Model,
    service: &Service,
    queries: &[&UnfoldedQuery],
) -> Vec<crate::model::ExprId> {
    let rules = model.vars.iter().filter_map(|var| {
        if let Rule::Derived(value) | Rule::Stepped(value) = var.rule {
            Some(value)
        } else {
            None
        }
    });
    let fairness = model
        .justice
        .iter()
        .copied()
        .chain(model.compassion.iter().flat_map(|&(p, q)| [p, q]));
    let assumed = model
        .assumptions
        .iter()
        .copied()
        .filter(|_| queries.iter().any(|query| query.fair));
    let formulas = queries.iter().map(|query| query.formula).chain(assumed);
    rules
        .chain(fairness)
        .chain(model.constraints.iter().map(|it| it.1))
        .chain(service.expressions())
        .chain(formulas)
        .collect()
}

fn heading(
    model: &Model,
    service: &Service,
    formulas: &Formulas<'_>,
    settings: Settings,
    properties: usize,
) -> Vec<String> {
    let depth = settings.depth;
    let mut lines = vec![format!(
        "Written by Throng from {}",
        one_line(model.sources.file())
    )];
    if !service.types.is_empty() {
        lines.extend(match settings.semantics {
            Semantics::Exact => [
                format!("Exact semantics needs a depth: this model is exact for runs of up to {depth} steps (--depth {depth})."),
                format!("A count cannot pass {depth} here, so a proof says nothing of longer runs, and no growing lasso shows."),
            ],
            Semantics::Paper => [
                "The paper's bounded semantics: a count stops at its bound, and further clients are forgotten.".to_owned(),
                "Verdicts are about this bounded system, and can differ either way from those of the real one.".to_owned(),
            ],
        });
        lines.push("Quantifiers are unfolded over client bits: T_geJ is \"at least J are pending\", T_answered \"one was just answered\".".to_owned());
        let shared_bits = "All properties share the T_answered bits, which can make a lasso one step longer than with one property alone.";
        lines.extend((properties > 1).then(|| shared_bits.to_owned()));
    }
    if formulas.variants.len() > 1 {
        lines.push(format!(
            "The properties have different bounds: each picks its own by the value of `{}`.",
            formulas.variant
        ));
    }
    lines
        .into_iter()
        .map(|line| format!("-- {line}"))
        .chain(["MODULE main".to_owned()])
        .collect()
}

fn variables(writer: &ServiceWriter<'_>, formulas: &Formulas<'_>, out: &mut Sections) {
    if formulas.variants.len() > 1 {
        out.frozen.push(format!(
            "{} : 1..{};",
            formulas.variant,
            formulas.variants.len()
        ));
    }
    for ((id, var), name) in writer.model.vars.iter_enumerated().zip(&formulas.vars) {
        let value = |value| formulas.value(value, var.domain.sort());
        let origin = if *name == var.name {
            String::new()
        } else {
            format!("  -- {}", one_line(&var.name))
        };
        let declaration = format!("{name} : {};{origin}", describe::domain(&var.domain, value));
        let (section, next) = match var.rule {
            Rule::Derived(value) => {
                out.defines
                    .push(format!("{name} := {};", formulas.assigned(value)));
                continue;
            }
            Rule::Input | Rule::Choice => (&mut out.inputs, None),
            Rule::Kept if writer.model.stepping == Stepping::Rules => (&mut out.frozen, None),
            Rule::Kept => (&mut out.vars, Some(writer.updated(id, formulas))),
            Rule::Stepped(value) => (&mut out.vars, Some(formulas.assigned(value))),
            Rule::Free => (&mut out.vars, None),
        };
        section.push(declaration);
        out.assignments.extend(
            var.start
                .map(|start| format!("init({name}) := {};", value(start))),
        );
        out.assignments
            .extend(next.map(|next| format!("next({name}) := {next};")));
    }
    // A symbol may be named where no variable that is left has it.
    let symbols = (0..writer.model.symbols.len()).map(|index| {
        formulas.value(
            crate::model::symbol_value(index),
            crate::model::Sort::Symbol { mixed: false },
        )
    });
    let symbols = symbols.collect_vec();
    out.constraints.extend(
        (writer.model.stepping == Stepping::Rules && !symbols.is_empty())
            .then(|| format!("CONSTANTS {};", symbols.join(", "))),
    );
}

fn constraints(model: &Model, formulas: &Formulas<'_>, settings: Settings, out: &mut Sections) {
    for &(moment, condition) in &model.constraints {
        out.constraints
            .push(format!("{} {}", moment.keyword(), formulas.text(condition)));
    }
    out.constraints.extend(
        model
            .justice
            .iter()
            .map(|&condition| format!("JUSTICE {}", formulas.text(condition))),
    );
    let compassion = model.compassion.iter().filter(|_| !settings.for_bmc);
    out.constraints.extend(
        compassion
            .map(|&(p, q)| format!("COMPASSION ({}, {})", formulas.text(p), formulas.text(q))),
    );
}

fn specification(
    model: &Model,
    formulas: &Formulas<'_>,
    property: &Property,
    query: Option<&UnfoldedQuery>,
    name: &str,
    settings: Settings,
) -> String {
    let Some(query) = query else {
        return format!(
            "-- {} is left out: Throng does not check its kind.",
            one_line(&property.name)
        );
    };
    let (keyword, formula) = if query.fair {
        ("LTLSPEC", query.formula)
    } else {
        ("INVARSPEC", model.exprs[query.formula].args[0])
    };
    let often = |condition| {
        [Temporal::Finally, Temporal::Globally]
            .into_iter()
            .fold(formulas.syntax(condition), |inner, op| {
                Kind::Temporal(op.into(), vec![inner]).into()
            })
    };
    let variant = formulas
        .variants
        .iter()
        .position(|queries| queries.iter().any(|other| std::ptr::eq(*other, query)));
    let variant = variant
        .filter(|_| formulas.variants.len() > 1)
        .map(|index| formulas.is_variant(index + 1));
    let compassion = query
        .compassion(model)
        .iter()
        .filter(|_| settings.for_bmc)
        .map(|&(p, q)| infix(Infix::Implies, often(p), often(q)));
    // No finite path meets this premise.
    let goes_on = query
        .must_go_on
        .then(|| Kind::Temporal(Temporal::Globally.into(), vec![Kind::Bool(true).into()]).into());
    let premises = variant
        .into_iter()
        .chain(goes_on)
        .chain(
            query
                .assumptions(model)
                .iter()
                .map(|&assumed| formulas.syntax(assumed)),
        )
        .chain(compassion);
    let claim: Expr = match premises.collect_vec() {
        none if none.is_empty() => formulas.syntax(formula),
        all => infix(
            Infix::Implies,
            Kind::And(all).into(),
            formulas.syntax(formula),
        ),
    };
    let comment = match property.claim {
        Claim::Reach(goal) | Claim::Possible(goal) => {
            format!(
                "a counterexample to this reaches {}",
                describe::text(model, goal)
            )
        }
        _ => describe::text(model, query.formula),
    };
    format!(
        "-- {}\n{keyword} NAME {name} :=\n  {}",
        one_line(&comment),
        print::expr(&claim, Dialect::Smv)
    )
}
