//! The steps that the sketch engine can take on a task.

use super::basis::EdgeBasis;
use super::forecast::exchange_work;
use crate::basis::{Basis, Watch, members};
use crate::error::Result;
use crate::graph::network::Network;
use crate::laplacian::sketch::lowest::{Accuracy, Pencil};
use crate::search::plan::{Plan, Span, ease};
use crate::search::rounds::Rounds;
use crate::search::target::{fewest, top_up};
use crate::search::tree::TreeSearch;
use crate::select::{Effort, Engine, Found, Stage, Task, trimmed};

/// A tree's κ is seldom below this share of its size, so a lower target does not search for one.
const TREE_KAPPA: f64 = 0.01;

/// Certificates that a target may try, with more edges each time.
const TARGET_TRIES: usize = 8;

/// The rounds see λ_min a little too high, so they aim this far above a target. Less costs certificates.
const HEADROOM: f64 = 1.003;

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

/// A task as it stands on the network.
pub struct Sketcher<'a> {
    pub basis: &'a EdgeBasis<'a>,
    pub task: &'a Task<'a>,
    pub network: &'a Network,
    required: Vec<bool>,
    free: Vec<bool>,
    allowed: Vec<bool>,
}

fn stage_of(effort: Effort) -> Stage {
    if effort == Effort::Quick { Stage::Selecting } else { Stage::Exchanging }
}

impl<'a> Sketcher<'a> {
    pub fn new(basis: &'a EdgeBasis<'a>, task: &'a Task<'a>) -> Result<Self> {
        task.report(Stage::Selecting, 0.0)?;
        let network = basis.analysis.network()?;
        let (required, free) =
            (network.restrict(&task.required_mask()), network.restrict(&task.free));
        let allowed = required.iter().zip(&free).map(|(r, f)| r | f).collect();
        Ok(Self { basis, task, network, required, free, allowed })
    }

    fn watch(&self, stage: Stage) -> impl Fn(f64) -> Result<()> + Sync {
        move |done| self.task.report(stage, done)
    }

    /// The graph's edges that go with a set on the network: those, the bridges and the required.
    fn lifted(&self, chosen: &[bool]) -> Vec<bool> {
        let mut all = self.task.required_mask();
        self.basis.analysis.blocks.conducting().for_each(|e| all[e] = true);
        self.network.store(chosen, &mut all);
        all
    }

    fn certified(&self, chosen: &[bool]) -> Result<Found> {
        Found::certified(self.task, self.lifted(chosen), 0.0)
    }

    /// The cluster tree, with a lower stretch where that is cheap.
    pub fn start(&self) -> Result<Vec<bool>> {
        self.search(&|_| self.task.report(Stage::Selecting, 0.0)).start(ease(self.network))
    }

