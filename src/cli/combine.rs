//! `throng combine`.

use super::args::CombineArgs;
use super::{input, output};
use crate::api::combine;
use crate::lower::Overrides;
use crate::report::Exit;

pub fn run(args: &CombineArgs) -> Exit {
    let read = |path| input::read_one(path, &Overrides::default());
    let combined = match (read(&args.first), read(&args.second)) {
        (Ok(first), Ok(second)) => {
            combine(args.operation, &first, &second).map_err(|error| vec![*error])
        }
        (first, second) => Err(first
            .err()
            .into_iter()
            .chain(second.err())
            .flatten()
            .collect()),
    };
    combined.map_or_else(|errors| output::complain(&errors), output::print)
}
