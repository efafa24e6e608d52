//! A packed copy of the columns in focus, laid out so that one pass gives two products.

use crate::linalg::parallel;
use crate::linalg::simd::vectorised;
use crate::linalg::{Dual, Matrix};

/// Columns in a tile. They lie side by side, so the sums need no step across lanes.
const TILE: usize = 32;

/// Entries that one thread should have to itself before a second pays.
const TASK: usize = 1 << 18;

#[derive(Debug, Default)]
pub struct Pool {
    columns: Vec<usize>,
    /// For each tile, one array for each row.
    tiles: Vec<[f64; TILE]>,
}

impl Pool {
    pub fn fill(&mut self, matrix: &Matrix, columns: &[usize]) {
        if self.columns == columns {
            return;
        }
        let n = matrix.rows();
        self.columns = columns.to_vec();
        self.tiles.resize(n * columns.len().div_ceil(TILE), [0.0; TILE]);
        for (tile, columns) in self.tiles.chunks_mut(n).zip(columns.chunks(TILE)) {
            for (k, &j) in columns.iter().enumerate() {
                tile.iter_mut().zip(matrix.column(j)).for_each(|(row, &x)| row[k] = x);
            }
        }
    }

    /// Writes (uⱼ·y, uⱼ·z) for each column j of the pool.
    pub fn products(&self, y: &[f64], z: &[f64], out: &mut [Dual]) {
        let n = y.len();
        if out.len() * n < 2 * TASK {
            return sweep(&self.tiles, y, z, out);
        }
        let step = (TASK / (n * TILE)).max(1);
        let pieces = self.tiles.chunks(step * n).zip(out.chunks_mut(step * TILE));
        parallel::for_each(pieces, |(tiles, out)| sweep(tiles, y, z, out));
    }
}

fn sweep(tiles: &[[f64; TILE]], y: &[f64], z: &[f64], out: &mut [Dual]) {
    vectorised(
        #[inline(always)]
        || {
            for (tile, out) in tiles.chunks(y.len()).zip(out.chunks_mut(TILE)) {
                let mut alpha = [0.0; TILE];
                let mut beta = [0.0; TILE];
                for (row, (&y, &z)) in tile.iter().zip(y.iter().zip(z)) {
                    for k in 0..TILE {
                        alpha[k] += row[k] * y;
                    }
                    for k in 0..TILE {
                        beta[k] += row[k] * z;
                    }
                }
                for (out, (&alpha, &beta)) in out.iter_mut().zip(alpha.iter().zip(&beta)) {
                    *out = Dual::new(alpha, beta);
                }
            }
        },
    );
}
