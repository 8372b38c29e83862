//! Circuits in AIGER, and traces for hardware tools.

use std::fs;

use crate::support::{Folder, Output};

/// A latch that flips at each step, and starts anywhere.
const BLINKER: &str = "aag 1 0 1 0 0 0 0 2\n2 3 2\n2\n1\n2\n3\n0\n";

fn check(bytes: impl AsRef<[u8]>, options: &[&str]) -> Output {
    let arguments = [&["check", "model.aig", "--format", "json"], options].concat();
    Folder::new().write("model.aig", bytes).throng(&arguments)
}

#[test]
fn each_section_has_its_meaning() {
    for (text, verdicts) in [
        // With no other property, the outputs are bad. One may read the inputs of its own frame.
        ("aag 1 1 0 2 0\n2\n2\n0\n", &["violated 0", "holds"][..]),
        ("aag 2 1 1 1 0 1\n2\n4 2\n2\n4\n", &["violated 1"]),
        // A constraint binds the bad frame too, and no later one.
        ("aag 1 1 0 0 0 1 1\n2\n2\n3\n", &["holds"]),
        ("aag 2 0 2 0 0 1 1\n2 1\n4 2\n2\n5\n", &["violated 1"]),
        // First values: 1, and none.
        (
            "aag 2 0 2 0 0 2\n2 2 1\n4 4 4\n3\n4\n",
            &["holds", "violated 0"],
        ),
        (BLINKER, &["violated 2", "holds"]),
        // Fairness binds justice, and no bad state.
        (
            "aag 1 0 1 0 0 1 0 1 1\n2 1\n2\n1\n2\n3\n",
            &["violated 1", "vacuous"],
        ),
        // Justice with no condition still needs a run that goes on.
        ("aag 1 0 1 0 0 0 1 1\n2 1\n3\n0\n", &["vacuous"]),
        ("aag 0 0 0 0 0 0 0 1\n0\n", &["violated 1"]),
    ] {
        let output = check(text, &[]);
        assert_eq!(output.verdicts(), verdicts, "{text}");
        assert_eq!(output.messages("warnings"), [""; 0], "{text}");
    }
}

#[test]
fn damage_is_refused_with_its_line_and_cause() {
    for (bytes, expected) in [
        (&b""[..], "1: this is no AIGER header"),
        (
            b"aag 1 1 0\n",
            "1: expected the header, which has 5 to 9 numbers",
        ),
        (
            b"aig 99999999999 1 0 0 0\n",
            "1: a circuit may have 4000000 variables",
        ),
        (
            b"aig 3000000 3000000 0 0 0\n",
            "1: a circuit may have 1000000 inputs",
        ),
        (b"aag 1 1 1 0 0\n", "1: the header has 1 variables, but 2"),
        (
            b"aag 1 0 0 0 0 0 4000000000\n1\n",
            "2: the file ends where a constraint",
        ),
        (b"aag 1 1 0 1 0\n2\n4\n", "3: this literal is too large"),
        (b"aag 2 1 0 1 0\n2\n5\n", "3: nothing defines 4"),
        (b"aag 2 2 0 1 0\n2\n2\n2\n", "3: 2 is defined twice"),
        (b"aag 1 1 0 1 0\n3\n2\n", "2: 3 cannot be defined"),
        (
            b"aag 2 0 2 1 0\n2 2 4\n4 4\n2\n",
            "2: this is no first value",
        ),
        (
            b"aag 2 0 0 1 2\n2\n2 4 1\n4 3 1\n",
            "4: the gate 4 depends on itself",
        ),
        (b"aag 1 1 0 1 0\n2\n2\ni1 x\n", "4: this names nothing"),
        (b"aag 1 1 0 1 0\n2\n2\n3\n", "4: expected a name"),
        (
            b"aig 2 1 0 1 1\n4\n\x02",
            "1: gate 1 of these, at byte 16, is cut off",
        ),
        (
            b"aig 2 1 0 1 1\n4\n\x05\x00",
            "1: gate 1 of these, at byte 16, reads a literal",
        ),
    ] {
        let output = check(bytes, &[]);
        assert_eq!(output.code, 2, "{output:?}");
        assert!(
            output.messages("errors")[0].starts_with(expected),
            "{output:?}"
        );
    }
    let output = check(BLINKER, &["--spec", "G l0"]);
    assert!(output.messages("errors")[0].contains("only the properties of its file"));
}

#[test]
fn a_long_chain_of_gates_can_be_checked_and_written() {
    const GATES: usize = 60_000;
    let mut text = format!("aag {} 2 0 1 {GATES}\n2\n4\n{}\n", GATES + 2, 2 * GATES + 4);
    for gate in (3..GATES + 3).rev() {
        text += &format!("{} {} {}\n", 2 * gate, 2 * gate - 1, 2 + gate % 2 * 2);
    }
    let folder = Folder::new();
    folder.write("chain.aag", text);
    let again = "throng emit smv chain.aag > chain.smv && throng check chain.smv --format json";
    for line in [
        "throng check chain.aag --checkpoint saved --format json",
        again,
    ] {
        assert_eq!(folder.shell(line).verdicts(), ["violated 0"], "{line}");
    }
}

