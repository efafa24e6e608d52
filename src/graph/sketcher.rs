//! What each effort does on the sketch engine.
//!
//! Each starts from the result of the one below it, and keeps that unless the certificate improves.

use super::basis::EdgeBasis;
use super::engine::exact_work;
use super::network::Network;
use super::sketch::lowest::{Accuracy, Pencil};
use super::sketch::plan::{Plan, Span, ease};
use super::sketch::rounds::Rounds;
use super::tree::search::TreeSearch;
use crate::basis::{Basis, Watch, members};
use crate::error::Result;
use crate::select::{Effort, Engine, Found, Stage, Task, refine};

/// Exact exchange at `Standard` gets this much work.
const STANDARD_EXCHANGE: f64 = 7e8;

/// At `Best` it gets a few seconds' worth, and this multiple of a `Quick` run on the exact engine, up
/// to about a minute's worth.
const BEST_EXCHANGE: f64 = 2e9;
const BEST_MULTIPLE: f64 = 2.0;
const MOST_EXCHANGE: f64 = 4e10;

/// Exchange is left out unless its work pays for this many refreshes of the scores.
const LEAST_REFRESHES: f64 = 25.0;

/// A tree's κ is seldom below this share of its size, so a lower target does not search for one.
const TREE_KAPPA: f64 = 0.01;

/// Certificates that a target may try, with more edges each time.
const TARGET_TRIES: usize = 8;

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
    basis: &'a EdgeBasis<'a>,
    task: &'a Task<'a>,
    network: &'a Network,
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
        let network = basis.network()?;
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
        self.basis.blocks.conducting().for_each(|e| all[e] = true);
        self.network.store(chosen, &mut all);
        all
    }

    fn certified(&self, chosen: &[bool]) -> Result<Found> {
        Found::certified(self.task, self.lifted(chosen), 0.0)
    }

    /// The cluster tree, with a lower stretch where that is cheap.
    fn start(&self) -> Result<Vec<bool>> {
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

    /// The task's count of edges.
    pub fn pick(&self, effort: Effort) -> Result<Found> {
        let mut chosen = self.start()?;
        let (least, spare) = (members(&chosen).len(), self.task.count() - self.task.range.0);
        let span = Span { least, count: least + spare, most: members(&self.allowed).len() };
        if span.count >= span.most {
            // Only loops and edges of weight zero are left to make up the count.
            let mut all = self.lifted(&self.allowed);
            let rest: Vec<usize> =
                members(&self.task.free).into_iter().filter(|&e| !all[e]).collect();
            rest[..span.count - span.most].iter().for_each(|&e| all[e] = true);
            return Found::certified(self.task, all, 0.0);
        }
        let trees =
            if is_near_tree(self.task, Engine::Sketch) { self.trees(effort)? } else { Vec::new() };
        let (mut found, mut pending) = (Found::nothing(), Vec::new());
        for level in effort.and_below() {
            let exchange = self.exchange_work(level);
            // Where `Best` can afford exchange, that gains more than further cycles do.
            let has_rounds = level < Effort::Best || exchange.is_none();
            if has_rounds && (spare > 0 || trees.is_empty()) {
                chosen = self.filled(chosen, span, level)?;
                pending.push(chosen.clone());
            }
            if let Some((_, tree)) = trees.get(level as usize) {
                pending.push(self.filled(self.network.restrict(tree), span, level)?);
            }
            // The certificates of `Quick` are put off, since they are seldom needed in the end.
            if level > Effort::Quick || level == effort {
                while let Some(set) = pending.pop() {
                    found = self.better(found, &set)?;
                }
                if let Some(work) = exchange {
                    found = refine(self.task, found, work, level)?;
                }
                chosen = self.network.restrict(&found.chosen);
            }
        }
        Ok(found)
    }

    fn filled(&self, start: Vec<bool>, span: Span, effort: Effort) -> Result<Vec<bool>> {
        if span.count == span.least {
            return Ok(start);
        }
        let mut rounds = self.rounds(start, effort)?;
        Plan::new(self.network, effort).fill(&mut rounds, span, &self.watch(stage_of(effort)))?;
        Ok(rounds.into_chosen())
    }

    /// Whichever has the better certificate. An estimate mostly shows that the `other` has not.
    fn better(&self, found: Found, other: &[bool]) -> Result<Found> {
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

    /// The work of exact exchange, if the effort gives it enough to help.
    fn exchange_work(&self, effort: Effort) -> Option<f64> {
        let affordable = |work: f64| self.basis.pattern_for(work / LEAST_REFRESHES);
        let work = match effort {
            Effort::Quick => return None,
            Effort::Standard => STANDARD_EXCHANGE,
            Effort::Best => {
                let quick = exact_work(affordable(MOST_EXCHANGE)?, self.task);
                (BEST_EXCHANGE + BEST_MULTIPLE * quick).min(MOST_EXCHANGE)
            }
        };
        affordable(work).map(|_| work)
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
        let mut goal = kappa.recip() / self.basis.proof().share();
        let (mut chosen, mut best) = (start, None::<Found>);
        for effort in effort.and_below() {
            let (plan, watch) = (Plan::new(self.network, effort), self.watch(Stage::Selecting));
            let mut rounds = self.rounds(chosen, effort)?;
            let span = Span { least, count: most, most };
            plan.shrink_to(&mut rounds, span, goal, &watch)?;
            for _ in 0..TARGET_TRIES {
                plan.approach(&mut rounds, span, goal, &watch)?;
                let found = self.certified(rounds.chosen())?;
                if found.meets(kappa) {
                    best = best.filter(|best| best.size() <= found.size()).or(Some(found));
                    break;
                }
                // The rounds overestimate λ_min, so ask them for that much more.
                goal = rounds.lambda().max(goal) * (1.002 / (kappa * found.lambda_min)).min(2.0);
            }
            chosen = rounds.into_chosen();
        }
        Ok(best)
    }
}
