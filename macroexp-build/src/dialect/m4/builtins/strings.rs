//! Builtins that search, cut and translate bytes.

use super::super::arguments::Arguments;
use super::super::interpreter::M4;
use super::numbers::number;
use crate::runtime::Result;
use crate::text::bytes::find;

pub(super) fn index(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    const SHORT: usize = 64;
    let text = arguments.text(1);
    let wanted = arguments.text(2);
    let found = if wanted.len() <= SHORT {
        find(&text, 0, &wanted)
    } else {
        // The standard library's search is linear, but takes only strings.
        let widened = |bytes: &[u8]| {
            bytes
                .iter()
                .map(|&byte| char::from(byte))
                .collect::<String>()
        };
        let text = widened(&text);
        text.find(&widened(&wanted))
            .map(|at| text[..at].chars().count())
    };
    m4.give_number(found.map_or(-1, |at| at as i64))
}

pub(super) fn substr(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let Some(start) = number(m4, &arguments.text(2))? else {
        return Ok(());
    };
    let length = if arguments.count > 2 {
        number(m4, &arguments.text(3))?
    } else {
        Some(i32::MAX)
    };
    let text = arguments.marked(1);
    match (usize::try_from(start), length) {
        (Ok(start), Some(length @ 1..)) if start < text.len() => {
            m4.give(&text.slice(start..text.len().min(start + length as usize)))
        }
        _ => Ok(()),
    }
}

pub(super) fn translit(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let translation = m4.scratch.translations.get(
        arguments.coded(2),
        arguments.coded(3),
        arguments.decoder(),
        &mut m4.io.context.meter,
    )?;
    let result = translation.apply(&arguments.marked(1));
    m4.give(&result)
}
