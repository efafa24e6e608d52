//! Numbers with a decimal point or a decimal comma.

use std::borrow::Cow;

use crate::io::Decimal;
use crate::io::error::{Result, at_line, shown};

/// Reads the numbers of one file. `1,234` alone could be either of two numbers, so the file as a
/// whole has to show which mark is the decimal one.
pub struct Numbers {
    stated: Option<Decimal>,
    /// The mark to assume if no value proves it.
    usual: Decimal,
    /// The first value with each mark.
    point: Option<Sighting>,
    comma: Option<Sighting>,
}

struct Sighting {
    line: usize,
    text: String,
    /// Whether any value so far has the mark where it cannot be grouping thousands.
    is_proved: bool,
}

impl Decimal {
    fn mark(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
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
        let usual = if semicolons { Decimal::Comma } else { Decimal::Point };
        Self { stated, usual, point: None, comma: None }
    }

    fn sight(&mut self, decimal: Decimal, line: usize, text: &str, proves: impl FnOnce() -> bool) {
        let first = if decimal == Decimal::Point { &mut self.point } else { &mut self.comma };
        let first =
            first.get_or_insert_with(|| Sighting { line, text: shown(text), is_proved: false });
        first.is_proved = first.is_proved || proves();
    }

    /// `column` counts from 1, and is 0 where the format has no columns.
    pub fn parse(&mut self, line: usize, column: usize, text: &str) -> Result<f64> {
        let fail = |fault: &str| {
            let place = if column > 0 { format!(" in column {column}") } else { String::new() };
            at_line(line, format!("{}{place} is not {fault}", shown(text)))
        };
        // With both marks in one value, the later is the decimal one.
        let both = text.rfind('.').zip(text.rfind(','));
        let evident =
            both.map(|(point, comma)| if point > comma { Decimal::Point } else { Decimal::Comma });
        let mut plain = Cow::Borrowed(text);
        if let Some(decimal) = self.stated.or(evident) {
            self.sight(decimal, line, text, || true);
            let (mark, other) = (decimal.mark(), decimal.other().mark());
            if text.contains(other) {
                let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
                if !is_grouped(whole, other) || fraction.contains(other) {
                    return fail(&format!(
                        "a number with a decimal {mark:?}: correct it, or check --decimal"
                    ));
                }
                plain = text.replace(other, "").into();
            }
        } else if let Some(decimal) =
            [Decimal::Point, Decimal::Comma].into_iter().find(|d| text.contains(d.mark()))
        {
            self.sight(decimal, line, text, || !is_grouped(text, decimal.mark()));
        }
        if plain.contains(',') {
            plain = plain.replace(',', ".").into();
        }
        match finite(&plain) {
            Some(value) => Ok(value),
            None if self.stated.is_none() && is_grouped(text, ',') => {
                fail("a finite number: set --decimal point if commas group its thousands")
            }
            None if self.stated.is_none() && is_grouped(text, '.') => {
                fail("a finite number: set --decimal comma if points group its thousands")
            }
            None => fail("a finite number: correct it or remove its row"),
        }
    }

    /// The decimal mark of the values read so far. It is a point if they have none.
    pub fn decimal(&self) -> Decimal {
        self.stated.unwrap_or(if self.comma.is_some() { Decimal::Comma } else { Decimal::Point })
    }

    /// Fails if the values read so far leave the decimal mark in doubt.
    pub fn finish(self) -> Result<()> {
        let doubtful = match (self.point, self.comma) {
            _ if self.stated.is_some() => None,
            (Some(point), Some(comma)) => Some(if point.line > comma.line { point } else { comma }),
            (point, comma) => {
                let unusual = if self.usual == Decimal::Point { comma } else { point };
                unusual.filter(|first| !first.is_proved)
            }
        };
        doubtful.map_or(Ok(()), |Sighting { line, text, .. }| {
            at_line(line, format!("the mark in {text} may be decimal or may group thousands: set --decimal point or comma"))
        })
    }
}
