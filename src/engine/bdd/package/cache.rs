//! The results of recent operations.

use super::table::Edge;

const FEWEST_ENTRIES: usize = 1 << 11;
const MOST_ENTRIES: usize = 1 << 22;

/// An operation with its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key {
    pub one: Edge,
    pub other: Edge,
    /// The bits of a third operand, or a number that no edge has.
    pub operation: u32,
}

#[derive(Clone, Copy)]
struct Entry {
    key: Key,
    result: Edge,
}

/// It is never a hit, since no operation on two constants is looked up.
const NO_ENTRY: Entry = Entry {
    key: Key {
        one: Edge::FALSE,
        other: Edge::FALSE,
        operation: 0,
    },
    result: Edge::FALSE,
};

pub struct Cache {
    /// The length is a power of two.
    entries: Vec<Entry>,
    /// How far a hash is shifted to give a slot.
    shift: u32,
}

impl Cache {
    pub fn new() -> Cache {
        Cache::with_entries(FEWEST_ENTRIES)
    }

    fn with_entries(count: usize) -> Cache {
        Cache {
            entries: vec![NO_ENTRY; count],
            shift: 64 - count.trailing_zeros(),
        }
    }

    #[inline(always)]
    fn slot(&self, key: Key) -> usize {
        let pair = u64::from(key.one.bits()) << 32 | u64::from(key.other.bits());
        let sum = pair.wrapping_add(u64::from(key.operation).wrapping_mul(0x2545_f491_4f6c_dd1d));
        (sum.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize
    }

    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<Edge> {
        let entry = &self.entries[self.slot(key)];
        (entry.key == key).then_some(entry.result)
    }

    #[inline(always)]
    pub fn put(&mut self, key: Key, result: Edge) {
        let slot = self.slot(key);
        self.entries[slot] = Entry { key, result };
    }

    pub fn clear(&mut self) {
        self.entries.fill(NO_ENTRY);
    }

    /// Doubles it, if it has fewer than `wanted` entries.
    pub fn grow_towards(&mut self, wanted: usize) {
        let count = self.entries.len();
        if count >= wanted.min(MOST_ENTRIES) {
            return;
        }
        let old = std::mem::replace(self, Cache::with_entries(2 * count));
        for entry in old.entries {
            self.put(entry.key, entry.result);
        }
    }
}

/// A copy starts empty.
impl Clone for Cache {
    fn clone(&self) -> Cache {
        Cache::new()
    }
}
