//! Independent computations, on nalgebra and on exact rationals. Nothing here calls the crate's
//! own numerics.

use nalgebra::{DMatrix, DVector};
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use spectral_subset::ndarray::{Array2, ArrayView2, Axis};
use spectral_subset::{Certificate, Graph};

pub fn to_nalgebra(a: ArrayView2<'_, f64>) -> DMatrix<f64> {
    DMatrix::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)])
}

pub fn norm(a: &Array2<f64>) -> f64 {
    a.iter().map(|x| x * x).sum::<f64>().sqrt()
}

/// The eigenvalues of Σ uᵢuᵢᵀ over the given columns.
pub fn column_spectrum(u: &Array2<f64>, columns: &[usize]) -> DVector<f64> {
    let chosen = to_nalgebra(u.select(Axis(1), columns).view());
    (&chosen * chosen.transpose()).symmetric_eigenvalues()
}

/// For each vertex, the vertex and edge by which a search over `edges` reached it.
fn search(graph: &Graph, edges: &[usize]) -> Vec<Option<(usize, usize)>> {
    let mut around = vec![Vec::new(); graph.vertex_count()];
    for (e, (u, v, _)) in
        edges.iter().map(|&e| (e, graph.edges()[e])).filter(|(_, edge)| edge.2 > 0.0)
    {
        around[u].push((v, e));
        around[v].push((u, e));
    }
    let (mut parent, mut seen) = (vec![None; around.len()], vec![false; around.len()]);
    for root in 0..around.len() {
        let mut stack = Vec::from_iter((!std::mem::replace(&mut seen[root], true)).then_some(root));
        while let Some(u) = stack.pop() {
            for &(v, e) in &around[u] {
                if !std::mem::replace(&mut seen[v], true) {
                    parent[v] = Some((u, e));
                    stack.push(v);
                }
            }
        }
    }
    parent
}

/// The terms (row, column, ±weight) of the Laplacian of `part`, with one vertex of each of the graph's
/// components grounded.
fn laplacian_terms(graph: &Graph, part: &[(usize, usize, f64)]) -> Vec<(usize, usize, f64)> {
    let mut numbers = 0..;
    let parents = search(graph, &all_edges(graph));
    let row: Vec<Option<usize>> =
        parents.iter().map(|parent| parent.and_then(|_| numbers.next())).collect();
    let edges = part.iter().copied().filter(|edge| edge.0 != edge.1);
    let terms = edges.flat_map(|(u, v, w)| [(u, u, w), (v, v, w), (u, v, -w), (v, u, -w)]);
    terms.filter_map(|(i, j, w)| Some((row[i]?, row[j]?, w))).collect()
}

pub fn all_edges(graph: &Graph) -> Vec<usize> {
    (0..graph.edge_count()).collect()
}

/// The eigenvalues of L_H relative to L_G.
pub fn graph_spectrum(graph: &Graph, kept: &[usize]) -> DVector<f64> {
    weighted_spectrum(graph, &graph.subgraph(kept).unwrap())
}

/// The same for a subgraph with weights of its own.
pub fn weighted_spectrum(graph: &Graph, part: &Graph) -> DVector<f64> {
    let laplacian = |of: &Graph| {
        let mut sum = DMatrix::<f64>::zeros(graph.rank(), graph.rank());
        laplacian_terms(graph, of.edges()).into_iter().for_each(|(i, j, w)| sum[(i, j)] += w);
        sum
    };
    let factor = laplacian(graph).cholesky().unwrap().l();
    let half = factor.solve_lower_triangular(&laplacian(part)).unwrap();
    factor.solve_lower_triangular(&half.transpose()).unwrap().symmetric_eigenvalues()
}

/// κ and the total stretch of a spanning forest. If row e of K writes a dropped edge as a path in
/// the forest, then κ = 1 + λ_max(KKᵀ), which is a far smaller problem than the Laplacians'.
pub fn tree_figures(graph: &Graph, tree: &[usize]) -> (f64, f64) {
    let parent = search(graph, tree);
    assert_eq!((tree.len(), parent.iter().flatten().count()), (graph.rank(), graph.rank()));
    let dropped: Vec<usize> = all_edges(graph).into_iter().filter(|e| !tree.contains(e)).collect();
    let mut k = DMatrix::<f64>::zeros(dropped.len().max(1), graph.vertex_count());
    for (row, &(u, v, weight)) in dropped.iter().map(|&e| &graph.edges()[e]).enumerate() {
        for (mut vertex, sign) in [(u, 1.0), (v, -1.0)] {
            while let Some((above, edge)) = parent[vertex] {
                k[(row, vertex)] += sign * (weight / graph.edges()[edge].2).sqrt();
                vertex = above;
            }
        }
    }
    let gram = if k.nrows() < k.ncols() { &k * k.transpose() } else { k.transpose() * &k };
    (1.0 + gram.symmetric_eigenvalues().max(), tree.len() as f64 + gram.trace())
}

