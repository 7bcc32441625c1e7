//! Tokens, expressions and properties that the IOSA and PRISM languages share.
//!
//! A [`Parser`] turns text into [`Node`]s. A [`Scope`] knows the names of a model, checks the
//! types of nodes and lowers them to [`seldom_model::Expr`]. A [`Dialect`] selects the operators,
//! their precedence and the meaning of division.

mod lexer;
pub mod limits;
mod lower;
mod parse;
mod queries;
mod tree;

pub use lexer::{Span, TokenKind};
pub use lower::{Scope, Symbol, in_context, in_order};
pub use parse::Parser;
pub use queries::{dialect_of, parse_composition, parse_events, parse_expression};
pub use tree::measure::Rewards;
pub use tree::{
    ActionFilter, Constant, Definition, Domain, FUNCTIONS, Name, Nested, Node, NodeKind, Operator,
    Range, Stated, Update, Values,
};

/// The language that an expression is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Equality is `==`, `!` binds tightly, and the quotient of two int constants is truncated.
    Iosa,
    /// Equality is `=`, `!` binds more loosely than comparisons, and division is always real.
    Prism,
}

impl Dialect {
    /// Some properties, for a hint.
    fn forms(self) -> &'static str {
        match self {
            Self::Iosa => {
                "`P( a U b )`, `P( F<=t b )`, `S( g )`, `T( F g )`, `R{\"name\"}( C<=t )` or \
                 `R( [a] per [b] )`, with `==` for equality"
            }
            Self::Prism => {
                "`P=? [ a U b ]`, `P=? [ F<=t b ]`, `S=? [ g ]`, `T=? [ F g ]` or \
                 `R{\"name\"}=? [ C<=t ]`, with `=` for equality"
            }
        }
    }
}

/// The result of reading text.
pub type Result<T> = std::result::Result<T, seldom_source::Diagnostic>;
