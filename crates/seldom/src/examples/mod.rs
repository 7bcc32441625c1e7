//! The models that ship with the crate.

mod true_values;

use seldom_source::Source;

pub use self::true_values::TrueValue;
use crate::{Error, Model, Sweep};

/// A model that ships with the crate: one of the papers' case studies, a problem of the standard suite, or a fault tree.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Example {
    /// Its short name, such as `tandem`.
    pub name: &'static str,
    /// The model, in IOSA or PRISM or, if it is a fault tree, in Galileo.
    pub text: &'static str,
    file: &'static str,
}

macro_rules! examples {
    ($($folder:literal, $extension:literal: [$($name:literal),+]),+) => {
        &[$($(Example {
            name: $name,
            text: include_str!(concat!("../../", $folder, "/", $name, $extension)),
            file: concat!($name, $extension),
        }),+),+]
    };
}

/// All the models that ship with the crate.
pub fn examples() -> &'static [Example] {
    examples!(
        "models", ".sa": [
            "tandem",
            "loss",
            "dtmc-tandem",
            "triple",
            "open-closed",
            "breakdowns",
            "database",
            "pipeline",
            "jackson2",
            "jackson3",
            "jackson7",
            "general3",
            "general7",
            "mm1",
            "chain-geometric",
            "chain-ring",
            "chain-mixed"
        ],
        "trees", ".dft": ["plant", "station"],
        "literature", ".prism": ["total-population", "futile-cycle", "epidemic"],
        "literature", ".sa": ["nine-queues", "heavy-tail", "pareto-queue"],
        "interacting", ".sa": [
            "dodecahedron",
            "latency",
            "overrun",
            "patience",
            "ruin",
            "spare-stock",
            "storage"
        ],
        "interacting", ".dft": [
            "ageing-spare",
            "busy-crew",
            "inspected",
            "latent-order",
            "lognormal-crew",
            "long-repair",
            "ordered-failures",
            "seven-failures",
            "shared-events"
        ]
    )
}

impl Example {
    /// The example called `name`.
    pub fn named(name: &str) -> Result<Self, Error> {
        let stem =
            [".sa", ".dft", ".prism"].iter().find_map(|it| name.strip_suffix(it)).unwrap_or(name);
        examples().iter().copied().find(|example| example.name == stem).ok_or_else(|| {
            let hint = match seldom_source::closest(stem, examples().iter().map(|e| e.name)) {
                Some(name) => format!("did you mean `{name}`?"),
                None => "`seldom examples` lists them".into(),
            };
            Error::input(format!("there is no example called `{name}`"), hint)
        })
    }

    /// What it models and asks, in one line.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches('/').trim()
    }

    /// The model, with these values for its constants.
    pub fn load(&self, constants: &[(&str, &str)]) -> Result<Model, Error> {
        let model = Model::parse(self.file, self.text, constants)?;
        self.property_file().into_iter().try_fold(model, Model::with_properties_of)
    }

    /// The same as the start of a sweep.
    pub fn sweep(&self, constants: &[(&str, &str)]) -> Result<Sweep, Error> {
        let sweep = Sweep::read(self.file, self.text.as_bytes(), constants)?;
        Ok(self.property_file().into_iter().fold(sweep, Sweep::with_properties_of))
    }

    /// A PRISM model holds no properties, so it gets those of its true values.
    fn property_file(&self) -> Option<Source> {
        let text =
            || self.true_values().into_iter().map(|it| it.property + ";\n").collect::<String>();
        self.file.ends_with(".prism").then(|| Source::new(format!("{}.props", self.name), text()))
    }
}
