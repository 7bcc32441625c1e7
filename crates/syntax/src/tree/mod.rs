//! Text as it was written, before names and types are checked.

pub mod measure;

use seldom_model::{BinaryOp, Type};

use self::measure::Measure;
use crate::Span;

/// An expression.
#[derive(Debug)]
pub struct Node<'s> {
    /// Its form.
    pub kind: NodeKind<'s>,
    /// Its text.
    pub span: Span,
}

/// The forms of a [`Node`]. Chains are flat, so their length costs no stack.
#[derive(Debug)]
pub enum NodeKind<'s> {
    /// A truth value or a number.
    Literal(f64, Type),
    /// A name, or a label with its quotes.
    Name(Name<'s>),
    /// `a[i]`
    Element(Box<(Name<'s>, Node<'s>)>),
    /// `!a`
    Not(Box<Node<'s>>),
    /// `-a`
    Negate(Box<Node<'s>>),
    /// Operands joined by operators of one precedence.
    Chain(Box<Node<'s>>, Box<[(Operator, Node<'s>)]>),
    /// `c ? a : d ? b : e`, as its cases and the last value.
    Choice(Box<[(Node<'s>, Node<'s>)]>, Box<Node<'s>>),
    /// `f(a, b)`
    Call(&'s str, Box<[Node<'s>]>),
    /// `sum(i in a..b : e)` and its like.
    Family(&'s str, Box<(Range<'s>, Node<'s>)>),
    /// An operator of a property.
    Measure(Box<Measure<'s>>),
}

/// The names that can be called.
pub const FUNCTIONS: [&str; 25] = [
    "min",
    "max",
    "pow",
    "log",
    "mod",
    "floor",
    "ceil",
    "round",
    "abs",
    "sgn",
    "sqrt",
    "ln",
    "func",
    "age",
    "time",
    "fsteq",
    "lsteq",
    "rndeq",
    "minfrom",
    "maxfrom",
    "sumfrom",
    "sumkmax",
    "consec",
    "fstexclude",
    "broken",
];

/// The names that can stand before `(i in a..b : e)`.
pub(crate) const FAMILIES: [&str; 6] = ["exists", "forall", "sum", "product", "min", "max"];

/// An infix operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `=>`
    Implies,
    /// `<=>`
    Iff,
    /// `|`
    Or,
    /// `&`
    And,
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// One that takes exactly two operands.
    Binary(BinaryOp),
}

/// A name with any indices in braces: `fail{1}{2}` stands for `fail_1_2`.
#[derive(Debug)]
pub struct Name<'s> {
    /// What stands before the braces.
    pub base: &'s str,
    /// What stands in them.
    pub indices: Box<[Node<'s>]>,
    /// Its text.
    pub span: Span,
}

/// `i in a..b`
#[derive(Debug)]
pub struct Range<'s> {
    /// The name of the index.
    pub index: &'s str,
    /// Its first value.
    pub first: Node<'s>,
    /// Its last value.
    pub last: Node<'s>,
}

/// An item, or items under `for` or `if`.
#[derive(Debug)]
pub enum Nested<'s, T> {
    /// A plain item.
    One(T),
    /// `for i in a..b { ... }`
    For(Box<Range<'s>>, Vec<Self>),
    /// `if c { ... } else { ... }`
    If(Box<Node<'s>>, Vec<Self>, Vec<Self>),
}

/// A name for a value.
pub enum Definition<'s> {
    /// `const int n = 3;`
    Constant(Constant<'s>),
    /// `formula f = x + 1;`
    Formula(Name<'s>, Node<'s>),
    /// `label "l" = x > 0;` The name keeps its quotes.
    Label(Name<'s>, Node<'s>),
}

/// The values that a variable can take.
pub enum Domain<'s> {
    /// `bool`
    Bool,
    /// `int`, without bounds.
    Int,
    /// `[lower..upper]`
    Range(Box<[Node<'s>; 2]>),
}

impl<'s> Domain<'s> {
    /// The bounds that are written.
    pub fn bounds(&self) -> &[Node<'s>] {
        if let Self::Range(bounds) = self { &**bounds } else { &[] }
    }

    /// The type of its values.
    pub fn kind(&self) -> Type {
        if matches!(self, Self::Bool) { Type::Bool } else { Type::Int }
    }
}

/// `const int n = 3;`, `const int n;` or `const int n[2] = {3, 4};`
#[derive(Debug)]
pub struct Constant<'s> {
    /// Its name.
    pub name: Name<'s>,
    /// Its type, or that of its entries.
    pub kind: Type,
    /// The length of an array.
    pub length: Option<Box<Node<'s>>>,
    /// Its value, or those of its entries; none if it is left open.
    pub values: Values<'s>,
}

/// What stands after `=` or `init`.
#[derive(Debug)]
pub enum Values<'s> {
    /// One value, for all entries if it is an array's; or none.
    Same(Option<Box<Node<'s>>>),
    /// `{a, b, c}`, with its text.
    Listed(Box<[Node<'s>]>, Span),
}

impl<'s> Values<'s> {
    /// The value of entry `at`; that of a scalar is at 0.
    pub fn get(&self, at: usize) -> Option<&Node<'s>> {
        match self {
            Self::Same(value) => value.as_deref(),
            Self::Listed(values, _) => values.get(at),
        }
    }
}

/// `(x' = e)` or `(a[i]' = e)`
#[derive(Debug)]
pub struct Update<'s> {
    /// What is written.
    pub target: Node<'s>,
    /// The new value.
    pub value: Node<'s>,
}

/// `[a, b] condition`
#[derive(Debug)]
pub struct ActionFilter<'s> {
    /// The actions in the brackets.
    pub actions: Vec<Nested<'s, Name<'s>>>,
    /// The condition after them.
    pub when: Option<Node<'s>>,
    /// The brackets.
    pub span: Span,
}

/// A property with its name and text.
#[derive(Debug)]
pub struct Stated<'s> {
    /// The name before it, with its quotes.
    pub(crate) name: Option<&'s str>,
    /// Its text on one line.
    pub(crate) text: String,
    /// What it asks, or the feature of it that is not supported.
    pub(crate) value: crate::Result<Node<'s>>,
    /// Its text, without the name.
    pub(crate) span: Span,
}

impl<'s> Node<'s> {
    /// Adds the names and labels that it mentions to `found`, without their indices.
    pub fn collect_names(&self, found: &mut Vec<&'s str>) {
        let operands: Vec<&Node<'s>> = match &self.kind {
            NodeKind::Literal(..) => return,
            NodeKind::Name(name) => {
                found.push(name.base);
                name.indices.iter().collect()
            }
            NodeKind::Element(parts) => vec![&parts.1],
            NodeKind::Not(operand) | NodeKind::Negate(operand) => vec![operand],
            NodeKind::Chain(first, links) => {
                links.iter().map(|link| &link.1).chain([&**first]).collect()
            }
            NodeKind::Choice(cases, last) => {
                cases.iter().flat_map(|case| [&case.0, &case.1]).chain([&**last]).collect()
            }
            NodeKind::Call(_, arguments) => arguments.iter().collect(),
            NodeKind::Family(_, parts) => vec![&parts.0.first, &parts.0.last, &parts.1],
            NodeKind::Measure(measure) => measure.operands(),
        };
        for operand in operands {
            operand.collect_names(found);
        }
    }
}
