//! Chosen columns with their certificate, in the order that was asked for.

use super::ranked::{self, Picks};
use super::shortlist;
use crate::basis::mask;
use crate::bounds;
use crate::cx::data::svd::Data;
use crate::cx::request::Request;
use crate::error::Result;
use crate::select::{Options, Selection};

/// Selected columns, with the rank of the basis that their certificate refers to.
#[derive(Debug, Clone, PartialEq)]
pub struct Chosen {
    pub selection: Selection,
    pub rank: usize,
}

impl Request<'_> {
    /// Certifies any columns, which keep their order. A default rank is halved until they have full rank in
    /// the basis.
    pub fn certified(
        &self,
        data: &Data<'_>,
        order: Vec<usize>,
        mut rank: usize,
        options: &Options<'_>,
    ) -> Result<Chosen> {
        let mut set = order.clone();
        set.sort_unstable();
        loop {
            let found = shortlist::certify(data, rank, &set, options)?;
            if found.lambda_min() > 0.0 || rank == 1 || self.rank.is_some() {
                let theorem = bounds::kappa(rank, data.input.source.shape().1, set.len())
                    .ok()
                    .filter(|_| !options.is_constrained());
                let certificate = found.guaranteeing(theorem);
                return Ok(Chosen { selection: Selection::new(order, certificate), rank });
            }
            rank = rank.div_ceil(2);
        }
    }

    /// Puts columns that rebuild their own matrix in their ranked order, if that is asked for.
    pub fn ordered(
        &self,
        data: &Data<'_>,
        chosen: Chosen,
        options: &Options<'_>,
    ) -> Result<Chosen> {
        if !self.ranked {
            return Ok(chosen);
        }
        let set = chosen.selection.indices();
        let rank = chosen.rank;
        let mut certificate = chosen.selection.certificate();
        let order = if data.numerical_rank() == Some(rank) && certificate.lambda_min() > 0.0 {
            // Other columns span as much only if nothing lies beyond the rank.
            let is_replaceable = self.selector.is_none() && data.has_exact_rank();
            let picks = if is_replaceable { Picks::Replaceable } else { Picks::Fixed };
            ranked::by_lambda(data, set, picks, options)?
        } else {
            ranked::by_error(&*data.input.source, set, options)?
        };
        let columns = data.input.source.shape().1;
        if mask(columns, &order) != mask(columns, set) {
            certificate =
                self.certified(data, order.clone(), rank, options)?.selection.certificate();
        }
        Ok(Chosen { selection: Selection::new(order, certificate), rank })
    }
}
