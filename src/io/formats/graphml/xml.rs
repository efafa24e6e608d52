//! A cursor over the elements of an XML text. It expands no entity beyond XML's own five.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt::Display;

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::io::bytes::source::line_at;
use crate::io::error::{Result, at_line, invalid, shown};

/// What every spelling of GraphML's namespace holds.
const NAMESPACE: &str = "graphml.graphdrawing.org";

/// The start tag of an element.
pub struct Tag<'a> {
    tag: BytesStart<'a>,
    /// Its bytes in the text.
    pub span: std::ops::Range<usize>,
    pub line: usize,
    /// Whether it is the whole element, as in `<node/>`.
    pub is_empty: bool,
    /// Whether it is in another namespace than GraphML's.
    is_foreign: bool,
}

impl Tag<'_> {
    /// The name without its namespace prefix.
    pub fn name(&self) -> &str {
        self.tag.local_name().into_inner()
    }

    /// The name if the element is GraphML's own, and otherwise nothing.
    pub fn kind(&self) -> &str {
        if self.is_foreign { "" } else { self.name() }
    }

    /// The attributes that have no prefix, with their values as they are written.
    pub fn plain_attributes(&self) -> impl Iterator<Item = (&str, Cow<'_, str>)> {
        let all = self.tag.attributes().flatten().map(|own| (own.key.0, own.value));
        all.filter(|(name, _)| !name.contains(':'))
    }

    /// The namespace prefix with its colon, if there is one.
    pub fn prefix(&self) -> &str {
        self.tag.name().0.strip_suffix(self.name()).unwrap_or_default()
    }

    pub fn attribute(&self, name: &str) -> Result<Option<Cow<'_, str>>> {
        let found = self.tag.try_get_attribute(name).or_else(|error| self.malformed(error))?;
        let value = found.map(|found| found.normalized_value(XmlVersion::Implicit1_0));
        value.transpose().or_else(|error| self.malformed(error))
    }

    /// An attribute that must be there, and not be empty.
    pub fn required(&self, name: &str) -> Result<Cow<'_, str>> {
        match self.attribute(name)?.filter(|value| !value.is_empty()) {
            Some(value) => Ok(value),
            None => at_line(self.line, format!("the <{}> has no {name}: give it one", self.name())),
        }
    }

    /// The tag as text, with only the attributes whose names pass, and then `more`.
    pub fn rewritten(&self, stays: impl Fn(&str) -> bool, more: &str) -> String {
        let mut text = format!("<{}", self.tag.name().0);
        for attribute in self.tag.attributes().flatten().filter(|own| stays(own.key.0)) {
            text += &format!(" {}=\"{}\"", attribute.key.0, attribute.value.replace('"', "&quot;"));
        }
        text + more + if self.is_empty { "/>" } else { ">" }
    }

    fn malformed<T>(&self, error: impl Display) -> Result<T> {
        malformed(self.line, error)
    }
}

fn malformed<T>(line: usize, error: impl Display) -> Result<T> {
    let cause: String = error.to_string().chars().take(200).filter(|c| !c.is_control()).collect();
    at_line(line, format!("the XML is not well formed ({cause}): export the file again"))
}

