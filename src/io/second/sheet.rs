//! Settles the delimiter, the header and the columns of a second table by the graph's labels and edges.

use std::borrow::Cow;

use super::lookup::Lookup;
use super::part::Part;
use crate::io::bytes::number::{is_integer, looks_numeric};
use crate::io::bytes::source::{PREAMBLE, lines};
use crate::io::error::{Result, at_line};
use crate::io::formats::table::cells::{attributes, is_word};
use crate::io::formats::table::edge_plan::{Plan, Weight};
use crate::io::formats::table::edges::read_edges;
use crate::io::formats::table::header::counts_columns;
use crate::io::formats::table::names::known_ends;
use crate::io::formats::table::rows::{Row, SPACE};
use crate::io::formats::table::{Head, Table};
use crate::io::graph::origin::{Columns, NEW_WEIGHT};
use crate::io::{Format, Note, ReadOptions};

pub const DELIMITERS: [char; 5] = [SPACE, '\t', ',', ';', '|'];

/// Whether `#` and `%` start comments, which they do unless a line starts with such a label of the graph.
pub fn has_comments(text: &str, lookup: &Lookup<'_>) -> bool {
    let starts_with_label = |line: &str| {
        DELIMITERS
            .iter()
            .any(|&mark| line.split(mark).next().is_some_and(|cell| lookup.vertex(cell).is_some()))
    };
    !lines(text).any(|(_, line)| {
        line.starts_with(['#', '%']) && !line.starts_with("# ") && starts_with_label(line)
    })
}

/// Which numbers of a table are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Numbers {
    None,
    /// Those that the edges have in the graph's file.
    Original,
    /// New weights where the table has both.
    Newest,
}

/// Where the ends of the edges stand.
#[derive(Clone, Copy)]
struct Ends {
    columns: [usize; 2],
    /// Whether the labels lack the `L` and `R` that the graph's have.
    lacks_sides: bool,
}

impl Ends {
    fn vertices(self, table: &Table<'_>, row: &Row<'_>, lookup: &Lookup<'_>) -> [Option<usize>; 2] {
        [0, 1].map(|side| {
            let label = table.label(row, self.columns[side]);
            if self.lacks_sides {
                lookup.vertex(&format!("{}{label}", ["L", "R"][side]))
            } else {
                lookup.vertex(label)
            }
        })
    }

    fn is_edge(self, table: &Table<'_>, row: &Row<'_>, lookup: &Lookup<'_>) -> bool {
        matches!(self.vertices(table, row, lookup), [Some(u), Some(v)] if lookup.is_edge([u, v]))
    }

    /// How many of the first rows are edges, how many hold only vertices, and how many ends are vertices.
    fn evidence(self, table: &Table<'_>, skipped: usize, lookup: &Lookup<'_>) -> [usize; 3] {
        let mut counts = [0; 3];
        for row in &table.top[skipped..] {
            let known = self.vertices(table, row, lookup).iter().flatten().count();
            counts[0] += usize::from(self.is_edge(table, row, lookup));
            counts[1] += usize::from(known == row.filled().min(2));
            counts[2] += known;
        }
        counts
    }
}

/// A table whose rows name vertices of the graph.
pub struct Sheet<'a> {
    lookup: &'a Lookup<'a>,
    text: &'a str,
    delimiter: char,
    has_comments: bool,
    ends: Ends,
    /// The first column after any row names.
    first: usize,
    /// With the weights that the edges have in the graph's file.
    plan: Plan,
    new_weight: Option<Weight>,
    /// Whether the numbers stand where the graph's file has some that were not read.
    pub may_be_unread: bool,
    /// Whether all of the first rows below the header are edges of the graph.
    pub lists_edges: bool,
}

/// The first of the items with the most.
pub fn best<T, K: Ord>(items: impl Iterator<Item = T>, key: impl Fn(&T) -> K) -> Option<T> {
    items.min_by_key(|item| std::cmp::Reverse(key(item)))
}

/// Decides what the rows and the columns of one table are.
struct Survey<'a> {
    table: Table<'a>,
    lookup: &'a Lookup<'a>,
    /// Those of the graph's own table.
    own: Option<&'a Columns>,
    /// Those with which the graph was read.
    stated: &'a ReadOptions,
}

