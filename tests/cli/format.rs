//! `throng fmt`.

use std::fs;

use crate::support::{Folder, root};

const MESSY: &str = "clients job  -- é\nstart:on req job\n";
const TIDY: &str = "clients job    -- é\nstart: on req job\n";

fn laid_out(name: &str, text: &str) -> String {
    let folder = Folder::new();
    let output = folder.write(name, text).throng(&["fmt", name]);
    assert_eq!((output.code, &*output.stdout), (0, ""), "{output:?}");
    assert_eq!(folder.throng(&["fmt", "--check", name]).code, 0);
    fs::read_to_string(folder.path(name)).unwrap()
}

#[test]
fn the_examples_are_laid_out() {
    let folders = ["examples", "scripts/bench/models"].map(|name| root().join(name));
    let [examples, models] = folders.each_ref().map(|path| path.to_str().unwrap());
    let output = Folder::new().throng(&["fmt", "--check", examples, models]);
    assert_eq!(output.code, 0, "{output:?}");
}

#[test]
fn a_block_of_transitions_is_lined_up_by_the_width_of_its_letters() {
    let text = "a:idle,busy->same on req j when #j<2 -- one\n-- between\n待つ: any->busy on ans j,req j\n\
        do n:=-n\non tau do n:=0 -- two\n\n\n\nlast:on tau";
    let expected = "\
a:    idle, busy -> same on req j when #j < 2    -- one
-- between
待つ: any        -> busy on ans j, req j
    do n := -n
                         on tau   do n := 0    -- two

last: on tau
";
    assert_eq!(laid_out("a.sps", text), expected);
}

#[test]
fn each_operator_gets_the_spaces_of_its_role() {
    for (text, expected) in [
        (
            "var n:- 1 .. N+1=N>0?1:0",
            "var n : -1..N + 1 = N > 0 ? 1 : 0",
        ),
        ("const A=1- - -1", "const A = 1 - - -1"),
        ("require - N<min (1,+2)", "require -N < min(1, +2)"),
        (
            "var m:{ a,b }clients j{p=1,q};",
            "var m : {a, b}\nclients j { p = 1, q };",
        ),
        (
            "spec on :G(forall x,y : j)! req (x)U(# j>0)",
            "spec on: G (forall x, y:j) !req(x) U (#j > 0)",
        ),
        (
            "spec F [1,+oo)[p]&&□(∀ x)¬ q",
            "spec F[1, +oo) [p] && □ (∀x) ¬q",
        ),
        (
            "spec G(\na&(b|\n-- why\nc)\n)",
            "spec G (\n    a & (b |\n        -- why\n        c)\n)",
        ),
        ("\n\n\t--  kept\tas  is \t", "--  kept\tas  is"),
    ] {
        assert_eq!(laid_out("a.sps", text), format!("{expected}\n"));
    }
    assert_eq!(
        laid_out("a.fotl", "spec(forall x)S (x)"),
        "spec (forall x) S(x)\n"
    );
    assert_eq!(
        laid_out("a.sps", "on tau\ndo a := 1,\nb := 1"),
        "on tau\n    do a := 1,\n        b := 1\n"
    );
    assert_eq!(laid_out("a.sps", " \n"), "");
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let saves: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.chars().map(|letter| letter as u8).collect(),
        |text| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
    ];
    for save in saves {
        let folder = Folder::new();
        assert_eq!(
            folder
                .write("a.sps", save(MESSY))
                .throng(&["fmt", "a.sps"])
                .code,
            0
        );
        assert_eq!(fs::read(folder.path("a.sps")).unwrap(), save(TIDY));
    }
}

#[test]
fn what_cannot_be_laid_out_is_left_untouched_and_the_rest_is_done() {
    let mixed = [MESSY.as_bytes(), b"-- \xe9\n"].concat();
    let deep = format!("spec  {}", "(".repeat(100_000));
    for (name, bytes, cause) in [
        ("bad.sps", &b"clients  job\nspec (a"[..], "bad.sps:2:6"),
        ("bad.sps", &mixed, "its encoding is mixed"),
        ("bad.sps", deep.as_bytes(), "nested more than"),
        ("bad.smv", b"MODULE  main", "only services"),
    ] {
        let folder = Folder::new();
        let output = folder
            .write(name, bytes)
            .write("good.sps", MESSY)
            .throng(&["fmt", name, "good.sps"]);
        assert!(
            output.code == 2 && output.stderr.contains(cause),
            "{output:?}"
        );
        assert_eq!(fs::read(folder.path(name)).unwrap(), bytes);
        assert_eq!(fs::read_to_string(folder.path("good.sps")).unwrap(), TIDY);
    }
}

#[test]
fn check_names_the_files_and_changes_none_and_a_dash_is_a_filter() {
    let folder = Folder::new();
    folder
        .write("in/a.sps", MESSY)
        .write("in/b.sps", TIDY)
        .write("in/c.smv", "?")
        .write("in/d.fotl", "exactly  one P,Q");
    let output = folder.throng(&["fmt", "--check", "in"]);
    assert_eq!(
        (output.code, &*output.stdout),
        (1, "in/a.sps is not laid out\nin/d.fotl is not laid out\n")
    );
    assert_eq!(fs::read_to_string(folder.path("in/a.sps")).unwrap(), MESSY);
    assert_eq!(folder.shell("throng fmt - < in/a.sps").stdout, TIDY);
    assert_eq!(
        folder.shell("throng fmt - < in/d.fotl").stdout,
        "exactly one P, Q\n"
    );
    let refused = folder.shell("throng fmt - < in/c.smv");
    assert_eq!((refused.code, &*refused.stdout), (2, ""));
}

#[test]
#[cfg(unix)]
fn a_link_stays_a_link_a_mode_stays_and_a_failed_write_loses_nothing() {
    let folder = Folder::new();
    folder.write("in/a.sps", MESSY);
    let output = folder.shell("chmod 640 in/a.sps; ln -s in/a.sps b.sps; throng fmt b.sps; test -L b.sps && ls -l in/a.sps");
    assert!(output.stdout.starts_with("-rw-r-----"), "{output:?}");
    assert_eq!(fs::read_to_string(folder.path("in/a.sps")).unwrap(), TIDY);

    let long = MESSY.repeat(1000);
    folder.write("in/a.sps", &long);
    for (obstacle, cause) in [
        ("trap '' XFSZ; ulimit -f 1", "too large"),
        ("chmod 440 in/a.sps", "read-only"),
    ] {
        let output = folder.shell(&format!("{obstacle}; throng fmt in/a.sps"));
        assert!(
            output.code == 2 && output.stderr.contains(cause),
            "{output:?}"
        );
        assert_eq!(fs::read_to_string(folder.path("in/a.sps")).unwrap(), long);
        assert_eq!(fs::read_dir(folder.path("in")).unwrap().count(), 1);
    }
}
