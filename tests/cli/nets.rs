//! Petri nets in PNML, and the properties of the Model Checking Contest.

use std::fs;
use std::time::Duration;

use quickcheck::Gen;
use throng::{Language, Model, Options, Overrides};

use crate::files::mutated;
use crate::support::{Folder, Output, root};

/// `a` starts with three tokens, and `t` moves one to `b`.
const MOVER: &str = "<place id='a'><initialMarking><text>3</text></initialMarking></place>
    <place id='b'/><transition id='t'/><arc source='a' target='t'/><arc source='t' target='b'/>";

fn net_with(body: &str) -> String {
    format!("<pnml><net id='n'><page id='g'>\n{body}</page></net></pnml>")
}

fn check(text: &str, options: &[&str]) -> Output {
    let arguments = [&["check", "n.pnml", "--format", "json"], options].concat();
    Folder::new().write("n.pnml", text).throng(&arguments)
}

fn properties(formulas: &[(&str, &str)]) -> String {
    let property = |(id, formula): &(&str, &str)| {
        format!("<property><id>{id}</id><formula>{formula}</formula></property>\n")
    };
    let all: String = formulas.iter().map(property).collect();
    format!("<property-set>\n{all}</property-set>")
}

#[test]
fn each_editors_way_to_write_an_arc_means_the_same() {
    let arc = |inside: &str| format!("<arc source='b' target='t'>{inside}</arc>");
    let two = "<inscription><text>2</text></inscription>";
    for (more, depth) in [
        (String::new(), 3),
        (arc("<type value='inhibitor'/>"), 1),
        (arc(&format!("<arctype><text>inhibitor</text></arctype>{two}")), 2),
        (arc("<inscription><value>Default,2</value></inscription><type value='inhibition'/>"), 2),
        ("<inhibitorArc source='b' target='t' weight='2'/>".to_owned(), 2),
        (arc("<type value='test'/>"), 0),
        (arc("<inscription><value>Default,0</value></inscription><type value='inhibitor'/>"), 1),
        ("<arc source='a' target='t' type='normal' inscription='1' weight='2'/>".to_owned(), 1),
        ("<arc source='a' target='t' type='timed' inscription='[0,inf)' weight='2'/>".to_owned(), 1),
        ("<arc source='a' target='t'><arctype><text>reset</text></arctype></arc>".to_owned(), 1),
        (format!("<arc source='a' target='t'>{two}</arc>"), 1),
        (
            "<page><referencePlace id='r' ref='q'/><referenceTransition id='s' ref='t'/></page>
             <referencePlace id='q' ref='a'/><arc source='r' target='s' weight='2'/>"
                .to_owned(),
            1,
        ),
        (
            "<place id='c'><capacity><value>2</value></capacity></place><arc source='t' target='c'/>".to_owned(),
            2,
        ),
        (
            "<toolspecific><place id='a'/></toolspecific>
             <finalmarkings><marking><place idref='b'><text>1</text></place></marking></finalmarkings>"
                .to_owned(),
            3,
        ),
    ] {
        let output = check(&net_with(&format!("{MOVER}{more}")), &[]);
        assert_eq!(output.verdicts(), [format!("violated {depth}")], "{more}");
    }
}

