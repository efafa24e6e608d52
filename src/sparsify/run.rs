//! The one place where a plan is run.

use super::basis::EdgeBasis;
use super::plan::{Facts, Goal, Layout, Plan, Request, Step, Weights, choose};
use super::resistances::effective_resistances;
use super::sketcher::{Sketcher, size};
use super::weigher::Weigher;
use crate::basis::{Basis, mask, narrowing};
use crate::error::{Error, Result};
use crate::linalg::parallel;
use crate::search::schedule::{from_odds, odds};
use crate::search::target::{fewest, fewest_from_start, top_up};
use crate::search::update::OldEdges;
use crate::select::{
    Effort, Engine, Engines, Found, Options, Task, exact_from, exact_pick, exact_reach, polish,
    refine, resized, trimmed,
};

/// The rounds first aim this share below a target. λ_min may have a plateau just above it, which would take many
/// edges to leave, so the smaller set's certificate is worth a try.
const OPTIMISM: f64 = 0.002;

/// They see λ_min a little too high, so after a miss they aim this share above. Less costs certificates.
const HEADROOM: f64 = 0.003;

/// For each certificate that a target may try, the most that a miss multiplies the odds of the aim by. A first miss is
/// often one weak spot, which needs few edges however deep it is.
const RAISES: [f64; 9] = [1.04, 1.1, 1.3, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0];

/// A recount tries this share less of the surplus, up to so many times. Each costs a run.
const FEWER: f64 = 0.02;
const RECOUNTS: usize = 2;

/// A fresh selection replaces a start if it is this many times as good, or the second before new weights, since edges that were chosen
/// for those are worse at their original ones. Less keeps fewer of the earlier edges.
const WORTH_STARTING_AGAIN: [f64; 2] = [1.1, 2.0];

/// The relative error of leverages that are sketched for a selector.
const LEVERAGE_TOLERANCE: f64 = 0.5;

pub struct Run<'a> {
    facts: Facts<'a>,
    /// The target, or infinity for a count.
    kappa: f64,
    level: usize,
    sketcher: Sketcher<'a>,
    /// The tuned trees that are still to be used, the least effort's last.
    trees: Vec<Vec<bool>>,
    last: Vec<bool>,
    candidates: Vec<Vec<bool>>,
    best: Found,
    /// The λ_min that the rounds aim at for the target.
    aim: f64,
}

/// Plans a request and runs that. New weights go to the `weigher`. The edges are `None` if a target takes all there are.
pub fn run(
    facts: Facts<'_>,
    request: Request,
    mut weigher: Option<&mut Weigher<'_>>,
) -> Result<Option<Vec<bool>>> {
    let Plan { goal, layout, steps } = choose::plan(facts, request)?;
    let mut execute = |facts: Facts<'_>, level: usize| {
        let mut run = Run::new(facts, goal, level);
        for &(effort, step) in &steps {
            if !run.is_settled() {
                run.step(step, effort, weigher.as_deref_mut())?;
            }
        }
        Ok(run.candidates.pop().or(Some(run.best.chosen)).filter(|edges| !edges.is_empty()))
    };
    match layout {
        Layout::Pieces(level) => execute(facts, level),
        Layout::Cells(cells) => {
            let basis = &EdgeBasis::whole(&cells, facts.task.options)?;
            let task = &Task::new(basis, facts.task.options)?;
            task.set_count(facts.task.count().max(task.range.0))?;
            execute(Facts { basis, task }, 0)
        }
    }
}

