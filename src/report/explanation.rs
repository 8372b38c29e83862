//! Says in words why a run breaks its formula.

use itertools::Itertools;

use crate::trace::{Fate, Overtaker, Position, Remark, Story, When};

const MOST_OVERTAKERS: usize = 3;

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
    let overtaken = if overtakers.is_empty() {
        String::new()
    } else {
        format!(", is overtaken by {},", overtakers.join(" and "))
    };
    let end = match story.fate {
        Fate::AnsweredAt(step) => format!("is answered at step {step}"),
        Fate::WaitsForEver => "waits for ever".to_owned(),
        Fate::StillWaiting => "is still waiting at the end".to_owned(),
    };
    format!(
        "the client {} arrives at step {}{overtaken} and {end}",
        story.client, story.arrives
    )
}
