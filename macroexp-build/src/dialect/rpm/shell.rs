//! `%(command)`

use super::expand::Expand;
use super::state::Destination;
use super::syntax::scan::is_line_end;
use crate::runtime::{Cost, Error, Result, Text};
use crate::text::marked::Marked;

pub(super) fn run(rpm: &mut dyn Expand, command: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
    const WHAT: &str = "`%(...)`";
    let denied = |error: Error| error.help("write `%%(` for the text `%(`");
    (rpm.state().context.host.require_shell(WHAT)).map_err(denied)?;
    let script = rpm.expanded(command, Destination::Text)?;
    let state = rpm.state();
    if let Some(warning) = state.context.check_command(&Marked::decode(&script)) {
        state.warn(command.blame(warning));
    }
    let context = &mut state.context;
    context.meter.charge(Cost::START_PROCESS)?;
    let mut shell = context.host.shell(WHAT, &script)?;
    let (_, mut output) = context.host.output_of(&mut shell)?;
    while output.pop_if(|byte| is_line_end(*byte)).is_some() {}
    // Outside `compat`, what a command prints is no part of the template.
    if context.settings.compat {
        state.produced.search(&output);
    }
    out.append(&mut output);
    context.meter.check_size(out.len())
}
