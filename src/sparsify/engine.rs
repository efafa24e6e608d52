//! The choice of engine, from predicted work. Nothing else asks which engine is running.

use super::basis::EdgeBasis;
use super::forecast::exact_work;
use super::sketcher::{Sketcher, is_near_tree, level};
use super::updating::updated;
use super::{aiming, stages};
use crate::error::{Error, Result};
use crate::graph::cells::in_cells;
use crate::graph::split::THIN;
use crate::laplacian::pieces::Pieces;
use crate::linalg::parallel;
use crate::search::update::OldEdges;
use crate::select::{
    Effort, Engine, Engines, Found, Options, Task, exact_from, exact_pick, exact_reach,
};

/// The work of a `Quick` run on the sketch engine, for each vertex and each edge.
const SKETCH_VERTEX: f64 = 9e3;
const SKETCH_EDGE: f64 = 2e3;

/// The exact engine gives better subgraphs, most of all by exchange. So it is chosen up to this
/// much work whatever the sketch would take, and beyond that up to this multiple of the sketch's.
const NEGLIGIBLE: f64 = 6e8;
const PREMIUM: f64 = 2.0;

/// A draft takes it only up to this much work, a few hundredths of a second.
const DRAFT: f64 = 3e7;

/// The least work of a run for each entry of the factor.
const ENTRY_WORK: f64 = 300.0;

/// Entries of G's factor that no graph within those limits has: a number, and so many a vertex.
const TOO_MANY_ENTRIES: (f64, f64) = (5e5, 12.0);

/// With more edges than this for each vertex, the exact engine is not cheap on any cells, so none are sought.
const DENSEST_CELLS: usize = 16;

/// Where the exact engine is cheap, a fresh selection replaces an updated one if its λ_min is this many times as large,
/// or if the updated one needs this many times its edges for a target.
/// A lower factor gives up more of the earlier edges for less gain.
const WORTH_STARTING_AGAIN: f64 = 1.1;

/// The same before new weights. Edges that were chosen for those can be several times worse at their original ones.
const WORTH_WEIGHING_AGAIN: f64 = 10.0;

impl EdgeBasis<'_> {
    /// A task on which the fast selector has both engines.
    pub fn task<'t>(&'t self, options: &'t Options<'t>) -> Result<Task<'t>> {
        Ok(Task::new(self, options)?.with_engines(self))
    }

    fn engine(&self, task: &Task<'_>, effort: Effort) -> Engine {
        task.options.engine.unwrap_or_else(|| {
            let analysis = &self.analysis;
            let n = task.rank() as f64;
            let m = task.columns() as f64;
            let allowed = match effort {
                Effort::Draft => DRAFT,
                _ => NEGLIGIBLE.max(PREMIUM * (SKETCH_VERTEX * n + SKETCH_EDGE * m)),
            };
            let entries = (TOO_MANY_ENTRIES.0 + TOO_MANY_ENTRIES.1 * n).min(allowed / ENTRY_WORK);
            let is_cheap = |pattern| exact_work(pattern, task) <= allowed;
            // On a graph that is nearly a forest, the factor can fit where the vectors do not.
            let is_all_that_fits = || {
                !analysis.has_room_to_sketch()
                    && level(self, task) == 0
                    && analysis.workable_pattern().is_ok()
            };
            let is_exact = (!analysis.is_tangled()
                && analysis.pattern_within(entries).is_some_and(is_cheap))
                || is_all_that_fits();
            if is_exact { Engine::Exact } else { Engine::Sketch }
        })
    }

    /// Runs a job on the cells of a thin graph, if the exact engine is cheap there and the constraints allow.
    fn on_cells(
        &self,
        task: &Task<'_>,
        effort: Effort,
        job: impl FnOnce(&EdgeBasis<'_>, &mut Task<'_>) -> Result<Option<Vec<bool>>>,
    ) -> Result<Option<Vec<bool>>> {
        let blocks = &self.analysis.blocks;
        let is_thin = |pieces: &Pieces| {
            (pieces.split(blocks).front * blocks.vertices as f64).round() <= THIN as f64
        };
        let may_suit = task.options.engine.is_none()
            && effort > Effort::Draft
            && !self.analysis.moves.are_distorted
            && blocks.ends.len() <= DENSEST_CELLS * blocks.vertices;
        if !(may_suit && self.pieces.as_ref().is_some_and(is_thin)) {
            return Ok(None);
        }
        let run = || {
            let Some(cells) = in_cells(blocks, task.count() - task.range.0)? else {
                return Ok(None);
            };
            let mut basis = EdgeBasis::new(&cells, task.options)?;
            basis.pieces = None;
            let mut own = basis.task(task.options)?;
            own.set_count(task.count())?;
            if basis.engine(&own, effort) == Engine::Exact {
                job(&basis, &mut own)
            } else {
                Ok(None)
            }
        };
        // Forbidden edges may cut a cell, or the cells may not fit in memory. The whole graph then serves.
        match run() {
            Err(Error::Cancelled) => Err(Error::Cancelled),
            found => Ok(found.ok().flatten()),
        }
    }

    /// The task's count of edges, with no regard to a start.
    fn afresh(&self, task: &Task<'_>, effort: Effort) -> Result<Vec<bool>> {
        if self.engine(task, effort) == Engine::Sketch {
            return match self
                .on_cells(task, effort, |cells, task| cells.afresh(task, effort).map(Some))?
            {
                Some(chosen) => Ok(chosen),
                None => parallel::on_pool(|| stages::pick(self, task, effort)),
            };
        }
        let mut found = exact_pick(task, effort)?;
        if is_near_tree(task, Engine::Exact) && self.analysis.has_room_to_sketch() {
            let trees = parallel::on_pool(|| Sketcher::new(self, task, 0)?.trees(effort))?;
            for (effort, tree) in effort.and_below().zip(trees) {
                found = found.or_better(exact_from(task, tree, effort)?);
            }
        }
        Ok(found.chosen)
    }
}

