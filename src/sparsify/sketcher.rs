//! The steps that the sketch engine can take on a task, on the whole graph or piece by piece.
//!
//! Sets are masks on the graph's own edges.

use std::borrow::Cow;

use super::basis::{EdgeBasis, class};
use crate::basis::{Watch, members};
use crate::error::Result;
use crate::graph::candidates::spanning;
use crate::graph::network::Network;
use crate::graph::scales::Use;
use crate::laplacian::analysis::Analysis;
use crate::laplacian::pieces::{Decomposition, Piece};
use crate::laplacian::sketch::lowest::{Accuracy, Pencil};
use crate::laplacian::waves::in_waves;
use crate::linalg::sort::sort_by;
use crate::search::even::{Allotment, Filling, apportioned};
use crate::search::rounds::Rounds;
use crate::search::schedule::{Schedule, SizeRange};
use crate::search::tree::TreeSearch;
use crate::search::update::Update;
use crate::select::{Effort, Found, Stage, Task};

/// A way to bring the rounds on one piece to a λ_min.
type Approach = fn(Schedule, &mut Rounds<'_>, SizeRange, f64, Watch<'_>) -> Result<()>;

/// The constraints as they stand on the network of the whole graph or of a piece.
struct Part<'a> {
    network: Cow<'a, Network>,
    required: Vec<bool>,
    free: Vec<bool>,
    allowed: Vec<bool>,
}

impl Part<'_> {
    fn search<'s>(&'s self, watch: Watch<'s>) -> TreeSearch<'s> {
        let Self { network, required, free, allowed } = self;
        TreeSearch { network, required, free, allowed, watch }
    }

    /// Rounds from a set, and the sizes that they can reach. Their count is the set's size.
    fn allotment(
        &self,
        chosen: &[bool],
        schedule: Schedule,
        watch: Watch<'_>,
    ) -> Result<Allotment<'_>> {
        let rounds = Rounds::new(
            &self.network,
            self.network.restrict(chosen),
            &self.free,
            schedule.seed(),
            schedule.width(),
            watch,
        )?;
        let least = self.network.completed(&self.required, members(&self.free));
        let most = members(&self.allowed);
        Ok(Allotment {
            sizes: SizeRange {
                least: members(&least).len(),
                count: rounds.size(),
                most: most.len(),
            },
            rounds,
        })
    }
}

pub struct Sketcher<'a> {
    basis: &'a EdgeBasis<'a>,
    task: &'a Task<'a>,
    decomposition: Option<&'a Decomposition>,
    parts: Vec<Part<'a>>,
}

fn stage_of(effort: Effort) -> Stage {
    if effort <= Effort::Quick { Stage::Selecting } else { Stage::Exchanging }
}

impl<'a> Sketcher<'a> {
    /// One with nothing laid out.
    pub fn idle(basis: &'a EdgeBasis<'a>, task: &'a Task<'a>) -> Self {
        Self { basis, task, decomposition: None, parts: Vec::new() }
    }

