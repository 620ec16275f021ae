//! Using a macro that is literal, one-shot or quoted, or any macro while tracing.

use std::rc::Rc;

use super::expand::Expand;
use super::state::Destination;
use super::syntax::definition::{Kind, Macro};
use super::syntax::words;
use crate::runtime::Result;

pub(super) fn expand(
    rpm: &mut dyn Expand,
    definition: &Rc<Macro>,
    out: &mut Vec<u8>,
) -> Result<()> {
    let text = definition.text();
    let result = match &definition.kind {
        Kind::Quoted if !rpm.state().keeps_quotes() => rpm.expanded(&text, Destination::Text)?,
        Kind::Plain | Kind::Quoted => return rpm.expand_into(&text, out),
        Kind::Literal => definition.body.clone(),
        Kind::Kept { has_directives } => {
            rpm.state().produced.has_keyword |= has_directives;
            definition.body.clone()
        }
        Kind::OneShot => {
            let result = rpm.expanded(&text, Destination::Words)?;
            let has_directives = rpm.state().produced.has_keyword;
            let kept = Macro::new(result.clone(), Kind::Kept { has_directives });
            rpm.state().macros.cover(definition, Rc::new(kept));
            result
        }
    };
    if rpm.state().keeps_quotes() || !result.contains(&words::QUOTE) {
        out.extend_from_slice(&result);
    } else {
        out.append(&mut words::unmarked(&result));
    }
    rpm.state().count_copy(result.len(), out)
}
