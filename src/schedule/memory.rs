//! How much memory the process uses and may use. Only Linux says; elsewhere there is no cap.

use std::path::Path;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use super::cgroup;

const CHECK_INTERVAL: Duration = Duration::from_millis(10);
/// Work that has been given up needs a moment to free what it holds.
const TIME_TO_FREE: Duration = Duration::from_millis(100);

/// Half of what the machine has, or the process's control groups allow.
static DEFAULT_CAP: LazyLock<Option<u64>> = LazyLock::new(|| {
    let machine = number(&read("/proc/meminfo"), "MemTotal:").map(|kilobytes| kilobytes << 10);
    let group = cgroup::memory_limit(Path::new("/"));
    machine
        .into_iter()
        .chain(group)
        .min()
        .map(|bytes| bytes / 2)
});

static ADDRESS_LIMIT: LazyLock<Option<u64>> =
    LazyLock::new(|| number(&read("/proc/self/limits"), "Max address space"));

/// The bytes of address space that `ulimit -v` allows.
pub fn address_limit() -> Option<u64> {
    *ADDRESS_LIMIT
}

fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The number after `label` in a file of the kernel's.
fn number(text: &str, label: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// Looks at the process's memory now and then.
pub struct MemoryWatch {
    cap: Option<u64>,
    next_check: Instant,
}

impl MemoryWatch {
    pub fn new(cap: Option<u64>) -> MemoryWatch {
        MemoryWatch {
            cap,
            next_check: Instant::now() + CHECK_INTERVAL,
        }
    }

    /// Whether some work must be given up now.
    pub fn is_over(&mut self) -> bool {
        if Instant::now() < self.next_check {
            return false;
        }
        let status = read("/proc/self/status");
        let used = |label| number(&status, label).map_or(0, |kilobytes| kilobytes << 10);
        let resident = used("VmRSS:");
        let is_over_cap = self
            .cap
            .or_else(|| *DEFAULT_CAP)
            .is_some_and(|cap| resident > cap);
        // A failed allocation ends the process, so there must be room for a table to double.
        let is_near_limit = address_limit().is_some_and(|limit| used("VmSize:") + resident > limit);
        let is_over = is_over_cap || is_near_limit;
        self.next_check = Instant::now()
            + if is_over {
                TIME_TO_FREE
            } else {
                CHECK_INTERVAL
            };
        is_over
    }
}