impl Survey<'_> {
    /// Whether these are the names in the header of the graph's table, perhaps before a column of new weights.
    fn are_own_names(&self, names: &[String]) -> bool {
        let Some(own) = self.own.map(|own| &own.plan.head.names) else { return false };
        let given = |names: &[String]| {
            let last = names.iter().rposition(|name| !name.is_empty() && name != NEW_WEIGHT);
            last.map_or(0, |last| last + 1)
        };
        !own.is_empty() && own[..given(own)] == names[..given(names)]
    }

    /// The columns that a header names as the ends.
    fn named_ends(&self, names: &[String]) -> Option<[usize; 2]> {
        let own = self.own.map(|own| &own.plan);
        let as_in_the_graph = own.and_then(|plan| {
            let [u, v] = plan.ends.map(|end| {
                let name = plan.head.names.get(end).filter(|name| !name.is_empty())?;
                names.iter().position(|other| other == name)
            });
            Some([u?, v?])
                .filter(|[u, v]| u != v && (self.are_own_names(names) || !is_integer(&names[*u])))
        });
        as_in_the_graph.or_else(|| known_ends(names))
    }

    /// The columns in which the graph's edges stand, if no header names them.
    fn likeliest_ends(&self, named: Option<[usize; 2]>) -> Ends {
        let width = self.table.width(0);
        let own =
            self.own.map(|own| own.plan.ends).filter(|ends| ends.iter().all(|&end| end < width));
        let has_own_width = self.own.is_some_and(|own| width > 3 && width >= own.narrowest);
        let mut places: Vec<[usize; 2]> = own.filter(|_| has_own_width).into_iter().collect();
        places.extend([[0, 1]].into_iter().chain(own));
        // Beside an index or the edges' names, the ends come second.
        let has_header = self
            .table
            .top
            .first()
            .is_some_and(|row| row.cells.iter().all(|cell| !looks_numeric(cell)));
        places.extend((width > 2 && has_header).then_some([1, 2]));
        let places = named.map_or(places, |named| vec![named]);
        let sides = [false, true].into_iter().filter(|&lacks| !lacks || self.lookup.has_sides());
        let all = sides.flat_map(|lacks_sides| {
            places.iter().map(move |&columns| Ends { columns, lacks_sides })
        });
        // Pairs need not be edges, so whole rows of vertices count first.
        let key = |ends: &Ends| {
            let [edges, rows, _] = ends.evidence(&self.table, 0, self.lookup);
            (rows, edges)
        };
        best(all, key).unwrap_or(Ends { columns: [0, 1], lacks_sides: false })
    }

    /// A header of unknown names above row names, and the ends as a graph's own table would have them.
    /// Whole numbers make row names look like vertices, so the graph decides only where the layout does not.
    fn saved_head(&self) -> Option<(Head, [usize; 2])> {
        let table = &self.table;
        let saved = table.saved(|label| self.lookup.vertex(label).is_some())?;
        if self.named_ends(&saved.head.names).is_some() {
            return None;
        }
        let columns = table.plan(saved.head.clone(), true).ok()?.ends;
        let fit = |columns| self.likeliest_ends(Some(columns)).evidence(table, 1, self.lookup);
        let is_saved = (saved.is_marked && saved.is_numbered)
            || (saved.head.names.len() > 2 && fit(columns) >= fit([0, 1]));
        is_saved.then_some((saved.head, columns))
    }

    /// A header whose names say where the ends are. A row of the graph's vertices is none, unless it is
    /// the header of the graph's file or the one that is written.
    fn named_head(&self) -> Option<(Head, [usize; 2])> {
        let table = &self.table;
        let ends = self.likeliest_ends(None);
        for (place, row) in table.top.iter().enumerate().take(PREAMBLE) {
            let mut head = table.head(place);
            // A header that leaves out the name of the index is one cell short.
            if !head.has_row_names && table.width(place + 1) == head.names.len() + 1 {
                let names = [&[String::new()], &head.names[..]].concat();
                if self.are_own_names(&names) {
                    head = Head { names, has_row_names: true, ..head };
                }
            }
            let is_own = self.are_own_names(&head.names);
            let is_written = table.delimiter != SPACE
                && !row.is_quoted
                && row.cell(0) == "source"
                && row.cell(1) == "target";
            let is_data = ends.vertices(table, row, self.lookup).iter().all(Option::is_some);
            let is_named = is_own
                || (is_written && !looks_numeric(row.cell(2)))
                || !ends.is_edge(table, row, self.lookup);
            match self.named_ends(&head.names) {
                Some(columns)
                    if is_named && (!is_data || is_own || is_written || row.cell(0).len() > 1) =>
                {
                    return Some((head, columns));
                }
                _ if is_data => break,
                _ => {}
            }
        }
        let names = table.caption_names().filter(|names| self.are_own_names(names))?;
        let columns = self.named_ends(&names)?;
        Some((Head { names, ..Head::default() }, columns))
    }

    /// Titles, and a header of unknown names. A row with a vertex in it is data, so a slip there is an error.
    fn unnamed_head(&self, ends: Ends) -> Head {
        let table = &self.table;
        let is_foreign = |row: &Row<'_>| {
            let labels = ends.columns.map(|column| table.label(row, column));
            ends.vertices(table, row, self.lookup) == [None; 2]
                && labels.iter().all(|label| self.lookup.like(label).is_none())
                && labels.iter().any(|label| is_word(label))
        };
        let width = table.top.iter().map(Row::filled).rfind(|&width| width > 1).unwrap_or(1);
        let titles =
            table.top.iter().take_while(|row| is_foreign(row) && row.filled() != width).count();
        let Some((row, [_, ..])) = table.top[titles..].split_first() else {
            return Head { rows: titles, ..Head::default() };
        };
        let has_number = row.cells.iter().any(|cell| looks_numeric(cell));
        let is_counted = counts_columns(&row.cells)
            && row.cells.iter().take(2).all(|cell| self.lookup.like(cell).is_none())
            && table.top[titles + 1..].iter().any(|row| is_word(table.label(row, ends.columns[0])));
        let is_header = (is_foreign(row) && !has_number)
            || is_counted
            || (row.cell(0).is_empty() && table.head(titles).has_row_names);
        let is_stated = self.stated.header == Some(true)
            && row.cells.iter().all(|cell| is_integer(cell))
            && !ends.is_edge(table, row, self.lookup)
            && table.top[titles + 1..].iter().all(|row| ends.is_edge(table, row, self.lookup));
        if is_header || is_stated {
            table.head(titles)
        } else {
            Head { rows: titles, ..Head::default() }
        }
    }

    /// Whether the table has the columns of the graph's own, perhaps with one more.
    fn own_form(&self, head: &Head, ends: Ends) -> Option<&Columns> {
        self.own.filter(|own| match head.names[..] {
            [] => ends.columns == own.plan.ends && self.table.width(head.rows) >= own.narrowest,
            _ => self.are_own_names(&head.names),
        })
    }

    fn has_attribute(&self, name: &str) -> bool {
        let has = |row: &Row<'_>| {
            attributes(row.line, row.cell(2))
                .is_ok_and(|pairs| pairs.iter().any(|pair| pair.0 == name))
        };
        self.table.top.iter().any(has)
    }

    /// Where whole rows have their new weights.
    fn new_weight(&self, head: &Head, ends: Ends) -> Option<Weight> {
        let count = |names: &[String]| names.iter().filter(|name| *name == NEW_WEIGHT).count();
        let own = self.own_form(head, ends);
        if count(&head.names) > own.map_or(0, |own| count(&own.plan.head.names)) {
            return head.names.iter().rposition(|name| name == NEW_WEIGHT).map(Weight::Column);
        }
        if self.has_attribute(NEW_WEIGHT) {
            return Some(Weight::Attribute(NEW_WEIGHT.into()));
        }
        // Below no header, a third column may as well be any other weights.
        let last = own.map(|own| own.widest).filter(|&last| last > 2 && head.names.is_empty())?;
        (self.table.width(head.rows) == last + 1).then_some(Weight::Column(last))
    }

    /// Where the weights are, if the table has any.
    fn weight(&self, head: &Head, ends: Ends) -> Weight {
        let own = self.own.map(|own| &own.plan);
        let named = match own.map(|plan| (&plan.weight, &plan.head.names)) {
            Some((Weight::Attribute(name), _)) if self.has_attribute(name) => {
                return Weight::Attribute(name.clone());
            }
            Some((&Weight::Column(column), _)) if self.own_form(head, ends).is_some() => {
                Some(column)
            }
            Some((&Weight::Column(column), names)) => {
                names.get(column).and_then(|name| head.names.iter().position(|other| other == name))
            }
            _ => None,
        };
        let body = &self.table.top[head.rows..];
        let third = ends.columns[0].max(ends.columns[1]) + 1;
        let has_numbers = body
            .iter()
            .any(|row| looks_numeric(row.cell(third)) || row.cell(third).starts_with('{'));
        let has_extras = true;
        let usual = || match self.table.plan(head.clone(), has_extras) {
            Ok(Plan { weight: Weight::Column(column), .. }) if !head.names.is_empty() => {
                Some(column)
            }
            _ => Some(third).filter(|_| has_numbers && head.names.len() <= third),
        };
        let is_filled = |column: &usize| body.iter().any(|row| !row.cell(*column).is_empty());
        named
            .or_else(usual)
            .filter(|column| !ends.columns.contains(column) && is_filled(column))
            .map_or(Weight::Absent, Weight::Column)
    }
}

