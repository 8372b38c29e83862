//! The two states that a step connects.

use std::ops::{Index, IndexMut};

#[derive(Clone, Copy)]
pub enum Side {
    Before,
    After,
}

/// Something as it is before a step, and after it.
#[derive(Clone, Copy, Default)]
pub struct Sides<T> {
    pub before: T,
    pub after: T,
}

impl<T: Clone> Sides<T> {
    pub fn both(value: T) -> Sides<T> {
        Sides {
            before: value.clone(),
            after: value,
        }
    }
}

impl<T> Index<Side> for Sides<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Before => &self.before,
            Side::After => &self.after,
        }
    }
}

impl<T> IndexMut<Side> for Sides<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Before => &mut self.before,
            Side::After => &mut self.after,
        }
    }
}
