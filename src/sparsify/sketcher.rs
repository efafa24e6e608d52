//! The steps that the sketch engine can take on a task, on the whole graph or piece by piece.
//!
//! Sets are masks on the graph's own edges.

use std::borrow::Cow;

use super::basis::{EdgeBasis, class};
use crate::basis::{Watch, members};
use crate::error::Result;
use crate::graph::candidates::nearest_forest;
use crate::graph::network::Network;
use crate::graph::scales::Use;
use crate::laplacian::analysis::Analysis;
use crate::laplacian::pieces::{Decomposition, Piece};
use crate::laplacian::sketch::lowest::{Accuracy, Pencil};
use crate::laplacian::waves::in_waves;
use crate::linalg::sort::sort_by;
use crate::search::even::{Allotment, Filling};
use crate::search::plan::{Plan, SizeRange};
use crate::search::rounds::Rounds;
use crate::search::tree::TreeSearch;
use crate::select::{Effort, Engine, Found, Stage, Task};

/// Up to this many edges the search for a tree takes a few hundredths of a second.
const FEW_EDGES: usize = 8000;

/// Whether the count is so near a tree's that one tuned for κ may be the better start. It looks
/// further where the search costs little, and on the exact engine, which follows a start more closely.
pub fn is_near_tree(task: &Task<'_>, engine: Engine) -> bool {
    // The surplus is at most the rank, and the edges that could be added, divided by these.
    let looks_far = engine == Engine::Exact || task.columns() <= FEW_EDGES;
    let [of_rank, of_rest] = if looks_far { [3, 4] } else { [16, 8] };
    let (least, most) = task.range;
    task.count() - least <= (task.rank() / of_rank).min((most - least) / of_rest).max(1)
}

/// The level of the pieces for the task's count.
pub fn level(basis: &EdgeBasis<'_>, task: &Task<'_>) -> usize {
    level_for(basis, task, task.count() - task.range.0)
}

/// The finest level that a surplus affords and the constraints allow. A piece can do nothing for a
/// forbidden edge whose detours lie in another, so none may touch a border.
pub fn level_for(basis: &EdgeBasis<'_>, task: &Task<'_>, surplus: usize) -> usize {
    let blocks = &basis.analysis.blocks;
    let Some(split) = basis.pieces.as_ref().map(|pieces| pieces.split(blocks)) else { return 0 };
    let suits = |&level: &usize| {
        task.forbidden().is_empty() || {
            let border = split.border(blocks, level);
            task.forbidden().iter().flat_map(|&e| blocks.ends[e]).all(|v| !border[v as usize])
                && split.is_spanned(blocks, level, &task.allowed_mask())
        }
    };
    (1..=split.level(surplus)).rev().find(suits).unwrap_or(0)
}

/// The constraints as they stand on the network of the whole graph or of a piece.
pub struct Part<'a> {
    pub network: Cow<'a, Network>,
    required: Vec<bool>,
    free: Vec<bool>,
    allowed: Vec<bool>,
}

