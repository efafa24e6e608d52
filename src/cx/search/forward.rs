//! Greedy selection on the residual E = A − QQᵀA, which is never stored. Y is what is left of the target, which is
//! E itself unless there is another. Each pick e lowers ‖Y‖² most, which is by ‖Yᵀe‖²/‖e‖².

use super::regression::Regression;
use crate::cx::data::pivoted::Course;
use crate::cx::data::source::{Outline, STRIP, Source, strip};
use crate::error::Result;
use crate::linalg::parallel;
use crate::linalg::simd::{axpy, dot, squared_norm, vectorised};
use crate::linalg::sort::largest;
use crate::linalg::{Block, Matrix, argmax, outer_gram, product, project_out};
use crate::select::{Constraints, Stage};

/// A residual column with less than this share of its squared length is rounding noise.
const NOISE: f64 = 1e-28;

/// The scores are kept by subtraction. They are computed afresh once one is off by the first share,
/// or their sum has fallen to the second.
const DRIFT: f64 = 1e-6;
const SHRUNK: f64 = 1e-4;

/// A sparse matrix has many parallel columns, whose scores one pick turns into rounding error, and a
/// refresh costs as much as for a dense one. So a column waits for the next refresh once it is down to
/// this share of its squared length.
const CANCELLED: f64 = 1e-7;

/// The most likely picks that share one pass over the matrix. More are seldom still the best in their turn.
const BLOCK: usize = 16;

/// One that has not had its turn stays while it is among so many blocks of the best. Every pick updates it.
pub const HELD: usize = 4;

/// One is dropped when it is down to this share of its squared length, since subtraction then loses digits.
const KEPT: f64 = 0.25;

/// What is known of a matrix that is ΣVᵀ and its own target.
#[derive(Debug, Clone, Copy)]
pub struct Singular<'a> {
    /// Σ, which spares the first scores two matrix products.
    pub values: &'a [f64],
    /// If it is a sketch, the squared length that each column has outside it. That counts as a direction of the
    /// column's own.
    pub tails: Option<&'a [f64]>,
}

/// A likely pick, with the passes over the matrix that it needs already made.
struct Candidate {
    index: usize,
    /// The residual column e, and Eᵀe.
    column: Vec<f64>,
    overlaps: Vec<f64>,
    /// y = Yᵀe and Eᵀ·Y·y. The first is left empty where it is `overlaps`.
    correlations: Vec<f64>,
    gram_image: Vec<f64>,
    /// The squared length down to which these may be kept by subtraction.
    least_length: f64,
}

struct Residual<'a> {
    regression: Regression<'a>,
    /// The columns of Q, one after another, without the rows for the noise.
    basis: Vec<f64>,
    /// ‖e‖² and the energy ‖Yᵀe‖² for each residual column e.
    lengths: Vec<f64>,
    energies: Vec<f64>,
    /// The squared error.
    total: f64,
    /// YYᵀ of what was left of the target at the last refresh.
    gram: Option<Matrix>,
    candidates: Vec<Candidate>,
}

