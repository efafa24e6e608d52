//! Local search by swaps, at a shift just below λ_min, where Φ is ruled by the lowest eigenvalues.

use fastrand::Rng;

use super::found::Found;
use super::picks::{pool_size, shortlist};
use super::walk::{SINGULAR, Walk, fall};
use crate::error::Result;
use crate::linalg::{Dual, argmax};
use crate::select::{Stage, Task};

/// A relative change in Φ below this is a tie.
const TIE: f64 = 1e-7;

/// A round of descent ends after so many failures in a row, or when Φ has fallen to this share.
/// Longer rounds work from an ever staler shift.
const PATIENCE: usize = 200;
const ROUND_FALL: f64 = 0.6;

/// A gap gets another round if Φ fell below this share, and the descent another pass over the gaps
/// if λ_min rose by this factor.
const FRUITFUL_ROUND: f64 = 0.8;
const FRUITFUL_PASS: f64 = 1.0001;

/// The accuracy of λ_min after a round. It only has to rank sets and place the next shift.
const TOLERANCE: f64 = 2e-3;

/// The work of a try, and that for each partner that it prices.
const TRY_WORK: f64 = 100.0;
const PARTNER_WORK: f64 = 1.5;

/// Annealing only undoes good choices unless every movable column gets about this many tries.
const LEAST_TRIES: f64 = 8.0;

/// The share of the budget that annealing takes, which leaves the rest for a descent.
const ANNEALING: f64 = 0.92;

/// A round of annealing takes the work of so many refreshes, and there are at most so many rounds.
/// Shorter ones follow λ_min more closely, and spend more on refreshes.
const ROUND_REFRESHES: f64 = 4.0;
const MOST_ROUNDS: f64 = 400.0;

/// The share of swaps taken at the start and at the end, and how fast the temperature follows it.
const TAKEN: [f64; 2] = [0.4, 0.01];
const STEERING: f64 = 0.02;

/// The first temperature, as a share of the first change in Φ.
const FIRST_HEAT: f64 = 0.1;

/// A try starts from the best of one column in so many of the focus, and of at most so many. More
/// makes the search greedier.
const DRAW_ONE_IN: usize = 16;
const MOST_DRAWN: usize = 6;

/// A descent that has to reach a local optimum may take this multiple of its budget.
const OVERRUN: f64 = 20.0;

/// A search with a budget in tries also gets the work of this many refreshes.
const LEAST_REFRESHES: f64 = 8.0;

/// What a search raises.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// λ_min, through Φ at a shift just below it.
    Lowest,
    /// 1/Φ at shift 0.
    Trace,
    /// det A, which a swap at shift 0 multiplies by δ.
    Volume,
}

/// A set and its merit, which for [`Aim::Lowest`] is its estimated λ_min.
struct Record {
    chosen: Vec<bool>,
    merit: f64,
}

/// The other half of a swap.
#[derive(Debug, Clone, Copy)]
struct Partner {
    /// Its place in the focus.
    at: usize,
    /// The relative change in Φ, or that in 1/det.
    change: f64,
    /// δ.
    ratio: f64,
}

/// A descent by swaps.
#[derive(Debug, Clone, Copy)]
pub struct Descent {
    /// The gap 1 − s/λ_min halves from the first while above the second. A wide gap lifts the whole
    /// lower spectrum, and a narrow one its very bottom.
    gaps: [f64; 2],
    /// The share of the budget that one round may spend.
    round: f64,
}

impl Descent {
    /// For a greedy set, which has room to gain throughout its lower spectrum.
    pub const BROAD: Self = Self { gaps: [0.125, 0.01], round: 0.2 };
    /// For a set from the sketch engine, whose cycles have done what wide gaps can.
    pub const FINE: Self = Self { gaps: [0.06, 0.003], round: 0.1 };
}

/// A run of annealing: the gaps at its start and at its end, and the seed of its draws.
#[derive(Debug, Clone, Copy)]
pub struct Cooling {
    pub gaps: [f64; 2],
    pub seed: u64,
}

pub struct SwapSearch<'a> {
    walk: Walk<'a>,
    aim: Aim,
    /// Whether annealing moves on from a column whose best swap is a tie. Among the points of a grid, or
    /// copies, that can be every column.
    passes_ties: bool,
    movable: Vec<bool>,
    best: Record,
    /// The merit of the current set.
    merit: f64,
    budget: f64,
}

