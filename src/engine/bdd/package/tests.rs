use std::sync::Arc;

use hashbrown::HashSet;
use itertools::Itertools;

use super::{Bdd, NEXT, Sets, Var};

const BITS: usize = 4;
const ROWS: usize = 1 << (2 * BITS);

/// A diagram, with its value for each assignment to the variables from 1 on.
#[derive(Clone)]
struct Known {
    set: Bdd,
    table: Vec<bool>,
}

fn member(row: usize) -> HashSet<Var> {
    (1..=2 * BITS as Var)
        .filter(|var| row >> (var - 1) & 1 == 1)
        .collect()
}

fn table_of(sets: &Sets, set: &Bdd) -> Vec<bool> {
    (0..ROWS)
        .map(|row| sets.contains(set, &member(row)))
        .collect()
}

fn combined(sets: &mut Sets, one: &Known, other: &Known, rng: &mut fastrand::Rng) -> Known {
    let rows = |op: fn(bool, bool) -> bool| {
        let pairs = one.table.iter().zip(&other.table);
        pairs.map(|(&a, &b)| op(a, b)).collect_vec()
    };
    let (set, table) = match rng.u8(..5) {
        0 => (sets.or(&one.set, &other.set), rows(|a, b| a | b)),
        1 => (sets.without(&one.set, &other.set), rows(|a, b| a & !b)),
        2 | 3 => (sets.equal(&one.set, &other.set), rows(|a, b| a == b)),
        _ => {
            let mask = rng.usize(..ROWS) & rng.usize(..ROWS);
            let vars = sets.all_true(member(mask));
            let both = rows(|a, b| a & b);
            let some = |row: usize| (0..ROWS).any(|own| own & !mask == row & !mask && both[own]);
            let set = sets.and_exists(&one.set, &other.set, &vars);
            (set, (0..ROWS).map(some).collect())
        }
    };
    let set = set.unwrap();
    Known { set, table }
}

#[test]
fn operations_and_sifting_agree_with_truth_tables() {
    for seed in 0..12 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut sets = Sets::new(&Arc::default(), usize::MAX);
        let mut known = Vec::new();
        for _ in 0..BITS {
            let first = sets.add_vars(2);
            for var in [first, first + NEXT] {
                let set = sets.all_true([var]);
                let table = (0..ROWS).map(|row| member(row).contains(&var)).collect();
                known.push(Known { set, table });
            }
        }
        for round in 0..80 {
            let one = known[rng.usize(..known.len())].clone();
            let other = known[rng.usize(..known.len())].clone();
            let simpler = sets.simplified(&one.set, &other.set).unwrap();
            assert_eq!(
                sets.and(&simpler, &other.set),
                sets.and(&one.set, &other.set)
            );
            known.push(combined(&mut sets, &one, &other, &mut rng));
            if round % 20 == 19 {
                sets.sift().unwrap();
            }
        }
        for own in &known {
            assert_eq!(table_of(&sets, &own.set), own.table);
            let members = own.table.iter().filter(|&&is_in| is_in).count();
            assert_eq!(sets.count(&own.set, 2 * BITS), members.into());
        }
        for [one, other] in known.iter().array_combinations() {
            assert_eq!(one.set == other.set, one.table == other.table);
        }
    }
}

#[test]
fn sifting_finds_the_order_that_interleaves_two_equal_words() {
    const WIDTH: usize = 8;
    let mut sets = Sets::new(&Arc::default(), usize::MAX);
    let vars = (0..2 * WIDTH).map(|_| sets.add_vars(2)).collect_vec();
    let mut equal = sets.constant(true);
    for place in 0..WIDTH {
        let one = sets.all_true([vars[place]]);
        let other = sets.all_true([vars[WIDTH + place]]);
        let same = sets.equal(&one, &other).unwrap();
        equal = sets.and(&equal, &same).unwrap();
    }
    assert!(sets.size(&equal) > 1 << WIDTH);
    sets.sift().unwrap();
    assert!(sets.size(&equal) <= 3 * WIDTH);
    let next = sets.as_next(&equal).unwrap();
    assert_eq!(sets.as_present(&next).unwrap(), equal);
}