    fn rounds(&self, chosen: Vec<bool>, effort: Effort) -> Result<Rounds<'_>> {
        Rounds::new(self.network, chosen, &self.free, effort as u64, &self.watch(Stage::Selecting))
    }

    fn search<'s>(&'s self, watch: Watch<'s>) -> TreeSearch<'s> {
        let Self { network, required, free, allowed, .. } = self;
        TreeSearch { network, required, free, allowed, watch }
    }

    /// A forest with a small κ for each effort up to this one, as the graph's edges.
    pub fn trees(&self, effort: Effort) -> Result<Vec<(Effort, Vec<bool>)>> {
        let (mut trees, mut below) = (Vec::new(), None);
        for effort in effort.and_below() {
            let best = self.search(&self.watch(stage_of(effort))).for_kappa(below, effort)?;
            trees.push((effort, self.lifted(&best.tree)));
            below = Some(best);
        }
        Ok(trees)
    }

    pub fn low_stretch_tree(&self, effort: Effort) -> Result<Vec<bool>> {
        Ok(self.lifted(&self.search(&self.watch(Stage::Exchanging)).for_stretch(effort)?))
    }

    /// The sizes on the network between which the task's count lies, given a smallest subgraph.
    pub fn span(&self, start: &[bool]) -> Span {
        let (least, spare) = (members(start).len(), self.task.count() - self.task.range.0);
        Span { least, count: least + spare, most: members(&self.allowed).len() }
    }

    /// Every allowed edge of the network, and so many loops and edges of weight zero.
    pub fn everything(&self, extra: usize) -> Result<Found> {
        let mut all = self.lifted(&self.allowed);
        let rest: Vec<usize> = members(&self.task.free).into_iter().filter(|&e| !all[e]).collect();
        rest[..extra].iter().for_each(|&e| all[e] = true);
        Found::certified(self.task, all, 0.0)
    }

    pub fn filled(&self, start: Vec<bool>, span: Span, effort: Effort) -> Result<Vec<bool>> {
        if span.count == span.least {
            return Ok(start);
        }
        let mut rounds = self.rounds(start, effort)?;
        Plan::new(self.network, effort).fill(&mut rounds, span, &self.watch(stage_of(effort)))?;
        Ok(rounds.into_chosen())
    }

    /// Whichever has the better certificate. An estimate mostly shows that the `other` has not.
    pub fn better(&self, found: Found, other: &[bool]) -> Result<Found> {
        let above = || {
            Pencil::new(self.network, other).descend(Accuracy::FAIR, &self.watch(Stage::Certifying))
        };
        if found.lambda_min > 0.0
            && (self.lifted(other) == found.chosen || above()? < found.lambda_min)
        {
            return Ok(found);
        }
        Ok(found.or_better(self.certified(other)?))
    }

    fn first_to_meet(&self, trees: &[(Effort, Vec<bool>)], kappa: f64) -> Result<Option<Found>> {
        for (_, tree) in trees {
            let found = Found::certified(self.task, tree.clone(), 0.0)?;
            if found.meets(kappa) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// As few edges as reach a certified κ, or `None` if that takes all there are.
    pub fn reach(&self, kappa: f64, effort: Effort) -> Result<Option<Found>> {
        let mut start = self.start()?;
        let (least, most) = (members(&start).len(), members(&self.allowed).len());
        if kappa > TREE_KAPPA * least as f64 {
            let trees = self.trees(effort)?;
            if let Some(found) = self.first_to_meet(&trees, kappa)? {
                return Ok(Some(found));
            }
            start = self.network.restrict(&trees[0].1);
        }
        let (span, watch) = (Span { least, count: most, most }, self.watch(Stage::Selecting));
        let (mut chosen, mut best) = (start, None::<Found>);
        let mut goal = HEADROOM / (kappa * self.basis.proof().share());
        for effort in effort.and_below() {
            let plan = Plan::new(self.network, effort);
            for attempt in 0..TARGET_TRIES {
                // The vectors of the rounds go before those of the proof come.
                let mut rounds = self.rounds(chosen, effort)?;
                let step = if attempt == 0 { fewest } else { top_up };
                step(plan, &mut rounds, span, goal, &watch)?;
                chosen = rounds.into_chosen();
                let found = self.certified(&chosen)?;
                if found.meets(kappa) {
                    let found = self.trimmed(found, kappa)?;
                    best = best.filter(|best| best.size() <= found.size()).or(Some(found));
                    break;
                }
                // The rounds overestimate λ_min, so ask them for that much more.
                goal *= (HEADROOM / (kappa * found.lambda_min)).min(2.0);
            }
        }
        Ok(best)
    }

    /// Removes the edges that the target can spare, where G's factor is cheap enough to tell.
    fn trimmed(&self, found: Found, kappa: f64) -> Result<Found> {
        if exchange_work(&self.basis.analysis, self.task, Effort::Standard).is_none() {
            return Ok(found);
        }
        Ok(trimmed(self.task, found.clone(), kappa)?.unwrap_or(found))
    }
}
