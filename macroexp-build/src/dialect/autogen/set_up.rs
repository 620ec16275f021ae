//! The options `define`, `undefine` and `load`.
//!
//! They wait until all are known, because a `-D` steers the `#ifdef`s of a file wherever it
//! stands on the original's command line.

use std::mem;
use std::rc::Rc;

use super::Autogen;
use super::scheme::Text;
use super::tree::{Content, Definition, Entry};
use crate::runtime::{NameMap, Result, Source};

#[derive(Clone)]
pub(super) enum Step {
    Define(String, Rc<[u8]>),
    Undefine(String),
    Load(Rc<Source>),
}

impl Autogen {
    pub(super) fn apply_set_up(&mut self) -> Result<()> {
        let mut steps = mem::take(&mut self.set_up);
        if self.context.settings.compat {
            // The original reads its definitions after all its flags.
            let (files, flags): (Vec<_>, Vec<_>) = steps
                .into_iter()
                .partition(|step| matches!(step, Step::Load(_)));
            steps = [flags, files].concat();
        }
        for (index, step) in steps.iter().enumerate() {
            match step {
                Step::Define(name, body) => self.define_name(name, body),
                Step::Undefine(name) => self.undefine_name(name),
                Step::Load(source) => {
                    self.anticipate(&steps[index + 1..]);
                    self.load_definitions(source)?;
                }
            }
        }
        Ok(())
    }

    /// Shows to `#ifdef` and the shell each name that the `later` steps leave defined.
    fn anticipate(&mut self, later: &[Step]) {
        let mut is_settled = NameMap::<bool>::default();
        for step in later.iter().rev() {
            if let Step::Define(name, _) | Step::Undefine(name) = step
                && !mem::replace(is_settled.entry(name.as_bytes()), true)
                && let Step::Define(_, body) = step
            {
                self.define_for_directives(name, body);
            }
        }
    }

    /// All that `-D` does in the original.
    fn define_for_directives(&mut self, name: &str, body: &Rc<[u8]>) {
        *self.state.definitions.defines.entry(name.as_bytes()) = Some(Rc::clone(body));
        if !name.is_empty() && !name.contains(['=', '\0']) && !body.contains(&0) {
            self.context.host.set_variable(name.as_bytes(), Some(body));
        }
    }

    fn define_name(&mut self, name: &str, body: &Rc<[u8]>) {
        self.undefine_name(name);
        self.define_for_directives(name, body);
        if !self.context.settings.compat {
            self.state.definitions.top.push(Definition {
                name: self.state.levels.key(name.as_bytes()),
                index: None,
                entry: Entry::new(Content::Text(Text::decode(body))),
            });
        }
    }

    fn undefine_name(&mut self, name: &str) {
        let definitions = &mut self.state.definitions;
        if definitions.defines.entry(name.as_bytes()).take().is_some() {
            self.context.host.set_variable(name.as_bytes(), None);
        }
        if !self.context.settings.compat
            && let Some(key) = self.state.levels.known_key(name.as_bytes())
        {
            definitions.top.retain(|definition| definition.name != key);
        }
    }
}
