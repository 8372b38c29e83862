//! Expressions in the emitted file: unfolded, renamed, and with shared parts as definitions.

use std::cell::Cell;

use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;
use itertools::Itertools;

use super::names::Names;
use super::sections::{Arm, case};
use crate::describe::{self, call, infix, int, name};
use crate::model::{
    Compare, Event, ExprId, Mark, Model, Node, Op, PhaseId, Rule, Service, Sort, StateId, Temporal,
    Traits, Value, VarId, symbol_index,
};
use crate::reduce::{Marker, UnfoldedQuery};
use crate::syntax::ast::{CaseArm, Expr, Infix, Kind};
use crate::syntax::{Dialect, print};

/// A temporal formula cannot be given a name in SMV, so one that shares its parts can be too long
/// to write.
const MOST_TEMPORAL_OPERATORS: usize = 1_000_000;

/// A shared part with more operands than this gets a name, however plain they are.
const MOST_REPEATED_OPERANDS: usize = 4;

/// The queries that have one set of the paper's bounds. Variants are numbered from 1.
type Variant<'a> = Vec<&'a UnfoldedQuery>;

pub struct Formulas<'a> {
    pub model: &'a Model,
    /// A sentence may unfold differently in each.
    pub variants: Vec<Variant<'a>>,
    /// All names in the module, among them those below.
    pub names: Names,
    pub vars: IndexVec<VarId, String>,
    pub states: IndexVec<StateId, String>,
    pub symbols: Vec<String>,
    pub counts: IndexVec<PhaseId, String>,
    /// The facts about the last step that any query reads.
    pub markers: Vec<(&'a Marker, String)>,
    /// The variable for the control state.
    pub state: String,
    pub stuck: String,
    /// The frozen variable that picks a variant.
    pub variant: String,
    /// The expressions that are written once, as definitions.
    named: HashMap<ExprId, String>,
    /// How many parts with a temporal operator have been written so far.
    operators: Cell<usize>,
}

/// What a sentence is without its quantifiers, in one variant.
struct Unfolding {
    variant: usize,
    body: ExprId,
}

/// The parts of the expressions that will be written.
#[derive(Default)]
struct Census {
    all: HashSet<ExprId>,
    /// Those that are used more than once.
    shared: HashSet<ExprId>,
    /// Those of unfolded sentences that are about clients.
    client_bits: HashSet<ExprId>,
}

fn variants<'a>(queries: &[&'a UnfoldedQuery]) -> Vec<Variant<'a>> {
    let bounds = queries.iter().filter_map(|query| query.slots.as_ref());
    let mut variants = Vec::new();
    for slots in bounds.unique() {
        let has_slots = |query: &&UnfoldedQuery| query.slots.as_ref() == Some(slots);
        variants.push(queries.iter().copied().filter(has_slots).collect());
    }
    if variants.is_empty() {
        variants.push(queries.to_vec());
    }
    variants
}

/// Each with a name such as `job_answered` or `took_start`.
fn markers<'a>(
    service: &Service,
    queries: &[&'a UnfoldedQuery],
    names: &mut Names,
) -> Vec<(&'a Marker, String)> {
    let wanted = |mark| match mark {
        Mark::Took(name) => format!("took_{}", service.names[name]),
        Mark::Left { of, by, least } => {
            let verb = if by == Event::Answer {
                "answered"
            } else {
                "dropped"
            };
            let number = if least > 1 {
                least.to_string()
            } else {
                String::new()
            };
            format!("{}_{verb}{number}", service.types[of].name)
        }
    };
    let all = queries.iter().flat_map(|query| &query.markers);
    let each_once = all
        .unique_by(|marker| marker.mark)
        .sorted_by_key(|marker| marker.mark);
    each_once
        .map(|marker| (marker, names.claim(&wanted(marker.mark))))
        .collect()
}

impl<'a> Formulas<'a> {
    /// `roots` are all expressions that will be written.
    pub fn new(
        model: &'a Model,
        service: &Service,
        queries: &[&'a UnfoldedQuery],
        roots: Vec<ExprId>,
    ) -> Formulas<'a> {
        let mut names = Names::default();
        // Of two that want one name, the first gets it. So the user's own names come first.
        let mut formulas = Formulas {
            model,
            variants: variants(queries),
            vars: names.claim_each(model.vars.iter().map(|var| &var.name), ""),
            states: names.claim_each(&service.states, ""),
            symbols: names.claim_each(&model.symbols, ""),
            counts: names.claim_each(&service.phases, "_pending"),
            markers: markers(service, queries, &mut names),
            state: names.claim("state"),
            stuck: names.claim("stuck"),
            variant: names.claim("bounds"),
            names,
            named: HashMap::new(),
            operators: Cell::new(0),
        };
        formulas.name_parts(roots);
        formulas
    }

