//! Unweighted Column Selection as Anderson, Gu and Melgaard state it.

pub(super) mod spectrum;

use ndarray::{AsArray, Ix2};
use num_traits::Float;

use super::{Certificate, ColumnSelector, Options, Selection, Stage, Task};
use crate::basis::DenseBasis;
use crate::bounds;
use crate::error::{Error, Result};
use crate::linalg::{Dual, argmax, bisect};
use spectrum::Spectrum;

/// Which column to take when several keep the potential under T. The paper leaves this open.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fit {
    /// The first that fits, scanning cyclically from just after the last pick, and at the start
    /// from column 1. This is the choice of the authors' code.
    First,
    /// The one that leaves the smallest potential. It gives a much larger λ_min.
    #[default]
    Best,
}

/// One step of [`ucs`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Step {
    column: usize,
    lambda: f64,
    lambda_hat: f64,
    lambda_min: f64,
    bound: f64,
}

impl Step {
    /// The column picked.
    pub fn column(&self) -> usize {
        self.column
    }

    /// The barrier λ before the pick, where tr (A − λI)⁻¹ = T.
    pub fn lambda(&self) -> f64 {
        self.lambda
    }

    /// The advanced barrier λ̂, at which the pick was tested.
    pub fn lambda_hat(&self) -> f64 {
        self.lambda_hat
    }

    /// λ_min after the pick, as computed. Unlike a certificate it does not allow for rounding.
    pub fn lambda_min(&self) -> f64 {
        self.lambda_min
    }

    /// What the paper's proof promises for λ̂ at this step, from the dimensions and T alone.
    pub fn bound(&self) -> f64 {
        self.bound
    }
}

/// The result of [`ucs`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Trace {
    selection: Selection,
    steps: Vec<Step>,
}

impl Trace {
    /// The columns in the order picked, and their certificate.
    pub fn selection(&self) -> &Selection {
        &self.selection
    }

    /// The columns in the order picked.
    pub fn indices(&self) -> &[usize] {
        self.selection.indices()
    }

    /// The selection and the steps, without a copy.
    pub fn into_parts(self) -> (Selection, Vec<Step>) {
        (self.selection, self.steps)
    }

    /// One entry for each pick.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }
}

/// The paper's algorithm, with a record of each step. It is the
/// reference that [`Fast`](super::Fast) is tested against.
///
/// `potential` is the paper's T. Any positive value works, and [`bounds::potential`] gives the one
/// for which the theorem holds.
///
/// # Complexity
/// O(ℓ(n³ + n²m)) time and O(nm) memory.
///
/// # Errors
/// Those of [`ColumnSelector::select`], [`Error::Parameter`] unless `potential` is from 10⁻¹⁰⁰ to
/// 10¹⁰⁰, and [`Error::ConstraintsUnsupported`] if `options` has constraints.
///
/// ```
/// use spectral_subset::{Fit, Graph, Options, bounds, edge_basis, ucs};
///
/// let complete = Graph::new(6, (0..6).flat_map(|u| (0..u).map(move |v| (u, v))))?;
/// let u = edge_basis(&complete, &Options::new())?;
/// let trace = ucs(&u, 9, bounds::potential(5, 15, 9)?, Fit::Best, &Options::new())?;
/// let last = trace.steps()[8];
/// assert!(last.lambda_min() > last.lambda_hat());
/// assert!(last.lambda_hat() > 1.0 / bounds::kappa(5, 15, 9)?);
/// # Ok::<(), spectral_subset::Error>(())
/// ```
pub fn ucs<'a, T: Float + Sync + 'a>(
    matrix: impl AsArray<'a, T, Ix2>,
    count: usize,
    potential: f64,
    fit: Fit,
    options: &Options<'_>,
) -> Result<Trace> {
    let valid = (1e-100..=1e100).contains(&potential);
    Error::require(valid, "the potential T", potential, "positive, from 1e-100 to 1e100")?;
    let basis = DenseBasis::new(matrix.into(), options.limit)?;
    let task = Task::new(&basis, options)?;
    task.set_count(count)?;
    let n = task.rank();
    let m = task.columns();
    if n == 0 {
        return Err(Error::Shape { rows: n, columns: m, valid: "have at least one row" });
    }

    let steps = steps(&task, potential, fit)?;
    let indices: Vec<usize> = steps.iter().map(Step::column).collect();
    let proved = task.certify(&task.accept(&indices)?)?;
    let is_the_theorems = bounds::potential(n, m, count).is_ok_and(|t| t == potential);
    let guarantee = bounds::kappa(n, m, count).ok().filter(|_| is_the_theorems);
    Ok(Trace {
        selection: Selection::new(indices, Certificate::new(proved).guaranteeing(guarantee)),
        steps,
    })
}

