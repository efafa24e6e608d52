//! Forward selection, swaps and the regression, each against least squares by the normal equations.

use approx::assert_relative_eq;
use nalgebra::DMatrix;

use super::fit::{Fit, Wanted};
use super::forward::forward;
use super::regression::Regression;
use super::swaps::{Allowance, Floor, Swaps};
use crate::basis::DenseBasis;
use crate::cx::data::pivoted::{Course, Pivoted, pivots};
use crate::cx::data::source::Source;
use crate::cx::data::svd::Compressed;
use crate::error::Terms;
use crate::linalg::Matrix;
use crate::select::{Constraints, Options};

fn random(rows: usize, columns: usize, seed: u64) -> Matrix {
    let mut rng = fastrand::Rng::with_seed(seed);
    Matrix::from_fn(rows, columns, |_, _| rng.f64() - 0.5)
}

fn plain(matrix: &Matrix) -> DMatrix<f64> {
    DMatrix::from_column_slice(matrix.rows(), matrix.columns(), matrix.data())
}

fn constraints<'a>(columns: usize, count: usize, options: &'a Options<'a>) -> Constraints<'a> {
    Constraints::new(Terms::Matrix, columns, options).unwrap().with_count(count).unwrap()
}

/// X = (CᵀC + ridge·I)⁻¹CᵀY, and ‖Y − C·X‖² + ridge·‖X‖².
fn fit(a: &Matrix, y: &Matrix, ridge: f64, set: &[usize]) -> (DMatrix<f64>, f64) {
    let c = plain(a).select_columns(set);
    let y = plain(y);
    let gram = c.transpose() * &c + DMatrix::identity(set.len(), set.len()) * ridge;
    let x = gram.try_inverse().unwrap() * c.transpose() * &y;
    let error = (y - c * &x).norm_squared() + ridge * x.norm_squared();
    (x, error)
}

/// The order in which each column has the least `cost`, given those before it.
fn stepwise(columns: usize, count: usize, cost: impl Fn(&[usize], usize) -> f64) -> Vec<usize> {
    let mut order = Vec::new();
    for _ in 0..count {
        let open = (0..columns).filter(|j| !order.contains(j));
        let costs = open.map(|j| (j, cost(&order, j)));
        order.push(costs.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0);
    }
    order
}

#[test]
fn each_greedy_pick_lowers_the_error_most() {
    let options = Options::new();
    // The shapes take the scores from the target, from its Gram matrix, and from blocks of likely picks.
    for (rows, columns, targets) in [(8, 10, 2), (5, 16, 20), (32, 32, 3)] {
        let a = random(rows, columns, 1);
        let y = random(rows, targets, 2);
        let constraints = constraints(columns, 4, &options);
        for (target, ridge) in [(Some(&y), 0.0), (Some(&y), 0.4), (None, 0.0), (None, 0.4)] {
            let regression =
                Regression { source: &a, target: target.map(|y| y as &dyn Source), ridge };
            let run = Course::of(&constraints);
            let error =
                |set: &[usize], j| fit(&a, target.unwrap_or(&a), ridge, &[set, &[j]].concat()).1;
            assert_eq!(
                forward(regression, run, None, &constraints).unwrap(),
                stepwise(columns, 4, error),
                "{rows} × {columns} with a ridge of {ridge}"
            );
        }
    }
}

#[test]
fn each_pivot_is_the_longest_residual_column() {
    let options = Options::new();
    // The shapes take one pool, many pools, and AᵀA over two panels.
    for (rows, columns, count) in [(6, 12, 5), (150, 500, 25), (70, 90, 60)] {
        let mut a = random(rows, columns, 3);
        (0..rows).for_each(|i| (0..columns).for_each(|j| a[(i, j)] /= (1 + i) as f64));
        let mut rest = plain(&a);
        let pivot = |_| {
            let j = (0..columns)
                .max_by(|&i, &j| rest.column(i).norm().total_cmp(&rest.column(j).norm()));
            let q = rest.column(j.unwrap()).normalize();
            rest -= &q * (q.transpose() * &rest);
            j.unwrap()
        };
        let expected = Vec::from_iter((0..count).map(pivot));
        let constraints = constraints(columns, count, &options);
        let order = pivots(&a, &a.lengths(), Course::of(&constraints), &constraints).unwrap();
        let found = Pivoted::new(&a, &a.lengths(), &constraints).unwrap();
        assert_eq!([&order, &found.order], [&expected; 2]);
        assert_relative_eq!(found.outside, rest.norm_squared(), max_relative = 1e-9);
        let inside = plain(&a) - rest;
        assert!(
            (plain(&found.rows).tr_mul(&plain(&found.rows)) - inside.tr_mul(&inside)).norm()
                < 1e-10
        );
    }
}

