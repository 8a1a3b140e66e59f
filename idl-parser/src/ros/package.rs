//! Which package a file belongs to, and where a package's files are.

use std::path::{Path, PathBuf};
use std::{env, fmt, fs};

use crate::Span;
use crate::diagnostic::Finding;
use crate::preprocess::names_in;
use crate::suggest::did_you_mean;

/// The kinds of interface. Each names a package's folder, a file's extension and a module.
pub(super) const KINDS: [&str; 3] = ["msg", "srv", "action"];

const WHERE_TO_FIND: &str = "name the directory that holds the package with `-I`, or with `include_dir` in a build script; or set `AMENT_PREFIX_PATH`";

/// A message, a service or an action, such as `std_msgs/msg/String`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Interface {
    pub(super) package: String,
    pub(super) kind: &'static str,
    pub(super) name: String,
}

impl Interface {
    pub(super) fn message(package: &str, name: &str) -> Self {
        Self { package: package.to_owned(), kind: "msg", name: name.to_owned() }
    }

    /// What an `#include` such as `std_msgs/msg/String.idl` names.
    pub(super) fn included_as(path: &Path) -> Option<Self> {
        let parts: Vec<_> = path.to_str()?.strip_suffix(".idl")?.split('/').collect();
        let [package, kind, name] = parts[..] else { return None };
        let kind = KINDS.into_iter().find(|known| *known == kind)?;
        (is_name(package) && is_name(name)).then(|| Self { kind, ..Self::message(package, name) })
    }
}

impl fmt::Display for Interface {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}/{}", self.package, self.kind, self.name)
    }
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.chars().all(|character| character.is_ascii_alphanumeric() || character == '_')
}

/// A path with no `..` in its directory. The file may be a link to a folder of another name.
pub(super) fn real(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let has_dots = absolute.components().any(|part| part.as_os_str() == "..");
    let directory =
        absolute.parent().filter(|_| has_dots).and_then(|parent| fs::canonicalize(parent).ok());
    directory.map_or(absolute, |directory| directory.join(path.file_name().unwrap_or_default()))
}

/// The name in a package's manifest, or else that of its directory.
fn package_name(directory: &Path) -> String {
    let manifest = fs::read_to_string(directory.join("package.xml")).unwrap_or_default();
    let mut uncommented =
        manifest.split("<!--").map(|part| part.split_once("-->").map_or(part, |(_, rest)| rest));
    let stated = uncommented.find_map(|part| {
        Some(part.split_once("<name>")?.1.split_once("</name>")?.0.trim().to_owned())
    });
    stated.unwrap_or_else(|| directory.file_name().unwrap_or_default().to_string_lossy().into())
}

pub(super) struct Packages<'c> {
    include_dirs: &'c [PathBuf],
    /// The directory and name of each package that holds a file that was read.
    known: Vec<(PathBuf, String)>,
}

impl<'c> Packages<'c> {
    pub(super) fn new(include_dirs: &'c [PathBuf]) -> Self {
        Self { include_dirs, known: Vec::new() }
    }

    /// The interface that a file defines, which its path tells.
    pub(super) fn interface_at(&mut self, path: &Path) -> Result<Interface, Finding> {
        let real = real(path);
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let place = real
            .ancestors()
            .skip(1)
            .take(if super::is_idl(path) { 1 } else { usize::MAX })
            .find_map(|folder| {
                let kind = KINDS.into_iter().find(|kind| {
                    folder.ends_with(kind) && (*kind == extension || super::is_idl(path))
                })?;
                Some((kind, folder.parent()?))
            });
        let Some((kind, directory)) = place else {
            return Err(Finding::error(format!("`{}` is in no ROS package", path.display()))
                .help(format!("a package is the folder above `{extension}/`, as in `my_package/{extension}/{name}.{extension}`")));
        };
        let package = self.learn(directory);
        if let Some(faulty) = [&package, &name].into_iter().find(|name| !is_name(name)) {
            return Err(Finding::error(format!(
                "`{faulty}`, of `{}`, is not a name that ROS allows",
                path.display()
            ))
            .help("a name starts with a letter, and has only letters, digits and `_`"));
        }
        Ok(Interface { package, kind, name })
    }

