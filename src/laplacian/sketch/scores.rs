//! Every edge's scores at once, from a few random vectors.
//!
//! Let d be the drop across an edge of weight w in the solution of a system with random currents.
//! The mean of w·d² over the vectors estimates:
//!
//! | Solve with | Covariance of the currents | Estimate |
//! |---|---|---|
//! | P ≈ L_H | P | p₀, the edge's p at shift 0 |
//! | M(s) | P | p + s·q, which ranks as q does near the bottom of the spectrum |
//! | M(s) | s·L_G | s·q |
//!
//! A kept edge needs 1 − p₀, which the first row would give only as a small difference of noisy
//! numbers. So a random sign on each kept edge is split into a gradient and a circulation, and the
//! mean square of the circulation is 1 − p₀.

use fastrand::Rng;

use super::factor::Factor;
use super::passes::Edges;
use super::solver::{Operator, Solver};
use crate::basis::Watch;
use crate::error::Result;
use crate::graph::network::Network;
use crate::linalg::ahead::Ahead;
use crate::linalg::lanes::{Lanes, Real, both, end_turn, settled};
use crate::linalg::lowest_of_tridiagonal;
use crate::linalg::parallel;
use crate::linalg::simd::{prefetch, vectorised};

/// The share of the first residual's energy at which further steps would follow rounding error.
const SOLVED: f64 = 1e-9;

/// Steps of the solve that finds the circulation. Its error must stay below [`SLACK_NOISE`].
const CIRCULATION_STEPS: usize = 4;
pub const SLACK_NOISE: f64 = 0.003;

/// The edges whose scores are worked out together. Their terms stay in the first cache.
pub const RUN: usize = 64;

/// What one sketch is drawn from.
pub struct System<'a, T> {
    pub network: &'a Network,
    pub factor: &'a Factor<T>,
    pub shift: f64,
    /// M at the shift, and the steps of its solve.
    pub shifted: &'a Operator<'a, T>,
    pub steps: usize,
    /// L_H, if the scores are for removal.
    pub kept: Option<&'a Operator<'a, T>>,
}

/// Half of the vectors. The halves share nothing, so each is one thread's task.
#[derive(Debug)]
struct Half<T, const N: usize> {
    solver: Solver<T, N>,
    /// Σ d² for each edge, in the shifted solve and in its first step. They are empty in a lean sketch.
    squares: Vec<T>,
    openings: Vec<T>,
    /// The direction of that first step, in a lean sketch.
    first_direction: Vec<Lanes<T, N>>,
    /// Σ circulation², for each kept edge in turn.
    slacks: Vec<T>,
}

/// 2·`N` vectors.
#[derive(Debug)]
pub struct Sketch<T, const N: usize> {
    halves: [Half<T, N>; 2],
}

/// The drop across one edge in every vector.
#[derive(Debug, Clone, Copy)]
pub struct Drops<T, const N: usize>(Lanes<T, N>, Lanes<T, N>);

impl<T: Real, const N: usize> Drops<T, N> {
    #[inline(always)]
    fn across([u, v]: [u32; 2], [a, b]: [&[Lanes<T, N>]; 2]) -> Self {
        Self(a[u as usize] - a[v as usize], b[u as usize] - b[v as usize])
    }

    #[inline(always)]
    pub fn dot(&self, other: &Self) -> T {
        (self.0 * other.0 + self.1 * other.1).sum()
    }

    #[inline(always)]
    fn squared(&self) -> T {
        self.dot(self)
    }

    #[inline(always)]
    pub fn times(&self, factor: T) -> Self {
        Self(self.0 * factor, self.1 * factor)
    }

