//! The error type of every computation in the crate.

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a computation was refused or stopped. Each message names the cause and the cure.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The number of columns or edges asked for is out of range.
    #[error("cannot select {count}: the count must be from {min} to {max}{}", terms.why_so_many(*count, *min, required.0))]
    #[non_exhaustive]
    Count {
        /// The number asked for.
        count: usize,
        /// The smallest valid number, which is the rank unless constraints raise it.
        min: usize,
        /// The largest valid number.
        max: usize,
        #[doc(hidden)]
        terms: Terms,
        #[doc(hidden)]
        required: Wording<usize>,
    },

    /// A bound was asked for outside the range of its theorem.
    #[error("this bound needs {needs}, but rank = {rank}, count = {count} and columns = {columns}")]
    #[non_exhaustive]
    Dimensions {
        /// The number of rows, n.
        rank: usize,
        /// The number of columns, m.
        columns: usize,
        /// The number selected, ℓ.
        count: usize,
        /// The relation that must hold.
        needs: &'static str,
    },

    /// A numerical argument is out of range.
    #[error("{name} is {}, but must be {valid}", spelled(*value))]
    #[non_exhaustive]
    Parameter {
        /// The argument.
        name: &'static str,
        /// Its value.
        value: f64,
        /// What would be valid.
        valid: &'static str,
    },

    /// A matrix holds a NaN or an infinity.
    #[error("the entry at row {row}, column {column} is not finite: replace or remove it")]
    #[non_exhaustive]
    NotFinite {
        /// The 0-based row.
        row: usize,
        /// The 0-based column.
        column: usize,
    },

    /// The rows of a matrix are not orthonormal.
    #[error(
        "{}, but U·Uᵀ must be the identity to within {tolerance:.1e}: orthonormalise the rows, or \
         use `cx::Cx`, which takes any matrix",
        not_orthonormal(*first, *second, *product)
    )]
    #[non_exhaustive]
    NotOrthonormal {
        /// One row of the offending pair.
        first: usize,
        /// The other, which is the same row if its length is not 1.
        second: usize,
        /// Their inner product.
        product: f64,
        /// The deviation allowed for the element type.
        tolerance: f64,
    },

    /// A matrix has a shape that the call cannot use.
    #[error("the matrix is {rows} × {columns}, but must {valid}")]
    #[non_exhaustive]
    Shape {
        /// The number of rows.
        rows: usize,
        /// The number of columns.
        columns: usize,
        /// What would be valid.
        valid: &'static str,
    },

    /// A rank was asked for that the matrix does not have.
    #[error(
        "rank {requested} is not possible, because the matrix has numerical rank {numerical}: {}",
        if *numerical == 0 {
            "it is zero, so there is nothing to select"
        } else {
            "the rank must be at least 1 and at most that"
        }
    )]
    #[non_exhaustive]
    Rank {
        /// The rank asked for.
        requested: usize,
        /// The number of singular values above rounding level.
        numerical: usize,
    },

    /// An edge weight is negative or not finite.
    #[error("edge {edge} has weight {}, but a weight must be finite and not negative", spelled(*weight))]
    #[non_exhaustive]
    Weight {
        /// The edge's index.
        edge: usize,
        /// Its weight.
        weight: f64,
    },

    /// The weights fall too far, and too evenly, for resistances to be computed in `f64`.
    #[error(
        "the weights run from {smallest:e} to {largest:e}, and along overlapping cycles they fall by \
         more than 1e280 with no gap: raise the smallest, or set them to zero"
    )]
    #[non_exhaustive]
    WeightRange {
        /// The smallest positive weight.
        smallest: f64,
        /// The largest.
        largest: f64,
    },

    /// A square matrix is neither an adjacency matrix nor like a Laplacian.
    #[error(
        "the entry at row {row}, column {column} {fault}: a graph's matrix must be symmetric or \
         triangular, with one sign off the diagonal"
    )]
    #[non_exhaustive]
    NotAGraph {
        /// The 0-based row.
        row: usize,
        /// The 0-based column.
        column: usize,
        /// What is wrong with the entry.
        fault: &'static str,
    },

    /// A vertex, edge or column does not exist.
    #[error("there is no {what} {index}: an index must be below {len}")]
    #[non_exhaustive]
    Index {
        /// What the index stands for.
        what: &'static str,
        /// The index.
        index: usize,
        /// How many there are.
        len: usize,
    },

    /// A subset lists an index twice.
    #[error("index {index} is listed twice: list each once")]
    #[non_exhaustive]
    Repeated {
        /// The index.
        index: usize,
    },

    /// An index is both required and forbidden.
    #[error("index {index} is both required and forbidden: take it off one of the lists")]
    #[non_exhaustive]
    Conflict {
        /// The index.
        index: usize,
    },

    /// What is left after the forbidden columns or edges has too low a rank.
    #[error("{}", terms.forbidden_too_much(*reached, *rank, cut.0))]
    #[non_exhaustive]
    ForbiddenTooMuch {
        /// The rank of what is allowed.
        reached: usize,
        /// The rank needed.
        rank: usize,
        #[doc(hidden)]
        terms: Terms,
        #[doc(hidden)]
        cut: Wording<Option<Cut>>,
    },

    /// The required columns or edges leave too little room to reach full rank.
    #[error("{}", terms.required_too_much(*required, *needed, *count))]
    #[non_exhaustive]
    RequiredTooMuch {
        /// How many are required.
        required: usize,
        /// The smallest count that works.
        needed: usize,
        /// The count asked for.
        count: usize,
        #[doc(hidden)]
        terms: Terms,
    },

    /// Some edges are not a spanning forest of their graph.
    #[error(
        "{joined} of the {edges} edges join two vertices that the others leave apart: a spanning \
         forest of this graph has {rank} such edges and no others"
    )]
    #[non_exhaustive]
    NotAForest {
        /// How many edges were given.
        edges: usize,
        /// Their rank.
        joined: usize,
        /// The graph's rank.
        rank: usize,
    },

    /// Not even every allowed column or edge together reaches the target.
    #[error(
        "κ ≤ {target} cannot be certified: all that may be selected give κ = {best} together, so \
         raise the target{}",
        other_cure.0
    )]
    #[non_exhaustive]
    TargetOutOfReach {
        /// The κ asked for.
        target: f64,
        /// The certified κ of everything allowed.
        best: f64,
        /// Whether any are forbidden.
        forbids: bool,
        #[doc(hidden)]
        other_cure: Wording<&'static str>,
    },

    /// Not even every allowed column together reaches the tolerance.
    #[error(
        "a relative error of {tolerance:e} cannot be reached: all that may be selected leave \
         {best:.3e}, so raise the tolerance{}",
        other_cure.0
    )]
    #[non_exhaustive]
    ToleranceOutOfReach {
        /// The error asked for.
        tolerance: f64,
        /// The least error found.
        best: f64,
        #[doc(hidden)]
        other_cure: Wording<&'static str>,
    },

    /// The quotas contradict each other, the count, the required columns or the rank.
    #[error("{fault}")]
    #[non_exhaustive]
    Quota {
        /// The cause and the cure. Quotas are numbered from 1, in the order given.
        fault: String,
    },

    /// The method has no notion of required or forbidden columns.
    #[error("{method} cannot require or forbid anything, or keep quotas: use the fast selector")]
    #[non_exhaustive]
    ConstraintsUnsupported {
        /// The method's name.
        method: &'static str,
    },

    /// A selector returned, or was started from, a subset that does not fit the task.
    #[error(
        "the subset {fault}: it must have {count} distinct indices, with every required one and \
         no forbidden one"
    )]
    #[non_exhaustive]
    InvalidSubset {
        /// What is wrong with the subset.
        fault: &'static str,
        /// The size asked for.
        count: usize,
    },

    /// The predicted memory is above the limit.
    #[error(
        "{what} needs about {} MiB, above the limit of {} MiB: raise the memory limit",
        needed.div_ceil(1 << 20),
        limit >> 20
    )]
    #[non_exhaustive]
    MemoryLimit {
        /// What the memory is for.
        what: &'static str,
        /// The prediction, in bytes.
        needed: u64,
        /// The limit, in bytes.
        limit: u64,
    },

    /// Rounding error stopped a computation.
    #[error(
        "rounding error stopped {what}: bring the entries or weights closer in size, or leave out the tiny ones"
    )]
    #[non_exhaustive]
    Numerical {
        /// The step that failed.
        what: &'static str,
    },

    /// No call gives this. A proof that fails gives a [loose](crate::Certificate::is_loose) bound.
    #[error("rounding error stopped the randomised proof: ask for the exact proof")]
    #[non_exhaustive]
    #[doc(hidden)]
    ProofFailed {},

    /// The observer asked to stop.
    #[error("the observer cancelled the run")]
    Cancelled,

    /// A selector from outside this crate failed for a reason of its own.
    #[error("{0}")]
    Custom(String),

    /// A function is not a kernel.
    #[error(
        "k({row}, {column}) {fault}, but a kernel must be symmetric and positive semidefinite: use one \
         that is, such as exp(−γ·distance²), or add to its diagonal"
    )]
    #[non_exhaustive]
    NotAKernel {
        /// What is wrong with the entry.
        fault: &'static str,
        /// Its first point.
        row: usize,
        /// Its second.
        column: usize,
    },

    /// A text does not name an effort.
    #[error("{text:?} is not an effort: use draft, quick, standard or best")]
    #[non_exhaustive]
    UnknownEffort {
        /// The text.
        text: String,
    },

    /// A matrix is not symmetric and diagonally dominant with no positive entry off its diagonal.
    #[error("row {row} {fault}, but {SDDM}")]
    #[non_exhaustive]
    NotSddm {
        /// The 0-based row.
        row: usize,
        /// What is wrong with it.
        fault: &'static str,
    },

    /// A preconditioner was made for a graph with other vertices or components.
    #[error(
        "the graph and the preconditioner differ in their vertices or components: factor the graph \
         itself, or a subgraph that spans it"
    )]
    #[non_exhaustive]
    OtherComponents {},

    /// A system has no solution, since current enters a component that it cannot leave.
    #[error(
        "there is no solution: the right-hand side adds up to {} on the component of vertex \
         {vertex}, but must add up to 0: take its mean off, or tie the component to a ground",
        spelled(*sum)
    )]
    #[non_exhaustive]
    Unbalanced {
        /// The first vertex of the component.
        vertex: usize,
        /// The sum over it.
        sum: f64,
    },

    /// Conjugate gradients stopped gaining before they reached the tolerance.
    #[error(
        "the solve stalled at a relative residual of {residual:.1e} after {steps} steps, above the \
         tolerance of {tolerance:e}: raise the tolerance, or factor a closer subgraph"
    )]
    #[non_exhaustive]
    Stalled {
        /// The steps taken.
        steps: usize,
        /// The least true residual that was measured.
        residual: f64,
        /// The residual asked for.
        tolerance: f64,
    },
}

