//! The force-directed layout of Fruchterman and Reingold, on a hierarchy of coarser graphs.

use fastrand::Rng;

use super::quadtree::{Point, Quadtree};
use crate::graph::forest::Adjacency;
use crate::linalg::parallel;

/// A graph gets about so many moves of a vertex, in a number of sweeps within this range, and a tiny one at most so
/// many sweeps for each vertex. More sweeps untangle more, and take longer.
const MOVES: usize = 2_000_000;
const SWEEPS: std::ops::Range<usize> = 60..500;
const SWEEPS_A_VERTEX: usize = 20;

/// A pull to the centre, which balances the push at about 1.7 times the typical radius. It bends long tails inward,
/// so that they do not shrink the rest of the picture.
const GRAVITY: f64 = 0.35;

/// A graph whose vertices each stand for `masses` of the original's.
pub struct Springs {
    masses: Vec<f64>,
    ends: Vec<[u32; 2]>,
    adjacency: Adjacency,
}

impl Springs {
    pub fn new(masses: Vec<f64>, ends: impl Iterator<Item = [u32; 2]>) -> Self {
        let mut ends: Vec<[u32; 2]> =
            ends.filter(|[u, v]| u != v).map(|[u, v]| [u.min(v), u.max(v)]).collect();
        ends.sort_unstable();
        ends.dedup();
        Self { adjacency: Adjacency::new(masses.len(), &ends, 0..ends.len()), masses, ends }
    }

    /// Merges each vertex with its lightest neighbour. Returns the coarser graph, and each vertex's
    /// place in it.
    fn coarsen(&self, rng: &mut Rng) -> (Self, Vec<u32>) {
        let mut order: Vec<usize> = (0..self.masses.len()).collect();
        rng.shuffle(&mut order);
        let (mut group, mut masses) = (vec![u32::MAX; order.len()], Vec::<f64>::new());
        for v in order {
            if group[v] != u32::MAX {
                continue;
            }
            let mass_of =
                |w: usize| masses.get(group[w] as usize).copied().unwrap_or(self.masses[w]);
            let neighbours = self.adjacency.at(v).iter().map(|arc| arc.0 as usize);
            let partner =
                neighbours.min_by(|&a, &b| mass_of(a).total_cmp(&mass_of(b))).unwrap_or(v);
            if group[partner] == u32::MAX {
                group[partner] = masses.len() as u32;
                masses.push(if partner == v { 0.0 } else { self.masses[partner] });
            }
            group[v] = group[partner];
            masses[group[v] as usize] += self.masses[v];
        }
        let coarse =
            Self::new(masses, self.ends.iter().map(|ends| ends.map(|v| group[v as usize])));
        (coarse, group)
    }

    pub fn lay_out(&self, rng: &mut Rng) -> Vec<Point> {
        let size = self.masses.len();
        let (coarse, group) = self.coarsen(rng);
        let mut reach = (size as f64).sqrt();
        let mut positions = vec![[0.0; 2]; size];
        if size > 8 && 10 * coarse.masses.len() < 9 * size {
            // Start from the coarser layout, spread out to make room for the new vertices.
            let (above, spread) =
                (coarse.lay_out(rng), (size as f64 / coarse.masses.len() as f64).sqrt());
            positions = group.iter().map(|&g| above[g as usize].map(|x| spread * x)).collect();
            reach = 1.0;
        }
        positions.iter_mut().flatten().for_each(|x| *x += reach * (rng.f64() - 0.5));
        self.relax(&mut positions);
        positions
    }

    /// Moves each vertex along its force, by at most a step that cools.
    fn relax(&self, positions: &mut Vec<Point>) {
        let size = positions.len();
        let sweeps =
            (MOVES / size.max(1)).clamp(SWEEPS.start, SWEEPS.end).min(SWEEPS_A_VERTEX * size);
        for sweep in 0..sweeps {
            let cooling = 1.0 - sweep as f64 / sweeps as f64;
            let step = 0.02 + (1.0 + 0.1 * (size as f64).sqrt()) * cooling * cooling * cooling;
            let tree = Quadtree::new(positions);
            let mean = [0, 1].map(|k| positions.iter().map(|at| at[k]).sum::<f64>() / size as f64);
            let offset = |at: &Point| [mean[0] - at[0], mean[1] - at[1]];
            let spread =
                positions.iter().map(|at| length(offset(at)).powi(2)).sum::<f64>() / size as f64;
            let gravity = GRAVITY * size as f64 / (spread + 1e-9);
            let moved = |v: usize| {
                let at = &positions[v];
                let (push, inward) = (tree.repulsion(*at), offset(at));
                let mut force = [0, 1].map(|k| push[k] + gravity * inward[k]);
                for &(neighbour, _) in self.adjacency.at(v) {
                    let pull = [0, 1].map(|k| positions[neighbour as usize][k] - at[k]);
                    force = [0, 1].map(|k| force[k] + length(pull) * pull[k]);
                }
                let scale = step / length(force).max(step);
                [0, 1].map(|k| at[k] + scale * force[k])
            };
            *positions = parallel::tabulate(positions.len(), 256, moved);
        }
    }
}

fn length([x, y]: Point) -> f64 {
    (x * x + y * y).sqrt()
}
