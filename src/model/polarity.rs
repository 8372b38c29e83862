//! What a run must do with the parts of a formula to make the whole true or false.

use hashbrown::HashSet;

use super::{ExprId, Exprs, Op, Traits};
use crate::operators::Temporal;

/// What a run has to do with the operands of a formula, to make the formula true or false.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// Give this operand this truth at one instant.
    Once(bool),
    /// Give it a truth at any number of instants, or either truth.
    Throughout,
}

/// What a run needs of operand `place` of `op` to give the whole `truth`.
pub fn need(op: Op, place: usize, truth: bool) -> Need {
    use Temporal::*;
    let is_repeated = match op {
        Op::Not => return Need::Once(!truth),
        Op::Implies => return Need::Once(truth == (place == 1)),
        Op::Iff => true,
        Op::Temporal(Globally | Historically) => truth,
        Op::Temporal(Finally | Once) => !truth,
        Op::Temporal(Until | WeakUntil | Since) => truth == (place == 0),
        Op::Temporal(Release | Triggered) => truth == (place == 1),
        _ => false,
    };
    if is_repeated {
        Need::Throughout
    } else {
        Need::Once(truth)
    }
}

/// Whether one operand is enough to give `op` this truth. The operands can then share their
/// clients.
pub fn is_choice(op: Op, truth: bool) -> bool {
    matches!((op, truth), (Op::Or | Op::Implies, true) | (Op::And, false))
}

/// Whether it may take an infinite run to give each of these formulas its truth.
pub fn may_need_loop(exprs: &Exprs, mut open: Vec<(ExprId, bool)>) -> bool {
    use Temporal::*;
    let mut seen = HashSet::new();
    while let Some((id, truth)) = open.pop() {
        let node = &exprs[id];
        if !node.has(Traits::TEMPORAL) || !seen.insert((id, truth)) {
            continue;
        }
        for (place, &arg) in node.args.iter().enumerate() {
            match (node.op, truth) {
                (Op::Temporal(Globally | Release | WeakUntil), true)
                | (Op::Temporal(Finally | Until), false) => return true,
                (Op::Iff, _) => open.extend([(arg, true), (arg, false)]),
                (Op::Not, _) => open.push((arg, !truth)),
                (Op::Implies, _) => open.push((arg, truth == (place == 1))),
                _ => open.push((arg, truth)),
            }
        }
    }
    false
}

/// Whether it is plain that only an infinite run can make `formula` false.
pub fn needs_loop_to_fail(exprs: &Exprs, formula: ExprId) -> bool {
    use Temporal::*;
    // Each formula with a truth that only an infinite run can give it.
    let mut lasting = HashSet::new();
    for id in exprs.cone_with([formula], Traits::TEMPORAL) {
        let node = &exprs[id];
        for truth in [false, true] {
            let mut operands = node.args.iter().enumerate().map(|(place, &arg)| {
                let is_negated = node.op == Op::Not || (node.op == Op::Implies && place == 0);
                lasting.contains(&(arg, truth != is_negated))
            });
            let is_lasting = match (node.op, truth) {
                (Op::Temporal(Globally), true) | (Op::Temporal(Finally), false) => true,
                (Op::Temporal(Globally | Finally | Next), _) => operands.all(|own| own),
                (Op::Iff | Op::Temporal(_) | Op::Quantified(..), _) => false,
                (op, _) if is_choice(op, truth) => operands.all(|own| own),
                _ => operands.any(|own| own),
            };
            if is_lasting {
                lasting.insert((id, truth));
            }
        }
    }
    lasting.contains(&(formula, false))
}
