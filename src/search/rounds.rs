//! One round: factor the subgraph, place the shift, sketch, and change a batch of edges.

use fastrand::Rng;

use super::aim::{Accept, Width, place};
use super::batch::Batch;
use crate::basis::{Watch, members};
use crate::error::Result;
use crate::graph::network::Network;
use crate::laplacian::sketch::eliminate::Eliminator;
use crate::laplacian::sketch::lowest::{Accuracy, Pencil};
use crate::laplacian::sketch::scores::{Sketch, System};
use crate::laplacian::sketch::solver::Operator;
use crate::linalg::lanes::Real;
use crate::linalg::parallel;

/// The largest clique that a round's factor keeps whole. More gains little.
pub const EXACT_CLIQUE: usize = 3;

/// How closely a round looks at the bottom of the spectrum.
#[derive(Debug, Clone, Copy)]
pub struct Resolution {
    /// The 1 − s/λ_min to aim at, and enough steps to resolve it.
    pub gap: f64,
    pub steps: usize,
    /// An addition uses the last factor again if that lacks fewer edges than this.
    pub lag: usize,
    pub accept: Accept,
}

impl Resolution {
    pub const fn new(gap: f64, steps: usize) -> Self {
        Self { gap, steps, lag: 0, accept: Accept::NearAim }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Change {
    Add(usize),
    Remove(usize),
}

/// What a round does if no shift can be placed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Fallback {
    /// It changes nothing, and is made again in `f64`.
    RetryInDouble,
    /// It goes on at shift 0, where M is always definite.
    Unshifted,
}

/// What every round overwrites.
struct Workspace<T, const N: usize> {
    sketch: Sketch<T, N>,
    eliminator: Eliminator<T>,
}

impl<T: Real, const N: usize> Workspace<T, N> {
    fn new(network: &Network) -> Self {
        Self { sketch: Sketch::new(network), eliminator: Eliminator::new() }
    }
}

/// The workspace, in the narrowest type that serves.
enum AnyWorkspace {
    Narrow(Workspace<f32, 8>),
    Broad(Workspace<f32, 16>),
    Double(Workspace<f64, 8>),
}

/// A spanning subgraph that changes in batches.
pub struct Rounds<'a> {
    state: State<'a>,
    width: Width,
    workspace: Option<AnyWorkspace>,
}

struct State<'a> {
    network: &'a Network,
    free: &'a [bool],
    chosen: Vec<bool>,
    size: usize,
    favour: Vec<f32>,
    rng: Rng,
    /// The size at the last factorisation, if edges have only been added since.
    factored: Option<usize>,
    /// The size and λ_min as the last sketch saw them, which was before its batch.
    seen: usize,
    lambda: f64,
    /// The factor by which that batch is expected to have changed it.
    drift: f64,
}

impl<'a> Rounds<'a> {
    /// `chosen` spans the network, and only `free` edges will be added or removed.
    pub fn new(
        network: &'a Network,
        chosen: Vec<bool>,
        free: &'a [bool],
        seed: u64,
        width: Width,
        watch: Watch<'_>,
    ) -> Result<Self> {
        debug_assert!(chosen.len() == network.edges() && free.len() == network.edges());
        let lambda = Pencil::new(network, &chosen).descend(Accuracy::ROUGH, &|_| watch(0.0))?;
        let width = width.serving(network, &chosen);
        let favour = favour(network);
        let rng = Rng::with_seed(seed);
        let size = members(&chosen).len();

        let state = State {
            network,
            free,
            chosen,
            size,
            favour,
            rng,
            factored: None,
            seen: size,
            lambda,
            drift: 1.0,
        };
        Ok(Self { state, width, workspace: None })
    }

    pub fn size(&self) -> usize {
        self.state.size
    }

    pub fn chosen(&self) -> &[bool] {
        &self.state.chosen
    }

    pub fn into_chosen(self) -> Vec<bool> {
        self.state.chosen
    }

