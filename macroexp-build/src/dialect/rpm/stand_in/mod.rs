//! What `macroexp rpm` needs: rpm's own configuration, and `--eval`.

mod paths;
mod rcfile;

use std::path::Path;

use self::rcfile::Rpmrc;
use super::define;
use super::expand::Expand;
use super::interpreter::Interpreter;
use super::state::{Destination, stock, target};
use super::syntax::directive::TargetPart;
use crate::runtime::{Context, Origin, Result, Settings, Source, Text};
use crate::text::bytes::lossy;
use crate::text::path;

/// rpm's state, with the shell allowed and messages printed as they come.
pub struct StandIn {
    rpm: Interpreter,
    macro_path: Vec<u8>,
    rpmrc: Rpmrc,
    /// What `--define` gave, which outranks the macro files even when they are read again.
    definitions: Vec<Vec<u8>>,
}

impl StandIn {
    /// With `macro_path` and `rc_path` in place of rpm's own lists of files.
    pub fn new(
        macro_path: Option<&[u8]>,
        rc_path: Option<&[u8]>,
        is_verbose: bool,
    ) -> Result<Self> {
        let mut rpm = Interpreter::new(Context::new(Settings::stand_in()));
        let state = &mut rpm.state;
        state.is_verbose = is_verbose;
        let macro_path = match macro_path {
            Some(macro_path) => macro_path.to_vec(),
            None => {
                stock::define(&mut state.macros, &state.context.values);
                paths::macro_path(&mut state.context.host)
            }
        };
        Ok(Self {
            rpmrc: read_rc_path(rc_path, &mut state.context)?,
            rpm,
            macro_path,
            definitions: Vec::new(),
        })
    }

    /// Loads each file of the macro path, for `--target` or else for this machine. A fault in one
    /// is reported, and the rest still count.
    pub fn read_macro_path(&mut self, target: Option<&[u8]>) -> Result<()> {
        let target = match target {
            Some(name) => Target::named(&lossy(name)),
            None => Target::of_machine(&self.rpmrc),
        };
        // The path names the target, and a macro file cannot change it.
        self.define_target(&target)?;
        let list = (self.rpm).expanded(&Text::made(&self.macro_path), Destination::Text)?;
        let state = &mut self.rpm.state;
        for pattern in paths::patterns(&list, &mut state.context.host) {
            for file in state.context.host.glob(&pattern) {
                if !paths::is_backup(&file)
                    && let Ok(source) = state.context.read_source(&path::from_bytes(&file))
                    && let Err(fault) = define::load(state, &source)
                {
                    state.context.host.warn(fault);
                }
            }
        }
        for definition in &self.definitions {
            define::as_flag(state, definition)?;
        }
        self.define_target(&target)
    }

    fn define_target(&mut self, Target { cpu, os }: &Target) -> Result<()> {
        let state = &mut self.rpm.state;
        define::verbatim(state, "_target_cpu", cpu.as_bytes())?;
        define::verbatim(state, "_target_os", os.as_bytes())?;
        define::verbatim(state, "_target", format!("{cpu}-{os}").as_bytes())?;
        let of_machine = || {
            self.rpmrc
                .optflags(Target::of_machine(&self.rpmrc).cpu.as_bytes())
        };
        match self.rpmrc.optflags(cpu.as_bytes()).or_else(of_machine) {
            Some(flags) => define::verbatim(state, "optflags", flags),
            None => Ok(()),
        }
    }

    /// `--define`
    pub fn define(&mut self, definition: &[u8]) -> Result<()> {
        self.definitions.push(definition.to_vec());
        define::as_flag(&mut self.rpm.state, definition)
    }

    /// `--undefine`
    pub fn undefine(&mut self, name: &[u8]) -> Result<()> {
        self.rpm.state.macros.pop(name)
    }

    /// `--load`
    pub fn load(&mut self, file: &Path) -> Result<()> {
        let source = self.rpm.state.context.read_source(file)?;
        define::load(&mut self.rpm.state, &source)
    }

    /// `--eval`, which knows no directives.
    pub fn eval(&mut self, text: &[u8]) -> Result<Vec<u8>> {
        let origin = Origin::of(&Source::new("<eval>", text.to_vec()));
        (self.rpm).expanded(&Text::of_file(&origin), Destination::Text)
    }

    /// `--showrc`
    pub fn configuration(&self) -> Vec<u8> {
        let macros = self.rpm.state.macros.listing();
        [b"Macro path: ", &self.macro_path[..], b"\n\n", &macros].concat()
    }
}

/// Reads the files of `--rcfile`, which must exist, or else those of rpm's own list that do.
fn read_rc_path(given: Option<&[u8]>, context: &mut Context) -> Result<Rpmrc> {
    let list = given.map_or_else(|| paths::rc_path(&mut context.host), <[u8]>::to_vec);
    let mut rpmrc = Rpmrc::default();
    for pattern in paths::patterns(&list, &mut context.host) {
        let mut files = context.host.glob(&pattern);
        if files.is_empty() && given.is_some() && !pattern.is_empty() {
            files.push(pattern);
        }
        for file in files {
            match rpmrc.read(&file, context) {
                // Another version of rpm may have settings that this one lacks.
                Err(fault) if given.is_none() => context.host.warn(fault),
                result => result?,
            }
        }
    }
    Ok(rpmrc)
}

struct Target {
    cpu: String,
    os: String,
}

impl Target {
    fn of_machine(rpmrc: &Rpmrc) -> Self {
        let cpu = target::machine_name(TargetPart::Cpu);
        Self {
            cpu: lossy(rpmrc.target_of(cpu.as_bytes())).into_owned(),
            os: target::machine_name(TargetPart::Os).to_owned(),
        }
    }

    /// From `CPU`, `CPU-OS`, or `CPU-VENDOR-OS` with or without `-gnu`.
    fn named(name: &str) -> Self {
        let name = name.to_ascii_lowercase();
        let own_os = target::machine_name(TargetPart::Os);
        let (cpu, rest) = name.split_once('-').unwrap_or((&name, own_os));
        let rest = rest.strip_suffix("-gnu").unwrap_or(rest);
        Self {
            cpu: cpu.to_owned(),
            os: rest.rsplit_once('-').map_or(rest, |(_, os)| os).to_owned(),
        }
    }
}
