//! The operators and keywords that mean the same in a syntax tree and in a model.
//!
//! It uses nothing. A checkpoint's keys hash the names of these variants, so none may be renamed.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Exists,
    Forall,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Compare {
    /// Whether it holds of two values that compare as `ordering`.
    pub fn accepts(self, ordering: std::cmp::Ordering) -> bool {
        match self {
            Compare::Eq => ordering.is_eq(),
            Compare::Ne => ordering.is_ne(),
            Compare::Lt => ordering.is_lt(),
            Compare::Le => ordering.is_le(),
            Compare::Gt => ordering.is_gt(),
            Compare::Ge => ordering.is_ge(),
        }
    }

    /// The comparison that holds just where this one does not.
    pub fn negated(self) -> Compare {
        match self {
            Compare::Eq => Compare::Ne,
            Compare::Ne => Compare::Eq,
            Compare::Lt => Compare::Ge,
            Compare::Le => Compare::Gt,
            Compare::Gt => Compare::Le,
            Compare::Ge => Compare::Lt,
        }
    }

    /// The comparison that means the same with its sides swapped.
    pub fn mirrored(self) -> Compare {
        match self {
            Compare::Lt => Compare::Gt,
            Compare::Le => Compare::Ge,
            Compare::Gt => Compare::Lt,
            Compare::Ge => Compare::Le,
            symmetric => symmetric,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arith {
    Add,
    Sub,
    Mul,
    /// Rounds towards zero.
    Div,
    /// Has the sign of the dividend.
    Mod,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Temporal {
    Next,
    Finally,
    Globally,
    Until,
    Release,
    WeakUntil,
    Yesterday,
    WeakYesterday,
    Once,
    Historically,
    Since,
    Triggered,
}

/// Each temporal operator with its letter.
pub const TEMPORALS: [(&str, Temporal); 12] = [
    ("X", Temporal::Next),
    ("F", Temporal::Finally),
    ("G", Temporal::Globally),
    ("U", Temporal::Until),
    ("V", Temporal::Release),
    ("W", Temporal::WeakUntil),
    ("Y", Temporal::Yesterday),
    ("Z", Temporal::WeakYesterday),
    ("O", Temporal::Once),
    ("H", Temporal::Historically),
    ("S", Temporal::Since),
    ("T", Temporal::Triggered),
];

impl Temporal {
    pub fn from_letter(text: &str) -> Option<Temporal> {
        let entry = TEMPORALS.iter().find(|&&(letter, _)| letter == text);
        entry.map(|&(_, op)| op)
    }

    pub fn letter(self) -> &'static str {
        let entry = TEMPORALS.iter().find(|&&(_, op)| op == self);
        entry.map_or("?", |&(letter, _)| letter)
    }

    pub fn is_infix(self) -> bool {
        use Temporal::*;
        matches!(self, Until | Release | WeakUntil | Since | Triggered)
    }

    pub fn is_past(self) -> bool {
        use Temporal::*;
        matches!(
            self,
            Yesterday | WeakYesterday | Once | Historically | Since | Triggered
        )
    }
}

/// Which clients of a phase a move or an answer takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Any,
    Fifo,
    Lifo,
    /// Any, but no one is passed over for ever.
    Fair,
}

impl Order {
    /// Whether it depends on when the clients entered.
    pub fn is_by_age(self) -> bool {
        matches!(self, Order::Fifo | Order::Lifo)
    }
}

/// How many clients an event is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Amount<Number> {
    Exactly(Number),
    /// As many as the numbered events leave, but no more than this.
    UpTo(Number),
    /// All that the numbered events leave.
    All,
}

/// When an assignment or a constraint applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Moment {
    /// `init(v) :=` and `INIT`.
    Start,
    /// `v :=` and `INVAR`.
    Always,
    /// `next(v) :=` and `TRANS`.
    Step,
}

impl Moment {
    /// The keyword of a constraint.
    pub fn keyword(self) -> &'static str {
        match self {
            Moment::Start => "INIT",
            Moment::Always => "INVAR",
            Moment::Step => "TRANS",
        }
    }
}
