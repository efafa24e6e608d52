//! Writes graphs so that they read back exactly.

use std::borrow::Cow;
use std::path::Path;

use super::error::{FileError, invalid, shown};
use super::number::is_integer;
use super::own_list::DIRECTIVE;
use super::table::cells;
use super::{
    Combine, Format, LabelledGraph, ReadOptions, market, metis, read_graph_from, write_file,
};

impl Format {
    /// The format in which [`write_graph`] writes to this path: CSV, TSV or Matrix Market by the
    /// extension, and otherwise a plain edge list.
    ///
    /// # Errors
    /// [`FileError::Unwritable`] for the extensions of METIS and NumPy.
    pub fn for_output(path: impl AsRef<Path>) -> Result<Self, FileError> {
        match Self::of(path.as_ref()) {
            Some(Self::Metis | Self::Npy) => {
                Err(FileError::Unwritable { path: path.as_ref().into() })
            }
            format => Ok(format.unwrap_or(Self::Plain)),
        }
    }
}

/// The shortest text that reads back as the same number.
fn number(x: f64) -> String {
    if x == 0.0 || (1e-5..1e16).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
}

impl LabelledGraph {
    /// The graph as `u v` or `u v weight` lines, with a line of one label for each isolated vertex.
    /// A label that holds white space is quoted.
    pub fn to_edge_list(&self) -> String {
        let text = self.rows(" ", false, cells::quoted);
        // Unusual labels can make a list look like another format, or like one with a title.
        // Integers can only make it look like METIS.
        let options = ReadOptions::new().combine(Combine::Keep);
        let is_clear = if self.labels.iter().all(|label| is_integer(label)) {
            !metis::read(&text, &options).is_ok_and(|read| read.graph.edge_count() > 0)
        } else {
            read_graph_from(text.as_bytes(), &options)
                .is_ok_and(|read| read.shape() == self.shape())
        };
        if is_clear { text } else { format!("{}\n{text}", DIRECTIVE) }
    }

    /// A line for each edge, with the labels of its ends and its value in each of the named
    /// columns. CSV and TSV get a header, and a plain table does not.
    ///
    /// # Errors
    /// [`FileError::Content`] for any other format, or unless each column has one value an edge.
    pub fn to_edge_table(
        &self,
        format: Format,
        columns: &[(&str, &[f64])],
    ) -> Result<String, FileError> {
        let (delimiter, cell): (&str, fn(&str) -> Cow<'_, str>) = match format {
            Format::Plain => (" ", cells::quoted),
            Format::Csv => (",", cells::cell),
            Format::Tsv => ("\t", cells::cell),
            _ => return invalid("values on edges are written as a table: use .txt, .csv or .tsv"),
        };
        if let Some((name, _)) =
            columns.iter().find(|(_, values)| values.len() != self.graph.edge_count())
        {
            return invalid(format!(
                "the column {} must have one value for each edge",
                shown(name)
            ));
        }
        let mut text = String::new();
        if format != Format::Plain {
            let names = ["source".into(), "target".into()]
                .into_iter()
                .chain(columns.iter().map(|(name, _)| cell(name)));
            text = names.collect::<Vec<_>>().join(delimiter) + "\n";
        }
        for (e, &(u, v, _)) in self.graph.edges().iter().enumerate() {
            text.extend([&cell(&self.labels[u]), delimiter, &cell(&self.labels[v])]);
            columns.iter().for_each(|(_, values)| text.extend([delimiter, &number(values[e])]));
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
        for &(u, v, weight) in self.graph.edges() {
            text.extend([&name(u), delimiter, &name(v)]);
            if self.weighted {
                text.extend([delimiter, &number(weight)]);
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
        for &(u, v, weight) in self.graph.edges() {
            let value = if self.weighted { format!(" {}", number(weight)) } else { String::new() };
            text += &format!("{} {}{value}\n", u.max(v) + 1, u.min(v) + 1);
        }
        text
    }
}

/// Writes a graph in the format of [`Format::for_output`], through [`write_file`].
///
/// Labels, weights and isolated vertices all read back exactly. Loops and parallel edges do so with
/// [`Combine::Keep`].
///
/// # Errors
/// [`FileError::Unwritable`] or [`FileError::Io`]. An existing file is then left as it was.
pub fn write_graph(path: impl AsRef<Path>, graph: &LabelledGraph) -> Result<(), FileError> {
    let text = match Format::for_output(&path)? {
        Format::Csv => graph.to_table(","),
        Format::Tsv => graph.to_table("\t"),
        Format::MatrixMarket => graph.to_matrix_market(),
        _ => graph.to_edge_list(),
    };
    write_file(path, text.as_bytes())
}