/// Picks columns within the constraints. It stops early if what is left of every column that
/// it may pick is rounding noise.
pub fn forward(
    regression: Regression<'_>,
    run: Course<'_>,
    singular: Option<Singular<'_>>,
    constraints: &Constraints<'_>,
) -> Result<Vec<usize>> {
    let (rows, m) = regression.source.shape();
    let tails = singular.and_then(|singular| singular.tails);
    let mut residual = Residual::new(regression, singular, constraints)?;
    let noise: Vec<f64> = residual.lengths.iter().map(|length| NOISE * length).collect();
    let mut free = constraints.free.clone();
    let mut room = constraints.quotas.room(&[]);
    let mut picked = Vec::new();
    let mut is_fresh = true;
    let mut total_when_fresh = residual.total;
    let first = total_when_fresh;
    let share = if regression.source.as_dense().is_some() { 0.0 } else { CANCELLED };
    let thresholds_of = |lengths: &[f64]| -> Vec<f64> {
        lengths.iter().zip(&noise).map(|(length, noise)| noise.max(share * length)).collect()
    };
    let mut thresholds = thresholds_of(&residual.lengths);
    while picked.len() < run.count {
        let total = residual.total;
        if total <= run.enough
            && picked.len() >= constraints.required().len().max(1)
            && total >= SHRUNK * total_when_fresh
        {
            break;
        }
        constraints.report(Stage::Selecting, run.progress(picked.len(), first, total))?;
        let Residual { lengths, energies, .. } = &residual;
        let worth = |j: usize| match tails {
            None => energies[j] / lengths[j],
            Some(tails) => {
                (energies[j] + tails[j] * (2.0 * lengths[j] + tails[j])) / (lengths[j] + tails[j])
            }
        };
        let open = || {
            (0..m)
                .filter(|&j| free[j] && lengths[j] > thresholds[j] && room.admits(j))
                .map(|j| (j, worth(j)))
        };
        let next = run.start.get(picked.len()).copied().or_else(|| argmax(open()));
        let expected = next.map_or(0.0, |j| lengths[j]);
        let is_new = |j: usize| residual.candidates.iter().all(|known| known.index != j);
        if let Some(next) = next.filter(|&j| is_new(j)) {
            let size = block_size(regression.source.outline(), run.count - picked.len());
            let rest = run.start.get(picked.len()..).filter(|rest| !rest.is_empty());
            let (held, likely) = match rest {
                Some(rest) => (Vec::new(), rest[..size.min(rest.len())].to_vec()),
                None if size == 1 => (Vec::new(), vec![next]),
                None => {
                    let held = largest(open(), HELD * size);
                    let new = held.iter().filter(|&&j| is_new(j)).map(|&j| (j, worth(j)));
                    let likely = largest(new, size);
                    (held, likely)
                }
            };
            residual.candidates.retain(|known| held.contains(&known.index));
            residual.prepare(&likely);
        }
        let place =
            next.and_then(|j| residual.candidates.iter().position(|known| known.index == j));
        let candidate = place.map(|place| residual.candidates.swap_remove(place));
        let length = candidate
            .as_ref()
            .map_or(0.0, |candidate| residual.length(candidate.index, &candidate.column));

        // The length that was kept by subtraction is checked against the one just computed.
        let drifted = next.is_none() || (expected - length).abs() > DRIFT * length;
        if !is_fresh && (drifted || total < SHRUNK * total_when_fresh) {
            residual.refresh(constraints)?;
            is_fresh = true;
            total_when_fresh = residual.total;
            thresholds = thresholds_of(&residual.lengths);
            continue;
        }
        let Some(candidate) = candidate else { break };
        let j = candidate.index;
        picked.push(j);
        free[j] = false;
        room.flip(j, true);
        if length > noise[j] && (residual.basis.len() < rows * rows || regression.ridge > 0.0) {
            constraints
                .options
                .limit
                .admit("the selected columns", 2.0 * residual.basis.len() as f64)?;
            residual.deflate(candidate, length);
            is_fresh = false;
        }
    }
    Ok(picked)
}

/// How many likely picks share one pass. Each pick then updates them all, which a short column cannot repay.
pub fn block_size(Outline { rows, columns, entries }: Outline, to_come: usize) -> usize {
    if entries.is_none() { (rows.min(columns) / 16).min(to_come).clamp(1, BLOCK) } else { 1 }
}