    /// Jumps to another spanning subgraph, whose λ_min is about `lambda`.
    pub fn restart(&mut self, chosen: Vec<bool>, lambda: f64) {
        debug_assert_eq!(chosen.len(), self.state.chosen.len());
        self.state.size = members(&chosen).len();
        self.state.chosen = chosen;
        self.state.seen = self.state.size;
        self.state.lambda = lambda;
        self.state.factored = None;
        self.state.drift = 1.0;
    }

    /// Frees the vectors and the factor until the next round.
    pub fn rest(&mut self) {
        self.workspace = None;
        self.state.factored = None;
    }

    /// The size before the last batch.
    pub fn seen(&self) -> usize {
        self.state.seen
    }

    /// λ_min at that size, to a few percent.
    pub fn lambda(&self) -> f64 {
        self.state.lambda
    }

    /// Adds exactly enough edges to reach `size`, if there are so many, or removes edges towards it.
    /// With nothing to change, the round only estimates λ_min.
    pub fn resize(&mut self, size: usize, resolution: Resolution, watch: Watch<'_>) -> Result<()> {
        let change = match size.checked_sub(self.size()) {
            Some(count) => Change::Add(count),
            None => Change::Remove(self.size() - size),
        };
        let state = &mut self.state;
        let is_done = match self.workspace.get_or_insert_with(|| match self.width {
            Width::Narrow => AnyWorkspace::Narrow(Workspace::new(state.network)),
            Width::Broad => AnyWorkspace::Broad(Workspace::new(state.network)),
            Width::Double => AnyWorkspace::Double(Workspace::new(state.network)),
        }) {
            AnyWorkspace::Narrow(workspace) => {
                state.round(workspace, change, resolution, Fallback::RetryInDouble, watch)?
            }
            AnyWorkspace::Broad(workspace) => {
                state.round(workspace, change, resolution, Fallback::RetryInDouble, watch)?
            }
            AnyWorkspace::Double(workspace) => {
                state.round(workspace, change, resolution, Fallback::Unshifted, watch)?
            }
        };
        if !is_done {
            self.rest();
            self.width = Width::Double;
            return self.resize(size, resolution, watch);
        }
        Ok(())
    }
}

/// The fourth root of each vertex's degree, in units of the mean and at least 1.
///
/// One edge does little for a mode at a hub, so Φ lets such modes lag behind the rest,
/// and they end up deciding λ_min. A higher power overspends on them.
fn favour(network: &Network) -> Vec<f32> {
    let mut degrees = vec![0_u32; network.vertices()];
    network.ends.iter().flatten().for_each(|&end| degrees[end as usize] += 1);
    let mean = 2.0 * network.edges() as f32 / network.vertices() as f32;
    degrees.into_iter().map(|degree| (degree as f32 / mean).max(1.0).sqrt().sqrt()).collect()
}

