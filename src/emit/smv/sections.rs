//! The layout of an emitted module.

use itertools::Itertools;

/// The entries of each section, in the order in which they are written.
#[derive(Default)]
pub struct Sections {
    pub inputs: Vec<String>,
    pub frozen: Vec<String>,
    pub vars: Vec<String>,
    pub defines: Vec<String>,
    pub assignments: Vec<String>,
    /// Each starts with a keyword of its own.
    pub constraints: Vec<String>,
}

impl Sections {
    pub fn define(&mut self, name: &str, value: &str) {
        self.defines.push(format!("{name} := {value};"));
    }

    pub fn assign_first(&mut self, name: &str, value: &str) {
        self.assignments.push(format!("init({name}) := {value};"));
    }

    pub fn assign_next(&mut self, name: &str, value: &str) {
        self.assignments.push(format!("next({name}) := {value};"));
    }

    /// The text of each section that has entries, after an empty line.
    pub fn into_paragraphs(self) -> Vec<String> {
        let mut paragraphs = Vec::new();
        for (keyword, entries) in [
            ("IVAR", self.inputs),
            ("FROZENVAR", self.frozen),
            ("VAR", self.vars),
            ("DEFINE", self.defines),
            ("ASSIGN", self.assignments),
        ] {
            if !entries.is_empty() {
                paragraphs.push(format!("\n{keyword}\n  {}", entries.join("\n  ")));
            }
        }
        if !self.constraints.is_empty() {
            paragraphs.push(format!("\n{}", self.constraints.join("\n")));
        }
        paragraphs
    }
}

/// One line of a `case`.
pub struct Arm {
    pub condition: String,
    pub value: String,
}

impl Arm {
    pub fn new(condition: String, value: String) -> Arm {
        Arm { condition, value }
    }

    pub fn otherwise(value: &str) -> Arm {
        Arm::new("TRUE".to_owned(), value.to_owned())
    }
}

/// A `case` with a line for each arm; or the value, if there is one arm.
pub fn case(arms: &[Arm]) -> String {
    if let [only] = arms {
        return only.value.clone();
    }
    let line = |arm: &Arm| format!("    {} : {};\n", arm.condition, arm.value);
    format!("case\n{}  esac", arms.iter().map(line).join(""))
}
