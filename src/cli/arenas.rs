//! Keeps glibc's allocator from using up a limited address space.
//!
//! It reserves 64 MiB for each of up to eight arenas per core, and so fills `ulimit -v` with next
//! to nothing in use. Only the environment that a process starts with can tell it otherwise.

/// Under a limit of address space, starts this program again in the same process, with arenas that
/// fit.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn restart_with_few() {
    use std::os::unix::process::CommandExt;

    const SETTING: &str = "MALLOC_ARENA_MAX";
    /// An arena for each of these keeps them to a quarter of the limit.
    const BYTES_PER_ARENA: u64 = 256 << 20;
    const ENOUGH_FOR_ANY: u64 = 1024;

    let Some(limit) = crate::schedule::address_limit() else {
        return;
    };
    let arenas = (limit / BYTES_PER_ARENA).max(1);
    if arenas >= ENOUGH_FOR_ANY || std::env::var_os(SETTING).is_some() {
        return;
    }
    let Ok(program) = std::env::current_exe() else {
        return;
    };
    let mut arguments = std::env::args_os();
    let mut command = std::process::Command::new(program);
    command
        .arg0(arguments.next().unwrap_or_default())
        .args(arguments)
        .env(SETTING, arenas.to_string());
    // It returns only if it fails, and then this process goes on as it is.
    let _ = command.exec();
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn restart_with_few() {}
