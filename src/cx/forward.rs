//! Forward selection on the residual E = A − QQᵀA, which is never stored.

use rayon::prelude::*;

use super::source::{STRIP, Source};
use super::span::project_out;
use crate::error::Result;
use crate::linalg::simd::{axpy, dot, squared_norm};
use crate::linalg::{Block, Matrix, argmax, outer_gram, product};
use crate::select::{Stage, Task};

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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// The longest residual column, as in QR with column pivoting.
    Pivoted,
    /// The column that lowers ‖E‖_F most, which is by ‖Eᵀe‖²/‖e‖².
    Greedy,
}

/// Where a run starts and ends.
#[derive(Debug, Clone, Copy)]
pub struct Course<'a> {
    pub rule: Rule,
    /// The first picks, which begin with the required columns.
    pub start: &'a [usize],
    /// It ends at this count, or as soon as ‖E‖² is at most `enough`.
    pub count: usize,
    pub enough: f64,
}

impl<'a> Course<'a> {
    /// From the required columns to the task's count.
    pub fn of(task: &'a Task<'_>, rule: Rule) -> Self {
        Self { rule, start: task.required(), count: task.count(), enough: -1.0 }
    }

    /// The memory that a run takes apart from Q, in words.
    pub fn words(&self, source: &dyn Source) -> f64 {
        let (rows, columns) = source.shape();
        let gram = if uses_gram(source) {
            3 * rows * rows + 16 * STRIP * rows
        } else {
            2 * STRIP * columns
        };
        (if self.rule == Rule::Greedy { gram } else { 0 } + 8 * columns) as f64
    }
}

/// ‖Eᵀe‖² is eᵀ(EEᵀ)e, which is the cheaper form unless the matrix is tall or sparse.
fn uses_gram(source: &dyn Source) -> bool {
    source.as_dense().is_some_and(|matrix| matrix.rows() <= matrix.columns())
}

struct Residual<'a> {
    source: &'a dyn Source,
    rule: Rule,
    /// The columns of Q, one after another.
    basis: Vec<f64>,
    /// ‖e‖² and, for the greedy rule, ‖Eᵀe‖² for each residual column e.
    lengths: Vec<f64>,
    reaches: Vec<f64>,
    /// EEᵀ as of the last refresh.
    gram: Option<Matrix>,
}

/// Picks columns within the task's constraints. It stops early if what is left of every column that
/// it may pick is rounding noise.
pub fn forward(source: &dyn Source, course: Course<'_>, task: &Task<'_>) -> Result<Vec<usize>> {
    let ((rows, m), rule) = (source.shape(), course.rule);
    let lengths = source.lengths();
    let noise: Vec<f64> = lengths.iter().map(|length| NOISE * length).collect();
    let mut residual =
        Residual { source, rule, basis: Vec::new(), lengths, reaches: Vec::new(), gram: None };
    if rule == Rule::Greedy {
        match source.reaches() {
            Some(reaches) => residual.reaches = reaches,
            None => residual.refresh(task)?,
        }
    }
    let (mut free, mut room, mut picked) = (task.free.clone(), task.quotas.room(&[]), Vec::new());
    let (mut is_fresh, mut total_when_fresh) = (true, residual.total());
    let first = total_when_fresh;
    let share = if source.as_dense().is_some() { 0.0 } else { CANCELLED };
    let floors_of = |lengths: &[f64]| -> Vec<f64> {
        lengths.iter().zip(&noise).map(|(length, noise)| noise.max(share * length)).collect()
    };
    let mut floors = floors_of(&residual.lengths);
    while picked.len() < course.count {
        let total = residual.total();
        if total <= course.enough
            && picked.len() >= task.required().len().max(1)
            && total >= SHRUNK * total_when_fresh
        {
            break;
        }
        let by_error = (first / total).ln() / (first / course.enough).ln();
        task.report(Stage::Selecting, by_error.max(picked.len() as f64 / course.count as f64))?;
        let Residual { lengths, reaches, .. } = &residual;
        let worth =
            |j: usize| if rule == Rule::Greedy { reaches[j] / lengths[j] } else { lengths[j] };
        let is_open = |&j: &usize| free[j] && lengths[j] > floors[j] && room.admits(j);
        let best = || argmax((0..m).filter(is_open).map(|j| (j, worth(j))));
        let next = course.start.get(picked.len()).copied().or_else(best);
        let column = next.map(|j| residual.columns(&[j]));
        let length = column.as_ref().map_or(0.0, |column| squared_norm(column.data()));

        let drifted = next.is_none_or(|j| (lengths[j] - length).abs() > DRIFT * length);
        if !is_fresh && (drifted || total < SHRUNK * total_when_fresh) {
            residual.refresh(task)?;
            (is_fresh, total_when_fresh) = (true, residual.total());
            floors = floors_of(&residual.lengths);
            continue;
        }
        let Some((j, mut column)) = next.zip(column) else { break };
        picked.push(j);
        free[j] = false;
        room.flip(j, true);
        if length > noise[j] && residual.basis.len() < rows * rows {
            task.options.limit.admit(
                "the selected columns",
                source.words() + 2.0 * residual.basis.len() as f64,
            )?;
            column.scale_columns(|_| length.sqrt().recip());
            residual.deflate(&column);
            is_fresh = false;
        }
    }
    Ok(picked)
}

