//! `throng emit`.

use std::io::IsTerminal;

use itertools::Itertools;

use super::args::{EmitArgs, Target};
use super::{input, output};
use crate::api::Model;
use crate::check::{Matter, unused_sizes};
use crate::circuit::{self, Counts, LatchNames};
use crate::emit::{aiger, dimacs, dot, fotl, smtlib, smv};
use crate::engine::subjects;
use crate::model::{self, Crowd, Family, Semantics, Stepping};
use crate::reduce::member::Built;
use crate::reduce::{UnfoldedQuery, follow};
use crate::report::{Diagnostic, Exit};
use crate::turn::Turn;

type Written<T> = Result<T, Box<Diagnostic>>;

const MOST_LISTED: usize = 20;

pub fn run(args: EmitArgs) -> Exit {
    let written = input::read_one(&args.file, &args.model.overrides()).and_then(|model| {
        if args.model.processes.is_some()
            && let Some(notice) = unused_sizes(std::slice::from_ref(&model.family))
        {
            output::complain(&[notice.into()]);
        }
        if let Some(note) = model
            .note_on_least_values()
            .filter(|_| !matches!(args.target, Target::Dot | Target::Chc))
        {
            output::note(&note);
        }
        input::work_on(model, move |model, turn| {
            Emitter {
                model,
                args: &args,
                turn,
            }
            .write()
        })
    });
    written.map_or_else(|errors| output::complain(&errors), output::print)
}

struct Emitter<'a> {
    model: &'a Model,
    args: &'a EmitArgs,
    turn: &'a Turn,
}

/// An ordinary model that follows no client, and its supported properties.
struct Ordinary {
    model: model::Model,
    names: Vec<String>,
    queries: Vec<UnfoldedQuery>,
}

