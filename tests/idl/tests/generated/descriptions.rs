//! Descriptions and type objects, against Cyclone's idlc and against each other.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use tenure::TopicType;
use tenure::dynamic::{DynamicType, TypeIdentifier, type_of};
use tenure::xcdr::Representation;
use tenure_idl::model::Extensibility;
use tenure_idl::{Compiler, Model};

/// Each file's name, and below it for each topic type what `record_identifiers.py` prints.
const RECORDED: &str = include_str!("../../../idlc/identifiers.txt");

fn files(directory: &str) -> Vec<PathBuf> {
    let (mut pending, mut files) =
        (vec![Path::new(env!("CARGO_MANIFEST_DIR")).join(directory)], Vec::new());
    while let Some(path) = pending.pop() {
        match path.read_dir() {
            Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => files.extend(Some(path).filter(|it| it.extension() == Some("idl".as_ref()))),
        }
    }
    files
}

fn compile(file: &Path, default: Extensibility) -> Model {
    Compiler::new().default_extensibility(default).file(file).compile().unwrap()
}

fn find(model: &Model, name: &str) -> DynamicType {
    model.dynamic_type(model.find(name).unwrap()).unwrap()
}

/// The start of the MD5 of all that Cyclone announces of a type.
fn digest(of: &DynamicType) -> String {
    let objects = of.type_objects().unwrap();
    format!("{:x}", md5::compute([objects.information(), objects.mapping()].concat()))[..8]
        .to_owned()
}

/// Gives the number of types that were compared.
fn compare_with_idlc(files: &[PathBuf]) -> usize {
    let (mut models, mut count, mut differences) = (None, 0, Vec::new());
    for line in RECORDED.lines() {
        let words: Vec<_> = line.split_whitespace().collect();
        let &[name, minimal, complete, when_appendable, when_final] = &words[..] else {
            let file = files.iter().find(|file| file.ends_with(line));
            models = file.map(|it| {
                [Extensibility::Appendable, Extensibility::Final]
                    .map(|default| compile(it, default))
            });
            continue;
        };
        let Some([appendable, fixed]) = &models else { continue };
        let ours = find(appendable, name);
        let objects = ours.type_objects().unwrap();
        let identifiers =
            format!("{} {}", objects.minimal_identifier(), objects.complete_identifier());
        let is_same = identifiers == format!("MINIMAL {minimal} COMPLETE {complete}")
            && digest(&ours) == when_appendable
            && (when_final == "-" || digest(&find(fixed, name)) == when_final);
        differences.extend(
            (!is_same).then(|| format!("{line}\nbut ours are {identifiers}\n{}", ours.to_idl())),
        );
        count += 1;
    }
    assert!(
        differences.is_empty(),
        "{} of {count} differ:\n{}",
        differences.len(),
        differences.join("\n")
    );
    count
}

/// Checks that type objects and IDL both give the type back, and that it reads itself.
fn assert_comes_back(original: &DynamicType, keeps_names: bool) {
    let name = original.name();
    let objects = match original.type_objects() {
        Ok(objects) => objects,
        Err(error) => return assert!(error.to_string().contains("a type object has"), "{error}"),
    };
    let identifier = TypeIdentifier::from_information(&objects.information()).unwrap();
    assert_eq!(identifier, objects.complete_identifier());
    let [complete, minimal] = [identifier, objects.minimal_identifier()].map(|root| {
        DynamicType::from_type_mapping(root, &objects.mapping())
            .unwrap_or_else(|error| panic!("{name}: {error}"))
    });
    assert_eq!(complete.type_objects().unwrap().complete_identifier(), identifier, "{name}");
    for (reader, writer) in [(original, &complete), (&complete, original), (&minimal, &minimal)] {
        for representation in [Representation::Xcdr1, Representation::Xcdr2] {
            assert_eq!(reader.check_reads(writer, representation), Ok(()), "{name}");
        }
    }
    for idl in HashSet::from([original.to_idl(), complete.to_idl()]) {
        let model = Compiler::new().source("printed.idl", &*idl).compile();
        let model = model.unwrap_or_else(|errors| panic!("{errors}\n{idl}"));
        if keeps_names {
            let again = model.find(name).map(|it| model.dynamic_type(it).unwrap());
            let again = again.unwrap_or_else(|| panic!("{name}: {idl}"));
            assert_eq!(
                again.type_objects().unwrap().complete_identifier(),
                identifier,
                "{name}: {idl}"
            );
        }
    }
}

