//! Shares the cores, the time and the memory among the work that is to be done.
//!
//! It may use `engine`. It knows nothing of what a problem is for.

mod budget;
mod cgroup;
mod errand;
mod job;
mod memory;
mod pace;
mod pool;

pub use budget::{Budget, Cancel, Halt};
pub use errand::{Errands, supervised, with_deep_stack};
pub use job::{Answer, Ending, Priority, Proof, Status};
pub use memory::{MemoryWatch, address_limit};
pub use pool::Pool;
