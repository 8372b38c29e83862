//! `throng lsp`.

use std::fs;

use serde_json::{Value, json};

use crate::lsp_client::Editor;
use crate::support::{ENDLESS, expectations, files_in, root};

fn example(name: &str) -> String {
    fs::read_to_string(root().join("examples").join(name)).unwrap()
}

fn each<'a>(list: &'a Value, field: &'a str) -> Vec<&'a str> {
    let items = list.as_array().unwrap().iter();
    items.map(|item| item[field].as_str().unwrap()).collect()
}

fn related(editor: &Editor, diagnostic: &Value) -> Vec<String> {
    let places = diagnostic["relatedInformation"].as_array().unwrap().iter();
    let show = |place: &Value| {
        let shown = editor.shown(&place["location"]["range"]);
        let start: Vec<&str> = shown.split_whitespace().take(2).collect();
        format!(
            "{} @ {}",
            place["message"].as_str().unwrap(),
            start.join(" ")
        )
    };
    places.map(show).collect()
}

#[test]
fn each_example_has_the_verdict_of_its_comment_at_that_line() {
    let mut editor = Editor::start(&["--timeout", "100s"]);
    for file in files_in("examples", &["sps", "smv"]) {
        let text = fs::read_to_string(&file).unwrap();
        let mut verdicts = editor
            .open(file.file_name().unwrap().to_str().unwrap(), &text)
            .settled();
        verdicts.retain(|diagnostic| diagnostic["severity"] != 2);
        assert_eq!(verdicts.len(), expectations(&text).len(), "{file:?}");
        for verdict in verdicts {
            let line = text
                .lines()
                .nth(verdict["range"]["start"]["line"].as_u64().unwrap() as usize);
            let word = expectations(line.unwrap())[0].split(' ').next().unwrap();
            assert!(
                verdict["message"].as_str().unwrap().starts_with(word),
                "{file:?}: {verdict}"
            );
            assert_eq!(verdict["severity"], if word == "holds" { 4 } else { 1 });
        }
    }
}

#[test]
fn a_verdict_has_its_trace_or_its_invariant_a_hint_and_its_steps() {
    let mut editor = Editor::start(&[]);
    let leak = editor
        .open("a.sps", &example("pool.sps"))
        .settled()
        .remove(1);
    assert_eq!(editor.shown(&leak["range"]), "14: no_leak");
    assert_eq!(
        related(&editor, &leak),
        [
            "step 1: arrive, req waiting @ 8: arrive:",
            "step 2: start, waiting -> running @ 9: start:",
            "step 3: time_out, drop running @ 11: time_out:",
        ]
    );
    let mut hover = |place| editor.ask("hover", place)["contents"]["value"].to_string();
    assert!(hover("+ fr‸ee =").contains("var free : 0..SIZE = SIZE\\n\\nviolated  no_leak"));
    assert!(hover("no_‸leak").contains("At step 3, `#running + free = 2` is false."));
    assert!(hover("never_‸overdrawn").contains("invariant: "));
    assert_eq!(hover("-- A ‸connection"), "null");
    let hints = editor.ask("inlayHint", "no_‸leak");
    assert_eq!(each(&hints, "label"), ["violated"]);
    assert!(editor.text[..editor.offset(&hints[0]["position"])].ends_with("free = SIZE"));

    let long = editor
        .change("clients j\nin: on req j\ninvariant few: #j < 500")
        .await_message("500 steps");
    assert_eq!(
        related(&editor, &long),
        ["step 1, and 499 later ones: in, req j @ 2: in:"]
    );
    assert!(
        editor.ask("hover", "f‸ew")["contents"]["value"]
            .as_str()
            .unwrap()
            .lines()
            .count()
            < 20
    );

    let race = editor
        .change(&example("commit.sps"))
        .await_message("violated");
    assert!(
        related(&editor, &race)
            .iter()
            .any(|step| step.ends_with("send veto @ 10: unwilling"))
    );
}

#[test]
fn a_formula_file_and_a_module_with_two_instances_get_verdicts() {
    let mut editor = Editor::start(&[]);
    editor
        .open("a.fotl", "spec none: (forall x) P(x) & (exists x) !P(x)")
        .await_message("unsatisfiable");
    let text = "MODULE m(v)\nINVARSPEC v\nMODULE main\nVAR a : m(TRUE); b : m(FALSE);";
    let verdicts = Value::from(editor.open("untitled", text).settled());
    let messages = each(&verdicts, "message");
    assert!(
        messages[0].starts_with("holds") && messages[1].starts_with("violated"),
        "{messages:?}"
    );
    assert_eq!(editor.shown(&verdicts[1]["range"]), "2: INVARSPEC");
}

