//! The rounds of a design: from a spanning forest up to the count in batches, and then oscillations about it.

use super::frame::Frame;
use super::modes::Modes;
use super::picks::Picker;
use super::scores::{ROUGH, Round, Scores};
use super::swaps::exchange;
use super::system::System;
use super::value::{Accuracy, Value, by_probes, connectivity};
use crate::basis::members;
use crate::cx::design::relaxed::Criterion;
use crate::error::Result;
use crate::graph::candidates::Candidate;
use crate::select::{Effort, Stage, Task};

/// What an effort spends. Time is about proportional to the rounds times the sum of the first two.
#[derive(Clone, Copy)]
pub struct Spending {
    pub modes: usize,
    pub sketch: usize,
    oscillations: usize,
    /// How often D swaps among a shortlist, and that list's length.
    exchanges: usize,
    pub shortlist: usize,
    pub bound_steps: usize,
}

impl Spending {
    pub fn of(effort: Effort, criterion: Criterion, rank: usize) -> Self {
        /// D turns on small differences between resistances. Up to this rank it has four times the sketch and the list.
        const WIDE_UP_TO: usize = 20_000;
        let (modes, sketch, oscillations, exchanges, bound_steps) = match effort {
            Effort::Draft => (16, 16, 0, 0, 4),
            Effort::Quick => (16, 16, 4, 0, 4),
            Effort::Standard => (32, 32, 18, 3, 12),
            Effort::Best => (48, 64, 60, 12, 40),
        };
        let spending =
            Self { modes, sketch, oscillations, exchanges: 0, shortlist: 0, bound_steps };
        let width = if rank <= WIDE_UP_TO { 4 } else { 1 };
        match criterion {
            Criterion::D => Self {
                modes: 8,
                sketch: width * sketch,
                oscillations: oscillations / 2,
                exchanges,
                shortlist: if exchanges > 0 { width * 64 } else { 0 },
                bound_steps,
            },
            _ => spending,
        }
    }
}

/// A batch doubles the edges that were added. It has at least the first number of them, unless that is more than the
/// second share of all, which no batch exceeds.
const FIRST_BATCH: usize = 8;
const LARGEST_BATCH: f64 = 0.25;

/// The first oscillation of an effort adds and removes this share of the surplus, and the later ones ever less. Near a
/// tree the second share of the rank counts as the surplus.
const SWING: f64 = 0.25;
const TREE_SURPLUS: f64 = 0.05;

/// For E the shift is (1 − gap)·λ₂. The gap narrows from the first to the second as the edges are added, and then to the
/// third. A narrow one looks at λ₂ alone, which suits only small batches.
const GAPS: [f64; 3] = [0.5, 0.2, 0.06];

/// The accuracy that ranks the sets of one effort.
const RANKING: Accuracy = Accuracy { probes: 16, tolerance: 1e-5 };

pub struct Search<'a> {
    frame: &'a Frame,
    task: &'a Task<'a>,
    criterion: Criterion,
    spending: Spending,
    chosen: Vec<bool>,
    modes: Modes,
    /// The size of the sketch. Over an effort's oscillations it grows from a quarter to all that is allowed, since the last
    /// ones decide among close scores.
    sketch: usize,
    rounds: u64,
}

impl<'a> Search<'a> {
    /// The best set and its value. From `Quick` up, an effort goes on from the result of the one below.
    pub fn run(
        frame: &'a Frame,
        task: &'a Task<'a>,
        criterion: Criterion,
        effort: Effort,
    ) -> Result<(Vec<bool>, Value)> {
        let spending = |effort| Spending::of(effort, criterion, frame.rank());
        let first = spending(effort.min(Effort::Quick));
        let chosen = start(frame, task, criterion);
        let modes = Modes::default();
        let mut search = Self {
            frame,
            task,
            criterion,
            spending: first,
            chosen,
            modes,
            sketch: first.sketch,
            rounds: 0,
        };
        search.grow()?;
        search.oscillate()?;
        let mut best = (search.chosen.clone(), search.value()?);
        for effort in effort.and_below().skip(1) {
            search.spending = spending(effort);
            search.chosen.clone_from(&best.0);
            search.oscillate()?;
            search.exchange()?;
            let value = search.value()?;
            if value.estimate > best.1.estimate {
                best = (search.chosen.clone(), value);
            }
        }
        Ok(best)
    }

    fn size(&self) -> usize {
        self.chosen.iter().filter(|&&is_in| is_in).count()
    }

    fn grow(&mut self) -> Result<()> {
        let count = self.frame.count;
        let first = self.size();
        let largest = ((LARGEST_BATCH * count.abs_diff(first) as f64) as usize).max(1);
        while self.size() != count {
            let moved = self.size().abs_diff(first);
            let done = moved as f64 / count.abs_diff(first) as f64;
            self.task.report(Stage::Selecting, done)?;
            let system = self.refresh()?;
            if first < count {
                let batch = moved.max(FIRST_BATCH).min(largest).min(count - self.size());
                self.flip(&system, 1.0, batch, GAPS[0] + (GAPS[1] - GAPS[0]) * done);
            } else {
                self.flip(&system, -1.0, largest.min(self.size() - count), 1.0);
            }
        }
        Ok(())
    }

