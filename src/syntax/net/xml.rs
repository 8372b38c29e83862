//! XML as a tree of elements that know where they are written. No entity is expanded but XML's own five.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::limits;
use crate::source::{InputError, Sources, Span};
use crate::syntax::parser::Parsed;
use crate::turn::Turn;

#[derive(Default)]
pub struct Element {
    /// Without its prefix.
    pub name: String,
    /// That of its opening tag.
    pub span: Span,
    attributes: Vec<(String, String)>,
    text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().find(|(own, _)| own == name)?;
        Some(value)
    }

    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.name == name)
    }

    /// What stands in it, outside its children.
    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn error(&self, message: impl Into<String>, help: impl Into<String>) -> InputError {
        InputError::new(self.span, message).help(help)
    }
}

pub fn starts_as_xml(text: &str) -> bool {
    text.trim_start().starts_with('<')
}

/// The root element of the document in `part`.
pub fn parse(sources: &Sources, part: Span, turn: &Turn) -> Parsed<Element> {
    let text = sources.text(part);
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let at = |offset: u64| {
        let mut offset = text.len().min(offset as usize);
        while !text.is_char_boundary(offset) {
            offset -= 1;
        }
        part.start as usize + offset
    };
    let mut open: Vec<Element> = Vec::new();
    let mut root = None;
    loop {
        turn.poll()?;
        let start = at(reader.buffer_position());
        let event = reader.read_event().map_err(|error| {
            let place = at(reader.error_position());
            malformed(Span::new(place, place), error)
        })?;
        let span = Span::new(start, at(reader.buffer_position()));
        let content = match event {
            Event::Start(_) if open.len() >= limits::NESTING => return Err(too_deep(span)),
            Event::Start(_) if root.is_some() => {
                return Err(malformed(span, "a second root element"));
            }
            Event::Start(tag) => {
                open.push(opened(&tag, span)?);
                continue;
            }
            Event::End(_) => {
                let closed = open.pop().unwrap_or_default();
                match open.last_mut() {
                    Some(parent) => parent.children.push(closed),
                    None => root = Some(closed),
                }
                continue;
            }
            Event::Eof => return root.ok_or_else(|| unfinished(open.last(), span)),
            Event::Text(text) => text.into_inner(),
            Event::CData(text) => text.into_inner(),
            Event::GeneralRef(_) => unescape(sources.text(span)).map_err(|_| entity(span))?,
            _ => continue,
        };
        // The blanks between elements are most of a file's text.
        let is_kept =
            |parent: &&mut Element| !(parent.text.is_empty() && content.trim().is_empty());
        if let Some(parent) = open.last_mut().filter(is_kept) {
            parent.text.push_str(&content);
        }
    }
}

fn opened(tag: &BytesStart<'_>, span: Span) -> Parsed<Element> {
    let mut attributes = Vec::new();
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(|error| malformed(span, error))?;
        let value = unescape(&attribute.value).map_err(|_| entity(span))?;
        let name = attribute.key.local_name();
        attributes.push((name.as_ref().to_owned(), value.into_owned()));
    }
    Ok(Element {
        name: tag.local_name().as_ref().to_owned(),
        span,
        attributes,
        ..Element::default()
    })
}

fn malformed(span: Span, error: impl std::fmt::Display) -> InputError {
    InputError::new(span, format!("this is not well-formed XML: {error}"))
        .help("mend it, or save the file again from the tool that wrote it")
}

fn entity(span: Span) -> InputError {
    InputError::new(span, "this uses an entity, and Throng expands none")
        .help("write the text itself, with `&amp;` for `&`")
}

fn too_deep(span: Span) -> InputError {
    let message = format!("this is nested more than {} levels deep", limits::NESTING);
    InputError::new(span, message).help("nest the elements less deeply")
}

fn unfinished(innermost: Option<&Element>, end: Span) -> InputError {
    match innermost {
        Some(element) => element.error(
            format!("the file ends before `<{}>` is closed", element.name),
            "it may have been cut short: save or copy it again",
        ),
        None => InputError::new(end, "there is no XML element here").help("name an XML file"),
    }
}
