//! Shards, and the reports that other programs read.

use std::fs;

use crate::support::{ENDLESS, Folder, Output, QUEUE, root};

/// A file's name is the one place where a user's text can hold anything.
const HOSTILE: &str = "<script>document.title='x'<\\script>]]>\"&%0A::error::,\n.sps";

fn with_hostile_file() -> Folder {
    let folder = Folder::new();
    folder.write(
        HOSTILE,
        format!("{QUEUE}spec short: G #job < 2 -- </script>\n"),
    );
    folder
}

#[test]
fn shards_merge_into_the_report_of_one_run() {
    let folder = Folder::new();
    folder.shell(
        "for i in 1 2 3; do throng check examples --shard $i/3 --format json > $i.json; done",
    );
    folder.shell("throng check examples/pool.sps --shard 3/3 --format json > other.json");
    let merged = folder.throng(&["merge", "3.json", "1.json", "2.json", "--format", "json"]);
    assert_eq!(
        (merged.code, merged.verdicts()),
        (
            1,
            folder
                .throng(&["check", "examples", "--format", "json"])
                .verdicts()
        )
    );
    for (reports, complaint) in [
        ("1.json 3.json", "missing: 2/3"),
        ("1.json 2.json 3.json 2.json", "twice"),
        ("1.json 2.json other.json", "another model"),
        ("examples/pool.sps", "not JSON"),
    ] {
        let output = folder.shell(&format!("throng merge {reports}"));
        assert!(
            output.code == 2 && output.stderr.contains(complaint),
            "{output:?}"
        );
    }
}

#[test]
fn hostile_names_stay_text() {
    let folder = with_hostile_file();
    let github = folder
        .throng(&[
            "check", HOSTILE, "--format", "github", "--html", "page", "--junit", "xml", "--traces",
            "traces",
        ])
        .stdout;
    let annotation = github.lines().next().unwrap();
    assert!(
        github.lines().count() == 2
            && annotation.starts_with("::error file=<script>")
            && annotation.contains("%250A%3A%3Aerror%3A%3A%2C%0A.sps,line=6,"),
        "{github}"
    );
    let [page, xml] = ["page", "xml"].map(|name| fs::read_to_string(folder.path(name)).unwrap());
    assert!(!xml.contains("<script") && !xml.contains("]]>") && !page.contains("<script>document"));
    assert_eq!(fs::read_dir(folder.path("traces")).unwrap().count(), 1);
    assert_eq!(
        folder
            .throng(&["check", HOSTILE, "--format", "json"])
            .json()["results"][0]["file"],
        HOSTILE
    );
}

