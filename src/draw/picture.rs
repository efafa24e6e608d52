//! A graph with its kept edges drawn over the faded dropped ones.

use super::Layout;
use super::svg::{BLUE, INK, ORANGE, document, escaped, text};
use crate::basis::checked_mask;
use crate::error::Terms;
use crate::error::{Error, Result};
use crate::graph::Graph;

const SIDE: f64 = 800.0;
const MARGIN: f64 = 36.0;

/// Labels are printed on a graph with up to this many vertices, and are tooltips on any.
const PRINTED_LABELS: usize = 60;

/// A drawing of a graph, 800 units square.
#[derive(Debug, Clone, Copy)]
pub struct Picture<'a> {
    graph: &'a Graph,
    layout: &'a Layout,
    kept: Option<&'a [usize]>,
    labels: &'a [String],
    title: &'a str,
}

impl<'a> Picture<'a> {
    /// Draws every edge as kept, with no labels and no title.
    pub fn new(graph: &'a Graph, layout: &'a Layout) -> Self {
        Self { graph, layout, kept: None, labels: &[], title: "" }
    }

    /// Sets the edges to draw in blue. The others are faded orange.
    #[must_use]
    pub fn kept(self, edges: &'a [usize]) -> Self {
        Self { kept: Some(edges), ..self }
    }

    /// Sets the labels of the vertices. They are tooltips, and are printed on up to 60 vertices.
    #[must_use]
    pub fn labels(self, labels: &'a [String]) -> Self {
        Self { labels, ..self }
    }

    /// Sets the line of text above the graph.
    #[must_use]
    pub fn title(self, title: &'a str) -> Self {
        Self { title, ..self }
    }

    /// The SVG document. Labels and the title are escaped.
    ///
    /// # Errors
    /// [`Error::Index`] or [`Error::Repeated`] unless the kept edges exist and are distinct, and
    /// [`Error::Index`] if the layout has too few vertices.
    pub fn to_svg(&self) -> Result<String> {
        let (size, edges) = (self.graph.vertex_count(), self.graph.edges());
        let len = self.layout.positions().len();
        let missing = Error::Index { what: "position for vertex", index: len, len };
        let positions = self.layout.positions().get(..size).ok_or(missing)?;
        let kept = self.kept.map_or(Ok(vec![true; edges.len()]), |kept| {
            checked_mask(Terms::Graph, edges.len(), kept)
        })?;

        let inner = SIDE - 3.0 * MARGIN;
        let at = |v: usize| {
            [1.5 * MARGIN + inner * positions[v][0], 1.75 * MARGIN + inner * positions[v][1]]
        };
        // Marks shrink as the graph grows, so that about the same share of the page is inked.
        let scale = (500.0 / size.max(edges.len() / 4).max(1) as f64).powf(0.35).clamp(0.15, 2.0);
        let mut body = text([0.5 * SIDE, MARGIN], 22, "middle", self.title);
        let styles = [(false, "dropped", ORANGE, 0.8, 0.3), (true, "kept", BLUE, 1.1, 0.8)];
        for (column, (is_kept, class, colour, width, opacity)) in styles.into_iter().enumerate() {
            let (width, count) = (width * scale, kept.iter().filter(|&&k| k == is_kept).count());
            body += &format!(
                "<g class=\"{class}\" stroke=\"{colour}\" stroke-width=\"{width:.2}\" stroke-opacity=\"{opacity}\">\n"
            );
            for (&(u, v, _), _) in edges.iter().zip(&kept).filter(|&(_, &k)| k == is_kept) {
                let ([x1, y1], [x2, y2]) = (at(u), at(v));
                body += &format!(
                    "<line x1=\"{x1:.1}\" y1=\"{y1:.1}\" x2=\"{x2:.1}\" y2=\"{y2:.1}\"/>\n"
                );
            }
            body += "</g>\n";
            if self.kept.is_some() {
                let (x, y) = (0.5 * SIDE + 20.0 - 190.0 * column as f64, SIDE - 20.0);
                body += &format!(
                    "<path d=\"M{x} {y}h30\" stroke=\"{colour}\" stroke-width=\"3\" stroke-opacity=\"{}\"/>\n",
                    opacity + 0.2
                );
                body += &text([x + 38.0, y + 6.0], 17, "start", &format!("{count} {class}"));
            }
        }

        let mut degrees = vec![0.0_f64; size];
        edges.iter().flat_map(|&(u, v, _)| [u, v]).for_each(|v| degrees[v] += 1.0);
        body += &format!(
            "<g fill=\"{INK}\" stroke=\"#fff\" stroke-width=\"{:.2}\">\n",
            0.6 * scale * scale.min(1.0)
        );
        let radius =
            |v: usize| scale * scale.sqrt().min(1.0) * (1.5 + 0.55 * degrees[v].sqrt()).min(9.0);
        for v in 0..size {
            let [x, y] = at(v);
            let tip = self
                .labels
                .get(v)
                .map_or(String::new(), |label| format!("<title>{}</title>", escaped(label)));
            body += &format!(
                "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{:.2}\">{tip}</circle>\n",
                radius(v)
            );
        }
        body += "</g>\n";
        for (v, label) in
            self.labels.iter().enumerate().take(if size <= PRINTED_LABELS { size } else { 0 })
        {
            let [x, y] = at(v);
            body += &text([x, y - radius(v) - 4.0], 13, "middle", label);
        }
        Ok(document([SIDE, SIDE], &body))
    }
}
