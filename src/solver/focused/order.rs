//! Which node to decide next: one that was in recent conflicts.
//!
//! Most questions end after a few conflicts, and a heap would cost more than they do. So the nodes wait in
//! buckets, by the logarithm of their activity.

const DECAY: f32 = 0.95;
/// Beyond this, all activities are scaled down.
const HIGHEST_BUMP: f32 = 1e30;
/// No activity is more than this many bumps.
const MOST_BUMPS: f32 = 1.0 / (1.0 - DECAY) + 1.0;
const BUCKETS: usize = 64;
/// Without these bits of its fraction, a float counts halves of a doubling.
const FINE_BITS: u32 = 22;
/// So many buckets take one such half each. The later ones take eight.
const NARROW: u32 = 32;
const UNQUEUED: u8 = u8::MAX;

pub struct Order {
    /// By node.
    activities: Vec<f32>,
    /// What a conflict adds to an activity. It grows, in place of all activities decaying.
    bump: f32,
    /// By node: the first bucket that it waits in. It may have been left in later ones too.
    places: Vec<u8>,
    buckets: [Vec<u32>; BUCKETS],
    /// A bit for each bucket that is not empty.
    occupied: u64,
    /// Whether the open nodes have been queued for this question.
    pub is_filled: bool,
}

impl Default for Order {
    fn default() -> Order {
        Order {
            activities: Vec::new(),
            bump: 1.0,
            places: Vec::new(),
            buckets: std::array::from_fn(|_| Vec::new()),
            occupied: 0,
            is_filled: false,
        }
    }
}

impl Order {
    pub fn grow(&mut self, nodes: usize) {
        self.activities.resize(nodes, 0.0);
        self.places.resize(nodes, UNQUEUED);
    }

    #[inline]
    pub fn bump(&mut self, node: usize) {
        self.activities[node] += self.bump;
    }

    pub fn decay(&mut self) {
        self.bump /= DECAY;
        if self.bump > HIGHEST_BUMP {
            for activity in &mut self.activities {
                *activity /= self.bump;
            }
            self.bump = 1.0;
        }
    }

    #[inline]
    pub fn push(&mut self, node: usize) {
        let highest = (self.bump * MOST_BUMPS).to_bits();
        let halves = highest.saturating_sub(self.activities[node].to_bits()) >> FINE_BITS;
        let wide = NARROW + halves.saturating_sub(NARROW) / 8;
        let bucket = halves.min(wide).min(BUCKETS as u32 - 1) as u8;
        if bucket < self.places[node] {
            self.places[node] = bucket;
            self.buckets[usize::from(bucket)].push(node as u32);
            self.occupied |= 1 << bucket;
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        loop {
            let first = self.occupied.trailing_zeros() as usize;
            match self.buckets.get_mut(first)?.pop() {
                Some(node) => {
                    self.places[node as usize] = UNQUEUED;
                    return Some(node as usize);
                }
                None => self.occupied &= !(1 << first),
            }
        }
    }

    pub fn clear(&mut self) {
        while self.pop().is_some() {}
        self.is_filled = false;
    }
}
