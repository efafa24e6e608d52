//! What ties a graph's edges to the file that they came from.

use std::sync::Arc;

use crate::io::formats::table::edge_plan::Plan;
use crate::io::graph::provenance::Provenance;
use crate::io::{Combine, Decimal};

/// The name of the column, or of NetworkX's attribute, that new weights get beside whole rows.
pub const NEW_WEIGHT: &str = "new_weight";

/// How a table of edges was read. A second file may have the same form.
#[derive(Debug)]
pub struct Columns {
    pub plan: Plan,
    /// The fewest and the most cells that the row of an edge fills.
    pub narrowest: usize,
    pub widest: usize,
    pub decimal: Decimal,
}

/// The text of a table of edges.
#[derive(Debug, Default)]
pub struct Verbatim {
    pub header: Option<String>,
    pub delimiter: char,
    pub has_comments: bool,
    pub rows: Vec<Box<str>>,
}

/// The text of a GraphML file.
#[derive(Debug)]
pub struct GraphMl {
    pub text: String,
    /// The name of the attribute that holds the weights.
    pub weight: Option<String>,
    /// The attribute `name` of each vertex, if all have one and no two the same, or else an id that is not its label.
    pub names: Option<Vec<String>>,
}

/// What a file's number has that its strength lacks, in one byte. The lowest bit is the sign. The others
/// count the floats from the inverse of the strength to a length, since inverting twice may round.
#[derive(Debug, Clone, Copy)]
pub struct Residue(i8);

/// The count of floats that marks a length of 0, whose strength only stands in for infinity.
const ZERO: i8 = -64;

#[derive(Debug, Clone, Default)]
pub struct Origin {
    pub provenance: Provenance,
    /// One for each edge, unless the file's numbers all are the strengths.
    pub residues: Option<Vec<Residue>>,
    pub are_lengths: bool,
    /// If there are two kinds of vertex, how many of the first kind come before the others.
    pub left: Option<usize>,
    pub combine: Combine,
    pub is_matrix: bool,
    pub columns: Option<Arc<Columns>>,
    pub text: Option<Arc<Verbatim>>,
    pub graphml: Option<Arc<GraphMl>>,
    /// The text of a g2o file.
    pub g2o: Option<Arc<str>>,
    /// Whether the weights are no longer those of the file.
    pub is_reweighted: bool,
}

/// The bits of a strength in the file's unit.
fn bits_in_unit(strength: f64, is_length: bool) -> u64 {
    let size = strength.abs();
    if is_length { size.recip().min(f64::MAX) } else { size }.to_bits()
}

impl Origin {
    /// What the vertices are called beside their labels.
    pub fn names(&self) -> Option<&[String]> {
        self.graphml.as_ref()?.names.as_deref()
    }

    /// Records the file's number for the next edge.
    pub fn push_number(&mut self, number: f64, strength: f64) {
        let Some(residues) = &mut self.residues else { return };
        if number == 0.0 && self.are_lengths {
            return residues.push(Residue(ZERO << 1));
        }
        let expected = bits_in_unit(strength, self.are_lengths);
        let floats = number.abs().to_bits().wrapping_sub(expected) as i64;
        debug_assert!(floats.abs() < 64, "the inverse of a finite length loses at most three bits");
        residues.push(Residue((floats as i8) << 1 | i8::from(number.is_sign_negative())));
    }

    pub fn shrink_to_fit(&mut self) {
        self.provenance.shrink_to_fit();
        self.residues.iter_mut().for_each(Vec::shrink_to_fit);
    }

    /// The file's number for an edge of this strength.
    pub fn number(&self, edge: usize, strength: f64) -> f64 {
        let Some(residues) = &self.residues else { return strength };
        let Residue(residue) = residues[edge];
        if residue >> 1 == ZERO {
            return 0.0;
        }
        let expected = bits_in_unit(strength, self.are_lengths);
        let size = f64::from_bits(expected.wrapping_add_signed(i64::from(residue >> 1)));
        if residue & 1 == 1 { -size } else { size }
    }

    /// That of some of the edges, which must exist.
    pub fn of(&self, edges: &[usize]) -> Self {
        let residues = self.residues.as_ref().map(|all| edges.iter().map(|&e| all[e]).collect());
        Self {
            provenance: self.provenance.of(edges),
            residues,
            columns: self.columns.clone(),
            text: self.text.clone(),
            graphml: self.graphml.clone(),
            g2o: self.g2o.clone(),
            ..*self
        }
    }

    /// Keeps only the file's unit and signs, for new strengths.
    pub fn reweigh(&mut self) {
        self.is_reweighted = true;
        self.residues.iter_mut().flatten().for_each(|residue| residue.0 &= 1);
    }
}
