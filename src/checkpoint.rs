//! The checkpoint file: what earlier runs have learnt. `docs/ci.md` describes its format.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use crate::model::fingerprint::digest;
use crate::source::{Diagnostic, Severity};

const FORMAT: u64 = 1;
/// Entries kept for one name of one file. Several values of a constant, or several branches, can share a checkpoint.
const MOST_VERSIONS: usize = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    /// The fingerprint of the question.
    pub key: String,
    pub file: String,
    pub name: String,
    /// No counterexample has fewer steps.
    pub least_depth: u64,
    /// The lines of the argument.
    pub proof: Option<Vec<String>>,
    /// As in the JSON report.
    pub trace: Option<Json>,
    /// The [`REVISION`] of the search that gave `least_depth`.
    #[serde(default)]
    pub revision: u32,
}

/// It rises when a fault is mended that could have left a wrong clean depth under an unchanged key.
/// Revision 0 could overlook a loop after a followed client had left a `lifo` queue.
pub const REVISION: u32 = 1;

impl Entry {
    /// This entry, with the best of what `other` knows of the same question.
    fn joined(&self, other: &Entry) -> Entry {
        let steps = |trace: &&Json| trace["states"].as_array().map_or(usize::MAX, Vec::len);
        // A later revision has taken over all of an earlier one's depth that can be trusted.
        let (revision, least_depth) = (self.revision, self.least_depth).max((other.revision, other.least_depth));
        Entry {
            least_depth,
            revision,
            proof: self.proof.clone().or_else(|| other.proof.clone()),
            trace: self.trace.iter().chain(&other.trace).min_by_key(steps).cloned(),
            ..self.clone()
        }
    }
}

enum Unreadable {
    Damaged,
    Newer(u64),
    Io(io::Error),
}

pub struct Checkpoint {
    path: PathBuf,
    /// The newest first.
    pub entries: Vec<Entry>,
    last_saved: Vec<Entry>,
    pub warnings: Vec<Diagnostic>,
    /// After a failed write, no more is said.
    has_failed: bool,
}

fn read(path: &Path) -> Result<Vec<Entry>, Unreadable> {
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        bytes => bytes.map_err(Unreadable::Io)?,
    };
    let json: Json = serde_json::from_slice(&bytes).map_err(|_| Unreadable::Damaged)?;
    let format = json["format"].as_u64().filter(|&format| json["checksum"] == checksum(format, &json["entries"]));
    match format.ok_or(Unreadable::Damaged)? {
        FORMAT => Vec::deserialize(&json["entries"]).map_err(|_| Unreadable::Damaged),
        newer => Err(Unreadable::Newer(newer)),
    }
}

fn checksum(format: u64, entries: &Json) -> String {
    digest(&format!("{format} {entries}"))
}

impl Checkpoint {
    /// A file that cannot be used gives a warning, and no entries.
    pub fn open(path: &Path) -> Checkpoint {
        let mut checkpoint = Checkpoint {
            path: path.to_owned(),
            entries: Vec::new(),
            last_saved: Vec::new(),
            warnings: Vec::new(),
            has_failed: false,
        };
        let (message, help) = match read(path) {
            Ok(entries) => return Checkpoint { entries, ..checkpoint },
            Err(Unreadable::Damaged) => (
                "this checkpoint is damaged".to_owned(),
                "a new one is written, and this one is kept beside it as .damaged",
            ),
            Err(Unreadable::Newer(format)) => (
                format!("this checkpoint has format {format}, from a later Throng"),
                "it is left as it is: upgrade, or name another file",
            ),
            Err(Unreadable::Io(error)) => {
                (format!("this checkpoint cannot be read ({error})"), "check the path and its permissions")
            }
        };
        checkpoint.has_failed = !message.ends_with("damaged");
        checkpoint.warn(format!("{message}, so the search starts afresh"), help);
        checkpoint
    }

    fn warn(&mut self, message: String, help: &str) {
        let mut warning = Diagnostic::about_file(&self.path.display().to_string(), message, Some(help.to_owned()));
        warning.severity = Severity::Warning;
        self.warnings.push(warning);
    }

    /// Adds `entries` to the file as it is now. A failure leaves the file as it was, and gives one warning.
    pub fn save(&mut self, entries: Vec<Entry>) {
        if entries == self.last_saved {
            return;
        }
        match self.write(&entries) {
            Ok(()) => self.last_saved = entries,
            Err(_) if self.has_failed => {}
            Err(error) => {
                self.has_failed = true;
                self.warn(
                    format!("this checkpoint cannot be written ({error})"),
                    "the verdicts stand, and what it held before is unharmed",
                );
            }
        }
    }

    fn beside(&self, suffix: &str) -> PathBuf {
        let mut name = self.path.clone().into_os_string();
        name.push(suffix);
        name.into()
    }

    fn write(&self, entries: &[Entry]) -> io::Result<()> {
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        // The system frees the lock however the process ends.
        let lock = File::create(self.beside(".lock"))?;
        lock.lock()?;
        let old = match read(&self.path) {
            Ok(old) => old,
            Err(Unreadable::Io(error)) => return Err(error),
            Err(Unreadable::Newer(_)) => return Err(io::Error::other("it is from a later Throng")),
            Err(Unreadable::Damaged) if !self.path.is_file() => return Err(io::Error::other("it is not a plain file")),
            Err(Unreadable::Damaged) => {
                let names = [".damaged".to_owned()].into_iter().chain((2..).map(|number| format!(".damaged{number}")));
                names
                    .map(|suffix| self.beside(&suffix))
                    .find(|free| !free.exists())
                    .map_or(Ok(()), |free| fs::rename(&self.path, free))?;
                Vec::new()
            }
        };
        let entries = serde_json::to_value(merged(entries, old))?;
        let text = json!({"format": FORMAT, "checksum": checksum(FORMAT, &entries), "entries": entries}).to_string();
        let draft = self.beside(".tmp");
        let written =
            File::create(&draft).and_then(|mut file| file.write_all(text.as_bytes()).and_then(|()| file.sync_all()));
        written.and_then(|()| fs::rename(&draft, &self.path)).inspect_err(|_| _ = fs::remove_file(&draft))
    }
}

/// The `new` entries, each with the best of what the `old` one knew, and then the other old ones.
fn merged(new: &[Entry], old: Vec<Entry>) -> Vec<Entry> {
    let by_key: HashMap<&str, &Entry> = old.iter().map(|entry| (entry.key.as_str(), entry)).collect();
    let joined = new.iter().map(|entry| match by_key.get(entry.key.as_str()) {
        None => entry.clone(),
        Some(known) => entry.joined(known),
    });
    let (fresh, mut versions): (HashSet<&str>, HashMap<_, usize>) =
        (new.iter().map(|entry| entry.key.as_str()).collect(), HashMap::new());
    let all = joined
        .chain(old.iter().cloned())
        .unique_by(|entry| (entry.key.clone(), entry.file.clone(), entry.name.clone()));
    let kept = all.filter(|entry| {
        let count = versions.entry((entry.file.clone(), entry.name.clone())).or_default();
        *count += 1;
        *count <= MOST_VERSIONS || fresh.contains(entry.key.as_str())
    });
    kept.collect()
}
