//! The numerical factor of M(s) = L_H − s·L_G, and the solves and updates along its paths.
//!
//! The ends of an edge lie on one path of the elimination tree, so L⁻¹b is zero off that path. A
//! score, and a rank-one change of the factor, each cost that path and not the graph.

use std::ops::Range;

use super::eliminate::{Arithmetic, eliminate, multiply_duals};
use super::normwise;
use super::pattern::{MAX_WIDTH, Panel, Pattern};
use super::proof::{Pessimistic, Sum};
use super::resistance::resistances;
use crate::basis::Watch;
use crate::linalg::simd::vectorised;
use crate::linalg::{Block, Dual, DualSlice, Planes, Store};

pub struct Factor<'a> {
    pattern: &'a Pattern,
    watch: Watch<'a>,
    shares: Planes,
    /// Zero at each ground.
    inverse_pivots: Vec<Dual>,
    /// The current at each vertex during a forward solve, and zero otherwise.
    pub currents: Vec<Dual>,
    /// The result of a backward solve.
    pub voltages: Vec<Dual>,
    scratch: [Planes; 2],
    pub work: f64,
}

/// Keeps the inverse pivots, and sums Φ = −d log det M / ds.
struct Derivative<'a> {
    inverse_pivots: &'a mut [Dual],
    phi: f64,
}

impl Arithmetic for Derivative<'_> {
    #[inline(always)]
    fn times(a: Dual, b: Dual) -> Dual {
        a * b
    }

    fn multiply(out: DualSlice<&mut [f64]>, stride: usize, a: [Block<'_>; 2], b: [Block<'_>; 2]) {
        multiply_duals(out, stride, Store::Replace, a, b);
    }

    #[inline(always)]
    fn pivot(&mut self, column: usize, weights: DualSlice<&mut [f64]>) -> Option<Dual> {
        let pivot = weights.shared().iter().fold(Dual::ZERO, |sum, weight| sum + weight);
        let inverse = pivot.recip();
        self.inverse_pivots[column] = inverse;
        self.phi -= pivot.slope * inverse.value;
        (pivot.value > 0.0).then_some(inverse)
    }
}

/// What a forward solve does at each column, given its current and its inverse pivot. Returning
/// β also changes the column's shares by −β times the currents it passes on.
pub trait Visit: FnMut(usize, Dual, &mut Dual) -> Option<Dual> {}
impl<F: FnMut(usize, Dual, &mut Dual) -> Option<Dual>> Visit for F {}

impl<'a> Factor<'a> {
    pub fn new(pattern: &'a Pattern, watch: Watch<'a>) -> Self {
        Self {
            pattern,
            watch,
            shares: Planes::zeros(pattern.len),
            inverse_pivots: vec![Dual::ZERO; pattern.size()],
            currents: vec![Dual::ZERO; pattern.size()],
            voltages: vec![Dual::ZERO; pattern.size()],
            scratch: [(); 2].map(|()| Planes::zeros(pattern.max_stride * MAX_WIDTH)),
            work: 0.0,
        }
    }

    fn assemble(&mut self, weights: impl Iterator<Item = (usize, Dual)>) {
        self.work += self.pattern.factor_cost;
        let mut entries = self.shares.all_mut();
        entries.clear();
        weights.for_each(|(edge, weight)| entries.add(self.pattern.slots[edge], weight));
    }

    /// Factors the Laplacian with the given weight on each edge, and returns Φ.
    pub fn factor(&mut self, weights: impl Iterator<Item = (usize, Dual)>) -> Option<f64> {
        self.assemble(weights);
        let mut arithmetic = Derivative { inverse_pivots: &mut self.inverse_pivots, phi: 0.0 };
        vectorised(
            #[inline(always)]
            || {
                eliminate(
                    self.pattern,
                    &mut self.shares,
                    &mut self.scratch,
                    &mut arithmetic,
                    self.watch,
                )
            },
        )?;
        Some(arithmetic.phi).filter(|phi| phi.is_finite())
    }

    /// Whether the Laplacian with the given weights, each within two roundings of the intended
    /// one, is proved semidefinite.
    pub fn prove(&mut self, weights: impl Iterator<Item = (usize, Dual)>) -> bool {
        self.assemble(weights.map(|(edge, w)| (edge, Sum::of(w.value).stored())));
        let mut proof = Pessimistic::new(self.pattern);
        vectorised(
            #[inline(always)]
            || {
                eliminate(self.pattern, &mut self.shares, &mut self.scratch, &mut proof, self.watch)
                    .is_some()
            },
        )
    }

    /// The same at half the work, if the weights are of like size. One that fails is not counted as work, so that
    /// no budget depends on which proof served.
    pub fn prove_normwise(&mut self, weights: impl Iterator<Item = (usize, Dual)>) -> bool {
        let weights = weights.map(|(edge, weight)| (edge, weight.value));
        let entries = self.shares.all_mut().values;
        let shares = self.scratch[0].all_mut().values;
        let is_proved = normwise::prove(self.pattern, weights, entries, shares, self.watch);
        self.work += if is_proved { self.pattern.factor_cost } else { 0.0 };
        is_proved
    }