#[test]
fn junit_counts_a_violation_as_a_failure_and_a_timeout_as_an_error() {
    let output = Folder::new()
        .write("a.sps", format!("{ENDLESS}spec short: G #job < 2"))
        .throng(&["check", "a.sps", "--timeout", "1", "--format", "junit"]);
    assert!(
        output
            .stdout
            .contains(r#"tests="2" failures="1" errors="1""#),
        "{output:?}"
    );
}

#[test]
#[ignore = "needs check-jsonschema"]
fn reports_fit_their_schema_and_the_workflows_fit_theirs() {
    let (folder, root) = (with_hostile_file(), root().display());
    folder
        .write("bad.sps", "states")
        .write("a.fotl", "spec go spec !go & go");
    let output = folder.shell(&format!(
        "throng check . --shard 1/1 --format json > a.json; throng check examples/loans.sps --semantics paper -k 3 --format json > b.json
        throng sat a.fotl --format json > c.json
        check-jsonschema --schemafile {root}/docs/report.schema.json a.json b.json c.json {root}/tests/format1/report.json &&
        check-jsonschema --builtin-schema vendor.github-workflows {root}/examples/ci/github.yml &&
        check-jsonschema --builtin-schema vendor.gitlab-ci {root}/examples/ci/gitlab.yml"
    ));
    assert_eq!(output.code, 0, "{output:?}");
}

/// Runs the commands of a workflow in `folder`, with a folder of its own for each job, as a runner
/// would.
fn run_workflow(folder: &Folder, workflow: &str, shards: usize, limits: &str) -> Output {
    let text = fs::read_to_string(root().join(format!("examples/ci/{workflow}.yml"))).unwrap();
    let command = |start: &str| {
        let line = text
            .lines()
            .find_map(|line| Some(&line[line.find(start)?..]));
        line.unwrap().replace("./throng", "throng")
    };
    let [copy, search, merge] = ["if [ -f", "./throng check", "./throng merge"].map(command);
    folder.shell(&format!(
        "rm -rf job last; mkdir last; LIMITS='{limits}' SHARDS={shards} CI_NODE_TOTAL={shards}
        for SHARD in $(seq {shards}); do
            CI_NODE_INDEX=$SHARD; rm -rf job; mkdir job; cp -r models throng.checkpoint job 2>/dev/null
            (cd job; {copy}; {search}; cp shard* ../last)
        done
        cd last; {merge}; code=$?; cp throng.checkpoint ..; exit $code"
    ))
}

#[test]
fn the_workflows_commands_give_one_verdict() {
    for workflow in ["github", "gitlab"] {
        let folder = Folder::new();
        folder.shell("mv examples models");
        let output = run_workflow(&folder, workflow, 3, "--depth 30");
        let trace = folder.path("last/report/traces/pool.no_leak.itf.json");
        assert!(output.code == 1 && trace.exists(), "{output:?}");
    }
}

#[test]
fn in_the_workflows_a_property_keeps_what_is_known_whichever_shard_gets_it() {
    let specs = "spec a: G #job >= 0  spec b: G #job > -1  spec c: G #job > -2";
    for workflow in ["github", "gitlab"] {
        let folder = Folder::new();
        folder.write("models/m.sps", format!("{QUEUE}{specs}"));
        assert_eq!(run_workflow(&folder, workflow, 3, "--depth 3").code, 0);
        folder.write(
            "models/m.sps",
            format!("{QUEUE}spec new: G #job > -3 {specs}"),
        );
        for shards in [3, 2, 5] {
            // With no prover, only the checkpoint can give a proof.
            assert_eq!(
                run_workflow(&folder, workflow, shards, "--depth 3 --engine bmc").code,
                0
            );
            let merged = folder.shell("throng merge last/shard*.json --format json");
            assert_eq!(
                merged.verdicts(),
                ["unknown 3", "holds", "holds", "holds"],
                "{workflow}, {shards}"
            );
        }
    }
}

#[test]
fn an_empty_shard_says_so() {
    let output = Folder::new().shell("throng check examples/pool.sps --shard 3/3");
    assert!(
        output.code == 0 && output.stdout.contains("shard 3/3 has nothing to check"),
        "{output:?}"
    );
}

#[test]
fn every_junit_problem_has_a_body_and_a_name_of_its_own() {
    let folder = Folder::new();
    folder
        .write("a.sps", format!("{QUEUE}reach stuck"))
        .write("b.sps", format!("{QUEUE}spec G x spec G y"));
    let xml = folder
        .shell("throng check a.sps b.sps --format junit")
        .stdout;
    assert!(
        xml.contains(">proved unreachable for any number of clients&#10;</failure>"),
        "{xml}"
    );
    assert!(
        xml.contains(r#"name="error on line 6""#) && xml.contains(r#"name="error on line 6 (2)""#),
        "{xml}"
    );
}

#[cfg(unix)]
#[test]
fn a_files_name_cannot_steer_a_terminal_or_a_runner() {
    let folder = Folder::new();
    let name = "\x1b[31m\n::error::x ##[error]y";
    let [good, bad, missing] = ["good", "bad", "missing"].map(|kind| format!("{name}{kind}.sps"));
    folder
        .write(&good, format!("{QUEUE}spec G #job < 1"))
        .write(&bad, "states");
    folder.write("mute", "#!/bin/sh\n").shell("chmod +x mute");
    for command in [&["check"][..], &["compare", "--nusmv", "./mute"]] {
        let output = folder.throng(&[command, &[&good, &bad, &missing]].concat());
        let text = output.stdout + &output.stderr;
        let has_command =
            text.contains("##[") || text.lines().any(|line| line.trim_start().starts_with("::"));
        assert!(
            text.contains("good.sps") && !has_command && !text.contains('\x1b'),
            "{text}"
        );
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_steps_through_a_trace_with_the_keyboard_and_runs_no_users_text() {
    let folder = with_hostile_file();
    folder.throng(&[
        "check",
        "examples/stack.sps",
        HOSTILE,
        "examples/commit.sps",
        "--html",
        "page.html",
    ]);
    let after = |keys: &str| {
        let presses = format!(
            "<script>for (const key of {keys}) document.dispatchEvent(new KeyboardEvent('keydown', {{ key }}))</script>"
        );
        folder.write(
            "pressed.html",
            fs::read_to_string(folder.path("page.html")).unwrap() + &presses,
        );
        let page = folder.shell("chromium --headless --no-sandbox --disable-background-networking --user-data-dir=profile --dump-dom pressed.html").stdout;
        assert!(page.contains("<title>Throng report</title>"), "{page}");
        page.split("<script type").next().unwrap().to_owned()
    };
    let stepped = after("['ArrowRight', 'ArrowRight', 'ArrowRight', 'ArrowLeft']");
    assert!(
        stepped.contains("step 2 of 4")
            && stepped.contains("waits for ever")
            && stepped.matches("<svg").count() == 2,
        "{stepped}"
    );
    let second = after("['ArrowDown', 'End']");
    assert!(
        second.contains("step 2 of 2") && second.contains("&lt;script&gt;document"),
        "{second}"
    );
    assert!(after("['ArrowDown', 'ArrowDown']").contains("Message sequence chart"));
}
