//! From the facts and a request to a plan.
//!
//! From `Quick` up, the steps of an effort begin with those of the one below, so more effort is never worse.

use super::facts::{Facts, unless_unfit};
use super::steps::{Goal, Layout, Plan, Request, Step, Weights};
use crate::basis::{Basis, members};
use crate::error::Result;
use crate::graph::Graph;
use crate::laplacian::exact::Pattern;
use crate::search::cascade::{stage_sizes, unevenness};
use crate::search::schedule::{HUGE, SizeRange, smallness};
use crate::search::update::OldEdges;
use crate::select::{Effort, Engine, Task};
use crate::sparsify::basis::EdgeBasis;

/// The time of `Quick` on the sketch engine for each unit of [size](Facts::size), on a large graph and on a small one.
/// The exact engine runs where it is predicted to take no longer. Near a tree the sketch engine gives a κ that is
/// about a tenth smaller, so there it may take this share of that time.
const SKETCH_TIME: [f64; 2] = [3200.0, 8000.0];
const NEAR_TREE: f64 = 0.5;

/// A draft is always faster on the sketch engine, but far behind on a graph whose [hubs](Facts::hubs) reach the first
/// number. The exact engine may then take the second, a few hundredths of a second.
const HUBS: (f64, f64) = (3.0, 5e7);

/// Away from a tree, exchange alone takes the place of the rounds of `Standard` if the exact engine takes at most
/// this multiple of that time. It is then the faster, and within a few percent.
const EXCHANGE_ALONE: f64 = 4.0;

/// After a start, exact exchange gets this share of a `Quick` run's work, and at each higher effort the second.
const AFTER_START: [f64; 2] = [0.1, 0.5];

/// Where `Quick` takes at most this long, a few milliseconds, a fresh selection competes with a start.
const RIVAL_TIME: f64 = 5e6;

/// A start with more than this multiple of the count is left out. To thin it takes longer than a fresh run, and ends worse.
const LARGEST_START: usize = 2;

/// The least time of a run on the exact engine for each entry of the factor.
const ENTRY_TIME: f64 = 500.0;

/// Entries of G's factor that no graph has on which that engine is cheap: a number, and so many a vertex.
const TOO_MANY_ENTRIES: (f64, f64) = (5e5, 12.0);

/// With more edges than this for each vertex, the exact engine is not cheap on any cells, so none are sought.
const DENSEST_CELLS: usize = 16;

/// Even where it is cheap on the whole graph, cells are sought if a pick takes more than this work.
const LONG_PICK: f64 = 2000.0;

/// On cells it is worth this multiple of the time of the sketch engine, which has too many weak spots to follow there.
const CELLS_PREMIUM: f64 = 8.0;

/// Exchange is left out unless its work pays for so many refreshes of the scores. It never gets more than the
/// second number, about a minute's worth.
const LEAST_REFRESHES: f64 = 25.0;
const MOST_EXCHANGE: f64 = 4e10;

/// Up to this many edges the search for a tree takes a few hundredths of a second.
const FEW_EDGES: usize = 8000;

/// A tree's κ is seldom below this share of its size, so a lower target does not search for one.
const TREE_KAPPA: f64 = 0.01;

/// A graph with a wider front is like an expander. If it is huge, the oscillations of `Standard` gain about a percent.
const WIDE_FRONT: f64 = 0.3;

/// Above this unevenness `Quick` takes the cascade in place of one stage, even with no sample. Higher efforts
/// take both.
const UNEVEN: f64 = 0.8;

/// Near a tree the first one decides, and the cascade has no good one. So it needs this many edges for each
/// vertex where it replaces one stage, and this many where it is tried beside it.
const TO_REPLACE: f64 = 1.3;
const TO_COMPETE: f64 = 1.05;

/// With so many edges for each vertex a balanced sample is tried as it is, and with so many nothing is selected
/// from a larger one. Selection looks only at λ_min, and at such degrees unsettles λ_max more than it gains.
const SAMPLE_COMPETES: f64 = 7.5;
const SAMPLE_REPLACES: f64 = 15.0;

/// No sample is drawn that would keep more than this share of the edges.
const WORTH_SAMPLING: f64 = 0.7;

