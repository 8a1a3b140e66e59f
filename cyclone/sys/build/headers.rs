//! Generates declarations from Cyclone's headers, unless they are of a version that we do not know.
//!
//! We fill in Cyclone's function tables, which are no stable part of its API. They have even changed
//! between two sources that both call themselves 11.0.1, so their members are checked as well.

use std::cell::RefCell;
use std::collections::HashMap;
use std::env;
use std::path::Path;
use std::rc::Rc;

use bindgen::FieldVisibilityKind;
use bindgen::callbacks::{FieldInfo, IntKind, ParseCallbacks};

use crate::Result;

const KNOWN_VERSION: [i64; 2] = [11, 0];
const ADVICE: &str = "set CYCLONEDDS_HOME to the prefix of a Cyclone DDS 11.0, \
                      or use tenure's feature `rtps`, which builds one";

/// The tables that we fill in, and the members that we know of each.
const TABLES: [(&str, &str); 4] = [
    ("ddsi_rhc_ops", "store unregister_wr relinquish_ownership free get_state"),
    ("dds_rhc_ops", "rhc_ops peek read take add_readcondition remove_readcondition associate"),
    (
        "ddsi_serdata_ops",
        "eqkey get_size from_ser from_ser_iov from_keyhash from_sample to_ser to_ser_ref \
         to_ser_unref to_sample to_untyped untyped_to_sample free print get_keyhash \
         from_loaned_sample from_psmx",
    ),
    (
        "ddsi_sertype_ops",
        "version arg free zero_samples realloc_samples free_samples equal hash type_id type_map \
         type_info derive_sertype get_serialized_size serialize_into",
    ),
];

/// What bindgen has met in the headers.
#[derive(Clone, Debug, Default)]
struct Seen {
    numbers: Rc<RefCell<HashMap<String, i64>>>,
    members: Rc<RefCell<HashMap<String, Vec<String>>>>,
}

impl ParseCallbacks for Seen {
    fn int_macro(&self, name: &str, value: i64) -> Option<IntKind> {
        self.numbers.borrow_mut().insert(name.into(), value);
        None
    }

    fn field_visibility(&self, field: FieldInfo<'_>) -> Option<FieldVisibilityKind> {
        let mut members = self.members.borrow_mut();
        members.entry(field.type_name.into()).or_default().push(field.field_name.into());
        None
    }
}

/// Reads the headers under `prefix`, or the system's.
pub(crate) fn generate(prefix: Option<&Path>, bindings: &Path) -> Result {
    let seen = Seen::default();
    let mut builder = bindgen::builder().parse_callbacks(Box::new(seen.clone()));
    if let Some(include) = prefix.map(|prefix| prefix.join("include")) {
        if !include.join("dds").is_dir() {
            return Err(
                format!("{} holds no Cyclone DDS headers\n{ADVICE}", include.display()).into()
            );
        }
        builder = builder.clang_arg(format!("-I{}", include.display()));
    }
    println!("cargo::rerun-if-changed=build/cyclone.h");
    if cfg!(not(feature = "vendored")) {
        // An upgrade of Cyclone changes its headers.
        builder = builder.parse_callbacks(Box::new(bindgen::CargoCallbacks::new()));
    }
    let unreadable = |error| format!("cannot read the headers of Cyclone DDS: {error}\n{ADVICE}");

    // This comes first, because another version may lack the other headers.
    let version = builder.clone().header_contents("version.h", "#include <dds/version.h>");
    version.generate().map_err(unreadable)?;
    seen.check_version()?;

    if env::var("CARGO_CFG_TARGET_OS")? == "windows" {
        // There its value is the number 1, which Rust does not allow as a function's address.
        builder = builder
            .blocklist_type("ddsi_sertype_v0_t")
            .raw_line("pub type ddsi_sertype_v0_t = Option<std::num::NonZeroUsize>;");
    }
    let generated = builder
        .header("build/cyclone.h")
        .allowlist_item("(dds|ddsi|ddsrt|DDS)_.*|DURATION_INFINITE|[A-Z]*S_TOPIC")
        // The library exports those that we call.
        .generate_inline_functions(true)
        .generate_comments(false)
        .derive_default(true)
        .formatter(bindgen::Formatter::Prettyplease)
        .generate()
        .map_err(unreadable)?;
    seen.check_tables()?;
    Ok(generated.write_to_file(bindings)?)
}

impl Seen {
    fn check_version(&self) -> Result {
        let numbers = self.numbers.borrow();
        let part = |name| numbers.get(&format!("DDS_VERSION_{name}")).copied().unwrap_or(0);
        let [major, minor, patch] = ["MAJOR", "MINOR", "PATCH"].map(part);
        if [major, minor] != KNOWN_VERSION {
            let found = format!("Cyclone DDS {major}.{minor}.{patch}");
            return Err(format!("tenure does not know the version of {found}\n{ADVICE}").into());
        }
        Ok(())
    }

    fn check_tables(&self) -> Result {
        let members = self.members.borrow();
        let has =
            |table, member| members.get(table).is_some_and(|it| it.iter().any(|it| it == member));
        for (table, known) in TABLES {
            let mut present = members.get(table).into_iter().flatten().map(String::as_str);
            let added = present.find(|member| !known.split(' ').any(|it| it == *member));
            let lacking = known.split(' ').find(|it| *it != "get_state" && !has(table, *it));
            let difference = added.map(|member| ("has the member", member));
            if let Some((verb, member)) = difference.or(lacking.map(|member| ("lacks", member))) {
                return Err(format!(
                    "tenure does not know this version of Cyclone DDS: \
                     its `{table}` {verb} `{member}`\n{ADVICE}"
                )
                .into());
            }
        }
        println!("cargo::rustc-check-cfg=cfg(after_11_0_1)");
        if has("ddsi_rhc_ops", "get_state") {
            println!("cargo::rustc-cfg=after_11_0_1");
        }
        Ok(())
    }
}
