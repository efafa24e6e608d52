//! The command line. Scripts depend on these spellings.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};
use spectral_subset::baselines::{DualSet, GreedyRemoval, VolumeSampling};
use spectral_subset::{Budget, ColumnSelector, Effort, Engine, Fast, Fit, Paper, Proof};

use crate::reading::Reading;

/// Certified graph sparsification and column selection.
///
/// A weight is a strength, or conductance: for lengths, costs or resistances pass --weights length.
/// The result goes to standard output and a summary to standard error. The exit status is 0, 1 for
/// bad input, and 2 for bad usage.
#[derive(Debug, Parser)]
#[command(name = "ucs", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,

    /// Print one JSON object in place of the result
    #[arg(long, global = true)]
    pub json: bool,

    /// Refuse work predicted to need more memory than this, such as 500M or 16G
    #[arg(long, global = true, value_name = "SIZE", default_value = "4G", value_parser = size)]
    pub memory_limit: u64,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Keep some of a graph's edges, so that its Laplacian stays close
    Sparsify {
        #[command(flatten)]
        budget: BudgetArgs,
        /// Also prove a bound on lambda_max, and so on the condition number
        #[arg(long, help_heading = "Method")]
        two_sided: bool,
        /// Give the edges new weights that keep cuts; kappa is then the condition number
        #[arg(long, help_heading = "Method")]
        reweight: bool,
        /// Make the subgraph strong in itself, and not close to the graph
        #[arg(long, value_enum, ignore_case = true, conflicts_with_all = ["reweight", "kappa"], help_heading = "Method")]
        criterion: Option<Strength>,
        #[command(flatten)]
        job: GraphJob,
    },
    /// Find a spanning tree or forest with a small kappa, a low stretch or the most weight
    Tree {
        /// What the tree is to be best in
        #[arg(long, value_enum, default_value_t = Objective::Kappa, help_heading = "Method")]
        objective: Objective,
        #[command(flatten)]
        job: GraphJob,
    },
    /// Print each edge's effective resistance and leverage score
    Resistances {
        /// A graph file, or - for standard input
        graph: PathBuf,
        /// Write the table here
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        /// Measure these pairs of vertices, one a line, in place of the edges; with one label a line, every pair of those
        #[arg(long, value_name = "FILE")]
        pairs: Option<PathBuf>,
        /// The relative error allowed where the values are sketched
        #[arg(long, value_name = "E", default_value_t = 0.3)]
        tolerance: f64,
        #[command(flatten)]
        engine: Scoring,
        #[command(flatten)]
        reading: Reading,
    },
    /// Select columns of a data matrix
    Columns(MatrixJob),
    /// Select rows of a data matrix
    Rows(MatrixJob),
    /// Certify a subgraph
    Check {
        /// The whole graph
        graph: PathBuf,
        /// Some of its edges
        subgraph: PathBuf,
        /// Take the subgraph's own weights, and also prove a bound on lambda_max
        #[arg(long)]
        two_sided: bool,
        /// List the dropped edges that carry most of the mode in which the subgraph is weakest
        #[arg(long, conflicts_with = "two_sided")]
        weakest: bool,
        #[command(flatten)]
        proof: Proving,
        #[command(flatten)]
        reading: Reading,
    },
    /// Print what the theorem promises for given dimensions
    Bound {
        /// The number of rows; for a graph, vertices less components
        #[arg(long, value_name = "N")]
        rank: usize,
        /// The number of columns or edges
        #[arg(long, value_name = "M")]
        columns: usize,
        /// The number selected
        #[arg(long, value_name = "L")]
        count: usize,
    },
}

#[derive(Debug, Args)]
#[group(required = true, multiple = false)]
pub struct BudgetArgs {
    /// Keep exactly this many edges
    #[arg(long, value_name = "L", help_heading = "Size")]
    edges: Option<usize>,
    /// Keep this share of the edges, from 0 to 1
    #[arg(long, value_name = "F", help_heading = "Size")]
    fraction: Option<f64>,
    /// Keep as few edges as can be found with a certified kappa of at most this
    #[arg(long, value_name = "K", help_heading = "Size")]
    kappa: Option<f64>,
}

impl BudgetArgs {
    pub fn budget(&self) -> Option<Budget> {
        self.edges
            .map(Budget::Count)
            .or(self.fraction.map(Budget::Fraction))
            .or(self.kappa.map(Budget::Kappa))
    }
}

