//! Limits on a tree, beside those of [`seldom_model::limits`] and [`seldom_syntax::limits`].

/// The most leaves, gates and other elements. Such a tree takes some 400 megabytes.
pub const ELEMENTS: usize = 200_000;

/// The most gates on a path from any gate down to a leaf. Trees that people draw have a few dozen;
/// the limit keeps the work that grows with depth times size within seconds.
pub const DEPTH: usize = 1_000;

/// The most phases of a leaf or of an inspection. Each is an event, and a thousand already
/// make a time all but fixed.
pub const PHASES: u32 = 1_000_000;

/// The most parameters. Each formula among the numbers is searched for all of them.
pub const PARAMETERS: usize = 1_000;

/// The most `rdep`s that act on one leaf. It has a clock for each set of their triggers.
pub const RATE_DEPENDENCIES: usize = 6;

/// The most tags and texts in one XML file: some twenty for each element of the largest tree.
pub const XML_PARTS: usize = 20 * ELEMENTS;

/// The most XML elements within each other, and the most expressions with their parameters.
pub const XML_NESTING: usize = 200;

/// The most members of a common-cause group that has an event for each set of them.
pub const GROUP: usize = 12;
