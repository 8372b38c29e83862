//! Ctrl-C and SIGTERM.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use crate::report::Exit;
use crate::schedule::Cancel;

/// `timeout` sends its signal twice, to the process and to its group. That counts as one.
const ECHO: Duration = Duration::from_millis(500);

/// The switch that a signal throws from now on. A second signal ends the process at once.
pub fn interruption() -> Cancel {
    static SWITCH: OnceLock<Cancel> = OnceLock::new();
    SWITCH.get_or_init(install).clone()
}

fn install() -> Cancel {
    let switch = Cancel::default();
    let thrown = switch.clone();
    let first_signal = OnceLock::new();
    // Without a handler a signal ends the process, which is no pass either.
    let _ = ctrlc::set_handler(move || {
        if first_signal.get_or_init(Instant::now).elapsed() > ECHO {
            std::process::exit(Exit::Undecided.code().into());
        }
        thrown.cancel();
    });
    switch
}