// The sketch engine runs on a thread of the pool, for the reason given at `lanes::both`.
impl Engines for EdgeBasis<'_> {
    fn pick(&self, task: &Task<'_>, effort: Effort) -> Result<Vec<bool>> {
        let Some(start) = &task.start else { return self.afresh(task, effort) };
        let updated =
            parallel::on_pool(|| updated(self, task, start, effort, || self.afresh(task, effort)))?;
        if self.engine(task, effort) == Engine::Sketch {
            return Ok(updated);
        }
        let worthwhile = match self.old_edges {
            OldEdges::Exchanged => WORTH_STARTING_AGAIN,
            OldEdges::Kept => WORTH_WEIGHING_AGAIN,
        };
        let updated = Found::certified(task, updated, 0.0)?;
        let fresh = Found::certified(task, self.afresh(task, effort.least())?, 0.0)?;
        Ok(if fresh.lambda_min > worthwhile * updated.lambda_min { fresh } else { updated }.chosen)
    }

    fn reach(&self, task: &mut Task<'_>, kappa: f64, effort: Effort) -> Result<Option<Vec<bool>>> {
        // On a dense graph the count will be a little over m/κ.
        let guess = (1.5 * task.columns() as f64 / kappa) as usize;
        task.set_count(guess.clamp(task.range.0, task.range.1))?;
        let engine = self.engine(task, effort);
        if engine == Engine::Sketch
            && task.start.is_none()
            && let Some(chosen) = self.on_cells(task, effort, |_, task| {
                Ok(exact_reach(task, kappa, effort)?.map(|found| found.chosen))
            })?
            && Found::certified(task, chosen.clone(), 0.0)?.meets(kappa)
        {
            return Ok(Some(chosen));
        }
        let mut found = match engine {
            Engine::Exact if task.start.is_none() => exact_reach(task, kappa, effort),
            _ => parallel::on_pool(|| aiming::reach(self, task, kappa, effort)),
        }?;
        if engine == Engine::Exact && task.start.is_some() {
            let fresh = exact_reach(task, kappa, effort.least())?;
            let is_close = |own: &Found| {
                fresh.as_ref().is_none_or(|fresh| {
                    own.size() as f64 <= WORTH_STARTING_AGAIN * fresh.size() as f64
                })
            };
            found = found.filter(is_close).or(fresh);
        }
        Ok(found.map(|found| found.chosen))
    }
}
