//! The peak memory of a call, from the shapes alone, so that it is refused once and before any work.
//!
//! Each figure is in words, for two threads, and counts what is held at the fullest moment of one phase.

use super::method::{Method, Precision, is_dear, search_widths};
use super::pivoted::{self, takes_gram};
use super::source::{Outline, STRIP, strip};
use crate::cx::search::count::SWEEPS_FOR_SVD;
use crate::cx::search::descent::budget;
use crate::cx::search::forward::{HELD, block_size};
use crate::cx::search::pool::{self, MIXTURES};
use crate::cx::search::regression::Readings;
use crate::cx::search::shortlist::pool_size;
use crate::cx::search::swaps::Swaps;
use crate::error::Result;
use crate::select::{Effort, Options};

/// What a call will do with a matrix.
#[derive(Debug, Clone, Copy)]
pub struct Footprint {
    /// The matrix as the caller has it, and as it is worked on.
    pub whole: Outline,
    pub own: Outline,
    pub count: usize,
    /// The caller's rank.
    pub rank: Option<usize>,
    pub effort: Effort,
    pub precision: Precision,
    /// Whether a very wide matrix may be selected from by a shortlist.
    pub may_shortlist: bool,
}

impl Footprint {
    pub fn method(&self) -> Method {
        Method::new(
            self.own,
            self.count,
            self.rank.unwrap_or(self.count.div_ceil(2)).min(self.own.columns),
            self.precision,
        )
    }

    fn sides(&self) -> [f64; 3] {
        [self.own.rows, self.own.columns, self.count.min(self.own.columns)].map(|side| side as f64)
    }

    /// The matrix, and what the constraints take for each column.
    pub fn source(&self) -> f64 {
        let [d, m, _] = self.sides();
        2.0 * m + self.own.entries.map_or(d * m, |entries| 2.0 * entries as f64 + m)
    }

    /// So many strips of columns.
    fn strips(&self, count: f64) -> f64 {
        count * self.own.rows as f64 * strip(self.own.rows).min(self.own.columns) as f64
    }

    /// The span of the selected columns, and a pass that measures an error against it.
    fn measuring(&self) -> f64 {
        let [d, m, l] = self.sides();
        let passes =
            if self.own.entries.is_some() { 3.0 * l * m } else { 2.0 * m + self.strips(4.0) };
        4.0 * d * l + 5.0 * l * l.min(d) + passes
    }

    /// Pivoted QR to the count, without R.
    fn pivoting(&self) -> f64 {
        let [d, m, l] = self.sides();
        let pool = pivoted::pool_size(self.own.rows, self.own.columns) as f64;
        2.0 * d * l.min(d) + (pool + 3.0 * pool.min(l)) * d + (2.0 * pool.min(l) + 8.0) * m
    }

    /// A greedy pass to the count, which explains a target or else the matrix itself.
    fn forward(&self, target: Option<Outline>) -> f64 {
        let [d, m, l] = self.sides();
        let explained = target.unwrap_or(self.own);
        let p = explained.columns as f64;
        let has_gram = explained.uses_gram();
        let correlations = if target.is_some() { p } else { 0.0 };
        let block = block_size(self.own, self.count) as f64;
        let held = if block > 1.0 { (HELD as f64 * block).min(m) } else { 0.0 };
        let candidates =
            block * (4.0 * d + 5.0 * m + 2.0 * correlations) + held * (d + 2.0 * m + correlations);
        // Each thread holds a strip of columns and its image. A sparse matrix also takes the strip by rows.
        let across = |other: Outline, columns: f64| {
            let width = (strip(other.rows.max(other.columns)) as f64).min(columns);
            width * (other.columns as f64 + if other.entries.is_some() { 2.0 * d } else { d })
        };
        let scoring = if has_gram {
            self.strips(4.0).max(2.0 * d * d + 2.0 * d * p.min(2.0 * STRIP as f64))
        } else {
            self.strips(2.0).max(2.0 * across(explained, m))
        };
        let starting = across(self.own, correlations) + 2.0 * self.own.entries.unwrap_or(0) as f64;
        let gram = if has_gram { d * d } else { 0.0 };
        2.0 * d * l.min(d) + 13.0 * m + correlations + gram + candidates.max(scoring).max(starting)
    }

    /// X, and the steps to it.
    pub fn factors(&self, targets: usize) -> f64 {
        let [d, _, l] = self.sides();
        let p = targets as f64;
        let c = if self.whole.entries.is_some() { 0.0 } else { self.whole.rows as f64 * l };
        let solving = l * p + if self.own.entries.is_some() { 2.0 * l * p } else { l.min(d) * p };
        (solving + 4.0 * d * l + 5.0 * l * l.min(d) + self.strips(2.0) + p).max(c + l * p + d * l)
    }

    /// A search on pools, for a target or else for the matrix itself.
    pub fn explaining(&self, target: Option<Outline>, readings: Readings) -> f64 {
        let [d, m, l] = self.sides();
        let targets = target.unwrap_or(self.own).columns;
        let p = targets as f64;
        let mixtures = MIXTURES.min(targets) as f64;
        let pool = m.min(
            l + pool::restart_pool_size(self.own.rows, self.count, self.effort, readings) as f64,
        );
        let rows = d + if readings == Readings::Noisy { pool } else { 0.0 };
        let rank = rows.min(pool);
        let spanning = (4.0 * rows + 3.0 * l + 8.0) * pool + 10.0 * rank * rank;
        let part = (strip(targets).max(MIXTURES) as f64).min(rank);
        let weighing = 2.0 * rows * pool + rank * (rank + p.min(rows)) + 2.0 * part * (p + rows);
        let pooling = (l.min(rows).max(mixtures).max(l.min(strip(self.own.columns) as f64)) + 8.0)
            * m
            + (l + mixtures) * (p + d)
            + 4.0 * d * l;
        let refining =
            if self.effort > Effort::Quick { spanning.max(weighing).max(pooling) } else { 0.0 };
        self.forward(target).max(self.factors(targets)).max(refining)
    }

