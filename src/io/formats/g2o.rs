//! The pose graphs of g2o. A pose is a vertex, and a measurement is an edge.

use crate::io::bytes::number::{Numbers, is_integer, whole};
use crate::io::bytes::source::{PREAMBLE, data_lines, split_line};
use crate::io::error::{Result, at_line, invalid, shown};
use crate::io::graph::builder::Builder;
use crate::io::{Format, LabelledGraph, ReadOptions, Weights};

/// What follows `VERTEX_` or `EDGE_`, the numbers in a pose, and the side of an information matrix.
const SPACES: [(&str, usize, usize); 2] = [("SE2", 3, 3), ("SE3:QUAT", 7, 6)];

/// Whether one of the first lines is a pose or a measurement, which in a file that `is_named` `.g2o` may
/// be of any kind. No line of an edge list has a tag, an id and two words more.
pub fn is_g2o(text: &str, is_named: bool) -> bool {
    data_lines(text).take(PREAMBLE).any(|(_, line)| {
        let kind = line.strip_prefix("VERTEX_").or(line.strip_prefix("EDGE_")).unwrap_or("");
        matches!(kind.split_whitespace().take(4).collect::<Vec<_>>()[..], [kind, id, _, _]
            if is_integer(id) && (is_named || kind.starts_with("SE2") || kind.starts_with("SE3")))
    })
}

fn is_measurement(line: &str) -> bool {
    line.trim_start().starts_with("EDGE")
}

/// The precision of the rotation, from the upper triangle of an information matrix, if that is positive
/// definite. In the plane it is the last entry. In space it is 3 / (2 tr Ω⁻¹), for the last 3 × 3 block Ω.
fn precision(triangle: &[f64], side: usize) -> Option<f64> {
    let mut matrix = [[0.0; 6]; 6];
    let places = (0..side).flat_map(|i| (i..side).map(move |j| (i, j)));
    for ((i, j), &entry) in places.zip(triangle) {
        matrix[i][j] = entry;
        matrix[j][i] = entry;
    }
    let mut precision = matrix[2][2];
    // Gauss–Jordan elimination from the last row up. The block that it has passed holds its own inverse.
    for k in (0..side).rev() {
        let pivot = Some(matrix[k][k]).filter(|&pivot| pivot > 0.0)?;
        matrix[k][k] = 1.0;
        matrix[k] = matrix[k].map(|entry| entry / pivot);
        for i in (0..side).filter(|&i| i != k) {
            let factor = std::mem::take(&mut matrix[i][k]);
            matrix[i] = std::array::from_fn(|j| matrix[i][j] - factor * matrix[k][j]);
        }
        if k == 3 {
            precision = 1.5 / (matrix[3][3] + matrix[4][4] + matrix[5][5]);
        }
    }
    (precision > 0.0).then_some(precision)
}

/// Lines with other tags, such as `FIX`, are ignored. A pose needs no line of its own.
pub fn read(text: &str, options: &ReadOptions) -> Result<LabelledGraph> {
    let copies = 1 + usize::from(options.keeps_rows);
    let mut builder = Builder::new(options, Vec::new(), copies * text.len());
    builder.reserve(data_lines(text).filter(|(_, content)| is_measurement(content)).count())?;
    let mut numbers = Numbers::new(options.decimal, false);
    for (line, content) in data_lines(text) {
        let mut words = content.split_whitespace();
        let tag = words.next().unwrap_or("");
        let words = words.take_while(|word| !word.starts_with('#'));
        let is_edge = is_measurement(tag);
        let kind = tag.strip_prefix(if is_edge { "EDGE_" } else { "VERTEX_" });
        let Some(&(_, pose, side)) = SPACES.iter().find(|space| Some(space.0) == kind) else {
            let is_tag = tag.starts_with(|c: char| c.is_ascii_uppercase())
                && tag.chars().all(|c| matches!(c, 'A'..='Z' | '0'..='9' | '_' | ':'));
            let fault = match (is_tag, is_edge) {
                (true, false) => continue,
                (true, true) => "is not read: remove it, or make it an EDGE_SE2 or EDGE_SE3:QUAT",
                (false, _) => "is no g2o tag: start the line with one, such as EDGE_SE2, or with #",
            };
            return at_line(line, format!("{} {fault}", shown(tag)));
        };
        let ids = 1 + usize::from(is_edge);
        let needed = ids + pose + if is_edge { side * (side + 1) / 2 } else { 0 };
        let found = words.clone().count();
        if found != needed {
            return at_line(
                line,
                format!(
                    "{tag} takes {needed} numbers, but has {found}: correct or remove the line"
                ),
            );
        }
        let mut vertex = |id| builder.end(0, &whole(line, id, "a pose id")?.to_string(), false);
        let ends = words.clone().take(ids).map(&mut vertex).collect::<Result<Vec<_>>>()?;
        let [u, v] = ends[..] else { continue };
        let values = words.zip(2..).skip(ids).map(|(word, at)| numbers.parse(line, at, word));
        let weight = precision(&values.collect::<Result<Vec<_>>>()?[pose..], side);
        let Some(weight) = weight.or((options.weights == Some(Weights::None)).then_some(1.0))
        else {
            return at_line(
                line,
                "the information matrix is not positive definite: give its upper triangle row by row, or pass --weights none",
            );
        };
        builder.edge(line, u, v, Some(weight))?;
    }
    numbers.finish()?;
    let mut graph = builder.finish()?;
    graph.origin.g2o = options.keeps_rows.then(|| text.into());
    Ok(graph)
}

/// The `text` that the graph was read from, without the measurements that the graph lacks.
pub fn whole_rows(graph: &LabelledGraph, mut text: &str, format: Format) -> Result<String> {
    if graph.origin.is_reweighted {
        return invalid(
            "a g2o file has no place for new weights: leave out --reweight, or leave out --whole-rows to get an edge list",
        );
    }
    if matches!(format, Format::Csv | Format::Tsv) {
        return invalid("the whole rows of a g2o file are no table: give -o a .g2o file");
    }
    let kept = graph.numbers_by_row();
    let mut output = String::new();
    let mut row = 0;
    while !text.is_empty() {
        let (line, rest) = split_line(text);
        if !is_measurement(line) || kept.binary_search_by_key(&row, |kept| kept.0).is_ok() {
            output += &text[..text.len() - rest.len()];
        }
        row += usize::from(is_measurement(line));
        text = rest;
    }
    Ok(output)
}
