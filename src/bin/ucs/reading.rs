//! The flags that say how to read a file.

use clap::{Args, ValueEnum};
use spectral_subset::io::{Combine, Decimal, Format, Negative, ReadOptions, Weights};

#[derive(Debug, Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// The format of the main input [default: detected]
    #[arg(long, value_enum)]
    format: Option<FormatArg>,
    /// The rule for an edge listed more than once
    #[arg(long, value_enum, default_value_t = CombineArg::Equal)]
    combine: CombineArg,
    /// What a graph's weights mean [default: strength]
    #[arg(long, value_enum)]
    weights: Option<WeightsArg>,
    /// What to do with a graph's negative weights
    #[arg(long, value_enum, default_value_t = NegativeArg::Refuse)]
    negative: NegativeArg,
    /// The two columns of ends, or a matrix's rows and columns, are two kinds of vertex
    #[arg(long)]
    bipartite: bool,
    /// Keep the excess on the diagonal of a diagonally dominant matrix, as edges to a vertex "ground"
    #[arg(long)]
    grounded: bool,
    /// The code page of the input, such as windows-1252 [default: UTF-8 or UTF-16]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The decimal mark [default: detected]
    #[arg(long, value_parser = ["point", "comma"])]
    decimal: Option<String>,
    /// Whether the first row is a header [default: detected]
    #[arg(long, value_parser = ["yes", "no"])]
    header: Option<String>,
    /// Whether # and % start comments [default: yes]
    #[arg(long, value_parser = ["yes", "no"])]
    comments: Option<String>,
    /// The columns to read, by name or by position from 1; for a graph SOURCE,TARGET[,WEIGHT]
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    fields: Vec<String>,
    /// The attribute of GraphML's nodes that labels the vertices [default: their ids]
    #[arg(long, value_name = "NAME")]
    labels: Option<String>,
    /// Whether the command can take a length of 0.
    #[arg(skip)]
    pub takes_zeros: bool,
}

impl Reading {
    pub fn has_lengths(&self) -> bool {
        matches!(self.weights, Some(WeightsArg::Length))
    }

    /// Whether the fields can be those of a graph.
    pub fn suits_a_graph(&self) -> bool {
        matches!(self.fields.len(), 0 | 2 | 3)
    }

    /// The options for a second matrix, which may well be in another form.
    pub fn for_subset(&self, limit: u64) -> ReadOptions {
        let mut options = ReadOptions::new().memory_limit(limit).negative(match self.negative {
            NegativeArg::Refuse => Negative::Refuse,
            NegativeArg::Drop => Negative::Drop,
            NegativeArg::Abs => Negative::Abs,
        });
        if let Some(weights) = self.weights {
            options = options.weights(match weights {
                WeightsArg::Strength => Weights::Strength,
                WeightsArg::Length => Weights::Length,
                WeightsArg::None => Weights::None,
            });
        }
        options.combine(match self.combine {
            CombineArg::Equal => Combine::Equal,
            CombineArg::Sum => Combine::Sum,
            CombineArg::Mean => Combine::Mean,
            CombineArg::Min => Combine::Min,
            CombineArg::Max => Combine::Max,
            CombineArg::Keep => Combine::Keep,
            CombineArg::Distinct => Combine::Distinct,
        })
    }

    pub fn for_input(&self, limit: u64) -> ReadOptions {
        let mut options = self.for_subset(limit).bipartite(self.bipartite).grounded(self.grounded);
        if let Some(format) = self.format {
            options = options.format(match format {
                FormatArg::Plain => Format::Plain,
                FormatArg::Csv => Format::Csv,
                FormatArg::Tsv => Format::Tsv,
                FormatArg::Mtx => Format::MatrixMarket,
                FormatArg::Metis => Format::Metis,
                FormatArg::Npy => Format::Npy,
                FormatArg::Dimacs => Format::Dimacs,
                FormatArg::Adjacency => Format::Adjacency,
                FormatArg::Graphml => Format::GraphMl,
                FormatArg::Phylip => Format::Phylip,
                FormatArg::G2o => Format::G2o,
            });
        }
        if let Some(label) = &self.encoding {
            options = options.encoding(label);
        }
        if let Some(mark) = &self.decimal {
            options =
                options.decimal(if mark == "comma" { Decimal::Comma } else { Decimal::Point });
        }
        if let Some(header) = &self.header {
            options = options.header(header == "yes");
        }
        if let Some(comments) = &self.comments {
            options = options.comments(comments == "yes");
        }
        if let Some(attribute) = &self.labels {
            options = options.labels(attribute);
        }
        options.zero_lengths(self.takes_zeros).columns(&self.fields)
    }
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum FormatArg {
    #[value(aliases = ["edges", "edgelist", "snap", "konect"])]
    Plain,
    Csv,
    Tsv,
    Mtx,
    Metis,
    #[value(alias = "npz")]
    Npy,
    #[value(alias = "gr")]
    Dimacs,
    Adjacency,
    Graphml,
    Phylip,
    G2o,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum CombineArg {
    Equal,
    Sum,
    Mean,
    Min,
    Max,
    Keep,
    Distinct,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum WeightsArg {
    /// A conductance or a similarity: more ties the ends closer
    Strength,
    /// A length, a cost or a resistance; results are written in the same unit
    Length,
    /// Ignore them
    None,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum NegativeArg {
    Refuse,
    /// Leave the edge out
    Drop,
    /// Use its size, and write it with its sign
    Abs,
}
