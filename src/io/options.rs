//! How to read a file, where its content cannot say.

use std::path::Path;

use crate::io::Note;
use crate::memory::MemoryLimit;

/// A file format. Any of them may be gzipped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Fields separated by white space: `u v` or `u v weight` for a graph, and rows for a matrix.
    Plain,
    /// Fields separated by commas, semicolons, tabs or bars.
    Csv,
    /// Fields separated by tabs.
    Tsv,
    /// Matrix Market, in coordinate or array form.
    MatrixMarket,
    /// METIS adjacency lists. Graphs only, and only for reading.
    Metis,
    /// A NumPy array, or an `.npz` archive of one or of a SciPy sparse matrix.
    Npy,
    /// The graphs of the DIMACS and PACE challenges. Only for reading.
    Dimacs,
    /// A square table of weights, with or without labels. Only for reading.
    Adjacency,
    /// GraphML. Graphs only.
    GraphMl,
    /// PHYLIP's matrix of distances, square or triangular. Only for reading.
    Phylip,
    /// A pose graph of g2o, weighted by the precision of each measured rotation. It is written only as
    /// [whole rows](crate::io::LabelledGraph::to_whole_rows).
    G2o,
}

/// The extension in lower case, looking past `.gz`. It may be empty.
pub(super) fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.strip_suffix(".gz")
        .unwrap_or(&name)
        .rsplit_once('.')
        .map_or("", |parts| parts.1)
        .to_owned()
}

impl Format {
    /// The format that the extension of a path names.
    pub(super) fn of(path: &Path) -> Option<Self> {
        match extension(path).as_str() {
            "csv" => Some(Self::Csv),
            "tsv" | "tab" => Some(Self::Tsv),
            "mtx" | "mm" => Some(Self::MatrixMarket),
            "graph" | "metis" => Some(Self::Metis),
            "npy" => Some(Self::Npy),
            _ => None,
        }
    }
}

/// What a format is made of, which decides the options that apply to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Table,
    /// Text whose edges have named attributes.
    Markup,
    OtherText,
    Binary,
}

/// What to do with a pair of vertices that is listed more than once, in either direction. The rules act
/// on the file's own numbers. A direction that is not listed does not count as 0, so under every rule an
/// edge that is listed once keeps its weight.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Combine {
    /// One edge. Weights that differ by more than rounding are an error.
    #[default]
    Equal,
    /// One edge with the sum of the weights.
    Sum,
    /// One edge with their mean.
    Mean,
    /// One edge with the smallest.
    Min,
    /// One edge with the largest.
    Max,
    /// An edge for every entry, loops included.
    Keep,
    /// Both directions of an edge with one weight are one edge, and other repeats stay parallel. This is for
    /// maps that list each street both ways.
    Distinct,
}

/// What the number on an edge means. A [`Graph`](crate::Graph) always holds strengths.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Weights {
    /// A conductance, a similarity or a count: more ties the ends closer.
    Strength,
    /// A length, a cost or a resistance. The graph holds 1 over it, and what is written is in its unit.
    Length,
    /// Nothing: the graph is unweighted.
    None,
}

/// What to do with a negative weight. A matrix with no positive entry off its diagonal is a Laplacian
/// under every rule.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Negative {
    /// It is an error.
    #[default]
    Refuse,
    /// The entry is left out.
    Drop,
    /// The graph holds its size, and what is written has its sign.
    Abs,
}

/// The mark between the whole and the fractional part of a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// Options for reading. By default everything is detected, and what cannot be is an error that
/// names the option to set.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ReadOptions {
    pub(super) format: Option<Format>,
    pub(super) combine: Combine,
    pub(super) encoding: Option<String>,
    pub(super) decimal: Option<Decimal>,
    pub(super) header: Option<bool>,
    pub(super) fields: Vec<String>,
    pub(super) labels: Option<String>,
    pub(super) ignored: Vec<String>,
    pub(super) comments: Option<bool>,
    pub(super) weights: Option<Weights>,
    pub(super) negative: Negative,
    pub(super) is_bipartite: bool,
    pub(super) is_grounded: bool,
    pub(super) has_zero_lengths: bool,
    pub(super) keeps_rows: bool,
    pub(super) limit: MemoryLimit,
}