    fn learn(&mut self, directory: &Path) -> String {
        if let Some((_, name)) = self.known.iter().find(|(known, _)| known == directory) {
            return name.clone();
        }
        let name = package_name(directory);
        self.known.push((directory.to_owned(), name.clone()));
        name
    }

    /// The directory of a package. As in ROS, the first that is found hides any other.
    fn directory(&self, package: &str) -> Option<PathBuf> {
        let known =
            self.known.iter().filter(|(_, name)| name == package).map(|(path, _)| path.clone());
        let included = self.include_dirs.iter().flat_map(|path| {
            let itself = (package_name(&real(path)) == package).then(|| path.clone());
            [path.join(package), path.join("share").join(package)].into_iter().chain(itself)
        });
        let beside = self.known.iter().map(|(path, _)| path.with_file_name(package));
        let prefixes = env::var_os("AMENT_PREFIX_PATH").unwrap_or_default();
        let installed =
            env::split_paths(&prefixes).map(|prefix| prefix.join("share").join(package));
        let has_interfaces =
            |path: &PathBuf| KINDS.iter().any(|kind| !files_of(path, kind).is_empty());
        known.chain(included).chain(beside).chain(installed).find(has_interfaces)
    }

    pub(super) fn find(&self, Interface { package, kind, name }: &Interface) -> Option<PathBuf> {
        let folder = self.directory(package)?.join(kind);
        [kind, "idl"]
            .into_iter()
            .map(|extension| folder.join(name).with_extension(extension))
            .find(|path| path.is_file())
    }

    /// A package's folders of interfaces, and the files in them.
    pub(super) fn list(&mut self, package: &Path) -> Result<(Vec<PathBuf>, Vec<PathBuf>), Finding> {
        let files = |directory: &Path| {
            KINDS.iter().flat_map(|kind| files_of(directory, kind)).collect::<Vec<_>>()
        };
        let directory = (!files(package).is_empty()).then(|| package.to_owned());
        let Some(directory) =
            directory.or_else(|| self.directory(package.to_str().filter(|name| is_name(name))?))
        else {
            let message =
                format!("cannot find a ROS package `{}` with any interfaces", package.display());
            return Err(Finding::error(message).help(WHERE_TO_FIND));
        };
        let folders =
            KINDS.iter().map(|kind| directory.join(kind)).filter(|folder| folder.is_dir());
        Ok((folders.collect(), files(&directory)))
    }

    pub(super) fn not_found(&self, interface: &Interface, span: Span) -> Finding {
        let Interface { package, kind, name } = interface;
        let finding = Finding::error(format!("cannot find `{interface}`"));
        let Some(directory) = self.directory(package) else {
            return finding
                .at(span, format!("the package `{package}` is not found"))
                .help(WHERE_TO_FIND);
        };
        let files = files_of(&directory, kind);
        let names = files.iter().filter_map(|file| file.file_stem()?.to_str());
        let help = match &**name {
            "Header" => Some("in ROS 2, write `std_msgs/Header`".to_owned()),
            _ => did_you_mean(name, names),
        };
        finding.at(span, format!("not in `{}`", directory.join(kind).display())).maybe_help(help)
    }
}

/// A package's interfaces of one kind, less any `.idl` that ROS made from the file beside it.
fn files_of(package: &Path, kind: &str) -> Vec<PathBuf> {
    let folder = package.join(kind);
    let is_source = |path: &PathBuf| {
        path.extension().is_some_and(|extension| {
            extension == kind || (extension == "idl" && !path.with_extension(kind).is_file())
        })
    };
    // Editors and archivers leave hidden files.
    let names = names_in(&folder).into_iter().filter(|name| !name.starts_with('.'));
    names.map(|name| folder.join(name)).filter(is_source).collect()
}
