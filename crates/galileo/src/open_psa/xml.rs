//! XML as a tree of tags that know their place. Entities are never expanded, and nothing is fetched.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use seldom_source::{Diagnostic, Origin, Source};

use crate::{Result, limits};

/// An element, without its text, and without the labels and attributes that only describe it.
pub struct Tag {
    pub kind: String,
    attributes: Vec<(String, String)>,
    pub children: Vec<Tag>,
    pub origin: Origin,
}

impl Tag {
    /// The outermost element of `source`.
    pub fn parse(source: &Source) -> Result<Self> {
        let (text, mut open) = (source.text(), Vec::<Self>::new());
        let (mut reader, mut root) = (Reader::from_str(text), None);
        let at = |from: u64, to: u64| {
            let [from, to] = [from, to].map(|it| text.floor_char_boundary(it as usize));
            source.at(from..to)
        };
        for _ in 0..limits::XML_PARTS {
            let (start, event) = (reader.buffer_position(), reader.read_event());
            let origin = at(start, reader.buffer_position().max(start));
            let refusal = |what: &str| Diagnostic::error(what).at(&origin);
            let whole = match event {
                Err(error) => {
                    let place = at(reader.error_position(), reader.error_position() + 1);
                    return Err(Diagnostic::error(format!("this is not XML: {error}")).at(&place));
                }
                Ok(Event::Start(_) | Event::Empty(_)) if root.is_some() => {
                    return Err(refusal("the file goes on after its outermost element has ended"));
                }
                Ok(Event::Start(_)) if open.len() == limits::XML_NESTING => {
                    let limit = limits::XML_NESTING;
                    return Err(refusal(&format!(
                        "this is over the limit of {limit} nested elements"
                    )));
                }
                Ok(Event::Start(tag)) => {
                    open.push(Self::new(&tag, origin)?);
                    None
                }
                Ok(Event::Empty(tag)) => Some(Self::new(&tag, origin)?),
                Ok(Event::End(_)) => open.pop(),
                Ok(Event::DocType(_)) if origin.text().contains("<!ENTITY") => {
                    return Err(refusal("entities are not expanded")
                        .with_hint("write their text in their place"));
                }
                Ok(Event::Eof) => {
                    return match open.last() {
                        Some(tag) => Err(tag.error(format!("this `{}` is never closed", tag.kind))),
                        None => root.ok_or_else(|| refusal("the file has no `opsa-mef` element")),
                    };
                }
                Ok(_) => None,
            };
            match (whole, open.last_mut()) {
                (Some(tag), Some(_)) if matches!(&*tag.kind, "label" | "attributes") => {}
                (Some(tag), Some(parent)) => parent.children.push(tag),
                (Some(tag), None) => root = Some(tag),
                (None, _) => {}
            }
        }
        let (name, limit) = (source.name(), limits::XML_PARTS);
        Err(Diagnostic::error(format!("{name} is over the limit of {limit} tags and texts")))
    }

    fn new(start: &BytesStart, origin: Origin) -> Result<Self> {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let mut attributes = Vec::new();
        for attribute in start.attributes().take(limits::XML_NESTING) {
            let read = attribute
                .map_err(quick_xml::Error::from)
                .and_then(|it| Ok((text(it.key.as_ref()), it.unescape_value()?.trim().to_owned())));
            let refusal =
                |error| Diagnostic::error(format!("this tag is not XML: {error}")).at(&origin);
            attributes.push(read.map_err(refusal)?);
        }
        Ok(Self {
            kind: text(start.local_name().as_ref()),
            attributes,
            children: Vec::new(),
            origin,
        })
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|it| it.0 == key).map(|it| &*it.1)
    }

    pub fn need(&self, key: &str) -> Result<&str> {
        self.get(key).ok_or_else(|| self.error(format!("this `{}` has no `{key}`", self.kind)))
    }

    /// The value of an attribute that counts something.
    pub fn count(&self, key: &str) -> Result<usize> {
        let text = self.need(key)?;
        text.parse()
            .map_err(|_| self.error(format!("`{key}` must be a whole number, not `{text}`")))
    }

    /// Its children, which must be `N`.
    pub fn exactly<const N: usize>(&self) -> Result<&[Self; N]> {
        self.children[..].try_into().map_err(|_| self.miscounted(&N.to_string()))
    }

    /// That it has other than the `wanted` number of children.
    pub fn miscounted(&self, wanted: &str) -> Diagnostic {
        let (kind, found) = (&self.kind, self.children.len());
        self.error(format!("`{kind}` takes {wanted} inside it, but this one has {found}"))
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.origin)
    }

    /// That it is not a `what`, or is of a part of the format that is not read.
    pub fn unexpected(&self, what: &str) -> Diagnostic {
        let refused = match &*self.kind {
            "define-event-tree"
            | "define-initiating-event"
            | "define-initiating-event-group"
            | "define-consequence"
            | "define-consequence-group"
            | "define-rule"
            | "test-initiating-event"
            | "test-functional-event" => "event trees",
            "define-substitution" => "substitutions",
            "define-alignment" => "alignments and their phases",
            "define-extern-library" | "define-extern-function" | "extern-function" => {
                "external functions"
            }
            kind => return self.error(format!("`{kind}` is not {what}")),
        };
        self.error(format!("{refused} are not supported")).with_hint(
            "seldom reads fault trees, their probabilities and their common-cause groups",
        )
    }
}
