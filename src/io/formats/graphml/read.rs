//! The graph of a GraphML document. An attribute of the edges is treated as a column of a table is.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::elements::{Datum, Edge, Element, node_values, walk};
use crate::io::bytes::number::{Numbers, looks_numeric};
use crate::io::error::{Result, at_line, invalid, shown};
use crate::io::formats::table::names::{is_length, known_ends, weight_among};
use crate::io::graph::builder::Builder;
use crate::io::graph::origin::GraphMl;
use crate::io::{LabelledGraph, Note, ReadOptions, Weights};

/// What a first pass finds out about the edges.
#[derive(Default)]
pub struct Survey {
    edges: usize,
    /// Of the attributes. NetworkX declares a name once for each type that its values have.
    names: Vec<String>,
    attributes: Vec<Attribute>,
    /// The attribute of each key.
    keys: HashMap<String, usize>,
    /// The attribute of each name.
    places: HashMap<String, usize>,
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
            value if looks_numeric(value) || hexadecimal(value).is_some() => {
                self.has_numbers = true
            }
            _ => self.has_text = true,
        }
    }
}

/// A finite number as C's `%a` writes it, and graph-tool with it: `0x1.8p+2` is 6.
pub fn hexadecimal(text: &str) -> Option<f64> {
    let (sign, size) = text.strip_prefix('-').map_or((1.0, text), |size| (-1.0, size));
    let (digits, exponent) = size.strip_prefix("0x")?.split_once('p')?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u128::from_str_radix(&[whole, fraction].concat(), 16).ok()? as f64;
    let exponent = i32::from(exponent.parse::<i16>().ok()?)
        - 4 * i32::try_from(fraction.len()).ok()?.min(1 << 16);
    // In two halves, since the whole power may be out of range where the number is not.
    let value = mantissa * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2);
    value.is_finite().then_some(sign * value)
}

