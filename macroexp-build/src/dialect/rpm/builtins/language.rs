//! Builtins that define, expand and quote.

use super::super::Rpm;
use super::super::call::quoted;
use super::super::define::{Extent, Kind};
use super::super::expr::Terms;
use super::super::macros::Meaning;
use super::super::scan::is_line_end;
use super::{Arguments, Run};
use crate::runtime::{Error, Form, Result, Text, Value};
use crate::text::{path, sealed};

pub(super) const DEFINE: Run = Run::Syntax {
    bare: |rpm, rest, _| rpm.define_from(rest, Kind::Lazy, Extent::Line),
    braced: |rpm, text, _| rpm.define_from(text, Kind::Lazy, Extent::All).map(drop),
};

pub(super) const GLOBAL: Run = Run::Syntax {
    bare: |rpm, rest, _| rpm.define_from(rest, Kind::Eager, Extent::Line),
    braced: |rpm, text, _| rpm.define_from(text, Kind::Eager, Extent::All).map(drop),
};

pub(super) const DNL: Run = Run::Syntax {
    bare: |rpm, rest, _| {
        let end = rest.skip(rest.start, |byte| !is_line_end(byte));
        let is_crlf = !rpm.context.settings.compat && rest.is_crlf(end);
        Ok(rest.end.min(end + 1 + is_crlf as usize))
    },
    braced: |_, _, _| Ok(()),
};

pub(super) const LUA: Run = Run::Syntax {
    bare: |rpm, rest, out| match rest.rest_of_line(rest.start, rpm.context.settings.compat) {
        Some((code, end)) => rpm.run_lua(code, out).map(|()| end),
        None => Err(Error::failed("`%lua` needs an argument")),
    },
    braced: |rpm, code, out| rpm.run_lua(*code, out),
};

pub(super) fn undefine(rpm: &mut Rpm, arguments: &Arguments, _: &mut Vec<u8>) -> Result<()> {
    rpm.macros.pop(&sealed::unseal(&arguments[0]))
}

pub(super) fn load(rpm: &mut Rpm, arguments: &Arguments, _: &mut Vec<u8>) -> Result<()> {
    let includer = rpm.file.clone();
    let source = rpm.find_file(&path::from_bytes(&arguments[0]), includer.as_deref())?;
    rpm.load_macros(&source)
}

pub(super) fn expand(rpm: &mut Rpm, arguments: &Arguments, out: &mut Vec<u8>) -> Result<()> {
    rpm.expand_into(&Text::made(&arguments[0]), out)
}

pub(super) fn expr(rpm: &mut Rpm, arguments: &Arguments, out: &mut Vec<u8>) -> Result<()> {
    rpm.evaluate(&Text::made(&arguments[0]), Terms::Plain)?
        .write(out);
    Ok(())
}

pub(super) fn macrobody(rpm: &mut Rpm, arguments: &Arguments, out: &mut Vec<u8>) -> Result<()> {
    let name = &arguments[0];
    match rpm.look_up(name)? {
        Some(Meaning::Macro(definition)) => out.extend_from_slice(&definition.body),
        Some(Meaning::Builtin(_)) => out.extend_from_slice(b"<builtin>"),
        Some(Meaning::Literal(text)) => out.extend_from_slice(&text),
        Some(Meaning::Value(value)) => value.write_sealed(name, b" ", out),
        None if name.is_empty() => {}
        None => return Err(rpm.undefined(name)),
    }
    Ok(())
}

pub(super) fn quote(rpm: &mut Rpm, arguments: &Arguments, out: &mut Vec<u8>) -> Result<()> {
    out.append(&mut if rpm.keeps_quotes {
        quoted(arguments)
    } else {
        arguments.join(&b' ')
    });
    Ok(())
}

impl Rpm {
    /// `%{as_json:NAME}` and its kin.
    pub(in super::super) fn write_form(
        &mut self,
        form: Form,
        name: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let written = name;
        let name = sealed::unseal(name);
        let name = name.trim_ascii();
        if let Some(value) = self.value_named(name)? {
            return self.context.write_form(form, &value, b" ", out);
        }
        let text = match self.look_up(name)? {
            Some(Meaning::Literal(text)) => text,
            Some(_) => self.expanded(&Text::made(&[b"%{", name, b"}"].concat()), false)?,
            None if self.context.settings.lenient => Vec::new(),
            None => return Err(form.undefined(written, self.nearest(name), &self.context)),
        };
        self.context
            .write_form(form, &Value::text(sealed::unseal(&text)), b" ", out)
    }
}
