//! The search's clauses up to one depth, in DIMACS. They are satisfiable just if a counterexample
//! is that short.

use std::cell::RefCell;
use std::fmt::Write;
use std::rc::Rc;

use crate::circuit::{Counters, System};
use crate::engine::Search;
use crate::solver::Backend;
use crate::source::one_line;
use crate::turn::{Turn, Work};

/// What a search has told its solver.
#[derive(Default)]
struct Transcript {
    /// The clauses, each ended by 0.
    literals: Vec<i32>,
    stages: Vec<Stage>,
}

/// The part of a transcript that belongs to one depth.
struct Stage {
    /// Where its clauses end.
    end: usize,
    /// The literal that ends a counterexample at this depth.
    violation: i32,
}

/// Stands in for a solver, and answers nothing.
struct Recorder(Rc<RefCell<Transcript>>);

impl Backend for Recorder {
    fn add_clause(&mut self, clause: &[i32]) {
        let Recorder(transcript) = self;
        transcript
            .borrow_mut()
            .literals
            .extend(clause.iter().chain(&[0]));
    }

    fn solve(&mut self, assumptions: &[i32]) -> Work<bool> {
        let Recorder(transcript) = self;
        let mut transcript = transcript.borrow_mut();
        let stage = Stage {
            end: transcript.literals.len(),
            violation: assumptions[0],
        };
        transcript.stages.push(stage);
        Ok(false)
    }

    fn value(&self, _variable: i32) -> bool {
        false
    }

    fn was_needed(&self, _assumption: i32) -> bool {
        true
    }
}

fn record(system: &System, counters: Counters, depth: usize, turn: &Turn) -> Work<Transcript> {
    let transcript = Rc::new(RefCell::new(Transcript::default()));
    let mut search = Search::new(system, counters, Box::new(Recorder(Rc::clone(&transcript))));
    for _ in 0..=depth {
        turn.poll()?;
        search.extend();
        search.solve()?;
    }
    Ok(transcript.take())
}

pub fn emit(
    system: &System,
    counters: Counters,
    depth: usize,
    title: &str,
    turn: &Turn,
) -> Work<String> {
    let Transcript { literals, stages } = record(system, counters, depth, turn)?;
    let violations = stages.iter().map(|stage| &stage.violation);
    let mut variables = literals
        .iter()
        .chain(violations)
        .map(|literal| literal.abs())
        .max()
        .unwrap_or(0);
    // Each stage adds a variable and a clause, and one more clause demands the last of those
    // variables.
    let clauses = literals.iter().filter(|&&literal| literal == 0).count() + stages.len() + 1;
    let mut text = format!("c {}\n", one_line(title));
    text += &format!("c satisfiable just if there is a counterexample of up to {depth} steps\n");
    text += &format!("p cnf {} {clauses}\n", variables as usize + stages.len());
    let mut start = 0;
    // The variable that says that a counterexample has ended by now.
    let mut ended = None;
    for Stage { end, violation } in stages {
        turn.poll()?;
        // A run that dies after its counterexample has ended cannot meet the later clauses.
        let excuse = ended.filter(|_| system.may_have_dead_ends);
        for clause in literals[start..end].split_inclusive(|&literal| literal == 0) {
            write_clause(
                &mut text,
                clause
                    .iter()
                    .copied()
                    .filter(|&literal| literal != 0)
                    .chain(excuse),
            );
        }
        variables += 1;
        write_clause(&mut text, [-variables, violation].into_iter().chain(ended));
        ended = Some(variables);
        start = end;
    }
    write_clause(&mut text, ended.into_iter());
    Ok(text)
}

fn write_clause(text: &mut String, clause: impl Iterator<Item = i32>) {
    for literal in clause {
        // A string takes any text.
        let _ = write!(text, "{literal} ");
    }
    text.push_str("0\n");
}
