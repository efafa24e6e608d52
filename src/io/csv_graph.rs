//! Graphs in CSV and TSV.

use std::borrow::Cow;

use super::builder::Builder;
use super::error::{Result, at_line, invalid, shown};
use super::number::{Numbers, is_integer, looks_numeric};
use super::source::is_comment;
use super::table::{PREAMBLE, Row, delimiters, header_key, rows};
use super::{Format, LabelledGraph, Note, ReadOptions};

/// Header names of the two ends, and of the weight, the most telling first.
const ENDS: [[&str; 2]; 12] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["source", "destination"],
    ["origin", "destination"],
    ["sourceid", "targetid"],
    ["fromnodeid", "tonodeid"],
    ["node1", "node2"],
    ["vertex1", "vertex2"],
    ["id1", "id2"],
    ["tail", "head"],
    ["u", "v"],
];
const WEIGHTS: [&str; 6] = ["weight", "weights", "edgeweight", "conductance", "w", "value"];

pub fn are_end_names(source: &str, target: &str) -> bool {
    ENDS.contains(&[&header_key(source), &header_key(target)])
}

/// Whether a spreadsheet would run the text as a formula once any leading apostrophes were gone.
fn needs_apostrophe(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    bare.starts_with(['\t', '\r'])
        || bare.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// A label as a cell. One that could run as a formula gets an apostrophe, which reading removes.
pub fn cell(label: &str) -> Cow<'_, str> {
    let guard = if needs_apostrophe(label) { "'" } else { "" };
    if label.contains(|c: char| c.is_control() || "\",;|%".contains(c))
        || label.trim() != label
        || label == "source"
    {
        format!("\"{guard}{}\"", label.replace('"', "\"\"")).into()
    } else if guard.is_empty() {
        label.into()
    } else {
        format!("{guard}{label}").into()
    }
}

fn label(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_apostrophe(rest)).unwrap_or(cell)
}

/// Where the data is.
struct Plan {
    delimiter: char,
    /// The number of rows before it.
    skip: usize,
    ends: [usize; 2],
    weight: Option<usize>,
    /// The number of columns, and the header if there is one.
    width: usize,
    names: Vec<String>,
}

/// The plan that a header with known names gives.
fn by_header(text: &str, delimiter: char, options: &ReadOptions) -> Option<Plan> {
    let asked: Vec<String> = options.fields.iter().map(|name| header_key(name)).collect();
    rows(text, delimiter).take(PREAMBLE).map_while(Result::ok).enumerate().find_map(
        |(index, row)| {
            let keys: Vec<String> = row.cells.iter().map(|cell| header_key(cell)).collect();
            let find = |name: &str| keys.iter().position(|key| key == name);
            let (ends, weight) = match &asked[..] {
                [source, target] => ([find(source)?, find(target)?], None),
                [source, target, weight] => ([find(source)?, find(target)?], Some(find(weight)?)),
                _ => {
                    let ends = ENDS
                        .iter()
                        .find_map(|[source, target]| Some([find(source)?, find(target)?]))?;
                    let with_unit = || keys.iter().position(|key| key.starts_with("weight"));
                    (ends, WEIGHTS.into_iter().find_map(find).or_else(with_unit))
                }
            };
            // Below a row that could be an edge, names such as u and v are vertices.
            let mut above = rows(text, delimiter).take(index).flatten();
            let is_late =
                above.any(|title| title.filled() == row.filled() && !is_comment(title.cell(0)));
            let names = row.cells[..row.filled()].iter().map(|cell| cell.to_string()).collect();
            (!is_late || keys[ends[0]].len() > 1).then(|| Plan {
                delimiter,
                skip: index + 1,
                ends,
                weight,
                width: row.filled(),
                names,
            })
        },
    )
}

pub fn has_header(text: &str, delimiter: char, options: &ReadOptions) -> bool {
    by_header(text, delimiter, options).is_some()
}

