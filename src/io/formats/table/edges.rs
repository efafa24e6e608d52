//! Tables of edges: plain lists, CSV, TSV, SNAP, KONECT and NetworkX.

use std::collections::HashSet;
use std::sync::Arc;

use super::cells::{attributes, without_comment};
use super::edge_plan::{Plan, TOO_WIDE, Weight};
use super::names::{are_paired, is_length, known_ends};
use super::rows::{Row, SPACE};
use super::{Head, Table, delimiters, grid, unquoted};
use crate::io::bytes::number::{is_integer, looks_numeric};
use crate::io::bytes::source::{PREAMBLE, data_lines, lines};
use crate::io::error::{FileError, Result, at_line, invalid, shown};
use crate::io::formats::own_list::DIRECTIVE;
use crate::io::graph::builder::Builder;
use crate::io::graph::origin::{Columns, Verbatim};
use crate::io::{Format, LabelledGraph, Note, ReadOptions, Weights};

/// Seconds from 1990 to 2100, as Unix counts them. Milliseconds are a thousand times that.
const TIMES: std::ops::Range<f64> = 6.3e8..4.1e9;

/// The bytes that a row kept whole takes beside its text: a pointer and a length, in a list that doubles.
const KEPT_ROW_BYTES: usize = 32;

/// The table, if the text is delimited and not a plain list.
pub fn delimited<'a>(
    text: &'a str,
    format: Option<Format>,
    options: &'a ReadOptions,
) -> Result<Option<Table<'a>>> {
    if format == Some(Format::Plain) || (format.is_none() && text.starts_with(DIRECTIVE)) {
        return Ok(None);
    }
    let top: Vec<&str> = data_lines(text).take(PREAMBLE).map(|(_, line)| line).collect();
    let marks = delimiters(text, format);
    let present = marks.iter().filter(|&&mark| top.iter().any(|line| line.contains(mark)));
    // With no format given, a bar may be part of a label, and tabs also separate a plain list.
    let is_headed = |table: &Table<'_>| match (table.delimiter, table.named_header()) {
        (_, None) => false,
        (mark, Some(place)) => format.is_some() || (mark != '|' && (mark != '\t' || place == 0)),
    };
    for &mark in present {
        match Table::new(text, mark, options) {
            Ok(table) if is_headed(&table) => return Ok(Some(table)),
            // A header settles the delimiter even if a row below it is broken.
            Err(error)
                if Table::new(top[0], mark, options).is_ok_and(|first| is_headed(&first)) =>
            {
                return Err(error);
            }
            _ => {}
        }
    }
    // A comma separates fields if it comes before any white space that could.
    let is_delimited = |line: &&&str| {
        unquoted(line)
            .split_once([',', ';', '|'])
            .is_some_and(|(first, _)| !first.trim().contains(char::is_whitespace))
    };
    let is_tabbed = text.starts_with('\t')
        || (!options.fields.is_empty() && top.iter().all(|line| line.contains('\t')));
    if format.is_some() || is_tabbed || 2 * top.iter().filter(is_delimited).count() > top.len() {
        return Table::likeliest(text, format, options).map(Some);
    }
    Ok(None)
}

fn is_biadjacency(table: &Table<'_>) -> bool {
    table.named_header().is_none() && grid::is_biadjacency(table)
}

/// Whether the table holds the matrix of a graph, and no list of edges.
pub fn is_matrix(table: &Table<'_>) -> bool {
    let options = table.options;
    options.fields.is_empty()
        && options.format != Some(Format::Plain)
        && (grid::is_adjacency(table) || (options.is_bipartite && is_biadjacency(table)))
}