#[test]
fn the_regression_solves_the_normal_equations_and_splits_its_gain_by_prefix() {
    let a = random(7, 6, 4);
    let y = random(7, 2, 5);
    let order = [4, 0, 3];
    for ridge in [0.0, 0.3] {
        let regression = Regression { source: &a, target: Some(&y), ridge };
        let norm = plain(&y).norm();
        let Fit { x, error, .. } = regression.fit(&order, norm, Wanted::Factors);
        let (expected, least) = fit(&a, &y, ridge, &order);
        assert!((plain(&x) - expected).norm() < 1e-12);
        assert_relative_eq!((error * norm).powi(2), least, max_relative = 1e-12);
        let error_of = |count: usize| fit(&a, &y, ridge, &order[..count]).1;
        let gains = regression.gains(&order);
        for (place, gain) in gains.into_iter().enumerate() {
            assert_relative_eq!(gain, error_of(place) - error_of(place + 1), epsilon = 1e-12);
        }
    }
}

/// ΣVᵀ of a random matrix, and the first two rows of Vᵀ.
fn singular(columns: usize, seed: u64) -> (Compressed, DenseBasis) {
    let values = vec![2.0, 1.7, 1.5, 1.0, 0.8, 0.3];
    let v = plain(&random(columns, values.len(), seed)).qr().q();
    let matrix = Matrix::from_fn(values.len(), columns, |i, j| values[i] * v[(j, i)]);
    let basis = DenseBasis::trusted(Matrix::from_fn(2, columns, |i, j| v[(j, i)]));
    (Compressed { matrix, values }, basis)
}

#[test]
fn swaps_end_where_no_allowed_swap_lowers_the_error() {
    let options = Options::new();
    let constraints = constraints(12, 3, &options);
    let start = vec![0, 1, 2];
    let mut swaps_barred = 0;
    for seed in 0..8 {
        let (compressed, basis) = singular(12, seed);
        let error = |set: &[usize]| fit(&compressed.matrix, &compressed.matrix, 0.0, set).1;
        let lambda_min = |set: &[usize]| {
            let u = plain(&basis.matrix().gather(set));
            (&u * u.transpose()).symmetric_eigenvalues().min()
        };
        for floor in [None, Some(Floor { basis: &basis, lambda: 0.99 * lambda_min(&start) })] {
            let swaps = Swaps { constraints: &constraints, floor, compressed: &compressed };
            let (set, _) = swaps.descend(start.clone(), Allowance::fixed(1e12)).unwrap();
            let is_allowed =
                |set: &[usize]| floor.is_none_or(|floor| lambda_min(set) > 1.0001 * floor.lambda);
            assert!(is_allowed(&set) && error(&set) <= error(&start));
            assert_relative_eq!(swaps.error(&set), error(&set), max_relative = 1e-10);
            for column in (0..12).filter(|j| !set.contains(j)) {
                for place in 0..set.len() {
                    let mut other = set.clone();
                    other[place] = column;
                    if error(&other) < (1.0 - 1e-8) * error(&set) {
                        assert!(!is_allowed(&other), "{other:?} is better than {set:?}");
                        swaps_barred += 1;
                    }
                }
            }
        }
    }
    assert!(swaps_barred > 0, "the floor never decided anything");
}

#[test]
fn enumeration_finds_the_least_error_of_all_subsets() {
    let options = Options::new();
    let constraints = constraints(8, 3, &options);
    let (compressed, _) = singular(8, 1);
    let error = |set: &[usize]| fit(&compressed.matrix, &compressed.matrix, 0.0, set).1;
    let triples = (0..8).flat_map(|k| (0..k).flat_map(move |j| (0..j).map(move |i| vec![i, j, k])));
    let swaps = Swaps { constraints: &constraints, floor: None, compressed: &compressed };
    assert_eq!(swaps.best_of_all().unwrap(), triples.min_by(|a, b| error(a).total_cmp(&error(b))));
}