impl<'a> SwapSearch<'a> {
    /// A search from a set of full rank that may do `budget` units of work.
    pub fn new(task: &'a Task<'a>, start: &Found, budget: f64) -> Result<Self> {
        let mut movable = task.free.clone();
        for (i, &forced) in task.forced().iter().enumerate() {
            movable[i] &= !(forced && start.chosen[i]);
        }
        Ok(Self {
            walk: Walk::new(task, start.chosen.clone())?,
            aim: Aim::Lowest,
            passes_ties: false,
            movable,
            best: Record { chosen: start.chosen.clone(), merit: start.lambda_min },
            merit: start.lambda_min,
            budget,
        })
    }

    pub fn into_best(self) -> Vec<bool> {
        self.best.chosen
    }

    pub fn work_left(&self) -> f64 {
        self.budget - self.walk.work()
    }

    /// The share of the budget spent, which is also reported to the observer.
    fn spent(&self) -> Result<f64> {
        let share = self.walk.work() / self.budget;
        self.walk.task().report(Stage::Exchanging, share).map(|()| share)
    }

    /// Puts the shift at (1 − gap)·λ_min, or lower if λ_min was overestimated, and focuses on the
    /// movable columns: the chosen ones and the most promising of the others.
    fn begin_round(&mut self, gap: f64) -> bool {
        let gap = if self.aim == Aim::Lowest { gap } else { 1.0 };
        let shifts = [gap, 0.5 + 0.5 * gap, 1.0].map(|gap| (1.0 - gap) * self.merit);
        if !shifts.into_iter().any(|shift| self.walk.move_to(shift)) {
            return false;
        }
        self.walk.rescore();
        let movable = (0..self.movable.len()).filter(|&i| self.movable[i]);
        let (mut focus, mut others): (Vec<_>, Vec<_>) =
            movable.partition(|&i| self.walk.chosen()[i]);
        let size = pool_size(&self.walk, others.len());
        shortlist(&self.walk, &mut others, size);
        let can_swap = !(focus.is_empty() || others.is_empty());
        focus.extend(others);
        focus.sort_unstable();
        self.walk.set_focus(focus);
        can_swap
    }

    /// Finds the merit of the current set, and remembers the set if it is the best so far.
    fn end_round(&mut self) {
        if !self.walk.refactor() {
            return self.return_to_best();
        }
        self.merit = match self.aim {
            Aim::Lowest => self.walk.lowest(TOLERANCE),
            Aim::Trace => self.walk.phi().recip(),
            Aim::Volume => self.merit,
        };
        if self.merit > self.best.merit {
            self.best = Record { chosen: self.walk.chosen().to_vec(), merit: self.merit };
        }
    }

    fn return_to_best(&mut self) {
        self.walk.restart(&self.best.chosen);
        self.merit = self.best.merit;
    }

    /// The best partner for a swap with the column at this place in the focus.
    ///
    /// Adding i and removing j multiplies det(A − sI) by δ = (1 + pᵢ)(1 − pⱼ) + α², with α = uᵢᵀRuⱼ.
    /// The swap is allowed if δ > 0, and changes Φ by −δ′/δ. So one solve prices every swap that
    /// involves the column, and a swap that is turned down costs no update.
    fn partner(&mut self, at: usize) -> Option<Partner> {
        self.partner_among(at, |_| true)
    }

    /// The same among the swaps whose relative change is `wanted`.
    fn partner_among(&mut self, at: usize, wanted: impl Fn(f64) -> bool) -> Option<Partner> {
        let walk = &mut self.walk;
        walk.cross(at);
        walk.charge(TRY_WORK + PARTNER_WORK * walk.focus().len() as f64);
        let sign = walk.sign(walk.focus()[at]);
        let own = Dual::ONE + walk.focused()[at] * sign;
        let mut best = None;
        let mut least = f64::MAX;
        let is_volume = self.aim == Aim::Volume;
        let unit = if is_volume { 1.0 } else { walk.phi() };
        for (other, (&score, &alpha)) in walk.focused().iter().zip(walk.crossed()).enumerate() {
            let theirs = Dual::ONE - score * sign;
            let ratio = own * theirs + alpha * alpha;
            let allowed = ratio.value > SINGULAR * own.value.max(theirs.value);
            let rise = if is_volume { 1.0 - ratio.value } else { -ratio.slope };
            if (rise < least * ratio.value) & (walk.sign(walk.focus()[other]) != sign) & allowed
                && walk.fits_swap(walk.focus()[at], walk.focus()[other])
                && wanted(rise / ratio.value / unit)
            {
                best = Some((other, ratio.value));
                least = rise / ratio.value;
            }
        }
        let (at, ratio) = best?;
        Some(Partner { at, change: least / unit, ratio })
    }

