//! A gate as two sums of products: for where it is true, and for where it is false.

use smallvec::{SmallVec, smallvec};

use crate::circuit::Lit;

/// Bit i of a product is operand i, and bit `WIDEST + i` its negation.
pub const WIDEST: usize = 32;
/// What a clause costs beside its literals, each of which costs 1.
const CLAUSE_COST: usize = 8;
const LOW_HALF: u64 = u32::MAX as u64;

type Product = u64;
type Products = SmallVec<[Product; 3]>;
type Nodes = SmallVec<[u32; 6]>;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Cover {
    /// Nodes, in rising order.
    pub operands: Nodes,
    /// For where the gate is false, and where it is true.
    sides: [Products; 2],
}

fn negated(product: Product) -> Product {
    product.rotate_left(WIDEST as u32)
}

fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(bit)
    })
}

/// Where the operands of one cover are among those of another.
struct Places([u8; WIDEST]);

impl Places {
    /// One that is missing from `all` must not be used.
    fn new(operands: &[u32], all: &[u32]) -> Places {
        let mut places = [0; WIDEST];
        for (place, operand) in places.iter_mut().zip(operands) {
            *place = all.partition_point(|other| other < operand) as u8;
        }
        Places(places)
    }

    fn moved(&self, product: Product) -> Product {
        let moved_bit = |bit: usize| 1 << (usize::from(self.0[bit % WIDEST]) + (bit & WIDEST));
        bits(product).fold(0, |moved, bit| moved | moved_bit(bit))
    }
}

impl Cover {
    /// The operands are on different nodes, the lesser first.
    pub fn and(operands: [Lit; 2]) -> Cover {
        let bit = |place: usize| 1 << (place + WIDEST * usize::from(operands[place].is_negated()));
        Cover {
            operands: operands.iter().map(|lit| lit.node() as u32).collect(),
            sides: [
                smallvec![negated(bit(0)), negated(bit(1))],
                smallvec![bit(0) | bit(1)],
            ],
        }
    }

    pub fn signals(&self) -> impl Iterator<Item = Lit> {
        self.operands
            .iter()
            .map(|&node| Lit::of_node(node as usize))
    }

    /// What its clauses cost a solver.
    pub fn cost(&self) -> usize {
        let products = self.sides.iter().flatten();
        products
            .map(|own| CLAUSE_COST + own.count_ones() as usize)
            .sum()
    }

    /// The literals of each product that gives the gate this value.
    pub fn products(&self, value: bool) -> impl Iterator<Item = impl Iterator<Item = Lit>> {
        let literal = |bit: usize| {
            Lit::of_node(self.operands[bit % WIDEST] as usize).negated_if(bit >= WIDEST)
        };
        let side = self.sides[usize::from(value)].iter();
        side.map(move |&product| bits(product).map(literal))
    }

    /// Makes this the cover of `outer` with its operand `node` spelt out as `inner`.
    /// Returns false if that is too wide, or has more than `most` products on the way.
    pub fn compose(&mut self, outer: &Cover, node: u32, inner: &Cover, most: usize) -> bool {
        self.operands.clear();
        let others = outer.operands.iter().filter(|&&other| other != node);
        self.operands.extend(others.chain(&inner.operands).copied());
        self.operands.sort_unstable();
        self.operands.dedup();
        if self.operands.len() > WIDEST {
            return false;
        }
        let outer_places = Places::new(&outer.operands, &self.operands);
        let inner_places = Places::new(&inner.operands, &self.operands);
        let is_true: Product = 1 << outer.operands.partition_point(|&other| other < node);
        let either = is_true | negated(is_true);
        for (side, old) in self.sides.iter_mut().zip(&outer.sides) {
            side.clear();
            for &product in old {
                let rest = outer_places.moved(product & !either);
                if product & either == 0 {
                    side.push(rest);
                    continue;
                }
                let ways = inner.sides[usize::from(product & is_true != 0)].iter();
                let joined = ways.map(|&way| rest | inner_places.moved(way));
                side.extend(joined.filter(|&own| own & negated(own) == 0));
                if side.len() > most {
                    return false;
                }
            }
            shorten(side);
        }
        self.drop_unused();
        true
    }

