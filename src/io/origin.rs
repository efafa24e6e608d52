//! What ties a graph's edges to the file that they came from.

use std::sync::Arc;

/// The text of a table of edges.
#[derive(Debug, Default)]
pub struct Verbatim {
    pub header: Option<String>,
    pub delimiter: char,
    pub rows: Vec<Box<str>>,
}

#[derive(Debug, Clone, Default)]
pub struct Origin {
    /// The rows of each edge, one edge after another, and where those of each edge end.
    rows: Vec<u32>,
    ends: Vec<u32>,
    /// Whether each edge's first row has its later vertex first.
    turned: Vec<bool>,
    /// The file's number for each edge, unless they all are the strengths.
    pub numbers: Option<Vec<f64>>,
    pub are_lengths: bool,
    /// If there are two kinds of vertex, how many of the first kind come before the others.
    pub left: Option<usize>,
    pub text: Option<Arc<Verbatim>>,
    /// Whether the weights are no longer those of the file.
    pub is_reweighted: bool,
}

impl Origin {
    pub fn push(&mut self, rows: impl Iterator<Item = u32>, is_turned: bool) {
        self.rows.extend(rows);
        self.ends.push(self.rows.len() as u32);
        self.turned.push(is_turned);
    }

    pub fn rows(&self, edge: usize) -> &[u32] {
        let start = || edge.checked_sub(1).map_or(0, |before| self.ends[before] as usize);
        self.ends.get(edge).map_or(&[], |&end| &self.rows[start()..end as usize])
    }

    pub fn is_turned(&self, edge: usize) -> bool {
        self.turned.get(edge) == Some(&true)
    }

    /// That of some of the edges, which must exist.
    pub fn of(&self, edges: &[usize]) -> Self {
        let numbers =
            self.numbers.as_ref().map(|numbers| edges.iter().map(|&e| numbers[e]).collect());
        let (rows, ends, turned) = Default::default();
        let mut part = Self { rows, ends, turned, numbers, text: self.text.clone(), ..*self };
        edges.iter().for_each(|&e| part.push(self.rows(e).iter().copied(), self.is_turned(e)));
        part
    }

    /// Turns new strengths into the file's unit and signs.
    pub fn reweigh(&mut self, strengths: &[f64]) {
        self.is_reweighted = true;
        for (number, &strength) in self.numbers.iter_mut().flatten().zip(strengths) {
            *number = if self.are_lengths { strength.recip().min(f64::MAX) } else { strength }
                .copysign(*number);
        }
    }
}
