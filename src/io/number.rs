//! Numbers with a decimal point or a decimal comma.

use std::borrow::Cow;

use super::Decimal;
use super::error::{Result, at_line, shown};

/// Reads the numbers of one file. `1,234` alone could be either of two numbers, so the file as a
/// whole has to show which mark is the decimal one.
pub struct Numbers {
    stated: Option<Decimal>,
    /// The mark to assume if no value proves it.
    usual: Decimal,
    /// For the point and the comma: the first value with it, and whether any value proved it decimal.
    seen: [Option<(usize, String, bool)>; 2],
}

/// Whether `text` could be a whole number with `mark` between its thousands.
fn is_grouped(text: &str, mark: char) -> bool {
    let mut groups = text.trim_start_matches(['+', '-']).split(mark);
    let digits = |group: &str| group.bytes().all(|b| b.is_ascii_digit());
    let leads =
        |group: &str| (1..=3).contains(&group.len()) && !group.starts_with('0') && digits(group);
    groups.next().is_some_and(leads) && groups.all(|group| group.len() == 3 && digits(group))
}

fn finite(text: &str) -> Option<f64> {
    // The second form covers the typographic minus and Fortran's exponent.
    let respelled = || text.replace('−', "-").replace(['d', 'D'], "e").parse().ok();
    text.parse().ok().or_else(respelled).filter(|x: &f64| x.is_finite())
}

/// Whether a cell is a number in some spelling.
pub fn looks_numeric(text: &str) -> bool {
    finite(text).or_else(|| finite(&text.replace([',', '.'], ""))).is_some()
}

pub fn is_integer(text: &str) -> bool {
    text.parse::<i128>().is_ok()
}

/// A count or an index.
pub fn whole(line: usize, text: &str, what: &str) -> Result<usize> {
    text.parse().or_else(|_| {
        at_line(line, format!("{what} must be a whole number, but is {}", shown(text)))
    })
}

impl Numbers {
    /// `semicolons` tells that they separate the fields, as they do where the comma is decimal.
    pub fn new(stated: Option<Decimal>, semicolons: bool) -> Self {
        Self {
            stated,
            usual: if semicolons { Decimal::Comma } else { Decimal::Point },
            seen: [None, None],
        }
    }

    pub fn parse(&mut self, line: usize, text: &str) -> Result<f64> {
        let mut plain = Cow::Borrowed(text);
        // With both marks in one value, the later is the decimal one.
        let evident = text.rfind('.').zip(text.rfind(',')).map(|(point, comma)| {
            self.seen[usize::from(comma > point)]
                .get_or_insert_with(|| (line, shown(text), true))
                .2 = true;
            if point > comma { Decimal::Point } else { Decimal::Comma }
        });
        if let Some(stated) = self.stated.or(evident) {
            let (decimal, other) = if stated == Decimal::Point { ('.', ',') } else { (',', '.') };
            let integral = text.split(decimal).next().unwrap_or(text);
            let only_groups =
                is_grouped(integral, other) && !text[integral.len()..].contains(other);
            if text.contains(other) && !only_groups {
                return at_line(
                    line,
                    format!(
                        "{} is not a number with a decimal {decimal:?}: correct it, or check --decimal",
                        shown(text)
                    ),
                );
            }
            plain = text.replace(other, "").into();
        } else {
            for (seen, mark) in
                self.seen.iter_mut().zip(['.', ',']).filter(|(_, mark)| text.contains(*mark))
            {
                let seen = seen.get_or_insert_with(|| (line, shown(text), false));
                seen.2 = seen.2 || !is_grouped(text, mark);
            }
        }
        if plain.contains(',') {
            plain = plain.replace(',', ".").into();
        }
        finite(&plain).map_or_else(
            || {
                let cure = if looks_numeric(text) {
                    "set --decimal point or comma"
                } else {
                    "correct or remove it"
                };
                at_line(line, format!("{} is not a finite number: {cure}", shown(text)))
            },
            Ok,
        )
    }

    /// Fails if the values read so far leave the decimal mark in doubt.
    pub fn finish(self) -> Result<()> {
        let doubtful = match (self.seen, self.usual) {
            _ if self.stated.is_some() => return Ok(()),
            ([Some(point), Some(comma)], _) => {
                if point.0 > comma.0 {
                    point
                } else {
                    comma
                }
            }
            ([Some(point @ (_, _, false)), _], Decimal::Comma) => point,
            ([_, Some(comma @ (_, _, false))], Decimal::Point) => comma,
            _ => return Ok(()),
        };
        let (line, text, _) = doubtful;
        at_line(
            line,
            format!(
                "the mark in {text} may be decimal or may group thousands: set --decimal point or comma"
            ),
        )
    }
}
