//! Reads the graph in a second file, in any format, and settles what its numbers are.

use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::lookup::Lookup;
use super::part::Part;
use super::sheet::{Numbers, Sheet};
use crate::graph::Graph;
use crate::io::bytes::stream::read_bytes;
use crate::io::error::Result;
use crate::io::formats::market;
use crate::io::formats::npz;
use crate::io::formats::table::Table;
use crate::io::formats::table::rows::SPACE;
use crate::io::graph::adjacency;
use crate::io::read::{Found, array_in, graph_in_text, is_array, text_in};
use crate::io::{Combine, Format, LabelledGraph, Negative, Note, ReadOptions, Weights};

/// The share by which new weights may miss the graph's total. More admits files with fewer digits, and
/// takes more numbers for new weights by chance.
const TOTAL_SLACK: f64 = 1e-7;

pub enum Content {
    Array(Vec<u8>),
    /// With the format that a banner or the extension gives.
    Text(String, Option<Format>),
}

pub struct Source {
    pub content: Content,
    path: PathBuf,
    /// The options with which the graph was read.
    stated: ReadOptions,
    /// Those of them that say what numbers mean, and so hold for a file in any form.
    pub options: ReadOptions,
}

/// What a file has turned out to be.
pub enum Form<'a> {
    Table(Box<Sheet<'a>>),
    /// Any other format, with the options that it needs.
    Other(ReadOptions),
}

/// Whether the weights add up to the graph's, as new ones do. Whole numbers that differ may do so by chance.
fn has_new_weights(part: &Graph, whole: &Graph) -> bool {
    let total = |graph: &Graph| graph.conducting().map(|e| graph.weight(e)).sum::<f64>();
    let weights = || part.edges().iter().map(|edge| edge.2);
    (total(part) - total(whole)).abs() <= TOTAL_SLACK * total(whole)
        && (weights().any(|weight| weight.fract() != 0.0)
            || weights().all(|weight| weight == part.weight(0)))
}

impl Source {
    pub fn new(reader: impl Read, path: &Path, stated: &ReadOptions) -> Result<Self> {
        let bytes = read_bytes(reader, stated.limit)?;
        let options = ReadOptions {
            combine: stated.combine,
            weights: stated.weights,
            negative: stated.negative,
            has_zero_lengths: stated.has_zero_lengths,
            limit: stated.limit,
            // What is written is UTF-8, whatever the code page of the graph's file.
            encoding: stated.encoding.clone().filter(|_| std::str::from_utf8(&bytes).is_err()),
            ..ReadOptions::new()
        };
        let content = if is_array(&bytes, path, &options) {
            Content::Array(bytes)
        } else {
            let (text, format) = text_in(bytes, path, &options)?;
            Content::Text(text, format)
        };
        Ok(Self { content, path: path.into(), stated: stated.clone().whole_rows(false), options })
    }

    /// The options with the decimal mark that was stated for the graph, if one was.
    pub fn with_stated_decimal(&self) -> Option<ReadOptions> {
        self.stated.decimal.map(|decimal| self.options.clone().decimal(decimal))
    }

    /// The graph of a file that is no table of edges, or else the table's delimiter.
    fn parse(&self, options: &ReadOptions) -> Result<std::result::Result<LabelledGraph, char>> {
        Ok(Ok(match &self.content {
            Content::Array(bytes) => adjacency::from_array(array_in(bytes, options)?, options)?,
            Content::Text(text, format) => {
                match graph_in_text(text, options.format.or(*format), &self.path, options)? {
                    Found::Graph(graph, _) => graph,
                    Found::Matrix(matrix) => adjacency::graph(matrix, options)?,
                    Found::Edges(delimiter) => return Ok(Err(delimiter)),
                }
            }
        }))
    }

