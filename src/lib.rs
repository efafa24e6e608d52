//! Picks the few edges of a graph, or columns of a matrix, that best stand in for all of them.
//!
//! - The trait [`ColumnSelector`] picks columns of a matrix with orthonormal rows. [`Fast`] is the default.
//! - The adapter [`GraphSparsifier`] hands a graph to any selector as such a matrix, with one column an edge.
//! - [`ucs`] is the paper's algorithm, Unweighted Column Selection, as a pure function.
//! - [`bounds::kappa`] is the κ that it guarantees, as a pure function of the dimensions.
//! - [`bounds::t_hat_star`] is T̂*, which sets its potential, as another.
//!
//! Use the crate to thin out a network, to find a spanning tree or a preconditioner, or to choose features,
//! sensors or experiments. Start with the [`tutorial`], and then see the [`guide`].
//!
//! ```
//! use spectral_subset::{Graph, GraphSparsifier};
//!
//! let complete = Graph::new(30, (0..30).flat_map(|u| (0..u).map(move |v| (u, v))))?;
//! let kept = GraphSparsifier::default().sparsify(&complete, 120)?;
//! assert_eq!(kept.indices().len(), 120);
//! assert!(kept.certificate().kappa() < 8.0);
//! # Ok::<(), spectral_subset::Error>(())
//! ```
//!
//! The certificate is a proved bound on κ, the most by which the subgraph is weaker than the graph:
//! every cut keeps at least 1/κ of its weight. For the two Laplacians, L_G/κ ⪯ L_H ⪯ L_G. The edges
//! keep their original weights, unless you ask for new ones with [`GraphSparsifier::reweight`].
//!
//! A weight is a strength, or conductance. For a length, a cost or a resistance, pass 1 over it.
//!
//! | You have | Use |
//! |---|---|
//! | A graph | [`GraphSparsifier`], [`spanning_tree`], [`RootedTree`], [`effective_resistances`], [`measure_subgraph`] |
//! | A graph whose kept edges may get new weights | [`GraphSparsifier::reweight`], [`weigh_subgraph`], [`measure_weighted`] |
//! | A subgraph that is weaker than you hoped | [`weakest_mode`] |
//! | A system with a Laplacian, or with a diagonally dominant matrix | [`Preconditioner`] |
//! | A matrix with orthonormal rows | [`Fast`] through [`ColumnSelector`], [`measure_columns`] |
//! | Any data matrix, perhaps with a target, or the candidates of a design | [`cx::Cx`] |
//! | A real or complex matrix to compress, or a function that gives its entries | [`cx::interpolate`], [`cx::interpolate_entries`] |
//! | The paper at hand | [`ucs`], [`bounds`], [`baselines`] |
//!
//! # Names
//!
//! The method is Unweighted Column Selection (UCS), from Anderson, Gu and Melgaard, *An Efficient
//! Algorithm for Unweighted Spectral Graph Sparsification*, which these pages call "the paper".
//!
//! | Here | In the paper | For a graph |
//! |---|---|---|
//! | `rank` | n | vertices less components |
//! | `columns` | m | edges |
//! | `count` | ℓ | edges kept |
//! | `potential` | T | |
//!
//! # Features
//!
//! None is on by default. `io` reads and writes files, `draw` makes SVG pictures, and `cli` builds
//! the `ucs` command. `petgraph`, `sprs` and `serde` connect to those crates. `openblas-system` and
//! ndarray-linalg's other back-end features move the dense factorisations from faer to LAPACK.
//!
//! # Threads
//!
//! Work runs on the current rayon pool, and the result does not depend on its size.

mod basis;
pub mod bounds;
pub mod cx;
#[cfg(feature = "draw")]
pub mod draw;
mod error;
mod graph;
#[cfg(feature = "io")]
pub mod io;
mod laplacian;
mod linalg;
mod memory;
mod search;
mod select;
mod sparsify;

// The first definition of a link wins, so these replace the pages' own links to Markdown files.
#[doc = "[guide]: crate::guide\n"]
#[doc = include_str!("../docs/tutorial.md")]
pub mod tutorial {}

#[doc = "[tutorial]: crate::tutorial\n"]
#[doc = include_str!("../docs/guide.md")]
pub mod guide {}

/// Runs the example of the README as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

pub use ndarray;
pub use num_complex;

pub use basis::Proof;
pub use error::{Error, Result};
pub use graph::Graph;
#[cfg(feature = "petgraph")]
pub use graph::with_petgraph as petgraph;
pub use laplacian::solve::gradients::Solution;
pub use memory::DEFAULT_MEMORY_LIMIT;
#[doc(hidden)]
pub use select::select_columns;
pub use select::{
    Budget, Certificate, ColumnSelector, Effort, Engine, Exchange, Fast, Fit, Options, Paper,
    Progress, Selection, Stage, Start, Step, Task, Trace, baselines, measure_columns, ucs,
};
pub use sparsify::{
    GraphSparsifier, Preconditioner, Resistances, RootedTree, SpanningTree, TreeMethod, TwoSided,
    WeakestMode, WeightedSelection, edge_basis, effective_resistances, measure_subgraph,
    measure_weighted, resistances_between, spanning_tree, weakest_mode, weigh_subgraph,
};
