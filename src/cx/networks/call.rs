//! The public call.

use super::bound::bound;
use super::frame::Frame;
use super::modes::Modes;
use super::probes::Probes;
use super::search::{Search, Spending};
use super::value::Accuracy;
use crate::basis::Basis;
use crate::cx::design::call::Design;
use crate::cx::design::relaxed::Criterion;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::laplacian::sketch;
use crate::linalg::parallel;
use crate::select::{Effort, Fast, Options, Selection, Task, measure};
use crate::sparsify::{EdgeBasis, GraphSparsifier};

/// The share of a value that rounding and the solves' tolerance may account for.
const ROUNDING: f64 = 1e-6;

impl GraphSparsifier<Fast> {
    /// Selects `count` edges so that the subgraph H is strong in itself, where [`sparsify`](Self::sparsify) keeps it close
    /// to the graph. For "keep these edges, and add the best k", [require](Options::require) them.
    ///
    /// The [`Criterion`] is taken on the r nonzero eigenvalues of L_H, where r is [`Graph::rank`]:
    ///
    /// | Criterion | Value | It makes |
    /// |---|---|---|
    /// | D | Their geometric mean | The most spanning trees |
    /// | A | r / tr L_H⁺ | The least total resistance |
    /// | E | The least, λ₂ | The largest algebraic connectivity |
    ///
    /// From `Quick` up, more effort never lowers the value. [`Design::columns`] has the edges with their κ.
    ///
    /// λ₂ comes from the Lanczos iteration, which stops once it has settled to eight digits. The values for D and A are exact up to 512 vertices. Above that they are
    /// estimated from random probes, mostly to within 1%, and the [efficiency](Design::efficiency) takes them five standard
    /// errors lower. Its bound for A is loose on a large graph, since it looks at the lowest modes alone.
    ///
    /// # Complexity
    /// Time and memory near-linear in the edges, besides the proof of κ, which costs as much as
    /// [`measure_subgraph`](crate::measure_subgraph).
    ///
    /// # Errors
    /// Those of [`sparsify_with`](Self::sparsify_with), and [`Error::Parameter`] if the subgraph needs an edge that is
    /// 10¹⁵ times lighter than the heaviest.
    ///
    /// ```
    /// use spectral_subset::{Graph, GraphSparsifier, Options, cx::Criterion};
    ///
    /// // Of three chords, the one that closes a path of 8 vertices to a cycle gives the most spanning trees.
    /// let graph = Graph::new(8, (0..7).map(|v| (v, v + 1)).chain([(0, 2), (0, 7), (2, 5)]))?;
    /// let design = GraphSparsifier::default().design(&graph, 8, Criterion::D, &Options::new().require(0..7))?;
    /// assert_eq!(design.indices()[7], 8);
    /// // The product of the eigenvalues is the number of vertices times that of the trees.
    /// assert!((design.value().powi(7) - 64.0).abs() < 1e-6);
    /// # Ok::<(), spectral_subset::Error>(())
    /// ```
    pub fn design(
        &self,
        graph: &Graph,
        count: usize,
        criterion: Criterion,
        options: &Options<'_>,
    ) -> Result<Design> {
        let basis = EdgeBasis::whole(graph, options)?;
        let task = Task::new(&basis, options)?;
        task.set_count(count)?;
        basis.admit_proof(count)?;
        let effort = self.selector().effort();
        let (chosen, value, efficiency) = match graph.rank() {
            0 => (task.required_mask(), 0.0, 1.0),
            _ => parallel::on_pool(|| designed(graph, &task, criterion, effort))?,
        };
        let indices = task.padded(chosen);
        let certificate = measure(&basis, &indices, options)?;
        Ok(Design::new(Selection::new(indices, certificate), graph.rank(), value, efficiency))
    }
}

/// The graph's edges that are kept, without those that only fill the count, their value and its efficiency.
fn designed(
    graph: &Graph,
    task: &Task<'_>,
    criterion: Criterion,
    effort: Effort,
) -> Result<(Vec<bool>, f64, f64)> {
    let spending = Spending::of(effort, criterion, graph.rank());
    task.options.limit.admit("the design", words(graph, spending))?;
    let frame = Frame::new(graph, task)?;
    let (set, value) = Search::run(&frame, task, criterion, effort)?;
    frame.check_spread(&set)?;
    if !(value.floor > 0.0 && value.estimate.is_finite()) {
        return Err(Error::Numerical { what: "the design's value" });
    }
    let is_only_choice = frame.choices() == 0 || frame.count == set.len();
    let efficiency = match is_only_choice {
        true => 1.0,
        false => {
            (1.0 - ROUNDING) * value.floor / bound(&frame, task, criterion, spending.bound_steps)?
        }
    };
    let mut chosen = task.required_mask();
    frame.network.store(&set, &mut chosen);
    Ok((chosen, value.estimate / frame.scale, efficiency.min(1.0)))
}

/// The most memory of a design. Each column has a few copies, and four vectors while it is solved for.
fn words(graph: &Graph, spending: Spending) -> f64 {
    let vertices = graph.span().min(2 * graph.rank());
    let probes = Probes::count(vertices, Accuracy::of_result(graph.rank()).probes);
    let columns = 5 * Modes::count(graph.rank(), spending.modes)
        + 7 * spending.sketch.max(spending.shortlist).max(probes);
    (vertices * columns) as f64 + 2.0 * sketch::words(vertices, graph.edge_count())
}
