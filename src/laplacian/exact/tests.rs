//! The sparse resolvent against the dense one, on graphs that reach every kind of panel.

use approx::assert_abs_diff_eq;
use num_rational::BigRational;

use super::*;
use crate::basis::{Basis, DenseBasis, Resolvent};
use crate::graph::Graph;
use crate::memory::MemoryLimit;
use crate::select::Options;
use crate::sparsify::EdgeBasis;

/// A ring with random chords, a clique on its first vertices, and one of each oddity.
fn graph(seed: u64, size: usize, chords: usize, clique: usize) -> Graph {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut pairs: Vec<_> = (0..size).map(|v| (v, (v + 1) % size)).collect();
    pairs.extend((0..chords).map(|_| (rng.usize(..size), rng.usize(..size))));
    pairs.extend((0..clique).flat_map(|u| (0..u).map(move |v| (u, v))));
    pairs.extend([(0, 1), (2, 2), (3, size), (size + 1, size + 2), (size + 2, size + 1)]);
    let edges = pairs.into_iter().map(|(u, v)| (u, v, 0.2 + 3.0 * rng.f64()));
    Graph::weighted(size + 4, edges.chain([(0, 4, 0.0)])).unwrap()
}

fn assert_close(sparse: &[Dual], dense: &[Dual]) {
    for (sparse, dense) in sparse.iter().zip(dense) {
        assert_abs_diff_eq!(sparse.value, dense.value, epsilon = 1e-8 * (1.0 + dense.value.abs()));
        assert_abs_diff_eq!(sparse.slope, dense.slope, epsilon = 1e-7 * (1.0 + dense.slope.abs()));
    }
}

#[test]
fn sparse_and_dense_scores_agree_through_updates() {
    let mut cores = 0;
    let mut wide_panels = 0;
    let shapes =
        [(6, 3, 0), (40, 15, 0), (90, 150, 20), (300, 700, 0), (420, 900, 130), (420, 5000, 0)];
    for (seed, (size, chords, clique)) in shapes.into_iter().enumerate() {
        let graph = graph(seed as u64, size, chords, clique);
        let basis = EdgeBasis::new(&graph, &Options::new()).unwrap();
        let pattern = basis.analysis.pattern().unwrap();
        let m = basis.columns();
        cores += usize::from(pattern.core.0 < pattern.size());
        wide_panels += pattern.panels[..pattern.core.1].iter().filter(|p| !p.is_thin()).count();
        // This also checks that U_G has orthonormal rows.
        let dense = DenseBasis::new(basis.dense().unwrap().view(), MemoryLimit::default()).unwrap();

        let mut rng = fastrand::Rng::with_seed(seed as u64);
        let mut chosen: Vec<bool> = (0..m).map(|_| rng.bool()).collect();
        let changes: Vec<usize> = (0..130).map(|_| rng.usize(..m)).collect();
        let everything: Vec<usize> = (0..m).collect();
        let mut both = [basis.resolvent().unwrap(), dense.resolvent().unwrap()];
        let mut compare = |step: &dyn Fn(&mut dyn Resolvent, &mut [Dual])| {
            let [sparse, dense] = both.each_mut().map(|resolvent| {
                let mut out = vec![Dual::ZERO; m];
                step(&mut **resolvent, &mut out);
                out
            });
            assert_close(&sparse, &dense);
        };

        compare(&|r, out| out[0].value = r.factor(&chosen, -0.05).unwrap());
        compare(&|r, out| out[0].value = 1e-4 * r.top_eigenvalue(1e-10));
        compare(&|r, out| {
            r.scores(out);
            r.focus(&everything);
        });
        for &e in changes.iter().chain(&everything[m - 6..]) {
            compare(&|r, out| out[0] = r.probe(e));
            compare(&|r, out| r.cross(e, out));
            compare(&|r, out| out[0] = r.update(e, if chosen[e] { -1.0 } else { 1.0 }));
            chosen[e] = !chosen[e];
        }
    }
    assert!(cores >= 2 && wide_panels >= 2, "{cores} cores and {wide_panels} wide panels");
}

