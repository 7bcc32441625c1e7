//! Storm's JSON form of a tree, as the statements that it stands for.

use std::collections::{BTreeMap, HashMap, HashSet};

use seldom_source::{Diagnostic, Source};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::grammar::{Attribute, Body, File, GateText};
use super::lexer::Word;
use crate::Result;

/// Whether `text` is JSON that holds a tree, and no JANI model.
pub fn is_json_tree(text: &str) -> bool {
    text.trim_start().starts_with('{')
        && text.contains("\"nodes\"")
        && !text.contains("\"jani-version\"")
}

/// The members that matter. Editors add positions and the like.
#[derive(Deserialize)]
struct Text<'s> {
    #[serde(borrow)]
    toplevel: &'s RawValue,
    parameters: Option<&'s RawValue>,
    nodes: Vec<Node<'s>>,
}

#[derive(Deserialize)]
struct Node<'s> {
    #[serde(borrow)]
    data: BTreeMap<String, &'s RawValue>,
}

/// A string, number or truth value, with its place.
struct Value {
    text: String,
    span: (usize, usize),
}

/// The members of a node that hold one value each, and its children.
struct Data {
    members: BTreeMap<String, Value>,
    children: Vec<Value>,
}

/// A JSON tree with its strings decoded.
pub struct Document<'s> {
    source: &'s Source,
    top: Value,
    parameters: Vec<Value>,
    nodes: Vec<Data>,
}

impl<'s> Document<'s> {
    pub fn parse(source: &'s Source) -> Result<Self> {
        let text: Text = serde_json::from_str(source.text()).map_err(|error| {
            let lines = source.text().split_inclusive('\n').take(error.line().saturating_sub(1));
            let at = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            let at = source.text().floor_char_boundary(at);
            Diagnostic::error(format!("this is no tree in Storm's JSON form: {error}"))
                .at(&source.at(at..at))
        })?;
        let value = |raw: &RawValue| {
            let (text, whole) = (raw.get(), source.text());
            let start = text.as_ptr().addr() - whole.as_ptr().addr();
            let decoded = serde_json::from_str(text).unwrap_or_else(|_| text.into());
            Value { text: decoded, span: (start, start + text.len()) }
        };
        let list = |raw: Option<&RawValue>| match raw.map(RawValue::get) {
            None | Some("null" | "{}") => Ok(Vec::new()),
            Some(list) => serde_json::from_str::<Vec<&RawValue>>(list)
                .map(|items| items.into_iter().map(value).collect())
                .map_err(|_| {
                    let (start, end) = raw.map_or((0, 0), |it| value(it).span);
                    Diagnostic::error("expected a list").at(&source.at(start..end))
                }),
        };
        let (mut nodes, mut names) = (Vec::new(), HashSet::new());
        for Node { mut data } in text.nodes {
            let children = list(data.remove("children"))?;
            let mut members: BTreeMap<_, _> =
                data.into_iter().map(|(key, raw)| (key, value(raw))).collect();
            // A compound only groups nodes in a drawing.
            if members.get("type").is_some_and(|kind| kind.text == "compound") {
                continue;
            }
            let id = members.get("id").map_or_else(String::new, |id| id.text.clone());
            if let Some(Value { text: name, .. }) = members.get_mut("name") {
                while !names.insert(name.clone()) {
                    *name += &format!("_{id}");
                }
            }
            if let Some(Value { text, .. }) = members.get_mut("voting") {
                text.insert_str(0, "vot");
            }
            nodes.push(Data { members, children });
        }
        Ok(Self { source, top: value(text.toplevel), parameters: list(text.parameters)?, nodes })
    }

    pub fn file(&self) -> Result<File<'_>> {
        let mut names = HashMap::new();
        for node in &self.nodes {
            let id = self.need(node, "id")?;
            if names.insert(id.text, self.need(node, "name")?).is_some() {
                return Err(id.error(format!("two nodes have the id `{id}`")));
            }
        }
        let named = |id| {
            let id = self.word(id);
            let name = names.get(id.text).map(|name| id.saying(name.text));
            name.ok_or_else(|| id.error(format!("no node has the id `{id}`")))
        };
        let mut file = File { is_json: true, tops: vec![named(&self.top)?], ..File::default() };
        file.parameters.extend(self.parameters.iter().map(|name| (self.word(name), None)));
        for node in &self.nodes {
            let kind = self.need(node, "type")?;
            let body = match kind.text {
                "be" | "be_exp" => Body::Leaf(self.attributes(node)?),
                _ => {
                    let inputs = node.children.iter().map(named).collect::<Result<_>>()?;
                    Body::Gate(self.gate(node, kind, inputs)?)
                }
            };
            file.elements.push((self.need(node, "name")?, body));
        }
        Ok(file)
    }

    fn gate<'d>(
        &'d self,
        node: &'d Data,
        kind: Word<'d>,
        inputs: Vec<Word<'d>>,
    ) -> Result<GateText<'d>> {
        let is_exclusive = self.get(node, "inclusive").is_some_and(|it| it.text == "false");
        let keyword = match kind.text {
            "vot" => self.need(node, "voting")?,
            "pand" if is_exclusive => kind.saying("pand-excl"),
            "por" if is_exclusive => kind.saying("por-excl"),
            _ => kind,
        };
        let value = (kind.text == "pdep").then(|| self.need(node, "probability")).transpose()?;
        Ok(GateText { keyword, value, inputs })
    }

    fn attributes<'d>(&'d self, node: &'d Data) -> Result<Vec<Attribute<'d>>> {
        if let Some(flag) = self.get(node, "transient").filter(|it| it.text == "true") {
            return Err(flag.error("a transient failure is not supported"));
        }
        let attribute =
            |key, value: Word<'d>| Attribute { key: value.saying(key), value, call: None };
        let distribution = self.get(node, "distribution");
        let members: &[_] = match distribution.map_or("exponential", |it| it.text) {
            "exponential" => &[("lambda", "rate")],
            "erlang" => &[("lambda", "rate"), ("phases", "phases")],
            "probability" => &[("prob", "prob")],
            "weibull" => &[("shape", "shape"), ("rate", "rate")],
            "lognormal" => &[("mean", "mean"), ("stddev", "stddev")],
            "const" => {
                let failed = self.need(node, "failed")?;
                let chance = if failed.text == "true" { "1" } else { "0" };
                return Ok(vec![attribute("prob", failed.saying(chance))]);
            }
            other => {
                let place = self.need(node, "distribution")?;
                return Err(place.error(format!("the distribution `{other}` is not supported")));
            }
        };
        let needed =
            members.iter().map(|&(key, member)| Ok(attribute(key, self.need(node, member)?)));
        let others = ["dorm", "repair"].map(|key| Some(attribute(key, self.get(node, key)?)));
        needed.chain(others.into_iter().flatten().map(Ok)).collect()
    }

    fn word<'d>(&'d self, value: &'d Value) -> Word<'d> {
        Word::quoted(self.source, value.span, &value.text)
    }

    fn get<'d>(&'d self, node: &'d Data, key: &str) -> Option<Word<'d>> {
        node.members.get(key).filter(|it| it.text != "null").map(|value| self.word(value))
    }

    fn need<'d>(&'d self, node: &'d Data, key: &str) -> Result<Word<'d>> {
        self.get(node, key).ok_or_else(|| {
            let near =
                self.get(node, "id").or(node.members.values().next().map(|it| self.word(it)));
            near.unwrap_or(self.word(&self.top)).error(format!("a node has no `{key}`"))
        })
    }
}
