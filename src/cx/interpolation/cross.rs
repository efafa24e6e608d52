//! Adaptive cross approximation (Bebendorf), which stops only when fresh rows and columns agree.
//!
//! Each step takes a row and a column of the residual, and subtracts the term of rank one that makes both zero.
//! A *run* of steps follows the largest entries. A *check* then looks elsewhere for a row to start the next from.

use fastrand::Rng;

use super::entries::{Entries, Line, Terms, length};
use super::search::{Compression, Depth, admit};
use super::skeleton::Skeleton;
use crate::error::{Error, Result};
use crate::linalg::simd::axpy;
use crate::linalg::{Dense, Field, argmax, metric, product};
use crate::select::Stage;

/// A run ends at a step below the first share of the tolerance, and a check passes below the second. The
/// coefficients magnify what is left, so larger shares would save reads and miss the tolerance more often.
const LAST_STEP: f64 = 0.1;
const LEFT_OUT: f64 = 1.0 / 3.0;

/// A run takes at most so many steps, or half as many as there have been. Shorter ones spread over the matrix
/// sooner, and each starts from a weaker pivot.
const RUN: usize = 24;

/// The rows of a check or an estimate, and the columns. A check gets one more for each run that ended too soon,
/// since such a matrix is likely to hide more.
const LINES: usize = 4;

/// A pivot must be the first share of the largest entry in its column, or the step moves to that entry's row, up
/// to so many times. A term as large as half of the sum so far needs the second share. That is rook pivoting,
/// which costs reads, and keeps terms from growing until their rounding swamps the matrix.
const WEAKEST_PIVOT: [f64; 2] = [0.01, 0.99];
const MOVES: usize = 8;

/// A line is *dark* if the terms give it under this share of the length of an average one.
const DARK: f64 = 1e-2;

/// No residual is sought below the first number of rounding units. Below the second, steps that have stopped
/// falling are taken for the rounding of the entries.
const NOISE: [f64; 2] = [4.0, 300.0];

pub struct Cross<'a, T> {
    entries: Entries<'a, T>,
    terms: Terms<T>,
    /// That of the sum of the terms.
    norm: f64,
    /// The rows and the columns that no step has used.
    unused: [Vec<usize>; 2],
    false_ends: usize,
    /// The mean step of the last run that went its full length.
    last_mean: f64,
    has_stalled: bool,
    /// The row of the residual that a check read last. The next step may start from it.
    last_row: Option<(usize, Vec<T>)>,
    rng: Rng,
}

fn largest<T: Field>(line: &[T], among: &[usize]) -> Option<usize> {
    argmax(among.iter().map(|&at| (at, line[at].size())))
}

impl<'a, T: Field> Cross<'a, T> {
    pub fn new(entries: Entries<'a, T>) -> Self {
        let (rows, columns) = entries.shape;
        Self {
            entries,
            terms: Terms {
                u: Dense::zeros(rows, 0),
                v: Dense::zeros(columns, 0),
                sizes: Vec::new(),
            },
            norm: 0.0,
            unused: [rows, columns].map(|side| (0..side).collect()),
            false_ends: 0,
            last_mean: f64::INFINITY,
            has_stalled: false,
            last_row: None,
            rng: Rng::with_seed(0),
        }
    }

    fn rank(&self) -> usize {
        self.terms.sizes.len()
    }

    /// A line of the residual. Where it crosses a used line it holds only rounding, which a small pivot would magnify. That is left out.
    fn residual(&self, line: Line) -> Result<Vec<T>> {
        let rough = self.entries.residual(&self.terms, line)?;
        let mut clean = vec![T::default(); rough.len()];
        let unused = &self.unused[usize::from(matches!(line, Line::Row(_)))];
        unused.iter().for_each(|&at| clean[at] = rough[at]);
        Ok(clean)
    }

    /// Adds the term through a row, unless that is zero, to a sum of about this norm. Returns its size, and the row to go on from.
    fn step(&mut self, mut row: usize, norm: f64) -> Result<(f64, Option<usize>)> {
        let mut moves = 0;
        loop {
            let known = self.last_row.take().filter(|known| known.0 == row);
            let across =
                known.map_or_else(|| self.residual(Line::Row(row)), |known| Ok(known.1))?;
            let column = largest(&across, &self.unused[1]).filter(|&j| across[j].size() > 0.0);
            let Some(column) = column else {
                self.unused[0].retain(|&i| i != row);
                return Ok((0.0, None));
            };
            let down = self.residual(Line::Column(column))?;
            let best = largest(&down, &self.unused[0]).unwrap_or(row);
            // The term is down·acrossᵀ/pivot.
            let pivot = across[column];
            let [down_length, across_length, pivot_length] =
                [&down[..], &across, &[pivot]].map(length);
            let size = down_length * (across_length / pivot_length);
            let weakest = WEAKEST_PIVOT[usize::from(size > 0.5 * norm)];
            if pivot.size() < weakest * down[best].size() && moves < MOVES {
                row = best;
                moves += 1;
                continue;
            }
            self.unused[0].retain(|&i| i != row);
            self.unused[1].retain(|&j| j != column);
            if size == 0.0 {
                return Ok((0.0, None));
            }
            let turn = pivot.over(pivot_length).conjugated();
            let u = Dense::from_fn(down.len(), 1, |i, _| down[i].over(down_length));
            let v = Dense::from_fn(across.len(), 1, |j, _| across[j].over(across_length) * turn);
            self.terms.u.append(&u);
            self.terms.v.append(&v);
            self.terms.sizes.push(size);
            return Ok((size, largest(&down, &self.unused[0])));
        }
    }

