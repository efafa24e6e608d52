//! One count for several pieces, shared out so that their λ_min come out even.

use super::rounds::Rounds;
use super::schedule::{ANY_BATCH, Schedule, SizeRange, TROUGH, odds};
use crate::basis::Watch;
use crate::error::Result;
use crate::laplacian::waves::in_waves;

/// A piece on its way, and the count that it has been given so far.
pub struct Allotment<'a> {
    pub rounds: Rounds<'a>,
    pub sizes: SizeRange,
}

impl Allotment<'_> {
    /// Its surplus, as a weight that is never 0.
    fn given(&self) -> f64 {
        self.sizes.surplus().max(1.0)
    }
}

/// A point at which growing pieces are compared.
#[derive(Clone, Copy)]
struct Checkpoint {
    /// The share of its surplus that each piece has then.
    reach: f64,
    /// The factor by which their estimates then differ by chance. Only what is beyond that counts.
    doubt: f64,
}

const CHECKPOINTS: [Checkpoint; 5] = [
    Checkpoint { reach: 0.04, doubt: 6.0 },
    Checkpoint { reach: 0.2, doubt: 3.0 },
    Checkpoint { reach: 0.45, doubt: 1.3 },
    Checkpoint { reach: 0.7, doubt: 1.08 },
    Checkpoint { reach: TROUGH, doubt: 1.015 },
];

/// Unlike pieces answer an edge in unlike ways, so they compare well only at one λ_min. A piece that holds less
/// than this part of what it now should grows again while the others wait, up to so many times at each checkpoint.
const BEHIND: f64 = 0.88;
const TRIES: usize = 8;

/// From this checkpoint on, a piece that holds more than it needs gives edges back. Earlier estimates are too rough.
const SHEDS_FROM: f64 = 0.7;

/// The share of its surplus that each piece is sure to have left for its tail.
const TAIL: f64 = 0.04;

/// A piece that has been given so much more that it holds less than this share grows before its oscillations.
const OSCILLATES_FROM: f64 = 0.82;

/// The rounds of the tail that mend what the last removal did, and the factor by which their estimates are in doubt.
const MENDING: (usize, f64) = (2, 1.1);

/// The share of the run that is done after the growth, and after the oscillations.
const DONE: [f64; 2] = [0.45, 0.75];

/// In the tail λ_min rises far faster than the surplus, as the weak spots go. So a piece's part of what is
/// left is by this power of how far it lags, within this factor of its usual part.
const EAGERNESS: i32 = 6;
const MOST_FAVOUR: f64 = 8.0;

/// What stays the same while pieces are brought to `count` edges in all, with at most `wave` at work at once.
#[derive(Clone, Copy)]
pub struct Filling<'a> {
    pub schedule: Schedule,
    pub count: usize,
    pub wave: usize,
    pub watch: Watch<'a>,
}

