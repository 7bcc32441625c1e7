//! Values looked up by part of the state.

use serde::{Deserialize, Serialize};

use crate::{StateStore, VariableId};

/// A function of some variables, given by a list of their values.
#[derive(Debug)]
pub struct Table {
    variables: Vec<VariableId>,
    layout: Layout,
    values: Vec<f64>,
    default: f64,
}

#[derive(Debug)]
enum Layout {
    /// A box of values, with the least value and the extent of each variable.
    Dense(Vec<(i32, u32)>),
    /// One value for each key in the store.
    Sparse(StateStore),
}

impl Table {
    /// The function of `variables` that is `values[i]` at `keys.get(i)`, and `default` elsewhere.
    pub fn new(
        variables: Vec<VariableId>,
        keys: &StateStore,
        values: Vec<f64>,
        default: f64,
    ) -> Self {
        let axes: Vec<(i32, u32)> = (0..variables.len())
            .map(|axis| {
                let column = || keys.iter().map(|key| key[axis]);
                let least = column().min().unwrap_or(0);
                (least, column().max().unwrap_or(0).abs_diff(least).saturating_add(1))
            })
            .collect();
        let volume: f64 = axes.iter().map(|&(_, extent)| f64::from(extent)).product();
        if volume > (8 * keys.len() + 1024) as f64 {
            return Self { variables, layout: Layout::Sparse(keys.clone()), values, default };
        }
        let mut dense = vec![default; volume as usize];
        for (key, value) in keys.iter().zip(values) {
            if let Some(index) = dense_index(&axes, key.iter().copied()) {
                dense[index] = value;
            }
        }
        Self { variables, layout: Layout::Dense(axes), values: dense, default }
    }

    /// The variables that it reads.
    pub fn variables(&self) -> &[VariableId] {
        &self.variables
    }

    /// Its value in a whole `state` of the model.
    #[inline]
    pub fn get(&self, state: &[i32]) -> f64 {
        let key = self.variables.iter().map(|&variable| state[variable]);
        let index = match &self.layout {
            Layout::Dense(axes) => dense_index(axes, key),
            Layout::Sparse(keys) => keys.find_by_values(key),
        };
        index.map_or(self.default, |index| self.values[index])
    }
}

/// A [`Table`] as plain data.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredTable {
    variables: Vec<VariableId>,
    layout: StoredLayout,
    values: Vec<Real>,
    default: Real,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum StoredLayout {
    Dense(Vec<(i32, u32)>),
    Sparse(Vec<Vec<i32>>),
}

/// A number, which is text if it is not finite.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Real {
    Finite(f64),
    Other(String),
}

impl Real {
    pub fn new(value: f64) -> Self {
        if value.is_finite() { Self::Finite(value) } else { Self::Other(value.to_string()) }
    }

    pub fn value(&self) -> Result<f64, &'static str> {
        match self {
            Self::Finite(value) => Ok(*value),
            Self::Other(text) => text.parse().map_err(|_| "text stands in the place of a number"),
        }
    }
}

impl Table {
    pub(super) fn stored(&self) -> StoredTable {
        StoredTable {
            variables: self.variables.clone(),
            layout: match &self.layout {
                Layout::Dense(axes) => StoredLayout::Dense(axes.clone()),
                Layout::Sparse(keys) => StoredLayout::Sparse(keys.iter().map(Vec::from).collect()),
            },
            values: self.values.iter().copied().map(Real::new).collect(),
            default: Real::new(self.default),
        }
    }
}

impl TryFrom<StoredTable> for Table {
    type Error = &'static str;

    fn try_from(stored: StoredTable) -> Result<Self, &'static str> {
        let StoredTable { variables, layout, values, default } = stored;
        let (size, layout) = match layout {
            StoredLayout::Dense(axes) if axes.len() == variables.len() => {
                let volume =
                    axes.iter().try_fold(1, |all, axis| usize::checked_mul(all, axis.1 as usize));
                (volume, Layout::Dense(axes))
            }
            StoredLayout::Sparse(keys) if keys.iter().all(|key| key.len() == variables.len()) => {
                let mut store = StateStore::new(variables.len());
                keys.iter().for_each(|key| _ = store.insert(key));
                (Some(store.len()), Layout::Sparse(store))
            }
            _ => return Err("the keys of a table do not fit its variables"),
        };
        if size != Some(values.len()) {
            return Err("a table has not one value for each key");
        }
        let values = values.iter().map(Real::value).collect::<Result<_, _>>()?;
        Ok(Self { variables, layout, values, default: default.value()? })
    }
}

#[inline]
fn dense_index(axes: &[(i32, u32)], key: impl Iterator<Item = i32>) -> Option<usize> {
    axes.iter().zip(key).try_fold(0, |index, (&(least, extent), value)| {
        let offset = value.wrapping_sub(least) as u32;
        (offset < extent).then_some(index * extent as usize + offset as usize)
    })
}

/// Tables are large, so two are equal only if they are the same one.
impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}
