//! Graphs that are selected and proved piece by piece, and drafts.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use spectral_subset::*;

use crate::fast;
use crate::generate::*;
use crate::oracle::*;

/// Whether L_H − shift·L_G has a Cholesky factor, with the first vertex grounded.
fn has_factor(graph: &Graph, kept: &[usize], shift: f64) -> bool {
    use faer::sparse::{SparseColMat, Triplet};
    let edges = graph
        .edges()
        .iter()
        .map(|&(u, v, w)| (u, v, -shift * w))
        .chain(kept.iter().map(|&e| graph.edges()[e]));
    let terms = edges.flat_map(|(u, v, w)| [(u, u, w), (v, v, w), (u.max(v), u.min(v), -w)]);
    let terms: Vec<_> =
        terms.filter(|term| term.1 > 0).map(|(i, j, x)| Triplet::new(i - 1, j - 1, x)).collect();
    let size = graph.vertex_count() - 1;
    SparseColMat::try_new_from_triplets(size, size, &terms)
        .unwrap()
        .sp_cholesky(faer::Side::Lower)
        .is_ok()
}

#[test]
fn pieces_give_exact_counts_close_proofs_and_one_result_on_any_threads() {
    let graph = lattice(230, 2);
    let count = graph.vertex_count() * 5 / 4;
    for (proof, distance) in [(Proof::Exact, 0.99), (Proof::Randomised, 0.98)] {
        let options = Options::new().proof(proof).require([7, 40_000]).forbid([9]);
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| fast(Effort::Quick).sparsify_with(&graph, count, &options).unwrap())
        };
        let kept = on(3);
        let (edges, bound) = (kept.indices(), kept.certificate().lambda_min());
        assert_eq!(
            (edges.len(), [7, 9, 40_000].map(|e| edges.contains(&e))),
            (count, [true, false, true])
        );
        assert!(has_factor(&graph, edges, bound) && !has_factor(&graph, edges, bound / distance));
        assert!(
            bound > 1.0 / 10.5
                && kept.certificate().proof() == proof
                && (proof == Proof::Exact || kept == on(2))
        );
    }
    let stop = Options::new().observe(|at| {
        if at.fraction() > 0.3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert!(matches!(
        fast(Effort::Quick).sparsify_with(&graph, count, &stop),
        Err(Error::Cancelled)
    ));
    let met = fast(Effort::Draft).sparsify(&graph, Budget::Kappa(8.0)).unwrap();
    assert!(met.certificate().kappa() <= 8.0 && has_factor(&graph, met.indices(), 0.125));
}

#[test]
fn unlike_pieces_share_a_count_as_runs_on_each_alone_would() {
    let options = Options::new().engine(Engine::Sketch).proof(Proof::Randomised);
    let run = |graph: &Graph, budget: Budget| {
        fast(Effort::Quick).sparsify_with(graph, budget, &options).unwrap()
    };
    let (large, cliques) = (expander(14_000), many_cliques(1600, 7));
    let large_count = 30_000;
    let cliques_count = 17_600;
    let alone = [run(&large, large_count.into()), run(&cliques, cliques_count.into())];
    let kappa = alone.map(|kept| kept.certificate().kappa()).into_iter().fold(0.0, f64::max);
    let together = run(&side_by_side(&large, &cliques), (large_count + cliques_count).into());
    let ratio = together.certificate().kappa() / kappa;
    // Alone, each is small and gets more rounds. Cliques that are starved stay at κ = 7, a ratio of 1.5 or more.
    assert!(ratio < 1.2, "{ratio}");
}

#[test]
fn a_draft_ranks_lowest_and_is_proved_within_a_twentieth() {
    assert!(Effort::Draft < Effort::Quick && Effort::Draft as u8 == 3);
    let options = Options::new().engine(Engine::Sketch).proof(Proof::Randomised);
    for graph in [lattice(20, 2), hubs(300, 2000, 1), untidy(200, 900, 4.0, 1)] {
        let kept =
            fast(Effort::Draft).sparsify_with(&graph, graph.rank() * 3 / 2, &options).unwrap();
        let share = kept.certificate().lambda_min() / graph_spectrum(&graph, kept.indices()).min();
        assert!(
            kept.indices().len() == graph.rank() * 3 / 2 && (0.95..=1.0).contains(&share),
            "{share}"
        );
        let tree = spanning_tree(&graph, TreeMethod::Exchange(Effort::Draft), &options).unwrap();
        assert!(
            tree.edges().len() == graph.rank()
                && tree.certificate().lambda_min() <= graph_spectrum(&graph, tree.edges()).min()
        );
    }
    let u = orthonormal(6, 80, 1);
    assert_eq!(
        Fast::new(Effort::Draft).select(&u, 12).unwrap(),
        Fast::new(Effort::Quick).select(&u, 12).unwrap()
    );
}

#[test]
fn a_long_exact_proof_is_announced_unless_it_was_asked_for() {
    let is_announced = |graph: &Graph, proof: Option<Proof>| {
        let seen = AtomicBool::new(false);
        let options = Options::new().proof(proof).observe(|at| {
            seen.fetch_or(at.stage() == Stage::LongProof, Ordering::Relaxed);
            if at.stage() == Stage::LongProof || proof.is_some() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        _ = measure_subgraph(graph, &Vec::from_iter(0..graph.edge_count() - 1), &options);
        seen.load(Ordering::Relaxed)
    };
    let large = expander(16_000);
    assert!(
        is_announced(&large, None)
            && !is_announced(&large, Some(Proof::Exact))
            && !is_announced(&expander(500), None)
    );
}