    pub fn resistances(&mut self, out: &mut Planes) {
        self.work += 1.5 * self.pattern.factor_cost;
        let shares = self.shares.all();
        let scratch = &mut self.scratch[0];
        vectorised(
            #[inline(always)]
            || resistances(self.pattern, shares, &self.inverse_pivots, out, scratch, self.watch),
        );
    }

    /// Sends a unit of current from one end of an edge to the other, and eliminates along its path
    /// up to panel `stop`. Returns the rows that still hold current.
    #[inline(always)]
    pub fn follow<'e>(
        &mut self,
        ends: &'e [u32; 2],
        stop: usize,
        mut visit: impl Visit,
    ) -> &'e [u32]
    where
        'a: 'e,
    {
        let pattern = self.pattern;
        self.currents[ends[0] as usize] = Dual::ONE;
        self.currents[ends[1] as usize] = -Dual::ONE;
        let mut rows = &ends[..];
        let mut next = pattern.panel_of[ends[0] as usize] as usize;
        while let Some(panel) = pattern.panels[..stop].get(next) {
            self.forward(panel, rows[0] as usize - panel.first(), &mut visit);
            rows = pattern.below(panel);
            next = panel.parent();
        }
        rows
    }

    /// Passes the currents at a panel's columns, from local column `from` on, to its later rows.
    #[inline(always)]
    fn forward(&mut self, panel: &Panel, from: usize, visit: &mut impl Visit) {
        self.work += panel.pass_cost();
        let first = panel.first();
        let rows = self.pattern.rows(panel);
        let mut shares = self.shares.all_mut();
        if panel.is_thin() {
            let x = std::mem::take(&mut self.currents[first]);
            let beta = visit(first, x, &mut self.inverse_pivots[first]);
            let mut shares = shares.part(panel.offset..panel.offset + rows.len());
            for (i, &row) in rows.iter().enumerate().skip(1) {
                let share = shares.get(i);
                let current = &mut self.currents[row as usize];
                *current += share * x;
                if let Some(beta) = beta {
                    shares.set(i, share - beta * *current);
                }
            }
            return;
        }
        let mut local = self.scratch[0].all_mut();
        let mut local = local.part(0..panel.stride());
        local.part(rows.len()..panel.stride()).clear();
        for (i, &row) in rows.iter().enumerate() {
            local.set(i, std::mem::take(&mut self.currents[row as usize]));
        }
        for k in from..panel.width() {
            let x = local.get(k);
            let beta = visit(first + k, x, &mut self.inverse_pivots[first + k]);
            let mut column = shares.part(panel.span(panel.offset, k, panel.lanes(k)));
            local.part(panel.lanes(k)).axpy(x, column.shared());
            if let Some(beta) = beta {
                // With no current left on or above the diagonal, the zeros there stay zeros.
                local.set(k, Dual::ZERO);
                column.axpy(-beta, local.shared().part(panel.lanes(k)));
            }
        }
        for (i, &row) in rows.iter().enumerate().skip(panel.width()) {
            self.currents[row as usize] = local.get(i);
        }
    }

    /// Turns D⁻¹L⁻¹b, held in `voltages`, into M⁻¹b over the given panels.
    #[inline(always)]
    pub fn backward(&mut self, panels: Range<usize>) {
        let shares = self.shares.all();
        let y = &mut self.voltages[..];
        for panel in self.pattern.panels[panels].iter().rev() {
            self.work += panel.pass_cost();
            let rows = self.pattern.rows(panel);
            if panel.is_thin() {
                let column = shares.part(panel.offset + 1..panel.offset + rows.len()).iter();
                let pairs = column.zip(&rows[1..]);
                y[panel.first()] =
                    pairs.fold(y[panel.first()], |sum, (l, &i)| sum + l * y[i as usize]);
                continue;
            }
            let mut local = self.scratch[0].all_mut();
            local.part(rows.len()..panel.stride()).clear();
            rows.iter().enumerate().for_each(|(i, &row)| local.set(i, y[row as usize]));
            for k in (0..panel.width()).rev() {
                let column = shares.part(panel.span(panel.offset, k, panel.lanes(k)));
                y[panel.first() + k] += column.dot(local.shared().part(panel.lanes(k)));
                local.set(k, y[panel.first() + k]);
            }
        }
    }

    /// Solves for the voltages of whatever is in `currents`, which it uses up.
    pub fn solve(&mut self) {
        let mut scaled = std::mem::take(&mut self.voltages);
        vectorised(
            #[inline(always)]
            || {
                for panel in &self.pattern.panels {
                    self.forward(panel, 0, &mut |k, x, inverse: &mut Dual| {
                        scaled[k] = x * *inverse;
                        None
                    });
                }
                self.voltages = scaled;
                self.backward(0..self.pattern.panels.len());
            },
        );
    }
}
