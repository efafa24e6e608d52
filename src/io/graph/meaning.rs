//! What a file's numbers mean: the rules between its entries and the strengths of a graph.

use crate::error::spelled;
use crate::graph::are_mirrors;
use crate::io::error::{Result, at_line};
use crate::io::{Negative, Note, ReadOptions, Weights};

/// An edge as a file lists it.
#[derive(Clone, Copy)]
pub struct Entry {
    pub ends: [u32; 2],
    pub weight: f64,
    pub line: u32,
    /// Its place among the rows of data.
    pub row: u32,
}

impl Entry {
    pub fn pair(&self) -> [u32; 2] {
        [self.ends[0].min(self.ends[1]), self.ends[0].max(self.ends[1])]
    }

    /// Sorts the entries of one edge together, in the order of the file.
    pub fn key(&self) -> (u64, u32) {
        let [u, v] = self.pair();
        (u64::from(u) << 32 | u64::from(v), self.row)
    }

    /// Whether the two have the same ends, and the same weight up to rounding.
    pub fn is_like(&self, other: &Self) -> bool {
        self.pair() == other.pair() && are_mirrors(self.weight, other.weight)
    }
}

/// Sorts the entries by their ends and their weights, and puts each beside one in the other direction while any is left.
pub fn pair_directions(entries: &mut [Entry]) {
    entries.sort_unstable_by_key(|entry| (entry.pair(), entry.weight.to_bits(), entry.row));
    for like in entries.chunk_by_mut(Entry::is_like).filter(|like| like.len() > 2) {
        let mut counts = [0_u32; 2];
        let rank = |entry: &Entry| {
            let count = &mut counts[usize::from(entry.ends != entry.pair())];
            *count += 1;
            (*count, *entry)
        };
        let mut ranked: Vec<_> = like.iter().map(rank).collect();
        ranked.sort_by_key(|&(rank, _)| rank);
        like.iter_mut().zip(ranked).for_each(|(place, (_, entry))| *place = entry);
    }
}

/// The share of its terms that the sum of a Laplacian's row may be. More admits files with fewer digits,
/// and more matrices that are no Laplacians.
const ROW_SUM_SLACK: f64 = 1e-3;

/// Whether a matrix has a positive diagonal and rows that add up to 0, whatever the other signs.
pub fn is_laplacian(entries: &[Entry], diagonal: &[f64]) -> bool {
    if diagonal.iter().sum::<f64>() <= 0.0 {
        return false;
    }
    let mut sums = vec![0.0; diagonal.len()];
    for entry in entries.iter().filter(|entry| entry.ends[0] != entry.ends[1]) {
        for end in entry.ends {
            let Some(sum) = sums.get_mut(end as usize) else { return false };
            *sum += entry.weight;
        }
    }
    // A file holds one triangle or both.
    [1.0, 2.0].into_iter().any(|triangles| {
        let cancels =
            |(sum, own): (&f64, &f64)| (own + sum / triangles).abs() <= ROW_SUM_SLACK * own.abs();
        sums.iter().zip(diagonal).all(cancels)
    })
}

/// Drops the negative weights of a Laplacian, which are its positive entries off the diagonal.
pub fn keep_links(entries: &mut Vec<Entry>) -> Option<Note> {
    let before = entries.len();
    entries.retain(|entry| entry.weight <= 0.0 || entry.ends[0] == entry.ends[1]);
    (entries.len() < before).then(|| Note::DroppedPositives(before - entries.len()))
}