    /// Steps from a row on. Tells whether they ended by becoming small.
    fn run(&mut self, mut row: usize, depth: Depth<'_>) -> Result<bool> {
        let first = self.rank();
        let last = depth.rank.min(first + RUN.min(depth.rank / 6).max(first / 2).max(2));
        let (rows, columns) = self.entries.shape;
        let held = last as f64 * (2.0 * rows as f64 + 6.0 * columns as f64);
        admit::<T>(depth.constraints.options.limit, self.entries.shape, held)?;
        self.terms.u.reserve(last);
        self.terms.v.reserve(last);
        let small = (LAST_STEP * depth.tolerance).max(NOISE[0] * T::ROUNDING);
        let mut norm = self.norm;
        let mut has_ended = false;
        while !has_ended && self.rank() < last {
            let (size, next) = self.step(row, norm)?;
            norm = norm.max(size);
            let by_error = (size / norm).ln() / small.ln();
            let done = by_error.max(self.rank() as f64 / depth.rank as f64);
            depth.constraints.report(Stage::Decomposing, done)?;
            has_ended = size <= small * norm || next.is_none();
            row = next.unwrap_or(row);
        }
        self.add_to_norm(first);
        if !self.norm.is_finite() || self.terms.sizes.iter().any(|size| !size.is_finite()) {
            return Err(Error::Parameter {
                name: "the matrix's norm",
                value: f64::INFINITY,
                valid: "finite: scale the entries down",
            });
        }
        if !has_ended {
            let mean = self.terms.sizes[first..].iter().sum::<f64>() / (last - first) as f64;
            let is_faint = mean < NOISE[1] * T::ROUNDING * self.norm;
            // A small matrix can as well be taken to its full rank.
            self.has_stalled =
                is_faint && mean > 0.8 * self.last_mean && 4 * last < rows.min(columns);
            self.last_mean = mean;
        }
        Ok(has_ended)
    }

    /// Brings in the terms from `first` on, by ‖Σ σₜuₜvₜᵀ‖² = Σ σₛσₜ·(uₛᴴuₜ)(vₛᴴvₜ).
    fn add_to_norm(&mut self, first: usize) {
        let Terms { u, v, sizes } = &self.terms;
        if first == sizes.len() {
            return;
        }
        let unit = sizes.iter().fold(0.0, |top, size| size.max(top));
        let [left, right] =
            [u, v].map(|side| product(side.t(), side.block().columns(first..sizes.len())));
        let mut square = (self.norm / unit).powi(2);
        for t in first..sizes.len() {
            for s in 0..=t {
                let overlap = (left[(s, t - first)] * right[(s, t - first)]).real();
                let copies = if s == t { 1.0 } else { 2.0 };
                square += copies * (sizes[s] / unit) * (sizes[t] / unit) * overlap;
            }
        }
        self.norm = unit * square.max(f64::EPSILON).sqrt();
    }

    /// Up to so many unused rows at random (`side` 0) or columns (1), and the factor from a norm on them to that on all.
    fn sample(&mut self, side: usize, count: usize) -> (Vec<usize>, f64) {
        let unused = &self.unused[side];
        let count = count.min(unused.len());
        // One from each of so many equal parts, in random order.
        let end = |part: usize| (part as u64 * unused.len() as u64 / count as u64) as usize;
        let mut drawn =
            Vec::from_iter((0..count).map(|part| unused[self.rng.usize(end(part)..end(part + 1))]));
        self.rng.shuffle(&mut drawn);
        (drawn, (unused.len() as f64 / count.max(1) as f64).sqrt())
    }