enum Step<'a> {
    Open(Tag<'a>),
    Text(Cow<'a, str>),
    Close,
}

pub struct Cursor<'a> {
    text: &'a str,
    reader: Reader<&'a [u8]>,
    /// How many elements are open.
    depth: usize,
    /// The line that holds the byte `counted`.
    line: usize,
    counted: usize,
    /// The prefixes that stand for GraphML's namespace, without their colons.
    prefixes: HashSet<String>,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        let prefixes = HashSet::from([String::new()]);
        Self { text, reader: Reader::from_str(text), depth: 0, line: 1, counted: 0, prefixes }
    }

    /// The first byte that has not been read.
    pub fn position(&self) -> usize {
        self.reader.buffer_position() as usize
    }

    /// The next child of an element, or of the document, once the child before has been read to its end.
    pub fn child(&mut self, parent: Option<&Tag<'_>>) -> Result<Option<Tag<'a>>> {
        if parent.is_some_and(|parent| parent.is_empty) {
            return Ok(None);
        }
        loop {
            match self.step()? {
                Step::Open(tag) => return Ok(Some(tag)),
                Step::Text(_) => {}
                Step::Close => return Ok(None),
            }
        }
    }

    /// Reads to the end of the element that was just opened, and gives the text directly inside it.
    pub fn content(&mut self, element: &Tag<'_>) -> Result<String> {
        let mut content = String::new();
        let inside = self.depth;
        while !element.is_empty && self.depth >= inside {
            match self.step()? {
                Step::Text(text) if self.depth == inside => content += &text,
                _ => {}
            }
        }
        Ok(content)
    }

    /// The next element of this name, at any depth and in any namespace.
    pub fn find(&mut self, name: &str) -> Option<Tag<'a>> {
        while self.position() < self.text.len() {
            match self.step().ok()? {
                Step::Open(tag) if tag.name() == name => return Some(tag),
                _ => {}
            }
        }
        None
    }

    /// Takes in the prefixes that a tag declares. That of the root is GraphML's, whatever it stands for.
    fn is_foreign(&mut self, tag: &BytesStart<'_>) -> bool {
        let prefix = tag.name().0.split_once(':').map_or("", |parts| parts.0);
        let mut is_rebound = false;
        for attribute in
            tag.contains("xmlns").then(|| tag.attributes()).into_iter().flatten().flatten()
        {
            let Some(declared) = attribute.key.0.strip_prefix("xmlns") else { continue };
            let declared = declared.trim_start_matches(':');
            if attribute.value.is_empty() || attribute.value.contains(NAMESPACE) {
                self.prefixes.insert(declared.into());
            } else {
                is_rebound |= declared == prefix;
            }
        }
        if self.depth == 0 {
            self.prefixes.insert(prefix.into());
        }
        is_rebound || !self.prefixes.contains(prefix)
    }

    fn step(&mut self) -> Result<Step<'a>> {
        let start = self.position();
        let rest = &self.text.as_bytes()[self.counted..];
        self.line += line_at(rest, start - self.counted) - 1;
        self.counted = start;
        let line = self.line;
        let event = self.reader.read_event().or_else(|error| malformed(line, error))?;
        let is_empty = matches!(event, Event::Empty(_));
        Ok(match event {
            Event::Start(tag) | Event::Empty(tag) => {
                let is_foreign = self.is_foreign(&tag);
                self.depth += usize::from(!is_empty);
                // A tag may be copied to the output without being read, so all of it is checked here.
                if tag.contains('&') {
                    unescape(&tag).or_else(|error| malformed(line, error))?;
                }
                Step::Open(Tag { tag, span: start..self.position(), line, is_empty, is_foreign })
            }
            Event::End(_) => {
                self.depth = self.depth.saturating_sub(1);
                Step::Close
            }
            Event::Text(text) => Step::Text(text.into_inner()),
            Event::CData(text) => Step::Text(text.into_inner()),
            Event::GeneralRef(name) => match unescape(&self.text[start..self.position()]) {
                Ok(text) => Step::Text(text),
                Err(_) => return refuse_entity(line, &format!("uses the entity {}", shown(&name))),
            },
            Event::DocType(text) if text.contains("<!ENTITY") => {
                return refuse_entity(line, "declares an entity");
            }
            Event::Eof if self.depth > 0 => {
                return at_line(line, "the XML ends inside an element: the file is cut short");
            }
            Event::Eof => Step::Close,
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_) => {
                Step::Text(Cow::Borrowed(""))
            }
        })
    }
}

fn refuse_entity<T>(line: usize, fault: &str) -> Result<T> {
    at_line(line, format!("the XML {fault}, and only XML's own are expanded: write its text out"))
}

pub fn is_forbidden(c: char) -> bool {
    matches!(c, '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}') && !matches!(c, '\t' | '\n' | '\r')
}

/// A text without its XML declarations, if the rest is well formed. Reading is more lenient than this.
pub fn checked_body(text: &str) -> Result<String> {
    let is_clean = |raw: &str| unescape(raw).is_ok_and(|text| !text.contains(is_forbidden));
    let mut reader = Reader::from_str(text);
    reader.config_mut().check_comments = true;
    let mut body = String::with_capacity(text.len());
    let mut depth = 0;
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event();
        let raw = text.get(start..reader.buffer_position() as usize).unwrap_or_default();
        depth += i64::from(matches!(event, Ok(Event::Start(_))));
        depth -= i64::from(matches!(event, Ok(Event::End(_))));
        let is_sound = match event {
            Ok(Event::Eof) => return Ok(body),
            Ok(Event::Decl(_)) => continue,
            Ok(Event::Start(tag) | Event::Empty(tag)) => {
                is_clean(&tag) && !tag.contains('<') && tag.attributes().all(|own| own.is_ok())
            }
            Ok(Event::Text(_) | Event::GeneralRef(_)) => {
                is_clean(raw) && !raw.contains("]]>") && (depth > 0 || raw.trim().is_empty())
            }
            other => other.is_ok() && !raw.contains(is_forbidden),
        };
        if !is_sound {
            let raw = shown(raw);
            return invalid(format!(
                "XML cannot hold {raw} of the input: correct it, or write .csv or .txt"
            ));
        }
        body += raw;
    }
}

/// The encoding that the XML declaration at the start of these bytes names, if it is a code page.
pub fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let head =
        bytes.starts_with(b"<?xml").then(|| bytes.split_inclusive(|&b| b == b'>').next())??;
    let Ok(Event::Decl(declaration)) = Reader::from_str(str::from_utf8(head).ok()?).read_event()
    else {
        return None;
    };
    // Bytes that read as "<?xml" are not UTF-16, whatever they go on to say.
    let name = declaration.encoding()?.ok()?.to_lowercase();
    (!name.starts_with("utf")).then_some(name)
}
