//! `throng combine`.

use super::args::CombineArgs;
use super::{input, output};
use crate::report::Exit;
use crate::report::text::Style;
use crate::{Overrides, combine};

pub fn run(args: &CombineArgs) -> Exit {
    let read = |path| input::with_one_model(path, &Overrides::default(), |model| Ok(model.clone()));
    let combined = match (read(&args.first), read(&args.second)) {
        (Ok(first), Ok(second)) => combine(args.operation, &first, &second).map_err(|error| vec![*error]),
        (first, second) => Err(first.err().into_iter().chain(second.err()).flatten().collect()),
    };
    combined.map_or_else(|errors| output::complain(&errors, Style::default()), output::print)
}