impl Emitter<'_> {
    fn write(&self) -> Written<Vec<u8>> {
        match self.args.target {
            Target::Fotl => self.fotl().map(String::into_bytes),
            Target::Dot => self.dot().map(String::into_bytes),
            Target::Smv => self.smv().map(String::into_bytes),
            Target::Chc => self.chc().map(String::into_bytes),
            Target::Aiger => self.aiger(&self.ordinary(self.instance()?)?),
            Target::Dimacs => self
                .dimacs(&self.ordinary(self.instance()?)?)
                .map(String::into_bytes),
        }
    }

    fn refusal(&self, message: &str, help: impl Into<String>) -> Box<Diagnostic> {
        Box::new(Diagnostic::error(self.model.file(), message, help))
    }

    fn own<T>(&self, result: Result<T, impl Into<Matter>>) -> Written<T> {
        result.map_err(|error| self.model.complaint(error))
    }

    fn instance(&self) -> Written<Built> {
        // A drawing needs no property.
        let is_bare = self.args.target == Target::Dot && self.model.properties().next().is_none();
        let properties = if is_bare {
            Vec::new()
        } else {
            self.model.select(&self.args.model.properties)?
        };
        self.model.instance(self.args.model.size(), &properties)
    }

    fn dot(&self) -> Written<String> {
        Ok(match &self.model.family {
            Family::Values(parametric) => dot::emit(&parametric.general),
            _ => dot::emit(&self.instance()?.model),
        })
    }

    fn fotl(&self) -> Written<String> {
        match &self.model.family {
            Family::Sizes(template) if template.crowd == Crowd::Processes => self.own(fotl::emit(
                template,
                &self.model.select(&self.args.model.properties)?,
            )),
            _ => Err(self.refusal(
                "only a protocol can be written as a formula file",
                "choose another target",
            )),
        }
    }

    fn smv(&self) -> Written<String> {
        let Built { model, properties } = self.instance()?;
        let settings = smv::Settings {
            semantics: self.args.model.semantics(),
            depth: self.args.depth as usize,
            for_bmc: false,
        };
        let emitted = self.own(smv::emit(&model, &properties, settings))?;
        output::complain(emitted.overflow.as_slice());
        Ok(emitted.text)
    }

    fn chc(&self) -> Written<String> {
        let is_exact = self.args.model.semantics() == Semantics::Exact;
        let built = match &self.model.family {
            Family::Values(parametric) if is_exact => Built {
                model: parametric.general.clone(),
                properties: self.model.select(&self.args.model.properties)?,
            },
            Family::One(model) if model.stepping == Stepping::Transitions && is_exact => {
                self.instance()?
            }
            _ => {
                return Err(self.refusal(
                    "only a service with exact counts can be written as Horn clauses",
                    "choose another target",
                ));
            }
        };
        let Ordinary {
            model,
            names,
            queries,
        } = self.ordinary(built)?;
        let [query] = &queries[..] else {
            return Err(self.refusal(
                "a file of Horn clauses holds one property",
                choose_one(&names),
            ));
        };
        let subjects = subjects(&model, query);
        let Some(subject) = subjects.finite else {
            let message = format!(
                "only an infinite run can break `{}`, which Horn clauses cannot say",
                names[0]
            );
            return Err(self.refusal(&message, "choose an invariant with -p"));
        };
        let answers = match subjects.endless {
            None => {
                "sat is a proof that no run breaks it or reaches it, and unsat says that one does."
            }
            Some(_) => {
                "sat is a proof that no run breaks it. The run behind an unsat may break an assumption."
            }
        };
        let title = format!("{} of {}, written by Throng.", names[0], self.model.file());
        Ok(smtlib::horn_clauses(&subject, &[title, answers.to_owned()]))
    }

    fn ordinary(&self, Built { model, properties }: Built) -> Written<Ordinary> {
        if model.has_integers {
            return Err(self.refusal(
                "a circuit cannot hold an `integer`",
                "give each variable a range",
            ));
        }
        let semantics = self.args.model.semantics();
        let model = self.own(follow::reduce_properties(&model, &properties, semantics))?;
        let mut ordinary = Ordinary {
            model,
            names: Vec::new(),
            queries: Vec::new(),
        };
        for property in properties {
            let query = self.own(UnfoldedQuery::of(&mut ordinary.model, property, semantics))?;
            if let Some(query) = query.filter(|own| !own.is_branching(&ordinary.model)) {
                ordinary
                    .names
                    .push(ordinary.model.properties[property].name.clone());
                ordinary.queries.push(query);
            }
        }
        if ordinary.queries.is_empty() {
            return Err(self.refusal(
                "no property is an invariant, LTL, or CTL that LTL can say",
                "add one, or give a formula with --spec",
            ));
        }
        Ok(ordinary)
    }

    fn dimacs(
        &self,
        Ordinary {
            model,
            names,
            queries,
        }: &Ordinary,
    ) -> Written<String> {
        let [query] = &queries[..] else {
            return Err(self.refusal("a DIMACS file holds one property", choose_one(names)));
        };
        let counters = self.args.counters;
        let system = self.own(circuit::encode(
            model,
            query,
            Counts::Exact,
            counters,
            self.turn,
        ))?;
        let title = format!("{} of {}", names[0], self.model.file());
        self.own(dimacs::emit(
            &system,
            counters,
            self.args.depth as usize,
            &title,
            self.turn,
        ))
    }

    fn aiger(
        &self,
        Ordinary {
            model,
            names,
            queries,
        }: &Ordinary,
    ) -> Written<Vec<u8>> {
        let Some(joint) = UnfoldedQuery::joint(queries) else {
            return Err(self.refusal(
                "the properties have different bounds in the paper's semantics",
                choose_one(names),
            ));
        };
        let depth = self.args.depth;
        let counts = Counts::UpTo(depth.into());
        let shared = self.own(circuit::encode_shared(
            model,
            &joint,
            queries,
            counts,
            self.args.counters,
            self.turn,
        ))?;
        let mut comment = format!("Written by Throng from {}", self.model.file());
        if !joint.service.phases.is_empty() && joint.slots.is_none() {
            comment += &format!("; counts are exact for runs of up to {depth} steps");
        }
        let latches = LatchNames::of_system(model, &joint, &shared.system);
        let names = names.iter().map(String::as_str).collect_vec();
        let is_ascii = self.args.ascii || std::io::stdout().is_terminal();
        Ok(aiger::emit(shared, &latches, &names, &comment, is_ascii))
    }
}

fn choose_one(names: &[String]) -> String {
    format!(
        "choose one with -p: {}",
        names.iter().take(MOST_LISTED).join(", ")
    )
}
