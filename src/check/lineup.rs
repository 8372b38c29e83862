//! The members of a family that a check takes on, in their order.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use itertools::Itertools;

use super::options::Options;
use crate::limits;
use crate::model::{Crowd, Parametric, Valuation, Valuations};
use crate::reduce::member::Member;
use crate::reduce::population::Domains;

/// The largest size if a depth is given and no sizes are.
const USUAL_SIZES: usize = 6;
/// The same for the number of values of parameters, unless the depth is more than that.
const USUAL_INSTANCES: usize = 32;
/// How far above its least value each parameter is in each sample.
const SAMPLE_MARGINS: [i64; 4] = [0, 1, 3, 8];

/// What an attempt is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Topic {
    /// The properties, on one member.
    Member(Member),
    /// The parts of a protocol that no member gets to.
    Survey,
    /// What may be amiss in the instance with these values.
    Sample(Valuation),
}

#[derive(Default)]
pub struct Lineup {
    due: VecDeque<Topic>,
    /// The values that follow those in `due`, and how many of them may still be taken.
    later: Option<(Valuations, usize)>,
    /// Members beyond those that were asked about. They may have a run that the others lack.
    spare: VecDeque<Topic>,
    /// Whether a proof for each of its instances answers all that was asked.
    pub is_whole: bool,
    /// Whether the values have ranges that were all asked about.
    is_bounded: bool,
}

/// The sizes of a template that are searched.
pub fn sizes_asked(options: &Options) -> RangeInclusive<usize> {
    match &options.processes {
        Some(sizes) => *sizes.start().max(&1)..=*sizes.end().min(&limits::PROCESSES),
        None if options.depth.is_some() && !options.prove => 1..=USUAL_SIZES,
        None => 1..=limits::PROCESSES,
    }
}

impl Lineup {
    pub fn of_one() -> Lineup {
        Lineup {
            due: [Topic::Member(Member::Only)].into(),
            is_whole: true,
            ..Lineup::default()
        }
    }

    /// The instances of a template by size, with its abstractions after the first. Most faults show
    /// in that one, and then no abstraction is built.
    pub fn of_sizes(crowd: Crowd, options: &Options) -> Lineup {
        let sizes = sizes_asked(options);
        let mut members: VecDeque<Member> = sizes.clone().map(Member::Size).collect();
        if members.len() > 1 {
            members.insert(1, Member::Abstraction(Domains::Finite));
            if crowd == Crowd::Elements {
                members.insert(1, Member::Abstraction(Domains::All));
            }
        }
        let larger = (sizes.end() + 1..=limits::PROCESSES).filter(|_| options.processes.is_none());
        Lineup {
            due: members.into_iter().map(Topic::Member).collect(),
            spare: larger
                .map(|size| Topic::Member(Member::Size(size)))
                .collect(),
            is_whole: options.processes.as_ref() == Some(&sizes),
            ..Lineup::default()
        }
    }

    /// The values of the parameters, from the least. They are worked out as they are needed.
    pub fn of_values(parametric: &Parametric, options: &Options) -> Lineup {
        let is_bounded = parametric
            .general
            .parameters
            .iter()
            .all(|own| own.high.is_some());
        let most = match options.depth {
            Some(depth) if !options.prove && !is_bounded => {
                depth.saturating_add(1).max(USUAL_INSTANCES)
            }
            _ => limits::INSTANCES,
        };
        let mut lineup = Lineup {
            due: [Topic::Member(Member::Abstraction(Domains::Finite))].into(),
            later: Some((parametric.valuations(), most.min(limits::INSTANCES))),
            is_bounded,
            ..Lineup::default()
        };
        lineup.refill();
        lineup
    }

    pub fn survey() -> Lineup {
        Lineup {
            due: [Topic::Survey].into(),
            ..Lineup::default()
        }
    }

    /// A few instances, from the least to one with some room.
    pub fn samples(parametric: &Parametric) -> Lineup {
        let sample = |margin: i64| {
            let floors = parametric
                .least
                .iter()
                .map(|value| value + margin)
                .collect_vec();
            parametric.valuations().not_below(&floors).next()
        };
        let samples = SAMPLE_MARGINS.into_iter().filter_map(sample).unique();
        Lineup {
            due: samples.map(Topic::Sample).collect(),
            ..Lineup::default()
        }
    }

    /// Whether all that was asked about has been taken.
    pub fn is_empty(&self) -> bool {
        self.due.is_empty()
    }

    /// Whether it has stopped short of the end of the parameters' ranges.
    pub fn is_cut(&self) -> bool {
        self.is_bounded && self.later.is_none() && !self.is_whole
    }

    pub fn has_spare(&self) -> bool {
        !self.spare.is_empty()
    }

    /// The next that is due, or else a spare one.
    pub fn take(&mut self) -> Option<Topic> {
        let topic = self.due.pop_front().or_else(|| self.spare.pop_front());
        self.refill();
        topic
    }

    fn refill(&mut self) {
        let Some((mut valuations, allowed)) = self.later.take() else {
            return;
        };
        match valuations.next() {
            Some(values) if allowed > 0 => {
                self.due.push_back(Topic::Member(Member::Values(values)));
                self.later = Some((valuations, allowed - 1));
            }
            Some(_) => {}
            None => self.is_whole = valuations.is_exhausted(),
        }
    }
}