/// The selection at the original weights is not run on a graph with so many edges, if the count is at least this
/// multiple of the rank, and the leverage is spread over at least this multiple of the count. It would take most
/// of the time, and is far behind there. At most one edge in so many of the count may be required.
const LARGE: usize = 100_000;
pub const AWAY_FROM_TREE: f64 = 1.5;
const SPREAD: f64 = 4.0;
const REQUIRED_ONE_IN: usize = 20;

type Steps = Vec<(Effort, Step)>;

/// The steps of each effort up to one.
fn ladder(
    effort: Effort,
    steps: impl Fn(Effort) -> Vec<Step>,
) -> impl Iterator<Item = (Effort, Step)> {
    effort
        .and_below()
        .flat_map(move |stage| steps(stage).into_iter().map(move |step| (stage, step)))
}

/// The steps whose condition holds.
fn those<const N: usize>(steps: [(bool, Step); N]) -> Vec<Step> {
    steps.into_iter().filter_map(|(holds, step)| holds.then_some(step)).collect()
}

pub fn plan(facts: Facts<'_>, Request { goal, effort, weights }: Request) -> Result<Plan> {
    let task = facts.task;
    let (least, most) = task.range;
    // On a dense graph a target takes a little over m/κ edges, and at equal weights its surplus is about the
    // dropped edges over κ. Unequal ones need less.
    let (count, surplus) = match goal {
        Goal::Count(count) => (count, facts.surplus(count)),
        Goal::Kappa(kappa) => {
            let count = (1.5 * task.columns() as f64 / kappa) as usize;
            (count.clamp(least, most), ((most - least) as f64 / kappa) as usize)
        }
    };
    // No search can remove edges from the whole graph, where every mode is alike.
    let start = task.start.as_deref().filter(|start| facts.basis.known_lowest(start) != Some(1.0));
    let is_too_large = |start: &[bool]| members(start).len() > LARGEST_START * count;
    let start = start.filter(|start| goal != Goal::Count(count) || !is_too_large(start));
    let chooser = Chooser { facts, goal, effort, count, has_start: start.is_some() };
    let planned = |layout, steps| Ok(Plan { goal, layout, steps });
    if weights != Weights::Original {
        return planned(Layout::Pieces(0), chooser.weighing(weights)?);
    }
    if goal == Goal::Count(count) && facts.holds_everything(count) {
        return planned(Layout::Pieces(0), vec![(effort, Step::Everything)]);
    }
    let is_exact = chooser.engine() == Engine::Exact;
    let has_long_picks =
        || facts.basis.analysis.pattern().is_ok_and(|own| own.pick_cost > LONG_PICK);
    if (!is_exact || has_long_picks())
        && let Some((cells, steps)) = chooser.on_cells()?
    {
        return planned(Layout::Cells(cells), steps);
    }
    if is_exact {
        return planned(Layout::Pieces(0), chooser.exactly());
    }
    let mut level = facts.level(surplus);
    if let Some((start, pieces)) = start.zip(facts.basis.pieces.as_ref())
        && facts.basis.analysis.admit_sketch(count).is_ok()
    {
        // A start would lose its paths across the borders of pieces that it does not span.
        level = level.min(pieces.spanned(&facts.basis.analysis.blocks, surplus, start));
    }
    planned(Layout::Pieces(level), chooser.by_sketch(level))
}

/// Whether the graph is so large and dense, for this count, that new weights leave out the selection at the original ones.
pub fn is_far_denser_than(facts: Facts<'_>, count: usize) -> Result<bool> {
    let task = facts.task;
    let may_be = task.columns() >= LARGE
        && task.forbidden().is_empty()
        && task.required().len() <= count / REQUIRED_ONE_IN
        && count as f64 >= AWAY_FROM_TREE * task.rank() as f64
        && SPREAD * count as f64 <= task.columns() as f64;
    let is_spread = |(pairs, spread)| pairs >= LARGE && spread >= SPREAD * count as f64;
    Ok(may_be && is_spread(facts.spread()?))
}

#[derive(Clone, Copy)]
struct Chooser<'a> {
    facts: Facts<'a>,
    goal: Goal,
    effort: Effort,
    /// The count, or a guess at it.
    count: usize,
    has_start: bool,
}

