//! The record of what reading changed, and of what it had to guess.

use std::fmt;

use crate::io::error::shown;

/// Something that a reader merged, dropped, skipped or guessed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// This many loops, or entries on a diagonal, were dropped.
    Loops(usize),
    /// This many entries repeated an edge in the same direction, and were merged with it.
    Repeats(usize),
    /// This many entries gave an edge in the other direction, and were merged with it.
    Reverses(usize),
    /// The entries off the diagonal were negative, as in a Laplacian, and their signs were turned.
    Laplacian,
    /// This line was skipped as a title or a header.
    SkippedLine(usize),
    /// The column with this name, or this number from 1, was not used.
    IgnoredColumn(String),
    /// Many labels are integers, but this one is not. It may be a slip, such as `NaN` or `5.0`, and
    /// it was kept as a vertex of its own.
    OddLabel(String),
    /// This first line of an edge list was read as an edge, but its two numbers are also the counts
    /// of the vertices and of the other lines.
    PossibleSizes(usize),
    /// This first line was read as a vertex, but its number is also the count of the vertices.
    PossibleCounts(usize),
    /// This first line was read as data, but may be a header.
    PossibleHeader(usize),
    /// This line was skipped as a comment, but may be an edge whose first label starts with `#`.
    PossibleEdge(usize),
    /// The rows were read as edges, but also form a symmetric matrix.
    PossibleMatrix,
    /// The column with this name, or this number from 1, was read as data, but may hold identifiers.
    PossibleIds(String),
    /// This line of numbers was taken for a header of years.
    GuessedHeader(usize),
    /// The column with this name was taken for the weights, by its place alone.
    GuessedWeight(String),
    /// A column of weights looks like Unix times.
    #[non_exhaustive]
    Times {
        /// The column, counted from 1.
        column: usize,
        /// Whether it was used all the same. It is not if some pair has several values.
        used: bool,
    },
    /// NetworkX's attribute with this name holds numbers, but was not used.
    IgnoredAttribute(String),
    /// The file was read as an adjacency matrix.
    AdjacencyMatrix,
    /// The two sides of a bipartite graph are numbered apart, so their labels start with `L` and `R`.
    Bipartite,
    /// This option was given, but the file's format has no use for it.
    UnusedOption(&'static str),
    /// A number in a list is both an index and the name of another column or row.
    #[non_exhaustive]
    IndexOrName {
        /// The number.
        word: String,
        /// Whether it was taken for the name.
        is_name: bool,
    },
    /// This line of numbers was taken for a header, as in a pivot table.
    PivotHeader(usize),
    /// The column with this name was read as strengths or ignored, but seems to hold lengths.
    PossibleLengths(String),
    /// A meaning was given for the weights, but none were found.
    NoWeights,
    /// This many entries were left out for their negative weights.
    DroppedNegatives(usize),
    /// This many entries of a sparse matrix are zeros, and were read as edges of weight 0.
    StoredZeros(usize),
    /// The labels were read as those of one kind of vertex, but there may be two kinds.
    PossibleSides,
    /// The column with this name was read as an end, but may number the edges.
    PossibleEdgeIds(String),
    /// These two labels differ only in their case, and are two vertices.
    LetterCase([String; 2]),
    /// An array of integers was read as the ends of edges.
    EdgeIndex,
    /// This extension names a format that is not written, so the file is an edge list.
    WrittenAsList(String),
    /// The table has more columns than were needed, and these were used. Each has its name, or its number
    /// from 1.
    #[non_exhaustive]
    Columns {
        /// The two ends of an edge.
        ends: [String; 2],
        /// Its weight.
        weight: Option<String>,
    },
    /// A table of positions has more columns than were needed. These gave the label, x and y.
    PositionColumns([String; 3]),
    /// A matrix of lengths has zeros off its diagonal, which were read as no edge.
    ZeroLengths,
    /// Rows with the same ends and the same length were merged, but may be parallel edges.
    MergedLengths,
    /// This many positive entries off the diagonal of a Laplacian, which are negative weights, were left out.
    DroppedPositives(usize),
    /// An array was read as the two ends and the weight of each edge.
    EdgeRows,
    /// An array was read as a matrix, but may hold the two ends and the weight of each edge.
    PossibleEdgeRows,
    /// Rows of a second file hold one label, and so name no edge.
    #[non_exhaustive]
    LoneLabels {
        /// How many.
        count: usize,
        /// The line of the first.
        line: usize,
    },
    /// Rows of a second file name what the graph does not have, and were passed over.
    #[non_exhaustive]
    PassedOver {
        /// How many.
        count: usize,
        /// What the first of them names.
        first: String,
    },
    /// The numbers in a subgraph's file were taken for new weights, although the graph's own were not read.
    NewWeights,
    /// The numbers in a subgraph's file were ignored, as the graph's own were.
    IgnoredWeights,
    /// The labels cannot be the row numbers of the `.npz` matrix that is written.
    RenumberedRows,
    /// This many edges are merged with a parallel one in the `.npz` matrix that is written.
    MergedParallels(usize),
    /// The first column has no name in the header, and was taken for the names of the rows.
    RowNames,
    /// This many rows of a diagonally dominant matrix have an excess on the diagonal, which was dropped.
    DroppedExcess(usize),
    /// The file can be read in another way too. This says which was taken, and how to get the other.
    OtherReading(String),
    /// The file holds no edges.
    NoEdges,
    /// A matrix of lengths has zeros off its diagonal, which were read as the shortest edges.
    ZeroLinks,
    /// This line of a list of columns or rows was skipped as its header.
    ListHeader(usize),
    /// This first line of a list was read as data, but is also the header that pandas or R gives to columns
    /// without names.
    PossibleDefaultHeader(usize),
    /// The first rows of a matrix were read as data, but look like the values of axes.
    #[non_exhaustive]
    PossibleAxes {
        /// How many.
        count: usize,
        /// The line of the first.
        line: usize,
    },
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Loops(count) => write!(f, "loops dropped: {count}"),
            Self::Repeats(count) => write!(f, "repeats merged: {count}"),
            Self::Reverses(count) => write!(f, "reverse directions merged: {count}"),
            Self::Laplacian => {
                write!(f, "read as a Laplacian: weights are the negated entries off the diagonal")
            }
            Self::SkippedLine(line) => write!(f, "line {line} skipped as a title or header"),
            Self::OddLabel(label) => {
                write!(
                    f,
                    "many labels are integers, but {} is not: it is a vertex of its own",
                    shown(label)
                )
            }
            Self::PossibleSizes(line) => {
                write!(
                    f,
                    "line {line} was read as an edge: pass --header yes if it gives the sizes"
                )
            }
            Self::IgnoredColumn(name) => {
                write!(f, "column {} ignored: --fields chooses the columns", shown(name))
            }
            Self::PossibleCounts(line) => write!(
                f,
                "line {line} was read as a vertex: if it gives a count, pass --header yes"
            ),
            Self::PossibleHeader(line) => write!(
                f,
                "line {line} was read as data, but stands apart from the rest: pass --header yes if it is a header"
            ),
            Self::PossibleEdge(line) => write!(
                f,
                "line {line} was skipped as a comment: pass --comments no if labels start with # or %"
            ),
            Self::PossibleMatrix => {
                write!(f, "read as a list of edges: pass --format adjacency if it is a matrix")
            }
            Self::PossibleIds(name) => write!(
                f,
                "column {0} was read as data: pass --ignore {0} if it holds ids or times",
                shown(name)
            ),
            Self::GuessedHeader(line) => write!(
                f,
                "line {line} was taken for a header of years: pass --header no if it is data"
            ),
            Self::GuessedWeight(name) => write!(
                f,
                "column {} was taken for the weights: name only the two ends in --fields if it is not",
                shown(name)
            ),
            Self::Times { column, used: true } => write!(
                f,
                "the weights in column {column} look like times: pass --fields 1,2 to leave them out"
            ),
            Self::Times { column, used: false } => write!(
                f,
                "column {column} looks like times and was ignored: pass --fields 1,2,{column} and --combine if it holds weights"
            ),
            Self::IgnoredAttribute(name) => write!(
                f,
                "attribute {} ignored: pass --fields {} to use it as the weight",
                shown(name),
                shown(&format!("1,2,{name}"))
            ),
            Self::IndexOrName { word, is_name: true } => write!(
                f,
                "{word} in the list was taken for a name, as --names prints them: without --names it is a 0-based index"
            ),
            Self::IndexOrName { word, is_name: false } => write!(
                f,
                "{word} in the list was taken for a 0-based index: for the name pass --names, or put it in quotes"
            ),
            Self::PivotHeader(line) => write!(
                f,
                "line {line} was taken for the header of a pivot table: pass --header no if it is data"
            ),
            Self::PossibleLengths(name) => write!(
                f,
                "{} sounds like a length, but a weight is a strength: pass --weights length to use it as one",
                shown(name)
            ),
            Self::NoWeights => {
                write!(f, "--weights found no weights: name their column in --fields")
            }
            Self::DroppedNegatives(count) => write!(f, "negative entries dropped: {count}"),
            Self::StoredZeros(count) => write!(
                f,
                "stored zeros read as edges of weight 0: {count}. SciPy's eliminate_zeros removes them"
            ),
            Self::PossibleSides => write!(
                f,
                "read as edges among one kind of vertex: pass --bipartite if there are two kinds, as with users and items"
            ),
            Self::PossibleEdgeIds(name) => write!(
                f,
                "column {} was read as an end: name the ends with --fields if it numbers the edges",
                shown(name)
            ),
            Self::LetterCase([a, b]) => {
                write!(f, "{} and {} differ only in case, and are two vertices", shown(a), shown(b))
            }
            Self::EdgeIndex => write!(
                f,
                "read as the ends of edges: pass --format adjacency and --bipartite if it is a matrix of weights"
            ),
            Self::WrittenAsList(extension) => write!(
                f,
                "the output is an edge list, since .{extension} is not written: .csv, .tsv, .mtx, .graphml and .npz are"
            ),
            Self::Columns { ends: [source, target], weight } => write!(
                f,
                "columns used: {} and {} for the ends, and {} for the weights",
                shown(source),
                shown(target),
                weight.as_deref().map_or("none".into(), shown)
            ),
            Self::PositionColumns(names) => {
                let [label, x, y] = names.each_ref().map(|name| shown(name));
                write!(f, "columns used: {label} for the vertex, {x} for x and {y} for y")
            }
            Self::ZeroLengths => write!(
                f,
                "a length of 0 off the diagonal was read as no edge: if it means that two vertices are identical, give it a small positive length or remove one of them"
            ),
            Self::ZeroLinks => write!(
                f,
                "a length of 0 off the diagonal was read as the shortest link: if it means no edge, write inf in its place"
            ),
            Self::MergedLengths => write!(
                f,
                "repeats with one length were merged: pass --combine keep if they are parallel, as two resistors are, or --combine distinct if they are also listed both ways"
            ),
            Self::DroppedPositives(count) => write!(
                f,
                "positive entries off the Laplacian's diagonal dropped, as negative weights: {count}. --negative abs keeps their sizes"
            ),
            Self::EdgeRows => write!(
                f,
                "read as the two ends and the weight of each edge: pass --bipartite if it is a matrix of weights"
            ),
            Self::PossibleEdgeRows => write!(
                f,
                "the array may hold the two ends and the weight of each edge: leave out --bipartite to read it so"
            ),
            Self::LoneLabels { count, line } => write!(
                f,
                "rows with one label, which name no edge or pair: {count}, the first on line {line}"
            ),
            Self::PassedOver { count, first } => {
                write!(f, "rows passed over, as not in the graph: {count}, the first for {first}")
            }
            Self::NewWeights => write!(
                f,
                "the numbers add up to the graph's total weight, and were read as new weights"
            ),
            Self::IgnoredWeights => write!(
                f,
                "the numbers were ignored, as the graph's are by --weights or --fields: head their column new_weight if they are new weights"
            ),
            Self::RenumberedRows => write!(
                f,
                "the labels cannot be row numbers: the array `labels` in the .npz file names the vertex of each row"
            ),
            Self::MergedParallels(count) => write!(
                f,
                "parallel edges merged in the .npz file, by adding their strengths: {count}"
            ),
            Self::RowNames => {
                write!(f, "the first column has no header, and was taken for the row names")
            }
            Self::OtherReading(doubt) => write!(f, "two readings fit: {doubt}"),
            Self::NoEdges => write!(f, "the file holds no edges"),
            Self::DroppedExcess(count) => write!(
                f,
                "rows whose excess on the diagonal was dropped: {count}. Pass --grounded to keep it, or kappa does not hold for the matrix"
            ),
            Self::ListHeader(line) => {
                write!(f, "line {line} of the list was skipped as its header")
            }
            Self::PossibleDefaultHeader(line) => write!(
                f,
                "line {line} was read as data, but pandas or R writes such a header: remove it if it is one"
            ),
            Self::PossibleAxes { count, line } => write!(
                f,
                "rows read as data that look like an axis, such as wavelengths: {count}, from line {line}. Remove them if they are no data"
            ),
            Self::AdjacencyMatrix => write!(f, "read as an adjacency matrix"),
            Self::Bipartite => write!(
                f,
                "a bipartite graph: labels start with L on the first side and R on the second"
            ),
            Self::UnusedOption(option) => write!(f, "{option} has no effect on this kind of file"),
        }
    }
}
