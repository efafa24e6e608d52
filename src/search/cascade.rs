//! Selection in stages, each from the weighed subgraph of the one before.
//!
//! At its original weights a dense community needs many edges to keep a share of its strength, and gets
//! them at the cost of the rest. Once its edges may be heavier it needs fewer, and others are the best. Where
//! few of the edges are to stay, the first stage is a balanced sample, and the others see only that.

use super::even::{Allotment, Filling};
use super::rounds::Rounds;
use super::sample::Population;
use super::schedule::{Schedule, SizeRange};
use super::weigh::{Reference, StepSchedule, Weighed};
use crate::basis::{Watch, members};
use crate::error::Result;
use crate::graph::candidates::Candidate;
use crate::graph::network::Network;
use crate::select::Effort;

/// A stage is left out if it would keep more than this share of its input.
const WORTHWHILE: f64 = 0.8;

/// How often the degrees of a sample are moved halfway to the graph's, if later stages take it for the graph.
const CLOSE_MATCH: usize = 6;

/// The sizes before the count, falling.
pub fn stage_sizes(sizes: SizeRange, effort: Effort) -> Vec<usize> {
    let (stages, ratio) = effort.spending().cascade;
    let mut before = sizes.most;
    let mut stages = Vec::from_iter((1..=stages).rev().map(|k| sizes.at(ratio.powi(k))));
    stages.retain(|&size| {
        let is_worthwhile = size as f64 <= WORTHWHILE * before as f64;
        before = if is_worthwhile { size } else { before };
        is_worthwhile
    });
    stages
}

/// The standard deviation over the mean of the edges' leverages, as their ends' degrees suggest them.
pub fn unevenness(network: &Network) -> f64 {
    let volumes = network.volumes();
    let leverage = |(ends, weight): (&[u32; 2], &f64)| {
        ends.map(|v| weight / volumes[v as usize]).iter().sum::<f64>()
    };
    let squares: f64 =
        network.ends.iter().zip(&network.weights).map(|edge| leverage(edge).powi(2)).sum();
    // They add up to the number of vertices.
    (squares * network.edges() as f64 / (network.vertices() as f64).powi(2) - 1.0).max(0.0).sqrt()
}

/// The way from all the allowed edges of a network down to a count.
#[derive(Clone, Copy)]
pub struct Cascade<'a> {
    pub network: &'a Network,
    pub required: &'a [bool],
    pub free: &'a [bool],
    /// `most` counts the allowed edges.
    pub sizes: SizeRange,
    pub effort: Effort,
}

impl Cascade<'_> {
    /// A balanced sample of the count itself.
    pub fn sample_alone(&self, leverages: &[f32]) -> Weighed {
        let mut sample = self.sample(self.sizes.count, leverages);
        sample.match_degrees(self.network, 1);
        sample
    }

    fn sample(&self, size: usize, leverages: &[f32]) -> Weighed {
        let Self { network, required, free, effort, .. } = *self;
        Population { network, leverages, required, free }.sample(size, effort as u64)
    }

    /// Draws a balanced sample of this size, and then selects from that and weighs against it.
    pub fn through_sample(
        &self,
        size: usize,
        leverages: &[f32],
        watch: Watch<'_>,
    ) -> Result<Weighed> {
        let mut sample = self.sample(size, leverages);
        sample.match_degrees(self.network, CLOSE_MATCH);
        let own = sample.to_network(self.network);
        let within = Cascade {
            network: &own,
            required: &own.restrict(self.required),
            free: &own.restrict(self.free),
            sizes: SizeRange { most: size, ..self.sizes },
            effort: self.effort,
        };
        let schedule = |effort| Schedule::for_sample(&own, effort);
        let mut selected = within.run_with(schedule, &|done| watch(0.8 * done))?;
        selected
            .improve(Reference::of(&own), StepSchedule::BRIEF, &|done| watch(0.8 + 0.2 * done))?;
        Ok(sample.lifted(&selected))
    }

    /// So many edges within the constraints, with shares that are ready for a last schedule.
    pub fn run(&self, watch: Watch<'_>) -> Result<Weighed> {
        self.run_with(|effort| Schedule::new([self.network], effort), watch)
    }

    fn run_with(&self, schedule: impl Fn(Effort) -> Schedule, watch: Watch<'_>) -> Result<Weighed> {
        let network = self.network;
        let allowed: Vec<bool> = self.required.iter().zip(self.free).map(|(r, f)| r | f).collect();
        let mut weighed = Weighed::plain(members(&allowed));
        let stages = stage_sizes(self.sizes, self.effort);
        let part =
            |stage: usize, done: f64| watch((stage as f64 + done) / (stages.len() + 1) as f64);
        for (stage, &size) in stages.iter().enumerate() {
            weighed = self.select(&weighed, size, schedule(self.effort.least()), &|done| {
                part(stage, 0.5 * done)
            })?;
            let watch = |done: f64| part(stage, 0.5 + 0.5 * done);
            weighed.improve(Reference::of(network), StepSchedule::BRIEF, &watch)?;
        }
        self.select(&weighed, self.sizes.count, schedule(self.effort), &|done| {
            part(stages.len(), done)
        })
    }

    /// Selects so many edges of a subgraph at the weights that they have there, and matches their degrees.
    fn select(
        &self,
        from: &Weighed,
        count: usize,
        schedule: Schedule,
        watch: Watch<'_>,
    ) -> Result<Weighed> {
        let input = from.to_network(self.network);
        let free = input.restrict(self.free);
        let everything = vec![true; input.edges()];
        let start = Candidate::Cluster.tree(&input, &input.restrict(self.required), &everything);
        let rounds =
            Rounds::new(&input, start, &free, schedule.seed(), schedule.width(), &|_| watch(0.0))?;
        let mut alone =
            [Allotment { rounds, sizes: SizeRange { count, most: input.edges(), ..self.sizes } }];
        Filling { schedule, count, wave: 1, watch }.run(&mut alone)?;
        let mut selected = from.lifted(&Weighed::plain(members(alone[0].rounds.chosen())));
        selected.match_degrees(self.network, 1);
        Ok(selected)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Graph;
    use crate::graph::fixtures::{complete, network_of};

    #[test]
    fn unevenness_is_the_relative_deviation_of_the_leverages() {
        assert!(unevenness(&network_of(&complete(7))) < 1e-7);
        // Each vertex has the weight 4, so the leverages are 1 ± 1/2.
        let square =
            Graph::weighted(4, [(0, 1, 3.0), (1, 2, 1.0), (2, 3, 3.0), (3, 0, 1.0)]).unwrap();
        assert!((unevenness(&network_of(&square)) - 0.5).abs() < 1e-12);
    }
}
