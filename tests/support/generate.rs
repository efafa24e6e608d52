//! Seeded inputs, shared by the tests and the benchmarks.

use fastrand::Rng;
use spectral_subset::Graph;
use spectral_subset::ndarray::Array2;

pub fn gaussian(rows: usize, columns: usize, seed: u64) -> Array2<f64> {
    let mut rng = Rng::with_seed(seed);
    Array2::from_shape_simple_fn((rows, columns), || {
        (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
    })
}

/// Gram–Schmidt on the rows, twice over.
pub fn orthonormalised(mut a: Array2<f64>) -> Array2<f64> {
    for i in 0..a.nrows() {
        let mut row = a.row(i).to_owned();
        for earlier in (0..i).chain(0..i).map(|j| a.row(j)) {
            let overlap: f64 = row.dot(&earlier);
            row.scaled_add(-overlap, &earlier);
        }
        a.row_mut(i).assign(&(&row / row.dot(&row).sqrt()));
    }
    a
}

pub fn orthonormal(rows: usize, columns: usize, seed: u64) -> Array2<f64> {
    orthonormalised(gaussian(rows, columns, seed))
}

/// A matrix whose row i is of size `decay`ⁱ.
pub fn graded(rows: usize, columns: usize, decay: f64, seed: u64) -> Array2<f64> {
    let mut a = gaussian(rows, columns, seed);
    a.rows_mut().into_iter().zip(0..).for_each(|(mut row, i)| row *= decay.powi(i));
    a
}

/// The entries of 1/r between two unit cubes of so many points each, one cube apart.
pub fn far_field(size: usize, seed: u64) -> impl Fn((usize, usize)) -> f64 + Sync {
    let mut rng = Rng::with_seed(seed);
    let mut cube =
        |x: f64| Vec::from_iter((0..size).map(|_| [x + rng.f64(), rng.f64(), rng.f64()]));
    let [near, far] = [0.0, 2.0].map(&mut cube);
    move |(i, j)| (0..3).map(|k| (near[i][k] - far[j][k]).powi(2)).sum::<f64>().sqrt().recip()
}

pub fn unweighted(size: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Graph {
    Graph::new(size, edges).unwrap()
}

pub fn clique(vertices: std::ops::Range<usize>) -> impl Iterator<Item = (usize, usize)> {
    vertices.clone().flat_map(move |v| (vertices.start..v).map(move |u| (u, v)))
}

pub fn complete(size: usize) -> Graph {
    unweighted(size, clique(0..size))
}

/// A lattice with the given side in each dimension. With side 2 it is a hypercube.
pub fn lattice(side: usize, dimensions: u32) -> Graph {
    let size = side.pow(dimensions);
    let along = |step: usize| {
        (0..size).filter(move |v| v / step % side + 1 < side).map(move |v| (v, v + step))
    };
    unweighted(size, (0..dimensions).flat_map(|d| along(side.pow(d))))
}

/// The union of three random Hamiltonian cycles.
pub fn expander(size: usize) -> Graph {
    let mut rng = Rng::with_seed(size as u64);
    let mut order: Vec<usize> = (0..size).collect();
    let mut cycle = |_| {
        rng.shuffle(&mut order);
        (0..size).map(|i| (order[i], order[(i + 1) % size])).collect::<Vec<_>>()
    };
    unweighted(size, (0..3).flat_map(&mut cycle))
}

/// A star, with `rim` edges between neighbouring leaves.
pub fn star(size: usize, rim: usize) -> Graph {
    unweighted(size, (1..size).map(|v| (0, v)).chain((1..=rim).map(|v| (v, v + 1))))
}

pub fn path_with_chords(size: usize, chords: usize) -> Graph {
    let mut rng = Rng::with_seed(size as u64);
    let chords = (0..chords).map(|_| (rng.usize(..size), rng.usize(..size)));
    unweighted(size, (1..size).map(|v| (v - 1, v)).chain(chords))
}

pub fn many_cliques(count: usize, size: usize) -> Graph {
    unweighted(count * size, (0..count).flat_map(|c| clique(c * size..(c + 1) * size)))
}

/// Two graphs as one, with no edge between them.
pub fn side_by_side(first: &Graph, second: &Graph) -> Graph {
    let size = first.vertex_count();
    let moved = second.edges().iter().map(|&(u, v, weight)| (size + u, size + v, weight));
    Graph::weighted(size + second.vertex_count(), first.edges().iter().copied().chain(moved))
        .unwrap()
}

/// About `size` vertices: a square grid without a quarter of its streets, each cut into pieces.
pub fn roads(size: usize) -> Graph {
    let mut rng = Rng::with_seed(size as u64);
    let junctions = lattice((size as f64 / 7.0).sqrt().round() as usize, 2);
    let (mut edges, mut next) = (Vec::new(), junctions.vertex_count());
    for &(mut u, v, _) in junctions.edges() {
        if rng.f64() < 0.75 {
            for _ in 0..rng.usize(0..=8) {
                edges.push((u, next));
                (u, next) = (next, next + 1);
            }
            edges.push((u, v));
        }
    }
    unweighted(next, edges)
}

/// Random pairs, so with loops, parallel edges and often several components. The weights span
/// `decades` powers of ten.
pub fn random_graph(size: usize, edges: usize, decades: f64, seed: u64) -> Graph {
    let mut rng = Rng::with_seed(seed);
    let edge = |_| (rng.usize(..size), rng.usize(..size), 10_f64.powf(decades * (rng.f64() - 0.5)));
    Graph::weighted(size, (0..edges).map(edge)).unwrap()
}

/// Degrees that fall as a power of the vertex's number, so that the first few are hubs.
pub fn hubs(size: usize, edges: usize, seed: u64) -> Graph {
    let mut rng = Rng::with_seed(seed);
    let mut hub = move || (rng.f64().powi(3) * size as f64) as usize;
    unweighted(size, (0..edges).map(|e| (e % size, hub())))
}

/// The same edges, with weights that span `decades` powers of ten.
pub fn roughened(graph: &Graph, decades: f64, seed: u64) -> Graph {
    let mut rng = Rng::with_seed(seed);
    let edges =
        graph.edges().iter().map(|&(u, v, w)| (u, v, w * 10_f64.powf(decades * (rng.f64() - 0.5))));
    Graph::weighted(graph.vertex_count(), edges).unwrap()
}

/// A random graph that surely has several components, a loop, parallel edges, zero weights inside a
/// component and between two, and an isolated vertex.
pub fn untidy(size: usize, edges: usize, decades: f64, seed: u64) -> Graph {
    let (a, b, c) = (size, size + 1, size + 2);
    let extra = [(a, b, 2.0), (b, a, 0.5), (b, c, 1.0), (c, a, 0.0), (c, c, 3.0), (0, a, 0.0)];
    let random = random_graph(size, edges, decades, seed);
    Graph::weighted(size + 4, random.edges().iter().copied().chain(extra)).unwrap()
}

/// The same edges, with a new weight for each from its index and its old one.
pub fn reweighted(graph: &Graph, weight: impl Fn(usize, f64) -> f64) -> Graph {
    let edges = graph.edges().iter().enumerate().map(|(e, &(u, v, w))| (u, v, weight(e, w)));
    Graph::weighted(graph.vertex_count(), edges).unwrap()
}

/// The graph and one more vertex, on two edges of about this weight.
pub fn with_outlier(graph: &Graph, link: f64) -> Graph {
    let size = graph.vertex_count();
    let links = [(0, size, link), (1, size, 0.5 * link)];
    Graph::weighted(size + 1, graph.edges().iter().copied().chain(links)).unwrap()
}

/// Two copies of the graph, joined by three edges of this weight.
pub fn twins(graph: &Graph, link: f64) -> Graph {
    let size = graph.vertex_count();
    let both = graph.edges().iter().flat_map(|&(u, v, w)| [(u, v, w), (u + size, v + size, w)]);
    Graph::weighted(2 * size, both.chain((0..3).map(|v| (v, v + size, link)))).unwrap()
}

/// Heavy-tailed points, each tied to so many nearest by a Gaussian kernel, with weights down to 1e-300.
pub fn kernel(size: usize, nearest: usize, seed: u64) -> Graph {
    let noise = gaussian(size, 7, seed);
    let point = |v: usize| {
        let spread = (3..7).map(|d| noise[(v, d)].powi(2) / 4.0).sum::<f64>().sqrt();
        std::array::from_fn::<f64, 3, _>(|d| noise[(v, d)] / spread)
    };
    let points = (0..size).map(|v| rstar::primitives::GeomWithData::new(point(v), v));
    let (tree, mut pairs) = (rstar::RTree::bulk_load(points.collect()), Vec::new());
    for u in 0..size {
        let near = tree.nearest_neighbor_iter_with_distance_2(&point(u)).skip(1).take(nearest);
        pairs.extend(near.map(|(v, square)| (square.to_bits(), u.min(v.data), u.max(v.data))));
    }
    pairs.sort_unstable();
    pairs.dedup();
    let width = 2.0 * f64::from_bits(pairs[pairs.len() / 2].0);
    let edge = |(square, u, v)| (u, v, (-f64::from_bits(square) / width).exp().max(1e-300));
    Graph::weighted(size, pairs.into_iter().map(edge)).unwrap()
}

/// Every pair of vertices, with the weight that is given for it.
pub fn all_pairs(size: usize, weight: impl Fn(usize, usize) -> f64) -> Graph {
    let pairs = (0..size).flat_map(|u| (u + 1..size).map(move |v| (u, v)));
    Graph::weighted(size, pairs.map(|(u, v)| (u, v, weight(u, v))).filter(|edge| edge.2 > 0.0))
        .unwrap()
}

/// Every pair of points from ten Gaussian clouds, whose centres are `spread` times as far apart as the points of
/// one. A pair at the median distance has the weight exp(−`sharpness`).
pub fn affinities(size: usize, dimensions: usize, spread: f64, sharpness: f64) -> Graph {
    let noise = gaussian(size, dimensions, 1);
    let centres = gaussian(10, dimensions, 2);
    let at = |v: usize, d: usize| noise[(v, d)] + spread * centres[(v % 10, d)];
    let square = |u, v| (0..dimensions).map(|d| (at(u, d) - at(v, d)).powi(2)).sum::<f64>();
    let mut squares: Vec<f64> = clique(0..size.min(200)).map(|(u, v)| square(u, v)).collect();
    squares.sort_by(f64::total_cmp);
    let median = squares[squares.len() / 2];
    all_pairs(size, |u, v| (-sharpness * square(u, v) / median).exp().max(1e-300))
}

/// The condition number of a Ramanujan graph with so many edges for each vertex.
pub fn ramanujan(density: f64) -> f64 {
    let degree = 2.0 * density;
    let radius = 2.0 * (degree - 1.0).sqrt();
    (degree + radius) / (degree - radius)
}

/// The graph after this share of its edges has gone and as many have come, nine in ten of them between vertices two
/// steps apart.
pub fn changed(graph: &Graph, share: f64, seed: u64) -> Graph {
    let mut rng = Rng::with_seed(seed);
    let size = graph.vertex_count();
    let mut neighbours = vec![Vec::new(); size];
    for &(u, v, _) in graph.edges() {
        neighbours[u].push(v);
        neighbours[v].push(u);
    }
    let mut edges: Vec<_> = graph.edges().iter().copied().filter(|_| rng.f64() >= share).collect();
    for _ in 0..(share * graph.edge_count() as f64) as usize {
        let u = rng.usize(..size);
        let mut step = |from: usize| rng.choice(&neighbours[from]).copied().unwrap_or(from);
        let between = step(u);
        let near = step(between);
        let v = if rng.f64() < 0.9 { near } else { rng.usize(..size) };
        let weight = graph.edges()[rng.usize(..graph.edge_count())].2;
        edges.extend((u != v && !neighbours[u].contains(&v)).then_some((u, v, weight)));
    }
    Graph::weighted(size, edges).unwrap()
}

/// A grid whose weights fall smoothly by so many decades towards its middle, and rise again.
pub fn valley(side: usize, decades: f64) -> Graph {
    let grid = lattice(side, 2);
    reweighted(&grid, |e, _| {
        let (u, v, _) = grid.edges()[e];
        let across = (u / side + v / side) as f64 / (2 * side - 2) as f64;
        10_f64.powf(-decades * (std::f64::consts::PI * across).sin().powi(2))
    })
}
