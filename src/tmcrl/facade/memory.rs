//! How much memory this process may have, and whether that is running out. Only Linux tells.

use std::num::NonZeroUsize;
use std::path::Path;

use super::stack::deep_stacks;

/// Taken for a machine that does not say.
const ASSUMED_BYTES: u64 = 8 << 30;
/// A process this small is not what fills a machine.
const HARMLESS_BYTES: u64 = 128 << 20;
/// One part in this many is left to the system, and for the time between two looks.
const SPARED_SHARE: u64 = 8;
/// A thread reserves about a tenth of this, for its stack and its heap.
const ADDRESSES_PER_THREAD: u64 = 1 << 30;
/// glibc reserves the heap of a thread in steps of 64 MiB, and maps twice that to align one.
const HEAP_RESERVE: u64 = 128 << 20;

/// In bytes. What is not known or not capped is `None`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Memory {
    /// Of the machine, beside what this process holds.
    available: Option<u64>,
    container: Option<u64>,
    address_space: Option<u64>,
    resident: u64,
    mapped: u64,
}

/// The number that follows `label` at the start of a line.
fn number(path: impl AsRef<Path>, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines()
        .find_map(|line| line.strip_prefix(label))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

/// The least cap on the control groups around this process, in either version of them.
fn container() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let cap = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        Path::new(path)
            .ancestors()
            .filter_map(|group| number(Path::new(root).join(group).join(file), ""))
            .min()
    };
    groups.lines().filter_map(cap).min()
}

impl Memory {
    pub fn now() -> Self {
        let bytes = |path: &str, label: &str| number(path, label).map(|kibibytes| kibibytes << 10);
        Self {
            available: bytes("/proc/meminfo", "MemAvailable:"),
            container: container(),
            address_space: number("/proc/self/limits", "Max address space"),
            resident: bytes("/proc/self/status", "VmRSS:").unwrap_or(0),
            mapped: bytes("/proc/self/status", "VmSize:").unwrap_or(0),
        }
    }

    fn physical(&self) -> Option<u64> {
        self.available
            .map(|free| free + self.resident)
            .into_iter()
            .chain(self.container)
            .min()
    }

    /// Stacks and the spare capacity of tables take address space too. Under a low cap, the stack that
    /// a search is about to get takes most of it.
    fn addresses_for_data(&self) -> Option<u64> {
        let cap = self.address_space?;
        let unmapped = cap.saturating_sub(self.mapped);
        let beside_stack = deep_stacks().find_map(|stack| unmapped.checked_sub(stack as u64));
        let beside_stack = beside_stack.unwrap_or(unmapped);
        let reserve = HEAP_RESERVE.min(beside_stack / 2);
        Some((beside_stack - reserve).min(cap / 2))
    }

    /// For what a search stores.
    pub fn share_of_a_search(&self) -> u64 {
        let caps = self.physical().into_iter().chain(self.addresses_for_data());
        caps.min().unwrap_or(ASSUMED_BYTES) / 2
    }

    /// If addresses are scarce.
    pub fn max_threads(&self) -> Option<NonZeroUsize> {
        self.address_space
            .map(|bytes| NonZeroUsize::MIN.saturating_add((bytes / ADDRESSES_PER_THREAD) as usize))
    }

    /// A table that doubles asks at once for much of what is resident.
    pub fn is_running_out(&self) -> bool {
        let fills_memory = self
            .physical()
            .is_some_and(|all| self.resident > all - all / SPARED_SHARE);
        let fills_addresses = self
            .address_space
            .is_some_and(|all| self.mapped + self.resident / 2 > all);
        self.resident > HARMLESS_BYTES && (fills_memory || fills_addresses)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GIB: u64 = 1 << 30;

    #[test]
    fn the_tightest_cap_counts() {
        let machine = Memory {
            available: Some(15 * GIB),
            resident: GIB,
            mapped: 2 * GIB,
            ..Memory::default()
        };
        let verdict = |memory: Memory| {
            (
                memory.share_of_a_search() / (GIB / 2),
                memory.is_running_out(),
            )
        };
        assert_eq!(verdict(machine), (16, false));
        assert_eq!(
            verdict(Memory {
                available: Some(GIB / 10),
                ..machine
            }),
            (1, true)
        );
        assert_eq!(
            verdict(Memory {
                container: Some(GIB),
                ..machine
            }),
            (1, true)
        );
        assert_eq!(
            verdict(Memory {
                address_space: Some(6 * GIB),
                ..machine
            }),
            (3, false)
        );
        assert_eq!(
            verdict(Memory {
                address_space: Some(2 * GIB),
                ..machine
            }),
            (0, true)
        );
        assert_eq!(verdict(Memory::default()), (8, false));
    }

    #[test]
    fn a_search_shares_only_the_addresses_that_its_stack_leaves() {
        let share_in_mebibytes = |cap: u64| {
            let memory = Memory {
                address_space: Some(cap << 20),
                mapped: 100 << 20,
                ..Memory::default()
            };
            memory.share_of_a_search() >> 20
        };
        assert_eq!(share_in_mebibytes(4096), 1024);
        assert_eq!(share_in_mebibytes(900), (900 - 100 - 512 - 128) / 2);
        assert_eq!(share_in_mebibytes(500), (500 - 100 - 256) / 4);
    }
}
