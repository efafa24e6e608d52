//! Files that speak of a graph that is already read: some of its edges, pairs of its vertices, or positions.
//!
//! `source` reads any format, and `sheet` the tables among them. `part` matches what they give with the
//! graph, which `lookup` searches.

mod lookup;
mod part;
mod positions;
mod sheet;
mod source;

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use lookup::Lookup;
pub use part::Matching;
use part::Part;
use sheet::Numbers;
use source::{Content, Form, Source};

use crate::graph::Graph;
use crate::io::error::{FileError, invalid};
use crate::io::read::array_in;
use crate::io::{Format, LabelledGraph, Note, ReadOptions};
use crate::select::Start;

/// The words that a pair of vertices takes until its resistance is printed.
const WORDS_A_PAIR: f64 = 16.0;

/// A file that is read against a graph, in any format that [`read_graph`](crate::io::read_graph) takes.
///
/// The graph's labels and edges settle the delimiter, the header and the columns, so the file may be one
/// that was written, one in the form of the graph's own, or a bare list. Every row is used, or is named in a
/// [note](Self::notes) or an error.
///
/// ```
/// use spectral_subset::io::{Matching, ReadOptions, SecondFile, read_graph_from};
///
/// let options = ReadOptions::new();
/// let graph = read_graph_from("from,to\nin,out\nin,mid\nmid,out\n".as_bytes(), &options)?;
/// let mut list = SecondFile::from_reader("in,out\n".as_bytes(), &graph, &options)?;
/// assert_eq!(list.edges(Matching::OneForOne)?, [1]);
/// # Ok::<(), spectral_subset::io::FileError>(())
/// ```
pub struct SecondFile<'a> {
    graph: &'a LabelledGraph,
    source: Source,
    notes: Vec<Note>,
}

impl std::fmt::Debug for SecondFile<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SecondFile").field("notes", &self.notes).finish_non_exhaustive()
    }
}

/// The notes that say what became of a row or a column. The others are doubts that the graph has settled.
fn notes_of(part: &Part<'_>) -> Vec<Note> {
    let matters = |note: &&Note| match note {
        Note::Reverses(_) => !part.file.origin.is_matrix,
        Note::AdjacencyMatrix
        | Note::Bipartite
        | Note::DroppedExcess(_)
        | Note::LetterCase(_)
        | Note::NoWeights
        | Note::OddLabel(_)
        | Note::ZeroLengths => false,
        _ => true,
    };
    part.file.notes.iter().filter(matters).cloned().collect()
}

impl<'a> SecondFile<'a> {
    /// Loads a file. The `options` are those with which `graph` was read.
    ///
    /// # Errors
    /// Those of [`read_graph`](crate::io::read_graph) for the stream and its encoding.
    pub fn open(
        path: impl AsRef<Path>,
        graph: &'a LabelledGraph,
        options: &ReadOptions,
    ) -> Result<Self, FileError> {
        let source = Source::new(File::open(&path)?, path.as_ref(), options)?;
        Ok(Self { graph, source, notes: Vec::new() })
    }

    /// [`open`](Self::open) from a stream or from bytes.
    ///
    /// # Errors
    /// Those of `open`.
    pub fn from_reader(
        reader: impl Read,
        graph: &'a LabelledGraph,
        options: &ReadOptions,
    ) -> Result<Self, FileError> {
        Ok(Self { graph, source: Source::new(reader, Path::new(""), options)?, notes: Vec::new() })
    }