/// The plan for `source, target[, weight]` without names that we know.
fn by_position(text: &str, delimiter: char, options: &ReadOptions) -> Result<Plan> {
    let top: Vec<Row<'_>> = rows(text, delimiter).take(2 * PREAMBLE).collect::<Result<_>>()?;
    let comments = top
        .iter()
        .take_while(|row| is_comment(row.cell(0)) || row.cell(0).starts_with("sep="))
        .count();
    let width = top[comments..].iter().map(Row::filled).max().unwrap_or(2);
    let mut plan = Plan {
        delimiter,
        skip: comments,
        ends: [0, 1],
        weight: (width > 2).then_some(2),
        width,
        names: Vec::new(),
    };
    let Some((first, rest)) = top[comments..].split_first() else {
        return Ok(plan);
    };
    let advice = "name the columns source, target and weight in a header, or pass --fields";
    if !(2..=3).contains(&width) {
        return at_line(
            first.line,
            format!(
                "no header names the ends, and the rows have {width} fields: {advice}, or --format plain for white space"
            ),
        );
    }
    let numbered = |row: &Row<'_>| is_integer(row.cell(0)) && is_integer(row.cell(1));
    let recurs = || {
        let mut later = rows(text, delimiter).skip(comments + 1).flatten();
        later.any(|row| row.cells.iter().take(2).any(|cell| first.cells.contains(cell)))
    };
    let is_header = match options.header {
        Some(stated) => stated,
        None if width == 3 && looks_numeric(first.cell(2)) => false,
        None if width == 2 && first.filled() == 2 && (numbered(first) || recurs()) => false,
        None if width == 2
            && !rest.is_empty()
            && !is_integer(first.cell(0))
            && rest.iter().all(numbered) =>
        {
            true
        }
        None => {
            let cells = shown(&first.cells.join(&delimiter.to_string()));
            return at_line(
                first.line,
                format!(
                    "{cells} may be a header, a title or an edge: pass --header yes or no, or {advice}"
                ),
            );
        }
    };
    plan.skip += usize::from(is_header);
    Ok(plan)
}

pub fn read(text: &str, format: Format, options: &ReadOptions) -> Result<LabelledGraph> {
    let delimiters = delimiters(text, format);
    let named = delimiters.iter().find_map(|&delimiter| by_header(text, delimiter, options));
    let plan = match named.filter(|_| options.header != Some(false)) {
        Some(plan) => plan,
        None if options.fields.is_empty() => by_position(text, delimiters[0], options)?,
        None => {
            return invalid(format!(
                "no header has the columns {:?}: check --fields",
                options.fields
            ));
        }
    };

    let mut builder = Builder::new(options, Vec::new());
    let mut numbers = Numbers::new(options.decimal, plan.delimiter == ';');
    let used = |column: usize| plan.ends.contains(&column) || plan.weight == Some(column);
    let unused = plan.names.iter().enumerate().filter(|&(column, _)| !used(column));
    builder.notes.extend(unused.map(|(_, name)| Note::IgnoredColumn(name.clone())));
    let mut header = None;
    for (index, row) in rows(text, plan.delimiter).enumerate() {
        let row = row?;
        if index < plan.skip {
            let is_known_header = index + 1 == plan.skip && !plan.names.is_empty();
            builder.notes.extend((!is_known_header).then_some(Note::SkippedLine(row.line)));
            header = Some(row);
            continue;
        }
        let needed = 1 + plan.ends[0].max(plan.ends[1]).max(plan.weight.unwrap_or(0));
        if row.filled() > plan.width || row.cells.len() < needed {
            return at_line(
                row.line,
                format!(
                    "{} fields where the table has {}: quote a value that holds {:?}, and remove notes below the table",
                    row.cells.len(),
                    plan.width,
                    plan.delimiter
                ),
            );
        }
        if header
            .as_ref()
            .is_some_and(|header| (header.quoted, &header.cells) == (row.quoted, &row.cells))
        {
            return at_line(
                row.line,
                "the header stands here again: remove it, or put its fields in quotes if it is an edge",
            );
        }
        let [source, target] = plan.ends.map(|column| label(row.cell(column)));
        let weight = plan.weight.map(|column| row.cell(column)).filter(|cell| !cell.is_empty());
        if source.is_empty() || (target.is_empty() && weight.is_some()) {
            return at_line(
                row.line,
                "an end of the edge is missing: fill it in or remove the row",
            );
        }
        let u = builder.vertex(source)?;
        if !target.is_empty() {
            let v = builder.vertex(target)?;
            builder.edge(
                row.line,
                u,
                v,
                weight.map(|cell| numbers.parse(row.line, cell)).transpose()?,
            )?;
        }
    }
    numbers.finish()?;
    builder.finish()
}
