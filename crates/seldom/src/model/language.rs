//! The input languages, and which reader a text goes to.

use std::fmt;
use std::path::Path;

use seldom_galileo::{Diagrams, Dialect, Draws, Purpose, Tree, is_json_tree};
use seldom_model::{Model, Property};
use seldom_source::{Diagnostic, Source, name_decimal_comma};

type Constants = [(String, String)];
/// A reader of a short text about a model.
type Reader<T> = fn(&Model, &Source) -> Result<T, Diagnostic>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Language {
    Iosa,
    Prism,
    Jani,
    Galileo,
    OpenPsa,
}

/// The text of a model, and how it is to be read.
#[derive(Clone, Debug)]
pub(super) struct Input {
    /// At least one. Only an Open-PSA model has more.
    pub files: Vec<Source>,
    pub dialect: Option<Dialect>,
    pub top: Option<String>,
    /// The last decision diagram of a tree that was read from it.
    pub diagrams: Diagrams,
}

impl Input {
    pub fn of(file: Source) -> Self {
        Self { files: vec![file], dialect: None, top: None, diagrams: Diagrams::default() }
    }
}

impl Language {
    /// The language that the extension of `source` names, or else the one it looks like.
    pub(super) fn of(source: &Source) -> Self {
        let extension = Path::new(source.name()).extension().unwrap_or_default();
        match extension.to_ascii_lowercase().to_str() {
            Some("sa" | "iosa") => Self::Iosa,
            Some("prism" | "pm" | "sm" | "nm") => Self::Prism,
            Some("json") if is_json_tree(source.text()) => Self::Galileo,
            Some("jani" | "json") => Self::Jani,
            Some("dft") => Self::Galileo,
            Some("xml" | "opsa") => Self::OpenPsa,
            _ => Self::of_text(source.text()),
        }
    }

    /// A PRISM model names its type somewhere outside its comments. A tree has a `toplevel`, and no
    /// modules. IOSA has no such word.
    fn of_text(text: &str) -> Self {
        const TYPES: [&str; 10] = [
            "dtmc",
            "ctmc",
            "mdp",
            "pta",
            "pomdp",
            "popta",
            "smg",
            "probabilistic",
            "stochastic",
            "nondeterministic",
        ];
        let names_top = |word: &str| word.split(['"', ';']).any(|it| it == "toplevel");
        if is_json_tree(text) {
            Self::Galileo
        } else if text.trim_start().starts_with('{') {
            Self::Jani
        } else if text.trim_start().starts_with('<') {
            Self::OpenPsa
        } else if words(text).any(names_top) && !words(text).any(|word| word == "endmodule") {
            Self::Galileo
        } else if words(text).any(|word| TYPES.contains(&word)) {
            Self::Prism
        } else {
            Self::Iosa
        }
    }

    /// The model, and the fault tree that it is made from if there is one.
    pub(super) fn parse_model(
        self,
        Input { files, dialect, top, .. }: &mut Input,
        constants: &Constants,
        draws: Draws,
    ) -> Result<(Model, Option<Tree>), Diagnostic> {
        let source = &files[0].clone();
        let lowered = |tree: Tree| Ok((tree.model(Purpose::Simulation)?, Some(tree)));
        let parse = match self {
            _ if self != Self::OpenPsa && (files.len() > 1 || top.is_some()) => {
                return Err(Diagnostic::error(
                    "only an Open-PSA model takes `--top` or further XML files",
                )
                .with_hint(format!("{} is in {self}", source.name())));
            }
            Self::Galileo => return lowered(Tree::read(source, constants, *dialect, draws)?),
            _ if dialect.is_some() => {
                return Err(Diagnostic::error(
                    "only a fault tree in the Galileo format has a dialect",
                )
                .with_hint(format!("leave out `--dialect`: {} is in {self}", source.name())));
            }
            Self::OpenPsa => {
                return lowered(Tree::read_open_psa(files, constants, top.as_deref(), draws)?);
            }
            Self::Iosa => seldom_iosa::parse_model,
            Self::Prism => seldom_prism::parse_model,
            Self::Jani => seldom_jani::parse_model,
        };
        Ok((parse(source, constants).map_err(name_decimal_comma)?, None))
    }

    pub(super) fn parse_properties(
        self,
        model: &mut Model,
        source: &Source,
        constants: &Constants,
    ) -> Result<(), Diagnostic> {
        self.check_takes_properties()?;
        if self.asks_in_iosa(source) {
            seldom_iosa::parse_properties(model, source, constants)
        } else {
            seldom_prism::parse_properties(model, source, constants)
        }
        .map_err(name_decimal_comma)
    }

    pub(super) fn parse_property(
        self,
        model: &Model,
        source: &Source,
    ) -> Result<Property, Diagnostic> {
        self.check_takes_properties()?;
        if self.asks_in_iosa(source) {
            seldom_iosa::parse_property(model, source)
        } else {
            seldom_prism::parse_property(model, source)
        }
        .map_err(name_decimal_comma)
    }

    /// An Open-PSA model does not say how its events behave over time.
    fn check_takes_properties(self) -> Result<(), Diagnostic> {
        match self {
            Self::OpenPsa => {
                Err(Diagnostic::error("the only property of an Open-PSA model is `probability`")
                    .with_hint(
                        "choose its time with `--const T=TIME`, and its gate with `--top GATE`",
                    ))
            }
            _ => Ok(()),
        }
    }

    /// The first operator tells the syntax; without one, the model's language does.
    fn asks_in_iosa(self, source: &Source) -> bool {
        !seldom_prism::is_syntax_of(source).unwrap_or(self != Self::Iosa)
    }

    /// Reads `source` as the model's language writes it. JANI and trees have no such text, so
    /// they take either syntax, and of two errors give the one that lies further into the text.
    pub(super) fn parse_phrase<T>(
        self,
        model: &Model,
        source: &Source,
        [iosa, prism]: [Reader<T>; 2],
    ) -> Result<T, Diagnostic> {
        let reach = |error: &Diagnostic| error.origin().map_or(0, |origin| origin.span.start);
        match self {
            Self::Iosa => iosa(model, source),
            Self::Prism => prism(model, source),
            Self::Jani | Self::Galileo | Self::OpenPsa => prism(model, source).or_else(|first| {
                iosa(model, source).map_err(|second| std::cmp::max_by_key(second, first, reach))
            }),
        }
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Iosa => "IOSA",
            Self::Prism => "PRISM",
            Self::Jani => "JANI",
            Self::Galileo => "Galileo",
            Self::OpenPsa => "Open-PSA",
        })
    }
}

/// The words of `text` outside its comments.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    let stretches = std::iter::from_fn(move || {
        let opens = |&at: &usize| rest[at + 1..].starts_with(['/', '*']);
        let Some(at) = rest.match_indices('/').map(|(at, _)| at).find(opens) else {
            return Some(std::mem::take(&mut rest)).filter(|code| !code.is_empty());
        };
        let (code, end) = (&rest[..at], if rest[at..].starts_with("//") { "\n" } else { "*/" });
        rest = rest[at + 2..].split_once(end).map_or("", |(_, after)| after);
        Some(code)
    });
    stretches.flat_map(str::split_whitespace)
}