impl<'a> Run<'a> {
    fn step(
        &mut self,
        step: Step,
        effort: Effort,
        weigher: Option<&mut Weigher<'_>>,
    ) -> Result<()> {
        let Facts { basis, task } = self.facts;
        let start = task.start.as_ref().filter(|start| basis.known_lowest(start) != Some(1.0));
        let weigher = || weigher.ok_or(STUCK);
        match step {
            Step::Everything => self.candidates.push(self.everything()),
            Step::Greedy => self.keep(exact_pick(task, effort)?),
            Step::GreedyFromTree => {
                let tree = self.trees.pop().ok_or(STUCK)?;
                self.keep(exact_from(task, tree, effort)?);
            }
            Step::GreedyFromStart => match resized(task, self.spanning_start()) {
                // Too few edges may be safe to remove.
                Err(Error::Numerical { .. }) => self.keep(exact_pick(task, effort)?),
                found => self.keep(found?),
            },
            Step::Rival(engine) => self.rival(engine, effort)?,
            Step::GreedyToTarget => {
                let start = start.map(|_| self.spanning_start());
                self.best =
                    exact_reach(task, self.kappa, effort, start)?.unwrap_or_else(Found::nothing);
            }
            Step::Polish(_) | Step::Exchange(_) | Step::Trim | Step::Recount
                if self.best.lambda_min <= 0.0 => {}
            Step::Polish(work) => self.best = polish(task, self.best.clone(), work)?,
            Step::Exchange(work) => self.best = refine(task, self.best.clone(), work, effort)?,
            Step::Trim => trimmed(task, self.best.clone(), self.kappa)?
                .into_iter()
                .for_each(|found| self.keep(found)),
            Step::Lay => self.sketcher = Sketcher::new(basis, task, self.level)?,
            Step::Join => self.sketcher = Sketcher::new(basis, task, 0)?,
            Step::CheapTree => self.last = self.sketcher.start(effort)?,
            Step::TuneTrees => {
                self.trees = self.sketcher.trees(effort)?.into_iter().rev().collect()
            }
            Step::Span => self.last = self.sketcher.spanning(start.ok_or(STUCK)?),
            Step::Rounds => self.go_on(self.sketcher.filled(&self.last, effort)?),
            Step::RoundsFromTree => {
                let tree = self.trees.pop().ok_or(STUCK)?;
                self.candidates.push(self.sketcher.filled(&tree, effort)?);
            }
            Step::Update => self.update(effort)?,
            Step::KeepStart => self.candidates.extend(start.cloned()),
            Step::Certify => self.certify()?,
            Step::TryTrees => self.try_trees()?,
            Step::Approach => self.approach(effort)?,
            Step::ApproachFromStart => self.approach_from_start(effort)?,
            Step::Recount => self.recount(effort)?,
            Step::KeepWeights => weigher()?.keep_weights()?,
            Step::Select => weigher()?.select(effort)?,
            Step::Sample => weigher()?.sample(effort, None)?,
            Step::ThroughSample(size) => weigher()?.sample(effort, Some(size))?,
            Step::Cascade => weigher()?.cascade(effort)?,
            Step::Selected => weigher()?.take_selected(effort)?,
            Step::Weigh => weigher()?.weigh()?,
            Step::Scale => weigher()?.scale()?,
        }
        Ok(())
    }

    fn new(facts: Facts<'a>, goal: Goal, level: usize) -> Self {
        let (kappa, aim) = match goal {
            Goal::Count(_) => (f64::INFINITY, 0.0),
            // The aim allows for what the proof will lose.
            Goal::Kappa(kappa) => {
                let margin = 1.0 - facts.basis.share() - OPTIMISM;
                (kappa, kappa.recip() / (1.0 - margin * narrowing(kappa.recip())))
            }
        };
        let sketcher = Sketcher::idle(facts.basis, facts.task);
        let [trees, candidates] = Default::default();
        Self {
            facts,
            kappa,
            level,
            sketcher,
            trees,
            last: Vec::new(),
            candidates,
            best: Found::nothing(),
            aim,
        }
    }

    fn has_target(&self) -> bool {
        self.kappa.is_finite()
    }

    /// Whether a tree meets the target.
    fn is_settled(&self) -> bool {
        self.has_target()
            && self.best.meets(self.kappa)
            && self.best.size() == self.facts.task.range.0
    }

    /// Keeps a set if it has the better certificate, or if it meets the target with fewer edges.
    fn keep(&mut self, found: Found) {
        let best = std::mem::replace(&mut self.best, Found::nothing());
        let is_fewer =
            || found.meets(self.kappa) && !(best.meets(self.kappa) && best.size() <= found.size());
        self.best = match self.has_target() {
            true if is_fewer() => found,
            true => best,
            false => best.or_better(found),
        };
    }

    fn rival(&mut self, engine: Engine, effort: Effort) -> Result<()> {
        let Facts { basis, task } = self.facts;
        let fresh = match engine {
            Engine::Sketch => Some(self.certified(self.afresh(effort)?)?),
            _ if self.has_target() => exact_reach(task, self.kappa, effort, None)?,
            _ => Some(exact_pick(task, effort)?),
        };
        let ratio = WORTH_STARTING_AGAIN[usize::from(basis.old_edges != OldEdges::Exchanged)];
        let is_far_better = |fresh: &Found| {
            fresh.lambda_min > ratio * self.best.lambda_min
                || ratio * (fresh.size() as f64) < self.best.size() as f64
        };
        fresh.filter(is_far_better).into_iter().for_each(|fresh| self.keep(fresh));
        self.last.clone_from(&self.best.chosen);
        Ok(())
    }

    fn afresh(&self, effort: Effort) -> Result<Vec<bool>> {
        self.sketcher.filled(&self.sketcher.start(effort)?, effort)
    }

    fn go_on(&mut self, edges: Vec<bool>) {
        self.last.clone_from(&edges);
        self.candidates.push(edges);
    }

    fn certified(&self, edges: Vec<bool>) -> Result<Found> {
        Found::certified(self.facts.task, edges, 0.0)
    }

    /// Every allowed edge that conducts, and then loops and zeros.
    fn everything(&self) -> Vec<bool> {
        let Facts { basis, task } = self.facts;
        let mut all = task.required_mask();
        basis.analysis.blocks.conducting().for_each(|e| all[e] |= task.free[e]);
        mask(all.len(), &task.padded(all))
    }

    fn spanning_start(&self) -> Vec<bool> {
        let Facts { basis, task } = self.facts;
        basis.spanning(task, task.start.as_deref().unwrap_or_default())
    }