#[derive(Debug, Args)]
pub struct GraphJob {
    /// A table of edges, an adjacency matrix, or a GraphML, METIS, DIMACS, PHYLIP or g2o file, or - for standard input
    pub graph: PathBuf,
    #[command(flatten)]
    pub engine: Scoring,
    #[command(flatten)]
    pub proof: Proving,
    /// Start from an earlier result, and keep most of the edges that the graph still has
    #[arg(long, value_name = "FILE", help_heading = "Constraints")]
    pub from: Option<PathBuf>,
    /// Write the input table's own header and kept rows, in their order, or a g2o file's poses and kept measurements
    #[arg(long, help_heading = "Output")]
    pub whole_rows: bool,
    /// Draw the kept edges over the dropped ones
    #[arg(long, value_name = "FILE", help_heading = "Drawing")]
    pub svg: Option<PathBuf>,
    /// The graph that gives the positions in the drawing
    #[arg(long, value_enum, default_value_t = Positions::Sparsifier, help_heading = "Drawing")]
    pub layout: Positions,
    /// Draw the vertices at these positions: rows of a label, x and y
    #[arg(
        long,
        value_name = "FILE",
        requires = "svg",
        conflicts_with = "layout",
        help_heading = "Drawing"
    )]
    pub positions: Option<PathBuf>,
    #[command(flatten)]
    pub job: Job,
}

#[derive(Debug, Args)]
#[command(group = ArgGroup::new("size").required(true))]
pub struct MatrixJob {
    /// A table, Matrix Market, .npy or .npz file, or - for standard input
    pub matrix: PathBuf,
    /// Select exactly this many
    #[arg(long, value_name = "L", group = "size", help_heading = "Size")]
    pub count: Option<usize>,
    /// Select as few as can be found with a relative error of at most this
    #[arg(long, value_name = "E", group = "size", help_heading = "Size")]
    pub tolerance: Option<f64>,
    /// The number of singular vectors [default: all if L reaches the rank, else L/2]
    #[arg(long, value_name = "K", help_heading = "Method")]
    pub rank: Option<usize>,
    /// First give each column mean 0 and standard deviation 1; a design keeps its model
    #[arg(long, alias = "standardize", help_heading = "Method")]
    pub standardise: bool,
    /// First give each column a root mean square of 1, without centring it
    #[arg(long, conflicts_with = "standardise", help_heading = "Method")]
    pub scale: bool,
    /// What the selection is to be good for
    #[arg(long, value_enum, ignore_case = true, default_value_t = CriterionArg::Error, help_heading = "Method")]
    pub criterion: CriterionArg,
    /// A matrix with as many rows, which the columns are to explain in place of their own
    #[arg(long, value_name = "FILE", help_heading = "Method")]
    pub target: Option<PathBuf>,
    /// Columns of the table that are the target, by name or by position from 1; indices count the others
    #[arg(
        long,
        value_name = "NAME",
        value_delimiter = ',',
        conflicts_with = "target",
        help_heading = "Method"
    )]
    pub target_fields: Vec<String>,
    /// Select rows as landmarks for the kernel exp(-GAMMA |x - y|^2); the error is the share of its trace that is lost
    #[arg(long, value_name = "GAMMA", help_heading = "Method")]
    pub rbf: Option<f64>,
    /// The standard deviation of the noise in later readings of the selection, in the file's units
    #[arg(long, value_name = "SIGMA", default_value_t = 0.0, help_heading = "Method")]
    pub noise: f64,
    /// Groups, one a line: the most to select, then the indices or names
    #[arg(long, value_name = "FILE", help_heading = "Constraints")]
    pub quota: Option<PathBuf>,
    /// Print names in place of indices, and take numbers in lists for names
    #[arg(long, help_heading = "Output")]
    pub names: bool,
    /// List the selection so that each prefix is a good smaller one
    #[arg(long, help_heading = "Output")]
    pub ranked: bool,
    /// Write the two factors into this folder, and the means and scales if there are any
    #[arg(long, value_name = "FOLDER", help_heading = "Output")]
    pub factors: Option<PathBuf>,
    /// Columns of the table to leave out, by name or by position from 1
    #[arg(long, value_name = "NAME", value_delimiter = ',', help_heading = "Reading")]
    pub ignore: Vec<String>,
    #[command(flatten)]
    pub job: Job,
}

#[derive(Debug, Args)]
pub struct Scoring {
    /// How the edges are scored
    #[arg(long, value_enum, default_value_t = EngineArg::Auto, help_heading = "Method")]
    engine: EngineArg,
}

impl Scoring {
    pub fn kind(&self) -> Option<Engine> {
        match self.engine {
            EngineArg::Auto => None,
            EngineArg::Exact => Some(Engine::Exact),
            EngineArg::Sketch => Some(Engine::Sketch),
        }
    }
}

#[derive(Debug, Args)]
pub struct Proving {
    /// How the certificate is established
    #[arg(long, value_enum, default_value_t = ProofArg::Auto, help_heading = "Method")]
    proof: ProofArg,
}

