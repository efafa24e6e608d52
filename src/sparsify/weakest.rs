//! The voltages under which a subgraph is weakest, and the dropped edges that they load.

use crate::basis::{Watch, checked_mask};
use crate::error::{Error, Result, Terms};
use crate::graph::Graph;
use crate::graph::forest::{Adjacency, Partition};
use crate::graph::network::{Network, breadth_first};
use crate::graph::scales::{Use, heaviest_forest};
use crate::laplacian::analysis::Analysis;
use crate::laplacian::sketch::lowest::{Accuracy, Pencil, WIDTH};
use crate::linalg::parallel;
use crate::linalg::sort::{falling, sort_by};
use crate::select::{Options, Stage};

/// The shares err by about the root of the quotient's error, so the descent goes further than for a proof.
const SETTLED: Accuracy = Accuracy::new(400, 1e-6);

/// The result of [`weakest_mode`]: voltages x with about the least ratio xᵀL_Hx / xᵀL_Gx.
#[derive(Debug, Clone, PartialEq)]
pub struct WeakestMode {
    values: Vec<f64>,
    dropped: Vec<(usize, f64)>,
    kappa: f64,
}

impl WeakestMode {
    /// x, with a value for each vertex. Only differences within a component mean anything, and the largest size is 1.
    /// All are 0 if no edge that conducts was dropped.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The dropped edges that x loads, each with its share w·(xᵤ − xᵥ)² / xᵀL_Gx of the energy, the largest first.
    /// The shares add up to 1 − 1/κ.
    pub fn dropped(&self) -> &[(usize, f64)] {
        &self.dropped
    }

    /// xᵀL_Gx / xᵀL_Hx, which estimates the subgraph's κ from below, where a certificate bounds it from above. It is
    /// infinite if the subgraph cuts a component apart.
    pub fn kappa(&self) -> f64 {
        self.kappa
    }
}

/// Where the subgraph with these edges is weakest, and which dropped edges would help most there.
///
/// If the subgraph cuts a component apart, the mode is 1 on the smallest part that is cut off, and 0 elsewhere. Where
/// several modes are about as weak, it is one of them or a mixture. Constraints in `options` are ignored.
///
/// # Complexity
/// One approximate factor of the subgraph, and at most 400 steps that are each linear in the graph's edges.
///
/// # Errors
/// [`Error::Index`] or [`Error::Repeated`] unless the edges exist and are distinct, [`Error::MemoryLimit`],
/// [`Error::Cancelled`], and [`Error::Numerical`] if the weights fall evenly through more decades than a solve resolves.
///
/// ```
/// use spectral_subset::{Graph, Options, weakest_mode};
///
/// // A ring of six with a chord. The path from 0 to 5 misses the edge that closes the ring most.
/// let graph = Graph::new(6, [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0), (1, 3)])?;
/// let mode = weakest_mode(&graph, &[0, 1, 2, 3, 4], &Options::new())?;
/// let (edge, share) = mode.dropped()[0];
/// assert!(edge == 5 && share > 0.5 && mode.kappa() > 6.0);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub fn weakest_mode(graph: &Graph, edges: &[usize], options: &Options<'_>) -> Result<WeakestMode> {
    let chosen = checked_mask(Terms::Graph, graph.edge_count(), edges)?;
    let words = 6.0 * (graph.vertex_count() as f64 + graph.edge_count() as f64);
    options.limit.admit("the weakest mode", words)?;
    let reporter = options.reporter();
    let watch = |done| reporter.report(Stage::Measuring, done);
    watch(0.0)?;
    let mut values = vec![0.0; graph.vertex_count()];
    if graph.conducting().all(|e| chosen[e]) {
        return Ok(WeakestMode { values, dropped: Vec::new(), kappa: 1.0 });
    }
    let Mode { voltages, energies } = match cut_off(graph, &chosen) {
        Some(mode) => mode,
        None => lowest(graph, &chosen, options, &watch)?,
    };

    let largest = voltages.iter().fold(0.0, |most, x| x.abs().max(most));
    for (&(u, v, _), ends) in graph.edges().iter().zip(graph.ends()) {
        [values[u], values[v]] = ends.map(|end| voltages[end as usize] / largest);
    }
    let total: f64 = energies.iter().sum();
    let kept = edges.iter().fold(0.0, |sum, &e| sum + energies[e]);
    let loaded = (0..energies.len()).filter(|&e| !chosen[e] && energies[e] > 0.0);
    let mut dropped: Vec<(usize, f64)> = loaded.map(|e| (e, energies[e] / total)).collect();
    sort_by(&mut dropped, |edge| falling(edge.1));
    Ok(WeakestMode { values, dropped, kappa: (total / kept).max(1.0) })
}

struct Mode {
    /// By the numbers of [`Graph::ends`].
    voltages: Vec<f64>,
    /// That of each edge, in any one unit.
    energies: Vec<f64>,
}

