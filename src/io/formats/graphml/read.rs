//! The graph of a GraphML document. An attribute of the edges is treated as a column of a table is.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::elements::{Edge, Element, node_values, walk};
use crate::io::bytes::number::{Numbers, looks_numeric};
use crate::io::error::{Result, at_line, invalid, shown};
use crate::io::formats::table::names::{is_length, known_ends, weight_among};
use crate::io::graph::builder::Builder;
use crate::io::graph::origin::GraphMl;
use crate::io::{LabelledGraph, Note, ReadOptions, Weights};

/// What a first pass finds out about the edges.
#[derive(Default)]
struct Survey {
    edges: usize,
    /// Of the attributes. NetworkX declares a name once for each type that its values have.
    names: Vec<String>,
    attributes: Vec<Attribute>,
    /// The attribute of each key.
    keys: HashMap<String, usize>,
}

#[derive(Default)]
struct Attribute {
    default: Option<String>,
    has_numbers: bool,
    has_text: bool,
}

impl Attribute {
    fn see(&mut self, value: &str) {
        match value.trim() {
            "" => {}
            value if looks_numeric(value) => self.has_numbers = true,
            _ => self.has_text = true,
        }
    }
}

impl Survey {
    fn of(text: &str) -> Result<Self> {
        let mut survey = Self::default();
        let mut places: HashMap<String, usize> = HashMap::new();
        walk(text, &mut |element| {
            match element {
                Element::Key(key) if key.is_for_edges => {
                    let place = *places.entry(key.name.clone()).or_insert(survey.names.len());
                    if place == survey.names.len() {
                        survey.names.push(key.name);
                        survey.attributes.push(Attribute::default());
                    }
                    survey.keys.insert(key.id, place);
                    if let Some(default) = key.default {
                        survey.attributes[place].see(&default);
                        survey.attributes[place].default = Some(default);
                    }
                }
                Element::Edge(edge) => survey.see(&edge)?,
                _ => {}
            }
            Ok(())
        })?;
        Ok(survey)
    }

    fn see(&mut self, edge: &Edge<'_>) -> Result<()> {
        self.edges += 1;
        for datum in &edge.data {
            let Some(&place) = self.keys.get(&datum.key) else {
                let key = shown(&datum.key);
                let message = format!(
                    "the key {key} is not declared for edges: add its <key> above the graph"
                );
                return at_line(edge.tag.line, message);
            };
            self.attributes[place].see(&datum.value);
        }
        Ok(())
    }

    /// The attributes that hold only numbers.
    fn numeric(&self) -> impl Iterator<Item = usize> + Clone {
        let is_numeric = |own: &Attribute| own.has_numbers && !own.has_text;
        (0..self.names.len()).filter(move |&place| is_numeric(&self.attributes[place]))
    }

    /// The attribute that holds the weights, if any.
    fn weight(&self, options: &ReadOptions) -> Result<Option<usize>> {
        match &options.fields[..] {
            [] => Ok(self.likeliest_weight(options.weights)),
            [source, target, ..]
                if [source, target] != ["1", "2"] && known_ends(&[source, target]).is_none() =>
            {
                invalid("the ends of a GraphML edge are fixed: pass --fields source,target,WEIGHT")
            }
            [_, _] => Ok(None),
            [_, _, weight] => self.named(weight).map(Some),
            _ => invalid("--fields takes source,target and perhaps the weight: give two or three"),
        }
    }

    fn named(&self, name: &str) -> Result<usize> {
        let exactly = self.names.iter().position(|own| own == name);
        let in_any_case = || self.names.iter().position(|own| own.eq_ignore_ascii_case(name));
        match exactly.or_else(in_any_case).or_else(|| self.keys.get(name).copied()) {
            Some(place) => Ok(place),
            None => {
                let known: Vec<String> = self.names.iter().take(20).map(|own| shown(own)).collect();
                invalid(format!(
                    "the edges have no attribute {}: in --fields name one of [{}]",
                    shown(name),
                    known.join(", ")
                ))
            }
        }
    }

    fn likeliest_weight(&self, meaning: Option<Weights>) -> Option<usize> {
        let is_used =
            |&place: &usize| self.attributes[place].has_numbers || self.attributes[place].has_text;
        let used = (0..self.names.len()).filter(is_used);
        weight_among(&self.names, used, meaning, |place| !self.attributes[place].has_text)
    }

    /// The text of an attribute on an edge, or else its default.
    fn value<'a>(&'a self, edge: &'a Edge<'_>, place: usize) -> Option<&'a str> {
        let own = edge.data.iter().filter(|datum| self.keys.get(&datum.key) == Some(&place));
        let values = own.map(|datum| &datum.value).chain(&self.attributes[place].default);
        values.map(|value| value.trim()).find(|value| !value.is_empty())
    }

    fn notes(&self, weight: Option<usize>, options: &ReadOptions) -> Vec<Note> {
        let name = |place: usize| self.names[place].clone();
        let is_guessed = options.fields.is_empty() && options.reads_weights();
        let unused = self.numeric().filter(|&place| is_guessed && Some(place) != weight);
        let mut in_doubt = weight.into_iter().chain(unused.clone().filter(|_| weight.is_none()));
        let length =
            in_doubt.find(|&place| options.weights.is_none() && is_length(&self.names[place]));
        let ignored = unused.map(name).map(Note::IgnoredAttribute);
        let ends = ["source", "target"].map(String::from);
        let has_others = self.names.len() > usize::from(weight.is_some());
        let used = has_others.then(|| Note::Columns {
            ends,
            weight: weight.filter(|_| options.reads_weights()).map(name),
        });
        used.into_iter().chain(ignored).chain(length.map(name).map(Note::PossibleLengths)).collect()
    }
}

/// The labels are the ids of the nodes. The text is kept, so that a subgraph can be written with its attributes.
pub fn read(text: &str, options: &ReadOptions) -> Result<LabelledGraph> {
    let survey = Survey::of(text)?;
    let weight = survey.weight(options)?;
    let mut builder = Builder::new(options, Vec::new(), 2 * text.len());
    builder.reserve(survey.edges)?;
    builder.notes = survey.notes(weight, options);
    let mut numbers = Numbers::new(options.decimal, false);
    walk(text, &mut |element| match element {
        Element::Node(id, _) => builder.end(0, &id, false).map(drop),
        Element::Edge(edge) => {
            let line = edge.tag.line;
            let source = builder.end(0, &edge.tag.required("source")?, false)?;
            let target = builder.end(0, &edge.tag.required("target")?, false)?;
            let number = match weight.filter(|_| options.reads_weights()) {
                Some(place) => match survey.value(&edge, place) {
                    Some(value) => Some(numbers.parse(line, 0, value)?),
                    None => return lacks_weight(line, &survey.names[place]),
                },
                None => None,
            };
            builder.edge(line, source, target, number)
        }
        _ => Ok(()),
    })?;
    numbers.finish()?;
    let mut graph = builder.finish()?;
    let weight = weight.map(|place| survey.names[place].clone());
    let mut by_id = node_values(text, "name")?;
    let names: Option<Vec<String>> = graph.labels.iter().map(|id| by_id.remove(id)).collect();
    let names = names.filter(|names| HashSet::<&String>::from_iter(names).len() == names.len());
    graph.origin.graphml = Some(Arc::new(GraphMl { text: text.to_owned(), weight, names }));
    Ok(graph)
}

fn lacks_weight(line: usize, name: &str) -> Result<()> {
    let name = shown(name);
    at_line(
        line,
        format!(
            "the edge has no {name}: give it one, give the key a <default>, or pass --weights none"
        ),
    )
}
