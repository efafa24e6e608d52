//! Selection in stages, each from the weighed subgraph of the one before.
//!
//! At its original weights a dense community needs many edges to keep a share of its strength, and gets
//! them at the cost of the rest. Once its edges may be heavier it needs fewer, and others are the best.

use super::even::{Filling, Share};
use super::plan::{Plan, Span};
use super::rounds::Rounds;
use super::weigh::{Course, Weighed};
use crate::basis::{Watch, members};
use crate::error::Result;
use crate::graph::candidates::Candidate;
use crate::graph::network::Network;
use crate::select::Effort;

/// The stages at `Quick` and above it, and the ratio of their surpluses. Finer ones give a lower condition
/// number, and each costs a selection.
const STAGES: [(i32, f64); 2] = [(4, 1.6), (9, 1.3)];

/// A stage is left out if it would keep more than this share of its input.
const WORTHWHILE: f64 = 0.8;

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

/// So many edges of the network within the constraints, with shares that are ready for a last course.
/// It is `None` if no stage before the last is worthwhile.
pub fn cascade(
    network: &Network,
    [required, free]: [&[bool]; 2],
    count: usize,
    effort: Effort,
    watch: Watch<'_>,
) -> Result<Option<Weighed>> {
    let mut shares: Vec<f64> = required.iter().zip(free).map(|(r, f)| f64::from(r | f)).collect();
    let least = members(&network.completed(required, members(free))).len();
    let (stages, ratio) = STAGES[usize::from(effort > Effort::Quick)];
    let multiples: Vec<f64> = (0..stages).rev().map(|k| ratio.powi(k)).collect();
    let mut last = None;
    for (stage, &multiple) in multiples.iter().enumerate() {
        let edges: Vec<usize> = (0..shares.len()).filter(|&e| shares[e] > 0.0).collect();
        let span = Span {
            least,
            count: least + (multiple * (count - least) as f64) as usize,
            most: edges.len(),
        };
        if if multiple > 1.0 {
            span.count as f64 > WORTHWHILE * span.most as f64
        } else {
            last.is_none()
        } {
            continue;
        }
        let watch = |done: f64| watch((stage as f64 + done) / multiples.len() as f64);
        let input = network.thinned(&edges, |e| shares[e] * network.weights[e]);
        let (required, free) = (input.restrict(required), input.restrict(free));
        let start = Candidate::Cluster.tree(&input, &required, &vec![true; edges.len()]);
        let plan = Plan::new([network], if multiple > 1.0 { effort.least() } else { effort });
        let rounds =
            Rounds::new(&input, start, &free, plan.seed(), plan.is_small(), &|_| watch(0.0))?;
        let mut alone = [Share { rounds, span }];
        Filling { plan, count: span.count, wave: 1, watch: &|done| watch(0.5 * done) }
            .run(&mut alone)?;
        let [Share { rounds, .. }] = alone;
        edges.iter().zip(rounds.into_chosen()).for_each(|(&e, kept)| shares[e] *= f64::from(kept));
        let mut weighed = Weighed::matched(network, shares, &|_| watch(0.5))?;
        if multiple > 1.0 {
            weighed.improve(network, Course::BRIEF, &|done| watch(0.5 + 0.5 * done))?;
        }
        shares = last.insert(weighed).shares.clone();
    }
    Ok(last)
}
