//! Finds the states that a set leads to, one step at a time.

use super::relation::Relation;
use super::sets::Bdd;
use crate::turn::Work;

/// The states reached from one set without leaving another.
pub struct Rings {
    from: Bdd,
    within: Bdd,
    pub all: Bdd,
    /// The same states, by their distance from where they began.
    pub by_distance: Vec<Bdd>,
}

impl Rings {
    /// It has no ring yet.
    fn new(relation: &mut Relation<'_>, from: Bdd, within: Bdd) -> Rings {
        Rings {
            from,
            within,
            all: relation.sets.constant(false),
            by_distance: Vec::new(),
        }
    }

    /// Round the first states. It has no ring yet.
    pub fn round_start(relation: &mut Relation<'_>, within: Bdd) -> Rings {
        let start = relation.start.clone();
        Rings::new(relation, start, within)
    }

    /// All that can be reached from `from` inside `within`.
    pub fn closure(relation: &mut Relation<'_>, from: Bdd, within: Bdd) -> Work<Rings> {
        let mut rings = Rings::new(relation, from, within);
        while rings.grow(relation)?.is_some() {}
        Ok(rings)
    }

    /// Adds the next ring and returns it, unless no state is left to reach.
    pub fn grow(&mut self, relation: &mut Relation<'_>) -> Work<Option<Bdd>> {
        let new = match self.by_distance.last() {
            None => self.from.clone(),
            Some(_) if self.all == self.within => return Ok(None),
            Some(last) => {
                let next = relation.image(last)?;
                relation.sets.without(&next, &self.all)?
            }
        };
        let ring = relation.sets.and(&new, &self.within)?;
        if ring.is_empty() {
            return Ok(None);
        }
        relation.turn.poll()?;
        relation.turn.note_milestone();
        self.all = relation.sets.or(&self.all, &ring)?;
        self.by_distance.push(ring.clone());
        Ok(Some(ring))
    }

    /// The distance of the last ring.
    pub fn depth(&self) -> usize {
        self.by_distance.len().saturating_sub(1)
    }
}
