//! The names that are printed beside the most important vertices.

use super::quadtree::Point;
use super::svg::text;
use crate::linalg::sort::{falling, sort_by};

/// A graph with up to this many vertices has all of them named, and a larger one so many. More would hide its edges.
const ALL_NAMED: usize = 60;
const SOME_NAMED: usize = 12;

/// A longer name is cut. Its tooltip holds all of it.
const LONGEST: usize = 24;

const FONT_SIZE: u32 = 13;
const HEIGHT: f64 = 15.0;
const LETTER_WIDTH: f64 = 7.4;

/// A vertex as it is drawn.
pub struct Dot<'a> {
    pub centre: Point,
    pub radius: f64,
    pub label: Option<&'a str>,
    /// Its weighted degree.
    pub importance: f64,
}

/// Names the dots in the order of their importance, within a page of this width. On a large graph a name is left
/// out if it would cover an earlier one, or if its vertex is no more important than the median.
pub fn names(dots: &[Dot<'_>], page_width: f64) -> String {
    let names_all = dots.len() <= ALL_NAMED;
    let mut ranked: Vec<&Dot<'_>> = dots.iter().collect();
    sort_by(&mut ranked, |name| falling(name.importance));
    if !names_all {
        let median = ranked[dots.len() / 2].importance;
        ranked.retain(|dot| dot.importance > median);
    }
    let mut svg = String::new();
    let mut taken: Vec<(Point, f64)> = Vec::new();
    for dot in ranked {
        let Some(label) = dot.label else { continue };
        let mut name: String = label.chars().take(LONGEST).collect();
        name.extend((name.len() < label.len()).then_some('…'));
        let half = 0.5 * LETTER_WIDTH * name.chars().count() as f64 + 2.0;
        let x = dot.centre[0].clamp(half, page_width - half);
        let y = dot.centre[1] - dot.radius - 0.5 * HEIGHT - 1.0;
        let covers = |&(other, reach): &(Point, f64)| {
            (other[0] - x).abs() < half + reach && (other[1] - y).abs() < HEIGHT
        };
        if !names_all && taken.iter().any(covers) {
            continue;
        }
        svg += &format!(
            "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{HEIGHT}\" rx=\"3\" fill=\"#fff\" fill-opacity=\"0.75\"/>\n",
            x - half,
            y - 0.5 * HEIGHT,
            2.0 * half
        );
        svg += &text([x, y + 0.3 * HEIGHT], FONT_SIZE, "middle", &name);
        taken.push(([x, y], half));
        if !names_all && taken.len() == SOME_NAMED {
            break;
        }
    }
    svg
}
