//! Conditions on integers, each stored once.

use std::ops::Not;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;

use super::rational::Rational;
use super::sum::{Sum, Symbol};

index_vec::define_index_type! {
    /// A sum with no constant, whose factors are coprime integers, the first of them positive.
    pub struct RowId = u32;
}

/// A node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(u32);

impl Formula {
    pub const TRUE: Formula = Formula(0);
    pub const FALSE: Formula = Formula(1);

    /// It is different for a formula and its negation, and below [`Formulas::len`].
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn positive(self) -> Formula {
        Formula(self.0 & !1)
    }

    pub fn negated_if(self, negate: bool) -> Formula {
        Formula(self.0 ^ u32::from(negate))
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        self.negated_if(true)
    }
}

/// What a formula says, unless it is negated.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Form {
    AtLeast(RowId, Rational),
    All(Rc<[Formula]>),
}

/// A sum over a positive number, rounded down.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Quotient {
    pub dividend: Sum,
    pub divisor: Rational,
}

/// What is known of a symbol in every question.
pub struct Declaration {
    pub low: Option<Rational>,
    pub high: Option<Rational>,
    /// The row that is this symbol alone.
    pub row: RowId,
    pub quotient: Option<Quotient>,
}

/// A value for each symbol that is no quotient. Those past its end are 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Point(pub IndexVec<Symbol, Rational>);

struct Node {
    form: Form,
    has_quotient: bool,
}

pub struct Formulas {
    pub symbols: IndexVec<Symbol, Declaration>,
    pub rows: IndexVec<RowId, Sum>,
    nodes: Vec<Node>,
    row_ids: HashMap<Sum, RowId>,
    node_ids: HashMap<Form, Formula>,
    quotient_ids: HashMap<Quotient, Symbol>,
}

impl Formulas {
    pub fn new() -> Formulas {
        let truth = Node {
            form: Form::All(Rc::new([])),
            has_quotient: false,
        };
        Formulas {
            symbols: IndexVec::new(),
            rows: IndexVec::new(),
            nodes: vec![truth],
            row_ids: HashMap::new(),
            node_ids: HashMap::new(),
            quotient_ids: HashMap::new(),
        }
    }

    pub fn len(&self) -> usize {
        2 * self.nodes.len()
    }

    /// A new integer within these bounds, which leave it a value.
    pub fn symbol(&mut self, low: Option<i64>, high: Option<i64>) -> Symbol {
        let row = self.row(self.symbols.next_idx().into());
        self.symbols.push(Declaration {
            low: low.map(Rational::whole),
            high: high.map(Rational::whole),
            row,
            quotient: None,
        })
    }

    /// `dividend` has whole factors, and `divisor` is positive.
    pub fn quotient(&mut self, dividend: Sum, divisor: Rational) -> Symbol {
        let quotient = Quotient { dividend, divisor };
        if let Some(&known) = self.quotient_ids.get(&quotient) {
            return known;
        }
        let least = self.least(&quotient.dividend);
        let symbol = self.symbol(None, None);
        self.symbols[symbol].low = least.map(|least| (&least / &quotient.divisor).floor());
        self.symbols[symbol].quotient = Some(quotient.clone());
        self.quotient_ids.insert(quotient, symbol);
        symbol
    }

    fn row(&mut self, sum: Sum) -> RowId {
        let entry = self.row_ids.entry(sum);
        *entry.or_insert_with_key(|sum| self.rows.push(sum.clone()))
    }

    fn add(&mut self, form: Form) -> Formula {
        if let Some(&known) = self.node_ids.get(&form) {
            return known;
        }
        let is_quotient = |symbol: Symbol| self.symbols[symbol].quotient.is_some();
        let has_quotient = match &form {
            Form::AtLeast(row, _) => self.rows[*row].symbols().any(is_quotient),
            Form::All(parts) => parts.iter().any(|&part| self.node(part).has_quotient),
        };
        let formula = Formula(self.len() as u32);
        self.node_ids.insert(form.clone(), formula);
        self.nodes.push(Node { form, has_quotient });
        formula
    }

    fn node(&self, formula: Formula) -> &Node {
        &self.nodes[formula.index() / 2]
    }

    pub fn form(&self, formula: Formula) -> &Form {
        &self.node(formula).form
    }

    /// The least value that the symbols' bounds allow.
    pub fn least(&self, sum: &Sum) -> Option<Rational> {
        let mut least = sum.constant.clone();
        for (symbol, factor) in sum.terms() {
            let Declaration { low, high, .. } = &self.symbols[*symbol];
            let end = if factor.is_positive() { low } else { high };
            least = &least + &(factor * end.as_ref()?);
        }
        Some(least)
    }

    /// `sum >= 0`.
    pub fn not_negative(&mut self, sum: &Sum) -> Formula {
        if self.least(sum).is_some_and(|least| !least.is_negative()) {
            return Formula::TRUE;
        }
        let opposite = sum.negated();
        if self.least(&opposite).is_some_and(|most| most.is_positive()) {
            return Formula::FALSE;
        }
        let is_upper = sum
            .terms()
            .iter()
            .take(1)
            .any(|(_, first)| first.is_negative());
        let rising = if is_upper { &opposite } else { sum };
        let scaled = rising.times(&(&Rational::ONE / &rising.content()));
        let limit = -&scaled.constant;
        let bound = if is_upper {
            &limit.floor() + &Rational::ONE
        } else {
            limit.ceil()
        };
        let row = self.row(scaled.without_constant());
        self.add(Form::AtLeast(row, bound)).negated_if(is_upper)
    }

    /// `left >= right`.
    pub fn at_least(&mut self, left: &Sum, right: &Sum) -> Formula {
        self.not_negative(&left.minus(right))
    }

