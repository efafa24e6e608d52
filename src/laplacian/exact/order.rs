//! The order of elimination: minimum degree or dissection, then a postorder, with the dense core last.

use super::dissection::dissect;
use super::forecast::{Ordering, pairs};
use crate::error::{Error, Result};
use crate::graph::blocks::Blocks;
use crate::graph::forest::Adjacency;
use crate::linalg::sort::sort_by;

pub const NONE: usize = usize::MAX;

/// The work of a pick above which a second ordering is tried.
const WORTH_DISSECTING: f64 = 10e3;

/// How many times the entries of minimum degree that ordering may have.
const DISSECTED_FILL: f64 = 2.0;

/// A core is tried if the tallest column has this many entries, and takes in none with fewer than
/// this many. Below that the dense kernels do not pay.
const SMALLEST_PEAK: usize = 96;
const SMALLEST_COLUMN: usize = 8;

/// What an edge's path up the elimination tree meets.
#[derive(Debug, Clone, Copy, Default)]
struct Path {
    /// Its entries outside the core.
    entries: f64,
    /// The rows by which it enters the core.
    rows: f64,
}

/// The cost model of a pick, in the units of `Resolvent::work`. A larger core shortens every path,
/// and makes every update dearer.
impl Path {
    /// Lazy picks probe about four columns for each one taken, and an update costs two probes.
    const PROBES: f64 = 6.0;
    /// A streamed entry of the factor or the core, and one that is looked up in the core.
    const STREAMED: f64 = 0.4;
    const LOOKED_UP: f64 = 0.7;
    /// The changes that wait to be applied to the core, on average, each of which a solve reads.
    const WAITING: f64 = 32.0;
    /// An entry of the core in the matrix product that applies one change.
    const UPDATED: f64 = 0.15;

    /// The work of picking this edge, apart from the change to a core of this size.
    fn work(self, core: f64) -> f64 {
        let probe = Self::STREAMED * self.entries + Self::LOOKED_UP * self.rows * self.rows;
        Self::PROBES * probe + Self::STREAMED * (self.rows + Self::WAITING) * core
    }
}

/// The elimination forest, indexed by position in the order.
#[derive(Debug)]
pub struct Order {
    /// The position of each vertex.
    pub position: Vec<usize>,
    pub parent: Vec<usize>,
    /// The number of entries below the diagonal in each column of the factor.
    pub count: Vec<usize>,
    /// The first position of the core, which is the number of vertices if there is none.
    pub core: usize,
    /// The predicted work of a pick.
    pub pick_cost: f64,
}

/// An order before its core is moved to the end.
struct SymbolicOrder {
    order: Order,
    in_core: Vec<bool>,
}

impl Order {
    pub fn new(blocks: &Blocks, ordering: &Ordering) -> Result<Self> {
        let mut best = Self::analyse(blocks, ordering.position.clone(), f64::INFINITY)
            .ok_or(Error::Numerical { what: "the sparse ordering" })?;
        if best.order.pick_cost > WORTH_DISSECTING {
            let adjacency = Adjacency::new(blocks.vertices, &blocks.ends, blocks.conducting());
            let dissected = dissect(&adjacency, &ordering.position);
            let other = Self::analyse(blocks, dissected, DISSECTED_FILL * ordering.entries);
            best =
                other.filter(|other| other.order.pick_cost < best.order.pick_cost).unwrap_or(best);
        }
        Ok(best.order.postordered(&best.in_core))
    }

    /// The forest for these positions, its core, and the predicted work of a pick. Gives up if the
    /// factor has more than `most` entries.
    fn analyse(blocks: &Blocks, position: Vec<usize>, most: f64) -> Option<SymbolicOrder> {
        let size = blocks.vertices;
        let mut entries = 0.0;

        // Row i of the factor covers the paths from its neighbours up to i.
        let pairs = pairs(blocks, |v| position[v as usize] as u32);
        let mut parent = vec![NONE; size];
        let mut count = vec![0; size];
        let mut seen = vec![NONE; size];
        let mut starts = vec![0.0; size];
        for &[row, column] in &pairs {
            let row = row as usize;
            let mut j = column as usize;
            starts[j] += 1.0;
            while j != row && seen[j] != row {
                seen[j] = row;
                count[j] += 1;
                entries += 1.0;
                parent[j] = parent[j].min(row);
                j = parent[j];
            }
            if entries > most {
                return None;
            }
        }
        let order = Self { position, parent, count, core: size, pick_cost: 0.0 };
        let (in_core, pick_cost) = order.choose_core(&starts);
        Some(SymbolicOrder { order: Self { pick_cost, ..order }, in_core })
    }

