//! The search for a good forest, on the network alone.

mod circuit;
mod modes;
mod moves;
mod regraft;
mod restretch;
#[cfg(test)]
mod tests;

use fastrand::Rng;

use super::effort::Allowance;
use crate::basis::{Watch, members};
use crate::error::Result;
use crate::graph::candidates::{Candidate, nearest_forest};
use crate::graph::hanging::Hanging;
use crate::graph::network::Network;
use crate::graph::stretch::Stretcher;
use crate::laplacian::sketch::lowest::{Accuracy, Pencil};
use crate::linalg::argmax;
use crate::linalg::parallel;
use crate::select::Effort;
use circuit::Circuit;
use regraft::{Manner, regraft};
use restretch::{Sweeps, restretch};

/// No one manner suits every graph, so the search moves on to the next when one stops helping.
const MANNERS: [Manner; 5] = [
    Manner { steps: 3, caution: 1.0, trust: 0.3 },
    Manner { steps: 3, caution: 2.0, trust: 0.3 },
    Manner { steps: 5, caution: 1.0, trust: 0.1 },
    Manner { steps: 2, caution: 3.0, trust: 0.3 },
    Manner { steps: 4, caution: 2.0, trust: 0.1 },
];

/// Rounds between two estimates of κ. Their trust falls to a third.
const EPOCH: usize = 6;

/// An epoch is cut short at this multiple of the budget. On a large mesh one round can take that much.
const OVERRUN: f64 = 1.5;

/// The search goes back to its best tree when it is this many times worse.
const WANDER: f64 = 1.25;

/// The work of a round for each vertex and edge, in packs of eight subtrees priced.
const ROUND_WORK: f64 = 10.0;

/// By how much a swap may raise the total stretch at the start of a search.
const HEAT: f64 = 15.0;

/// `Standard` stops at this much work on κ, about half a minute's, unless `Quick` takes more. Its
/// later epochs gain a few percent each.
const STANDARD_CEILING: f64 = 4e8;

/// The work on the stretch of a sparsifier's start, for each vertex and edge. It takes up to a quarter
/// off κ near a tree, and more gains little.
const FOR_START: f64 = 80.0;

/// The work on closing the gaps in an earlier tree, for each vertex and edge. It is seldom all spent.
const FOR_MENDING: f64 = 100.0;

/// A draft compares its candidates on about so many edges. It then moves subtrees of up to so many vertices, with so
/// much work for each vertex, which takes a few percent off the stretch.
const SAMPLED_EDGES: usize = 30_000;
const TWIGS: usize = 4;
const FOR_DRAFT: f64 = 18.0;

/// A forest and how good it is: its λ_min, or minus its stretch.
#[derive(Debug, Clone)]
pub struct Rated {
    pub tree: Vec<bool>,
    merit: f64,
}

impl Rated {
    /// Becomes the `other` tree if that has more merit, and says whether it had.
    fn improve(&mut self, other: &[bool], merit: f64) -> bool {
        let is_better = merit > self.merit;
        if is_better {
            self.tree.copy_from_slice(other);
            self.merit = merit;
        }
        is_better
    }
}

pub struct TreeSearch<'a> {
    pub network: &'a Network,
    pub required: &'a [bool],
    pub free: &'a [bool],
    pub allowed: &'a [bool],
    pub watch: Watch<'a>,
}

