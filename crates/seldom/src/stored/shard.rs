//! `--shard`: what a shard hands to the merge.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Identity;
use crate::arithmetic::Arithmetic;
use crate::request::Request;
use crate::samples::{Samples, quota};
use crate::setup::Setup;
use crate::store::VERSION;
use crate::{Settings, Shard};

/// The field `shard` in the JSON of a shard's estimate. The merge reads no other but the name of
/// the property, the constants and the times.
#[derive(Serialize, Deserialize)]
pub(crate) struct ShardRecord {
    pub(super) version: u64,
    pub(super) part: Shard,
    pub(super) identity: Identity,
    /// The text of the property.
    pub(super) property: String,
    pub(super) setup: Setup,
    pub(super) samples: Samples,
}

/// The same field for a property that is more than one query.
#[derive(Serialize, Deserialize)]
pub(crate) struct FormulaRecord {
    pub(super) version: u64,
    /// The text of the property.
    pub(super) property: String,
    pub(super) formula: Arithmetic,
    /// A [`ShardRecord`] for each quantity.
    pub(super) quantities: Vec<Value>,
}

impl FormulaRecord {
    /// The record, if `request` is for a shard and all `quantities` have theirs.
    pub fn of(
        request: &Request,
        formula: &Arithmetic,
        quantities: Option<Vec<Value>>,
    ) -> Option<Value> {
        let (property, formula) = (request.property.clone(), formula.clone());
        let quantities = request.settings.shard.and(quantities)?;
        Some(serde_json::json!(Self { version: VERSION, property, formula, quantities }))
    }
}

impl ShardRecord {
    /// The record of `samples`, if `request` is for a shard.
    pub fn of(request: &Request, setup: &Setup, samples: &Samples) -> Option<Value> {
        Some(serde_json::json!(Self {
            version: VERSION,
            part: request.settings.shard?,
            identity: Identity::of(request),
            property: request.property.clone(),
            setup: setup.clone(),
            samples: samples.clone(),
        }))
    }

    /// The number of runs that it had to make, unless its value needs none.
    pub(super) fn quota(&self) -> Option<u64> {
        let settings = Settings { shard: Some(self.part), ..self.identity.settings.clone() };
        quota(&settings, &self.setup)
    }
}