impl Part<'_> {
    pub fn search<'s>(&'s self, watch: Watch<'s>) -> TreeSearch<'s> {
        let Self { network, required, free, allowed } = self;
        TreeSearch { network, required, free, allowed, watch }
    }

    /// Rounds from a set, and the sizes that they can reach. Their count is the set's size.
    pub fn allotment(
        &self,
        chosen: &[bool],
        plan: Plan,
        watch: Watch<'_>,
    ) -> Result<Allotment<'_>> {
        let rounds = Rounds::new(
            &self.network,
            self.network.restrict(chosen),
            &self.free,
            plan.seed(),
            plan.width(),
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
                        &Analysis::of(&piece.graph, class, Use::Solves, decomposition.limit)?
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

    pub fn is_whole(&self) -> bool {
        self.decomposition.is_none()
    }

    pub fn plan(&self, effort: Effort) -> Plan {
        Plan::new(self.parts.iter().map(|part| &*part.network), effort)
    }

    fn wave(&self) -> usize {
        self.decomposition.map_or(1, |decomposition| decomposition.wave)
    }

    /// Runs a job on each part.
    pub fn each<'s, R: Send>(
        &'s self,
        watch: Watch<'_>,
        job: impl Fn(&'s Part<'a>, Watch<'_>) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        in_waves(self.parts.iter().collect(), self.wave(), watch, job)
    }

    pub fn watch(&self, stage: Stage) -> impl Fn(f64) -> Result<()> + Sync {
        move |done| self.task.report(stage, done)
    }

    /// The graph's edges that go with a set on each part: those, the bridges and the required.
    pub fn lifted(&self, sets: impl IntoIterator<Item = impl AsRef<[bool]>>) -> Vec<bool> {
        let mut all = self.task.required_mask();
        self.basis.analysis.blocks.conducting().for_each(|e| all[e] = true);
        self.parts
            .iter()
            .zip(sets)
            .for_each(|(part, set)| part.network.store(set.as_ref(), &mut all));
        all
    }

    /// The cluster tree, with a lower stretch where that is cheap.
    pub fn start(&self, effort: Effort) -> Result<Vec<bool>> {
        let smallness = self.plan(effort).smallness();
        let watch = |_| self.task.report(Stage::Selecting, 0.0);
        Ok(self.lifted(self.each(&watch, |part, watch| part.search(watch).start(smallness))?))
    }

    /// The allowed edges of an earlier result, with the required ones and any that they need to span well.
    pub fn spanning(&self, earlier: &[bool]) -> Vec<bool> {
        self.lifted(self.parts.iter().map(|Part { network, required, free, allowed }| {
            let mut kept = network.restrict(earlier);
            (0..kept.len()).for_each(|e| kept[e] = required[e] || (kept[e] && free[e]));
            nearest_forest(network, allowed, &kept).into_iter().for_each(|e| kept[e] = true);
            kept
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
        if self.is_whole() { self.basis.analysis.network().map(drop) } else { Ok(()) }
    }

    pub fn low_stretch_tree(&self, effort: Effort) -> Result<Vec<bool>> {
        self.admit_trees()?;
        Ok(self.lifted(self.each(&self.watch(Stage::Exchanging), |part, watch| {
            let start = self.task.start.as_ref().map(|start| part.network.restrict(start));
            part.search(watch).for_stretch(start.as_deref(), effort)
        })?))
    }

    /// If the count leaves no choice: every allowed edge that conducts, and then loops and zeros.
    pub fn everything(&self) -> Option<Vec<bool>> {
        let mut all = self.lifted(self.parts.iter().map(|part| &part.allowed));
        let extra = self.task.count().checked_sub(size(&all))?;
        let rest: Vec<usize> = members(&self.task.free).into_iter().filter(|&e| !all[e]).collect();
        rest[..extra].iter().for_each(|&e| all[e] = true);
        Some(all)
    }

    /// Rounds from a spanning set to the task's count.
    pub fn filled(&self, start: &[bool], effort: Effort) -> Result<Vec<bool>> {
        if self.task.count() == self.task.range.0 {
            return Ok(start.to_vec());
        }
        let plan = self.plan(effort);
        let watch = self.watch(stage_of(effort));
        let mut allotments =
            self.each(&|_| watch(0.0), |part, watch| part.allotment(start, plan, watch))?;
        let outside =
            size(start) - allotments.iter().map(|allotment| allotment.sizes.count).sum::<usize>();
        Filling { plan, count: self.task.count() - outside, wave: self.wave(), watch: &watch }
            .run(&mut allotments)?;
        Ok(self.lifted(allotments.iter().map(|allotment| allotment.rounds.chosen())))
    }

    /// Whichever has the better certificate. An estimate mostly shows that the `other` has not.
    pub fn better(&self, found: Found, other: Vec<bool>) -> Result<Found> {
        if found.lambda_min > 0.0
            && (other == found.chosen || self.is_at_most(&other, found.lambda_min)?)
        {
            return Ok(found);
        }
        Ok(found.or_better(Found::certified(self.task, other, 0.0)?))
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