impl State<'_> {
    /// Returns `false` if the round has to be made again in `f64`.
    fn round<T: Real, const N: usize>(
        &mut self,
        Workspace { sketch, eliminator }: &mut Workspace<T, N>,
        change: Change,
        resolution: Resolution,
        fallback: Fallback,
        watch: Watch<'_>,
    ) -> Result<bool> {
        let network = self.network;
        let edges = members(&self.chosen);
        let is_removal = matches!(change, Change::Remove(_));
        let last = self.factored.filter(|&size| !is_removal && self.size < size + resolution.lag);
        self.factored = last.or((!is_removal).then_some(self.size));
        let (factor, (kept, own)) = parallel::join(
            || match last {
                Some(_) => eliminator.last(),
                None => eliminator.factor(network, &edges, EXACT_CLIQUE, &mut self.rng),
            },
            || (network.adjacency(&edges), is_removal.then(|| Operator::of(network, &edges))),
        );
        let mut draw = |shift: f64| {
            let shifted = &Operator::shifted(network, &self.chosen[..], shift);
            let kept = own.as_ref();
            let system = System { network, factor, shift, shifted, steps: resolution.steps, kept };
            sketch.draw(&system, &mut self.rng, watch)
        };
        let (shift, gap, lambda) =
            match place(self.lambda * self.drift, resolution.gap, resolution.accept, &mut draw)? {
                Some((shift, gap)) => (shift, gap, (shift / (1.0 - gap.min(0.9))).min(1.0)),
                None if fallback == Fallback::RetryInDouble => return Ok(false),
                None if is_removal => return Ok(true),
                None => (0.0, draw(0.0).map(|_| 1.0)?, self.lambda),
            };
        // A removal follows an addition and undoes about as much. Additions go on as they went.
        let trend = lambda / self.lambda;
        let after_removal = self.drift < 1.0;
        self.drift = match (is_removal, after_removal) {
            (true, _) => trend.recip().clamp(0.5, 0.99),
            (false, true) => trend.recip().clamp(1.0, 1.5).sqrt(),
            (false, false) => trend.clamp(1.0, 1.5).sqrt(),
        };
        self.seen = self.size;
        self.lambda = lambda;

        let kept = &kept;
        let favour = &self.favour[..];
        match change {
            Change::Add(count) => {
                let added = sketch.with_spare(|sketch, spare| {
                    Batch { network, sketch, kept, favour, shift, gap }.additions(
                        self.free,
                        &self.chosen,
                        count,
                        spare,
                    )
                });
                added.into_iter().for_each(|e| self.chosen[e] = true);
            }
            Change::Remove(count) => {
                let batch = Batch { network, sketch, kept, favour, shift, gap };
                let removed = batch.removals(&edges, self.free, count);
                removed.iter().for_each(|&e| self.chosen[e] = false);
                // Where the batch cut the subgraph, the edges that were dearest to remove go back.
                self.chosen = network.completed(&self.chosen, removed.into_iter().rev());
            }
        }
        self.size = self.chosen.iter().filter(|&&chosen| chosen).count();
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Graph;
    use crate::graph::fixtures::{grid, network_of, uneven};
    use crate::{Options, measure_subgraph};

    const CLOSE: Resolution = Resolution::new(0.05, 12);

    fn rounds<'a>(network: &'a Network, chosen: Vec<bool>, free: &'a [bool]) -> Rounds<'a> {
        Rounds::new(network, chosen, free, 0, Width::Broad, &|_| Ok(())).unwrap()
    }

    /// The graph's own edges that the rounds have chosen.
    fn kept(network: &Network, rounds: &Rounds<'_>) -> Vec<usize> {
        let mut edges = vec![false; network.edges()];
        network.store(rounds.chosen(), &mut edges);
        members(&edges)
    }

    #[test]
    fn a_round_sees_lambda_min_and_changes_only_free_edges() {
        let graph = uneven(&grid(6, 6), 1);
        let network = network_of(&graph);
        let tree = network.completed(&[false; 60], 0..60);
        let free: Vec<bool> = (0..60).map(|e| e % 5 > 0).collect();
        let mut rounds = rounds(&network, tree.clone(), &free);
        for size in [42, 50, 47] {
            let before =
                measure_subgraph(&graph, &kept(&network, &rounds), &Options::new()).unwrap();
            rounds.resize(size, CLOSE, &|_| Ok(())).unwrap();
            assert!((rounds.lambda() * before.kappa() - 1.0).abs() < 0.05);
            assert_eq!(rounds.size(), size);
            assert!((0..60).all(|e| free[e] || rounds.chosen()[e] == tree[e]));
        }
    }

    #[test]
    fn a_batch_is_not_spent_on_one_weak_spot() {
        // Two paths from vertex 0 are kept. Six light edges in parallel close each, the first ones a little heavier.
        let paths = (1..=40).map(|v| (if v == 21 { 0 } else { v - 1 }, v, 1.0));
        let closing = [(0, 20, 0.0101); 6].into_iter().chain([(0, 40, 0.01); 6]);
        let graph = Graph::weighted(41, paths.chain(closing)).unwrap();
        let network = network_of(&graph);
        let chosen = network.restrict(&Vec::from_iter((0..52).map(|e| e < 40)));
        let mut rounds = rounds(&network, chosen, &[true; 52]);
        rounds.resize(44, CLOSE, &|_| Ok(())).unwrap();
        let on_first = kept(&network, &rounds).iter().filter(|e| (40..46).contains(*e)).count();
        assert!((1..=3).contains(&on_first), "{on_first} of 4");
    }
}
