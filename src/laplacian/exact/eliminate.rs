//! Factors a Laplacian with signed weights by star–mesh elimination.
//!
//! Only the weights wᵢ of the edges are stored. Eliminating a vertex takes their sum d as its
//! pivot, stores the shares lᵢ = wᵢ/d, and adds wᵢ·lⱼ to the edge between each two neighbours. That
//! is LDLᵀ with L = I − l, but no diagonal entry is ever formed by subtraction, so weights of very
//! different sizes keep their accuracy. The last vertex of each tree has no edge left: it is the
//! ground.

use super::pattern::{Link, MAX_WIDTH, Panel, Pattern};
use crate::basis::Watch;
use crate::linalg::parallel;
use crate::linalg::simd::vectorised;
use crate::linalg::{Block, Dual, DualSlice, Planes, Store, multiply};

/// How entries combine. An entry is a pair of numbers, which add one by one: a dual number in a
/// factorisation, and a sum with its magnitude in the proof.
pub trait Arithmetic {
    /// Given the final weights below a pivot, returns the factor that turns them into shares, or
    /// `None` to stop. It may change the weights.
    fn pivot(&mut self, column: usize, weights: DualSlice<&mut [f64]>) -> Option<Dual>;

    fn times(a: Dual, b: Dual) -> Dual;

    /// Stores the product of two matrices of entries, each given as its two planes.
    fn multiply(out: DualSlice<&mut [f64]>, stride: usize, a: [Block<'_>; 2], b: [Block<'_>; 2]);
}