pub fn read(table: &Table<'_>) -> Result<LabelledGraph> {
    let options = table.options;
    let konect = lines(table.text).take(PREAMBLE).find_map(|(_, line)| {
        line.strip_prefix('%')?
            .split_whitespace()
            .next()
            .filter(|word| ["sym", "asym", "bip"].contains(word))
    });
    let head = table.edge_head()?;
    let mut plan = table.plan(head, konect.is_some())?;
    plan.notes.extend(table.doubt_on_lengths(&plan));
    if !options.reads_weights() {
        plan.weight = Weight::Absent;
    }
    let has_two_sides = (options.is_bipartite || konect == Some("bip")) && shares_ids(table, &plan);
    if !options.is_bipartite
        && ((names_two_kinds(&plan) && shares_ids(table, &plan))
            || (plan.head.has_row_names && options.fields.is_empty() && is_biadjacency(table)))
    {
        plan.notes.push(Note::PossibleSides);
    }
    plan.notes.extend(has_two_sides.then_some(Note::Bipartite));

    let times =
        times_column(table, &plan).filter(|_| options.fields.is_empty() && konect.is_none());
    let mut read = match (read_edges(table, &plan, has_two_sides), times) {
        // A pair that meets at several times is one edge.
        (Err(FileError::Line { message, .. }), Some(column)) if message.contains("--combine") => {
            plan.weight = Weight::Absent;
            plan.notes.push(Note::Times { column: column + 1, used: false });
            read_edges(table, &plan, has_two_sides)?
        }
        (read, _) => {
            let mut read = read?;
            read.notes.extend(times.map(|column| Note::Times { column: column + 1, used: true }));
            read
        }
    };
    if plan.head.rows == 0
        && plan.head.names.is_empty()
        && options.header.is_none()
        && konect.is_none()
        && !table.text.starts_with(DIRECTIVE)
    {
        read.notes.extend(doubt_on_the_top(table, &read));
    }
    Ok(read)
}

/// Whether the header has unrelated names for the two ends.
fn names_two_kinds(plan: &Plan) -> bool {
    let [Some(first), Some(second)] = plan.ends.map(|end| plan.head.names.get(end)) else {
        return false;
    };
    let is_name = |name: &String| name.chars().filter(|c| c.is_alphabetic()).count() > 2;
    is_name(first)
        && is_name(second)
        && first != second
        && known_ends(&[first, second]).is_none()
        && !are_paired(first, second)
}

/// The header and the rows as they stand.
fn verbatim(table: &Table<'_>, head: &Head) -> Verbatim {
    let header = match head.rows.checked_sub(1) {
        _ if head.names.is_empty() => table.text.starts_with(DIRECTIVE).then_some(DIRECTIVE),
        Some(place) => Some(table.top[place].whole),
        None => table.caption.as_ref().map(|row| row.text),
    };
    let rows = table.body(head.rows).flatten().map(|row| row.whole.into()).collect();
    Verbatim {
        header: header.map(str::to_owned),
        delimiter: table.delimiter,
        has_comments: table.options.has_comments(),
        rows,
    }
}

/// Whether some label stands on both sides.
fn shares_ids(table: &Table<'_>, plan: &Plan) -> bool {
    let mut rows = table.body(plan.head.rows).flatten();
    let left: HashSet<String> = rows.clone().map(|row| row.cell(plan.ends[0]).to_owned()).collect();
    rows.any(|row| left.contains(row.cell(plan.ends[1])))
}

/// The column of the weights, if the first of them all look like Unix times.
fn times_column(table: &Table<'_>, plan: &Plan) -> Option<usize> {
    let Weight::Column(column) = plan.weight else { return None };
    let is_time = |row: &Row<'_>| {
        row.cell(column)
            .parse::<f64>()
            .is_ok_and(|x| TIMES.contains(&x) || TIMES.contains(&(x / 1e3)))
    };
    let body = &table.top[plan.head.rows..];
    (plan.head.names.get(column).is_none() && !body.is_empty() && body.iter().all(is_time))
        .then_some(column)
}

