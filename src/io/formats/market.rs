//! Matrix Market files, as graphs and as matrices.

use ndarray::Array2;

use crate::io::bytes::number::{Numbers, whole};
use crate::io::bytes::source::{PREAMBLE, data_lines, lines};
use crate::io::error::{Result, at_line, invalid, shown};
use crate::io::formats::table::rows::split_field;
use crate::io::graph::adjacency::Entries;
use crate::io::graph::builder::{Footprint, admit};
use crate::io::matrix::file::Values;
use crate::io::{LabelledGraph, ReadOptions};

/// Starts a comment that gives a vertex its label: `%label 3 name`.
pub const LABEL: &str = "%label ";

/// The number of the banner's line, and what follows the word MatrixMarket.
pub fn banner(text: &str) -> Option<(usize, String)> {
    lines(text).take(PREAMBLE).filter(|(_, line)| line.starts_with('%')).find_map(
        |(number, line)| {
            let line = line.trim_start_matches(['%', ' ']).to_lowercase();
            let rest = line.strip_prefix("matrixmarket")?;
            rest.trim_start().starts_with(['m', 'v']).then(|| (number, rest.to_owned()))
        },
    )
}

struct Market<'a> {
    text: &'a str,
    /// The line that gives the sizes.
    line: usize,
    rows: usize,
    columns: usize,
    entries: usize,
    is_array: bool,
    is_pattern: bool,
    /// The factor that gives the other triangle, if only one is stored.
    mirror: Option<f64>,
}

impl<'a> Market<'a> {
    fn open(text: &'a str) -> Result<Self> {
        let Some((first, kind)) = banner(text) else {
            return at_line(
                1,
                "a Matrix Market file starts with `%%MatrixMarket matrix …`: add that, or for a table pass --format plain or csv",
            );
        };
        let words: Vec<&str> = kind.split_whitespace().collect();
        let [
            "matrix",
            layout @ ("coordinate" | "array"),
            field @ ("real" | "double" | "integer" | "unsigned-integer" | "pattern"),
            symmetry @ ("general" | "symmetric" | "hermitian" | "skew-symmetric"),
        ] = words[..]
        else {
            return at_line(
                first,
                format!(
                    "cannot read {}: it must be a matrix; coordinate or array; real, integer or pattern; general, symmetric or skew-symmetric. For complex data, stack the real and the imaginary parts",
                    shown(kind.trim())
                ),
            );
        };
        let (is_array, is_pattern) = (layout == "array", field == "pattern");
        let mirror = (symmetry != "general").then_some(if symmetry == "skew-symmetric" {
            -1.0
        } else {
            1.0
        });
        let Some((line, sizes)) = data_lines(text).find(|&(line, _)| line > first) else {
            return invalid("the file ends before its line of sizes: it may be cut short");
        };
        let sizes: Vec<usize> = sizes
            .split_whitespace()
            .take(4)
            .map(|x| whole(line, x, "a size"))
            .collect::<Result<_>>()?;
        let (rows, columns, entries) = match (&sizes[..], is_array, mirror) {
            (&[rows, columns, entries], false, _) => (rows, columns, entries),
            (&[rows, columns], true, None) if !is_pattern => {
                (rows, columns, rows.saturating_mul(columns))
            }
            (&[rows, columns], true, Some(sign)) if !is_pattern => {
                (rows, columns, rows.saturating_mul(rows.saturating_add_signed(sign as isize)) / 2)
            }
            _ => {
                return at_line(
                    line,
                    "the sizes must be `rows columns entries`, or `rows columns` for an array of values",
                );
            }
        };
        if mirror.is_some() && rows != columns {
            return at_line(
                line,
                format!("a {symmetry} matrix must be square, not {rows} × {columns}"),
            );
        }
        Ok(Self { text, line, rows, columns, entries, is_array, is_pattern, mirror })
    }

