//! The elements of a GraphML document that make up its graph, in their order.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::xml::{Cursor, Tag};
use crate::io::error::{Result, at_line, invalid};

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
        if tag.name() != "desc" && !std::mem::replace(&mut has_begun, true) {
            visit(Element::Preamble(tag.span.start, root.prefix()))?;
        }
        match tag.name() {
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

/// The id of each node that has an attribute of this name, in any case, and its value there.
pub fn node_values(text: &str, name: &str) -> Result<HashMap<String, String>> {
    let mut keys = HashSet::new();
    let mut values = HashMap::new();
    walk(text, &mut |element| {
        match element {
            Element::Key(key) if key.is_for_nodes && key.name.eq_ignore_ascii_case(name) => {
                _ = keys.insert(key.id)
            }
            Element::Node(id, data) => {
                let own = data.into_iter().find(|datum| keys.contains(&datum.key));
                values.extend(own.map(|datum| (id.into_owned(), datum.value)));
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(values)
}

fn second_graph(tag: &Tag<'_>) -> Result<()> {
    at_line(tag.line, "a second graph starts here: save each graph to a file of its own")
}

fn key<'a>(cursor: &mut Cursor<'a>, tag: Tag<'a>) -> Result<Key<'a>> {
    let mut default = None;
    while let Some(child) = cursor.child(Some(&tag))? {
        let content = cursor.content(&child)?;
        if child.name() == "default" {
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
        match tag.name() {
            "node" => {
                let data = data(cursor, &tag)?;
                visit(Element::Node(tag.required("id")?, data))?;
            }
            "edge" => {
                let data = data(cursor, &tag)?;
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
        if tag.name() == "data" {
            let key = tag.required("key")?.into_owned();
            data.push(Datum { key, value, span: tag.span.start..cursor.position() });
        }
    }
    Ok(data)
}

fn refuse_structure(tag: &Tag<'_>) -> Result<()> {
    let message = match tag.name() {
        "hyperedge" => "a hyperedge, which is not read: replace it with edges between pairs",
        "graph" => "a nested graph, which is not read: ungroup its nodes",
        "locator" => "a locator, which is not followed: put the graph in this file",
        _ => return Ok(()),
    };
    at_line(tag.line, message)
}