    /// What the last reading skipped, merged or passed over.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The form of a file that must list edges.
    fn form_of_edges<'s>(&'s self, lookup: &'s Lookup<'s>) -> Result<Form<'s>, FileError> {
        let form = self.source.form(lookup)?;
        match &form {
            Form::Table(sheet) if sheet.has_lone_labels(&self.source.options)? => {
                self.refuse_nothing().map(|()| form)
            }
            _ => Ok(form),
        }
    }

    fn refuse_nothing(&self) -> Result<(), FileError> {
        if self.graph.graph.edge_count() == 0 {
            return Ok(());
        }
        invalid(
            "the file lists no edge: give one edge a line, as the labels of its two ends and not as an index",
        )
    }

    /// The indices in the graph of the edges that the file lists.
    ///
    /// # Errors
    /// [`FileError::Line`] or [`FileError::Content`] for what the rule does not allow, or if the file lists
    /// none of the graph's edges, and those of [`read_graph`](crate::io::read_graph).
    pub fn edges(&mut self, matching: Matching) -> Result<Vec<usize>, FileError> {
        let lookup = Lookup::new(self.graph);
        let form = self.form_of_edges(&lookup)?;
        let part = match self.source.weighted(&form, &lookup, Numbers::Original) {
            // Here weights only tell parallel edges apart, so they need not be valid.
            Err(_) if matching != Matching::SameWeights => self.source.ends(&form, &lookup),
            part => part,
        }?;
        let (edges, passed_over) = part.find_edges(matching)?;
        if edges.is_empty() {
            self.refuse_nothing()?;
        }
        self.notes = notes_of(&part).into_iter().chain(passed_over).collect();
        Ok(edges)
    }

    /// An earlier result, for [`Options::start_from`](crate::Options::start_from): the [surviving](Matching::Surviving)
    /// edges, with any new weights that they had.
    ///
    /// # Errors
    /// As for [`edges`](Self::edges).
    pub fn start(&mut self) -> Result<Start, FileError> {
        let lookup = Lookup::new(self.graph);
        let form = self.form_of_edges(&lookup)?;
        let part = self
            .source
            .weighted(&form, &lookup, Numbers::Newest)
            .or_else(|_| self.source.ends(&form, &lookup))?;
        let (start, passed_over) = part.to_start()?;
        if start.indices().is_empty() {
            self.refuse_nothing()?;
        }
        self.notes = notes_of(&part).into_iter().chain(passed_over).collect();
        Ok(start)
    }

    /// The file's edges on the graph's vertices, for [`measure_weighted`](crate::measure_weighted). They
    /// have the weights named `new_weight`, or else the file's weights, or else the graph's.
    ///
    /// If the graph was read without its numbers, the file's count only where they add up to the graph's
    /// total weight, as new weights do. A note then says which way they were taken.
    ///
    /// # Errors
    /// As for [`edges`](Self::edges). An edge with a weight of its own need not be in the graph.
    pub fn weighted_subgraph(&mut self) -> Result<Graph, FileError> {
        let lookup = Lookup::new(self.graph);
        let form = self.form_of_edges(&lookup)?;
        let part = self.source.weighted(&form, &lookup, Numbers::Newest)?;
        let subgraph = part.align()?;
        if subgraph.edge_count() == 0 {
            self.refuse_nothing()?;
        }
        self.notes = notes_of(&part);
        Ok(subgraph)
    }

    /// The pair of vertices on each row, in order, for [`resistances_between`](crate::resistances_between).
    /// If every row holds one label, they are all the pairs of those vertices.
    ///
    /// # Errors
    /// [`FileError::Line`] or [`FileError::Content`] for a label that the graph lacks, or if there is no
    /// pair, and those of [`read_graph`](crate::io::read_graph).
    pub fn pairs(&mut self) -> Result<Vec<(usize, usize)>, FileError> {
        let lookup = Lookup::new(self.graph);
        let options = &self.source.options;
        let (pairs, notes) = match self.source.form(&lookup)? {
            Form::Table(sheet) if sheet.has_lone_labels(options)? => {
                let mut vertices = sheet.vertices(options)?;
                let listed = vertices.len();
                let mut seen = HashSet::new();
                vertices.retain(|&vertex| seen.insert(vertex));
                let count = vertices.len();
                options.limit.admit(
                    "every pair of the vertices",
                    WORDS_A_PAIR * (count as f64).powi(2) / 2.0,
                )?;
                let places = (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b)));
                let repeats = (listed > count).then(|| Note::Repeats(listed - count));
                let notes = sheet.notes().iter().cloned().chain(repeats).collect();
                (places.map(|(a, b)| (vertices[a], vertices[b])).collect(), notes)
            }
            form => {
                let part = self.source.pairs(&form, &lookup)?;
                (part.pairs()?, notes_of(&part))
            }
        };
        if pairs.is_empty() {
            return invalid(
                "the file lists no pair: give two labels a line, or one a line for every pair of several vertices",
            );
        }
        self.notes = notes;
        Ok(pairs)
    }

    /// The x and y of each vertex, in the graph's order.
    ///
    /// A table has rows of a label, x and y. In a wider one the header must name the coordinates, as `x` and
    /// `y`, `lon` and `lat` or `longitude` and `latitude`, as
    /// must the attributes of GraphML's nodes. In a `.npy` array of two columns, row i is the
    /// vertex with the label i if all labels are row numbers, and otherwise the graph's vertex i.
    ///
    /// # Errors
    /// [`FileError::Line`] or [`FileError::Content`] for a vertex with no position, with two, or with one
    /// that is not finite. Rows for other labels only get a note.
    pub fn positions(&mut self) -> Result<Vec<[f64; 2]>, FileError> {
        let lookup = Lookup::new(self.graph);
        let options = &self.source.options;
        let (positions, notes) = match &self.source.content {
            Content::Array(bytes) => (
                positions::from_array(array_in(bytes, options)?.matrix, &lookup, options)?,
                Vec::new(),
            ),
            Content::Text(text, Some(Format::GraphMl)) => {
                (positions::from_graphml(text, &lookup)?, Vec::new())
            }
            Content::Text(text, _) => {
                positions::from_text(text, &lookup, options).or_else(|error| {
                    // The decimal mark that was stated for the graph settles one that is in doubt here.
                    let stated = self.source.with_stated_decimal().ok_or(error)?;
                    positions::from_text(text, &lookup, &stated)
                })?
            }
        };
        self.notes = notes;
        Ok(positions)
    }
}