impl Survey {
    pub fn of(text: &str) -> Result<Self> {
        let mut survey = Self::default();
        // Cytoscape declares the keys of edges for nodes, and Neo4j leaves some out.
        let mut other_names = HashMap::new();
        walk(text, &mut |element| {
            match element {
                Element::Key(key) if key.is_for_edges => {
                    let place = survey.declare(key.id, key.name);
                    if let Some(default) = key.default.filter(|text| !text.trim().is_empty()) {
                        survey.attributes[place].see(&default);
                        survey.attributes[place].default = Some(default);
                    }
                }
                Element::Key(key) => _ = other_names.insert(key.id, key.name),
                Element::Edge(edge) => {
                    survey.edges += 1;
                    for Datum { key, value, .. } in edge.data {
                        let place = survey.keys.get(&key).copied().unwrap_or_else(|| {
                            let name = other_names.remove(&key).unwrap_or_else(|| key.clone());
                            survey.declare(key, name)
                        });
                        survey.attributes[place].see(&value);
                    }
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(survey)
    }

    fn declare(&mut self, key: String, name: String) -> usize {
        let place = *self.places.entry(name.clone()).or_insert(self.names.len());
        if place == self.names.len() {
            self.names.push(name);
            self.attributes.push(Attribute::default());
        }
        self.keys.insert(key, place);
        place
    }

    /// Whether the data under this key are those of the attribute with this name.
    pub fn is_key_of(&self, key: &str, name: &str) -> bool {
        self.keys.get(key).is_some_and(|&place| self.names[place] == name)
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
        // A key that no edge uses must not hide a later one with a like name.
        let mut names = vec![String::new(); self.names.len()];
        used.clone().for_each(|place| names[place].clone_from(&self.names[place]));
        weight_among(&names, used, meaning, |place| !self.attributes[place].has_text)
    }

    /// The text of an attribute on an edge.
    fn value<'a>(&self, edge: &'a Edge<'_>, place: usize) -> Option<&'a str> {
        let own = edge.data.iter().filter(|datum| self.keys.get(&datum.key) == Some(&place));
        own.map(|datum| datum.value.trim()).find(|value| !value.is_empty())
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

/// The label of each node by its id, from the attribute of this name.
fn labels_from(text: &str, name: &str) -> Result<HashMap<String, String>> {
    let mut labels = node_values(text, name)?.by_id;
    labels.retain(|_, label| !label.trim().is_empty() && !label.contains('\0'));
    let mut seen = HashSet::new();
    match labels.values().filter(|&label| !seen.insert(label)).min() {
        Some(label) => invalid(format!(
            "two nodes have the {} {}: rename one, or leave out --labels",
            shown(name),
            shown(label)
        )),
        None => Ok(labels),
    }
}

/// What else a second file may call each vertex: its `name` if all have one of their own, or else an id that is
/// not its label.
fn other_names(
    text: &str,
    labels: &[String],
    by_id: Option<&HashMap<String, String>>,
) -> Result<Option<Vec<String>>> {
    let id_of: HashMap<_, _> = by_id.into_iter().flatten().map(|(id, label)| (label, id)).collect();
    let ids = labels.iter().map(|label| id_of.get(label).copied().unwrap_or(label));
    let mut names = node_values(text, "name")?.by_id;
    let names: Option<Vec<String>> = ids.clone().map(|id| names.remove(id)).collect();
    let names = names.filter(|names| HashSet::<&String>::from_iter(names).len() == names.len());
    match ids.clone().find(|id| names.is_none() && id_of.get(id).is_some_and(|other| other != id)) {
        Some(id) => invalid(format!(
            "{} is the id of one node and the label of another: rename one, or leave out --labels",
            shown(id)
        )),
        None => Ok(names.or_else(|| by_id.map(|_| ids.cloned().collect()))),
    }
}

/// The labels are the ids of the nodes, unless the options name an attribute. The text is kept, so that a subgraph can be written with its attributes.
pub fn read(text: &str, options: &ReadOptions) -> Result<LabelledGraph> {
    let survey = Survey::of(text)?;
    let weight = survey.weight(options)?;
    let mut builder = Builder::new(options, Vec::new(), 2 * text.len());
    builder.reserve(survey.edges)?;
    builder.notes = survey.notes(weight, options);
    let mut numbers = Numbers::new(options.decimal, false);
    let mut parse =
        |line, text: &str| hexadecimal(text).map_or_else(|| numbers.parse(line, 0, text), Ok);
    let mut default = None;
    let labels = options.labels.as_ref().map(|name| labels_from(text, name)).transpose()?;
    let vertex = |builder: &mut Builder<'_>, id: &str| match labels.as_ref().map(|all| all.get(id))
    {
        None => builder.end(0, id, false),
        Some(Some(label)) => builder.end(0, label, false),
        Some(None) => invalid(format!(
            "the node {} has no {}: give it one, or name another attribute in --labels",
            shown(id),
            shown(options.labels.as_deref().unwrap_or_default())
        )),
    };
    walk(text, &mut |element| match element {
        Element::Node(id, _) => vertex(&mut builder, &id).map(drop),
        Element::Edge(edge) => {
            let line = edge.tag.line;
            let source = vertex(&mut builder, &edge.tag.required("source")?)?;
            let target = vertex(&mut builder, &edge.tag.required("target")?)?;
            let Some(place) = weight.filter(|_| options.reads_weights()) else {
                return builder.edge(line, source, target, None);
            };
            let number =
                match (survey.value(&edge, place), default, &survey.attributes[place].default) {
                    (Some(value), ..) => parse(line, value)?,
                    (None, Some(number), _) => number,
                    (None, None, Some(text)) => *default.insert(parse(line, text.trim())?),
                    (None, None, None) => return lacks_weight(line, &survey.names[place]),
                };
            builder.edge(line, source, target, Some(number))
        }
        _ => Ok(()),
    })?;
    numbers.finish()?;
    let mut graph = builder.finish()?;
    let weight = weight.map(|place| survey.names[place].clone());
    let names = other_names(text, &graph.labels, labels.as_ref())?;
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
