//! New weights that bring both ends of the spectrum together.
//!
//! Each round sketches L_H − s·L_G just below λ_min, and L_G − L_H/t just above λ_max. An edge gains
//! weight if it has more energy in the first sketch, and loses it if in the second.

use fastrand::Rng;

use super::aim::{Accept, Width, place};
use super::effort;
use super::rounds::EXACT_CLIQUE;
use super::schedule::FEW_VERTICES;
use crate::basis::{Watch, mask};
use crate::error::Result;
use crate::graph::network::Network;
use crate::graph::pair::{End, Shares};
use crate::laplacian::sketch::eliminate::{Eliminator, factor};
use crate::laplacian::sketch::factor::Factor;
use crate::laplacian::sketch::lowest::{Accuracy, Pencil};
use crate::laplacian::sketch::scores::{Sketch, System};
use crate::laplacian::sketch::solver::Operator;
use crate::linalg::lanes::Real;
use crate::select::Effort;

/// An edge with less than this many times the mean energy moves by less than a full step. A lower
/// number follows the noise of the sketch, and a higher one only the outermost modes.
const CALM: f64 = 2.0;

/// λ_max is first taken to be at most this many times the largest ratio of a vertex's degrees.
const BEYOND_DEGREES: f64 = 2.5;

/// After a sample, a network with more than this multiple of the kept edges gets fewer rounds in proportion.
const CHEAP_ROUNDS: f64 = 25.0;

/// The first step is at most this many times the usual one. Larger ones gain nothing more.
const BOLDEST: f64 = 2.3;

/// Some edges of a network, with weights of their own.
#[derive(Debug, Clone)]
pub struct Weighed {
    /// Ascending.
    pub edges: Vec<usize>,
    /// The weight of each, as a multiple of the network's.
    pub shares: Vec<f64>,
    /// Estimates of λ_min and λ_max, once rounds have made some.
    ends: Option<[f64; 2]>,
}

/// What a subgraph is weighed against.
#[derive(Debug, Clone, Copy)]
pub struct Reference<'a> {
    pub network: &'a Network,
    /// The same or a sparser network with about its Laplacian, which is factored in its place.
    pub like: &'a Network,
}

impl<'a> Reference<'a> {
    pub fn of(network: &'a Network) -> Self {
        Self { network, like: network }
    }
}

/// The rounds of one weighing. Each pair is a value at its start and at its end.
#[derive(Debug, Clone, Copy)]
pub struct StepSchedule {
    rounds: usize,
    /// The most that a round changes the logarithm of a weight. Large steps travel, small ones settle.
    step: [f64; 2],
    /// The gap of each sketch. A wide one moves many modes, and a narrow one the outermost.
    gap: [f64; 2],
    /// The steps of each solve, which have to resolve that gap.
    solve: [f64; 2],
}

impl StepSchedule {
    /// Between two stages of the cascade, and for a draft.
    pub const BRIEF: Self =
        Self { rounds: effort::BRIEF, step: [0.3, 0.1], gap: [0.08, 0.04], solve: [8.0, 11.0] };

    /// An effort's last schedule. A large network gets fewer rounds, as it does in selection.
    pub fn of(effort: Effort, network: &Network) -> Self {
        let rounds = effort.spending().weighings[usize::from(network.vertices() <= FEW_VERTICES)];
        match effort {
            Effort::Draft => Self::BRIEF,
            Effort::Quick => {
                Self { rounds, step: [0.3, 0.03], gap: [0.06, 0.015], solve: [9.0, 15.0] }
            }
            _ => Self { rounds, step: [0.3, 0.01], gap: [0.04, 0.01], solve: [12.0, 20.0] },
        }
    }

    /// The last schedule for so many edges that come from a sample. They are close already, and each round is a
    /// few dozen passes over all the network's edges.
    pub fn after_sample(effort: Effort, network: &Network, count: usize) -> Self {
        let usual = Self::of(effort, network);
        let least = (effort.spending().after_sample * usual.rounds as f64) as usize;
        let affordable = usual.rounds as f64 * CHEAP_ROUNDS * count as f64 / network.edges() as f64;
        // The noise of the steps at one vertex averages out, as the root of its degree.
        let boldness = (0.5 * count as f64 / network.vertices() as f64).sqrt().clamp(1.0, BOLDEST);
        Self {
            rounds: (affordable as usize).clamp(least, usual.rounds),
            step: [boldness * usual.step[0], usual.step[1]],
            ..usual
        }
    }