impl Residual<'_> {
    fn total(&self) -> f64 {
        self.lengths.iter().sum()
    }

    fn span(&self) -> Block<'_> {
        let rows = self.source.shape().0;
        Block::new(&self.basis, rows, self.basis.len() / rows, rows)
    }

    /// Columns of E. Projecting twice leaves them orthogonal to Q to working precision.
    fn columns(&self, indices: &[usize]) -> Matrix {
        let mut columns = self.source.gather(indices);
        if !self.basis.is_empty() {
            (0..2).for_each(|_| project_out(self.span(), &mut columns));
        }
        columns
    }

    fn refresh(&mut self, task: &Task<'_>) -> Result<()> {
        let ((rows, m), is_greedy) = (self.source.shape(), self.rule == Rule::Greedy);
        let all: Vec<usize> = (0..m).collect();
        let report = |strip: &[usize]| task.report(Stage::Selecting, strip[0] as f64 / m as f64);
        if is_greedy && uses_gram(self.source) {
            let mut sum = Matrix::zeros(rows, rows);
            for strip in all.chunks(8 * STRIP) {
                report(strip)?;
                axpy(sum.data_mut(), 1.0, outer_gram(self.columns(strip).block()).data());
            }
            self.gram = Some(sum);
        }
        let score = |strip: &[usize]| -> Result<Vec<(f64, f64)>> {
            report(strip)?;
            let e = self.columns(strip);
            let reaches = match &self.gram {
                _ if !is_greedy => vec![0.0; strip.len()],
                Some(gram) => {
                    let image = product(gram.block(), e.block());
                    (0..strip.len()).map(|j| dot(image.column(j), e.column(j))).collect()
                }
                None => self.source.project(&e).transposed().lengths(),
            };
            Ok(e.lengths().into_iter().zip(reaches).collect())
        };
        let scores = all.par_chunks(STRIP).map(score).collect::<Result<Vec<_>>>()?;
        (self.lengths, self.reaches) = scores.into_iter().flatten().unzip();
        Ok(())
    }

    /// Adds the unit vector q to Q. With a = Eᵀq, EᵀE loses aaᵀ.
    fn deflate(&mut self, q: &Matrix) {
        let a = self.source.project(q);
        if self.rule == Rule::Greedy {
            let mut image = match &self.gram {
                Some(gram) => gram.project(q).transposed(),
                None => self.source.times(&a.transposed()),
            };
            (0..2).for_each(|_| project_out(self.span(), &mut image));
            let (b, size) = (self.source.project(&image), squared_norm(a.data()));
            for (reach, (a, b)) in self.reaches.iter_mut().zip(a.data().iter().zip(b.data())) {
                *reach += a * (a * size - 2.0 * b);
            }
        }
        self.lengths.iter_mut().zip(a.data()).for_each(|(length, a)| *length -= a * a);
        self.basis.extend(q.data());
    }
}
