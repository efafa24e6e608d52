//! The null space of a Laplacian: the vectors that are constant on each component.

use crate::graph::Graph;
use crate::graph::forest::Partition;
use crate::linalg::sort::sort_by;

#[derive(Debug, Clone)]
pub struct Components {
    /// The first vertex of each vertex's component.
    pub firsts: Vec<u32>,
    /// The vertices of the components that *float*, since they hold no fixed vertex, one component after another.
    floating: Vec<u32>,
    /// Where each of those components starts, and where the last ends.
    starts: Vec<usize>,
    rank: usize,
}

impl Components {
    /// The `fixed` vertex has the value 0.
    pub fn new(graph: &Graph, fixed: Option<usize>) -> Self {
        let size = graph.vertex_count() as u32;
        let mut parts = Partition::new(size as usize);
        for (u, v, _) in graph.conducting().map(|e| graph.edges()[e]) {
            parts.join([u as u32, v as u32]);
        }
        let firsts: Vec<u32> = (0..size).map(|vertex| parts.find(vertex)).collect();
        let first = |&vertex: &u32| firsts[vertex as usize];
        let held = fixed.map(|vertex| firsts[vertex]);
        let mut floating: Vec<u32> = (0..size).filter(|v| Some(first(v)) != held).collect();
        if !floating.is_sorted_by_key(first) {
            sort_by(&mut floating, |vertex| first(vertex).into());
        }
        let mut starts = vec![0];
        for members in floating.chunk_by(|a, b| first(a) == first(b)) {
            starts.push(starts[starts.len() - 1] + members.len());
        }
        Self { firsts, floating, starts, rank: graph.rank() }
    }

    pub fn are_those_of(&self, graph: &Graph) -> bool {
        let is_inside = |&(u, v, weight): &(usize, usize, f64)| {
            weight == 0.0 || self.firsts[u] == self.firsts[v]
        };
        (graph.vertex_count(), graph.rank()) == (self.firsts.len(), self.rank)
            && (graph.component_count() == 1 || graph.edges().iter().all(is_inside))
    }

    /// The vertices of each floating component.
    pub fn floating(&self) -> impl Iterator<Item = &[u32]> {
        self.starts.windows(2).map(|range| &self.floating[range[0]..range[1]])
    }

    /// Takes its mean off each floating component.
    pub fn centre(&self, x: &mut [f64]) {
        for members in self.floating() {
            let mean = sum(members, x) / members.len() as f64;
            members.iter().for_each(|&vertex| x[vertex as usize] -= mean);
        }
    }
}

pub fn sum(members: &[u32], x: &[f64]) -> f64 {
    members.iter().map(|&vertex| x[vertex as usize]).sum()
}
