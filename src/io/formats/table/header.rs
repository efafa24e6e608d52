//! The header and the row names that pandas and R save with a table, be it a graph, a matrix or a list.

use super::cells::{is_word, key};
use super::names::known_ends;
use super::rows::{Row, SPACE};
use super::{Head, Table};
use crate::io::bytes::number::{is_integer, looks_numeric};

/// A first row that stands above row names.
pub struct Saved {
    pub head: Head,
    /// Whether the writer left its mark: an empty corner, an indent, or quotes around header and row names.
    pub is_marked: bool,
    /// Whether the row names are whole numbers, as they are by default.
    pub is_numbered: bool,
}

/// Whether these are the names 0, 1, 2, … that pandas gives to columns without any.
pub fn counts_columns(names: &[impl AsRef<str>]) -> bool {
    names.iter().zip(0_usize..).all(|(name, k)| name.as_ref() == k.to_string())
}

/// Whether a header is indented as pandas does it, or in quotes with the row names as R does it.
fn is_marked(header: &Row<'_>, below: &Row<'_>) -> bool {
    is_indented(header, below) || (header.starts_quoted && below.starts_quoted)
}

fn is_indented(header: &Row<'_>, below: &Row<'_>) -> bool {
    header.text.starts_with(SPACE) && !below.text.starts_with(SPACE)
}

impl Head {
    /// The first column after the row names, of which pandas adds one each time that it reads and saves.
    pub fn first(&self) -> usize {
        let again = self.names.iter().skip(1).take_while(|name| name.starts_with("Unnamed: 0"));
        if self.has_row_names { 1 + again.count() } else { 0 }
    }
}

impl Table<'_> {
    /// The head whose header is the row at this place.
    pub fn head(&self, place: usize) -> Head {
        let (header, body) = (&self.top[place], &self.top[place + 1..]);
        let mut names: Vec<String> =
            header.cells[..header.filled()].iter().map(|cell| cell.to_string()).collect();
        // pandas and R leave out the name of their first column, or leave it empty.
        if !body.is_empty()
            && body.iter().all(|row| row.cells.len() == names.len() + 1)
            && self.starts_with_row_names(header, body)
        {
            names.insert(0, String::new());
        }
        let has_row_names = names.len() > 1
            && ["", "unnamed0"].contains(&key(&names[0]).as_str())
            && !names[0].contains(|c: char| !c.is_ascii());
        Head { rows: place + 1, names, has_row_names }
    }

    /// Whether a header that is one cell short lacks its first, and not its last.
    fn starts_with_row_names(&self, header: &Row<'_>, body: &[Row<'_>]) -> bool {
        let counts_from =
            |first: usize| body.iter().zip(first..).all(|(row, k)| row.cell(0) == k.to_string());
        let is_distinct =
            (0..body.len()).all(|k| body[..k].iter().all(|row| row.cell(0) != body[k].cell(0)));
        let is_worded = !header.cells.iter().all(|cell| looks_numeric(cell));
        let is_counted = body.len() > 1 && (counts_from(0) || counts_from(1));
        let is_named = body.iter().all(|row| {
            !looks_numeric(row.cell(0)) || (is_integer(row.cell(0)) && self.delimiter != SPACE)
        });
        let ends_in_text = body.iter().all(|row| {
            !looks_numeric(row.cell(header.filled())) && !row.cell(header.filled()).starts_with('{')
        });
        let is_whole = body.iter().all(|row| row.filled() == row.cells.len());
        // Under `source,target,weight` the row `a,b,1,5` more likely has a decimal comma.
        let may_be_split = self.delimiter == ','
            && known_ends(&header.cells).is_some()
            && body.iter().all(|row| row.cells.iter().rev().take(2).all(|cell| is_integer(cell)));
        let is_named = is_named && !may_be_split;
        is_distinct
            && is_whole
            && (is_marked(header, &body[0])
                || (is_worded
                    && (is_counted || (is_named && (ends_in_text || header.filled() > 2)))))
    }

    /// The first row, if it is a header above row names. `is_label` tells the labels that the file may
    /// speak of, where those are known: a row of them is data, unless the layout rules that out.
    pub fn saved(&self, is_label: impl Fn(&str) -> bool) -> Option<Saved> {
        let [header, below, ..] = &self.top[..] else { return None };
        let head = self.head(0);
        if !head.has_row_names || head.names[1].is_empty() {
            return None;
        }
        let has_corner = header.filled() == head.names.len();
        let is_marked = has_corner || is_marked(header, below);
        // A lone number may be indented to align it with the next.
        let is_aligned = header.filled() == 1 && !counts_columns(&header.cells);
        let is_set_off = header.cell(0).is_empty() || (is_indented(header, below) && !is_aligned);
        let is_worded = header.cells.iter().all(|cell| cell.is_empty() || is_word(cell));
        let is_data = (0..header.filled()).all(|column| is_label(self.label(header, column)))
            && (has_corner || !is_marked || is_label(self.label(below, 0)));
        let is_numbered = self.top[1..].iter().all(|row| is_integer(row.cell(0)));
        (is_set_off || (is_worded && !is_data)).then_some(Saved { head, is_marked, is_numbered })
    }

    /// Whether this is a list of two or three edges from pandas. With 0, 1, 2 above the columns and beside
    /// the rows it has the frame of a square matrix, so the entries decide.
    pub fn is_square_list(&self) -> bool {
        let Some(Saved { head, .. }) = self.saved(|_| false) else { return false };
        let (side, body) = (head.names.len() - 1, &self.top[1..]);
        if !(2..=3).contains(&side) || body.len() != side || !counts_columns(&head.names[1..]) {
            return false;
        }
        let entry = |i: usize, j: usize| body[i].cell(j + 1).parse::<f64>().ok();
        let is_label = |i, j| entry(i, j).is_some_and(|x| x >= 0.0 && x.fract() == 0.0);
        let is_zero = |i, j| entry(i, j) == Some(0.0);
        let is_hollow = (0..side).all(|i| is_zero(i, i));
        let is_symmetric = (0..side).all(|i| (0..i).all(|j| entry(i, j) == entry(j, i)));
        // The edges 0 1 and 1 2 are symmetric by chance, and 0 4 and 3 0 are hollow.
        let is_matrix = match side {
            2 => is_hollow && (is_symmetric || is_zero(0, 1) || is_zero(1, 0)),
            _ => is_hollow || is_symmetric,
        };
        !is_matrix && (0..side).all(|i| is_label(i, 0) && is_label(i, 1))
    }
}