    /// Its value, if the constants among `signals`, one for each operand, settle that.
    pub fn value_on(&self, signals: &[Lit]) -> Option<bool> {
        let mut known: Product = 0;
        for (place, &signal) in signals.iter().enumerate() {
            known |= Product::from(signal == Lit::TRUE) << place;
            known |= Product::from(signal == Lit::FALSE) << (place + WIDEST);
        }
        let is_met = |side: &Products| side.iter().any(|product| product & !known == 0);
        self.sides.iter().position(is_met).map(|side| side == 1)
    }

    /// The same gate on other signals, one for each operand. Some may be constant, or the same.
    pub fn applied_to(&self, signals: &[Lit]) -> Cover {
        let variable = signals.iter().filter(|signal| !signal.is_constant());
        let mut operands: Nodes = variable.map(|signal| signal.node() as u32).collect();
        operands.sort_unstable();
        operands.dedup();
        // What each literal becomes. False is a contradiction, and true the empty product.
        let mut images = [0; 2 * WIDEST];
        for (place, &signal) in signals.iter().enumerate() {
            let image = |lit: Lit| match lit {
                Lit::TRUE => 0,
                Lit::FALSE => Product::MAX,
                _ => {
                    let place = operands.partition_point(|&other| other < lit.node() as u32);
                    1 << (place + WIDEST * usize::from(lit.is_negated()))
                }
            };
            images[place] = image(signal);
            images[place + WIDEST] = image(!signal);
        }
        let is_narrower = operands.len() < signals.len();
        let sides = self.sides.each_ref().map(|side| {
            let image = |&product: &Product| bits(product).fold(0, |all, bit| all | images[bit]);
            let mut side: Products = side.iter().map(image).collect();
            if is_narrower {
                side.retain(|&mut own| own & negated(own) == 0);
                shorten(&mut side);
            }
            side.sort_unstable();
            side
        });
        let mut cover = Cover { operands, sides };
        cover.drop_unused();
        cover
    }

    /// The constant or the literal that it plainly is.
    pub fn as_literal(&self) -> Option<Lit> {
        let [if_false, if_true] = &self.sides;
        match (&if_false[..], &if_true[..]) {
            ([], _) => Some(Lit::TRUE),
            (_, []) => Some(Lit::FALSE),
            (_, [only]) | ([only], _) if only.is_power_of_two() => {
                let bit = only.trailing_zeros() as usize;
                let is_negated = (bit >= WIDEST) == (if_true[..] == [*only]);
                Some(Lit::of_node(self.operands[bit % WIDEST] as usize).negated_if(is_negated))
            }
            _ => None,
        }
    }

    /// Makes it the one of itself and its negation that sorts first, and says whether that is the negation.
    pub fn normalise(&mut self) -> bool {
        let is_negated = self.sides[1] < self.sides[0];
        if is_negated {
            self.sides.swap(0, 1);
        }
        is_negated
    }

    fn drop_unused(&mut self) {
        let all = self.sides.iter().flatten().fold(0, |all, own| all | own);
        let used = (all | negated(all)) & LOW_HALF;
        if used.count_ones() as usize == self.operands.len() {
            return;
        }
        let kept: Nodes = bits(used).map(|bit| self.operands[bit]).collect();
        let places = Places::new(&self.operands, &kept);
        for product in self.sides.iter_mut().flatten() {
            *product = places.moved(*product);
        }
        self.operands = kept;
    }
}

/// Drops each product that another covers, and each literal that another makes needless.
fn shorten(products: &mut Products) {
    let mut is_changed = true;
    while std::mem::take(&mut is_changed) {
        let mut place = 0;
        while let Some(&product) = products.get(place) {
            let mut shorter = product;
            let mut is_covered = false;
            for (_, &other) in (0..).zip(products.iter()).filter(|&(at, _)| at != place) {
                let beyond = other & !shorter;
                is_covered |= beyond == 0;
                if beyond.is_power_of_two() {
                    shorter &= !negated(beyond);
                }
            }
            if is_covered {
                products.swap_remove(place);
                continue;
            }
            is_changed |= shorter != product;
            products[place] = shorter;
            place += 1;
        }
    }
}