    /// The same for edges that have their earlier weights, which bold steps would throw away.
    pub fn after_start(effort: Effort, network: &Network, count: usize) -> Self {
        Self {
            rounds: Self::after_sample(effort, network, count).rounds,
            ..Self::of(effort, network)
        }
    }
}

impl Weighed {
    pub fn new(edges: Vec<usize>, shares: Vec<f64>) -> Self {
        debug_assert!(edges.is_sorted() && edges.len() == shares.len());
        Self { edges, shares, ends: None }
    }

    /// Edges at their original weights.
    pub fn plain(edges: Vec<usize>) -> Self {
        let shares = vec![1.0; edges.len()];
        Self::new(edges, shares)
    }

    /// The subgraph as a network of its own.
    pub fn to_network(&self, network: &Network) -> Network {
        let mut own = network.thinned(&self.edges, |e| network.weights[e]);
        own.weights.iter_mut().zip(&self.shares).for_each(|(weight, share)| *weight *= share);
        own
    }

    /// A subgraph of [`to_network`](Self::to_network), as one of the network that this is part of.
    pub fn lifted(&self, part: &Self) -> Self {
        let edges = part.edges.iter().map(|&place| self.edges[place]).collect();
        let own = part.edges.iter().zip(&part.shares);
        let shares = own.map(|(&place, share)| self.shares[place] * share).collect();
        Self { edges, shares, ends: part.ends }
    }

    /// The estimate of λ_max/λ_min, if the weighing gave one and its weights are sound.
    pub fn condition(&self) -> Option<f64> {
        let [low, high] = self.ends?;
        let is_sound = self.shares.iter().all(|share| share.is_normal());
        Some(high / low).filter(|condition| is_sound && condition.is_normal())
    }

    /// The estimate of √(λ_min·λ_max).
    pub fn middle(&self) -> f64 {
        self.ends.map_or(1.0, |[low, high]| (low * high).sqrt())
    }

    /// Moves the degrees halfway to those of the network, so many times.
    ///
    /// Once is best for a selection, most of whose worst modes are not those of one vertex.
    pub fn match_degrees(&mut self, network: &Network, times: usize) {
        let degrees = network.volumes();
        for _ in 0..times {
            let own = self.to_network(network).volumes();
            // An edge gets the fourth root from each of its ends, and so the square root in all.
            let raise = |v: u32| (degrees[v as usize] / own[v as usize]).sqrt().sqrt();
            for (&e, share) in self.edges.iter().zip(&mut self.shares) {
                *share *= network.ends[e].map(raise).iter().product::<f64>();
            }
        }
        self.ends = None;
    }

    /// λ_min and λ_max to a small factor, which is close enough to start placing shifts from.
    fn rough_ends(&self, network: &Network, watch: Watch<'_>) -> Result<[f64; 2]> {
        let own = self.to_network(network);
        let ratios = own.volumes().into_iter().zip(network.volumes()).map(|(own, all)| own / all);
        let largest_share = self.shares.iter().copied().fold(0.0, f64::max);
        let high = largest_share.min(BEYOND_DEGREES * ratios.fold(0.0, f64::max));

        let mut shares = vec![0.0; network.edges()];
        self.edges.iter().zip(&self.shares).for_each(|(&e, &share)| shares[e] = share);
        let pair = Shares { shares: &shares, end: End::Lower, scale: high.recip() };
        let low = Pencil::of(network, pair, &own).descend(Accuracy::ROUGH, &|_| watch(0.0))?;
        Ok([low * high, high])
    }

    /// Runs a schedule on edges that span.
    pub fn improve(
        &mut self,
        against: Reference<'_>,
        schedule: StepSchedule,
        watch: Watch<'_>,
    ) -> Result<()> {
        let network = against.network;
        let mut ends = self.ends.map_or_else(|| self.rough_ends(network, watch), Ok)?;
        let width = if network.vertices() <= FEW_VERTICES { Width::Broad } else { Width::Narrow };
        let is_done = match width.serving(network, &mask(network.edges(), &self.edges)) {
            Width::Narrow => self.run::<f32, 8>(against, &mut ends, schedule, watch)?,
            Width::Broad => self.run::<f32, 16>(against, &mut ends, schedule, watch)?,
            Width::Double => false,
        };
        if !is_done {
            self.run::<f64, 8>(against, &mut ends, schedule, watch)?;
        }
        self.ends = Some(ends);
        Ok(())
    }

