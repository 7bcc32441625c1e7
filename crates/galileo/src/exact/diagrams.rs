//! The last diagram that was made. It holds for any probabilities of its events.

use std::sync::{Arc, Mutex, PoisonError};

use seldom_structure::{Chance, Effort, Exact, Failure, Structure};

/// Keeps a diagram for the next property, point of a sweep or draw. Its copies share it.
#[derive(Clone, Debug, Default)]
pub struct Diagrams(Arc<Mutex<Option<Kept>>>);

#[derive(Debug)]
struct Kept {
    structure: Structure,
    events: usize,
    diagram: Arc<Exact>,
}

impl Diagrams {
    /// What [`Exact::new`] gives.
    pub(super) fn of(
        &self,
        structure: &Structure,
        chances: &[Chance],
        effort: Effort,
    ) -> Result<Arc<Exact>, Failure> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let events = chances.len();
        kept.take_if(|it| it.events != events || it.structure != *structure);
        if let Some(Kept { diagram, .. }) = &*kept {
            return Ok(diagram.clone());
        }
        let diagram = Arc::new(Exact::new(structure, chances, effort)?);
        if diagram.is_exact() {
            *kept = Some(Kept { structure: structure.clone(), events, diagram: diagram.clone() });
        }
        Ok(diagram)
    }
}