#[test]
fn each_quick_fix_gives_the_text_that_was_meant() {
    let service = "clients 𠀀j { a, b }\nvar n : boolean\nparam K >= 1\nin: on req a when n & K > 0\n\
        go: on a -> b do n := !n\nout: on drop b\nspec p: G (#𠀀j >= 0 | TRUE)\n-- end\n";
    let smv = "MODULE main\nVAR n : 0..3;\n  up : boolean;\nASSIGN init(n) := 3 - 1;\nINVARSPEC n - 1 < 3 | up\n";
    let mut editor = Editor::start(&[]);
    for (name, text, right, wrong) in [
        ("a.sps", service, "#𠀀j >= 0 | TRUE", "#𠀀j >= 0 | true"),
        ("a.sps", service, "#𠀀j", "#𠀀k"),
        ("a.sps", service, "clients", "cliens"),
        ("a.sps", service, "boolean", "bool"),
        ("a.sps", service, "param", "parameter"),
        ("a.sps", service, "a, b", "a b"),
        ("a.sps", service, "when", "if"),
        ("a.sps", service, "n & K", "n and K"),
        ("a.sps", service, "n := ", "n = "),
        ("a.sps", service, "drop", "cancel"),
        ("a.sps", service, "a -> b", "a –> b"),
        ("a.sps", service, "p: G", "p: always"),
        ("a.sps", service, "p: G", "p G"),
        ("a.sps", service, "TRUE)", "TRUE"),
        ("a.sps", service, "-- end", "// end"),
        ("a.smv", smv, "0..3;", "0..3"),
        ("a.smv", smv, "ASSIGN", "ASIGN"),
        ("a.smv", smv, "n - 1", "n-1"),
        ("a.smv", smv, "| up", "| upp"),
    ] {
        let error = editor
            .open(name, &text.replace(right, wrong))
            .settled()
            .remove(0);
        let actions = editor.ask_at("codeAction", editor.offset(&error["range"]["start"]));
        assert!(actions[0].is_object(), "{wrong}: {error}");
        assert_eq!(
            editor.edited(&actions[0]["edit"]["changes"][&editor.uri]),
            text,
            "{error}"
        );
    }
    // No fix makes a comment of what may be code.
    for text in [
        "clients j invariant #j <= 8 // 2",
        "clients j invariant #j < 9\n#j > 0",
    ] {
        editor.open("a.sps", text).settled();
        assert_eq!(editor.ask_at("codeAction", text.len()), json!([]));
    }
    let lazy = "clients j\nserve fifo\nin: on req j\nout: on ans j\nspec G (forall x) (req(x) -> F ans(x)) -- end\n";
    editor.open("b.sps", lazy).await_message("add `fair out`");
    let actions = editor.ask("codeAction", "o‸ut:");
    let mended = editor.edited(&actions[0]["edit"]["changes"][&editor.uri]);
    editor.change(&mended);
    assert_eq!(editor.ask("codeAction", "o‸ut:"), json!([]));
    editor.await_message("holds");
    // No client is bound to give up.
    editor.change(&lazy.replace("on ans", "on drop"));
    editor.await_message("add `fair out`");
    assert_eq!(editor.ask("codeAction", "o‸ut:"), json!([]));
}

const HALF_TYPED: &str = "clients read { wait }\nstates wait, 𠀀\nvar mode : {fast, slow}\n\
    read: 𠀀 -> wait on req wait when mode = fast\nread: on ans wait\nfair read\n\
    spec (forall x:read) ((exists x) wait(x) & req(x)) | ans(x)\nspec #wait > (";
const PAPER: &str = "clients job\nspec G (Ex, y:job) (req_job(x) | ans(y))";
const MODULES: &str = "MODULE cell(v)\nVAR s : {lo, hi};\nMODULE main\nVAR s : boolean;\n  \
    r : array 0..1 of cell(s);\nDEFINE d := r[0].s = hi; e := r[1].";