    /// Ends at the best set that it has seen.
    fn oscillate(&mut self) -> Result<()> {
        let frame = self.frame;
        let room = if frame.choices() == 0 { 0 } else { frame.network.edges() - frame.count };
        let total = if room == 0 { 0 } else { self.spending.oscillations };
        let surplus = (frame.count - frame.rank()) as f64;
        let surplus = surplus.max(TREE_SURPLUS * frame.rank() as f64).min(frame.choices() as f64);
        let mut best = (f64::NEG_INFINITY, self.chosen.clone(), Modes::default());
        for oscillation in 0..=total {
            let done = oscillation as f64 / total.max(1) as f64;
            self.task.report(Stage::Exchanging, done)?;
            let system = self.refresh()?;
            let rank = match self.criterion {
                Criterion::E => self.modes.values[0],
                _ if total == 0 => 0.0,
                _ => by_probes(&system, &self.modes, self.criterion, RANKING)?.estimate,
            };
            if rank > best.0 || oscillation == 0 {
                best = (rank, self.chosen.clone(), self.modes.clone());
            }
            if oscillation == total {
                break;
            }
            // On a small graph the batch takes a few sizes in turn, so that the search does not repeat itself.
            let quarters = 1 + 4 * oscillation / total;
            let least = Spending::of(Effort::Quick, self.criterion, frame.rank()).sketch;
            self.sketch = (self.spending.sketch * quarters / 4).max(least);
            let batch = (SWING * surplus * (1.0 - done)) as usize;
            let gap = GAPS[1] + (GAPS[2] - GAPS[1]) * done;
            self.flip(&system, 1.0, batch.max(1 + oscillation % 3).min(room), gap);
            drop(system);
            for gap in [gap, 1.0] {
                if self.size() > frame.count {
                    let system = self.refresh()?;
                    self.flip(&system, -1.0, self.size() - frame.count, gap);
                }
            }
        }
        (_, self.chosen, self.modes) = best;
        Ok(())
    }

    /// Factors the subgraph, and lets the modes follow it.
    fn refresh(&mut self) -> Result<System<'a>> {
        let system = System::new(self.frame, &members(&self.chosen), |_| 1.0);
        self.modes.improve(&system, self.spending.modes, ROUGH)?;
        Ok(system)
    }

    fn exchange(&mut self) -> Result<()> {
        let Spending { exchanges, shortlist, .. } = self.spending;
        self.sketch = self.spending.sketch / 2;
        for done in 0..exchanges {
            self.task.report(Stage::Exchanging, done as f64 / exchanges as f64)?;
            let system = self.refresh()?;
            let listed = [1.0, -1.0]
                .map(|sign| self.picker(&system, sign, 1.0).shortlist(&self.chosen, shortlist / 2));
            exchange(&system, &listed.concat(), &mut self.chosen);
        }
        Ok(())
    }

    fn flip(&mut self, system: &System<'a>, sign: f64, batch: usize, gap: f64) {
        self.picker(system, sign, gap).flip(&mut self.chosen, batch);
    }

    fn picker(&mut self, system: &System<'a>, sign: f64, gap: f64) -> Picker<'a> {
        self.rounds += 1;
        let lowest = self.modes.values.iter().copied().fold(f64::INFINITY, f64::min);
        let round = Round {
            sign,
            shift: if self.criterion == Criterion::E { (1.0 - gap) * lowest } else { 0.0 },
            is_by_volume: self.criterion == Criterion::D,
            sketch: self.sketch,
            seed: self.rounds,
        };
        Picker::new(Scores::new(system, &self.modes, round))
    }

    fn value(&self) -> Result<Value> {
        let system = System::new(self.frame, &members(&self.chosen), |_| 1.0);
        match self.criterion {
            Criterion::E => Ok(connectivity(&system)),
            _ => by_probes(
                &system,
                &self.modes,
                self.criterion,
                Accuracy::of_result(self.frame.rank()),
            ),
        }
    }
}

/// The required edges and those of any earlier result, made to span. The heaviest forest is the best there is for D.
fn start(frame: &Frame, task: &Task<'_>, criterion: Criterion) -> Vec<bool> {
    let network = &frame.network;
    let all = vec![true; network.edges()];
    if frame.count == all.len() {
        return all;
    }
    let mut kept = frame.required.clone();
    for e in task.start.iter().flat_map(|start| members(&network.restrict(start))) {
        kept[e] = true;
    }
    let forest =
        if criterion == Criterion::D { Candidate::Heaviest } else { Candidate::FromCentres };
    forest.tree(network, &kept, &all)
}