/// What the first row may be, other than what it was read as.
fn doubt_on_the_top(table: &Table<'_>, read: &LabelledGraph) -> Option<Note> {
    let (first, graph) = (table.top.first()?, read.graph());
    if grid::may_be_adjacency(table) && table.options.format.is_none() {
        return Some(Note::PossibleMatrix);
    }
    // A count of the vertices may have added a vertex of its own.
    let near = |cell: &str, count: usize| {
        cell.parse::<usize>().is_ok_and(|n| n > 1 && (n..=n + 2).contains(&count))
    };
    let others = || table.body(1).count().to_string();
    match first.filled() {
        1 if near(first.cell(0), graph.vertex_count()) && graph.edge_count() > 0 => {
            Some(Note::PossibleCounts(first.line))
        }
        2 | 3
            if near(first.cell(0), graph.vertex_count())
                && (first.filled() == 2 || first.cell(0) == first.cell(1))
                && first.cell(first.filled() - 1) == others() =>
        {
            Some(Note::PossibleSizes(first.line))
        }
        2.. if graph.edge_count() > 2 => {
            let is_counting = first.cells.iter().zip(0..).all(|(cell, k)| *cell == k.to_string());
            let is_odd = is_counting || !is_integer(first.cell(0)) || graph.component_count() == 2;
            let is_header_of_pandas = is_counting && table.delimiter != SPACE;
            (is_header_of_pandas || (is_odd && !table.recurs(0)))
                .then_some(Note::PossibleHeader(first.line))
        }
        _ => None,
    }
}

/// Reads the rows by the plan. `has_two_sides` puts `L` and `R` before the labels.
pub fn read_edges(table: &Table<'_>, plan: &Plan, has_two_sides: bool) -> Result<LabelledGraph> {
    // No row takes less than a line, so this pass refuses a list that is too long before it is read.
    let most_rows = lines(table.text).filter(|(_, line)| !line.is_empty()).count();
    let copy =
        if table.options.keeps_rows { table.text.len() + KEPT_ROW_BYTES * most_rows } else { 0 };
    let mut builder = Builder::new(table.options, Vec::new(), table.text.len() + copy);
    builder.reserve(most_rows)?;
    builder.notes.clone_from(&plan.notes);
    let mut narrowest = usize::MAX;
    let mut widest = 0;
    let mut numbers = table.numbers();
    let mut dictionary = Dictionary::new(table, &plan.weight);
    let (mut skipped, mut comments) = (0, Vec::new());
    for row in table.rows() {
        let row = row?;
        if row.is_comment {
            comments.extend(
                (comments.len() < PREAMBLE
                    && !row.text.trim_start()[1..].starts_with([' ', '#', '%']))
                .then_some(row),
            );
            continue;
        }
        if skipped < plan.head.rows {
            skipped += 1;
            continue;
        }
        check_shape(table, plan, &row)?;
        let [source, target] = plan.ends.map(|column| table.label(&row, column));
        let (column, cell) = match &plan.weight {
            Weight::Absent => (0, ""),
            Weight::Column(column) => (*column, row.cell(*column)),
            Weight::Attribute(_) => (2, row.cell(2)),
        };
        let weight = if cell.starts_with('{') {
            dictionary.weight(row.line, cell)?
        } else {
            Some(without_comment(cell)).filter(|cell| !cell.is_empty())
        };
        if source.is_empty() || (target.is_empty() && weight.is_some()) {
            return at_line(
                row.line,
                "an end of the edge is missing: fill it in or remove the row",
            );
        }
        let u = builder.end(0, source, has_two_sides)?;
        if target.is_empty() {
            builder.rows += 1;
        } else {
            narrowest = narrowest.min(row.filled());
            widest = widest.max(row.filled());
            let v = builder.end(1, target, has_two_sides)?;
            builder.edge(
                row.line,
                u,
                v,
                weight.map(|cell| numbers.parse(row.line, column + 1, cell)).transpose()?,
            )?;
        }
    }
    let columns = Columns { plan: plan.clone(), narrowest, widest, decimal: numbers.decimal() };
    numbers.finish()?;
    builder.notes.extend(plan.columns_used(widest));
    builder.notes.extend(dictionary.finish()?);
    let mut read = builder.finish()?;
    read.origin.columns = Some(Arc::new(columns));
    read.origin.text = table.options.keeps_rows.then(|| Arc::new(verbatim(table, &plan.head)));
    // A comment as wide as an edge, with a vertex at one end, may be an edge.
    if !comments.is_empty() {
        let labels: HashSet<&str> = read.labels.iter().map(String::as_str).collect();
        let is_edge = |comment: &&Row<'_>| {
            let cells: Vec<&str> = comment
                .text
                .split([SPACE, '\t', table.delimiter])
                .filter(|cell| !cell.is_empty())
                .collect();
            cells.len() == table.width(plan.head.rows)
                && cells.iter().take(2).any(|cell| labels.contains(cell))
        };
        let note = comments.iter().find(is_edge).map(|comment| Note::PossibleEdge(comment.line));
        read.notes.extend(note);
    }
    Ok(read)
}

