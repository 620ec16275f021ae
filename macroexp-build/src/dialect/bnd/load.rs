//! Loading a `.bnd` file, with its `-include` and `-init`.

use std::mem;
use std::rc::Rc;

use super::decorate::clauses_of;
use super::expand::Expand;
use super::state::paths::{has_extension, refuse_url};
use super::syntax::java::trim;
use super::syntax::properties::{self, Properties};
use super::syntax::property::Property;
use crate::runtime::{Context, Cost, Error, NameMap, Result, Source};
use crate::text::marked::clear;
use crate::text::path;

/// How to read a file that is not UTF-8.
#[derive(Clone, Copy)]
pub(super) enum Fallback {
    Latin1,
    /// Its bytes are passed on.
    Bytes,
}

/// Adds the properties of `source`, whose folder it leaves as the base.
pub(super) fn load(bnd: &mut dyn Expand, source: &Rc<Source>, fallback: Fallback) -> Result<()> {
    bnd.state().base = source.folder().to_owned();
    let mut loader = Loader {
        bnd,
        seen: NameMap::default(),
        fallback,
    };
    let loaded = loader.read_file(source)?;
    let state = bnd.state();
    for (name, property) in loaded.entries() {
        if property.is_some() {
            state.table.set(name, property.clone());
        }
    }
    state.last_loaded = Some(state.absolute(&source.path));
    if let Some(init) = state.table.meaning(b"-init").property {
        bnd.expanded(&init)?;
        bnd.state().table.set(b"-init", None);
    }
    Ok(())
}

struct Loader<'a> {
    bnd: &'a mut dyn Expand,
    /// The absolute paths of the files so far.
    seen: NameMap<bool>,
    fallback: Fallback,
}

impl Loader<'_> {
    fn context(&mut self) -> &mut Context {
        &mut self.bnd.state().context
    }

    /// The properties of `source` and of all that it includes.
    fn read_file(&mut self, source: &Rc<Source>) -> Result<Properties> {
        let mut properties = self.read_properties(source)?;
        let Some(include) = properties.entry(b"-include").take() else {
            return Ok(properties);
        };
        // A level of this takes more stack than one of macros.
        let _level = self.context().meter.descend()?;
        match self.include_all(&include, source, &mut properties) {
            Ok(()) => Ok(properties),
            Err(error) => Err(include.blame(error)),
        }
    }

    fn read_properties(&mut self, source: &Rc<Source>) -> Result<Properties> {
        let file = self.bnd.state().absolute(&source.path);
        if mem::replace(self.seen.entry(path::to_bytes(&file)), true) {
            let message = format!("`{}` is included twice", source.path.display());
            self.bnd.tolerate(Error::failed(message))?;
            return Ok(Properties::default());
        }
        self.context().allow_for(source);
        if path::with_slashes(&file)
            .to_ascii_lowercase()
            .ends_with(b".mf")
        {
            return Ok(properties::read_manifest(source));
        }
        let mut source = Rc::clone(source);
        if matches!(self.fallback, Fallback::Latin1) && str::from_utf8(&source.text).is_err() {
            let mut text = String::new();
            for &byte in &source.text {
                text.push(byte as char);
            }
            source = Source::new(&*source.path, text.into());
        }
        let folder = path::with_slashes(file.parent().unwrap_or(&file));
        let mut file = properties::read(&source, &folder);
        let state = self.bnd.state();
        state.warnings.append(&mut file.warnings);
        // The engine has a better remedy for a data file.
        let is_data = has_extension(&source.path, &["toml", "json"]);
        if let Some(warning) = file.stray_text.take()
            && !state.context.settings.compat
            && !is_data
        {
            state.warnings.push(warning);
        }
        state.report_warnings(None);
        Ok(file.properties)
    }

    fn include_all(
        &mut self,
        include: &Property,
        includer: &Source,
        properties: &mut Properties,
    ) -> Result<()> {
        let names = self.bnd.expanded(include)?;
        for clause in &clauses_of(self.bnd, &names)? {
            let mut name = &clause.name[..];
            let mut is_optional = false;
            let mut overwrites = true;
            while let [prefix @ (b'-' | b'~'), rest @ ..] = name {
                is_optional |= *prefix == b'-';
                overwrites &= *prefix != b'~';
                name = trim(rest);
            }
            let Some(source) = self.find_included(&clear(name), includer, is_optional)? else {
                continue;
            };
            let included = self.read_file(&source).map_err(|error| {
                if error.location().is_none() {
                    return error;
                }
                error.within("in the file included here", include.span().as_ref())
            })?;
            let copying = Cost::STEP.times(included.names().len());
            self.context().meter.charge(copying)?;
            for (name, property) in included.entries() {
                let known = properties.entry(name);
                if property.is_some() && (overwrites || known.is_none()) {
                    *known = property.clone();
                }
            }
        }
        Ok(())
    }

    fn find_included(
        &mut self,
        name: &[u8],
        includer: &Source,
        is_optional: bool,
    ) -> Result<Option<Rc<Source>>> {
        refuse_url(name)?;
        let name = path::from_bytes(name);
        let mut paths = self.context().search_path(&name, Some(includer));
        if self.context().settings.compat {
            paths.truncate(1);
        }
        match self.context().first_present(&paths) {
            Some(file) => return self.context().read_source(&file).map(Some),
            None if is_optional => {}
            None => self.bnd.tolerate(Context::not_found(&name, &paths))?,
        }
        Ok(None)
    }
}
