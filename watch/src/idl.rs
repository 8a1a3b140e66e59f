//! Finding the topic's type in the IDL.

use clap::CommandFactory;
use clap::error::ErrorKind;
use tenure::dynamic::DynamicType;
use tenure_idl::Model;
use tenure_idl::model::{Definition, DefinitionKind};

use crate::Result;
use crate::arguments::Arguments;
use crate::text::nearest;

const MOST_LISTED: usize = 12;

pub(crate) fn topic_type(arguments: &Arguments) -> Result<DynamicType> {
    let model = arguments.compiler().compile()?;
    // ROS writes a name with slashes. A lone `.msg` file defines one type, after any that it holds.
    let named = arguments.type_name.as_ref().map(|name| name.replace('/', "::"));
    let is_message =
        matches!(&arguments.files[..], [only] if only.extension().is_some_and(|it| it == "msg"));
    let last = model.definitions().last().filter(|_| is_message).map(|it| it.scoped_name.as_str());
    choose(&model, named.as_deref().or(last))
        .map_err(|message| Arguments::command().error(ErrorKind::InvalidValue, message).into())
}

pub(crate) fn choose(model: &Model, name: Option<&str>) -> Result<DynamicType, String> {
    let topic_types = model.definitions().filter(|it| is_topic_type(it));
    let names: Vec<_> = topic_types.map(|it| it.scoped_name.as_str()).collect();
    let name = match (name, &names[..]) {
        (Some(name), _) | (None, &[name]) => name,
        (None, _) => return Err(format!("choose a type with `--type`; {}", listed(&names))),
    };
    let Some(definition) = model.find(name) else {
        let help = match suggestion(name, &names) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => listed(&names),
        };
        return Err(format!("the IDL has no type `{name}`; {help}"));
    };
    model
        .dynamic_type(definition)
        .ok_or_else(|| format!("`{name}` is not a struct or a union; {}", listed(&names)))
}

fn is_topic_type(definition: &Definition) -> bool {
    match &definition.kind {
        DefinitionKind::Struct(structure) => !structure.properties.nested,
        DefinitionKind::Union(union) => !union.properties.nested,
        _ => false,
    }
}

/// A slip in the whole name, or else the right name in the wrong module.
fn suggestion<'a>(written: &str, names: &[&'a str]) -> Option<&'a str> {
    fn unscoped(name: &str) -> &str {
        name.rsplit([':', '.', '/']).next().unwrap_or(name)
    }
    nearest(written, names.iter().copied()).or_else(|| {
        let meant = nearest(unscoped(written), names.iter().map(|name| unscoped(name)))?;
        names.iter().copied().find(|name| unscoped(name) == meant)
    })
}

fn listed(names: &[&str]) -> String {
    let shown = names[..names.len().min(MOST_LISTED)].join("`, `");
    match names.len() {
        0 => "the IDL has no topic types".to_owned(),
        1..=MOST_LISTED => format!("its topic types are `{shown}`"),
        count => format!("its {count} topic types include `{shown}`"),
    }
}
