//! The search for a design: a start, descents by swaps, and runs of annealing.

use super::model::Model;
use super::relaxed::Criterion;
use crate::basis::{mask, members};
use crate::cx::Cx;
use crate::error::Result;
use crate::linalg::Matrix;
use crate::linalg::parallel;
use crate::linalg::sort::{falling, sort_by};
use crate::select::{Aim, Budget, Effort, Fast, Options, Task, improve_for, run};

/// The runs of annealing at `Standard` and at `Best`. They share no state, and the best of several short ones
/// beats one long one.
const RUNS: [u64; 2] = [8, 40];

/// E has far more local optima, and gets this many times the runs.
const ROUGH: u64 = 4;

/// The swaps that one run tries: so many, and so many for each pair of selected columns, as one exchange by
/// Fedorov's method would. A large design stops at the multiply-adds of the third number.
const TRIES: (f64, f64, f64) = (250.0, 2.5, 3e9);

/// A design is large from this count, if that is also this many times the rank. One run then matters so little
/// that the relaxed problem nearly solves it, while a sweep of all swaps costs the count squared.
const LARGE: (usize, usize) = (1000, 10);

/// A large design swaps among so many of its weakest runs and as many of the strongest candidates, in at most
/// so many rounds. A wider margin needs fewer rounds, and each costs its square.
const MARGIN: usize = 400;
const MARGIN_ROUNDS: usize = 12;

/// The search for a large design ends once it is proved to be within this share of the best.
const CLOSE: f64 = 1e-5;

/// For D and A it also ends unproved, with this many runs for each term. Local optima differ by the square of
/// one run's leverage, but where candidates tie the bound closes only as its first power.
const FINE: usize = 100;

/// A rounded start must have this λ_min in the basis. Below it the rank may be lost.
const LEAST_LAMBDA: f64 = 1e-9;

/// An ascending set and its value.
#[derive(Clone)]
pub struct Valued {
    pub set: Vec<usize>,
    pub value: f64,
}

impl Valued {
    fn or_better(self, other: Self) -> Self {
        if other.value > self.value { other } else { self }
    }
}

pub struct Designer<'a> {
    cx: &'a Cx,
    model: &'a Model,
    criterion: Criterion,
    count: usize,
    options: &'a Options<'a>,
}

impl<'a> Designer<'a> {
    pub fn new(
        cx: &'a Cx,
        model: &'a Model,
        count: usize,
        criterion: Criterion,
        options: &'a Options<'a>,
    ) -> Self {
        Self { cx, model, criterion, count, options }
    }

    /// The best set that each effort finds from that of the one below, and a value that no set passes.
    pub fn search(&self) -> Result<(Valued, f64)> {
        let task = self.task(self.options)?;
        let bound = |best: &Valued| self.criterion.bound(self.candidates(), &best.set, &task);
        let mut best = match self.rounded(&task)? {
            Some(start) => {
                let near = self.settled(&task, start)?;
                let bound = bound(&near)?;
                let is_fine = self.aim() != Aim::Lowest && self.count >= FINE * self.model.rank();
                if is_fine || near.value >= (1.0 - CLOSE) * bound {
                    return Ok((near, bound));
                }
                near
            }
            None => self.greedy()?,
        };
        best = self.descended(&task, best)?;
        for effort in self.cx.refinement.and_below().skip(1) {
            best = self.annealed(&task, best, effort)?;
        }
        bound(&best).map(|bound| (best, bound))
    }

    fn candidates(&self) -> &Matrix {
        self.model.candidates().matrix()
    }

