//! The statements of a tree, before any word is given a meaning.

use seldom_source::{Diagnostic, Source};

use super::lexer::{Hash, Token, Word, words};
use crate::Result;

#[derive(Default)]
pub struct File<'s> {
    /// Whether they stand for Storm's JSON form.
    pub is_json: bool,
    /// The name after each `toplevel`.
    pub tops: Vec<Word<'s>>,
    /// Each `param`, with its value if it has one.
    pub parameters: Vec<(Word<'s>, Option<Value<'s>>)>,
    pub elements: Vec<(Word<'s>, Body<'s>)>,
}

/// What a parameter is.
pub enum Value<'s> {
    Number(Word<'s>),
    /// `~name(arguments)`, in which each argument may have a key.
    Deviate(Word<'s>, Vec<(Option<Word<'s>>, Word<'s>)>),
}

pub enum Body<'s> {
    Leaf(Vec<Attribute<'s>>),
    Gate(GateText<'s>),
    Group(GroupText<'s>),
}

/// `ccf factors members`.
pub struct GroupText<'s> {
    pub keyword: Word<'s>,
    pub factors: Vec<Attribute<'s>>,
    pub members: Vec<Word<'s>>,
}

/// `key=value` or `key~value`.
pub struct Attribute<'s> {
    pub key: Word<'s>,
    pub value: Word<'s>,
    /// The parts of the value, if it names a distribution.
    pub call: Option<Call<'s>>,
}

/// `name(arguments)`.
pub struct Call<'s> {
    pub name: Word<'s>,
    pub arguments: Vec<Word<'s>>,
}

/// `keyword inputs`, or `keyword=value inputs`.
pub struct GateText<'s> {
    pub keyword: Word<'s>,
    pub value: Option<Word<'s>>,
    pub inputs: Vec<Word<'s>>,
}

pub fn file(source: &Source, hash: Hash) -> Result<File<'_>> {
    let mut parser = Parser { words: words(source, hash)?, at: 0 };
    let mut file = File::default();
    while parser.peek(0).token != Token::End {
        if parser.eat(";") {
            continue;
        } else if parser.peek(0).token == Token::Bare && parser.peek(0).text.starts_with('/') {
            return Err(parser.peek(0).error("a comment starts with `//`, `/*` or `#`"));
        } else if parser.eat("toplevel") {
            file.tops.push(parser.name("the name of the top event")?);
        } else if parser.eat("param") {
            file.parameters.push((parser.name("the name of a parameter")?, parser.parameter()?));
        } else {
            file.elements.push((parser.name("the name of an element")?, parser.body()?));
        }
        if !parser.eat(";") && parser.peek(0).token != Token::End {
            return Err(parser.expected("`;`").with_hint("each statement ends in `;`"));
        }
    }
    Ok(file)
}

const OPERATORS: [char; 5] = ['+', '-', '*', '/', '^'];

struct Parser<'s> {
    words: Vec<Word<'s>>,
    at: usize,
}

