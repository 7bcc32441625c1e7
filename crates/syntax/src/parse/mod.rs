//! Recursive descent over tokens.

mod declarations;
mod expression;
mod measure;
mod path;
mod phrases;
mod property;

use seldom_model::limits::NESTING;
use seldom_source::{Diagnostic, Source, misspelt_keyword};

use crate::lexer::{Token, tokens};
use crate::{Dialect, Result, Span, TokenKind};
pub(crate) use property::{LTL, NESTED};

/// A position in the tokens of a text. Tokens are asked for by their spelling; the end is `""`.
pub struct Parser<'s> {
    source: &'s Source,
    dialect: Dialect,
    tokens: Vec<Token>,
    position: usize,
    depth: usize,
    properties: usize,
    /// Whether `T (` may be the end of a time bound and the start of a formula, not a call.
    in_time_bound: bool,
    /// Whether `p [` begins an entry of an array, as it does not in `P<p [ F a ]`.
    subscripts: bool,
    /// Whether the operators of properties may stand here.
    operators: bool,
}

impl<'s> Parser<'s> {
    /// Reads all of `source` with `read`.
    pub fn whole<T>(
        source: &'s Source,
        dialect: Dialect,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let tokens = tokens(source)?;
        let mut parser = Self {
            source,
            dialect,
            tokens,
            position: 0,
            depth: 0,
            properties: 0,
            in_time_bound: false,
            subscripts: true,
            operators: false,
        };
        let result = read(&mut parser)?;
        if parser.at("") { Ok(result) } else { Err(parser.expected("nothing more")) }
    }

    fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    /// The spelling of the token that lies `ahead` of the next one.
    pub fn peek(&self, ahead: usize) -> &'s str {
        &self.source.text()[self.token(ahead).span.range()]
    }

    /// The class of the token that lies `ahead` of the next one.
    pub fn kind(&self, ahead: usize) -> TokenKind {
        self.token(ahead).kind
    }

    /// The text of the next token.
    pub fn span(&self) -> Span {
        self.token(0).span
    }

    /// The text from `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous())
    }

    fn previous(&self) -> Span {
        self.tokens[self.position.saturating_sub(1)].span
    }

    /// Whether a line ends just before the token that lies `ahead` of the next one.
    pub fn starts_line(&self, ahead: usize) -> bool {
        let before = ahead.checked_sub(1).map_or(self.previous(), |at| self.token(at).span);
        let gap = before.end as usize..self.token(ahead).span.start as usize;
        self.source.text().get(gap).is_some_and(|gap| gap.contains(['\n', '\r']))
    }

    /// Whether `token` is next.
    pub fn at(&self, token: &str) -> bool {
        self.peek(0) == token
    }

    /// Takes the next token.
    pub fn take(&mut self) -> &'s str {
        let token = self.peek(0);
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        token
    }

    /// Takes `token` if it is next.
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.at(token);
        if found {
            self.take();
        }
        found
    }

    /// Takes `token`, which must be next.
    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) {
            return Ok(());
        }
        let error = self.expected(&format!("`{token}`"));
        if token == ";" && self.starts_line(0) && error.hint().is_none() {
            let line_end = self.previous().within(self.source);
            return Err(error.at(&line_end).with_hint("add `;` at the end of this line"));
        }
        Err(error)
    }

    /// Runs `read`, and goes back to where it began if that fails.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = (self.position, self.depth);
        read(self).inspect_err(|_| (self.position, self.depth) = before)
    }

    /// An error at the next token.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.error_at(self.span(), message)
    }

    /// An error at `span`.
    pub fn error_at(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&span.within(self.source))
    }

    /// The error that `wanted` should have been next.
    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let error = self.error(match self.peek(0) {
            "" => format!("expected {wanted}, but the text ends"),
            found => format!("expected {wanted}, but found `{found:.40}`"),
        });
        match (self.peek(0), self.dialect) {
            ("==", _) if wanted == "`=`" => error.with_hint("a value is given with a single `=`"),
            ("=", _) if wanted == "`'`" => error.with_hint("an update is written `(x' = 1)`"),
            ("=", Dialect::Iosa) => error.with_hint("in IOSA, equality is written `==`"),
            ("^", Dialect::Iosa) => error.with_hint("a power is written `pow(x, y)`"),
            ("==", Dialect::Prism) => error.with_hint("in PRISM, equality is written `=`"),
            ("%", Dialect::Prism) => error.with_hint("a remainder is written `mod(i, n)`"),
            ("&&" | "||", _) => error.with_hint("`and` is written `&`, and `or` is written `|`"),
            _ => error,
        }
    }

    /// The error that one of `keywords` should have been next.
    pub fn expected_one_of(&self, keywords: &[&str]) -> Diagnostic {
        let error = self.expected(&format!("one of `{}`", keywords.join("`, `")));
        match misspelt_keyword(self.peek(0), keywords.iter().copied()) {
            Some(meant) if self.kind(0) == TokenKind::Word => {
                error.with_hint(format!("did you mean `{meant}`?"))
            }
            _ => error,
        }
    }

    /// Goes one level deeper; the caller comes back up, unless it fails.
    fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > NESTING { Err(too_deep(self.source, self.span())) } else { Ok(()) }
    }
}

pub(crate) fn too_deep(source: &Source, span: Span) -> Diagnostic {
    Diagnostic::error(format!("this is nested more deeply than the limit of {NESTING} levels"))
        .at(&span.within(source))
        .with_hint("a chain such as `a | b | c` may be of any length if it has no inner brackets")
}