    pub fn new(basis: &'a EdgeBasis<'a>, task: &'a Task<'a>, level: usize) -> Result<Self> {
        let watch = |_| task.report(Stage::Selecting, 0.0);
        watch(0.0)?;
        let pieces = basis.pieces.as_ref().filter(|_| level > 0);
        let required = task.required_mask();
        let decomposition =
            pieces.map(|pieces| pieces.decomposition(&basis.analysis, level)).transpose()?;
        let part = |network: Cow<'a, Network>| {
            let required = network.restrict(&required);
            let free = network.restrict(&task.free);
            let allowed = required.iter().zip(&free).map(|(r, f)| r | f).collect();
            Part { network, required, free, allowed }
        };
        let mut parts = match decomposition {
            None => vec![part(Cow::Borrowed(basis.analysis.network_to_keep(task.count())?))],
            Some(decomposition) => in_waves(
                decomposition.pieces.iter().collect(),
                decomposition.wave,
                &watch,
                |piece: &Piece, _| {
                    let class = |e: usize| class(task.options, piece.origins[e] as usize);
                    let mut network = Network::new(
                        &Analysis::of(&piece.graph, class, Use::Selection, decomposition.limit)?
                            .blocks,
                    );
                    network.origins.iter_mut().for_each(|e| *e = piece.origins[*e as usize]);
                    Ok(part(Cow::Owned(network)))
                },
            )?,
        };
        // The largest go first, so that no core is left waiting for one.
        parts.retain(|part| part.network.edges() > 0);
        sort_by(&mut parts, |part| !(part.network.edges() as u64));
        Ok(Self { basis, task, decomposition, parts })
    }

    fn schedule(&self, effort: Effort) -> Schedule {
        Schedule::new(self.parts.iter().map(|part| &*part.network), effort)
    }

    fn wave(&self) -> usize {
        self.decomposition.map_or(1, |decomposition| decomposition.wave)
    }

    /// Runs a job on each part.
    fn each<'s, R: Send>(
        &'s self,
        watch: Watch<'_>,
        job: impl Fn(&'s Part<'a>, Watch<'_>) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        in_waves(self.parts.iter().collect(), self.wave(), watch, job)
    }

    fn watch(&self, stage: Stage) -> impl Fn(f64) -> Result<()> + Sync {
        move |done| self.task.report(stage, done)
    }

    /// The graph's edges that go with a set on each part: those, the bridges and the required.
    fn lifted(&self, sets: impl IntoIterator<Item = impl AsRef<[bool]>>) -> Vec<bool> {
        let networks = self.parts.iter().map(|part| &*part.network);
        self.basis.lifted(&self.task.required_mask(), networks.zip(sets))
    }

    /// The cluster tree, with a lower stretch where that is cheap.
    pub fn start(&self, effort: Effort) -> Result<Vec<bool>> {
        let smallness = self.schedule(effort).smallness();
        let watch = |_| self.task.report(Stage::Selecting, 0.0);
        Ok(self.lifted(self.each(&watch, |part, watch| part.search(watch).start(smallness))?))
    }

    /// The allowed edges of an earlier result, with the required ones and any that they need to span well.
    pub fn spanning(&self, earlier: &[bool]) -> Vec<bool> {
        self.lifted(self.parts.iter().map(|Part { network, required, free, .. }| {
            spanning(network, &network.restrict(earlier), required, free)
        }))
    }

    /// A forest with a small κ for each effort up to this one.
    pub fn trees(&self, effort: Effort) -> Result<Vec<Vec<bool>>> {
        self.admit_trees()?;
        let mut trees = Vec::new();
        let mut below = vec![None; self.parts.len()];
        for effort in effort.and_below() {
            let jobs = self.parts.iter().zip(below).collect();
            let watch = self.watch(stage_of(effort));
            let best = in_waves(jobs, self.wave(), &watch, |(part, below), watch| {
                part.search(watch).for_kappa(below, effort)
            })?;
            trees.push(self.lifted(best.iter().map(|best| &best.tree)));
            below = best.into_iter().map(Some).collect();
        }
        Ok(trees)
    }

    /// The search for a tree holds something for every edge, even on a dense graph.
    fn admit_trees(&self) -> Result<()> {
        if self.decomposition.is_none() { self.basis.analysis.network().map(drop) } else { Ok(()) }
    }

    pub fn low_stretch_tree(&self, effort: Effort) -> Result<Vec<bool>> {
        self.admit_trees()?;
        Ok(self.lifted(self.each(&self.watch(Stage::Exchanging), |part, watch| {
            let start = self.task.start.as_ref().map(|start| part.network.restrict(start));
            part.search(watch).for_stretch(start.as_deref(), effort)
        })?))
    }

    /// Rounds from a spanning set to the task's count.
    pub fn filled(&self, start: &[bool], effort: Effort) -> Result<Vec<bool>> {
        if self.task.count() == self.task.range.0 {
            return Ok(start.to_vec());
        }
        let schedule = self.schedule(effort);
        let watch = self.watch(stage_of(effort));
        let mut allotments =
            self.each(&|_| watch(0.0), |part, watch| part.allotment(start, schedule, watch))?;
        let outside =
            size(start) - allotments.iter().map(|allotment| allotment.sizes.count).sum::<usize>();
        Filling { schedule, count: self.task.count() - outside, wave: self.wave(), watch: &watch }
            .run(&mut allotments)?;
        Ok(self.lifted(allotments.iter().map(|allotment| allotment.rounds.chosen())))
    }

    /// From a set to the task's count with few changes, unless too few edges are safe to remove. It must span, unless
    /// the count is a tree's.
    pub fn updated(&self, start: &[bool], effort: Effort) -> Result<Option<Vec<bool>>> {
        let watch = self.watch(Stage::Exchanging);
        if self.task.count() == self.task.range.0 {
            let mend = |part: &Part<'_>, watch: Watch<'_>| {
                part.search(watch).mended_for_kappa(&part.network.restrict(start), effort)
            };
            return Ok(Some(self.lifted(self.each(&watch, mend)?)));
        }
        let schedule = self.schedule(effort);
        let allotments =
            self.each(&|_| watch(0.0), |part, watch| part.allotment(start, schedule, watch))?;
        let sizes = Vec::from_iter(allotments.iter().map(|allotment| allotment.sizes));
        let outside = size(start) - sizes.iter().map(|own| own.count).sum::<usize>();
        // Each piece keeps its share of the surplus.
        let bounds = Vec::from_iter(sizes.iter().map(|own| [own.least, own.most]));
        let claim = |k: usize, scale| sizes[k].least as f64 + scale * sizes[k].surplus().max(1.0);
        let counts = apportioned(self.task.count() - outside, &bounds, claim);
        let old_edges = self.basis.old_edges;
        let jobs = allotments.into_iter().zip(counts).collect();
        let sets = in_waves(
            jobs,
            self.wave(),
            &watch,
            |(Allotment { mut rounds, sizes }, count), watch| {
                let sizes = SizeRange { count, ..sizes };
                let is_done = Update { schedule, sizes, old_edges, watch }.run(&mut rounds)?;
                Ok(is_done.then(|| rounds.into_chosen()))
            },
        )?;
        Ok(sets.into_iter().collect::<Option<Vec<_>>>().map(|sets| self.lifted(sets)))
    }

    /// Brings each piece to the λ_min of `aim`.
    pub fn approached(
        &self,
        start: &[bool],
        effort: Effort,
        aim: f64,
        step: Approach,
    ) -> Result<Vec<bool>> {
        let schedule = self.schedule(effort);
        Ok(self.lifted(self.each(&self.watch(Stage::Selecting), |part, watch| {
            let mut allotment = part.allotment(start, schedule, &|_| watch(0.0))?;
            step(schedule, &mut allotment.rounds, allotment.sizes, aim, watch)?;
            Ok(allotment.rounds.into_chosen())
        })?))
    }

    /// Whether an estimate shows that a set does not beat the best, which spares its proof.
    pub fn is_no_better(&self, edges: &[bool], best: &Found) -> Result<bool> {
        let is_laid = !self.parts.is_empty();
        Ok(best.lambda_min > 0.0
            && (edges == best.chosen || (is_laid && self.is_at_most(edges, best.lambda_min)?)))
    }

    /// Whether a mode is found that puts λ_min of a set at or below a value.
    fn is_at_most(&self, chosen: &[bool], value: f64) -> Result<bool> {
        let watch = self.watch(Stage::Certifying);
        let analysis = &self.basis.analysis;
        let Some(decomposition) = self.decomposition else {
            let network = analysis.network_to_keep(size(chosen))?;
            let accuracy = Accuracy::down_to(value);
            return Ok(!analysis.moves.are_distorted
                && Pencil::new(network, &network.restrict(chosen)).descend(accuracy, &watch)?
                    <= value);
        };
        decomposition.pieces.iter().try_fold(false, |is_shown, piece| {
            Ok(is_shown || piece.shows_at_most(value, chosen, decomposition.limit, &watch)?)
        })
    }
}

pub fn size(set: &[bool]) -> usize {
    set.iter().filter(|&&is_in| is_in).count()
}