#[test]
fn what_cannot_be_read_is_refused_with_its_line_and_cause() {
    let with = |more: &str| net_with(&format!("{MOVER}\n{more}"));
    let marked = |tokens: &str| with(&format!("<place id='c' initialMarking='{tokens}'/>"));
    let entity = "<!DOCTYPE pnml [<!ENTITY e SYSTEM 'other.txt'>]>";
    for (text, line, cause) in [
        (
            "<pnml>\n<net type='http://www.pnml.org/version-2009/grammar/symmetricnet'/></pnml>"
                .to_owned(),
            2,
            "coloured",
        ),
        (
            with("<place id='c'><hlinitialMarking/></place>"),
            4,
            "coloured",
        ),
        (marked("Default,1,Red,2"), 4, "coloured"),
        (marked("Red,1"), 4, "coloured"),
        (
            with("<place id='c'><initialMarking><token/></initialMarking></place>"),
            4,
            "no number",
        ),
        (with("<page><net/></page>"), 4, "inside a net"),
        (with("") + "<pnml/>", 4, "second root"),
        (marked("-1"), 4, "no number of tokens"),
        (marked("9999999999999"), 4, "more than"),
        (with("<place id='a'/>"), 4, "another node"),
        (with("<place/>"), 4, "no `id`"),
        (with("<place id='c&#10;d'/>"), 4, "control character"),
        (with("<arc source='a' target='b'/>"), 4, "one kind"),
        (
            with("<arc source='a' target='u'/>"),
            4,
            "no node has the id `u`",
        ),
        (
            with("<arc source='a' target='t' type='transport'/>"),
            4,
            "type `transport`",
        ),
        (
            with("<referencePlace id='q' ref='r'/><referencePlace id='r' ref='q'/>"),
            4,
            "leads to no node",
        ),
        (
            format!("{entity}{}", with("<place id='c'><name>&e;</name></place>")),
            4,
            "entity",
        ),
        (
            format!("{entity}{}", with("<place id='&e;'/>")),
            4,
            "entity",
        ),
        (with("<place id='c'></arc>"), 4, "not well-formed"),
        ("<pnml>\n<net>".to_owned(), 2, "ends before"),
        ("<pnml><net/>\n<net/></pnml>".to_owned(), 2, "second net"),
        (properties(&[]), 1, "no net"),
        (with(&"<page>".repeat(100_000)), 4, "nested"),
    ] {
        let output = check(&text, &[]);
        let error = &output.json()["errors"][0];
        assert_eq!((output.code, &error["line"]), (2, &line.into()), "{error}");
        assert!(
            error["message"].as_str().unwrap().contains(cause),
            "{error}"
        );
    }
}

#[test]
fn the_contests_formulas_keep_their_meaning() {
    let full = "<integer-le><integer-constant>3</integer-constant><tokens-count><place>b</place></tokens-count></integer-le>";
    let fires = "<is-fireable><transition>t</transition></is-fireable>";
    let all = |path: &str| format!("<all-paths>{path}</all-paths>");
    let some = |goal: &str| format!("<exists-path><finally>{goal}</finally></exists-path>");
    let file = properties(&[
        ("reached", &some(full)),
        (
            "unreachable",
            &some(&format!("<conjunction>{full}{fires}</conjunction>")),
        ),
        ("deadlock", &some("<deadlock/>")),
        ("invariant", &all(&format!("<globally>{fires}</globally>"))),
        (
            "until",
            &all(&format!(
                "<until><before>{fires}</before><reach>{full}</reach></until>"
            )),
        ),
        (
            "stutters",
            &all(&format!("<globally><finally>{fires}</finally></globally>")),
        ),
        (
            "nested",
            &all(&format!("<globally>{}</globally>", some(full))),
        ),
        (
            "n-CTLFireability-00",
            &all(&format!("<next>{fires}</next>")),
        ),
        ("bound", "<place-bound><place>a</place></place-bound>"),
    ]);
    let folder = Folder::new();
    folder.write("n.pnml", net_with(MOVER)).write("p.xml", file);
    let output = folder.shell("throng check n.pnml --properties p.xml --format json --traces .");
    let decided = [
        "holds 3",
        "violated",
        "holds 3",
        "violated 3",
        "holds",
        "violated 4",
    ];
    assert_eq!(
        output.verdicts(),
        [&decided[..], &["unsupported"; 3]].concat()
    );
    // A trace remembers its property file.
    assert_eq!(
        folder
            .shell("throng replay n.pnml n.stutters.itf.json")
            .code,
        1
    );
    folder.write("n.pnml", net_with(&MOVER.replace('3', "2")));
    let replayed = folder.shell("throng replay n.pnml n.invariant.itf.json");
    assert!(
        replayed.stdout.contains("step 3 of the saved trace"),
        "{}",
        replayed.stdout
    );

    folder.write(
        "p.xml",
        properties(&[("lost", &some(&full.replace(">b<", ">c<")))]),
    );
    let error = &folder
        .shell("throng check n.pnml --properties p.xml --format json")
        .json()["errors"][0];
    assert_eq!(
        (&error["file"], &error["line"]),
        (&"p.xml".into(), &2.into())
    );
    let unused = folder.shell("throng check examples/pool.sps --properties p.xml");
    assert!(unused.code == 2 && unused.stderr.contains("for a Petri net"));
}

