//! A check in progress, as the server sees it.

use std::io::{self, BufRead, BufReader, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use gen_lsp_types::Uri;
use serde::{Deserialize, Serialize};

use super::findings::Findings;
use super::transport::Event;

/// What one check may spend.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Limits {
    pub timeout: Duration,
    /// Bytes.
    pub memory: u64,
    pub jobs: Option<NonZeroUsize>,
}

/// What a worker is told, as one line of JSON. It answers with lines of `Findings`.
#[derive(Serialize, Deserialize)]
pub struct Job {
    pub uri: Uri,
    pub language_id: String,
    pub text: String,
    pub limits: Limits,
}

/// Tells a check from the earlier ones, whose news may still be on their way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct CheckId(pub u64);

pub struct News {
    pub of: CheckId,
    /// `None` if the worker has ended.
    pub findings: Option<Findings>,
}

/// Dropping it ends the worker.
pub struct Check {
    pub id: CheckId,
    worker: Arc<Mutex<Child>>,
}

impl Check {
    pub fn start(id: CheckId, job: Job, events: Sender<Event>) -> io::Result<Check> {
        let mut child = Command::new(own_program()?)
            .args(["lsp", "--worker"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let check = Check {
            id,
            worker: Arc::new(Mutex::new(child)),
        };
        let (input, output) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        let worker = Arc::clone(&check.worker);
        std::thread::Builder::new().spawn(move || {
            // The server may have ended, and then no one needs to know.
            let tell = |findings| drop(events.send(Event::News(News { of: id, findings })));
            // However it fails, the server learns that the worker has ended.
            let _ = converse(&job, input, output, |findings| tell(Some(findings)));
            if let Ok(mut worker) = worker.lock() {
                let _ = worker.kill();
                let _ = worker.wait();
            }
            tell(None);
        })?;
        Ok(check)
    }
}

impl Drop for Check {
    fn drop(&mut self) {
        // If it is locked, it is being ended already.
        if let Ok(mut worker) = self.worker.try_lock() {
            let _ = worker.kill();
        }
    }
}

/// `input` stays open to the end: the worker stops when it closes, so it never outlives the server.
fn converse(
    job: &Job,
    mut input: ChildStdin,
    output: ChildStdout,
    tell: impl Fn(Findings),
) -> io::Result<()> {
    input.write_all(&[serde_json::to_vec(job)?, vec![b'\n']].concat())?;
    for line in BufReader::new(output).lines() {
        tell(serde_json::from_str(&line?)?);
    }
    Ok(())
}

/// On Linux it is this very program, even if a newer one has been installed in its place.
fn own_program() -> io::Result<PathBuf> {
    let itself = PathBuf::from("/proc/self/exe");
    if cfg!(target_os = "linux") && itself.exists() {
        return Ok(itself);
    }
    std::env::current_exe()
}
