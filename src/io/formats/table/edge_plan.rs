//! Which rows of a table are edges, and which columns hold their ends and their weights.

use super::cells::{is_bookkeeping, is_word, key};
use super::names::{
    are_paired, ends_beside_id, is_edge_column, is_length, is_row_id, is_row_name, known_ends,
    names_a_vertex, weight_among,
};
use super::rows::{Row, SPACE};
use super::{Head, Table};
use crate::io::Note;
use crate::io::bytes::number::{is_integer, looks_numeric};
use crate::io::bytes::source::{PREAMBLE, data_lines};
use crate::io::error::{Result, at_line, invalid, shown};
use crate::io::formats::own_list::{DIRECTIVE, is_as_written};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Weight {
    Absent,
    /// The column may also hold NetworkX's attributes, of which `weight` then counts.
    Column(usize),
    /// One of those attributes, in the column after the ends.
    Attribute(String),
}

#[derive(Debug, Clone)]
pub struct Plan {
    pub head: Head,
    pub ends: [usize; 2],
    pub weight: Weight,
    /// The most cells that a row may fill.
    pub width: usize,
    pub notes: Vec<Note>,
}

impl Plan {
    /// A note on the columns that are used, if the header or rows of this width have others.
    pub fn columns_used(&self, width: usize) -> Option<Note> {
        let weight = match &self.weight {
            Weight::Absent => None,
            Weight::Column(column) => Some(self.head.name(*column)),
            Weight::Attribute(name) => Some(name.clone()),
        };
        let needed = 2 + usize::from(weight.is_some());
        (width.max(self.head.names.len()) > needed)
            .then(|| Note::Columns { ends: self.ends.map(|end| self.head.name(end)), weight })
    }
}

