//! The default method on the small models of `experiments/interacting`. The solver helps only with the one whose
//! dormant spare changes its phase once in a million events, and without it that result must not converge.
//!
//! Each of the 22 intervals is ±15% at 3.9 standard errors, so one is a false alarm with the probability 0.2%.
//! These models test that no cause is missing; `forcing.rs` looks for small biases.

use std::path::Path;

use seldom::Model;
use serde_json::json;

use crate::settings;

#[test]
fn every_model_whose_parts_interact_has_its_true_value() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../experiments/interacting");
    let mut table = csv::Reader::from_path(folder.join("expected.csv")).unwrap();
    let mut settings = settings(&json!({"confidence": 0.9999, "rel_error": 0.15}));
    settings.max_events = Some(10_000_000);
    let (mut rows, mut solved) = (0, Vec::new());
    for row in table.deserialize() {
        let (file, constants, property, truth, margin, _): (
            String,
            String,
            String,
            f64,
            f64,
            String,
        ) = row.unwrap();
        let constants =
            Vec::from_iter(constants.split_whitespace().filter_map(|it| it.split_once('=')));
        let model = Model::load(folder.join(&file), &constants).unwrap();
        let property = match &*property {
            "" => model.properties()[0].clone(),
            text => model.property(text).unwrap(),
        };
        settings.skip_numerical_value = true;
        let mut found = model.estimate(&property, &settings).unwrap();
        if !found.converged {
            settings.skip_numerical_value = false;
            found = model.estimate(&property, &settings).unwrap();
            solved.push(file.clone());
        }
        let holds = found.lower <= truth * (1.0 + margin + 1e-6)
            && truth * (1.0 - margin - 1e-6) <= found.upper;
        assert!(found.converged && holds, "{file} has {truth:e}, but got {found:?}");
        rows += 1;
    }
    assert_eq!((rows, solved), (22, vec!["latent-order.dft".to_string()]));
}
