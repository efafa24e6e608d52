use approx::assert_relative_eq;
use spectral_subset::{Error, bounds::*};

#[test]
fn the_papers_example_has_the_tabulated_values() {
    let table = [
        (493, [885803.4532597, 885803.9531448, 5.643293385e-7, 5.646434939e-7]),
        (615, [7857.272978505, 7917.448054679, 0.007600312090, 0.007604912824]),
        (738, [4227.619412541, 4346.615459940, 0.027376713789, 0.027394431814]),
        (984, [2369.088370327, 2606.979876216, 0.091251761496, 0.091317358771]),
    ];
    for (count, expected) in table {
        let [a, b, c, d] =
            [t_hat_star, potential, kappa, kappa_as_printed].map(|f| f(492, 1145, count).unwrap());
        for (found, expected) in [a, b, 1.0 / c, 1.0 / d].into_iter().zip(expected) {
            assert_relative_eq!(found, expected, max_relative = 1e-9);
        }
    }
}

fn dimensions() -> impl Iterator<Item = (usize, usize, usize)> {
    let small = (3..40).flat_map(|m| (2..m).flat_map(move |l| (1..l).map(move |n| (n, m, l))));
    small.chain([(492, 1145, 493), (100, 100_000, 200), (114_598, 119_666, 116_000)])
}

#[test]
fn t_hat_star_maximises_the_objective_as_the_paper_writes_it() {
    for (rank, columns, count) in dimensions() {
        let (n, m, l) = (rank as f64, columns as f64, count as f64);
        let f = |t: f64| (1.0 - n / t) * l / (m - (l - 1.0) / 2.0 + t - n) - n / t;
        let best = t_hat_star(rank, columns, count).unwrap();
        assert!(f(best) > f(0.99 * best).max(f(1.01 * best)));
        assert_relative_eq!(
            objective(rank, columns, count, best).unwrap(),
            f(best),
            max_relative = 1e-9
        );
        assert_relative_eq!(
            kappa(rank, columns, count).unwrap(),
            1.0 + 1.0 / f(best),
            max_relative = 1e-9
        );
    }
}

#[test]
fn the_bound_of_ucs_beats_the_dual_sets() {
    for (n, m, l) in dimensions() {
        let (root_n, root_l, root_rest) =
            ((n as f64).sqrt(), (l as f64).sqrt(), ((m - n) as f64).sqrt());
        let as_in_the_paper = 1.0 + ((root_l + root_rest) / (root_l - root_n)).powi(2);
        assert_relative_eq!(dual_set_kappa(n, m, l).unwrap(), as_in_the_paper, max_relative = 1e-9);
        assert!(kappa_as_printed(n, m, l).unwrap() < kappa(n, m, l).unwrap());
        assert!(kappa(n, m, l).unwrap() < as_in_the_paper);
    }
}

#[test]
fn dimensions_outside_the_theorem_are_errors() {
    for f in [kappa, kappa_as_printed, t_hat_star, potential] {
        for (n, m, l) in [(5, 9, 5), (5, 9, 9), (5, 9, 4), (0, 9, 4), (9, 5, 7), (usize::MAX, 0, 0)]
        {
            assert!(matches!(f(n, m, l), Err(Error::Dimensions { .. })));
        }
        assert!(f(usize::MAX - 2, usize::MAX, usize::MAX - 1).unwrap().is_finite());
    }
    for t_hat in [5.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(objective(5, 9, 7, t_hat), Err(Error::Parameter { .. })));
    }
}
