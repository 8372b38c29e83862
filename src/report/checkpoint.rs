//! The checkpoint file: what earlier runs have learnt. `docs/ci.md` describes its format.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::diagnostic::Diagnostic;
use super::grounds;
use super::json as report;
use crate::check::{Knowledge, Store, digest};
use crate::engine::Ground;
use crate::trace::Trace;

const FORMAT: u64 = 1;
/// Entries kept for one name of one file. Several values of a constant, or several branches, can
/// share a checkpoint.
const MOST_VERSIONS: usize = 16;

/// [`Knowledge`], as the file has it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Entry {
    key: String,
    file: String,
    name: String,
    least_depth: usize,
    proof: Option<Vec<String>>,
    /// As in the JSON report.
    trace: Option<Json>,
    #[serde(default)]
    revision: u32,
}

enum Unreadable {
    Damaged,
    Newer(u64),
    Io(io::Error),
}

pub struct Checkpoint {
    path: PathBuf,
    /// What the file held when it was opened.
    by_key: HashMap<String, Entry>,
    /// For each file and name, the key of the newest entry that has a trace.
    traced: HashMap<(String, String), String>,
    last_saved: Vec<Entry>,
    pub warnings: Vec<Diagnostic>,
    /// After a failure, no more is said.
    has_failed: bool,
}

/// Whether `json` is meant as a checkpoint, sound or not.
pub fn is_checkpoint(json: &Json) -> bool {
    json.get("checksum").is_some() && json.get("entries").is_some()
}

/// The entries, the newest first.
fn read(path: &Path) -> Result<Vec<Entry>, Unreadable> {
    // A pipe would block the run.
    if path.exists() && !path.is_file() {
        return Err(Unreadable::Io(io::Error::other("it is not a plain file")));
    }
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        bytes => bytes.map_err(Unreadable::Io)?,
    };
    let json: Json = serde_json::from_slice(&bytes).map_err(|_| Unreadable::Damaged)?;
    let format = json["format"]
        .as_u64()
        .filter(|&format| json["checksum"] == checksum(format, &json["entries"]));
    match format.ok_or(Unreadable::Damaged)? {
        FORMAT => Vec::deserialize(&json["entries"]).map_err(|_| Unreadable::Damaged),
        newer => Err(Unreadable::Newer(newer)),
    }
}

fn checksum(format: u64, entries: &Json) -> String {
    digest(&format!("{format} {entries}"))
}

impl Unreadable {
    fn cause(&self) -> String {
        match self {
            Unreadable::Damaged => "this checkpoint is damaged".to_owned(),
            Unreadable::Newer(format) => {
                format!("this checkpoint has format {format}, from a later Throng")
            }
            Unreadable::Io(error) => format!("this checkpoint cannot be read ({error})"),
        }
    }

    fn help(&self) -> &'static str {
        match self {
            Unreadable::Damaged => {
                "a new one is written, and this one is kept beside it as .damaged"
            }
            Unreadable::Newer(_) => "it is left as it is: upgrade, or name another file",
            Unreadable::Io(_) => "check the path and its permissions",
        }
    }
}

impl Checkpoint {
    /// A file that cannot be used gives a warning, and no entries.
    pub fn open(path: &Path) -> Checkpoint {
        let mut checkpoint = Checkpoint {
            path: path.to_owned(),
            by_key: HashMap::new(),
            traced: HashMap::new(),
            last_saved: Vec::new(),
            warnings: Vec::new(),
            has_failed: false,
        };
        match read(path) {
            Ok(entries) => checkpoint.index(entries),
            Err(why) => {
                checkpoint.has_failed = !matches!(why, Unreadable::Damaged);
                checkpoint.warn(
                    path,
                    format!("{}, so the search starts afresh", why.cause()),
                    why.help(),
                );
            }
        }
        checkpoint
    }

    fn index(&mut self, entries: Vec<Entry>) {
        for entry in entries.into_iter().rev() {
            if entry.trace.is_some() {
                self.traced
                    .insert((entry.file.clone(), entry.name.clone()), entry.key.clone());
            }
            self.by_key.insert(entry.key.clone(), entry);
        }
    }

    fn warn(&mut self, path: &Path, message: String, help: &str) {
        self.warnings.push(Diagnostic::warning(
            &path.display().to_string(),
            message,
            help,
        ));
    }

    /// Adds all that the checkpoints at `paths` know.
    pub fn absorb(&mut self, paths: &[&Path]) {
        let mut ranked = Vec::new();
        for path in paths {
            match read(path) {
                Ok(entries) => ranked.extend(with_ages(entries)),
                Err(why) => self.warn(
                    path,
                    format!("{}, so it is left out", why.cause()),
                    "its properties are searched again",
                ),
            }
        }
        ranked.sort_by_key(|&(age, _)| age);
        self.add(ranked.into_iter().map(|(_, entry)| entry).collect());
    }

