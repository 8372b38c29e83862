//! What `emit` writes means what the model does.

use crate::support::{Folder, QUEUE, files_in, is_of_the_paper};

/// Names that NuSMV reserves, cannot spell, or would confuse.
pub const AWKWARD: &str = "clients count, größe  states init, next, A, état, state  initial init
    var case : {esac, word} = esac  var self : boolean = FALSE  define min = self & case = word
    init -> next on req count do self := TRUE  next -> A on req größe do case := word  A -> état on ans count
    état -> state on tau when min  spec MODULE: G !state  spec LTLSPEC: !état W (exists x:count) ans(x)";

#[test]
fn an_emitted_smv_model_gives_the_same_verdicts() {
    let folder = Folder::new();
    folder.write("awkward.sps", AWKWARD);
    for file in files_in("examples", &["sps", "smv"])
        .into_iter()
        .chain([folder.path("awkward.sps")])
    {
        let file = file.to_str().unwrap();
        // Another tool gets one instance.
        let fixed: &[&str] = match file.rsplit('/').next().unwrap() {
            "byzantine.sps" => &["-D", "N=4", "-D", "T=1"],
            // The facts about the last step that the other properties read would lengthen its loop.
            "readers_writer.sps" => &["-p", "readers_served"],
            "cache.sps" => &["-D", "N=3"],
            "batcher.sps" => &["-D", "BATCH=2"],
            name if name.starts_with("semaphore") => &["-D", "PERMITS=1"],
            _ => &[],
        };
        let is_of_the_paper = is_of_the_paper(std::path::Path::new(file));
        for semantics in ["exact", "paper"]
            .into_iter()
            .filter(|&name| name == "exact" || is_of_the_paper)
        {
            let options = [
                "--engine",
                "bmc",
                "-k",
                "12",
                "--processes",
                "3",
                "--format",
                "json",
            ];
            let model = [&[file, "--semantics", semantics], fixed].concat();
            let emit = [&["emit", "smv", "-k", "12", "--processes", "3"], &model[..]].concat();
            folder.write("emitted.smv", folder.throng(&emit).stdout);
            let ours = folder
                .throng(&[&["check"], &model[..], &options[..]].concat())
                .json();
            let emitted = folder
                .throng(&[&["check", "emitted.smv"], &options[..]].concat())
                .json();
            // A `reach` becomes the invariant that denies it, so the traces are compared and not
            // the verdicts.
            let depths = |report: &serde_json::Value| {
                report["results"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|it| (it["depth"].clone(), it["trace"].is_null()))
                    .collect::<Vec<_>>()
            };
            assert_eq!(depths(&emitted), depths(&ours), "{file} {semantics}");
        }
    }
}

fn is_satisfiable(dimacs: &str) -> bool {
    let mut solver = varisat::Solver::new();
    solver.add_dimacs_cnf(dimacs.as_bytes()).unwrap();
    solver.solve().unwrap()
}

#[test]
fn dimacs_is_satisfiable_from_the_least_depth_on() {
    let folder = Folder::new();
    folder
        .write("grows.sps", format!("{QUEUE}spec G F #job < 2"))
        .write(
            "dies.smv",
            "MODULE main VAR n : 0..2; INIT n = 0 TRANS next(n) = n + 1 INVARSPEC n < 2",
        );
    for (model, least) in [
        ("examples/paper.smv", 2),
        ("grows.sps", 3),
        ("dies.smv", 2),
        ("examples/lock.smv -p a_enters", 5),
    ] {
        for depth in 0..least + 3 {
            assert_eq!(
                is_satisfiable(
                    &folder
                        .shell(&format!("throng emit dimacs {model} -k {depth}"))
                        .stdout
                ),
                depth >= least,
                "{model} {depth}"
            );
        }
    }
    assert!(
        folder
            .throng(&["emit", "dimacs", "examples/lock.smv"])
            .stderr
            .contains("choose one with -p")
    );
}

#[test]
fn aiger_has_a_bad_state_for_safety_and_justice_with_fairness_for_liveness() {
    let text = Folder::new()
        .throng(&["emit", "aiger", "examples/lock.smv", "--ascii"])
        .stdout;
    let header: Vec<usize> = text
        .lines()
        .next()
        .unwrap()
        .split(' ')
        .skip(1)
        .map(|count| count.parse().unwrap())
        .collect();
    assert_eq!(
        (header[0], &header[5..]),
        (header[1] + header[2] + header[4], &[1, 0, 2, 2][..])
    );
    assert!(text.contains("\nb0 exclusive\nj0 someone_enters\nj1 a_enters\n"));
}

#[test]
fn dot_draws_each_transition_and_keeps_names_as_text() {
    let folder = Folder::new();
    for (file, arrow) in [
        (
            "examples/pool.sps",
            r#"p1 -> answered [label="finish" + "\n" + "free := free + 1"];"#,
        ),
        ("examples/stack.sps", r#"s0 -> s0 [label="ans job""#),
    ] {
        let diagram = folder.throng(&["emit", "dot", file]).stdout;
        assert!(diagram.contains(arrow), "{diagram}");
    }
    folder.write(
        "a\"b.smv",
        r#"MODULE main VAR "x]; y\" : boolean; z : boolean; ASSIGN next(z) := "x]; y\";"#,
    );
    let graph = folder.throng(&["emit", "dot", "a\"b.smv"]).stdout;
    assert!(
        graph.starts_with(r#"digraph "a\"b.smv" {"#)
            && graph.contains(r#"v0 [label="\"x]; y\\\""];"#)
            && graph.contains("v0 -> v1;"),
        "{graph}"
    );
}
