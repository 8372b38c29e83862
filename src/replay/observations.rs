//! What the formulas can see of a run: the truth of each of their atoms in each state.

use super::interpreter::{Interpreter, Run};
use super::roster::Roster;
use super::skeleton::Skeleton;
use crate::model::Model;

pub struct Observations<'a> {
    pub model: &'a Model,
    pub skeleton: &'a Skeleton,
    pub roster: &'a Roster,
    /// For each of the skeleton's atoms, its truth in each state.
    pub atoms: Vec<Vec<bool>>,
}

impl<'a> Observations<'a> {
    /// `interpreter` has watched the atoms on `run`.
    pub fn new(
        interpreter: &mut Interpreter<'a>,
        run: &Run,
        skeleton: &'a Skeleton,
        roster: &'a Roster,
    ) -> Observations<'a> {
        let mut atoms = vec![Vec::new(); skeleton.atoms.len()];
        for (step, now) in run.configurations.iter().enumerate() {
            // An atom about a followed client needs the values of its closed parts.
            if !roster.followed.is_empty() {
                interpreter.evaluate(now, &now.vars);
            }
            let scene = interpreter.evaluator.scene(now);
            for (atom, truths) in skeleton.atoms.iter().zip(&mut atoms) {
                truths.push(if atom.is_closed() {
                    run.holds(atom.id, step)
                } else {
                    scene.part_holds(atom, roster, step)
                });
            }
        }
        Observations {
            model: interpreter.model,
            skeleton,
            roster,
            atoms,
        }
    }
}
