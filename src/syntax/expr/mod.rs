//! The expression grammar of all languages. Each file adds its part to `Parser`.

mod atom;
mod number;
mod operator;
mod quantifier;
mod temporal;

pub use quantifier::quantifier_of;
