//! Definitions from a Scheme association list: `\'((name value) ...)`.
//!
//! The manual says that each value is an expression, but the original pastes it in as it is
//! written. So a list of lists is a group, a symbol is a word, and strings side by side are joined.
//! What is left, a call, is evaluated as the manual says.

use super::Autogen;
use super::scheme::{Text, Value, elements};
use super::tree::{self, Content, Definition, Entry, Origin};
use crate::runtime::{Cost, Error, Result};
use crate::text::marked::Marked;

fn malformed() -> Error {
    Error::syntax("expected `\\'((name value) ...)`")
}

impl Autogen {
    pub(super) fn alist_definitions(
        &mut self,
        list: &Value,
        origin: &Origin,
    ) -> Result<Vec<Definition>> {
        let mut items = Vec::new();
        if !matches!(elements(list, &mut items, &mut self.context)?, Value::Nil) {
            return Err(malformed());
        }
        let mut definitions = Vec::new();
        for item in &items {
            self.context.meter.charge(Cost::CALL)?;
            let Value::Pair(pair) = item else {
                return Err(malformed());
            };
            let name = self.scheme.shown(&pair.car());
            let mut entry = Entry::new(self.alist_content(&pair.cdr(), origin)?);
            entry.origin = origin.clone();
            definitions.push(Definition {
                name: self.state.levels.key(name.trim_matches('"').as_bytes()),
                index: None,
                entry,
            });
        }
        Ok(definitions)
    }

    /// What a name stands for, given all that follows it.
    fn alist_content(&mut self, rest: &Value, origin: &Origin) -> Result<Content> {
        let parts = self.parts_of(rest)?;
        match &parts[..] {
            [members, ignored @ ..] if self.is_group(members) => {
                if !ignored.is_empty() {
                    let warning = Error::syntax("what follows a group under one name is ignored")
                        .help("repeat the name for each group");
                    self.state.warn(&mut self.context, warning)?;
                }
                let _level = self.context.meter.descend()?;
                let members = self.alist_definitions(members, origin)?;
                Ok(Content::Group(tree::group(members)?))
            }
            [list @ Value::Pair(pair)] if matches!(pair.car(), Value::String(_)) => {
                let parts = self.parts_of(list)?;
                self.joined_text(&parts)
            }
            _ => self.joined_text(&parts),
        }
    }

    /// The elements of `list`, and what follows its dot.
    fn parts_of(&mut self, list: &Value) -> Result<Vec<Value>> {
        let mut parts = Vec::new();
        match elements(list, &mut parts, &mut self.context)? {
            Value::Nil => {}
            last => parts.push(last),
        }
        Ok(parts)
    }

    /// Whether `value` starts with a list, and that is no procedure to call.
    fn is_group(&self, value: &Value) -> bool {
        matches!(value, Value::Pair(pair)
            if matches!(pair.car(), Value::Pair(first) if self.scheme.shown(&first.car()) != "lambda"))
    }

    fn joined_text(&mut self, parts: &[Value]) -> Result<Content> {
        let mut spelling = Marked::default();
        for part in parts {
            match part {
                Value::Symbol(symbol)
                    if self.context.settings.compat || !self.scheme.holds_data(*symbol) =>
                {
                    spelling.push(&self.scheme.name_of(*symbol));
                }
                _ => spelling.push(&*self.evaluate(&part.clone().into())?),
            }
            self.context.meter.check_size(spelling.len())?;
        }
        Ok(Content::Text(Text::new(spelling)))
    }
}
