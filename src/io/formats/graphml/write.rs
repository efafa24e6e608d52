//! Writes GraphML, either afresh or as the input's own text without the dropped edges.

use std::collections::HashMap;
use std::ops::Range;

use super::elements::{Edge, Element, Key, walk};
use super::read::Survey;
use super::xml::{checked_body, is_forbidden};
use crate::error::spelled;
use crate::io::LabelledGraph;
use crate::io::error::{Result, invalid, shown};
use crate::io::graph::origin::GraphMl;

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

/// The name of the attribute that takes the weights, unless the input had them in another.
const WEIGHT: &str = "weight";

/// A graph that was read from GraphML keeps its attributes.
pub fn write(graph: &LabelledGraph) -> Result<String> {
    match &graph.origin.graphml {
        Some(input) => edited(graph, input),
        None if graph.weighted => afresh(graph, &[(WEIGHT, &graph.written_weights())]),
        None => afresh(graph, &[]),
    }
}

/// The labels as ids, and each column as an attribute of the edges.
pub fn afresh(graph: &LabelledGraph, columns: &[(&str, &[f64])]) -> Result<String> {
    let ids = graph.labels.iter().map(|label| escaped(label)).collect::<Result<Vec<String>>>()?;
    let mut text =
        format!("{DECLARATION}<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n");
    for (place, (name, _)) in columns.iter().enumerate() {
        text += &format!("  {}\n", key_element("", &format!("d{place}"), name)?);
    }
    text += "  <graph edgedefault=\"undirected\">\n";
    text.extend(ids.iter().map(|id| format!("    <node id=\"{id}\"/>\n")));
    for (e, &(u, v, _)) in graph.graph.edges().iter().enumerate() {
        text += &format!("    <edge source=\"{}\" target=\"{}\">", ids[u], ids[v]);
        for (place, (_, values)) in columns.iter().enumerate() {
            text += &data_element("", &format!("d{place}"), values[e]);
        }
        text += "</edge>\n";
    }
    Ok(text + "  </graph>\n</graphml>\n")
}

fn key_element(prefix: &str, id: &str, name: &str) -> Result<String> {
    let name = escaped(name)?;
    Ok(format!("<{prefix}key id=\"{id}\" for=\"edge\" attr.name=\"{name}\" attr.type=\"double\"/>"))
}

/// `id` is already escaped.
fn data_element(prefix: &str, id: &str, value: f64) -> String {
    format!("<{prefix}data key=\"{id}\">{}</{prefix}data>", spelled(value))
}

/// Text that reads back the same from the value of an XML attribute.
fn escaped(text: &str) -> Result<String> {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => out += &format!("&#{};", u32::from(c)),
            _ if is_forbidden(c) => {
                let text = shown(text);
                return invalid(format!(
                    "XML cannot hold a character of {text}: write .csv or .txt"
                ));
            }
            _ => out.push(c),
        }
    }
    Ok(out)
}

/// Copies a text, and replaces ranges of it in ascending order.
struct Editor<'a> {
    input: &'a str,
    copied: usize,
    output: String,
}

impl Editor<'_> {
    fn replace(&mut self, range: Range<usize>, text: &str) {
        self.output += &self.input[self.copied..range.start];
        self.output += text;
        self.copied = range.end;
    }

    /// Takes the white space before the range too, so that no blank line is left.
    fn remove(&mut self, range: Range<usize>) {
        let before = self.input[self.copied..range.start].trim_end();
        self.replace(self.copied + before.len()..range.end, "");
    }

    /// New weights are not whole numbers, and need all the digits of a double.
    fn widen(&mut self, key: &Key<'_>) -> Result<()> {
        if !matches!(key.tag.attribute("attr.type")?.as_deref(), None | Some("double" | "string")) {
            let tag = key.tag.rewritten(|name| name != "attr.type", " attr.type=\"double\"");
            self.replace(key.tag.span.clone(), &tag);
        }
        Ok(())
    }

    /// Replaces an edge's data under the keys that are old with one number under `key`.
    fn set_weight(
        &mut self,
        edge: &Edge<'_>,
        is_old: impl Fn(&str) -> bool,
        key: &str,
        number: f64,
    ) -> Result<()> {
        let prefix = edge.tag.prefix();
        let data = data_element(prefix, &escaped(key)?, number);
        let old = edge.data.iter().filter(|datum| is_old(&datum.key));
        let (in_tag, inside): (Vec<_>, Vec<_>) = old.partition(|datum| datum.span.is_empty());
        let mut tag = edge.tag.rewritten(|name| in_tag.iter().all(|datum| datum.key != name), "");
        if edge.tag.is_empty {
            tag.truncate(tag.len() - "/>".len());
            self.replace(edge.tag.span.clone(), &format!("{tag}>{data}</{prefix}edge>"));
            return Ok(());
        }
        self.replace(edge.tag.span.clone(), &tag);
        inside.into_iter().for_each(|datum| self.remove(datum.span.clone()));
        let end_tag = self.input[..edge.end].rfind('<').unwrap_or(edge.end);
        self.replace(end_tag..end_tag, &data);
        Ok(())
    }
}

/// The input without the edges that the graph no longer has, and with any new weights in place of the old.
fn edited(graph: &LabelledGraph, input: &GraphMl) -> Result<String> {
    let is_reweighted = graph.origin.is_reweighted;
    let numbers: HashMap<usize, f64> = graph.numbers_by_row().into_iter().collect();
    let name = input.weight.as_deref().unwrap_or(WEIGHT);
    let mut keys = Vec::new();
    walk(&input.text, &mut |element| {
        if let Element::Key(key) = element {
            keys.extend((key.is_for_edges && key.name == name).then_some(key.id));
        }
        Ok(())
    })?;

    let survey = if is_reweighted { Survey::of(&input.text)? } else { Survey::default() };
    let is_old = |key: &str| survey.is_key_of(key, name);
    let mut editor = Editor { input: &input.text, copied: 0, output: String::new() };
    let mut rows = 0..;
    walk(&input.text, &mut |element| {
        match element {
            Element::Preamble(at, prefix) if is_reweighted && keys.is_empty() => {
                let mut id = String::from("new_weight");
                while input.text.contains(&id) {
                    id = id.repeat(2);
                }
                editor.replace(at..at, &key_element(prefix, &id, name)?);
                keys.push(id);
            }
            Element::Key(key) if is_reweighted && keys.contains(&key.id) => editor.widen(&key)?,
            // Hints such as `parse.edges` count what the input held.
            Element::Graph(tag) => {
                editor.replace(
                    tag.span.clone(),
                    &tag.rewritten(|name| !name.starts_with("parse."), ""),
                );
            }
            Element::Edge(edge) => match rows.next().and_then(|row| numbers.get(&row)) {
                None => editor.remove(edge.tag.span.start..edge.end),
                Some(&number) if is_reweighted => {
                    editor.set_weight(&edge, is_old, &keys[0], number)?
                }
                Some(_) => {}
            },
            _ => {}
        }
        Ok(())
    })?;
    // The input's own declaration may name another encoding.
    let body = checked_body(&(editor.output + &input.text[editor.copied..]))?;
    Ok(DECLARATION.to_owned() + body.trim_start())
}
