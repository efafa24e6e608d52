//! The two passes over all the edges that every solve and estimate is made of.
//!
//! A sparse graph is one flat list. A dense one goes row by row, and each of its tiles is a task. The
//! tasks' sums are added in the order of the tiles, so no bit depends on the threads.

use crate::graph::network::Network;
use crate::graph::rows::{Row, Rows};
use crate::linalg::ahead::Ahead;
use crate::linalg::lanes::{EDGES_A_TASK, Lanes, Real, end_turn, settled};
use crate::linalg::parallel;
use crate::linalg::simd::vectorised;

/// A list of edges, with its rows if it is dense.
#[derive(Debug, Clone, Copy)]
pub struct Edges<'a> {
    pub ends: &'a [[u32; 2]],
    pub rows: Option<&'a Rows>,
}

impl<'a> Edges<'a> {
    pub fn of(network: &'a Network) -> Self {
        Self { ends: &network.ends, rows: network.rows.as_ref() }
    }

    /// The fewest tiles that are worth a task.
    fn tiles_a_task(self, rows: &Rows) -> usize {
        (EDGES_A_TASK * rows.tiles.len() / self.ends.len().max(1)).max(1)
    }

    /// Sends a current through each edge (u, v): `out[u] += f` and `out[v] -= f`, where f is what `flow`
    /// makes of the edge and of the drop `x[u] - x[v]`.
    ///
    /// Each task has a state, which `start` makes from its number. Returns the final states, in order.
    #[inline(always)]
    pub fn send<T: Real, const N: usize, S: Send>(
        self,
        x: &[Lanes<T, N>],
        out: &mut [Lanes<T, N>],
        start: impl Fn(usize) -> S + Sync,
        flow: impl Fn(&mut S, usize, Lanes<T, N>) -> Lanes<T, N> + Sync + Copy,
    ) -> Vec<S> {
        let out = &mut out[..x.len()];
        let Some(rows) = self.rows else {
            let mut state = start(0);
            send_in_order(
                self.ends,
                x,
                out,
                #[inline(always)]
                |e, drop| flow(&mut state, e, drop),
            );
            return vec![settled(state)];
        };
        let flow = &flow;
        let task = |(tile, out): (usize, &mut [Lanes<T, N>])| {
            let start = &start;
            vectorised(
                #[inline(always)]
                move || {
                    // These are made here so that they can live in registers.
                    let mut state = start(tile);
                    let flow = *flow;
                    let seconds = &x[tile * rows.width..][..out.len()];
                    let mut sums = vec![Lanes::zero(); rows.tiles[tile].len()];
                    for (row, total) in rows.tiles[tile].iter().zip(&mut sums) {
                        let first = x[row.vertex as usize];
                        let mut sum = Lanes::zero();
                        for (e, column) in rows.along(row) {
                            let current = flow(&mut state, e, first - seconds[column]);
                            sum += current;
                            out[column] -= current;
                        }
                        *total = settled(sum);
                    }
                    (sums, settled(state))
                },
            )
        };
        let tiles = out.chunks_mut(rows.width).enumerate();
        let (sums, states): (Vec<_>, Vec<_>) =
            parallel::map_in_runs(tiles, self.tiles_a_task(rows), task).into_iter().unzip();
        for (row, &sum) in rows.tiles.iter().flatten().zip(sums.iter().flatten()) {
            out[row.vertex as usize] += sum;
            end_turn();
        }
        states
    }

    /// Shows `visit` each edge with the drops of two vectors across it. Each task adds to a copy of `zero`.
    /// Returns those sums, in order.
    #[inline(always)]
    pub fn sum<T: Real, const N: usize, S: Copy + Send + Sync>(
        self,
        [x, y]: [&[Lanes<T, N>]; 2],
        zero: S,
        visit: impl Fn(&mut S, usize, [Lanes<T, N>; 2]) + Sync + Copy,
    ) -> Vec<S> {
        let y = &y[..x.len()];
        let Some(rows) = self.rows else {
            let mut sum = zero;
            let ahead = Ahead::new(self.ends, x);
            for (e, &[u, v]) in self.ends.iter().enumerate() {
                ahead.fetch(e, [x, y]);
                visit(&mut sum, e, [x[u as usize] - x[v as usize], y[u as usize] - y[v as usize]]);
            }
            return vec![settled(sum)];
        };
        let visit = &visit;
        let task = |(tile, own): (usize, &Vec<Row>)| {
            vectorised(
                #[inline(always)]
                move || {
                    let visit = *visit;
                    let seconds = [&x[tile * rows.width..], &y[..x.len()][tile * rows.width..]];
                    let mut sum = zero;
                    for row in own {
                        let first = [x[row.vertex as usize], y[row.vertex as usize]];
                        for (e, column) in rows.along(row) {
                            let drops =
                                [first[0] - seconds[0][column], first[1] - seconds[1][column]];
                            visit(&mut sum, e, drops);
                        }
                    }
                    settled(sum)
                },
            )
        };
        parallel::map_in_runs(rows.tiles.iter().enumerate(), self.tiles_a_task(rows), task)
    }
}

/// [`Edges::send`] for a flat list, as one task.
#[inline(always)]
pub fn send_in_order<T: Real, const N: usize>(
    ends: &[[u32; 2]],
    x: &[Lanes<T, N>],
    out: &mut [Lanes<T, N>],
    mut flow: impl FnMut(usize, Lanes<T, N>) -> Lanes<T, N>,
) {
    let out = &mut out[..x.len()];
    let ahead = Ahead::new(ends, x);
    for (e, &[u, v]) in ends.iter().enumerate() {
        ahead.fetch(e, [x, out]);
        let current = flow(e, x[u as usize] - x[v as usize]);
        out[u as usize] += current;
        out[v as usize] -= current;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::blocks::Blocks;

    #[test]
    fn rows_give_the_laplacian_product_and_its_form() {
        const SIZE: u32 = 700;
        let mut rng = fastrand::Rng::with_seed(1);
        let pairs = (0..SIZE).flat_map(|v| (0..v).map(move |u| [u, v]));
        let ends: Vec<[u32; 2]> = pairs.filter(|_| rng.f64() < 0.6).collect();
        let network = Network::new(&Blocks::new(SIZE as usize, &ends, |e| 1.0 + (e % 7) as f64));
        assert!(network.rows.as_ref().is_some_and(|rows| rows.tiles.len() > 4));
        let x: Vec<Lanes<f64, 4>> = (0..SIZE).map(|_| Lanes([(); 4].map(|()| rng.f64()))).collect();

        let mut product = vec![0.0; x.len()];
        for (ends, weight) in network.ends.iter().zip(&network.weights) {
            let [u, v] = ends.map(|end| end as usize);
            product[u] += weight * (x[u].0[2] - x[v].0[2]);
            product[v] += weight * (x[v].0[2] - x[u].0[2]);
        }
        let form: f64 = product.iter().zip(&x).map(|(y, x)| y * x.0[2]).sum();

        let weights = &network.weights[..];
        for edges in [Edges::of(&network), Edges { rows: None, ..Edges::of(&network) }] {
            let mut out = vec![Lanes::zero(); x.len()];
            edges.send(&x, &mut out, |_| (), |(), e, drop| drop * weights[e]);
            assert!(out.iter().zip(&product).all(|(found, y)| (found.0[2] - y).abs() < 1e-9));
            let sums =
                edges.sum([&x, &x], 0.0, |sum, e, [a, b]| *sum += weights[e] * a.0[2] * b.0[2]);
            approx::assert_relative_eq!(sums.iter().sum::<f64>(), form, max_relative = 1e-10);
        }
    }
}
