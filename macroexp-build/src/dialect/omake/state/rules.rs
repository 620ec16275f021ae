//! A makefile's dependency lines, with their build scripts. Only the dry run needs to keep them.

#[cfg(feature = "cli")]
use std::rc::Rc;

#[cfg(feature = "cli")]
use super::super::syntax::line::Line;

#[derive(Clone)]
pub(crate) struct Target {
    pub(crate) name: Vec<u8>,
    pub(crate) sources: Vec<Vec<u8>>,
}

/// One dependency line.
#[cfg(feature = "cli")]
#[derive(Clone)]
pub(crate) struct Rule {
    pub(crate) targets: Vec<Target>,
    pub(crate) script: Rc<Vec<Line>>,
    /// With `::`, the script adds to the target's others.
    pub(crate) is_double: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Rules {
    #[cfg(feature = "cli")]
    pub(crate) list: Vec<Rule>,
    /// `.REJECT_RULES`
    pub(crate) rejects_built_in: bool,
}

#[cfg(feature = "cli")]
impl Rules {
    pub(crate) fn open(&mut self, targets: Vec<Target>, is_double: bool) {
        self.list.push(Rule {
            targets,
            script: Rc::default(),
            is_double,
        });
    }

    /// Adds a line to the script of the last rule.
    pub(crate) fn add_line(&mut self, line: Line) {
        if let Some(rule) = self.list.last_mut() {
            Rc::make_mut(&mut rule.script).push(line);
        }
    }

    /// The script that `%do name` runs, which is the last of that name.
    pub(crate) fn script_of(&self, name: &[u8]) -> Option<Rc<Vec<Line>>> {
        // Of an inference rule's scripts, the one meant has no source.
        let is_it =
            |it: &Target| it.name == name && (it.sources.is_empty() || !name.contains(&b'%'));
        let has_it = |rule: &&Rule| !rule.script.is_empty() && rule.targets.iter().any(is_it);
        Some(Rc::clone(&self.list.iter().rfind(has_it)?.script))
    }
}
