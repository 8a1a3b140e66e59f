//! The lines of a `.msg`, `.srv` or `.action` file, as IDL.

use typed_arena::Arena;

use super::package::{Interface, is_name};
use super::value::{self, Scalar};
use super::writer::Writer;
use crate::diagnostic::{Finding, Findings};
use crate::preprocess::{Text, Token, guessed_encoding};
use crate::suggest::did_you_mean;
use crate::syntax::is_licence;
use crate::{Span, Warning};

/// ROS's types, with what each is in IDL. Its `char` is a number.
const BUILT_IN: [(&str, &str, Scalar); 15] = [
    ("bool", "boolean", Scalar::Boolean),
    ("byte", "octet", Scalar::Integer),
    ("char", "uint8", Scalar::Integer),
    ("float32", "float", Scalar::Float),
    ("float64", "double", Scalar::Float),
    ("int8", "int8", Scalar::Integer),
    ("uint8", "uint8", Scalar::Integer),
    ("int16", "int16", Scalar::Integer),
    ("uint16", "uint16", Scalar::Integer),
    ("int32", "int32", Scalar::Integer),
    ("uint32", "uint32", Scalar::Integer),
    ("int64", "int64", Scalar::Integer),
    ("uint64", "uint64", Scalar::Integer),
    ("string", "string", Scalar::Text),
    ("wstring", "wstring", Scalar::Text),
];

/// One message: the whole of a `.msg` file, or a part of another between lines of `---`.
#[derive(Default)]
struct Section<'a> {
    docs: Vec<&'a str>,
    entries: Vec<Entry<'a>>,
}

/// A field or a constant. Its texts are slices of the file, which gives their places.
struct Entry<'a> {
    docs: Vec<&'a str>,
    ty: &'a str,
    name: &'a str,
    value: Option<&'a str>,
    is_constant: bool,
}

/// A type's name with its array brackets taken apart.
enum Collection<'a> {
    Array(&'a str),
    Sequence(Option<&'a str>),
}

struct Translation<'t, 'a> {
    interface: &'t Interface,
    file: Text<'a>,
    findings: &'t mut Findings,
    writer: Writer<'a>,
    needs: Vec<(Interface, Span)>,
}

/// The tokens of a file, and the messages that it names.
pub(super) fn translate<'a>(
    interface: &Interface,
    file: Text<'a>,
    arena: &'a Arena<u8>,
    findings: &mut Findings,
) -> (Vec<Token<'a>>, Vec<(Interface, Span)>) {
    let mut translation =
        Translation { interface, file, findings, writer: Writer::new(arena), needs: Vec::new() };
    translation.run();
    (translation.writer.tokens, translation.needs)
}