/// What a matrix must be for its diagonal to become edges.
pub(crate) const SDDM: &str = "a grounded matrix must be symmetric and diagonally dominant, with no \
    positive entry off the diagonal";

/// A detail that serves only the message, and so is no part of a comparison.
#[derive(Debug, Clone, Copy)]
pub struct Wording<T>(pub T);

impl<T> PartialEq for Wording<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// A forbidden edge whose ends the allowed edges leave apart.
#[derive(Debug, Clone, Copy)]
pub struct Cut {
    pub edge: usize,
    pub ends: [usize; 2],
}

/// What was being selected, so that a message can use the caller's words.
#[derive(Debug, Clone, Copy)]
pub enum Terms {
    /// Columns or rows of a matrix.
    Matrix,
    /// Edges of a graph.
    Graph,
    /// Edges of a spanning forest.
    Tree,
}

/// The wording is no part of what went wrong.
impl PartialEq for Terms {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Terms {
    pub(crate) fn is_matrix(self) -> bool {
        matches!(self, Self::Matrix)
    }

    /// What an index stands for.
    pub(crate) fn item(self) -> &'static str {
        if self.is_matrix() { "column" } else { "edge" }
    }

    fn why_so_many(self, count: usize, min: usize, required: usize) -> String {
        let item = self.item();
        let counted = match required {
            1 => format!("the required {item} counts towards it"),
            _ => format!("the {required} required {item}s count towards it"),
        };
        match self {
            _ if count >= min => String::new(),
            Self::Graph if required == 0 => {
                ", because fewer edges cannot hold a spanning forest".into()
            }
            _ if required == 0 => String::new(),
            _ if required == min => format!(", because {counted}"),
            Self::Matrix => {
                format!(", because {counted}, and the rank takes {} more", min - required)
            }
            _ => format!(
                ", because {counted}, and connecting each component takes {} more",
                min - required
            ),
        }
    }

