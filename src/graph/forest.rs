//! The two structures that every traversal here is built on.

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
        let (a, b) = (self.find(a), self.find(b));
        self.parent[a.max(b) as usize] = a.min(b);
        a != b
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
        let mut starts = vec![0; size + 2];
        edges.clone().flat_map(|e| ends[e]).for_each(|v| starts[v as usize + 2] += 1);
        (2..starts.len()).for_each(|v| starts[v] += starts[v - 1]);
        let mut arcs = vec![A::default(); starts[size + 1]];
        for e in edges {
            let [u, v] = ends[e];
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
