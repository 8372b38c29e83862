//! Writes a model as one NuSMV module, with its counts bounded and its formulas unfolded.

mod counts;
mod declarations;
mod formula;
mod heading;
mod names;
mod overflow;
mod sections;
mod service;
mod settings;
mod specification;

use itertools::{Itertools, chain};

use self::formula::Formulas;
use self::heading::heading;
use self::names::Names;
use self::sections::Sections;
use self::service::ServiceWriter;
pub use self::settings::Settings;
use self::specification::specification;
use crate::model::{Compassion, ExprId, Model, PropertyId, Query, Rule, Service};
use crate::reduce::{UnfoldedQuery, follow};
use crate::report::Diagnostic;
use crate::source::InputError;

pub struct Emitted {
    pub text: String,
    /// That NuSMV's integers may wrap, and so give the text another meaning.
    pub overflow: Option<Diagnostic>,
}

/// The model with the properties at the indices `properties`.
pub fn emit(
    model: &Model,
    properties: &[PropertyId],
    settings: Settings,
) -> Result<Emitted, InputError> {
    let mut model = follow::reduce_properties(model, properties, settings.semantics)?;
    let mut queries = Vec::new();
    for &property in properties {
        let mut query = Query::of(&mut model, property, settings.semantics)?;
        if query.as_ref().is_some_and(|own| own.is_branching(&model)) {
            query = Query::of_first_states(&model, property);
        }
        let unfolded = query.map(|query| UnfoldedQuery::new(&mut model, query));
        queries.push(unfolded.transpose()?);
    }
    let supported = queries.iter().flatten().collect_vec();
    // A plain SMV property has no clients, even where those beside it do.
    let services = properties.iter().map(|&id| &*model.properties[id].service);
    let widest = services.max_by_key(|service| service.phases.len());
    let plain = Service::default();
    let service = widest.unwrap_or(&plain);

    let roots = roots(&model, service, &supported);
    let overflow = overflow::warning(
        &model,
        &roots,
        &supported,
        service.most_clients(settings.depth as u64),
    );
    let mut formulas = Formulas::new(&model, service, &supported, roots);
    let sections = system(service, &supported, &mut formulas, settings);
    let mut lines = heading(
        service,
        &formulas,
        settings,
        properties.len(),
        overflow.as_ref(),
    );
    lines.extend(sections.into_paragraphs());
    let mut names = Names::default();
    for (&id, query) in properties.iter().zip(&queries) {
        let property = &model.properties[id];
        let name = names.claim(&property.name);
        let text = specification(&formulas, property, query.as_ref(), &name, settings)?;
        lines.push(format!("\n{text}"));
    }
    let text = lines.join("\n") + "\n";
    Ok(Emitted { text, overflow })
}

/// All expressions that will be written.
fn roots(model: &Model, service: &Service, queries: &[&UnfoldedQuery]) -> Vec<ExprId> {
    let rules = model.vars.iter().filter_map(|var| match var.rule {
        Rule::Derived(value) | Rule::Stepped(value) => Some(value),
        _ => None,
    });
    let mut roots = chain(rules, model.justice.iter().copied()).collect_vec();
    roots.extend(model.compassion.iter().flat_map(Compassion::sides));
    roots.extend(model.conditions());
    roots.extend(service.expressions());
    roots.extend(queries.iter().map(|query| query.formula));
    roots.extend(queries.iter().flat_map(|query| query.marker_conditions()));
    if queries.iter().any(|query| query.fair) {
        roots.extend(&model.assumptions);
    }
    roots
}

/// All that stands between the heading and the properties.
fn system(
    service: &Service,
    queries: &[&UnfoldedQuery],
    formulas: &mut Formulas<'_>,
    settings: Settings,
) -> Sections {
    let mut out = Sections::default();
    let writer = ServiceWriter::new(service, formulas, &mut out);
    counts::write(&writer, settings.depth, formulas, &mut out);
    writer.marks(formulas, &mut out);
    // With fairness NuSMV shows only lassos, so it is left out if every counterexample can be finite.
    if let Some(query) = queries
        .iter()
        .find(|query| query.fair && query.may_need_loop(formulas.model))
    {
        writer.duties(query, settings, formulas, &mut out);
    }
    declarations::variables(&writer, formulas, &mut out);
    declarations::constants(formulas, &mut out);
    declarations::constraints(formulas, settings, &mut out);
    out.defines.splice(..0, formulas.definitions());
    out
}