    fn swap(&mut self, a: usize, Partner { at: b, ratio, .. }: Partner) {
        if self.aim == Aim::Volume {
            // The merit is then the logarithm of the determinant, less that of the first.
            self.merit += ratio.ln();
        }
        debug_assert_ne!(
            self.walk.sign(self.walk.focus()[a]),
            self.walk.sign(self.walk.focus()[b])
        );
        // Adding first keeps A − sI definite throughout.
        let (first, second) =
            if self.walk.chosen()[self.walk.focus()[a]] { (b, a) } else { (a, b) };
        self.walk.flip_focused(first);
        self.walk.flip_focused(second);
    }

    /// One round of swaps that lower Φ, trying the most promising columns first. Returns whether Φ
    /// fell so far that the same gap deserves another round.
    fn descend(&mut self, share: f64) -> Result<bool> {
        let mut tried = vec![false; self.walk.focus().len()];
        let start = self.walk.phi();
        let limit = (self.spent()? + share).min(1.0);
        let mut turn = 0;
        let mut failures = 0;
        while failures < PATIENCE && self.walk.phi() > ROUND_FALL * start && self.spent()? < limit {
            // Two tries in three start from a column to add, the third from one to remove.
            let sign = if turn % 3 == 2 { -1.0 } else { 1.0 };
            turn += 1;
            failures += 1;
            let Some((at, _)) = self.walk.best_focused(sign, |_, at| !tried[at]) else {
                if sign > 0.0 {
                    break;
                }
                continue;
            };
            tried[at] = true;
            if let Some(partner) = self.partner(at).filter(|partner| partner.change < -TIE) {
                self.swap(at, partner);
                failures = 0;
            }
        }
        Ok(self.walk.phi() < FRUITFUL_ROUND * start)
    }

    /// Descends at each gap in turn, over and over while that raises λ_min and work is left.
    pub fn polish(&mut self, Descent { gaps: [widest, narrowest], round }: Descent) -> Result<()> {
        loop {
            let record = self.best.merit;
            let mut gap = widest;
            while gap > narrowest {
                if self.spent()? >= 1.0 || !self.begin_round(gap) {
                    return Ok(());
                }
                if !self.descend(round)? {
                    gap *= 0.5;
                }
                self.end_round();
            }
            if self.best.merit <= FRUITFUL_PASS * record {
                return Ok(());
            }
        }
    }

    /// Descends from the current set and then from the best so far, and returns the best.
    pub fn settle(mut self, descent: Descent) -> Result<Vec<bool>> {
        self.polish(descent)?;
        self.return_to_best();
        self.polish(descent)?;
        Ok(self.into_best())
    }

    /// Tries every chosen column in turn, over and over until no swap helps.
    fn sweep(&mut self) -> Result<()> {
        let mut has_swapped = true;
        while std::mem::take(&mut has_swapped) && self.spent()? < OVERRUN && self.begin_round(1.0) {
            for at in 0..self.walk.focus().len() {
                if self.walk.chosen()[self.walk.focus()[at]]
                    && let Some(partner) = self.partner(at).filter(|partner| partner.change < -TIE)
                {
                    self.swap(at, partner);
                    has_swapped = true;
                }
            }
            self.end_round();
        }
        Ok(())
    }

    /// Whether the budget gives every movable column enough tries.
    pub fn can_anneal(&self) -> bool {
        let costs = self.walk.costs();
        let movable = self.movable.iter().filter(|&&m| m).count();
        let focus = pool_size(&self.walk, movable);
        self.budget > LEAST_TRIES * focus.min(2 * self.walk.size()) as f64 * costs.eager_pick(focus)
    }

    /// The best of a few random columns on a random side.
    fn draw(&self, rng: &mut Rng) -> Option<usize> {
        let walk = &self.walk;
        let sign = if rng.bool() { 1.0 } else { -1.0 };
        let len = walk.focus().len();
        let drawn = (0..4 * len)
            .map(|_| rng.usize(..len))
            .filter(|&at| walk.sign(walk.focus()[at]) == sign);
        argmax(
            drawn
                .take((len / DRAW_ONE_IN).clamp(1, MOST_DRAWN))
                .map(|at| (at, fall(walk.focused()[at], sign).max(f64::MIN))),
        )
    }