    pub fn equal(&mut self, left: &Sum, right: &Sum) -> Formula {
        let sides = [self.at_least(left, right), self.at_least(right, left)];
        self.all(sides)
    }

    /// If `formula` is one comparison, the sum that it says is not negative.
    pub fn slack(&self, formula: Formula) -> Option<Sum> {
        let Form::AtLeast(row, bound) = self.form(formula) else {
            return None;
        };
        let slack = self.rows[*row].minus(&bound.clone().into());
        Some(if formula.is_negated() {
            slack.negated().shifted(-1)
        } else {
            slack
        })
    }

    /// Whether `one` implies `other` by its form alone: as the same, or as a tighter bound on one row.
    pub fn plainly_implies(&self, one: Formula, other: Formula) -> bool {
        match (self.form(one), self.form(other)) {
            _ if one == other || one == Formula::FALSE || other == Formula::TRUE => true,
            (Form::AtLeast(row, bound), Form::AtLeast(other_row, other_bound)) => {
                row == other_row
                    && one.is_negated() == other.is_negated()
                    && (bound < other_bound) == one.is_negated()
            }
            _ => false,
        }
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        /// A conjunction of more parts is shared, and not copied.
        const MOST_COPIED: usize = 16;
        let mut flat = Vec::new();
        for part in parts {
            match self.form(part) {
                Form::All(inner) if !part.is_negated() && inner.len() <= MOST_COPIED => {
                    flat.extend_from_slice(inner);
                }
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        let has_opposites = flat.windows(2).any(|pair| pair[0] == !pair[1]);
        match flat[..] {
            _ if has_opposites => Formula::FALSE,
            [] => Formula::TRUE,
            [only] | [only @ Formula::FALSE, ..] => only,
            _ => self.add(Form::All(flat.into())),
        }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.all(parts.into_iter().map(Not::not))
    }

    /// `then` if `condition`, else `otherwise`.
    pub fn either(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        let sides = [
            self.any([!condition, then]),
            self.any([condition, otherwise]),
        ];
        self.all(sides)
    }

    /// The comparisons in `roots`, not negated, as far as they lie in parts that are `wanted`.
    fn comparisons_where(&self, roots: &[Formula], wanted: impl Fn(&Node) -> bool) -> Vec<Formula> {
        let mut open = Vec::from_iter(
            roots
                .iter()
                .copied()
                .filter(|&root| wanted(self.node(root))),
        );
        let mut seen = HashSet::new();
        let mut found = Vec::new();
        while let Some(formula) = open.pop() {
            if wanted(self.node(formula)) && seen.insert(formula.positive()) {
                match self.form(formula) {
                    Form::AtLeast(..) => found.push(formula.positive()),
                    Form::All(parts) => open.extend_from_slice(parts),
                }
            }
        }
        found.sort_unstable();
        found
    }

    /// The comparisons in `roots`, not negated.
    pub fn comparisons(&self, roots: &[Formula]) -> Vec<Formula> {
        self.comparisons_where(roots, |_| true)
    }

    /// The comparisons that are plainly a part of a conjunction.
    pub fn conjuncts(&self, formula: Formula) -> Vec<Formula> {
        match self.form(formula) {
            Form::AtLeast(..) => vec![formula],
            Form::All(_) if formula.is_negated() => Vec::new(),
            Form::All(parts) => parts
                .iter()
                .flat_map(|&part| self.conjuncts(part))
                .collect(),
        }
    }

    /// What gives the quotients in `roots` their values.
    pub(super) fn definitions(&mut self, roots: &[Formula]) -> Vec<Formula> {
        let mut open = Vec::new();
        for comparison in self.comparisons_where(roots, |node| node.has_quotient) {
            open.extend(self.slack(comparison).iter().flat_map(Sum::symbols));
        }
        let mut seen = HashSet::new();
        let mut definitions = Vec::new();
        while let Some(symbol) = open.pop() {
            if seen.insert(symbol)
                && let Some(Quotient { dividend, divisor }) = self.symbols[symbol].quotient.clone()
            {
                open.extend(dividend.symbols());
                let remainder = dividend.plus_times(&-&divisor, &symbol.into());
                definitions.push(self.not_negative(&remainder));
                definitions.push(!self.at_least(&remainder, &divisor.into()));
            }
        }
        definitions
    }

    pub fn value(&self, sum: &Sum, point: &Point) -> Rational {
        let Point(values) = point;
        sum.value(|symbol| match &self.symbols[symbol].quotient {
            Some(own) => (&self.value(&own.dividend, point) / &own.divisor).floor(),
            None => values.get(symbol).cloned().unwrap_or_default(),
        })
    }

    pub fn holds(&self, formula: Formula, point: &Point) -> bool {
        let truth = match self.form(formula) {
            Form::AtLeast(row, bound) => self.value(&self.rows[*row], point) >= *bound,
            Form::All(parts) => parts.iter().all(|&part| self.holds(part, point)),
        };
        truth != formula.is_negated()
    }

    /// Adds to `causes` comparisons that hold at `point`, and make `formula` hold, which it does there.
    pub fn add_causes(&self, formula: Formula, point: &Point, causes: &mut Vec<Formula>) {
        match self.form(formula) {
            Form::AtLeast(..) => causes.push(formula),
            Form::All(parts) if formula.is_negated() => {
                if let Some(&broken) = parts.iter().find(|&&part| !self.holds(part, point)) {
                    self.add_causes(!broken, point, causes);
                }
            }
            Form::All(parts) => {
                for &part in parts.iter() {
                    self.add_causes(part, point, causes);
                }
            }
        }
    }
}
