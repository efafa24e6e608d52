//! Writes graphs so that they read back exactly.

use std::borrow::Cow;
use std::path::Path;

use crate::error::spelled;
use crate::io::bytes::number::is_integer;
use crate::io::error::{FileError, invalid, shown};
use crate::io::formats::graphml;
use crate::io::formats::market;
use crate::io::formats::metis;
use crate::io::formats::own_list::DIRECTIVE;
use crate::io::formats::table::cells;
use crate::io::options::extension;
use crate::io::read_graph_from;
use crate::io::write_file;
use crate::io::{Combine, Format, LabelledGraph, Negative, Note, ReadOptions};

impl Format {
    /// The format in which [`write_graph`] writes to this path: CSV, TSV, Matrix Market, GraphML or `.npz`
    /// by the extension, and otherwise a plain edge list.
    ///
    /// # Errors
    /// [`FileError::Unwritable`] for the extensions of METIS, and for `.npy`.
    pub fn for_output(path: impl AsRef<Path>) -> Result<Self, FileError> {
        match Self::of(path.as_ref()) {
            Some(Self::Metis | Self::Npy) => {
                Err(FileError::Unwritable { path: path.as_ref().into() })
            }
            None if extension(path.as_ref()) == "npz" => Ok(Self::Npy),
            None if extension(path.as_ref()) == "graphml" => Ok(Self::GraphMl),
            format => Ok(format.unwrap_or(Self::Plain)),
        }
    }
}

/// Extensions that promise a format which is not written.
const FOREIGN: &str = "7z adjlist arrow bz2 dimacs dot feather g6 gexf gml gpickle gr gv h5 hdf5 html json jsonl \
    lgl mat net ods pajek parquet pdf pickle pkl png pt rda rdata rds svg tar xls xlsx xml xz yaml zip zst";

impl Note {
    /// The note for a path that gets an edge list although its extension names another format.
    pub fn for_output(path: impl AsRef<Path>) -> Option<Self> {
        let extension = extension(path.as_ref());
        FOREIGN.split(' ').any(|known| known == extension).then_some(Self::WrittenAsList(extension))
    }
}

impl LabelledGraph {
    /// The graph as `u v` or `u v weight` lines, with a line of one label for each isolated vertex.
    /// A label that holds white space is quoted.
    pub fn to_edge_list(&self) -> String {
        let text = self.rows(" ", false, cells::quoted);
        // Unusual labels can make a list look like another format, or like one with a title.
        // Integers can only make it look like METIS.
        let options = ReadOptions::new().combine(Combine::Keep).negative(Negative::Abs);
        let is_clear = if self.labels.iter().all(|label| is_integer(label)) {
            !metis::read(&text, &options).is_ok_and(|read| read.graph.edge_count() > 0)
        } else {
            read_graph_from(text.as_bytes(), &options)
                .is_ok_and(|read| read.shape() == self.shape())
        };
        if is_clear { text } else { format!("{}\n{text}", DIRECTIVE) }
    }

    /// A line for each edge, with the labels of its ends and its value in each of the named
    /// columns. CSV and TSV get a header, and a plain table does not. In GraphML each column is an attribute.
    ///
    /// # Errors
    /// [`FileError::Content`] for any other format, or unless each column has one value an edge.
    pub fn to_edge_table(
        &self,
        format: Format,
        columns: &[(&str, &[f64])],
    ) -> Result<String, FileError> {
        if let Some((name, _)) =
            columns.iter().find(|(_, values)| values.len() != self.graph.edge_count())
        {
            return invalid(format!(
                "the column {} must have one value for each edge",
                shown(name)
            ));
        }
        let (delimiter, cell): (&str, fn(&str) -> Cow<'_, str>) = match format {
            Format::Plain => (" ", cells::quoted),
            Format::Csv => (",", cells::cell),
            Format::Tsv => ("\t", cells::cell),
            Format::GraphMl => return graphml::afresh(self, columns),
            _ => return invalid("values on edges are written as a table: use .txt, .csv or .tsv"),
        };
        let mut text = String::new();
        if format != Format::Plain {
            let names = ["source".into(), "target".into()]
                .into_iter()
                .chain(columns.iter().map(|(name, _)| cell(name)));
            text = names.collect::<Vec<_>>().join(delimiter) + "\n";
        }
        for (e, &(u, v, _)) in self.graph.edges().iter().enumerate() {
            text.extend([&cell(&self.labels[u]), delimiter, &cell(&self.labels[v])]);
            columns.iter().for_each(|(_, values)| text.extend([delimiter, &spelled(values[e])]));
            text.push('\n');
        }
        Ok(text)
    }