impl Filling<'_> {
    pub fn run(self, pieces: &mut [Allotment<'_>]) -> Result<()> {
        let schedule = self.schedule;
        let open: Vec<f64> =
            pieces.iter().map(|piece| (piece.sizes.most - piece.sizes.least) as f64).collect();
        allot(pieces, self.count, 0.0, |k, piece, scale| {
            piece.sizes.least as f64 + scale * open[k]
        });
        if schedule.is_draft() {
            // Its few steps estimate too little to compare pieces by.
            return self.each(pieces, [0.0, 1.0], |rounds, sizes, watch| {
                schedule.grow(rounds, sizes, 1.0, watch)
            });
        }
        let mut before = 0.0;
        if self.left(pieces) > 0 {
            for checkpoint in CHECKPOINTS {
                let done = DONE[0] * checkpoint.reach / TROUGH;
                self.grow_to(pieces, checkpoint, [before, done])?;
                before = done;
            }
        }
        self.each(pieces, [before, DONE[1]], |rounds, sizes, watch| {
            schedule.grow(rounds, sizes, OSCILLATES_FROM, &|_| watch(0.0))?;
            schedule.oscillate(rounds, sizes, watch)
        })?;
        self.tail(pieces)
    }

    fn left(self, pieces: &[Allotment<'_>]) -> usize {
        self.count - pieces.iter().map(|piece| piece.rounds.size()).sum::<usize>()
    }

    /// Runs a job on every piece, as this stretch of the run's progress.
    fn each(
        self,
        pieces: &mut [Allotment<'_>],
        [from, to]: [f64; 2],
        job: impl Fn(&mut Rounds<'_>, SizeRange, Watch<'_>) -> Result<()> + Sync,
    ) -> Result<()> {
        let is_alone = pieces.len() == 1;
        let watch = |done| (self.watch)(from + (to - from) * done);
        let work = |piece: &mut Allotment<'_>, watch: Watch<'_>| {
            job(&mut piece.rounds, piece.sizes, watch)?;
            if !is_alone {
                piece.rounds.rest();
            }
            Ok(())
        };
        in_waves(pieces.iter_mut().collect(), self.wave, &watch, work).map(drop)
    }

    /// Grows each piece to the `reach` of its surplus, and shares out the count by what they then show.
    fn grow_to(
        self,
        pieces: &mut [Allotment<'_>],
        Checkpoint { reach, doubt }: Checkpoint,
        [mut from, to]: [f64; 2],
    ) -> Result<()> {
        // A growing subgraph outruns its estimate, so the last comparison takes a look of its own.
        let schedule = self.schedule;
        let looks = reach == TROUGH && pieces.len() > 1;
        let is_behind =
            |rounds: &Rounds<'_>, sizes: SizeRange| rounds.size() < sizes.at(BEHIND * reach);
        for attempt in 0..TRIES {
            self.each(pieces, [from, to], |rounds, sizes, watch| {
                if attempt > 0 && !is_behind(rounds, sizes) {
                    return Ok(());
                }
                schedule.grow(rounds, sizes, reach, watch)?;
                if looks { schedule.look(rounds, &|_| watch(1.0)) } else { Ok(()) }
            })?;
            let needs = needs(pieces, doubt);
            for (Allotment { rounds, sizes }, need) in pieces.iter_mut().zip(&needs) {
                let enough = sizes.least as f64 + need.round();
                if reach >= SHEDS_FROM && enough < rounds.size() as f64 {
                    sizes.count = enough as usize;
                }
            }
            self.each(pieces, [to; 2], |rounds, sizes, watch| schedule.shed(rounds, sizes, watch))?;
            allot(pieces, self.count, TAIL, |k, piece, scale| {
                piece.sizes.least as f64 + scale * needs[k]
            });
            if !pieces.iter().any(|piece| is_behind(&piece.rounds, piece.sizes)) {
                break;
            }
            from = to;
        }
        Ok(())
    }

    /// Adds what is left in ever smaller batches, most of it where λ_min lags.
    fn tail(self, pieces: &mut [Allotment<'_>]) -> Result<()> {
        let all = self.left(pieces) as f64;
        let mut turn = 0;
        while let left @ 1.. = self.left(pieces) {
            let done = 1.0 - (1.0 - DONE[1]) * left as f64 / all;
            self.each(pieces, [done; 2], |rounds, sizes, watch| {
                if rounds.size() < sizes.count {
                    self.schedule.add(rounds, sizes, ANY_BATCH, watch)
                } else {
                    Ok(())
                }
            })?;
            let parts = parts_of_tail(pieces, if turn < MENDING.0 { MENDING.1 } else { 1.0 });
            allot(pieces, self.count, 0.0, |k, piece, scale| {
                piece.rounds.size() as f64 + scale * parts[k]
            });
            turn += 1;
        }
        Ok(())
    }
}

/// In proportion to what each piece gets of the edges that are left. A small piece that lags is served like
/// an average one, since it sets λ_min and costs the others little.
fn parts_of_tail(pieces: &[Allotment<'_>], doubt: f64) -> Vec<f64> {
    let total: f64 = pieces.iter().map(Allotment::given).sum();
    let mean =
        pieces.iter().map(|piece| piece.given() * piece.rounds.lambda()).sum::<f64>() / total;
    let part = |piece: &Allotment<'_>| {
        let lag = beyond(mean / piece.rounds.lambda(), doubt).powi(EAGERNESS);
        let favour = lag.clamp(MOST_FAVOUR.recip(), MOST_FAVOUR);
        (piece.given() * favour).max(total / pieces.len() as f64 * (favour - 1.0))
    };
    pieces.iter().map(part).collect()
}

/// The part of the surplus that each piece needs for one λ_min, if its odds grow with its surplus.
fn needs(pieces: &[Allotment<'_>], doubt: f64) -> Vec<f64> {
    let need = |Allotment { rounds, sizes }: &Allotment<'_>| {
        // With odds = c·surplus, the surplus for any common odds is in proportion to 1/c.
        rounds.seen().saturating_sub(sizes.least).max(1) as f64 / odds(rounds.lambda())
    };
    let total: f64 = pieces.iter().map(Allotment::given).sum();
    let scale = total / pieces.iter().map(need).sum::<f64>();
    let claim =
        |piece: &Allotment<'_>| piece.given() * beyond(scale * need(piece) / piece.given(), doubt);
    let scale = total / pieces.iter().map(claim).sum::<f64>();
    pieces.iter().map(|piece| scale * claim(piece)).collect()
}

/// What is left of a ratio when a factor of `doubt` either way is put down to chance.
fn beyond(ratio: f64, doubt: f64) -> f64 {
    ratio / ratio.clamp(doubt.recip(), doubt)
}

/// Gives out `count` by each piece's `claim` at the scale where they add up, as far as it has open edges.
/// Each keeps so much of a `tail`, in which small batches mend its last weak spots.
fn allot(
    pieces: &mut [Allotment<'_>],
    count: usize,
    tail: f64,
    claim: impl Fn(usize, &Allotment<'_>, f64) -> f64,
) {
    let bounds = Vec::from_iter(pieces.iter().map(|Allotment { rounds, sizes }| {
        let tail = sizes.count.saturating_sub(rounds.size()).min((tail * sizes.surplus()) as usize);
        [rounds.size() + tail, sizes.most]
    }));
    let counts = apportioned(count, &bounds, |k, scale| claim(k, &pieces[k], scale));
    pieces.iter_mut().zip(counts).for_each(|(piece, count)| piece.sizes.count = count);
}

/// Parts of a count within some bounds, by each one's `claim` at the scale where they add up.
pub fn apportioned(
    count: usize,
    bounds: &[[usize; 2]],
    claim: impl Fn(usize, f64) -> f64,
) -> Vec<usize> {
    let counts = |scale: f64| {
        let part = |(k, &[least, most]): (usize, &[usize; 2])| {
            (claim(k, scale) as usize).clamp(least, most)
        };
        Vec::from_iter(bounds.iter().enumerate().map(part))
    };
    let scale =
        crate::linalg::bisect(0.0, 1e18, |scale| counts(scale).iter().sum::<usize>() > count);
    let mut counts = counts(scale);
    debug_assert!(counts.iter().sum::<usize>() <= count, "the pieces already hold too much");
    let mut left = count - counts.iter().sum::<usize>();
    // Rounding leaves less than an edge a piece, unless some needs were not numbers.
    for most in [left.div_ceil(bounds.len().max(1)), left] {
        for (count, bounds) in counts.iter_mut().zip(bounds) {
            let extra = left.min(most).min(bounds[1] - *count);
            *count += extra;
            left -= extra;
        }
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::fixtures::{complete, network_of};
    use crate::graph::network::Network;
    use crate::search::aim::Width;

    /// A piece of 10 vertices and 45 edges that holds 19, is given 29, and has seen this λ_min.
    fn piece(network: &Network, lambda: f64) -> Allotment<'_> {
        let mut chosen = network.completed(&[false; 45], 0..45);
        let outside: Vec<usize> = (0..45).filter(|&e| !chosen[e]).collect();
        outside[..10].iter().for_each(|&e| chosen[e] = true);
        let mut rounds =
            Rounds::new(network, chosen.clone(), &[true; 45], 0, Width::Narrow, &|_| Ok(()))
                .unwrap();
        rounds.restart(chosen, lambda);
        Allotment { rounds, sizes: SizeRange { least: 9, most: 45, count: 29 } }
    }

    #[test]
    fn needs_are_inverse_to_the_odds_beyond_the_doubt() {
        let network = network_of(&complete(10));
        // The odds are 1/3 and 1, and the two share a surplus of 40.
        let pieces = [piece(&network, 0.25), piece(&network, 0.5)];
        for (doubt, first) in [(1.0, 30.0), (2.5, 20.0)] {
            let needs = needs(&pieces, doubt);
            assert!((needs[0] - first).abs() < 1e-9 && (needs[0] + needs[1] - 40.0).abs() < 1e-9);
        }
        let parts = parts_of_tail(&pieces, 1.0);
        assert!(parts[0] > 8.0 * parts[1]);
    }

    #[test]
    fn a_count_is_given_out_in_full_and_within_each_pieces_sizes() {
        let network = network_of(&complete(10));
        let mut pieces = [0.5; 2].map(|lambda| piece(&network, lambda));
        for (count, expected) in [(60, [40, 20]), (41, [22, 19]), (80, [45, 35])] {
            allot(&mut pieces, count, 0.0, |k, _, scale| scale * [2.0, 1.0][k]);
            assert_eq!(pieces.each_ref().map(|piece| piece.sizes.count), expected);
        }
    }
}
