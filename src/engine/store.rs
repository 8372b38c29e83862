//! A set of rows of numbers, packed into few bytes each and numbered as they come.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use itertools::Itertools;

/// The bit of a byte that says that the number goes on. The other seven are digits, lowest first.
const MORE: u8 = 0x80;

#[derive(Default)]
pub struct Store {
    /// Each row as pairs of variable-length numbers: a run of zeros, and the value after it.
    bytes: Vec<u8>,
    /// Where each row ends in `bytes`.
    ends: Vec<u32>,
    /// The rows' numbers, by the hash of their bytes.
    index: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Store {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// About how many bytes it takes.
    pub fn size(&self) -> usize {
        self.bytes.len() + 16 * self.ends.len()
    }

    /// The row's number. It is `len()` before the call just if the row is new.
    pub fn insert(&mut self, row: &[i64]) -> usize {
        let entries = row.iter().copied().enumerate();
        self.insert_sparse(entries.filter(|&(_, value)| value != 0))
    }

    /// The same, for the numbers of a row that are not 0, each after its place.
    pub fn insert_sparse(&mut self, row: impl IntoIterator<Item = (usize, i64)>) -> usize {
        let Store {
            bytes,
            ends,
            index,
            hasher,
        } = self;
        // The row is packed where it will stay if it is new, which saves a copy.
        let start = bytes.len();
        push_row(bytes, row);
        let packed = &bytes[start..];
        let is_same = |&id: &u32| bytes_of(bytes, ends, id) == packed;
        let rehash = |&id: &u32| hasher.hash_one(bytes_of(bytes, ends, id));
        let entry = index.entry(hasher.hash_one(packed), is_same, rehash);
        let id = *entry.or_insert(ends.len() as u32).get() as usize;
        if id == ends.len() {
            ends.push(bytes.len() as u32);
        } else {
            bytes.truncate(start);
        }
        id
    }

    pub fn read(&self, id: usize, row: &mut [i64]) {
        row.fill(0);
        for (place, value) in self.read_sparse(id) {
            row[place] = value;
        }
    }

    pub fn read_sparse(&self, id: usize) -> impl Iterator<Item = (usize, i64)> {
        let packed = bytes_of(&self.bytes, &self.ends, id as u32);
        let numbers = packed.split_inclusive(|byte| byte & MORE == 0);
        let mut next = 0;
        numbers
            .map(read_number)
            .tuples()
            .map(move |(zeros, value)| {
                next += zeros as usize + 1;
                (next - 1, from_zigzag(value))
            })
    }
}

fn bytes_of<'a>(bytes: &'a [u8], ends: &[u32], id: u32) -> &'a [u8] {
    let id = id as usize;
    let start = if id == 0 { 0 } else { ends[id - 1] };
    &bytes[start as usize..ends[id] as usize]
}

fn push_row(bytes: &mut Vec<u8>, row: impl IntoIterator<Item = (usize, i64)>) {
    let mut next = 0;
    for (place, value) in row {
        push_number(bytes, (place - next) as u64);
        push_number(bytes, to_zigzag(value));
        next = place + 1;
    }
}

fn push_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= MORE.into() {
        bytes.push(number as u8 | MORE);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn read_number(bytes: &[u8]) -> u64 {
    let digits = bytes.iter().rev().map(|byte| u64::from(byte & !MORE));
    digits.fold(0, |number, digit| (number << 7) | digit)
}

/// Moves the sign to the lowest bit, so that small negative values are short too.
fn to_zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

fn from_zigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}