#[test]
fn what_emit_writes_is_read_back_with_the_same_depths() {
    let folder = Folder::new();
    for form in ["", "--ascii"] {
        let line =
            format!("throng emit aiger {form} examples/pool.sps | throng check - --format json");
        assert_eq!(folder.shell(&line).verdicts(), ["holds", "violated 3"]);
    }
}

#[test]
fn a_folder_gives_its_circuits_only_if_it_has_no_other_model() {
    let folder = Folder::new();
    let verdicts = || folder.shell("throng check all --format json").verdicts();
    folder.write("all/blinker.aag", BLINKER);
    assert_eq!(verdicts(), ["violated 2", "holds"]);
    folder.write("all/one.smv", "MODULE main INVARSPEC TRUE");
    assert_eq!(verdicts(), ["holds"]);
    let said = folder.shell("throng check all").stderr;
    assert!(
        said.contains("blinker.aag: this circuit is passed over"),
        "{said}"
    );
}

#[test]
fn a_trace_is_written_as_a_witness_and_as_a_waveform_and_replays() {
    let folder = Folder::new();
    let shift = "aag 3 1 2 0 0 1\n2\n4 2\n6 4\n6\ni0 $end in\nl0 bus.bit\nl1 bus.bit\n";
    folder
        .write("shift.aag", shift)
        .write("blinker.aag", BLINKER);
    folder.shell("throng check shift.aag blinker.aag --traces out");
    let read = |name: &str| fs::read_to_string(folder.path("out").join(name)).unwrap();

    let witness = read("shift.b0.aiw");
    let lines: Vec<&str> = witness.lines().collect();
    assert_eq!(
        (&lines[..4], &lines[6..]),
        (&["1", "b0", "00", "1"][..], &["."][..])
    );
    // A loop of two steps has two lines of inputs, here with none on them.
    assert!(read("blinker.j0.aiw").ends_with("\n\n\n.\n"));
    assert_eq!(read("blinker.j0.aiw").lines().count(), 6);

    let waves = read("shift.b0.vcd");
    let heading = "$scope module main $end\n$var wire 1 a _$end_in $end\n$scope module bus $end\n\
        $var wire 1 b bit $end\n$var wire 1 c bit#l1 $end\n$upscope $end\n$upscope $end\n\
        $enddefinitions $end\n#0\n1a\n0b\n0c\n#1\n";
    assert!(
        waves.contains(heading) && waves.ends_with("1c\n#3\n"),
        "{waves}"
    );
    assert!(read("blinker.j0.vcd").contains("in_loop"));
    assert_eq!(
        folder
            .shell("throng replay shift.aag out/shift.b0.itf.json")
            .code,
        1
    );
}

#[test]
fn a_waveform_has_words_integers_enumerations_and_inputs() {
    let folder = Folder::new();
    folder.write(
        "all.smv",
        "MODULE main IVAR go : boolean; VAR w : signed word[4]; n : -1..2; e : {idle, busy};
         ASSIGN init(w) := -0sd4_3; next(w) := 0sd4_5; init(n) := -1; next(n) := 2;
         init(e) := idle; next(e) := go ? busy : idle; INVARSPEC e = idle",
    );
    folder.shell("throng check all.smv examples/pool.sps --traces out");
    let waves = fs::read_to_string(folder.path("out/all.spec1.vcd")).unwrap();
    let ones = "1".repeat(64);
    let expected = format!(
        "$var wire 4 a w $end\n$var integer 64 b n $end\n$var string 1 c e $end\n$var wire 1 d go $end\n\
         $upscope $end\n$enddefinitions $end\n#0\nb1101 a\nb{ones} b\nsidle c\n1d\n\
         #1\nb0101 a\nb10 b\nsbusy c\nbx d\n#2\n"
    );
    assert!(waves.ends_with(&expected), "{waves}");
    assert!(!folder.path("out/pool.no_leak.vcd").exists());
}

#[test]
fn a_wide_property_does_not_stop_the_search_for_a_deep_one() {
    // b0 is the end of a shift register, and b1 any of many inputs.
    const LATCHES: usize = 600;
    const INPUTS: usize = 2_500;
    let leaves = INPUTS + LATCHES;
    let last = leaves + INPUTS;
    let mut lines = vec![format!("aag {last} {INPUTS} {LATCHES} 2 {INPUTS}")];
    lines.extend((1..=INPUTS).map(|input| (2 * input).to_string()));
    lines.push(format!("{} 1", 2 * INPUTS + 2));
    lines.extend((INPUTS + 2..=leaves).map(|latch| format!("{} {}", 2 * latch, 2 * latch - 2)));
    lines.extend([2 * leaves, 2 * last + 1].map(|bad| bad.to_string()));
    for input in 1..=INPUTS {
        let earlier = if input == 1 {
            1
        } else {
            2 * (leaves + input - 1)
        };
        lines.push(format!(
            "{} {earlier} {}",
            2 * (leaves + input),
            2 * input + 1
        ));
    }
    let folder = Folder::new();
    folder.write("wide.aag", lines.join("\n"));
    let output = folder.shell("throng check wide.aag --engine bmc -j 1 | grep violated");
    assert!(output.stdout.contains("has 600 steps"), "{output:?}");
}
