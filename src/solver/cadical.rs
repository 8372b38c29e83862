//! CaDiCaL, through its C interface.
//!
//! The `cadical` crate builds the library, but its wrapper has no options or temporary clauses.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::Arc;

use ::cadical as _;

use super::backend::Backend;
use crate::turn::{Stop, Turn, Work};

unsafe extern "C" {
    fn ccadical_init() -> *mut c_void;
    fn ccadical_release(solver: *mut c_void);
    fn ccadical_set_option(solver: *mut c_void, name: *const c_char, value: c_int);
    fn ccadical_set_terminate(
        solver: *mut c_void,
        state: *const c_void,
        terminate: extern "C" fn(*const c_void) -> c_int,
    );
    fn ccadical_add(solver: *mut c_void, literal: c_int);
    fn ccadical_constrain(solver: *mut c_void, literal: c_int);
    fn ccadical_assume(solver: *mut c_void, literal: c_int);
    fn ccadical_solve(solver: *mut c_void) -> c_int;
    fn ccadical_val(solver: *mut c_void, literal: c_int) -> c_int;
    fn ccadical_failed(solver: *mut c_void, literal: c_int) -> c_int;
}

/// `lucky` would try a few fixed assignments anew at each of thousands of calls. Without `phase`, a
/// variable is first tried false. All four slow the searches.
const SWITCHED_OFF: [&CStr; 4] = [c"lucky", c"phase", c"chrono", c"walk"];

const NO_ANSWER: c_int = 0;
const SATISFIABLE: c_int = 10;
const UNSATISFIABLE: c_int = 20;

pub struct Cadical {
    /// Valid from `new` to `drop`, which every call below relies on.
    solver: *mut c_void,
    /// The last answer, until the formula changes. CaDiCaL aborts if it is asked for values out of
    /// turn.
    answer: c_int,
    turn: Arc<Turn>,
}

extern "C" fn should_stop(turn: *const c_void) -> c_int {
    // SAFETY: this is the `Turn` that the solver's `Cadical` keeps alive.
    let turn = unsafe { &*turn.cast::<Turn>() };
    c_int::from(turn.poll().is_err())
}

impl Cadical {
    pub fn new(turn: Arc<Turn>) -> Cadical {
        // SAFETY: the names are C strings, and the options are set before the first clause.
        unsafe {
            let solver = ccadical_init();
            for option in SWITCHED_OFF {
                ccadical_set_option(solver, option.as_ptr(), 0);
            }
            ccadical_set_terminate(solver, Arc::as_ptr(&turn).cast(), should_stop);
            Cadical {
                solver,
                answer: NO_ANSWER,
                turn,
            }
        }
    }
}

impl Backend for Cadical {
    fn add_clause(&mut self, clause: &[i32]) {
        self.answer = NO_ANSWER;
        // SAFETY: the clause is ended by 0.
        unsafe {
            for &literal in clause {
                ccadical_add(self.solver, literal);
            }
            ccadical_add(self.solver, 0);
        }
    }

    fn constrain(&mut self, clause: &[i32]) -> bool {
        self.answer = NO_ANSWER;
        // SAFETY: the clause is ended by 0.
        unsafe {
            for &literal in clause {
                ccadical_constrain(self.solver, literal);
            }
            ccadical_constrain(self.solver, 0);
        }
        true
    }

    fn solve(&mut self, assumptions: &[i32]) -> Work<bool> {
        self.turn.poll()?;
        // SAFETY: no clause is left open.
        unsafe {
            for &literal in assumptions {
                ccadical_assume(self.solver, literal);
            }
            self.answer = ccadical_solve(self.solver);
        }
        match self.answer {
            SATISFIABLE => Ok(true),
            UNSATISFIABLE => Ok(false),
            _ => Err(Stop::Cancelled),
        }
    }

    fn value(&self, variable: i32) -> bool {
        // SAFETY: the solver has a model.
        self.answer == SATISFIABLE && unsafe { ccadical_val(self.solver, variable) } > 0
    }

    fn was_needed(&self, assumption: i32) -> bool {
        // SAFETY: the solver has a refutation.
        self.answer != UNSATISFIABLE || unsafe { ccadical_failed(self.solver, assumption) } != 0
    }
}

impl Drop for Cadical {
    fn drop(&mut self) {
        // SAFETY: this is the last use of the solver.
        unsafe { ccadical_release(self.solver) }
    }
}
