//! Has the prover on the numbers take an SMV model, in the form of a service.

use std::sync::Arc;

use itertools::Itertools;

use super::frames::Frames;
use crate::engine::method::{Method, Outcome};
use crate::engine::numeric::Numeric;
use crate::engine::problem::Problem;
use crate::model::ExprId;
use crate::reduce::UnfoldedQuery;
use crate::reduce::as_service::as_service;
use crate::turn::{Turn, Work};

pub struct AsService;

impl Method for AsService {
    fn name(&self) -> &'static str {
        Numeric.name()
    }

    fn only_proves(&self) -> bool {
        true
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let mut step = Frames::new(problem, false, turn)?;
        step.extend()?;
        step.extend()?;
        let is_forced = |conditions: &[ExprId]| {
            let none = conditions
                .iter()
                .map(|&own| !step.truth(0, own))
                .collect_vec();
            matches!(step.solve(&none), Ok(None))
        };
        let Some((mut model, query)) = as_service(&problem.model, &problem.query, is_forced) else {
            return Ok(Outcome::Finished);
        };
        let query = UnfoldedQuery::new(&mut model, query);
        let service =
            query.and_then(|query| Problem::new(Arc::new(model), query, problem.settings));
        match service {
            Ok(service) if Numeric.takes(&service) => Numeric.run(&service, turn),
            _ => Ok(Outcome::Finished),
        }
    }
}
