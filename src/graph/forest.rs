//! The two structures that every traversal here is built on, and the minimum spanning forest.

use crate::linalg::parallel;

/// From this many edges for each vertex, a few passes find a forest sooner than a sort does, and with no
/// memory for each edge.
const TOO_MANY_TO_SORT: usize = 16;

/// Disjoint sets of vertices.
#[derive(Debug, Clone)]
pub struct Partition {
    parent: Vec<u32>,
}

impl Partition {
    pub fn new(size: usize) -> Self {
        Self { parent: (0..size as u32).collect() }
    }

    pub fn find(&mut self, mut x: u32) -> u32 {
        while self.parent[x as usize] != x {
            // Path halving: each vertex on the way is linked to its grandparent.
            self.parent[x as usize] = self.parent[self.parent[x as usize] as usize];
            x = self.parent[x as usize];
        }
        x
    }

    /// Puts a member on its own. Do so with its whole set.
    pub fn detach(&mut self, x: u32) {
        self.parent[x as usize] = x;
    }

    /// Joins the sets of two members, and tells whether they were apart.
    pub fn join(&mut self, [a, b]: [u32; 2]) -> bool {
        let a = self.find(a);
        let b = self.find(b);
        self.parent[a.max(b) as usize] = a.min(b);
        a != b
    }
}

/// The spanning forest of these `edges` with the least keys, in the order in which Kruskal's algorithm takes
/// them. Ties go to the lower index. A key has at most 96 bits.
pub fn kruskal<K: Into<u128>>(
    vertices: usize,
    ends: &[[u32; 2]],
    edges: impl Iterator<Item = usize> + Clone,
    key: impl Fn(usize) -> K,
) -> Vec<usize> {
    let rank = |e: usize| key(e).into() << 32 | e as u128;
    let mut order: Vec<_> = if ends.len() < TOO_MANY_TO_SORT * vertices {
        edges.map(rank).collect()
    } else {
        boruvka(vertices, ends, edges, rank)
    };
    parallel::sort(&mut order);
    let mut parts = Partition::new(vertices);
    order.into_iter().map(|rank| rank as u32 as usize).filter(|&e| parts.join(ends[e])).collect()
}

/// The ranks of that forest's edges, by Borůvka's algorithm: in each pass every tree takes its best edge.
fn boruvka(
    vertices: usize,
    ends: &[[u32; 2]],
    edges: impl Iterator<Item = usize> + Clone,
    rank: impl Fn(usize) -> u128,
) -> Vec<u128> {
    let mut parts = Partition::new(vertices);
    let mut forest = Vec::new();
    loop {
        let trees: Vec<u32> = (0..vertices as u32).map(|vertex| parts.find(vertex)).collect();
        let mut best = vec![None; vertices];
        for e in edges.clone() {
            let [a, b] = ends[e].map(|end| trees[end as usize] as usize);
            if a == b {
                continue;
            }
            let own = rank(e);
            for tree in [a, b] {
                if best[tree].is_none_or(|other| own < other) {
                    best[tree] = Some(own);
                }
            }
        }
        let before = forest.len();
        forest.extend(
            best.into_iter().flatten().filter(|&rank| parts.join(ends[rank as u32 as usize])),
        );
        if forest.len() == before || forest.len() + 1 == vertices {
            return forest;
        }
    }
}

/// The neighbours of each vertex along some of a graph's edges.
#[derive(Debug)]
pub struct Adjacency<A = (u32, u32)> {
    starts: Vec<usize>,
    arcs: Vec<A>,
}

impl Adjacency {
    /// Each arc is a neighbour and the edge to it.
    pub fn new(size: usize, ends: &[[u32; 2]], edges: impl Iterator<Item = usize> + Clone) -> Self {
        Self::with(size, ends, edges, |to, e| (to, e as u32))
    }
}

impl<A: Copy + Default> Adjacency<A> {
    /// Each arc is what `arc` makes of a neighbour and the edge to it.
    pub fn with(
        size: usize,
        ends: &[[u32; 2]],
        edges: impl Iterator<Item = usize> + Clone,
        arc: impl Fn(u32, usize) -> A,
    ) -> Self {
        Self::between(size, |e| ends[e], edges, arc)
    }

    /// The same, with ends that are worked out as they are needed.
    pub fn between(
        size: usize,
        ends: impl Fn(usize) -> [u32; 2],
        edges: impl Iterator<Item = usize> + Clone,
        arc: impl Fn(u32, usize) -> A,
    ) -> Self {
        // A counting sort. `starts[v + 1]` is the next free place of v, and ends as the start of v + 1.
        let mut starts = vec![0; size + 2];
        edges.clone().flat_map(&ends).for_each(|v| starts[v as usize + 2] += 1);
        (2..starts.len()).for_each(|v| starts[v] += starts[v - 1]);
        let mut arcs = vec![A::default(); starts[size + 1]];
        for e in edges {
            let [u, v] = ends(e);
            for (from, to) in [(u, v), (v, u)] {
                arcs[starts[from as usize + 1]] = arc(to, e);
                starts[from as usize + 1] += 1;
            }
        }
        Self { starts, arcs }
    }

    pub fn vertices(&self) -> usize {
        self.starts.len() - 2
    }

    #[inline(always)]
    pub fn at(&self, vertex: usize) -> &[A] {
        &self.arcs[self.starts[vertex]..self.starts[vertex + 1]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passes_find_the_forest_that_a_sort_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        // Two components, and many ties.
        let ends: Vec<[u32; 2]> =
            (0..4000).map(|e| [(); 2].map(|()| 2 * rng.u32(..50) + e % 2)).collect();
        let keys: Vec<u8> = ends.iter().map(|_| rng.u8(..40)).collect();
        let mut sorted = Vec::from_iter(0..ends.len());
        sorted.sort_by_key(|&e| keys[e]);
        let mut parts = Partition::new(100);
        sorted.retain(|&e| parts.join(ends[e]));
        assert_eq!(sorted.len(), 98);
        for vertices in [100, 1000] {
            assert_eq!(kruskal(vertices, &ends, 0..ends.len(), |e| keys[e]), sorted);
        }
    }
}
