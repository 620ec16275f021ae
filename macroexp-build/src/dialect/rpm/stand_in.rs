//! What `macroexp rpm` needs: rpm's own macro path, and `--eval`.

use std::env::consts::{ARCH, OS};
use std::path::Path;

use super::Rpm;
use super::macros::Macros;
use crate::runtime::{Context, Origin, Result, Settings, Source, Text};
use crate::text::path;

/// rpm's state, with the shell allowed and messages printed as they come.
pub struct StandIn {
    rpm: Rpm,
    macro_path: Vec<u8>,
}

impl StandIn {
    /// With `macro_path` in place of rpm's own list of macro files.
    pub fn new(macro_path: Option<&[u8]>, is_verbose: bool) -> Result<Self> {
        let mut rpm = Rpm::new(Context::new(Settings::stand_in()));
        rpm.is_verbose = is_verbose;
        let macro_path = match macro_path {
            Some(macro_path) => {
                rpm.macros = Macros::builtins(&rpm.context);
                macro_path.to_vec()
            }
            None => default_path(&mut rpm)?,
        };
        let mut stand_in = Self { rpm, macro_path };
        stand_in.define_target()?;
        Ok(stand_in)
    }

    fn define_target(&mut self) -> Result<()> {
        for definition in [
            format!("_target_cpu {ARCH}"),
            format!("_target_os {OS}"),
            format!("_target {ARCH}-{OS}"),
        ] {
            self.define(definition.as_bytes())?;
        }
        Ok(())
    }

    /// Loads each file of the macro path. A fault in one is reported, and the rest still count.
    pub fn read_macro_path(&mut self) -> Result<()> {
        let expanded = self.rpm.expanded(&Text::made(&self.macro_path), false)?;
        let home = self.rpm.context.host.variable(b"HOME").unwrap_or_default();
        let mut length = 0;
        let ends_entry = |byte: &u8| {
            let follows_drive = cfg!(windows) && length == 1;
            let is_end = *byte == b':' && !follows_drive;
            length = if is_end { 0 } else { length + 1 };
            is_end
        };
        for pattern in expanded.split(ends_entry) {
            let pattern = match pattern {
                [b'~', rest @ ..] => [&home, rest].concat(),
                _ => pattern.to_vec(),
            };
            for file in self.rpm.context.host.glob(&pattern) {
                let is_backup = [".rpmnew", ".rpmsave", ".rpmorig", "~"]
                    .iter()
                    .any(|end| file.ends_with(end.as_bytes()));
                if let (false, Ok(source)) = (
                    is_backup,
                    self.rpm.context.read_source(&path::from_bytes(&file)),
                ) && let Err(fault) = self.rpm.load_macros(&source)
                {
                    self.rpm.context.host.warn(fault);
                }
            }
        }
        self.define_target()
    }

    /// `--define`
    pub fn define(&mut self, definition: &[u8]) -> Result<()> {
        self.rpm.define_option(definition)
    }

    /// `--undefine`
    pub fn undefine(&mut self, name: &[u8]) -> Result<()> {
        self.rpm.macros.pop(name)
    }

    /// `--load`
    pub fn load(&mut self, file: &Path) -> Result<()> {
        let source = self.rpm.context.read_source(file)?;
        self.rpm.load_macros(&source)
    }

    /// `--eval`, which knows no directives.
    pub fn eval(&mut self, text: &[u8]) -> Result<Vec<u8>> {
        let origin = Origin::of(&Source::new("<eval>", text.to_vec()));
        self.rpm.expanded(&Text::of_file(&origin), false)
    }

    /// `--showrc`
    pub fn configuration(&self) -> Vec<u8> {
        [
            b"Macro path: ",
            &self.macro_path[..],
            b"\n\n",
            &self.rpm.macro_table(),
        ]
        .concat()
    }
}

fn default_path(rpm: &mut Rpm) -> Result<Vec<u8>> {
    let system = rpm.expanded(&Text::made(b"%getconfdir"), false)?;
    let host = &mut rpm.context.host;
    let home = host.variable(b"HOME").unwrap_or_default();
    let settings = match host.variable(b"XDG_CONFIG_HOME") {
        Some(folder) if !folder.is_empty() => folder,
        _ => [&home[..], b"/.config"].concat(),
    };
    let mut exists = |parts: [&[u8]; 2]| host.metadata(&path::from_bytes(&parts.concat())).is_ok();
    let own = if exists([&settings, b"/rpm"]) || !exists([&home, b"/.rpmmacros"]) {
        [&settings[..], b"/rpm/macros"].concat()
    } else {
        b"~/.rpmmacros".to_vec()
    };
    let vendor = ["debian", "redhat", "suse"]
        .into_iter()
        .find(|vendor| exists([&system, format!("/{vendor}").as_bytes()]));
    let vendor = vendor.map(|vendor| format!("/{vendor}/macros"));
    let in_system = [
        "/macros",
        "/macros.d/macros.*",
        "/platform/%{_target}/macros",
        "/fileattrs/*.attr",
    ];
    let mut files: Vec<Vec<u8>> = in_system
        .into_iter()
        .chain(vendor.as_deref())
        .map(|file| [&system, file.as_bytes()].concat())
        .collect();
    files.extend(
        [
            "/etc/rpm/macros.*",
            "/etc/rpm/macros",
            "/etc/rpm/%{_target}/macros",
        ]
        .map(Vec::from),
    );
    files.push(own);
    Ok(files.join(&b':'))
}