    /// Returns `false` if it stopped because rounding kept a shift from being placed.
    fn run<T: Real, const N: usize>(
        &mut self,
        Reference { network, like }: Reference<'_>,
        [low, high]: &mut [f64; 2],
        schedule: StepSchedule,
        watch: Watch<'_>,
    ) -> Result<bool> {
        let mut rng = Rng::with_seed(schedule.rounds as u64);
        let whole = factor::<T>(like, &Vec::from_iter(0..like.edges()), EXACT_CLIQUE, &mut rng);
        let mut sketch = Sketch::<T, N>::lean(network.vertices());
        let mut eliminator = Eliminator::new();
        let places = Vec::from_iter(0..self.edges.len());
        for round in 0..schedule.rounds {
            let done = round as f64 / schedule.rounds as f64;
            let between = |[first, last]: [f64; 2]| first + (last - first) * done;
            let kept = self.to_network(network);
            let own = eliminator.factor(&kept, &places, EXACT_CLIQUE, &mut rng);
            // The energy of each kept edge at one end, with mean 1. `weight` is of a share and a shift.
            let mut energies = |factor: &Factor<T>, end: &mut f64, weight: fn(f64, f64) -> f64| {
                // `place` narrows its gap near 1, where a spectrum of original weights ends.
                const UNIT: f64 = 1e-3;
                let unit = *end / UNIT;
                let placed = place(UNIT, between(schedule.gap), Accept::NearAim, &mut |shift| {
                    let dropped = weight(0.0, shift * unit);
                    let mut shifted = Operator::new(network, |_, own| own * dropped);
                    for (&e, &share) in self.edges.iter().zip(&self.shares) {
                        shifted.weights[e] =
                            T::flushed(network.weights[e] * weight(share, shift * unit));
                    }
                    let steps = between(schedule.solve) as usize;
                    let system = System {
                        network: &kept,
                        factor,
                        shift,
                        shifted: &shifted,
                        steps,
                        kept: None,
                    };
                    sketch.draw(&system, &mut rng, &|_| watch(done))
                })?;
                let Some((shift, gap)) = placed else { return Ok(None) };
                *end = unit * shift / (1.0 - gap.min(0.9));
                let energy = |&k: &usize| kept.weights[k] * sketch.square(k, kept.ends[k]);
                let mut energies: Vec<f64> = places.iter().map(energy).collect();
                let scale = energies.len() as f64 / energies.iter().sum::<f64>();
                energies.iter_mut().for_each(|energy| *energy *= scale);
                Ok(scale.is_normal().then_some(energies))
            };
            let mut inverse = high.recip();
            // L_H − s·L_G for λ_min, and L_G − s·L_H for 1/λ_max.
            let lower: Result<_> = energies(own, low, |share, shift| share - shift);
            let upper = energies(&whole, &mut inverse, |share, shift| 1.0 - share * shift);
            let Some((lower, upper)) = lower?.zip(upper?) else { return Ok(false) };
            *high = inverse.recip();
            let step = between(schedule.step);
            for ((share, a), b) in self.shares.iter_mut().zip(lower).zip(upper) {
                // Close to an exponential, in arithmetic that every platform rounds alike.
                let change = 0.5 * step * (a - b) / (a + b + CALM);
                *share *= (1.0 + change) / (1.0 - change);
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Graph;
    use crate::graph::fixtures::network_of;

    /// A ring of six whose every other edge is there three times, and one edge of each pair.
    fn repeated_ring() -> (Network, Weighed) {
        let ring = (0..6).chain([0, 0, 2, 2, 4, 4]).map(|v| (v, (v + 1) % 6));
        let network = network_of(&Graph::new(6, ring).unwrap());
        let edges = (0..12).filter(|&e| network.origins[e] < 6).collect();
        (network, Weighed::plain(edges))
    }

    #[test]
    fn matching_takes_the_root_of_each_degrees_shortfall() {
        let (network, mut kept) = repeated_ring();
        // Each vertex has 2 of its 4 edges.
        kept.match_degrees(&network, 1);
        assert!(kept.shares.iter().all(|share| (share - 2_f64.sqrt()).abs() < 1e-12));
    }

    #[test]
    fn an_edge_gets_the_weight_of_those_that_it_stands_for() {
        let (network, mut kept) = repeated_ring();
        let schedule = StepSchedule::of(Effort::Standard, &network);
        kept.improve(Reference::of(&network), schedule, &|_| Ok(())).unwrap();
        for (&e, share) in kept.edges.iter().zip(&kept.shares) {
            let copies = if network.origins[e].is_multiple_of(2) { 3.0 } else { 1.0 };
            assert!((share / kept.middle() / copies - 1.0).abs() < 0.05, "{:?}", kept.shares);
        }
    }
}