/// Checks a certificate against a spectrum, and returns the true λ_min.
#[track_caller]
pub fn check(certificate: Certificate, spectrum: &DVector<f64>) -> f64 {
    let (bound, truth) = (certificate.lambda_min(), spectrum.min());
    assert!(spectrum.max() <= 1.0 + 1e-8, "L_H exceeds L_G: {}", spectrum.max());
    assert!(bound <= truth + 1e-10 && bound >= 0.99 * truth - 1e-10, "{bound} against {truth}");
    assert!(certificate.guaranteed_kappa().is_none_or(|kappa| truth * kappa >= 1.0 - 1e-9));
    truth
}

fn exact(x: f64) -> BigRational {
    BigRational::from_float(x).unwrap()
}

fn is_semidefinite(size: usize, terms: impl Iterator<Item = (usize, usize, BigRational)>) -> bool {
    let mut a = vec![vec![BigRational::zero(); size]; size];
    terms.for_each(|(i, j, term)| a[i][j] += term);
    while let Some(last) = a.pop() {
        let (rest, pivot) = (&last[..a.len()], &last[a.len()]);
        if !pivot.is_positive() && (pivot.is_negative() || rest.iter().any(|x| !x.is_zero())) {
            return false;
        }
        for (row, x) in a.iter_mut().zip(rest).filter(|(_, x)| !x.is_zero()) {
            let ratio = x / pivot;
            row.iter_mut().zip(rest).for_each(|(entry, y)| *entry -= &ratio * y);
        }
    }
    true
}

/// Whether a·L_H + b·L_G ⪰ 0, exactly.
pub fn sum_is_semidefinite(graph: &Graph, part: &Graph, [a, b]: [f64; 2]) -> bool {
    let scaled = |of: &Graph, by: f64| {
        laplacian_terms(graph, of.edges())
            .into_iter()
            .map(move |(i, j, w)| (i, j, exact(w) * exact(by)))
    };
    is_semidefinite(graph.rank(), scaled(part, a).chain(scaled(graph, b)))
}

/// Whether L_H ⪰ shift·L_G, exactly.
pub fn graph_exceeds(graph: &Graph, kept: &[usize], shift: f64) -> bool {
    sum_is_semidefinite(graph, &graph.subgraph(kept).unwrap(), [1.0, -shift])
}

/// The effective resistance across each edge of a connected graph, by star–mesh steps in rationals.
pub fn exact_resistances(graph: &Graph) -> Vec<f64> {
    let size = graph.vertex_count();
    let across = |&(a, b, _): &(usize, usize, f64)| {
        let mut w = vec![vec![BigRational::zero(); size]; size];
        for &(u, v, weight) in graph.edges() {
            w[u][v] += exact(weight);
            w[v][u] += exact(weight);
        }
        for k in (0..size).filter(|&k| k != a && k != b) {
            let star: Vec<_> = w.iter_mut().map(|row| std::mem::take(&mut row[k])).collect();
            let others = || (0..size).filter(|&i| i != k && (i > k || i == a || i == b));
            let total: BigRational = others().map(|i| &star[i]).sum();
            others().for_each(|i| others().for_each(|j| w[i][j] += &star[i] * &star[j] / &total));
        }
        if a == b { 0.0 } else { w[a][b].recip().to_f64().unwrap() }
    };
    graph.edges().iter().map(across).collect()
}

/// Whether Σ uᵢuᵢᵀ ⪰ shift·I, exactly.
pub fn columns_exceed(u: &Array2<f64>, columns: &[usize], shift: f64) -> bool {
    let n = u.nrows();
    let outer = |&c: &usize| {
        (0..n * n).map(move |k| (k / n, k % n, exact(u[(k / n, c)]) * exact(u[(k % n, c)])))
    };
    is_semidefinite(n, columns.iter().flat_map(outer).chain((0..n).map(|i| (i, i, exact(-shift)))))
}

