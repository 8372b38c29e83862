//! Says in words why a run breaks its formula.

use itertools::Itertools;

use super::words::counted;
use crate::trace::{Fate, Move, Overtaker, Position, Remark, Story, When};

const MOST_OVERTAKERS: usize = 3;
const MOST_MOVES: usize = 5;

pub fn remark(remark: &Remark) -> String {
    match remark {
        Remark::Truth {
            quote,
            is_true,
            when: time,
        } => format!(
            "{}, `{}` is {is_true}{}",
            when(*time),
            quote.text,
            quote.roles()
        ),
        Remark::Story(client) => story(client),
    }
}

fn when(when: When) -> String {
    match when {
        When::At(position) => format!("at {}", step(position)),
        When::Before(position) => format!("on the way to {}", step(position)),
        When::From(position) => format!("from {} on", step(position)),
        When::Between(first, last) => format!("from {} to {}", step(first), step(last)),
    }
}

fn step(Position { step, turns }: Position) -> String {
    match turns {
        0 => format!("step {step}"),
        _ => format!("step {step} in turn {} of the loop", turns + 1),
    }
}

fn story(story: &Story) -> String {
    let named = story.overtakers.iter().take(MOST_OVERTAKERS);
    let mut overtakers = named
        .map(|Overtaker { step, client }| format!("{client} at step {step}"))
        .collect_vec();
    if story.overtakers.len() > MOST_OVERTAKERS {
        overtakers.push(format!("{} more", story.overtakers.len() - MOST_OVERTAKERS));
    }
    let in_phase = story
        .first_phase
        .as_ref()
        .map_or(String::new(), |phase| format!(" in `{phase}`"));
    let mut parts = vec![match story.arrives {
        0 => format!("starts{in_phase}"),
        step => format!("arrives{in_phase} at step {step}"),
    }];
    let hidden = story.moves.len().saturating_sub(MOST_MOVES);
    if hidden > 0 {
        parts.push(format!("makes {}", counted(hidden, "move", "moves")));
    }
    for Move { step, phase } in &story.moves[hidden..] {
        parts.push(format!("moves to `{phase}` at step {step}"));
    }
    if !overtakers.is_empty() {
        parts.push(format!("is overtaken by {}", overtakers.join(" and ")));
    }
    let comma = if parts.len() > 1 { "," } else { "" };
    format!(
        "the client {} {}{comma} and {}",
        story.client,
        parts.join(", "),
        fate(story)
    )
}

fn fate(story: &Story) -> String {
    let last_phase = story
        .moves
        .last()
        .map(|last| &last.phase)
        .or(story.first_phase.as_ref());
    match (story.fate, last_phase) {
        (Fate::AnsweredAt(step), _) => format!("is answered at step {step}"),
        (Fate::DroppedAt(step), _) => format!("is dropped at step {step}"),
        (Fate::WaitsForEver, Some(phase)) => format!("stays in `{phase}` for ever"),
        (Fate::WaitsForEver, None) => "waits for ever".to_owned(),
        (Fate::GoesRound, _) => "goes round with the loop for ever".to_owned(),
        (Fate::StillWaiting, _) => "is still waiting at the end".to_owned(),
    }
}