    #[inline(always)]
    pub fn minus(&self, other: &Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl<T: Real, const N: usize> Sketch<T, N> {
    /// Turns a sum over the vectors into a mean.
    pub const MEAN: f64 = 0.5 / N as f64;

    /// A sketch of a sparse network works out every edge's score while its vectors are in one core's cache. That
    /// of a dense one is lean.
    pub fn new(network: &Network) -> Self {
        Self::with_scores(
            network.vertices(),
            if network.rows.is_some() { 0 } else { network.edges() },
        )
    }

    /// One that holds nothing for each edge, and works out a score when it is asked for.
    pub fn lean(vertices: usize) -> Self {
        Self::with_scores(vertices, 0)
    }

    fn with_scores(vertices: usize, edges: usize) -> Self {
        let half = || Half {
            solver: Solver::new(vertices),
            squares: vec![T::zero(); edges],
            openings: vec![T::zero(); edges],
            first_direction: Vec::new(),
            slacks: Vec::new(),
        };
        Self { halves: parallel::join(half, half).into() }
    }

    /// Solves for fresh currents, and returns the smallest Ritz value of P⁻¹M. That is about
    /// 1 − s/λ_min. It is NaN if the arithmetic broke down.
    pub fn draw(&mut self, system: &System<'_, T>, rng: &mut Rng, watch: Watch<'_>) -> Result<f64> {
        let seeds = [rng.u64(..), rng.u64(..)];
        let [a, b] = both(&mut self.halves, |half, k| half.draw(system, seeds[k], watch));
        let a = a?;
        let b = b?;
        Ok(if a < b || a.is_nan() { a } else { b })
    }

    /// Solves with a Laplacian for currents that have it as covariance, so that the mean of d² is
    /// an edge's effective resistance. Returns whether the solves converged.
    pub fn project(
        &mut self,
        factor: &Factor<T>,
        laplacian: &Operator<'_, T>,
        rng: &mut Rng,
        watch: Watch<'_>,
    ) -> Result<bool> {
        const MOST_STEPS: usize = 500;
        let seeds = [rng.u64(..), rng.u64(..)];
        let [a, b] = both(&mut self.halves, |half, k| -> Result<bool> {
            half.excite(laplacian.edges(), |e| laplacian.weights[e], Rng::with_seed(seeds[k]));
            let (_, is_solved) = half.solve(factor, laplacian, MOST_STEPS, watch)?;
            half.measure(&laplacian.ends);
            Ok(is_solved)
        });
        Ok(a? && b?)
    }

    #[inline(always)]
    pub fn is_lean(&self) -> bool {
        self.halves[0].is_lean()
    }

    /// Lends out a vector that only the solves use.
    pub fn with_spare<R>(&mut self, job: impl FnOnce(&Self, &mut [Lanes<T, N>]) -> R) -> R {
        let mut spare = std::mem::take(&mut self.halves[0].solver.scratch);
        let result = job(self, &mut spare);
        self.halves[0].solver.scratch = spare;
        result
    }

    #[inline(always)]
    pub fn drops(&self, ends: [u32; 2]) -> Drops<T, N> {
        Drops::across(ends, [&self.halves[0].solver.solution, &self.halves[1].solver.solution])
    }

    /// Asks the cache for what [`drops`](Self::drops) reads at a vertex.
    #[inline(always)]
    pub fn foresee_vertex(&self, vertex: u32) {
        self.halves.iter().for_each(|half| prefetch(&half.solver.solution, vertex as usize));
    }

    /// The same for [`opening`](Self::opening).
    #[inline(always)]
    pub fn foresee_edge(&self, edge: usize) {
        self.halves.iter().for_each(|half| prefetch(&half.openings, edge));
    }

    /// The mean of d² across an edge with these ends.
    #[inline(always)]
    pub fn square(&self, edge: usize, ends: [u32; 2]) -> f64 {
        let [a, b] = &self.halves;
        let sum = if a.is_lean() {
            self.drops(ends).squared()
        } else {
            a.squares[edge] + b.squares[edge]
        };
        sum.wide() * Self::MEAN
    }

    /// [`square`](Self::square) for a run of edges, which starts at `first`.
    #[inline(always)]
    pub fn squares(&self, first: usize, ends: &[[u32; 2]]) -> [f64; RUN] {
        let mut squares = [0.0; RUN];
        if !self.is_lean() {
            for (k, square) in squares.iter_mut().enumerate().take(ends.len()) {
                *square = self.square(first + k, ends[k]);
            }
            return squares;
        }
        // Two loops, since the optimiser narrows the vectors of one that also adds up their lanes.
        let solutions = [&self.halves[0].solver.solution[..], &self.halves[1].solver.solution[..]];
        let mut terms = [Lanes::<T, N>::zero(); RUN];
        for (term, &ends) in terms.iter_mut().zip(ends) {
            let Drops(a, b) = Drops::across(ends, solutions);
            *term = a * a + b * b;
            end_turn();
        }
        for (square, term) in squares.iter_mut().zip(settled(&terms)) {
            *square = term.sum().wide() * Self::MEAN;
            end_turn();
        }
        squares
    }

    /// The mean of d² with P in the place of M.
    #[inline(always)]
    pub fn opening(&self, edge: usize, ends: [u32; 2]) -> f64 {
        let [a, b] = &self.halves;
        let sum = if a.is_lean() {
            Drops::across(ends, [&a.first_direction, &b.first_direction]).squared()
        } else {
            a.openings[edge] + b.openings[edge]
        };
        sum.wide() * Self::MEAN
    }

    /// 1 − p₀ for the kept edge at this place among the kept.
    #[inline(always)]
    pub fn slack(&self, place: usize) -> f64 {
        (self.halves[0].slacks[place] + self.halves[1].slacks[place]).wide() * Self::MEAN
    }
}

impl<T: Real, const N: usize> Half<T, N> {
    #[inline(always)]
    fn is_lean(&self) -> bool {
        self.squares.is_empty()
    }

    fn draw(&mut self, system: &System<'_, T>, seed: u64, watch: Watch<'_>) -> Result<f64> {
        let mut rng = Rng::with_seed(seed);
        if let Some(kept) = system.kept {
            self.circulate(system.factor, kept, rng.fork(), watch)?;
            let weights = &system.network.weights[..];
            self.excite(Edges::of(system.network), |e| T::of(system.shift * weights[e]), rng);
        } else {
            vectorised(
                #[inline(always)]
                || system.factor.noise(&mut self.solver.residual, || Lanes::signs(&mut rng)),
            );
        }
        let (gap, _) = self.solve(system.factor, system.shifted, system.steps, watch)?;
        self.measure(&system.network.ends);
        Ok(gap)
    }

    /// Fills `squares`.
    fn measure(&mut self, ends: &[[u32; 2]]) {
        let y = &self.solver.solution[..];
        let squares = &mut self.squares[..];
        vectorised(
            #[inline(always)]
            move || {
                let ahead = Ahead::new(ends, y);
                for (e, (&[u, v], square)) in ends.iter().zip(squares).enumerate() {
                    ahead.fetch(e, [y]);
                    let drop = y[u as usize] - y[v as usize];
                    *square = drop.dot(drop);
                }
            },
        );
    }

    /// Sends ±√weight through each edge, so that the currents have its Laplacian as covariance.
    fn excite(&mut self, edges: Edges<'_>, weight: impl Fn(usize) -> T + Sync + Copy, rng: Rng) {
        let Solver { solution, residual, .. } = &mut self.solver;
        // The first task takes `rng` as it is, so a flat list's signs can be drawn again.
        let signs_of = |task: usize| Rng::with_seed(rng.get_seed() ^ (task as u64) << 32);
        vectorised(
            #[inline(always)]
            || {
                residual.fill(Lanes::zero());
                edges.send(
                    solution,
                    residual,
                    signs_of,
                    #[inline(always)]
                    move |rng, e, _| Lanes::signs(rng) * weight(e).sqrt(),
                );
            },
        );
    }

    /// Fills `slacks`.
    fn circulate(
        &mut self,
        factor: &Factor<T>,
        kept: &Operator<'_, T>,
        mut rng: Rng,
        watch: Watch<'_>,
    ) -> Result<()> {
        self.excite(kept.edges(), |e| kept.weights[e], rng.clone());
        self.solve(factor, kept, CIRCULATION_STEPS, watch)?;
        let y = &self.solver.solution[..];
        let slacks = &mut self.slacks;
        slacks.clear();
        vectorised(
            #[inline(always)]
            || {
                for (&[u, v], weight) in kept.ends.iter().zip(&kept.weights) {
                    let gradient = (y[u as usize] - y[v as usize]) * weight.sqrt();
                    let circulation = Lanes::signs(&mut rng) - gradient;
                    slacks.push(circulation.dot(circulation));
                }
            },
        );
        Ok(())
    }

    /// Conjugate gradients from the currents in `residual`. Returns the smallest Ritz value, and
    /// whether the system is solved.
    ///
    /// The lanes share their coefficients, so they act as one long vector and get one polynomial.
    fn solve(
        &mut self,
        factor: &Factor<T>,
        operator: &Operator<'_, T>,
        steps: usize,
        watch: Watch<'_>,
    ) -> Result<(f64, bool)> {
        let is_lean = self.is_lean();
        // Vectors are of `f32` only where the weights lie close together, and then so do values and drops.
        let is_rough = operator.edges().rows.is_some() && size_of::<T>() == size_of::<f32>();
        let Self { solver, openings, first_direction, .. } = self;
        solver.start();
        let mut tridiagonal = Vec::with_capacity(steps);
        let mut first = None;
        let mut before = f64::INFINITY;
        let mut alpha = 1.0;
        for step in 0..steps {
            watch(step as f64 / steps as f64)?;
            let energy = solver.precondition(factor).sum().wide();
            if energy < SOLVED * *first.get_or_insert(energy) {
                return Ok((lowest_of_tridiagonal(&tridiagonal), true));
            }
            let beta = energy / before;
            solver.conjugate(Lanes::splat(T::of(beta)));
            if step == 0 && is_lean {
                first_direction.clone_from(&solver.direction);
            }
            let curvature = if step == 0 && !is_lean {
                solver.apply_and_measure(operator, openings)
            } else if is_rough {
                solver.apply_roughly(operator)
            } else {
                solver.apply(operator)
            };
            let ratio = curvature.sum().wide() / energy;
            if !ratio.is_finite() {
                return Ok((f64::NAN, false));
            }
            tridiagonal.push((ratio + beta / alpha, beta.sqrt() / alpha));
            if ratio <= 0.0 {
                break;
            }
            before = energy;
            alpha = ratio.recip();
            solver.advance(Lanes::splat(T::of(alpha)));
        }
        Ok((lowest_of_tridiagonal(&tridiagonal), false))
    }
}
