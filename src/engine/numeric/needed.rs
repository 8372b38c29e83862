//! Picks the facts that a proof needs.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::reasoner::Reasoner;
use crate::solver::arithmetic::{Formula, Solved};
use crate::turn::{Stop, Work};

/// With more facts, no one reads them, and it is not worth trying to do without each.
const MOST_TRIED: usize = 80;

/// Something that cannot hold, and the facts that show it.
#[derive(Clone)]
struct Debt {
    conditions: Vec<Formula>,
    /// `None` until it is asked.
    facts: Option<Vec<Formula>>,
}

/// The debts of each fact, which say that no move breaks it, and with `None` those of the property.
type Ledger = HashMap<Option<Formula>, Vec<Debt>>;

/// Facts that are inductive by themselves, and rule out each of the `refuted` conjunctions.
pub fn needed(reasoner: &mut Reasoner<'_>, refuted: Vec<Vec<Formula>>) -> Work<Vec<Formula>> {
    let all = reasoner.facts.clone();
    let unasked = |conditions| Debt {
        conditions,
        facts: None,
    };
    let mut ledger = Ledger::from([(None, refuted.into_iter().map(unasked).collect())]);
    let Some(mut facts) = settle(reasoner, &mut ledger, &all)? else {
        return Err(Stop::Fault(
            "the facts of a proof are not inductive".to_owned(),
        ));
    };
    if facts.len() <= MOST_TRIED {
        for dropped in facts.clone().into_iter().rev() {
            let rest = facts
                .iter()
                .copied()
                .filter(|&own| own != dropped)
                .collect_vec();
            if rest.len() < facts.len() {
                facts = settle(reasoner, &mut ledger, &rest)?.unwrap_or(facts);
            }
        }
    }
    Ok(facts)
}

/// Those of the `allowed` facts that the property leans on, and that those lean on. `None` if they
/// are not enough.
fn settle(
    reasoner: &mut Reasoner<'_>,
    ledger: &mut Ledger,
    allowed: &[Formula],
) -> Work<Option<Vec<Formula>>> {
    let is_there: HashSet<Formula> = allowed.iter().copied().collect();
    let mut used = HashSet::new();
    let mut open = vec![None];
    while let Some(debtor) = open.pop() {
        if let Some(fact) = debtor
            && !ledger.contains_key(&debtor)
        {
            ledger.insert(debtor, debts_of(reasoner, fact)?);
        }
        for debt in ledger.entry(debtor).or_default() {
            let is_allowed =
                |facts: &Vec<Formula>| facts.iter().all(|fact| is_there.contains(fact));
            if !debt.facts.as_ref().is_some_and(is_allowed) {
                let Solved::Never(core) = reasoner.solve(&debt.conditions, allowed)? else {
                    return Ok(None);
                };
                let places = core
                    .iter()
                    .filter_map(|place| place.checked_sub(debt.conditions.len()));
                debt.facts = Some(places.map(|place| allowed[place]).collect());
            }
            for &fact in debt.facts.iter().flatten() {
                if used.insert(fact) {
                    open.push(Some(fact));
                }
            }
        }
    }
    Ok(Some(
        allowed
            .iter()
            .copied()
            .filter(|fact| used.contains(fact))
            .collect(),
    ))
}

fn debts_of(reasoner: &mut Reasoner<'_>, fact: Formula) -> Work<Vec<Debt>> {
    let mut debts = Vec::new();
    for id in reasoner.system.moves.indices() {
        let [guard, breaks] = reasoner.leads_to(id, !fact)?;
        if breaks != !fact {
            debts.push(Debt {
                conditions: vec![guard, breaks, fact],
                facts: None,
            });
        }
    }
    Ok(debts)
}
