//! Random circuits with much to simplify, and their least depths by a search that simplifies nothing.

use std::collections::{HashMap, VecDeque};
use std::fmt::Write;

use fastrand::Rng;
use quickcheck::{Arbitrary, Gen};

/// Literals are AIGER's. The variables are the inputs, the latches and the gates, in that order.
#[derive(Clone, Debug)]
pub struct Circuit {
    inputs: usize,
    /// The next value and the first of each.
    latches: Vec<(usize, Option<bool>)>,
    gates: Vec<[usize; 2]>,
    bad: Vec<usize>,
    constraints: Vec<usize>,
    justice: Vec<usize>,
    fairness: Vec<usize>,
}

impl Arbitrary for Circuit {
    fn arbitrary(source: &mut Gen) -> Circuit {
        let rng = &mut Rng::with_seed(u64::arbitrary(source));
        let inputs = rng.usize(1..3);
        let originals = rng.usize(3..6);
        let copies = rng.usize(0..3);
        let mut circuit = Circuit {
            inputs,
            latches: vec![(0, None); originals + copies],
            gates: Vec::new(),
            bad: Vec::new(),
            constraints: Vec::new(),
            justice: Vec::new(),
            fairness: Vec::new(),
        };
        let latch = |place: usize| 2 * (1 + inputs + place);
        for _ in 0..8 {
            let operands = [circuit.any(rng), circuit.any(rng)];
            circuit.and(operands);
        }
        // A counter, so that some states are far away.
        let mut carry = circuit.any(rng) | 1;
        for place in 0..originals {
            let both = circuit.and([carry, latch(place)]);
            let neither = circuit.and([carry ^ 1, latch(place) ^ 1]);
            let sum = circuit.and([both ^ 1, neither ^ 1]);
            let next = if rng.u8(..4) == 0 {
                circuit.any(rng)
            } else {
                sum
            };
            circuit.latches[place] = (next, (rng.u8(..8) > 0).then(|| rng.u8(..4) == 0));
            carry = both;
        }
        for place in originals..originals + copies {
            let (next, start) = circuit.latches[rng.usize(..originals)];
            let negate = rng.bool();
            circuit.latches[place] = (next ^ usize::from(negate), start.map(|own| own != negate));
        }
        for _ in 0..2 {
            let mut bad = circuit.any(rng);
            for _ in 0..3 {
                bad = circuit.and([bad, latch(rng.usize(..originals + copies)) ^ rng.usize(..2)]);
            }
            circuit.bad.push(bad);
        }
        circuit.constraints = (0..rng.usize(..4) / 2)
            .map(|_| circuit.any(rng) | 1)
            .collect();
        circuit.justice = (0..rng.usize(..3)).map(|_| circuit.any(rng)).collect();
        circuit.fairness = (0..rng.usize(..2)).map(|_| circuit.any(rng)).collect();
        circuit
    }
}

impl Circuit {
    fn leaves(&self) -> usize {
        self.inputs + self.latches.len()
    }

    fn variables(&self) -> usize {
        self.leaves() + self.gates.len()
    }

    fn any(&self, rng: &mut Rng) -> usize {
        rng.usize(1..2 * self.variables() + 2)
    }

    fn and(&mut self, [one, other]: [usize; 2]) -> usize {
        self.gates.push([one.max(other), one.min(other)]);
        2 * self.variables()
    }

