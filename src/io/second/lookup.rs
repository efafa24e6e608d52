//! Finds a graph's vertices by their labels, and its edges by their ends.

use std::cell::OnceCell;
use std::collections::HashMap;

use crate::io::bytes::number::is_integer;
use crate::io::error::shown;
use crate::io::{LabelledGraph, Note};

pub struct Lookup<'a> {
    pub graph: &'a LabelledGraph,
    by_label: HashMap<&'a str, usize>,
    by_name: HashMap<&'a str, usize>,
    /// The vertices whose labels are whole numbers, and `None` for a number that several spell.
    by_value: OnceCell<HashMap<i64, Option<usize>>>,
    /// Whether the edges ascend, as those of a graph that was read do.
    is_sorted: bool,
}

/// A whole number that a float holds exactly, in any spelling.
fn value(label: &str) -> Option<i64> {
    label.parse().ok().filter(|x: &f64| x.fract() == 0.0 && x.abs() < 9e15).map(|x| x as i64)
}

pub fn ascending([u, v]: [usize; 2]) -> [usize; 2] {
    [u.min(v), u.max(v)]
}

impl<'a> Lookup<'a> {
    pub fn new(graph: &'a LabelledGraph) -> Self {
        Self {
            graph,
            by_label: graph.labels.iter().map(String::as_str).zip(0..).collect(),
            by_name: graph
                .origin
                .names()
                .into_iter()
                .flatten()
                .map(String::as_str)
                .zip(0..)
                .collect(),
            by_value: OnceCell::new(),
            is_sorted: graph.graph.edges().is_sorted_by_key(|&(u, v, _)| ascending([u, v])),
        }
    }

    /// The vertex with this label or name. `3` also finds `3.0e+00`, as NumPy saves it, but never `003`.
    pub fn vertex(&self, label: &str) -> Option<usize> {
        self.by_label.get(label).or(self.by_name.get(label)).copied().or_else(|| {
            let wanted = value(label)?;
            let by_value = self.by_value.get_or_init(|| {
                let mut by_value = HashMap::new();
                for (vertex, label) in self.graph.labels.iter().enumerate() {
                    let Some(value) = value(label) else { continue };
                    by_value.entry(value).and_modify(|known| *known = None).or_insert(Some(vertex));
                }
                by_value
            });
            (*by_value.get(&wanted)?)
                .filter(|&v| !is_integer(label) || !is_integer(&self.graph.labels[v]))
        })
    }

    /// The vertex of a GraphML node. Where the graph has names they decide, since igraph gives a subgraph new ids.
    pub fn node(&self, id: &str, name: &str) -> Option<usize> {
        if self.by_name.is_empty() {
            self.vertex(id).or_else(|| self.vertex(name))
        } else {
            self.by_name.get(name).copied()
        }
    }

    /// Whether the graph's labels have an `L` or an `R` in front that its file lacks.
    pub fn has_sides(&self) -> bool {
        self.graph.notes.contains(&Note::Bipartite)
    }

    /// The graph's label that differs from this one at most in case or in zeros.
    pub fn like(&self, label: &str) -> Option<&'a str> {
        let lower = label.to_lowercase();
        let number = value(label);
        let is_like = |own: &&String| {
            own.to_lowercase() == lower || (number.is_some() && value(own) == number)
        };
        self.graph.labels.iter().find(is_like).map(String::as_str)
    }

    /// The cause and the cure for a label that is no vertex.
    pub fn unknown(&self, label: &str) -> String {
        let cure = match (self.like(label), self.graph.labels.first()) {
            (Some(like), _) => format!("the graph spells it {}", shown(like)),
            (None, Some(first)) => format!("use the graph's own labels, such as {}", shown(first)),
            (None, None) => "use the graph's own labels".into(),
        };
        format!("the vertex {} is not in the graph: {cure}", shown(label))
    }

    pub fn is_edge(&self, ends: [usize; 2]) -> bool {
        let edges = self.graph.graph.edges();
        let key = |&(u, v, _): &(usize, usize, f64)| ascending([u, v]);
        if self.is_sorted {
            edges.binary_search_by_key(&ascending(ends), key).is_ok()
        } else {
            edges.iter().any(|edge| key(edge) == ascending(ends))
        }
    }

    /// The edges that join any of these ascending pairs, each after its pair, in order. Only the pairs
    /// are indexed, since a graph may have a thousand times as many edges.
    pub fn edges_between(
        &self,
        pairs: impl Iterator<Item = [usize; 2]>,
    ) -> Vec<([usize; 2], usize)> {
        let mut partners = vec![Vec::new(); self.graph.labels.len()];
        pairs.for_each(|[u, v]| partners[u].push(v));
        partners.iter_mut().for_each(|list| list.sort_unstable());
        let edges = self.graph.graph.edges().iter().map(|&(u, v, _)| ascending([u, v])).zip(0..);
        let mut found: Vec<_> =
            edges.filter(|([u, v], _)| partners[*u].binary_search(v).is_ok()).collect();
        found.sort_unstable();
        found
    }
}
