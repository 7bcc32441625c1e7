//! Constants, formulas and labels, which in PRISM may use each other in any order.

use rustc_hash::FxHashMap;
use seldom_model::Type;

use super::{Scope, Symbol};
use crate::{Constant, Definition, Name, Node, Result};

impl<'s> Definition<'s> {
    /// What it defines.
    pub fn name(&self) -> &Name<'s> {
        match self {
            Self::Constant(Constant { name, .. })
            | Self::Formula(name, _)
            | Self::Label(name, _) => name,
        }
    }

    fn value(&self) -> Option<&Node<'s>> {
        match self {
            Self::Constant(constant) => constant.values.get(0),
            Self::Formula(_, value) | Self::Label(_, value) => Some(value),
        }
    }

    /// Whether it is a constant that the text gives no value.
    pub fn is_open(&self) -> bool {
        self.value().is_none()
    }

    /// Adds it to `scope`, which must know what it uses.
    pub fn declare(&self, scope: &mut Scope, given: &[(String, String)]) -> Result<()> {
        let symbol = match self {
            Self::Constant(constant) => return scope.define(constant, given),
            Self::Formula(_, value) => scope.unless_open(|scope| scope.formula(value))?,
            Self::Label(_, value) => scope
                .unless_open(|scope| scope.condition(value))?
                .map(|value| Symbol::value(Type::Bool, value)),
        };
        let spelt = scope.spell(self.name())?;
        scope.declare(&spelt, self.name().span, symbol.unwrap_or_else(Symbol::Open))
    }
}

/// The definitions, each after those that it uses; the open constants come first.
pub fn in_order<'a, 's>(
    definitions: &'a [Definition<'s>],
    scope: &Scope,
) -> Result<Vec<&'a Definition<'s>>> {
    let named: Vec<_> = definitions.iter().map(|it| (Some(it.name().base), it.value())).collect();
    let order = by_use(&named).map_err(|id| {
        let Name { base, span, .. } = definitions[id].name();
        scope.error(*span, format!("`{base}` is defined in terms of itself"))
    })?;
    let mut order: Vec<_> = order.into_iter().map(|id| &definitions[id]).collect();
    order.sort_by_key(|definition| !definition.is_open());
    Ok(order)
}

/// The indices of `named` values, each after those that it uses; or else one that uses itself.
pub(super) fn by_use(
    named: &[(Option<&str>, Option<&Node>)],
) -> std::result::Result<Vec<usize>, usize> {
    let ids: FxHashMap<&str, usize> =
        named.iter().zip(0..).filter_map(|((name, _), id)| Some(((*name)?, id))).collect();
    let uses = |id: usize| {
        let mut names = Vec::new();
        named[id].1.inspect(|value| value.collect_names(&mut names));
        names.into_iter().filter_map(|name| ids.get(name).copied())
    };
    let mut order = Vec::new();
    let mut done = vec![false; named.len()];
    let mut begun = done.clone();
    // Depth first with a stack of its own, since a chain of definitions may be long.
    for root in 0..named.len() {
        if std::mem::replace(&mut begun[root], true) {
            continue;
        }
        let mut path = vec![(root, uses(root))];
        while let Some((id, rest)) = path.last_mut() {
            match rest.find(|&used| !done[used]) {
                Some(used) if std::mem::replace(&mut begun[used], true) => return Err(used),
                Some(used) => path.push((used, uses(used))),
                None => {
                    done[*id] = true;
                    order.push(*id);
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}
