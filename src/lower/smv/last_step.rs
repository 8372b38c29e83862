//! Inputs and `next` inside an LTL formula, which has only states to speak of.

use hashbrown::HashMap;

use crate::model::{ExprId, Exprs, Op, Temporal, Traits};

/// Rewrites each largest part that reads inputs or `next` as "in the next state, it held at the
/// last step". NuSMV does the same, so the depths agree.
pub fn with_steps_remembered(exprs: &mut Exprs, formula: ExprId) -> ExprId {
    let temporal_parts = exprs.cone_where([formula], |id| {
        exprs[id].has(Traits::STEP) && exprs[id].has(Traits::TEMPORAL)
    });
    let mut rewriter = Rewriter {
        exprs,
        rewritten: HashMap::new(),
    };
    for id in temporal_parts {
        rewriter.rewrite(id);
    }
    rewriter.remembered(formula)
}

struct Rewriter<'e> {
    exprs: &'e mut Exprs,
    /// The new form of each temporal part so far.
    rewritten: HashMap<ExprId, ExprId>,
}

impl Rewriter<'_> {
    /// Rewrites a temporal part, once those inside it are done.
    fn rewrite(&mut self, id: ExprId) {
        let op = self.exprs[id].op;
        let mut args = self.grouped_operands(id);
        let is_dual = matches!(op, Op::Temporal(Temporal::Release | Temporal::Triggered));
        for arg in &mut args {
            let node = &self.exprs[*arg];
            if is_dual && node.has(Traits::STEP) && !node.has(Traits::TEMPORAL) {
                // NuSMV reads `a V b` as `!(!a U !b)`, and so remembers the negations, which
                // start as true.
                let negated = self.exprs.not(*arg);
                let held = self.remembered(negated);
                *arg = self.exprs.not(held);
            } else {
                *arg = self.remembered(*arg);
            }
        }
        let rewritten = self.exprs.test(op, &args);
        self.rewritten.insert(id, rewritten);
    }

    /// NuSMV groups a chain to the left, so its first operands form one part.
    fn grouped_operands(&mut self, id: ExprId) -> Vec<ExprId> {
        let op = self.exprs[id].op;
        let mut args = self.exprs[id].args.to_vec();
        let leading = args
            .iter()
            .take_while(|&&arg| !self.exprs[arg].has(Traits::TEMPORAL))
            .count();
        if leading > 1 {
            let group = self.exprs.test(op, &args[..leading]);
            if leading < args.len() {
                args.splice(..leading, [group]);
            }
        }
        args
    }

    fn remembered(&mut self, id: ExprId) -> ExprId {
        if let Some(&rewritten) = self.rewritten.get(&id) {
            return rewritten;
        }
        if !self.exprs[id].has(Traits::STEP) {
            return id;
        }
        let held = self.exprs.test(Op::LastStep, &[id]);
        self.exprs.temporal(Temporal::Next, &[held])
    }
}