impl Proving {
    pub fn kind(&self) -> Option<Proof> {
        match self.proof {
            ProofArg::Auto => None,
            ProofArg::Exact => Some(Proof::Exact),
            ProofArg::Randomised => Some(Proof::Randomised),
            ProofArg::Loose => Some(Proof::Loose),
        }
    }
}

#[derive(Debug, Args)]
pub struct Job {
    /// Write the result here; for a graph the extension chooses the format
    #[arg(short, long, value_name = "FILE", help_heading = "Output", display_order = 0)]
    pub output: Option<PathBuf>,
    /// How to select
    #[arg(long, value_enum, default_value_t = Method::Fast, help_heading = "Method", display_order = 0)]
    pub method: Method,
    /// How much work the fast method spends on quality
    #[arg(long, value_enum, default_value_t = EffortArg::Standard, help_heading = "Method", display_order = 1)]
    effort: EffortArg,
    /// What must be selected: a graph's edges by their two labels, or a matrix's names or 0-based indices
    #[arg(long, value_name = "FILE", help_heading = "Constraints", display_order = 0)]
    pub keep: Option<PathBuf>,
    /// What must not be selected, listed as for --keep
    #[arg(long, value_name = "FILE", help_heading = "Constraints", display_order = 1)]
    pub forbid: Option<PathBuf>,
    /// The seed of volume sampling, the truncated SVD and the layout
    #[arg(long, default_value_t = 0, help_heading = "Method")]
    pub seed: u64,
    #[command(flatten)]
    pub reading: Reading,
}

impl Job {
    pub fn effort(&self) -> Effort {
        match self.effort {
            EffortArg::Draft => Effort::Draft,
            EffortArg::Quick => Effort::Quick,
            EffortArg::Standard => Effort::Standard,
            EffortArg::Best => Effort::Best,
        }
    }

    pub fn selector(&self) -> Box<dyn ColumnSelector> {
        match self.method {
            Method::Fast => Box::new(Fast::new(self.effort())),
            Method::Paper => Box::new(Paper::new(Fit::Best)),
            Method::PaperFirstFit => Box::new(Paper::new(Fit::First)),
            Method::DualSet => Box::new(DualSet::new()),
            Method::GreedyRemoval => Box::new(GreedyRemoval::new()),
            Method::VolumeSampling => Box::new(VolumeSampling::new(self.seed)),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Method {
    /// The held shift, then exchange
    Fast,
    /// The paper's algorithm with the best fit
    Paper,
    /// The paper's algorithm with the first fit, as in its authors' code
    PaperFirstFit,
    /// Boutsidis, Drineas and Magdon-Ismail
    DualSet,
    /// Avron and Boutsidis
    GreedyRemoval,
    /// Avron and Boutsidis
    VolumeSampling,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Strength {
    /// The most spanning trees; prints the geometric mean of the Laplacian's nonzero eigenvalues
    D,
    /// The least total resistance; prints their harmonic mean
    A,
    /// The largest algebraic connectivity; prints the least of them, lambda_2
    E,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum CriterionArg {
    /// A small error when the rest is rebuilt from it
    Error,
    /// A large determinant of the k × k information matrix M; prints (det M)^(1/k)
    D,
    /// A small trace of its inverse; prints k / tr M⁻¹, so larger is better
    A,
    /// A large smallest eigenvalue; prints λ_min(M)
    E,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Positions {
    Sparsifier,
    Whole,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Objective {
    /// The smallest condition number against the whole graph, as for a preconditioner
    Kappa,
    /// The shortest detours: the least total stretch of the graph's edges
    Stretch,
    /// The maximum spanning tree, which with --weights length is the minimum spanning tree
    Weight,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum EffortArg {
    /// A handful of rounds and a proof within 5%; on a table, the columns of pivoted QR
    Draft,
    Quick,
    Standard,
    Best,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum EngineArg {
    /// Chosen from the predicted work
    Auto,
    /// From the graph's Cholesky factor
    Exact,
    /// From random vectors, in near-linear time
    Sketch,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum ProofArg {
    /// Exact if the graph's Cholesky factor fits in the memory limit
    Auto,
    /// By a factorisation; never wrong
    Exact,
    /// In near-linear time; wrong with a probability under 1e-12
    #[value(alias = "randomized")]
    Randomised,
    /// Only the bound by stretch, in one pass; never wrong, but often far off
    Loose,
}

fn size(text: &str) -> Result<u64, &'static str> {
    let text = text.to_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power =
        ["", "K", "M", "G", "T"].iter().position(|&u| u == unit.trim_end_matches(['B', 'I']));
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(x, power)| x * 1024_f64.powi(power as i32));
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as u64)
        .ok_or("expected a size such as 500M or 16G")
}