    fn certify(&mut self) -> Result<()> {
        while let Some(candidate) = self.candidates.pop() {
            if !self.sketcher.is_no_better(&candidate, &self.best)? {
                self.keep(self.certified(candidate)?);
            }
        }
        self.last.clone_from(&self.best.chosen);
        Ok(())
    }

    fn update(&mut self, effort: Effort) -> Result<()> {
        let task = self.facts.task;
        // A tree is mended from the start as it was, with its gaps.
        let is_mending = effort <= Effort::Quick && task.count() == task.range.0;
        let start = task.start.as_deref().filter(|_| is_mending).unwrap_or(&self.last);
        // Too few edges may be safe to remove.
        let updated =
            self.sketcher.updated(start, effort)?.map_or_else(|| self.afresh(effort), Ok)?;
        self.go_on(updated);
        Ok(())
    }

    fn try_trees(&mut self) -> Result<()> {
        self.last = self.trees.last().cloned().ok_or(STUCK)?;
        while !self.is_settled()
            && let Some(tree) = self.trees.pop()
        {
            self.keep(self.certified(tree)?);
        }
        Ok(())
    }

    fn approach(&mut self, effort: Effort) -> Result<()> {
        let Facts { basis, task } = self.facts;
        self.last = self.sketcher.approached(&self.last, effort, self.aim, fewest)?;
        // The borders may have taken too much of the surplus that it came to.
        let affordable = self.facts.level(self.facts.surplus(size(&self.last)));
        if affordable < self.level {
            self.level = affordable;
            self.sketcher = Sketcher::new(basis, task, affordable)?;
            self.last = self.sketcher.approached(&self.last, effort, self.aim, fewest)?;
        }
        self.prove(effort)
    }

    /// The start stays as it is unless it misses the target or fewer edges meet it.
    fn approach_from_start(&mut self, effort: Effort) -> Result<()> {
        let start = self.last.clone();
        self.last = self.sketcher.approached(&start, effort, self.aim, fewest_from_start)?;
        self.prove(effort)?;
        if !self.best.meets(self.kappa) || size(&start) <= self.best.size() {
            let own = self.certified(start)?;
            self.best = if own.meets(self.kappa) { own } else { self.best.clone() };
        }
        Ok(())
    }

    /// Adds to the last subgraph, and raises the aim, until a certificate meets the target.
    fn prove(&mut self, effort: Effort) -> Result<()> {
        for most in RAISES {
            let found = self.certified(self.last.clone())?;
            if found.meets(self.kappa) {
                self.keep(found);
                break;
            }
            // The odds λ/(1 − λ) grow with the surplus, and never take the aim past 1.
            let wanted = (1.0 + HEADROOM * narrowing(self.kappa.recip())) / self.kappa;
            self.aim =
                from_odds(odds(self.aim) * (odds(wanted) / odds(found.lambda_min)).min(most));
            self.last = self.sketcher.approached(&self.last, effort, self.aim, top_up)?;
        }
        Ok(())
    }

    fn recount(&mut self, effort: Effort) -> Result<()> {
        let Facts { basis, task } = self.facts;
        self.sketcher = Sketcher::idle(basis, task);
        for _ in 0..RECOUNTS {
            let size = self.best.size();
            let surplus = self.facts.surplus(size) as f64;
            task.set_count(size - (FEWER * surplus).ceil() as usize)?;
            self.keep(self.certified(task.of_full_rank(|| basis.pick(task, effort))?)?);
            if self.best.size() == size || self.is_settled() {
                break;
            }
        }
        Ok(())
    }
}

const STUCK: Error = Error::Numerical { what: "the selection" };

impl EdgeBasis<'_> {
    /// A task on which the fast selector follows a plan.
    pub fn task<'t>(&'t self, options: &'t Options<'t>) -> Result<Task<'t>> {
        Ok(Task::new(self, options)?.with_engines(self))
    }

    /// The sketch engine runs on a thread of the pool, for the reason given at `lanes::both`.
    fn selected(&self, task: &Task<'_>, goal: Goal, effort: Effort) -> Result<Option<Vec<bool>>> {
        let request = Request { goal, effort, weights: Weights::Original };
        parallel::on_pool(|| run(Facts { basis: self, task }, request, None))
    }
}

impl Engines for EdgeBasis<'_> {
    fn pick(&self, task: &Task<'_>, effort: Effort) -> Result<Vec<bool>> {
        self.selected(task, Goal::Count(task.count()), effort)?.ok_or(STUCK)
    }

    fn reach(&self, task: &Task<'_>, kappa: f64, effort: Effort) -> Result<Option<Vec<bool>>> {
        self.selected(task, Goal::Kappa(kappa), effort)
    }

    fn leverages(&self, task: &Task<'_>) -> Result<Vec<f64>> {
        Ok(effective_resistances(self.graph, LEVERAGE_TOLERANCE, task.options)?
            .leverages()
            .to_vec())
    }
}
