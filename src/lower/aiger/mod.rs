//! Lowers a circuit. Its inputs are free variables, since a bad state may read those of its own frame.

mod signals;

use std::sync::Arc;

use hashbrown::HashSet;

use self::signals::Signals;
use crate::model::{
    Claim, Domain, ExprId, Model, Moment, Notation, Op, Paths, Property, Rule, Stepping, Temporal,
    VarId,
};
use crate::source::{InputError, Sources, Span, one_line};
use crate::syntax::aiger::{Circuit, Literal, Part};
use crate::turn::Turn;

type Lowered<T> = Result<T, InputError>;

struct Lowering<'a> {
    circuit: &'a Circuit,
    model: Model,
    signals: Signals<'a>,
    /// The names that are given out.
    taken: HashSet<String>,
}

pub fn lower(sources: &Arc<Sources>, circuit: &Circuit, turn: &Turn) -> Lowered<Model> {
    let mut lowering = Lowering {
        circuit,
        model: Model {
            sources: Arc::clone(sources),
            notation: Notation::Circuit,
            stepping: Stepping::Rules,
            ..Model::default()
        },
        signals: Signals::new(circuit, turn)?,
        taken: HashSet::new(),
    };
    lowering.variables()?;
    lowering.constraints()?;
    // In files from before version 1.9, the outputs are the bad states.
    if circuit.bad.is_empty() && circuit.justice.is_empty() {
        lowering.bad_states(Part::Output, &circuit.outputs)?;
    } else {
        lowering.outputs()?;
        lowering.bad_states(Part::Bad, &circuit.bad)?;
        lowering.justice()?;
    }
    Ok(lowering.model)
}

impl Lowering<'_> {
    fn signal(&mut self, literal: Literal) -> Lowered<ExprId> {
        self.signals.of(literal, &mut self.model)
    }

    /// Its symbol, or as in `l7`. A name that is taken gets that added.
    fn name(&mut self, part: Part, place: usize) -> String {
        let plain = format!("{}{place}", part.letter());
        let symbol = self.circuit.symbols.get(&(part, place));
        let mut name = symbol.map_or_else(|| plain.clone(), |symbol| one_line(symbol));
        while !self.taken.insert(name.clone()) {
            name = format!("{name}#{plain}");
        }
        name
    }

    fn variable(&mut self, part: Part, place: usize, start: Option<bool>, rule: Rule) -> ExprId {
        let name = self.name(part, place);
        let start = start.map(i64::from);
        self.model.add_var(name, Domain::Bool, start, rule)
    }

    /// The inputs and then the latches, in the file's order, which a witness relies on.
    fn variables(&mut self) -> Lowered<()> {
        let circuit = self.circuit;
        for (place, &input) in circuit.inputs.iter().enumerate() {
            let value = self.variable(Part::Input, place, None, Rule::Free);
            self.signals.define(input, value)?;
        }
        for (place, latch) in circuit.latches.iter().enumerate() {
            let value = self.variable(Part::Latch, place, latch.start, Rule::Kept);
            self.signals.define(latch.now, value)?;
        }
        self.signals.build_gates(&mut self.model)?;
        for (place, latch) in circuit.latches.iter().enumerate() {
            let next = self.signal(latch.next)?;
            self.model.vars[VarId::new(circuit.inputs.len() + place)].rule = Rule::Stepped(next);
        }
        Ok(())
    }

    fn outputs(&mut self) -> Lowered<()> {
        for (place, &output) in self.circuit.outputs.iter().enumerate() {
            let value = self.signal(output)?;
            self.variable(Part::Output, place, None, Rule::Derived(value));
        }
        Ok(())
    }

    fn constraints(&mut self) -> Lowered<()> {
        for &constraint in &self.circuit.constraints {
            let condition = self.signal(constraint)?;
            self.model
                .add_blocker(Moment::Always, condition, constraint.span);
        }
        for &fairness in &self.circuit.fairness {
            let condition = self.signal(fairness)?;
            self.model.justice.push(condition);
        }
        Ok(())
    }

    /// `literal` under `name`, so that an explanation does not spell out its gates.
    fn named(&mut self, name: String, literal: Literal) -> Lowered<ExprId> {
        let signal = self.signal(literal)?;
        self.model.defines.push(name);
        let define = Op::Define(self.model.defines.len() - 1);
        Ok(self.model.exprs.test(define, &[signal]))
    }

    fn bad_states(&mut self, part: Part, literals: &[Literal]) -> Lowered<()> {
        for (place, &literal) in literals.iter().enumerate() {
            let name = self.name(part, place);
            let is_bad = self.named(name, literal)?;
            let claim = Claim::Invariant(self.model.exprs.not(is_bad));
            self.property(format!("b{place}"), claim, literal.span);
        }
        Ok(())
    }

    /// The claim is that no infinite run meets all its conditions again and again.
    fn justice(&mut self) -> Lowered<()> {
        // Under fairness only a run that goes on counts, even if the conditions are constant or none.
        if !self.circuit.justice.is_empty() && self.model.justice.is_empty() {
            let always = self.model.exprs.truth(true);
            self.model.justice.push(always);
        }
        for (place, justice) in self.circuit.justice.iter().enumerate() {
            let name = self.name(Part::Justice, place);
            let mut recurrences = Vec::new();
            for (number, &condition) in justice.conditions.iter().enumerate() {
                let condition = self.named(format!("{name}[{number}]"), condition)?;
                let exprs = &mut self.model.exprs;
                let comes = exprs.temporal(Temporal::Finally, &[condition]);
                recurrences.push(exprs.temporal(Temporal::Globally, &[comes]));
            }
            let is_met = self.model.exprs.all(recurrences);
            let claim = Claim::Ltl(self.model.exprs.not(is_met));
            self.property(format!("j{place}"), claim, justice.span);
        }
        Ok(())
    }

    fn property(&mut self, name: String, claim: Claim, span: Span) {
        self.model.properties.push(Property {
            name,
            claim,
            paths: Paths::All,
            service: Arc::clone(&self.model.service),
            span,
        });
    }
}
