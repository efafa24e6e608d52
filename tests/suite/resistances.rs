//! Effective resistances, against a dense pseudo-inverse.

use approx::assert_relative_eq;
use spectral_subset::*;

use crate::assert_fails;
use crate::generate::*;
use crate::oracle::*;

#[test]
fn exact_and_sketched_values_are_as_close_as_they_say() {
    for seed in 0..12 {
        let graph =
            untidy(20 + 10 * seed as usize, 60 + 25 * seed as usize, (seed % 3 * 2) as f64, seed);
        let inverse = laplacian_inverse(&graph, &all_edges(&graph));
        for (engine, stated) in [(None, None), (Some(Engine::Sketch), Some(0.2))] {
            let found = effective_resistances(&graph, 0.2, &Options::new().engine(engine)).unwrap();
            assert_eq!(found.tolerance(), stated);
            let (apart, inside) = found.resistances().split_last().unwrap();
            assert_eq!(*apart, f64::INFINITY);
            for ((&(u, v, weight), &value), leverage) in
                graph.edges().iter().zip(inside).zip(found.leverages())
            {
                let truth = resistance(&inverse, u, v);
                assert!(
                    (value - truth).abs() <= stated.unwrap_or(1e-7) * truth,
                    "{value} against {truth}"
                );
                assert!(
                    (leverage - weight * truth).abs() <= stated.unwrap_or(1e-7) * weight * truth
                );
            }
            let sum: f64 = found.leverages().iter().sum();
            assert_relative_eq!(
                sum,
                graph.rank() as f64,
                max_relative = stated.map_or(1e-9, |_| 0.02)
            );
        }
    }
}

#[test]
fn a_graph_without_room_for_its_factor_is_sketched() {
    let (graph, options) = (expander(3000), Options::new().memory_limit(12 << 20));
    let sketched = effective_resistances(&graph, 0.4, &options).unwrap();
    let exact = effective_resistances(&graph, 0.4, &Options::new().engine(Engine::Exact)).unwrap();
    assert_eq!((sketched.tolerance(), exact.tolerance()), (Some(0.4), None));
    assert!(
        sketched
            .resistances()
            .iter()
            .zip(exact.resistances())
            .all(|(a, b)| (a - b).abs() < 0.4 * b)
    );
    for tolerance in [0.0, 1.0, f64::NAN] {
        assert_fails(effective_resistances(&graph, tolerance, &options), &["from 0.001 to 0.9"]);
    }
    let none = effective_resistances(&unweighted(3, []), 0.3, &Options::new()).unwrap();
    assert!(none.resistances().is_empty());
}