    /// The file is in the form that its own content shows, unless only the form of the graph's file makes
    /// it speak of the graph's vertices.
    pub fn form<'a>(&'a self, lookup: &'a Lookup<'a>) -> Result<Form<'a>> {
        let probe = |options: &ReadOptions| {
            let found =
                self.parse(&options.clone().weights(Weights::None).negative(Negative::Abs))?;
            Ok(found.map(|file| Part::new(lookup, Cow::Owned(file)).is_related()))
        };
        if matches!(self.content, Content::Text(_, Some(Format::GraphMl))) {
            // A copy of the graph's own file has its weights in the attribute that was chosen there, or in none.
            let chosen = match &self.stated.fields[..] {
                [_, _] => self.options.clone().weights(Weights::None),
                [_, _, weight] => self.options.clone().fields("source", "target", Some(weight)),
                _ => self.options.clone(),
            };
            let is_copy = lookup.graph.origin.graphml.is_some() && probe(&chosen).is_ok();
            return Ok(Form::Other(if is_copy { chosen } else { self.options.clone() }));
        }
        // A result lists the ground as a vertex, and has no excess. A matrix like the graph's own has one.
        let has_excess = |file: &LabelledGraph| {
            file.notes.iter().any(|note| matches!(note, Note::DroppedExcess(_)))
        };
        if self.stated.is_grounded
            && matches!(self.parse(&self.options), Ok(Ok(file)) if has_excess(&file))
        {
            return Ok(Form::Other(self.options.clone().grounded(true)));
        }
        let sheet = |delimiter: char| {
            let text = if let Content::Text(text, _) = &self.content { &**text } else { "" };
            Sheet::new(text, delimiter, lookup, &self.options, &self.stated).map(Box::new)
        };
        // Beside a graph that is itself so small a matrix, the file is one too.
        if let Content::Text(text, format @ (None | Some(Format::Csv | Format::Tsv))) =
            &self.content
            && !(lookup.graph.origin.is_matrix && lookup.graph.labels.len() <= 3)
            && let Ok(table) = Table::likeliest(text, *format, &self.options)
            && table.is_square_list()
        {
            return sheet(table.delimiter).map(Form::Table);
        }
        let own: Result<_> = match probe(&self.options) {
            Ok(Ok(true)) => return Ok(Form::Other(self.options.clone())),
            Ok(Ok(false)) => Ok(Form::Other(self.options.clone())),
            Ok(Err(delimiter)) => match sheet(delimiter) {
                Ok(sheet) if sheet.lists_edges || lookup.graph.origin.columns.is_some() => {
                    return Ok(Form::Table(sheet));
                }
                sheet => sheet.map(Form::Table),
            },
            Err(error) => Err(error),
        };
        let mut forms =
            [self.options.clone().bipartite(self.stated.is_bipartite), self.stated.clone()]
                .into_iter();
        if let Some(options) = forms.find(|options| matches!(probe(options), Ok(Ok(true)))) {
            return Ok(Form::Other(options));
        }
        // Odd labels can make a list of the graph's edges look like another format.
        match (&own, &self.content) {
            (Ok(Form::Other(_)) | Err(_), Content::Text(..)) => {
                let listed = sheet(SPACE).ok().filter(|sheet| sheet.lists_edges);
                listed.map_or(own, |sheet| Ok(Form::Table(sheet)))
            }
            _ => own,
        }
    }

    /// The options under which the file's numbers could have been meant, the likeliest first.
    fn readings(&self, options: &ReadOptions, graph: &LabelledGraph) -> Vec<ReadOptions> {
        let is_npz = matches!(&self.content, Content::Array(bytes) if npz::is_npz(bytes));
        let has_both_triangles = match &self.content {
            Content::Array(bytes) => {
                is_npz
                    || array_in(bytes, options)
                        .is_ok_and(|file| file.matrix.shape().0 == file.matrix.shape().1)
            }
            Content::Text(text, _) => {
                market::banner(text).is_some_and(|(_, kind)| kind.contains("general"))
            }
        };
        let mut readings = vec![options.clone()];
        if has_both_triangles && matches!(options.combine, Combine::Sum | Combine::Keep) {
            // The two triangles are one edge, unless they were two in the graph's own matrix.
            let is_as_the_graph =
                graph.origin.is_matrix && !(is_npz && options.combine == Combine::Keep);
            readings.insert(usize::from(is_as_the_graph), options.clone().combine(Combine::Equal));
        }
        if matches!(self.content, Content::Text(..)) {
            let own = graph.origin.columns.as_ref().map(|columns| columns.decimal);
            readings.push(ReadOptions { decimal: self.stated.decimal.or(own), ..options.clone() });
        }
        readings.dedup();
        readings
    }

    fn read<'a>(
        &'a self,
        form: &Form<'a>,
        lookup: &'a Lookup<'a>,
        numbers: Numbers,
        options: &ReadOptions,
    ) -> Result<Part<'a>> {
        let delimiter = match form {
            Form::Table(sheet) => return sheet.read(numbers, options),
            Form::Other(_) => match self.parse(options)? {
                Ok(file) => return Ok(Part::new(lookup, Cow::Owned(file))),
                Err(delimiter) => delimiter,
            },
        };
        let text = if let Content::Text(text, _) = &self.content { &**text } else { "" };
        Sheet::new(text, delimiter, lookup, &self.options, &self.stated)?.read(numbers, options)
    }

    fn options_for<'a>(&'a self, form: &'a Form<'_>) -> &'a ReadOptions {
        if let Form::Other(options) = form { options } else { &self.options }
    }

    /// An edge for every row, whatever its number.
    pub fn pairs<'a>(&'a self, form: &Form<'a>, lookup: &'a Lookup<'a>) -> Result<Part<'a>> {
        let options = self.options_for(form).clone().weights(Weights::None).negative(Negative::Abs);
        self.read(form, lookup, Numbers::None, &options.combine(Combine::Keep))
    }

    /// The edges without their weights.
    pub fn ends<'a>(&'a self, form: &Form<'a>, lookup: &'a Lookup<'a>) -> Result<Part<'a>> {
        let options = self.options_for(form).clone().weights(Weights::None);
        // Rows that the graph's file lost for their sign are lost here too.
        let is_unread = matches!(form, Form::Table(sheet) if sheet.may_be_unread);
        let numbers =
            if options.reads_weights() && !is_unread { Numbers::Original } else { Numbers::None };
        let options = self.readings(&options, lookup.graph).swap_remove(0);
        self.read(form, lookup, numbers, &options)
    }

    /// The edges with their weights. Every reading has the same rows, and only their numbers differ.
    pub fn weighted<'a>(
        &'a self,
        form: &Form<'a>,
        lookup: &'a Lookup<'a>,
        numbers: Numbers,
    ) -> Result<Part<'a>> {
        let whole = &lookup.graph.graph;
        let mut options = self.options_for(form).clone();
        let is_unweighted = options.weights.take_if(|weights| *weights == Weights::None).is_some();
        let is_new = |part: &Result<Part<'_>>| {
            part.as_ref().is_ok_and(|part| has_new_weights(&part.file.graph, whole))
        };
        let mut parts = Vec::new();
        for options in self.readings(&options, lookup.graph) {
            match self.read(form, lookup, numbers, &options) {
                Ok(part) if part.has_same_weights() => return Ok(part),
                part => parts.push(part),
            }
            if parts.last().is_some_and(is_new) {
                break;
            }
        }
        let place = parts.iter().position(is_new).or(parts.iter().position(Result::is_ok));
        let part = parts.swap_remove(place.unwrap_or(0));

        // Where the graph's numbers were not read, these may be copies of them, or new weights.
        let is_doubtful = match form {
            Form::Table(sheet) if numbers == Numbers::Newest && sheet.has_new_weights() => false,
            Form::Table(sheet) => is_unweighted || sheet.may_be_unread,
            Form::Other(_) => is_unweighted,
        };
        if !is_doubtful {
            return part;
        }
        let (mut part, note) = if numbers == Numbers::Newest && is_new(&part) {
            (part?, Note::NewWeights)
        } else {
            (self.ends(form, lookup)?, Note::IgnoredWeights)
        };
        part.file.to_mut().notes.extend((numbers == Numbers::Newest).then_some(note));
        Ok(part)
    }
}