    fn task<'b>(&'b self, options: &'b Options<'b>) -> Result<Task<'b>> {
        let columns = self.model.basis.matrix().columns();
        let constraints =
            self.cx.request().constraints(columns, self.count, self.count, options)?;
        Ok(Task::with_constraints(self.model.candidates(), constraints))
    }

    fn valued(&self, set: Vec<usize>) -> Result<Valued> {
        self.criterion.value(self.candidates(), &set).map(|value| Valued { set, value })
    }

    fn aim(&self) -> Aim {
        match self.criterion {
            Criterion::D => Aim::Volume,
            Criterion::A => Aim::Trace,
            Criterion::E => Aim::Lowest,
        }
    }

    /// A start of full rank, or the reason why there is none.
    fn greedy(&self) -> Result<Valued> {
        let budget = Budget::Count(self.count);
        let start = run(&Fast::new(Effort::Quick), &self.model.basis, budget, self.options)?;
        self.valued(start.into_indices())
    }

    /// For a large design, a start of full rank from the relaxed problem.
    fn rounded(&self, task: &Task<'_>) -> Result<Option<Valued>> {
        if self.count < LARGE.0.max(LARGE.1 * self.model.rank()) {
            return Ok(None);
        }
        let mut starts = Vec::new();
        for set in self.criterion.roundings(self.candidates(), task)? {
            if Criterion::E.value(self.model.basis.matrix(), &set)? > LEAST_LAMBDA {
                starts.push(self.valued(set)?);
            }
        }
        Ok(starts.into_iter().reduce(Valued::or_better))
    }

    /// Descends by swaps at the margin of a large design, while the rest of it is held.
    fn settled(&self, task: &Task<'_>, mut best: Valued) -> Result<Valued> {
        for _ in 0..MARGIN_ROUNDS {
            let scores = self.criterion.slopes(self.candidates(), &best.set)?;
            let is_in = mask(task.columns(), &best.set);
            let mut free = members(&task.free);
            sort_by(&mut free, |&j| falling(scores[j]));
            let held = free.iter().copied().rev().filter(|&j| is_in[j]).skip(MARGIN);
            let barred = free.iter().copied().filter(|&j| !is_in[j]).skip(MARGIN);
            let options = self.options.clone().require(held).forbid(barred);
            let next = self.improved(&self.task(&options)?, &best.set, self.aim(), None)?;
            if next.value <= best.value {
                break;
            }
            best = next;
        }
        Ok(best)
    }

    fn descended(&self, task: &Task<'_>, mut best: Valued) -> Result<Valued> {
        // The mean variance has a slope everywhere, which leads close to the best worst one.
        let lead = (self.aim() == Aim::Lowest).then_some(Aim::Trace);
        for aim in lead.into_iter().chain([self.aim()]) {
            let next = self.improved(task, &best.set, aim, None)?;
            best = best.or_better(next);
        }
        Ok(best)
    }

    /// The runs that this effort adds to those of the one below.
    fn annealed(&self, task: &Task<'_>, mut best: Valued, effort: Effort) -> Result<Valued> {
        let [standard, most] =
            RUNS.map(|runs| if self.aim() == Aim::Lowest { ROUGH * runs } else { runs });
        let seeds = match effort {
            Effort::Best => standard..most,
            _ => 0..standard,
        };
        // Two at a time, which is what the memory was admitted for.
        for pair in Vec::from_iter(seeds).chunks(2) {
            let runs = parallel::try_map(pair, |&seed| self.cooled(task, &best.set, seed))?;
            best = runs.into_iter().fold(best, Valued::or_better);
        }
        Ok(best)
    }

    /// One run of annealing.
    fn cooled(&self, task: &Task<'_>, set: &[usize], seed: u64) -> Result<Valued> {
        let aim = self.aim();
        let smoother = match aim {
            Aim::Volume => return self.improved(task, set, aim, Some(seed)),
            Aim::Trace => Aim::Volume,
            Aim::Lowest => Aim::Trace,
        };
        if seed.is_multiple_of(2) {
            return self.improved(task, set, aim, Some(seed / 2));
        }
        // A run for the next smoother aim leaves the valley that the best set lies in.
        let away = self.improved(task, set, smoother, Some(seed))?;
        self.improved(task, &away.set, aim, (seed % 4 == 3).then_some(seed / 4))
    }

    fn improved(
        &self,
        task: &Task<'_>,
        set: &[usize],
        aim: Aim,
        cooling: Option<u64>,
    ) -> Result<Valued> {
        let [k, m, count] = [task.rank(), task.columns(), task.count()].map(|x| x as f64);
        let tries = (TRIES.0 + TRIES.1 * count * count).min(TRIES.2 / (k * (m.min(4096.0) + k)));
        let lowest = Criterion::E.value(self.candidates(), set)?;
        let chosen = improve_for(task, aim, mask(task.columns(), set), lowest, tries, cooling)?;
        self.valued(members(&chosen))
    }
}