#[test]
fn any_name_can_be_asked_about_and_stays_text() {
    let named = MOVER
        .replace(
            "<place id='b'/>",
            "<place id='b'><name><text>in |use\\ &amp; &lt;b></text></name></place>",
        )
        .replace(
            "<transition id='t'/>",
            "<transition id='t'><name><text>hand over</text></name></transition>",
        );
    let folder = Folder::new();
    folder.write("n.pnml", net_with(&named));
    let spec = r#"G (#"in |use\ & <b>" < 2 | !enabled("hand over") | a > 1)"#;
    let output = folder.throng(&["check", "n.pnml", "--spec", spec]);
    assert!(
        output
            .stdout
            .contains(r"2  hand over   #a = 1, #in |use\ & <b> = 2"),
        "{}",
        output.stdout
    );
    assert!(
        folder
            .shell("throng emit chc n.pnml")
            .stdout
            .contains("|#in %7Cuse%5C & <b>|")
    );
    assert!(
        folder
            .shell("throng emit dot n.pnml")
            .stdout
            .contains(r#"label="in |use\\ &amp; <b>""#)
    );
    let mistaken = folder.throng(&["check", "n.pnml", "--spec", "G t"]);
    assert!(
        mistaken.stderr.contains("write `enabled(t)`"),
        "{}",
        mistaken.stderr
    );
}

#[test]
fn what_is_passed_over_or_ambiguous_earns_a_warning() {
    for (more, warning) in [
        ("<place id='c'><name>b</name></place>", "taken as an id"),
        (
            "<transition id='u'><priority>2</priority></transition>",
            "priorities are ignored",
        ),
        (
            "<arc source='a' target='t' inscription='[1,2]'/>",
            "times and priorities",
        ),
    ] {
        let output = check(
            &net_with(&format!("{MOVER}{more}")),
            &["--spec", "G #b < 9"],
        );
        assert!(output.messages("warnings")[0].contains(warning), "{more}");
    }
    let reserved = check(&net_with(MOVER), &["--spec", "G #G = 0"]).json();
    assert!(
        reserved["errors"][0]["help"]
            .to_string()
            .contains("double quotes")
    );
}

#[test]
fn many_tokens_and_a_large_formula_are_no_obstacle() {
    let rich = net_with(&MOVER.replace('3', "1000000000000"));
    let output = check(
        &rich,
        &[
            "--spec",
            "G #a + #b = 1000000000000",
            "--spec",
            "G #b < 20000",
        ],
    );
    assert_eq!(output.verdicts(), ["holds", "violated 20000"]);

    let parts: Vec<_> = (0..30)
        .map(|own| format!("G (#b = {own} -> F #b > {own})"))
        .collect();
    let options = ["--engine", "explicit", "--spec", &parts.join(" & ")];
    assert_eq!(
        check(&net_with(&MOVER.replace('3', "40")), &options).verdicts(),
        ["holds"]
    );
}

#[test]
fn no_mutation_of_a_net_or_its_properties_makes_throng_fail() {
    let read = |name: &str| fs::read(root().join("examples").join(name)).unwrap();
    let originals = [read("philosophers.pnml"), read("philosophers.xml")];
    let mut g = Gen::from_size_and_seed(100, 11);
    let mut options = Options::default();
    options.timeout = Some(Duration::from_millis(50));
    let folder = Folder::new();
    let mut overrides = Overrides::default();
    overrides.property_files = vec![folder.path("p.xml")];
    let mut accepted = 0;
    let cases = std::env::var("THRONG_CASES").map_or(3_000, |cases| cases.parse().unwrap());
    for case in 0..cases {
        let mut files = originals.clone();
        files[case % 2] = mutated(&mut g, &files[case % 2]);
        folder.write("p.xml", &files[1]);
        match Model::parse(
            "n",
            &String::from_utf8_lossy(&files[0]),
            Language::Net,
            &overrides,
        ) {
            Err(errors) => assert!(
                errors[0].line.is_some() && errors[0].help.is_some(),
                "{}",
                errors[0]
            ),
            Ok(model) => {
                accepted += 1;
                let report = throng::check(&[model], &options);
                assert!(report.errors.is_empty(), "{}", report.errors[0]);
            }
        }
    }
    assert!(accepted > cases / 20 && accepted < cases / 2, "{accepted}");
}
