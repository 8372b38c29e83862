//! Broadcast: once a message is sent, each process owes a receive of it.

use super::process::{Action, Process, Rules};
use crate::model::{Domain, ExprId, Rule};
use crate::syntax::population::Verb;

/// When a debt must be paid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Deadline {
    /// Each process is free of it again and again.
    Eventual,
    /// All processes at once are free of it again and again.
    Finite,
    /// At most this many steps after the one that sends.
    Within(i64),
}

/// That the subject owes a receive of some message.
#[derive(Clone, Copy)]
struct Debt {
    before_step: ExprId,
    after_step: ExprId,
}

impl Rules<'_> {
    /// Adds the debts of one message, and the rules on receiving it.
    pub fn deliver(&mut self, process: &Process<'_>, message: &str, deadline: Deadline) {
        let never = self.exprs().truth(false);
        let does = |verb| process.does(Action::Named(verb, message)).unwrap_or(never);
        let sends = does(Verb::Send);
        let receives = does(Verb::Receive);
        let survives = self.exprs().not(process.crashes);
        let is_alive = self.exprs().not(process.crashed);
        let waits = self.exprs().not(receives);

        // What a process sends as it crashes is owed by no one.
        let sends_to_all = self.exprs().all([sends, survives]);
        let is_sent = self.someone(sends);
        let mut is_addressed = self.someone(sends_to_all);
        // A sender has spent its step on sending, so under instant delivery it could never pay.
        if deadline == Deadline::Within(0) {
            let listens = self.exprs().not(sends);
            is_addressed = self.exprs().all([is_addressed, listens]);
        }

        let owes = self.flag("owes", Some(message));
        let is_due = self.exprs().any([owes.holds, is_addressed]);
        let debt = Debt {
            before_step: owes.holds,
            after_step: self.exprs().all([is_due, waits, survives, is_alive]),
        };
        self.set_next(owes, debt.after_step);

        let transit = self.declare_transit(message, debt);
        let is_there = self.exprs().any([transit, is_sent]);
        self.require(receives, is_there);
        self.enforce(deadline, message, debt, transit);
    }

    /// The variable that says whether some process has the debt.
    fn declare_transit(&mut self, message: &str, debt: Debt) -> ExprId {
        let rule = Rule::Derived(self.someone(debt.before_step));
        let name = format!("transit({message})");
        self.builder.model.add_var(name, Domain::Bool, None, rule)
    }

    fn enforce(&mut self, deadline: Deadline, message: &str, debt: Debt, transit: ExprId) {
        match deadline {
            Deadline::Eventual => {
                let is_paid = self.exprs().not(debt.before_step);
                self.population.justice.push(is_paid);
            }
            Deadline::Finite => {
                let all_have_paid = self.exprs().not(transit);
                self.builder.model.justice.push(all_have_paid);
            }
            Deadline::Within(steps) => {
                let is_late = self.outlasts(debt, steps, message);
                let is_in_time = self.exprs().not(is_late);
                self.population.steps.push(is_in_time);
            }
        }
    }

    /// That the debt is `steps` steps old, and this step does not pay it.
    /// The flag `ageN` says that it is at least `N` steps old; for 1, the debt itself says so.
    fn outlasts(&mut self, debt: Debt, steps: i64, message: &str) -> ExprId {
        let mut grows_older = debt.after_step;
        for age in 1..=steps {
            let mut is_as_old = debt.before_step;
            if age > 1 {
                let flag = self.flag(&format!("age{age}"), Some(message));
                self.set_next(flag, grows_older);
                is_as_old = flag.holds;
            }
            grows_older = self.exprs().all([debt.after_step, is_as_old]);
        }
        grows_older
    }
}
