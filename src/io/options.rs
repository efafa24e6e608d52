//! How to read a file, where its content cannot say.

use std::path::Path;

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
    /// A NumPy array. Matrices only.
    Npy,
}

impl Format {
    /// The format that the extension of a path names, looking past `.gz`.
    pub(super) fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        match name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?.1 {
            "csv" => Some(Self::Csv),
            "tsv" | "tab" => Some(Self::Tsv),
            "mtx" | "mm" => Some(Self::MatrixMarket),
            "graph" | "metis" => Some(Self::Metis),
            "npy" => Some(Self::Npy),
            _ => None,
        }
    }
}

/// What to do with a pair of vertices that is listed more than once, in either direction.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Combine {
    /// One edge. Different weights are an error.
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
    /// `windows-1252` or `shift_jis`.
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

    /// Names the columns of a CSV or TSV graph that hold the two ends and the weight.
    #[must_use]
    pub fn fields(mut self, source: &str, target: &str, weight: Option<&str>) -> Self {
        self.fields = [source, target].into_iter().chain(weight).map(str::to_owned).collect();
        self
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