    /// The number of vertices and the labelled edges, whatever their numbering.
    fn shape(&self) -> (usize, Vec<(&str, &str)>) {
        let mut pairs: Vec<_> = (0..self.graph.edge_count()).map(|e| self.ends(e)).collect();
        pairs.sort_unstable();
        (self.labels.len(), pairs)
    }

    /// A line for each edge and each isolated vertex, whose line is `padded` to the same width.
    fn rows(&self, delimiter: &str, padded: bool, cell: fn(&str) -> Cow<'_, str>) -> String {
        let name = |vertex: usize| cell(&self.labels[vertex]);
        let (mut text, mut isolated) = (String::new(), vec![true; self.labels.len()]);
        for (e, &(u, v, _)) in self.graph.edges().iter().enumerate() {
            text.extend([&name(u), delimiter, &name(v)]);
            if self.weighted {
                text.extend([delimiter, &spelled(self.number(e))]);
            }
            text.push('\n');
            (isolated[u], isolated[v]) = (false, false);
        }
        let padding = delimiter.repeat(if padded { 1 + usize::from(self.weighted) } else { 0 });
        text.extend(
            (0..isolated.len()).filter(|&v| isolated[v]).map(|v| format!("{}{padding}\n", name(v))),
        );
        text
    }

    fn to_table(&self, delimiter: &str) -> String {
        let header =
            ["source", "target", "weight"][..2 + usize::from(self.weighted)].join(delimiter);
        format!("{header}\n{}", self.rows(delimiter, true, cells::cell))
    }

    fn to_matrix_market(&self) -> String {
        let (size, field) = (self.labels.len(), if self.weighted { "real" } else { "pattern" });
        let mut text = format!("%%MatrixMarket matrix coordinate {field} symmetric\n");
        for (v, label) in
            (1..).zip(&self.labels).filter(|(v, label)| **label != usize::to_string(v))
        {
            text += &format!("{}{v} {}\n", market::LABEL, cells::quoted(label));
        }
        text += &format!("{size} {size} {}\n", self.graph.edge_count());
        for (e, &(u, v, _)) in self.graph.edges().iter().enumerate() {
            let value =
                if self.weighted { format!(" {}", spelled(self.number(e))) } else { String::new() };
            text += &format!("{} {}{value}\n", u.max(v) + 1, u.min(v) + 1);
        }
        text
    }
}

/// Writes a graph in the format of [`Format::for_output`], through [`write_file`].
///
/// Labels, weights and isolated vertices all read back exactly. Loops and parallel edges do so with
/// [`Combine::Keep`]. An `.npz` file is a matrix: there the strengths of parallel edges add up, and a weight of 0 is no edge.
///
/// # Errors
/// [`FileError::Unwritable`] or [`FileError::Io`]. An existing file is then left as it was.
pub fn write_graph(path: impl AsRef<Path>, graph: &LabelledGraph) -> Result<(), FileError> {
    let text = match Format::for_output(&path)? {
        Format::Npy => return write_file(path, &graph.to_npz()?),
        Format::Csv => graph.to_table(","),
        Format::Tsv => graph.to_table("\t"),
        Format::MatrixMarket => graph.to_matrix_market(),
        Format::GraphMl => graphml::write(graph)?,
        _ => graph.to_edge_list(),
    };
    write_file(path, text.as_bytes())
}