    /// The peak of a selection, or of `afterwards` beside the matrix and its singular vectors.
    pub fn words(&self, afterwards: f64) -> f64 {
        let [d, m, l] = self.sides();
        let method = self.method();
        let short = d.min(m);
        let truncated = |w: f64| (w * (4.1 * m + d)).max(w * (3.0 * d + m)) + 8.0 * w * w;
        let (r, held, svd) = match method {
            Method::Whole | Method::Narrow(_) => (short, short * m, self.exact_svd()),
            Method::Wide => (d, d * d, 40.0 * d * d + 7e4),
            // If the pivots leave nothing.
            Method::Pivoted => (l, 2.0 * l * m, l * (4.0 * m + 8.0 * l)),
            Method::Sketch(w) => (w as f64, w as f64 * m, truncated(w as f64)),
        };
        // Once the count reaches the rank, the basis is the whole row space and the error needs no search.
        let is_whole = l >= short && self.rank.is_none_or(|rank| rank as f64 >= short);
        let k = self.rank.map_or(if is_whole { short } else { 0.5 * l }, |rank| rank as f64).min(r);
        let picking = |k: f64, m: f64| (2.0 * k + 14.0) * m + 12.0 * k * k + 800.0 * k + k * l;
        let selecting = match pool_size(self.count, self.own.columns) {
            Some(pool) if is_whole && method == Method::Wide && self.may_shortlist => {
                picking(k, 3.0 * pool as f64) + 4.0 * m
            }
            _ => picking(self.rank.map_or(l.min(r), |_| k), m),
        };
        let searching = |r: f64, copies: f64| {
            let refining = self.refining(r, k).max(picking(k, m));
            if is_whole { 0.0 } else { (k + copies * r) * m + refining }
        };
        let loading = self.own.entries.map_or(
            if self.whole.rows > self.own.rows { 11.0 * m * m + 7e4 } else { 0.0 },
            |entries| 4.0 * entries as f64,
        );
        let basis_error = if method == Method::Wide {
            0.0
        } else {
            k * (2.0 * m + d) + if self.own.entries.is_some() { 2.0 * k * m } else { 0.0 }
        };
        // These two methods hold no vectors that a search can work on.
        let copies = f64::from(matches!(method, Method::Wide | Method::Narrow(_)));
        let later = [selecting, searching(r, copies), self.measuring(), basis_error, afterwards]
            .into_iter()
            .fold(0.0, f64::max);
        let by_method = loading.max(svd).max(held + later);
        if method != Method::Pivoted {
            return self.source() + by_method;
        }

        let [first, second] = search_widths(short as usize, self.count);
        let width = if self.effort > Effort::Quick { second } else { first };
        let gram = if takes_gram(self.own.columns, self.count) { m * (m + 200.0) } else { 0.0 };
        let sharpening =
            if width == short as usize { self.exact_svd() } else { truncated(width as f64) };
        let search = if is_dear(first, short as usize) && !self.has_swaps(SWEEPS_FOR_SVD) {
            searching(0.0, 0.0).max(k * m + 2.0 * gram)
        } else {
            let earlier = if first < width { first as f64 * m } else { 0.0 };
            earlier + searching(width as f64, 1.0).max(k * m + sharpening)
        };
        let by_pivots =
            (2.0 * l * m + gram.max(self.pivoting())).max((l + k) * m + search.max(afterwards));
        self.source() + by_method.max(by_pivots)
    }

    fn exact_svd(&self) -> f64 {
        let [d, m, _] = self.sides();
        (if m >= 4.0 * d { 2.2 } else { 3.0 }) * d * m + 8.0 * d.min(m).powi(2)
    }

    /// The multiply-adds that swaps may take.
    fn budget(&self) -> f64 {
        let [d, m, _] = self.sides();
        let entries = self.own.entries.map_or(d * m, |count| 6.0 * count as f64 + 3.0 * (d + m));
        budget(self.effort, entries, d.min(m) as usize)
    }

    /// Whether so many sweeps of swaps are affordable, if the rank turns out to be as low as the count.
    fn has_swaps(&self, sweeps: f64) -> bool {
        let sweep = Swaps::pricing(self.count, self.own.columns, self.count);
        self.effort > Effort::Quick && sweeps * sweep <= self.budget()
    }

    /// The search for a low error, beside `r` singular vectors and a basis of rank `k`.
    fn refining(&self, r: f64, k: f64) -> f64 {
        let [_, m, l] = self.sides();
        let passes = self.forward(None).max(self.measuring()).max(self.pivoting());
        let compressed = Outline { rows: (r as usize).max(1), entries: None, ..self.own };
        let greedy = Self { own: compressed, ..*self }.forward(None);
        let swaps = if self.has_swaps(1.0) { (k + 6.0) * m + 4.0 * r * (r + l) } else { 0.0 };
        passes.max(greedy).max(swaps)
    }
}

pub fn admit(options: &Options<'_>, words: f64) -> Result<()> {
    options.limit.admit("the decomposition", words)
}
