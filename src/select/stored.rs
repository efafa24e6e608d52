//! The serde form of a certificate.
//!
//! An exact one has two fields. In a text format a randomised one adds `proof`, and a loose one `loose`.
//! A binary format may know a field only by its place, so that a third would make stored data
//! unreadable. There a randomised certificate has its λ_min negated, and a loose one its guarantee, with
//! −∞ for none.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Certificate;
use crate::basis::Proof;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Certificate")]
struct Text {
    lambda_min: f64,
    guaranteed_kappa: Option<f64>,
    #[serde(default = "exact", skip_serializing_if = "is_exact")]
    proof: Proof,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    loose: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Certificate")]
struct Binary {
    lambda_min: f64,
    guaranteed_kappa: Option<f64>,
}

fn exact() -> Proof {
    Proof::Exact
}

fn is_exact(proof: &Proof) -> bool {
    *proof == Proof::Exact
}

impl Serialize for Certificate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { lambda_min, guaranteed_kappa, proof, is_loose: loose } = *self;
        if serializer.is_human_readable() {
            return Text { lambda_min, guaranteed_kappa, proof, loose }.serialize(serializer);
        }
        let lambda_min = lambda_min.copysign(if is_exact(&proof) { 1.0 } else { -1.0 });
        let negated = Some(-guaranteed_kappa.unwrap_or(f64::INFINITY));
        let guaranteed_kappa = if loose { negated } else { guaranteed_kappa };
        Binary { lambda_min, guaranteed_kappa }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Certificate {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Text { lambda_min, guaranteed_kappa, proof, loose } =
            if deserializer.is_human_readable() {
                Text::deserialize(deserializer)?
            } else {
                let Binary { lambda_min, guaranteed_kappa } = Binary::deserialize(deserializer)?;
                Text { lambda_min, guaranteed_kappa, proof: Proof::Exact, loose: false }
            };
        // Inside an untagged enum serde presents binary data as text, so the sign always counts.
        let proof = if lambda_min.is_sign_negative() { Proof::Randomised } else { proof };
        let is_loose = loose || guaranteed_kappa.is_some_and(|kappa| kappa < 0.0);
        let guaranteed_kappa = guaranteed_kappa.map(f64::abs).filter(|kappa| kappa.is_finite());
        Ok(Self { lambda_min: lambda_min.abs(), guaranteed_kappa, proof, is_loose })
    }
}
