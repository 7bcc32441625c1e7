//! Synchronisation vectors as broadcasts: one automaton sends, and the others are input-enabled.

use std::collections::{BTreeSet, HashMap, HashSet};

use seldom_model::{ActionId, ModuleId};
use seldom_source::Diagnostic;

use crate::names::Names;
use crate::read::{Reader, Vector};

/// For a module and an action, the label of each broadcast in which its edges take part.
pub struct Broadcasts(HashMap<(ModuleId, ActionId), Vec<ActionId>>);

impl Broadcasts {
    pub fn labels(&self, module: ModuleId, action: ActionId) -> &[ActionId] {
        self.0.get(&(module, action)).map_or(&[], Vec::as_slice)
    }
}

impl<'d> Reader<'d> {
    /// Gives each vector a label of its own, since IOSA broadcasts by label alone.
    pub(super) fn broadcasts(&mut self) -> Result<Broadcasts, Diagnostic> {
        let mut vectors = self.vectors()?;
        self.remove_start(&mut vectors)?;
        if self.fig {
            self.add_lone_outputs(&mut vectors)?;
        }
        let declared = self.root.list("actions")?;
        let mut names: Names = self.model.actions.iter().collect();
        let (mut labels, mut taken) = (HashMap::<_, Vec<_>>::new(), HashSet::new());
        for Vector { json, result, parts } in vectors {
            let sends = |(module, action): &&(ModuleId, ActionId)| {
                !self.instances[*module].inputs.contains(action)
            };
            let [&(_, action)] = parts.iter().filter(sends).collect::<Vec<_>>()[..] else {
                let what = "a vector in which not exactly one automaton lacks `input-enable`";
                return Err(json.unsupported(what).with_hint("an `sta` must be an IOSA model"));
            };
            let mut label = result.unwrap_or(action);
            if !taken.insert(label) {
                let name = declared[label].name()?;
                label = self.model.actions.len();
                self.model.actions.push(names.fresh(name));
                self.actions.entry(name).or_default().push(label);
            }
            parts.into_iter().for_each(|part| labels.entry(part).or_default().push(label));
        }
        Ok(Broadcasts(labels))
    }

    /// Takes out the vectors of the edges that set the clocks at the start.
    fn remove_start(&self, vectors: &mut Vec<Vector>) -> Result<(), Diagnostic> {
        let mut starts = BTreeSet::new();
        for (module, instance) in self.instances.iter().enumerate() {
            if let Some(name) = instance.start.and_then(|edge| edge.get("action")) {
                starts.insert((module, self.action(name)?));
            }
        }
        let mut waiting = starts.clone();
        vectors.retain(|vector| {
            let only_starts = vector.parts.iter().all(|part| starts.contains(part));
            !(only_starts && vector.parts.iter().all(|part| waiting.remove(part)))
        });
        match waiting.first().and_then(|&(module, _)| self.instances[module].start) {
            Some(edge) => Err(edge.unsupported("a first edge that waits for other edges")),
            None => Ok(()),
        }
    }

    /// FIG leaves out the vectors of outputs that nobody hears.
    fn add_lone_outputs(&self, vectors: &mut Vec<Vector<'d>>) -> Result<(), Diagnostic> {
        let mut known: HashSet<_> = vectors.iter().flat_map(|it| it.parts.clone()).collect();
        for (module, instance) in self.instances.iter().enumerate() {
            for json in instance.edges.iter().filter_map(|edge| edge.get("action")) {
                let action = self.action(json)?;
                if !instance.inputs.contains(&action) && known.insert((module, action)) {
                    vectors.push(Vector { json, result: None, parts: vec![(module, action)] });
                }
            }
        }
        Ok(())
    }
}
