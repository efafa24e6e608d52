//! What a command prints: a result, a summary, and the same facts as JSON.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Map, Value};
use spectral_subset::{Certificate, Graph, Proof};

use crate::failure::{Failure, Result, in_file};
use crate::files::named;

#[derive(Debug, Default)]
pub struct Report {
    /// The text for standard output, unless it went to a file.
    pub result: String,
    /// What went wrong once the result was made. It is reported after the result.
    pub late_failure: Option<Failure>,
    notes: Vec<String>,
    summary: String,
    facts: Map<String, Value>,
}

/// Six significant digits, rounded by `round` so that a printed bound is still a bound.
fn digits(x: f64, round: fn(f64) -> f64) -> String {
    if x == 0.0 || !x.is_finite() {
        return x.to_string();
    }
    let exponent = x.log10().floor() as i32;
    let mantissa = round(x * 10_f64.powi(5 - exponent)) / 1e5;
    match exponent {
        -4..=5 => format!("{:.*}", (5 - exponent) as usize, mantissa * 10_f64.powi(exponent)),
        _ => format!("{mantissa:.5}e{exponent}"),
    }
}

pub fn at_most(x: f64) -> String {
    digits(x, f64::ceil)
}

pub fn about(x: f64) -> String {
    digits(x, f64::round)
}

impl Report {
    /// Adds a field to the JSON object. A number that is not finite becomes null.
    pub fn fact(&mut self, name: &str, value: impl Into<Value>) {
        self.facts.insert(name.into(), value.into());
    }

    /// Adds a line to the summary.
    pub fn line(&mut self, name: &str, text: impl std::fmt::Display) {
        self.summary += &format!("{name:<12} {text}\n");
    }

    pub fn notes(&mut self, notes: &[impl ToString]) {
        let notes: Vec<String> = notes.iter().map(ToString::to_string).collect();
        notes.iter().for_each(|note| self.line("note", note));
        self.notes.extend(notes);
        self.fact("notes", self.notes.clone());
    }

    /// Writes text to a file, or makes it the result if that is `-` or there is none.
    pub fn deliver(&mut self, path: Option<&Path>, text: String) -> Result<()> {
        match named(path) {
            Some(path) => in_file(path, spectral_subset::io::write_file(path, text.as_bytes()))?,
            None => self.result = text,
        }
        Ok(())
    }

    pub fn graph(&mut self, graph: &Graph, weighted: bool) {
        let (vertices, edges, components) =
            (graph.vertex_count(), graph.edge_count(), graph.component_count());
        let (kind, plural) = (
            if weighted { "weighted edges" } else { "edges" },
            if components == 1 { "" } else { "s" },
        );
        self.line(
            "graph",
            format!("{vertices} vertices, {edges} {kind}, {components} component{plural}"),
        );
        self.fact("vertices", vertices);
        self.fact("edges", edges);
        self.fact("components", components);
    }

    pub fn certificate(&mut self, selected: usize, noun: &str, certificate: Certificate) {
        self.line("selected", format!("{selected} {noun}"));
        self.line(
            "lambda_min",
            format!("≥ {} (certified)", digits(certificate.lambda_min(), f64::floor)),
        );
        let promise = certificate
            .guaranteed_kappa()
            .map(|kappa| format!(" (the theorem promises {})", at_most(kappa)));
        match certificate.kappa() {
            f64::INFINITY => self.line("kappa", "infinite: the subset does not have full rank"),
            kappa => {
                self.line("kappa", format!("≤ {}{}", at_most(kappa), promise.unwrap_or_default()))
            }
        }
        let (proof, meaning) = match certificate.proof() {
            Proof::Exact => ("exact", ""),
            _ => ("randomised", " (wrong with a probability under 1e-12)"),
        };
        self.line("proof", format!("{proof}{meaning}"));
        if certificate.is_loose() {
            let cure = "the result may be far better, which `ucs check --proof exact` can show";
            self.line("loose", format!("rounding error stopped a closer proof: {cure}"));
        }
        self.fact("loose", certificate.is_loose());
        self.fact("proof", proof);
        self.fact("selected", selected);
        self.fact("lambda_min", certificate.lambda_min());
        self.fact("kappa", certificate.kappa());
        self.fact("guaranteed_kappa", certificate.guaranteed_kappa());
    }

    /// Makes the summary the result, for a command that has no other.
    pub fn into_result(mut self) -> Self {
        self.result = std::mem::take(&mut self.summary);
        self
    }

    /// A reader that has gone away, as `head` does, is no failure.
    pub fn print(self, json: bool) -> Result<()> {
        let text = if json { format!("{}\n", Value::Object(self.facts)) } else { self.result };
        let mut out = io::stdout().lock();
        let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());
        _ = io::stderr().write_all(self.summary.as_bytes());
        match written {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::Input(format!("cannot write the result: {error}")))
            }
            _ => self.late_failure.map_or(Ok(()), Err),
        }
    }
}
