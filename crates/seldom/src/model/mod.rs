//! A model that has been read and checked.

mod check;
mod choices;
mod constants;
mod cut_sets;
mod draws;
mod language;
mod measures;
mod modules;
mod phrases;
mod sweep;
mod tree;

use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use seldom_galileo::{Draws, Tree};
use seldom_source::{Diagnostic, Source};
use seldom_validity::Unresolved;
use sha2::{Digest, Sha256};

use crate::method::{AnyMethod, Method};
use crate::property::ModelId;
use crate::store::OpenStores;
use crate::{Error, Property};
pub use check::Summary;
pub use cut_sets::{CutSetCount, CutSets};
use language::{Input, Language};
pub use measures::{EventImportance, ImportanceMeasures};
pub(crate) use modules::OfTop;
pub use sweep::{Point, Sweep};
pub use tree::{CutSet, TreeSummary};

/// A stochastic model in IOSA, PRISM or JANI, or a fault tree, with its properties.
#[derive(Clone, Debug)]
pub struct Model {
    /// What every language is lowered to.
    pub(crate) network: Arc<seldom_model::Model>,
    id: ModelId,
    language: Language,
    /// What the network is made from, if it is a fault tree.
    tree: Option<Arc<Tree>>,
    input: Input,
    /// The model's files, then each property file.
    sources: Vec<Source>,
    constants: Vec<(String, String)>,
    /// Those of them that vary in the sweep that it is a point of.
    swept: Vec<String>,
    properties: Vec<Property>,
    warnings: Vec<Diagnostic>,
    has_uniform_choices: bool,
    /// If it is an automaton whose runs check their events, what they have found.
    objection: Option<Arc<OnceLock<Unresolved>>>,
    /// The files that its sweep keeps open.
    pub(crate) stores: Option<OpenStores>,
    /// The user's method, if that is to make its estimates.
    pub(crate) method: Option<Arc<dyn AnyMethod>>,
}

impl Model {
    /// Reads and checks the model at `path`, with these values for its constants.
    ///
    /// The extension tells the language or, failing that, the content does. Where the model has
    /// several initial states, `constants` may also name variables, to pick among those.
    pub fn load(path: impl AsRef<Path>, constants: &[(&str, &str)]) -> Result<Self, Error> {
        Self::from_input(Input::of(Source::read(path.as_ref())?), constants)
    }

    /// Does what [`Model::load`] does, for a file called `name` that holds `text`.
    pub fn parse(name: &str, text: &str, constants: &[(&str, &str)]) -> Result<Self, Error> {
        Self::read(name, text.as_bytes(), constants)
    }

    /// Does what [`Model::load`] does, for a stream called `name`.
    pub fn read(name: &str, input: impl Read, constants: &[(&str, &str)]) -> Result<Self, Error> {
        Self::from_input(Input::of(Source::from_reader(name, input)?), constants)
    }

    fn from_input(input: Input, constants: &[(&str, &str)]) -> Result<Self, Error> {
        Self::with_draws(input, constants, None)
    }

    fn with_draws(
        mut input: Input,
        constants: &[(&str, &str)],
        draws: Draws,
    ) -> Result<Self, Error> {
        let constants = constants::distinct(constants)?;
        let language = Language::of(&input.files[0]);
        let (network, tree) = language.parse_model(&mut input, &constants, draws)?;
        let sources = input.files.clone();
        let id = hash(&sources, &constants, tree.as_ref()).finalize().into();
        let mut properties = Property::all_of(&network, id);
        let warnings = match &tree {
            Some(tree) => {
                properties.retain(|it| it.name().is_none_or(|name| tree.suggests(name)));
                tree.warnings().to_vec()
            }
            None => check::quickly(&network)?,
        };
        let (network, swept) = (network.into(), Vec::new());
        Ok(Self {
            network,
            id,
            language,
            tree: tree.map(Arc::new),
            input,
            sources,
            constants,
            swept,
            properties,
            warnings,
            has_uniform_choices: false,
            objection: None,
            stores: None,
            method: None,
        })
    }

    /// The same model with the properties of the file at `path` in place of its own.
    ///
    /// The file may be in the syntax of IOSA or of PRISM, whatever the model's language.
    pub fn with_properties(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.with_properties_of(Source::read(path.as_ref())?)
    }

    pub(crate) fn with_properties_of(mut self, source: Source) -> Result<Self, Error> {
        self.yield_mission_time(&source);
        let network = Arc::make_mut(&mut self.network);
        network.properties.clear();
        network.skipped.clear();
        self.language.parse_properties(network, &source, &self.constants)?;
        self.properties = Property::all_of(network, self.id);
        self.sources.push(source);
        self.check_constants()?;
        Ok(self)
    }

    /// The same model, whose estimates are made by `method` while [`Settings::engine`] is left open.
    /// [`method`](crate::method) has an example.
    ///
    /// [`Settings::engine`]: crate::Settings::engine
    #[must_use]
    pub fn with_method(&self, method: impl Method) -> Self {
        Self { method: Some(Arc::new(method)), ..self.clone() }
    }

    /// The properties of the model, or of its property file, that can be answered.
    pub fn properties(&self) -> &[Property] {
        &self.properties
    }

    /// One warning for each property that cannot be answered, with the reason.
    pub fn skipped(&self) -> impl Iterator<Item = &Diagnostic> {
        let is_suggested = |name: &str| self.tree.as_ref().is_none_or(|tree| tree.suggests(name));
        let skipped = self.network.skipped.iter();
        skipped.filter(move |it| it.name.as_deref().is_none_or(is_suggested)).map(|it| &it.reason)
    }

    /// What the checks on loading could not show to be right.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The model and its properties as JANI, with the values that its constants have now.
    pub fn to_jani(&self) -> Result<String, Error> {
        self.check_constants()?;
        let stem = Path::new(self.sources[0].name()).file_stem().unwrap_or_default();
        Ok(seldom_jani::write_model(&*self.network_to_export()?, &stem.to_string_lossy())?)
    }

    /// The file that it was read from.
    #[cfg(feature = "compare")]
    pub(crate) fn source(&self) -> &Source {
        &self.sources[0]
    }

    /// Checks that `property` is of a model with this text and these constants. Its variables and
    /// constants would mean something else in any other.
    pub(crate) fn check_owns(&self, property: &Property) -> Result<(), Error> {
        if property.1 == self.id {
            return Ok(());
        }
        Err(Error::input(
            format!("the property {property} belongs to another model, or to other constants"),
            "get it from this model, with `Model::property`",
        ))
    }

    /// What stored files know `property` and the model by: its text, and a hash of the model's files
    /// and constants. Swept constants go with the text, so that all points can share a file.
    pub(crate) fn stored_key(&self, property: &Property) -> (String, String) {
        let (mut text, mut constants) = (property.text().to_owned(), self.constants.clone());
        for (name, value) in constants.iter_mut().filter(|(name, _)| self.swept.contains(name)) {
            text += &format!(", {name}={}", std::mem::take(value));
        }
        (text, format!("{:x}", hash(&self.sources, &constants, self.tree.as_deref()).finalize()))
    }
}

fn hash(sources: &[Source], constants: &[(String, String)], tree: Option<&Tree>) -> Sha256 {
    let reading = tree.map(Tree::reading).filter(|it| !it.is_empty());
    let constants = constants.iter().flat_map(|(name, value)| [&**name, &**value]);
    let mut hash = Sha256::new();
    for part in sources.iter().map(Source::text).chain(constants).chain(reading.as_deref()) {
        hash.update((part.len() as u64).to_le_bytes());
        hash.update(part);
    }
    hash
}
