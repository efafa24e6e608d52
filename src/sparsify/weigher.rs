//! The steps that find new weights for a count of edges.
//!
//! The best result stays unless a certificate improves on it.

use super::basis::EdgeBasis;
use super::two_sided::Judge;
use super::weighted::WeightedSelection;
use crate::basis::{Basis, mask, members};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::graph::network::Network;
use crate::laplacian::sketch::coarse::rough_leverages;
use crate::linalg::sort::sort_by;
use crate::search::cascade::Cascade;
use crate::search::weigh::{Reference, StepSchedule, Weighed};
use crate::select::{Effort, Fast, Selection, Stage, Start, Task, run_task};

pub struct Weigher<'a> {
    basis: &'a EdgeBasis<'a>,
    task: &'a Task<'a>,
    judge: &'a Judge<'a>,
    /// The selection at the original weights.
    pub plain: Option<Selection>,
    /// Edges of the network, and the schedule that they still need.
    candidates: Vec<(Weighed, StepSchedule)>,
    leverages: Option<Vec<f32>>,
    pub best: Option<WeightedSelection>,
}

impl<'a> Weigher<'a> {
    /// For the task's count.
    pub fn new(basis: &'a EdgeBasis<'a>, task: &'a Task<'a>, judge: &'a Judge<'a>) -> Self {
        Self {
            basis,
            task,
            judge,
            plain: None,
            candidates: Vec::new(),
            leverages: None,
            best: None,
        }
    }

