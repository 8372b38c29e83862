//! `throng compare`: NuSMV's answer beside ours.

mod agreement;
mod nusmv;
mod show;

use std::sync::Arc;
use std::time::{Duration, Instant};

use self::agreement::{Agreement, Peer};
use self::nusmv::{Answer, Failure, Finding, Request};
use super::args::{CompareArgs, DEFAULT_DEPTH, Format};
use super::files::Wanted;
use super::input::{self, Input};
use super::{output, signals};
use crate::api::{self, Model};
use crate::check::{DEFAULT_TIMEOUT, Matter, Options};
use crate::emit::smv::{self, Emitted};
use crate::model::{Claim, Family, Query};
use crate::reduce::member::Built;
use crate::report::{Diagnostic, Exit, PropertyResult, Report, Verdict};
use crate::schedule::{Cancel, with_deep_stack};

pub fn run(args: &CompareArgs) -> Exit {
    let mut comparison = Comparison {
        args,
        depth: args.run.depth.unwrap_or(DEFAULT_DEPTH) as usize,
        timeout: args.run.timeout.unwrap_or(DEFAULT_TIMEOUT),
        cancel: signals::interruption(),
        diagnostics: Vec::new(),
        is_nusmv_missing: false,
    };
    let (models, mut report) = comparison.check();
    let peers: Vec<Option<Peer>> = report
        .results
        .iter()
        .map(|result| comparison.peer(&models, result))
        .collect();
    for diagnostic in comparison.diagnostics {
        report.note(diagnostic);
    }
    report.interrupted = comparison.cancel.is_cancelled();
    output::complain(&report.warnings);
    output::complain(&report.errors);
    let printed = match args.format {
        Format::Text => output::print(show::as_text(&report, &peers)),
        Format::Json => output::print_json(&show::as_json(&report, &peers)),
    };
    let exits = peers.iter().flatten().map(|peer| peer.agreement.exit());
    exits.fold(report.exit().max(printed), Exit::max)
}

/// NuSMV can take only one instance, so both sides get the least.
fn at_least_values(model: Model) -> Result<Model, Box<Diagnostic>> {
    let Some(note) = model.note_on_least_values() else {
        return Ok(model);
    };
    output::note(&note);
    let built = with_deep_stack(|| model.instance(None, &[]));
    let built = built.map_err(|halt| model.complaint(Matter::Halted(halt)))??;
    Ok(Model {
        family: Family::One(Arc::new(built.model)),
        ..model
    })
}

struct Comparison<'a> {
    args: &'a CompareArgs,
    depth: usize,
    timeout: Duration,
    cancel: Cancel,
    /// What went wrong on NuSMV's side.
    diagnostics: Vec<Diagnostic>,
    is_nusmv_missing: bool,
}

/// One property, as NuSMV gets it.
struct Translation {
    emitted: Emitted,
    is_invariant: bool,
    must_go_on: bool,
    is_branching: bool,
}

