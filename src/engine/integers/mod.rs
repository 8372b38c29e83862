//! SMV models with `integer` variables. `encodings/integers.md` has the methods.

mod frames;
mod invariants;
mod lasso;
mod search;
mod service;
mod window;

use self::invariants::Induction;
use self::search::ExactSearch;
use self::service::AsService;
use self::window::Window;
use super::method::Share;

/// No other method is sound on such a model.
pub fn shares(with_provers: bool) -> Vec<Share> {
    let mut shares = vec![Share::full(&ExactSearch), Share::full(&Window)];
    if with_provers {
        shares.extend([Share::full(&AsService), Share::full(&Induction)]);
    }
    shares
}
