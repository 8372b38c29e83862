//! Random services with phases, every kind of event, orders and fairness, and their text.

use std::fmt;

use quickcheck::{Arbitrary, Gen};

pub const PHASES: [&str; 3] = ["a", "b", "c"];
pub const NAMES: [&str; 3] = ["s", "t", "u"];
/// In a bounded server, no request comes while more clients than this are pending.
pub const CROWD: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Any,
    Fifo,
    Lifo,
    Fair,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verb {
    Req,
    Ans,
    Drop,
    MoveTo(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Amount {
    Exactly(usize),
    UpTo(usize),
    All,
}

#[derive(Clone, Copy)]
pub struct Event {
    pub verb: Verb,
    pub amount: Amount,
    pub phase: usize,
}

/// The first few may stand in a guard.
#[derive(Clone, Copy)]
pub enum Condition {
    True,
    IsSet(bool),
    Below(usize, usize),
    AtLeast(usize, usize),
    Fewer(usize, usize),
    IsEven(usize),
    HalfBelowMax(usize, usize),
    TwoLeft(Verb),
    Stalled,
    Enabled(usize),
    Took(usize),
}

#[derive(Clone, Copy)]
pub enum Update {
    None,
    Flip,
    /// `v := min(#phase, 1)`.
    Sense(usize),
    /// `v := #one - #other`, which may not fit.
    Gap(usize, usize),
}

#[derive(Clone)]
pub struct Transition {
    pub name: usize,
    pub events: Vec<Event>,
    pub guard: Condition,
    pub update: Update,
}

/// What can be said of one client.
#[derive(Clone, Copy)]
pub enum Status {
    Pending,
    In(usize),
    Left(Verb),
    JustGone,
}

#[derive(Clone, Copy)]
pub enum Claim {
    Never(Condition, Condition),
    Responds(Condition, Condition),
    /// After so many steps; with `None`, some time.
    Becomes(Status, Option<usize>, Status),
    /// Of two clients who are so, the second does not get there before the first.
    KeepsOrder(Status, Status, Status),
}

#[derive(Clone)]
pub struct Server {
    pub orders: Vec<Order>,
    pub starts: Vec<usize>,
    pub transitions: Vec<Transition>,
    /// For each name, `Some(true)` if it is strongly fair, and `Some(false)` if weakly.
    pub fairness: [Option<bool>; 3],
    pub claim: Claim,
    pub is_bounded: bool,
    /// It picks the solver and the encoding.
    pub variant: usize,
}

struct Dice<'a> {
    random: &'a mut Gen,
    phases: usize,
}

impl Dice<'_> {
    fn below(&mut self, bound: usize) -> usize {
        *self.random.choose(&(0..bound).collect::<Vec<_>>()).unwrap()
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    fn phase(&mut self) -> usize {
        self.below(self.phases)
    }

    fn event(&mut self) -> Event {
        let (one, other) = (self.phase(), self.phase());
        let verb = self.pick(&[
            Verb::Req,
            Verb::Ans,
            Verb::Ans,
            Verb::Drop,
            Verb::MoveTo(one),
            Verb::MoveTo(other),
        ]);
        let amounts = [1, 1, 1, 1, 2].map(Amount::Exactly);
        let bulk = [Amount::All, Amount::All, Amount::UpTo(1), Amount::UpTo(2)];
        let amount = match verb {
            Verb::Req => self.pick(&amounts),
            _ => self.pick(&[&amounts[..], &bulk].concat()),
        };
        Event {
            verb,
            amount,
            phase: self.phase(),
        }
    }

    fn condition(&mut self, kinds: usize) -> Condition {
        let (one, other) = (self.phase(), self.phase());
        match self.below(kinds) {
            0 => Condition::IsSet(self.below(2) == 0),
            1 => Condition::Below(one, 1 + self.below(2)),
            2 => Condition::AtLeast(one, 1 + self.below(3)),
            3 => self.pick(&[
                Condition::Fewer(one, other),
                Condition::IsEven(one),
                Condition::HalfBelowMax(one, other),
            ]),
            4 => Condition::True,
            5 => Condition::TwoLeft(self.pick(&[Verb::Ans, Verb::Drop])),
            6 => Condition::Stalled,
            7 => Condition::Enabled(self.below(3)),
            _ => Condition::Took(self.below(3)),
        }
    }

    fn transition(&mut self, name: usize) -> Transition {
        let mut events: Vec<Event> = Vec::new();
        for _ in 0..self.pick(&[0, 1, 1, 1, 1, 2, 2, 3]) {
            let event = self.event();
            let takes_rest =
                |own: &Event| own.phase == event.phase && !matches!(own.amount, Amount::Exactly(_));
            if !(takes_rest(&event) && events.iter().any(takes_rest)) {
                events.push(event);
            }
        }
        let guard = self.condition(5);
        let updates = [
            Update::Flip,
            Update::Sense(self.phase()),
            Update::Gap(self.phase(), self.phase()),
        ];
        Transition {
            name,
            events,
            guard: self.pick(&[Condition::True, guard]),
            update: self.pick(&[&[Update::None; 8][..], &[Update::Flip], &updates].concat()),
        }
    }

    fn status(&mut self) -> Status {
        let (one, other) = (self.phase(), self.phase());
        self.pick(&[
            Status::Pending,
            Status::In(one),
            Status::In(other),
            Status::Left(Verb::Ans),
            Status::Left(Verb::Drop),
            Status::JustGone,
        ])
    }

    fn claim(&mut self) -> Claim {
        let somewhere = Status::In(self.phase());
        let waiting = self.pick(&[Status::Pending, somewhere]);
        match self.below(8) {
            0 => Claim::Never(self.condition(9), self.condition(9)),
            1 | 2 => Claim::Responds(self.condition(9), self.condition(9)),
            3 => Claim::Becomes(self.status(), Some(1 + self.below(2)), self.status()),
            4 => Claim::KeepsOrder(waiting, self.status(), self.status()),
            5 => Claim::Becomes(waiting, None, Status::JustGone),
            _ => Claim::Becomes(waiting, None, self.status()),
        }
    }
}

impl Arbitrary for Server {
    fn arbitrary(random: &mut Gen) -> Server {
        let mut dice = Dice { random, phases: 0 };
        dice.phases = dice.pick(&[1, 2, 2, 3]);
        let count = 3 + dice.below(2);
        let mut transitions: Vec<Transition> =
            (0..count).map(|place| dice.transition(place % 3)).collect();
        if dice.below(4) > 0 {
            let arrival = Event {
                verb: Verb::Req,
                amount: Amount::Exactly(1),
                phase: 0,
            };
            transitions[0].events = vec![arrival];
        }
        let orders = [
            Order::Any,
            Order::Fifo,
            Order::Fifo,
            Order::Lifo,
            Order::Fair,
        ];
        Server {
            orders: (0..dice.phases).map(|_| dice.pick(&orders)).collect(),
            starts: (0..dice.phases)
                .map(|phase| dice.pick(&[0, 0, 1, 2, 3]) / (phase + 1))
                .collect(),
            transitions,
            fairness: [(); 3].map(|()| dice.pick(&[None, Some(false), Some(false), Some(true)])),
            claim: dice.claim(),
            is_bounded: true,
            variant: dice.below(8),
        }
    }
}

impl Server {
    /// With `value` for each 2 that is a number of clients, or a bound on a count.
    pub fn with_size(&self, value: usize) -> Server {
        let resize = |number: &mut usize| *number = if *number == 2 { value } else { *number };
        let in_condition = |condition: &mut Condition| {
            if let Condition::Below(_, bound) | Condition::AtLeast(_, bound) = condition {
                resize(bound);
            }
        };
        let mut server = self.clone();
        server.starts.iter_mut().for_each(resize);
        for transition in &mut server.transitions {
            in_condition(&mut transition.guard);
            for event in &mut transition.events {
                if let Amount::Exactly(number) | Amount::UpTo(number) = &mut event.amount {
                    resize(number);
                }
            }
        }
        if let Claim::Never(one, other) | Claim::Responds(one, other) = &mut server.claim {
            in_condition(one);
            in_condition(other);
        }
        server
    }

    /// Its text with a parameter for that size, if it has one.
    pub fn with_parameter(&self) -> Option<String> {
        let text = format!("{:?}", self.with_size(777));
        text.contains("777")
            .then(|| format!("param K >= 1{}", text.replace("777", "K")))
    }

    /// Whether several clients can enter a phase at once whose order is by age.
    pub fn has_batches(&self) -> bool {
        let is_batch = |phase: usize, transition: &Transition| {
            let enters = |own: &&Event| {
                own.verb == Verb::MoveTo(phase) || (own.verb == Verb::Req && own.phase == phase)
            };
            let amounts: Vec<Amount> = transition
                .events
                .iter()
                .filter(enters)
                .map(|own| own.amount)
                .collect();
            !matches!(amounts[..], [] | [Amount::Exactly(1)])
        };
        (0..self.orders.len()).any(|phase| {
            matches!(self.orders[phase], Order::Fifo | Order::Lifo)
                && (self.starts[phase] > 1
                    || self.transitions.iter().any(|own| is_batch(phase, own)))
        })
    }
}

impl fmt::Display for Event {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let phase = PHASES[self.phase];
        let clients = match self.amount {
            Amount::Exactly(1) => phase.to_owned(),
            Amount::Exactly(number) => format!("{number} {phase}"),
            Amount::UpTo(number) => format!("up to {number} {phase}"),
            Amount::All => format!("all {phase}"),
        };
        match self.verb {
            Verb::Req => write!(out, "req {clients}"),
            Verb::Ans => write!(out, "ans {clients}"),
            Verb::Drop => write!(out, "drop {clients}"),
            Verb::MoveTo(target) => write!(out, "{clients} -> {}", PHASES[target]),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Condition::True => write!(out, "TRUE"),
            Condition::IsSet(is_set) => write!(out, "v = {}", u8::from(is_set)),
            Condition::Below(phase, bound) => write!(out, "#{} < {bound}", PHASES[phase]),
            Condition::AtLeast(phase, bound) => write!(out, "#{} >= {bound}", PHASES[phase]),
            Condition::Fewer(one, other) => {
                write!(out, "#{} < 2 * #{}", PHASES[one], PHASES[other])
            }
            Condition::IsEven(phase) => write!(out, "#{} mod 2 = 0", PHASES[phase]),
            Condition::HalfBelowMax(one, other) => {
                write!(out, "#{} / 2 < max(#{}, 1)", PHASES[one], PHASES[other])
            }
            Condition::TwoLeft(verb) => {
                let [x, y] = ["x", "y"].map(|client| Status::Left(verb).of(client));
                write!(out, "(exists x, y) (x != y & {x} & {y})")
            }
            Condition::Stalled => write!(out, "stalled"),
            Condition::Enabled(name) => write!(out, "enabled({})", NAMES[name]),
            Condition::Took(name) => write!(out, "took({})", NAMES[name]),
        }
    }
}

