//! XML as a tree of bounded size. Entities of the document's own are never expanded.

use std::cell::Cell;

use grammars::limits;
use grammars::source::{Diagnostic, Error, Issue, Source, Span};
use quick_xml::XmlVersion;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};

use crate::grid::Spot;

pub struct Document {
    pub spot: Spot,
    pub root: Element,
}

/// Names have no prefix.
#[derive(Default)]
pub struct Element {
    pub name: String,
    pub line: usize,
    attributes: Vec<(String, String)>,
    pub content: Vec<Node>,
    /// Something has asked for its text.
    pub is_read: Cell<bool>,
}

pub enum Node {
    Text(String),
    Element(Element),
}

impl Document {
    pub fn parse(source: &Source) -> Result<Self, Error> {
        let mut reader = quick_xml::Reader::from_str(source.text());
        reader.config_mut().expand_empty_elements = true;
        let (mut open, mut count) = (Vec::<Element>::new(), 0);
        loop {
            let start = reader.buffer_position() as usize;
            let place = Span::new(start, start);
            let fault = |why: &dyn std::fmt::Display| {
                source.error(
                    Diagnostic::error(Issue::Syntax, format!("the XML cannot be read: {why}"))
                        .at(place),
                )
            };
            let node = match reader.read_event().map_err(|error| fault(&error))? {
                Event::Start(_) if open.len() == limits::NESTING => {
                    return Err(fault(&format!(
                        "nesting is past the limit of {} levels",
                        limits::NESTING
                    )));
                }
                _ if count == 2 * limits::CELLS => {
                    return Err(fault(&format!(
                        "it is past the limit of {count} elements and texts"
                    )));
                }
                Event::Start(tag) => {
                    open.push(
                        Element::new(&tag, source.line(place)).map_err(|error| fault(&error))?,
                    );
                    continue;
                }
                Event::End(_) => match open.pop() {
                    Some(root) if open.is_empty() => {
                        return Ok(Self { spot: Spot::of(source.name()), root });
                    }
                    closed => Node::Element(closed.unwrap_or_default()),
                },
                Event::Text(text) => Node::Text(text.xml10_content().into()),
                Event::CData(text) => Node::Text(text.xml10_content().into()),
                Event::GeneralRef(name) => {
                    let number =
                        name.resolve_char_ref().map_err(|error| fault(&error))?.map(String::from);
                    let named =
                        || resolve_predefined_entity(&name.xml10_content()).map(String::from);
                    Node::Text(
                        number
                            .or_else(named)
                            .or_else(|| {
                                super::entity::character(&name.xml10_content()).map(String::from)
                            })
                            .ok_or_else(|| fault(&"this entity is unknown"))?,
                    )
                }
                Event::DocType(kind) if kind.xml10_content().contains("ENTITY") => {
                    return Err(fault(
                        &"it defines entities, which can make it grow without bound",
                    ));
                }
                Event::Eof => return Err(fault(&"the file is cut off")),
                _ => continue,
            };
            count += 1;
            open.last_mut()
                .into_iter()
                .zip([node])
                .for_each(|(parent, node)| parent.content.push(node));
        }
    }
}

impl Element {
    fn new(tag: &BytesStart, line: usize) -> Result<Self, quick_xml::Error> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            attributes.push((attribute.key.local_name().into_inner().into(), value.into()));
        }
        Ok(Self { name: tag.local_name().into_inner().into(), line, attributes, ..Self::default() })
    }

    pub fn attributes<'e>(&'e self, name: &'e str) -> impl Iterator<Item = &'e str> {
        self.attributes.iter().filter(move |pair| pair.0 == name).map(|pair| pair.1.as_str())
    }

    pub fn attribute<'e>(&'e self, name: &'e str) -> Option<&'e str> {
        self.attributes(name).next()
    }

    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.content.iter().filter_map(|node| match node {
            Node::Element(child) => Some(child),
            Node::Text(_) => None,
        })
    }

    /// Those at a path such as `hazacc/hazards/hazard`.
    pub fn at(&self, path: &str) -> Vec<&Self> {
        path.split('/').fold(vec![self], |found, name| {
            found.into_iter().flat_map(Self::children).filter(|child| child.name == name).collect()
        })
    }

    /// This one and all inside it, in the order of the document.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut open = vec![self];
        std::iter::from_fn(move || {
            let (next, known) = (open.pop()?, open.len());
            open.extend(next.children());
            open[known..].reverse();
            Some(next)
        })
    }

    /// Its own, trimmed.
    pub fn text(&self) -> String {
        self.is_read.set(true);
        let parts = self.content.iter().filter_map(|node| match node {
            Node::Text(text) => Some(text.as_str()),
            Node::Element(_) => None,
        });
        parts.collect::<String>().trim().into()
    }

    /// The text of the first at `path`, unless it is empty.
    pub fn field(&self, path: &str) -> Option<String> {
        self.at(path).first().map(|found| found.text()).filter(|text| !text.is_empty())
    }
}
