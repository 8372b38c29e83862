//! A model's expressions as terms.

use hashbrown::HashMap;
use itertools::Itertools;

use crate::certify::Subject;
use crate::describe;
use crate::model::{
    Amount, Arith, Compare, ExprId, Mark, Node, Op, ParameterId, PhaseId, Sort, Transition, Value,
    VarId, symbol_index,
};

pub const CONTROL: &str = "state";

pub struct Terms<'a> {
    subject: &'a Subject,
}

/// A symbol is its index.
pub fn integer(value: Value) -> String {
    match symbol_index(value) {
        Some(index) => index.to_string(),
        None if value < 0 => format!("(- {})", -value),
        None => value.to_string(),
    }
}

pub fn all(conditions: impl IntoIterator<Item = String>) -> String {
    joined("and", "true", conditions)
}

pub fn any(conditions: impl IntoIterator<Item = String>) -> String {
    joined("or", "false", conditions)
}

pub fn sum(terms: impl IntoIterator<Item = String>) -> String {
    joined("+", "0", terms)
}

fn joined(op: &str, neutral: &str, operands: impl IntoIterator<Item = String>) -> String {
    let operands = operands
        .into_iter()
        .filter(|own| own != neutral)
        .collect_vec();
    match &operands[..] {
        [] => neutral.to_owned(),
        [only] => only.clone(),
        _ => format!("({op} {})", operands.join(" ")),
    }
}