impl<'a> Sheet<'a> {
    /// `usual` is the delimiter that the text alone suggests. The graph was read with `stated`, and
    /// `options` are what is left of those for a file in another form.
    pub fn new(
        text: &'a str,
        usual: char,
        lookup: &'a Lookup<'a>,
        options: &ReadOptions,
        stated: &ReadOptions,
    ) -> Result<Self> {
        let has_comments = has_comments(text, lookup);
        let mut options = options.clone().comments(has_comments);
        options.weights = options.weights.filter(|_| stated.reads_weights());
        let own = lookup.graph.origin.columns.as_deref();
        let survey = |delimiter| {
            let survey =
                Survey { table: Table::new(text, delimiter, &options)?, lookup, own, stated };
            let saved = survey.saved_head();
            let is_saved = saved.is_some();
            let named = saved.or_else(|| survey.named_head());
            let ends = survey.likeliest_ends(named.as_ref().map(|named| named.1));
            let evidence = ends.evidence(&survey.table, usize::from(is_saved), lookup);
            Ok((survey, named, ends, is_saved, evidence))
        };
        let surveys =
            [usual].into_iter().chain(DELIMITERS).filter_map(|delimiter| survey(delimiter).ok());
        // Split at white space, a header loses its empty corner and may pass for one more edge.
        let found =
            best(surveys.filter(|found| found.4 > [0; 3]), |(survey, .., is_saved, evidence)| {
                (*is_saved && survey.table.delimiter == usual, *evidence)
            });
        let (survey, named, ends, is_saved, _) =
            found.map_or_else(|| -> Result<_> { survey(usual) }, Ok)?;
        let table = &survey.table;
        // A header that is also an edge gets a note.
        let is_understood = named.as_ref().is_some_and(|(head, _)| {
            !is_saved && !table.top[..head.rows].iter().any(|row| ends.is_edge(table, row, lookup))
        });
        let head = named.map_or_else(|| survey.unnamed_head(ends), |named| named.0);
        let doubt = table.top.first().filter(|row| {
            head.rows == 0
                && table.delimiter != SPACE
                && row.filled() > 1
                && counts_columns(&row.cells)
        });
        let mut notes = table.skipped(&head, is_understood);
        notes.extend(doubt.map(|row| Note::PossibleDefaultHeader(row.line)));
        let body = &table.top[head.rows..];
        let weight = survey.weight(&head, ends);
        let own = survey.own_form(&head, ends);
        let is_open = own.is_some_and(|own| own.plan.width == usize::MAX);
        let width =
            table.width(head.rows).max(head.names.len()).max(own.map_or(0, |own| own.widest));
        Ok(Self {
            lookup,
            text,
            delimiter: table.delimiter,
            has_comments,
            ends,
            first: if is_saved { head.first() } else { 0 },
            new_weight: survey.new_weight(&head, ends),
            may_be_unread: own
                .is_some_and(|own| own.plan.weight == Weight::Absent && own.widest > 2),
            lists_edges: body
                .iter()
                .all(|row| row.filled() == 1 || ends.is_edge(table, row, lookup)),
            plan: Plan {
                notes,
                head,
                ends: ends.columns,
                weight,
                width: if is_open { usize::MAX } else { width },
            },
        })
    }