/// Stores the product of two matrices of dual numbers, each given as its two planes.
pub fn multiply_duals(
    out: DualSlice<&mut [f64]>,
    stride: usize,
    store: Store,
    a: [Block<'_>; 2],
    b: [Block<'_>; 2],
) {
    multiply(out.values, stride, store, a[0], b[0]);
    multiply(out.slopes, stride, store, a[1], b[0]);
    let again = if matches!(store, Store::Replace) { Store::Add } else { store };
    multiply(out.slopes, stride, again, a[0], b[1]);
}

/// The two planes of a column-major matrix of dual numbers.
pub fn planes(
    data: DualSlice<&[f64]>,
    rows: usize,
    columns: usize,
    stride: usize,
) -> [Block<'_>; 2] {
    [data.values, data.slopes].map(|plane| Block::new(plane, rows, columns, stride))
}

/// Turns the weights in `entries` into shares. Returns `None` if `arithmetic` or `watch` stops.
#[inline(always)]
pub fn eliminate<A: Arithmetic>(
    pattern: &Pattern,
    entries: &mut Planes,
    scratch: &mut [Planes; 2],
    arithmetic: &mut A,
    watch: Watch<'_>,
) -> Option<()> {
    let [weights, products] = scratch;
    let mut weights = weights.all_mut();
    for panel in &pattern.panels {
        let end = panel.offset + panel.len();
        let (mut done, mut later) = entries.all_mut().split_at(end);
        let mut own = done.part(panel.offset..end);
        if !panel.is_thin() {
            if panel.is_large() {
                watch(end as f64 / pattern.len as f64).ok()?;
            }
            factor_wide(panel, &mut own, &mut weights, arithmetic)?;
            spread_wide::<A>(pattern, panel, [weights.shared(), own.shared()], later, products);
            continue;
        }
        let below = panel.height() - 1;
        if below == 0 {
            continue;
        }
        let mut own = own.part(1..1 + below);
        let scale = arithmetic.pivot(panel.first(), own.part(0..below))?;
        let column = own.shared();
        for link in pattern.links(panel) {
            for a in 0..link.width {
                let share = A::times(column.get(link.start + a), scale);
                let base = link.column(a) - end;
                let rest = column.part(link.start + a + 1..below).iter();
                for (weight, &row) in rest.zip(&link.rows[a + 1..]) {
                    later.add(base + row as usize, A::times(weight, share));
                }
            }
        }
        for i in 0..below {
            own.set(i, A::times(own.get(i), scale));
        }
    }
    Some(())
}

/// Eliminates the columns of one wide panel among themselves, keeping a copy of their weights.
#[inline(always)]
fn factor_wide<A: Arithmetic>(
    panel: &Panel,
    own: &mut DualSlice<&mut [f64]>,
    weights: &mut DualSlice<&mut [f64]>,
    arithmetic: &mut A,
) -> Option<()> {
    let stride = panel.stride();
    for k in 0..panel.width() {
        let lanes = panel.lanes(k);
        let (earlier, mut column) = weights.part(0..(k + 1) * stride).split_at(k * stride);
        column.copy_from(own.shared().part(panel.span(0, k, 0..stride)));
        for j in 0..k {
            let share = own.get(j * stride + k);
            let from = earlier.shared().part(panel.span(0, j, lanes.clone()));
            column.part(lanes.clone()).zip_with(from, |sum, weight| sum + A::times(weight, share));
        }
        column.part(0..k + 1).clear();
        if k + 1 < panel.height() {
            let scale = arithmetic.pivot(panel.first() + k, column.part(k + 1..panel.height()))?;
            let mut shares = own.part(panel.span(0, k, 0..stride));
            shares.zip_with(column.shared(), |_, weight| A::times(weight, scale));
        }
    }
    Some(())
}

/// Adds the mesh of a wide panel, weights·sharesᵀ, to the panels that follow it.
fn spread_wide<A: Arithmetic>(
    pattern: &Pattern,
    panel: &Panel,
    sides: [DualSlice<&[f64]>; 2],
    later: DualSlice<&mut [f64]>,
    products: &mut Planes,
) {
    let width = panel.width();
    let height = panel.height();
    let [weights, shares] = sides.map(|side| planes(side, height, width, panel.stride()));
    let spread = |products: &mut Planes, link: Link<'_>, mut target: DualSlice<&mut [f64]>| {
        let top = width + link.start;
        let rows = link.rows.len();
        let a = weights.map(|plane| plane.rows(top..height));
        let b = shares.map(|plane| plane.rows(top..top + link.width).t());
        A::multiply(products.all_mut(), rows, a, b);
        let contiguous = (link.rows[rows - 1] - link.rows[0]) as usize == rows - 1;
        vectorised(
            #[inline(always)]
            || {
                for a in 0..link.width {
                    let base = link.column(a) - link.target.offset;
                    let mesh = products.all().part(a * rows + a + 1..(a + 1) * rows);
                    if contiguous {
                        let start = base + link.rows[a] as usize + 1;
                        let to = target.part(start..start + mesh.values.len());
                        to.values.iter_mut().zip(mesh.values).for_each(|(to, x)| *to += x);
                        to.slopes.iter_mut().zip(mesh.slopes).for_each(|(to, x)| *to += x);
                    } else {
                        for (weight, &row) in mesh.iter().zip(&link.rows[a + 1..]) {
                            target.add(base + row as usize, weight);
                        }
                    }
                }
            },
        );
    };

    let jobs = Vec::from_iter(targets(pattern, panel, later, DualSlice::<&mut [f64]>::split_at));
    if !panel.is_large() {
        jobs.into_iter().for_each(|(link, target)| spread(products, link, target));
    } else {
        parallel::for_each_with(
            jobs,
            || Planes::zeros((height - width) * MAX_WIDTH),
            |products, (link, target)| spread(products, link, target),
        );
    }
}

/// Each link of a panel with the entries of its target, cut from `later`, which holds all that follow the panel.
pub fn targets<'a, S>(
    pattern: &'a Pattern,
    panel: &'a Panel,
    later: S,
    split_at: impl Fn(S, usize) -> (S, S),
) -> impl Iterator<Item = (Link<'a>, S)> {
    let mut position = panel.offset + panel.len();
    let mut later = Some(later);
    pattern.links(panel).map_while(move |link| {
        let (_, from_target) = split_at(later.take()?, link.target.offset - position);
        let (target, rest) = split_at(from_target, link.target.len());
        later = Some(rest);
        position = link.target.offset + link.target.len();
        Some((link, target))
    })
}