impl<'a> Translation<'_, 'a> {
    fn run(&mut self) {
        let Interface { package, kind, name } = self.interface;
        let suffixes: &[&str] = match *kind {
            "msg" => &[""],
            "srv" => &["_Request", "_Response"],
            _ => &["_Goal", "_Result", "_Feedback"],
        };
        let start = self.file.span_of(&self.file.text[..0]);
        let mut sections = self.sections(suffixes.len());
        sections.resize_with(suffixes.len(), Section::default);
        self.writer.write(&format!("module _{package} {{ module {kind} {{"), start);
        for (section, suffix) in sections.iter().zip(suffixes) {
            self.section(section, &format!("{name}{suffix}"), start);
        }
        self.writer.write("}; };", start);
    }

    fn sections(&mut self, wanted: usize) -> Vec<Section<'a>> {
        let (mut sections, mut section) = (Vec::new(), Section::default());
        let (mut comments, mut is_at_top) = (Vec::new(), true);
        let shape = match wanted {
            1 => "a message has no `---`; a service belongs in `srv/`, in a `.srv` file",
            2 => "a service has a request, `---` and a response",
            _ => "an action has a goal, `---`, a result, `---` and feedback",
        };
        for line in self.file.text.lines() {
            let (code, comment) = self.split_comment(line);
            is_at_top &= line.starts_with('#');
            if is_at_top {
                section.docs.extend(comment);
            } else if code == "---" {
                sections.push(std::mem::take(&mut section));
                (comments, is_at_top) = (Vec::new(), true);
                if sections.len() == wanted {
                    self.findings.push(
                        Finding::error("one `---` too many").at(self.file.span_of(code), shape),
                    );
                }
            } else if !code.is_empty() {
                comments.extend(comment);
                let entry = self.entry(code, std::mem::take(&mut comments));
                section.entries.extend(entry.map_err(|finding| self.findings.push(finding)));
            } else if line.starts_with('#') {
                comments.extend(comment);
            } else if let Some(last) = section.entries.last_mut() {
                // An indented comment goes on from the line above.
                last.docs.extend(comment);
            }
        }
        sections.push(section);
        if sections.len() < wanted {
            let end = self.file.span_of(self.file.text.trim_end()).after();
            self.findings.push(Finding::error("expected a line of `---`").at(end, shape));
        }
        sections
    }

    fn split_comment(&mut self, line: &'a str) -> (&'a str, Option<&'a str>) {
        let (code, comment) = line.split_at(value::comment_start(line));
        if let Some(index) = code.find('#') {
            self.findings.push(
                Finding::warning(
                    Warning::Nonstandard,
                    "ROS's own tools take this `#` for a comment",
                )
                .at(self.file.span_of(&code[index..=index]), "kept as a part of the string"),
            );
        }
        let text = comment.trim_start_matches('#');
        (
            code.trim(),
            (!comment.is_empty()).then(|| text.strip_prefix(' ').unwrap_or(text).trim_end()),
        )
    }

    fn entry(&self, code: &'a str, docs: Vec<&'a str>) -> Result<Entry<'a>, Finding> {
        let Some((ty, rest)) = code.split_once(char::is_whitespace) else {
            return Err(Finding::error(format!("expected a name after `{code}`"))
                .at(self.file.span_of(code).after(), "a field is a type and then a name"));
        };
        let rest = rest.trim_start();
        let (name, rest) = rest
            .split_at(rest.find(|it: char| it.is_whitespace() || it == '=').unwrap_or(rest.len()));
        if !is_name(name) {
            let help = match name {
                _ if name.ends_with(';') => Some("a line does not end in `;`"),
                _ if name.contains('[') => {
                    Some("an array's brackets follow its type, as in `int32[3] values`")
                }
                _ => None,
            };
            return Err(Finding::error(format!("`{name}` is not a name"))
                .at(self.file.span_of(name), "expected a letter, and then letters, digits and `_`")
                .maybe_help(help));
        }
        let (value, is_constant) = match rest.trim_start().strip_prefix('=') {
            Some(value) => (Some(value.trim_start()), true),
            None => (Some(rest.trim_start()).filter(|value| !value.is_empty()), false),
        };
        Ok(Entry { docs, ty, name, value, is_constant })
    }

    fn section(&mut self, section: &Section<'a>, name: &str, start: Span) {
        let (constants, fields): (Vec<_>, Vec<_>) =
            section.entries.iter().partition(|entry| entry.is_constant);
        if !constants.is_empty() {
            self.writer.write(&format!("module _{name}_Constants {{"), start);
            constants.iter().for_each(|constant| self.declare(constant));
            self.writer.write("};", start);
        }
        if !is_licence(&section.docs.concat()) {
            self.writer.doc(&section.docs, start);
        }
        self.writer.write(&format!("struct _{name} {{"), start);
        fields.iter().for_each(|field| self.declare(field));
        if fields.is_empty() {
            self.writer.write("uint8 structure_needs_at_least_one_member;", start);
        }
        self.writer.write("};", start);
    }

    fn declare(&mut self, entry: &Entry<'a>) {
        let before = self.writer.tokens.len();
        if let Err(finding) = self.try_declare(entry) {
            self.writer.tokens.truncate(before);
            self.findings.push(finding);
        }
    }

    fn try_declare(&mut self, entry: &Entry<'a>) -> Result<(), Finding> {
        let (type_span, name_span) = (self.file.span_of(entry.ty), self.file.span_of(entry.name));
        let (element, collection) = self.split_collection(entry.ty)?;
        let (mut idl_type, scalar) = self.element(element)?;
        if let Some(Collection::Sequence(bound)) = collection {
            let bound = bound.map(|bound| format!(", {bound}")).unwrap_or_default();
            idl_type = format!("sequence<{idl_type} {bound} >");
        }
        let value = match (entry.value, scalar) {
            (Some(_), _) if entry.is_constant && (scalar.is_none() || collection.is_some()) => {
                return Err(Finding::error(format!("a constant cannot be of type `{}`", entry.ty))
                    .at(type_span, "expected a number, a `bool` or a string"));
            }
            (Some(text), None) => {
                return Err(Finding::error("a field that is a message has no default")
                    .at(self.file.span_of(text), "not allowed"));
            }
            (Some(text), Some(scalar)) => {
                Some((self.value(text, scalar, collection.is_some())?, self.file.span_of(text)))
            }
            (None, _) => None,
        };

        self.writer.doc(&entry.docs, name_span);
        if entry.is_constant {
            self.writer.write("const", type_span);
        } else if let Some((value, span)) = &value {
            self.writer.write(&format!("@default({value})"), *span);
        }
        self.writer.write(&idl_type, type_span);
        self.writer.write(&format!("_{}", entry.name), name_span);
        if let Some(Collection::Array(length)) = collection {
            self.writer.write(&format!("[{length}]"), type_span);
        }
        if let Some((value, span)) = value.filter(|_| entry.is_constant) {
            self.writer.write(&format!("= {value}"), span);
        }
        self.writer.write(";", name_span);
        Ok(())
    }

    fn value(&mut self, text: &str, scalar: Scalar, is_list: bool) -> Result<String, Finding> {
        if let Some(doubt) = self.file.doubt.filter(|_| !text.is_ascii()) {
            self.findings.push(guessed_encoding(doubt, self.file.span_of(text)));
        }
        let idl = if is_list { value::list(text, scalar) } else { value::scalar(text, scalar) };
        idl.map_err(|(faulty, expected)| {
            Finding::error(format!("`{faulty}` is not a valid value"))
                .at(self.file.span_of(faulty), format!("expected {expected}"))
        })
    }

    fn split_collection(&self, ty: &'a str) -> Result<(&'a str, Option<Collection<'a>>), Finding> {
        let Some((element, inside)) = ty.strip_suffix(']').and_then(|rest| rest.split_once('['))
        else {
            return Ok((ty, None));
        };
        let collection = match inside.strip_prefix("<=") {
            Some(bound) => Collection::Sequence(Some(self.size(bound)?)),
            None if inside.is_empty() => Collection::Sequence(None),
            None => Collection::Array(self.size(inside)?),
        };
        Ok((element, Some(collection)))
    }

    /// A size without its leading zeros, which would make it octal in IDL.
    fn size(&self, text: &'a str) -> Result<&'a str, Finding> {
        let digits = text.trim_start_matches('0');
        if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Ok(digits);
        }
        Err(Finding::error(format!("`{text}` is not a size"))
            .at(self.file.span_of(text), "expected a number above zero")
            .maybe_help(text.contains('[').then_some("ROS has no arrays of arrays")))
    }

    /// A type as IDL writes it, and what kind of value it has unless it is a message.
    fn element(&mut self, text: &'a str) -> Result<(String, Option<Scalar>), Finding> {
        if let Some((string @ ("string" | "wstring"), bound)) = text.split_once("<=") {
            return Ok((format!("{string}<{}>", self.size(bound)?), Some(Scalar::Text)));
        } else if let Some((_, idl, scalar)) = BUILT_IN.iter().find(|(name, ..)| *name == text) {
            return Ok(((*idl).to_owned(), Some(*scalar)));
        }
        let parts: Vec<_> = text.split('/').collect();
        let is_message = |name: &str| {
            is_name(name) && name.starts_with(|first: char| first.is_ascii_uppercase())
        };
        let (package, name) = match parts[..] {
            [name] if is_message(name) => (&*self.interface.package, name),
            [package, name] | [package, "msg", name] if is_name(package) && is_message(name) => {
                (package, name)
            }
            _ => return Err(self.unknown_type(text)),
        };
        let idl = format!("::_{package}::msg::_{name}");
        self.needs.push((Interface::message(package, name), self.file.span_of(text)));
        Ok((idl, None))
    }

    fn unknown_type(&self, text: &str) -> Finding {
        let meant = match text {
            "time" => Some("builtin_interfaces/Time"),
            "duration" => Some("builtin_interfaces/Duration"),
            "int" | "long" => Some("int32"),
            "float" => Some("float32"),
            "double" => Some("float64"),
            "boolean" => Some("bool"),
            _ => None,
        };
        let help = (meant.map(|meant| format!("did you mean `{meant}`?")))
            .or_else(|| did_you_mean(text, BUILT_IN.map(|(name, ..)| name)));
        Finding::error(format!("unknown type `{text}`"))
            .at(self.file.span_of(text), "expected a built-in type, `Message` or `package/Message`")
            .maybe_help(help)
    }
}
