//! Runs the binary in a folder of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_throng");
pub const QUEUE: &str =
    "clients job\nstates open\ninitial open\nopen -> same on req job\nopen -> same on ans job\n";
/// True, since the count is even in `a`; but bits lose that, and the prover on numbers takes no product.
pub const ENDLESS: &str = "clients job\nstates a, b, c, d\ninitial a\na -> b on req job\nb -> a on req job\na -> c on ans job\n\
    c -> a on ans job\na -> d on tau when #job = one * one  var one : 0..1 = 1\nspec even: G !d\n";

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files in a folder of the project that have one of these extensions.
pub fn files_in(folder: &str, extensions: &[&str]) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> = paths
        .filter(|path| {
            path.extension()
                .is_some_and(|own| extensions.iter().any(|wanted| own == *wanted))
        })
        .collect();
    files.sort();
    files
}

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    /// It holds a copy of `examples`.
    pub fn new() -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        for file in files_in("examples", &["sps", "smv", "aag", "pnml", "xml"]) {
            folder.write(
                file.strip_prefix(root()).unwrap().to_str().unwrap(),
                fs::read(&file).unwrap(),
            );
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Folder {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    /// `throng` is on its path.
    pub fn command(&self, program: &str) -> Command {
        let path = format!(
            "{}:{}",
            Path::new(BINARY).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("PATH", path)
            .stdin(Stdio::null());
        command
    }

    pub fn throng(&self, args: &[&str]) -> Output {
        self.command(BINARY).args(args).output().unwrap().into()
    }

    pub fn shell(&self, line: &str) -> Output {
        self.command("sh")
            .args(["-c", line])
            .output()
            .unwrap()
            .into()
    }
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Output {
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Output {
            code: output.status.code().unwrap_or(-1),
            stdout,
            stderr,
        }
    }
}

impl Output {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON: {self:?}"))
    }

    /// As in `violated 2` or `holds`, for each result.
    pub fn verdicts(&self) -> Vec<String> {
        self.json()["results"]
            .as_array()
            .unwrap()
            .iter()
            .map(verdict)
            .collect()
    }

    /// The line and the message of each of the `errors` or `warnings`.
    pub fn messages(&self, kind: &str) -> Vec<String> {
        self.json()[kind]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| format!("{}: {}", it["line"], it["message"].as_str().unwrap()))
            .collect()
    }
}

pub fn verdict(result: &Value) -> String {
    format!(
        "{} {}",
        result["verdict"].as_str().unwrap(),
        result["depth"]
    )
    .replace(" null", "")
}

/// Checks `text`, which is SMV if it starts with `MODULE`, and gives the report as JSON.
pub fn check(text: &str, options: &[&str]) -> Output {
    let name = if text.starts_with("MODULE") {
        "model.smv"
    } else {
        "model.sps"
    };
    Folder::new()
        .write(name, text)
        .throng(&[&["check", name, "--format", "json"], options].concat())
}

/// What the comments `-- expect: …` of a model say.
pub fn expectations(text: &str) -> Vec<&str> {
    text.lines()
        .filter_map(|line| Some(line.split_once("-- expect: ")?.1.trim()))
        .collect()
}

/// Whether the paper's semantics can check an example: it is no net, has no phases, and follows no client.
pub fn is_of_the_paper(example: &Path) -> bool {
    let text = fs::read_to_string(example).unwrap();
    let has_phases = |line: &str| line.starts_with("clients") && line.contains('{');
    !text.contains("<pnml")
        && !text.lines().any(has_phases)
        && !example.to_string_lossy().contains("stack")
}