/// Applies the rules on signs and zeros. What is still negative afterwards counts by its size.
pub fn settle(
    entries: &mut Vec<Entry>,
    is_matrix: bool,
    options: &ReadOptions,
) -> Result<Vec<Note>> {
    let mut notes = Vec::new();
    let first = |sign: f64| {
        entries
            .iter()
            .filter(|entry| {
                sign * entry.weight > 0.0 && !(is_matrix && entry.ends[0] == entry.ends[1])
            })
            .min_by_key(|entry| entry.row)
            .copied()
    };
    let negatives = entries.iter().filter(|entry| entry.weight < 0.0).count();
    let [positive, negative] = if negatives > 0 { [1.0, -1.0].map(first) } else { [None; 2] };
    match (positive, negative, options.negative) {
        (_, None, _) => {}
        (None, _, _) if is_matrix => {
            entries.iter_mut().for_each(|entry| entry.weight = entry.weight.abs());
            notes.push(Note::Laplacian);
        }
        (_, _, Negative::Drop) => {
            entries.retain(|entry| entry.weight >= 0.0);
            notes.push(Note::DroppedNegatives(negatives));
        }
        (_, _, rule) if rule == Negative::Abs || !options.reads_weights() => {}
        (Some(positive), Some(negative), _) if is_matrix => {
            return at_line(
                positive.line.max(negative.line) as usize,
                format!(
                    "mixed signs off the diagonal, positive on line {} and negative on line {}: pass --negative abs to take their sizes, or --negative drop to keep the positive ones, or the negative ones of a Laplacian",
                    positive.line, negative.line
                ),
            );
        }
        (_, Some(entry), _) => {
            return at_line(
                entry.line as usize,
                format!(
                    "the weight is {}, but must not be negative: pass --negative drop or abs, or leave the weights out with --fields or --weights none",
                    spelled(entry.weight)
                ),
            );
        }
    }
    if is_matrix && matches!(options.weights, None | Some(Weights::Strength)) {
        let zeros = entries.iter().filter(|entry| entry.weight == 0.0).count();
        notes.extend((zeros > 0).then_some(Note::StoredZeros(zeros)));
    } else if is_matrix && options.links_zeros() {
        // A 0 whose mirror image is a length is only the empty half of a triangle.
        entries.sort_unstable_by_key(|entry| (entry.pair(), entry.weight == 0.0));
        entries.dedup_by(|a, b| a.pair() == b.pair() && a.weight == 0.0 && b.weight != 0.0);
        entries.retain(|entry| entry.weight != 0.0 || entry.ends[0] != entry.ends[1]);
        let has_zeros = entries.iter().any(|entry| entry.weight == 0.0);
        notes.extend(has_zeros.then_some(Note::ZeroLinks));
    } else if is_matrix {
        let is_zero = |entry: &Entry| entry.weight == 0.0 && entry.ends[0] != entry.ends[1];
        let has_zeros = options.weights == Some(Weights::Length) && entries.iter().any(is_zero);
        notes.extend(has_zeros.then_some(Note::ZeroLengths));
        entries.retain(|entry| entry.weight != 0.0);
    }
    if options.weights == Some(Weights::None) {
        entries.iter_mut().for_each(|entry| entry.weight = 1.0);
    }
    Ok(notes)
}

/// How much shorter than any other a length of 0 is taken to be. More brings κ and the stretch closer to their
/// limits, and spreads the weights wider.
const ZERO_RATIO: f64 = 1e6;

/// The length that stands for 0, if the options admit one.
pub fn stand_in(entries: &[Entry], options: &ReadOptions) -> Option<f64> {
    let lengths = entries.iter().map(|entry| entry.weight.abs()).filter(|&length| length > 0.0);
    let length = || lengths.reduce(f64::min).unwrap_or(1.0) / ZERO_RATIO;
    options.links_zeros().then(length)
}

/// The strength of an edge with this number, which stands on `line`.
pub fn strength(number: f64, line: u32, options: &ReadOptions) -> Result<f64> {
    match options.weights {
        Some(Weights::Length) if number.recip().is_finite() => Ok(number.abs().recip()),
        Some(Weights::Length) => at_line(
            line as usize,
            format!(
                "a length of {} is an infinite strength: give it a small positive length, or give both ends one label",
                spelled(number)
            ),
        ),
        _ => Ok(number.abs()),
    }
}