    fn forbidden_too_much(self, reached: usize, rank: usize, cut: Option<Cut>) -> String {
        let rest = match cut {
            Some(Cut { edge, ends: [u, v] }) => format!(
                ", and vertex {u} is cut off from vertex {v}: allow edge {edge}, which joins them"
            ),
            None => ": forbid fewer".into(),
        };
        format!("without the forbidden {}s the rank is {reached}, not {rank}{rest}", self.item())
    }

    fn required_too_much(self, required: usize, needed: usize, count: usize) -> String {
        let goal = match self {
            Self::Matrix => "reach full rank",
            Self::Graph => "connect each component",
            Self::Tree => {
                return format!(
                    "the {required} required edges hold a cycle, a loop or a weight of zero, and a \
                     tree cannot: require fewer, by at least {}",
                    needed.saturating_sub(count)
                );
            }
        };
        if required == needed {
            return format!(
                "the {required} required {}s count towards the selection, but only {count} may be \
                 selected: raise the count or require fewer",
                self.item()
            );
        }
        format!(
            "{required} required {}s need {needed} in all to {goal}, but only {count} may be \
             selected: raise the count or require fewer",
            self.item()
        )
    }
}

impl Error {
    /// Passes if `holds`, and otherwise reports the argument as out of range.
    pub(crate) fn require(
        holds: bool,
        name: &'static str,
        value: f64,
        valid: &'static str,
    ) -> Result<()> {
        if holds { Ok(()) } else { Err(Self::Parameter { name, value, valid }) }
    }
}

fn not_orthonormal(first: usize, second: usize, product: f64) -> String {
    let product = spelled(product);
    if first == second {
        format!("row {first} is not of unit length: its squares add up to {product}")
    } else {
        format!("rows {first} and {second} have inner product {product}")
    }
}

/// The shortest text that reads back as the same number.
pub(crate) fn spelled(x: f64) -> String {
    if x == 0.0 || (1e-5..1e16).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
}
