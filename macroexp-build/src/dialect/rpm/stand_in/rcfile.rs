//! rpm's `rpmrc` files, as far as they bear on macros.

use crate::runtime::{Context, Error, Origin, Result, Text};
use crate::text::bytes::{is_blank, shown, words};
use crate::text::path;

/// The settings that matter only to installing and building packages.
const IGNORED: [&str; 9] = [
    "arch_canon",
    "arch_compat",
    "archcolor",
    "buildarch_compat",
    "buildos_compat",
    "buildostranslate",
    "macrofiles",
    "os_canon",
    "os_compat",
];

/// Settings that each belong to a processor. A later one wins.
#[derive(Default)]
struct ByCpu(Vec<(Vec<u8>, Vec<u8>)>);

impl ByCpu {
    /// Adds `CPU VALUE` or `CPU: VALUE`.
    fn add(&mut self, setting: &Text<'_>) -> Result<()> {
        let end = setting.skip(setting.start, |byte| !is_blank(byte) && byte != b':');
        let start = setting.skip(end, |byte| is_blank(byte) || byte == b':');
        if start == setting.end {
            return Err(setting.blame(Error::syntax("expected a processor, and then its setting")));
        }
        let cpu = setting.part(setting.start, end).as_bytes();
        (self.0).push((cpu.to_vec(), setting.bytes[start..setting.end].to_vec()));
        Ok(())
    }

    fn get(&self, cpu: &[u8]) -> Option<&[u8]> {
        let (_, value) = self.0.iter().rfind(|(own, _)| own == cpu)?;
        Some(value)
    }
}

#[derive(Default)]
pub(super) struct Rpmrc {
    optflags: ByCpu,
    translations: ByCpu,
}

impl Rpmrc {
    /// The body of `%optflags`.
    pub(super) fn optflags(&self, cpu: &[u8]) -> Option<&[u8]> {
        self.optflags.get(cpu)
    }

    /// The processor that a machine with this one builds for.
    pub(super) fn target_of<'a>(&'a self, cpu: &'a [u8]) -> &'a [u8] {
        let translation = self.translations.get(cpu);
        (translation.and_then(|names| words(names).first().copied())).unwrap_or(cpu)
    }

    pub(super) fn read(&mut self, file: &[u8], context: &mut Context) -> Result<()> {
        let origin = Origin::of(&context.read_source(&path::from_bytes(file))?);
        let text = Text::of_file(&origin);
        let mut at = 0;
        while at < text.end {
            let end = text.find(at, b'\n');
            let line = text
                .part(at, at + text.bytes[at..end].trim_ascii_end().len())
                .trimmed();
            if !matches!(line.as_bytes(), [] | [b'#', ..]) {
                (self.read_line(&line, context)).map_err(|error| line.blame(error))?;
            }
            at = end + 1;
        }
        Ok(())
    }

    fn read_line(&mut self, line: &Text<'_>, context: &mut Context) -> Result<()> {
        let colon = line.find(line.start, b':');
        if colon == line.end {
            return Err(Error::syntax("expected `NAME: VALUE`"));
        }
        let name = line.part(line.start, colon).trimmed().as_bytes();
        let value = line.part(colon + 1, line.end).trimmed();
        match &name.to_ascii_lowercase()[..] {
            b"optflags" => self.optflags.add(&value),
            b"buildarchtranslate" => self.translations.add(&value),
            b"include" => {
                let _level = context.meter.descend()?;
                self.read(value.as_bytes(), context)
            }
            name if IGNORED.iter().any(|known| known.as_bytes() == name) => Ok(()),
            _ => Err(Error::syntax(format!(
                "rpm has no setting `{}`",
                shown(name)
            ))),
        }
    }
}
