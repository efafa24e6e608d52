//! The reweighting sparsifier.

use ndarray::{AsArray, Ix2};
use num_traits::Float;

use super::barriers::{support, two_barriers};
use crate::basis::{DenseBasis, prove_dense};
use crate::bounds;
use crate::error::{Error, Result};
use crate::linalg::{Matrix, outer_gram};
use crate::select::paper::spectrum::Spectrum;
use crate::select::{Options, Task};

/// Columns with new weights sᵢ, such that I ⪯ Σ sᵢuᵢuᵢᵀ ⪯ κ·I.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Reweighted {
    indices: Vec<usize>,
    weights: Vec<f64>,
    kappa: f64,
    guaranteed_kappa: f64,
}

impl Reweighted {
    /// The columns, ascending. There may be fewer than asked for, since one can be picked twice.
    pub fn indices(&self) -> &[usize] {
        &self.indices
    }

    /// The factor sᵢ of each column. On a graph it multiplies the edge's weight, and then
    /// L_G ⪯ L_H ⪯ κ·L_G.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The indices and the weights, without a copy.
    pub fn into_parts(self) -> (Vec<usize>, Vec<f64>) {
        (self.indices, self.weights)
    }

    /// The κ reached, proved for the matrix given with rounding allowed for.
    pub fn kappa(&self) -> f64 {
        self.kappa
    }

    /// The κ of the theorem, [`bounds::reweighted_kappa`].
    pub fn guaranteed_kappa(&self) -> f64 {
        self.guaranteed_kappa
    }
}

/// The method of Batson, Spielman and Srivastava (*Twice-Ramanujan sparsifiers*): at most `count`
/// columns of a matrix with orthonormal rows, with new weights. For a graph pass its
/// [`edge_basis`](crate::edge_basis). Time is O(ℓ(n³ + n²m)).
///
/// # Errors
/// Those of [`ColumnSelector::select`](crate::ColumnSelector::select), [`Error::Dimensions`] unless
/// 0 < n < ℓ ≤ m, and [`Error::ConstraintsUnsupported`] if `options` has constraints.
///
/// ```
/// use spectral_subset::{Graph, Options, baselines::reweight, edge_basis};
///
/// let complete = Graph::new(12, (0..12).flat_map(|u| (0..u).map(move |v| (u, v))))?;
/// let options = Options::new();
/// let result = reweight(&edge_basis(&complete, &options)?, 44, &options)?;
/// assert!(result.kappa() <= 9.0);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub fn reweight<'a, T: Float + Sync + 'a>(
    matrix: impl AsArray<'a, T, Ix2>,
    count: usize,
    options: &Options<'_>,
) -> Result<Reweighted> {
    let basis = DenseBasis::new(matrix.into(), options.limit)?;
    let n = basis.matrix().rows();
    let m = basis.matrix().columns();
    let guaranteed_kappa = bounds::reweighted_kappa(n, m, count)?;
    let task = Task::new(&basis, options)?;
    task.refuse_constraints("the reweighting method")?;
    task.set_count(count)?;
    let u = &*Spectrum::admitted(&task, 0.0)?;
    let (weights, a) =
        two_barriers(&task, u, n, |_, a, high| Ok((a.values.clone(), a.scores(u, 0..m, high))))?;

    // Scale the spectrum to start just above 1, then prove both of its ends.
    let indices = support(&weights);
    for margin in [1e-9, 1e-6, 1e-3] {
        let scale = (1.0 + 2.0 * margin) / a.values[0];
        let weights: Vec<f64> = indices.iter().map(|&i| scale * weights[i]).collect();
        let mut columns = u.gather(&indices);
        columns.scale_columns(|j| weights[j].sqrt());
        let sum = outer_gram(columns.block());
        let top = (1.0 + margin) * scale * a.values[n - 1];
        let negated = Matrix::from_fn(n, n, |i, j| -sum[(i, j)]);
        // The roots of the weights cost each term four more roundings.
        let terms = indices.len() + 4;
        let lower = prove_dense(&sum, terms, 1.0 + margin).filter(|&lower| lower >= 1.0);
        if let Some((_, upper)) = lower.zip(prove_dense(&negated, terms, -top)) {
            return Ok(Reweighted { indices, weights, kappa: -upper, guaranteed_kappa });
        }
    }
    Err(Error::Numerical { what: "the proof for the reweighted columns" })
}
