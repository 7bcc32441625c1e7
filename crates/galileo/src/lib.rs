//! Static, dynamic and repairable fault trees, in the Galileo format and that of Open-PSA.
//!
//! A text is read into a checked [`Tree`], which gives its cut sets, a drawing, exact values by its
//! modules, and the model that engines and solvers work on.
//!
//! ```
//! use seldom_galileo::{Purpose, Tree};
//! use seldom_source::Source;
//!
//! let text = "toplevel Pumps;  Pumps wsp Main Standby;
//!     Main lambda=1e-4;  Standby lambda=1e-4 dorm=0.1;";
//! let tree = Tree::read(&Source::new("pumps", text), &[("T".into(), "100".into())], None, None)?;
//! assert_eq!(tree.cut_sets().likeliest[0].leaves, ["Main", "Standby"]);
//! let model = tree.model(Purpose::Simulation)?;
//! assert_eq!(model.properties[0].text, r#"P( F<=T "failed" )"#);
//! # Ok::<(), seldom_source::Diagnostic>(())
//! ```

mod common_causes;
mod cut_sets;
mod deviate;
mod dialect;
mod draw;
mod exact;
pub mod limits;
mod lower;
mod open_psa;
mod read;
mod tree;

pub use cut_sets::{AllCutSets, CutSet, CutSets};
pub use deviate::Draws;
pub use dialect::Dialect;
pub use exact::{Diagrams, Importance, Means, Measure, Refusal, Split, Unsolved};
pub use lower::Purpose;
pub use read::is_json_tree;
pub use tree::{Size, Tree};

type Result<T> = std::result::Result<T, seldom_source::Diagnostic>;
