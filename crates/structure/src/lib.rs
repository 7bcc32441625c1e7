//! The one form of a goal or a fault tree, and its decision diagrams.
//!
//! A [`Diagram`] is small and quick, and guides simulation. An [`Exact`] one gives values.
//!
//! ```
//! use seldom_structure::{Diagram, Gate, Structure};
//!
//! let mut two_of_three = Structure::default();
//! let inputs = (0..3).map(|event| two_of_three.add(Gate::Event(event))).collect();
//! two_of_three.add(Gate::AtLeast(2, inputs));
//! let diagram = Diagram::new(&two_of_three, &[0.1; 3], &[0, 1, 2], || 0.5).unwrap();
//! assert!((diagram.probability(&[0.1; 3]) - 0.028).abs() < 1e-15);
//! ```

mod build;
mod diagram;
mod exact;
mod gates;
mod partition;
mod sample;
mod split;

pub use diagram::{Diagram, Lanes};
pub use exact::{Chance, CutSets, Effort, Exact, Failure, Tally};
pub use gates::{Gate, Structure};
pub use partition::Partition;