impl Chooser<'_> {
    /// The predicted time of `Quick` on the sketch engine.
    fn sketch_time(&self) -> f64 {
        let size = self.facts.size();
        let [large, small] = SKETCH_TIME;
        size * (large + (small - large) * smallness(size))
    }

    /// G's factor, if `Quick` on the exact engine is predicted to take at most so long.
    fn exact_within(&self, allowed: f64) -> Option<&Pattern> {
        let analysis = &self.facts.basis.analysis;
        let entries = TOO_MANY_ENTRIES.0 + TOO_MANY_ENTRIES.1 * self.facts.task.rank() as f64;
        let may_be = !analysis.is_tangled() && self.facts.exact_time(None, self.count) <= allowed;
        let pattern =
            may_be.then(|| analysis.pattern_within(entries.min(allowed / ENTRY_TIME)))??;
        (self.facts.exact_time(Some(pattern), self.count) <= allowed).then_some(pattern)
    }

    fn engine(&self) -> Engine {
        let analysis = &self.facts.basis.analysis;
        // On a graph that is nearly a forest, the factor can fit where the vectors do not.
        let is_all_that_fits = || {
            !analysis.has_room_to_sketch()
                && self.facts.level(self.facts.surplus(self.count)) == 0
                && analysis.workable_pattern().is_ok()
        };
        self.facts.task.options.engine.unwrap_or_else(|| {
            let mends_tree = self.has_start && self.goal == Goal::Count(self.facts.task.range.0);
            let allowed = match self.effort {
                _ if mends_tree => RIVAL_TIME,
                Effort::Draft if self.facts.hubs() >= HUBS.0 => HUBS.1,
                Effort::Draft => 0.0,
                _ if self.is_near_tree(Engine::Exact) => NEAR_TREE * self.sketch_time(),
                _ => self.sketch_time(),
            };
            let is_exact = self.exact_within(allowed).is_some() || is_all_that_fits();
            if is_exact { Engine::Exact } else { Engine::Sketch }
        })
    }

    /// The cells of a thin graph and the steps on them, if the exact engine is cheap there.
    fn on_cells(&self) -> Result<Option<(Graph, Steps)>> {
        let Facts { basis, task } = self.facts;
        let blocks = &basis.analysis.blocks;
        let may_suit = task.options.engine.is_none()
            && self.effort > Effort::Draft
            && !self.has_start
            && blocks.ends.len() <= DENSEST_CELLS * blocks.vertices;
        let cells = if may_suit { self.facts.cells(self.facts.surplus(self.count))? } else { None };
        let steps_on = |cells: &Graph| {
            let basis = &EdgeBasis::whole(cells, task.options)?;
            let task = &Task::new(basis, task.options)?;
            task.check_count(self.count)?;
            let own = Chooser { facts: Facts { basis, task }, ..*self };
            Ok(own.exact_within(CELLS_PREMIUM * self.sketch_time()).map(|_| own.exactly()))
        };
        let steps = cells.as_ref().map(|cells| unless_unfit(steps_on(cells))).transpose()?;
        Ok(cells.zip(steps.flatten().flatten()))
    }

    /// Whether the count is so near a tree's that one tuned for κ may be the better start. It looks
    /// further where the search costs little, and on the exact engine, which follows a start more closely.
    fn is_near_tree(&self, engine: Engine) -> bool {
        let task = self.facts.task;
        // The surplus is at most the rank, and the edges that could be added, divided by these.
        let looks_far = engine == Engine::Exact || task.columns() <= FEW_EDGES;
        let [of_rank, of_rest] = if looks_far { [3, 4] } else { [16, 8] };
        let rest = self.facts.surplus(task.range.1);
        self.facts.surplus(self.count) <= (task.rank() / of_rank).min(rest / of_rest).max(1)
    }

    /// The work of exact exchange on the sketch engine, if an effort gives it enough to help.
    fn exchange(&self, effort: Effort) -> Option<f64> {
        let analysis = &self.facts.basis.analysis;
        let affordable = |work: f64| analysis.pattern_for(work / LEAST_REFRESHES);
        let work = match effort.spending().exchange {
            (fixed, 0.0) => Some(fixed).filter(|&fixed| fixed > 0.0 && !analysis.is_tangled())?,
            (fixed, multiple) => {
                let quick = self.facts.exact_work(affordable(MOST_EXCHANGE)?, self.count);
                (fixed + multiple * quick).min(MOST_EXCHANGE)
            }
        };
        affordable(work).map(|_| work)
    }

    fn exactly(&self) -> Steps {
        use Step::*;
        let Self { facts, effort, .. } = *self;
        let analysis = &facts.basis.analysis;
        let is_target = matches!(self.goal, Goal::Kappa(_));
        if self.has_start {
            let quick =
                analysis.pattern().map_or(0.0, |pattern| facts.exact_work(pattern, self.count));
            let exchanges = facts.basis.old_edges == OldEdges::Exchanged;
            let has_rival = self.exact_within(RIVAL_TIME).is_some();
            let steps = |stage: Effort| {
                let is_first = stage <= Effort::Quick;
                those([
                    (is_first, if is_target { GreedyToTarget } else { GreedyFromStart }),
                    (is_first && !is_target && facts.start_will_do(), KeepStart),
                    (is_first, Certify),
                    (exchanges, Polish(AFTER_START[usize::from(!is_first)] * quick)),
                    (exchanges && is_target, Trim),
                    (has_rival && is_first, Rival(Engine::Exact)),
                ])
            };
            return ladder(effort, steps).collect();
        }
        let mut steps = vec![(effort, if is_target { GreedyToTarget } else { Greedy })];
        if !is_target && self.is_near_tree(Engine::Exact) && analysis.has_room_to_sketch() {
            steps.extend([(effort, Lay), (effort, TuneTrees)]);
            steps.extend(ladder(effort, |_| vec![GreedyFromTree]));
        }
        steps
    }

    fn by_sketch(&self, level: usize) -> Steps {
        use Step::*;
        let Self { facts, effort, has_start, .. } = *self;
        let task = facts.task;
        let (first, rest): (_, Steps) = match self.goal {
            Goal::Count(_) if has_start => {
                // Under the loose proof nothing is compared, unless the start may be the result.
                let keeps_start = facts.start_will_do();
                let compares = keeps_start || !task.options.is_loose();
                let steps = |stage: Effort| {
                    let is_first = stage <= Effort::Quick;
                    those([
                        (is_first && keeps_start, KeepStart),
                        (true, Update),
                        (compares, Certify),
                        (
                            compares && is_first && self.sketch_time() <= RIVAL_TIME,
                            Rival(Engine::Sketch),
                        ),
                    ])
                };
                (vec![Lay, Span], ladder(effort, steps).collect())
            }
            Goal::Kappa(_) if has_start => {
                (vec![Lay, Span], ladder(effort, |_| vec![ApproachFromStart]).collect())
            }
            Goal::Count(count) => {
                let is_tree = count == task.range.0;
                let is_near = self.is_near_tree(Engine::Sketch);
                let first = those([(true, Lay), (!is_tree, CheapTree), (is_near, TuneTrees)]);
                // With one line of candidates and no exchange, a proof would only confirm the last of them.
                let takes_last = task.options.is_loose()
                    && (is_tree || !is_near)
                    && self.exchange(effort).is_none();
                let mut steps = Vec::from_iter(ladder(effort, |stage| self.rounds(stage, level)));
                steps.retain(|step| {
                    !(takes_last && matches!(step.1, Certify | Exchange(_) | Polish(_)))
                });
                (first, steps)
            }
            Goal::Kappa(kappa) => {
                let tries_trees = kappa > TREE_KAPPA * task.range.0 as f64 && level == 0;
                let trims = effort > Effort::Draft && self.exchange(Effort::Standard).is_some();
                let steps = |stage: Effort| {
                    // Exchange lifts λ_min as it does in a run by count, which leaves more to trim.
                    let exchange = self.exchange(stage).map(|work| [Exchange(work), Trim]);
                    let mut steps = those([(true, Approach), (trims, Trim)]);
                    steps.extend(exchange.into_iter().flatten());
                    steps.extend(those([(true, Recount), (stage < effort, Lay)]));
                    steps
                };
                let first = those([
                    (true, Lay),
                    (true, CheapTree),
                    (tries_trees, TuneTrees),
                    (tries_trees, TryTrees),
                ]);
                (first, ladder(effort, steps).collect())
            }
        };
        first.into_iter().map(|step| (effort, step)).chain(rest).collect()
    }

    /// The steps of one stage of a fresh run by count on the sketch engine.
    fn rounds(&self, stage: Effort, level: usize) -> Vec<Step> {
        use Step::*;
        let facts = self.facts;
        let is_near = self.is_near_tree(Engine::Sketch);
        let may_be_alone =
            stage == Effort::Standard && !is_near && facts.task.options.engine.is_none();
        if may_be_alone
            && let Some(pattern) = self.exact_within(EXCHANGE_ALONE * self.sketch_time())
        {
            return vec![Certify, Polish(facts.exact_work(pattern, self.count))];
        }
        let exchange = self.exchange(stage);
        let is_idle = match stage {
            _ if self.count == facts.task.range.0 => true,
            Effort::Standard => facts.size() > HUGE && facts.front() > WIDE_FRONT,
            // Where `Best` can afford exchange, that gains more than further oscillations do.
            Effort::Best => exchange.is_some(),
            _ => false,
        };
        let joins = stage == Effort::Best && exchange.is_none() && level > 0;
        // The certificates of `Quick` are put off, since they are seldom needed in the end.
        let certifies = stage > Effort::Quick || stage == self.effort;
        let mut steps = those([
            (joins && facts.basis.analysis.has_room_to_sketch(), Join),
            (!is_idle, Rounds),
            (is_near, RoundsFromTree),
            (certifies, Certify),
        ]);
        steps.extend(exchange.map(Exchange));
        steps
    }

    /// The steps of this effort alone, for new weights.
    fn weighing(&self, weights: Weights) -> Result<Steps> {
        use Step::*;
        let Self { facts, effort, count, .. } = *self;
        let task = facts.task;
        let has_start = task.start.is_some();
        let is_given = weights == Weights::NewBesideGiven;
        let keeps_weights = !is_given && effort <= Effort::Quick && !task.options.is_loose();
        let mut steps = those([(keeps_weights && facts.start_will_do(), KeepWeights)]);
        let skips_selection = !is_given && !has_start && is_far_denser_than(facts, count)?;
        steps.extend(those([(!is_given && !skips_selection, Select)]));
        if !(facts.holds_everything(count) && task.forbidden().is_empty() && !is_given) {
            let network = facts.basis.analysis.network_to_keep(count)?;
            let SizeRange { least, count, most } = facts.basis.sizes(task, count)?;
            let is_above = |density: f64| count as f64 > density * network.vertices() as f64;
            let (multiple, density) = effort.spending().sample;
            let sample = (multiple * count as f64).max(density * network.vertices() as f64);
            let reselects = !has_start && count > least && is_above(TO_COMPETE);
            let has_sample = sample <= WORTH_SAMPLING * most as f64;
            let is_selected_from = !is_above(SAMPLE_REPLACES) || effort == Effort::Best;
            let cascades = reselects
                && !has_sample
                && !stage_sizes(SizeRange { least, count, most }, effort).is_empty()
                && (effort > Effort::Quick
                    || (is_above(TO_REPLACE) && unevenness(network) > UNEVEN));
            let sources = those([
                (reselects && is_above(SAMPLE_COMPETES), Sample),
                (reselects && has_sample && is_selected_from, ThroughSample(sample as usize)),
                (cascades, Cascade),
            ]);
            // The cascade wins by far, except near a tree, and a sample unless it holds many of the edges.
            let is_in_doubt = effort > Effort::Quick
                || !is_above(TO_REPLACE)
                || (is_above(SAMPLE_COMPETES) && SPREAD * count as f64 > network.edges() as f64);
            let is_own = sources.is_empty() || (is_in_doubt && !skips_selection);
            steps.extend(sources.into_iter().chain(those([(is_own, Selected), (true, Weigh)])));
        }
        steps.extend(those([(!skips_selection, Scale)]));
        Ok(steps.into_iter().map(|step| (effort, step)).collect())
    }
}
