//! From format 1, which held one sum for each run and no set-up, to format 2.

use seldom_estimators::{Moments, VectorMoments};
use serde_json::{Result, Value, json};

use super::format_2::unrecorded;
use super::{get, properties, set};

/// A checkpoint, for a request that knows its model as `model`.
pub(super) fn checkpoint(stored: &mut Value, model: &str) -> Result<()> {
    // A user's simulator was known by the name of its type alone.
    if model.rsplit_once('#').is_some_and(|(name, _)| stored["identity"]["model"] == name) {
        set(&mut stored["identity"], "model", model);
    }
    for (_, entry) in properties(stored) {
        let standing = &entry["standing"];
        let sampled =
            json!({"samples": samples(&standing["tally"])?, "history": standing["history"]});
        *entry = json!({"made_by": {"arguments": entry["method"]}, "sampled": sampled});
    }
    Ok(())
}

pub(super) fn shard(stored: &mut Value) -> Result<()> {
    let old = &stored["setup"];
    // Two remarks that cast no doubt stood among the warnings.
    let is_note = |text: &String| text.ends_with("nothing is split") || text.contains("exactly 1");
    let (notes, warnings): (Vec<_>, Vec<_>) =
        get::<Vec<String>>(old, "warnings")?.into_iter().partition(is_note);
    let mut setup = unrecorded(&get::<String>(stored, "property")?, &old["chosen"]);
    for name in ["pilot_events", "plain_cost"] {
        set(&mut setup, name, &old[name]);
    }
    // The cross-checks stood among the other fields.
    set(&mut setup, "cross_check", old);
    set(&mut setup, "warnings", warnings);
    set(&mut setup, "notes", notes);
    set(stored, "setup", setup);
    set(stored, "samples", samples(&stored["tally"])?);
    Ok(())
}

fn samples(old: &Value) -> Result<Value> {
    let (sums, mut tally) = (get::<Moments>(old, "samples")?, old.clone());
    // With batches, the runs that met the goal were not counted. This is the most they can be.
    set(&mut tally, "hits", sums.hits().min(get(old, "runs")?));
    set(&mut tally, "samples", VectorMoments::from(sums));
    Ok(json!({"runs": {"tally": tally}}))
}