/// det M and tr M⁻¹, where M = Σ fᵢfᵢᵀ over the given columns has full rank, by Gauss–Jordan steps in rationals.
pub fn exact_moments(f: &Array2<f64>, columns: &[usize]) -> (f64, f64) {
    let n = f.nrows();
    let entry = |i: usize, j: usize| -> BigRational {
        if j < n {
            columns.iter().map(|&c| exact(f[(i, c)]) * exact(f[(j, c)])).sum()
        } else {
            exact(f64::from(j - n == i))
        }
    };
    let mut a = Vec::from_iter((0..n).map(|i| Vec::from_iter((0..2 * n).map(|j| entry(i, j)))));
    let mut determinant = exact(1.0);
    for k in 0..n {
        determinant *= &a[k][k];
        let pivot = Vec::from_iter(a[k].iter().map(|x| x / &a[k][k]));
        for row in &mut a {
            let factor = row[k].clone();
            row.iter_mut().zip(&pivot).for_each(|(x, y)| *x -= &factor * y);
        }
        a[k] = pivot;
    }
    let trace: BigRational = (0..n).map(|i| &a[i][n + i]).sum();
    (determinant.to_f64().unwrap(), trace.to_f64().unwrap())
}

/// Every subset of `0..len` with `size` members.
pub fn subsets(len: usize, size: usize) -> impl Iterator<Item = Vec<usize>> {
    let masks = (0..1_u32 << len).filter(move |mask| mask.count_ones() as usize == size);
    masks.map(move |mask| (0..len).filter(|i| mask >> i & 1 == 1).collect())
}

/// The largest λ_min of any subgraph with `count` edges.
pub fn optimum(graph: &Graph, count: usize) -> f64 {
    subsets(graph.edge_count(), count)
        .map(|kept| graph_spectrum(graph, &kept).min())
        .fold(0.0, f64::max)
}

/// Textbook forward selection on an explicit residual: QR with column pivoting, or with `greedy`
/// the column that lowers the error most. Returns the columns and the relative error.
pub fn forward_selection(a: &Array2<f64>, count: usize, greedy: bool) -> (Vec<usize>, f64) {
    let (mut rest, mut picked) = (a.clone(), Vec::new());
    for _ in 0..count {
        let lengths = (&rest * &rest).sum_axis(Axis(0));
        let worth = if greedy {
            (rest.dot(&rest.t()).dot(&rest) * &rest).sum_axis(Axis(0)) / &lengths
        } else {
            lengths.clone()
        };
        let usable = |j: &usize| lengths[*j] > 1e-24 * a.column(*j).dot(&a.column(*j));
        let best = (0..a.ncols())
            .rev()
            .filter(usable)
            .max_by(|&i, &j| worth[i].total_cmp(&worth[j]))
            .unwrap();
        let q = (&rest.column(best) / lengths[best].sqrt()).insert_axis(Axis(1));
        rest -= &q.dot(&q.t().dot(&rest));
        picked.push(best);
    }
    (picked, norm(&rest) / norm(a))
}

/// The pseudo-inverse of the Laplacian of some edges.
pub fn laplacian_inverse(graph: &Graph, edges: &[usize]) -> DMatrix<f64> {
    let mut sum = DMatrix::<f64>::zeros(graph.vertex_count(), graph.vertex_count());
    for &(u, v, w) in edges.iter().map(|&e| &graph.edges()[e]) {
        [(u, u, w), (v, v, w), (u, v, -w), (v, u, -w)]
            .into_iter()
            .for_each(|(i, j, w)| sum[(i, j)] += w);
    }
    let mut eigen = sum.symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = if *value > 1e-9 { value.recip() } else { 0.0 });
    eigen.recompose()
}

/// The effective resistance between two vertices of one component.
pub fn resistance(inverse: &DMatrix<f64>, u: usize, v: usize) -> f64 {
    inverse[(u, u)] + inverse[(v, v)] - 2.0 * inverse[(u, v)]
}

/// What is left of a matrix outside the span of some independent columns.
pub fn residual(a: &Array2<f64>, columns: &[usize]) -> DMatrix<f64> {
    let whole = to_nalgebra(a.view());
    if columns.is_empty() {
        return whole;
    }
    let q = whole.select_columns(columns).qr().q();
    &whole - &q * (q.transpose() * &whole)
}

/// The relative error of the best approximation from those columns.
pub fn subset_error(a: &Array2<f64>, columns: &[usize]) -> f64 {
    residual(a, columns).norm() / norm(a)
}

/// The relative error of QR with column pivoting after 0, 1, 2 and so on pivots, by modified Gram–Schmidt.
pub fn pivoted_errors<T: nalgebra::ComplexField<RealField = f64>>(
    mut rest: DMatrix<T>,
) -> Vec<f64> {
    let whole = rest.norm();
    let mut errors = vec![1.0];
    for _ in 0..rest.nrows().min(rest.ncols()) {
        let lengths = DVector::from_iterator(rest.ncols(), rest.column_iter().map(|c| c.norm()));
        if lengths.max() > 1e-18 * whole {
            let q = rest.column(lengths.imax()).normalize();
            let along = rest.ad_mul(&q);
            rest.gerc(-T::one(), &q, &along, T::one());
        }
        errors.push(rest.norm() / whole);
    }
    errors
}