/// The smallest part that the `chosen` edges cut off from the rest of its component, if there is one.
fn cut_off(graph: &Graph, chosen: &[bool]) -> Option<Mode> {
    let mut parts = Partition::new(graph.span());
    graph.conducting().filter(|&e| chosen[e]).for_each(|e| _ = parts.join(graph.ends()[e]));
    let parts: Vec<usize> = (0..graph.span() as u32).map(|v| parts.find(v) as usize).collect();
    let mut sizes = vec![0_usize; parts.len()];
    parts.iter().for_each(|&part| sizes[part] += 1);
    let sides = |e: usize| graph.ends()[e].map(|end| parts[end as usize]);
    let parted = graph.conducting().map(sides).filter(|[a, b]| a != b).flatten();
    let smallest = parted.min_by_key(|&part| sizes[part])?;
    let leaves = |&e: &usize| (sides(e)[0] == smallest) != (sides(e)[1] == smallest);
    let cut = graph.conducting().filter(leaves);
    let heaviest = cut.clone().fold(0.0, |most, e| graph.weight(e).max(most));
    let mut energies = vec![0.0; graph.edge_count()];
    cut.for_each(|e| energies[e] = graph.weight(e) / heaviest);
    Some(Mode {
        voltages: parts.iter().map(|&part| f64::from(part == smallest)).collect(),
        energies,
    })
}

/// The lowest mode of `chosen` edges that span.
fn lowest(graph: &Graph, chosen: &[bool], options: &Options<'_>, watch: Watch<'_>) -> Result<Mode> {
    let failure = Error::Numerical { what: "the search for the weakest mode" };
    let analysis = Analysis::of(graph, |e| u8::from(!chosen[e]), Use::Solves, options.limit)?;
    if analysis.moves.are_distorted || !analysis.blocks.are_spanned_by(chosen) {
        return Err(failure);
    }
    let network = analysis.network_to_keep(chosen.iter().filter(|&&is_in| is_in).count())?;
    let kept = network.restrict(chosen);
    let mut pencil = Pencil::new(network, &kept);
    parallel::on_pool(|| pencil.descend(SETTLED, watch))?;
    let x = best_block(network, &kept, &pencil).ok_or(failure)?;

    let (numbers, _) = breadth_first(&analysis.blocks);
    // The ends of a bridge have no number, and no voltage between them.
    let at = |end: u32| x.get(numbers[end as usize] as usize).copied().unwrap_or(0.0);
    let drop = |e: usize| at(analysis.blocks.ends[e][0]) - at(analysis.blocks.ends[e][1]);
    let energy = |e: usize| analysis.blocks.weights[e] * drop(e) * drop(e);
    let forest = heaviest_forest(graph, |e| u8::from(!chosen[e]));
    let energies = (0..graph.edge_count()).map(energy).collect();
    Ok(Mode { voltages: integrated(graph, &forest, drop), energies })
}

/// The trial vector and the block with the least quotient, as a vector that is 0 on the other blocks. Each block has
/// its own unit of weight, so what is left of the others could outweigh it in the graph's.
fn best_block(network: &Network, kept: &[bool], pencil: &Pencil<'_, &[bool]>) -> Option<Vec<f64>> {
    let grounds: Vec<u32> = network.grounds().collect();
    let block_of = |vertex: u32| grounds.partition_point(|&ground| ground <= vertex) - 1;
    let value =
        |k: usize, vertex: u32| pencil.halves[k / WIDTH].solution[vertex as usize].0[k % WIDTH];
    // xᵀL_Hx and xᵀL_Gx, for each block and trial vector.
    let mut forms = vec![[0.0; 2]; 2 * WIDTH * grounds.len()];
    for (e, &[u, v]) in network.ends.iter().enumerate() {
        let own = &mut forms[2 * WIDTH * block_of(u)..][..2 * WIDTH];
        for (k, [h, g]) in own.iter_mut().enumerate() {
            let energy = network.weights[e] * (value(k, u) - value(k, v)).powi(2);
            *h += if kept[e] { energy } else { 0.0 };
            *g += energy;
        }
    }
    let quotient = |place: usize| forms[place][0] / forms[place][1];
    let sound = (0..forms.len()).filter(|&place| forms[place].iter().all(|form| form.is_normal()));
    let best = sound.min_by(|&a, &b| quotient(a).total_cmp(&quotient(b)))?;
    let block = best / (2 * WIDTH);
    let inside = |v: u32| if block_of(v) == block { value(best % (2 * WIDTH), v) } else { 0.0 };
    Some((0..network.vertices() as u32).map(inside).collect())
}

/// The voltages with these drops from the first end to the second along a spanning forest, and 0 at its roots.
fn integrated(graph: &Graph, forest: &[usize], drop: impl Fn(usize) -> f64) -> Vec<f64> {
    let adjacency = Adjacency::new(graph.span(), graph.ends(), forest.iter().copied());
    let mut voltages = vec![None; graph.span()];
    let mut stack = Vec::new();
    for root in 0..graph.span() {
        stack.push((root, 0.0));
        while let Some((vertex, voltage)) = stack.pop() {
            if voltages[vertex].is_some() {
                continue;
            }
            voltages[vertex] = Some(voltage);
            for &(other, e) in adjacency.at(vertex) {
                let sign = if graph.ends()[e as usize][0] == other { 1.0 } else { -1.0 };
                stack.push((other as usize, voltage + sign * drop(e as usize)));
            }
        }
    }
    voltages.into_iter().flatten().collect()
}
