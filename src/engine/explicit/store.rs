//! A set of rows of numbers, packed into few bytes each and numbered as they come.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

#[derive(Default)]
pub struct Store {
    /// Each row as pairs of variable-length numbers: a run of zeros, and the value after it.
    bytes: Vec<u8>,
    ends: Vec<u32>,
    index: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

fn push_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn packed<'a>(bytes: &'a [u8], ends: &[u32], id: u32) -> &'a [u8] {
    &bytes[id
        .checked_sub(1)
        .map_or(0, |before| ends[before as usize] as usize)..ends[id as usize] as usize]
}

impl Store {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn size(&self) -> usize {
        self.bytes.len() + 16 * self.ends.len()
    }

    /// The row's number. It is `len()` before the call just if the row is new.
    pub fn insert(&mut self, row: &[i64]) -> usize {
        let Store {
            bytes,
            ends,
            index,
            hasher,
        } = self;
        let (start, mut next) = (bytes.len(), 0);
        for (place, &value) in row.iter().enumerate().filter(|entry| *entry.1 != 0) {
            push_number(bytes, (place - next) as u64);
            push_number(bytes, (value << 1 ^ value >> 63) as u64);
            next = place + 1;
        }
        let (hash, rehash) = (hasher.hash_one(&bytes[start..]), |&id: &u32| {
            hasher.hash_one(packed(bytes, ends, id))
        });
        let id = *index
            .entry(
                hash,
                |&id| packed(bytes, ends, id) == &bytes[start..],
                rehash,
            )
            .or_insert(ends.len() as u32)
            .get() as usize;
        if id == ends.len() {
            ends.push(bytes.len() as u32)
        } else {
            bytes.truncate(start)
        }
        id
    }

    pub fn read(&self, id: usize, row: &mut [i64]) {
        row.fill(0);
        let numbers =
            packed(&self.bytes, &self.ends, id as u32).split_inclusive(|byte| byte & 0x80 == 0);
        let mut numbers = numbers.map(|bytes| {
            bytes
                .iter()
                .rev()
                .fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f))
        });
        let mut next = 0;
        while let (Some(zeros), Some(value)) = (numbers.next(), numbers.next()) {
            row[next + zeros as usize] = (value >> 1) as i64 ^ -((value & 1) as i64);
            next += zeros as usize + 1;
        }
    }
}
