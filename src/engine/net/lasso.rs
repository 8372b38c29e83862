//! Makes a short lasso of a component that a search has found.

use hashbrown::HashSet;

use super::automaton::{Automaton, Edge, Set};
use super::product::{Product, Step};
use super::tree::Key;
use crate::turn::{Stop, Turn, Work};

pub struct Lasso {
    pub steps: Vec<Step>,
    pub loop_start: usize,
}

/// A pair that a breadth-first search has met.
struct Visit {
    parent: usize,
    step: Step,
    edge: Edge,
    depth: usize,
}

/// The component starts at the pair numbered `first`.
pub fn lasso(product: &mut Product, first: u32, turn: &Turn) -> Work<Lasso> {
    product.marking.restart();
    let mut builder = Builder {
        product,
        steps: Vec::new(),
        state: Automaton::START,
        put_off: Set::MAX,
        turn,
    };
    let inside = |product: &Product, key: Key| product.is_in(key, first);
    if !inside(builder.product, builder.here()) {
        let is_known = |product: &Product, key: Key| product.numbers.contains_key(&key);
        builder.extend(is_known, |product, key, _| inside(product, key))?;
    }
    let loop_start = builder.steps.len();
    let entry = builder.here();
    builder.put_off = Set::MAX;
    while builder.put_off != 0 {
        let owed = builder.put_off;
        builder.extend(inside, |_, _, edge| edge.put_off & owed != owed)?;
    }
    if builder.here() != entry {
        builder.extend(inside, |_, key, _| key == entry)?;
    }
    Ok(tightened(builder.product, builder.steps, loop_start))
}

struct Builder<'a> {
    /// Its marking is at the end of the steps.
    product: &'a mut Product,
    steps: Vec<Step>,
    state: u32,
    /// What all edges so far put off.
    put_off: Set,
    turn: &'a Turn,
}

impl Builder<'_> {
    fn here(&self) -> Key {
        self.product.after(None, self.state)
    }

    /// Adds the fewest steps through allowed pairs that end with a wanted one.
    fn extend(
        &mut self,
        is_allowed: impl Fn(&Product, Key) -> bool,
        is_wanted: impl Fn(&Product, Key, Edge) -> bool,
    ) -> Work<()> {
        let mut visits = vec![Visit {
            parent: 0,
            step: None,
            edge: Edge {
                target: self.state,
                put_off: 0,
            },
            depth: 0,
        }];
        let mut seen: HashSet<Key> = HashSet::from([self.here()]);
        // The visits on the way to the marking, each with the length of the history there.
        let mut path = vec![(0, self.product.marking.history().len())];
        for at in 0.. {
            self.turn.poll()?;
            if at == visits.len() {
                break;
            }
            self.go_to(&visits, at, &mut path);
            let edges = self.product.edges(visits[at].edge.target)?;
            let enabled = self.product.marking.enabled();
            let steps = enabled
                .iter()
                .copied()
                .map(Some)
                .chain(enabled.is_empty().then_some(None));
            for (step, &edge) in itertools::iproduct!(steps, edges.iter().rev()) {
                let key = self.product.after(step, edge.target);
                let is_end = is_wanted(self.product, key, edge);
                if !is_allowed(self.product, key) || !(is_end || seen.insert(key)) {
                    continue;
                }
                let depth = visits[at].depth + 1;
                visits.push(Visit {
                    parent: at,
                    step,
                    edge,
                    depth,
                });
                if is_end {
                    self.go_to(&visits, visits.len() - 1, &mut path);
                    for &(own, _) in &path[1..] {
                        self.steps.push(visits[own].step);
                        self.put_off &= visits[own].edge.put_off;
                    }
                    self.state = edge.target;
                    return Ok(());
                }
            }
        }
        Err(Stop::Fault("a loop that was found is lost".to_owned()))
    }

    fn go_to(&mut self, visits: &[Visit], mut target: usize, path: &mut Vec<(usize, usize)>) {
        let marking = &mut self.product.marking;
        let mut below = Vec::new();
        while path
            .get(visits[target].depth)
            .is_none_or(|&(own, _)| own != target)
        {
            below.push(target);
            target = visits[target].parent;
        }
        path.truncate(visits[target].depth + 1);
        let (_, history) = path[visits[target].depth];
        marking.go_back_to(history);
        for own in below.into_iter().rev() {
            if let Some(id) = visits[own].step {
                marking.fire(id);
            }
            path.push((own, marking.history().len()));
        }
        marking.settle();
    }
}

/// The same endless run, with the loop gone round only once and started as early as it can be. The automaton
/// may need longer than the net to come back.
fn tightened(product: &mut Product, mut steps: Vec<Step>, mut loop_start: usize) -> Lasso {
    let marking = &mut product.marking;
    marking.restart();
    let mut markings = vec![marking.fingerprint];
    for &step in &steps {
        if let Some(id) = step {
            marking.fire(id);
        }
        markings.push(marking.fingerprint);
    }
    let the_loop = &markings[loop_start..];
    let length = the_loop.len() - 1;
    let is_period =
        |&own: &usize| length.is_multiple_of(own) && the_loop[own..] == the_loop[..=length - own];
    let period = (1..length).find(is_period).unwrap_or(length);
    while loop_start > 0 && markings[loop_start - 1] == markings[loop_start - 1 + period] {
        loop_start -= 1;
    }
    steps.truncate(loop_start + period);
    Lasso { steps, loop_start }
}