    pub fn has_variants(&self) -> bool {
        self.variants.len() > 1
    }

    /// The number of the variant that has `query`.
    pub fn variant_of(&self, query: &UnfoldedQuery) -> Option<usize> {
        let is_it = |&other: &&UnfoldedQuery| std::ptr::eq(other, query);
        let has_it = |queries: &Variant<'_>| queries.iter().any(is_it);
        Some(self.variants.iter().position(has_it)? + 1)
    }

    /// Where a count stops in each variant. Exact counts have no bounds.
    pub fn bounds(&self, of: PhaseId) -> Vec<u64> {
        let bound = |queries: &Variant<'_>| Some(queries.first()?.slots.as_ref()?[of]);
        self.variants.iter().filter_map(bound).collect()
    }

    /// One that no step sets has no variable.
    fn mark(&self, mark: Mark) -> Expr {
        let known = self.markers.iter().find(|(marker, _)| marker.mark == mark);
        known.map_or(Kind::Bool(false).into(), |(_, variable)| name(variable))
    }

    /// One for each variant that has the sentence.
    fn unfoldings(&self, sentence: ExprId) -> Vec<Unfolding> {
        let mut unfoldings = Vec::new();
        for (queries, variant) in self.variants.iter().zip(1..) {
            let mut bodies = queries
                .iter()
                .filter_map(|query| query.unfolded.get(&sentence));
            if let Some(&body) = bodies.next() {
                unfoldings.push(Unfolding { variant, body });
            }
        }
        unfoldings
    }

    fn name_parts(&mut self, roots: Vec<ExprId>) {
        let census = self.census(roots);
        // Operands come first, so it is known which of them have names.
        for &id in census.all.iter().sorted() {
            if let Some(wanted) = self.wanted_name(id, &census) {
                self.named.insert(id, self.names.claim(&wanted));
            }
        }
    }

    fn census(&self, roots: Vec<ExprId>) -> Census {
        let exprs = &self.model.exprs;
        let mut census = Census::default();
        let mut open = roots;
        while let Some(id) = open.pop() {
            if !census.all.insert(id) {
                census.shared.insert(id);
                continue;
            }
            match exprs[id].op {
                Op::Quantified(..) => {
                    let unfoldings = self.unfoldings(id);
                    let bodies = unfoldings.iter().map(|unfolding| unfolding.body);
                    let bits = exprs.cone_with(bodies.clone(), Traits::CLIENTS);
                    census.client_bits.extend(bits);
                    open.extend(bodies.unique());
                }
                // The condition of a fault is not written.
                Op::Hazard(_) => open.push(exprs[id].args[0]),
                _ => open.extend(exprs[id].args.iter()),
            }
        }
        census
    }

    /// `None` if the part is written out wherever it is used.
    fn wanted_name(&self, id: ExprId, census: &Census) -> Option<String> {
        let node = &self.model.exprs[id];
        if node.has(Traits::TEMPORAL | Traits::BRANCHING)
            || matches!(node.op, Op::Quantified(..) | Op::LastStep)
        {
            return None;
        }
        if let Op::Define(index) = node.op {
            return Some(self.model.defines[index].clone());
        }
        if census.client_bits.contains(&id)
            && let Some(name) = self.client_bit_name(node)
        {
            return Some(name);
        }
        let is_worth_a_name = census.shared.contains(&id) && !self.is_short(node);
        is_worth_a_name.then(|| format!("part{}", self.named.len()))
    }

    /// As in `job_ge2`, for `#job >= 2`.
    fn client_bit_name(&self, node: &Node) -> Option<String> {
        if node.op != Op::Compare(Compare::Ge) {
            return None;
        }
        let exprs = &self.model.exprs;
        match (exprs[node.args[0]].op, exprs[node.args[1]].op) {
            (Op::Count(of), Op::Const(least @ 1..)) => {
                Some(format!("{}_ge{least}", self.model.service.phases[of]))
            }
            _ => None,
        }
    }

    fn is_short(&self, node: &Node) -> bool {
        let is_one_word =
            |&id: &ExprId| self.model.exprs[id].args.is_empty() || self.named.contains_key(&id);
        node.args.len() <= MOST_REPEATED_OPERANDS && node.args.iter().all(is_one_word)
    }

