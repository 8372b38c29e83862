//! `throng info`.

use std::sync::mpsc::channel;
use std::time::Instant;

use super::args::{Format, InfoArgs};
use super::simulate::USUAL_PROCESSES;
use super::{input, output, signals};
use crate::check::{Matter, Options, count_states};
use crate::model::Crowd;
use crate::report::Exit;
use crate::report::info::Info;
use crate::schedule::{Halt, supervised};

pub fn run(args: &InfoArgs) -> Exit {
    let model = match input::read_one(&args.file, &args.consts.overrides(Vec::new())) {
        Ok(model) => model,
        Err(errors) => return output::complain(&errors),
    };
    if let Some(note) = model.note_on_least_values() {
        output::note(&note);
    }
    let size = args
        .processes
        .as_ref()
        .map_or(USUAL_PROCESSES, |sizes| *sizes.end());
    let size = (model.family.crowd() == Some(Crowd::Processes)).then_some(size);
    let options = Options {
        timeout: args.timeout,
        cancel: signals::interruption(),
        ..Options::default()
    };
    let (sender, counts) = channel();
    let family = model.family.clone();
    let counted = supervised(&options.budget(Instant::now()), move |turn| {
        // No one listens once the time is up.
        count_states(&family, size, turn, |census| drop(sender.send(census)))
    });
    // If a limit is reached, the last count is all that there is to say. A formula has no states.
    if let Err(halt @ Halt::Fault(_)) = counted {
        return output::complain(&[*model.complaint(Matter::Halted(halt))]);
    }
    if let Ok(Err(matter @ (Matter::Refused(_) | Matter::Halted(Halt::Fault(_))))) = counted {
        return output::complain(&[*model.complaint(matter)]);
    }
    let info = Info {
        family: &model.family,
        census: counts.try_iter().last(),
        size,
    };
    match args.format {
        Format::Json => output::print_json(&info.json()),
        Format::Text => output::print(info.text()),
    }
}
