//! PHYLIP's matrices of distances: the count of the vertices, and then a name and a row for each.

use std::ops::Range;

use crate::io::bytes::number::{Numbers, looks_numeric, whole};
use crate::io::bytes::source::data_lines;
use crate::io::error::{Result, at_line, invalid, shown};
use crate::io::formats::table::cells::is_blank;
use crate::io::graph::adjacency::Entries;
use crate::io::graph::builder::{Footprint, admit};
use crate::io::{LabelledGraph, Note, ReadOptions};

/// The characters of a name in the strict form, where it may hold digits after a space or touch its row.
const NAME_WIDTH: usize = 10;

/// The columns that the row of a vertex gives, among so many.
type Shape = fn(usize, usize) -> Range<usize>;

/// The square, and each triangle without and with its diagonal.
const SHAPES: [Shape; 5] = [
    |_, count| 0..count,
    |row, _| 0..row,
    |row, _| 0..row + 1,
    |row, count| row + 1..count,
    |row, count| row..count,
];

/// Splits a line into a name and the start of its row.
type Naming = fn(&str) -> (&str, &str);

/// A name is its first word and any words after it, or else a fixed width.
const NAMINGS: [Naming; 2] = [
    |line| {
        let mut rest = line.trim_start().trim_start_matches(|c: char| !c.is_whitespace());
        while let Some(word) = rest.split_whitespace().next().filter(|word| !is_entry(word)) {
            rest = &rest.trim_start()[word.len()..];
        }
        line.split_at(line.len() - rest.len())
    },
    |line| line.split_at(line.char_indices().nth(NAME_WIDTH).map_or(line.len(), |(at, _)| at)),
];

/// Whether a word is a distance, or stands for a missing one.
fn is_entry(word: &str) -> bool {
    looks_numeric(word) || ["NA", "N/A", "-"].contains(&word)
}

#[derive(Clone, Copy)]
struct Matrix<'a> {
    text: &'a str,
    count: usize,
    shape: Shape,
    naming: Naming,
}

impl<'a> Matrix<'a> {
    /// Each form that the text could have, the most usual first.
    fn forms(text: &'a str) -> Result<impl Iterator<Item = Self>> {
        let Some((line, first)) = data_lines(text).next() else {
            return invalid(
                "the file is empty: a PHYLIP matrix starts with the number of its rows",
            );
        };
        let count = whole(line, first, "the first line of a PHYLIP matrix")?;
        Ok(NAMINGS
            .into_iter()
            .flat_map(move |naming| SHAPES.map(|shape| Self { text, count, shape, naming })))
    }

    /// Calls `visit` with the line, the row, the column and the text of each entry, and gives the names.
    fn walk(
        &self,
        mut visit: impl FnMut(usize, [usize; 2], &str) -> Result<()>,
    ) -> Result<Vec<&'a str>> {
        let mut lines = data_lines(self.text);
        let mut line = lines.next().map_or(1, |first| first.0);
        let mut next = |line: &mut usize| match lines.next() {
            Some((number, text)) => {
                *line = number;
                Ok(text)
            }
            None => at_line(
                *line,
                format!("the file ends before its {} rows do: it may be cut short", self.count),
            ),
        };
        let mut names = Vec::new();
        for row in 0..self.count {
            let (name, mut rest) = (self.naming)(next(&mut line)?);
            let mut columns = (self.shape)(row, self.count);
            let expected = columns.len();
            // A long row goes on over several lines.
            loop {
                for word in rest.split_whitespace() {
                    let Some(column) = columns.next().filter(|_| is_entry(word)) else {
                        let message = format!(
                            "the row of {} must have {expected} numbers, and {} does not fit: correct the row",
                            shown(name.trim()),
                            shown(word)
                        );
                        return at_line(line, message);
                    };
                    visit(line, [row, column], word)?;
                }
                if columns.is_empty() {
                    break;
                }
                rest = next(&mut line)?;
            }
            names.push(name.trim());
        }
        match next(&mut line) {
            Ok(_) => at_line(
                line,
                format!(
                    "more than the {} rows that the first line declares: correct that count, and give one matrix a file",
                    self.count
                ),
            ),
            Err(_) => Ok(names),
        }
    }

    fn names(&self) -> Result<Vec<&'a str>> {
        self.walk(|_, _, _| Ok(()))
    }

    /// How unlike distances this reading is, and its names. It counts the zeros off the diagonal, and the other numbers on it.
    fn oddities(&self) -> Option<(usize, Vec<&'a str>)> {
        let mut count = 0;
        let names = self.walk(|_, [row, column], word| {
            count += usize::from((word.parse() == Ok(0.0)) != (row == column) && !is_blank(word));
            Ok(())
        });
        Some((count, names.ok()?))
    }
}

