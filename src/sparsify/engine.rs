//! The choice of engine, from predicted work. Nothing else asks which engine is running.

use super::basis::EdgeBasis;
use super::forecast::exact_work;
use super::sketcher::{Sketcher, is_near_tree, level};
use super::{aiming, stages};
use crate::error::Result;
use crate::select::{Effort, Engine, Engines, Options, Task, exact_from, exact_pick, exact_reach};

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

impl EdgeBasis<'_> {
    /// A task on which the fast selector has both engines.
    pub fn task<'t>(&'t self, options: &'t Options<'t>) -> Result<Task<'t>> {
        Ok(Task::new(self, options)?.with_engines(self))
    }

    fn engine(&self, task: &Task<'_>, effort: Effort) -> Engine {
        task.options.engine.unwrap_or_else(|| {
            let (analysis, n, m) = (&self.analysis, task.rank() as f64, task.columns() as f64);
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
}

// The sketch engine runs on a thread of the pool, for the reason given at `lanes::both`.
impl Engines for EdgeBasis<'_> {
    fn pick(&self, task: &Task<'_>, effort: Effort) -> Result<Vec<bool>> {
        let found = match self.engine(task, effort) {
            Engine::Exact
                if is_near_tree(task, Engine::Exact) && self.analysis.has_room_to_sketch() =>
            {
                let trees = rayon::scope(|_| Sketcher::new(self, task, 0)?.trees(effort))?;
                effort
                    .and_below()
                    .zip(trees)
                    .try_fold(exact_pick(task, effort)?, |found, (effort, tree)| {
                        Ok(found.or_better(exact_from(task, tree, effort)?))
                    })
            }
            Engine::Exact => exact_pick(task, effort),
            Engine::Sketch => rayon::scope(|_| stages::pick(self, task, effort)),
        };
        Ok(found?.chosen)
    }

    fn reach(&self, task: &mut Task<'_>, kappa: f64, effort: Effort) -> Result<Option<Vec<bool>>> {
        // On a dense graph the count will be a little over m/κ.
        let guess = (1.5 * task.columns() as f64 / kappa) as usize;
        task.set_count(guess.clamp(task.range.0, task.range.1))?;
        let found = match self.engine(task, effort) {
            Engine::Exact => exact_reach(task, kappa, effort),
            Engine::Sketch => rayon::scope(|_| aiming::reach(self, task, kappa, effort)),
        };
        Ok(found?.map(|found| found.chosen))
    }
}
