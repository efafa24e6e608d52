//! The diagonal of a matrix, as edges to a ground.

use crate::error::SDDM;
use crate::graph::are_mirrors;
use crate::graph::excess::{NOT_DOMINANT, NOT_SYMMETRIC, POSITIVE, excesses};
use crate::io::error::{Result, invalid, shown};
use crate::io::graph::meaning::Entry;
use crate::io::{Combine, Note, ReadOptions, Weights};

/// The share of its diagonal entry by which a row that was printed with six digits may be off.
const PRINTED: f64 = 1e-5;

/// The entries off the diagonal of a square matrix, and those on it.
pub struct Square<'a> {
    pub entries: &'a mut Vec<Entry>,
    pub diagonal: &'a [f64],
    pub labels: &'a mut Vec<String>,
}

impl Square<'_> {
    /// The excess of each row, or else a row and its fault. The entries may be one triangle or both.
    fn excesses(&mut self) -> std::result::Result<Vec<f64>, (usize, &'static str)> {
        let is_link = |entry: &&Entry| entry.ends[0] != entry.ends[1] && entry.weight != 0.0;
        if let Some(entry) = self.entries.iter().filter(is_link).find(|entry| entry.weight > 0.0) {
            return Err((entry.ends[0] as usize, POSITIVE));
        }
        self.entries.sort_unstable_by_key(Entry::key);
        let pairs = self.entries.chunk_by(|a, b| a.pair() == b.pair());
        let pairs = pairs.filter(|same| same.iter().any(|entry| is_link(&entry)));
        let has_mirror = |same: &[Entry]| same.iter().any(|entry| entry.ends != same[0].ends);
        let has_both = pairs.clone().any(has_mirror);
        let is_lopsided = |same: &&[Entry]| {
            has_mirror(same) != has_both
                || same.iter().any(|entry| !are_mirrors(entry.weight, same[0].weight))
        };
        if let Some(same) = pairs.clone().find(is_lopsided) {
            return Err((same[0].ends[0] as usize, NOT_SYMMETRIC));
        }
        let mut diagonal = self.diagonal.to_vec();
        diagonal.resize(self.labels.len(), 0.0);
        let edge = |Entry { ends: [u, v], weight, .. }| (u as usize, v as usize, -weight);
        excesses(&diagonal, pairs.map(|same| edge(same[0])), PRINTED)
            .map_err(|row| (row, NOT_DOMINANT))
    }

    /// The note for a matrix that could be grounded, and that loses an excess since it is not.
    pub fn note(mut self, options: &ReadOptions) -> Option<Note> {
        let has_links = || self.entries.iter().any(|entry| entry.weight < 0.0);
        if self.diagonal.is_empty() || !is_literal(options) || !has_links() {
            return None;
        }
        let excesses = self.excesses().ok()?;
        let rows =
            excesses.iter().zip(self.diagonal).filter(|&(&x, own)| x > PRINTED * own).count();
        (rows > 0).then_some(Note::DroppedExcess(rows))
    }

    /// Adds the ground as the last vertex, and an entry to it for each excess. `places` holds the place of each
    /// diagonal entry among the rows of data.
    pub fn ground(mut self, places: &[u32], options: &ReadOptions) -> Result<()> {
        if !is_literal(options) {
            return invalid(
                "--grounded takes the matrix as it stands: leave out --bipartite, --combine and --weights",
            );
        }
        let excesses = self.excesses().or_else(|(row, fault)| {
            invalid(format!("row {} {fault}, but {SDDM}", shown(&self.labels[row])))
        })?;
        let ground = self.labels.len() as u32;
        let tied = (0..ground).zip(excesses).filter(|&(_, excess)| excess > 0.0);
        self.entries.reserve_exact(tied.clone().count());
        self.entries.extend(tied.map(|(vertex, excess)| Entry {
            ends: [vertex, ground],
            weight: -excess,
            line: 0,
            row: places[vertex as usize],
        }));
        let mut label = String::from("ground");
        while self.labels.contains(&label) {
            label.push('_');
        }
        self.labels.push(label);
        Ok(())
    }
}

/// Whether the options leave the numbers of a square matrix as they are.
fn is_literal(options: &ReadOptions) -> bool {
    !options.is_bipartite
        && options.combine == Combine::Equal
        && matches!(options.weights, None | Some(Weights::Strength))
}