impl Comparison<'_> {
    /// Our side.
    fn check(&self) -> (Vec<Model>, Report) {
        let run = &self.args.run;
        let options = Options {
            depth: Some(self.depth),
            timeout: Some(self.timeout),
            cancel: self.cancel.clone(),
            ..run.options()
        };
        let budget = options.budget(Instant::now());
        let Input {
            models,
            mut errors,
            warnings,
        } = input::read(&run.files, &run.model.overrides(), Wanted::Models, &budget);
        let has_one_size =
            |model: &Model| model.family.crowd().is_none() || run.model.size().is_some();
        let (models, without_size): (Vec<Model>, Vec<Model>) =
            models.into_iter().partition(has_one_size);
        errors.extend(
            without_size
                .iter()
                .map(|model| *model.complaint(Matter::NoSize)),
        );
        let models: Vec<Model> = models
            .into_iter()
            .filter_map(|model| {
                at_least_values(model)
                    .map_err(|error| errors.push(*error))
                    .ok()
            })
            .collect();
        let mut report = api::check_within(budget, &models, &options, None);
        report.errors.splice(..0, errors);
        report.warnings.splice(..0, warnings);
        report.overrides = self.args.run.model.overrides();
        (models, report)
    }

    /// NuSMV's side of `result`, unless there is none.
    fn peer(&mut self, models: &[Model], result: &PropertyResult) -> Option<Peer> {
        if result.verdict == Verdict::Unsupported
            || self.is_nusmv_missing
            || self.cancel.is_cancelled()
        {
            return None;
        }
        let model = models.iter().find(|model| model.file() == result.file)?;
        let translation = with_deep_stack(|| self.translate(model, &result.property));
        let translation =
            translation.unwrap_or_else(|halt| Err(model.complaint(Matter::Halted(halt))));
        // NuSMV's search takes no CTL.
        if translation.as_ref().is_ok_and(|own| own.is_branching) {
            return None;
        }
        let peer = translation.and_then(|translation| self.ask(translation, result));
        peer.map_err(|error| self.diagnostics.push(*error)).ok()
    }

    fn translate(&self, written: &Model, name: &str) -> Result<Translation, Box<Diagnostic>> {
        let semantics = self.args.run.model.semantics();
        let Built {
            mut model,
            properties,
        } = written.instance(
            self.args.run.model.size(),
            &written.select(&[name.to_owned()])?,
        )?;
        let settings = smv::Settings {
            semantics,
            depth: self.depth,
            for_bmc: true,
        };
        let emitted =
            smv::emit(&model, &properties, settings).map_err(|error| written.complaint(error))?;
        let query = Query::of(&mut model, properties[0], semantics)
            .map_err(|error| written.complaint(error))?;
        Ok(Translation {
            emitted,
            is_invariant: matches!(
                model.properties[properties[0]].claim,
                Claim::Invariant(_) | Claim::Reach(_)
            ),
            is_branching: query
                .as_ref()
                .is_some_and(|query| query.is_branching(&model)),
            must_go_on: query.is_some_and(|query| query.must_go_on),
        })
    }

    fn ask(
        &mut self,
        translation: Translation,
        ours: &PropertyResult,
    ) -> Result<Peer, Box<Diagnostic>> {
        let Translation {
            emitted,
            is_invariant,
            must_go_on,
            ..
        } = translation;
        let may_wrap = emitted.overflow.is_some();
        let is_new = |warning: &Diagnostic| {
            self.diagnostics
                .iter()
                .all(|said| said.to_string() != warning.to_string())
        };
        let warning = emitted.overflow.filter(is_new);
        self.diagnostics.extend(warning);
        let request = Request {
            model: &emitted.text,
            is_invariant,
            depth: self.depth,
            timeout: self.timeout,
        };
        let answer = match nusmv::run(&self.args.nusmv, &request, &self.cancel) {
            Ok(answer) => answer,
            Err(Failure::NoAnswer(_)) if may_wrap => {
                let answer = Answer {
                    finding: Finding::Nothing,
                    time: Duration::ZERO,
                };
                return Ok(Peer {
                    answer,
                    agreement: Agreement::Overflow,
                });
            }
            Err(failure) => return Err(Box::new(self.explain(failure, ours))),
        };
        let judge = if must_go_on {
            Agreement::of_endless
        } else {
            Agreement::of
        };
        let agreement = match judge(ours, answer.finding, self.depth) {
            Agreement::Disagree if may_wrap => Agreement::Overflow,
            other => other,
        };
        Ok(Peer { answer, agreement })
    }

    fn explain(&mut self, failure: Failure, ours: &PropertyResult) -> Diagnostic {
        match failure {
            Failure::CannotStart(error) => {
                self.is_nusmv_missing = true;
                let message = format!(
                    "cannot run NuSMV as `{}`: {error}",
                    self.args.nusmv.display()
                );
                Diagnostic::error("", message, "give its path with --nusmv or in $NUSMV")
            }
            Failure::NoAnswer(output) => {
                let message = format!("NuSMV gave no answer for `{}`: {output}", ours.property);
                Diagnostic::error(
                    &ours.file,
                    message,
                    "`throng emit smv` shows what it was given",
                )
            }
        }
    }
}