    fn watch(&self) -> impl Fn(f64) -> Result<()> + Sync + use<'a> {
        let task = self.task;
        move |done| task.report(Stage::Weighing, done)
    }

    fn reference(&self) -> Result<Reference<'a>> {
        let analysis = &self.basis.analysis;
        let like = analysis.like_whole(&|_| self.watch()(0.0))?;
        Ok(Reference { network: analysis.network_to_keep(0)?, like })
    }

    fn keep(&mut self, found: WeightedSelection) {
        self.best = Some(found.unless_worse_than(self.best.take()));
    }

    fn selected(&self) -> Result<(&Selection, Vec<bool>)> {
        let plain = self.plain.as_ref().ok_or(Error::Numerical { what: "the selection" })?;
        Ok((plain, mask(self.task.columns(), plain.indices())))
    }

    pub fn select(&mut self, effort: Effort) -> Result<()> {
        let count = self.task.count();
        self.plain = Some(run_task(&Fast::new(effort), self.task, count.into())?);
        Ok(())
    }

    /// Certifies the start with its earlier weights, if it has them all.
    pub fn keep_weights(&mut self) -> Result<()> {
        let Some(start) = &self.task.options.start else { return Ok(()) };
        let conducts = |e| self.basis.graph.conducts(e);
        let share =
            |&e: &usize| Some((e, if conducts(e) { self.earlier_share(start, e)? } else { 1.0 }));
        if let Some(shares) = start.indices().iter().map(share).collect::<Option<Vec<_>>>() {
            self.keep(WeightedSelection::certified(self.judge, &shares)?);
        }
        Ok(())
    }

    fn earlier_share(&self, start: &Start, edge: usize) -> Option<f64> {
        let share = start.weight(edge)? / self.basis.graph.weight(edge);
        share.is_normal().then_some(share)
    }

    /// The shares that the edges had in the start, if any had one. A new edge gets the median of them.
    fn earlier_shares(&self, own: &Weighed, network: &Network) -> Option<Vec<f64>> {
        let start = self.task.options.start.as_deref()?;
        let earlier =
            own.edges.iter().map(|&e| self.earlier_share(start, network.origins[e] as usize));
        let mut known: Vec<f64> = earlier.clone().flatten().collect();
        known.sort_unstable_by(f64::total_cmp);
        let median = *known.get(known.len() / 2)?;
        Some(earlier.map(|share| share.unwrap_or(median)).collect())
    }

    fn with_cascade<R>(
        &self,
        effort: Effort,
        job: impl FnOnce(Cascade<'_>) -> Result<R>,
    ) -> Result<R> {
        let network = self.basis.analysis.network_to_keep(self.task.count())?;
        let required = &network.restrict(&self.task.required_mask());
        let free = &network.restrict(&self.task.free);
        let sizes = self.basis.sizes(self.task, self.task.count())?;
        job(Cascade { network, required, free, sizes, effort })
    }

    /// A balanced sample of the count, or a selection from one of a larger size.
    pub fn sample(&mut self, effort: Effort, size: Option<usize>) -> Result<()> {
        let Reference { network, like } = self.reference()?;
        let leverages = self.leverages.take().unwrap_or_else(|| rough_leverages(network, like));
        let sample = self.with_cascade(effort, |cascade| match size {
            Some(size) => cascade.through_sample(size, &leverages, &self.watch()),
            None => Ok(cascade.sample_alone(&leverages)),
        })?;
        let schedule = StepSchedule::after_sample(effort, network, sample.edges.len());
        self.candidates.push((sample, schedule));
        self.leverages = Some(leverages);
        Ok(())
    }

    pub fn cascade(&mut self, effort: Effort) -> Result<()> {
        let run = |cascade: Cascade<'_>| {
            Ok((cascade.run(&self.watch())?, StepSchedule::of(effort, cascade.network)))
        };
        let candidate = self.with_cascade(effort, run)?;
        self.candidates.push(candidate);
        Ok(())
    }

    /// Makes the selection a candidate, unless no weights can change its λ_min.
    pub fn take_selected(&mut self, effort: Effort) -> Result<()> {
        let (plain, chosen) = self.selected()?;
        let analysis = &self.basis.analysis;
        if self.basis.known_lowest(&chosen).is_some() || !analysis.blocks.are_spanned_by(&chosen) {
            return Ok(());
        }
        let network = analysis.network_to_keep(plain.indices().len())?;
        let mut own = Weighed::plain(members(&network.restrict(&chosen)));
        // Earlier weights are as close as those of a sample.
        let schedule = match self.earlier_shares(&own, network) {
            Some(shares) => {
                own.shares = shares;
                StepSchedule::after_start(effort, network, own.edges.len())
            }
            None => {
                own.match_degrees(network, 1);
                StepSchedule::of(effort, network)
            }
        };
        self.candidates.push((own, schedule));
        Ok(())
    }

    /// Weighs each candidate, and certifies the one with the best estimate.
    pub fn weigh(&mut self) -> Result<()> {
        self.leverages = None;
        let mut rated = Vec::new();
        for (mut candidate, schedule) in std::mem::take(&mut self.candidates) {
            candidate.improve(self.reference()?, schedule, &self.watch())?;
            rated.extend(candidate.condition().map(|condition| (condition, candidate)));
        }
        let Some((_, best)) = rated.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Ok(());
        };
        let network = self.reference()?.network;
        let origins = best.edges.iter().map(|&e| network.origins[e] as usize);
        let mut shares: Vec<(usize, f64)> = origins.zip(best.shares.iter().copied()).collect();
        // The kept edges outside the network. A bridge is a mode of its own, and goes to the middle of the spectrum.
        let mut others = match self.plain {
            Some(_) => self.selected()?.1,
            None => self.basis.lifted(&self.task.required_mask(), None::<(_, Vec<bool>)>),
        };
        network.origins.iter().for_each(|&e| others[e as usize] = false);
        shares.extend(members(&others).into_iter().map(|e| (e, best.middle())));
        drop(others);
        sort_by(&mut shares, |&(e, _)| e as u64);
        if shares.len()
            == self.plain.as_ref().map_or(self.task.count(), |plain| plain.indices().len())
        {
            self.keep(WeightedSelection::certified(self.judge, &shares)?);
        }
        Ok(())
    }

    /// Certifies the selection with all its weights scaled alike, unless that cannot be better.
    pub fn scale(&mut self) -> Result<()> {
        let (plain, chosen) = self.selected()?;
        let least = plain.certificate().kappa() * highest_at_least(self.basis.graph, &chosen);
        let is_loose = self.task.options.is_loose();
        if !self
            .best
            .as_ref()
            .is_some_and(|best| is_loose || best.certificate().condition() <= least)
        {
            self.keep(WeightedSelection::uniform(self.judge, plain)?);
        }
        Ok(())
    }
}

/// A lower bound on λ_max at original weights: the largest share of its weight that a vertex keeps.
fn highest_at_least(graph: &Graph, chosen: &[bool]) -> f64 {
    let mut kept = vec![0.0; graph.span()];
    let mut lost = vec![0.0; graph.span()];
    for e in graph.conducting() {
        let volumes = if chosen[e] { &mut kept } else { &mut lost };
        graph.ends()[e].iter().for_each(|&v| volumes[v as usize] += graph.weight(e));
    }
    // That share is xᵀL_Hx/xᵀL_Gx for the x that is 1 at the vertex and 0 elsewhere.
    (1.0 - 1e-6)
        * lost.iter().zip(&kept).map(|(lost, kept)| kept / (lost + kept)).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_on_lambda_max_is_the_largest_share_that_a_vertex_keeps() {
        let triangle = Graph::weighted(3, [(0, 1, 3.0), (1, 2, 1.0), (2, 0, 2.0)]).unwrap();
        let bound = highest_at_least(&triangle, &[true, false, false]);
        assert!((0.7499..0.75).contains(&bound), "{bound}");
    }
}