impl<'s> Parser<'s> {
    fn peek(&self, ahead: usize) -> Word<'s> {
        self.words[(self.at + ahead).min(self.words.len() - 1)]
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0).is(text);
        self.at += usize::from(found);
        found
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = self.peek(0);
        found.error(match found.token {
            Token::End => format!("expected {what}, but the file ends"),
            _ => format!("expected {what}, but found `{found}`"),
        })
    }

    fn name(&mut self, what: &str) -> Result<Word<'s>> {
        let word = Some(self.peek(0)).filter(Word::is_name).ok_or_else(|| self.expected(what))?;
        self.at += 1;
        Ok(word)
    }

    /// What follows a `=`, if that is next.
    fn value(&mut self) -> Result<Option<Word<'s>>> {
        self.eat("=").then(|| self.number()).transpose()
    }

    fn parameter(&mut self) -> Result<Option<Value<'s>>> {
        if !self.eat("~") {
            return Ok(self.value()?.map(Value::Number));
        }
        let name = self.name("a distribution, such as `lognormal(median=1e-6, ef=3)`")?;
        if !self.eat("(") {
            return Err(self.expected("`(`"));
        }
        let mut arguments = Vec::new();
        while arguments.is_empty() || self.eat(",") {
            let key = self.at_attribute().then(|| self.peek(0));
            self.at += 2 * usize::from(key.is_some());
            arguments.push((key, self.formula()?));
        }
        if !self.eat(")") {
            return Err(self.expected("`,` or `)`"));
        }
        Ok(Some(Value::Deviate(name, arguments)))
    }

    /// A formula that is no argument, so that no digits can follow a comma after it.
    fn number(&mut self) -> Result<Word<'s>> {
        self.refuse_decimal_comma()?;
        let value = self.formula()?;
        self.refuse_decimal_comma().map(|()| value)
    }

    fn refuse_decimal_comma(&self) -> Result<()> {
        if self.peek(0).is(",") && self.peek(1).text.starts_with(|c: char| c.is_ascii_digit()) {
            return Err(self.peek(0).error("a number cannot hold a decimal comma").with_hint(
                "write a decimal point, and no mark between thousands: `1500.25`, `2.5e-4`",
            ));
        }
        Ok(())
    }

    /// The words of a number or of arithmetic, as one.
    fn formula(&mut self) -> Result<Word<'s>> {
        let first = self.peek(0);
        if first.token == Token::Quoted {
            return self.name("a value");
        }
        let mut depth = 0_usize;
        loop {
            let word = self.peek(0);
            match (word.token, word.text, depth) {
                (Token::Bare, ..) | (Token::Symbol, ",", 1..) => {}
                (Token::Symbol, "(", _) => depth += 1,
                (Token::Symbol, ")", 1..) => depth -= 1,
                _ => return Err(self.expected(if depth > 0 { "`)`" } else { "a value" })),
            }
            self.at += 1;
            let next = self.peek(0);
            let is_operator = next.token == Token::Bare
                && next.text.starts_with(OPERATORS)
                && (word.touches(&next)
                    || !next.text.starts_with(['+', '-'])
                    || next.text.len() == 1);
            if depth == 0 && !(word.text.ends_with(OPERATORS) || is_operator || next.is("(")) {
                return Ok(first.through(&word));
            }
        }
    }

    fn at_attribute(&self) -> bool {
        self.peek(0).token == Token::Bare && (self.peek(1).is("=") || self.peek(1).is("~"))
    }

    fn body(&mut self) -> Result<Body<'s>> {
        let first = self.peek(0).text.to_ascii_lowercase();
        let takes_value = first.ends_with("dep") || first.ends_with("insp");
        if self.at_attribute() && !takes_value {
            return Ok(Body::Leaf(self.attributes()?));
        }
        let keyword = self.name("a kind of gate, or an attribute such as `lambda=1e-4`")?;
        if keyword.touches(&self.peek(0)) && self.peek(0).touches(&self.peek(1)) {
            self.refuse_decimal_comma()?;
        }
        if keyword.is("ccf") {
            let factors = self.attributes()?;
            return Ok(Body::Group(GroupText { keyword, factors, members: self.inputs(keyword)? }));
        }
        let value = if self.peek(0).is("(") { Some(self.number()?) } else { self.value()? };
        Ok(Body::Gate(GateText { keyword, value, inputs: self.inputs(keyword)? }))
    }

    fn inputs(&mut self, keyword: Word<'s>) -> Result<Vec<Word<'s>>> {
        let mut inputs = Vec::new();
        while self.peek(0).is_name() {
            if self.at_attribute() {
                let last = inputs.last().unwrap_or(&keyword);
                return Err(last
                    .error(format!("an attribute follows `{last}` in the middle of a gate"))
                    .with_hint("if a new element starts here, a `;` is missing before it"));
            }
            inputs.push(self.name("an input")?);
            self.eat(",");
        }
        Ok(inputs)
    }

    fn attributes(&mut self) -> Result<Vec<Attribute<'s>>> {
        let mut attributes = Vec::new();
        while self.at_attribute() {
            attributes.push(self.attribute()?);
            self.eat(",");
        }
        Ok(attributes)
    }

    fn attribute(&mut self) -> Result<Attribute<'s>> {
        let key = self.peek(0);
        self.at += 2;
        let name = self.peek(0);
        let is_distribution = self.peek(1).is("(")
            && name.text.starts_with(char::is_alphabetic)
            && !name.text.contains(OPERATORS)
            && !seldom_syntax::FUNCTIONS.contains(&name.text);
        if !is_distribution {
            return Ok(Attribute { key, value: self.number()?, call: None });
        }
        self.at += 2;
        let mut arguments = vec![self.formula()?];
        while self.eat(",") {
            arguments.push(self.formula()?);
        }
        let close = self.peek(0);
        if !self.eat(")") {
            return Err(self.expected("`,` or `)`"));
        }
        Ok(Attribute { key, value: name.through(&close), call: Some(Call { name, arguments }) })
    }
}
