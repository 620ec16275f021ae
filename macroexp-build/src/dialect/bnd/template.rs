//! Text templates, which bnd expands line by line. So no call spans lines.

use std::rc::Rc;

use super::interpreter::Interpreter;
use super::syntax::call::Call;
use super::syntax::property::BodyMap;
use crate::runtime::{Result, Source};
use crate::text::bytes::{find_byte, lossy};

pub(super) fn expand(bnd: &mut Interpreter, template: &Rc<Source>) -> Result<Vec<u8>> {
    let is_compat = bnd.state.context.settings.compat;
    if is_compat && str::from_utf8(&template.text).is_err() {
        let repaired = lossy(&template.text).into_owned();
        return expand(bnd, &Source::new(&*template.path, repaired.into()));
    }
    let text = &template.text[..];
    bnd.state.context.allow_for(template);
    let mut out = Vec::with_capacity(text.len());
    let mut map = BodyMap::of_template(template);
    let mut start = 0;
    // Each is kept until it is passed, since a file that lacks one is searched to its end.
    let mut next_lf = 0;
    let mut next_cr = 0;
    while start < text.len() {
        if next_lf <= start {
            next_lf = find_byte(text, start, b'\n');
        }
        if next_cr <= start {
            next_cr = find_byte(text, start, b'\r');
        }
        let end = next_cr.min(next_lf);
        let line = &text[start..end];
        map.move_to(start);
        bnd.state.source_map.copied(out.len(), template, start);
        bnd.scan(line, Some(&map), &Call::root(line), &mut out)?;
        start = text.len().min(end + 1 + (next_cr + 1 == next_lf) as usize);
        out.extend_from_slice(if is_compat { b"\n" } else { &text[end..start] });
    }
    Ok(out)
}