#[test]
fn a_name_leads_to_the_declaration_that_its_place_means() {
    let mut editor = Editor::start(&[]);
    for (text, place, expected) in [
        (HALF_TYPED, "𠀀‸ -> wait", &["2: 𠀀"][..]),
        (HALF_TYPED, "-> ‸wait", &["2: wait"]),
        (HALF_TYPED, "req wait‸", &["1: wait"]),
        (HALF_TYPED, "#‸wait", &["1: wait"]),
        (HALF_TYPED, "= f‸ast", &["3: fast"]),
        (HALF_TYPED, "fair r‸ead", &["4: read", "5: read"]),
        (HALF_TYPED, "x:r‸ead", &["1: read"]),
        (HALF_TYPED, "w‸hen", &[]),
        (HALF_TYPED, "ans(‸x)", &[]),
        (PAPER, "req_j‸ob", &["1: job"]),
        (PAPER, "req_job(‸x)", &["2: Ex"]),
        (PAPER, "ans(‸y)", &["2: y"]),
        (MODULES, "r[0].‸s", &["2: s"]),
        (MODULES, "cell(‸s)", &["4: s"]),
        (MODULES, "of c‸ell", &["1: cell"]),
        (MODULES, "= h‸i", &["2: hi"]),
    ] {
        let found = editor.open("untitled", text).ask("definition", place);
        let shown: Vec<String> = found
            .as_array()
            .unwrap()
            .iter()
            .map(|own| editor.shown(&own["range"]))
            .collect();
        assert_eq!(shown, expected, "{place}");
    }
    editor.change(HALF_TYPED);
    for (place, binder) in [("wait(‸x)", "(exists "), ("req(‸x)", "(forall ")] {
        let found = editor.ask("definition", place);
        assert!(editor.text[..editor.offset(&found[0]["range"]["start"])].ends_with(binder));
    }
}

#[test]
fn completion_offers_what_can_stand_there_and_the_outline_lists_what_is_sound() {
    let mut editor = Editor::start(&[]);
    for (start, typed, offered, withheld) in [
        (HALF_TYPED, "#", "read", "mode"),
        (HALF_TYPED, "1) & took(", "read", "wait"),
        (HALF_TYPED, "1)\ngo: on tau do ", "mode", "fast"),
        (HALF_TYPED, "mo", "mode", "clients"),
        (HALF_TYPED, "1)\nfair ", "read", "wait"),
        (HALF_TYPED, "1)\ngo: on ", "drop", "𠀀"),
        (HALF_TYPED, "1)\ninv", "invariant", "mode"),
        (HALF_TYPED, "(forall who) req(", "who", "x"),
        (MODULES, "", "v", "r"),
        (MODULES, "s; f := ", "d", "v"),
        (
            "protocol\nmessages m\nstates a\n",
            "a -> a on ",
            "send",
            "req",
        ),
    ] {
        let text = format!("{start}{typed}");
        let items = editor
            .open("untitled", &text)
            .ask_at("completion", text.len());
        let labels = each(&items, "label");
        assert!(
            labels.contains(&offered) && !labels.contains(&withheld),
            "{typed}: {labels:?}"
        );
    }
    assert_eq!(
        editor.change("clients j -- ").ask("completion", "-- ‸"),
        json!([])
    );
    let outline = editor.change(HALF_TYPED).ask_at("documentSymbol", 0);
    assert_eq!(
        each(&outline, "name"),
        ["read", "wait", "𠀀", "mode", "read", "read", "spec1"]
    );
    assert_eq!(each(&outline[3]["children"], "name"), ["fast", "slow"]);
    let outline = editor.change(MODULES).ask_at("documentSymbol", 0);
    assert_eq!(each(&outline[1]["children"], "name"), ["s", "r", "d"]);
}

#[test]
fn formatting_and_edits_keep_their_places_in_any_script_and_with_any_line_end() {
    let mut editor = Editor::start(&[]);
    let edits = editor
        .open(
            "a.sps",
            "clients 𠀀,  b\r\n\r\n\r\nspec #𠀀>0\u{a0}spec #c>0",
        )
        .ask_at("formatting", 0);
    assert_eq!(
        editor.edited(&edits),
        "clients 𠀀, b\r\n\r\nspec #𠀀 > 0\r\nspec #c > 0\r\n"
    );
    let error = editor.await_message("`c`");
    assert_eq!(editor.shown(&error["range"]), "4: c");
    editor
        .send_change(json!({ "range": error["range"], "text": "b" }))
        .await_message("violated");
    assert_eq!(
        editor.change("spec  (").ask_at("formatting", 0),
        Value::Null
    );
}

