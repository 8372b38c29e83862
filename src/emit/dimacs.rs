//! The search's clauses up to one depth, in DIMACS. They are satisfiable just if a counterexample is that short.

use std::cell::RefCell;
use std::rc::Rc;

use itertools::Itertools;

use crate::circuit::{Counters, System};
use crate::engine::Search;
use crate::solver::Backend;
use crate::turn::Work;

/// The clauses of each depth, and the literal that ends a counterexample there.
#[derive(Default)]
struct Stages {
    finished: Vec<(Vec<Vec<i32>>, i32)>,
    open: Vec<Vec<i32>>,
}

/// Stands in for a solver, and answers nothing.
struct Recorder(Rc<RefCell<Stages>>);

impl Backend for Recorder {
    fn add_clause(&mut self, clause: &[i32]) {
        self.0.borrow_mut().open.push(clause.to_vec());
    }

    fn solve(&mut self, assumptions: &[i32]) -> Work<bool> {
        let mut stages = self.0.borrow_mut();
        let clauses = std::mem::take(&mut stages.open);
        stages.finished.push((clauses, assumptions[0]));
        Ok(false)
    }

    fn value(&self, _variable: i32) -> bool {
        false
    }

    fn was_needed(&self, _assumption: i32) -> bool {
        true
    }
}

pub fn emit(system: &System, counters: Counters, depth: usize, title: &str) -> Work<String> {
    let stages = Rc::new(RefCell::new(Stages::default()));
    let mut search = Search::new(system, counters, Box::new(Recorder(Rc::clone(&stages))));
    for _ in 0..=depth {
        search.extend();
        search.solve()?;
    }
    let stages = stages.take().finished;
    let mut variables = stages
        .iter()
        .flat_map(|(clauses, ends)| clauses.iter().flatten().chain([ends]))
        .map(|lit| lit.abs())
        .max()
        .unwrap_or(0);
    let (mut all, mut ended): (Vec<Vec<i32>>, Option<i32>) = (Vec::new(), None);
    for (clauses, ends) in stages {
        // A run that dies after its counterexample has ended cannot meet the later clauses.
        let excused = ended.filter(|_| system.may_have_dead_ends);
        all.extend(clauses.into_iter().map(|clause| clause.into_iter().chain(excused).collect()));
        variables += 1;
        all.push([-variables, ends].into_iter().chain(ended).collect());
        ended = Some(variables);
    }
    all.push(ended.into_iter().collect());
    let clauses = all.iter().map(|clause| clause.iter().chain(&[0]).join(" ")).join("\n");
    let title = super::one_line(title);
    Ok(format!(
        "c {title}\nc satisfiable just if there is a counterexample of up to {depth} steps\np cnf {variables} {}\n{clauses}\n",
        all.len()
    ))
}
