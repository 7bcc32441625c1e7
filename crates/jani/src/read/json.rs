//! Looking into a parsed document, with errors that point at the value in question.

use seldom_source::{Diagnostic, Origin, Source, closest, misspelt_keyword};

use super::document::{Kind, Node};

/// One value of a document.
#[derive(Clone, Copy)]
pub struct Json<'d> {
    source: &'d Source,
    nodes: &'d [Node],
    index: usize,
}

impl<'d> Json<'d> {
    /// The outermost value of `source`, which has these `nodes`.
    pub fn root(source: &'d Source, nodes: &'d [Node]) -> Self {
        Self { source, nodes, index: 0 }
    }

    /// What it is.
    pub fn kind(self) -> &'d Kind {
        &self.nodes[self.index].kind
    }

    /// The number of its values and keys.
    pub fn size(self) -> usize {
        self.nodes[self.index].end - self.index
    }

    /// Its place, cut to what a message can show.
    pub fn origin(self) -> Origin {
        let (span, text) = (&self.nodes[self.index].span, self.source.text());
        let shown = &text[span.start..text.floor_char_boundary(span.end.min(span.start + 80))];
        self.source.at(span.start..span.start + shown.find(['\r', '\n']).unwrap_or(shown.len()))
    }

    /// An error that points at it.
    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.origin())
    }

    /// The error for something valid that we do not handle.
    pub fn unsupported(self, what: impl std::fmt::Display) -> Diagnostic {
        self.error(format!("{what} is not supported"))
    }

    /// The error for a name that is none of the `known` ones of its kind.
    pub fn unknown<'n>(self, what: &str, known: impl IntoIterator<Item = &'n str>) -> Diagnostic {
        let name = self.as_text().unwrap_or_default();
        let error = self.error(format!("unknown {what} `{name}`"));
        let is_keyword = matches!(what, "member" | "moment");
        match if is_keyword { misspelt_keyword(name, known) } else { closest(name, known) } {
            Some(other) => error.with_hint(format!("did you mean `{other}`?")),
            None => error,
        }
    }

    /// The items of a list, or the keys and values of an object in turn.
    pub fn children(self) -> impl Iterator<Item = Self> + use<'d> {
        let end = self.nodes[self.index].end;
        let inside = move |index| (index < end).then_some(Self { index, ..self });
        std::iter::successors(inside(self.index + 1), move |it| inside(it.nodes[it.index].end))
    }

    /// Itself and all values and keys within it.
    pub fn descendants(self) -> impl Iterator<Item = Self> + use<'d> {
        (self.index..self.nodes[self.index].end).map(move |index| Self { index, ..self })
    }

    /// Its keys and values, if it is an object.
    pub fn members(self) -> impl Iterator<Item = (Self, Self)> + use<'d> {
        let mut children = self.children().take_while(move |_| *self.kind() == Kind::Object);
        std::iter::from_fn(move || children.next().zip(children.next()))
    }

    /// Its text, if it is a string.
    pub fn as_text(self) -> Option<&'d str> {
        if let Kind::Text(text) = self.kind() { Some(text) } else { None }
    }

    /// Its text; it must be a string.
    pub fn text(self) -> Result<&'d str, Diagnostic> {
        self.as_text().ok_or_else(|| self.error("expected a string"))
    }

    /// Its member `key`, unless that is missing or null.
    pub fn get(self, key: &str) -> Option<Self> {
        let (_, value) = self.members().find(|(name, _)| name.as_text() == Some(key))?;
        (*value.kind() != Kind::Null).then_some(value)
    }

    /// Its member `key`, which must be there.
    pub fn need(self, key: &str) -> Result<Self, Diagnostic> {
        self.get(key).ok_or_else(|| self.error(format!("expected an object with a member `{key}`")))
    }

    /// The text of its member `name`.
    pub fn name(self) -> Result<&'d str, Diagnostic> {
        self.need("name")?.text()
    }

    /// Whether its member `key` is true; a missing one is false.
    pub fn flag(self, key: &str) -> Result<bool, Diagnostic> {
        self.get(key).map_or(Ok(false), |value| match value.kind() {
            Kind::Bool(value) => Ok(*value),
            _ => Err(value.error("expected true or false")),
        })
    }

    /// The items of its member `key`; a missing one has none.
    pub fn list(self, key: &str) -> Result<Vec<Self>, Diagnostic> {
        match self.get(key) {
            Some(list) if *list.kind() != Kind::List => Err(list.error("expected a list")),
            list => Ok(list.into_iter().flat_map(Self::children).collect()),
        }
    }

    /// The expression in its member `key`, which has the form `{"exp": ...}`.
    pub fn wrapped(self, key: &str) -> Result<Option<Self>, Diagnostic> {
        self.get(key).map(|wrapper| wrapper.only(&["exp"])?.need("exp")).transpose()
    }

    /// Its operator, if it has one.
    pub fn op(self) -> Option<&'d str> {
        self.get("op")?.as_text()
    }

    /// Its left and right operands, if its operator is `op` and it has no unknown member.
    pub fn sides(self, op: &str) -> Option<(Self, Self)> {
        self.get("left")
            .zip(self.get("right"))
            .filter(|_| self.op() == Some(op) && self.stranger(&["op", "left", "right"]).is_none())
    }

    /// From left to right, the operands of the tree of `op`s that it is, however deep.
    pub fn flattened(self, op: &str) -> Vec<Self> {
        let (mut pending, mut operands) = (vec![self], Vec::new());
        while let Some(next) = pending.pop() {
            match next.sides(op) {
                Some((left, right)) => pending.extend([right, left]),
                None => operands.push(next),
            }
        }
        operands
    }

    /// Itself, if it is an object with no members but the `known` ones, comments and `x-` members.
    /// Otherwise a misspelt `guard` would silently be taken as `true`.
    pub fn only(self, known: &[&str]) -> Result<Self, Diagnostic> {
        match self.stranger(known) {
            Some(key) => Err(key.unknown("member", known.iter().copied())),
            None if *self.kind() != Kind::Object => Err(self.error("expected an object")),
            None => Ok(self),
        }
    }

    /// The first of its keys that is not `known`, a comment or an `x-` member.
    fn stranger(self, known: &[&str]) -> Option<Self> {
        let allowed = |key: &str| known.contains(&key) || key == "comment" || key.starts_with("x-");
        self.members().map(|(key, _)| key).find(|key| !key.as_text().is_some_and(allowed))
    }

    /// Whether it is `value`, whatever the layout and the order of members.
    pub fn equals(self, value: &serde_json::Value) -> bool {
        use serde_json::Value;
        match (self.kind(), value) {
            (Kind::Bool(own), Value::Bool(other)) => own == other,
            (Kind::Number(own), Value::Number(other)) => Some(*own) == other.as_f64(),
            (Kind::Text(own), Value::String(other)) => **own == **other,
            (Kind::List, Value::Array(items)) => {
                self.children().count() == items.len()
                    && self.children().zip(items).all(|(own, other)| own.equals(other))
            }
            (Kind::Object, Value::Object(members)) => {
                self.members().count() == members.len()
                    && members
                        .iter()
                        .all(|(key, it)| self.get(key).is_some_and(|own| own.equals(it)))
            }
            _ => false,
        }
    }
}