    /// `name := body;` for each named part.
    pub fn definitions(&self) -> Vec<String> {
        let mut definitions = Vec::new();
        for (&id, name) in self.named.iter().sorted() {
            let node = &self.model.exprs[id];
            let body = match node.op {
                Op::Define(_) => self.syntax(node.args[0]),
                _ => self.unnamed(id),
            };
            definitions.push(format!("{name} := {};", printed(&body)));
        }
        definitions
    }

    pub fn is_too_long(&self) -> bool {
        self.operators.get() > MOST_TEMPORAL_OPERATORS
    }

    pub fn text(&self, id: ExprId) -> String {
        printed(&self.syntax(id))
    }

    pub fn value(&self, value: Value, sort: Sort) -> String {
        match (sort, symbol_index(value)) {
            (Sort::Symbol { .. }, Some(index)) => self.symbols[index].clone(),
            _ => describe::value(self.model, value, sort),
        }
    }

    /// The value that stands after `next(v) :=`, with a line for each arm of a `case`.
    pub fn assigned(&self, id: ExprId) -> String {
        let syntax = self.syntax(id);
        let Kind::Case(arms) = &syntax.kind else {
            return printed(&syntax);
        };
        let arm = |arm: &CaseArm| Arm::new(printed(&arm.condition), printed(&arm.value));
        case(&arms.iter().map(arm).collect_vec())
    }

    pub fn syntax(&self, id: ExprId) -> Expr {
        match self.named.get(&id) {
            Some(known) => name(known),
            None => self.unnamed(id),
        }
    }

    pub fn is_variant(&self, number: usize) -> Expr {
        equals(name(&self.variant), int(number as Value))
    }

    pub fn is_at(&self, state: StateId) -> Expr {
        equals(name(&self.state), name(&self.states[state]))
    }

    /// `id` written out, even if it has a name.
    fn unnamed(&self, id: ExprId) -> Expr {
        let node = &self.model.exprs[id];
        if node.has(Traits::TEMPORAL | Traits::BRANCHING) {
            self.operators.set(self.operators.get() + 1);
        }
        if self.is_too_long() {
            // The text will be thrown away.
            return name("?");
        }
        match node.op {
            Op::Const(value) if matches!(node.sort, Sort::Symbol { .. }) => {
                name(self.value(value, node.sort))
            }
            Op::Var(var) => name(&self.vars[var]),
            Op::Next(var) if self.model.vars[var].rule != Rule::Kept => {
                call("next", vec![name(&self.vars[var])])
            }
            Op::Define(_) => self.syntax(node.args[0]),
            Op::At(state) => self.is_at(state),
            Op::Stuck => name(&self.stuck),
            Op::Count(of) => name(&self.counts[of]),
            Op::Mark(mark) => self.mark(mark),
            // NuSMV 2.5 has no `min` or `max`.
            Op::Case => describe::case(node.args.iter().map(|&arg| self.syntax(arg)).collect()),
            Op::Quantified(..) => self.sentence(id),
            Op::Temporal(Temporal::WeakUntil) => self.weak_until(node.args[0], node.args[1]),
            _ => describe::spelt_out(self.model, id, &mut |part| Some(self.syntax(part))),
        }
    }

    /// SMV has no `W`, so `a W b` is written as `b V (a | b)`.
    fn weak_until(&self, meanwhile: ExprId, end: ExprId) -> Expr {
        let either = Kind::Or(vec![self.syntax(meanwhile), self.syntax(end)]).into();
        Kind::Temporal(Temporal::Release.into(), vec![self.syntax(end), either]).into()
    }

    /// Its unfolding, or a `case` over the variants if they have different ones.
    fn sentence(&self, id: ExprId) -> Expr {
        let unfoldings = self.unfoldings(id);
        let mut bodies = unfoldings.iter().map(|unfolding| unfolding.body);
        if let Ok(only) = bodies.all_equal_value() {
            return self.syntax(only);
        }
        let mut arms = Vec::new();
        for Unfolding { variant, body } in unfoldings {
            arms.push(CaseArm {
                condition: self.is_variant(variant),
                value: self.syntax(body),
            });
        }
        arms.push(CaseArm {
            condition: Kind::Bool(true).into(),
            value: Kind::Bool(false).into(),
        });
        Kind::Case(arms).into()
    }
}

fn equals(left: Expr, right: Expr) -> Expr {
    infix(Infix::Compare(Compare::Eq), left, right)
}

fn printed(syntax: &Expr) -> String {
    print::expr(syntax, Dialect::Smv)
}