impl ReadOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the format.
    #[must_use]
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Sets the rule for repeated edges.
    #[must_use]
    pub fn combine(mut self, combine: Combine) -> Self {
        self.combine = combine;
        self
    }

    /// Sets the encoding of text without a byte-order mark, by its WHATWG label, such as
    /// `windows-1252`, or by Python's name for it, such as `latin-1` or `cp932`.
    #[must_use]
    pub fn encoding(mut self, label: &str) -> Self {
        self.encoding = Some(label.to_owned());
        self
    }

    /// Sets the decimal mark. The other mark may then group thousands.
    #[must_use]
    pub fn decimal(mut self, decimal: Decimal) -> Self {
        self.decimal = Some(decimal);
        self
    }

    /// Says whether the first row of a table or an edge list is a header.
    #[must_use]
    pub fn header(mut self, present: bool) -> Self {
        self.header = Some(present);
        self
    }

    /// Chooses the columns of a graph's table that hold the two ends and the weight, each by its
    /// name or its position from 1. The weight may also be the key of a NetworkX attribute. Without
    /// one the graph is unweighted.
    #[must_use]
    pub fn fields(mut self, source: &str, target: &str, weight: Option<&str>) -> Self {
        self.fields = [source, target].into_iter().chain(weight).map(str::to_owned).collect();
        self
    }

    /// Takes the labels of a GraphML file's vertices from this attribute of its nodes, in place of their ids.
    /// Each node needs a value of its own.
    #[must_use]
    pub fn labels(mut self, attribute: &str) -> Self {
        self.labels = Some(attribute.to_owned());
        self
    }

    /// Chooses the columns of a matrix's table to read, in this order, each by its name or its
    /// position from 1. It replaces [`fields`](Self::fields).
    #[must_use]
    pub fn columns(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.fields = columns.into_iter().map(Into::into).collect();
        self
    }

    /// Leaves columns of a matrix's table out, each by its name or its position from 1.
    #[must_use]
    pub fn ignore(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.ignored.extend(columns.into_iter().map(Into::into));
        self
    }

    /// Says whether `#` and `%` start comments in a table. By default they do.
    #[must_use]
    pub fn comments(mut self, present: bool) -> Self {
        self.comments = Some(present);
        self
    }

    /// Says what a graph's weights mean. By default they are strengths, and a column with a name such
    /// as `distance` gets a note. [`Weights::Length`] looks for such a column.
    #[must_use]
    pub fn weights(mut self, meaning: Weights) -> Self {
        self.weights = Some(meaning);
        self
    }

    /// Sets the rule for a graph's negative weights.
    #[must_use]
    pub fn negative(mut self, rule: Negative) -> Self {
        self.negative = rule;
        self
    }

    /// Says that the two columns of ends, or the rows and the columns of a matrix, are two kinds of vertex.
    /// If any label stands on both sides, those of the first get an `L` in front and the others an `R`.
    #[must_use]
    pub fn bipartite(mut self, has_two_sides: bool) -> Self {
        self.is_bipartite = has_two_sides;
        self
    }

    /// Reads a symmetric, diagonally dominant matrix with no positive entry off its diagonal, and keeps each row's
    /// excess on the diagonal as an edge to one more vertex. That is the last, and has the label `ground`.
    #[must_use]
    pub fn grounded(mut self, has_ground: bool) -> Self {
        self.is_grounded = has_ground;
        self
    }

    /// Reads a length of 0 as an edge far shorter than any other. This is for the command's minimum tree, where
    /// only the order of the lengths counts.
    #[doc(hidden)]
    #[must_use]
    pub fn zero_lengths(mut self, are_links: bool) -> Self {
        self.has_zero_lengths = are_links;
        self
    }

    pub(super) fn links_zeros(&self) -> bool {
        self.has_zero_lengths && self.weights == Some(Weights::Length)
    }

    /// Keeps the text of a table of edges or a g2o file, for [`to_whole_rows`](crate::io::LabelledGraph::to_whole_rows).
    #[must_use]
    pub fn whole_rows(mut self, keep: bool) -> Self {
        self.keeps_rows = keep;
        self
    }

    /// Whether an entry of a graph's matrix that is not finite just stands for no edge: on the diagonal,
    /// as a gap among ratings, or as an infinite length.
    pub(super) fn has_no_edge(&self, is_diagonal: bool, value: f64) -> bool {
        (if self.is_bipartite { value.is_nan() } else { is_diagonal })
            || (value == f64::INFINITY && self.weights == Some(Weights::Length))
    }

    /// Whether the numbers on the edges play any part.
    pub(super) fn reads_weights(&self) -> bool {
        self.weights != Some(Weights::None) || self.negative == Negative::Drop
    }

    pub(super) fn has_comments(&self) -> bool {
        self.comments != Some(false)
    }

    /// A note for each option that is set and that a file of this kind has no use for.
    pub(super) fn unused(&self, kind: Kind, is_graph: bool) -> impl Iterator<Item = Note> {
        let (is_text, is_table) = (kind != Kind::Binary, kind == Kind::Table);
        let unused = [
            ("--encoding", self.encoding.is_some() && !is_text),
            ("--decimal", self.decimal.is_some() && !is_text),
            ("--header", self.header.is_some() && !is_table),
            ("--comments", self.comments.is_some() && !is_table),
            ("--fields", !self.fields.is_empty() && !is_table && kind != Kind::Markup),
            ("--labels", self.labels.is_some() && kind != Kind::Markup),
            ("--ignore", !self.ignored.is_empty() && (is_graph || !is_table)),
            ("--combine", self.combine != Combine::Equal && !is_graph),
            ("--weights", self.weights.is_some() && !is_graph),
            ("--negative", self.negative != Negative::Refuse && !is_graph),
            ("--bipartite", self.is_bipartite && !is_graph),
            ("--grounded", self.is_grounded && !is_graph),
        ];
        unused.into_iter().filter(|option| option.1).map(|option| Note::UnusedOption(option.0))
    }

    /// Sets the most memory, in bytes, that reading may need. Text may take an eighth of it after
    /// decompression, one line 1/64, and a NumPy file a quarter. The default is
    /// [`DEFAULT_MEMORY_LIMIT`](crate::DEFAULT_MEMORY_LIMIT).
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.limit = MemoryLimit(bytes);
        self
    }
}