fn steps(task: &Task<'_>, potential: f64, fit: Fit) -> Result<Vec<Step>> {
    /// How many columns first fit scores at a time.
    const BATCH: usize = 64;
    task.refuse_constraints("the paper's method")?;
    let u = Spectrum::admitted(task, 0.0)?;
    let n = u.rows();
    let m = u.columns();
    let mut a = Spectrum::new(n);
    let promised = bounds::schedule(n, m, task.count(), potential);
    let mut chosen = vec![false; m];
    let mut steps: Vec<Step> = Vec::with_capacity(task.count());

    for t in 0..task.count() {
        task.report(Stage::Selecting, t as f64 / task.count() as f64)?;
        let lowest = a.values[0];

        // Solve tr (A − λI)⁻¹ = T for λ < λ_min(A).
        let safe_shift = (lowest - n as f64 / potential).next_down();
        let lambda = bisect(safe_shift, lowest, |x| a.potential(x) > potential);

        // Solve f(λ̂) = 0 for λ̂ between λ and λ_min(A).
        let sum = |term: &dyn Fn(f64) -> f64| a.values.iter().map(|&l| term(l)).sum::<f64>();
        let rate = (m - t) as f64 + sum(&|l| (1.0 - l) / (l - lambda));
        let lambda_hat = bisect(lambda, lowest, |x| {
            let weight = |l: f64| ((l - lambda) * (l - x)).recip();
            (x - lambda) * rate > sum(&|l| (1.0 - l) * weight(l)) / sum(&weight)
        });

        // Find i ∉ Π with tr (A − λ̂I + uᵢuᵢᵀ)⁻¹ ≤ tr (A − λI)⁻¹. By Sherman and Morrison, adding uᵢ
        // lowers the trace by q/(1 + p), which must make up for its rise from λ to λ̂.
        let rise = sum(&|l| (lambda_hat - lambda) / ((l - lambda) * (l - lambda_hat)));
        let falls = |columns: std::ops::Range<usize>| {
            let fall = |score: Dual| score.slope / (1.0 + score.value);
            let scores = a.scores(&u, columns.clone(), lambda_hat);
            columns.zip(scores.into_iter().map(fall)).filter(|&(i, _)| !chosen[i])
        };
        let first = || {
            let start = steps.last().map_or(0, Step::column) + 1;
            let batches = |from: usize, to: usize| {
                (from..to).step_by(BATCH).map(move |i| i..to.min(i + BATCH))
            };
            let mut scan = batches(start, m).chain(batches(0, start)).flat_map(falls);
            scan.find(|&(_, fall)| fall >= rise).map(|(i, _)| i)
        };
        // Some column always fits. If rounding hides it from first fit, it is the best one.
        let column = (fit == Fit::First).then(first).flatten().or_else(|| argmax(falls(0..m)));
        let column =
            column.ok_or(Error::Numerical { what: "the search for a column that fits" })?;

        a.add(u.column(column), 1.0)?;
        chosen[column] = true;
        steps.push(Step {
            column,
            lambda,
            lambda_hat,
            lambda_min: a.values[0],
            bound: promised[t + 1],
        });
    }
    Ok(steps)
}

/// [`ucs`] as a selector, with the paper's choice of T. It keeps the order of its picks, forms the
/// dense U_G of a graph, and takes no constraints.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Paper {
    fit: Fit,
}

impl Paper {
    /// The paper's method with the given choice among the columns that fit.
    pub fn new(fit: Fit) -> Self {
        Self { fit }
    }
}

impl ColumnSelector for Paper {
    fn pick(&self, task: &Task<'_>) -> Result<Vec<usize>> {
        let potential = bounds::nearest_potential(task.rank(), task.columns(), task.count())?;
        Ok(steps(task, potential, self.fit)?.iter().map(Step::column).collect())
    }

    fn guaranteed_kappa(&self, rank: usize, columns: usize, count: usize) -> Option<f64> {
        bounds::kappa(rank, columns, count).ok()
    }
}
