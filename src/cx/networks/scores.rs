//! What a round knows of each edge b: p = bᵀRb and q = ‖Rb‖², where R = (L_H − sI)⁺.
//!
//! Adding the edge multiplies det(L_H − sI) by the pivot 1 + p, and lowers tr R by q/(1 + p). Removing it has the pivot
//! 1 − p, and raises tr R by q/(1 − p). The parts of p and q on the lowest modes are computed, and the rest is sketched.

use fastrand::Rng;

use super::frame::Frame;
use super::modes::Modes;
use super::probes::gaussian;
use super::system::{Block, System, WIDTH};
use crate::linalg::simd::dot;
use crate::linalg::{Matrix, parallel, project_out};

/// The share of the energy that a solve for scores may miss. The sketch's own noise is far larger.
pub const ROUGH: f64 = 1e-3;

/// The same before removals, where p may be close to 1.
const FINE: f64 = 1e-5;

#[derive(Clone, Copy)]
pub struct Round {
    /// +1 to add edges and −1 to remove them.
    pub sign: f64,
    pub shift: f64,
    /// Whether the determinant counts and not the trace, so that q is not needed.
    pub is_by_volume: bool,
    /// The size of the sketch, a multiple of [`WIDTH`].
    pub sketch: usize,
    pub seed: u64,
}

pub struct Scores<'a> {
    pub frame: &'a Frame,
    pub round: Round,
    /// The modes over √(λ − s), one column a vertex, and each 1/(λ − s).
    pub low: Matrix,
    pub metric: Vec<f64>,
    /// The pivot without the lowest modes is `fixed` + `local`. Picks nearby lower the second.
    pub fixed: Vec<f64>,
    pub local: Vec<f64>,
    /// q above the lowest modes.
    pub high: Vec<f64>,
    /// L⁺·B·g for random signs g on H's edges, one column a vertex. For additions, without the lowest modes.
    voltages: Matrix,
}

impl<'a> Scores<'a> {
    pub fn new(system: &System<'a>, modes: &Modes, round: Round) -> Self {
        let frame = system.frame;
        let edges = frame.network.edges();
        let is_exact = modes.values.len() == frame.rank();
        let round = Round { sketch: if is_exact { 0 } else { round.sketch }, ..round };
        let above_modes = |mut columns: Matrix| {
            project_out(modes.vectors.block(), &mut columns);
            columns
        };
        let high = if round.is_by_volume || is_exact {
            vec![0.0; edges]
        } else {
            let mut probes = gaussian(frame.network.vertices(), round.sketch / 2, round.seed);
            frame.centre(&mut probes);
            frame.energies(&above_modes(system.solve(&above_modes(probes), ROUGH)).transposed())
        };
        let voltages = sketched(system, round);
        let mut scores = Self {
            frame,
            round,
            low: modes.embedding(|value| (value - round.shift).sqrt().recip()),
            metric: modes.values.iter().map(|value| (value - round.shift).recip()).collect(),
            fixed: vec![1.0; edges],
            local: vec![0.0; edges],
            high,
            voltages: Matrix::default(),
        };
        if round.sign > 0.0 && !is_exact {
            scores.voltages = above_modes(voltages).transposed();
            scores.local = frame.energies(&scores.voltages);
        } else if !is_exact {
            scores.voltages = voltages.transposed();
            scores.fixed = frame.energies(&modes.embedding(|value| value.sqrt().recip()));
            scores.local = scores.rests(&system.subgraph.origins);
        }
        scores
    }

    /// 1 − p at s = 0 for the edges of H. Both p and 1 − p are sketched, and their ratio is accurate near 0 and near 1.
    fn rests(&self, edges: &[u32]) -> Vec<f64> {
        const EDGES_A_TASK: usize = 1024;
        let leverages = self.frame.energies(&self.voltages);
        let parts = parallel::map(edges.chunks(EDGES_A_TASK), |edges| {
            let mut vector = vec![0.0; self.round.sketch];
            let rest = |&e: &u32| {
                self.fingerprint(e as usize, &mut vector);
                let rest = dot(&vector, &vector);
                rest / (rest + leverages[e as usize])
            };
            Vec::from_iter(edges.iter().map(rest))
        });
        let mut rests = vec![0.0; leverages.len()];
        edges.iter().zip(parts.concat()).for_each(|(&e, rest)| rests[e as usize] = rest);
        rests
    }

    /// A vector whose squared length estimates an edge's `local` part, and whose cosine with another's says how much of
    /// that part they share. For a removal it is the part of g that runs in cycles.
    #[inline(always)]
    pub fn fingerprint(&self, edge: usize, out: &mut [f64]) {
        self.frame.drop_across(edge, &self.voltages, out);
        if self.round.sign < 0.0 {
            for (block, out) in out.chunks_exact_mut(WIDTH).enumerate() {
                let signs = signs(self.round, edge, block).0;
                out.iter_mut().zip(signs).for_each(|(out, sign)| *out -= sign);
            }
        }
    }
}

/// An edge's entries of g, which have a squared length of 1 in all.
#[inline(always)]
fn signs(round: Round, edge: usize, block: usize) -> Block {
    let key = Rng::with_seed(round.seed << 48 ^ (block as u64) << 32 ^ edge as u64).u64(..);
    Block::signs(&mut Rng::with_seed(key)) * (round.sketch as f64).sqrt().recip()
}

fn sketched(system: &System<'_>, round: Round) -> Matrix {
    let subgraph = &system.subgraph;
    let fill = |columns: std::ops::Range<usize>, currents: &mut [Block]| {
        for (e, &[u, v]) in subgraph.ends.iter().enumerate() {
            let signs = signs(round, subgraph.origins[e] as usize, columns.start / WIDTH);
            let flow = signs * subgraph.weights[e].sqrt();
            currents[u as usize] += flow;
            currents[v as usize] -= flow;
        }
    };
    system.solve_with(round.sketch, fill, if round.sign > 0.0 { ROUGH } else { FINE })
}