    /// Calls `visit` with the line, row, column and value of each stored entry.
    fn for_each(
        &self,
        options: &ReadOptions,
        mut visit: impl FnMut(usize, usize, usize, Option<f64>) -> Result<()>,
    ) -> Result<()> {
        let mut numbers = Numbers::new(options.decimal, false);
        // An array runs down each column, from the diagonal if only one triangle is stored.
        let top = |column: usize| self.mirror.map_or(0, |sign| column + usize::from(sign < 0.0));
        let (mut count, mut next) = (0, (top(0), 0));
        let expected = if self.is_array { 1 } else { 3 - usize::from(self.is_pattern) };
        for (line, content) in data_lines(self.text).filter(|&(line, _)| line > self.line) {
            count += 1;
            if count > self.entries {
                return at_line(
                    line,
                    format!(
                        "more entries than the {} that line {} declares: correct that count",
                        self.entries, self.line
                    ),
                );
            }
            let mut fields = content.split_whitespace();
            if fields.clone().count() != expected {
                return at_line(
                    line,
                    format!(
                        "an entry of this matrix must have {expected} fields, but this is {}",
                        shown(content)
                    ),
                );
            }
            let mut index =
                |size: usize| match whole(line, fields.next().unwrap_or(""), "an index")? {
                    index if (1..=size).contains(&index) => Ok(index - 1),
                    index => at_line(line, format!("the index {index} must be from 1 to {size}")),
                };
            let (row, column) =
                if self.is_array { next } else { (index(self.rows)?, index(self.columns)?) };
            next =
                if row + 1 < self.rows { (row + 1, column) } else { (top(column + 1), column + 1) };
            visit(
                line,
                row,
                column,
                fields.next().map(|value| numbers.parse(line, expected, value)).transpose()?,
            )?;
        }
        if count < self.entries {
            return at_line(
                self.line,
                format!(
                    "{} entries are declared, but the file ends after {count}: it may be cut short",
                    self.entries
                ),
            );
        }
        numbers.finish()
    }

    fn labels(&self) -> Result<Vec<String>> {
        let mut labels: Vec<String> = (1..=self.rows).map(|v| v.to_string()).collect();
        let comments = lines(self.text).take(self.line);
        for (line, rest) in
            comments.filter_map(|(line, text)| Some((line, text.strip_prefix(LABEL)?)))
        {
            let (vertex, label) = split_field(line, rest)?;
            if let Some(slot) =
                vertex.parse::<usize>().ok().and_then(|v| labels.get_mut(v.checked_sub(1)?))
            {
                *slot = split_field(line, label)?.0.into_owned();
            }
        }
        Ok(labels)
    }
}

pub fn read_graph(text: &str, options: &ReadOptions) -> Result<LabelledGraph> {
    let market = Market::open(text)?;
    let is_bipartite = options.is_bipartite;
    if !is_bipartite && (market.rows != market.columns || market.mirror == Some(-1.0)) {
        return at_line(
            market.line,
            "the matrix of a graph must be square, and not skew-symmetric: pass --bipartite if its rows and columns are two kinds of vertex",
        );
    }
    let vertices = market.rows.saturating_add(if is_bipartite { market.columns } else { 0 });
    let copies = if is_bipartite && market.mirror.is_some() { 2 } else { 1 };
    // The labels are copied from the comments.
    let comments: usize = lines(text).take(market.line).map(|(_, line)| line.len()).sum();
    let other_bytes = text.len() + comments;
    admit(
        options,
        Footprint { vertices, entries: market.entries.saturating_mul(copies), other_bytes },
    )?;
    let columns = is_bipartite.then(|| (1..=market.columns).map(|v| v.to_string()).collect());
    let mut entries = Entries::new(options, market.labels()?, columns, other_bytes);
    // An entry takes at least two bytes of the text, whatever the header claims.
    entries.reserve(copies * market.entries.min(text.len() / 2))?;
    market.for_each(options, |line, row, column, value| {
        if market.is_array && value == Some(0.0) && !options.links_zeros() {
            if row != column {
                entries.pass_zero(options);
            }
            return Ok(());
        }
        if let Some(sign) = market.mirror.filter(|_| is_bipartite && row != column) {
            entries.add(line, column, row, value.map(|value| sign * value))?;
        }
        entries.add(line, row, column, value)
    })?;
    entries.finish()
}

/// Entries listed more than once are summed, as is the custom for this format.
pub fn read_matrix(text: &str, options: &ReadOptions) -> Result<Values> {
    let market = Market::open(text)?;
    let shape = (market.rows, market.columns);
    let cells = shape.0.max(1) as f64 * shape.1.max(1) as f64;
    options
        .limit
        .admit("the matrix", if market.is_array { cells } else { 6.0 * market.entries as f64 })?;
    let mut values = if market.is_array {
        Values::Dense(Array2::zeros(shape))
    } else {
        Values::Sparse { shape, entries: Vec::new() }
    };
    let mut add = |at: (usize, usize), value: f64| match &mut values {
        Values::Dense(matrix) => matrix[at] = value,
        Values::Sparse { entries, .. } => entries.push((at, value)),
    };
    let mut triangle = None;
    market.for_each(options, |line, row, column, value| {
        let value = value.unwrap_or(1.0);
        add((row, column), value);
        if let Some(sign) = market.mirror.filter(|_| row != column) {
            if *triangle.get_or_insert(row > column) != (row > column) {
                return at_line(line, "a symmetric file holds one triangle, but this one has entries in both: call it general");
            }
            add((column, row), sign * value);
        }
        Ok(())
    })?;
    Ok(values)
}