impl TreeSearch<'_> {
    fn size(&self) -> f64 {
        (self.network.vertices() + self.network.edges()) as f64
    }

    fn work(&self, Allowance { each, small, cap }: Allowance) -> f64 {
        cap.clamp(each * self.size(), small * each * self.size())
    }

    fn work_on_kappa(&self, effort: Effort) -> f64 {
        let quick = self.work(Effort::Quick.spending().on_kappa);
        let work = self.work(effort.spending().on_kappa);
        if effort == Effort::Standard { work.min(STANDARD_CEILING).max(quick) } else { work }
    }

    /// The candidate with the most merit, after so much work on the stretch of each.
    fn best_candidate(
        &self,
        candidates: &[Candidate],
        work: Option<f64>,
        merit: impl Fn(&[bool]) -> Result<f64> + Sync,
    ) -> Result<Rated> {
        let build = |candidate: &Candidate| {
            (self.watch)(0.0)?;
            let mut tree = candidate.tree(self.network, self.required, self.allowed);
            if let Some(work) = work {
                restretch(self.network, &mut tree, self.free, Sweeps::within(work), self.watch)?;
            }
            Ok(tree)
        };
        let mut trees = parallel::try_map(candidates.iter(), build)?;
        let is_new = |k: usize| !trees[..k].contains(&trees[k]);
        let distinct = (0..trees.len()).filter(|&k| is_new(k));
        let merits = parallel::try_map(distinct, |k| merit(&trees[k]).map(|merit| (k, merit)))?;
        let place = argmax(merits.iter().map(|&(_, merit)| merit).enumerate()).unwrap_or(0);
        let (best, merit) = merits[place];
        Ok(Rated { tree: trees.swap_remove(best), merit })
    }

    /// λ_min from above. Lanczos is several times as fast as a descent, but takes no cycles.
    fn lambda(&self, tree: &[bool], done: f64) -> Result<f64> {
        let watch = |_| (self.watch)(done);
        if self.is_forest(tree) {
            return Ok(Circuit::new(self.network, tree).kappa(&watch)?.recip());
        }
        Pencil::new(self.network, tree).descend(Accuracy::FOR_TREES, &watch)
    }

    /// The total stretch of one edge in every `stride`.
    fn stretch(&self, tree: &[bool], stride: usize) -> f64 {
        let Network { ends, weights, .. } = self.network;
        let forest = Stretcher::new(&Hanging::of(self.network, tree), |e| weights[e]);
        (0..ends.len())
            .step_by(stride)
            .map(|e| if tree[e] { 1.0 } else { forest.stretch(ends[e], weights[e]) })
            .sum()
    }

    /// The cluster tree, as a start for a sparsifier. `smallness` is the share of [`FOR_START`] to spend.
    pub fn start(&self, smallness: f64) -> Result<Vec<bool>> {
        let mut tree = Candidate::Cluster.tree(self.network, self.required, self.allowed);
        if smallness > 0.0 && self.is_forest(&tree) {
            restretch(
                self.network,
                &mut tree,
                self.free,
                Sweeps::within(smallness * FOR_START * self.size()),
                self.watch,
            )?;
        }
        Ok(tree)
    }

    /// Required edges may hold cycles, which a search on stretch cannot take.
    fn is_forest(&self, edges: &[bool]) -> bool {
        members(edges).len() + self.network.grounds().count() == self.network.vertices()
    }

    /// An earlier forest, with the gaps that it now has closed by the edges that give the least stretch.
    fn mended(&self, earlier: &[bool]) -> Result<Vec<bool>> {
        let mut tree = self
            .network
            .completed(self.required, nearest_forest(self.network, self.allowed, earlier));
        let is_open: Vec<bool> =
            (0..tree.len()).map(|e| self.free[e] && !(tree[e] && earlier[e])).collect();
        if self.is_forest(&tree) {
            let sweeps =
                Sweeps { first_size: usize::MAX, ..Sweeps::within(FOR_MENDING * self.size()) };
            restretch(self.network, &mut tree, &is_open, sweeps, self.watch)?;
        }
        Ok(tree)
    }

    /// A forest with a small κ, from an earlier one. Only above `Quick` are any of its edges exchanged.
    pub fn mended_for_kappa(&self, earlier: &[bool], effort: Effort) -> Result<Vec<bool>> {
        let tree = self.mended(earlier)?;
        if effort <= Effort::Quick {
            return Ok(tree);
        }
        let start = Rated { merit: self.lambda(&tree, 0.0)?, tree };
        Ok(self.for_kappa(Some(start), Effort::Quick)?.tree)
    }

    /// The same for a low stretch. The earlier forest stays if it still is one, and is no worse.
    fn mended_for_stretch(&self, earlier: &[bool], effort: Effort) -> Result<Vec<bool>> {
        let mut tree = self.mended(earlier)?;
        if effort > Effort::Quick && self.is_forest(&tree) {
            let sweeps = Sweeps::within(self.work(Effort::Quick.spending().on_stretch));
            restretch(self.network, &mut tree, self.free, sweeps, self.watch)?;
        }
        let allowed = members(earlier).into_iter().filter(|&e| self.allowed[e]);
        let is_answer =
            self.is_forest(earlier) && self.network.completed(self.required, allowed) == earlier;
        Ok(if is_answer && self.stretch(earlier, 1) <= self.stretch(&tree, 1) {
            earlier.to_vec()
        } else {
            tree
        })
    }

    /// A forest with a small κ, from that of the effort below if there is one.
    pub fn for_kappa(&self, start: Option<Rated>, effort: Effort) -> Result<Rated> {
        let mut best = start.map_or_else(
            || self.best_candidate(&Candidate::ALL, None, |tree| self.lambda(tree, 0.0)),
            Ok,
        )?;
        if effort == Effort::Draft {
            return Ok(best);
        }
        if effort == Effort::Standard && self.is_forest(&best.tree) {
            // A low stretch is a better start on meshes, where κ alone gives no slope to follow.
            let mut even = best.tree.clone();
            restretch(
                self.network,
                &mut even,
                self.free,
                Sweeps::within(self.work(Effort::Quick.spending().on_stretch)),
                self.watch,
            )?;
            best.improve(&even, self.lambda(&even, 0.0)?);
        }
        let mut tree = best.tree.clone();
        let budget = self.work_on_kappa(effort);
        let mut rng = Rng::with_seed(effort as u64);
        let mut work = 0.0;
        // Each effort opens in another manner than the one whose tree it takes over.
        let mut turn = match effort {
            Effort::Draft | Effort::Quick => 0,
            Effort::Standard => 1,
            Effort::Best => 2,
        };
        while work < budget {
            let manner = MANNERS[turn % MANNERS.len()];
            for round in 0..EPOCH {
                (self.watch)(work / budget)?;
                let trust = manner.trust * (1.0 - 0.8 * round as f64 / EPOCH as f64);
                work += regraft(
                    &Circuit::new(self.network, &tree),
                    &mut tree,
                    self.free,
                    Manner { trust, ..manner },
                    &mut rng,
                );
                work += ROUND_WORK * self.size();
                if work > OVERRUN * budget {
                    break;
                }
            }
            let lambda = self.lambda(&tree, work / budget)?;
            if !best.improve(&tree, lambda) {
                turn += 1;
                if WANDER * lambda < best.merit {
                    tree.clone_from(&best.tree);
                }
            }
        }
        Ok(best)
    }

    /// A forest with a low total stretch, from an `earlier` one if there is one. From `Quick` up,
    /// more effort never gives a higher one.
    pub fn for_stretch(&self, earlier: Option<&[bool]>, effort: Effort) -> Result<Vec<bool>> {
        if let Some(earlier) = earlier {
            return self.mended_for_stretch(earlier, effort);
        }
        let merit = |tree: &[bool], stride| (self.watch)(0.0).map(|()| -self.stretch(tree, stride));
        if effort == Effort::Draft {
            let stride = (self.network.edges() / SAMPLED_EDGES) | 1;
            let mut tree =
                self.best_candidate(&Candidate::FEW, None, |tree| merit(tree, stride))?.tree;
            let sweeps = Sweeps {
                first_size: TWIGS,
                ..Sweeps::within(FOR_DRAFT * self.network.vertices() as f64)
            };
            restretch(self.network, &mut tree, self.free, sweeps, self.watch)?;
            return Ok(tree);
        }
        let work = Some(0.5 * self.work(Effort::Quick.spending().on_stretch));
        let mut best = self.best_candidate(&Candidate::ALL, work, |tree| merit(tree, 1))?;
        for effort in effort.and_below() {
            let mut tree = best.tree.clone();
            let budget = self.work(effort.spending().on_stretch);
            // Cooling takes many sweeps.
            let heat = if budget >= Effort::Best.spending().on_stretch.each * self.size() {
                HEAT
            } else {
                0.0
            };
            restretch(
                self.network,
                &mut tree,
                self.free,
                Sweeps { heat, ..Sweeps::within(budget) },
                self.watch,
            )?;
            best.improve(&tree, -self.stretch(&tree, 1));
        }
        Ok(best.tree)
    }
}