/// Whether the text is such a matrix, or starts as a square one. With two rows it could be a list of edges.
pub fn is_phylip(text: &str, options: &ReadOptions) -> bool {
    let is_square = |matrix: &Matrix<'_>| {
        let row = data_lines(text).nth(1).map_or("", |(_, line)| (matrix.naming)(line).1);
        row.split_whitespace().count() == matrix.count
            && row.split_whitespace().next().is_some_and(|own| own.parse() == Ok(0.0))
    };
    // With numbers for names, a bare triangle can fit by chance.
    let is_likely = |(oddities, names): (usize, Vec<&str>)| {
        let has_words = !names.iter().flat_map(|name| name.split_whitespace()).all(looks_numeric);
        has_words || (oddities < names.len() && names.iter().all(|name| looks_numeric(name)))
    };
    options.fields.is_empty()
        && options.header.is_none()
        && Matrix::forms(text).is_ok_and(|mut forms| {
            forms.any(|matrix| {
                matrix.count > 2
                    && (is_square(&matrix)
                        || (matrix.oddities().is_some_and(is_likely) && has_wide_row(text)))
            })
        })
}

/// Whether the lines below the count are no list of edges, which has two or three words on each.
fn has_wide_row(text: &str) -> bool {
    let widths = || data_lines(text).skip(1).map(|(_, line)| line.split_whitespace().count());
    widths().any(|width| width > 3)
        || (widths().any(|width| width == 3) && widths().any(|width| width == 2))
}

pub fn read(text: &str, options: &ReadOptions) -> Result<LabelledGraph> {
    let mut readings =
        Vec::from_iter(Matrix::forms(text)?.filter_map(|form| Some((form.oddities()?, form))));
    readings.sort_by_key(|((oddities, _), _)| *oddities);
    // If no form fits, the fault to report is that of the form that gets furthest.
    let reach = |matrix: &Matrix<'_>| {
        let mut entries = 0_usize;
        _ = matrix.walk(|_, _, _| {
            entries += 1;
            Ok(())
        });
        std::cmp::Reverse(entries)
    };
    let matrix = match readings.first() {
        None => Matrix::forms(text)?.min_by_key(reach),
        Some(&(_, form)) => Some(form),
    };
    let Some(matrix) = matrix else { return invalid("this is no PHYLIP matrix: check --format") };
    let names = matrix.names()?;
    let mut rivals = readings.iter().flat_map(|((_, others), _)| names.iter().zip(others));
    let other_reading = rivals.find(|(name, other)| name != other).map(|(name, other)| {
        let [name, other] = [name, other].map(|name| shown(name));
        Note::OtherReading(format!("a name was taken as {name}, and not as {other}. If that is wrong, write the matrix as CSV"))
    });
    let count = (0..matrix.count).map(|row| (matrix.shape)(row, matrix.count).len()).sum();
    admit(options, Footprint { vertices: matrix.count, entries: count, other_bytes: text.len() })?;
    let options = &options.clone().bipartite(false);
    let mut entries =
        Entries::new(options, names.into_iter().map(String::from).collect(), None, text.len());
    entries.reserve(count)?;
    let mut numbers = Numbers::new(options.decimal, false);
    matrix.walk(|line, [row, column], word| {
        if is_blank(word) {
            Ok(())
        } else {
            match numbers.parse(line, 0, word)? {
                0.0 if row == column => Ok(()),
                0.0 if !options.links_zeros() => {
                    entries.pass_zero(options);
                    Ok(())
                }
                value => entries.add(line, row, column, Some(value)),
            }
        }
    })?;
    numbers.finish()?;
    let mut read = entries.finish()?;
    let doubt = Note::PossibleLengths("PHYLIP distance".into());
    read.notes.extend(options.weights.is_none().then_some(doubt).into_iter().chain(other_reading));
    Ok(read)
}
