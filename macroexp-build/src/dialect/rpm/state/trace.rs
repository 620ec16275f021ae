//! The lines that `%trace` prints, in rpm's layout.

use crate::runtime::{Context, Cost, Text};
use crate::text::bytes::shown;

const TRACE_LINE: Cost = Cost::steps(10);
const LONGEST_REST: usize = 100;

/// Shows the macro from `start` to `end` of `text`, and what follows it on its line.
pub(crate) fn entering(
    text: &Text<'_>,
    start: usize,
    end: usize,
    depth: usize,
    context: &mut Context,
) {
    let rest = text.part(end, text.end.min(end + LONGEST_REST));
    let rest = &text.bytes[end..rest.find(end, b'\n')];
    let line = format!("{}^{}", shown(&text.bytes[start..end]), shown(rest));
    print('>', &line, depth, context);
}

pub(crate) fn leaving(result: &[u8], depth: usize, context: &mut Context) {
    print('<', &shown(result), depth, context);
}

fn print(direction: char, text: &str, depth: usize, context: &mut Context) {
    let indent = 2 * depth + 1;
    let line = format!("{depth:3}{direction}{:indent$}{text}\n", "");
    context.host.log(line.as_bytes());
    context.meter.charge_quietly(TRACE_LINE);
}
