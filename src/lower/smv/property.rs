//! SMV's properties: their names, inputs inside formulas, and CTL read as LTL.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::instances::field;
use super::{Lowering, Term};
use crate::lower::Lowered;
use crate::lower::builder::Operand;
use crate::model::{
    Claim, ExprId, Moment, Op, Paths, Property, Quantifier, Service, Temporal, Traits, Unsupported,
};
use crate::source::InputError;
use crate::syntax::ast::{Expr, Infix, Kind, Modality};
use crate::syntax::smv::{self as ast, Item};
use crate::syntax::{Dialect, print};

/// Whether `test` holds of `expr` or of anything in it.
fn mentions(expr: &Expr, test: fn(&Kind) -> bool) -> bool {
    test(&expr.kind)
        || expr
            .kind
            .children()
            .into_iter()
            .any(|child| mentions(child, test))
}

fn is_temporal(expr: &Expr) -> bool {
    mentions(expr, |kind| matches!(kind, Kind::Temporal(..)))
}

impl Lowering<'_> {
    pub(super) fn properties(&mut self) -> Result<(), Vec<InputError>> {
        let plain = Arc::new(Service::default());
        let (mut numbers, mut taken) = (HashMap::new(), HashSet::new());
        self.each_item(|lowering, instance, item| {
            let Item::Property(written) = item else {
                return Ok(());
            };
            let number: &mut usize = numbers.entry(instance.path.clone()).or_default();
            *number += 1;
            let name = written
                .name
                .as_ref()
                .map_or(format!("spec{number}"), |name| {
                    print::expr(name, Dialect::Smv)
                });
            let name = field(&instance.path, &name).to_string();
            if !taken.insert(name.clone()) {
                return Err(InputError::new(
                    written.span,
                    format!("there is already a property `{name}`"),
                )
                .help("rename one of the two"));
            }
            lowering.property(name, written, &plain)
        })
    }

    fn property(
        &mut self,
        name: String,
        written: &ast::Property,
        plain: &Arc<Service>,
    ) -> Lowered<()> {
        if let Some(context) = &written.context {
            let Term::Named(path) = self.term(context)? else {
                return Err(
                    InputError::new(context.span, "this is not a module instance")
                        .help("`IN` names the instance whose names the formula uses"),
                );
            };
            self.scope = path;
        }
        let has_clients = match &written.claim {
            ast::Claim::Unlabelled(formula) => mentions(formula, |kind| {
                matches!(kind, Kind::Quantified(..) | Kind::Count(_))
            }),
            claim => matches!(claim, ast::Claim::Mfstl(_)),
        };
        if has_clients {
            self.declare_clients(written.span)?;
        }
        self.clients.ended.clear();
        let is_ctl = match &written.claim {
            ast::Claim::Unlabelled(formula) => mentions(formula, |kind| {
                matches!(kind, Kind::Temporal(Modality { path: Some(_), .. }, _))
            }),
            claim => matches!(claim, ast::Claim::Ctl(_)),
        };
        let claim = match &written.claim {
            ast::Claim::Unlabelled(formula) if is_ctl => self.ctl_claim(formula)?,
            ast::Claim::Ltl(formula)
            | ast::Claim::Mfstl(formula)
            | ast::Claim::Unlabelled(formula) => {
                let formula = self.condition(formula)?.id;
                Claim::Ltl(self.with_steps_remembered(formula))
            }
            ast::Claim::Ctl(formula) => self.ctl_claim(formula)?,
            ast::Claim::Invariant(condition) => {
                let condition = self.condition(condition)?;
                self.allowed_at(Moment::Step, condition)?;
                let on_steps = self.builder.node(condition).has(Traits::STEP);
                Claim::Invariant(if on_steps {
                    self.builder.model.exprs.test(Op::LastStep, &[condition.id])
                } else {
                    condition.id
                })
            }
            ast::Claim::Other(keyword) => Claim::Unsupported(Unsupported::Keyword(keyword)),
        };
        let service = Arc::clone(if has_clients {
            &self.builder.model.service
        } else {
            plain
        });
        let paths = if is_ctl { Paths::Endless } else { Paths::All };
        self.builder.model.properties.push(Property {
            name,
            claim,
            paths,
            service,
            span: written.span,
        });
        Ok(())
    }

    /// Rewrites each largest part that reads inputs or `next` as "in the next state, it held at the last step".
    /// NuSMV does the same, so the depths agree.
    fn with_steps_remembered(&mut self, formula: ExprId) -> ExprId {
        let exprs = &mut self.builder.model.exprs;
        let mut rewritten: HashMap<ExprId, ExprId> = HashMap::new();
        let remembered = |exprs: &mut crate::model::Exprs,
                          rewritten: &HashMap<ExprId, ExprId>,
                          id: ExprId| match rewritten.get(&id) {
            Some(&done) => done,
            None if exprs[id].has(Traits::STEP) => {
                let held = exprs.test(Op::LastStep, &[id]);
                exprs.temporal(Temporal::Next, &[held])
            }
            None => id,
        };
        for id in exprs.cone_where([formula], |id| {
            exprs[id].has(Traits::STEP) && exprs[id].has(Traits::TEMPORAL)
        }) {
            let (op, mut args) = (exprs[id].op, exprs[id].args.to_vec());
            // NuSMV groups a chain to the left, so its first operands form one part.
            let leading = args
                .iter()
                .take_while(|&&arg| !exprs[arg].has(Traits::TEMPORAL))
                .count();
            if leading > 1 {
                let group = exprs.test(op, &args[..leading]);
                if leading < args.len() {
                    args.splice(..leading, [group]);
                }
            }
            let args = args.into_iter().map(|arg| match op {
                // It reads `a V b` as `!(!a U !b)`, and so remembers the negations, which start as true.
                Op::Temporal(Temporal::Release | Temporal::Triggered)
                    if exprs[arg].has(Traits::STEP) && !exprs[arg].has(Traits::TEMPORAL) =>
                {
                    let negated = exprs.not(arg);
                    let held = remembered(exprs, &rewritten, negated);
                    exprs.not(held)
                }
                _ => remembered(exprs, &rewritten, arg),
            });
            let args = args.collect_vec();
            rewritten.insert(id, exprs.test(op, &args));
        }
        remembered(exprs, &rewritten, formula)
    }

    fn ctl_claim(&mut self, formula: &Expr) -> Lowered<Claim> {
        if mentions(formula, |kind| {
            matches!(kind, Kind::Temporal(Modality { path: None, .. }, _))
        }) {
            return Err(InputError::new(
                formula.span,
                "a `SPEC` is CTL, but this has an LTL operator",
            )
            .help("write `LTLSPEC`, or `AG` for `G`"));
        }
        if let Kind::Temporal(
            Modality {
                op: Temporal::Finally,
                path: Some(Quantifier::Exists),
                bounds: None,
            },
            goal,
        ) = &formula.kind
            && !is_temporal(&goal[0])
        {
            return self.state_formula(&goal[0], true).map(Claim::Possible);
        }
        Ok(self
            .as_ltl(formula, true)?
            .map_or(Claim::Unsupported(Unsupported::BranchingShape), Claim::Ltl))
    }

    fn state_formula(&mut self, expr: &Expr, positive: bool) -> Lowered<ExprId> {
        let condition = self.condition(expr)?;
        self.allowed_at(Moment::Always, condition)?;
        Ok(if positive {
            condition.id
        } else {
            self.builder.model.exprs.not(condition.id)
        })
    }

    /// The LTL formula that holds on all runs just if the CTL formula `expr` has the value `positive`.
    /// That is so when all its paths are universal, and the state alone settles each choice between two demands.
    fn as_ltl(&mut self, expr: &Expr, positive: bool) -> Lowered<Option<ExprId>> {
        if !is_temporal(expr) {
            return self.state_formula(expr, positive).map(Some);
        }
        let all = |sign| {
            expr.kind
                .children()
                .into_iter()
                .map(|child| (child, sign))
                .collect_vec()
        };
        let (op, parts) = match &expr.kind {
            Kind::Not(operand) => return self.as_ltl(operand, !positive),
            Kind::And(_) => (if positive { Op::And } else { Op::Or }, all(positive)),
            Kind::Or(_) => (if positive { Op::Or } else { Op::And }, all(positive)),
            Kind::Infix(Infix::Implies, premise, conclusion) => (
                if positive { Op::Implies } else { Op::And },
                vec![(&**premise, true), (&**conclusion, positive)],
            ),
            Kind::Temporal(modality, _)
                if (modality.path == Some(Quantifier::Forall)) == positive =>
            {
                let op = match (modality.op, positive, modality.bounds) {
                    (Temporal::Globally, false, _) => Temporal::Finally,
                    (Temporal::Finally, false, _) => Temporal::Globally,
                    (Temporal::Until, false, None) => Temporal::Release,
                    (Temporal::Until, _, Some(_)) => return Ok(None),
                    (op, ..) => op,
                };
                (Op::Temporal(op), all(positive))
            }
            _ => return Ok(None),
        };
        let settled = match (op, &parts[..]) {
            (Op::Or, _) => parts.iter().filter(|part| is_temporal(part.0)).count() <= 1,
            (Op::Implies, [(premise, _), (conclusion, _)]) if is_temporal(premise) => {
                let flipped = Expr::new(
                    Kind::Or(vec![
                        Expr::new(Kind::Not(Box::new((*premise).clone())), premise.span),
                        (*conclusion).clone(),
                    ]),
                    expr.span,
                );
                return self.as_ltl(&flipped, true);
            }
            (Op::Temporal(Temporal::Finally | Temporal::Release), [(first, _), ..]) => {
                !is_temporal(first)
            }
            (Op::Temporal(Temporal::Until), [(meanwhile, _), (goal, _)]) => {
                !is_temporal(goal) || excludes(goal, meanwhile)
            }
            _ => true,
        };
        let mut operands = Vec::new();
        for (part, sign) in parts {
            let Some(id) = self.as_ltl(part, sign)?.filter(|_| settled) else {
                return Ok(None);
            };
            operands.push(Operand {
                id,
                span: part.span,
            });
        }
        match (op, &expr.kind) {
            (Op::Temporal(op), Kind::Temporal(modality, _)) => self.builder.temporal(
                Modality {
                    op,
                    path: None,
                    ..*modality
                },
                &operands,
            ),
            _ => self.builder.logic(op, &operands),
        }
        .map(Some)
    }
}

/// Whether `goal` has the form `!meanwhile & …`, so that the state shows where an until has to end.
fn excludes(goal: &Expr, meanwhile: &Expr) -> bool {
    let opposite =
        |one: &Expr, other: &Expr| matches!(&one.kind, Kind::Not(inner) if **inner == *other);
    let Kind::And(parts) = &goal.kind else {
        return false;
    };
    !is_temporal(meanwhile)
        && parts
            .iter()
            .any(|part| opposite(part, meanwhile) || opposite(meanwhile, part))
}