    /// As a file. The text form lists the gates backwards.
    pub fn bytes(&self, is_binary: bool) -> Vec<u8> {
        let mut text = format!(
            "{} {} {} {} 0 {} {} {} 1 {}\n",
            if is_binary { "aig" } else { "aag" },
            self.variables(),
            self.inputs,
            self.latches.len(),
            self.gates.len(),
            self.bad.len(),
            self.constraints.len(),
            self.fairness.len()
        );
        for input in (1..=self.inputs).filter(|_| !is_binary) {
            writeln!(text, "{}", 2 * input).unwrap();
        }
        for (place, &(next, start)) in self.latches.iter().enumerate() {
            let own = 2 * (1 + self.inputs + place);
            if !is_binary {
                write!(text, "{own} ").unwrap();
            }
            writeln!(text, "{next} {}", start.map_or(own, usize::from)).unwrap();
        }
        let size = vec![self.justice.len()];
        for section in [
            &self.bad,
            &self.constraints,
            &size,
            &self.justice,
            &self.fairness,
        ] {
            for number in section {
                writeln!(text, "{number}").unwrap();
            }
        }
        let mut gates = Vec::new();
        for (place, &[one, other]) in self.gates.iter().enumerate() {
            let own = 2 * (1 + self.leaves() + place);
            if is_binary {
                // They are few, so each distance fits one byte.
                gates.extend([own - one, one - other].map(|own| u8::try_from(own).unwrap()));
            } else {
                gates.splice(..0, format!("{own} {one} {other}\n").bytes());
            }
        }
        [text.as_bytes(), &gates, b"i0 go\nl0 low bit\nc\nrandom\n"].concat()
    }

    /// Whether each literal holds in a frame, which is a bit for each input and latch.
    fn values(&self, frame: usize) -> Vec<bool> {
        let mut values = vec![false, true];
        for leaf in 0..self.leaves() {
            values.extend([frame >> leaf & 1 == 1, frame >> leaf & 1 == 0]);
        }
        for &[one, other] in &self.gates {
            let both = values[one] && values[other];
            values.extend([both, !both]);
        }
        values
    }

    /// The least depth of each bad state, and then of the justice property.
    pub fn least_depths(&self) -> Vec<Option<usize>> {
        let values: Vec<_> = (0..1 << self.leaves())
            .map(|own| self.values(own))
            .collect();
        let is_allowed = |&frame: &usize| self.constraints.iter().all(|&own| values[frame][own]);
        let successors = |frame: usize| {
            let next = self.latches.iter().rev().map(|own| values[frame][own.0]);
            let state = next.fold(0, |state, bit| 2 * state + usize::from(bit));
            (state << self.inputs..(state + 1) << self.inputs).filter(is_allowed)
        };
        let is_first = |&frame: &usize| {
            let bit = |place: usize| frame >> (self.inputs + place) & 1 == 1;
            let mut latches = self.latches.iter().enumerate();
            latches.all(|(place, own)| own.1.is_none_or(|start| start == bit(place)))
        };
        let depths = distances(
            (0..values.len()).filter(is_first).filter(is_allowed),
            successors,
        );
        let least_to = |&bad: &usize| {
            let reached = depths.iter().filter(|&(&frame, _)| values[frame][bad]);
            reached.map(|(_, &depth)| depth).min()
        };

        let conditions = [&self.justice[..], &self.fairness].concat();
        let met = |frame: usize| {
            let truths = conditions.iter().map(|&own| values[frame][own]);
            truths.fold(0, |met, truth| 2 * met + usize::from(truth))
        };
        let step = |(frame, seen): (usize, usize)| {
            let seen = seen | met(frame);
            successors(frame).map(move |next| (next, seen))
        };
        let lasso_at = |(&start, &stem): (&usize, &usize)| {
            let loops = distances(step((start, 0)), step);
            Some(stem + 1 + loops.get(&(start, (1 << conditions.len()) - 1))?)
        };
        let lasso = depths.iter().filter_map(lasso_at).min();
        self.bad.iter().map(least_to).chain([lasso]).collect()
    }
}

fn distances<T: Copy + Eq + std::hash::Hash, I: Iterator<Item = T>>(
    starts: impl Iterator<Item = T>,
    successors: impl Fn(T) -> I,
) -> HashMap<T, usize> {
    let mut open: VecDeque<_> = starts.map(|start| (start, 0)).collect();
    let mut known = HashMap::new();
    while let Some((node, distance)) = open.pop_front() {
        if *known.entry(node).or_insert(usize::MAX) == usize::MAX {
            known.insert(node, distance);
            open.extend(successors(node).map(|next| (next, distance + 1)));
        }
    }
    known
}
