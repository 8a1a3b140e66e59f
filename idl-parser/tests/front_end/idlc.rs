//! Random IDL, against what Cyclone's idlc made of it. `tests/idlc` has the generator, and says how
//! to run more cases than the recorded ones.

use std::collections::HashMap;
use std::env;

use tenure_idl::model::{Enumerator, Primitive, Type};

use super::keys::key_paths;
use super::*;

/// A model in the words of `tests/idlc/facts.c`.
struct Facts<'m> {
    model: &'m Model,
    by_name: HashMap<String, String>,
}

impl<'m> Facts<'m> {
    fn of(model: &'m Model) -> Self {
        let mut facts = Self { model, by_name: HashMap::new() };
        for definition in model.definitions() {
            let name = &definition.name;
            match &definition.kind {
                DefinitionKind::Constant(constant) => {
                    facts.add(name, facts.show(&constant.value, &constant.ty))
                }
                DefinitionKind::Struct(structure) => {
                    let nested = if structure.properties.nested { " nested" } else { "" };
                    facts.add(name, format!("{:?}{nested}", structure.properties.extensibility));
                    let mut paths = key_paths(model, &definition.scoped_name);
                    paths.sort();
                    facts.add(&format!("{name}.key"), paths.join(" "));
                    structure.members.iter().for_each(|member| facts.member(member));
                }
                DefinitionKind::Union(union) => {
                    for case in &union.cases {
                        let labels = case
                            .labels
                            .iter()
                            .map(|label| facts.show(label, &union.discriminator.ty));
                        let labels: Vec<_> =
                            labels.chain(case.is_default.then(|| "default".into())).collect();
                        facts.add(&format!("{}.labels", case.member.name), labels.join(" "));
                        facts.add(&case.member.name, case.member.id.to_string());
                    }
                }
                DefinitionKind::Enum(enumeration) => {
                    facts.add(name, enumeration.enumerators[enumeration.default].name.clone());
                    facts.enumerators(&enumeration.enumerators);
                }
                DefinitionKind::Bitmask(bitmask) => facts.enumerators(&bitmask.flags),
                _ => {}
            }
        }
        facts
    }

    fn add(&mut self, name: &str, value: String) {
        self.by_name.insert(name.to_owned(), value);
    }

    fn enumerators(&mut self, enumerators: &[Enumerator]) {
        enumerators.iter().for_each(|item| self.add(&item.name, item.value.to_string()));
    }

    fn member(&mut self, Member { name, id, optional, ty, values, .. }: &Member) {
        let (cell, dimensions) = match ty {
            Type::Array { element, dimensions } => (&**element, &dimensions[..]),
            _ => (ty, &[][..]),
        };
        let mut words = vec![id.to_string()];
        words.extend(optional.then(|| "optional".to_owned()));
        if let Type::String { bound, .. } | Type::Sequence { bound, .. } = cell {
            words.extend(bound.map(|bound| format!("<{bound}>")));
        }
        words.extend(dimensions.iter().map(|size| format!("[{size}]")));
        self.add(name, words.join(" "));
        for (what, value) in
            [("default", &values.default), ("min", &values.min), ("max", &values.max)]
        {
            if let Some(value) = value {
                self.add(&format!("{name}.{what}"), self.show(value, ty));
            }
        }
    }

    fn show(&self, value: &Value, ty: &Type) -> String {
        match value {
            Value::Integer(value) => value.to_string(),
            Value::Float(value) if *ty == Type::Primitive(Primitive::Float) => {
                format!("~{}", f64::from(*value as f32))
            }
            Value::Float(value) => format!("~{value}"),
            Value::Character(value) => u32::from(*value).to_string(),
            Value::String(text) => {
                text.bytes().fold("x".into(), |hex, byte| format!("{hex}{byte:02x}"))
            }
            Value::Enumerator(id, index) => match &self.model[*id].kind {
                DefinitionKind::Enum(enumeration) => enumeration.enumerators[*index].name.clone(),
                other => format!("{other:?}"),
            },
            other => format!("{other:?}"),
        }
    }
}

/// How tenure differs from what is recorded of one case.
fn differences(idl: &str, expected: &[&str]) -> Vec<String> {
    let model = match (compile(idl), expected) {
        (Ok(model), ["faulty"]) if warnings(&model).is_empty() => {
            return vec!["accepted in silence".into()];
        }
        (_, ["faulty"]) => return Vec::new(),
        (Err(errors), _) => return vec![errors.to_string()],
        (Ok(model), _) => model,
    };
    let facts = Facts::of(&model).by_name;
    let differs = |line: &&str| {
        let (name, value) =
            line.split_once(" =").map(|(name, value)| (name, value.trim())).unwrap();
        let value = value
            .strip_prefix('~')
            .map_or(value.to_owned(), |number| format!("~{}", number.parse::<f64>().unwrap()));
        let found = facts.get(name);
        (found != Some(&value)).then(|| format!("`{name}` is {found:?}, not {value:?}"))
    };
    expected.iter().filter_map(differs).collect()
}

#[test]
fn random_idl_means_what_it_does_to_idlc_or_else_to_the_standard() {
    let recorded = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/idlc/recorded.txt");
    let text =
        fs::read_to_string(env::var_os("IDLC_CASES").map_or(recorded, PathBuf::from)).unwrap();
    let (mut compared, mut failures) = (0, Vec::new());
    for case in text.split("\n\n").skip(1) {
        let idl: String =
            case.split_inclusive('\n').filter_map(|line| line.strip_prefix("> ")).collect();
        let facts = case.lines().filter(|line| !line.starts_with('>'));
        let expected: Vec<_> = facts.filter_map(|line| line.split(" #").next()).collect();
        compared += expected.len();
        let found = differences(&idl, &expected);
        failures.extend((!found.is_empty()).then(|| format!("{idl}{}\n", found.join("\n"))));
    }
    assert!(
        failures.is_empty(),
        "{} cases differ:\n\n{}",
        failures.len(),
        failures[..failures.len().min(20)].join("\n")
    );
    assert!(compared > 1000, "only {compared} facts were compared");
}
