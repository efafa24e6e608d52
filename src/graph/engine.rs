//! The choice of engine, from predicted work. Nothing else asks which engine is running.

use super::basis::EdgeBasis;
use super::exact::Pattern;
use super::sketcher::{Sketcher, is_near_tree};
use crate::error::Result;
use crate::select::{Effort, Engine, Engines, Found, Task, exact_from, exact_pick, exact_reach};

/// The work of a `Quick` run on the sketch engine, for each vertex and each edge.
const SKETCH_VERTEX: f64 = 9e3;
const SKETCH_EDGE: f64 = 2e3;

/// The exact engine gives better subgraphs, most of all by exchange. So it is chosen up to this
/// much work whatever the sketch would take, and beyond that up to this multiple of the sketch's.
const NEGLIGIBLE: f64 = 6e8;
const PREMIUM: f64 = 2.0;

/// Entries of G's factor that no graph within those limits has: a number, and so many a vertex.
const TOO_MANY_ENTRIES: (f64, f64) = (5e5, 12.0);

/// The refreshes of all scores in a `Quick` run on the exact engine.
const REFRESHES: f64 = 70.0;

/// A prediction is for at least this many picks a vertex, so that the engine does not change among
/// the counts where a few edges matter most.
const LEAST_PICKS: usize = 2;

/// The predicted work of a `Quick` run on the exact engine.
pub fn exact_work(pattern: &Pattern, task: &Task<'_>) -> f64 {
    let picks = task.count().max(task.columns().min(LEAST_PICKS * task.rank()));
    REFRESHES * pattern.refresh_cost() + pattern.pick_cost * picks as f64
}

impl EdgeBasis<'_> {
    fn engine(&self, task: &Task<'_>) -> Engine {
        task.options.engine.unwrap_or_else(|| {
            let (n, m) = (task.rank() as f64, task.columns() as f64);
            let allowed = NEGLIGIBLE.max(PREMIUM * (SKETCH_VERTEX * n + SKETCH_EDGE * m));
            match self.pattern_within(TOO_MANY_ENTRIES.0 + TOO_MANY_ENTRIES.1 * n) {
                Some(pattern) if exact_work(pattern, task) <= allowed => Engine::Exact,
                // On a graph that is nearly a forest, the factor can fit where the vectors do not.
                _ if !self.has_room_to_sketch() && self.workable_pattern().is_ok() => Engine::Exact,
                _ => Engine::Sketch,
            }
        })
    }
}

// The sketch engine runs on a thread of the pool, for the reason given at `lanes::both`.
impl Engines for EdgeBasis<'_> {
    fn pick(&self, task: &Task<'_>, effort: Effort) -> Result<Found> {
        match self.engine(task) {
            Engine::Exact if is_near_tree(task, Engine::Exact) && self.has_room_to_sketch() => {
                let trees = rayon::scope(|_| Sketcher::new(self, task)?.trees(effort))?;
                trees.into_iter().try_fold(exact_pick(task, effort)?, |found, (effort, tree)| {
                    Ok(found.or_better(exact_from(task, tree, effort)?))
                })
            }
            Engine::Exact => exact_pick(task, effort),
            Engine::Sketch => rayon::scope(|_| Sketcher::new(self, task)?.pick(effort)),
        }
    }

    fn reach(&self, task: &mut Task<'_>, kappa: f64, effort: Effort) -> Result<Option<Found>> {
        // On a dense graph the count will be a little over m/κ.
        let guess = (1.5 * task.columns() as f64 / kappa) as usize;
        task.set_count(guess.clamp(task.range.0, task.range.1))?;
        match self.engine(task) {
            Engine::Exact => exact_reach(task, kappa, effort),
            Engine::Sketch => rayon::scope(|_| Sketcher::new(self, task)?.reach(kappa, effort)),
        }
    }
}
