//! Writes graphs so that they read back exactly, and replaces files only when complete.

use std::borrow::Cow;
use std::fs;
use std::io::Write;
use std::path::Path;

use flate2::{Compression, write::GzEncoder};

use super::error::{FileError, invalid, shown};
use super::{
    Combine, Format, LabelledGraph, ReadOptions, csv_graph, edge_list, market, read_graph_from,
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
        let text = self.rows(" ", false, |v| edge_list::quoted(&self.labels[v]).into_owned());
        // Unusual labels can make a list look like another format, or like one with a title.
        let read = read_graph_from(text.as_bytes(), &ReadOptions::new().combine(Combine::Keep));
        if read.is_ok_and(|read| read.shape() == self.shape()) {
            text
        } else {
            format!("{}\n{text}", edge_list::DIRECTIVE)
        }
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
            Format::Plain => (" ", edge_list::quoted),
            Format::Csv => (",", csv_graph::cell),
            Format::Tsv => ("\t", csv_graph::cell),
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
    fn rows(&self, delimiter: &str, padded: bool, name: impl Fn(usize) -> String) -> String {
        let (mut text, mut isolated) = (String::new(), vec![true; self.labels.len()]);
        for &(u, v, weight) in self.graph.edges() {
            let fields = [name(u), name(v), number(weight)];
            text += &(fields[..2 + usize::from(self.weighted)].join(delimiter) + "\n");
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
        format!(
            "{header}\n{}",
            self.rows(delimiter, true, |v| csv_graph::cell(&self.labels[v]).into_owned())
        )
    }

    fn to_matrix_market(&self) -> String {
        let (size, field) = (self.labels.len(), if self.weighted { "real" } else { "pattern" });
        let mut text = format!("%%MatrixMarket matrix coordinate {field} symmetric\n");
        for (v, label) in
            (1..).zip(&self.labels).filter(|(v, label)| **label != usize::to_string(v))
        {
            text += &format!("{}{v} {}\n", market::LABEL, edge_list::quoted(label));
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

/// Writes bytes to a new file beside `path`, gzipped if the name ends in `.gz`, and renames it to
/// `path` once it is complete. A link is followed, and a device or pipe is written directly.
///
/// # Errors
/// [`FileError::Io`]. An existing file is then left as it was.
pub fn write_file(path: impl AsRef<Path>, content: &[u8]) -> Result<(), FileError> {
    let path = path.as_ref();
    let fill = |file: &mut fs::File| {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
            return file.write_all(content);
        }
        let mut encoder = GzEncoder::new(file, Compression::default());
        encoder.write_all(content)?;
        encoder.try_finish()
    };
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return Ok(fill(&mut fs::OpenOptions::new().write(true).open(path)?)?);
    }
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    // Created as any new file is, so that it gets the usual permissions.
    let mut temporary = tempfile::Builder::new()
        .make_in(target.parent().unwrap_or(&target), |path| fs::File::create_new(path))?;
    if let Some(metadata) = existing {
        temporary.as_file().set_permissions(metadata.permissions())?;
    }
    fill(temporary.as_file_mut())?;
    temporary.as_file().sync_all()?;
    temporary.persist(target).map_err(|failure| failure.error)?;
    Ok(())
}