    /// A row to go on from, if random lines or the dark ones show more than `allowed` in the residual.
    fn check(&mut self, allowed: f64) -> Result<Option<usize>> {
        let lines = LINES + self.false_ends;
        let (rows, factor) = self.sample(0, lines);
        let mut seen = 0.0_f64;
        for row in rows {
            let across = self.residual(Line::Row(row))?;
            seen = seen.hypot(factor * length(&across));
            if seen > allowed {
                self.last_row = Some((row, across));
                return Ok(Some(row));
            }
        }
        let (columns, factor) = self.sample(1, lines);
        seen = 0.0;
        for column in columns {
            let down = self.residual(Line::Column(column))?;
            seen = seen.hypot(factor * length(&down));
            if seen > allowed {
                return Ok(largest(&down, &self.unused[0]));
            }
        }
        let dark = [self.dark(0), self.dark(1)];
        let [all_rows, all_columns] = self.unused.clone();
        for [rows, columns] in
            [[&dark[0], &dark[1]], [&dark[0], &all_columns], [&all_rows, &dark[1]]]
        {
            if let Some(row) = self.scattered(rows, columns, allowed)? {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    /// The dark ones among the unused rows (`side` 0) or columns (1).
    fn dark(&self, side: usize) -> Vec<usize> {
        let Terms { u, v, sizes } = &self.terms;
        let own = [u, v][side];
        let mut shares = vec![0.0; own.rows()];
        for (t, size) in sizes.iter().enumerate() {
            let weight = (size / self.norm).powi(2) * own.rows() as f64;
            shares
                .iter_mut()
                .zip(own.column(t))
                .for_each(|(share, x)| *share += weight * x.square());
        }
        self.unused[side].iter().copied().filter(|&at| shares[at] < DARK * DARK).collect()
    }

    /// The same as a check, on single entries where some rows and columns cross. It takes them all if they are few.
    fn scattered(
        &mut self,
        rows: &[usize],
        columns: &[usize],
        allowed: f64,
    ) -> Result<Option<usize>> {
        let cells = rows.len() as u64 * columns.len() as u64;
        let shape = self.entries.shape;
        let reads = cells.min((2 * LINES * (shape.0 + shape.1)) as u64);
        let factor = (cells as f64 / reads as f64).sqrt();
        let mut seen = 0.0_f64;
        let mut worst = (0.0, None);
        for read in 0..reads {
            let cell = if reads == cells { read } else { self.rng.u64(..cells) };
            let row = rows[(cell % rows.len() as u64) as usize];
            let column = columns[(cell / rows.len() as u64) as usize];
            let mut entry = [T::default()];
            self.entries.part(&self.terms, Line::Row(row), column, &mut entry)?;
            let size = entry[0].size();
            seen = seen.hypot(factor * size);
            worst = if size > worst.0 { (size, Some(row)) } else { worst };
            if seen > allowed {
                return Ok(worst.1);
            }
        }
        Ok(None)
    }
}

/// ‖a − a[indices]·X‖ for a row a.
fn row_error<T: Field>(row: &[T], Skeleton { indices, x, .. }: &Skeleton<T>) -> f64 {
    let own = Dense::from_fn(indices.len(), 1, |k, _| row[indices[k]]);
    let mut rest = product(x.block().transposed(), own.block());
    axpy(rest.data_mut(), T::of(-1.0), row);
    length(rest.data())
}

impl<T: Field> Compression<T> for Cross<'_, T> {
    const AIM: f64 = 0.8;
    const IS_ESTIMATED: bool = true;

    fn short(&mut self, depth: Depth<'_>) -> Result<Dense<T>> {
        let allowed = (LEFT_OUT * depth.tolerance).max(2.0 * NOISE[0] * T::ROUNDING);
        let mut has_ended = false;
        while self.rank() < depth.rank
            && !self.has_stalled
            && let Some(row) = self.check(allowed * self.norm)?
        {
            self.false_ends += usize::from(has_ended);
            has_ended = self.run(row, depth)?;
        }
        // B = R·Σ·Vᵀ, where RᴴR = UᴴU.
        let Terms { u, v, sizes } = &self.terms;
        let mut upper = metric(u);
        upper.scale_columns(|t| sizes[t] / self.norm);
        Ok(product(upper.block(), v.block().transposed()))
    }

    /// The error on the sum of the terms is known. Fresh lines tell what the residual adds to it.
    fn error(&mut self, skeleton: &Skeleton<T>) -> Result<f64> {
        let norm = self.norm;
        if norm == 0.0 {
            return Ok(0.0);
        }
        let (rows, factor) = self.sample(0, LINES);
        let mut by_rows = 0.0;
        for row in rows {
            let mut line = vec![T::default(); self.entries.shape.1];
            self.terms.subtract(Line::Row(row), 0, &mut line);
            let known = row_error(&line, skeleton);
            axpy(&mut line, T::of(-1.0), &self.residual(Line::Row(row))?);
            by_rows += (factor * row_error(&line, skeleton) / norm).powi(2)
                - (factor * known / norm).powi(2);
        }
        let (columns, factor) = self.sample(1, LINES);
        let mut missing = 0.0;
        let mut by_columns = 0.0;
        for column in columns {
            let share = (factor * length(&self.residual(Line::Column(column))?) / norm).powi(2);
            missing += share;
            by_columns += if skeleton.indices.contains(&column) { 0.0 } else { share };
        }
        // The terms alone can have a far smaller norm than the matrix.
        let whole = missing.max(1.0);
        Ok(((skeleton.outside + f64::max(by_rows, by_columns)) / whole).sqrt())
    }
}
