//! Selected inversion: the effective resistance across every entry of the factor.
//!
//! This is Takahashi's recurrence written for resistances instead of entries of the inverse, which
//! spares the subtraction Z_uu + Z_vv − 2·Z_uv. For a vertex k with pivot d and shares l, let
//! vⱼ = Σᵢ lᵢ·Rᵢⱼ over its later neighbours. Then Rⱼₖ = 1/d + vⱼ − ½·Σⱼ lⱼ·vⱼ.

use super::eliminate::{multiply_duals, planes};
use super::pattern::{Panel, Pattern};
use crate::basis::Watch;
use crate::linalg::parallel;
use crate::linalg::{Dual, DualSlice, Planes, Store};

/// Fills `out`, which has the layout of the factor, from the shares and the inverse pivots.
#[inline(always)]
pub fn resistances(
    pattern: &Pattern,
    shares: DualSlice<&[f64]>,
    inverse_pivots: &[Dual],
    out: &mut Planes,
    scratch: &mut Planes,
    watch: Watch<'_>,
) {
    for panel in pattern.panels.iter().rev() {
        let end = panel.offset + panel.len();
        let (mut earlier, later) = out.all_mut().split_at(end);
        let mut own = earlier.part(panel.offset..end);
        let later = later.shared();
        let shares = shares.part(panel.offset..end);
        own.clear();
        if panel.is_thin() {
            let below = 1..panel.height();
            gather_thin(pattern, panel, shares.part(below.clone()), later, own.part(below.clone()));
            let pairs = shares.iter().zip(own.shared().iter());
            let mean = pairs.fold(Dual::ZERO, |sum, (l, v)| sum + l * v);
            let offset = inverse_pivots[panel.first()] - mean * 0.5;
            below.for_each(|i| own.add(i, offset));
            continue;
        }

        if panel.is_large() && watch(1.0 - end as f64 / pattern.len as f64).is_err() {
            return;
        }
        gather_wide(pattern, panel, shares, later, &mut own, scratch);
        let stride = panel.stride();
        for k in (0..panel.width()).rev() {
            let (mut v, finished) = own.part(k * stride..panel.len()).split_at(stride);
            let l = shares.part(panel.span(0, k, 0..stride));
            for j in k + 1..panel.width() {
                let lanes = panel.lanes(j);
                let column = finished.shared().part(panel.span(0, j - k - 1, lanes.clone()));
                v.part(lanes.clone()).axpy(l.get(j), column);
                v.add(j, column.dot(l.part(lanes)));
            }
            let offset = inverse_pivots[panel.first() + k] - l.dot(v.shared()) * 0.5;
            (k + 1..panel.height()).for_each(|i| v.add(i, offset));
        }
    }
}

/// v = R·l over the rows below a thin panel. `later` starts where the panel ends.
#[inline(always)]
fn gather_thin(
    pattern: &Pattern,
    panel: &Panel,
    l: DualSlice<&[f64]>,
    later: DualSlice<&[f64]>,
    mut v: DualSlice<&mut [f64]>,
) {
    for link in pattern.links(panel) {
        for a in 0..link.width {
            let j = link.start + a;
            let base = link.column(a) - (panel.offset + panel.len());
            let share = l.get(j);
            let mut sum = Dual::ZERO;
            for (i, &row) in (j + 1..).zip(&link.rows[a + 1..]) {
                let resistance = later.get(base + row as usize);
                v.add(i, resistance * share);
                sum += resistance * l.get(i);
            }
            v.add(j, sum);
        }
    }
}

/// V = R·l over the rows below a wide panel, for all its columns at once.
fn gather_wide(
    pattern: &Pattern,
    panel: &Panel,
    shares: DualSlice<&[f64]>,
    later: DualSlice<&[f64]>,
    own: &mut DualSlice<&mut [f64]>,
    scratch: &mut Planes,
) {
    let width = panel.width();
    let height = panel.height();
    let stride = panel.stride();
    let l = planes(shares, height, width, stride);
    let gather = |first: usize, step: usize, v: &mut DualSlice<&mut [f64]>, strip: &mut Planes| {
        for link in pattern.links(panel).skip(first).step_by(step) {
            // One strip of the lower triangle of R, used as it is and transposed.
            let top = width + link.start;
            let rows = link.rows.len();
            let mut strip = strip.all_mut();
            for a in 0..link.width {
                let base = link.column(a) - (panel.offset + panel.len());
                strip.part(a * rows..a * rows + a + 1).clear();
                for (at, &row) in (a * rows + a + 1..).zip(&link.rows[a + 1..]) {
                    strip.set(at, later.get(base + row as usize));
                }
            }
            let strip = planes(strip.shared(), rows, link.width, rows);
            let run = top..top + link.width;
            let rest = top..height;
            let to = top..panel.len();
            multiply_duals(
                v.part(to.clone()),
                stride,
                Store::Add,
                strip,
                l.map(|l| l.rows(run.clone())),
            );
            let transposed = strip.map(|plane| plane.t());
            multiply_duals(
                v.part(to),
                stride,
                Store::Add,
                transposed,
                l.map(|l| l.rows(rest.clone())),
            );
        }
    };
    if !panel.is_large() {
        return gather(0, 1, own, scratch);
    }
    let mut odd = Planes::zeros(panel.len());
    let mut strip = Planes::zeros(height * super::pattern::MAX_WIDTH);
    parallel::join(|| gather(0, 2, own, scratch), || gather(1, 2, &mut odd.all_mut(), &mut strip));
    own.zip_with(odd.all(), |even, odd| even + odd);
}
