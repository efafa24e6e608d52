//! A request, and the plan that answers it.

use crate::graph::Graph;
use crate::select::{Effort, Engine};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Goal {
    Count(usize),
    /// As few edges as reach this certified κ.
    Kappa(f64),
}

/// What becomes of the weights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Weights {
    Original,
    /// They are new, from the result of the effort below if there is one.
    New,
    /// The same, where the selection at the original weights is already made.
    NewBesideGiven,
}

/// A start and the constraints come with the task.
#[derive(Debug, Clone, Copy)]
pub struct Request {
    pub goal: Goal,
    pub effort: Effort,
    pub weights: Weights,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Layout {
    /// The pieces of this level. At 0 the graph is whole.
    Pieces(usize),
    /// A graph with the same edges, in which the cells of a thin one are apart.
    Cells(Graph),
}

/// Steps hand on a *last* subgraph, some *candidates* that have no certificate yet, and the *best* that has one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Step {
    /// The count leaves no choice among the edges that conduct.
    Everything,

    /// The exact engine's greedy passes, and its exchange for each effort up to this one.
    Greedy,
    /// A greedy pass from this effort's tuned tree.
    GreedyFromTree,
    /// The start, brought to the count by exact scores.
    GreedyFromStart,
    /// Selects afresh, and keeps that if it is far better than what came of the start.
    Rival(Engine),
    /// Greedy passes to the target, from the start if there is one.
    GreedyToTarget,
    /// Exact exchange with so much work, on a set that has room to gain throughout its lower spectrum.
    Polish(f64),
    /// The same on a set whose oscillations have done what wide gaps can.
    Exchange(f64),
    /// Removes the edges that the target can spare.
    Trim,

    /// Lays out the networks of the sketch engine, at the layout's level.
    Lay,
    /// The same for the whole graph, so that rounds can mend the seams.
    Join,
    /// The cluster tree, as the last subgraph.
    CheapTree,
    /// A tree with a small κ for each effort up to this one.
    TuneTrees,
    /// The start, made to span, as the last subgraph.
    Span,
    /// Rounds from the last subgraph to the count.
    Rounds,
    /// Rounds from this effort's tuned tree.
    RoundsFromTree,
    /// A few rounds that keep most of the last subgraph. A tree is mended.
    Update,
    /// The start, as it is, is a candidate too.
    KeepStart,
    /// Keeps the candidate with the best certificate.
    Certify,
    /// Takes a tuned tree if it meets the target, and otherwise goes on from one.
    TryTrees,
    /// Rounds until the target is proved, from a tree or from a start.
    Approach,
    ApproachFromStart,
    /// Plans and runs for a count a little below the best, and again if that meets the target.
    Recount,

    /// The start with its earlier weights.
    KeepWeights,
    /// The selection at the original weights, by a plan of its own.
    Select,
    /// Candidates for new weights: a balanced sample of the count, a cascade from one of this size, a cascade from
    /// the whole graph, and the selection.
    Sample,
    ThroughSample(usize),
    Cascade,
    Selected,
    /// Weighs the candidates, and certifies the one with the best estimate.
    Weigh,
    /// The selection with all its weights scaled alike, unless that cannot be better.
    Scale,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    pub goal: Goal,
    pub layout: Layout,
    /// Each with the effort that it spends.
    pub steps: Vec<(Effort, Step)>,
}
