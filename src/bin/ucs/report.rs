//! What a command prints: a result, a summary, and the same facts as JSON.

// The library prints its certificates with the same code.
#[path = "../../select/digits.rs"]
mod rounding;

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Map, Value};
use spectral_subset::cx::Criterion;
use spectral_subset::io::LabelledGraph;
use spectral_subset::{Certificate, Graph, Proof, TwoSided};

use crate::failure::{Failure, Result, in_file};
use crate::files::named;
pub use rounding::{at_least, at_most};

#[derive(Debug, Default)]
pub struct Report {
    /// The text for standard output, unless it went to a file.
    pub result: String,
    /// What went wrong once the result was made. It is reported after the result.
    pub late_failure: Option<Failure>,
    notes: Vec<String>,
    summary: String,
    facts: Map<String, Value>,
    /// Further fields as text, each after a comma. As values they would take ten times the memory.
    lists: String,
}

/// A certificate of either kind.
#[derive(Debug, Clone, Copy)]
pub struct Proved {
    lambda_min: f64,
    pub kappa: f64,
    promise: Option<f64>,
    proof: Proof,
    is_loose: bool,
    both: Option<TwoSided>,
}

impl Proved {
    pub fn lower(certificate: Certificate) -> Self {
        Self {
            lambda_min: certificate.lambda_min(),
            kappa: certificate.kappa(),
            promise: certificate.guaranteed_kappa(),
            proof: certificate.proof(),
            is_loose: certificate.is_loose(),
            both: None,
        }
    }

    /// With weights of the subgraph's own, kappa is the condition number.
    pub fn both(both: TwoSided) -> Self {
        let (lambda_min, kappa) = (both.lambda_min(), both.condition());
        Self {
            lambda_min,
            kappa,
            promise: None,
            proof: both.proof(),
            is_loose: both.is_loose(),
            both: Some(both),
        }
    }

    /// At original weights kappa stays 1/lambda_min.
    pub fn with_upper(self, both: TwoSided) -> Self {
        Self { kappa: self.kappa, promise: self.promise, ..Self::both(both) }
    }
}

pub fn about(x: f64) -> String {
    rounding::digits(x, f64::round)
}

impl Report {
    /// Adds a field to the JSON object. A number that is not finite becomes null.
    pub fn fact(&mut self, name: &str, value: impl Into<Value>) {
        self.facts.insert(name.into(), value.into());
    }

    /// Adds a field with the labels at the ends of each edge.
    pub fn ends(&mut self, name: &str, graph: &LabelledGraph) {
        let labels: Vec<String> =
            graph.labels().iter().map(|label| Value::from(&**label).to_string()).collect();
        self.lists.extend([",\"", name, "\":["]);
        for (e, &(u, v, _)) in graph.graph().edges().iter().enumerate() {
            self.lists.extend([if e == 0 { "[" } else { ",[" }, &labels[u], ",", &labels[v], "]"]);
        }
        self.lists.push(']');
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

    pub fn design(&mut self, criterion: Criterion, [value, efficiency]: [f64; 2]) {
        self.line("criterion", format!("{criterion:?} = {}", about(value)));
        self.line(
            "efficiency",
            format!("≥ {} of the best subset's (certified)", at_least(efficiency)),
        );
        self.fact("value", value);
        self.fact("efficiency", efficiency);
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

    pub fn certificate(&mut self, selected: usize, noun: &str, proved: Proved) {
        let Proved { lambda_min, kappa, promise, proof, is_loose, both } = proved;
        self.line("selected", format!("{selected} {noun}"));
        self.line("lambda_min", format!("≥ {} (certified)", at_least(lambda_min)));
        if let Some(both) = both {
            self.line("lambda_max", format!("≤ {} (certified)", at_most(both.lambda_max())));
            self.line("condition", format!("≤ {}", at_most(both.condition())));
            self.fact("lambda_max", both.lambda_max());
            self.fact("condition", both.condition());
        }
        let promised = promise.map(|kappa| format!(" (the theorem promises {})", at_most(kappa)));
        match lambda_min {
            0.0 => self.line("kappa", "infinite: the subset does not have full rank"),
            _ => {
                self.line("kappa", format!("≤ {}{}", at_most(kappa), promised.unwrap_or_default()))
            }
        }
        let (proof, meaning) = match proof {
            Proof::Exact => ("exact", ""),
            _ => ("randomised", " (wrong with a probability under 1e-12)"),
        };
        self.line("proof", format!("{proof}{meaning}"));
        if is_loose {
            let cure = "the result may be far better, which `ucs check --proof exact` can show";
            self.line("loose", format!("only a weak bound was proved: {cure}"));
        }
        self.fact("loose", is_loose);
        self.fact("proof", proof);
        self.fact("selected", selected);
        self.fact("lambda_min", lambda_min);
        self.fact("kappa", kappa);
        self.fact("guaranteed_kappa", promise);
    }

    /// Makes the summary the result, for a command that has no other.
    pub fn into_result(mut self) -> Self {
        self.result = std::mem::take(&mut self.summary);
        self
    }

    /// A reader that has gone away, as `head` does, is no failure.
    pub fn print(self, json: bool) -> Result<()> {
        let text = if json {
            let mut object = Value::Object(self.facts).to_string();
            object.insert_str(object.len() - 1, &self.lists);
            object + "\n"
        } else {
            self.result
        };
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