    /// Adds `entries` to the file as it is now. A failure leaves the file as it was, and gives one
    /// warning.
    fn add(&mut self, entries: Vec<Entry>) {
        if entries == self.last_saved {
            return;
        }
        match self.write(&entries) {
            Ok(()) => self.last_saved = entries,
            Err(_) if self.has_failed => {}
            Err(error) => {
                self.has_failed = true;
                let help = "the verdicts stand, and what it held before is unharmed";
                self.warn(
                    &self.path.clone(),
                    format!("this checkpoint cannot be written ({error})"),
                    help,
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
            Err(Unreadable::Damaged) => self.set_aside().map(|()| Vec::new())?,
        };
        let entries = serde_json::to_value(merged(entries, &old))?;
        let text =
            json!({"format": FORMAT, "checksum": checksum(FORMAT, &entries), "entries": entries})
                .to_string();
        let draft = self.beside(".tmp");
        let written = write_through(&draft, &text).and_then(|()| fs::rename(&draft, &self.path));
        written.inspect_err(|_| _ = fs::remove_file(&draft))
    }

    /// Gives a damaged file a name that is free.
    fn set_aside(&self) -> io::Result<()> {
        let numbered = (2..).map(|number| self.beside(&format!(".damaged{number}")));
        let free = [self.beside(".damaged")]
            .into_iter()
            .chain(numbered)
            .find(|name| !name.exists());
        free.map_or(Ok(()), |free| fs::rename(&self.path, free))
    }
}

/// The text is on the disk when this returns.
fn write_through(path: &Path, text: &str) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()
}

impl Store for Checkpoint {
    fn recall(&self, key: &str) -> Option<Knowledge> {
        let Entry {
            key,
            file,
            name,
            least_depth,
            proof,
            trace,
            revision,
        } = self.by_key.get(key)?.clone();
        Some(Knowledge {
            key,
            file,
            name,
            least_depth,
            revision,
            proof: proof.map(|lines| lines.into_iter().map(Ground::Stored).collect()),
            trace: trace.as_ref().and_then(report::read_trace),
        })
    }

    fn last_trace(&self, file: &str, name: &str) -> Option<Trace> {
        self.recall(self.traced.get(&(file.to_owned(), name.to_owned()))?)?
            .trace
    }

    fn save(&mut self, knowledge: Vec<Knowledge>) {
        let entries = knowledge.into_iter().map(|known| {
            let Knowledge {
                key,
                file,
                name,
                least_depth,
                revision,
                proof,
                trace,
            } = known;
            Entry {
                key,
                file,
                name,
                least_depth,
                proof: proof.as_deref().map(grounds::lines),
                trace: trace.as_ref().map(report::trace),
                revision,
            }
        });
        self.add(entries.collect());
    }
}

impl Entry {
    /// Takes the best of what `other` knows of the same question.
    fn learn_from(&mut self, other: &Entry) {
        // A later revision has taken over all of an earlier one's depth that can be trusted.
        if (other.revision, other.least_depth) > (self.revision, self.least_depth) {
            self.revision = other.revision;
            self.least_depth = other.least_depth;
        }
        if self.proof.is_none() {
            self.proof.clone_from(&other.proof);
        }
        if other.trace_length() < self.trace_length() {
            self.trace.clone_from(&other.trace);
        }
    }

    fn trace_length(&self) -> usize {
        self.trace
            .as_ref()
            .and_then(|trace| trace["states"].as_array())
            .map_or(usize::MAX, Vec::len)
    }
}

/// Each of `entries`, which start with the newest, with the number of newer versions of its
/// property.
fn with_ages(entries: Vec<Entry>) -> impl Iterator<Item = (usize, Entry)> {
    let mut versions: HashMap<(String, String), usize> = HashMap::new();
    entries.into_iter().map(move |entry| {
        let seen = versions
            .entry((entry.file.clone(), entry.name.clone()))
            .or_default();
        *seen += 1;
        (*seen - 1, entry)
    })
}

/// The `new` entries and then the other `old` ones, each with the best that is known of its
/// question.
fn merged(new: &[Entry], old: &[Entry]) -> Vec<Entry> {
    let all = || new.iter().chain(old);
    let by_key = all().into_group_map_by(|entry| &entry.key);
    let mut entries = all()
        .unique_by(|entry| (&entry.key, &entry.file, &entry.name))
        .cloned()
        .collect_vec();
    for entry in &mut entries {
        for other in by_key.get(&entry.key).into_iter().flatten() {
            entry.learn_from(other);
        }
    }
    let fresh: HashSet<&String> = new.iter().map(|entry| &entry.key).collect();
    let kept = with_ages(entries)
        .filter(|(age, entry)| *age < MOST_VERSIONS || fresh.contains(&entry.key));
    kept.map(|(_, entry)| entry).collect()
}
