//! Uses the library to check one model for several values of a constant: `cargo run --example
//! sweep`.

use throng::{Language, Model, Options, Overrides};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for limit in 1..=4 {
        let mut overrides = Overrides::default();
        overrides.consts.push(("LIMIT".to_owned(), limit));
        let model = Model::parse(
            "limiter.sps",
            include_str!("limiter.sps"),
            Language::Service,
            &overrides,
        );
        let report = throng::check(
            &[model.map_err(|errors| errors[0].clone())?],
            &Options::default(),
        );
        for result in report.results {
            let steps = result
                .depth
                .map_or(String::new(), |depth| format!(" in {depth} steps"));
            println!(
                "LIMIT = {limit}: {} is {}{steps}",
                result.property,
                result.verdict.name()
            );
        }
    }
    Ok(())
}
