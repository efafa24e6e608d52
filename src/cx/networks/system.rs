//! Solves with a subgraph's Laplacian L, by conjugate gradients with its approximate factor P.

use std::ops::Range;

use fastrand::Rng;

use super::frame::Frame;
use crate::error::Result;
use crate::graph::network::Network;
use crate::laplacian::sketch::eliminate::factor;
use crate::laplacian::sketch::factor::Factor;
use crate::laplacian::sketch::solver::{Operator, Solver};
use crate::linalg::lanes::Lanes;
use crate::linalg::{Matrix, eigen, parallel};

/// The right-hand sides of one task. They fill a cache line.
pub const WIDTH: usize = 8;
pub type Block = Lanes<f64, WIDTH>;

/// Cliques up to this size are kept whole. A larger one saves steps, and makes each longer.
const EXACT_CLIQUE: usize = 5;

/// No solve takes more steps. Each gains about half a digit.
const MOST_STEPS: usize = 100;

pub struct System<'a> {
    pub frame: &'a Frame,
    /// Its origins are edges of the frame.
    pub subgraph: Network,
    operator: Operator<'static, f64>,
    factor: Factor<f64>,
}

impl<'a> System<'a> {
    /// The `edges` must span. Each has this share of its weight.
    pub fn new(frame: &'a Frame, edges: &[usize], share: impl Fn(usize) -> f64) -> Self {
        let subgraph = frame.network.thinned(edges, |e| frame.network.weights[e] * share(e));
        let all = Vec::from_iter(0..edges.len());
        let factor = factor(&subgraph, &all, EXACT_CLIQUE, &mut Rng::with_seed(0));
        Self { frame, operator: Operator::of(&subgraph, &all), subgraph, factor }
    }

    /// L⁺ times columns that are centred. The error has at most `tolerance` of the solution's energy.
    pub fn solve(&self, currents: &Matrix, tolerance: f64) -> Matrix {
        let fill = |columns, out: &mut [Block]| gather(currents, columns, out);
        self.solve_with(currents.columns(), fill, tolerance)
    }

    /// The same for so many columns, where `fill` adds a range of them to zeros.
    pub fn solve_with(
        &self,
        columns: usize,
        fill: impl Fn(Range<usize>, &mut [Block]) + Sync,
        tolerance: f64,
    ) -> Matrix {
        let mut voltages = self.by_blocks(columns, &|columns| {
            let mut solver = Solver::new(self.subgraph.vertices());
            fill(columns, &mut solver.residual);
            self.iterate(&mut solver, tolerance);
            solver.solution
        });
        self.frame.centre(&mut voltages);
        voltages
    }

    /// P^(−½) times the probes: voltages with the covariance P⁻¹, if that of the probes is I.
    pub fn shaped(&self, probes: &Matrix) -> Matrix {
        self.by_blocks(probes.columns(), &|columns| {
            let mut voltages = self.noise(probes, columns);
            self.factor.solve(&mut voltages);
            voltages
        })
    }

    /// log det P.
    pub fn log_pivots(&self) -> f64 {
        let pivots = self.factor.inverse_pivots.iter().filter(|&&inverse| inverse > 0.0);
        -pivots.map(|inverse| inverse.ln()).sum::<f64>()
    }

    /// gᵀ·log(P^(−½)·L·P^(−½))·g for each probe g, by Lanczos quadrature (Ubaru, Chen and Saad).
    pub fn log_ratios(&self, probes: &Matrix, tolerance: f64) -> Result<Vec<f64>> {
        let blocks = parallel::try_map(parallel::ranges(probes.columns(), WIDTH), |columns| {
            let mut solver = Solver::new(self.subgraph.vertices());
            solver.residual = self.noise(probes, columns.clone());
            let steps = self.iterate(&mut solver, tolerance);
            (0..columns.len()).map(|lane| quadrature(&steps, lane)).collect::<Result<Vec<f64>>>()
        })?;
        Ok(blocks.concat())
    }

    fn noise(&self, probes: &Matrix, columns: Range<usize>) -> Vec<Block> {
        let mut values = vec![Block::zero(); probes.rows()];
        let mut currents = values.clone();
        gather(probes, columns, &mut values);
        let mut values = values.into_iter();
        self.factor.noise(&mut currents, || values.next().unwrap_or(Block::zero()));
        currents
    }

    fn by_blocks(
        &self,
        columns: usize,
        job: &(dyn Fn(Range<usize>) -> Vec<Block> + Sync),
    ) -> Matrix {
        let rows = self.subgraph.vertices();
        let mut out = Matrix::zeros(rows, columns);
        let parts = out.data_mut().chunks_mut(WIDTH * rows).zip(parallel::ranges(columns, WIDTH));
        parallel::for_each(parts, |(out, columns)| {
            let block = job(columns);
            for (lane, column) in out.chunks_mut(rows).enumerate() {
                column.iter_mut().zip(&block).for_each(|(out, values)| *out = values.0[lane]);
            }
        });
        out
    }

    /// Returns rᵀP⁻¹r and the step length α of each step. A lane that has converged has α = 0.
    fn iterate(&self, solver: &mut Solver<f64, WIDTH>, tolerance: f64) -> Vec<[Block; 2]> {
        let ratio = |a: f64, b: f64| if a > 0.0 && b > 0.0 { a / b } else { 0.0 };
        let mut steps: Vec<[Block; 2]> = Vec::new();
        solver.start();
        while steps.len() < MOST_STEPS {
            let energy = solver.precondition(&self.factor);
            let goal = steps.first().map_or(energy, |first| first[0]) * tolerance;
            let energy = energy.zip(goal, |energy, goal| if energy > goal { energy } else { 0.0 });
            if energy.sum() == 0.0 {
                break;
            }
            solver.conjugate(steps.last().map_or(Block::zero(), |last| energy.zip(last[0], ratio)));
            let alpha = energy.zip(solver.apply(&self.operator), ratio);
            solver.advance(alpha);
            steps.push([energy, alpha]);
        }
        steps
    }
}

fn gather(matrix: &Matrix, columns: Range<usize>, out: &mut [Block]) {
    for (lane, j) in columns.enumerate() {
        out.iter_mut().zip(matrix.column(j)).for_each(|(out, &value)| out.0[lane] = value);
    }
}

/// ‖g‖²·e₁ᵀ·log(T)·e₁, where T is the Lanczos matrix of one lane's steps.
fn quadrature(steps: &[[Block; 2]], lane: usize) -> Result<f64> {
    let own = steps.iter().map(|step| step.map(|values| values.0[lane]));
    let own = Vec::from_iter(own.take_while(|&[_, alpha]| alpha > 0.0));
    let mut lanczos = Matrix::zeros(own.len(), own.len());
    for (i, &[energy, alpha]) in own.iter().enumerate() {
        lanczos[(i, i)] += alpha.recip();
        if let Some([next, _]) = own.get(i + 1) {
            let beta = next / energy;
            lanczos[(i + 1, i + 1)] = beta / alpha;
            lanczos[(i + 1, i)] = beta.sqrt() / alpha;
        }
    }
    lanczos.mirror_lower();
    let (nodes, vectors) = eigen(&lanczos)?;
    let terms = nodes.iter().enumerate();
    Ok(terms.map(|(j, node)| own[0][0] * vectors[(0, j)].powi(2) * node.ln()).sum())
}