impl<'a> Residual<'a> {
    fn new(
        regression: Regression<'a>,
        singular: Option<Singular<'_>>,
        constraints: &Constraints<'_>,
    ) -> Result<Self> {
        let source = regression.source;
        let target = regression.target();
        let mut lengths = source.lengths();
        let total = match regression.target {
            Some(target) => target.lengths().iter().sum(),
            None => lengths.iter().sum(),
        };
        lengths.iter_mut().for_each(|length| *length += regression.ridge);
        let mut residual = Self {
            regression,
            basis: Vec::new(),
            lengths,
            energies: Vec::new(),
            total,
            gram: None,
            candidates: Vec::new(),
        };
        let (rows, columns) = source.shape();
        if let Some((Singular { values, .. }, matrix)) = singular.zip(source.as_dense()) {
            // YYᵀ is Σ².
            let energy =
                |j| matrix.column(j).iter().zip(values).map(|(x, value)| (x * value).powi(2)).sum();
            let square = |i: usize, j| if i == j { values[i].powi(2) } else { 0.0 };
            residual.energies = (0..columns).map(energy).collect();
            residual.gram =
                source.outline().uses_gram().then(|| Matrix::from_fn(rows, rows, square));
            return Ok(residual);
        }
        let passes = target.shape().1 as f64 * source.entries();
        let prefers_gram =
            target.outline().uses_gram() && (rows as f64).powi(2) * (columns as f64) < passes;
        if regression.target.is_some() && target.shape().1 < columns && !prefers_gram {
            // A pass for each of the target's few columns, which needs no dense copy of the others.
            residual.energies = vec![0.0; columns];
            for strip in Vec::from_iter(0..target.shape().1).chunks(strip(rows.max(columns))) {
                constraints.report(Stage::Selecting, 0.0)?;
                axpy(&mut residual.energies, 1.0, &source.project(&target.gather(strip)).lengths());
            }
        } else if let Some(energies) =
            regression.target.is_none().then(|| source.energies()).flatten()
        {
            residual.energies = energies;
        } else {
            residual.refresh(constraints)?;
        }
        Ok(residual)
    }

    /// Takes Q's span out of some columns. Twice leaves them orthogonal to it to working precision, but the
    /// rows for the noise are not held, and without those it is right only once.
    fn project_out(&self, mut columns: Matrix) -> Matrix {
        let rows = columns.rows();
        let span = Block::new(&self.basis, rows, self.basis.len() / rows, rows);
        let passes =
            if self.basis.is_empty() { 0 } else { 1 + usize::from(self.regression.ridge == 0.0) };
        (0..passes).for_each(|_| project_out(span, &mut columns));
        columns
    }

    /// The squared length of a residual column, with its rows for the noise.
    fn length(&self, index: usize, column: &[f64]) -> f64 {
        match self.regression.ridge {
            0.0 => squared_norm(column),
            ridge => ridge + dot(self.regression.source.gather(&[index]).data(), column).max(0.0),
        }
    }

    fn refresh(&mut self, constraints: &Constraints<'_>) -> Result<()> {
        let source = self.regression.source;
        let target = self.regression.target();
        let (rows, m) = source.shape();
        let targets = Vec::from_iter(0..target.shape().1);
        let report =
            |strip: &[usize]| constraints.report(Stage::Selecting, strip[0] as f64 / m as f64);
        self.candidates.clear();
        if target.outline().uses_gram() {
            let mut sum = Matrix::zeros(rows, rows);
            for strip in targets.chunks(2 * STRIP) {
                report(strip)?;
                let rest = target.gather(strip);
                let rest = if self.regression.ridge == 0.0 { self.project_out(rest) } else { rest };
                axpy(sum.data_mut(), 1.0, outer_gram(rest.block()).data());
            }
            self.gram = Some(sum);
        }
        let score = |strip: &[usize]| -> Result<Vec<(f64, f64)>> {
            report(strip)?;
            let e = self.project_out(source.gather(strip));
            let energies = match &self.gram {
                Some(gram) => {
                    let image = product(gram.block(), e.block());
                    (0..strip.len()).map(|j| dot(image.column(j), e.column(j))).collect()
                }
                None => target.project(&e).row_lengths(),
            };
            Ok((0..strip.len()).map(|j| self.length(strip[j], e.column(j))).zip(energies).collect())
        };
        let width = strip(if self.gram.is_none() { rows.max(targets.len()) } else { rows });
        let scores = parallel::try_map(Vec::from_iter(0..m).chunks(width), score)?;
        (self.lengths, self.energies) = scores.into_iter().flatten().unzip();
        let outside = |strip: &[usize]| squared_norm(self.project_out(target.gather(strip)).data());
        self.total = match (self.regression.target, self.regression.ridge) {
            (None, 0.0) => self.lengths.iter().sum(),
            (_, 0.0) => targets.chunks(strip(rows)).map(outside).sum(),
            _ => self.total,
        };
        Ok(())
    }