/// Each name has a prefix, so that none is a word of SMT-LIB. A user's has no `|` and no `\`.
impl<'a> Terms<'a> {
    pub fn new(subject: &'a Subject) -> Terms<'a> {
        Terms { subject }
    }

    pub fn parameter(&self, id: ParameterId) -> String {
        format!("|param {}|", self.subject.model.parameters[id].name)
    }

    /// A user may have taken the name of one that was added, which then gets its index.
    pub fn var(&self, id: VarId) -> String {
        let vars = &self.subject.model.vars;
        let name = &vars[id].name;
        if vars[..id].iter().any(|earlier| earlier.name == *name) {
            return format!("|var {name} {id}|");
        }
        format!("|var {name}|")
    }

    pub fn count(&self, of: PhaseId) -> String {
        quoted(&format!("#{}", self.subject.service.phases[of]))
    }

    pub fn mark(&self, mark: Mark) -> String {
        quoted(&describe::mark(&self.subject.service, mark))
    }

    /// What is used more than once is bound by a `let`, so that the text stays short.
    pub fn of(&self, root: ExprId) -> String {
        let Subject {
            model, unfolded, ..
        } = self.subject;
        let operands = |id: ExprId| match unfolded.get(&id) {
            Some(plain) => std::slice::from_ref(plain),
            None => &model.exprs[id].args[..],
        };
        let order = model.in_order([root], |id| unfolded.get(&id).copied());
        let order = order
            .into_iter()
            .flatten()
            .filter(|&id| model.exprs[id].is_closed())
            .collect_vec();
        let uses = order.iter().flat_map(|&id| operands(id)).counts();
        let mut texts: HashMap<ExprId, String> = HashMap::new();
        let mut bindings = Vec::new();
        for &id in &order {
            let node = &model.exprs[id];
            let args = operands(id)
                .iter()
                .map(|arg| texts[arg].as_str())
                .collect_vec();
            let mut text = self.operation(node, &args);
            if !args.is_empty() && uses.get(&id).is_some_and(|&count| count > 1) {
                let name = format!("e{}", id.index());
                bindings.push(format!("(let (({name} {text})) "));
                text = name;
            }
            texts.insert(id, text);
        }
        format!(
            "{}{}{}",
            bindings.concat(),
            texts[&root],
            ")".repeat(bindings.len())
        )
    }

    fn operation(&self, node: &Node, args: &[&str]) -> String {
        let function = match node.op {
            Op::Const(value) if node.sort == Sort::Bool => return (value != 0).to_string(),
            Op::Const(value) => return integer(value),
            Op::Parameter(id) => return self.parameter(id),
            Op::Var(var) => return self.var(var),
            Op::Count(of) => return self.count(of),
            Op::Mark(mark) => return self.mark(mark),
            Op::At(state) => return format!("(= {CONTROL} {state})"),
            Op::Stuck => return self.is_stuck(),
            Op::Cast => return format!("(ite {} 1 0)", args[0]),
            // SMT-LIB's remainder is never negative, and a model's has the sign of the dividend.
            Op::Arith(op @ (Arith::Div | Arith::Mod)) => {
                let op = if op == Arith::Div { "div" } else { "mod" };
                let by = args[1];
                return format!(
                    "(let ((n {})) (ite (>= n 0) ({op} n {by}) (- ({op} (- n) {by}))))",
                    args[0]
                );
            }
            Op::Case => {
                let arms = args
                    .iter()
                    .tuples()
                    .map(|(when, then)| format!("(ite {when} {then} "));
                return arms.collect::<String>()
                    + args[args.len() - 1]
                    + &")".repeat(args.len() / 2);
            }
            Op::Not => "not",
            Op::And => "and",
            Op::Or => "or",
            Op::Implies => "=>",
            Op::Iff | Op::Compare(Compare::Eq) => "=",
            Op::Compare(Compare::Ne) => "distinct",
            Op::Compare(Compare::Lt) => "<",
            Op::Compare(Compare::Le) => "<=",
            Op::Compare(Compare::Gt) => ">",
            Op::Compare(Compare::Ge) => ">=",
            Op::Negate | Op::Arith(Arith::Sub) => "-",
            Op::Arith(Arith::Add) => "+",
            Op::Arith(Arith::Mul) => "*",
            // A definition, or a sentence with its unfolding.
            _ => return args.concat(),
        };
        format!("({function} {})", args.join(" "))
    }

    pub fn is_stuck(&self) -> String {
        let transitions = self.subject.service.transitions.iter();
        format!("(not {})", any(transitions.map(|own| self.is_enabled(own))))
    }

    pub fn is_enabled(&self, transition: &Transition) -> String {
        let sources = transition.from.iter();
        let at_source =
            sources.map(|from| any(from.iter().map(|state| format!("(= {CONTROL} {state})"))));
        let has_enough = transition.needs().map(|need| {
            format!(
                "(>= {} {})",
                self.count(need.of),
                self.numbered(transition, need.of)
            )
        });
        let fits = transition.updates.iter().filter_map(|update| update.fits);
        let written = transition
            .guard
            .into_iter()
            .chain(fits)
            .map(|own| self.of(own));
        all(at_source.chain(has_enough).chain(written))
    }

    /// How many clients the numbered events take from a phase.
    fn numbered(&self, transition: &Transition, of: PhaseId) -> String {
        let events = transition.events.iter();
        let places =
            events.positions(|own| own.source() == Some(of) && transition.rest(own).is_none());
        sum(places.map(|place| self.clients(transition, place)))
    }

    /// How many clients the event at `place` is for.
    pub fn clients(&self, transition: &Transition, place: usize) -> String {
        let event = &transition.events[place];
        let open = transition.open_amount(place);
        let number = || open.map_or(event.most().to_string(), |open| self.of(open));
        let rest = || {
            format!(
                "(- {} {})",
                self.count(event.of),
                self.numbered(transition, event.of)
            )
        };
        match event.amount {
            Amount::Exactly(_) => number(),
            Amount::All => rest(),
            Amount::UpTo(_) => format!("(ite (< {0} {1}) {0} {1})", rest(), number()),
        }
    }
}

/// A symbol for any name. Between its bars, SMT-LIB allows no bar and no backslash.
fn quoted(name: &str) -> String {
    let safe = name
        .replace('%', "%25")
        .replace('|', "%7C")
        .replace('\\', "%5C");
    format!("|{safe}|")
}
