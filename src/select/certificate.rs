//! Results, and the measurement of any subset.

use ndarray::{AsArray, Ix2};
use num_traits::Float;

use super::{Options, Stage};
use crate::basis::{Basis, Bound, DenseBasis, Proof, certify, checked_mask};
use crate::error::Result;

/// What is proved about a subset.
///
/// λ_min is the smallest eigenvalue of Σ uᵢuᵢᵀ over the subset, which is the square of its smallest
/// singular value. For a subgraph H of G it is the largest number with λ_min·L_G ⪯ L_H ⪯ L_G.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Certificate {
    pub(super) lambda_min: f64,
    pub(super) guaranteed_kappa: Option<f64>,
    pub(super) proof: Proof,
    pub(super) is_loose: bool,
}

impl Certificate {
    pub(crate) fn new(Bound { lambda_min, proof, is_loose, .. }: Bound) -> Self {
        Self { lambda_min, guaranteed_kappa: None, proof, is_loose }
    }

    /// A guarantee is kept only if the proved bound bears it out.
    pub(crate) fn guaranteeing(self, kappa: Option<f64>) -> Self {
        let guaranteed_kappa = kappa.filter(|&kappa| kappa.is_finite() && self.kappa() <= kappa);
        Self { guaranteed_kappa, ..self }
    }

    /// A lower bound on λ_min that holds in exact arithmetic for the numbers given: rounding is
    /// allowed for. It is 0 for a subset without full rank, such as a disconnected subgraph.
    ///
    /// A [randomised](Proof::Randomised) one holds except with a probability under 10⁻¹².
    ///
    /// Unless it [is loose](Self::is_loose), a randomised one is within 2% of λ_min, and an exact one
    /// within 1% and usually 10⁻⁴. On a matrix it can be lower by a
    /// further (ℓ + n + 8)·n·2⁻⁵², which matters only for a nearly singular subset.
    pub fn lambda_min(&self) -> f64 {
        self.lambda_min
    }

    /// How the bound was established. A certificate stored without this reads back as exact.
    pub fn proof(&self) -> Proof {
        self.proof
    }

    /// Whether a weaker bound stands in, because [`Proof::Loose`] was asked for or a closer proof failed.
    /// That bound holds, but
    /// the subset may be far better. It happens only on a graph, as when the randomised proof meets
    /// weights that fall evenly through tens of decades and rise again. The exact proof is then sharper.
    ///
    /// For a target κ it also tells that such a bound ruled out fewer edges, which may well have been enough.
    pub fn is_loose(&self) -> bool {
        self.is_loose
    }

    /// An upper bound on κ = 1/λ_min. It is infinite if [`lambda_min`](Self::lambda_min) is 0.
    pub fn kappa(&self) -> f64 {
        kappa_of(self.lambda_min)
    }

    /// The κ that the method's theorem promises from the dimensions alone, which
    /// [`kappa`](Self::kappa) never exceeds. It is `None` where no theorem applies: for UCS, under
    /// constraints and outside n < ℓ < m.
    pub fn guaranteed_kappa(&self) -> Option<f64> {
        self.guaranteed_kappa
    }
}

/// 1/λ_min, rounded up.
pub(super) fn kappa_of(lambda_min: f64) -> f64 {
    if lambda_min == 1.0 { 1.0 } else { lambda_min.recip().next_up() }
}

/// Selected columns or edges, with their certificate.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Selection {
    indices: Vec<usize>,
    certificate: Certificate,
}

impl Selection {
    pub(crate) fn new(indices: Vec<usize>, certificate: Certificate) -> Self {
        Self { indices, certificate }
    }

    /// The distinct 0-based indices of the columns, or of the graph's edges. They ascend, unless
    /// the selector says that it keeps the order of its picks.
    pub fn indices(&self) -> &[usize] {
        &self.indices
    }

    /// The [`indices`](Self::indices), without a copy.
    pub fn into_indices(self) -> Vec<usize> {
        self.indices
    }

    /// The indices in turn.
    pub fn iter(&self) -> std::slice::Iter<'_, usize> {
        self.indices.iter()
    }

    /// What is proved about the subset.
    pub fn certificate(&self) -> Certificate {
        self.certificate
    }
}

impl AsRef<[usize]> for Selection {
    fn as_ref(&self) -> &[usize] {
        &self.indices
    }
}

impl IntoIterator for Selection {
    type Item = usize;
    type IntoIter = std::vec::IntoIter<usize>;

    fn into_iter(self) -> Self::IntoIter {
        self.indices.into_iter()
    }
}

impl<'a> IntoIterator for &'a Selection {
    type Item = &'a usize;
    type IntoIter = std::slice::Iter<'a, usize>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// Certifies any subset of the columns of a matrix with orthonormal rows.
/// Constraints in `options` are ignored.
///
/// # Complexity
/// O(n²m) time and O(nm) memory.
///
/// # Errors
/// Those of [`ColumnSelector::select`](super::ColumnSelector::select) for the matrix, and
/// [`Error::Index`](crate::Error::Index) or [`Error::Repeated`](crate::Error::Repeated) unless the
/// columns exist and are distinct.
///
/// ```
/// use spectral_subset::{Options, measure_columns, ndarray::array};
///
/// let certificate = measure_columns(&array![[0.6, 0.8]], &[1], &Options::new())?;
/// assert!((0.6399..=0.64).contains(&certificate.lambda_min()));
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub fn measure_columns<'a, T: Float + Sync + 'a>(
    matrix: impl AsArray<'a, T, Ix2>,
    columns: &[usize],
    options: &Options<'_>,
) -> Result<Certificate> {
    measure(&DenseBasis::new(matrix.into(), options.limit)?, columns, options)
}

pub(crate) fn measure(
    basis: &dyn Basis,
    indices: &[usize],
    options: &Options<'_>,
) -> Result<Certificate> {
    let chosen = checked_mask(basis.terms(), basis.columns(), indices)?;
    if let Some(bound) = basis.loose_bound(&chosen) {
        return Ok(Certificate::new(bound));
    }
    let reporter = options.reporter();
    if basis.is_long_proof(chosen.iter().filter(|&&is_in| is_in).count()) {
        reporter.report(Stage::LongProof, 0.0)?;
    }
    let bound = certify(basis, &chosen, &|done| reporter.report(Stage::Certifying, done))?;
    Ok(Certificate::new(bound))
}
