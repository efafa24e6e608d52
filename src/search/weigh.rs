//! New weights that bring both ends of the spectrum together.
//!
//! Each round sketches L_H − s·L_G just below λ_min, and L_G − L_H/t just above λ_max. An edge gains
//! weight if it has more energy in the first sketch, and loses it if in the second.

use fastrand::Rng;

use super::aim::{Width, place};
use super::plan::FEW_VERTICES;
use super::rounds::EXACT_CLIQUE;
use crate::basis::{Watch, members};
use crate::error::Result;
use crate::graph::network::Network;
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

/// A subgraph with weights of its own.
#[derive(Debug, Clone)]
pub struct Weighed {
    /// Each edge's weight as a multiple of the network's, and 0 if it is not kept.
    pub shares: Vec<f64>,
    /// Estimates of λ_min and λ_max.
    pub ends: [f64; 2],
}

/// A run of rounds. Each pair is a value at its start and at its end.
#[derive(Debug, Clone, Copy)]
pub struct Course {
    rounds: usize,
    /// The most that a round changes the logarithm of a weight. Large steps travel, small ones settle.
    step: [f64; 2],
    /// The gap of each sketch. A wide one moves many modes, and a narrow one the outermost.
    gap: [f64; 2],
    /// The steps of each solve, which have to resolve that gap.
    solve: [f64; 2],
}

impl Course {
    /// Between two stages of the cascade, and for a draft.
    pub const BRIEF: Self =
        Self { rounds: 5, step: [0.3, 0.1], gap: [0.08, 0.04], solve: [8.0, 11.0] };

    /// An effort's last course. A large network gets fewer rounds, as it does in selection.
    pub fn of(effort: Effort, network: &Network) -> Self {
        let rounds = |small, large| if network.vertices() <= FEW_VERTICES { small } else { large };
        let long = Self {
            rounds: rounds(100, 40),
            step: [0.3, 0.01],
            gap: [0.04, 0.01],
            solve: [12.0, 20.0],
        };
        match effort {
            Effort::Draft => Self::BRIEF,
            Effort::Quick => Self {
                rounds: rounds(20, 10),
                step: [0.3, 0.03],
                gap: [0.06, 0.015],
                solve: [9.0, 15.0],
            },
            Effort::Standard => long,
            Effort::Best => Self { rounds: 3 * long.rounds, ..long },
        }
    }
}

impl Weighed {
    /// Spanning edges with the given shares, moved halfway to the degrees of the network. Going all the
    /// way is far worse, since most modes are not those of one vertex.
    pub fn matched(network: &Network, mut shares: Vec<f64>, watch: Watch<'_>) -> Result<Self> {
        let chosen: Vec<bool> = shares.iter().map(|&share| share > 0.0).collect();
        let edges = members(&chosen);
        let own = network.thinned(&edges, |e| shares[e] * network.weights[e]).volumes();
        let lacks: Vec<f64> =
            network.volumes().iter().zip(own).map(|(all, own)| all / own).collect();
        for &e in &edges {
            shares[e] *=
                network.ends[e].map(|v| lacks[v as usize].sqrt().sqrt()).iter().product::<f64>();
        }
        let mean = edges.iter().map(|&e| shares[e]).sum::<f64>() / edges.len().max(1) as f64;
        let lowest = Pencil::new(network, &chosen).descend(Accuracy::ROUGH, &|_| watch(0.0))?;
        let ends = [mean * lowest, shares.iter().copied().fold(0.0, f64::max)];
        Ok(Self { shares, ends })
    }

    pub fn chosen(&self) -> Vec<bool> {
        self.shares.iter().map(|&share| share > 0.0).collect()
    }

    pub fn improve(&mut self, network: &Network, course: Course, watch: Watch<'_>) -> Result<()> {
        let is_done = match Width::of(network, &self.chosen(), network.vertices() <= FEW_VERTICES) {
            Width::Narrow => self.run::<f32, 8>(network, course, watch)?,
            Width::Broad => self.run::<f32, 16>(network, course, watch)?,
            Width::Double => false,
        };
        if !is_done {
            self.run::<f64, 8>(network, course, watch)?;
        }
        Ok(())
    }

    /// Returns `false` if it stopped because rounding kept a shift from being placed.
    fn run<T: Real, const N: usize>(
        &mut self,
        network: &Network,
        course: Course,
        watch: Watch<'_>,
    ) -> Result<bool> {
        let (edges, mut rng) = (members(&self.chosen()), Rng::with_seed(course.rounds as u64));
        let whole =
            factor::<T>(network, &Vec::from_iter(0..network.edges()), EXACT_CLIQUE, &mut rng);
        let (mut sketch, mut eliminator) = (Sketch::<T, N>::new(network), Eliminator::new());
        let places = Vec::from_iter(0..edges.len());
        for round in 0..course.rounds {
            let done = round as f64 / course.rounds as f64;
            let between = |[first, last]: [f64; 2]| first + (last - first) * done;
            let Self { shares, ends: [low, high] } = self;
            let kept = network.thinned(&edges, |e| shares[e] * network.weights[e]);
            let own = eliminator.factor(&kept, &places, EXACT_CLIQUE, &mut rng);
            // The energy of each kept edge at one end, with mean 1. `weight` is of a share and a shift.
            let mut look = |factor: &Factor<T>, end: &mut f64, weight: fn(f64, f64) -> f64| {
                // `place` narrows its gap near 1, where a spectrum of original weights ends.
                const UNIT: f64 = 1e-3;
                let unit = *end / UNIT;
                let placed = place(UNIT, between(course.gap), false, &mut |shift| {
                    let shifted =
                        &Operator::new(network, |e, own| own * weight(shares[e], shift * unit));
                    let steps = between(course.solve) as usize;
                    let system =
                        System { network: &kept, factor, shift, shifted, steps, kept: None };
                    sketch.draw(&system, &mut rng, &|_| watch(done))
                })?;
                Ok(placed
                    .map(|(shift, gap)| {
                        *end = unit * shift / (1.0 - gap.min(0.9));
                        let energies: Vec<f64> =
                            places.iter().map(|&k| kept.weights[k] * sketch.square(k)).collect();
                        let mean = energies.iter().sum::<f64>() / energies.len() as f64;
                        (energies, mean.recip())
                    })
                    .filter(|found| found.1.is_normal()))
            };
            let mut inverse = high.recip();
            let lower: Result<_> = look(own, low, |share, shift| share - shift);
            let upper = look(&whole, &mut inverse, |share, shift| 1.0 - share * shift);
            let Some(((lower, a), (upper, b))) = lower?.zip(upper?) else { return Ok(false) };
            *high = inverse.recip();
            let step = between(course.step);
            for (k, &e) in edges.iter().enumerate() {
                let (a, b) = (a * lower[k], b * upper[k]);
                // Close to an exponential, in arithmetic that every platform rounds alike.
                let change = 0.5 * step * (a - b) / (a + b + CALM);
                shares[e] *= (1.0 + change) / (1.0 - change);
            }
        }
        Ok(true)
    }
}
