//! The user's own coordinates for the vertices.

use super::lookup::Lookup;
use super::sheet::{DELIMITERS, best, has_comments};
use crate::io::bytes::number::looks_numeric;
use crate::io::bytes::source::PREAMBLE;
use crate::io::error::{Result, at_line, invalid, shown};
use crate::io::formats::graphml::{hexadecimal, node_values};
use crate::io::formats::table::cells::{is_word, key, without_comment};
use crate::io::formats::table::rows::{Row, SPACE};
use crate::io::formats::table::{Head, Table};
use crate::io::matrix::file::Values;
use crate::io::{Note, ReadOptions};

/// The names of the two coordinates, the most telling first.
const AXES: [[&str; 2]; 8] = [
    ["x", "y"],
    ["lon", "lat"],
    ["longitude", "latitude"],
    ["lng", "lat"],
    ["long", "lat"],
    ["xcoord", "ycoord"],
    ["posx", "posy"],
    ["easting", "northing"],
];

/// The names of a column of labels, the most telling first.
const LABELS: [&str; 6] = ["id", "name", "label", "node", "nodeid", "vertex"];

/// The attributes of GraphML's nodes that are named as coordinates.
pub fn from_graphml(text: &str, lookup: &Lookup<'_>) -> Result<Vec<[f64; 2]>> {
    let number = |text: &String| {
        hexadecimal(text.trim()).or_else(|| text.trim().parse().ok()).filter(|x| x.is_finite())
    };
    let labels = &lookup.graph.labels;
    let names = node_values(text, "name")?.by_id;
    for [x, y] in AXES {
        let axes = [node_values(text, x)?, node_values(text, y)?];
        if axes.iter().any(|axis| axis.by_id.is_empty() && axis.default.is_none()) {
            continue;
        }
        let [xs, ys] = axes.map(|axis| {
            let mut coordinates = vec![axis.default.as_ref().and_then(number); labels.len()];
            let mut values = Vec::from_iter(axis.by_id);
            values.sort_unstable();
            for (id, value) in values {
                let named = names.get(&id).and_then(|name| lookup.node(&id, name));
                if let Some(vertex) = named.or_else(|| lookup.vertex(&id)) {
                    coordinates[vertex] = number(&value);
                }
            }
            coordinates
        });
        let position = |(v, label): (usize, &String)| match (xs[v], ys[v]) {
            (Some(x), Some(y)) => Ok([x, y]),
            _ => invalid(format!(
                "the node {} has no finite {x} and {y}: give it both",
                shown(label)
            )),
        };
        return labels.iter().enumerate().map(position).collect();
    }
    invalid(
        "the nodes have no attributes x and y, or lon and lat: give a table of a label, x and y",
    )
}

/// Row i is the vertex with the label i if all labels are rows, and otherwise the graph's vertex i.
pub fn from_array(
    values: Values,
    lookup: &Lookup<'_>,
    options: &ReadOptions,
) -> Result<Vec<[f64; 2]>> {
    let labels = &lookup.graph.labels;
    let (rows, columns) = values.shape();
    let numbers: Option<Vec<usize>> =
        labels.iter().map(|label| label.parse().ok().filter(|&row| row < rows)).collect();
    let numbers = numbers.or_else(|| (rows == labels.len()).then(|| (0..rows).collect()));
    let Some(numbers) = numbers.filter(|_| columns == 2) else {
        return invalid(format!(
            "the array is {rows} × {columns}, but the positions of this graph are {} × 2: give a row of x and y for each vertex",
            labels.len()
        ));
    };
    let array = values.into_dense(options.limit)?;
    let position = |(row, label): (usize, &String)| match [array[(row, 0)], array[(row, 1)]] {
        position if position.iter().all(|x| x.is_finite()) => Ok(position),
        _ => invalid(format!(
            "the position of {}, in row {row} from 0, is not finite: correct it",
            shown(label)
        )),
    };
    numbers.into_iter().zip(labels).map(position).collect()
}

/// A header's name without the type that Neo4j and Neptune put after it, as in `lat:double`.
fn untyped(name: &str) -> String {
    key(name.split(':').find(|part| !part.is_empty()).unwrap_or(name))
}

/// How many of the first rows have a vertex in this column, each counted once.
fn vertices_in(table: &Table<'_>, column: usize, lookup: &Lookup<'_>) -> usize {
    let rows = table.top.iter().filter(|row| row.filled() > 2);
    let vertices = rows.filter_map(|row| lookup.vertex(table.label(row, column)));
    vertices.collect::<std::collections::HashSet<_>>().len()
}

