//! What is known of the examples' values, from the tables that lie beside their files.

use serde::Deserialize;

use super::Example;
use crate::Model;

const TABLES: [&str; 3] = [
    include_str!("../../models/cases.csv"),
    include_str!("../../literature/expected.csv"),
    include_str!("../../interacting/expected.csv"),
];

/// The value of one property of an [`Example`], found without the engines of this crate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrueValue {
    /// The constants that it holds for. All others are as in the model's text.
    pub constants: Vec<(String, String)>,
    /// The name of the property, or its text.
    pub property: String,
    /// The value, rounded to five digits or more unless it has a margin.
    pub value: f64,
    /// How far it may be off; for a simulated value, half the width of its 95% interval. Mostly 0.
    pub margin: f64,
    /// How it was found, such as `product form`.
    pub source: String,
}

/// A row of either kind of table.
#[derive(Deserialize)]
struct Row {
    #[serde(alias = "model")]
    file: String,
    constants: String,
    /// None for the model's first.
    property: Option<String>,
    #[serde(alias = "truth")]
    value: Option<f64>,
    truth_margin: Option<f64>,
    rel_error: Option<f64>,
    #[serde(alias = "truth_from")]
    source: String,
}

impl Example {
    /// All its known values.
    pub fn true_values(&self) -> Vec<TrueValue> {
        let rows =
            TABLES.iter().flat_map(|it| csv::Reader::from_reader(it.as_bytes()).into_deserialize());
        let rows = rows.map(|row: csv::Result<Row>| row.expect("the tests read these tables"));
        let known = |Row { file, constants, property, value, truth_margin, rel_error, source }| {
            let value = value.filter(|_| file == self.file)?;
            let pairs = constants.split_whitespace().filter_map(|pair| pair.split_once('='));
            let first = || {
                Some(
                    Model::parse(self.file, self.text, &[]).ok()?.properties().first()?.to_string(),
                )
            };
            Some(TrueValue {
                constants: pairs.map(|(name, value)| (name.into(), value.into())).collect(),
                property: property.or_else(first)?,
                value,
                margin: truth_margin.or(rel_error.map(|share| share * value)).unwrap_or(0.0),
                source,
            })
        };
        rows.filter_map(known).collect()
    }

    /// The known value with these `constants`, of the `property` with this name or text, or else of the first
    /// that has one. A constant that is left out counts with its value in the model's text.
    ///
    /// ```
    /// let tandem = seldom::Example::named("tandem")?;
    /// let known = tandem.true_value(&[("C", "8"), ("lambda", "3.0")], Some("transient"));
    /// assert_eq!(known.map(|it| it.value), Some(5.60236e-6));
    /// assert_eq!(tandem.true_value(&[("C", "8"), ("lambda", "2")], None), None);
    /// # Ok::<(), seldom::Error>(())
    /// ```
    pub fn true_value(
        &self,
        constants: &[(&str, &str)],
        property: Option<&str>,
    ) -> Option<TrueValue> {
        let model = self.load(constants).ok()?;
        let spelling =
            |property: &str| Some(model.property(property).ok()?.text().replace(' ', ""));
        let is_asked = |known: &TrueValue| {
            let own =
                Vec::from_iter(known.constants.iter().map(|(name, value)| (&**name, &**value)));
            property.is_none_or(|asked| spelling(asked) == spelling(&known.property))
                && self.load(&own).is_ok_and(|its| values(&its).eq(values(&model)))
        };
        model.check_constants().ok()?;
        self.true_values().into_iter().find(is_asked)
    }
}

/// Each constant of `model` with its value.
fn values(model: &Model) -> impl Iterator<Item = (&String, f64)> {
    model.network.definitions.iter().filter_map(|(name, it)| Some((name, it.value.constant()?)))
}
