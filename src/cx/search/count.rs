//! The ladder of efforts for a given number of columns.

use super::descent::{EXACT, ErrorSearch, Scored};
use crate::error::Result;
use crate::linalg::sort::{rising, sort_by};
use crate::select::Effort;

/// Where swaps first need all singular vectors, the budget must pay for this many sweeps. Fewer gain next to
/// nothing, and double the time.
pub const SWEEPS_FOR_SVD: f64 = 3.0;

/// An ascending set, and the effort that found it.
pub type Rung = (Effort, Vec<usize>);

impl ErrorSearch<'_> {
    /// The best set of each effort up to `most` that found a better one. Each `given` set joins the search at
    /// its own effort, so a run repeats that of every lower effort, and the error never rises. `fallback` gives
    /// starts if the first effort has none.
    pub fn by_count(
        &self,
        given: &[Rung],
        most: Effort,
        mut fallback: impl FnMut() -> Result<Vec<Vec<usize>>>,
    ) -> Result<Vec<Rung>> {
        let mut starts: Vec<Scored> = Vec::new();
        let mut best: Option<Scored> = None;
        let mut rungs: Vec<Rung> = Vec::new();
        for effort in [Effort::Draft, Effort::Quick, Effort::Standard, Effort::Best] {
            if effort > most || best.as_ref().is_some_and(|best| best.error < EXACT) {
                break;
            }
            let joining = given.iter().filter(|given| given.0 == effort);
            let mut sets = Vec::from_iter(joining.map(|given| given.1.clone()));
            sets.extend(self.starts(effort)?);
            if sets.is_empty() && starts.is_empty() {
                sets = fallback()?;
            }
            sets.iter_mut().for_each(|set| set.sort_unstable());
            if most == Effort::Draft && sets.len() == 1 {
                // With nothing to compare, the pass that scores it is saved.
                return Ok(vec![(effort, sets.remove(0))]);
            }
            for set in sets {
                if starts.iter().all(|start| start.set != set) {
                    starts.push(self.scored(set));
                }
            }
            best = best.into_iter().chain(starts.iter().cloned()).reduce(Scored::or_better);
            if effort > Effort::Quick {
                best = best.map(|best| self.improved(best, &starts, effort)).transpose()?;
            }
            let is_new = |best: &&Scored| rungs.last().is_none_or(|last| last.1 != best.set);
            let found = best.as_ref().filter(is_new).map(|best| (effort, best.set.clone()));
            rungs.extend(found);
        }
        Ok(rungs)
    }

    /// Swaps from the best set, and from the other starts if that is cheap, and then restarts.
    fn improved(&self, mut best: Scored, others: &[Scored], effort: Effort) -> Result<Scored> {
        let needs_svd = self.data().is_some_and(|data| data.needs_svd());
        let sweeps = if needs_svd { SWEEPS_FOR_SVD } else { 1.0 };
        if best.error < EXACT || sweeps * self.sweep() > self.allowance(effort).most {
            return Ok(best);
        }
        let mut starts = vec![best.clone()];
        if self.is_thorough(effort) {
            starts.extend(others.iter().filter(|other| other.set != best.set).cloned());
            sort_by(&mut starts, |start| rising(start.error));
        }
        let share = (starts.len() as f64).recip();
        for start in starts {
            best = best.or_better(self.descend(start, effort, share)?.0);
        }
        self.restarted(best, effort)
    }
}
