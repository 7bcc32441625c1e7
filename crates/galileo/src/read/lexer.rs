//! The words and symbols of a tree.

use std::fmt;

use logos::{Filter, Lexer, Logos};
use seldom_source::{Diagnostic, Origin, Source};
use seldom_syntax::limits::{NAME_LENGTH, TOKENS};

use crate::Result;

/// What a `#` at the start of a word is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Hash {
    #[default]
    StartsComment,
    /// This is tried for a file that is no tree otherwise.
    StartsName,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+", extras = Hash)]
pub enum Token {
    /// A name, a keyword or a number. A `/` in it starts no comment.
    #[regex(r#"[^\s"“”„;=~(),]"#, rest_of_word)]
    Bare,
    /// Word processors curl the quotes.
    #[regex(r#""[^"\n]*"|[“”„][^"“”„\n]*[“”]"#)]
    Quoted,
    #[regex(r"[;=~(),]")]
    Symbol,
    #[token("//", |lexer| _ = skip_past(lexer, "\n"))]
    #[token("/*", |lexer| skip_past(lexer, "*/"))]
    Comment,
    End,
}

fn rest_of_word(lexer: &mut Lexer<Token>) -> Filter<()> {
    if lexer.slice() == "#" && lexer.extras == Hash::StartsComment {
        skip_past(lexer, "\n");
        return Filter::Skip;
    }
    let rest = lexer.remainder();
    let ends = |&(at, c): &(usize, char)| match c {
        '/' => rest[at + 1..].starts_with(['/', '*']),
        // As in `pand<=`.
        '=' => !rest[..at].ends_with('<'),
        _ => c.is_whitespace() || "\"“”„;~(),".contains(c),
    };
    lexer.bump(rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at));
    Filter::Emit(())
}

/// Skips to the end of `close` or else of the text, and tells whether there was a `close`.
fn skip_past(lexer: &mut Lexer<Token>, close: &str) -> bool {
    let found = lexer.remainder().find(close).map(|at| at + close.len());
    lexer.bump(found.unwrap_or(lexer.remainder().len()));
    found.is_some()
}

/// A token with its place.
#[derive(Clone, Copy)]
pub struct Word<'s> {
    pub token: Token,
    /// Its text, without quotes.
    pub text: &'s str,
    source: &'s Source,
    span: (usize, usize),
}

impl<'s> Word<'s> {
    /// A name or a value with this `text`, which stands at `span` in another form.
    pub fn quoted(source: &'s Source, span: (usize, usize), text: &'s str) -> Self {
        Self { token: Token::Quoted, text, source, span }
    }

    /// Another `text` in its place.
    pub fn saying(&self, text: &'s str) -> Self {
        Self { token: Token::Bare, text, ..*self }
    }

    /// All from it to the `last` word.
    pub fn through(&self, last: &Self) -> Self {
        let span = (self.span.0, last.span.1);
        Self { span, ..self.saying(&self.source.text()[span.0..span.1]) }
    }

    /// Whether `next` follows it with no space between.
    pub fn touches(&self, next: &Self) -> bool {
        self.span.1 == next.span.0
    }

    pub fn origin(&self) -> Origin {
        self.source.at(self.span.0..self.span.1)
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.origin())
    }

    pub fn warning(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(message).at(&self.origin())
    }

    /// Whether it is this symbol, or this keyword in either case.
    pub fn is(&self, text: &str) -> bool {
        self.token != Token::Quoted && self.text.eq_ignore_ascii_case(text)
    }

    pub fn is_name(&self) -> bool {
        matches!(self.token, Token::Bare | Token::Quoted)
    }
}

impl fmt::Display for Word<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text)
    }
}

/// The words of `source`, and then [`Token::End`] in the place of the last.
pub fn words(source: &Source, hash: Hash) -> Result<Vec<Word<'_>>> {
    let mut words: Vec<Word> = Vec::new();
    for (token, span) in Token::lexer_with_extras(source.text(), hash).spanned() {
        let refuse = |message: &str| Err(Diagnostic::error(message).at(&source.at(span.clone())));
        let mut text = &source.text()[span.clone()];
        let token = match token {
            Ok(Token::Comment) => continue,
            Ok(token) => token,
            Err(()) if text.starts_with("/*") => return refuse("this comment is never closed"),
            Err(()) => return refuse("this quote is not closed on its line"),
        };
        if token == Token::Quoted {
            let mut inside = text.chars();
            inside.next();
            inside.next_back();
            text = inside.as_str().trim();
        }
        if text.is_empty() {
            return refuse("this name is empty");
        } else if text.chars().count() > NAME_LENGTH {
            return refuse(&format!("this is over the limit of {NAME_LENGTH} characters"));
        } else if words.len() == TOKENS {
            return refuse(&format!("the file is over the limit of {TOKENS} tokens"));
        }
        words.push(Word { token, text, source, span: (span.start, span.end) });
    }
    let span = words.last().map_or((0, 0), |last| last.span);
    words.push(Word { token: Token::End, text: "", source, span });
    Ok(words)
}
