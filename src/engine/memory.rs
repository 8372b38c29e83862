//! How much memory the process uses and may use. Only Linux says; elsewhere there is no cap.

/// The number after `label` in a file of the kernel's.
fn number(path: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// Whether the process holds more than `cap` bytes, or is close to its limit of address space.
pub fn is_over(cap: Option<u64>) -> bool {
    let used = |label| number("/proc/self/status", label).map_or(0, |kilobytes| kilobytes << 10);
    // A solver that doubles a table needs room for both.
    let near_address_limit = |limit: u64| used("VmSize:") + used("VmRSS:") / 2 > limit;
    cap.is_some_and(|cap| used("VmRSS:") > cap)
        || number("/proc/self/limits", "Max address space").is_some_and(near_address_limit)
}

/// Half of what the machine or the container has.
pub fn default_cap() -> Option<u64> {
    let machine = number("/proc/meminfo", "MemTotal:").map(|kilobytes| kilobytes << 10);
    let container =
        ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"].map(|path| number(path, ""));
    container.into_iter().chain([machine]).flatten().min().map(|bytes| bytes / 2)
}
