//! The Cholesky factorisation with diagonal pivoting. On AᵀA it takes the pivots of QR with column pivoting.

use super::sort::largest;
use super::{Block, Matrix, Store, argmax, multiply, multiply_into};

/// The pivots whose part is taken off the matrix in one product. More make each pivot slower.
const PANEL: usize = 48;

/// Up to `count` pivots, the U that has G ≈ U·Uᵀ, and the trace of G − U·Uᵀ.
pub fn pivoted_cholesky(gram: &Matrix, count: usize) -> (Vec<usize>, Matrix, f64) {
    let size = gram.rows();
    let mut factor = Matrix::zeros(size, count);
    let mut lengths = Vec::from_iter((0..size).map(|j| gram[(j, j)]));
    let mut order = Vec::with_capacity(count);
    // The likely pivots of a panel, and their columns less what the panels before it account for.
    let mut likely = Vec::new();
    let mut columns = Matrix::default();
    let mut first = 0;
    while order.len() < count
        && let Some(pivot) = argmax(lengths.iter().copied().enumerate().filter(|x| x.1 > 0.0))
    {
        let step = order.len();
        let (earlier, own) = factor.data_mut().split_at_mut(step * size);
        let own = &mut own[..size];
        let earlier = Block::new(earlier, size, step, size);
        let rows_of = |set: &[usize], from: usize| {
            Matrix::from_fn(step - from, set.len(), |t, k| earlier.at(set[k], from + t))
        };
        if step == first + PANEL || step == 0 {
            first = step;
            likely = largest(lengths.iter().copied().enumerate(), 2 * PANEL);
            columns = gram.gather(&likely);
            let rows = rows_of(&likely, 0);
            multiply_into(&mut columns, Store::Subtract, earlier, rows.block());
        }
        let known = likely.iter().position(|&j| j == pivot);
        own.copy_from_slice(known.map_or(gram.column(pivot), |place| columns.column(place)));
        let from = if known.is_some() { first } else { 0 };
        let row = rows_of(&[pivot], from);
        multiply(own, size, Store::Subtract, earlier.columns(from..step), row.block());
        let scale = lengths[pivot].sqrt().recip();
        for (entry, length) in own.iter_mut().zip(&mut lengths) {
            *entry *= scale;
            *length -= *entry * *entry;
        }
        lengths[pivot] = 0.0;
        order.push(pivot);
    }
    (order, factor, lengths.iter().sum())
}
