//! The search for a design: a start, descents by swaps, and runs of annealing.

use super::model::Model;
use super::relaxed::Criterion;
use crate::basis::{mask, members};
use crate::cx::Cx;
use crate::error::Result;
use crate::linalg::Matrix;
use crate::linalg::parallel;
use crate::linalg::sort::{falling, sort_by};
use crate::select::{Aim, Allowance, Budget, Effort, Fast, Options, Task, improve_for, run};

/// The runs of annealing at `Standard` and at `Best`. They share no state, and the best of several short ones
/// beats one long one.
const RUNS: [u64; 2] = [8, 40];

/// E has far more local optima, and gets this many times the runs.
const ROUGH: u64 = 4;

/// The runs of `Standard`, and those that `Best` adds, stop at this work, or at this multiple of the work of
/// `Quick`'s descents if that is more. A unit takes a nanosecond or two.
const WORK: [(f64, f64); 2] = [(1.2e9, 3.0), (2e10, 30.0)];

/// A design that is proved to be closer than this to the best gets less of that work, in proportion.
const WORTHWHILE: f64 = 2e-3;

/// One search anneals with at most this share of that work. Longer ones would leave room for too few runs.
const RUN_SHARE: f64 = 0.125;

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

/// The search ends once it is proved to be within this share of the best.
const CLOSE: f64 = 1e-5;

/// That for a large D or A design also ends unproved, with this many runs for each term. Local optima differ by the square of
/// one run's leverage, but where candidates tie the bound closes only as its first power.
const FINE: usize = 100;

/// A rounded start must have this λ_min in the basis. Below it the rank may be lost.
const LEAST_LAMBDA: f64 = 1e-9;

/// An ascending set, its value, and the work of the swaps that were tried on the way to it.
#[derive(Clone)]
pub struct Valued {
    pub set: Vec<usize>,
    pub value: f64,
    work: f64,
}

impl Valued {
    /// The most that a search can still gain, as a share of the bound.
    fn shortfall(&self, bound: f64) -> f64 {
        1.0 - self.value / bound
    }

    /// The better of the two, with the work of both.
    fn or_better(self, other: Self) -> Self {
        let work = self.work + other.work;
        Self { work, ..if other.value > self.value { other } else { self } }
    }
}

/// One search: the seed of its annealing, if it anneals, and a cap on its budget.
#[derive(Clone, Copy)]
struct Run {
    cooling: Option<u64>,
    most_work: f64,
}

const DESCENT: Run = Run { cooling: None, most_work: f64::INFINITY };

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
                if is_fine || near.shortfall(bound) <= CLOSE {
                    return Ok((near, bound));
                }
                near
            }
            None => self.greedy()?,
        };
        best = self.descended(&task, best)?;
        let bound = bound(&best)?;
        let quick = best.work;
        for effort in self.cx.refinement.and_below().skip(1) {
            best = self.annealed(&task, best, effort, quick, bound)?;
        }
        Ok((best, bound))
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
        self.criterion.value(self.candidates(), &set).map(|value| Valued { set, value, work: 0.0 })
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
            let next = self.improved(&self.task(&options)?, &best.set, self.aim(), DESCENT)?;
            if next.value <= best.value {
                break;
            }
            best = best.or_better(next);
        }
        Ok(best)
    }

    fn descended(&self, task: &Task<'_>, mut best: Valued) -> Result<Valued> {
        // The mean variance has a slope everywhere, which leads close to the best worst one.
        let lead = (self.aim() == Aim::Lowest).then_some(Aim::Trace);
        for aim in lead.into_iter().chain([self.aim()]) {
            let next = self.improved(task, &best.set, aim, DESCENT)?;
            best = best.or_better(next);
        }
        Ok(best)
    }

    /// The runs that this effort adds to those of the one below. `quick` is the work of the first descents.
    fn annealed(
        &self,
        task: &Task<'_>,
        mut best: Valued,
        effort: Effort,
        quick: f64,
        bound: f64,
    ) -> Result<Valued> {
        let [standard, most] =
            RUNS.map(|runs| if self.aim() == Aim::Lowest { ROUGH * runs } else { runs });
        let (seeds, (least, multiple)) = match effort {
            Effort::Best => (standard..most, WORK[1]),
            _ => (0..standard, WORK[0]),
        };
        let budget = least.max(multiple * quick) * (best.shortfall(bound) / WORTHWHILE).min(1.0);
        let end = best.work + budget;
        let mut last = 0.0;
        // Two at a time, which is what the memory was admitted for.
        for pair in Vec::from_iter(seeds).chunks(2) {
            // A pair takes about as much work as the last.
            if best.shortfall(bound) <= CLOSE || best.work + last > end {
                break;
            }
            let runs = parallel::try_map(pair, |&seed| {
                self.cooled(task, &best.set, seed, RUN_SHARE * budget)
            })?;
            last = runs.iter().map(|run| run.work).sum();
            best = runs.into_iter().fold(best, Valued::or_better);
        }
        Ok(best)
    }

    /// One run of annealing.
    fn cooled(&self, task: &Task<'_>, set: &[usize], seed: u64, most_work: f64) -> Result<Valued> {
        let run = |cooling| Run { cooling, most_work };
        let aim = self.aim();
        let smoother = match aim {
            Aim::Volume => return self.improved(task, set, aim, run(Some(seed))),
            Aim::Trace => Aim::Volume,
            Aim::Lowest => Aim::Trace,
        };
        if seed.is_multiple_of(2) {
            return self.improved(task, set, aim, run(Some(seed / 2)));
        }
        // A run for the next smoother aim leaves the valley that the best set lies in.
        let away = self.improved(task, set, smoother, run(Some(seed)))?;
        let back = self.improved(task, &away.set, aim, run((seed % 4 == 3).then_some(seed / 4)))?;
        Ok(Valued { work: away.work + back.work, ..back })
    }

    fn improved(
        &self,
        task: &Task<'_>,
        set: &[usize],
        aim: Aim,
        Run { cooling, most_work }: Run,
    ) -> Result<Valued> {
        let [k, m, count] = [task.rank(), task.columns(), task.count()].map(|x| x as f64);
        let tries = (TRIES.0 + TRIES.1 * count * count).min(TRIES.2 / (k * (m.min(4096.0) + k)));
        let lowest = Criterion::E.value(self.candidates(), set)?;
        let allowance = Allowance { tries, most_work };
        let (chosen, work) =
            improve_for(task, aim, mask(task.columns(), set), lowest, allowance, cooling)?;
        Ok(Valued { work, ..self.valued(members(&chosen))? })
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    #[test]
    fn the_default_keeps_to_its_work_and_spends_little_where_little_can_be_gained() {
        let mut rng = fastrand::Rng::with_seed(1);
        let candidates = Array2::from_shape_simple_fn((8, 3000), || rng.f64() - 0.5);
        let cx = Cx::default();
        let options = Options::new();
        // Whole runs would take over twenty times as much.
        for (criterion, most_work, most_shortfall) in
            [(Criterion::D, 1e8, 1e-4), (Criterion::E, 1.5e9, 0.02)]
        {
            let model = Model::new(&cx, &&candidates, 300, criterion, &options).unwrap();
            let (best, bound) =
                Designer::new(&cx, &model, 300, criterion, &options).search().unwrap();
            assert!(best.work <= most_work, "{criterion:?}: {}", best.work);
            assert!(
                best.shortfall(bound) <= most_shortfall,
                "{criterion:?}: {}",
                best.shortfall(bound)
            );
        }
    }
}
