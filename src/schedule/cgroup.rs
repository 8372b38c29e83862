//! The memory limit of the process's control groups, as Slurm, systemd and containers set it.

use std::fs;
use std::path::Path;

/// The files that hold a group's limits, in both versions of the interface.
const LIMIT_FILES: [&str; 3] = ["memory.max", "memory.high", "memory.limit_in_bytes"];

/// The least limit of the process's own group and those above it, in a file system that starts at
/// `root`.
pub fn memory_limit(root: &Path) -> Option<u64> {
    let memberships = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let mounts = fs::read_to_string(root.join("proc/self/mountinfo")).ok()?;
    let mut limits = Vec::new();
    for mount in mounts.lines().filter_map(Mount::parse) {
        let Some(group) = mount.own_group(&memberships) else {
            continue;
        };
        // In a container the mount starts at its own group, and hides those above.
        let below_mount = Path::new(group)
            .strip_prefix(mount.top_group)
            .unwrap_or(Path::new(""));
        let mount_point = root.join(mount.point.trim_start_matches('/'));
        for folder in below_mount.ancestors() {
            let files = LIMIT_FILES.map(|name| mount_point.join(folder).join(name));
            limits.extend(
                files
                    .iter()
                    .filter_map(|file| fs::read_to_string(file).ok()?.trim().parse::<u64>().ok()),
            );
        }
    }
    limits.into_iter().min()
}

/// A mounted hierarchy of groups that can limit memory.
struct Mount<'a> {
    point: &'a str,
    /// The group that the mount point shows.
    top_group: &'a str,
    /// How `/proc/self/cgroup` names the hierarchy. Version 2 has only one, with no name.
    controller: &'static str,
}

impl<'a> Mount<'a> {
    fn parse(line: &'a str) -> Option<Mount<'a>> {
        let (place, file_system) = line.split_once(" - ")?;
        let mut place = place.split(' ').skip(3);
        let controller = match file_system.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => "",
            ["cgroup", _, options] if options.split(',').any(|option| option == "memory") => {
                "memory"
            }
            _ => return None,
        };
        Some(Mount {
            top_group: place.next()?,
            point: place.next()?,
            controller,
        })
    }

    fn own_group<'m>(&self, memberships: &'m str) -> Option<&'m str> {
        memberships.lines().find_map(|line| {
            let (_, line) = line.split_once(':')?;
            let (controllers, group) = line.split_once(':')?;
            controllers
                .split(',')
                .any(|name| name == self.controller)
                .then_some(group)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        memory_limit(root.path())
    }

    #[test]
    fn a_group_above_the_own_one_can_set_the_limit() {
        let files = [
            ("proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            (
                "proc/self/mountinfo",
                "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n",
            ),
            ("sys/fs/cgroup/slurm/memory.max", "9000\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.max", "4000\n"),
            ("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job_8/memory.max", "10\n"),
        ];
        assert_eq!(limit_with(&files), Some(4000));
        assert_eq!(limit_with(&files[..2]), None);
    }

    #[test]
    fn version_1_is_read_too_and_a_container_sees_its_group_at_the_mount_point() {
        let files = [
            (
                "proc/self/cgroup",
                "5:cpu:/other\n4:memory:/docker/a/unit\n",
            ),
            (
                "proc/self/mountinfo",
                "36 32 0:33 /docker/a /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n",
            ),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"),
            ("sys/fs/cgroup/memory/unit/memory.limit_in_bytes", "5000\n"),
        ];
        assert_eq!(limit_with(&files), Some(5000));
        assert_eq!(limit_with(&files[..3]), Some(7000));
    }
}