impl Status {
    fn of(self, client: &str) -> String {
        match self {
            Status::Pending => format!("req({client})"),
            Status::In(phase) => format!("{}({client})", PHASES[phase]),
            Status::Left(Verb::Ans) => format!("ans({client})"),
            Status::Left(_) => format!("dropped({client})"),
            Status::JustGone => format!("(ans({client}) | dropped({client}))"),
        }
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Claim::Never(one, other) => write!(out, "invariant p: !({one} & {other})"),
            Claim::Responds(cause, effect) => write!(out, "spec p: G ({cause} -> F {effect})"),
            Claim::Becomes(before, steps, after) => {
                let when = steps.map_or("F ".to_owned(), |steps| "X ".repeat(steps));
                write!(
                    out,
                    "spec p: G (forall x) ({} -> {when}{})",
                    before.of("x"),
                    after.of("x")
                )
            }
            Claim::KeepsOrder(first, second, goal) => write!(
                out,
                "spec p: G (forall x, y) (x != y & {} & {} -> !{} W {})",
                first.of("x"),
                second.of("y"),
                goal.of("y"),
                goal.of("x")
            ),
        }
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let phases: Vec<String> = PHASES
            .iter()
            .zip(&self.starts)
            .map(|(name, start)| format!("{name} = {start}"))
            .collect();
        writeln!(
            out,
            "\nclients job {{ {} }}\nvar v : 0..1 = 0",
            phases.join(", ")
        )?;
        for (phase, &order) in PHASES.iter().zip(&self.orders) {
            writeln!(
                out,
                "serve {phase} {}",
                ["any", "fifo", "lifo", "fair"][order as usize]
            )?;
        }
        for Transition {
            name,
            events,
            guard,
            update,
        } in &self.transitions
        {
            let texts: Vec<String> = events.iter().map(Event::to_string).collect();
            let step = if texts.is_empty() {
                "tau".to_owned()
            } else {
                texts.join(", ")
            };
            write!(out, "{}: on {step} when {guard}", NAMES[*name])?;
            if self.is_bounded && events.iter().any(|own| own.verb == Verb::Req) {
                write!(out, " & #job <= {CROWD}")?;
            }
            match *update {
                Update::None => writeln!(out)?,
                Update::Flip => writeln!(out, " do v := v = 0 ? 1 : 0")?,
                Update::Sense(phase) => writeln!(out, " do v := min(#{}, 1)", PHASES[phase])?,
                Update::Gap(one, other) => {
                    writeln!(out, " do v := #{} - #{}", PHASES[one], PHASES[other])?
                }
            }
        }
        for (name, fairness) in NAMES.iter().zip(self.fairness) {
            if let Some(is_strong) = fairness {
                writeln!(
                    out,
                    "{}fair {name}",
                    if is_strong { "strongly " } else { "" }
                )?;
            }
        }
        writeln!(out, "{}", self.claim)
    }
}
