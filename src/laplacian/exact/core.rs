//! The dense top of the elimination tree, held as an explicit inverse.
//!
//! On a graph with a dense core every path runs through most of the factor. With the inverse Z of
//! the core's Schur complement at hand, a path stops where it enters the core and reads only the
//! rows it enters by. Changes to Z wait in a batch and are then applied as one matrix product.

use super::eliminate::{multiply_duals, planes};
use super::pattern::Pattern;
use crate::linalg::parallel;
use crate::linalg::simd::{LANES, vectorised};
use crate::linalg::{Dual, DualSlice, Planes, Store};

const BATCH: usize = 48;

/// A current that enters the core: (row within the core, amount), by ascending row.
pub type Inflow = [(usize, Dual)];

#[derive(Debug, Default)]
pub struct Core {
    size: usize,
    stride: usize,
    /// −R/2 for the resistances R. On currents that sum to zero it acts as the inverse.
    inverse: Planes,
    /// The waiting changes are Z −= Σ cₖyₖyₖᵀ. These are the yₖ as columns.
    waiting: Planes,
    /// The same by rows.
    by_row: Planes,
    factors: Vec<Dual>,
    /// yₖ·x for the last inflow x.
    overlaps: Planes,
    /// Z·x for the last inflow solved.
    voltages: Planes,
    pub work: f64,
}

impl Core {
    /// Starts afresh from the selected inverse.
    pub fn load(&mut self, pattern: &Pattern, resistances: DualSlice<&[f64]>) {
        let size = pattern.size() - pattern.core.0;
        let stride = size.next_multiple_of(LANES);
        if self.size != size {
            *self = Self {
                size,
                stride,
                inverse: Planes::zeros(size * stride),
                waiting: Planes::zeros(BATCH * stride),
                by_row: Planes::zeros(BATCH * size),
                overlaps: Planes::zeros(BATCH),
                voltages: Planes::zeros(stride),
                ..Self::default()
            };
        }
        self.factors.clear();
        self.work += 2.0 * (size * size) as f64;
        let mut inverse = self.inverse.all_mut();
        for panel in &pattern.panels[pattern.core.1..] {
            let first = panel.first() - pattern.core.0;
            for i in 0..panel.height() {
                for k in 0..panel.width().min(i) {
                    let entry = resistances.get(panel.offset + k * panel.stride() + i) * -0.5;
                    inverse.set((first + k) * stride + first + i, entry);
                    inverse.set((first + i) * stride + first + k, entry);
                }
                inverse.set((first + i) * (stride + 1), Dual::ZERO);
            }
        }
    }

    #[inline(always)]
    fn find_overlaps(&mut self, inflow: &Inflow) {
        let used = self.factors.len().next_multiple_of(LANES);
        let mut overlaps = self.overlaps.all_mut();
        overlaps.clear();
        for &(i, x) in inflow {
            overlaps.axpy(x, self.by_row.all().part(i * BATCH..i * BATCH + used));
        }
    }

    /// xᵀZx.
    #[inline(always)]
    pub fn energy(&mut self, inflow: &Inflow) -> Dual {
        self.work += (inflow.len() * (inflow.len() + 30) + 60) as f64;
        self.find_overlaps(inflow);
        let mut energy = Dual::ZERO;
        for (a, &(j, x)) in inflow.iter().enumerate() {
            let column = self.inverse.all().part(j * self.stride..(j + 1) * self.stride);
            let below =
                inflow[a + 1..].iter().fold(Dual::ZERO, |sum, &(i, x)| sum + column.get(i) * x);
            energy += (column.get(j) * x + below * 2.0) * x;
        }
        let waiting = self.factors.iter().zip(self.overlaps.all().iter());
        waiting.fold(energy, |energy, (&c, t)| energy - c * t * t)
    }

    /// Finds the voltages Zx, and returns xᵀZx.
    #[inline(always)]
    pub fn solve(&mut self, inflow: &Inflow) -> Dual {
        self.work += 0.4 * ((inflow.len() + self.factors.len()) * self.size) as f64;
        self.find_overlaps(inflow);
        let column = |j: usize| j * self.stride..(j + 1) * self.stride;
        let mut y = self.voltages.all_mut();
        y.clear();
        for &(j, x) in inflow {
            y.axpy(x, self.inverse.all().part(column(j)));
        }
        for (k, &c) in self.factors.iter().enumerate() {
            y.axpy(-(c * self.overlaps.all().get(k)), self.waiting.all().part(column(k)));
        }
        inflow.iter().fold(Dual::ZERO, |sum, &(i, x)| sum + y.get(i) * x)
    }

    pub fn voltages(&self) -> DualSlice<&[f64]> {
        self.voltages.all().part(0..self.size)
    }

    /// Z −= `factor`·yyᵀ for the voltages y last solved.
    pub fn subtract(&mut self, factor: Dual) {
        let k = self.factors.len();
        let size = self.size;
        let stride = self.stride;
        self.work += 0.1 * (size * size) as f64;
        self.factors.push(factor);
        self.waiting.all_mut().part(k * stride..(k + 1) * stride).copy_from(self.voltages.all());
        let mut by_row = self.by_row.all_mut();
        (0..size).for_each(|i| by_row.set(i * BATCH + k, self.voltages.all().get(i)));
        if self.factors.len() == BATCH {
            self.flush();
        }
    }

    fn flush(&mut self) {
        const STRIP: usize = 48;
        let size = self.size;
        let stride = self.stride;
        let mut waiting = self.waiting.all_mut();
        vectorised(
            #[inline(always)]
            || {
                for (k, c) in self.factors.drain(..).enumerate() {
                    let mut column = waiting.part(k * stride..(k + 1) * stride);
                    (0..size).for_each(|i| column.set(i, column.get(i) * c));
                }
            },
        );
        let scaled = planes(self.waiting.all(), size, BATCH, stride);
        let rows = planes(self.by_row.all(), BATCH, size, BATCH);
        let DualSlice { values, slopes } = self.inverse.all_mut();
        let strips = values.chunks_mut(STRIP * stride).zip(slopes.chunks_mut(STRIP * stride));
        parallel::for_each(strips.enumerate(), |(strip, (values, slopes))| {
            let rows =
                rows.map(|plane| plane.columns(strip * STRIP..size.min((strip + 1) * STRIP)));
            multiply_duals(DualSlice { values, slopes }, stride, Store::Subtract, scaled, rows);
        });
    }
}