#[test]
fn no_half_typed_file_and_no_garbled_message_brings_the_server_down() {
    let mut editor = Editor::start(&[]);
    let mut dice = fastrand::Rng::with_seed(1);
    for name in ["semaphore.sps", "commit.sps", "lock.smv", "paper.smv"] {
        let letters: Vec<char> = example(name).chars().collect();
        editor.open(name, "");
        for _ in 0..100 {
            let cut = dice.usize(..letters.len());
            let resumed = dice.usize(cut..=letters.len());
            let before = String::from_iter(&letters[..cut]);
            editor.change(&(before.clone() + &String::from_iter(&letters[resumed..])));
            for method in ["completion", "definition", "documentSymbol"] {
                // It is null if the work on it has crashed.
                assert!(
                    editor.ask_at(method, before.len()).is_array(),
                    "{method} at {cut} in {}",
                    editor.text
                );
            }
        }
    }
    editor.send_raw(b"{\"method\": \"\\ud83d\xff");
    editor.notify("textDocument/didChange", json!(7));
    assert_eq!(editor.request("textDocument/hover", json!({})), Err(-32602));
    assert_eq!(editor.request("no/such", json!({})), Err(-32601));
    editor
        .open("a.sps", &format!("spec {}", "(".repeat(100_000)))
        .await_message("nested more than");
    assert_eq!(
        editor.change("clients j").await_message("no property")["severity"],
        3
    );
    assert_eq!(editor.request("shutdown", Value::Null), Ok(Value::Null));
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn a_check_has_its_limits_and_a_quick_verdict_waits_for_no_slow_one() {
    let mut editor = Editor::start(&["--timeout", "300ms"]);
    assert_eq!(
        editor.open("a.sps", ENDLESS).await_message("unknown")["severity"],
        3
    );
    if cfg!(target_os = "linux") {
        Editor::start(&["--timeout", "1h", "--memory", "1M"])
            .open("a.sps", ENDLESS)
            .await_message("memory");
    }
    let mut editor = Editor::start(&["--timeout", "1h"]);
    editor.open("a.sps", ENDLESS).open("b.sps", ENDLESS);
    editor
        .open("c.sps", &format!("{ENDLESS}spec G a"))
        .await_message("violated");
}

#[test]
fn no_warning_waits_for_a_slow_verdict() {
    let mut editor = Editor::start(&["--timeout", "1h"]);
    for (more, warning) in [
        ("spec G (stalled | a)", "`stalled` is always true"),
        ("never: on tau when one = 2", "`never`, is never enabled"),
        ("on tau do one := one + 1", "can leave `0..1`"),
        ("spec G (one = 2 -> a)", "`one = 2` is never true"),
        (
            "var up : boolean = FALSE\nidle: on tau\nrise: on tau do up := TRUE\nspec F up",
            "add `fair rise`",
        ),
    ] {
        editor.open("a.sps", &format!("{ENDLESS}{more}"));
        editor.await_diagnostics(|all| {
            let has = |words| {
                all.iter()
                    .any(|own| own["message"].to_string().contains(words))
            };
            has(warning) && has("checking…")
        });
    }
}

#[cfg(target_os = "linux")]
mod processes {
    use std::time::Duration;

    use super::*;

    fn workers(editor: &Editor) -> Vec<String> {
        let children = fs::read_dir("/proc").unwrap().filter_map(|entry| {
            let name = entry.ok()?.file_name().into_string().ok()?;
            let status = fs::read_to_string(format!("/proc/{name}/status")).ok()?;
            status
                .contains(&format!("PPid:\t{}\n", editor.server.id()))
                .then_some(name)
        });
        children.collect()
    }

    fn threads(editor: &Editor) -> usize {
        fs::read_dir(format!("/proc/{}/task", editor.server.id()))
            .unwrap()
            .count()
    }

    fn comes_true(condition: impl Fn() -> bool) -> bool {
        (0..6000).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            condition()
        })
    }

    #[test]
    fn an_edit_ends_the_check_and_a_thousand_leave_no_thread_or_process() {
        let mut editor = Editor::start(&["--timeout", "1h"]);
        let at_rest = threads(&editor);
        editor.open("a.sps", ENDLESS).await_message("checking");
        for edit in 0..1000 {
            editor.change(&format!("{ENDLESS}-- {edit}"));
            if edit % 10 == 0 {
                editor.ask_at("hover", 0);
            }
        }
        editor
            .change(&example("pool.sps"))
            .await_message("violated");
        assert!(comes_true(
            || workers(&editor).is_empty() && threads(&editor) == at_rest
        ));
    }

    #[test]
    fn neither_of_server_and_worker_is_left_hanging_when_the_other_is_killed() {
        let mut editor = Editor::start(&["--timeout", "1h"]);
        editor.open("a.sps", ENDLESS).await_message("checking");
        crate::support::Folder::new().shell(&format!("kill -9 {}", workers(&editor)[0]));
        editor.await_message("the check ended before it had an answer");
        editor.change(ENDLESS).await_message("checking");
        let status = format!("/proc/{}/status", workers(&editor)[0]);
        drop(editor);
        assert!(comes_true(|| fs::read_to_string(&status)
            .ok()
            .is_none_or(|status| status.contains("zombie"))));
    }
}