    /// A swap of this column that is no tie, for the temperature to judge.
    fn propose(&mut self, at: usize, rng: &mut Rng) -> Option<Partner> {
        let best = self.partner(at)?;
        if best.change.abs() > TIE {
            return Some(best);
        }
        if !self.passes_ties {
            return None;
        }
        // Taking the tie crosses a plateau. Looking past it leaves one, as a swap of copies never would.
        if rng.bool() {
            self.swap(at, best);
            return None;
        }
        self.partner_among(at, |change| change.abs() > TIE)
    }

    /// Simulated annealing on Φ with most of the budget, while the gap narrows. The temperature is
    /// steered by the share of swaps taken, which needs no scale from the input.
    pub fn anneal(&mut self, Cooling { gaps, seed }: Cooling) -> Result<()> {
        let mut rng = Rng::with_seed(seed);
        let mut temperature = None;
        let round = (ROUND_REFRESHES * self.walk.costs().refresh).max(self.budget / MOST_ROUNDS);
        loop {
            let time = self.spent()? / ANNEALING;
            // From a to b, fast at first, in arithmetic that every platform rounds alike.
            let between = |[a, b]: [f64; 2]| b + (a - b) * (1.0 - time).powi(3);
            if time >= 1.0 || !self.begin_round(between(gaps)) {
                return Ok(());
            }
            let end = self.walk.work() + round;
            let steady = 0.5 * self.walk.phi()..2.0 * self.walk.phi();
            while self.walk.work() < end && steady.contains(&self.walk.phi()) {
                self.spent()?;
                self.walk.charge(TRY_WORK);
                let Some(at) = self.draw(&mut rng) else { continue };
                let Some(partner @ Partner { change, .. }) = self.propose(at, &mut rng) else {
                    continue;
                };
                let temperature: &mut f64 = temperature.get_or_insert(FIRST_HEAT * change.abs());
                // The rule of Metropolis: a rise is taken with probability exp(−change/temperature).
                let taken = change < -*temperature * (1.0 - rng.f64()).ln();
                *temperature *= 1.0 + STEERING * (between(TAKEN) - f64::from(taken));
                if taken {
                    self.swap(at, partner);
                }
            }
            self.end_round();
        }
    }
}

/// The budget of a search: the work of so many tries, but no more than `most_work`.
#[derive(Debug, Clone, Copy)]
pub struct Allowance {
    pub tries: f64,
    pub most_work: f64,
}

/// Improves a set of full rank for any aim, by annealing if it has a `cooling` and then by descent, and
/// returns it with the work done. `lowest` is about its λ_min. The columns need not be those of a basis,
/// but no eigenvalue of their sum may be above 1.
pub fn improve_for(
    task: &Task<'_>,
    aim: Aim,
    chosen: Vec<bool>,
    lowest: f64,
    Allowance { tries, most_work }: Allowance,
    cooling: Option<u64>,
) -> Result<(Vec<bool>, f64)> {
    let merit = if aim == Aim::Lowest { lowest } else { 0.0 };
    let mut search = SwapSearch {
        aim,
        passes_ties: true,
        ..SwapSearch::new(task, &Found { chosen, lambda_min: merit, work: 0.0 }, 0.0)?
    };
    let costs = search.walk.costs();
    let focus = pool_size(&search.walk, task.columns());
    let one_try = TRY_WORK + costs.eager_pick(focus) + PARTNER_WORK * focus as f64;
    search.budget = (tries * one_try).min(most_work) + LEAST_REFRESHES * costs.refresh;
    if let Some(seed) = cooling {
        search.anneal(Cooling { gaps: [[0.9, 0.05], [0.3, 0.02]][seed as usize % 2], seed })?;
    }
    let descend = |search: &mut SwapSearch<'_>| match aim {
        Aim::Lowest => search.polish(Descent::BROAD),
        Aim::Trace | Aim::Volume => search.sweep(),
    };
    descend(&mut search)?;
    search.return_to_best();
    descend(&mut search)?;
    let work = search.walk.work();
    Ok((search.into_best(), work))
}