/// The structs and unions of some files, by the module that is generated for the file and by name.
fn described(files: &[PathBuf]) -> HashMap<(String, String), DynamicType> {
    let mut all = HashMap::new();
    for file in files {
        let model = compile(file, Extensibility::Appendable);
        let module = file
            .file_stem()
            .unwrap()
            .to_string_lossy()
            .to_lowercase()
            .replace("final", "final_types");
        for of in model.definitions().filter_map(|definition| model.dynamic_type(definition)) {
            // A keylist's paths give these two forms of one struct, which IDL must name apart.
            let shares_a_name = ["listed::Order", "rare::Trip"].contains(&of.name());
            assert_comes_back(&of, !shares_a_name && !holds_inner_type(&model, &of));
            all.insert((module.clone(), of.name().to_owned()), of);
        }
    }
    all
}

/// Printed IDL puts a type that is defined within a struct or union beside it, under another name.
fn holds_inner_type(model: &Model, of: &DynamicType) -> bool {
    let Ok(objects) = of.type_objects() else { return false };
    let mapping = String::from_utf8_lossy(&objects.mapping()).into_owned();
    let is_named = |name: &str| mapping.contains(&format!("\0{name}\0"));
    model.definitions().any(|definition| {
        let scope = &model[definition.scope].scoped_name;
        model.find(scope).is_some() && is_named(&definition.scoped_name) && is_named(scope)
    })
}

/// A generated type's module and name, and its description.
fn generated<T: TopicType>() -> ((String, String), Option<DynamicType>) {
    let module = std::any::type_name::<T>().split("::").nth(2).unwrap();
    ((module.to_owned(), T::TYPE_NAME.to_owned()), type_of::<T>())
}

type Generated = fn() -> ((String, String), Option<DynamicType>);

fn assert_described_as_in_idl(types: &[Generated], files: &[PathBuf]) {
    let from_idl = described(files);
    for (name, of) in types.iter().map(|describe| describe()) {
        let (of, expected) = (of.unwrap(), &from_idl[&name]);
        assert!(of == *expected, "{}is not\n{}", of.to_idl(), expected.to_idl());
    }
}

#[test]
fn the_types_of_the_vectors_have_the_type_objects_of_idlc() {
    assert!(compare_with_idlc(&[files("../data/vectors"), files("../xcdr/idl")].concat()) > 50);
}

#[test]
fn the_accepted_cases_describe_themselves_as_their_idl_does() {
    let types: &[Generated] = &tenure_idl_tests::each_topic_type_of_cases!(generated);
    assert_described_as_in_idl(types, &files("../data/idl-cases/accept"));
}

#[test]
fn the_oddest_types_come_back_from_type_objects_and_from_printed_idl() {
    let own =
        ["mapping", "names", "text", "key_paths"].map(|name| files(&format!("idl/{name}.idl")));
    assert!(described(&[own.concat(), files("../xcdr/idl")].concat()).len() > 100);
}

#[cfg(corpus)]
#[test]
fn the_corpus_has_the_type_objects_of_idlc() {
    assert!(compare_with_idlc(&files("../../../shared/corpus")) > 900);
}

#[cfg(corpus)]
#[test]
fn the_corpus_describes_itself_as_its_idl_does() {
    let types: &[Generated] = &tenure_idl_tests::each_topic_type_of_corpus!(generated);
    assert_described_as_in_idl(types, &files("../../../shared/corpus"));
}