    /// Picks the top of one tree to hold as an explicit inverse, or nothing, by the predicted
    /// work of a pick. `starts` counts the edges whose path starts at each column.
    fn choose_core(&self, starts: &[f64]) -> (Vec<bool>, f64) {
        let size = self.parent.len();
        // The tallest column below each one. A threshold on it gives a set closed under ancestors.
        let mut tallest = self.count.clone();
        for j in (0..size).filter(|&j| self.parent[j] != NONE) {
            tallest[self.parent[j]] = tallest[self.parent[j]].max(tallest[j]);
        }
        let mut root: Vec<usize> = (0..size).collect();
        for j in (0..size).rev().filter(|&j| self.parent[j] != NONE) {
            root[j] = root[self.parent[j]];
        }
        let peak = (0..size).max_by_key(|&j| self.count[j]).unwrap_or(0);
        let tree: Vec<usize> = (0..size).filter(|&j| root[j] == root[peak]).collect();
        let edges: f64 = tree.iter().map(|&j| starts[j]).sum();

        let mut paths = vec![Path::default(); size];
        let mut work_of = |threshold: usize| {
            let core = tree.iter().filter(|&&j| tallest[j] >= threshold).count() as f64;
            let mut sum = 0.0;
            for &j in tree.iter().rev() {
                let count = self.count[j] as f64;
                let above = self.parent[j];
                paths[j] = match above {
                    _ if tallest[j] >= threshold => Path { entries: 0.0, rows: 2.0 },
                    NONE => Path::default(),
                    _ if tallest[above] >= threshold => Path { entries: count, rows: count },
                    _ => Path { entries: paths[above].entries + count, ..paths[above] },
                };
                sum += starts[j] * paths[j].work(core);
            }
            sum / edges + Path::UPDATED * core * core
        };
        let mut best = NONE;
        let mut least = work_of(NONE);
        let mut threshold = self.count[peak];
        while self.count[peak] >= SMALLEST_PEAK && threshold >= SMALLEST_COLUMN {
            let work = work_of(threshold);
            if work < least {
                best = threshold;
                least = work;
            }
            threshold = threshold * 7 / 8;
        }
        ((0..size).map(|j| root[j] == root[peak] && tallest[j] >= best).collect(), least)
    }

    /// Renumbers so that each tree is contiguous and each column follows its tallest child. The
    /// core comes at the very end, after the rest of its tree.
    fn postordered(self, in_core: &[bool]) -> Self {
        let size = self.parent.len();
        let mut by_height: Vec<usize> = (0..size).collect();
        sort_by(&mut by_height, |&j| u64::from(in_core[j]) << 63 | self.count[j] as u64);
        // Slot `size` is the parent of every root. Each list runs from its tallest member down.
        let mut first_child = vec![NONE; size + 1];
        let mut sibling = vec![NONE; size];
        for j in by_height {
            sibling[j] = std::mem::replace(&mut first_child[self.parent[j].min(size)], j);
        }
        // A preorder that visits the tallest child first, reversed.
        let mut order = Vec::with_capacity(size);
        let mut stack = vec![first_child[size]];
        while let Some(j) = stack.pop() {
            if j != NONE {
                order.push(j);
                stack.extend([sibling[j], first_child[j]]);
            }
        }
        order.reverse();
        sort_by(&mut order, |&j| in_core[j].into());

        let mut renamed = vec![0; size];
        order.iter().enumerate().for_each(|(new, &old)| renamed[old] = new);
        let rename = |j: usize| renamed.get(j).copied().unwrap_or(NONE);
        Self {
            position: self.position.iter().map(|&j| renamed[j]).collect(),
            parent: order.iter().map(|&j| rename(self.parent[j])).collect(),
            count: order.iter().map(|&j| self.count[j]).collect(),
            core: in_core.iter().filter(|&&inside| !inside).count(),
            pick_cost: self.pick_cost,
        }
    }
}