/// The head, and the columns of the label, x and y.
fn columns(table: &Table<'_>, lookup: &Lookup<'_>) -> Result<(Head, [usize; 3])> {
    // A row of data has two numbers, or else a vertex and a damaged number.
    let is_above = |row: &&Row<'_>| {
        let numbers = row.cells.iter().filter(|cell| looks_numeric(cell)).count();
        let is_vertex = lookup.vertex(table.label(row, 0)).is_some();
        (numbers < 2 && !is_vertex)
            || (row.filled() > 2 && row.cells[1..row.filled()].iter().all(|cell| is_word(cell)))
            || (row.cell(0).is_empty() && row.cell(1) == "0" && row.cell(2) == "1")
    };
    let above = table.top.iter().take_while(is_above).count();
    let head = match above.checked_sub(1) {
        Some(place) => table.head(place),
        None => Head { names: table.caption_names().unwrap_or_default(), ..Head::default() },
    };
    let width = table.width(head.rows);
    let find = |name: &str| {
        head.names.iter().position(|other| untyped(other) == name || key(other) == name)
    };
    let [x, y] = match AXES.iter().find_map(|[x, y]| Some([find(x)?, find(y)?])) {
        Some(axes) => axes,
        None if width <= 3 => [1, 2],
        None => {
            return invalid(format!(
                "the table has {width} columns, and no header names the coordinates: head them x and y, or lon and lat, or give only a label, x and y"
            ));
        }
    };
    let places = LABELS.into_iter().filter_map(find).chain(0..width.min(PREAMBLE));
    let label = best(places.filter(|column| ![x, y].contains(column)), |&column| {
        vertices_in(table, column, lookup)
    });
    match label.filter(|_| width > 2) {
        Some(label) => Ok((head, [label, x, y])),
        None => invalid("a position is a vertex's label, x and y: give all three on each row"),
    }
}

pub fn from_text(
    text: &str,
    lookup: &Lookup<'_>,
    options: &ReadOptions,
) -> Result<(Vec<[f64; 2]>, Vec<Note>)> {
    let options = options.clone().comments(has_comments(text, lookup));
    let usual = Table::likeliest(text, None, &options)?;
    let others = DELIMITERS.into_iter().filter_map(|mark| Table::new(text, mark, &options).ok());
    let evidence = |table: &Table<'_>| {
        (0..table.width(0).min(PREAMBLE)).map(|column| vertices_in(table, column, lookup)).max()
    };
    let table =
        best(others, evidence).filter(|table| evidence(table) > evidence(&usual)).unwrap_or(usual);
    let (head, [label, x, y]) = columns(&table, lookup)?;
    let width = table.width(head.rows).max(head.names.len());
    let is_understood = AXES
        .iter()
        .any(|axes| [key(&head.name(x)), untyped(&head.name(x))].contains(&axes[0].into()));
    let mut notes = table.skipped(&head, is_understood);
    notes.extend(
        (width > 3).then(|| Note::PositionColumns([label, x, y].map(|column| head.name(column)))),
    );

    let labels = &lookup.graph.labels;
    let mut found: Vec<Option<([f64; 2], usize)>> = vec![None; labels.len()];
    let mut numbers = table.numbers();
    let mut first_unknown = None;
    let mut count = 0;
    for row in table.body(head.rows) {
        let row = row?;
        let name = table.label(&row, label);
        let Some(vertex) = lookup.vertex(name) else {
            first_unknown.get_or_insert_with(|| format!("the vertex {}", shown(name)));
            count += 1;
            continue;
        };
        // With white space between them, a missing cell would move the later ones.
        if row.filled() > width || (table.delimiter == SPACE && row.filled() < width) {
            let message = format!(
                "the row of {} has {} fields where the table has {width}: correct it",
                shown(name),
                row.filled()
            );
            return at_line(row.line, message);
        }
        let [x, y] = [x, y].map(|column| match without_comment(row.cell(column)) {
            cell if looks_numeric(cell) => numbers.parse(row.line, column + 1, cell),
            cell => at_line(
                row.line,
                format!(
                    "the position of {} has {}, which is not a finite number: correct it",
                    shown(name),
                    shown(cell)
                ),
            ),
        });
        let position = [x?, y?];
        let (known, line) = *found[vertex].get_or_insert((position, row.line));
        if known != position {
            return at_line(
                row.line,
                format!(
                    "{} has another position on line {line}: remove one of the two rows",
                    shown(name)
                ),
            );
        }
    }
    numbers.finish()?;
    if let Some(vertex) = found.iter().position(Option::is_none) {
        let missing = found.iter().filter(|position| position.is_none()).count();
        return invalid(format!(
            "the vertex {} has no position ({missing} of {} have none): give each a row of its label, x and y",
            shown(&labels[vertex]),
            labels.len()
        ));
    }
    notes.extend(first_unknown.map(|first| Note::PassedOver { count, first }));
    Ok((found.into_iter().flatten().map(|(position, _)| position).collect(), notes))
}
