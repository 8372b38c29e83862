//! The grammar of NuSMV models, with the paper's `MFSTLSPEC`.

mod file;
mod psl;
mod section;
mod tree;
mod types;

pub use file::parse;
pub use tree::{Claim, Item, Module, Property, Type, VarKind};