    /// Makes the passes for some columns at once, as matrix products.
    fn prepare(&mut self, indices: &[usize]) {
        let source = self.regression.source;
        let target = self.regression.target();
        let e = self.project_out(source.gather(indices));
        let correlations = self.regression.target.map(|target| target.project(&e));
        let size = indices.len();
        let products = if let Some(gram) = &self.gram {
            let mut both = e.clone();
            both.append(&self.project_out(gram.project(&e).transposed()));
            source.project(&both)
        } else {
            let overlaps = source.project(&e);
            let image = target.times(correlations.as_ref().unwrap_or(&overlaps).t());
            overlaps.stacked(&source.project(&self.project_out(image)))
        };
        let row = |matrix: &Matrix, k: usize| {
            Vec::from_iter(matrix.data()[k..].iter().step_by(matrix.rows()).copied())
        };
        let candidate = |(k, &index): (usize, &usize)| Candidate {
            index,
            column: e.column(k).to_vec(),
            overlaps: row(&products, k),
            correlations: correlations.as_ref().map_or(Vec::new(), |all| row(all, k)),
            gram_image: row(&products, size + k),
            least_length: KEPT * self.lengths[index],
        };
        self.candidates.extend(indices.iter().enumerate().map(candidate));
    }

    /// Adds a candidate's direction q to Q. With a = Eᵀq, EᵀE loses aaᵀ.
    fn deflate(&mut self, mut pick: Candidate, length: f64) {
        // q = e/‖e‖, and all that is linear in e scales with it.
        let scale = length.sqrt().recip();
        [&mut pick.column, &mut pick.overlaps, &mut pick.correlations, &mut pick.gram_image]
            .into_iter()
            .flatten()
            .for_each(|x| *x *= scale);
        let a = &pick.overlaps;
        let b = &pick.gram_image;
        let size = squared_norm(pick.correlations());
        // With y = Yᵀq and b = EᵀY·y, column j has ‖Yᵀe − aⱼy‖² = ‖Yᵀe‖² + aⱼ·(aⱼ‖y‖² − 2bⱼ).
        for (energy, (a, b)) in self.energies.iter_mut().zip(a.iter().zip(b)) {
            *energy += a * (a * size - 2.0 * b);
        }
        // ‖e − aⱼq‖² = ‖e‖² − aⱼ², and ‖Y − qyᵀ‖² = ‖Y‖² − ‖y‖².
        self.lengths.iter_mut().zip(a).for_each(|(length, a)| *length -= a * a);
        self.total -= size;
        debug_assert_eq!(pick.column.len(), self.regression.source.shape().0);
        self.basis.extend(&pick.column);
        self.candidates.retain(|other| self.lengths[other.index] > other.least_length);
        vectorised(
            #[inline(always)]
            || {
                for other in &mut self.candidates {
                    let along = -a[other.index];
                    axpy(&mut other.column, along, &pick.column);
                    axpy(&mut other.overlaps, along, a);
                    axpy(&mut other.correlations, along, &pick.correlations);
                    axpy(&mut other.gram_image, along, b);
                    let shared = dot(pick.correlations(), other.correlations());
                    axpy(&mut other.gram_image, -shared, a);
                }
            },
        );
    }
}

impl Candidate {
    fn correlations(&self) -> &[f64] {
        if self.correlations.is_empty() { &self.overlaps } else { &self.correlations }
    }
}
