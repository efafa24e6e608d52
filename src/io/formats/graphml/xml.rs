//! A cursor over the elements of an XML text. It expands no entity beyond XML's own five.

use std::borrow::Cow;
use std::fmt::Display;

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::io::bytes::source::line_at;
use crate::io::error::{Result, at_line, shown};

/// The start tag of an element.
pub struct Tag<'a> {
    tag: BytesStart<'a>,
    /// Its bytes in the text.
    pub span: std::ops::Range<usize>,
    pub line: usize,
    /// Whether it is the whole element, as in `<node/>`.
    pub is_empty: bool,
}

impl Tag<'_> {
    /// The name without its namespace prefix.
    pub fn name(&self) -> &str {
        self.tag.local_name().into_inner()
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
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, reader: Reader::from_str(text), depth: 0, line: 1, counted: 0 }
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
                self.depth += usize::from(!is_empty);
                // A tag may be copied to the output without being read, so all of it is checked here.
                if tag.contains('&') {
                    unescape(&tag).or_else(|error| malformed(line, error))?;
                }
                Step::Open(Tag { tag, span: start..self.position(), line, is_empty })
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
