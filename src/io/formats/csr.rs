//! A graph as the sparse matrix of an `.npz` file.

use crate::io::error::Result;
use crate::io::formats::npz::{self, Vertices};
use crate::io::{Format, LabelledGraph, Note};

/// The rows that a matrix may have so that row i is vertex i: this many, or `ROWS_A_VERTEX` for each vertex.
/// More keep sparser ids in place, and cost whoever loads the file a word for each empty row.
const ROWS_ALWAYS_ALLOWED: usize = 1 << 20;
const ROWS_A_VERTEX: usize = 16;

impl LabelledGraph {
    /// What a file in this format cannot hold as the graph has it.
    pub fn notes_on_writing(&self, format: Format) -> Vec<Note> {
        if format != Format::Npy {
            return Vec::new();
        }
        let edges = self.edges_by_ends();
        let merged = edges.windows(2).filter(|pair| pair[0].0 == pair[1].0).count();
        let renumbered = self.row_numbers().is_none().then_some(Note::RenumberedRows);
        renumbered
            .into_iter()
            .chain((merged > 0).then_some(Note::MergedParallels(merged)))
            .collect()
    }

    /// The labels as numbers, if they can be those of rows.
    fn row_numbers(&self) -> Option<Vec<usize>> {
        let most = ROWS_ALWAYS_ALLOWED.max(ROWS_A_VERTEX * self.labels.len());
        let row = |label: &String| {
            label.parse().ok().filter(|row: &usize| *row < most && row.to_string() == *label)
        };
        self.labels.iter().map(row).collect()
    }

    /// The edges of positive weight, each after its ends, so that parallel ones are neighbours.
    fn edges_by_ends(&self) -> Vec<([usize; 2], usize)> {
        let edges = self.graph.edges().iter().zip(0..).filter(|(edge, _)| edge.2 > 0.0);
        let mut edges: Vec<_> = edges.map(|(&(u, v, _), e)| ([u.min(v), u.max(v)], e)).collect();
        edges.sort_unstable();
        edges
    }

    /// The number of the one edge that is as strong as these parallel ones together.
    fn merged_number(&self, parallel: &[([usize; 2], usize)]) -> f64 {
        if let [(_, edge)] = parallel {
            return self.number(*edge);
        }
        let strength: f64 = parallel.iter().map(|&(_, e)| self.graph.weight(e)).sum();
        let size = if self.origin.are_lengths { strength.recip() } else { strength };
        if parallel.iter().all(|&(_, e)| self.number(e) < 0.0) { -size } else { size }
    }

    /// The symmetric adjacency matrix in canonical CSR form: sorted, with no repeat and no stored zero.
    pub(in crate::io) fn to_npz(&self) -> Result<Vec<u8>> {
        let rows = self.row_numbers();
        let row = |vertex: usize| rows.as_ref().map_or(vertex, |rows| rows[vertex]);
        let mut entries = Vec::new();
        for parallel in self.edges_by_ends().chunk_by(|a, b| a.0 == b.0) {
            let [u, v] = parallel[0].0.map(row);
            let number = self.merged_number(parallel);
            entries.push(((u, v), number));
            entries.extend((u != v).then_some(((v, u), number)));
        }
        entries.sort_unstable_by_key(|entry| entry.0);
        let size = (0..self.labels.len()).map(|vertex| row(vertex) + 1).max().unwrap_or(0);
        let starts: Vec<usize> =
            (0..=size).map(|row| entries.partition_point(|entry| entry.0.0 < row)).collect();
        let (columns, values): (Vec<usize>, Vec<f64>) =
            entries.into_iter().map(|((_, column), value)| (column, value)).unzip();
        let vertices = match &rows {
            None => Some(Vertices::Labels(&self.labels)),
            Some(rows) if rows.iter().copied().eq(0..size) => None,
            Some(rows) => Some(Vertices::Rows(rows)),
        };
        npz::encoded(b"csr", [size; 2], [&starts, &columns], &values, vertices)
    }
}