fn check_shape(table: &Table<'_>, plan: &Plan, row: &Row<'_>) -> Result<()> {
    if table.delimiter == SPACE {
        let is_mixed = || {
            !row.text.contains(['"', '{', '#'])
                && row.text.split('\t').any(|field| field.trim().contains(' '))
        };
        if table.options.format.is_none() && row.text.trim().contains('\t') && is_mixed() {
            return at_line(
                row.line,
                "both tabs and spaces separate text here: pass --format tsv if labels hold spaces, and --format plain if not",
            );
        }
        if row.filled() > plan.width {
            return at_line(row.line, TOO_WIDE);
        }
        // Without empty cells to show it, a gap would move the later cells to other columns.
        if plan.head.names.len() > 3 && row.filled() > 1 && row.filled() != plan.head.names.len() {
            return at_line(
                row.line,
                format!(
                    "{} fields where the header has {}: fill in the empty ones, and put quotes around a value that holds a space",
                    row.filled(),
                    plan.head.names.len()
                ),
            );
        }
    } else {
        let weight = if let Weight::Column(column) = plan.weight { column } else { 0 };
        if row.filled() > plan.width
            || row.cells.len() <= plan.ends[0].max(plan.ends[1]).max(weight)
        {
            return at_line(
                row.line,
                format!(
                    "{} fields where the table has {}: quote a value that holds {:?}, and start a note with \"# \"",
                    row.cells.len(),
                    plan.width,
                    table.delimiter
                ),
            );
        }
    }
    table.refuse_header(&plan.head, row)
}

/// Reads one of NetworkX's attributes, and remembers the other numbers among them.
struct Dictionary<'a> {
    key: &'a str,
    is_asked: bool,
    /// Whether any edge has the attribute. The others then have weight 1.
    is_used: bool,
    others: Vec<String>,
}

impl<'a> Dictionary<'a> {
    fn new(table: &'a Table<'_>, weight: &'a Weight) -> Self {
        let length = || {
            let mut pairs = table
                .top
                .iter()
                .flat_map(|row| attributes(0, row.cell(row.cells.len() - 1)))
                .flatten();
            pairs
                .find(|pair| table.options.weights == Some(Weights::Length) && is_length(pair.0))
                .map(|pair| pair.0)
        };
        let key =
            if let Weight::Attribute(key) = weight { key } else { length().unwrap_or("weight") };
        let has_key = |row: Row<'_>| {
            attributes(0, row.cell(row.cells.len() - 1))
                .is_ok_and(|pairs| pairs.iter().any(|pair| pair.0 == key))
        };
        let is_used = table.text.contains('{') && table.body(0).flatten().any(has_key);
        Self { key, is_asked: matches!(weight, Weight::Attribute(_)), is_used, others: Vec::new() }
    }

    fn weight<'c>(&mut self, line: usize, cell: &'c str) -> Result<Option<&'c str>> {
        let pairs = attributes(line, cell)?;
        for (key, _) in pairs.iter().filter(|(_, value)| !self.is_used && looks_numeric(value)) {
            if self.others.len() < PREAMBLE && !self.others.iter().any(|other| other == key) {
                self.others.push((*key).to_owned());
            }
        }
        Ok(pairs
            .iter()
            .find(|pair| pair.0 == self.key)
            .map(|pair| pair.1)
            .or(self.is_used.then_some("1")))
    }

    fn finish(self) -> Result<Vec<Note>> {
        if self.is_asked && !self.is_used {
            return invalid(format!(
                "no edge has the attribute {}: give --fields one of {:?}",
                shown(self.key),
                self.others
            ));
        }
        Ok(self.others.into_iter().map(Note::IgnoredAttribute).collect())
    }
}