    pub fn has_new_weights(&self) -> bool {
        self.new_weight.is_some()
    }

    pub fn notes(&self) -> &[Note] {
        &self.plan.notes
    }

    /// Whether no row holds more than one label.
    pub fn has_lone_labels(&self, options: &ReadOptions) -> Result<bool> {
        let options = options.clone().comments(self.has_comments);
        let table = Table::new(self.text, self.delimiter, &options)?;
        Ok(table
            .body(self.plan.head.rows)
            .all(|row| row.is_ok_and(|row| row.filled() == self.first + 1)))
    }

    /// The first vertex of each row.
    pub fn vertices(&self, options: &ReadOptions) -> Result<Vec<usize>> {
        let options = options.clone().comments(self.has_comments);
        let table = Table::new(self.text, self.delimiter, &options)?;
        let vertex = |row: Result<Row<'_>>| {
            let row = row?;
            let label = table.label(&row, self.first);
            self.lookup
                .vertex(label)
                .map_or_else(|| at_line(row.line, self.lookup.unknown(label)), Ok)
        };
        table.body(self.plan.head.rows).map(vertex).collect()
    }

    /// Fails if a row under no header has a vertex that would be ignored, unless the graph's own table has that column.
    fn refuse_third_vertex(&self, table: &Table<'_>, row: &Row<'_>) -> Result<()> {
        let own = self.lookup.graph.origin.columns.as_deref();
        let is_ignored = |&column: &usize| {
            !self.plan.ends.contains(&column)
                && own.is_none_or(|own| {
                    column >= own.widest || own.plan.weight == Weight::Column(column)
                })
        };
        let mut ignored =
            (0..row.cells.len()).filter(is_ignored).map(|column| table.label(row, column));
        if self.plan.head.names.is_empty()
            && ignored.any(|cell| !looks_numeric(cell) && self.lookup.vertex(cell).is_some())
        {
            return at_line(row.line, "the row names more than two vertices: give one pair a line");
        }
        Ok(())
    }

    pub fn read(&self, numbers: Numbers, options: &ReadOptions) -> Result<Part<'a>> {
        let options = options.clone().comments(self.has_comments).format(Format::Plain);
        let table = Table::new(self.text, self.delimiter, &options)?;
        let mut plan = self.plan.clone();
        match (numbers, &self.new_weight) {
            (Numbers::None, _) => plan.weight = Weight::Absent,
            (Numbers::Newest, Some(new)) => plan.weight = new.clone(),
            (_, Some(new)) if *new == plan.weight && self.may_be_unread => {
                plan.weight = Weight::Absent
            }
            _ => {}
        }
        let mut file = read_edges(&table, &plan, self.ends.lacks_sides)?;
        if numbers == Numbers::None && self.plan.columns_used(table.width(plan.head.rows)).is_none()
        {
            file.notes.retain(|note| !matches!(note, Note::Columns { .. }));
        }

        // A vertex that has no edge in the graph stands alone in every list that is written.
        let mut is_isolated = vec![true; self.lookup.graph.labels.len()];
        for &(u, v, _) in self.lookup.graph.graph.edges() {
            is_isolated[u] = false;
            is_isolated[v] = false;
        }
        let mut lines = Vec::new();
        let mut lone = Vec::new();
        for row in table.body(plan.head.rows).flatten() {
            self.refuse_third_vertex(&table, &row)?;
            lines.push(u32::try_from(row.line).unwrap_or(u32::MAX));
            let is_expected =
                || self.ends.vertices(&table, &row, self.lookup)[0].is_some_and(|v| is_isolated[v]);
            lone.extend((row.cell(plan.ends[1]).is_empty() && !is_expected()).then_some(row.line));
        }
        file.notes.extend(lone.first().map(|&line| Note::LoneLabels { count: lone.len(), line }));
        let mut part = Part::new(self.lookup, Cow::Owned(file));
        part.lines = lines;
        Ok(part)
    }
}