#[test]
fn dissection_shortens_the_paths_of_a_grid_and_keeps_its_scores() {
    let side = 70;
    let steps = |v: usize| {
        [
            (v % side + 1 < side).then_some((v, v + 1)),
            (v / side + 1 < side).then_some((v, v + side)),
        ]
    };
    let grid = Graph::new(side * side, (0..side * side).flat_map(steps).flatten()).unwrap();
    let basis = EdgeBasis::new(&grid, &Options::new()).unwrap();
    let pattern = basis.analysis.pattern().unwrap();
    let mut depth = vec![0; pattern.panels.len()];
    for (index, panel) in pattern.panels.iter().enumerate().rev() {
        depth[index] = panel.width() + depth.get(panel.parent()).unwrap_or(&0);
    }
    assert!(depth.into_iter().max().unwrap() < 4 * side);

    // With every edge chosen and no shift, p is the leverage, and leverages sum to the rank.
    let mut resolvent = basis.resolvent().unwrap();
    let mut scores = vec![Dual::ZERO; grid.edge_count()];
    resolvent.factor(&vec![true; grid.edge_count()], 0.0).unwrap();
    resolvent.scores(&mut scores);
    assert_abs_diff_eq!(
        scores.iter().map(|p| p.value).sum::<f64>(),
        grid.rank() as f64,
        epsilon = 1e-7
    );
    assert_close(&[resolvent.probe(4321)], &scores[4321..]);
}

#[test]
fn bridges_and_all_but_the_lightest_of_a_chain_are_essential() {
    let square = [(0, 1, 2.0), (1, 2, 1.0), (2, 3, 5.0), (3, 0, 6.0)];
    let graph = Graph::weighted(5, square.into_iter().chain([(0, 2, 1.0), (3, 4, 0.1)])).unwrap();
    let basis = EdgeBasis::new(&graph, &Options::new()).unwrap();
    assert_eq!(basis.essential(&[true; 6]), [0, 3, 5]);
}

/// With weights aᵤ·aᵥ on a complete graph, an edge has leverage (aᵤ + aᵥ)/Σa, so λ_min without it is
/// known as a fraction. Without its allowance for rounding, the proof passes shifts above that.
#[test]
fn no_shift_just_above_lambda_min_is_proved() {
    let exact = |x: f64| BigRational::from_float(x).unwrap();
    for seed in 0..12 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let size = 200;
        let vertex_weight =
            |v: usize| f64::from(if v < 2 { rng.u32(50_000..900_000) } else { rng.u32(1..99) });
        let a: Vec<f64> = (0..size).map(vertex_weight).collect();
        let pairs = (0..size).flat_map(|v| (0..v).map(move |u| (u, v)));
        let graph = Graph::weighted(size, pairs.map(|(u, v)| (u, v, a[u] * a[v]))).unwrap();
        let basis = EdgeBasis::new(&graph, &Options::new()).unwrap();
        assert!(
            basis.analysis.pattern().unwrap().panels.iter().filter(|p| !p.is_thin()).count() >= 3
        );

        let rest = a[2..].iter().sum::<f64>();
        let total = a.iter().sum::<f64>();
        let chosen: Vec<bool> = (0..graph.edge_count()).map(|e| e > 0).collect();
        let mut resolvent = basis.resolvent().unwrap();
        let blocks = &basis.analysis.blocks;
        let mut factor = Factor::new(basis.analysis.pattern().unwrap(), &|_| Ok(()));
        let mut normwise =
            |shift| factor.prove_normwise(shifted::shifted_weights(blocks, &chosen[..], shift));
        let mut shift = (0..4).fold(rest / total, |shift, _| shift.next_down());
        for _ in 0..10 {
            let is_true = exact(shift) * exact(total) <= exact(rest);
            assert!(is_true || resolvent.prove(&chosen, shift).is_none(), "seed {seed}, {shift}");
            assert!(is_true || !normwise(shift), "seed {seed}, {shift}");
            shift = shift.next_up();
        }
        assert!(normwise(shift * (1.0 - 1e-7)));
        assert!(resolvent.prove(&chosen, shift * (1.0 - 1e-9)).is_some());
    }
}

#[test]
fn the_normwise_proof_holds_up_to_lambda_min_on_every_kind_of_panel() {
    let shapes = [(6, 3, 0), (90, 150, 20), (420, 900, 130), (420, 5000, 0), (1800, 5400, 0)];
    for (seed, (size, chords, clique)) in shapes.into_iter().enumerate() {
        let graph = graph(seed as u64, size, chords, clique);
        let basis = EdgeBasis::new(&graph, &Options::new()).unwrap();
        let blocks = &basis.analysis.blocks;
        let chosen: Vec<bool> =
            (0..graph.edge_count()).map(|e| e < size || e % 3 == 0 || e >= size + chords).collect();
        let mut resolvent = basis.resolvent().unwrap();
        resolvent.factor(&chosen, 0.0).unwrap();
        let lambda_min = resolvent.top_eigenvalue(1e-10).recip();
        let mut factor = Factor::new(basis.analysis.pattern().unwrap(), &|_| Ok(()));
        let proved = [1.0 + 1e-5, 1.0 - 1e-5].map(|share| {
            factor.prove_normwise(shifted::shifted_weights(blocks, &chosen[..], share * lambda_min))
        });
        assert_eq!(proved, [false, true], "{size} vertices");
    }
}
