//! What the files define, and what a name means where it stands.

use std::collections::HashMap;

use seldom_source::{Diagnostic, closest};

use super::xml::Tag;
use crate::Result;

/// A tag that gives something a name.
pub struct Definition<'t> {
    pub tag: &'t Tag,
    /// The fault tree and the components around it, each followed by a dot.
    pub scope: String,
    /// Its name, which is its whole path if it is private.
    pub name: String,
}

/// The definitions of one kind.
#[derive(Default)]
pub struct Names<'t> {
    pub all: Vec<Definition<'t>>,
    paths: HashMap<String, usize>,
    public: HashMap<&'t str, usize>,
}

#[derive(Default)]
pub struct Definitions<'t> {
    /// Gates, basic events, house events, and the members of common-cause groups.
    pub events: Names<'t>,
    pub parameters: Names<'t>,
    /// Each common-cause group with the number of its first member, which the others follow.
    pub groups: Vec<(&'t Tag, usize)>,
}

impl<'t> Definitions<'t> {
    /// Adds all that `container` defines.
    pub fn add(&mut self, container: &'t Tag, scope: &str, is_private: bool) -> Result<()> {
        for tag in &container.children {
            let is_private = tag.get("role").map_or(is_private, |role| role == "private");
            match &*tag.kind {
                "include" => {}
                "model-data" => self.add(tag, scope, is_private)?,
                "define-fault-tree" | "define-component" => {
                    self.add(tag, &format!("{scope}{}.", tag.need("name")?), is_private)?;
                }
                "define-gate" | "define-basic-event" | "define-house-event" => {
                    self.events.add(tag, scope, is_private)?;
                }
                "define-parameter" => self.parameters.add(tag, scope, is_private)?,
                "define-CCF-group" => {
                    self.groups.push((tag, self.events.all.len()));
                    let members = tag
                        .children
                        .first()
                        .filter(|it| it.kind == "members" && it.children.len() > 1);
                    let members = members.ok_or_else(|| {
                        tag.error("a common-cause group begins with two or more `members`")
                    })?;
                    members
                        .children
                        .iter()
                        .try_for_each(|it| self.events.add(it, scope, is_private))?;
                }
                _ => return Err(tag.unexpected("a definition")),
            }
        }
        Ok(())
    }
}

impl<'t> Names<'t> {
    fn add(&mut self, tag: &'t Tag, scope: &str, is_private: bool) -> Result<()> {
        let (own, number) = (tag.need("name")?, self.all.len());
        let path = format!("{scope}{own}");
        let name = if is_private { path.clone() } else { own.into() };
        let same_name = if is_private { None } else { self.public.insert(own, number) };
        if let Some(first) = self.paths.insert(path, number).or(same_name) {
            let hint = format!("the first is at {}", self.all[first].tag.origin);
            return Err(tag.error(format!("`{name}` is defined twice")).with_hint(hint));
        }
        self.all.push(Definition { tag, scope: scope.into(), name });
        Ok(())
    }

    /// What `name` means in `scope`: the nearest definition around it, or else a public one.
    pub fn get(&self, name: &str, scope: &str) -> Option<usize> {
        let ends = scope.rmatch_indices('.').map(|(at, _)| at + 1).chain([0]);
        let mut nearest =
            ends.filter_map(|end| self.paths.get(&format!("{}{name}", &scope[..end])));
        nearest.next().or_else(|| self.public.get(name)).copied()
    }

    /// What the `reference` in `scope` names.
    pub fn find(&self, reference: &Tag, scope: &str) -> Result<usize> {
        let name = reference.need("name")?;
        self.get(name, scope).ok_or_else(|| self.unknown(name).at(&reference.origin))
    }

    pub fn unknown(&self, name: &str) -> Diagnostic {
        let hint = "if another file defines it, name that file after this one";
        let meant = closest(name, self.all.iter().map(|it| &*it.name));
        let hint = meant.map_or(hint.into(), |meant| format!("did you mean `{meant}`? Or, {hint}"));
        Diagnostic::error(format!("`{name}` is not defined")).with_hint(hint)
    }
}
