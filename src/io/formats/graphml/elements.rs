//! The elements of a GraphML document that make up its graph, in their order.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use super::xml::{Cursor, Tag};
use crate::io::error::{Result, at_line, invalid};

/// The XML attributes that GraphML itself gives an edge. Any other is taken for data.
const STRUCTURE: [&str; 7] =
    ["id", "source", "target", "directed", "sourceport", "targetport", "xmlns"];

/// The declaration of an attribute.
pub struct Key<'a> {
    pub tag: Tag<'a>,
    pub id: String,
    pub name: String,
    pub default: Option<String>,
    pub is_for_nodes: bool,
    pub is_for_edges: bool,
}

/// The value of one attribute of a node or an edge.
pub struct Datum {
    pub key: String,
    pub value: String,
    /// Empty if it stands in the tag, as in `<edge weight="2">`.
    pub span: Range<usize>,
}

pub struct Edge<'a> {
    pub tag: Tag<'a>,
    /// The byte after the whole element.
    pub end: usize,
    pub data: Vec<Datum>,
}

pub enum Element<'a> {
    /// The place before the first key, data or graph, where a key may be added, with the namespace prefix.
    Preamble(usize, &'a str),
    Key(Key<'a>),
    Graph(&'a Tag<'a>),
    /// Its id and its data.
    Node(Cow<'a, str>, Vec<Datum>),
    Edge(Edge<'a>),
}

/// Whether the root of a text is `<graphml>`, or it is XML that breaks off before its root and speaks of one.
pub fn is_graphml(text: &str) -> bool {
    let is_xml = ["<?xml", "<!"].iter().any(|start| text.trim_start().starts_with(start));
    text.trim_start().starts_with('<')
        && match Cursor::new(text).child(None) {
            Ok(root) => root.is_some_and(|root| root.name() == "graphml"),
            Err(_) => is_xml && text.contains("graphml"),
        }
}

/// Hands each element to `visit`, and refuses what a plain graph cannot hold.
pub fn walk(text: &str, visit: &mut dyn FnMut(Element<'_>) -> Result<()>) -> Result<()> {
    let mut cursor = Cursor::new(text);
    let Some(root) = cursor.child(None)?.filter(|root| root.name() == "graphml") else {
        return invalid("there is no <graphml> element: for an edge list pass --format plain");
    };
    let mut has_begun = false;
    let mut has_graph = false;
    while let Some(tag) = cursor.child(Some(&root))? {
        if tag.kind() != "desc" && !std::mem::replace(&mut has_begun, true) {
            visit(Element::Preamble(tag.span.start, root.prefix()))?;
        }
        match tag.kind() {
            "key" => visit(Element::Key(key(&mut cursor, tag)?))?,
            "graph" if has_graph => return second_graph(&tag),
            "graph" => {
                has_graph = true;
                graph(&mut cursor, &tag, visit)?;
            }
            _ => _ = cursor.content(&tag)?,
        }
    }
    match cursor.child(None)? {
        Some(tag) => second_graph(&tag),
        None if has_graph => Ok(()),
        None => invalid("the GraphML has no <graph> element: export the file again"),
    }
}

/// One attribute of the nodes.
#[derive(Default)]
pub struct NodeValues {
    pub by_id: HashMap<String, String>,
    pub default: Option<String>,
}

/// The attribute of this name, in any case. A key that is not declared is its own name.
pub fn node_values(text: &str, name: &str) -> Result<NodeValues> {
    let mut is_wanted = HashMap::new();
    let mut values = NodeValues::default();
    walk(text, &mut |element| {
        match element {
            Element::Key(key) if key.is_for_nodes => {
                let is_named = key.name.eq_ignore_ascii_case(name);
                values.default = key.default.filter(|_| is_named).or(values.default.take());
                is_wanted.insert(key.id, is_named);
            }
            Element::Node(id, data) => {
                let own = data.iter().find(|Datum { key, .. }| {
                    is_wanted.get(key).copied().unwrap_or_else(|| key.eq_ignore_ascii_case(name))
                });
                let shape = || data.iter().find_map(|datum| drawn(&text[datum.span.clone()], name));
                let value = own.map(|datum| datum.value.clone()).or_else(shape);
                values.by_id.extend(value.map(|value| (id.into_owned(), value)));
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(values)
}

/// What yEd's drawing of a node says: its text, or its centre with y turned to point up.
fn drawn(data: &str, name: &str) -> Option<String> {
    let mut cursor = data.contains("Geometry").then(|| Cursor::new(data))?;
    let (size, sign) = match &*name.to_lowercase() {
        "name" | "label" => {
            let label = cursor.find("NodeLabel")?;
            return Some(cursor.content(&label).ok()?.trim().into());
        }
        "x" => ("width", 1.0),
        "y" => ("height", -1.0),
        _ => return None,
    };
    let geometry = cursor.find("Geometry")?;
    let number = |name: &str| geometry.attribute(name).ok()??.parse::<f64>().ok();
    Some((sign * (number(name)? + number(size).unwrap_or(0.0) / 2.0)).to_string())
}

fn second_graph(tag: &Tag<'_>) -> Result<()> {
    at_line(tag.line, "a second graph starts here: save each graph to a file of its own")
}

fn key<'a>(cursor: &mut Cursor<'a>, tag: Tag<'a>) -> Result<Key<'a>> {
    let mut default = None;
    while let Some(child) = cursor.child(Some(&tag))? {
        let content = cursor.content(&child)?;
        if child.kind() == "default" {
            default = Some(content);
        }
    }
    let domain = tag.attribute("for")?;
    let applies_to =
        |kind: &str| domain.as_deref().is_none_or(|domain| domain == kind || domain == "all");
    let [is_for_nodes, is_for_edges] = ["node", "edge"].map(applies_to);
    let id = tag.required("id")?.into_owned();
    let name = tag.attribute("attr.name")?.map_or_else(|| id.clone(), Cow::into_owned);
    Ok(Key { tag, id, name, default, is_for_nodes, is_for_edges })
}

fn graph(
    cursor: &mut Cursor<'_>,
    graph: &Tag<'_>,
    visit: &mut dyn FnMut(Element<'_>) -> Result<()>,
) -> Result<()> {
    visit(Element::Graph(graph))?;
    while let Some(tag) = cursor.child(Some(graph))? {
        refuse_structure(&tag)?;
        match tag.kind() {
            "node" => {
                let data = data(cursor, &tag)?;
                visit(Element::Node(tag.required("id")?, data))?;
            }
            "edge" => {
                let mut data = data(cursor, &tag)?;
                let others = tag.plain_attributes().filter(|(name, _)| !STRUCTURE.contains(name));
                data.extend(others.map(|(key, value)| Datum {
                    key: key.into(),
                    value: value.into(),
                    span: 0..0,
                }));
                visit(Element::Edge(Edge { tag, end: cursor.position(), data }))?;
            }
            _ => _ = cursor.content(&tag)?,
        }
    }
    Ok(())
}

/// Reads the children of a node or an edge.
fn data(cursor: &mut Cursor<'_>, parent: &Tag<'_>) -> Result<Vec<Datum>> {
    let mut data = Vec::new();
    while let Some(tag) = cursor.child(Some(parent))? {
        refuse_structure(&tag)?;
        let value = cursor.content(&tag)?;
        if tag.kind() == "data" {
            let key = tag.required("key")?.into_owned();
            data.push(Datum { key, value, span: tag.span.start..cursor.position() });
        }
    }
    Ok(data)
}

fn refuse_structure(tag: &Tag<'_>) -> Result<()> {
    let message = match tag.kind() {
        "hyperedge" => "a hyperedge, which is not read: replace it with edges between pairs",
        "graph" => "a nested graph, which is not read: ungroup its nodes",
        "locator" => "a locator, which is not followed: put the graph in this file",
        _ => return Ok(()),
    };
    at_line(tag.line, message)
}
