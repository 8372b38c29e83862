//! Runs every example in the docs. A model must do what its `expect` comments say, and a `console`
//! block must print what it shows, where `...` stands for any text. A second word after the
//! language names a file, or a needed program.

use std::fs;

use crate::support::{Folder, check, expectations, files_in, root};

fn matches(pattern: &str, text: &str) -> bool {
    let mut parts = pattern.split("...").collect::<Vec<_>>().into_iter();
    let Some(mut rest) = text.strip_prefix(parts.next().unwrap()) else {
        return false;
    };
    let Some(last) = parts.next_back() else {
        return rest.is_empty();
    };
    parts.all(|part| {
        rest.split_once(part)
            .map(|(_, after)| rest = after)
            .is_some()
    }) && rest.ends_with(last)
}

fn run_examples(with_other_programs: bool) {
    let mut count = 0;
    for page in [
        files_in(".", &["md"]),
        files_in("docs", &["md"]),
        files_in("encodings", &["md"]),
    ]
    .concat()
    {
        let (text, folder) = (fs::read_to_string(&page).unwrap(), Folder::new());
        for (info, body) in text
            .split("```")
            .skip(1)
            .step_by(2)
            .map(|block| block.split_once('\n').unwrap())
        {
            match info.split(' ').collect::<Vec<_>>()[..] {
                ["sps" | "smv" | "fotl", name] => {
                    folder.write(name, body);
                    let expected = expectations(body);
                    assert!(
                        expected.is_empty() || check(body, &[]).verdicts() == expected,
                        "{page:?}: {name}: {:?}",
                        check(body, &[])
                    );
                }
                ["console", ref needs @ ..] if needs.is_empty() || with_other_programs => {
                    for (command, shown) in format!("\n{body}")
                        .split("\n$ ")
                        .skip(1)
                        .map(|part| part.split_once('\n').unwrap_or((part, "")))
                    {
                        let printed = folder.shell(&format!("exec 2>&1; {command}")).stdout;
                        let pattern = format!("\n{}\n", shown.trim_end()).replace("\n...\n", "...");
                        assert!(
                            matches(&pattern, &format!("\n{}\n", printed.trim_end())),
                            "{page:?}: {command}\n{printed}"
                        );
                        count += 1;
                    }
                }
                // The commands that build Throng are run by `.ci/run`.
                ["console", _] | ["text"] | ["sh"] => {}
                _ => panic!("{page:?}: no test runs a block marked `{info}`"),
            }
        }
    }
    assert!(count > 10);
}

#[test]
fn the_examples_in_the_docs_do_what_they_show() {
    run_examples(false);
}

#[test]
#[ignore = "needs NuSMV, ABC and GNU parallel"]
fn the_examples_with_other_programs_do_too() {
    run_examples(true);
}

#[test]
fn the_example_models_do_what_their_comments_say_with_each_solver_and_earn_no_warning() {
    for file in files_in("examples", &["sps", "smv"]) {
        let text = fs::read_to_string(&file).unwrap();
        for options in [&[][..], &["--solver", "varisat"]] {
            let output = Folder::new().throng(
                &[
                    &["check", file.to_str().unwrap(), "--format", "json"],
                    options,
                ]
                .concat(),
            );
            assert_eq!(output.verdicts(), expectations(&text), "{file:?}");
            // FloodSet, as published, has states that cannot receive. A task that is stranded at the
            // semaphore could still give up.
            assert!(
                output
                    .messages("warnings")
                    .iter()
                    .all(|warning| file.ends_with("floodset.sps")
                        && warning.contains("cannot receive")
                        || file.ends_with("semaphore.sps")
                            && warning.contains("`cancel` stays enabled")),
                "{output:?}"
            );
        }
    }
}

#[test]
fn every_link_in_the_docs_leads_to_a_file() {
    for page in [
        files_in(".", &["md"]),
        files_in("docs", &["md"]),
        files_in("encodings", &["md"]),
    ]
    .concat()
    {
        for link in fs::read_to_string(&page)
            .unwrap()
            .split('`')
            .step_by(2)
            .collect::<String>()
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap().to_owned())
        {
            assert!(
                page.parent().unwrap_or(root()).join(&link).exists(),
                "{page:?}: {link}"
            );
        }
    }
}
