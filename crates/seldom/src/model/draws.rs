//! A fault tree read anew, with its deviates drawn or at another time.

use std::cell::RefCell;

use seldom_galileo::Tree;
use seldom_splitting::Stream;

use crate::{Error, Model, Property};

impl Model {
    /// It and `property`, with the deviates drawn from `random`.
    pub(crate) fn drawn(
        &self,
        property: &Property,
        random: &Stream,
    ) -> Result<(Self, Property), Error> {
        let constants =
            Vec::from_iter(self.constants.iter().map(|(name, value)| (&**name, &**value)));
        let mut model = Self::with_draws(self.input.clone(), &constants, Some(&uniform(random)))?;
        for file in &self.sources[self.input.files.len()..] {
            model = model.with_properties_of(file.clone())?;
        }
        let name = property.to_string();
        let same = model.properties.iter().find(|it| it.to_string() == name).cloned();
        let property = same.map_or_else(|| model.property(&name), Ok)?;
        Ok((model, property))
    }

    /// Its Open-PSA tree at `time`, and with the deviates drawn from `random`, as far as those are given.
    pub(crate) fn tree_at(
        &self,
        time: Option<f64>,
        random: Option<&Stream>,
    ) -> Result<Tree, Error> {
        // Of two values for one name, the last counts.
        let time = time.map(|time| ("T".into(), time.to_string()));
        let constants = Vec::from_iter(self.constants.iter().cloned().chain(time));
        let (mut files, draws) = (self.input.files.clone(), random.map(uniform));
        let draws = draws.as_ref().map(|it| it as _);
        Ok(Tree::read_open_psa(&mut files, &constants, self.input.top.as_deref(), draws)?)
    }
}

/// The numbers of `random`, none of which is 0.
fn uniform(random: &Stream) -> impl Fn() -> f64 {
    let random = RefCell::new(random.clone());
    move || random.borrow_mut().uniform().max(f64::EPSILON / 4.0)
}