impl Table<'_> {
    /// Two columns with paired names, such as `bus0` and `bus1`, where the first two are not the ends.
    fn paired_ends(&self, head: &Head) -> Option<[usize; 2]> {
        let first = head.first();
        let names = &head.names;
        let body = &self.top[head.rows..];
        let share = |[a, b]: [usize; 2]| {
            body.iter().any(|row| {
                !row.cell(a).is_empty() && body.iter().any(|other| other.cell(b) == row.cell(a))
            })
        };
        let is_distinct = (0..body.len())
            .all(|k| body[..k].iter().all(|row| row.cell(first) != body[k].cell(first)));
        let is_edge_name = is_row_name(names.get(first)?);
        let could_be_ends = share([first, first + 1]) && !is_edge_name;
        // Edges may be numbered as their ends are, but are not given the same words.
        let shares_words =
            share([first, first + 1]) && body.iter().all(|row| !looks_numeric(row.cell(first)));
        if self.options.is_bipartite
            || could_be_ends
            || are_paired(&names[first], names.get(first + 1)?)
        {
            return None;
        }
        let columns = first..names.len().min(PREAMBLE);
        let pairs = columns.clone().flat_map(|a| columns.clone().map(move |b| [a, b]));
        let mut pairs = pairs.filter(|&[a, b]| are_paired(&names[a], &names[b]));
        // Other pairs, such as a start and an end in time, must also behave as ends do.
        pairs.clone().find(|&[a, _]| names_a_vertex(&names[a])).or_else(|| {
            pairs.find(|&pair| {
                is_distinct
                    && !shares_words
                    && share(pair)
                    && (is_edge_name || pair.contains(&(first + 1)))
            })
        })
    }

    /// A header of words with such a pair among them, below any titles.
    fn paired_head(&self) -> Option<Head> {
        let place = self.top.iter().position(|row| row.filled() > 2)?;
        let header = &self.top[place];
        let is_worded = header.cells.iter().all(|cell| cell.is_empty() || is_word(cell));
        let has_only_titles = self.top[..place].iter().all(|row| row.filled() == 1);
        if self.delimiter == SPACE || !is_worded || !has_only_titles {
            return None;
        }
        let head = self.head(place);
        let [end, _] = self.paired_ends(&head)?;
        (head.names[end].len() > 1 && !self.recurs(place)).then_some(head)
    }

    /// Whether either of a row's first two cells is an end in a later row.
    pub fn recurs(&self, place: usize) -> bool {
        let ends = [self.top[place].cell(0), self.top[place].cell(1)];
        self.body(place + 1)
            .flatten()
            .any(|row| row.cells.iter().take(2).any(|cell| ends.contains(&&**cell)))
    }

    /// The place of a header with the names of `--fields`, or with usual names for the ends.
    pub fn named_header(&self) -> Option<usize> {
        let asked: Vec<String> = self
            .options
            .fields
            .iter()
            .take(2)
            .filter(|field| !is_integer(field))
            .map(|field| key(field))
            .collect();
        let is_header = |&place: &usize| {
            let row = &self.top[place];
            if !asked.is_empty() {
                return asked.iter().all(|name| row.cells.iter().any(|cell| key(cell) == *name));
            }
            let Some([source, target]) = known_ends(&row.cells) else { return false };
            if self.delimiter == SPACE {
                // In a list that we wrote, such names are vertices.
                let is_edge = row.filled() == 3 && looks_numeric(row.cell(2));
                let is_plain = (place, source, target) == (0, 0, 1);
                return !is_edge
                    && if is_plain && row.filled() == 2 && self.width(1) <= 2 {
                        !self.recurs(0)
                    } else {
                        is_plain
                            || (!is_as_written(self.text)
                                && self.top[..place]
                                    .iter()
                                    .all(|title| title.filled() != row.filled()))
                    };
            }
            // Below a row that could be an edge, names such as u and v are vertices.
            row.cell(source).len() > 1
                || self.top[..place].iter().all(|title| title.filled() != row.filled())
        };
        (0..self.top.len().min(PREAMBLE)).find(is_header)
    }

    /// Whether the first row is a header, although its names are not known.
    fn has_unknown_header(&self) -> Result<bool> {
        let Some((first, rest)) = self.top.split_first() else { return Ok(false) };
        let is_numbered = |row: &Row<'_>| is_integer(row.cell(0)) && is_integer(row.cell(1));
        let heads_numbers = |column: usize, shift: usize| {
            let mut below =
                rest.iter().map(|row| row.cell(column + shift)).filter(|cell| !cell.is_empty());
            is_word(first.cell(column))
                && below.clone().next().is_some()
                && below.all(looks_numeric)
        };
        let all_words = first.cells.iter().all(|cell| cell.is_empty() || is_word(cell));
        let is_full = first.filled() == self.width(1);
        if (first.cell(0).is_empty() && !rest.is_empty())
            || (self.delimiter != SPACE
                && all_words
                && (ends_beside_id(&first.cells).is_some()
                    || (self.options.is_bipartite && is_edge_column(first.cell(1)))))
            || (first.filled() > 1
                && first.filled() + 1 == self.width(1)
                && self.saved(|_| false).is_some()
                && !is_as_written(self.text))
            || (all_words && is_full && (2..first.filled()).any(|column| heads_numbers(column, 0)))
        {
            return Ok(true);
        }
        if !self.options.fields.is_empty() && all_words && is_full && heads_numbers(0, 0) {
            return Ok(true);
        }
        if self.delimiter == SPACE {
            return self.refuse_titles().map(|()| false);
        }
        let has_weight = looks_numeric(first.cell(2)) || first.cell(2).starts_with('{');
        match first.filled() {
            2.. if has_weight || is_numbered(first) || self.recurs(0) => Ok(false),
            2 if !rest.is_empty() && !is_integer(first.cell(0)) && rest.iter().all(is_numbered) => {
                Ok(true)
            }
            _ => at_line(
                first.line,
                format!(
                    "{} may be a header, a title or an edge: pass --header yes if it is no edge and --header no if it is, or name the ends with --fields",
                    shown(first.text)
                ),
            ),
        }
    }

    /// Words at the top of a list of numbers, or at its foot, are not vertices.
    fn refuse_titles(&self) -> Result<()> {
        let is_worded = |line: &str| !line.split_whitespace().take(2).all(is_integer);
        let last = self.text.rsplit(['\n', '\r']).find_map(|line| data_lines(line).next());
        if !data_lines(self.text).next().into_iter().chain(last).any(|(_, line)| is_worded(line)) {
            return Ok(());
        }
        let worded = data_lines(self.text).enumerate().filter(|(_, (_, line))| is_worded(line));
        let few: Vec<(usize, (usize, &str))> = worded.take(4).collect();
        let total = if few.len() < 4 { data_lines(self.text).count() } else { 0 };
        let is_at_the_rim =
            few.iter().all(|&(index, _)| index < few.len() || index + few.len() >= total);
        match few.first() {
            Some(&(_, (number, line))) if is_at_the_rim && total >= 3 * few.len() => at_line(
                number,
                format!(
                    "{} looks like a title among numbered vertices: start the line with #, or pass --header no if it is data",
                    shown(line)
                ),
            ),
            _ => Ok(()),
        }
    }

    /// Finds the header, if there is one.
    pub fn edge_head(&self) -> Result<Head> {
        let is_trusted = self.text.starts_with(DIRECTIVE) && self.options.header.is_none();
        if self.options.header == Some(false) || is_trusted || self.top.is_empty() {
            return Ok(Head::default());
        }
        if let Some(place) = self.named_header() {
            return Ok(self.head(place));
        }
        if let Some(head) = self.paired_head() {
            return Ok(head);
        }
        let asks_names = self.options.fields.iter().any(|field| !is_integer(field));
        // A header behind a # counts where the rows could not be read without it.
        let is_tight =
            self.caption.as_ref().is_some_and(|row| !row.text.trim_start()[1..].starts_with(' '));
        let is_needed = |names: &Vec<String>| match (known_ends(names), self.options.header) {
            (ends, None) => {
                asks_names
                    || ends.is_some_and(|ends| {
                        ends[0].abs_diff(ends[1]) == 1 && (ends != [0, 1] || names.len() > 3)
                    })
            }
            (ends, Some(_)) => is_tight && ends.is_some(),
        };
        if let Some(names) = self.caption_names().filter(is_needed) {
            return Ok(Head { names, ..Head::default() });
        }
        if self.options.header.is_some() && self.top[0].filled() == 1 {
            // Counts of the vertices and of the edges may each have a line.
            let counts = self
                .top
                .iter()
                .take(2)
                .take_while(|row| row.filled() == 1 && is_integer(row.cell(0)));
            let titles = self.top.iter().take_while(|row| row.filled() == 1).count();
            let is_header = self.top.get(titles).is_some_and(|row| {
                self.delimiter != SPACE && row.cells.iter().all(|cell| is_word(cell))
            });
            return Ok(if is_header {
                self.head(titles)
            } else {
                Head { rows: counts.count().max(1), ..Head::default() }
            });
        }
        // With names that it lacks, the first row is shown as the header, so that they can be put right.
        let is_asked = asks_names && self.top[0].cells.iter().all(|cell| is_word(cell));
        let has_header = self.options.header.is_some() || is_asked || self.has_unknown_header()?;
        Ok(if has_header { self.head(0) } else { Head::default() })
    }

    /// Columns beyond the third are an error unless a header names them or `has_extras` says so.
    pub fn plan(&self, head: Head, has_extras: bool) -> Result<Plan> {
        let (fields, width) = (&self.options.fields, self.width(head.rows).max(head.names.len()));
        let first = head.first();
        let name = |column: usize| head.names.get(column).map_or("", String::as_str);

        let named = known_ends(&head.names)
            .or(ends_beside_id(&head.names))
            .or_else(|| self.paired_ends(&head));
        let has_extras =
            has_extras || (self.options.is_bipartite && named.is_none() && !head.names.is_empty());
        let mut notes =
            self.skipped(&head, named.is_some() || fields.iter().any(|field| !is_integer(field)));
        if !fields.is_empty() {
            let (ends, weight) = self.asked_columns(&head, width)?;
            return Ok(Plan {
                head,
                ends,
                weight,
                width: if self.delimiter == SPACE { usize::MAX } else { width },
                notes,
            });
        }
        let ends = named.unwrap_or([first, first + 1]);
        notes.extend(
            (named.is_none() && is_row_id(name(first)))
                .then(|| Note::PossibleEdgeIds(head.name(first))),
        );
        let others = (first..head.names.len()).filter(|column| !ends.contains(column));
        let weight = match (
            weight_among(&head.names, others, self.options.weights, |_| true),
            named,
        ) {
            (Some(column), _) => Some(column),
            (None, _) if !self.options.reads_weights() && width <= first + 3 => None,
            // A delimited table names its weights. In a plain one they are the third column.
            (None, Some(_)) if self.delimiter != SPACE && width <= head.names.len() => None,
            (None, Some(_)) if ends != [first, first + 1] || width > first + 3 => None,
            (None, _) if width > first + 3 && !has_extras => {
                let line = self
                    .top
                    .iter()
                    .skip(head.rows)
                    .find(|row| row.filled() > first + 3)
                    .unwrap_or(&self.top[0])
                    .line;
                return at_line(line, TOO_WIDE);
            }
            (None, _) => match head.names.get(first + 2) {
                Some(name) if is_bookkeeping(name) && named.is_some() => None,
                Some(name) if is_bookkeeping(name) => {
                    let message = format!(
                        "{} may be no weight: pass --fields {},{} to leave it out, and add {} to use it",
                        shown(name),
                        first + 1,
                        first + 2,
                        first + 3
                    );
                    return at_line(self.top[head.rows - 1].line, message);
                }
                Some(name) => {
                    notes.extend((!is_integer(name)).then(|| Note::GuessedWeight(name.clone())));
                    Some(first + 2)
                }
                None => Some(first + 2).filter(|_| self.delimiter == SPACE || width > first + 2),
            },
        };
        let width = match self.delimiter {
            _ if has_extras => usize::MAX,
            SPACE => width.max(first + 3),
            _ if head.names.len() > 1
                && named.is_some()
                && !self.top.iter().any(|row| row.cell(2).starts_with('{')) =>
            {
                head.names.len()
            }
            _ => width.max(2),
        };
        let unused = (0..self.width(head.rows).max(head.names.len()))
            .filter(|column| !ends.contains(column) && weight != Some(*column));
        notes.extend(unused.map(|column| Note::IgnoredColumn(head.name(column))));
        Ok(Plan { head, ends, weight: weight.map_or(Weight::Absent, Weight::Column), width, notes })
    }

    /// A note if the weights, or the column that could be them, are named like lengths.
    pub fn doubt_on_lengths(&self, plan: &Plan) -> Option<Note> {
        let names = if plan.head.names.is_empty() {
            self.caption_names().unwrap_or_default()
        } else {
            plan.head.names.clone()
        };
        let length = match &plan.weight {
            Weight::Column(column) => names.get(*column).filter(|name| is_length(name)),
            Weight::Attribute(name) => Some(name).filter(|name| is_length(name)),
            Weight::Absent => {
                names.iter().find(|name| self.options.fields.is_empty() && is_length(name))
            }
        };
        length.filter(|_| self.options.weights.is_none()).cloned().map(Note::PossibleLengths)
    }

    fn asked_columns(&self, head: &Head, width: usize) -> Result<([usize; 2], Weight)> {
        let fields = &self.options.fields;
        if !(2..=3).contains(&fields.len()) {
            return invalid(
                "--fields takes the two ends of an edge and perhaps its weight: give two or three",
            );
        }
        let has_attributes = self.top.iter().any(|row| row.cell(2).starts_with('{'));
        let column = |field: &String| head.column(field, width, "--fields");
        let ends =
            match known_ends(&fields[..2]).filter(|_| has_attributes && head.names.is_empty()) {
                Some(ends) => ends,
                None => [column(&fields[0])?, column(&fields[1])?],
            };
        let weight = match fields.get(2) {
            None => Weight::Absent,
            Some(name) if has_attributes && head.find(name, width).is_none() => {
                Weight::Attribute(name.clone())
            }
            Some(field) => Weight::Column(column(field)?),
        };
        if ends[0] == ends[1] || ends.iter().any(|&end| weight == Weight::Column(end)) {
            return invalid("--fields names one column twice: give different ones");
        }
        Ok((ends, weight))
    }
}

pub const TOO_WIDE: &str = "more than three fields, and no header names the ends: choose the columns \
    with --fields, as in --fields 1,2, or put quotes around a label that holds a separator. For a \
    square matrix of weights pass --format adjacency, and also --bipartite if its rows and columns differ";
